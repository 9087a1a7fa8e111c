//! Modules whose type is described at run time, such as those written in C++.
//!
//! Such a *dynamic* module lives on level 0, whatever its priority. It makes its activities and
//! tokens at any time through its [`ModuleHandle`], and switches those activities itself. Only its
//! own answer decides whether it is prepared, even while one of its tokens is not valid.

use std::any::Any;

use super::declarations::Declarations;
use super::{ModuleHandle, ModuleKind, ModuleState, Table};
use crate::Result;
use crate::archive::{Snapshot, StateHooks};
use crate::executor::{AnyModule, Hosted};
use crate::status::Transition;
use crate::time::Tick;

/// The name of the only piece that a dynamic module has in a snapshot.
const PIECE: &str = "state";

/// This describes a kind of dynamic module, and makes one.
pub trait DynamicType: Sync {
    /// Says how its modules take part in the simulation states.
    fn kind(&self) -> ModuleKind;

    /// Lists all its parameters. `set-timing` and `check-timing` are not added to them.
    fn table(&self) -> Table;

    /// Makes what the rows of the table put a script's arguments in.
    fn settings(&self) -> Box<dyn Any + Send>;

    /// Makes a module with those settings. It is called on level 0.
    fn create(
        &self,
        settings: Box<dyn Any + Send>,
        module: ModuleHandle,
    ) -> Result<Box<dyn DynamicModule>>;
}

/// These are the calls that a dynamic module gets, all on level 0. An error is the module's fault.
pub trait DynamicModule {
    /// Finishes the module, once all modules of its script have been created.
    fn complete(&mut self) -> Result;

    /// Tells whether the module can leave `state` for the next one.
    fn is_ready(&mut self, state: ModuleState) -> Result<bool>;

    /// Takes a step of the life cycle, which takes effect at `tick`.
    fn follow(&mut self, transition: Transition, tick: Tick) -> Result;

    /// Is called some time after a token of the node has come or gone, once the module has called
    /// [`ModuleHandle::follow_tokens`].
    fn tokens_have_changed(&mut self) -> Result;

    /// Tells whether the module takes part in snapshots.
    fn has_state(&self) -> bool;

    /// Announces a snapshot for `tick`.
    fn prepare_snapshot(&mut self, tick: Tick);

    /// Tells whether the module still expects a run in which to put its state aside.
    fn awaits_snapshot_run(&self) -> bool;

    /// Hands over the state for the snapshot that was announced.
    fn save(&mut self) -> Result<Snapshot>;

    /// Takes the state of an initial condition.
    fn load(&mut self, snapshot: Snapshot) -> Result;
}

struct Dynamic(Box<dyn DynamicModule>);

impl AnyModule for Dynamic {
    fn is_ready(&mut self, state: ModuleState) -> Result<bool> {
        self.0.is_ready(state)
    }

    fn follow(&mut self, transition: Transition, tick: Tick) -> Result {
        self.0.follow(transition, tick)
    }

    fn complete(&mut self) -> Result {
        self.0.complete()
    }

    fn tokens_have_changed(&mut self) -> Result {
        self.0.tokens_have_changed()
    }

    fn prepare_snapshot(&mut self, tick: Tick) {
        self.0.prepare_snapshot(tick);
    }

    fn awaits_snapshot_run(&self) -> bool {
        self.0.awaits_snapshot_run()
    }
}

fn own(module: &mut dyn Any) -> &mut dyn DynamicModule {
    let module = module.downcast_mut::<Dynamic>();
    &mut *module.expect("a module's hooks are given that module").0
}

pub(super) fn create(
    module_type: &dyn DynamicType,
    settings: Box<dyn Any + Send>,
    declared: &mut Declarations,
) -> Result<Hosted> {
    let module = module_type.create(settings, ModuleHandle::new(declared))?;
    if module.has_state() {
        declared.pieces.push(StateHooks {
            name: PIECE.into(),
            save: Box::new(|module| own(module).save()),
            load: Box::new(|module, snapshot| own(module).load(snapshot)),
        });
    }
    Ok(Hosted::new(Dynamic(module), declared.status.clone()))
}
