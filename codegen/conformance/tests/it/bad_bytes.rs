//! The wire format at its edges.

use dueca_conformance::corner_cases::{Alias, Empty, Nested};
use dueca_conformance::packed;
use dueca_conformance::written::{
    Containers, DisplayData, Modes, OldArrays, Scalars, Strings, Waypoint,
};
use dueca_dco::{Dco, UnpackError};

fn diff<T: Dco>(old: &T, new: &T) -> Vec<u8> {
    let mut out = Vec::new();
    new.pack_diff(old, &mut out);
    out
}

fn apply<T: Dco>(mut bytes: &[u8]) -> Result<T, UnpackError> {
    let mut value = T::default();
    value.apply_diff(&mut bytes).map(|()| value)
}

#[test]
fn each_fault_has_its_own_error() {
    assert_eq!(
        DisplayData::unpack(&mut &[0; 37][..]),
        Err(UnpackError::Truncated { missing: 3 })
    );
    assert_eq!(
        Modes::unpack(&mut &[9; 11][..]),
        Err(UnpackError::UnknownEnumValue {
            name: "Lateral",
            value: 9
        })
    );
    assert_eq!(
        Strings::unpack(&mut &[0, 0, 0, 1, 0xff][..]),
        Err(UnpackError::NotUtf8)
    );
    assert_eq!(
        Waypoint::unpack(&mut &b"12345678\0"[..]),
        Err(UnpackError::OverCapacity { capacity: 7 })
    );
    let impossible = UnpackError::ImpossibleCount {
        count: 0xffff_ffff,
        left: 1,
    };
    assert_eq!(Strings::unpack(&mut &[0xff; 5][..]), Err(impossible));
    assert_eq!(
        apply::<OldArrays>(&[0x02, 0x81, 0xff, 0xff, 0xff, 0xff, 0]),
        Err(impossible)
    );
    let five_detents = [&[0x02, 0x81, 0, 0, 0, 5][..], &[0; 20]].concat();
    assert_eq!(
        apply::<Containers>(&five_detents),
        Err(UnpackError::OverCapacity { capacity: 4 })
    );
    assert_eq!(
        apply::<DisplayData>(&[0x01]),
        Err(UnpackError::DiffMismatch)
    );
    assert_eq!(
        apply::<DisplayData>(&[0x80, 0x0a]),
        Err(UnpackError::DiffMismatch)
    );
}

#[test]
fn any_byte_but_zero_is_true() {
    let mut bytes = packed(&Scalars {
        gear: false,
        ..Scalars::default()
    });
    bytes[0] = 2;
    assert!(Scalars::unpack(&mut &bytes[..]).unwrap().gear);
}

#[test]
fn floats_are_compared_by_their_bits() {
    let with = |x| DisplayData { y: [x; 10] };
    assert_eq!(diff(&with(f32::NAN), &with(f32::NAN)), [0x00]);
    assert_eq!(
        diff(&with(0.0), &with(-0.0))[..6],
        [0x80, 0x89, 0x80, 0, 0, 0]
    );
}

#[test]
fn any_split_into_runs_is_accepted() {
    let bytes = [
        0x80, 0x00, 0x00, 0x80, 0x3f, 0x80, 0, 0, 0x80, 0x40, 0, 0, 0, 0x02, 0x02,
    ];
    assert_eq!(
        apply::<DisplayData>(&bytes).unwrap().y[..5],
        [0.0, 0.0, 1.0, 2.0, 0.0]
    );
}

#[test]
fn a_class_without_members_of_its_own_adds_no_bytes() {
    assert_eq!(diff(&Empty {}, &Empty {}), [0; 0]);
    assert_eq!(diff(&Alias::default(), &Alias::default()), [0x00]);
}

#[test]
fn a_value_that_appears_is_packed_against_cpps_zero() {
    use dueca_conformance::corner_cases::nested::{Gear, Sign};
    let old = Nested::default();
    let appears = |change: fn(&mut Nested)| {
        let mut new = old.clone();
        change(&mut new);
        diff(&old, &new)
    };
    // `Zero` is not its enum's first value, and `Gear` has no zero at all.
    assert_eq!(
        appears(|new| new.sign = Some(Sign::Zero)),
        [0x04, 0x80, 0xff, 0x0b]
    );
    assert_eq!(
        appears(|new| new.gear = Some(Gear::Reverse))[..4],
        [0x03, 0x81, 0xff, 0x80]
    );
    assert_eq!(
        appears(|new| new.point = Some([-1.0; 3])),
        [0x06, 0x80, 0xff, 0x09]
    );
}
