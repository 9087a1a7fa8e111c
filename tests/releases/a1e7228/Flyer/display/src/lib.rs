//! Prints the flight instruments. It runs on its own clock, and shows the newest state.
//!
//! With `components = ["gl"]` in its class's `config.toml`, it draws them in a window too.

#[cfg(feature = "gl")]
mod screen;

use comm_objects::AircraftState;
use dueca::prelude::*;

/// Tells scripts of this crate's modules.
pub fn register(registry: &mut Registry) {
    registry.module::<Display>("display");
}

/// What a script can set.
#[derive(Default)]
pub struct Settings {
    #[cfg(feature = "gl")]
    window: dueca_gl::Options,
}

/// It prints, so it belongs on priority level 0.
pub struct Display {
    aircraft: ReadToken<AircraftState>,
    #[cfg(feature = "gl")]
    screen: screen::Screen,
}

impl Module for Display {
    type Settings = Settings;

    #[cfg(feature = "gl")]
    fn parameters(table: &mut Parameters<Settings>) {
        dueca_gl::Options::parameters(table, |s| &mut s.window);
    }

    fn new(_settings: Settings, setup: &mut Setup<Self>) -> Result<Self> {
        setup.activity("print", setup.clock(), Self::print);
        Ok(Self {
            aircraft: setup.read_token().open()?,
            #[cfg(feature = "gl")]
            screen: screen::Screen::open(_settings.window, setup)?,
        })
    }
}

impl Display {
    fn print(&mut self, cycle: &Cycle) -> Result {
        // A display that is behind skips frames.
        if cycle.backlog() == 0
            && cycle.state().is_moving()
            && let Ok(aircraft) = self.aircraft.latest()
        {
            debug!("showing the state of {}", aircraft.time());
            eprintln!("{}", instruments(&aircraft));
        }
        Ok(())
    }
}

fn instruments(aircraft: &AircraftState) -> String {
    format!(
        "ALT {:6.1} m   VS {:+4.1} m/s   TAS {:4.1} m/s   BANK {:+3.0}°   HDG {:03.0}°",
        aircraft.altitude,
        aircraft.airspeed * aircraft.flight_path.sin(),
        aircraft.airspeed,
        aircraft.roll.to_degrees(),
        aircraft.heading.to_degrees(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_are_shown_in_degrees() {
        let aircraft = AircraftState {
            heading: std::f64::consts::FRAC_PI_2,
            ..AircraftState::default()
        };
        assert!(instruments(&aircraft).ends_with("HDG 090°"));
    }
}
