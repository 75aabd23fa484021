//! Time gating, as a convolution along frequency.
//!
//! The spectrum is windowed, and convolved with the gate's own spectrum. The result is divided by that of an ideal echo,
//! which undoes the window and corrects for the band's edges. The correction is exact only for an echo of the same delay,
//! so the ideal one is put where the strongest one in the gate is.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::extrapolation::Extrapolation;
use super::grid::UniformGrid;
use super::window::Window;

/// The convolution is made on a finer grid, with at least this many points in a cycle of the gated response.
const POINTS_PER_CYCLE: f64 = 16.0;
/// A polynomial through this many of those points then gives any frequency to about 1e-9.
const STENCIL: usize = 12;
/// The gate's kernel has a Blackman taper as wide as the spectrum, so each side of the gate reaches this far beyond its
/// −6 dB point, in reciprocals of that width.
const SKIRT: f64 = 3.0;

pub struct Gate {
    extrapolation: Extrapolation,
    /// The window, times the advance that moves the middle of the gate to t = 0.
    input_factors: Vec<Complex64>,
    /// The number of fine points in one step of the grid.
    refinement: usize,
    /// The discrete Fourier transform of the kernel.
    kernel: Vec<Complex64>,
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
    /// The discrete Fourier transform of the window, which is the pulse of an ideal echo in the middle of the gate.
    pulse: Vec<Complex64>,
    /// The ideal echo may be this many samples from the middle, which keeps it clear of the gate's sides.
    max_shift: i64,
    /// Each output frequency as a position on the fine grid, with the delay that moves the gate back from t = 0.
    outputs: Vec<(f64, Complex64)>,
}

impl Gate {
    /// A window must keep at least this weight at the band's edges, since the gate divides by it.
    pub const MIN_EDGE_WEIGHT: f64 = 1e-3;

    /// The shortest gate whose two sides do not overlap.
    pub fn shortest_s(grid: UniformGrid) -> f64 {
        2.0 * SKIRT * grid.period_s() / (grid.spectrum_points() - 1) as f64
    }

    /// The gate must be shorter than the grid's period. The frequencies must lie within a step of the grid's span.
    pub fn new(
        grid: UniformGrid,
        (start_s, stop_s): (f64, f64),
        window: Window,
        frequencies_hz: &[f64],
    ) -> Self {
        let (points, step_hz) = (grid.spectrum_points(), grid.step_hz());
        let first_hz = grid.start_hz() - grid.mirrored_points() as f64 * step_hz;
        let middle_s = start_s.midpoint(stop_s);
        // These two are in periods.
        let length = (stop_s - start_s) * step_hz;
        let reach = length / 2.0 + SKIRT / (points - 1) as f64;
        let refinement = (POINTS_PER_CYCLE * reach).ceil() as usize;

        let half_width = (points - 1) * refinement / 2;
        let size = (3 * half_width + 2 * (refinement + STENCIL)).next_power_of_two();
        let mut kernel = vec![Complex64::ZERO; size];
        kernel[0] = Complex64::ONE;
        for offset in 1..half_width {
            let angle = PI * length * offset as f64 / refinement as f64;
            let taper = Window::Blackman.at(offset as f64 / half_width as f64);
            kernel[offset] = (taper * angle.sin() / angle).into();
            kernel[size - offset] = kernel[offset];
        }
        let mut planner = FftPlanner::new();
        let forward = planner.plan_fft_forward(size);
        forward.process(&mut kernel);

        let weights = window.weights(points);
        let input_factors = weights.iter().enumerate().map(|(point, &weight)| {
            Complex64::from_polar(weight, TAU * point as f64 * step_hz * middle_s)
        });
        let outputs = frequencies_hz.iter().map(|hz| {
            let position = (hz - first_hz) / step_hz * refinement as f64;
            (position, Complex64::cis(-TAU * (hz - first_hz) * middle_s))
        });
        let clear = length / 2.0 - Self::shortest_s(grid) * step_hz;
        let mut gate = Self {
            extrapolation: Extrapolation::new(grid),
            input_factors: input_factors.collect(),
            refinement,
            kernel,
            forward,
            inverse: planner.plan_fft_inverse(size),
            pulse: Vec::new(),
            max_shift: (clear.max(0.0) * size as f64 / refinement as f64) as i64,
            outputs: outputs.collect(),
        };
        gate.pulse = gate.in_time(weights.iter().map(Complex64::from));
        gate
    }

    /// Appends the gated value at each output frequency. `guide` says where the strongest echo is: it is `values`
    /// itself, or the response whose derivative that is.
    pub fn apply(&self, values: &[Complex64], guide: &[Complex64], out: &mut Vec<Complex64>) {
        let size = self.kernel.len() as i64;
        let response = self.response(values);
        let shift = if std::ptr::eq(values, guide) {
            self.strongest(&response)
        } else {
            self.strongest(&self.response(guide))
        };
        let mut ideal = self.pulse.clone();
        ideal.rotate_right(shift.rem_euclid(size) as usize);
        let [gated, ideal] = [response, ideal].map(|own| self.gated_spectrum(own));
        out.extend(self.outputs.iter().map(|&(position, delay)| {
            let ungated = Complex64::cis(TAU * position * shift as f64 / size as f64);
            interpolated(&gated, position) / interpolated(&ideal, position) * ungated * delay
        }));
    }

    fn response(&self, values: &[Complex64]) -> Vec<Complex64> {
        let spectrum = self.extrapolation.spectrum(values);
        let weighted = spectrum.iter().zip(&self.input_factors);
        self.in_time(weighted.map(|(value, factor)| value * factor))
    }

    /// The sample of a response that is greatest within the gate, counted from its middle.
    fn strongest(&self, response: &[Complex64]) -> i64 {
        let power =
            |shift: &i64| response[shift.rem_euclid(response.len() as i64) as usize].norm_sqr();
        let shifts = -self.max_shift..=self.max_shift;
        shifts
            .max_by(|a, b| power(a).total_cmp(&power(b)))
            .unwrap_or(0)
    }

    /// Puts a spectrum on the fine grid, with zeros between its points, and transforms it.
    fn in_time(&self, spectrum: impl Iterator<Item = Complex64>) -> Vec<Complex64> {
        let mut fine = vec![Complex64::ZERO; self.kernel.len()];
        for (own, value) in fine.iter_mut().step_by(self.refinement).zip(spectrum) {
            *own = value;
        }
        self.forward.process(&mut fine);
        fine
    }

    /// The result is on the fine grid, and is not normalised.
    fn gated_spectrum(&self, mut response: Vec<Complex64>) -> Vec<Complex64> {
        for (own, kernel) in response.iter_mut().zip(&self.kernel) {
            *own *= kernel;
        }
        self.inverse.process(&mut response);
        response
    }
}

/// Lagrange interpolation of a periodic sequence, in barycentric form.
fn interpolated(values: &[Complex64], position: f64) -> Complex64 {
    let value_at = |index: i64| values[index.rem_euclid(values.len() as i64) as usize];
    if (position - position.round()).abs() < 1e-10 {
        return value_at(position.round() as i64);
    }
    let first = position.floor() as i64 + 1 - STENCIL as i64 / 2;
    let (mut sum, mut total, mut binomial) = (Complex64::ZERO, 0.0, 1.0);
    for (node, index) in (0..STENCIL).zip(first..) {
        let weight = binomial / (position - index as f64);
        sum += value_at(index) * weight;
        total += weight;
        binomial *= -((STENCIL - 1 - node) as f64) / (node + 1) as f64;
    }
    sum / total
}
