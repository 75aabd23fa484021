//! Finds the peaks of a model's gain, which is its greatest singular value, from 0 Hz to infinity.

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::model::Model;
use crate::{eigen, hamiltonian};
use rtps_base::linalg::matrix::Matrix;
use rtps_base::number;
use rtps_network::passivity;

/// The step between samples, as a fraction of the distance to the nearest pole.
const STEP: f64 = 0.25;
/// A gain below this at a sample cannot reach 1 before the next.
const SAFE_GAIN: f64 = 0.9;
/// A lossless model has this much gain from rounding.
pub const UNITY: f64 = 1.0 + 1e-12;

#[derive(Clone, Copy)]
pub struct Peak {
    pub frequency: f64,
    pub gain: f64,
}

/// The frequencies at which models with one set of poles are examined. They ascend from 0 to infinity.
pub struct Grid(Vec<f64>);

impl Grid {
    pub fn new(poles: &[Complex64]) -> Self {
        let end = 30.0 * number::greatest(poles.iter().map(|pole| pole.norm()));
        let mut frequencies = vec![0.0];
        let mut frequency = 0.0;
        while frequency < end {
            let s = Complex64::new(0.0, frequency);
            let distances = poles.iter().map(|pole| (s - pole).norm_sqr());
            frequency += STEP * number::extent(distances).0.sqrt();
            frequencies.push(frequency);
        }
        frequencies.push(f64::INFINITY);
        Self(frequencies)
    }

    /// Returns the local maxima of the gain that lie above `least`.
    pub fn peaks(&self, model: &Model, least: f64) -> Vec<Peak> {
        let sample = |&frequency: &f64| Peak {
            frequency,
            gain: gain(&model.at(frequency)),
        };
        let samples: Vec<Peak> = self.0.iter().map(sample).collect();
        let mut peaks = Vec::new();
        for (index, &own) in samples.iter().enumerate() {
            let before = samples[index.saturating_sub(1)];
            let after = *samples.get(index + 1).unwrap_or(&own);
            if own.gain > SAFE_GAIN && own.gain >= before.gain.max(after.gain) {
                peaks.push(summit([before, own, after], sample));
            }
        }
        peaks.retain(|peak| peak.gain > least);
        peaks
    }

    /// Adds the frequencies at which the gain may cross 1, and one between each two. Between two crossings the gain is
    /// on one side of 1 throughout, so [`Self::peaks`] then misses no violation. Returns whether they could be found.
    pub fn add_crossings(&mut self, model: &Model) -> bool {
        if model.order() == 0 {
            return true;
        }
        // The Hamiltonian matrix needs a gain below 1 at infinity, even from a lossless model.
        let mut scaled = model.clone();
        scaled.scale(1.0 / (UNITY * UNITY));
        let Some(crossings) = hamiltonian::crossings(&scaled) else {
            return false;
        };
        let crossings = number::sorted_distinct(crossings);
        let between = crossings.array_windows().map(|[a, b]| (a + b) / 2.0);
        self.0.extend(between.chain(crossings.iter().copied()));
        self.0.sort_by(f64::total_cmp);
        self.0.dedup();
        true
    }
}

/// Whether a model is shown to have no gain at any frequency.
pub fn is_passive(model: &Model) -> bool {
    let mut grid = Grid::new(&model.poles);
    grid.peaks(model, UNITY).is_empty()
        && grid.add_crossings(model)
        && grid.peaks(model, UNITY).is_empty()
}

/// Climbs from three samples around a maximum, by successive parabolas.
fn summit([mut low, mut top, mut high]: [Peak; 3], sample: impl Fn(&f64) -> Peak) -> Peak {
    for _ in 0..3 {
        let (left, right) = (
            top.frequency - low.frequency,
            high.frequency - top.frequency,
        );
        let (rise, fall) = (top.gain - low.gain, top.gain - high.gain);
        let offset = (right * right * rise - left * left * fall) / (right * rise + left * fall);
        if !offset.is_normal() {
            break;
        }
        let new = sample(&(top.frequency + offset / 2.0));
        match (new.gain > top.gain, offset > 0.0) {
            (true, true) => (low, top) = (top, new),
            (true, false) => (high, top) = (top, new),
            (false, true) => high = new,
            (false, false) => low = new,
        }
    }
    top
}

/// The greatest singular value, or 0 if that is safely below 1.
fn gain(s: &[Complex64]) -> f64 {
    if s.len() <= 4 {
        return match *s {
            [only] => only.norm(),
            _ => passivity::gain_above(s, SAFE_GAIN).unwrap_or(0.0),
        };
    }
    let enlarged: Vec<Complex64> = s.iter().map(|entry| entry / SAFE_GAIN).collect();
    match passivity::is_passive(&enlarged) {
        true => 0.0,
        false => power_matrix(s).symmetric_eigenvalues().max().sqrt(),
    }
}

/// Returns SᴴS as a real symmetric matrix of twice the size, which has each of its eigenvalues twice.
fn power_matrix(s: &[Complex64]) -> DMatrix<f64> {
    let ports = s.len().isqrt();
    let s = Matrix::square(ports, s);
    let power = &s.adjoint() * &s;
    DMatrix::from_fn(2 * ports, 2 * ports, |row, column| {
        let entry = power[(row % ports, column % ports)];
        match (row < ports, column < ports) {
            (true, false) => -entry.im,
            (false, true) => entry.im,
            _ => entry.re,
        }
    })
}

/// Returns the derivative by each entry of S of each singular value above `least`. These are the weights w for which
/// the singular value is Re Σ w·S.
pub fn singular_directions(s: &[Complex64], least: f64) -> Vec<Vec<Complex64>> {
    let ports = s.len().isqrt();
    let pairs = eigen::symmetric(power_matrix(s)).into_iter().step_by(2);
    let above = pairs.take_while(|(power, _)| *power > least * least);
    let direction = |(power, vector): (f64, Vec<f64>)| {
        let (real, imaginary) = vector.split_at(ports);
        let incident = real.iter().zip(imaginary);
        let incident = incident.map(|(&re, &im)| Complex64::new(re, im));
        let rows = s.chunks(ports).flat_map(|row| {
            let reflected: Complex64 = row.iter().zip(incident.clone()).map(|(a, b)| a * b).sum();
            let left = reflected.conj() / power.sqrt();
            incident.clone().map(move |right| left * right)
        });
        rows.collect()
    };
    above.map(direction).collect()
}
