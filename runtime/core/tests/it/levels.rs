//! Priority levels in real time: wake-ups, priorities, and the data of a level that is late.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::sleep;
use std::time::Duration;

use dueca::node::RunMode;
use dueca::prelude::*;
use dueca::trigger::PeriodicAlarm;

use crate::probe::{Log, Number, Probe, Rig, add_at, node_with, real_time_node};

const PATIENCE: Duration = Duration::from_secs(60);

/// It waits for its device over `std::sync::mpsc`, which parks the thread.
struct Device {
    asks: Sender<&'static str>,
    answers: Receiver<()>,
}

impl Device {
    fn ask(&mut self, what: &'static str) -> Result {
        self.asks.send(what)?;
        Ok(self.answers.recv()?)
    }
}

impl Module for Device {
    type Settings = Option<(Self, [ManualTrigger; 2])>;

    fn new(settings: Self::Settings, setup: &mut Setup<Self>) -> Result<Self> {
        let (device, [busy, event]) = settings.unwrap();
        setup.callback("busy", busy, |device, _| device.ask("busy"));
        setup.callback("event", event, |device, _| Ok(device.asks.send("event")?));
        Ok(device)
    }

    fn stop(&mut self, _: Tick) -> Result {
        self.ask("stop")
    }
}

#[test]
fn mail_that_comes_while_a_life_cycle_call_waits_is_not_slept_on() -> Result {
    let mut node = real_time_node(RunMode::Multi);
    let ((asks, asked), (answer, answers)) = (mpsc::channel(), mpsc::channel());
    let [busy, event] = ["busy", "event"].map(ManualTrigger::new);
    let builder = node
        .module::<Device>("device")
        .priority(PrioritySpec::new(1, 0));
    builder.add_with(Some((
        Device { asks, answers },
        [busy.clone(), event.clone()],
    )))?;
    node.advance()?;
    node.step()?;
    busy.pull(0);
    assert_eq!(asked.recv_timeout(PATIENCE)?, "busy");
    node.command(Command::Safe)?;
    answer.send(())?;
    assert_eq!(asked.recv_timeout(PATIENCE)?, "stop");
    event.pull(1);
    // Meanwhile the wait in `stop` uses up the wake-up of that event.
    sleep(Duration::from_millis(50));
    answer.send(())?;
    assert_eq!(asked.recv_timeout(PATIENCE)?, "event");
    Ok(())
}

#[test]
fn a_level_that_is_late_finds_its_data_in_and_after_a_blocking_wait() -> Result {
    for mode in [RunMode::Multi, RunMode::Single] {
        let mut node = node_with(|config| config.mode = mode);
        add_at(&mut node, "source", 2, |setup: &mut Setup<Probe>| {
            let mut output = setup.write_token::<Number>().open().unwrap();
            setup.activity("write", setup.clock(), move |_, cycle| {
                Ok(output.rewrite(cycle)?)
            });
        });
        let (done, runs) = mpsc::channel();
        add_at(&mut node, "slow", 1, |setup: &mut Setup<Probe>| {
            let mut input = setup.read_token::<Number>().open().unwrap();
            setup.activity("read", Trigger::from(&input), move |_, cycle| {
                if (500..2000).contains(&cycle.time().start()) {
                    cycle.blocking_wait(|| sleep(Duration::from_millis(40)));
                }
                Ok(done.send(input.read(cycle)?.time())?)
            });
        });
        node.advance()?;
        node.run_for(0.8)?;
        node.stop()?;
        assert!(runs.try_iter().count() >= 80, "{mode:?}");
    }
    Ok(())
}

#[test]
fn on_one_thread_a_higher_level_waits_for_one_run_at_most() -> Result {
    let (mut node, log) = (real_time_node(RunMode::Single), Log::default());
    let high = log.body(|_| "H");
    add_at(&mut node, "high", 3, |setup: &mut Setup<Probe>| {
        setup.activity("high", setup.clock(), high)
    });
    for number in 0..20 {
        let mut low = log.body(|_| "l");
        add_at(
            &mut node,
            &format!("low{number}"),
            0,
            |setup: &mut Setup<Probe>| {
                let grid = PeriodicAlarm::new(PeriodicTimeSpec::new(0, 1000));
                setup.activity("low", grid, move |probe, cycle| {
                    // This is longer than a step, so a run of the high level is due after each.
                    sleep(Duration::from_millis(2));
                    low(probe, cycle)
                })
            },
        );
    }
    node.advance()?;
    node.run_for(0.1)?;
    let runs = log.take();
    assert!(runs.contains("l H") && !runs.contains("l l"), "{runs}");
    Ok(())
}

#[test]
fn a_span_without_an_end_does_not_hang_an_activity_with_a_time_spec() {
    let input = ManualTrigger::new("input");
    let mut rig = Rig::new(&input);
    rig.activity.set_time_spec(PeriodicTimeSpec::new(0, 20));
    input.pull(TimeSpec::new(0, Tick::MAX));
    assert_eq!(rig.runs().matches('[').count(), 10_000);
}
