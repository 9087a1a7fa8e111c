use super::Function;
use crate::{Error, Result};

/// a₀ + a₁x + … + aₙxⁿ. The default is 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PolynomialN(Vec<f64>);

impl PolynomialN {
    /// The coefficients start with a₀.
    pub fn new(coefficients: impl Into<Vec<f64>>) -> Self {
        Self(coefficients.into())
    }
}

impl Function for PolynomialN {
    fn at(&self, x: f64) -> f64 {
        self.0
            .iter()
            .rfold(0.0, |sum, coefficient| sum * x + coefficient)
    }
}

/// For a rotary sensor whose count wraps around: the fraction of a turn, through a polynomial.
#[derive(Clone, Debug, PartialEq)]
pub struct CircularWithPoly {
    gain: f64,
    zero: f64,
    start: f64,
    polynomial: PolynomialN,
    tracks: bool,
    /// In turns, whole ones included.
    last: Option<f64>,
}

impl CircularWithPoly {
    /// `gain` is the turns per count, and `zero` the count at angle zero. The fraction that goes
    /// into `polynomial` lies in `[start, start + 1)`.
    pub fn new(gain: f64, zero: f64, start: f64, polynomial: PolynomialN) -> Self {
        Self {
            gain,
            zero,
            start,
            polynomial,
            tracks: false,
            last: None,
        }
    }

    /// Counts whole turns too, taking the shortest way from each measurement to the next.
    /// A turn adds what the polynomial gains from `start` to `start + 1`.
    #[must_use]
    pub fn tracking(self) -> Self {
        Self {
            tracks: true,
            ..self
        }
    }

    /// The whole turns of the last measurement.
    pub fn turns(&self) -> i64 {
        self.last
            .map_or(0, |last| (last - self.start).floor() as i64)
    }

    /// The fraction, and the whole turns that bring it nearest to the last measurement.
    fn position(&self, x: f64) -> (f64, f64) {
        let shifted = self.gain * (x - self.zero) - self.start;
        let fraction = shifted - shifted.floor() + self.start;
        (
            fraction,
            self.last.map_or(0.0, |last| (last - fraction).round()),
        )
    }
}

impl Function for CircularWithPoly {
    fn at(&self, x: f64) -> f64 {
        let (fraction, turns) = self.position(x);
        let per_turn = self.polynomial.at(self.start + 1.0) - self.polynomial.at(self.start);
        self.polynomial.at(fraction) + turns * per_turn
    }

    fn next(&mut self, x: f64) -> f64 {
        if self.tracks && x.is_finite() {
            let (fraction, turns) = self.position(x);
            self.last = Some(fraction + turns);
        }
        self.at(x)
    }
}

/// For a rotary sensor with a linear scale. Both ends of its range can occur.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Circular {
    gain: f64,
    zero: f64,
    range: f64,
    start: f64,
}

impl Circular {
    /// `gain` is the turns per count, and `zero` the count at angle zero. The result lies from
    /// `start` to `start + range`, such as from -180 for 360.
    pub fn new(gain: f64, zero: f64, range: f64, start: f64) -> Self {
        Self {
            gain,
            zero,
            range,
            start,
        }
    }
}

impl Function for Circular {
    fn at(&self, x: f64) -> f64 {
        let (turns, lowest) = (self.gain * (x - self.zero), self.start / self.range);
        let too_high = (turns - lowest - 1.0).ceil().max(0.0);
        let too_low = (lowest - turns).ceil().max(0.0);
        self.range * (turns - too_high + too_low)
    }
}

/// For a lever with detents: the value of the nearest one, and of the lower on a tie.
#[derive(Clone, Debug, PartialEq)]
pub struct Steps(Vec<(f64, f64)>);

impl Steps {
    /// Each point is an input and its value, in any order. There must be at least one.
    pub fn new(points: impl Into<Vec<(f64, f64)>>) -> Result<Self> {
        let mut points = points.into();
        if points.is_empty() || points.iter().any(|(input, _)| !input.is_finite()) {
            return Err(Error::new(
                "steps need at least one point, and finite inputs",
            ));
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self(points))
    }
}

impl Function for Steps {
    fn at(&self, x: f64) -> f64 {
        let passed = self
            .0
            .windows(2)
            .take_while(|pair| x > pair[0].0.midpoint(pair[1].0));
        self.0[passed.count()].1
    }
}
