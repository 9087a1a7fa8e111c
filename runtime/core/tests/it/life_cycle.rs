use dueca::module::ModuleState::{self, *};
use dueca::prelude::*;

use crate::probe::{Log, Probe, add, assert_says, settle};

/// Logs every call that it gets.
#[derive(Default)]
struct Witness {
    log: Log,
    name: String,
    readiness: u8,
    refuses_to_start: bool,
}

impl Witness {
    fn note(&self, call: &str, tick: Tick) -> Result {
        self.log.add(format!("{call}@{tick}"));
        Ok(())
    }
}

impl Module for Witness {
    type Settings = Self;

    fn new(mut settings: Self, setup: &mut Setup<Self>) -> Result<Self> {
        settings.name = setup.name().into();
        Ok(settings)
    }

    fn is_initial_prepared(&mut self) -> bool {
        self.readiness > 0
    }

    fn is_prepared(&mut self) -> bool {
        self.readiness > 1
    }

    fn initial_start(&mut self, tick: Tick) -> Result {
        self.note("initial", tick)
    }

    fn start(&mut self, tick: Tick) -> Result {
        if self.refuses_to_start {
            Err(Error::new("no power"))
        } else {
            self.note("start", tick)
        }
    }

    fn stop(&mut self, tick: Tick) -> Result {
        self.note("stop", tick)
    }

    fn final_stop(&mut self, tick: Tick) -> Result {
        self.note("final", tick)
    }
}

impl Drop for Witness {
    fn drop(&mut self) {
        self.log.add(format!("drop:{}", self.name));
    }
}

fn witness(
    node: &mut Node,
    name: &str,
    log: &Log,
    readiness: u8,
) -> dueca::node::ModuleId<Witness> {
    let settings = Witness {
        log: log.clone(),
        name: String::new(),
        readiness,
        refuses_to_start: false,
    };
    node.module(name).add_with(settings).unwrap()
}

#[test]
fn a_module_goes_through_its_states_each_at_a_tick_to_come() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let module = witness(&mut node, "a", &log, 0);
    let after = |node: &mut Node, command: Option<Command>| -> (ModuleState, String) {
        match command {
            Some(command) => node.command(command).unwrap(),
            None => node.get(module).readiness += 1,
        }
        node.run_for(0.25).unwrap();
        (node.module_state(module), log.take())
    };
    assert_eq!(
        after(&mut node, Some(Command::Safe)),
        (UnPrepared, "".into())
    );
    assert_eq!(after(&mut node, None), (InitialPrep, "".into()));
    assert_eq!(
        after(&mut node, Some(Command::Safe)),
        (Safe, "initial@6000".into())
    );
    assert_says(
        node.command(Command::On).unwrap_err(),
        &["`a://test` says that it is not prepared"],
    );
    assert_eq!(after(&mut node, None), (Prepared, "".into()));
    assert_eq!(
        after(&mut node, Some(Command::On)),
        (On, "start@11000".into())
    );
    assert_says(node.command(Command::Off).unwrap_err(), &["`safe` first"]);
    assert_eq!(
        after(&mut node, Some(Command::Safe)),
        (Prepared, "stop@14000".into())
    );
    assert_eq!(
        after(&mut node, Some(Command::Off)),
        (InitialPrep, "final@16000".into())
    );
    Ok(())
}

#[test]
fn commands_follow_each_other_by_the_lead_and_an_emergency_has_none() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    witness(&mut node, "a", &log, 2);
    node.advance()?;
    node.run_for(0.03)?;
    log.take();
    [Command::Safe, Command::On, Command::Emergency]
        .into_iter()
        .try_for_each(|command| node.command(command))?;
    assert_eq!(log.take(), "stop@2000 start@3000 stop@300");
    Ok(())
}

#[test]
fn a_node_stops_through_safe_and_drops_the_last_module_first() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    witness(&mut node, "a", &log, 2);
    witness(&mut node, "b", &log, 2);
    node.advance()?;
    node.step()?;
    log.take();
    node.stop()?;
    assert_eq!(
        log.take(),
        "stop@2000 stop@2000 final@2000 final@2000 drop:b://test drop:a://test"
    );
    assert_says(node.advance().unwrap_err(), &["stopping"]);
    Ok(())
}

#[test]
fn a_failing_call_is_named() {
    let mut node = Node::new();
    let module = witness(&mut node, "a", &Log::default(), 2);
    node.get(module).refuses_to_start = true;
    assert_says(
        node.advance().unwrap_err(),
        &["`a://test`", "start", "no power"],
    );
}

#[test]
fn activities_run_while_the_module_is_on_and_critical_ones_around_that() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let [plain, safe, work] = ["plain", "safe", "work"].map(|name| log.body(move |_| name));
    let builder = node
        .module::<Probe>("probe")
        .param("set-timing", PeriodicTimeSpec::new(0, 1000));
    builder.add_with(Some(Box::new(|setup| {
        setup.activity("plain", setup.clock(), plain);
        setup.critical_activity("critical", setup.clock(), safe, work);
    })))?;
    node.step()?;
    for (command, expected) in [
        (Command::Safe, "safe"),
        (Command::On, "plain work"),
        (Command::Safe, "safe"),
        (Command::Off, ""),
    ] {
        node.command(command)?;
        node.wait()?;
        log.take();
        node.run_for(0.1)?;
        assert_eq!(log.take(), expected);
    }
    Ok(())
}

#[test]
fn a_name_is_taken_once_and_a_module_that_fails_to_be_made_leaves_nothing() {
    let mut node = Node::new();
    add(&mut node, "probe", |_| ());
    assert_says(
        node.module::<Probe>("probe").add().unwrap_err(),
        &["two modules named `probe://test`", "parts"],
    );
    assert_says(
        node.module::<Probe>("other")
            .param("set_timng", 1.0)
            .add()
            .unwrap_err(),
        &["`set_timing`"],
    );

    let log = Log::default();
    let mut body = log.body(|_| "ran");
    let made = node
        .module::<Probe>("other")
        .add_with(Some(Box::new(|setup| {
            setup
                .activity_at(
                    PrioritySpec::new(2, 0),
                    "early",
                    Trigger::ticker(),
                    move |cycle| body(&mut (), cycle),
                )
                .switch_on(0);
            panic!("no device");
        })));
    assert_says(made.unwrap_err(), &["`other://test`", "no device"]);
    settle(&mut node);
    node.run_for(0.1).unwrap();
    assert_eq!(log.take(), "");
}
