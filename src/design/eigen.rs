//! Eigenvalues of a small real symmetric matrix, by Jacobi's rotations.

pub struct Eigen {
    pub values: Vec<f64>,
    /// One unit vector for each value.
    pub vectors: Vec<Vec<f64>>,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn identity(size: usize) -> Vec<Vec<f64>> {
    (0..size).map(|row| (0..size).map(|column| f64::from(row == column)).collect()).collect()
}

impl Eigen {
    pub fn of(mut matrix: Vec<Vec<f64>>) -> Self {
        let size = matrix.len();
        let mut vectors = identity(size);
        for _ in 0..50 {
            let mut is_diagonal = true;
            for (p, q) in (0..size).flat_map(|p| (p + 1..size).map(move |q| (p, q))) {
                if matrix[p][q].abs() <= 1e-16 * (matrix[p][p] * matrix[q][q]).abs().sqrt() {
                    continue;
                }
                is_diagonal = false;
                let ratio = (matrix[q][q] - matrix[p][p]) / (2.0 * matrix[p][q]);
                let tan = ratio.signum() / (ratio.abs() + (ratio * ratio + 1.0).sqrt());
                let cos = 1.0 / (tan * tan + 1.0).sqrt();
                let turn = |a: f64, b: f64| (cos * (a - tan * b), cos * (tan * a + b));
                for rows in [&mut matrix, &mut vectors] {
                    let (above, below) = rows.split_at_mut(q);
                    above[p].iter_mut().zip(&mut below[0]).for_each(|(a, b)| (*a, *b) = turn(*a, *b));
                }
                matrix.iter_mut().for_each(|row| (row[p], row[q]) = turn(row[p], row[q]));
                (matrix[p][q], matrix[q][p]) = (0.0, 0.0);
            }
            if is_diagonal {
                break;
            }
        }
        Self { values: (0..size).map(|at| matrix[at][at]).collect(), vectors }
    }

    /// f(matrix) · `vector`.
    pub fn apply(&self, f: impl Fn(f64) -> f64, vector: &[f64]) -> Vec<f64> {
        let mut result = vec![0.0; vector.len()];
        for (&value, axis) in self.values.iter().zip(&self.vectors) {
            let weight = f(value) * dot(axis, vector);
            result.iter_mut().zip(axis).for_each(|(sum, part)| *sum += weight * part);
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_modes_of_a_chain() {
        let mut eigen = Eigen::of(vec![vec![2.0, -1.0, 0.0], vec![-1.0, 2.0, -1.0], vec![0.0, -1.0, 2.0]]);
        let solved = eigen.apply(f64::recip, &[1.0, 0.0, 1.0]);
        assert!(solved.iter().all(|x| (x - 1.0).abs() < 1e-14));
        eigen.values.sort_by(f64::total_cmp);
        assert!(
            eigen.values.iter().zip([2.0 - 2f64.sqrt(), 2.0, 2.0 + 2f64.sqrt()]).all(|(a, b)| (a - b).abs() < 1e-14)
        );
    }
}
