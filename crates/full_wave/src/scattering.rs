//! From the records of all runs to a network.
//!
//! Each run gives one column of a matrix of voltages and of one of currents. S follows from the two, whatever the idle
//! ports were terminated in.

use num_complex::Complex64;

use crate::model::Model;
use crate::ports::DeEmbedding;
use crate::record::Record;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result};
use rtps_base::linalg::SymmetricEigen;
use rtps_base::linalg::matrix::Matrix;
use rtps_base::number;
use rtps_network::{Network, passivity};

const REFERENCE_OHM: f64 = 50.0;
/// Errors of reciprocity and of passivity up to these sizes are those of any FDTD solution.
const USUAL_ASYMMETRY: f64 = 0.05;
const USUAL_GAIN: f64 = 1.02;

pub struct Solution {
    /// It is made reciprocal, and also passive if it nearly was.
    pub network: Network,
    /// The ports, counted from 0, whose runs were given up before they had decayed.
    pub unsettled: Vec<usize>,
    /// The greatest change that the last stretch of any run made to a wave.
    pub residual: f64,
    /// The greatest |Sij − Sji| before it was made reciprocal.
    pub reciprocity_error: f64,
    /// The greatest singular value before it was made passive, or 1 if it was passive.
    pub greatest_gain: f64,
}

fn matrix_at(
    model: &Model,
    de_embedding: &DeEmbedding,
    records: &[Record],
    frequency_hz: f64,
) -> Option<Matrix> {
    let ports = records.len();
    let s = model.materials.complex_frequency(frequency_hz);
    let runs: Vec<Vec<[Complex64; 2]>> = records
        .iter()
        .map(|record| record.transforms.at(s))
        .collect();
    let [mut volts, mut amps] = [0, 1].map(|kind| {
        Matrix::from_fn(ports, ports, |port, run| {
            let [volts, amps] = runs[run][run];
            runs[run][port][kind] / (volts + REFERENCE_OHM * amps).norm()
        })
    });
    de_embedding.apply(frequency_hz, &mut volts, &mut amps);
    // S·A = B is solved as its transpose.
    let [incident, reflected] = [REFERENCE_OHM, -REFERENCE_OHM].map(|ohm| {
        Matrix::from_fn(ports, ports, |run, port| {
            volts[(port, run)] + ohm * amps[(port, run)]
        })
    });
    Some(incident.solve(reflected)?.transposed()).filter(Matrix::is_finite)
}

/// Lowers each singular value that is above 1 to 1, and leaves the others. Scaling the whole matrix would add loss to
/// every path.
fn made_passive(s: &Matrix) -> Matrix {
    let ports = s.rows;
    let gram = &s.adjoint() * s;
    // A Hermitian matrix acts as this real symmetric one does on the real and the imaginary parts of a vector.
    let entry = |row: usize, column: usize| {
        let own = gram[(row % ports, column % ports)];
        [[own.re, -own.im], [own.im, own.re]][row / ports][column / ports]
    };
    let rows = (0..2 * ports).map(|row| (0..2 * ports).map(|column| entry(row, column)).collect());
    let eigen = SymmetricEigen::new(rows.collect());
    let columns = (0..ports).map(|column| {
        let unit: Vec<f64> = (0..2 * ports).map(|row| f64::from(row == column)).collect();
        eigen.apply(|power| 1.0 / power.max(1.0).sqrt(), &unit)
    });
    let columns: Vec<Vec<f64>> = columns.collect();
    s * &Matrix::from_fn(ports, ports, |row, column| {
        Complex64::new(columns[column][row], columns[column][row + ports])
    })
}

impl Solution {
    pub(crate) fn new(
        model: &Model,
        records: &[Record],
        frequencies_hz: Vec<f64>,
        control: &Control,
    ) -> Result<Self> {
        let ports = records.len();
        let de_embedding = DeEmbedding::new(&model.ports, &model.mesh, &model.materials);
        let (mut entries, mut reciprocity_error, mut greatest_gain) = (Vec::new(), 0f64, 1f64);
        for &frequency_hz in &frequencies_hz {
            control.check()?;
            let raw = matrix_at(model, &de_embedding, records, frequency_hz).ok_or_else(|| {
                let at = number::hertz(frequency_hz);
                Diagnostic::new(format!(
                    "the signals of openEMS give no S-parameters at {at}"
                ))
                .of_kind(ErrorKind::NoSolution)
            })?;
            let mut s = Matrix::from_fn(ports, ports, |row, column| {
                let (own, mirrored) = (raw[(row, column)], raw[(column, row)]);
                reciprocity_error = reciprocity_error.max((own - mirrored).norm());
                (own + mirrored) / 2.0
            });
            if let Some(gain) = passivity::gain_above(&s.entries, 1.0) {
                greatest_gain = greatest_gain.max(gain);
                if gain <= USUAL_GAIN {
                    let passive = made_passive(&s);
                    s = Matrix::from_fn(ports, ports, |row, column| {
                        passive[(row.min(column), row.max(column))]
                    });
                }
            }
            entries.extend(s.entries);
        }
        Ok(Self {
            network: Network::new(frequencies_hz, entries, vec![REFERENCE_OHM; ports]),
            unsettled: (0..ports)
                .filter(|&port| !records[port].has_settled())
                .collect(),
            residual: records.iter().map(|own| own.residual).fold(0.0, f64::max),
            reciprocity_error,
            greatest_gain,
        })
    }

    pub fn is_reciprocal(&self) -> bool {
        self.reciprocity_error <= USUAL_ASYMMETRY
    }

    pub fn is_passive(&self) -> bool {
        self.greatest_gain <= USUAL_GAIN
    }
}
