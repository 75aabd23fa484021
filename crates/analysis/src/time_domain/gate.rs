//! Time gating, as a convolution along frequency.
//!
//! The spectrum is windowed, and convolved with the gate's own spectrum. The result is divided by that of an ideal echo
//! in the middle of the gate, which undoes the window and corrects for the band's edges.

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
    /// Each output frequency as a position on the fine grid, with the factor that normalises and delays its value.
    outputs: Vec<(f64, Complex64)>,
}

impl Gate {
    /// A window must keep at least this weight at the band's edges, since the gate divides by it.
    pub const MIN_EDGE_WEIGHT: f64 = 1e-3;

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
        let mut gate = Self {
            extrapolation: Extrapolation::new(grid),
            input_factors: input_factors.collect(),
            refinement,
            kernel,
            forward,
            inverse: planner.plan_fft_inverse(size),
            outputs: Vec::new(),
        };
        let of_ideal_echo = gate.convolved(weights.iter().map(Complex64::from));
        let outputs = frequencies_hz.iter().map(|hz| {
            let position = (hz - first_hz) / step_hz * refinement as f64;
            let delay = Complex64::cis(-TAU * (hz - first_hz) * middle_s);
            (position, delay / interpolated(&of_ideal_echo, position).re)
        });
        gate.outputs = outputs.collect();
        gate
    }

    /// Appends the gated value at each output frequency.
    pub fn apply(&self, values: &[Complex64], out: &mut Vec<Complex64>) {
        let spectrum = self.extrapolation.spectrum(values);
        let weighted = spectrum.iter().zip(&self.input_factors);
        let gated = self.convolved(weighted.map(|(value, factor)| value * factor));
        let outputs = self.outputs.iter();
        out.extend(outputs.map(|&(position, factor)| interpolated(&gated, position) * factor));
    }

    /// Convolves a spectrum with the kernel. The result is on the fine grid, and is not normalised.
    fn convolved(&self, spectrum: impl Iterator<Item = Complex64>) -> Vec<Complex64> {
        let mut fine = vec![Complex64::ZERO; self.kernel.len()];
        for (own, value) in fine.iter_mut().step_by(self.refinement).zip(spectrum) {
            *own = value;
        }
        self.forward.process(&mut fine);
        for (own, kernel) in fine.iter_mut().zip(&self.kernel) {
            *own *= kernel;
        }
        self.inverse.process(&mut fine);
        fine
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
