//! Lowers the greatest of many smooth functions in the unit cube, while others stay below zero.
//!
//! Sequential quadratic programming with a damped BFGS update (Powell, "A fast algorithm for nonlinearly constrained
//! optimization calculations", 1978), and the non-monotone line search of Grippo, Lampariello and Lucidi, SIAM J.
//! Numer. Anal. 23, 1986, which lets a step follow a curved crease. The slopes are differences.

use super::eigen::{add_scaled, dot, identity};
use super::least_squares::Residuals;
use super::projection::HalfSpace;
use super::{least_squares, projection};

/// The longest step along any axis.
const REACH: f64 = 0.15;
/// What a step pays for a constraint that it cannot meet.
const ELASTIC_PRICE: f64 = 1e3;
/// Constraints are aimed at this far inside, so that the result meets them.
const CLEARANCE: f64 = 1e-7;
/// A step must do better than the worst of this many points before it.
const REMEMBERED: usize = 4;
/// It ends when a step promises less than this.
const LEAST_GAIN: f64 = 1e-8;

/// The functions are scaled so that a change of 1 is large. The first `objectives` are lowered, and the rest
/// constrained.
pub struct Problem<'p> {
    pub functions: Residuals<'p>,
    pub objectives: usize,
}

#[derive(Clone, Copy)]
struct Standing {
    objective: f64,
    violation: f64,
}

impl Standing {
    fn of(values: &[f64], objectives: usize) -> Self {
        let (lowered, constrained) = values.split_at(objectives);
        Self {
            objective: lowered.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            violation: constrained
                .iter()
                .map(|value| value + CLEARANCE)
                .fold(0.0, f64::max),
        }
    }

    fn merit(self, weight: f64) -> f64 {
        self.objective + weight * self.violation
    }
}

/// A point with its values, and their slopes along each axis.
struct Site {
    point: Vec<f64>,
    values: Vec<f64>,
    slopes: Vec<Vec<f64>>,
}

impl Site {
    fn new(problem: &mut Problem, point: Vec<f64>, values: Vec<f64>) -> Self {
        Self {
            slopes: least_squares::jacobian(problem.functions, &point, &values, false),
            point,
            values,
        }
    }

    /// Of the Lagrangian.
    fn gradient(&self, multipliers: &[(usize, f64)]) -> Vec<f64> {
        let axes = self.slopes.iter();
        axes.map(|slopes| {
            multipliers
                .iter()
                .map(|&(function, multiplier)| multiplier * slopes[function])
                .sum()
        })
        .collect()
    }
}

struct Step {
    /// How much of each of the metric's directions it takes.
    amounts: Vec<f64>,
    /// What the linear models expect after it.
    expected: Standing,
    /// For each function that holds it back.
    multipliers: Vec<(usize, f64)>,
}

/// Directions along which the model of the curvature is the identity: the columns of a factor of its inverse.
struct Metric(Vec<Vec<f64>>);

impl Metric {
    fn new(dimensions: usize) -> Self {
        Self(identity(dimensions))
    }

    fn displacement(&self, amounts: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.0.len()];
        for (&amount, direction) in amounts.iter().zip(&self.0) {
            add_scaled(&mut sum, amount, direction);
        }
        sum
    }

    /// After a step by `amounts`, over which the gradient changed by `change`.
    fn learn(&mut self, amounts: &[f64], change: &[f64]) {
        let expected = dot(amounts, amounts);
        let mut change: Vec<f64> = self
            .0
            .iter()
            .map(|direction| dot(direction, change))
            .collect();
        let found = dot(amounts, &change);
        if found < 0.2 * expected {
            let trust = 0.8 * expected / (expected - found);
            for (own, amount) in change.iter_mut().zip(amounts) {
                *own = trust * *own + (1.0 - trust) * amount;
            }
        }
        let curvature = dot(amounts, &change);
        if curvature.is_normal() {
            let displacement = self.displacement(amounts);
            for ((direction, amount), change) in self.0.iter_mut().zip(amounts).zip(change) {
                add_scaled(
                    direction,
                    amount / (curvature * expected).sqrt() - change / curvature,
                    &displacement,
                );
            }
        }
    }

    /// The unknowns are the amounts, then the rise of the objective, and then the violation that is left.
    fn step(&self, site: &Site, objectives: usize) -> Option<Step> {
        let dimensions = self.0.len();
        let standing = Standing::of(&site.values, objectives);
        let mut halves = Vec::new();
        for (function, &value) in site.values.iter().enumerate() {
            let gradient: Vec<f64> = site.slopes.iter().map(|slopes| slopes[function]).collect();
            let mut normal: Vec<f64> = self
                .0
                .iter()
                .map(|direction| -dot(direction, &gradient))
                .collect();
            let is_objective = function < objectives;
            normal.extend(if is_objective { [1.0, 0.0] } else { [0.0, 1.0] });
            halves.push(HalfSpace {
                normal,
                least: if is_objective {
                    value - standing.objective
                } else {
                    value + CLEARANCE
                },
            });
        }
        for (axis, &place) in site.point.iter().enumerate() {
            for (sign, room) in [(1.0, place), (-1.0, 1.0 - place)] {
                let normal = self
                    .0
                    .iter()
                    .map(|direction| sign * direction[axis])
                    .chain([0.0; 2])
                    .collect();
                halves.push(HalfSpace {
                    normal,
                    least: -room.min(REACH),
                });
            }
        }
        let origin = vec![0.0; dimensions];
        halves.push(HalfSpace {
            normal: [&origin[..], &[0.0, 1.0]].concat(),
            least: 0.0,
        });
        let mut found =
            projection::nearest([&origin[..], &[-1.0, -ELASTIC_PRICE]].concat(), &halves)?;
        found.active.retain(|&(half, _)| half < site.values.len());
        let expected = Standing {
            objective: standing.objective + found.point[dimensions],
            violation: found.point[dimensions + 1].max(0.0),
        };
        found.point.truncate(dimensions);
        Some(Step {
            amounts: found.point,
            expected,
            multipliers: found.active,
        })
    }
}

/// It reports nothing: the caller sees every point that is tried, and keeps the best by its own rule.
/// It ends early where the functions have no values.
pub fn descend(mut problem: Problem, start: Vec<f64>, iterations: usize) {
    let objectives = problem.objectives;
    assert!(objectives > 0, "something is lowered");
    let mut values = Vec::new();
    if !(problem.functions)(&start, &mut values) {
        return;
    }
    let mut metric = Metric::new(start.len());
    let mut history = vec![Standing::of(&values, objectives)];
    let mut site = Site::new(&mut problem, start, values);
    let mut weight: f64 = 1.0;
    for _ in 0..iterations {
        let Some(step) = metric.step(&site, objectives) else {
            return;
        };
        let of_constraints = step
            .multipliers
            .iter()
            .filter(|&&(function, _)| function >= objectives);
        let needed = 1.5
            * of_constraints
                .map(|(_, multiplier)| multiplier)
                .sum::<f64>();
        weight = needed.max((weight + needed) / 2.0);
        let gain = history[history.len() - 1].merit(weight) - step.expected.merit(weight);
        if gain < LEAST_GAIN {
            return;
        }
        let recent = history.iter().rev().take(REMEMBERED);
        let ceiling = recent
            .map(|standing| standing.merit(weight))
            .fold(f64::NEG_INFINITY, f64::max);
        let line = Line {
            from: &site.point,
            displacement: metric.displacement(&step.amounts),
            ceiling,
            gain,
            weight,
        };
        let Some((next, fraction)) = line.search(&mut problem) else {
            return;
        };

        let mut change = next.gradient(&step.multipliers);
        add_scaled(&mut change, -1.0, &site.gradient(&step.multipliers));
        metric.learn(
            &step
                .amounts
                .iter()
                .map(|amount| amount * fraction)
                .collect::<Vec<_>>(),
            &change,
        );
        history.push(Standing::of(&next.values, objectives));
        site = next;
    }
}

struct Line<'l> {
    from: &'l [f64],
    displacement: Vec<f64>,
    /// The merit that must be beaten, what the whole step promises, and the weight of a violation.
    ceiling: f64,
    gain: f64,
    weight: f64,
}

impl Line<'_> {
    /// The first point that is good enough, and the fraction of the step that leads there.
    fn search(&self, problem: &mut Problem) -> Option<(Site, f64)> {
        let mut values = Vec::new();
        for fraction in (0..12).map(|cuts| 0.4f64.powi(cuts)) {
            let moves = self.from.iter().zip(&self.displacement);
            let point: Vec<f64> = moves
                .map(|(place, step)| (place + fraction * step).clamp(0.0, 1.0))
                .collect();
            let wanted = self.ceiling - 0.05 * fraction * self.gain;
            if (problem.functions)(&point, &mut values)
                && Standing::of(&values, problem.objectives).merit(self.weight) <= wanted
            {
                return Some((Site::new(problem, point, values), fraction));
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least objective among the points tried that meet the constraints.
    fn least(objectives: usize, start: Vec<f64>, values_at: impl Fn(&[f64]) -> Vec<f64>) -> f64 {
        let mut best = f64::INFINITY;
        let mut functions = |point: &[f64], out: &mut Vec<f64>| {
            *out = values_at(point);
            if out[objectives..].iter().all(|&value| value <= 0.0) {
                best = best.min(Standing::of(out, objectives).objective);
            }
            true
        };
        descend(
            Problem {
                functions: &mut functions,
                objectives,
            },
            start,
            100,
        );
        best
    }

    #[test]
    fn finds_chebyshevs_polynomial() {
        // Of all x⁴ + ax² + b on ±1, T₄/8 strays least from zero. Its extremes are among these points.
        let found = least(34, vec![0.9, 0.9], |point| {
            let places = (0..=16).map(|step| (f64::from(step) * std::f64::consts::PI / 16.0).cos());
            let values = places.map(|x| x.powi(4) - 2.0 * point[0] * x * x + point[1]);
            values.flat_map(|value| [value, -value]).collect()
        });
        assert!((found - 0.125).abs() < 1e-7, "{found}");
    }

    #[test]
    fn comes_from_outside_to_rest_on_a_curved_constraint() {
        let found = least(1, vec![0.1, 0.05], |point| {
            vec![point[0] + 4.0 * point[1], 1.0 - 25.0 * point[0] * point[1]]
        });
        assert!((found - 0.8).abs() < 1e-6, "{found}");
    }

    #[test]
    fn heeds_a_constraint_that_is_small_beside_the_objective() {
        let found = least(1, vec![0.1, 0.05], |point| {
            let shortfall = 1.0 - 25.0 * point[0] * point[1];
            vec![point[0] + 4.0 * point[1], 0.02 * shortfall]
        });
        assert!((found - 0.8).abs() < 1e-5, "{found}");
    }

    #[test]
    fn stops_at_either_bound() {
        // It falls without end along the crease x + y = sum, until x reaches 0 or y reaches 1.
        for sum in [0.7, 1.3] {
            let found = least(2, vec![0.5, 0.5], |point| {
                let along = point[0] - point[1];
                let across = 3.0 * (point[0] + point[1] - sum);
                vec![along + across, along - across]
            });
            assert!((found + 0.7).abs() < 1e-7, "{sum}: {found}");
        }
    }
}
