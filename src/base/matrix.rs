//! Small dense complex matrices, with a solve that reveals rank.

use std::ops::{Add, Index, IndexMut, Mul, Sub};

use num_complex::Complex64;

use super::number;

/// Row-major.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    pub entries: Vec<Complex64>,
}

impl Matrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![Complex64::ZERO; rows * columns] }
    }

    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> Complex64) -> Self {
        Self { rows, columns, entries: (0..rows * columns).map(|at| entry(at / columns, at % columns)).collect() }
    }

    pub fn square(size: usize, entries: &[Complex64]) -> Self {
        Self { rows: size, columns: size, entries: entries.to_vec() }
    }

    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |row, column| f64::from(row == column).into())
    }

    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        Self::from_fn(rows.len(), columns.len(), |row, column| self[(rows[row], columns[column])])
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| self[(column, row)])
    }

    /// The greatest magnitude, or NaN if any entry is NaN.
    pub fn largest(&self) -> f64 {
        number::greatest(self.entries.iter().map(Complex64::norm_sqr)).sqrt()
    }

    pub fn is_finite(&self) -> bool {
        self.entries.iter().all(|entry| entry.is_finite())
    }

    /// Solves `self · x = right` by elimination with complete pivoting. Pivots below `tiny` count as zero and their
    /// unknowns are set to zero; the result is `None` if the equations that they leave are not met.
    pub fn solve_deficient(mut self, mut right: Matrix, tiny: f64) -> Option<Matrix> {
        let size = self.rows;
        // A passive network couples a mode of damping d to its ports by at most √(2d).
        let allowed_residual = 4.0 * tiny.sqrt() * right.largest().max(1.0);
        let mut unknowns: Vec<usize> = (0..size).collect();
        let mut rank = 0;
        while let Some((row, column)) = self.pivot_from(rank, tiny) {
            self.swap_rows(rank, row);
            right.swap_rows(rank, row);
            self.entries.chunks_exact_mut(size).for_each(|entries| entries.swap(rank, column));
            unknowns.swap(rank, column);
            let inverse = self[(rank, rank)].finv();
            for below in rank + 1..size {
                let factor = self[(below, rank)] * inverse;
                self.subtract_row(below, factor, rank, rank);
                right.subtract_row(below, factor, rank, 0);
            }
            rank += 1;
        }
        if right.entries[rank * right.columns..].iter().any(|left_over| left_over.norm() > allowed_residual) {
            return None;
        }
        let mut solution = Matrix::zeros(size, right.columns);
        for row in (0..rank).rev() {
            let inverse = self[(row, row)].finv();
            for column in 0..right.columns {
                let known: Complex64 = (row + 1..rank).map(|k| self[(row, k)] * solution[(unknowns[k], column)]).sum();
                solution[(unknowns[row], column)] = (right[(row, column)] - known) * inverse;
            }
        }
        (self.is_finite() && solution.is_finite()).then_some(solution)
    }

    /// Solves `self · x = right`; `None` if there is no finite solution.
    pub fn solve(self, right: Matrix) -> Option<Matrix> {
        self.solve_deficient(right, 0.0)
    }

    fn pivot_from(&self, start: usize, tiny: f64) -> Option<(usize, usize)> {
        let (mut best, mut place) = (tiny * tiny, None);
        for row in start..self.rows {
            for (column, entry) in self.entries[row * self.columns..][..self.columns].iter().enumerate().skip(start) {
                if entry.norm_sqr() > best {
                    (best, place) = (entry.norm_sqr(), Some((row, column)));
                }
            }
        }
        place
    }

    fn swap_rows(&mut self, a: usize, b: usize) {
        (0..self.columns).for_each(|column| self.entries.swap(a * self.columns + column, b * self.columns + column));
    }

    /// Takes `factor` times an earlier row from row `target`, from `first_column` on.
    fn subtract_row(&mut self, target: usize, factor: Complex64, source: usize, first_column: usize) {
        if factor != Complex64::ZERO {
            let (above, below) = self.entries.split_at_mut(target * self.columns);
            let source = &above[source * self.columns..][first_column..self.columns];
            below[first_column..].iter_mut().zip(source).for_each(|(entry, other)| *entry -= factor * other);
        }
    }

    fn zip_with(&self, other: &Matrix, combine: fn(Complex64, Complex64) -> Complex64) -> Matrix {
        Matrix::from_fn(self.rows, self.columns, |row, column| combine(self[(row, column)], other[(row, column)]))
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = Complex64;

    fn index(&self, (row, column): (usize, usize)) -> &Complex64 {
        &self.entries[row * self.columns + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut Complex64 {
        &mut self.entries[row * self.columns + column]
    }
}

impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, other: &Matrix) -> Matrix {
        let entry = |row, column| (0..self.columns).map(|k| self[(row, k)] * other[(k, column)]).sum();
        Matrix::from_fn(self.rows, other.columns, entry)
    }
}

impl Add for &Matrix {
    type Output = Matrix;

    fn add(self, other: &Matrix) -> Matrix {
        self.zip_with(other, |a, b| a + b)
    }
}

impl Sub for &Matrix {
    type Output = Matrix;

    fn sub(self, other: &Matrix) -> Matrix {
        self.zip_with(other, |a, b| a - b)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn real(rows: usize, entries: &[f64]) -> Matrix {
        Matrix { rows, columns: entries.len() / rows, entries: entries.iter().map(|&entry| entry.into()).collect() }
    }

    #[test]
    fn a_singular_system_is_solved_only_if_it_is_consistent() {
        let singular = real(2, &[1.0, 2.0, 2.0, 4.0]);
        let solution = singular.clone().solve_deficient(real(2, &[3.0, 6.0]), 1e-13).unwrap();
        assert_eq!(&singular * &solution, real(2, &[3.0, 6.0]));
        assert_eq!(singular.solve_deficient(real(2, &[3.0, 7.0]), 1e-13), None);
    }

    #[test]
    fn a_nan_is_larger_than_any_tolerance() {
        assert!(real(1, &[1.0, f64::NAN, 2.0]).largest().is_nan());
        assert_eq!(real(1, &[1.0, -3.0, 2.0]).largest(), 3.0);
    }
}
