//! A window with its GL context.
//!
//! Invariant: the surface and the context are dropped before their window, and `gl` is used only
//! while the context is current.

use std::num::NonZeroU32;
use std::sync::{Mutex, PoisonError};

use dueca::Result;
use glow::HasContext;
use glutin::config::Config;
use glutin::context::{
    ContextApi, ContextAttributesBuilder, GlProfile, NotCurrentContext, PossiblyCurrentContext,
    Version,
};
use glutin::display::GetGlDisplay;
use glutin::prelude::*;
use glutin::surface::{Surface, SurfaceAttributesBuilder, SwapInterval, WindowSurface};
use glutin_winit::GlWindow;
use winit::window::Window;

pub(crate) struct Canvas {
    gl: glow::Context,
    surface: Surface<WindowSurface>,
    context: PossiblyCurrentContext,
    pub(crate) window: Window,
}

fn context(
    config: &Config,
    shared: Option<&NotCurrentContext>,
) -> glutin::error::Result<NotCurrentContext> {
    // Such a context has the newest version that the driver offers with all the older functions.
    let attributes = ContextAttributesBuilder::new()
        .with_profile(GlProfile::Compatibility)
        .with_context_api(ContextApi::OpenGl(Some(Version::new(3, 0))));
    let attributes = shared
        .into_iter()
        .fold(attributes, ContextAttributesBuilder::with_sharing);
    // SAFETY: it is given no window handle, which is all that could be invalid.
    unsafe {
        config
            .display()
            .create_context(config, &attributes.build(None))
    }
}

impl Canvas {
    pub(crate) fn new(
        window: Window,
        config: &Config,
        is_shared: bool,
        swap_interval: u32,
    ) -> Result<Self> {
        /// It is never current, so that any thread can share with it at any time.
        static ROOT: Mutex<Option<NotCurrentContext>> = Mutex::new(None);
        let mut root = ROOT.lock().unwrap_or_else(PoisonError::into_inner);
        if is_shared && root.is_none() {
            *root = Some(context(config, None)?);
        }
        let (display, attributes) = (
            config.display(),
            window.build_surface_attributes(SurfaceAttributesBuilder::new())?,
        );
        // SAFETY: by the invariant, the window outlives the surface.
        let surface = unsafe { display.create_window_surface(config, &attributes)? };
        let context =
            context(config, root.as_ref().filter(|_| is_shared))?.make_current(&surface)?;
        // A driver that cannot wait is noticed by how quickly it swaps.
        _ = surface.set_swap_interval(
            &context,
            NonZeroU32::new(swap_interval).map_or(SwapInterval::DontWait, SwapInterval::Wait),
        );
        // SAFETY: the context is current, and the functions are its display's.
        let gl = unsafe {
            glow::Context::from_loader_function_cstr(|name| display.get_proc_address(name))
        };
        context.make_not_current_in_place()?;
        Ok(Self {
            gl,
            surface,
            context,
            window,
        })
    }

    /// If it is, it has become current.
    pub(crate) fn is_free(&self) -> bool {
        self.context.make_current(&self.surface).is_ok()
    }

    /// Afterwards no context is current, which GTK on the same thread needs.
    pub(crate) fn with_context<R>(
        &self,
        work: impl FnOnce(&glow::Context) -> Result<R>,
    ) -> Result<R> {
        self.context.make_current(&self.surface)?;
        let outcome = work(&self.gl);
        self.context.make_not_current_in_place()?;
        outcome
    }

    /// Within [`Self::with_context`].
    pub(crate) fn swap(&self, waits: bool) -> Result {
        self.surface.swap_buffers(&self.context)?;
        if waits && self.context.is_current() {
            // SAFETY: the context is current, and the call takes no arguments.
            unsafe { self.gl.finish() };
        }
        Ok(())
    }
}
