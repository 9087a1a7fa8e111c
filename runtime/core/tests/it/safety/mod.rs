//! The promises of `docs/safety.md` that hold within one node.

mod emergency;
mod ending;
mod history;
mod random;
mod recovery;
mod safe_runs;
mod timeouts;

use std::sync::mpsc;
use std::time::Duration;

use dueca::node::ModuleId;
use dueca::prelude::*;

use crate::probe::{Hardware, Log, Number, Probe, add_at};

/// For what must happen on another thread. Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Writes a stream at every step, while it is on.
fn add_source(node: &mut Node, level: usize) -> Activity {
    let declare = |setup: &mut Setup<Probe>| {
        let mut output = setup.write_token::<Number>().open().unwrap();
        setup.activity("write", setup.clock(), move |_, cycle| {
            Ok(output.rewrite(cycle)?)
        })
    };
    add_at(node, "source", level, declare).1
}

type MakeTrigger = fn(&Setup<Probe>, &ReadToken<Number>) -> Trigger;

/// A critical activity on level 2 that logs `safe[…)` and `work[…)`.
fn add_drive(node: &mut Node, log: &Log, trigger: MakeTrigger) -> (ModuleId<Probe>, Activity) {
    let mut safe = log.body(|cycle| format!("safe{}", cycle.time()));
    let work = log.body(|cycle| format!("work{}", cycle.time()));
    add_at(node, "drive", 2, move |setup| {
        let input = setup.read_token().arity(Arity::ZeroOrOneEntries);
        let input = input.open().unwrap();
        let trigger = trigger(setup, &input);
        let safe = move |probe: &mut Probe, cycle: &Cycle| {
            let _kept_open = &input;
            safe(probe, cycle)
        };
        setup.critical_activity("drive", trigger, safe, work)
    })
}

/// Hardware that logs `safe:State` and `work:State`. Each pull of the trigger jams its work once.
fn add_hardware(node: &mut Node, name: &str, log: &Log) -> (ModuleId<Hardware>, ManualTrigger) {
    let safe = log.body(|cycle| format!("safe:{}", cycle.state()));
    let mut work = log.body(|cycle| format!("work:{}", cycle.state()));
    add_at(node, name, 2, move |setup: &mut Setup<Hardware>| {
        let jam = ManualTrigger::new("jam");
        setup.callback("jam", &jam, |probe, _| {
            probe.count = 1;
            Ok(())
        });
        setup.critical_activity("drive", setup.clock(), safe, move |probe, cycle| {
            if std::mem::take(&mut probe.count) > 0 {
                return Err(Error::new("the valve is jammed"));
            }
            work(probe, cycle)?;
            cycle.transition_complete();
            Ok(())
        });
        jam
    })
}

/// Holds up one priority level for as long as the test wants.
struct Gate {
    trigger: ManualTrigger,
    entered: mpsc::Receiver<()>,
    opener: mpsc::Sender<()>,
}

impl Gate {
    /// With `is_wait`, the level is held in a `blocking_wait`.
    fn new(node: &mut Node, level: usize, is_wait: bool) -> Self {
        let ((enter, entered), (opener, opened)) = (mpsc::channel(), mpsc::channel());
        let (_, trigger) = add_at(node, "gate", level, move |setup: &mut Setup<Probe>| {
            let trigger = ManualTrigger::new("gate");
            setup.callback("hold", &trigger, move |_, cycle| {
                enter.send(())?;
                let wait = || _ = opened.recv_timeout(PATIENCE);
                if is_wait {
                    cycle.blocking_wait(wait)
                } else {
                    wait()
                }
                Ok(())
            });
            trigger
        });
        Self {
            trigger,
            entered,
            opener,
        }
    }

    fn close(&self, node: &Node) {
        self.trigger.pull(node.time());
        self.entered.recv_timeout(PATIENCE).unwrap();
    }

    fn open(&self) {
        self.opener.send(()).unwrap();
    }
}

/// Takes the log, and returns its last entry.
fn last(log: &Log) -> String {
    log.take().rsplit(' ').next().unwrap().into()
}

/// Lets a real-time node run until `word` is in the log. Returns the log up to then.
fn run_until_logged(node: &mut Node, log: &Log, word: &str) -> String {
    let mut entries = String::new();
    for _ in 0..6000 {
        _ = node.run_for(0.01);
        entries = format!("{entries} {}", log.take()).trim().into();
        if entries.contains(word) {
            return entries;
        }
    }
    panic!("`{word}` is not in: {entries}");
}
