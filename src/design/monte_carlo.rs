//! Yield: every varied part is drawn afresh in each trial, and only running sums are kept.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use crate::analysis::assessment::Assessment;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::number;
use crate::base::progress::{self, Progress};
use crate::circuit::goals::Score;
use crate::circuit::tolerance::{Distribution, Draw};
use crate::circuit::{Freedom, Project};

const BATCH_TRIALS: usize = 4_096;
const BINS: usize = 128;
/// Standard deviations on each side for 95 %.
const CONFIDENCE: f64 = 1.959_963_984_540_054;

/// Equal bins that double in width whenever a value falls outside them.
#[derive(Clone)]
pub struct Histogram {
    pub low: f64,
    pub bin_width: f64,
    pub counts: Vec<u64>,
}

/// One goal's figure over the trials.
#[derive(Clone)]
pub struct Spread {
    pub passed: usize,
    pub mean: f64,
    pub extent: (f64, f64),
    pub histogram: Histogram,
    squares: f64,
    /// For each draw, the running covariances of the figure with the draw and with its square.
    covariances: Vec<[f64; 2]>,
}

pub struct Yield {
    pub trials: usize,
    pub passed: usize,
    /// Trials whose values made no circuit, such as a negative capacitance. They count as failed.
    pub invalid: usize,
    pub nominal: Score,
    pub goals: Vec<Spread>,
    pub draws: Vec<Draw>,
    /// For each draw and for its square, the running mean and sum of squares.
    moments: Vec<[(f64, f64); 2]>,
}

impl Histogram {
    fn spanning((low, high): (f64, f64)) -> Self {
        let width = (high - low).max(1e-9 * high.abs().max(1e-3));
        Self { low: low - width / 2.0, bin_width: 2.0 * width / BINS as f64, counts: vec![0; BINS] }
    }

    fn add(&mut self, value: f64) {
        while !(0.0..BINS as f64).contains(&((value - self.low) / self.bin_width)) && self.bin_width.is_finite() {
            let merged: Vec<u64> = self.counts.chunks(2).map(|pair| pair.iter().sum()).collect();
            let (empty, is_below) = (vec![0; BINS / 2], value < self.low);
            self.counts = if is_below { [empty, merged] } else { [merged, empty] }.concat();
            self.low -= f64::from(is_below) * self.bin_width * BINS as f64;
            self.bin_width *= 2.0;
        }
        self.counts[(((value - self.low) / self.bin_width) as usize).min(BINS - 1)] += 1;
    }
}

pub fn prepare(project: &Project) -> Result<Assessment<'_>> {
    let missing = |what: &str, example: &str| {
        Err(Diagnostic::in_file(project.path(), format!("there is no {what}"))
            .help(format!("add a line such as {example}"))
            .into())
    };
    if project.netlist.varies.is_empty() {
        return missing(".vary", ".vary *.Lc.l tol=5%");
    }
    let assessment = Assessment::new(project, &Freedom { tuned: Vec::new(), drawn: true }, Some(&[]))?;
    if assessment.circuit().is_none() || project.netlist.goals.is_empty() {
        return missing(".goal on a figure", ".goal il(nominal, pass) <= 1");
    }
    Ok(assessment)
}

/// Each trial has a random stream of its own, so the result does not depend on the threads.
pub fn run(assessment: &Assessment, trials: usize, seed: u64) -> Result<Yield> {
    let draws = assessment.circuit().map(|circuit| circuit.draws().to_vec()).unwrap_or_default();
    let nominal = assessment.score(&mut assessment.start(), &vec![0.0; draws.len()])?;
    let moments = vec![[(0.0, 0.0); 2]; draws.len()];
    let mut result =
        Yield { trials: 0, passed: 0, invalid: 0, nominal, goals: Vec::new(), draws: draws.clone(), moments };
    let (progress, streams) = (Progress::new("yield", trials), ChaCha8Rng::seed_from_u64(seed));
    let trial = |memory: &mut _, index: usize| {
        let mut random = streams.clone();
        random.set_stream(index as u64);
        let draw = |draw: &Draw| match draw.distribution {
            Distribution::Uniform => random.random_range(-1.0..=1.0),
            Distribution::Normal => random.sample(StandardNormal),
        };
        let free: Vec<f64> = draws.iter().map(draw).collect();
        progress.advance(1);
        (index == 0 || !progress::is_interrupted()).then(|| (assessment.score(memory, &free), free))
    };
    let batch_trials = (BATCH_TRIALS * 1_000 / draws.len().max(1_000)).max(16);
    for start in (0..trials).step_by(batch_trials).take_while(|&start| start == 0 || !progress::is_interrupted()) {
        let indices = (start..trials.min(start + batch_trials)).into_par_iter();
        let batch: Vec<(Result<Score>, Vec<f64>)> = indices.map_init(|| assessment.start(), trial).flatten().collect();
        if start == 0 {
            if let (Err(error), true) = (&batch[0].0, batch.iter().all(|trial| trial.0.is_err())) {
                return Err(error.clone());
            }
            let scores = || batch.iter().filter_map(|trial| trial.0.as_ref().ok());
            let spread = |goal: usize| {
                Spread::new(number::extent(scores().map(|score| score.outcomes[goal].value)), draws.len())
            };
            result.goals = (0..result.nominal.outcomes.len()).map(spread).collect();
        }
        batch.iter().for_each(|(score, free)| result.add(score.as_ref().ok(), free));
    }
    Ok(result)
}

impl Spread {
    fn new(extent: (f64, f64), draws: usize) -> Self {
        Self {
            passed: 0,
            mean: 0.0,
            extent,
            histogram: Histogram::spanning(extent),
            squares: 0.0,
            covariances: vec![[0.0; 2]; draws],
        }
    }
}

impl Yield {
    /// Welford's updates, which lose no digits to a large mean.
    fn add(&mut self, score: Option<&Score>, free: &[f64]) {
        self.trials += 1;
        let Some(score) = score else {
            self.invalid += 1;
            return;
        };
        self.passed += usize::from(score.is_met());
        let count = (self.trials - self.invalid) as f64;
        for (moments, &draw) in self.moments.iter_mut().zip(free) {
            for ((mean, squares), term) in moments.iter_mut().zip([draw, draw * draw]) {
                let step = term - *mean;
                *mean += step / count;
                *squares += step * (term - *mean);
            }
        }
        for (goal, outcome) in self.goals.iter_mut().zip(&score.outcomes) {
            let step = outcome.value - goal.mean;
            goal.mean += step / count;
            goal.squares += step * (outcome.value - goal.mean);
            goal.passed += usize::from(outcome.margin >= 0.0);
            goal.extent = (goal.extent.0.min(outcome.value), goal.extent.1.max(outcome.value));
            goal.histogram.add(outcome.value);
            for ((sums, moments), &draw) in goal.covariances.iter_mut().zip(&self.moments).zip(free) {
                *sums = [sums[0] + step * (draw - moments[0].0), sums[1] + step * (draw * draw - moments[1].0)];
            }
        }
    }

    pub fn fraction(&self) -> f64 {
        self.passed as f64 / self.trials as f64
    }

    /// Wilson's 95 % interval, which is sound at 0 and 100 % too.
    pub fn interval(&self) -> [f64; 2] {
        let (p, widening) = (self.fraction(), CONFIDENCE * CONFIDENCE / self.trials as f64);
        let half = (widening * p * (1.0 - p) + widening * widening / 4.0).sqrt();
        [-half, half].map(|side| ((p + widening / 2.0 + side) / (1.0 + widening)).clamp(0.0, 1.0))
    }

    pub fn deviation(&self, goal: usize) -> f64 {
        (self.goals[goal].squares / (self.trials - self.invalid).saturating_sub(1).max(1) as f64).sqrt()
    }

    /// The share of a goal's variance that a draw explains alone. Its square counts too, since a part that is
    /// nominally matched does harm in either direction.
    pub fn share(&self, goal: usize, draw: usize) -> f64 {
        let explained = |term: usize| {
            self.goals[goal].covariances[draw][term].powi(2) / (self.moments[draw][term].1 * self.goals[goal].squares)
        };
        Some(explained(0) + explained(1))
            .filter(|share| share.is_finite() && self.deviation(goal) > 1e-9)
            .unwrap_or(0.0)
            .min(1.0)
    }

    /// Each draw with its share of the goals' variance, the goals weighted by how often they fail; greatest first.
    pub fn ranking(&self) -> Vec<(usize, f64)> {
        let failures = |goal: &Spread| (self.trials - self.invalid - goal.passed) as f64;
        let is_clean = self.goals.iter().all(|goal| failures(goal) == 0.0);
        let weights: Vec<f64> = self.goals.iter().map(|goal| if is_clean { 1.0 } else { failures(goal) }).collect();
        let weighted =
            |draw| weights.iter().enumerate().map(|(goal, weight)| weight * self.share(goal, draw)).sum::<f64>();
        let mut ranking: Vec<_> =
            (0..self.draws.len()).map(|draw| (draw, weighted(draw) / weights.iter().sum::<f64>())).collect();
        ranking.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranking
    }
}
