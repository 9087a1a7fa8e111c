//! Modules: the parts that a simulation is made of. The [crate's example](crate) shows one.
//!
//! A module lives on the thread of its priority level. Its activities and the calls below get
//! `&mut self` there, one at a time, so it needs no lock and need not be `Send`.

pub(crate) mod creatable;
mod declarations;
pub(crate) mod dynamic;
pub(crate) mod handle;
mod parameters;
pub(crate) mod registry;
mod setup;
pub(crate) mod table;
mod value;

pub(crate) use self::creatable::ObjectType;
pub use self::creatable::{Instance, ObjectRegistration, ScriptCreatable};
pub(crate) use self::declarations::ModuleContext;
pub(crate) use self::handle::ModuleHandle;
pub use self::parameters::Parameters;
pub use self::registry::Registry;
pub(crate) use self::registry::{Factory, ModuleSpec, ModuleType};
pub use self::setup::Setup;
pub(crate) use self::table::{Argument, Row, Table};
pub use self::value::{Parameter, Shape, Value};
use crate::Result;
use crate::executor::AnyModule;
use crate::status::Transition;
pub use crate::status::{ModuleKind, ModuleState};
use crate::time::Tick;

/// A part of a simulation, which a script can create by name.
///
/// The calls from [`Self::initial_start`] on come ahead of time, with the tick at which they take
/// effect. The module's activities have then been switched for that tick already.
pub trait Module: Sized + 'static {
    /// What a script can set. Its default holds the parameters' defaults.
    type Settings: Default + Send + 'static;

    /// How the module takes part in the simulation states.
    const KIND: ModuleKind = ModuleKind::Simulation;

    /// Declares the parameters. Every module also takes `set-timing` and `check-timing`.
    fn parameters(table: &mut Parameters<Self::Settings>) {
        _ = table;
    }

    /// Makes the module: opens its tokens and declares its activities.
    fn new(settings: Self::Settings, setup: &mut Setup<Self>) -> Result<Self>;

    /// Whether the module can run in safe mode. It is asked until it says so.
    fn is_initial_prepared(&mut self) -> bool {
        true
    }

    /// Whether the module can start. It is asked once its tokens are valid, until it says so.
    fn is_prepared(&mut self) -> bool {
        true
    }

    /// Critical activities run their safe bodies from `tick` on.
    fn initial_start(&mut self, tick: Tick) -> Result {
        _ = tick;
        Ok(())
    }

    /// Activities run, and critical ones work, from `tick` on.
    fn start(&mut self, tick: Tick) -> Result {
        _ = tick;
        Ok(())
    }

    /// Activities stop at `tick`, and critical ones go back to their safe bodies.
    fn stop(&mut self, tick: Tick) -> Result {
        _ = tick;
        Ok(())
    }

    /// Critical activities stop at `tick`.
    fn final_stop(&mut self, tick: Tick) -> Result {
        _ = tick;
        Ok(())
    }
}

impl<M: Module> AnyModule for M {
    fn is_ready(&mut self, state: ModuleState) -> Result<bool> {
        Ok(if state == ModuleState::UnPrepared {
            self.is_initial_prepared()
        } else {
            self.is_prepared()
        })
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
