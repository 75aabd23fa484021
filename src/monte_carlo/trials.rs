//! Monte Carlo trials: every varied part is drawn afresh in each, and only running sums are kept.

use std::ops::Range;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::measure::assessment::Assessment;
use crate::measure::goals::Score;
use crate::measure::verdict::Verdict;
use rtps_base::control::Control;
use rtps_base::diagnostic::Result;
use rtps_base::number;
use rtps_circuit::params::FreeInputs;
use rtps_circuit::params::tolerance::{Distribution, Draw};
use rtps_circuit::project::Project;

const BATCH_TRIALS: usize = 4_096;
const BINS: usize = 128;
/// The standard normal quantile of a two-sided 95 % confidence interval.
const CONFIDENCE: f64 = 1.959_963_984_540_054;

/// A histogram of equal bins, which double in width whenever a value falls outside them.
#[derive(Clone, Default)]
pub struct Histogram {
    pub low: f64,
    pub bin_width: f64,
    pub counts: Vec<u64>,
}

/// The distribution of one goal's value over the trials.
#[derive(Clone, Serialize, Deserialize)]
pub struct GoalDistribution {
    pub passed: usize,
    /// The number of trials in which the goal had no finite value. They are left out of the other statistics.
    pub without_value: usize,
    pub mean: f64,
    pub extent: (f64, f64),
    #[serde(skip)]
    pub histogram: Histogram,
    pub(super) squares: f64,
    /// The running covariances of the goal's value with each random variable and with its square.
    pub(super) covariances: Vec<[f64; 2]>,
}

pub struct Statistics {
    pub trials: usize,
    pub passed: usize,
    /// The number of trials whose values made no valid circuit, such as a negative capacitance. They count as failed.
    pub invalid: usize,
    pub nominal: Verdict,
    pub goals: Vec<GoalDistribution>,
    pub draws: Vec<Draw>,
    /// The moments of each random variable and of its square.
    pub(super) moments: Vec<[Moments; 2]>,
}

/// A running mean, and the sum of squares about it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Moments {
    pub mean: f64,
    pub squares: f64,
}

/// The values that one trial drew, and the goals' results with them.
struct Trial {
    free: Vec<f64>,
    score: Result<Score>,
}

impl Histogram {
    fn spanning((low, high): (f64, f64)) -> Self {
        let width = (high - low).max(1e-9 * high.abs().max(1e-3));
        Self {
            low: low - width / 2.0,
            bin_width: 2.0 * width / BINS as f64,
            counts: vec![0; BINS],
        }
    }

    fn add(&mut self, value: f64) {
        while !(0.0..BINS as f64).contains(&((value - self.low) / self.bin_width))
            && self.bin_width.is_finite()
        {
            let merged: Vec<u64> = self
                .counts
                .chunks(2)
                .map(|pair| pair.iter().sum())
                .collect();
            let empty = vec![0; BINS / 2];
            let is_below = value < self.low;
            self.counts = if is_below {
                [empty, merged]
            } else {
                [merged, empty]
            }
            .concat();
            self.low -= f64::from(is_below) * self.bin_width * BINS as f64;
            self.bin_width *= 2.0;
        }
        self.counts[(((value - self.low) / self.bin_width) as usize).min(BINS - 1)] += 1;
    }
}

pub fn prepare(project: &Project) -> Result<Assessment<'_>> {
    let sources = &project.netlist.sources;
    if project.netlist.varies.is_empty() {
        return Err(sources
            .lacks("there is no .vary")
            .help("give tolerances with a flag such as --vary board.er=2%, or add a line such as .vary *.Lc.l tol=5%")
            .into());
    }
    let assessment = Assessment::new(project, &FreeInputs::drawing(), Some(&[]))?;
    if assessment.circuit().is_none() || project.netlist.goals.is_empty() {
        let problem = sources.lacks("there is no .goal on the circuit's response");
        return Err(problem
            .help("add a line such as .goal db(s21)[pass] >= -1")
            .into());
    }
    Ok(assessment)
}

/// Each trial has a random stream of its own, so the result does not depend on the threads.
pub fn drawn(draws: &[Draw], seed: u64, trial: usize) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(trial as u64);
    let values = draws.iter().map(|draw| match draw.distribution {
        Distribution::Uniform => random.random_range(-1.0..=1.0),
        Distribution::Normal => random.sample(StandardNormal),
    });
    values.collect()
}

/// Runs the trials. A cancelled run ends with those that are done, and at least one.
pub fn run(
    assessment: &Assessment,
    trials: Range<usize>,
    seed: u64,
    control: &Control,
) -> Result<Statistics> {
    let mut statistics = Statistics::new(assessment)?;
    let draws = &statistics.draws.clone();
    let first = trials.start;
    let progress = control.stage("yield", trials.len());

    let batch_trials = (BATCH_TRIALS * 1_000 / draws.len().max(1_000)).max(16);
    for start in trials
        .clone()
        .step_by(batch_trials)
        .take_while(|&start| start == first || !control.is_cancelled())
    {
        let indices = (start..trials.end.min(start + batch_trials)).into_par_iter();
        let indices = indices.filter(|&index| index == first || !control.is_cancelled());
        let batch = indices.map_init(
            || assessment.start(),
            |memory, index| {
                let free = drawn(draws, seed, index);
                progress.advance(1);
                Trial {
                    score: assessment.score(memory, &free),
                    free,
                }
            },
        );
        let batch: Vec<Trial> = batch.collect();
        if start == first {
            statistics.size_histograms(&batch)?;
        }
        for trial in &batch {
            statistics.add(trial.score.as_ref().ok(), &trial.free);
        }
    }
    Ok(statistics)
}

impl GoalDistribution {
    fn new(extent: (f64, f64), draws: usize) -> Self {
        Self {
            passed: 0,
            without_value: 0,
            mean: 0.0,
            extent,
            histogram: Histogram::spanning(extent),
            squares: 0.0,
            covariances: vec![[0.0; 2]; draws],
        }
    }
}

impl Statistics {
    /// Starts with no trials.
    pub fn new(assessment: &Assessment) -> Result<Self> {
        let draws = assessment
            .circuit()
            .map_or(&[][..], |circuit| circuit.draws());
        let nominal = assessment.score(&mut assessment.start(), &vec![0.0; draws.len()])?;
        Ok(Self {
            trials: 0,
            passed: 0,
            invalid: 0,
            nominal: assessment.goals.verdict(&nominal),
            goals: Vec::new(),
            draws: draws.to_vec(),
            moments: vec![Default::default(); draws.len()],
        })
    }

    /// Sets the histograms' ranges from the first trials. It is an error if none of them made a valid circuit.
    fn size_histograms(&mut self, batch: &[Trial]) -> Result<()> {
        let scores = batch.iter().filter_map(|trial| trial.score.as_ref().ok());
        if let (None, Err(error)) = (scores.clone().next(), &batch[0].score) {
            return Err(error.clone());
        }
        for goal in 0..self.nominal.goals.len() {
            let values = scores.clone().map(|score| score.outcomes[goal].value);
            let extent = number::extent(values.filter(|value| value.is_finite()));
            self.goals.push(GoalDistribution::new(
                if extent.0 <= extent.1 {
                    extent
                } else {
                    (0.0, 0.0)
                },
                self.draws.len(),
            ));
        }
        Ok(())
    }

    /// Adds a trial by Welford's updates, which lose no digits to a large mean.
    fn add(&mut self, score: Option<&Score>, free: &[f64]) {
        self.trials += 1;
        let Some(score) = score else {
            self.invalid += 1;
            return;
        };
        self.passed += usize::from(score.is_met());
        let count = (self.trials - self.invalid) as f64;
        for (moments, &draw) in self.moments.iter_mut().zip(free) {
            for (Moments { mean, squares }, term) in moments.iter_mut().zip([draw, draw * draw]) {
                let step = term - *mean;
                *mean += step / count;
                *squares += step * (term - *mean);
            }
        }
        for (goal, outcome) in self.goals.iter_mut().zip(&score.outcomes) {
            goal.passed += usize::from(outcome.margin >= 0.0);
            if !outcome.value.is_finite() {
                goal.without_value += 1;
                continue;
            }
            let step = outcome.value - goal.mean;
            goal.mean += step / (count - goal.without_value as f64);
            goal.squares += step * (outcome.value - goal.mean);
            goal.extent = (
                goal.extent.0.min(outcome.value),
                goal.extent.1.max(outcome.value),
            );
            goal.histogram.add(outcome.value);
            for ((sums, moments), &draw) in goal.covariances.iter_mut().zip(&self.moments).zip(free)
            {
                sums[0] += step * (draw - moments[0].mean);
                sums[1] += step * (draw * draw - moments[1].mean);
            }
        }
    }

    pub fn fraction(&self) -> f64 {
        self.passed as f64 / self.trials as f64
    }

    /// Returns the yield's 95 % Wilson score interval, which is valid at 0 and 100 % too.
    pub fn interval(&self) -> [f64; 2] {
        let p = self.fraction();
        let inflation = CONFIDENCE * CONFIDENCE / self.trials as f64;
        let half = (inflation * p * (1.0 - p) + inflation * inflation / 4.0).sqrt();
        [-half, half].map(|side| ((p + inflation / 2.0 + side) / (1.0 + inflation)).clamp(0.0, 1.0))
    }

    pub fn deviation(&self, goal: usize) -> f64 {
        let spread = &self.goals[goal];
        let counted = self.trials - self.invalid - spread.without_value;
        (spread.squares / counted.saturating_sub(1).max(1) as f64).sqrt()
    }

    /// Returns R², the share of a goal's variance that one random variable explains. Its square is a regressor too,
    /// since a part that is nominally matched does harm in either direction.
    pub fn share(&self, goal: usize, draw: usize) -> f64 {
        let spread = &self.goals[goal];
        let terms = spread.covariances[draw].iter().zip(&self.moments[draw]);
        let share: f64 = terms
            .map(|(covariance, moments)| covariance.powi(2) / (moments.squares * spread.squares))
            .sum();
        let does_vary = self.deviation(goal) > 1e-9 * spread.mean.abs().min(1.0);
        if share.is_finite() && does_vary {
            share.min(1.0)
        } else {
            0.0
        }
    }

    /// Ranks the random variables by their share of the goals' variance, with each goal weighted by its failure rate.
    pub fn ranking(&self) -> Vec<(usize, f64)> {
        let valid = self.trials - self.invalid;
        let mut weights: Vec<f64> = self
            .goals
            .iter()
            .map(|goal| (valid - goal.passed) as f64)
            .collect();
        if weights.iter().all(|&failures| failures == 0.0) {
            weights.fill(1.0);
        }
        let total: f64 = weights.iter().sum();
        let mut ranking = Vec::new();
        for draw in 0..self.draws.len() {
            let weighted: f64 = weights
                .iter()
                .enumerate()
                .map(|(goal, weight)| weight * self.share(goal, draw))
                .sum();
            ranking.push((draw, weighted / total));
        }
        ranking.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        ranking
    }
}
