//! A 2 × 2 complex matrix on the stack, for the S- and T-parameters of a two-port.

use std::ops::{Add, Mul, Sub};

use num_complex::Complex64;

use rtps_base::number;
use rtps_network::Network;

const ZERO: Complex64 = Complex64::ZERO;

/// The entries, row by row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Matrix2(pub [Complex64; 4]);

impl Matrix2 {
    pub fn diagonal(first: Complex64, second: Complex64) -> Self {
        Self([first, ZERO, ZERO, second])
    }

    /// The S-matrix of a matched, reciprocal two-port.
    pub fn matched(transmission: Complex64) -> Self {
        Self([ZERO, transmission, transmission, ZERO])
    }

    /// The matrix of a two-port at each frequency.
    pub fn all_of(two_port: &Network) -> Vec<Self> {
        let (matrices, _) = two_port.s.as_chunks();
        matrices.iter().copied().map(Self).collect()
    }

    pub fn determinant(self) -> Complex64 {
        let [a, b, c, d] = self.0;
        a * d - b * c
    }

    pub fn inverse(self) -> Self {
        let [a, b, c, d] = self.0;
        Self([d, -b, -c, a]) * self.determinant().inv()
    }

    pub fn transposed(self) -> Self {
        let [a, b, c, d] = self.0;
        Self([a, c, b, d])
    }

    /// Exchanges the two ports of an S-matrix.
    pub fn turned(self) -> Self {
        let [s11, s12, s21, s22] = self.0;
        Self([s22, s21, s12, s11])
    }

    /// Converts S-parameters to T-parameters, for which (b1, a1) = T·(a2, b2).
    pub fn to_transfer(self) -> Self {
        let [s11, _, s21, s22] = self.0;
        Self([-self.determinant(), s11, -s22, Complex64::ONE]) * s21.inv()
    }

    /// The greatest magnitude of an entry.
    pub fn largest(self) -> f64 {
        number::greatest(self.0.map(Complex64::norm))
    }

    /// Half the difference of the eigenvalues, with the principal root's sign.
    pub fn eigenvalue_split(self) -> Complex64 {
        let [a, b, c, d] = self.0;
        (((a - d) / 2.0).powi(2) + b * c).sqrt()
    }

    /// The eigenvectors as columns. The first belongs to the eigenvalue with the greater real part.
    pub fn eigenvectors(self) -> Self {
        let [a, b, c, d] = self.0;
        let (half_difference, split) = ((a - d) / 2.0, self.eigenvalue_split());
        // Each vector has two forms, of which one cancels as the matrix becomes diagonal.
        let (sum, difference) = (split + half_difference, split - half_difference);
        if sum.norm_sqr() >= difference.norm_sqr() {
            Self([sum, -b, c, sum])
        } else {
            Self([b, -difference, difference, c])
        }
    }
}

impl Mul for Matrix2 {
    type Output = Self;

    fn mul(self, right: Self) -> Self {
        let ([a, b, c, d], [e, f, g, h]) = (self.0, right.0);
        Self([a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h])
    }
}

impl Mul<Complex64> for Matrix2 {
    type Output = Self;

    fn mul(self, factor: Complex64) -> Self {
        Self(self.0.map(|entry| entry * factor))
    }
}

impl Add for Matrix2 {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] + other.0[at]))
    }
}

impl Sub for Matrix2 {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] - other.0[at]))
    }
}
