//! The frequencies at which a singular value of a model is 1. They are the imaginary eigenvalues of its Hamiltonian
//! matrix H: Boyd, Balakrishnan and Kabamba, Math. Control Signals Systems 2, 1989.
//!
//! H² has each eigenvalue twice. The isotropic Arnoldi process (Mehrmann and Watkins, SIAM J. Sci. Comput. 22, 2001)
//! reduces it to a test matrix of half the size, which has each once. That takes an eighth of the work, and unlike
//! the usual half-size test it does not need a reciprocal model.

use nalgebra::DMatrix;

use crate::eigen;
use crate::model::{Model, State};
use rtps_base::linalg::{Cholesky, add_combination, add_dots, dot};
use rtps_base::number;

/// H² squares the spread of the poles. Past this spread, rounding hides the lowest crossings.
const WIDE_SPREAD: f64 = 1e4;

/// Returns every crossing, among some frequencies that only come near to being one. The model must have no gain at
/// 0 Hz or at infinity. The result is `None` if the eigenvalues cannot be found.
pub fn crossings(model: &Model) -> Option<Vec<f64>> {
    let mut found = Hamiltonian::new(model)?.crossings()?;
    let (slowest, fastest) = number::extent(model.poles.iter().map(|pole| pole.norm()));
    if fastest > WIDE_SPREAD * slowest {
        let inverted = Hamiltonian::new(&model.inverted())?.crossings()?;
        found.extend(inverted.into_iter().map(f64::recip));
    }
    Some(found)
}

/// The matrices of the realisation, in which each port drives a copy of the states.
struct Hamiltonian {
    states: Vec<State>,
    /// One port's part of B.
    drives: Vec<f64>,
    /// The rows of C.
    outputs: Vec<Vec<f64>>,
    /// The rows of D.
    direct: Vec<Vec<f64>>,
    /// I − DᵀD.
    margin: Cholesky<f64>,
}

impl Hamiltonian {
    fn new(model: &Model) -> Option<Self> {
        let (ports, states) = (model.ports, model.states());
        // This scaling makes B and C alike in size.
        let scales: Vec<f64> = states.iter().map(|own| own.damping.sqrt()).collect();
        let drives = states.iter().zip(&scales);
        let rows = model.coefficients.chunks(ports);
        let output = |row: &[Vec<f64>]| -> Vec<f64> {
            let gains = row.iter().flat_map(|entry| entry[1..].iter().zip(&scales));
            gains.map(|(gain, scale)| gain * scale).collect()
        };
        let constants = |row: &[Vec<f64>]| row.iter().map(|entry| entry[0]).collect();
        let direct: Vec<Vec<f64>> = rows.clone().map(constants).collect();
        let margin = (0..ports * ports).map(|place| {
            let (a, b) = (place / ports, place % ports);
            f64::from(a == b) - direct.iter().map(|row| row[a] * row[b]).sum::<f64>()
        });
        Some(Self {
            margin: Cholesky::new(ports, margin.collect())?,
            drives: drives.map(|(own, scale)| own.drive / scale).collect(),
            outputs: rows.map(output).collect(),
            direct,
            states,
        })
    }

    /// Multiplies H by a vector of the states x and the costates z.
    fn apply(&self, vector: &[f64]) -> Vec<f64> {
        let order = self.states.len();
        let (x, z) = vector.split_at(vector.len() / 2);
        let mut reflected: Vec<f64> = self.outputs.iter().map(|row| dot(row, x)).collect();
        let mut right: Vec<f64> = z.chunks(order).map(|own| dot(own, &self.drives)).collect();
        add_combination(&mut right, &reflected, &self.direct);
        let incident = self.margin.solve(&right);
        for (wave, row) in reflected.iter_mut().zip(&self.direct) {
            *wave = -(*wave + dot(row, &incident));
        }
        let mut image = Vec::with_capacity(vector.len());
        for (x, wave) in x.chunks(order).zip(incident) {
            image.extend(self.states.iter().enumerate().map(|(index, state)| {
                state.coupling * x[state.partner] - state.damping * x[index]
                    + self.drives[index] * wave
            }));
        }
        for z in z.chunks(order) {
            let states = self.states.iter().zip(z);
            image.extend(
                states.map(|(state, own)| state.coupling * z[state.partner] + state.damping * own),
            );
        }
        add_combination(&mut image[x.len()..], &reflected, &self.outputs);
        image
    }

    /// Builds the test matrix. Each Arnoldi vector v is kept orthogonal to the earlier ones and to their images J·v.
    fn half_size_matrix(&self) -> DMatrix<f64> {
        let size = self.states.len() * self.direct.len();
        let mut matrix = DMatrix::zeros(size, size);
        let mut basis: Vec<Vec<f64>> = Vec::new();
        let mut vector = eigen::scattered(2 * size, 0);
        for column in 0..size {
            let length = dot(&vector, &vector).sqrt();
            vector.iter_mut().for_each(|part| *part /= length);
            let (x, z) = vector.split_at(size);
            let turned = z.iter().copied().chain(x.iter().map(|own| -own)).collect();
            let mut next = self.apply(&self.apply(&vector));
            basis.extend([vector, turned]);
            let before = dot(&next, &next).sqrt();
            let removed = orthogonalise(&mut next, &basis);
            for (row, &part) in removed.iter().step_by(2).enumerate() {
                matrix[(row, column)] = part;
            }
            let remaining = dot(&next, &next).sqrt();
            if remaining <= 1e-13 * before {
                // The subspace is invariant, as it is for a model with repeated eigenvalues.
                next = eigen::scattered(2 * size, column + 1);
                orthogonalise(&mut next, &basis);
            } else if column + 1 < size {
                matrix[(column + 1, column)] = remaining;
            }
            vector = next;
        }
        matrix
    }

    fn crossings(&self) -> Option<Vec<f64>> {
        // Rounding moves two close crossings off the axis, so the test is generous.
        const OFF_AXIS: f64 = 0.02;
        let squares = eigen::general(&self.half_size_matrix())?.into_iter();
        let negative = squares.filter(|square| square.im.abs() < -OFF_AXIS * square.re);
        Some(negative.map(|square| (-square.re).sqrt()).collect())
    }
}

/// Removes a vector's parts along an orthonormal basis, and returns them. A second pass removes the first's rounding.
fn orthogonalise(vector: &mut [f64], basis: &[Vec<f64>]) -> Vec<f64> {
    let mut removed = vec![0.0; basis.len()];
    for _ in 0..2 {
        let mut parts = vec![0.0; basis.len()];
        add_dots(vector, basis, &mut parts);
        for (part, sum) in parts.iter_mut().zip(&mut removed) {
            *sum += *part;
            *part = -*part;
        }
        add_combination(vector, &parts, basis);
    }
    removed
}
