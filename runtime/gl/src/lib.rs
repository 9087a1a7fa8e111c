//! Bare OpenGL windows for DUECA modules, on X11.
//!
//! A module holds a [`Window`] and a [`Scene`], and has the one draw the other.
//!
//! ```
//! use dueca::prelude::*;
//! use dueca_gl::{Frame, Options, Scene, Window};
//!
//! struct Triangle;
//!
//! impl Scene for Triangle {
//!     fn display(&mut self, frame: &mut Frame<'_>) -> Result {
//!         frame.polygon([[-0.5, -0.5], [0.5, -0.5], [0.0, 0.5]], [1.0, 0.5, 0.0]);
//!         Ok(())
//!     }
//! }
//!
//! struct Display(Window);
//!
//! impl Module for Display {
//!     type Settings = Options;
//!
//!     fn parameters(table: &mut Parameters<Options>) {
//!         Options::parameters(table, |options| options);
//!     }
//!
//!     fn new(options: Options, setup: &mut Setup<Self>) -> Result<Self> {
//!         let window = Window::open(setup, options)?;
//!         window.drive(setup, setup.clock(), |display, cycle| display.0.redraw(cycle, &mut Triangle));
//!         Ok(Self(window))
//!     }
//! }
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs, unreachable_pub, clippy::undocumented_unsafe_blocks)]

#[allow(unsafe_code)]
mod canvas;
mod desktop;
#[allow(unsafe_code)]
mod frame;
mod input;
mod options;
mod window;

pub use glow;

pub use self::frame::Frame;
pub use self::input::{Button, Input, SpecialKey};
pub use self::options::Options;
pub use self::window::{Scene, Window};
