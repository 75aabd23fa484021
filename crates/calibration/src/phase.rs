//! The phase of a transmission, followed along frequency and back to 0 Hz.

use std::f64::consts::{FRAC_PI_4, TAU};

use num_complex::Complex64;

/// A delay makes the phase fall, so a step is read as a rise only up to this, which leaves room for noise.
const GREATEST_RISE_RAD: f64 = FRAC_PI_4;

/// The unwrapped phase of a transmission, with the whole turns that bring it nearest to zero at 0 Hz.
pub struct Course {
    pub phases_rad: Vec<f64>,
    /// The phase at which the lowest frequencies point at 0 Hz, within ±π.
    pub at_dc_rad: f64,
    /// The median group delay.
    pub delay_s: f64,
}

/// Adds whole turns to an angle, to bring it nearest to another.
pub fn nearest_turn(angle_rad: f64, near_rad: f64) -> f64 {
    angle_rad + TAU * ((near_rad - angle_rad) / TAU).round()
}

/// The slope of the least-squares line through some points, and its value at zero.
pub fn fitted_line(x: &[f64], y: &[f64]) -> (f64, f64) {
    let [mean_x, mean_y] = [x, y].map(|all| all.iter().sum::<f64>() / all.len() as f64);
    let spread: f64 = x.iter().map(|x| (x - mean_x).powi(2)).sum();
    let products = x.iter().zip(y).map(|(x, y)| (x - mean_x) * (y - mean_y));
    let slope = products.sum::<f64>() / spread.max(f64::MIN_POSITIVE);
    (slope, mean_y - slope * mean_x)
}

impl Course {
    /// Follows values at one frequency or more. One that is not finite continues the course of the others.
    pub fn of(frequencies_hz: &[f64], values: &[Complex64]) -> Self {
        let steps = values.windows(2).zip(frequencies_hz.windows(2));
        let slopes = steps.map(|(pair, hz)| {
            let step_rad = nearest_turn((pair[1] / pair[0]).arg(), GREATEST_RISE_RAD - TAU / 2.0);
            step_rad / (hz[1] - hz[0])
        });
        let mut slopes = Vec::from_iter(slopes.filter(|slope| slope.is_finite()));
        slopes.sort_by(f64::total_cmp);
        let slope = slopes.get(slopes.len() / 2).copied().unwrap_or(0.0);

        let mut phases_rad = Vec::with_capacity(values.len());
        let (mut last_rad, mut last_hz) = (0.0, 0.0);
        for (value, &hz) in values.iter().zip(frequencies_hz) {
            let expected_rad = last_rad + slope * (hz - last_hz);
            last_rad = if value.is_finite() {
                nearest_turn(value.arg(), expected_rad)
            } else {
                expected_rad
            };
            last_hz = hz;
            phases_rad.push(last_rad);
        }

        // An octave is enough to average out ripple, and little enough to keep dispersion out.
        let octave = frequencies_hz.partition_point(|&hz| hz <= 2.0 * frequencies_hz[0]);
        let lowest = octave.max(5).min(values.len());
        let (_, intercept_rad) = fitted_line(&frequencies_hz[..lowest], &phases_rad[..lowest]);
        let at_dc_rad = nearest_turn(intercept_rad, 0.0);
        for phase_rad in &mut phases_rad {
            *phase_rad += at_dc_rad - intercept_rad;
        }
        Self {
            phases_rad,
            at_dc_rad,
            delay_s: -slope / TAU,
        }
    }

    /// The square root of the value at a point, on the branch that is positive at 0 Hz.
    pub fn root(&self, point: usize, value: Complex64) -> Complex64 {
        let half_way = Complex64::cis(self.phases_rad[point] / 2.0);
        nearer_sign(value.sqrt(), half_way)
    }
}

/// Returns ±`value`, whichever is nearer to `estimate`.
pub fn nearer_sign(value: Complex64, estimate: Complex64) -> Complex64 {
    if (value * estimate.conj()).re < 0.0 {
        -value
    } else {
        value
    }
}
