//! Passivity enforcement by perturbation of the residues and the constants.
//!
//! The change of the response at the data's frequencies is minimised, as in Gustavsen, IEEE Trans. Power Delivery 23,
//! 2008. The gain is a convex function of the coefficients, so each constraint Re(uᴴ·S·v) ≤ 1 from the singular vectors
//! at a peak holds for every passive model. The constraints are therefore kept, as cutting planes, and the iteration
//! tends to the best passive model that has these poles.

use num_complex::Complex64;

use crate::assess::{self, Criterion, Grid, UNITY};
use crate::least_distance::{Constraint, LeastDistance};
use crate::model::{Model, basis_at};
use crate::residues::Solution;
use crate::samples::{Samples, rms};
use rtps_base::control::Control;
use rtps_base::diagnostic::Result;
use rtps_base::linalg::{add_combination, multiply};
use rtps_base::number;

const MOST_ROUNDS: usize = 200;
const LEAST_MARGIN: f64 = 1e-9;

/// A model on its way to being passive.
pub struct Perturbation {
    pub model: Model,
    /// The least-squares fit that it started from.
    pub unconstrained: Solution,
    /// The RMS error of the worst entry.
    pub error: f64,
    /// The constraints aim below a gain of 1 by this fraction of the error, so that the iteration need not converge.
    relative_margin: f64,
    rounds: usize,
    grid: Grid,
    problem: LeastDistance,
}

impl Perturbation {
    pub fn new(samples: &Samples, solution: Solution, criterion: Criterion) -> Self {
        Self {
            relative_margin: 0.03,
            rounds: 0,
            model: solution.model.clone(),
            error: solution.error,
            grid: Grid::new(&solution.model.poles, criterion),
            problem: LeastDistance::new(samples.responses.len(), 1 + solution.order()),
            unconstrained: solution,
        }
    }

    /// Removes any gain that lies between the samples too. Returns whether the model is shown to be passive.
    pub fn certify(&mut self, samples: &Samples, control: &Control) -> Result<bool> {
        const MOST_TESTS: usize = 8;
        for _ in 0..MOST_TESTS {
            if !self.grid.add_crossings(&self.model) {
                break;
            } else if self.grid.peaks(&self.model, UNITY).is_empty() {
                return Ok(true);
            }
            self.relative_margin *= 1.5;
            self.remove_gain(samples, f64::INFINITY, control)?;
        }
        Ok(false)
    }

    /// Removes all the gain that sampling finds, and returns whether the error is then at most `limit`. The error grows
    /// from round to round, so it gives up on passing the limit. A later call goes on from there.
    pub fn remove_gain(
        &mut self,
        samples: &Samples,
        limit: f64,
        control: &Control,
    ) -> Result<bool> {
        loop {
            control.check()?;
            self.update(samples, 1.0);
            if self.error > limit {
                break;
            }
            let margin = (self.relative_margin * self.error).clamp(LEAST_MARGIN, 0.01);
            let peaks = self.grid.peaks(&self.model, 1.0 - margin / 2.0);
            let gain = number::greatest(peaks.iter().map(|peak| peak.gain));
            if gain <= UNITY {
                break;
            } else if gain < 1.0 + margin || self.rounds >= MOST_ROUNDS {
                // Scaling the whole model removes the rest.
                self.update(samples, (1.0 - margin / 4.0) / gain);
                break;
            }
            let each = peaks.iter();
            let constraints = each.flat_map(|peak| self.constraints(peak.frequency, 1.0 - margin));
            self.problem.solve(constraints.collect(), margin / 4.0);
            self.rounds += 1;
        }
        Ok(self.error <= limit)
    }

    /// Limits each singular value at one frequency. The unknowns are the changes along the orthonormal functions.
    fn constraints(&self, frequency: f64, limit: f64) -> Vec<Constraint> {
        let functions = basis_at(&self.model.poles, frequency)
            .map(|part| multiply(&self.unconstrained.to_coefficients, &part));
        let original = self.unconstrained.model.at(frequency);
        let mut present = self.model.at(frequency);
        let factors = self.grid.criterion.weigh(&mut present);
        let directions = assess::singular_directions(&present, limit);
        let constraint = |mut weights: Vec<Complex64>| {
            weights
                .iter_mut()
                .zip(&factors)
                .for_each(|(weight, factor)| *weight *= factor);
            let start: Complex64 = weights.iter().zip(&original).map(|(w, s)| w * s).sum();
            let (real, imaginary) = weights.iter().map(|own| (own.re, -own.im)).unzip();
            Constraint::new([real, imaginary], functions.clone(), limit - start.re)
        };
        directions.into_iter().map(constraint).collect()
    }

    /// Sets the model to the perturbed one times a factor, and finds its error.
    fn update(&mut self, samples: &Samples, factor: f64) {
        let start = &self.unconstrained;
        self.model.clone_from(&start.model);
        let mut errors = Vec::new();
        for (entry, change) in self.problem.point.iter().enumerate() {
            let coefficients = &mut self.model.coefficients[entry];
            add_combination(coefficients, change, &start.to_coefficients);
            let mut error: Vec<f64> = start.residuals[entry].iter().map(|own| -own).collect();
            add_combination(&mut error, change, &start.orthonormal);
            for (error, data) in error.iter_mut().zip(&samples.responses[entry]) {
                *error = factor * *error + (factor - 1.0) * data;
            }
            errors.push(rms(&error));
        }
        self.model.scale(factor);
        self.error = number::greatest(errors);
    }
}
