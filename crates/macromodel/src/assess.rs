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

/// Which gain must not be above 1.
#[derive(Clone, Copy)]
pub enum Criterion {
    /// The greatest singular value, at every frequency.
    Passive,
    /// That of the balanced matrix T·S·T⁻¹, except between two frequencies. No passive terminations can make a network
    /// oscillate where that holds, and for a two-port it is the same as unconditional stability.
    StableOutside(f64, f64),
}

impl Criterion {
    /// Leaves out the band. Where a model is not stable at an edge, it leaves out all below, or an octave above.
    pub fn stable_outside(model: &Model, lowest: f64) -> Self {
        let is_stable = |frequency| Self::StableOutside(0.0, 0.0).gain_at(model, frequency) < 1.0;
        let low = if lowest > 0.0 && is_stable(lowest) {
            lowest
        } else {
            -1.0
        };
        Self::StableOutside(low, if is_stable(1.0) { 1.0 } else { 2.0 })
    }

    /// Scales the entries of a matrix as the criterion sees them, and returns each one's factor.
    pub fn weigh(self, s: &mut [Complex64]) -> Vec<f64> {
        let mut factors = vec![1.0; s.len()];
        if matches!(self, Self::StableOutside(..)) {
            balance(s, &mut factors);
        }
        factors
    }

    fn gain_at(self, model: &Model, frequency: f64) -> f64 {
        if matches!(self, Self::StableOutside(low, high) if low < frequency && frequency < high) {
            return 0.0;
        }
        let mut s = model.at(frequency);
        self.weigh(&mut s);
        gain(&s)
    }
}

/// Makes each port's row as long as its column, by Osborne's iteration.
fn balance(s: &mut [Complex64], factors: &mut [f64]) {
    // This bounds the factors of a unilateral network.
    const LEAK: f64 = 1e-6;
    let ports = s.len().isqrt();
    for port in (0..ports).cycle().take(2 * ports) {
        let others = (0..ports).filter(|&other| other != port);
        let places = others.map(|other| [port * ports + other, other * ports + port]);
        let [row, column] = [0, 1].map(|side| {
            LEAK + places
                .clone()
                .map(|own| s[own[side]].norm_sqr())
                .sum::<f64>()
        });
        let factor = (column / row).powf(0.25);
        for [in_row, in_column] in places {
            for (place, factor) in [(in_row, factor), (in_column, 1.0 / factor)] {
                s[place] *= factor;
                factors[place] *= factor;
            }
        }
    }
}

/// The frequencies at which models with one set of poles are examined.
pub struct Grid {
    /// They ascend from 0 to infinity.
    frequencies: Vec<f64>,
    pub criterion: Criterion,
}

impl Grid {
    pub fn new(poles: &[Complex64], criterion: Criterion) -> Self {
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
        let mut grid = Self {
            frequencies,
            criterion,
        };
        if let Criterion::StableOutside(low, high) = criterion {
            grid.add([low.max(0.0), high]);
        }
        grid
    }

    fn add(&mut self, frequencies: impl IntoIterator<Item = f64>) {
        self.frequencies.extend(frequencies);
        self.frequencies.sort_by(f64::total_cmp);
        self.frequencies.dedup();
    }

    /// Returns the local maxima of the gain that lie above `least`.
    pub fn peaks(&self, model: &Model, least: f64) -> Vec<Peak> {
        let sample = |&frequency: &f64| Peak {
            frequency,
            gain: self.criterion.gain_at(model, frequency),
        };
        let samples: Vec<Peak> = self.frequencies.iter().map(sample).collect();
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
        self.add(between.chain(crossings.iter().copied()));
        true
    }
}

/// Whether a model is shown to have no gain at any frequency.
pub fn is_passive(model: &Model) -> bool {
    let mut grid = Grid::new(&model.poles, Criterion::Passive);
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
