//! A module as its own thread holds it.

use std::any::Any;
use std::sync::Arc;

use super::{Module, ModuleState, ModuleStatus};
use crate::Result;
use crate::archive::{Capture, Saved, StateHooks};
use crate::node::Shared;
use crate::time::{Tick, TimeSpec};
use crate::trigger::ManualTrigger;

/// A commanded step in a module's life cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transition {
    /// The module goes from off to safe mode.
    InitialStart,
    /// It goes from safe mode to on.
    Start,
    /// It goes from on to safe mode.
    Stop,
    /// It goes from safe mode to off.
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
    /// After a panic in one of them, the questions of readiness are not asked until a reset.
    broken: bool,
    pub(super) pieces: Vec<StateHooks>,
    pub(super) starters: Vec<ManualTrigger>,
    /// A snapshot that is still to be taken.
    capture: Option<Arc<Capture>>,
}

impl Hosted {
    pub(super) fn new(module: impl Module, status: Arc<ModuleStatus>) -> Self {
        Self {
            module: Box::new(module),
            status,
            broken: false,
            pieces: Vec::new(),
            starters: Vec::new(),
            capture: None,
        }
    }

    #[inline]
    pub(crate) fn module_mut(&mut self) -> &mut dyn Any {
        &mut *self.module
    }

    /// The module, for a run that starts at `tick`. A snapshot that is due is taken first.
    #[inline]
    pub(crate) fn before_run(&mut self, tick: Tick, node: &Shared) -> &mut dyn Any {
        if self
            .capture
            .as_ref()
            .is_some_and(|capture| capture.tick <= tick)
        {
            self.take_snapshot(node);
        }
        self.module_mut()
    }

    pub(crate) fn prepare_snapshot(&mut self, capture: &Arc<Capture>) {
        self.capture = (!self.pieces.is_empty()).then(|| capture.clone());
    }

    #[cold]
    pub(crate) fn take_snapshot(&mut self, node: &Shared) {
        let Some(capture) = self.capture.take() else {
            return;
        };
        let name = &self.status.name;
        let save = |piece: &mut StateHooks| Saved {
            module: name.to_string(),
            name: piece.name.clone(),
            snapshot: (piece.save)(&mut *self.module),
            place: String::new(),
        };
        let pieces = self
            .status
            .guarded(|| Ok(self.pieces.iter_mut().map(save).collect()));
        let pieces = pieces.map_err(|failure| {
            node.fault(
                &self.status,
                format_args!("`{name}`, asked for its state, {failure}"),
            )
        });
        capture.add(self.status.id, pieces.ok());
    }

    /// A module that fails to take its state cannot be trusted to run.
    pub(crate) fn load_snapshot(&mut self, saved: &Saved, node: &Shared) {
        let Saved {
            module,
            name,
            snapshot,
            place,
        } = saved;
        for piece in self.pieces.iter_mut().filter(|piece| piece.name == *name) {
            if let Err(failure) = self
                .status
                .guarded(|| (piece.load)(&mut *self.module, snapshot.clone()))
            {
                node.fault(
                    &self.status,
                    format_args!("{place}: loading `{name}` of `{module}` {failure}"),
                );
            }
        }
    }

    /// After the operator's reset, the questions of readiness are asked again.
    pub(crate) fn reset(&mut self) {
        self.broken = false;
    }

    /// Asks whether the module is ready for its next state.
    pub(crate) fn poll(&mut self, tokens_valid: bool, node: &Shared) {
        let (state, next) = match self.status.state() {
            _ if self.broken => return,
            state @ ModuleState::UnPrepared => (state, ModuleState::InitialPrep),
            state @ ModuleState::Safe if tokens_valid => (state, ModuleState::Prepared),
            _ => return,
        };
        match self.status.guarded(|| Ok(self.module.is_ready(state))) {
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
        if transition == Transition::Start {
            self.starters
                .iter()
                .for_each(|trigger| trigger.pull(TimeSpec::at(tick)));
        }
        if let Err(failure) = self.status.guarded(|| self.module.follow(transition, tick)) {
            let call = match transition {
                Transition::InitialStart => "initial_start",
                Transition::Start => "start",
                Transition::Stop => "stop",
                Transition::FinalStop => "final_stop",
            };
            node.fault(
                &self.status,
                format_args!(
                    "`{call}` of `{}` for tick {tick} {failure}",
                    self.status.name
                ),
            );
        }
    }

    pub(crate) fn dispose(self, node: &Shared) {
        let dropped = self.status.guarded(|| {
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
