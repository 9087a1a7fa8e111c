//! The triggers behind `TriggerPuller` and its subclasses.

use std::io::Write;

use dueca::host::Mutex;
use dueca::time::PeriodicTimeSpec;
use dueca::trigger::{
    AperiodicAlarm, ManualTrigger, PeriodicAlarm, TimeWarp, Trigger, TriggerRegulator,
};

use crate::boundary::{Bytes, Span, shield};
use crate::{context, node};

#[repr(u8)]
#[derive(Clone, Copy)]
#[expect(dead_code, reason = "C++ makes the values")]
enum Kind {
    Manual,
    Ticker,
    All,
    Any,
    Periodic,
    Aperiodic,
    Warp,
    Regulator,
    GreedyRegulator,
}

#[repr(u8)]
#[derive(Clone, Copy, PartialEq)]
#[expect(dead_code, reason = "C++ makes the values")]
enum GridChange {
    Replace,
    Change,
    Period,
}

pub(crate) enum Source {
    Plain(Trigger),
    Manual(ManualTrigger),
    /// It comes with the grid that it was last given.
    Periodic(PeriodicAlarm, Mutex<PeriodicTimeSpec>),
    Aperiodic(AperiodicAlarm),
    Warp(TimeWarp),
    Regulator(TriggerRegulator),
}

impl Source {
    fn new(kind: Kind, name: &str, grid: PeriodicTimeSpec) -> Self {
        // A warp or a regulator is made with an input, but C++ adds its inputs afterwards.
        let stand_in = ManualTrigger::new(name);
        let no_terms: [Trigger; 0] = [];
        let source = match kind {
            Kind::Manual => return Self::Manual(stand_in),
            Kind::Ticker => Self::Plain(Trigger::ticker()),
            Kind::All => Self::Plain(Trigger::all(no_terms)),
            Kind::Any => Self::Plain(Trigger::any(no_terms)),
            Kind::Periodic => Self::Periodic(PeriodicAlarm::new(grid), Mutex::new(grid)),
            Kind::Aperiodic => Self::Aperiodic(AperiodicAlarm::new()),
            Kind::Warp => Self::Warp(TimeWarp::new(&stand_in, 0)),
            Kind::Regulator => Self::Regulator(TriggerRegulator::new(&stand_in, grid)),
            Kind::GreedyRegulator => Self::Regulator(TriggerRegulator::greedy(&stand_in, grid)),
        };
        source.remove(stand_in.into());
        source
    }

    pub(crate) fn trigger(&self) -> Trigger {
        match self {
            Self::Plain(trigger) => trigger.into(),
            Self::Manual(trigger) => trigger.into(),
            Self::Periodic(trigger, _) => trigger.into(),
            Self::Aperiodic(trigger) => trigger.into(),
            Self::Warp(trigger) => trigger.into(),
            Self::Regulator(trigger) => trigger.into(),
        }
    }

    fn remove(&self, term: Trigger) -> bool {
        match self {
            Self::Warp(warp) => warp.remove_term(term),
            Self::Regulator(regulator) => regulator.remove_term(term),
            other => other.trigger().remove_term(term),
        }
    }
}

/// Whether the caller is a module that is still being made. Its activities have not run then.
fn is_setting_up() -> bool {
    let is_early = context::with(|context| context.is_some_and(|own| !own.module.is_complete()));
    is_early || !node::handle().is_ok_and(|node| node.clock().is_started())
}

#[unsafe(no_mangle)]
extern "C" fn dueca_trigger_new(kind: Kind, name: Bytes, grid: Span) -> Option<Box<Source>> {
    shield(|| Some(Box::new(Source::new(kind, &name.text(), grid.grid()))))
}

#[unsafe(no_mangle)]
extern "C" fn dueca_trigger_free(source: Option<Box<Source>>) {
    shield(|| drop(source));
}

#[unsafe(no_mangle)]
extern "C" fn dueca_trigger_name(source: &Source) -> Bytes {
    shield(|| Bytes::answer(|buffer| _ = write!(buffer, "{}", source.trigger())))
}

#[unsafe(no_mangle)]
extern "C" fn dueca_trigger_add(source: &Source, term: &Source) -> bool {
    shield(|| match source {
        Source::Warp(warp) => warp.add_term(term.trigger()),
        Source::Regulator(regulator) => regulator.add_term(term.trigger()),
        other => other.trigger().add_term(term.trigger()),
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_trigger_remove(source: &Source, term: &Source) -> bool {
    shield(|| source.remove(term.trigger()))
}

#[unsafe(no_mangle)]
extern "C" fn dueca_trigger_pull(source: &Source, time: Span) {
    if let Source::Manual(trigger) = source {
        shield(|| trigger.pull(time));
    }
}

#[unsafe(no_mangle)]
extern "C" fn dueca_trigger_warp(source: &Source, ticks: i32) {
    if let Source::Warp(warp) = source {
        warp.set_warp(ticks.into());
    }
}

#[unsafe(no_mangle)]
extern "C" fn dueca_trigger_request(source: &Source, tick: Option<&u32>) -> bool {
    shield(|| match (source, tick) {
        (Source::Aperiodic(alarm), Some(tick)) => alarm.request((*tick).into()),
        (Source::Aperiodic(alarm), None) => alarm.request_next(),
        _ => false,
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_trigger_set_grid(source: &Source, change: GridChange, grid: Span) -> bool {
    let mut grid = grid.grid();
    shield(|| {
        let is_replaced = change == GridChange::Replace || is_setting_up();
        match source {
            Source::Periodic(alarm, latest) => {
                if change == GridChange::Period {
                    grid = PeriodicTimeSpec::new(latest.lock().span().start(), grid.period());
                }
                *latest.lock() = grid;
                match change {
                    _ if is_replaced => alarm.set_period_and_offset(grid),
                    GridChange::Period => return alarm.change_period(grid.period()),
                    _ => return alarm.change_period_and_offset(grid),
                }
            }
            Source::Regulator(regulator) if is_replaced => regulator.set_period_and_offset(grid),
            Source::Regulator(regulator) => return regulator.change_period_and_offset(grid),
            _ => return false,
        }
        true
    })
}
