//! Pieces that several models are built from.

use std::ops::Mul;

use num_complex::Complex64;

use super::key::Fault;
use crate::base::matrix::Matrix;
use crate::network::waves;
use crate::solver::{Device, Line, REFERENCE_OHM};

/// The ABCD matrix of a reciprocal two-port.
#[derive(Clone, Copy)]
pub struct Abcd(pub [Complex64; 4]);

impl Abcd {
    pub fn series(impedance_ohm: Complex64) -> Self {
        Self([
            Complex64::ONE,
            impedance_ohm,
            Complex64::ZERO,
            Complex64::ONE,
        ])
    }

    pub fn shunt(admittance_s: Complex64) -> Self {
        Self([
            Complex64::ONE,
            Complex64::ZERO,
            admittance_s,
            Complex64::ONE,
        ])
    }

    /// The voltage on the left is `ratio` times that on the right.
    pub fn transformer(ratio: f64) -> Self {
        Self([
            ratio.into(),
            Complex64::ZERO,
            Complex64::ZERO,
            ratio.recip().into(),
        ])
    }

    pub fn scattering(self) -> [Complex64; 4] {
        let [a, b, c, d] = self.0;
        let b = b / REFERENCE_OHM;
        let c = c * REFERENCE_OHM;
        let scale = (a + b + c + d).finv();
        [
            (a + b - c - d) * scale,
            2.0 * scale,
            2.0 * scale,
            (d + b - c - a) * scale,
        ]
    }
}

impl Mul for Abcd {
    type Output = Self;

    fn mul(self, Self([e, f, g, h]): Self) -> Self {
        let [a, b, c, d] = self.0;
        Self([a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h])
    }
}

/// The reflection and the transmission of a line.
pub fn line_waves(line: &Line, frequency_hz: f64, reference_ohm: f64) -> [Complex64; 2] {
    let step = (line.z0_ohm - reference_ohm) / (line.z0_ohm + reference_ohm);
    let through = line.transmission(frequency_hz);
    let echoes = 1.0 - (step * through).powi(2);
    [
        step * (1.0 - through * through) / echoes,
        through * (1.0 - step * step) / echoes,
    ]
}

/// A symmetric pair of lines (in, thru, coupled, isolated) from the reflection and transmission of its two modes.
pub fn coupled_pair(even: [Complex64; 2], odd: [Complex64; 2], s: &mut [Complex64]) {
    let first_row = [
        even[0] + odd[0],
        even[1] + odd[1],
        even[0] - odd[0],
        even[1] - odd[1],
    ];
    for (entry, value) in s.iter_mut().enumerate() {
        *value = first_row[(entry / 4) ^ (entry % 4)] / 2.0;
    }
}

/// Branches that float between two pins each. `drawn(a, b)` is the wave that goes through branch a for one into b.
pub fn floating(branches: usize, drawn: impl Fn(usize, usize) -> Complex64, s: &mut [Complex64]) {
    for (entry, value) in s.iter_mut().enumerate() {
        let row = entry / (2 * branches);
        let column = entry % (2 * branches);
        let sign = if row % 2 == column % 2 { 1.0 } else { -1.0 };
        *value = f64::from(row == column) - sign * drawn(row / 2, column / 2);
    }
}

/// A part that is the same at every frequency, from its S-matrix at its own reference.
pub fn flat_block(mut matrix: Matrix, z0_ohm: f64) -> Result<Device, Fault> {
    if z0_ohm != REFERENCE_OHM {
        let ports = matrix.rows;
        let renormalised =
            waves::renormalise(&matrix, &vec![z0_ohm; ports], &vec![REFERENCE_OHM; ports]);
        matrix = renormalised.ok_or("`z0` is out of range")?;
    }
    Ok(Device::block(move |_, s| {
        s.copy_from_slice(&matrix.entries)
    }))
}

/// As [`flat_block`], from real entries by rows.
pub fn flat_real_block(entries: &[f64], z0_ohm: f64) -> Result<Device, Fault> {
    let ports = entries.len().isqrt();
    flat_block(
        Matrix::from_fn(ports, ports, |row, column| {
            entries[row * ports + column].into()
        }),
        z0_ohm,
    )
}
