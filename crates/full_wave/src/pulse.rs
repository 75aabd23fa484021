//! The excitation, and how long the response to it may last.

use std::f64::consts::TAU;

/// The pulse begins and ends this many standard deviations from its middle.
const HALF_LENGTH: f64 = 5.5;

/// A Gaussian pulse, or its derivative. The short pulse of a wide band keeps a run short, whatever the span.
pub struct Pulse {
    deviation_s: f64,
    /// The derivative leaves no static field behind, but is too weak far below its peak.
    is_derivative: bool,
}

impl Pulse {
    pub fn covering((lowest_hz, highest_hz): (f64, f64)) -> Self {
        Self {
            deviation_s: 1.5 / (TAU * highest_hz),
            is_derivative: lowest_hz >= highest_hz / 20.0,
        }
    }

    pub fn length_s(&self) -> f64 {
        2.0 * HALF_LENGTH * self.deviation_s
    }

    /// Returns the frequency above which the pulse is 60 dB down.
    pub fn bandwidth_hz(&self) -> f64 {
        4.2 / (TAU * self.deviation_s)
    }

    /// Returns the function of `t` that openEMS evaluates.
    pub fn formula(&self) -> String {
        let x = format!("(t/{:.6e}-{HALF_LENGTH})", self.deviation_s);
        let factor = if self.is_derivative { &x } else { "1" };
        format!("{factor}*exp(-0.5*{x}*{x})")
    }
}
