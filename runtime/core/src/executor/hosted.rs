//! A module as its own thread holds it.

use std::any::Any;
use std::sync::Arc;

use crate::Result;
use crate::activity::ActivityContext;
use crate::archive::{Capture, Saved, StateHooks};
use crate::log::{call_module, within_module};
use crate::status::{ModuleState, ModuleStatus, Transition};
use crate::sys::Dense;
use crate::time::{Tick, TimeSpec};
use crate::trigger::ManualTrigger;

/// The calls of a module's life cycle, without its type.
pub(crate) trait AnyModule: Any {
    /// Whether the module can leave `state` for the next one.
    fn is_ready(&mut self, state: ModuleState) -> Result<bool>;
    fn follow(&mut self, transition: Transition, tick: Tick) -> Result;

    // Only dynamic modules have the calls below. `DynamicModule` describes them.

    fn complete(&mut self) -> Result {
        Ok(())
    }

    fn tokens_have_changed(&mut self) -> Result {
        Ok(())
    }

    fn prepare_snapshot(&mut self, _tick: Tick) {}

    fn awaits_snapshot_run(&self) -> bool {
        false
    }
}

pub(crate) struct Hosted {
    module: Dense<dyn AnyModule>,
    pub(crate) status: Arc<ModuleStatus>,
    /// Whether the module has panicked when asked if it is ready. It is not asked again until a reset.
    broken: bool,
    pub(crate) pieces: Vec<StateHooks>,
    pub(crate) starters: Vec<ManualTrigger>,
    /// A snapshot that is still to be taken.
    capture: Option<Arc<Capture>>,
}

impl Hosted {
    pub(crate) fn new(module: impl AnyModule, status: Arc<ModuleStatus>) -> Self {
        Self {
            module: Dense::new(module).into_dyn(|module| module as &mut dyn AnyModule),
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
    pub(crate) fn before_run(&mut self, tick: Tick, node: &ActivityContext) -> &mut dyn Any {
        if self
            .capture
            .as_ref()
            .is_some_and(|capture| capture.tick <= tick)
        {
            self.take_snapshot_if_ready(node);
        }
        self.module_mut()
    }

    pub(crate) fn prepare_snapshot(&mut self, capture: &Arc<Capture>) {
        self.capture = (!self.pieces.is_empty()).then(|| capture.clone());
        if self.capture.is_some() {
            self.module.prepare_snapshot(capture.tick);
        }
    }

    #[cold]
    pub(crate) fn take_snapshot_if_ready(&mut self, node: &ActivityContext) {
        if !self.module.awaits_snapshot_run() {
            self.take_snapshot(node);
        }
    }

    #[cold]
    pub(crate) fn take_snapshot(&mut self, node: &ActivityContext) {
        let Some(capture) = self.capture.take() else {
            return;
        };
        let name = &self.status.name;
        let save = |piece: &mut StateHooks| {
            Ok(Saved {
                module: name.to_string(),
                name: piece.name.clone(),
                snapshot: (piece.save)(&mut *self.module)?,
                place: String::new(),
            })
        };
        let pieces = call_module(&self.status, || self.pieces.iter_mut().map(save).collect());
        let pieces = pieces.map_err(|failure| {
            node.alarms.fault(
                &self.status,
                format_args!("`{name}`, asked for its state, {failure}"),
            )
        });
        capture.add(self.status.id, pieces.ok());
    }

    /// A module that fails to take its state cannot be trusted to run.
    pub(crate) fn load_snapshot(&mut self, saved: &Saved, node: &ActivityContext) {
        let Saved {
            module,
            name,
            snapshot,
            place,
        } = saved;
        for piece in self.pieces.iter_mut().filter(|piece| piece.name == *name) {
            if let Err(failure) = call_module(&self.status, || {
                (piece.load)(&mut *self.module, snapshot.clone())
            }) {
                node.alarms.fault(
                    &self.status,
                    format_args!("{place}: loading `{name}` of `{module}` {failure}"),
                );
            }
        }
    }

    /// The second pass over the modules of a script.
    pub(crate) fn complete(&mut self) -> Result {
        within_module(self.status.id, || self.module.complete())
    }

    pub(crate) fn tell_of_tokens(&mut self, node: &ActivityContext) {
        if let Err(failure) = call_module(&self.status, || self.module.tokens_have_changed()) {
            let name = &self.status.name;
            let message = format_args!("a callback or a watcher of `{name}` {failure}");
            node.alarms.fault(&self.status, message);
        }
    }

    /// After the operator's reset, the questions of readiness are asked again.
    pub(crate) fn reset(&mut self) {
        self.broken = false;
    }

    /// Asks whether the module is ready for its next state.
    pub(crate) fn poll(&mut self, tokens_valid: bool, node: &ActivityContext) {
        let (state, next) = match self.status.state() {
            _ if self.broken => return,
            state @ ModuleState::UnPrepared => (state, ModuleState::InitialPrep),
            state @ ModuleState::Safe if tokens_valid || self.status.is_dynamic => {
                (state, ModuleState::Prepared)
            }
            _ => return,
        };
        match call_module(&self.status, || self.module.is_ready(state)) {
            Ok(true) => self.status.change_state(state, next),
            Ok(false) => {}
            Err(failure) => {
                self.broken = true;
                node.alarms.fault(
                    &self.status,
                    format_args!(
                        "`{}`, asked whether it is prepared, {failure}",
                        self.status.name
                    ),
                );
            }
        }
    }

    pub(crate) fn follow(&mut self, transition: Transition, tick: Tick, node: &ActivityContext) {
        if transition == Transition::Start {
            for trigger in &self.starters {
                trigger.pull(TimeSpec::at(tick));
            }
        }
        if let Err(failure) = call_module(&self.status, || self.module.follow(transition, tick)) {
            let call = match transition {
                Transition::InitialStart => "initial_start",
                Transition::Start => "start",
                Transition::Stop => "stop",
                Transition::FinalStop => "final_stop",
            };
            node.alarms.fault(
                &self.status,
                format_args!(
                    "`{call}` of `{}` for tick {tick} {failure}",
                    self.status.name
                ),
            );
        }
    }

    pub(crate) fn dispose(self, node: &ActivityContext) {
        let dropped = call_module(&self.status, || {
            drop(self.module);
            Ok(())
        });
        if let Err(failure) = dropped {
            node.log.failure(format_args!(
                "`{}`, when it was dropped, {failure}",
                self.status.name
            ));
        }
    }
}
