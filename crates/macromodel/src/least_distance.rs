//! The shortest vector that meets a growing list of linear inequalities. An active-set method solves the dual problem,
//! as in Lawson and Hanson, Solving Least Squares Problems, 1974, chapter 23, and keeps its Cholesky factor up to date.

use rtps_base::linalg::{add_scaled, dot};

/// This is added to the Gram matrix's diagonal, so that two constraints may be all but parallel.
const SOFTNESS: f64 = 1e-12;
/// A constraint is forgotten after this many solutions in which it was not active.
const MEMORY: usize = 4;

/// The inequality normal·y ≤ bound. The unknown y is a matrix, and the normal is the sum of two outer products.
pub struct Constraint {
    rows: [Vec<f64>; 2],
    columns: [Vec<f64>; 2],
    bound: f64,
    /// The length of the normal as it was given. It is stored with a length of 1.
    scale: f64,
    idle: usize,
}

impl Constraint {
    pub fn new(rows: [Vec<f64>; 2], columns: [Vec<f64>; 2], bound: f64) -> Self {
        let mut own = Self {
            rows,
            columns,
            bound,
            scale: 1.0,
            idle: 0,
        };
        let scale = own.inner(&own).sqrt();
        own.rows.iter_mut().flatten().for_each(|x| *x /= scale);
        Self {
            bound: bound / scale,
            scale,
            ..own
        }
    }

    fn terms(&self) -> impl Iterator<Item = (&Vec<f64>, &Vec<f64>)> {
        self.rows.iter().zip(&self.columns)
    }

    fn inner(&self, other: &Self) -> f64 {
        let each = self.terms().flat_map(|(rows, columns)| {
            let others = other.terms();
            others.map(|(a, b)| dot(rows, a) * dot(columns, b))
        });
        each.sum()
    }

    /// How far a point is beyond the bound, in the units in which that was given.
    fn excess(&self, point: &[Vec<f64>]) -> f64 {
        let each = self.terms().flat_map(|(rows, columns)| {
            let rows = rows.iter().zip(point);
            rows.map(|(weight, row)| weight * dot(columns, row))
        });
        (each.sum::<f64>() - self.bound) * self.scale
    }
}

pub struct LeastDistance {
    /// The rows of the solution.
    pub point: Vec<Vec<f64>>,
    /// Each active constraint with its Lagrange multiplier, which is positive.
    active: Vec<(Constraint, f64)>,
    /// The rows of the lower Cholesky factor of the active normals' Gram matrix.
    factor: Vec<Vec<f64>>,
    inactive: Vec<Constraint>,
}

impl LeastDistance {
    pub fn new(rows: usize, columns: usize) -> Self {
        Self {
            point: vec![vec![0.0; columns]; rows],
            active: Vec::new(),
            factor: Vec::new(),
            inactive: Vec::new(),
        }
    }

    /// Adds constraints, and moves the point until none is missed by more than `slack`.
    pub fn solve(&mut self, constraints: Vec<Constraint>, slack: f64) {
        const PASSES: usize = 4;
        self.inactive.extend(constraints);
        for _ in 0..PASSES {
            let waiting = std::mem::take(&mut self.inactive).into_iter();
            let mut waiting: Vec<_> = waiting.map(|own| (own.excess(&self.point), own)).collect();
            waiting.sort_by(|a, b| (b.0 / b.1.scale).total_cmp(&(a.0 / a.1.scale)));
            let is_solved = waiting.iter().all(|(excess, _)| *excess <= slack);
            for (excess, constraint) in waiting {
                if excess > slack {
                    self.activate(constraint, slack);
                } else {
                    self.inactive.push(constraint);
                }
            }
            self.place_point();
            if is_solved {
                break;
            }
        }
        self.inactive.retain_mut(|own| {
            own.idle += 1;
            own.idle <= MEMORY
        });
    }

    /// Makes a constraint active, unless the present multipliers already meet it.
    fn activate(&mut self, constraint: Constraint, slack: f64) {
        let products: Vec<f64> = self
            .active
            .iter()
            .map(|(own, _)| own.inner(&constraint))
            .collect();
        let terms = self.active.iter().zip(&products);
        let value: f64 = terms
            .map(|((_, multiplier), product)| -multiplier * product)
            .sum();
        if (value - constraint.bound) * constraint.scale <= slack {
            return self.inactive.push(constraint);
        }
        let mut row = self.forward(products.into_iter());
        row.push(((1.0 - dot(&row, &row)).max(0.0) + SOFTNESS).sqrt());
        self.factor.push(row);
        self.active.push((constraint, 0.0));
        // The multipliers move towards those that meet every active bound. One that reaches 0 on the way leaves.
        loop {
            let target = self.multipliers();
            let pairs = self.active.iter().zip(&target).enumerate();
            let blocking = pairs
                .filter(|(_, (_, new))| **new < 0.0)
                .map(|(index, ((_, old), new))| (index, old / (old - new)))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let step = blocking.map_or(1.0, |(_, step)| step);
            for ((_, old), new) in self.active.iter_mut().zip(target) {
                *old = (*old + step * (new - *old)).max(0.0);
            }
            match blocking {
                Some((index, _)) => self.release(index),
                None => break,
            }
        }
    }

    fn place_point(&mut self) {
        self.point.iter_mut().for_each(|row| row.fill(0.0));
        for (constraint, multiplier) in &self.active {
            for (rows, columns) in constraint.terms() {
                for (row, weight) in self.point.iter_mut().zip(rows) {
                    add_scaled(row, -multiplier * weight, columns);
                }
            }
        }
    }

    fn forward(&self, right: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut solved = Vec::with_capacity(self.factor.len() + 1);
        for (row, value) in self.factor.iter().zip(right) {
            solved.push((value - dot(row, &solved)) / row[solved.len()]);
        }
        solved
    }

    fn multipliers(&self) -> Vec<f64> {
        let mut solved = self.forward(self.active.iter().map(|(own, _)| -own.bound));
        for (index, row) in self.factor.iter().enumerate().rev() {
            solved[index] /= row[index];
            let known = solved[index];
            add_scaled(&mut solved[..index], -known, row);
        }
        solved
    }

    /// Makes a constraint inactive. Givens rotations make the factor triangular again.
    fn release(&mut self, index: usize) {
        let (constraint, _) = self.active.remove(index);
        self.inactive.push(Constraint {
            idle: 0,
            ..constraint
        });
        self.factor.remove(index);
        for column in index..self.factor.len() {
            let (a, b) = (self.factor[column][column], self.factor[column][column + 1]);
            let (cosine, sine) = (a / a.hypot(b), b / a.hypot(b));
            for row in &mut self.factor[column..] {
                let (a, b) = (row[column], row[column + 1]);
                (row[column], row[column + 1]) = (cosine * a + sine * b, cosine * b - sine * a);
            }
            self.factor[column].pop();
        }
    }
}
