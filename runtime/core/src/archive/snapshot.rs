//! A module's state at one tick.

use std::any::Any;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Saved;
use crate::Result;
use crate::sys::Mutex;
use crate::time::Tick;

/// A piece of a module's state, in the coding that it is saved with.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Snapshot {
    /// Saved as Base64.
    Bytes(Vec<u8>),
    /// Saved as text.
    Json(String),
    /// Saved as text.
    Xml(String),
    /// Saved as a list of numbers.
    Floats(Vec<f32>),
    /// Saved as a list of numbers.
    Doubles(Vec<f64>),
}

type Save = Box<dyn FnMut(&mut dyn Any) -> Result<Snapshot>>;
type Load = Box<dyn FnMut(&mut dyn Any, Snapshot) -> Result>;

/// How one piece of a module's state is taken and put back.
pub(crate) struct StateHooks {
    pub(crate) name: String,
    pub(crate) save: Save,
    pub(crate) load: Load,
}

/// Collects the snapshots of all modules for one tick.
pub(crate) struct Capture {
    pub(crate) tick: Tick,
    missing: AtomicUsize,
    /// Each piece comes with its module's id. It is `None` once a module has failed to give its
    /// own.
    taken: Mutex<Option<Vec<(usize, Saved)>>>,
}

impl Capture {
    pub(crate) fn new(tick: Tick, modules: usize) -> Self {
        Self {
            tick,
            missing: modules.into(),
            taken: Mutex::new(Some(Vec::new())),
        }
    }

    pub(crate) fn add(&self, module: usize, pieces: Option<Vec<Saved>>) {
        let mut taken = self.taken.lock();
        match (taken.as_mut(), pieces) {
            (Some(taken), Some(pieces)) => {
                taken.extend(pieces.into_iter().map(|piece| (module, piece)))
            }
            _ => *taken = None,
        }
        _ = self
            .missing
            .fetch_update(Ordering::Release, Ordering::Relaxed, |missing| {
                missing.checked_sub(1)
            });
    }

    /// Ends the capture without a result.
    pub(crate) fn spoil(&self) {
        *self.taken.lock() = None;
        self.missing.store(0, Ordering::Release);
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.missing.load(Ordering::Acquire) == 0
    }

    /// Takes the pieces in the order of the modules, whichever thread was first.
    pub(crate) fn take(&self) -> Option<Vec<(usize, Saved)>> {
        let mut taken = self.taken.lock().take().filter(|_| self.is_complete())?;
        taken.sort_by_key(|(module, _)| *module);
        Some(taken)
    }
}
