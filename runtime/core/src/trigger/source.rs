//! The origin of spans, and the activities that listen to it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Target, Targets};
use crate::sys::{DenseArc, Mutex};
use crate::time::TimeSpec;

pub(crate) struct Source {
    name: Arc<str>,
    listeners: Mutex<Listeners>,
    /// Counts changes of the targets, for the writers that keep a copy of them.
    version: Option<DenseArc<AtomicU64>>,
}

#[derive(Default)]
struct Listeners {
    /// The targets, each under the number of its subscription.
    targets: BTreeMap<u64, Target>,
    subscriptions: u64,
    /// What was pulled before the first target came, if this source keeps that.
    early: Option<Vec<TimeSpec>>,
}

/// Enough for the requests of a module's set-up; a source that nobody ever listens to must not grow.
const MOST_EARLY: usize = 1024;

impl Source {
    pub(crate) fn new(name: &str) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            listeners: Mutex::default(),
            version: None,
        })
    }

    /// A source whose first target also gets what was pulled before.
    pub(crate) fn keeping_early_spans(name: &str) -> Arc<Self> {
        let source = Self::new(name);
        source.listeners.lock().early = Some(Vec::new());
        source
    }

    pub(crate) fn of_channel(name: &Arc<str>, version: &DenseArc<AtomicU64>) -> Arc<Self> {
        Arc::new(Self {
            name: name.clone(),
            listeners: Mutex::default(),
            version: Some(version.clone()),
        })
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn pull(&self, span: TimeSpec) {
        let mut listeners = self.listeners.lock();
        for target in listeners.targets.values() {
            target.send(span);
        }
        if let Some(early) = listeners
            .early
            .as_mut()
            .filter(|early| early.len() < MOST_EARLY)
        {
            early.push(span);
        }
    }

    pub(crate) fn copy_targets(&self, into: &mut Targets) {
        into.extend(self.listeners.lock().targets.values().cloned());
    }

    /// Returns the number of the subscription.
    pub(crate) fn subscribe(&self, target: &Target) -> u64 {
        let mut listeners = self.listeners.lock();
        for span in listeners.early.take().unwrap_or_default() {
            target.send(span);
        }
        listeners.subscriptions += 1;
        let number = listeners.subscriptions;
        listeners.targets.insert(number, target.clone());
        self.changed();
        number
    }

    /// Sends the spans of a subscription elsewhere, unless it has ended.
    pub(super) fn redirect(&self, number: u64, target: Target) {
        if let Some(old) = self.listeners.lock().targets.get_mut(&number) {
            *old = target;
        }
        self.changed();
    }

    pub(super) fn unsubscribe(&self, number: u64) {
        self.listeners.lock().targets.remove(&number);
        self.changed();
    }

    fn changed(&self) {
        if let Some(version) = &self.version {
            version.fetch_add(1, Ordering::Release);
        }
    }
}
