//! A rational matrix function with common poles, and its state-space realisation.

use num_complex::Complex64;

use rtps_base::linalg::dot;

/// A constant plus a sum of partial fractions, for each entry of a square matrix.
#[derive(Clone, Debug)]
pub struct Model {
    pub ports: usize,
    /// The frequency that is 1 in the units of the poles.
    pub unit_hz: f64,
    /// A pole above the real axis stands for itself and its conjugate.
    pub(crate) poles: Vec<Complex64>,
    /// For each entry in row-major order: its constant, and then its gain from each [`State`].
    pub coefficients: Vec<Vec<f64>>,
}

/// One state variable, with s·x = −damping·x + coupling·x[partner] + drive·input.
///
/// The drive makes the state's peak about as large as the input, so each coefficient says how much it contributes.
#[derive(Clone, Copy, Debug)]
pub struct State {
    pub damping: f64,
    pub coupling: f64,
    /// The other state of a conjugate pair. A real pole's state is its own partner, with no coupling.
    pub partner: usize,
    pub drive: f64,
}

pub(crate) fn is_pair(pole: Complex64) -> bool {
    pole.im != 0.0
}

/// The number of states that one entry of a list of poles stands for.
pub(crate) fn width(pole: Complex64) -> usize {
    1 + usize::from(is_pair(pole))
}

pub(crate) fn order_of(poles: &[Complex64]) -> usize {
    poles.iter().copied().map(width).sum()
}

pub(crate) fn states_of(poles: &[Complex64]) -> Vec<State> {
    let mut states = Vec::new();
    for &pole in poles {
        let (first, count) = (states.len(), width(pole));
        states.push(State {
            damping: -pole.re,
            coupling: pole.im,
            partner: first + count - 1,
            drive: -pole.re * count as f64,
        });
        states.extend(is_pair(pole).then_some(State {
            damping: -pole.re,
            coupling: -pole.im,
            partner: first,
            drive: 0.0,
        }));
    }
    states
}

/// Returns the real and the imaginary parts of the basis functions: 1, and then each state's response. The frequency
/// may be infinite.
pub(crate) fn basis_at(poles: &[Complex64], frequency: f64) -> [Vec<f64>; 2] {
    let s = Complex64::new(0.0, frequency);
    let fraction = |pole: Complex64| match frequency.is_finite() {
        true => (s - pole).inv() * -pole.re,
        false => Complex64::ZERO,
    };
    let mut values = Vec::with_capacity(1 + 2 * poles.len());
    values.push(Complex64::ONE);
    for &pole in poles {
        let own = fraction(pole);
        if is_pair(pole) {
            let conjugate = fraction(pole.conj());
            values.extend([own + conjugate, (own - conjugate) * Complex64::I]);
        } else {
            values.push(own);
        }
    }
    let (real, imaginary) = values.iter().map(|value| (value.re, value.im)).unzip();
    [real, imaginary]
}

impl Model {
    /// Makes a model with no poles from a row-major matrix.
    pub fn constant(entries: impl IntoIterator<Item = f64>) -> Self {
        let coefficients: Vec<_> = entries.into_iter().map(|entry| vec![entry]).collect();
        Self {
            ports: coefficients.len().isqrt(),
            unit_hz: 1.0,
            poles: Vec::new(),
            coefficients,
        }
    }

    /// The number of poles, in which a conjugate pair counts as two.
    pub fn order(&self) -> usize {
        order_of(&self.poles)
    }

    /// The states that each port drives.
    pub fn states(&self) -> Vec<State> {
        states_of(&self.poles)
    }

    /// Returns the row-major matrix at each frequency in turn.
    pub fn response(&self, frequencies_hz: &[f64]) -> Vec<Complex64> {
        let each = frequencies_hz.iter();
        each.flat_map(|hz| self.at(hz / self.unit_hz)).collect()
    }

    pub(crate) fn at(&self, frequency: f64) -> Vec<Complex64> {
        let [real, imaginary] = basis_at(&self.poles, frequency);
        let entries = self.coefficients.iter();
        entries
            .map(|own| Complex64::new(dot(own, &real), dot(own, &imaginary)))
            .collect()
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        for coefficient in self.coefficients.iter_mut().flatten() {
            *coefficient *= factor;
        }
    }

    /// Returns the model of S(1/s), whose high frequencies are this one's low ones.
    pub(crate) fn inverted(&self) -> Self {
        let mut inverted = self.clone();
        let mut column = 1;
        for pole in &mut inverted.poles {
            let (old, count) = (*pole, width(*pole));
            *pole = old.inv().conj();
            for entry in &mut inverted.coefficients {
                let imaginary = if count == 2 { entry[column + 1] } else { 0.0 };
                let residue = Complex64::new(entry[column], imaginary) * -old.re;
                // r/(1/s − p) = −r/p − (r/p²)/(s − 1/p).
                entry[0] -= count as f64 * (residue / old).re;
                let new = (residue / (old * old)).conj() / pole.re;
                entry[column..column + count].copy_from_slice(&[new.re, new.im][..count]);
            }
            column += count;
        }
        inverted
    }
}
