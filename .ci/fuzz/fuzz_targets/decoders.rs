//! Any bytes give an error or a value, which then survives a full packing and a diff.

#![no_main]

use dueca_conformance::{classes, packed};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, mut input)) = bytes.split_first() else {
        return;
    };
    let class = classes()
        .nth(usize::from(choice >> 1) % classes().count())
        .unwrap();
    let (mut old, mut new) = (class.create(), class.create());
    let result = if choice & 1 == 0 {
        new.unpack_any(&mut input)
    } else {
        new.apply_diff_any(&mut input)
    };
    if result.is_ok() {
        let (mut copy, mut diff) = (class.create(), Vec::new());
        copy.unpack_any(&mut &packed(&*new)[..]).unwrap();
        assert!(new.pack_diff_any(&*old, &mut diff));
        old.apply_diff_any(&mut &diff[..]).unwrap();
        assert_eq!(
            [packed(&*copy), packed(&*old)],
            [packed(&*new), packed(&*new)]
        );
    }
});
