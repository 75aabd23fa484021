//! A local search on the goals, with each of their points as a constraint of its own.

use std::f64::consts::LN_10;

use super::choices::Candidate;
use super::minimax;
use super::minimax::Problem;
use super::space::Space;
use super::trial::{Trial, scale_of};
use crate::analysis::assessment::Assessment;
use crate::analysis::goals::{Margin, Score};
use crate::base::control::Control;
use crate::results::Memory;

/// Steps, and more for each parameter.
const ITERATIONS: usize = 20;
const ITERATIONS_PER_PARAMETER: usize = 6;
/// Levels in dB become ratios of amplitudes up to this one, and go on in a straight line.
const GREATEST_RATIO: f64 = 3.0;

/// Brings the margins to a size of about 1, by those of the score where the descent starts.
fn add_scaled_margins(margins: &[Margin], memory: &Memory, start: &Score, out: &mut Vec<f64>) {
    for margin in margins {
        let (offset, scale) = match margin.goal {
            Some(goal) => (0.0, scale_of(start.outcomes[goal].limit)),
            None if start.cost == 0.0 => (0.0, 1.0),
            None => (start.cost, start.cost.abs()),
        };
        let excesses = memory
            .column(margin.output)
            .real
            .iter()
            .map(|value| margin.sign * value - offset);
        out.extend(excesses.map(|excess| {
            if margin.is_in_db {
                as_ratio(excess)
            } else {
                excess / scale
            }
        }));
    }
}

/// A null is a steep funnel in dB, whose slope says nothing of the next step. In amplitude it is tame.
fn as_ratio(excess_db: f64) -> f64 {
    let nepers = excess_db * (LN_10 / 20.0);
    let beyond = (nepers - GREATEST_RATIO.ln()).max(0.0);
    (nepers - beyond).exp() - 1.0 + GREATEST_RATIO * beyond
}

/// Moves the continuous parameters of `best`. Returns the number of evaluations.
pub fn improve(
    assessment: &Assessment,
    space: &Space,
    best: &mut Trial,
    control: &Control,
) -> usize {
    let space = space.holding_choices(&best.values);
    let point = space.point(&best.values);
    let mut memory = assessment.start();
    let Some(start) = assessment
        .score(&mut memory, &best.values)
        .ok()
        .filter(|_| !point.is_empty())
    else {
        return 1;
    };
    // With no objective, the worst of the goals is lowered until all are met.
    let lowered = assessment
        .margins
        .iter()
        .filter(|margin| margin.goal.is_none() || start.objective.is_none());
    let objectives = lowered
        .map(|margin| memory.column(margin.output).real.len())
        .sum();
    let mut evaluations = 1;
    let mut functions = |point: &[f64], out: &mut Vec<f64>| {
        let is_enough = start.objective.is_none() && best.miss == 0.0;
        if is_enough || control.is_cancelled() {
            return false;
        }
        evaluations += 1;
        let values = space.values(point);
        let Ok(score) = assessment.score(&mut memory, &values) else {
            return false;
        };
        let trial = Trial::new(values, Some(&score));
        if trial.beats(best) {
            *best = trial;
        }
        out.clear();
        add_scaled_margins(&assessment.margins, &memory, &start, out);
        out.iter().all(|value| value.is_finite())
    };
    let iterations = ITERATIONS + ITERATIONS_PER_PARAMETER * point.len();
    minimax::descend(
        Problem {
            functions: &mut functions,
            objectives,
        },
        point,
        iterations,
    );
    evaluations
}
