//! The least-squares residues for a set of poles.

use std::ops::Range;

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::model::{Model, basis_at, order_of, width};
use crate::samples::{Samples, rms};
use rtps_base::linalg::{add_combination, add_dots, dot};
use rtps_base::number;

/// The weight of a coefficient's size against the error. Without it, poles outside the band take huge residues that
/// cancel within it, which give the model great gain outside and make its circuit ill conditioned.
pub const RIDGE: f64 = 0.03;
/// A greater relative error does not strengthen the ridge, which would then keep the error from falling.
const COARSEST: f64 = 0.01;
const LEAST_RIDGE: f64 = 1e-13;

#[derive(Clone)]
pub struct Solution {
    pub model: Model,
    /// The columns of Q in the QR factorisation of the basis, without the rows of the ridge.
    pub orthonormal: Vec<Vec<f64>>,
    /// The columns of R⁻¹. Each holds the coefficients of one orthonormal function.
    pub to_coefficients: Vec<Vec<f64>>,
    /// The data less the model, laid out as the responses are.
    pub residuals: Vec<Vec<f64>>,
    /// The RMS error of the worst entry.
    pub error: f64,
    /// The RMS error over all entries.
    pub mean_error: f64,
    /// The weight of the ridge, which later solutions inherit.
    pub ridge: f64,
}

impl Solution {
    /// `expected_error` scales the ridge, which thus vanishes for data that can be fitted exactly.
    pub fn new(samples: &Samples, poles: Vec<Complex64>, ridge: f64, expected_error: f64) -> Self {
        let (points, order) = (samples.points(), order_of(&poles));
        let penalty = (ridge * (expected_error / samples.level).min(COARSEST)).max(LEAST_RIDGE);
        let mut basis = DMatrix::zeros(2 * points + order, 1 + order);
        for (point, &frequency) in samples.frequencies.iter().enumerate() {
            let [real, imaginary] = basis_at(&poles, frequency);
            for column in 0..=order {
                basis[(point, column)] = real[column];
                basis[(points + point, column)] = imaginary[column];
            }
        }
        for state in 0..order {
            basis[(2 * points + state, 1 + state)] = penalty * (points as f64).sqrt();
        }
        let (q, r) = basis.qr().unpack();
        let mut inverse = DMatrix::identity(1 + order, 1 + order);
        // The ridge keeps the diagonal of R from zero.
        r.solve_upper_triangular_mut(&mut inverse);
        let orthonormal = columns(&q, 2 * points);
        let to_coefficients = columns(&inverse, 1 + order);

        let (mut coefficients, mut residuals) = (Vec::new(), Vec::new());
        for response in &samples.responses {
            let mut projection = vec![0.0; 1 + order];
            add_dots(response, &orthonormal, &mut projection);
            let mut own = vec![0.0; 1 + order];
            add_combination(&mut own, &projection, &to_coefficients);
            coefficients.push(own);
            let mut residual = response.clone();
            projection.iter_mut().for_each(|part| *part = -*part);
            add_combination(&mut residual, &projection, &orthonormal);
            residuals.push(residual);
        }
        let errors: Vec<f64> = residuals.iter().map(|own| rms(own)).collect();
        Self {
            model: Model {
                ports: samples.ports,
                unit_hz: samples.unit_hz,
                poles,
                coefficients,
            },
            orthonormal,
            to_coefficients,
            residuals,
            ridge,
            error: number::greatest(errors.iter().copied()),
            mean_error: (dot(&errors, &errors) / errors.len() as f64).sqrt(),
        }
    }

    pub fn order(&self) -> usize {
        self.model.order()
    }

    /// Solves again with other poles, which are expected to do about as well.
    pub fn with_poles(&self, samples: &Samples, poles: Vec<Complex64>) -> Self {
        Self::new(samples, poles, self.ridge, self.error)
    }

    /// Returns how much the sum of squared errors would grow without each pole, if the others stayed in place.
    pub fn removal_costs(&self) -> Vec<f64> {
        let mut next = 1;
        let each = self.model.poles.iter().map(|&pole| {
            next += width(pole);
            self.removal_cost(next - width(pole)..next)
        });
        each.collect()
    }

    /// The cost is xᵀ·C⁻¹·x, where C is the block of (RᵀR)⁻¹ that belongs to the coefficients x.
    fn removal_cost(&self, columns: Range<usize>) -> f64 {
        let covariance = |a: usize, b: usize| -> f64 {
            let products = self.to_coefficients.iter().map(|own| own[a] * own[b]);
            products.sum()
        };
        let (first, last) = (columns.start, columns.end - 1);
        let variance = covariance(first, first);
        let slope = covariance(first, last) / variance;
        let remaining = covariance(last, last) - slope * slope * variance;
        let each = self.model.coefficients.iter().map(|x| {
            let second = match first < last && remaining > 0.0 {
                true => (x[last] - slope * x[first]).powi(2) / remaining,
                false => 0.0,
            };
            x[first].powi(2) / variance + second
        });
        each.sum()
    }

    /// Estimates the RMS noise of the noisiest entry. The sixth difference along frequency takes out whatever is smooth
    /// in a residual, and leaves white noise with a known gain.
    pub fn noise(&self) -> f64 {
        const DIFFERENCE: [f64; 7] = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];
        let each = self.residuals.iter().map(|residual| {
            let parts = residual.chunks(residual.len() / 2);
            let windows = parts.flat_map(|part| part.windows(DIFFERENCE.len()));
            let differences: Vec<f64> = windows.map(|own| dot(own, &DIFFERENCE)).collect();
            match differences.is_empty() {
                true => 0.0,
                false => rms(&differences) / dot(&DIFFERENCE, &DIFFERENCE).sqrt(),
            }
        });
        number::greatest(each)
    }
}

/// Copies the first `rows` of each column.
fn columns(matrix: &DMatrix<f64>, rows: usize) -> Vec<Vec<f64>> {
    let each = matrix.as_slice().chunks(matrix.nrows());
    each.map(|column| column[..rows].to_vec()).collect()
}
