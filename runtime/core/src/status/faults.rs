//! Whether a module has failed, and how far it has recovered.
//!
//! A fault can come from any thread at any time. So it only counts up, and a step of the recovery
//! notes the count that it has dealt with. A fault in between is then never lost.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};

use crate::sys::Mutex;

#[derive(Default)]
pub(crate) struct Faults {
    count: AtomicU32,
    /// The count when the operator last reset the module, or commanded it to safe mode.
    acknowledged: AtomicU32,
    /// The count that was acknowledged when the module was last switched on.
    restarted: AtomicU32,
    /// How many of its critical activities refuse work because of a fault.
    locked_activities: AtomicU32,
    /// The message of the fault that made it fail. Those that follow are mostly its effects.
    first_message: Mutex<Option<Arc<str>>>,
}

impl Faults {
    pub(super) fn add(&self, message: &Arc<str>) {
        let mut first = self.first_message.lock();
        if self.count() == self.acknowledged.load(Acquire) {
            *first = Some(message.clone());
        }
        self.count.fetch_add(1, AcqRel);
    }

    pub(crate) fn count(&self) -> u32 {
        self.count.load(Acquire)
    }

    /// Whether it cannot be switched on. The operator sees this as the state `Failed`.
    pub(crate) fn is_failed(&self) -> bool {
        self.count() != self.acknowledged.load(Acquire) || self.locked_activities.load(Acquire) > 0
    }

    /// Whether it has had a safety stop since it was last switched on.
    pub(crate) fn is_stopped(&self) -> bool {
        self.count() != self.restarted.load(Acquire) || self.is_failed()
    }

    /// Why it has failed, if it has.
    pub(crate) fn message(&self) -> Option<Arc<str>> {
        let first = self.first_message.lock();
        first.clone().filter(|_| self.is_failed())
    }

    /// Returns the count that is acknowledged.
    pub(crate) fn acknowledge(&self) -> u32 {
        let count = self.count();
        self.acknowledged.store(count, Release);
        count
    }

    pub(super) fn withdraw_acknowledgement(&self) {
        let before = self.count().wrapping_sub(1);
        self.acknowledged.store(before, Release);
        self.restarted.store(before, Release);
    }

    pub(crate) fn restart(&self) {
        self.restarted
            .store(self.acknowledged.load(Acquire), Release);
    }

    /// Notes that a critical activity has become locked, or is no longer.
    pub(crate) fn count_locked_activity(&self, is_locked: bool) {
        match is_locked {
            true => self.locked_activities.fetch_add(1, AcqRel),
            false => self.locked_activities.fetch_sub(1, AcqRel),
        };
    }

    /// For node 0's copy of a module of another node: takes over what that node reports.
    pub(crate) fn copy(&self, message: Option<&str>, is_stopped: bool) {
        self.count.store(1, Release);
        self.acknowledged.store(message.is_none().into(), Release);
        self.restarted.store((!is_stopped).into(), Release);
        *self.first_message.lock() = message.map(Arc::from);
    }
}
