//! What holds for every value of every class. The seeds are fixed.

use dueca_conformance::{classes, packed, random};
use dueca_dco::{AnyDco, json, xml};
use fastrand::Rng;

/// Calls `check` with each step of a random history: the old value and the new.
fn histories(any_bits: bool, mut check: impl FnMut(&dyn AnyDco, &dyn AnyDco, &mut Rng)) {
    for class in classes() {
        let mut random = Rng::with_seed(class.fingerprint());
        let mut old = class.create();
        // One class has defaults that are not finite.
        random::change(&mut *old, &mut random, 1.0, any_bits);
        for chance in [0.0, 0.01, 0.2, 0.9, 1.0].into_iter().cycle().take(40) {
            let mut new = old.clone_any();
            random::change(&mut *new, &mut random, chance, any_bits);
            check(&*old, &*new, &mut random);
            old = new;
        }
    }
}

fn diff(old: &dyn AnyDco, new: &dyn AnyDco) -> Vec<u8> {
    let mut out = Vec::new();
    assert!(new.pack_diff_any(old, &mut out));
    out
}

#[test]
fn unpacking_gives_the_value_and_takes_exactly_its_bytes() {
    histories(true, |old, new, _| {
        let bytes = [packed(new), vec![42]].concat();
        let (mut copy, mut input) = (old.clone_any(), &bytes[..]);
        copy.unpack_any(&mut input).unwrap();
        assert_eq!((packed(&*copy), input), (packed(new), &[42][..]), "{new:?}");
    });
}

#[test]
fn an_applied_diff_gives_the_value_and_takes_exactly_its_bytes() {
    histories(true, |old, new, _| {
        let bytes = [diff(old, new), vec![42]].concat();
        let (mut copy, mut input) = (old.clone_any(), &bytes[..]);
        copy.apply_diff_any(&mut input).unwrap();
        assert_eq!(
            (packed(&*copy), input),
            (packed(new), &[42][..]),
            "{old:?} to {new:?}"
        );
    });
}

#[test]
fn json_and_xml_give_the_value_back() {
    histories(false, |old, new, _| {
        let [mut from_json, mut from_xml] = [old.clone_any(), old.clone_any()];
        assert_eq!(
            json::update(&mut *from_json, &json::to_string(new)),
            Ok(Vec::new())
        );
        assert_eq!(
            xml::update(&mut *from_xml, &xml::to_string(new)),
            Ok(Vec::new())
        );
        assert_eq!(
            [packed(&*from_json), packed(&*from_xml)],
            [packed(new), packed(new)],
            "{new:?}"
        );
    });
}

#[test]
fn bytes_that_are_cut_short_are_an_error() {
    histories(true, |old, new, random| {
        let (full, diff) = (packed(new), diff(old, new));
        if !full.is_empty() {
            assert!(
                old.clone_any()
                    .unpack_any(&mut &full[..random.usize(..full.len())])
                    .is_err(),
                "{new:?}"
            );
            assert!(
                old.clone_any()
                    .apply_diff_any(&mut &diff[..random.usize(..diff.len())])
                    .is_err(),
                "{new:?}"
            );
        }
    });
}

#[test]
fn damaged_bytes_give_an_error_or_a_value_that_packs_again() {
    let (mut refused, mut accepted) = (0, 0);
    histories(true, |old, new, random| {
        for (mut bytes, is_diff) in [
            (packed(new), false),
            (diff(old, new), true),
            (vec![0; 64], random.bool()),
        ] {
            for _ in 0..random.usize(1..20).min(bytes.len()) {
                let at = random.usize(..bytes.len());
                bytes[at] = if random.bool() { 0xff } else { random.u8(..) };
            }
            let mut value = old.clone_any();
            let result = if is_diff {
                value.apply_diff_any(&mut &bytes[..])
            } else {
                value.unpack_any(&mut &bytes[..])
            };
            *(if result.is_ok() {
                &mut accepted
            } else {
                &mut refused
            }) += 1;
            assert_eq!(
                old.clone_any().unpack_any(&mut &packed(&*value)[..]),
                Ok(())
            );
        }
    });
    assert!(refused > 500 && accepted > 500, "{refused} and {accepted}");
}
