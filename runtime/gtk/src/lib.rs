//! GTK windows for DUECA modules, from builder files of GTK 4 or of Glade.
//!
//! ```
//! use dueca::dco::GlobalId;
//! use dueca::prelude::*;
//! use dueca_gtk::{Names, Signal, Window};
//!
//! struct Panel {
//!     window: Window<Self>,
//!     output: WriteToken<GlobalId>,
//! }
//!
//! impl Module for Panel {
//!     type Settings = ();
//!
//!     fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
//!         let window = Window::load(setup, "panel.ui", "main")?;
//!         window.connect("send", "clicked", Self::send).show();
//!         Ok(Self { window, output: setup.write_token().aspect(TimeAspect::Events).open()? })
//!     }
//! }
//!
//! impl Panel {
//!     /// The member `object` comes from the widget `id_object`.
//!     fn send(&mut self, cycle: &Cycle, _: &Signal) -> Result {
//!         let mut id = GlobalId::default();
//!         self.window.get_values(&mut id, Names::new("id_%s"))?;
//!         Ok(self.output.send(cycle, id)?)
//!     }
//! }
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs, unreachable_pub)]

mod binding;
mod convert;
mod field;
mod file_button;
mod form;
mod names;
mod placing;
mod signals;
mod spin;
mod window;

pub use gtk4 as gtk;

pub use self::names::Names;
pub use self::signals::Signal;
pub use self::window::Window;
