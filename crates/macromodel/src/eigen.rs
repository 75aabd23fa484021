//! Eigenvalues from nalgebra, with a bound on its iterations.

use nalgebra::{DMatrix, Schur};
use num_complex::Complex64;

/// Returns the eigenvalues of a real matrix, or `None` if they cannot be found.
///
/// nalgebra's QR iteration has no exceptional shifts, so it can cycle for ever, as it does on a permutation matrix.
/// A failure is tried again after an orthogonal similarity and a shift, which lead to another Hessenberg form.
pub fn general(matrix: &DMatrix<f64>) -> Option<Vec<Complex64>> {
    const ATTEMPTS: i32 = 5;
    let size = matrix.nrows();
    if size == 0 {
        return Some(Vec::new());
    } else if !matrix.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    (0..ATTEMPTS).find_map(|attempt| {
        let shift = 0.1 * f64::from(attempt) * matrix.amax();
        let mut similar = matrix.clone();
        if attempt > 0 {
            let axis = DMatrix::from_vec(size, 1, scattered(size, attempt as usize)).normalize();
            similar -= &axis * (axis.transpose() * &similar) * 2.0;
            similar -= (&similar * &axis) * axis.transpose() * 2.0;
            (0..size).for_each(|place| similar[(place, place)] += shift);
        }
        let precision = f64::EPSILON * 8f64.powi(attempt);
        let values = Schur::try_new(similar, precision, 100 + 8 * size)?.complex_eigenvalues();
        let values = values.iter().map(|value| value - shift);
        Some(values.collect()).filter(|all: &Vec<Complex64>| all.iter().all(|own| own.is_finite()))
    })
}

/// Returns each eigenvalue of a finite symmetric matrix with its unit eigenvector, the greatest first.
pub fn symmetric(matrix: DMatrix<f64>) -> Vec<(f64, Vec<f64>)> {
    let found = matrix.symmetric_eigen();
    let vectors = found.eigenvectors.column_iter();
    let vectors = vectors.map(|vector| vector.iter().copied().collect());
    let mut pairs: Vec<_> = found.eigenvalues.iter().copied().zip(vectors).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs
}

/// Returns a vector with no pattern that a matrix is likely to share. It is the same for the same seed.
pub fn scattered(length: usize, seed: usize) -> Vec<f64> {
    let entry = |place: usize| (((place + 1) * (place + seed + 2)) as f64).sin();
    (0..length).map(entry).collect()
}
