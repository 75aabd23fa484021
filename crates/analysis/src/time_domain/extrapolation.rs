//! Extends a spectrum down to 0 Hz, from the facts that its impulse response is real and causal.
//!
//! The estimate is the best linear unbiased one (kriging, or Wiener interpolation) for an impulse response whose
//! variance is zero in the part of the period before t = 0. Where only the value at 0 Hz is missing, that is the value
//! which makes the step response flat before the step arrives, for an echo of any delay. A polynomial through the
//! lowest points would hold only for short delays.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::grid::UniformGrid;
use rtps_base::linalg::Cholesky;

/// The number of known points that an estimate reads.
const MAX_SOURCES: usize = 32;
/// Sources are thinned to about this many in the width of the gap.
const SOURCES_PER_GAP: usize = 8;
/// The variance ends at this fraction of the period.
const LATEST: f64 = 0.78;
/// It starts this far before t = 0, in periods of the lowest known frequency, since a reference plane is never exact.
const EARLIEST: f64 = 0.05;
/// Across a wider gap the problem is ill-posed, and the variance must decay. This is its time constant in the same unit.
const DECAY: f64 = 0.1;
/// The variance of the noise relative to that of the response: with 0 Hz alone missing, with a wider gap, and in the
/// second opinion on a wider gap.
const NOISE_AT_DC: f64 = 1e-12;
const NOISE_IN_GAP: f64 = 1e-7;
const NOISE_OF_CHECK: f64 = 1e-5;

pub struct Extrapolation {
    grid: UniformGrid,
    /// The indices of the known points that are read.
    sources: Vec<usize>,
    /// For each missing point, the weights of the sources and then of their conjugates.
    weights: Vec<Vec<Complex64>>,
}

impl Extrapolation {
    pub fn new(grid: UniformGrid) -> Self {
        let has_gap = grid.extrapolated_points() > 1;
        Self::with_noise(grid, if has_gap { NOISE_IN_GAP } else { NOISE_AT_DC })
    }

    fn with_noise(grid: UniformGrid, noise: f64) -> Self {
        // A graded grid has its own points in the gap, which stays zero here.
        let is_graded = grid.first_known() > grid.extrapolated_points();
        let missing = if is_graded {
            0
        } else {
            grid.extrapolated_points()
        };
        let known = if missing == 0 {
            0
        } else {
            grid.intervals() + 1 - missing
        };
        let stride = (missing / SOURCES_PER_GAP).max(1);
        let sources: Vec<usize> = (0..known).step_by(stride).take(MAX_SOURCES).collect();
        let positive = sources.iter().map(|source| (source + missing) as f64);
        let harmonics: Vec<f64> = positive.clone().chain(positive.map(|own| -own)).collect();

        let mut matrix = Vec::new();
        for &row in &harmonics {
            matrix.extend(harmonics.iter().map(|&column| {
                covariance(row - column, missing) + if row == column { noise } else { 0.0 }
            }));
        }
        let factors = Cholesky::new(harmonics.len(), matrix);
        let weights = (0..missing).map(|wanted| {
            let right = harmonics.iter();
            let right = right.map(|own| covariance(own - wanted as f64, missing));
            let factors = factors.as_ref().expect("the noise keeps it definite");
            let solved = factors.solve(&right.collect::<Vec<_>>());
            solved.iter().map(Complex64::conj).collect()
        });
        Self {
            grid,
            sources,
            weights: weights.collect(),
        }
    }

    fn missing_values(&self, known: &[Complex64]) -> impl Iterator<Item = Complex64> {
        self.weights.iter().map(move |weights| {
            let values = self.sources.iter().map(|&source| known[source]);
            let both = values.clone().chain(values.map(|value| value.conj()));
            both.zip(weights).map(|(value, own)| value * own).sum()
        })
    }

    /// Returns the whole spectrum in ascending order of frequency, from the values at the grid's known frequencies.
    pub fn spectrum(&self, known: &[Complex64]) -> Vec<Complex64> {
        let mirrored = self.grid.mirrored_points();
        let mut spectrum = vec![Complex64::ZERO; mirrored];
        spectrum.extend(self.missing_values(known));
        spectrum.resize(mirrored + self.grid.first_known(), Complex64::ZERO);
        spectrum.extend(known);
        for point in 0..mirrored {
            spectrum[point] = spectrum[2 * mirrored - point].conj();
        }
        spectrum
    }

    /// Estimates the greatest error in any of some traces, from how far a smoother estimate lies. It is relative to a
    /// trace's peak where that exceeds 1.
    pub fn uncertainty(grid: UniformGrid, traces: &[Vec<Complex64>]) -> f64 {
        let [own, check] = [NOISE_IN_GAP, NOISE_OF_CHECK].map(|own| Self::with_noise(grid, own));
        let each = traces.iter().flat_map(|trace| {
            let peak = trace.iter().map(|value| value.norm()).fold(1.0, f64::max);
            let both = own.missing_values(trace).zip(check.missing_values(trace));
            both.map(move |(a, b)| (a - b).norm() / peak)
        });
        each.fold(0.0, f64::max)
    }
}

/// The correlation of two values that lie so many harmonics apart. It is the Fourier transform of the variance in time.
fn covariance(distance: f64, missing: usize) -> Complex64 {
    let gap = missing as f64;
    let decay_rate = if missing > 1 { gap / DECAY } else { 1.0 };
    let lead = EARLIEST / gap;
    let integral = |rate: Complex64| (1.0 - (-rate * (LATEST + lead)).exp()) / rate;
    let rate = Complex64::new(decay_rate, TAU * distance);
    Complex64::cis(TAU * distance * lead) * integral(rate) / integral(decay_rate.into())
}
