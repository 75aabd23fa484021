//! What to do when the removal of a model's gain costs its accuracy.

use num_complex::Complex64;

use crate::assess::Criterion;
use crate::enforce::Perturbation;
use crate::order::{PROGRESS, ROUNDS, Search};
use crate::relocate::refined;
use crate::residues::Solution;
use crate::samples::Samples;
use rtps_base::diagnostic::Result;

/// A change to a fit that may make passivity cheaper.
enum Remedy {
    None,
    /// A stronger ridge, which keeps down the gain outside the band.
    Stiffen,
    /// More poles, for a closer fit.
    Enlarge,
    /// Some [`guard_poles`].
    Guard(usize),
}

const REMEDIES: [Remedy; 8] = [
    Remedy::None,
    Remedy::Stiffen,
    Remedy::Enlarge,
    Remedy::Stiffen,
    Remedy::Guard(1),
    Remedy::Enlarge,
    Remedy::Stiffen,
    Remedy::Guard(3),
];

pub enum Attempts {
    Success(Box<Perturbation>),
    /// Each was given up when its error passed the goal.
    Failures(Vec<Perturbation>),
}

/// Removes the gain of one fit after another, with ever more poles, until one keeps its accuracy. `most_guarded` is the
/// highest order with guard poles, or `None` if the order is fixed.
pub fn attempts(
    search: &Search,
    first: Solution,
    criterion: Criterion,
    most_guarded: Option<usize>,
) -> Result<Attempts> {
    let samples = search.samples;
    let goal = search.goal(&first, 1.2);
    let closer = Search {
        tolerance: 0.0,
        ..*search
    };
    let mut base = first;
    let mut failures = Vec::new();
    for remedy in REMEDIES {
        let solution = match (remedy, most_guarded) {
            (Remedy::None, _) => base.clone(),
            (Remedy::Stiffen, _) => {
                let poles = base.model.poles.clone();
                let start = Solution::new(samples, poles, 10.0 * base.ridge, base.error);
                refined(samples, start, ROUNDS, 0.0)
            }
            (Remedy::Enlarge, Some(_)) if base.order() < search.most_poles => {
                base = closer.enlarged(&base);
                base.clone()
            }
            (Remedy::Guard(count), Some(most)) if base.order() + 4 * count <= most => {
                let poles = [&base.model.poles[..], &guard_poles(samples, count)].concat();
                base.with_poles(samples, poles)
            }
            _ => continue,
        };
        let mut candidate = Perturbation::new(samples, solution, criterion);
        if candidate.remove_gain(samples, goal, search.control)? {
            return Ok(Attempts::Success(Box::new(candidate)));
        }
        failures.push(candidate);
    }
    Ok(Attempts::Failures(failures))
}

/// Finishes the last attempt, which is likely to do best, and returns the smallest model that comes near it. Returns
/// `None` if its error would be above `limit`, and far above what it was.
pub fn least_costly(
    search: &Search,
    mut failures: Vec<Perturbation>,
    limit: f64,
) -> Result<Option<Perturbation>> {
    let Search {
        samples, control, ..
    } = *search;
    let first = failures[0].unconstrained.clone();
    let mut last = failures.pop().expect("there is a first attempt");
    if !last.remove_gain(samples, limit.max(2.0 * first.error), control)? {
        return Ok(None);
    }
    // An accuracy that passivity takes away again is not worth its poles.
    let coarse = Search {
        tolerance: last.error / 2.0,
        ..*search
    };
    if last.unconstrained.order() > first.order() && first.error < coarse.tolerance {
        let solution = coarse.fewest(first)?;
        failures.insert(0, Perturbation::new(samples, solution, Criterion::Passive));
    }
    for mut candidate in failures {
        if candidate.remove_gain(samples, last.error / PROGRESS, control)? {
            return Ok(Some(candidate));
        }
    }
    Ok(Some(last))
}

/// Returns `count` broad pairs beyond each end of the band. They let enforcement shape the response there at little cost
/// within the band.
fn guard_poles(samples: &Samples, count: usize) -> Vec<Complex64> {
    let above = [(0.35, 1.4), (1.5, 2.2), (0.1, 1.1)];
    let above = above.map(|(damping, frequency)| Complex64::new(-damping, frequency));
    let (above, lowest) = (&above[..count], samples.frequencies[0]);
    let below = above.iter().filter(|_| lowest > 0.0);
    let below = below.map(|pole| lowest * pole.inv().conj());
    below.chain(above.iter().copied()).collect()
}
