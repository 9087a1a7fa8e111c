//! Critical activities that are switched by hand.

use dueca::activity::RunState;
use dueca::module::ModuleState;
use dueca::prelude::*;

use crate::probe::{Log, Number, Probe, add_at, assert_says, assert_warns, span};

type Mishap = fn(&Cycle) -> Result;

/// Two modules on one input. The first meets its mishap at tick 50.
struct Pair {
    node: Node,
    input: ManualTrigger,
    activities: [Activity; 2],
    logs: [Log; 2],
    first: dueca::node::ModuleId<Probe>,
}

impl Pair {
    fn new(mishap: Mishap) -> Self {
        let (mut node, input, logs) = (
            Node::new(),
            ManualTrigger::new("input"),
            [(); 2].map(|()| Log::default()),
        );
        let [(first, a), (_, b)] =
            [("a", mishap, &logs[0]), ("b", |_| Ok(()), &logs[1])].map(|(name, mishap, log)| {
                let body = |kind| {
                    let mut log = log.body(move |cycle| {
                        format!(
                            "{kind}{}{:?}{}",
                            cycle.time(),
                            cycle.run_state(),
                            if cycle.stopped_by_error() { "!" } else { "" }
                        )
                    });
                    move |probe: &mut Probe, cycle: &Cycle| {
                        log(probe, cycle).and_then(|()| {
                            if cycle.time().start() == 50 {
                                mishap(cycle)
                            } else {
                                Ok(())
                            }
                        })
                    }
                };
                let (safe, work, input) = (body("safe"), body("work"), input.clone());
                add_at(&mut node, name, 1, |setup| {
                    setup
                        .critical_activity("drive", input, safe, work)
                        .switch_manually()
                        .switch_on(0)
                        .clone()
                })
            });
        node.advance().unwrap();
        Self {
            node,
            input,
            activities: [a, b],
            logs,
            first,
        }
    }

    /// Both work from tick 40 on.
    fn working(mishap: Mishap) -> Self {
        let mut pair = Self::new(mishap);
        pair.feed("[30,40)");
        pair.activities
            .iter()
            .for_each(|activity| _ = activity.switch_work(40));
        pair.feed("[40,50)");
        pair
    }

    fn feed(&mut self, spans: &str) -> [String; 2] {
        for time in spans.split(' ') {
            self.input.pull(span(time));
            _ = self.node.run_for(0.0);
        }
        self.logs.each_ref().map(Log::take)
    }
}

#[test]
fn work_starts_with_a_split_and_ends_with_a_whole_span() {
    let mut pair = Pair::new(|_| Ok(()));
    assert_eq!(pair.feed("[60,80)")[0], "safe[60,80)Ready");
    pair.activities[0].switch_work(110);
    assert_eq!(
        pair.feed("[80,100) [100,120) [120,140)")[0],
        "safe[80,100)ReadyWork safe[100,110)ReadyWork work[110,120)FirstWork work[120,140)RunningWork"
    );
    pair.activities[0].switch_safe(170);
    assert_eq!(
        pair.feed("[140,160) [160,180) [180,200)")[0],
        "work[140,160)BrakingWork work[160,180)LastWork safe[180,200)Running"
    );
}

#[test]
fn work_needs_a_safe_cycle_first_and_safe_needs_work() {
    let mut pair = Pair::new(|_| Ok(()));
    pair.activities[0].switch_work(0);
    assert_eq!(
        pair.feed("[0,10) [10,20)")[0],
        "safe[0,10)Ready safe[10,20)Running"
    );
    assert_warns(
        &mut pair.node,
        &["`drive` of `a://test`", "cannot switch to work"],
    );
    pair.activities[0].switch_safe(30);
    assert_eq!(pair.feed("[20,30)")[0], "safe[20,30)Running");
    assert_warns(&mut pair.node, &["is not working"]);
}

#[test]
fn an_error_in_work_makes_only_that_module_safe_until_it_is_reset() {
    let report: Mishap = |cycle| {
        cycle.critical_error("jammed");
        Ok(())
    };
    for mishap in [report, |_| Err(Error::new("jammed")), |_| panic!("jammed")] {
        let mut pair = Pair::working(mishap);
        assert_eq!(
            pair.feed("[50,60) [60,70)"),
            [
                "work[50,60)RunningWork safe[60,70)Running!",
                "work[50,60)RunningWork work[60,70)RunningWork"
            ]
        );
        assert_warns(&mut pair.node, &["`drive` of `a://test`", "50", "jammed"]);
        assert!(pair.node.module_state(pair.first) < ModuleState::Safe);

        pair.activities[0].switch_work(70);
        assert_eq!(pair.feed("[70,80)")[0], "safe[70,80)Running!");
        assert_warns(&mut pair.node, &["reset_error_condition"]);
        pair.activities[0].reset_error_condition().switch_work(80);
        assert_eq!(pair.feed("[80,90)")[0], "work[80,90)FirstWork");
    }
}

#[test]
fn a_node_wide_error_makes_every_module_safe() {
    let mut pair = Pair::working(|cycle| {
        assert!(cycle.critical_error_node_wide("fire") && !cycle.critical_error_node_wide("again"));
        Ok(())
    });
    assert_eq!(
        pair.feed("[50,60) [60,70)"),
        [
            "work[50,60)RunningWork safe[60,70)Running!",
            "safe[50,60)Running! safe[60,70)Running!"
        ]
    );
    assert!(!pair.node.messages().concat().contains("panicked"));
}

#[test]
fn an_error_in_a_safe_body_makes_every_module_safe_and_the_body_runs_on() {
    let mut pair = Pair::new(|_| Err(Error::new("jammed")));
    pair.feed("[30,40)");
    pair.activities[1].switch_work(40);
    let [a, b] = pair.feed("[40,50) [50,60) [60,70)");
    assert_says(a, &["safe[60,70)Running!"]);
    assert_eq!(
        b,
        "work[40,50)FirstWork safe[50,60)Running! safe[60,70)Running!"
    );
    assert_eq!(pair.activities[0].run_state(), RunState::Running);
    assert_warns(&mut pair.node, &["all critical activities"]);
}

#[test]
fn the_clock_gives_a_safe_cycle_if_the_data_stops_with_the_modules() -> Result {
    for emergency in [false, true] {
        let (mut node, log) = (Node::new(), Log::default());
        add_at::<false, _>(&mut node, "source", 1, |setup| {
            let mut output = setup.write_token::<Number>().open().unwrap();
            setup.activity("write", setup.clock(), move |_, cycle| {
                Ok(output.rewrite(cycle)?)
            });
        });
        let (safe, work) = (log.body(|_| "safe"), log.body(|_| "work"));
        add_at::<false, _>(&mut node, "drive", 2, |setup| {
            let input = setup.read_token::<Number>().open().unwrap();
            let (trigger, mut safe) = (Trigger::from(&input), safe);
            setup.critical_activity(
                "drive",
                trigger,
                move |probe, cycle| safe(probe, cycle).map(|()| _ = &input),
                work,
            );
        });
        node.advance()?;
        node.run_for(0.1)?;
        if emergency {
            node.command(Command::Emergency)?;
            node.run_for(0.1)?;
        } else {
            node.stop()?;
        }
        assert!(log.take().ends_with("work work safe"));
    }
    Ok(())
}
