//! The user's code of an activity.

use std::any::Any;

use crate::Result;
use crate::activity::Cycle;
use crate::error::guarded;
use crate::sys::Dense;

type ModuleBody = dyn FnMut(&mut dyn Any, &Cycle) -> Result;

/// The code of an activity that owns its state, and so can run on any thread.
pub(crate) type LoneBody = Box<dyn FnMut(&Cycle) -> Result + Send>;

pub(crate) enum Body {
    /// It takes its module, on the module's own level.
    OnModule(Dense<ModuleBody>),
    Lone(LoneBody),
}

impl Body {
    pub(crate) fn on_module(body: impl FnMut(&mut dyn Any, &Cycle) -> Result + 'static) -> Self {
        Self::OnModule(Dense::new(body).into_dyn(|body| body as &mut ModuleBody))
    }

    /// Calls the code. An error or a panic comes back as text, as from [`guarded`].
    #[inline(always)]
    pub(super) fn run(&mut self, module: &mut dyn Any, cycle: &Cycle) -> Result<(), String> {
        guarded(|| match self {
            Self::OnModule(body) => body(module, cycle),
            Self::Lone(body) => body(cycle),
        })
    }
}
