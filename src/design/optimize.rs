//! Meets the goals and lowers the objective: many short searches, of which the best go on, and then a polish.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::evolution::Strategy;
use super::space::Space;
use crate::analysis::assessment::{Assessment, AssessmentState};
use crate::analysis::goals::{Outcome, Score};
use crate::base::control::Stage;
use crate::base::diagnostic::Result;
use crate::params::FreeInputs;
use crate::project::Project;

/// The searches that run in each round, and their evaluations for each tuned parameter.
const ROUNDS: [(usize, usize); 3] = [(8, 70), (4, 110), (2, 200)];
const POLISH_EVALUATIONS: usize = 150;
/// What missing a goal by all of its limit costs, in objectives.
const PENALTY: f64 = 10.0;
/// Whole races that are run when the goals are not met, or for each step of `effort`.
const RETRIES: usize = 3;

pub struct BestPoint {
    pub values: Vec<f64>,

    pub evaluations: usize,
}

#[derive(Clone)]
struct Trial {
    values: Vec<f64>,
    /// The sum of the fractions by which goals are missed.
    miss: f64,
    objective: f64,
}

impl Trial {
    fn new(values: Vec<f64>, score: Option<&Score>) -> Self {
        let miss = |outcome: &Outcome| (-outcome.margin).max(0.0) / outcome.limit.abs().max(0.1);
        let miss = score.map_or(f64::INFINITY, |score| score.outcomes.iter().map(miss).sum());
        Self {
            values,
            miss,
            objective: score.and_then(|score| score.objective).unwrap_or(0.0),
        }
    }

    fn beats(&self, other: &Self) -> bool {
        (self.miss, self.objective) < (other.miss, other.objective)
    }

    /// The objective counts by its ratio, as far as it can, so that the penalty suits any scale.
    fn merit(&self, scale: f64, penalty: f64) -> f64 {
        (self.objective / scale).asinh() + penalty * self.miss
    }
}

struct Search {
    strategy: Strategy,
    memory: Option<AssessmentState>,
    best: Trial,
    best_merit: f64,
    evaluations: usize,
}

pub struct Optimizer<'a> {
    pub space: Space,
    project: &'a Project,
    /// `None` if the parameters move the frequencies, a band or a sweep, so that each trial needs a plan of its own.
    planned: Option<Assessment<'a>>,
}

/// What all the searches of one call share.
struct Race<'a> {
    optimizer: &'a Optimizer<'a>,
    /// Below this size, an objective counts by its difference.
    scale: f64,
    has_objective: bool,
    progress: Stage<'a>,
}

impl<'a> Optimizer<'a> {
    pub fn new(project: &'a Project) -> Result<Self> {
        if project.netlist.goals.is_empty() && project.netlist.minimize.is_none() {
            let problem = project
                .netlist
                .sources
                .lacks("there is no .goal and no .minimize");
            return Err(problem
                .help("add a line such as .goal il(nominal, pass) <= 1")
                .into());
        }
        let space = Space::new(project)?;
        if project.has_axes_moved_by(&space.free_inputs()) {
            Assessment::new(project, &FreeInputs::default(), Some(&[]))?;
            return Ok(Self {
                space,
                project,
                planned: None,
            });
        }
        let planned = Some(Assessment::new(
            project,
            &space.free_inputs(),
            Some(&space.start()),
        )?);
        Ok(Self {
            space,
            project,
            planned,
        })
    }

    fn start(&self) -> Option<AssessmentState> {
        self.planned.as_ref().map(Assessment::start)
    }

    fn score(&self, memory: &mut Option<AssessmentState>, values: &[f64]) -> Result<Score> {
        if let Some((assessment, memory)) = self.planned.as_ref().zip(memory.as_mut()) {
            return assessment.score(memory, values);
        }
        let project = self
            .project
            .with_values(&self.space.free_inputs().tuned, values)?;
        let assessment = Assessment::new(&project, &FreeInputs::default(), None)?;
        assessment.score(&mut assessment.start(), &[])
    }

    /// The result depends on `seed` and `effort` alone, not on the threads.
    pub fn run(&self, seed: u64, effort: usize) -> Result<BestPoint> {
        let start = self.space.start();
        let mut memory = self.start();
        let before = self.score(&mut memory, &start)?;
        let mut best = Trial::new(start.clone(), Some(&before));
        let budget = start.len()
            * (ROUNDS.iter().map(|round| round.0 * round.1).sum::<usize>() + POLISH_EVALUATIONS);
        let scale = Some(best.objective.abs() / 100.0)
            .filter(|&scale| scale > 0.0)
            .unwrap_or(1e-3);
        let race = Race {
            optimizer: self,
            scale,
            has_objective: before.objective.is_some(),
            progress: self.project.control.stage("optimize", budget * effort),
        };
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut evaluations = 1;
        for attempt in 0..effort * RETRIES {
            if race.is_done(&best) || attempt >= effort && best.miss == 0.0 {
                break;
            }
            evaluations += race.run(&mut best, &mut random, attempt);
        }
        let values = self.space.shortened(&best.values, |short| {
            let short = Trial::new(Vec::new(), self.score(&mut memory, short).ok().as_ref());
            short.miss <= best.miss * (1.0 + 1e-5)
                && short.objective <= best.objective + 1e-4 * best.objective.abs()
        });
        Ok(BestPoint {
            values,
            evaluations,
        })
    }
}

impl Race<'_> {
    fn is_done(&self, best: &Trial) -> bool {
        self.progress.control.is_cancelled() || !self.has_objective && best.miss == 0.0
    }

    /// Improves `best`, and returns the number of evaluations. Later attempts search more widely.
    fn run(&self, best: &mut Trial, random: &mut ChaCha8Rng, attempt: usize) -> usize {
        let space = &self.optimizer.space;
        let dimensions = best.values.len();
        let widening = 1 + attempt % RETRIES;
        let population = Strategy::default_population(dimensions).max(8) * widening;
        let new = |index: usize| {
            let is_local = index < ROUNDS[0].0 / 2 && attempt == 0;
            let start = if is_local {
                space.point(&best.values)
            } else {
                (0..dimensions)
                    .map(|_| random.random_range(0.1..0.9))
                    .collect()
            };
            let sigma = if is_local {
                0.05 * (index + 1) as f64
            } else {
                0.2
            };
            let strategy = Strategy::new(&start, sigma, population, random.random());
            Search {
                strategy,
                memory: self.optimizer.start(),
                best: best.clone(),
                best_merit: f64::INFINITY,
                evaluations: 0,
            }
        };
        let mut searches: Vec<Search> = (0..ROUNDS[0].0).map(new).collect();
        for (count, evaluations) in ROUNDS {
            searches[..count].par_iter_mut().for_each(|search| {
                self.advance(search, evaluations * dimensions * widening, PENALTY)
            });
            searches[..count].sort_by(|a, b| a.best_merit.total_cmp(&b.best_merit));
            if searches.iter().any(|search| self.is_done(&search.best)) {
                break;
            }
        }
        // The polish weighs a miss far more, in case the penalty let the searches settle just outside a goal.
        searches[..2].par_iter_mut().for_each(|search| {
            self.advance(search, POLISH_EVALUATIONS / 2 * dimensions, 100.0 * PENALTY)
        });
        for search in searches.iter().filter(|search| search.evaluations > 0) {
            if search.best.beats(best) {
                best.clone_from(&search.best);
            }
        }
        searches.iter().map(|search| search.evaluations).sum()
    }

    fn advance(&self, search: &mut Search, evaluations: usize, penalty: f64) {
        let space = &self.optimizer.space;
        let last = search.evaluations + evaluations;
        while search.evaluations < last
            && search.strategy.spread() > 1e-10
            && !self.is_done(&search.best)
        {
            let mut merits = Vec::new();
            for values in search
                .strategy
                .ask()
                .iter()
                .map(|point| space.values(point))
                .take_while(|_| !self.progress.control.is_cancelled())
            {
                // Values for which the circuit makes no sense are simply the worst.
                let score = self.optimizer.score(&mut search.memory, &values).ok();
                let trial = Trial::new(values, score.as_ref());
                merits.push(trial.merit(self.scale, penalty));
                if trial.beats(&search.best) {
                    search.best = trial;
                }
            }
            search.best_merit = merits.iter().copied().fold(search.best_merit, f64::min);
            search.evaluations += merits.len();
            self.progress.advance(merits.len());
            let mut order: Vec<usize> = (0..merits.len()).collect();
            order.sort_by(|&a, &b| merits[a].total_cmp(&merits[b]));
            search.strategy.tell(&order);
        }
    }
}
