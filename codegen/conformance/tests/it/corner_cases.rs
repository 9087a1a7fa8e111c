//! The files in `corner-cases/`. That they compile without a warning is the first test.

use dueca_conformance::corner_cases::{
    self as generated, Defaults, Degrees, Extended, Reserved, defaults, nested, result,
};
use dueca_conformance::{packed, written};
use dueca_dco::{Char, DataTimeSpec, Dco, GlobalId, NameSet, SimulationState};

#[test]
fn names_keep_their_spelling_where_rust_allows() {
    let value = Reserved {
        r#type: 1,
        r#gen: 2,
        self_: 3,
        self__: 4,
        größe: 5,
        ___: 6,
        ..Reserved::default()
    };
    let json = dueca_dco::json::to_string(&value);
    for member in [
        r#""type":1"#,
        r#""gen":2"#,
        r#""self_":3"#,
        r#""self":4"#,
        r#""größe":5"#,
        r#""_":6"#,
        r#""async":"crate""#,
    ] {
        assert!(json.contains(member), "{member} in {json}");
    }
    let names = [
        generated::Self_::CLASS_NAME,
        generated::u8_::CLASS_NAME,
        generated::r#type::CLASS_NAME,
        generated::Option::CLASS_NAME,
    ];
    assert_eq!(names, ["Self", "u8", "type", "Option"]);
    assert_eq!(
        generated::Mod::default().which,
        generated::r#mod::Option::Second
    );
}

#[test]
fn a_child_reaches_its_parents_members_unless_it_hides_them() {
    let child = generated::String::default();
    assert_eq!((child.out, child.base_.out, child.base), (2, 0, 7));
    assert_eq!(
        (child.option, child.kind),
        (result::Option::Ok, result::Option::Err)
    );
}

#[test]
fn two_names_of_one_number_are_one_value() {
    assert_eq!(
        (nested::Gear::Top, nested::Gear::Over as i64),
        (nested::Gear::High, 3)
    );
    assert_eq!(nested::Gear::Reverse as i64, i64::MIN);
}

#[test]
fn defaults_are_what_cpp_would_make() {
    let value = Defaults::default();
    assert_eq!(value.axes, [-std::f32::consts::FRAC_PI_2; 2]);
    assert_eq!(
        (value.single, value.lowest, value.infinite),
        (0.1_f32.into(), f64::MIN, f32::NEG_INFINITY)
    );
    assert!(value.nan.is_nan() && value.one);
    assert_eq!(
        [value.bracket, value.semicolon, value.newline],
        b");\n".map(Char)
    );
    assert_eq!((value.whole, value.most, value.count), (8, u64::MAX, 6_u16));
    assert_eq!(
        (&*value.text, &*value.label),
        ("say \"hi\" \\ {x}\n", "a;b")
    );
    assert_eq!(
        (value.span.validity_end, value.spans[0].validity_start),
        (16, 6)
    );
    assert_eq!(
        (value.row, &*value.rows),
        ([2.0, 0.25, 0.25], &[[0.25; 3]][..])
    );
    assert_eq!(
        (value.sized, value.listed),
        (vec![0.0, -0.5], vec![1.0, 2.0])
    );
    assert_eq!((value.maybe, value.both), (Some(3.0), (3, true)));
    assert_eq!(
        (value.colour as u8, value.first, value.zero),
        (6, defaults::Level::Low, defaults::Level::Off)
    );
}

#[test]
fn duecas_own_types_pack_as_in_dueca() {
    let value = generated::Status::default();
    assert_eq!(packed(&value)[..8], [3, 0, 2, 9, 10, 0xff, 0xff, 4]);
    assert_eq!(value.half, 7.5);
    let json = dueca_dco::json::to_string(&value);
    assert!(json.starts_with(r#"{"state":{"t":"Inactive"},"#), "{json}");
    assert!(SimulationState::unpack(&mut &[11][..]).is_err());
}

#[test]
fn rust_files_add_methods_defaults_and_types() {
    let value = Extended {
        heading: Degrees(-2),
        track: vec![Degrees(1)],
        ..Extended::default()
    };
    assert_eq!(value.total(), 5);
    assert_eq!(packed(&value)[12 + 16..], [0xff, 0xfe, 0, 0, 0, 1, 0, 1]);
}

#[test]
fn small_classes_of_fixed_size_are_copy_and_own_no_heap() {
    fn is_copy<T: Copy>() {}
    is_copy::<(written::AircraftState, written::Waypoint, written::Modes)>();
    assert!(!std::mem::needs_drop::<written::SensorFrame>());
}

#[test]
fn a_copy_reuses_the_memory_of_its_target() {
    let source = written::Containers::default();
    let mut target = source.clone();
    let before = target.gains.as_ptr();
    target.clone_from(&source);
    target.unpack_in_place(&mut &packed(&source)[..]).unwrap();
    assert_eq!(target.gains.as_ptr(), before);
}

#[test]
fn the_built_in_classes_are_as_the_generator_knows_them() {
    use dueca_codegen::internal::Type;
    let schema = dueca_codegen::Generator::new()
        .input("corner-cases/Nested.dco")
        .input("corner-cases/Defaults.dco")
        .input("corner-cases/Status.dco")
        .check()
        .unwrap();
    let member = |name: &str| {
        schema
            .model()
            .units
            .iter()
            .flat_map(|unit| &unit.classes[0].members)
            .find(|m| m.name == name)
            .unwrap()
    };
    let Type::Map(id, name) = &member("owners").ty else {
        panic!("not a map")
    };
    for (ty, built_in) in [
        (&**id, GlobalId::CLASS),
        (name, NameSet::CLASS),
        (&member("span").ty, DataTimeSpec::CLASS),
        (&member("state").ty, SimulationState::CLASS),
    ] {
        let Type::Class(class) = ty else {
            panic!("not a class")
        };
        assert_eq!(
            (class.magic, class.fingerprint),
            (built_in.magic(), built_in.fingerprint())
        );
    }
    assert_eq!(
        [packed(&GlobalId::default()), packed(&NameSet::default())],
        [&b"\xff\xff\xff"[..], b"\0\0\0\x03://"]
    );
}
