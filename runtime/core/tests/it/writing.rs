use std::panic::{AssertUnwindSafe, catch_unwind};

use dueca::channel::WriteError;
use dueca::prelude::*;
use dueca_conformance::packed;

use crate::probe::{Number, Rig, assert_warns, number, span};

/// A stream that has 7 for `[100,110)`. Its reader triggers the rig.
fn stream() -> (Rig, WriteToken<Number>, ReadToken<Number>) {
    let mut rig = Rig::new(ManualTrigger::new("none"));
    let (mut writer, reader) = (
        rig.node.write_token().open().unwrap(),
        rig.node.read_token().open().unwrap(),
    );
    writer.send(span("[100,110)"), number(7)).unwrap();
    rig.activity.clear_trigger().set_trigger(&reader);
    rig.runs();
    (rig, writer, reader)
}

#[test]
fn a_stream_has_one_value_per_tick() -> Result {
    for (time, stored) in [
        ("[110,113)", "[110,113)"),
        ("[150,160)", "[150,160)"),
        ("[105,120)", "[110,120)"),
    ] {
        let (mut rig, mut writer, mut reader) = stream();
        writer.rewrite(span(time))?;
        assert_eq!(
            (reader.latest()?.time(), reader.latest()?.object, rig.runs()),
            (span(stored), 7, stored.into())
        );
    }
    Ok(())
}

#[test]
fn a_write_for_old_time_is_dropped_with_one_warning() -> Result {
    let (mut rig, mut writer, mut reader) = stream();
    writer.send(span("[100,110)"), number(8))?;
    writer.send(span("[50,60)"), number(9))?;
    assert_eq!(
        (
            reader.latest()?.object,
            writer.previous().object,
            rig.runs()
        ),
        (7, 7, String::new())
    );
    assert_warns(
        &mut rig.node,
        &["`GlobalId://test` for [100,110)", "until 110"],
    );
    assert!(matches!(writer.rewrite(200), Err(WriteError::NeedsSpan(_))));
    Ok(())
}

#[test]
fn a_write_starts_from_the_previous_value_and_shows_on_release() -> Result {
    let (mut rig, mut writer, mut reader) = stream();
    let mut guard = writer.write(span("[110,120)"))?;
    guard.location = 3;
    assert_eq!(
        (reader.read(110).is_ok(), rig.runs()),
        (false, String::new())
    );
    drop(guard);
    assert_eq!(
        (*reader.read(110)?, rig.runs()),
        (
            Number {
                location: 3,
                object: 7
            },
            "[110,120)".into()
        )
    );
    Ok(())
}

#[test]
fn an_abandoned_write_leaves_no_data_no_trigger_and_no_change() -> Result {
    const TIME: TimeSpec = TimeSpec::new(110, 120);
    let ways: [fn(&mut WriteToken<Number>); 4] = [
        |writer| {
            let mut guard = writer.write(TIME).unwrap();
            guard.object = 1;
            guard.discard();
        },
        |writer| {
            assert_eq!(
                writer.write_if(TIME, |value| std::mem::take(&mut value.object) == 0),
                Ok(false)
            )
        },
        |writer| {
            assert!(matches!(
                writer.write_packed(TIME, &mut &[9][..]),
                Err(WriteError::BadBytes(_))
            ))
        },
        |writer| {
            let halfway = || {
                writer.write_if(TIME, |value| {
                    panic!("{}", std::mem::take(&mut value.object))
                })
            };
            assert!(catch_unwind(AssertUnwindSafe(halfway)).is_err());
        },
    ];
    for abandon in ways {
        let (mut rig, mut writer, mut reader) = stream();
        abandon(&mut writer);
        assert_eq!(
            (reader.latest_time(), *writer.previous(), rig.runs()),
            (Some(span("[100,110)")), number(7), String::new())
        );
    }
    Ok(())
}

#[test]
fn packed_bytes_and_functors_write() -> Result {
    let (_rig, mut writer, mut reader) = stream();
    let bytes = [packed(&number(8)), vec![0xff]].concat();
    let mut rest = bytes.as_slice();
    writer.write_packed(span("[110,120)"), &mut rest)?;
    assert!(
        writer.write_if(span("[120,130)"), |value| std::mem::replace(
            &mut value.object,
            9
        ) == 8)?
    );
    assert_eq!(
        (reader.read(110)?.object, reader.read(120)?.object, rest),
        (8, 9, &[0xff][..])
    );
    Ok(())
}
