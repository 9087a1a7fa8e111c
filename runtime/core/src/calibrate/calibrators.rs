use std::ops::{AddAssign, RangeInclusive};

use super::Function;

/// Unlike `clamp`, it does not panic on limits that are the wrong way round.
fn limit<T: PartialOrd + Copy>(value: T, limits: &RangeInclusive<T>) -> T {
    let (start, end) = (*limits.start(), *limits.end());
    let (low, high) = if start <= end {
        (start, end)
    } else {
        (end, start)
    };
    match value {
        value if value < low => low,
        value if value > high => high,
        value => value,
    }
}

/// Turns the counts of an input into a value.
#[derive(Clone, Debug)]
pub struct InputCalibrator<F> {
    counts: RangeInclusive<i32>,
    function: F,
    raw: i32,
    value: f64,
}

impl<F: Function> InputCalibrator<F> {
    /// It starts in the middle of the `counts` that can be trusted.
    pub fn new(counts: RangeInclusive<i32>, function: F) -> Self {
        let raw = counts.start().midpoint(*counts.end());
        Self {
            value: function.at(raw.into()),
            raw,
            counts,
            function,
        }
    }

    /// Takes a new count, limits it, and returns its value.
    pub fn convert(&mut self, raw: i32) -> f64 {
        self.raw = raw;
        self.value = self.function.next(limit(raw, &self.counts).into());
        self.value
    }

    /// The latest value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The latest count, before it was limited.
    pub fn raw(&self) -> i32 {
        self.raw
    }

    /// The function, for instance to ask it for its turns.
    pub fn function(&self) -> &F {
        &self.function
    }

    /// How far `value` is from the latest, in counts: 0 within one, ±1 within two, and else ±2.
    /// It is positive if `value` is higher.
    pub fn bit_difference(&self, value: f64) -> i32 {
        let is_within = |counts: f64| {
            let [a, b] = [-counts, counts].map(|step| self.function.at(f64::from(self.raw) + step));
            a.min(b) < value && value < a.max(b)
        };
        let distance = [1.0, 2.0]
            .into_iter()
            .take_while(|&counts| !is_within(counts))
            .count() as i32;
        if value > self.function.at(self.raw.into()) {
            distance
        } else {
            -distance
        }
    }
}

/// Turns a value into the counts of an output.
#[derive(Clone, Debug)]
pub struct OutputCalibrator<F> {
    values: RangeInclusive<f64>,
    counts: RangeInclusive<i32>,
    function: F,
    carry_weight: f64,
    value: f64,
    remainder: f64,
    raw: i32,
}

impl<F: Function> OutputCalibrator<F> {
    /// It starts at the allowed value nearest to 0.
    pub fn new(values: RangeInclusive<f64>, counts: RangeInclusive<i32>, function: F) -> Self {
        Self {
            value: limit(0.0, &values),
            values,
            counts,
            function,
            carry_weight: 0.0,
            remainder: 0.0,
            raw: 0,
        }
    }

    /// Carries this share, from 0 to 1, of each rounding error on to the next conversion. With 1,
    /// the mean of the counts is exact.
    #[must_use]
    pub fn with_carry(self, weight: f64) -> Self {
        Self {
            carry_weight: weight.clamp(0.0, 1.0),
            ..self
        }
    }

    /// Sets the value, within its limits. A value that is not a number is ignored.
    pub fn set(&mut self, value: f64) {
        if !value.is_nan() {
            self.value = limit(value, &self.values);
        }
    }

    /// The value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The count for the value, rounded half to even, and limited.
    pub fn convert(&mut self) -> i32 {
        let exact = self.function.next(self.value) + self.carry_weight * self.remainder;
        let rounded = exact.round_ties_even();
        self.remainder = if exact.is_finite() {
            exact - rounded
        } else {
            0.0
        };
        self.raw = rounded as i32;
        limit(self.raw, &self.counts)
    }

    /// The latest count, before it was limited.
    pub fn raw(&self) -> i32 {
        self.raw
    }
}

impl<F: Function> AddAssign<f64> for OutputCalibrator<F> {
    fn add_assign(&mut self, change: f64) {
        self.set(self.value + change);
    }
}
