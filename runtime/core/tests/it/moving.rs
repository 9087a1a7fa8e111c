//! Moving an activity to another priority level.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use dueca::node::RunMode;
use dueca::prelude::*;

use crate::probe::{Log, add, assert_warns, node_with, real_time_node, settle};

const PATIENCE: Duration = Duration::from_secs(30);

const fn level(level: usize) -> PrioritySpec {
    PrioritySpec::new(level, 0)
}

/// The span of a run, and the name of the thread that it ran on.
type Run = (TimeSpec, String);

fn add_reporter(node: &mut Node, trigger: Trigger) -> (Activity, mpsc::Receiver<Run>) {
    let (sender, runs) = mpsc::channel();
    let activity = add(node, "probe", move |setup| {
        setup.activity_at(level(1), "report", trigger, move |cycle| {
            Ok(sender.send((cycle.time(), thread::current().name().unwrap().into()))?)
        })
    });
    (activity, runs)
}

#[test]
fn an_activity_on_the_clock_gets_each_step_once_wherever_it_moves() -> Result {
    let mut node = real_time_node(RunMode::Multi);
    let (activity, runs) = add_reporter(&mut node, Trigger::ticker());
    // Level 2 takes steps of its own, and the others do not.
    add(&mut node, "other", |setup| {
        setup.activity_at(level(2), "idle", Trigger::ticker(), |_| Ok(()))
    });
    node.advance()?;
    node.step()?;
    let mut end = runs.recv_timeout(PATIENCE)?.0.end();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let wanted = random.usize(..5);
        // The first order is often overtaken by the second.
        assert!(activity.set_priority(level(random.usize(..5))));
        assert!(activity.set_priority(level(wanted)));
        loop {
            let (time, thread) = runs.recv_timeout(PATIENCE)?;
            assert_eq!(time, TimeSpec::new(end, end + 1));
            end = time.end();
            if thread == format!("level {wanted}") {
                break;
            }
        }
        node.step()?;
    }
    node.stop()
}

#[test]
fn queued_runs_and_later_orders_move_along_and_the_old_level_is_no_longer_needed() -> Result {
    let mut node = real_time_node(RunMode::Multi);
    let [input, block] = ["input", "block"].map(ManualTrigger::new);
    let (activity, runs) = add_reporter(&mut node, (&input).into());
    let ((has_begun, begun), (release, released)) = (mpsc::channel(), mpsc::channel::<()>());
    let trigger = block.clone();
    add(&mut node, "blocker", |setup| {
        setup.callback("block", trigger, move |_, _| {
            has_begun.send(())?;
            Ok(released.recv_timeout(PATIENCE)?)
        })
    });
    node.advance()?;
    node.step()?;
    let start = node.time().end() + 1000;
    let on_level_3 = |tick| (TimeSpec::at(tick), "level 3".to_owned());

    block.pull(0);
    begun.recv_timeout(PATIENCE)?;
    input.pull(start);
    input.pull(start + 1);
    activity.set_priority(level(3));
    block.pull(1);
    release.send(())?;
    // Level 1 is now held for a second time.
    begun.recv_timeout(PATIENCE)?;
    input.pull(start + 2);
    for tick in start..start + 3 {
        assert_eq!(runs.recv_timeout(PATIENCE)?, on_level_3(tick));
    }
    assert_eq!(activity.level(), 3);
    let other = ManualTrigger::new("other");
    activity
        .clear_trigger()
        .set_trigger(&other | Trigger::ticker());
    assert_eq!(runs.recv_timeout(PATIENCE)?.1, "level 3");
    release.send(())?;
    node.stop()
}

#[test]
fn an_activity_that_keeps_moving_misses_no_step_of_the_life_cycle() -> Result {
    let mut node = real_time_node(RunMode::Multi);
    let (own, handle) = mpsc::channel::<Activity>();
    let (sender, edges) = mpsc::channel();
    let mut activity = None;
    own.send(add(&mut node, "probe", move |setup| {
        setup.activity_at(level(1), "move", Trigger::ticker(), move |cycle| {
            let activity = activity.get_or_insert_with(|| handle.recv_timeout(PATIENCE).unwrap());
            activity.set_priority(level((activity.level() + 1) % 5));
            if cycle.is_first() {
                sender.send("first")?;
            }
            if cycle.is_last() {
                sender.send("last")?;
            }
            Ok(())
        })
    }))?;
    for _ in 0..10 {
        node.advance()?;
        node.step()?;
        let first = edges.iter().find(|edge| *edge != "last");
        assert_eq!(first, Some("first"));
        node.go_to(SimulationState::Inactive)?;
        node.command(Command::Safe)?;
        node.wait()?;
    }
    node.stop()?;
    // The body is gone with its module, so the channel ends.
    assert!(edges.iter().all(|edge| edge == "last"));
    Ok(())
}

#[test]
fn in_a_fast_node_the_new_level_decides_the_order() -> Result {
    let (mut node, log) = (node_with(|_| {}), Log::default());
    let own = log.clone();
    let [low, _] = add(&mut node, "probe", move |setup| {
        [("low", 1), ("high", 2)].map(|(name, number)| {
            let mut body = own.body(move |_| name);
            setup.activity_at(level(number), name, Trigger::ticker(), move |cycle| {
                body(&mut (), cycle)
            })
        })
    });
    node.advance()?;
    node.step()?;
    assert_eq!(log.take(), "high low");
    assert!(low.set_priority(level(9)));
    settle(&mut node);
    assert_warns(&mut node, &["`low`", "level 4", "no level 9"]);
    node.step()?;
    assert_eq!((log.take(), low.level()), ("low high".into(), 4));
    Ok(())
}

#[test]
fn an_activity_that_borrows_its_module_or_is_critical_stays() {
    let mut node = node_with(|_| {});
    let activities = add(&mut node, "probe", |setup| {
        let idle = |_: &mut (), _: &Cycle| Ok(());
        [
            setup.activity("own", Trigger::ticker(), |_, _| Ok(())),
            setup.critical_activity_at(level(1), "critical", Trigger::ticker(), (), idle, idle),
        ]
    });
    for activity in activities {
        assert!(!activity.set_priority(level(2)));
        assert!(activity.set_priority(PrioritySpec::new(1, 7)));
        settle(&mut node);
        assert_eq!(activity.level(), 1);
    }
}

fn move_and_wait(activity: &Activity, to: usize) {
    activity.set_priority(level(to));
    while activity.level() != to {
        thread::sleep(Duration::from_micros(50));
    }
}

#[test]
fn what_the_new_level_sends_before_the_activity_arrives_is_kept() -> Result {
    let mut node = real_time_node(RunMode::Multi);
    let [input, block, later] = ["input", "block", "later"].map(ManualTrigger::new);
    let (activity, runs) = add_reporter(&mut node, (&input).into());
    let ((has_begun, begun), (release, released)) = (mpsc::channel(), mpsc::channel());
    let (trigger, moved, new_trigger) = (block.clone(), activity.clone(), later.clone());
    let first = add(&mut node, "sender", move |setup| {
        setup.activity_at(level(3), "send", trigger, move |_| {
            has_begun.send(())?;
            let tick: Tick = released.recv_timeout(PATIENCE)?;
            input.pull(tick);
            moved.clear_trigger().set_trigger(&new_trigger);
            Ok(())
        });
        setup.activity_at(level(1), "first", ManualTrigger::new("silent"), |_| Ok(()))
    });
    node.advance()?;
    node.step()?;
    let start = node.time().end() + 1000;
    block.pull(start);
    begun.recv_timeout(PATIENCE)?;
    // Level 3 reads what its own run has sent after the first arrival, and so before the second.
    move_and_wait(&first, 3);
    move_and_wait(&activity, 3);
    release.send(start)?;
    assert_eq!(runs.recv_timeout(PATIENCE)?.0, TimeSpec::at(start));
    later.pull(start + 1);
    assert_eq!(runs.recv_timeout(PATIENCE)?.0, TimeSpec::at(start + 1));
    node.stop()
}

#[test]
fn spans_keep_their_order_while_the_activity_moves() -> Result {
    let mut node = real_time_node(RunMode::Multi);
    let input = ManualTrigger::new("input");
    let (activity, runs) = add_reporter(&mut node, (&input).into());
    node.advance()?;
    node.step()?;
    let mut start = node.time().end() + 1000;
    for round in 0..2000 {
        activity.set_priority(level(1 + round % 3));
        for tick in start..start + 50 {
            input.pull(tick);
        }
        for tick in start..start + 50 {
            assert_eq!(runs.recv_timeout(PATIENCE)?.0, TimeSpec::at(tick));
        }
        start += 50;
    }
    node.stop()
}
