//! Moving a window. GTK 4 has no call for that, so this asks the X server.

use std::error::Error;

use dueca::prelude::warn;
use gtk4::prelude::*;
use x11rb::properties::{WmSizeHints, WmSizeHintsSpecification};
use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt};

fn move_to(window: &gtk4::Window, x: i32, y: i32) -> Result<(), Box<dyn Error>> {
    let surface = window
        .surface()
        .and_downcast::<gdk4_x11::X11Surface>()
        .ok_or("that works only on X11; set `GDK_BACKEND=x11`")?;
    let (id, display) = (surface.xid() as u32, surface.display());
    display.sync();
    let (server, _) = x11rb::connect(Some(&display.name()))?;
    let mut hints = WmSizeHints::get_normal_hints(&server, id)?
        .reply()?
        .unwrap_or_default();
    hints.position = Some((WmSizeHintsSpecification::UserSpecified, x, y));
    hints.set_normal_hints(&server, id)?.check()?;
    Ok(server
        .configure_window(id, &ConfigureWindowAux::new().x(x).y(y))?
        .check()?)
}

/// Now, or whenever it is shown.
pub(crate) fn place(window: &gtk4::Window, x: i32, y: i32) {
    let place = move |window: &gtk4::Window| {
        if let Err(cause) = move_to(window, x, y) {
            warn!(category: Cnf, "the window cannot be placed: {cause}");
        }
    };
    if window.is_mapped() {
        place(window);
    }
    window.connect_map(place);
}
