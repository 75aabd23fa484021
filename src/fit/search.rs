//! Multi-start Levenberg–Marquardt, which moves the tuned parameters until the simulation matches the measurements.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::residual_statistics::{ResidualStatistics, Systematic};
use super::residuals::{Misfit, ResidualMemory, Residuals};
use super::uncertainty::Linearisation;
use crate::optim::discrete::{Candidate, Combinations};
use crate::optim::functions::{Functions, Jacobian};
use crate::optim::space::Space;
use crate::optim::{discrete, levenberg_marquardt};
use rtps_base::control::Control;
use rtps_base::diagnostic::Result;
use rtps_base::linalg::dot;
use rtps_base::number;
use rtps_circuit::project::Project;

/// Each of these starts gets a few iterations, and the best few then run to convergence.
const STARTS: usize = 24;
const FIRST_ITERATIONS: usize = 12;
const FINALISTS: usize = 4;
const LAST_ITERATIONS: usize = 300;
/// The user's own start gets more iterations, since reaching the noise floor from there saves all the other starts.
const OWN_ITERATIONS: usize = 60;

pub struct Fitter<'a> {
    pub space: Space,
    pub residuals: Residuals<'a>,
    statistics: ResidualStatistics,
    control: &'a Control,
}

pub struct Solution {
    pub values: Vec<f64>,
    /// The standard errors. A parameter that is discrete or not identifiable has none.
    pub uncertainties: Vec<Option<f64>>,
    /// Groups of parameters that are collinear, so that one compensates for another.
    pub inseparable: Vec<Vec<usize>>,
    pub before: Misfit,
    pub systematic: Option<Systematic>,
}

pub struct Attempt {
    values: Vec<f64>,
    /// The sum of the squared residuals.
    cost: f64,
    has_converged: bool,
}

impl Candidate for Attempt {
    fn values(&self) -> &[f64] {
        &self.values
    }

    fn beats(&self, other: &Self) -> bool {
        self.cost < other.cost
    }

    fn ties_with(&self, other: &Self) -> bool {
        (self.cost - other.cost).is_finite() && number::same(self.cost, other.cost)
    }
}

/// The residuals as a function on the unit cube.
struct InCube<'c> {
    residuals: &'c Residuals<'c>,
    memory: &'c mut ResidualMemory,
    space: &'c Space,
}

impl Functions for InCube<'_> {
    fn values(&mut self, point: &[f64], out: &mut Vec<f64>) -> bool {
        self.residuals
            .at(self.memory, &self.space.values(point), out)
            .is_ok()
    }

    fn exact_jacobian(&mut self, point: &[f64], _: &[f64], out: &mut Jacobian) -> bool {
        let values = self.space.values(point);
        self.residuals
            .jacobian(self.memory, &values, &self.space.axis_scales(&values), out)
    }
}

impl<'a> Fitter<'a> {
    pub fn new(project: &'a Project) -> Result<Self> {
        let space = Space::new(project)?;
        if space.has_kits() {
            let problem = project
                .netlist
                .sources
                .lacks("`fit` moves only parameters, and cannot choose a part");
            return Err(problem.help("take out the .tune lines with part=").into());
        }
        let sources = &project.netlist.sources;
        if project.has_axes_moved_by(&space.free_inputs()) {
            let problem = sources.lacks("a tuned parameter also sets .freq, a band or a sweep, which stay at their start in the fit");
            project
                .warnings
                .push(problem.help("give those a parameter of their own"));
        }
        let residuals = Residuals::new(project, &space.differentiated_inputs(), &space.start())?;
        let overlays = &residuals.overlays;
        if overlays
            .iter()
            .flat_map(|overlay| &overlay.targets)
            .all(|target| target.entries.is_empty())
        {
            let problem = sources.lacks("there are no measurements to fit to");
            return Err(problem
                .help(
                    "name them with --measured SWEEP=PATTERN, or add .measured SWEEP file=\"...\"",
                )
                .into());
        }
        for name in project.netlist.tunes.iter().map(|tune| &tune.param) {
            if overlays
                .iter()
                .any(|overlay| overlay.measured.sweep.position_of(&name.text).is_some())
            {
                return Err(project
                    .at(
                        name.span,
                        "this cannot be tuned, because the measurements' names set it",
                    )
                    .into());
            }
        }
        Ok(Self {
            space,
            statistics: residuals.statistics(),
            residuals,
            control: &project.control,
        })
    }

    /// Runs Levenberg–Marquardt from `start`, with the discrete parameters held there.
    fn descend(&self, memory: &mut ResidualMemory, start: &[f64], iterations: usize) -> Attempt {
        let space = self.space.holding_discrete(start);
        let point = space.point(start);
        let iterations = if point.is_empty() { 0 } else { iterations };
        let mut residuals = InCube {
            residuals: &self.residuals,
            memory,
            space: &space,
        };
        let descent = levenberg_marquardt::descend(&mut residuals, point, iterations, self.control);
        let values = space.values(&descent.point);
        memory.last_jacobian = descent.jacobian.map(|jacobian| (values.clone(), jacobian));
        Attempt {
            values,
            cost: descent.cost,
            has_converged: descent.has_converged,
        }
    }

    fn is_at_noise_floor(&self, memory: &mut ResidualMemory, values: &[f64]) -> bool {
        let mut errors = Vec::new();
        self.residuals.are_of_entries()
            && self.residuals.at(memory, values, &mut errors).is_ok()
            && self.statistics.are_noise(&errors)
    }

    fn best_of_many_starts(&self, memory: &mut ResidualMemory, seed: u64) -> Attempt {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let first = self.descend(memory, &self.space.start(), OWN_ITERATIONS);
        if self.is_at_noise_floor(memory, &first.values) {
            return if first.has_converged {
                first
            } else {
                self.descend(memory, &first.values, LAST_ITERATIONS)
            };
        }
        let mut attempts = vec![first];
        for _ in 1..STARTS {
            let point: Vec<f64> = self.space.0.iter().map(|_| random.random()).collect();
            attempts.push(Attempt {
                values: self.space.values(&point),
                cost: f64::INFINITY,
                has_converged: false,
            });
        }
        let progress = self.control.stage("fit", STARTS + 4 * FINALISTS);
        for (iterations, kept, share) in [(FIRST_ITERATIONS, FINALISTS, 1), (LAST_ITERATIONS, 1, 4)]
        {
            attempts.par_iter_mut().for_each(|attempt| {
                if !attempt.has_converged && !self.control.is_cancelled() {
                    *attempt =
                        self.descend(&mut self.residuals.start(), &attempt.values, iterations);
                    progress.advance(share);
                }
            });
            attempts.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            attempts.truncate(kept);
        }
        attempts.remove(0)
    }

    pub fn run(&self, seed: u64) -> Result<Solution> {
        let mut memory = self.residuals.start();
        let before = self.residuals.sizes(&mut memory, &self.space.start())?;
        let mut best = self.best_of_many_starts(&mut memory, seed);
        if discrete::can_enumerate(&self.space) {
            discrete::enumerate(&self.space, self, &mut best);
        }
        discrete::search_neighbours(&self.space, self, &mut best);
        let mut errors = Vec::new();
        let values = self.space.shortened(&best.values, |short| {
            let is_valid = self.residuals.at(&mut memory, short, &mut errors).is_ok();
            let rounding = if before.rms_matched.is_some() {
                0.0
            } else {
                1e-12 * (errors.len() as f64 / 2.0).sqrt()
            };
            is_valid && dot(&errors, &errors).sqrt() <= best.cost.sqrt() * (1.0 + 1e-6) + rounding
        });
        memory.last_jacobian.take_if(|(at, _)| *at != best.values);
        Ok(self.solution(memory, values, before))
    }

    fn solution(&self, mut memory: ResidualMemory, values: Vec<f64>, before: Misfit) -> Solution {
        let space = self.space.holding_discrete(&values);
        let places: Vec<usize> = space.axes().collect();
        let known_jacobian = memory.last_jacobian.take();
        let mut residuals = InCube {
            residuals: &self.residuals,
            memory: &mut memory,
            space: &space,
        };
        let point = space.point(&values);
        let mut here = Vec::new();
        residuals.values(&point, &mut here);
        let mut columns = Jacobian::new();
        match known_jacobian {
            Some((_, jacobian)) => columns = jacobian,
            None => residuals.jacobian(&point, &here, &mut columns),
        }
        let linear = Linearisation::new(
            here,
            columns,
            &self.statistics,
            self.residuals.automatic_delays(),
            before.rms_matched.is_some(),
        );
        let mut uncertainties = vec![None; values.len()];
        for (axis, &place) in places.iter().enumerate() {
            uncertainties[place] = linear
                .standard_error(axis)
                .map(|standard_error| standard_error * space.0[place].axis_scale(values[place]));
        }
        let groups = linear.inseparable().into_iter();
        let inseparable = groups
            .map(|axes| axes.into_iter().map(|axis| places[axis]).collect())
            .collect();
        Solution {
            values,
            uncertainties,
            inseparable,
            before,
            systematic: linear.systematic,
        }
    }
}

impl Combinations for Fitter<'_> {
    type Candidate = Attempt;
    type Memory = ResidualMemory;

    fn memory(&self) -> ResidualMemory {
        self.residuals.start()
    }

    fn settle(&self, memory: &mut ResidualMemory, values: Vec<f64>, _: &Attempt) -> Attempt {
        self.descend(memory, &values, LAST_ITERATIONS)
    }

    fn is_done(&self, _: &Attempt) -> bool {
        self.control.is_cancelled()
    }
}
