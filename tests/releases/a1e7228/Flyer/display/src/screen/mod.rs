//! The primary flight display: speed, horizon and altitude.

mod digits;

use comm_objects::AircraftState;
use dueca::prelude::*;
use dueca_gl::{Frame, Options, Scene, Window};

use crate::Display;

const SKY: [f64; 3] = [0.1, 0.45, 0.85];
const GROUND: [f64; 3] = [0.5, 0.3, 0.1];
const PANEL: [f64; 3] = [0.13, 0.14, 0.17];
const WHITE: [f64; 3] = [1.0; 3];
const YELLOW: [f64; 3] = [1.0, 0.85, 0.0];
/// The height on the screen of a degree of pitch.
const DEGREE: f64 = 0.035;

pub(crate) struct Screen {
    window: Window,
    aircraft: ReadToken<AircraftState>,
}

impl Screen {
    pub(crate) fn open(mut options: Options, setup: &mut Setup<Display>) -> Result<Self> {
        if options.title == Options::default().title {
            options.title = "Primary flight display".into();
        }
        let (window, aircraft) = (Window::open(setup, options)?, setup.read_token().open()?);
        window.drive(setup, &aircraft, |display, cycle| {
            display.screen.draw(cycle)
        });
        Ok(Self { window, aircraft })
    }

    fn draw(&mut self, cycle: &Cycle) -> Result {
        let Ok(latest) = self.aircraft.latest() else {
            return Ok(());
        };
        let mut aircraft = *latest;
        if cycle.state().is_moving() {
            // The state is of the end of its span.
            let lead = self
                .window
                .lead(cycle, TimeSpec::at(latest.time().end()))
                .min(0.2);
            aircraft.pitch += aircraft.pitch_rate * lead;
            aircraft.roll += aircraft.roll_rate * lead;
        }
        self.window.redraw(cycle, &mut Instruments(aircraft))
    }
}

struct Instruments(AircraftState);

impl Scene for Instruments {
    fn display(&mut self, frame: &mut Frame<'_>) -> Result {
        let (Self(aircraft), [width, height]) = (self, frame.size().map(f64::from));
        let edge = (width / height).max(1.0);
        horizon(frame, aircraft.pitch.to_degrees(), aircraft.roll);
        for side in [-1.0, 1.0] {
            frame.line([side * 0.15, 0.0], [side * 0.45, 0.0], 0.025, YELLOW);
            frame.line([side * 0.15, 0.0], [side * 0.15, -0.06], 0.025, YELLOW);
        }
        frame.line([0.0, 0.0], [0.0, 0.0], 0.03, YELLOW);
        tape(frame, 0.25 - edge, aircraft.airspeed, 5.0);
        tape(frame, edge - 0.25, aircraft.altitude, 20.0);
        Ok(())
    }
}

fn horizon(frame: &mut Frame<'_>, pitch: f64, roll: f64) {
    let (sin, cos) = roll.sin_cos();
    let turned = |x: f64, y: f64| [x * cos - y * sin, x * sin + y * cos];
    let at = |x: f64, degrees: f64| turned(x, (degrees - pitch) * DEGREE);
    for (far, colour) in [(400.0, SKY), (-400.0, GROUND)] {
        frame.polygon(
            [at(-9.0, 0.0), at(9.0, 0.0), at(9.0, far), at(-9.0, far)],
            colour,
        );
    }
    frame.line(at(-9.0, 0.0), at(9.0, 0.0), 0.012, WHITE);
    for degrees in (-90..=90)
        .step_by(5)
        .map(f64::from)
        .filter(|degrees| (degrees - pitch).abs() < 19.0)
    {
        let half = if degrees % 10.0 == 0.0 { 0.24 } else { 0.1 };
        frame.line(at(-half, degrees), at(half, degrees), 0.008, WHITE);
    }
    for bank in [-45.0_f64, -30.0, -20.0, -10.0, 0.0, 10.0, 20.0, 30.0, 45.0] {
        let (sin, cos) = bank.to_radians().sin_cos();
        frame.line(
            [0.82 * sin, 0.82 * cos],
            [0.88 * sin, 0.88 * cos],
            0.012,
            WHITE,
        );
    }
    frame.polygon(
        [turned(0.0, 0.81), turned(-0.04, 0.73), turned(0.04, 0.73)],
        YELLOW,
    );
}

/// A scale that slides behind its reading, with a mark at every `step`.
fn tape(frame: &mut Frame<'_>, x: f64, value: f64, step: f64) {
    let block = |half: f64| {
        [
            [x - 0.2, -half],
            [x + 0.2, -half],
            [x + 0.2, half],
            [x - 0.2, half],
        ]
    };
    frame.polygon(block(0.8), PANEL);
    for mark in (-3..=3).map(|marks| ((value / step).round() + f64::from(marks)) * step) {
        let y = (mark - value) / step * 0.3;
        if y.abs() < 0.75 {
            frame.line([x + 0.16, y], [x + 0.195, y], 0.01, WHITE);
            digits::draw(frame, mark, [x - 0.02, y], 0.07, WHITE);
        }
    }
    frame.polygon(block(0.09), [0.0; 3]);
    digits::draw(frame, value, [x, 0.0], 0.11, YELLOW);
}
