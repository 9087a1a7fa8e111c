//! Prints the flight instruments. It runs on its own clock, and shows the newest state.

use comm_objects::AircraftState;
use dueca::prelude::*;

/// Tells scripts of this crate's modules.
pub fn register(registry: &mut Registry) {
    registry.module::<Display>("display");
}

/// It prints, so it belongs on priority level 0.
pub struct Display {
    aircraft: ReadToken<AircraftState>,
}

impl Module for Display {
    type Settings = ();

    fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
        setup.activity("draw", setup.clock(), Self::draw);
        Ok(Self {
            aircraft: setup.read_token().open()?,
        })
    }
}

impl Display {
    fn draw(&mut self, cycle: &Cycle) -> Result {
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
