//! A light aircraft. Its controls trigger it.

mod model;

use comm_objects::{AircraftState, Controls};
use dueca::prelude::*;

use crate::model::Model;

/// Tells scripts of this crate's modules.
pub fn register(registry: &mut Registry) {
    registry.module::<Aircraft>("aircraft");
}

/// What a script can set.
pub struct Settings {
    altitude: f64,
    airspeed: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            altitude: 1000.0,
            airspeed: 50.0,
        }
    }
}

/// Integrates the equations of motion.
pub struct Aircraft {
    model: Model,
    state: AircraftState,
    controls: ReadToken<Controls>,
    output: WriteToken<AircraftState>,
}

impl Module for Aircraft {
    type Settings = Settings;

    fn parameters(table: &mut Parameters<Settings>) {
        table.description("A light aircraft, which starts in level flight.");
        table.field("altitude", "At the start, in m", |s| &mut s.altitude);
        table.field("airspeed", "At the start, in m/s", |s| &mut s.airspeed);
    }

    fn new(settings: Settings, setup: &mut Setup<Self>) -> Result<Self> {
        let (model, state) = Model::trimmed(settings.altitude, settings.airspeed)?;
        let controls = setup.read_token().open()?;
        setup.activity("fly", &controls, Self::fly);
        setup.snapshot("state", |aircraft| &mut aircraft.state);
        Ok(Self {
            model,
            state,
            controls,
            output: setup.write_token().open()?,
        })
    }
}

impl Aircraft {
    fn fly(&mut self, cycle: &Cycle) -> Result {
        let controls = self.controls.read(cycle)?;
        if cycle.state().is_moving() {
            self.model.step(&mut self.state, &controls, cycle.dt());
        }
        *self.output.write(cycle)? = self.state;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pulling_up_trades_speed_for_height() -> Result {
        let mut node = Node::new();
        node.module::<Aircraft>("aircraft").add()?;
        let mut controls = node.write_token::<Controls>().open()?;
        let mut state = node.read_token::<AircraftState>().open()?;

        node.advance()?;
        for _ in 0..500 {
            controls.write(node.time())?.elevator = 0.1;
            node.step()?;
        }

        let state = state.latest()?;
        assert!(state.altitude > 1010.0 && state.airspeed < 48.0);
        Ok(())
    }
}
