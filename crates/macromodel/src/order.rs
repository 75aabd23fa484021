//! The choice of order, by adding and skimming poles: Grivet-Talocia and Bandinu, IEEE Trans. EMC 48, 2006.

use num_complex::Complex64;

use crate::model::is_pair;
use crate::relocate::{reaching, refined};
use crate::residues::{RIDGE, Solution};
use crate::samples::Samples;
use rtps_base::control::Control;
use rtps_base::diagnostic::Result;

/// The relocations after each change of order.
pub const ROUNDS: usize = 4;
/// More poles are worth having if they bring the error down to this fraction.
pub const PROGRESS: f64 = 0.9;
/// An error above this fraction of the data is never taken for its floor. The error of a long line falls only slowly
/// until there are poles for all its turns of phase.
const COARSE: f64 = 0.05;

/// Up to this order it is worth trying to save a single pole, by putting a real one in the place of a pair.
const LOW_ORDER: usize = 24;

pub struct Search<'a> {
    pub samples: &'a Samples,
    pub tolerance: f64,
    pub is_strict: bool,
    pub most_poles: usize,
    pub control: &'a Control,
}

impl Search<'_> {
    /// The fit with no poles.
    pub fn constant(&self) -> Solution {
        Solution::new(self.samples, Vec::new(), RIDGE, 0.0)
    }

    /// Finds the fewest poles that reach the tolerance, or else the floor of the error.
    pub fn fewest(&self, start: Solution) -> Result<Solution> {
        let grown = self.grown(start)?;
        let goal = self.goal(&grown, 1.03);
        self.skimmed(grown, goal)
    }

    /// Returns the error that a change to a solution may leave: `allowance` times its own, unless that gives up a strict
    /// tolerance.
    pub fn goal(&self, solution: &Solution, allowance: f64) -> f64 {
        match self.is_strict && solution.error <= self.tolerance {
            true => self.tolerance,
            false => self.tolerance.max(allowance * solution.error),
        }
    }

    /// Fits with exactly `most_poles`.
    pub fn exactly(&self) -> Result<Solution> {
        let mut solution = self.constant();
        while solution.order() < self.most_poles {
            self.control.check()?;
            solution = self.enlarged(&solution);
        }
        Ok(refined(self.samples, solution, 4 * ROUNDS, 0.0))
    }

    fn grown(&self, start: Solution) -> Result<Solution> {
        let mut best = start.clone();
        let mut latest = start;
        let mut flat_steps = 0;
        while latest.error > self.tolerance {
            self.control.check()?;
            let is_noise = latest.error < 1.2 * latest.noise();
            let patience = match is_noise {
                true => 4,
                false if latest.error < COARSE * self.samples.level => 8 + best.order() / 3,
                false => usize::MAX,
            };
            let is_flat = flat_steps >= 2 && patience < usize::MAX;
            if is_flat
                || latest.order() >= self.most_poles
                || latest.order() - best.order() >= patience
            {
                return Ok(best);
            }
            let before = self.expected_error(&latest);
            latest = self.enlarged(&latest);
            flat_steps = match self.expected_error(&latest) < before {
                true => 0,
                false => flat_steps + 1,
            };
            if self.expected_error(&latest) < PROGRESS * self.expected_error(&best) {
                best = latest.clone();
            }
        }
        Ok(latest)
    }

    /// Estimates the error between the samples, which unlike that at them does not fall when poles fit noise.
    fn expected_error(&self, solution: &Solution) -> f64 {
        let poles_per_entry = solution.order() as f64 / self.samples.responses.len() as f64;
        let unknowns = solution.order() as f64 + poles_per_entry;
        let freedom = 1.0 - unknowns / (2 * self.samples.points()) as f64;
        solution.mean_error / freedom.max(0.05)
    }

    /// Adds poles where the error is greatest, and relocates them all.
    pub fn enlarged(&self, solution: &Solution) -> Solution {
        let order = solution.order();
        let room = self.most_poles - order;
        let mut poles = solution.model.poles.clone();
        if order == 0 || room == 1 {
            poles.push(self.samples.central_pole());
        } else {
            let is_far = solution.error > (COARSE * self.samples.level).max(3.0 * self.tolerance);
            let pairs = if is_far { order / 4 } else { order / 12 };
            poles.extend(self.pairs_at_peaks(solution, pairs.clamp(1, room / 2)));
        }
        let start = solution.with_poles(self.samples, poles);
        refined(self.samples, start, ROUNDS, self.tolerance)
    }

    /// Returns a resonance for each of the highest peaks of the error, as wide as that peak.
    fn pairs_at_peaks(&self, solution: &Solution, count: usize) -> Vec<Complex64> {
        let frequencies = &self.samples.frequencies;
        let points = frequencies.len();
        let mut power = vec![0.0; points];
        for residual in &solution.residuals {
            for (place, part) in residual.iter().enumerate() {
                power[place % points] += part * part;
            }
        }
        let widest = (points / (4 * count)).max(1);
        let pair = |_| {
            let peak = (0..points).max_by(|&a, &b| power[a].total_cmp(&power[b]));
            let peak = peak.unwrap_or(0);
            let is_high = |own: &&f64| **own > 0.25 * power[peak];
            let below = power[..peak].iter().rev().take(widest).take_while(is_high);
            let above = power[peak..].iter().take(widest).take_while(is_high);
            let first = peak.saturating_sub(below.count() + 2);
            let last = (peak + above.count() + 1).min(points - 1);
            power[first..=last].iter_mut().for_each(|own| *own *= 1e-3);
            let frequency = frequencies[peak].max(self.samples.lowest());
            let half_width = match first < last {
                true => (frequencies[last] - frequencies[first]) / 2.0,
                false => frequency,
            };
            Complex64::new(-half_width.max(1e-6 * frequency), frequency)
        };
        (0..count).map(pair).collect()
    }

    /// Removes the poles that matter least, for as long as the others can be moved to reach the goal.
    fn skimmed(&self, mut solution: Solution, goal: f64) -> Result<Solution> {
        let mut count = (solution.model.poles.len() / 16).max(1);
        while solution.order() > 0 {
            self.control.check()?;
            let costs = solution.removal_costs();
            let mut ranked: Vec<_> = costs.into_iter().zip(&solution.model.poles).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            let poles: Vec<Complex64> = ranked.into_iter().map(|(_, &pole)| pole).collect();
            let (removed, kept) = poles.split_at(count.min(poles.len()));
            let attempt = |poles: Vec<Complex64>| {
                let start = solution.with_poles(self.samples, poles);
                reaching(self.samples, start, ROUNDS, goal)
            };
            let smaller = attempt(kept.to_vec()).or_else(|| match *removed {
                [pole] if is_pair(pole) && solution.order() <= LOW_ORDER => {
                    attempt([kept, &[(-pole.norm()).into()]].concat())
                }
                _ => None,
            });
            match smaller {
                Some(smaller) => solution = smaller,
                None if count > 1 => count /= 2,
                None => break,
            }
        }
        Ok(solution)
    }
}
