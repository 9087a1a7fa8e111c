use std::time::Duration;

use dueca::activity::RunState;
use dueca::node::RunMode;
use dueca::prelude::*;
use dueca_conformance::written::Pose;

use crate::probe::{
    Log, Number, Probe, Rig, add, add_at, assert_says, assert_warns, real_time_node,
};

#[test]
fn a_failing_activity_is_named_and_switched_off_while_the_others_run_on() -> Result {
    let failures: [(fn() -> Result, _); 2] = [
        (|| panic!("out of fuel"), "panicked: out of fuel"),
        (|| Err(Error::new("out of fuel")), "failed: out of fuel"),
    ];
    for (fail, said) in failures {
        let (mut node, log) = (Node::new(), Log::default());
        let [other, safe, work] = ["other", "safe", "work"].map(|name| log.body(move |_| name));
        let failing = add(&mut node, "engine", move |setup| {
            setup.critical_activity("valve", setup.clock(), safe, work);
            setup.activity("burn", setup.clock(), move |_, cycle| {
                if cycle.time().start() == 300 {
                    fail()
                } else {
                    Ok(())
                }
            })
        });
        add(&mut node, "radio", |setup| {
            setup.activity("play", setup.clock(), other)
        });
        node.advance()?;
        node.run_until(300)?;
        log.take();
        assert_says(
            node.run_until(500).unwrap_err(),
            &["activity `burn` of `engine://test` at tick 300", said],
        );
        assert_eq!(
            (log.take(), failing.run_state()),
            ("work other safe other".into(), RunState::Off)
        );
        assert_warns(&mut node, &[said]);
    }
    Ok(())
}

#[test]
fn a_token_that_never_becomes_valid_names_the_nearest_channel() {
    let mut node = Node::new();
    let _writer = add(&mut node, "model", |setup| {
        setup
            .write_token::<Pose>()
            .channel("Pose://aircraft")
            .open()
            .unwrap()
    });
    let _reader = add(&mut node, "display", |setup| {
        setup
            .read_token::<Pose>()
            .channel("Pose://aircarft")
            .open()
            .unwrap()
    });
    assert_says(
        node.advance().unwrap_err(),
        &[
            "`display://test` reads `Pose://aircarft`",
            "did you mean `Pose://aircraft`?",
        ],
    );
}

#[test]
fn a_label_that_no_entry_has_lists_the_labels() {
    let mut node = Node::new();
    let _writer = add(&mut node, "model", |setup| {
        setup.write_token::<Pose>().label("left").open().unwrap()
    });
    let _reader = add(&mut node, "display", |setup| {
        setup.read_token::<Pose>().label("right").open().unwrap()
    });
    assert_says(
        node.advance().unwrap_err(),
        &["entry `right` of `Pose://test`, which has only `left`"],
    );
}

#[test]
fn a_reader_that_never_reads_is_named_and_loses_the_oldest_items() -> Result {
    let mut node = Node::new();
    let mut writer = node
        .write_token::<Number>()
        .aspect(TimeAspect::Events)
        .open()?;
    let mut reader = add(&mut node, "logger", |setup| {
        setup.read_token::<Number>().open().unwrap()
    });
    (0..2000).try_for_each(|tick| writer.rewrite(tick))?;
    assert_warns(
        &mut node,
        &["`logger://test` has over 1000 unread items in `GlobalId://test`"],
    );
    (2000..70_000).try_for_each(|tick| writer.rewrite(tick))?;
    assert_warns(&mut node, &["`logger://test` is losing items", "65536"]);
    assert_eq!(reader.oldest_time(), Some(TimeSpec::at(70_000 - 65_536)));
    assert_eq!(reader.flush_all(), 65_536);
    Ok(())
}

#[test]
fn an_activity_that_cannot_keep_up_is_named_and_its_queue_is_bounded() {
    let input = ManualTrigger::new("input");
    let mut rig = Rig::new(&input);
    (0..501).for_each(|tick| input.pull(tick));
    assert_eq!(rig.runs().matches('@').count(), 501);
    assert_warns(
        &mut rig.node,
        &["`log` of `probe://test` cannot keep up", "500"],
    );
    (0..12_000).for_each(|tick| input.pull(tick));
    assert_eq!(rig.runs().matches('@').count(), 10_000);
    assert_warns(&mut rig.node, &["further ones are dropped"]);
}

#[test]
fn a_run_that_hogs_its_level_is_named_while_it_lasts() -> Result {
    let mut node = real_time_node(RunMode::Multi);
    let (release, released) = std::sync::mpsc::channel::<()>();
    add_at(&mut node, "plotter", 0, |setup: &mut Setup<Probe>| {
        setup.activity("plot", setup.clock(), move |_, _| {
            _ = released.recv_timeout(Duration::from_secs(60));
            Ok(())
        })
    });
    node.advance()?;
    let named = (0..600).any(|_| {
        node.run_for(0.1).is_ok()
            && node
                .messages()
                .concat()
                .contains("activity `plot` of `plotter://test` has run for over 500ms")
    });
    drop(release);
    assert!(named);
    node.stop()
}

#[test]
fn a_module_whose_start_fails_does_not_run() {
    struct Stubborn(u32);

    impl Module for Stubborn {
        type Settings = ();
        const KIND: ModuleKind = ModuleKind::Hardware;

        fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
            setup.activity("count", setup.clock(), |module, _| {
                module.0 += 1;
                Ok(())
            });
            Ok(Self(0))
        }

        fn start(&mut self, _: Tick) -> Result {
            Err(Error::new("no power"))
        }
    }

    let mut node = Node::new();
    let module = node.module::<Stubborn>("stubborn").add().unwrap();
    let error = node.advance().unwrap_err().to_string();
    assert!(
        error.contains("no power") && error.contains("has failed"),
        "{error}"
    );
    assert_eq!(node.time().start(), 0);
    node.run_for(0.1).unwrap();
    assert_eq!(node.get(module).0, 0);
}

#[test]
fn losing_reserved_or_expired_data_is_said() -> Result {
    let mut node = Node::new();
    let mut writer = node
        .write_token::<crate::probe::Number>()
        .reservations(1)
        .open()?;
    (0..70_000).try_for_each(|tick| writer.rewrite(TimeSpec::new(tick, tick + 1)))?;
    crate::probe::assert_warns(&mut node, &["with a reservation", "is losing items"]);
    let error = node
        .read_token::<crate::probe::Number>()
        .open()?
        .read(5)
        .unwrap_err();
    assert!(error.to_string().contains("keep_seconds"), "{error}");
    Ok(())
}

#[test]
fn a_level_that_is_late_finds_the_data_of_its_queued_runs() -> Result {
    use crate::probe::{Number, add_at, node_with};
    let mut node = node_with(|config| config.mode = dueca::node::RunMode::Multi);
    add_at::<false, _>(&mut node, "source", 2, |setup| {
        let mut output = setup.write_token::<Number>().open().unwrap();
        setup.activity("write", setup.clock(), move |_, cycle| {
            Ok(output.rewrite(cycle)?)
        });
    });
    let (done, runs) = std::sync::mpsc::channel();
    add_at::<false, _>(&mut node, "slow", 1, move |setup| {
        let mut input = setup
            .read_token::<Number>()
            .keep_seconds(0.02)
            .open()
            .unwrap();
        setup.activity("read", Trigger::from(&input), move |_, cycle| {
            if cycle.time().start() == 500 {
                std::thread::sleep(std::time::Duration::from_millis(300));
            }
            Ok(done.send(input.read(cycle)?.time())?)
        });
    });
    node.advance()?;
    node.run_for(0.5)?;
    node.stop()?;
    assert!(runs.try_iter().count() >= 50);
    Ok(())
}

#[test]
fn a_failed_file_operation_names_its_path_or_else_its_line() {
    type Read = fn() -> Result<String>;
    let cases: [(Read, &[&str]); 2] = [
        (
            || Ok(dueca::fs::read_to_string("gains.csv")?),
            &["`gains.csv`: No such file"],
        ),
        (
            || Ok(std::fs::read_to_string("gains.csv")?),
            &["No such file", "faults.rs:", "`dueca::fs`"],
        ),
    ];
    for (read, words) in cases {
        let mut node = Node::new();
        add(&mut node, "table", move |setup| {
            setup.activity("load", setup.clock(), move |_, _| read().map(drop))
        });
        node.advance().unwrap();
        assert_says(node.step().unwrap_err(), words);
    }
}
