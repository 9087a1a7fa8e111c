//! The simulation state, as `getAndCheckState` gives it.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use dueca::host::{StateChange, state_change};

use super::ModuleData;
use crate::boundary::{Span, shield};
use crate::channel::state_type;
use crate::context;

/// What a module was last told.
#[derive(Default)]
pub(super) struct LastState {
    /// The number of the change that led to that state.
    number: AtomicU64,
    /// Whether the state has ever been one in which the model moves.
    pub(super) has_moved: AtomicBool,
}

impl ModuleData {
    /// In a run of this module, that run's state holds. Only a run that loops over later times, or a
    /// thread of the module's own, has to ask the node.
    pub(crate) fn change_at(&self, time: Span) -> StateChange {
        let of_run = context::with(|context| {
            let context = context.filter(|own| std::ptr::eq(&**own.module, self))?;
            let (_, cycle) = context.run?;
            let is_of_run =
                u64::from(time.start) < cycle.time().end().max(cycle.time().start() + 1);
            is_of_run.then(|| state_change(cycle))
        });
        of_run.unwrap_or_else(|| self.handle.change_at(time.start.into()))
    }
}

#[unsafe(no_mangle)]
extern "C" fn dueca_module_check_state(module: &ModuleData, time: Span, confirms: bool) -> u8 {
    shield(|| {
        let (change, last) = (module.change_at(time), &module.last_state);
        last.number.store(change.number, Relaxed);
        match confirms {
            true => module.handle.complete_transition(change.number),
            false => module.handle.confirm_transitions(),
        }
        if change.state.is_moving() {
            last.has_moved.store(true, Relaxed);
        }
        crate::context::catch_up();
        module.snapshot.begin_cycle(time);
        state_type(module.handle.state_after(change)) as u8
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_module_transition_complete(module: &ModuleData) {
    (module.handle).complete_transition(module.last_state.number.load(Relaxed));
}
