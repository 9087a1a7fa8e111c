//! Whether a Python call of a second makes a 1 kHz activity late.

use std::sync::mpsc;

use dueca::node::{Config, RunMode, Scheduling};
use dueca::prelude::*;
use dueca_bench::{percentile, report};
use dueca_python::Interpreter;

/// It calls Python in the odd seconds, and sends how late each step is, with that parity.
struct Both(Interpreter);

impl Module for Both {
    type Settings = Option<mpsc::Sender<(usize, f64)>>;

    fn new(late: Self::Settings, setup: &mut Setup<Self>) -> Result<Self> {
        let (late, python) = (late.unwrap(), Interpreter::new(setup)?);
        python.run(
            "import time\ndef toil():\n  end = time.time() + 1\n  while time.time() < end: pass",
        );
        setup.activity(
            "toil",
            dueca::trigger::PeriodicAlarm::new(PeriodicTimeSpec::new(1000, 2000)),
            |both, cycle| {
                if cycle.time().start() % 2000 == 1000 {
                    both.0.run("toil()").unwrap();
                }
                Ok(())
            },
        );
        setup.activity_at(
            PrioritySpec::new(1, 0),
            "tick",
            Trigger::ticker(),
            move |cycle| {
                Ok(late.send((
                    cycle.time().start() as usize / 1000 % 2,
                    cycle.elapsed().as_nanos() as f64,
                ))?)
            },
        );
        Ok(Self(python))
    }
}

fn main() -> Result {
    let mut config = Config::default();
    (
        config.mode,
        config.increment,
        config.time_step,
        config.levels,
    ) = (RunMode::Multi, 1, 0.001, vec![Scheduling::Fifo(10)]);
    let (mut node, (sender, late)) = (Node::with_config(config)?, mpsc::channel());
    node.module::<Both>("both")
        .priority(PrioritySpec::new(0, 0))
        .add_with(Some(sender))?;
    node.advance()?;
    node.run_for(30.0)?;
    node.stop()?;
    node.messages();
    let mut times = [const { Vec::new() }; 2];
    late.iter()
        .for_each(|(parity, time)| times[parity].push(time));
    for percent in [50, 99] {
        let [idle, busy] = times.each_mut().map(|times| percentile(times, percent));
        report(
            &format!("lateness beside Python, percentile {percent}"),
            busy,
            ("without", idle),
            1.1,
        );
    }
    Ok(())
}
