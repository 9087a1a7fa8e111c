//! Holds an altitude and an airspeed. The stick commands a bank angle, and a climb or descent.
//!
//! It closes a loop with the aircraft, and each needs the other's output. A time warp breaks that:
//! the controls for one span are computed from the aircraft's state of the span before.

use comm_objects::{AircraftState, Controls, StickInput};
use dueca::prelude::*;

/// In m/s.
const STEEPEST_CLIMB: f64 = 4.0;
/// In rad.
const STEEPEST_BANK: f64 = 0.5;

/// Tells scripts of this crate's modules.
pub fn register(registry: &mut Registry) {
    registry.module::<Autopilot>("autopilot");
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

/// The control laws.
pub struct Autopilot {
    target: Settings,
    /// The integrators: where the controls stand when all is as commanded.
    trim: Controls,
    period: Tick,
    kick: ManualTrigger,
    stick: ReadToken<StickInput>,
    aircraft: ReadToken<AircraftState>,
    output: WriteToken<Controls>,
}

impl Module for Autopilot {
    type Settings = Settings;

    fn parameters(table: &mut Parameters<Settings>) {
        table.description("Holds an altitude and an airspeed, unless the stick says otherwise.");
        table.field("altitude", "To hold, in m", |s| &mut s.altitude);
        table.field("airspeed", "To hold, in m/s", |s| &mut s.airspeed);
    }

    fn new(settings: Settings, setup: &mut Setup<Self>) -> Result<Self> {
        let stick = setup.read_token().open()?;
        let aircraft = setup.read_token().open()?;
        let period = setup.timing().period();
        let kick = ManualTrigger::new("first cycle");
        let trigger = (TimeWarp::new(&aircraft, period as i64) | &kick) & &stick;
        setup.activity("steer", trigger, Self::steer);
        setup.snapshot("trim", |autopilot| &mut autopilot.trim);
        Ok(Self {
            target: settings,
            trim: Controls::default(),
            period,
            kick,
            stick,
            aircraft,
            output: setup.write_token().open()?,
        })
    }

    /// The first span has no earlier state to trigger it.
    fn start(&mut self, tick: Tick) -> Result {
        self.kick.pull(TimeSpec::new(tick, tick + self.period));
        Ok(())
    }
}

impl Autopilot {
    fn steer(&mut self, cycle: &Cycle) -> Result {
        let stick = self.stick.read(cycle)?;
        // At the start of a run, what the aircraft did before does not count.
        let controls = if cycle.state().is_moving() && !cycle.state_is_new() {
            let aircraft = self.aircraft.read(cycle.time() - self.period)?;
            self.control(&stick, &aircraft, cycle.dt())
        } else {
            self.trim
        };
        *self.output.write(cycle)? = controls;
        Ok(())
    }

    fn control(&mut self, stick: &StickInput, aircraft: &AircraftState, dt: f64) -> Controls {
        let climb = if stick.pitch == 0.0 {
            0.3 * (self.target.altitude - aircraft.altitude)
        } else {
            stick.pitch * STEEPEST_CLIMB
        };
        let path = climb.clamp(-STEEPEST_CLIMB, STEEPEST_CLIMB) / aircraft.airspeed;
        let path_error = path - aircraft.flight_path;
        let speed_error = self.target.airspeed - aircraft.airspeed;
        let bank_error = stick.roll * STEEPEST_BANK - aircraft.roll;

        let trim = &mut self.trim;
        trim.elevator = (trim.elevator + dt * 0.1 * path_error).clamp(-1.0, 1.0);
        trim.throttle = (trim.throttle + dt * 0.02 * speed_error).clamp(0.0, 1.0);
        let elevator = trim.elevator + 1.5 * path_error - 0.5 * aircraft.pitch_rate;
        let throttle = trim.throttle + 0.2 * speed_error + 4.5 * aircraft.flight_path;
        Controls {
            elevator: elevator.clamp(-1.0, 1.0),
            aileron: (1.2 * bank_error).clamp(-1.0, 1.0),
            throttle: throttle.clamp(0.0, 1.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_pulls_up_when_the_aircraft_was_too_low() -> Result {
        let mut node = Node::new();
        node.module::<Autopilot>("autopilot").add()?;
        let mut stick = node.write_token::<StickInput>().open()?;
        let mut aircraft = node.write_token::<AircraftState>().open()?;
        let mut controls = node.read_token::<Controls>().open()?;

        node.advance()?;
        for _ in 0..2 {
            stick.rewrite(node.time())?;
            let mut state = aircraft.write(node.time())?;
            (state.altitude, state.airspeed) = (900.0, 50.0);
            drop(state);
            node.step()?;
        }

        assert!(controls.latest()?.elevator > 0.1);
        Ok(())
    }
}

#[cfg(not(feature = "certified"))]
compile_error!("the class's `config.toml` switches this feature on");
