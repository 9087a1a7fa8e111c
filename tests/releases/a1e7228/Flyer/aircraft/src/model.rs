//! The flight mechanics: a point mass with pitch and roll dynamics, in coordinated flight.

use comm_objects::{AircraftState, Controls};
use dueca::{Error, Result};

// In SI units, for a four-seater with one propeller.
const GRAVITY: f64 = 9.81;
const MASS: f64 = 1000.0;
const PITCH_INERTIA: f64 = 1800.0;
const WING_AREA: f64 = 16.0;
const CHORD: f64 = 1.5;
/// What the propeller delivers at full throttle.
const POWER: f64 = 105e3;

// Coefficients of lift, drag and pitching moment. Angles are in rad.
const LIFT_AT_ZERO: f64 = 0.3;
const LIFT_SLOPE: f64 = 5.0;
const LIFT_AT_STALL: f64 = 1.5;
const DRAG_AT_ZERO: f64 = 0.03;
const DRAG_BY_LIFT: f64 = 0.055;
const PITCH_STIFFNESS: f64 = -0.9;
const PITCH_DAMPING: f64 = -12.0;
const ELEVATOR_POWER: f64 = 0.3;

const FULL_ROLL_RATE: f64 = 0.8;
const ROLL_LAG: f64 = 0.25;

pub struct Model {
    /// The angle of attack that the aircraft keeps with the elevator at 0.
    trim: f64,
}

/// The dynamic pressure times the wing area.
fn force_per_coefficient(altitude: f64, airspeed: f64) -> f64 {
    let density = 1.225 * (-altitude / 10_400.0).exp();
    0.5 * density * airspeed * airspeed * WING_AREA
}

impl Model {
    /// The model and its state in level flight.
    pub fn trimmed(altitude: f64, airspeed: f64) -> Result<(Self, AircraftState)> {
        let lift = MASS * GRAVITY / force_per_coefficient(altitude, airspeed);
        if !(airspeed > 0.0 && lift < LIFT_AT_STALL) {
            let error = Error::new(format!("the aircraft stalls at {airspeed} m/s"));
            return Err(error.help("raise its `airspeed`"));
        }
        let trim = (lift - LIFT_AT_ZERO) / LIFT_SLOPE;
        let state = AircraftState {
            altitude,
            airspeed,
            pitch: trim,
            ..AircraftState::default()
        };
        Ok((Self { trim }, state))
    }

    /// One semi-implicit Euler step of `dt` seconds.
    pub fn step(&self, state: &mut AircraftState, controls: &Controls, dt: f64) {
        let speed = state.airspeed.max(10.0);
        let force = force_per_coefficient(state.altitude, speed);
        let attack = state.pitch - state.flight_path;
        let lift_coefficient = (LIFT_AT_ZERO + LIFT_SLOPE * attack).min(LIFT_AT_STALL);
        let lift = force * lift_coefficient;
        let drag = force * (DRAG_AT_ZERO + DRAG_BY_LIFT * lift_coefficient.powi(2));
        let thrust = controls.throttle * POWER / speed;
        let moment = PITCH_STIFFNESS * (attack - self.trim)
            + PITCH_DAMPING * state.pitch_rate * CHORD / (2.0 * speed)
            + ELEVATOR_POWER * controls.elevator;

        let (climb, level) = state.flight_path.sin_cos();
        let (sideways, upwards) = state.roll.sin_cos();
        state.airspeed += dt * ((thrust - drag) / MASS - GRAVITY * climb);
        state.flight_path += dt * (lift * upwards / MASS - GRAVITY * level) / speed;
        state.heading += dt * lift * sideways / (MASS * speed * level);
        state.heading = state.heading.rem_euclid(std::f64::consts::TAU);
        state.pitch_rate += dt * force * CHORD * moment / PITCH_INERTIA;
        state.roll_rate += dt * (FULL_ROLL_RATE * controls.aileron - state.roll_rate) / ROLL_LAG;

        state.pitch += dt * state.pitch_rate;
        state.roll += dt * state.roll_rate;
        state.altitude += dt * state.airspeed * climb;
        state.north += dt * state.airspeed * level * state.heading.cos();
        state.east += dt * state.airspeed * level * state.heading.sin();
    }
}
