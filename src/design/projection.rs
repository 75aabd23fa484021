//! The point of a polyhedron that is nearest to a given one, which is the quadratic programme of each SQP step.
//!
//! The dual active-set method of Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex
//! quadratic programs", Mathematical Programming 27, 1983. The one SQP crate is machine-translated C with unsafe casts.

use super::eigen::{add_scaled, dot};

/// Beside a row's length.
const TOLERANCE: f64 = 1e-11;

/// The points z for which `normal · z ≥ least`.
pub struct HalfSpace {
    pub normal: Vec<f64>,
    pub least: f64,
}

pub struct Projection {
    pub point: Vec<f64>,
    /// The half-spaces that hold it back, each with its Lagrange multiplier.
    pub active: Vec<(usize, f64)>,
}

/// The active normals as Q·R.
#[derive(Default)]
struct Basis {
    orthonormal: Vec<Vec<f64>>,
    /// The columns of R, each down to its diagonal.
    triangle: Vec<Vec<f64>>,
}

/// A vector as some of each basis vector, and what is left.
struct Split {
    along: Vec<f64>,
    across: Vec<f64>,
}

impl Basis {
    fn split(&self, vector: &[f64]) -> Split {
        let mut split = Split {
            along: vec![0.0; self.orthonormal.len()],
            across: vector.to_vec(),
        };
        // Twice, since neighbouring frequencies give normals that are nearly parallel.
        for _ in 0..2 {
            for (along, unit) in split.along.iter_mut().zip(&self.orthonormal) {
                let share = dot(unit, &split.across);
                *along += share;
                add_scaled(&mut split.across, -share, unit);
            }
        }
        split
    }

    fn push(&mut self, Split { mut along, across }: Split) {
        let length = dot(&across, &across).sqrt();
        along.push(length);
        self.orthonormal
            .push(across.into_iter().map(|part| part / length).collect());
        self.triangle.push(along);
    }

    fn truncate(&mut self, count: usize) {
        self.orthonormal.truncate(count);
        self.triangle.truncate(count);
    }

    /// How much of each active normal makes up these amounts of the basis vectors.
    fn in_normals(&self, along: &[f64]) -> Vec<f64> {
        let mut amounts = along.to_vec();
        for (place, column) in self.triangle.iter().enumerate().rev() {
            amounts[place] /= column[place];
            let amount = amounts[place];
            add_scaled(&mut amounts[..place], -amount, column);
        }
        amounts
    }
}

/// `None` if the half-spaces have no point in common.
pub fn nearest(start: Vec<f64>, halves: &[HalfSpace]) -> Option<Projection> {
    let lengths: Vec<f64> = halves
        .iter()
        .map(|half| dot(&half.normal, &half.normal).sqrt())
        .collect();
    let mut projection = Projection {
        point: start,
        active: Vec::new(),
    };
    let mut basis = Basis::default();
    for _ in 0..50 * projection.point.len() {
        let shortfalls = halves
            .iter()
            .zip(&lengths)
            .map(|(half, length)| (half.least - dot(&half.normal, &projection.point)) / length);
        let worst = shortfalls
            .enumerate()
            .filter(|(_, shortfall)| *shortfall > TOLERANCE)
            .max_by(|(_, a), (_, b)| a.total_cmp(b));
        let Some((entering, _)) = worst else { break };
        projection.enter(entering, halves, lengths[entering], &mut basis)?;
    }
    Some(projection)
}

impl Projection {
    /// Moves onto one more half-space, and lets go of those that then hold nothing back.
    fn enter(
        &mut self,
        entering: usize,
        halves: &[HalfSpace],
        length: f64,
        basis: &mut Basis,
    ) -> Option<()> {
        let HalfSpace { normal, least } = &halves[entering];
        let mut multiplier = 0.0;
        loop {
            let split = basis.split(normal);
            let amounts = basis.in_normals(&split.along);
            let freedom = dot(&split.across, &split.across);
            let has_freedom = freedom > (1e-10 * length).powi(2);
            let full_step = if has_freedom {
                (least - dot(normal, &self.point)) / freedom
            } else {
                f64::INFINITY
            };
            let releases = self
                .active
                .iter()
                .zip(&amounts)
                .enumerate()
                .filter(|(_, (_, amount))| **amount > 0.0);
            let first_release = releases
                .map(|(place, ((_, own), amount))| (place, own / amount))
                .min_by(|(_, a), (_, b)| a.total_cmp(b));
            let release = first_release.filter(|&(_, step)| step < full_step);
            let step = release.map_or(full_step, |(_, step)| step);
            if !step.is_finite() {
                return None;
            }
            add_scaled(&mut self.point, step, &split.across);
            multiplier += step;
            for ((_, own), amount) in self.active.iter_mut().zip(amounts) {
                *own -= step * amount;
            }
            let Some((leaving, _)) = release else {
                self.active.push((entering, multiplier));
                basis.push(split);
                return Some(());
            };
            self.active.remove(leaving);
            basis.truncate(leaving);
            for &(half, _) in &self.active[leaving..] {
                basis.push(basis.split(&halves[half].normal));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn half(normal: [f64; 2], least: f64) -> HalfSpace {
        HalfSpace {
            normal: normal.to_vec(),
            least,
        }
    }

    #[test]
    fn finds_a_corner_and_lets_go_of_an_edge_that_it_met_first() {
        // x + y ≥ 3 is the farthest from the origin, but the corner (2, 2) is inside it.
        let halves = [
            half([1.0, 1.0], 3.0),
            half([1.0, 0.0], 2.0),
            half([0.0, 2.0], 4.0),
        ];
        let Projection { point, mut active } = nearest(vec![0.0; 2], &halves).unwrap();
        assert!(
            point.iter().all(|part| (part - 2.0).abs() < 1e-14),
            "{point:?}"
        );
        active.sort_by_key(|&(half, _)| half);
        assert_eq!(
            active
                .iter()
                .map(|&(half, multiplier)| (half, multiplier.round()))
                .collect::<Vec<_>>(),
            [(1, 2.0), (2, 1.0)]
        );
    }

    #[test]
    fn opposed_half_spaces_have_no_point() {
        assert!(
            nearest(
                vec![0.0; 2],
                &[half([1.0, 0.0], 1.0), half([-1.0, 0.0], 0.0)]
            )
            .is_none()
        );
    }
}
