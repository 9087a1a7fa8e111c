//! Recording inputs, and running on them again.

use std::fs;
use std::path::Path;

use dueca::prelude::SimulationState::*;
use dueca::prelude::*;
use dueca::trigger::PeriodicAlarm;

use crate::probe::{Log, Number, add, add_at, assert_says, node_with};

/// A stick and a button whose live input comes from `seed`, and a model that sums them up.
fn simulator(folder: &Path, seed: u64, period: Tick) -> (Node, Log) {
    let (mut node, log) = (
        node_with(|config| config.folder = folder.into()),
        Log::default(),
    );
    add_at::<false, _>(&mut node, "inputs", 2, move |setup| {
        let mut stick = setup.write_token::<Number>().open().unwrap();
        let mut button = setup
            .write_token::<Number>()
            .channel("Button://test")
            .aspect(TimeAspect::Events)
            .open()
            .unwrap();
        let mut recorders = [&stick, &button].map(|token| setup.recorder(token).unwrap());
        let mut random = fastrand::Rng::with_seed(seed);
        setup.activity(
            "sample",
            PeriodicAlarm::new(PeriodicTimeSpec::new(0, period)),
            move |_, cycle| {
                if !recorders[1].replay(cycle, &mut button)? {
                    for _ in 0..random.u8(..6).saturating_sub(3) {
                        button.write(cycle)?.object = random.u16(..);
                    }
                }
                if !recorders[0].replay(cycle, &mut stick)? {
                    stick.write(cycle)?.object = random.u16(..);
                }
                Ok(())
            },
        );
    });
    let own = log.clone();
    add(&mut node, "model", move |setup| {
        let mut stick = setup.read_token::<Number>().open().unwrap();
        let mut button = setup
            .read_token::<Number>()
            .channel("Button://test")
            .open()
            .unwrap();
        setup.snapshot("sum", |model| &mut model.count);
        setup.activity("sum", Trigger::from(&stick), move |model, cycle| {
            let presses: u64 = std::iter::from_fn(|| button.read(cycle).ok())
                .map(|press| u64::from(press.object))
                .sum();
            if cycle.state().is_moving() {
                model.count += u64::from(stick.read(cycle)?.object) + presses;
                own.add(model.count);
            }
            Ok(())
        });
    });
    (node, log)
}

/// Records a run that starts from the state that an earlier one left.
fn record(folder: &Path) -> Result<String> {
    let (mut node, log) = simulator(folder, 1, 100);
    for recorded in [false, true] {
        log.take();
        if recorded {
            node.command(Command::PrepareRecording("run".into()))?;
        }
        node.advance()?;
        node.run_for(0.5)?;
        node.go_to(HoldCurrent)?;
        node.wait()?;
    }
    Ok(log.take())
}

fn replay(node: &mut Node, command: fn(String) -> Command) -> Result {
    node.go_to(HoldCurrent)?;
    node.run_for(0.37)?;
    node.command(command("run".into()))?;
    node.go_to(Replay)?;
    node.run_for(1.0)
}

#[test]
fn a_replay_gives_the_recorded_run_each_time_and_then_holds() -> Result {
    let folder = tempfile::tempdir()?;
    let recorded = record(folder.path())?;
    assert_eq!(recorded.split(' ').count(), 60);
    let (mut node, log) = simulator(folder.path(), 2, 100);
    for _ in 0..2 {
        replay(&mut node, Command::PrepareReplay)?;
        assert_eq!(
            (log.take(), node.state(), node.messages()),
            (recorded.clone(), HoldCurrent, vec![])
        );
    }
    Ok(())
}

#[test]
fn live_input_can_take_over_at_the_end() -> Result {
    let folder = tempfile::tempdir()?;
    let recorded = record(folder.path())?;
    let (mut node, log) = simulator(folder.path(), 2, 100);
    replay(&mut node, Command::PrepareReplayAndAdvance)?;
    let replayed = log.take();
    assert!(replayed.starts_with(&recorded));
    assert_eq!((replayed.split(' ').count(), node.state()), (100, Advance));
    Ok(())
}

#[test]
fn a_recording_that_was_cut_off_plays_as_far_as_it_goes() -> Result {
    let folder = tempfile::tempdir()?;
    let (recorded, path) = (
        record(folder.path())?,
        folder.path().join("recordings/run/inputs.jsonl"),
    );
    let text = fs::read_to_string(&path)?;
    fs::write(&path, &text[..text.find("\"start\":3000").unwrap()])?;
    let (mut node, log) = simulator(folder.path(), 2, 100);
    replay(&mut node, Command::PrepareReplay)?;
    assert_eq!(
        log.take(),
        recorded.split(' ').take(30).collect::<Vec<_>>().join(" ")
    );
    Ok(())
}

#[test]
fn a_recording_that_does_not_fit_says_why() -> Result {
    let folder = tempfile::tempdir()?;
    record(folder.path())?;
    let attempt = |period| {
        replay(
            &mut simulator(folder.path(), 2, period).0,
            Command::PrepareReplay,
        )
        .unwrap_err()
    };
    assert_says(
        attempt(200),
        &[
            "`GlobalId://test;` was recorded for",
            "timing of the recording",
        ],
    );

    let path = folder.path().join("recordings/run/inputs.jsonl");
    let text = fs::read_to_string(&path)?;
    for (old, new, words) in [
        ("\"version\":1", "\"version\":\"1\"", "must be the number 1"),
        ("\"version\":1", "\"version\":2", "newer release"),
        ("0.0001", "0.001", "a tick of the recording is 0.001 s"),
        ("Button:", "Buton:", "did you mean `Buton://test;`?"),
        ("\"0x", "\"0y", "class `GlobalId` has changed"),
        ("\"end\"", "end", "damaged, at"),
    ] {
        fs::write(&path, text.replacen(old, new, 1))?;
        assert_says(attempt(100), &[words, "inputs.jsonl:"]);
    }
    Ok(())
}

#[test]
fn a_recording_needs_an_input_and_a_key_is_unique() {
    let mut node = Node::new();
    assert_says(
        node.command(Command::PrepareRecording("run".into()))
            .unwrap_err(),
        &["no module has an input"],
    );
    let second = add(&mut node, "twins", |setup| {
        let tokens = [(); 2].map(|()| setup.write_token::<Number>().multi_stream().open().unwrap());
        tokens.each_ref().map(|token| setup.recorder(token).err())
    });
    assert_says(
        format!("{second:?}"),
        &["[None, Some(two recorders have the key `GlobalId://test;`"],
    );
}

#[test]
fn a_replay_starts_in_the_phase_of_its_recording() -> Result {
    let folder = tempfile::tempdir()?;
    let (mut node, log) = simulator(folder.path(), 1, 700);
    node.go_to(HoldCurrent)?;
    node.run_for(0.15)?;
    node.command(Command::PrepareRecording("run".into()))?;
    node.advance()?;
    node.run_for(0.5)?;
    node.go_to(HoldCurrent)?;
    node.wait()?;
    let recorded = log.take();
    assert!(recorded.split(' ').count() > 5);
    for delay in [0.0, 0.1, 0.2] {
        let (mut node, log) = simulator(folder.path(), 2, 700);
        node.run_for(delay)?;
        replay(&mut node, Command::PrepareReplay)?;
        assert_eq!(log.take(), recorded);
    }
    Ok(())
}
