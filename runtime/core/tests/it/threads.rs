//! Real threads under load: nothing is lost, doubled or torn. No test here depends on speed.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use dueca::node::RunMode;
use dueca::prelude::*;
use dueca::queue::Queue;
use dueca_conformance::written::Pose;

use crate::probe::{Probe, add_at, real_time_node};

const PATIENCE: Duration = Duration::from_secs(120);

fn whole(count: u64) -> Pose {
    Pose {
        position: [count as f64; 3],
        quaternion: [count as f64; 4],
    }
}

#[test]
fn many_threads_write_to_one_queue() {
    const ITEMS: u32 = 50_000;
    let (mut queue, mut next) = (Queue::new(4), [0; 4]);
    thread::scope(|scope| {
        for number in 0..next.len() {
            let mut writer = queue.writer();
            scope.spawn(move || (0..ITEMS).for_each(|item| writer.push((number, item))));
        }
        while next != [ITEMS; 4] {
            match queue.pop() {
                Some((number, item)) => {
                    assert_eq!(item, std::mem::replace(&mut next[number], item + 1))
                }
                None => thread::yield_now(),
            }
        }
    });
    assert!(queue.is_empty());
}

#[test]
fn a_queue_keeps_the_order_across_writers_and_beyond_its_capacity() {
    let mut queue = Queue::new(0);
    let mut writers = [queue.writer(), queue.writer().clone()];
    assert_eq!(queue.pop(), None);
    (0..20).for_each(|item| writers[item / 3 % 2].push(item));
    drop(writers);
    assert_eq!((queue.len(), queue.front().copied()), (20, Some(0)));
    assert!(std::iter::from_fn(|| queue.pop()).eq(0..20));
}

#[test]
fn a_queue_without_a_reader_does_not_grow() {
    let item = std::sync::Arc::new(());
    let early = Queue::new(2).writer();
    let mut writers = [early.clone(), early];
    (0..1000).for_each(|turn| writers[turn % 2].push(item.clone()));
    assert!(std::sync::Arc::strong_count(&item) <= 5);
}

#[test]
fn readers_get_whole_values_while_writers_and_other_tokens_come_and_go() -> Result {
    const ITEMS: u64 = 20_000;
    let mut node = Node::new();
    let channels = node.channels().clone();
    let open = || {
        channels
            .write_token::<Pose>()
            .aspect(TimeAspect::Events)
            .arity(Arity::OneOrMoreEntries)
            .open()
            .unwrap()
    };
    let mut writers = [open(), open()];
    let readers = [(); 2].map(|()| {
        channels
            .read_token::<Pose>()
            .arity(Arity::OneOrMoreEntries)
            .open()
            .unwrap()
    });
    thread::scope(|scope| {
        for writer in &mut writers {
            scope.spawn(|| {
                (0..ITEMS).for_each(|count| writer.send(count * 1000, whole(count)).unwrap())
            });
        }
        for mut reader in readers {
            scope.spawn(move || {
                let mut next = [0; 2];
                while next != [ITEMS; 2] {
                    let Ok(sample) = reader.read_joined(Tick::MAX) else {
                        continue;
                    };
                    let count = &mut next[usize::from(sample.entry())];
                    assert_eq!(
                        (*sample, sample.time().start()),
                        (whole(*count), *count * 1000)
                    );
                    *count += 1;
                }
            });
        }
        for _ in 0..500 {
            let (_writer, mut reader) = (
                open(),
                channels
                    .read_token::<Pose>()
                    .mode(ReadingMode::JumpToMatchTime)
                    .open()
                    .unwrap(),
            );
            if let Ok(sample) = reader.latest() {
                assert_eq!(*sample, whole(sample.time().start() / 1000));
            }
        }
    });
    assert!(
        node.messages()
            .iter()
            .all(|message| message.contains("unread"))
    );
    Ok(())
}

#[test]
fn data_goes_round_all_levels_in_every_run_mode() -> Result {
    const ROUNDS: u64 = 3000;
    for (mode, threads) in [
        (RunMode::Multi, 4),
        (RunMode::Single, 1),
        (RunMode::Fast, 1),
    ] {
        let (mut node, (done, finished)) = (real_time_node(mode), mpsc::channel());
        let kick = ManualTrigger::new("kick");
        for level in 0..4 {
            let (done, kick) = (done.clone(), kick.clone());
            add_at(
                &mut node,
                &format!("at{level}"),
                level,
                move |setup: &mut Setup<Probe>| {
                    let mut input = setup
                        .read_token::<Pose>()
                        .channel(format!("Pose://{level}"))
                        .open()
                        .unwrap();
                    let mut output = setup
                        .write_token()
                        .channel(format!("Pose://{}", (level + 1) % 4))
                        .open()
                        .unwrap();
                    let trigger = if level == 0 {
                        TimeWarp::new(&input, 1) | kick
                    } else {
                        Trigger::from(&input)
                    };
                    setup.activity("pass", trigger, move |probe, cycle| {
                        assert_eq!(cycle.time(), TimeSpec::new(probe.count, probe.count + 1));
                        if let Some(round) = probe.count.checked_sub((level == 0).into()) {
                            assert_eq!(*input.read(round)?, whole(round));
                        }
                        probe.count += 1;
                        if probe.count == ROUNDS {
                            done.send(thread::current().id())?;
                        }
                        if probe.count <= ROUNDS {
                            output.send(cycle, whole(probe.count - 1))?;
                        }
                        Ok(())
                    });
                },
            );
        }
        node.advance()?;
        kick.pull(TimeSpec::new(0, 1));
        node.step()?;
        let ids = (0..4)
            .map(|_| finished.recv_timeout(PATIENCE))
            .collect::<Result<std::collections::HashSet<_>, _>>()?;
        assert_eq!(ids.len(), threads, "{mode:?}");
        node.stop()?;
    }
    Ok(())
}

#[test]
fn a_late_level_skips_no_step_of_the_clock_and_starts_none_early() -> Result {
    for mode in [RunMode::Multi, RunMode::Single] {
        let (mut node, (done, runs)) = (real_time_node(mode), mpsc::channel());
        add_at(&mut node, "late", 2, |setup: &mut Setup<Probe>| {
            setup.activity("tick", setup.clock(), move |_, cycle| {
                done.send((cycle.time().start(), cycle.elapsed()))?;
                if cycle.time().start() == 5 {
                    thread::sleep(Duration::from_millis(20));
                }
                Ok(())
            })
        });
        node.advance()?;
        node.run_for(0.05)?;
        node.stop()?;
        let runs: Vec<_> = runs.iter().collect();
        assert!(runs.len() >= 50 && runs.iter().map(|(tick, _)| *tick).eq(0..runs.len() as u64));
        assert!(runs.iter().all(|(_, late)| !late.is_zero()));
    }
    Ok(())
}
