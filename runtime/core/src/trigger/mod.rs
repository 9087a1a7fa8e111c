//! What makes an activity run.
//!
//! A trigger is a source of spans: the clock, a read token or an alarm. `&` waits for the time
//! that all of its terms cover, and `|` passes on whatever time is new.
//!
//! ```
//! use dueca::trigger::{ManualTrigger, TimeWarp, Trigger};
//!
//! let (output, kick) = (ManualTrigger::new("output"), ManualTrigger::new("kick"));
//! let trigger = (TimeWarp::new(&output, 10) | &kick) & Trigger::ticker();
//! assert_eq!(trigger.to_string(), "((warp(output, 10) | kick) & ticker)");
//! ```

mod and;
mod filter;
mod grid;
mod handles;
mod listener;
pub(crate) mod need;
mod source;
mod terms;
mod tree;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

pub(crate) use self::filter::{Filter, MOST_WAITING};
use self::grid::{Cut, GridControl};
pub use self::handles::{AperiodicAlarm, ManualTrigger, PeriodicAlarm, TimeWarp, TriggerRegulator};
pub(crate) use self::listener::{Delivery, FirstSpan, Listener, Target, Targets};
use self::need::Need;
pub(crate) use self::source::Source;
use self::terms::Terms;
pub(crate) use self::tree::Subscriber;

/// A source of spans, or a combination of them. Any number of activities can share one.
#[derive(Clone)]
pub struct Trigger(Arc<Kind>);

enum Kind {
    Ticker,
    Source(Arc<Source>),
    And(Terms),
    Or(Terms),
    Warp(Terms, AtomicI64),
    Grid(Terms, Cut, GridControl),
    /// An aperiodic alarm. The requested ticks arrive as spans of this source.
    Aperiodic(Arc<Source>),
}

impl Trigger {
    /// Every step of the node's clock, when real time reaches the step's start.
    pub fn ticker() -> Self {
        Self(Arc::new(Kind::Ticker))
    }

    /// `&` over any number of terms.
    pub fn all(terms: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self(Arc::new(Kind::And(Terms::new(terms))))
    }

    /// `|` over any number of terms.
    pub fn any(terms: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self(Arc::new(Kind::Or(Terms::new(terms))))
    }

    pub(crate) fn from_source(source: &Arc<Source>) -> Self {
        Self(Arc::new(Kind::Source(source.clone())))
    }

    /// Adds a term to an `&` or an `|`, also while running. It counts once the present run of the
    /// activity's level has ended. False if this is no such trigger, or is a part of `term`.
    pub fn add_term(&self, term: impl Into<Self>) -> bool {
        self.is_combination() && self.add_input(term.into())
    }

    /// Removes a term from an `&` or an `|`. False if it is not there.
    pub fn remove_term(&self, term: impl Into<Self>) -> bool {
        self.is_combination() && self.remove_input(&term.into())
    }

    fn is_combination(&self) -> bool {
        matches!(*self.0, Kind::And(_) | Kind::Or(_))
    }

    fn add_input(&self, term: Self) -> bool {
        match self.terms() {
            Some(terms) if !term.holds(self) => {
                terms.add(term);
                true
            }
            _ => false,
        }
    }

    fn remove_input(&self, term: &Self) -> bool {
        self.terms().is_some_and(|terms| terms.remove(term))
    }

    fn terms(&self) -> Option<&Terms> {
        match &*self.0 {
            Kind::And(terms) | Kind::Or(terms) | Kind::Warp(terms, _) | Kind::Grid(terms, ..) => {
                Some(terms)
            }
            Kind::Ticker | Kind::Source(_) | Kind::Aperiodic(_) => None,
        }
    }

    /// A number that only its clones share while it lives. All tickers count as one trigger.
    fn identity(&self) -> usize {
        match &*self.0 {
            Kind::Ticker => 0,
            _ => Arc::as_ptr(&self.0).addr(),
        }
    }

    fn holds(&self, other: &Self) -> bool {
        let in_terms = |terms: &Terms| terms.get().iter().any(|term| term.holds(other));
        self.identity() == other.identity() || self.terms().is_some_and(in_terms)
    }
}

impl Trigger {
    /// What it needs in order to go on firing. `writers` names those behind a token's source.
    pub(crate) fn needs(&self, writers: &impl Fn(&Arc<Source>) -> Option<Vec<String>>) -> Need {
        // A manual trigger can start a loop, but cannot keep it going.
        let terms = |terms: &Terms| {
            let needs = terms.get().into_iter().map(|term| term.needs(writers));
            Vec::from_iter(needs.filter(|need| *need != Need::Unknown))
        };
        let of_inputs = |inputs: &Terms| match <[Need; 1]>::try_from(terms(inputs)) {
            Ok([need]) => need,
            Err(needs) if needs.is_empty() => Need::Unknown,
            Err(needs) => Need::Any(needs),
        };
        let need = match &*self.0 {
            Kind::Source(source) => match writers(source) {
                Some(writers) => Need::Written(source.name().into(), writers),
                None => Need::Unknown,
            },
            Kind::And(all) => Need::All(terms(all)),
            Kind::Or(any) => Need::Any(terms(any)),
            Kind::Warp(base, ticks) if ticks.load(Ordering::Relaxed) > 0 => {
                Need::Ahead(of_inputs(base).into())
            }
            Kind::Grid(base, Cut::Greedy, _) => Need::Ahead(of_inputs(base).into()),
            Kind::Warp(base, _) | Kind::Grid(base, ..) => of_inputs(base),
            Kind::Ticker | Kind::Aperiodic(_) => Need::Clock,
        };
        match need {
            Need::All(terms) | Need::Any(terms) if terms.is_empty() => Need::Unknown,
            need => need,
        }
    }
}

impl From<&Trigger> for Trigger {
    fn from(trigger: &Trigger) -> Self {
        trigger.clone()
    }
}

/// The readable name.
impl fmt::Display for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined = |terms: &Terms, operator| {
            terms
                .get()
                .iter()
                .map(Self::to_string)
                .collect::<Vec<_>>()
                .join(operator)
        };
        match &*self.0 {
            Kind::Ticker => f.write_str("ticker"),
            Kind::Source(source) | Kind::Aperiodic(source) => f.write_str(source.name()),
            Kind::And(terms) => write!(f, "({})", joined(terms, " & ")),
            Kind::Or(terms) => write!(f, "({})", joined(terms, " | ")),
            Kind::Warp(base, ticks) => write!(
                f,
                "warp({}, {})",
                joined(base, ", "),
                ticks.load(Ordering::Relaxed)
            ),
            Kind::Grid(_, Cut::Alarm, control) => write!(f, "alarm({})", control.grid()),
            Kind::Grid(base, _, control) => {
                write!(f, "regulate({}, {})", joined(base, ", "), control.grid())
            }
        }
    }
}

impl fmt::Debug for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Gives `&` and `|` to types that convert into a [`Trigger`].
macro_rules! operators {
    ($([$($generics:tt)*] $type:ty),* $(,)?) => {$(
        impl<R: Into<$crate::trigger::Trigger>, $($generics)*> std::ops::BitAnd<R> for $type {
            type Output = $crate::trigger::Trigger;

            fn bitand(self, other: R) -> Self::Output {
                $crate::trigger::Trigger::all([self.into(), other.into()])
            }
        }

        impl<R: Into<$crate::trigger::Trigger>, $($generics)*> std::ops::BitOr<R> for $type {
            type Output = $crate::trigger::Trigger;

            fn bitor(self, other: R) -> Self::Output {
                $crate::trigger::Trigger::any([self.into(), other.into()])
            }
        }
    )*};
}
pub(crate) use operators;

operators!([] Trigger, [] &Trigger);
