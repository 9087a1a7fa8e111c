//! From a device's counts to physical values, and back.
//!
//! ```
//! use dueca::calibrate::{CircularWithPoly, InputCalibrator, PolynomialN};
//!
//! // A 10-bit synchro that gives 980 at zero degrees.
//! let degrees = CircularWithPoly::new(1.0 / 1024.0, 980.0, -0.5, PolynomialN::new([0.0, 360.0]));
//! let mut vane = InputCalibrator::new(0..=1023, degrees);
//! assert_eq!(vane.convert(0), 15.46875);
//! ```

mod calibrators;
mod functions;

pub use self::calibrators::{InputCalibrator, OutputCalibrator};
pub use self::functions::{Circular, CircularWithPoly, PolynomialN, Steps};

/// Maps one number to another. Any `Fn(f64) -> f64` does.
pub trait Function {
    /// The value at `x`.
    fn at(&self, x: f64) -> f64;

    /// The value at the next of a series of measurements. Only a function that tracks an angle
    /// remembers it.
    fn next(&mut self, x: f64) -> f64 {
        self.at(x)
    }
}

impl<F: Fn(f64) -> f64> Function for F {
    fn at(&self, x: f64) -> f64 {
        self(x)
    }
}
