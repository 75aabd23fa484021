//! Levenberg–Marquardt in the unit cube. A variable on a bound is held there while the slope pushes it outward.

use super::eigen::{Eigen, dot};
use crate::base::control::Control;

const DIFFERENCE: f64 = 1e-7;

/// Sets the residuals at a point; false if there are none there.
pub type Residuals<'a> = &'a mut dyn FnMut(&[f64], &mut Vec<f64>) -> bool;

#[derive(Clone)]
pub struct Descent {
    pub point: Vec<f64>,
    /// The sum of the squared residuals; infinite where there are none.
    pub cost: f64,
    /// Whether it stopped because it could go no lower.
    pub is_settled: bool,
}

/// The residuals a small step along one variable.
struct Sample {
    step: f64,
    residuals: Vec<f64>,
}

/// `None` outside the cube, or where there are no residuals.
fn sample(
    residuals: Residuals,
    point: &[f64],
    axis: usize,
    step: f64,
    length: usize,
) -> Option<Sample> {
    let mut moved = point.to_vec();
    moved[axis] += step;
    let mut found = Vec::with_capacity(length);
    let is_valid = (0.0..=1.0).contains(&moved[axis]) && residuals(&moved, &mut found);
    is_valid.then_some(Sample {
        step,
        residuals: found,
    })
}

/// The slope of the residuals along each variable, by central differences if `precise`.
pub fn jacobian(residuals: Residuals, point: &[f64], here: &[f64], precise: bool) -> Vec<Vec<f64>> {
    let size = if precise {
        100.0 * DIFFERENCE
    } else {
        DIFFERENCE
    };
    let unmoved = Sample {
        step: 0.0,
        residuals: here.to_vec(),
    };
    let mut columns = Vec::new();
    for axis in 0..point.len() {
        let ahead = sample(residuals, point, axis, size, here.len());
        let behind = if precise || ahead.is_none() {
            sample(residuals, point, axis, -size, here.len())
        } else {
            None
        };
        let ahead = ahead.as_ref().unwrap_or(&unmoved);
        let behind = behind.as_ref().unwrap_or(&unmoved);
        let width = if ahead.step == behind.step {
            1.0
        } else {
            ahead.step - behind.step
        };
        columns.push(
            ahead
                .residuals
                .iter()
                .zip(&behind.residuals)
                .map(|(a, b)| (a - b) * width.recip())
                .collect(),
        );
    }
    columns
}

/// JᵀJ, a stretch of the residuals at a time so that all columns stay in the cache.
pub fn normal_matrix(columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
    const STRETCH: usize = 256;
    let length = columns.first().map_or(0, Vec::len);
    let mut matrix = vec![vec![0.0; columns.len()]; columns.len()];
    for start in (0..length).step_by(STRETCH) {
        let stretch = start..length.min(start + STRETCH);
        for (row, a) in columns.iter().enumerate() {
            for (column, b) in columns[..=row].iter().enumerate() {
                matrix[row][column] += dot(&a[stretch.clone()], &b[stretch.clone()]);
                matrix[column][row] = matrix[row][column];
            }
        }
    }
    matrix
}

pub fn descend(
    residuals: Residuals,
    mut point: Vec<f64>,
    iterations: usize,
    control: &Control,
) -> Descent {
    let mut here = Vec::new();
    let mut there = Vec::new();
    if !residuals(&point, &mut here) {
        return Descent {
            point,
            cost: f64::INFINITY,
            is_settled: true,
        };
    }
    let mut cost = dot(&here, &here);
    let mut damping = 1e-2;
    for _ in (0..iterations).take_while(|_| !control.is_cancelled()) {
        let mut columns = jacobian(residuals, &point, &here, false);
        for (column, &at) in columns.iter_mut().zip(&point) {
            let slope = dot(column, &here);
            if at <= 0.0 && slope > 0.0 || at >= 1.0 && slope < 0.0 {
                column.fill(0.0);
            }
        }
        let gradient: Vec<f64> = columns.iter().map(|column| dot(column, &here)).collect();
        let eigen = Eigen::of(normal_matrix(&columns));
        let largest = eigen
            .values
            .iter()
            .copied()
            .fold(f64::MIN_POSITIVE, f64::max);
        let before = cost;
        while cost == before && damping < 1e6 {
            let step = eigen.apply(
                |value| 1.0 / (value.max(0.0) + damping * largest),
                &gradient,
            );
            let next: Vec<f64> = point
                .iter()
                .zip(step)
                .map(|(at, step)| (at - step).clamp(0.0, 1.0))
                .collect();
            if residuals(&next, &mut there) && dot(&there, &there) < cost {
                std::mem::swap(&mut here, &mut there);
                point = next;
                cost = dot(&here, &here);
                damping = f64::max(damping / 6.0, 1e-16);
            } else {
                damping *= 4.0;
            }
        }
        if cost == before || cost > before * (1.0 - 1e-10) && damping < 1e-9 {
            return Descent {
                point,
                cost,
                is_settled: true,
            };
        }
    }
    Descent {
        point,
        cost,
        is_settled: false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_a_curved_valley_to_its_end_or_to_a_bound() {
        for (target, expected) in [(0.8, [0.8, 0.64]), (1.5, [1.0, 1.0])] {
            let mut rosenbrock = |point: &[f64], out: &mut Vec<f64>| {
                *out = vec![10.0 * (point[1] - point[0] * point[0]), target - point[0]];
                true
            };
            let found = descend(&mut rosenbrock, vec![0.05, 0.9], 100, &Control::new()).point;
            assert!(
                found
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (a - b).abs() < 1e-8),
                "{found:?}"
            );
        }
    }

    #[test]
    fn slides_along_a_bound_that_the_slope_presses_on() {
        // The free optimum is at (-1, 1.5). With the first variable held at 0, the second is best at 0.5.
        for is_mirrored in [false, true] {
            let mirror = |at: f64| if is_mirrored { 1.0 - at } else { at };
            let mut slanted = |point: &[f64], out: &mut Vec<f64>| {
                let first = mirror(point[0]);
                *out = vec![10.0 * (first + point[1] - 0.5), first + 1.0];
                true
            };
            let found = descend(&mut slanted, vec![mirror(0.0), 0.4], 8, &Control::new()).point;
            assert_eq!(found[0], mirror(0.0));
            assert!((found[1] - 0.5).abs() < 1e-8, "{found:?}");
        }
    }
}
