//! A module as its own thread holds it.

use std::any::Any;
use std::sync::Arc;

use super::{Module, ModuleState, ModuleStatus};
use crate::Result;
use crate::executor::guarded;
use crate::node::Shared;
use crate::time::Tick;

/// A commanded step in a module's life cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transition {
    InitialStart,
    Start,
    Stop,
    FinalStop,
}

trait AnyModule: Any {
    fn is_ready(&mut self, state: ModuleState) -> bool;
    fn follow(&mut self, transition: Transition, tick: Tick) -> Result;
}

impl<M: Module> AnyModule for M {
    fn is_ready(&mut self, state: ModuleState) -> bool {
        if state == ModuleState::UnPrepared {
            self.is_initial_prepared()
        } else {
            self.is_prepared()
        }
    }

    fn follow(&mut self, transition: Transition, tick: Tick) -> Result {
        match transition {
            Transition::InitialStart => self.initial_start(tick),
            Transition::Start => self.start(tick),
            Transition::Stop => self.stop(tick),
            Transition::FinalStop => self.final_stop(tick),
        }
    }
}

pub(crate) struct Hosted {
    module: Box<dyn AnyModule>,
    pub(crate) status: Arc<ModuleStatus>,
    /// After a panic in one of them, the questions of readiness are not asked again.
    broken: bool,
}

impl Hosted {
    pub(super) fn new(module: impl Module, status: Arc<ModuleStatus>) -> Self {
        Self {
            module: Box::new(module),
            status,
            broken: false,
        }
    }

    #[inline]
    pub(crate) fn module_mut(&mut self) -> &mut dyn Any {
        &mut *self.module
    }

    /// Asks whether the module is ready for its next state.
    pub(crate) fn poll(&mut self, tokens_valid: bool, node: &Shared) {
        let (state, next) = match self.status.state() {
            _ if self.broken => return,
            state @ ModuleState::UnPrepared => (state, ModuleState::InitialPrep),
            state @ ModuleState::Safe if tokens_valid => (state, ModuleState::Prepared),
            _ => return,
        };
        match guarded(|| Ok(self.module.is_ready(state))) {
            Ok(true) => self.status.change_state(state, next),
            Ok(false) => {}
            Err(failure) => {
                self.broken = true;
                node.fault(
                    &self.status,
                    format_args!(
                        "`{}`, asked whether it is prepared, {failure}",
                        self.status.name
                    ),
                );
            }
        }
    }

    pub(crate) fn follow(&mut self, transition: Transition, tick: Tick, node: &Shared) {
        if let Err(failure) = guarded(|| self.module.follow(transition, tick)) {
            let call = match transition {
                Transition::InitialStart => "initial_start",
                Transition::Start => "start",
                Transition::Stop => "stop",
                Transition::FinalStop => "final_stop",
            };
            self.status
                .faults
                .fetch_add(1, std::sync::atomic::Ordering::Release);
            node.failure(format_args!(
                "`{call}` of `{}` for tick {tick} {failure}",
                self.status.name
            ));
        }
    }

    pub(crate) fn dispose(self, node: &Shared) {
        let dropped = guarded(|| {
            drop(self.module);
            Ok(())
        });
        if let Err(failure) = dropped {
            node.failure(format_args!(
                "`{}`, when it was dropped, {failure}",
                self.status.name
            ));
        }
    }
}
