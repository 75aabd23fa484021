//! Solves every state of a sweep, a batch at a time, and streams the results into the figures.

use num_complex::Complex64;
use rayon::prelude::*;

use super::figures::{BandFigures, Sampling, StateFigures, Tally};
use crate::base::diagnostic::{Diagnostic, Result, Warnings};
use crate::base::number;
use crate::base::pool::Pool;
use crate::network::Network;
use crate::params::Sweep;
use crate::project::{Band, Project};
use crate::simulation::{Simulation, SolverState};
use crate::solver::{Method, WORTH_THREADS};

const BATCH_STATES: usize = 16_384;
/// The work of one task, in complex multiplications.
const TASK_COST: usize = 300_000;
/// What writing costs in the same measure: for each value, and for each file.
const WRITING_COST: usize = 400;
const FILE_COST: usize = 700_000;
/// A step of Δφ this near half a turn may have gone the other way round.
const AMBIGUOUS_STEP_DEG: f64 = 170.0;

pub struct SweepSolver<'a> {
    pub simulation: Simulation<'a>,
    sampling: Sampling,
}

/// Called from any thread with a state and its network at the netlist's frequencies.
pub type Save<'a> = &'a (dyn Fn(usize, Network) -> Result<()> + Sync);

impl<'a> SweepSolver<'a> {
    pub fn new(project: &'a Project, sweep: &Sweep, method: Method) -> Result<Self> {
        let sampling = Sampling::new(&project.frequencies_hz, &project.bands, project.ports());
        Ok(Self {
            simulation: Simulation::new(project, sweep.clone(), &sampling.frequencies_hz, method)?,
            sampling,
        })
    }

    fn network(&self, s: &[Complex64]) -> Network {
        let project = self.simulation.project();
        let entries = project.ports().pow(2);
        let matrix = |&hz: &f64| {
            &s[number::nearest(&self.sampling.frequencies_hz, hz) * entries..][..entries]
        };
        let is_whole = project.frequencies_hz.len() == self.sampling.frequencies_hz.len();
        let s = if is_whole {
            s.to_vec()
        } else {
            project
                .frequencies_hz
                .iter()
                .flat_map(matrix)
                .copied()
                .collect()
        };
        Network::new(
            project.frequencies_hz.clone(),
            s,
            project.references_ohm.clone(),
        )
    }

    /// `each_state` gets every state in order, with its figures in each band.
    pub fn run(
        &self,
        save: Option<Save>,

        mut each_state: impl FnMut(usize, &[StateFigures]),
    ) -> Result<Vec<BandFigures>> {
        let simulation = &self.simulation;
        let sweep = self.simulation.sweep();
        let bands = &simulation.project().bands;
        let progress = simulation
            .project()
            .control
            .stage(&sweep.name, sweep.states());
        let mut own = simulation.start(true);
        simulation.solve(&mut own, 0)?;
        let first = std::mem::take(&mut own.s);
        let solve = |solver: &mut SolverState, state: usize, figures: &mut [StateFigures]| {
            if state > 0 {
                simulation.solve(solver, state)?;
            }
            let s = if state > 0 { &solver.s } else { &first };
            for (place, found) in figures.iter_mut().zip(self.sampling.all_bands(s, &first)) {
                *place = found;
            }
            save.map_or(Ok(()), |save| save(state, self.network(s)))
        };
        let width = bands.len().max(1);
        let mut tallies = vec![Tally::new(&sweep.grid); bands.len()];
        let task = |solver: &mut SolverState, start: usize, figures: &mut [StateFigures]| {
            progress.control.check()?;
            let done = (start..)
                .zip(figures.chunks_mut(width))
                .try_for_each(|(state, figures)| solve(solver, state, figures));
            progress.advance(figures.len() / width);
            done
        };
        let cost =
            simulation.state_cost() + save.map_or(0, |_| FILE_COST + WRITING_COST * first.len());
        let spread = sweep.states() >= 4 && cost.saturating_mul(sweep.states()) >= WORTH_THREADS;
        let pool = Pool::new(|| simulation.start(false));
        let task_states = TASK_COST.div_ceil(cost);
        let mut batch = Vec::new();
        for start in (0..sweep.states()).step_by(BATCH_STATES) {
            let states = start..sweep.states().min(start + BATCH_STATES);
            batch.resize(states.len() * width, StateFigures::default());
            if spread {
                let tasks = batch.par_chunks_mut(task_states * width).enumerate();
                let results = tasks.map(|(index, figures)| {
                    pool.with(|solver| task(solver, start + index * task_states, figures))
                });
                results.find_first(Result::is_err).transpose()?;
            } else {
                let starts = states.clone().step_by(task_states);
                starts
                    .zip(batch.chunks_mut(task_states * width))
                    .try_for_each(|(start, figures)| task(&mut own, start, figures))?;
            }
            for (state, figures) in states.zip(batch.chunks_mut(width)) {
                for (figures, tally) in figures.iter_mut().zip(&mut tallies) {
                    *figures = tally.add(&sweep.grid, state, *figures);
                }
                each_state(state, &figures[..bands.len()]);
            }
        }
        Ok(summarise(
            &tallies,
            sweep,
            bands,
            &simulation.project().warnings,
        ))
    }
}

pub fn summarise(
    tallies: &[Tally],
    sweep: &Sweep,
    bands: &[Band],
    warnings: &Warnings,
) -> Vec<BandFigures> {
    for (tally, band) in tallies
        .iter()
        .zip(bands)
        .filter(|(tally, _)| tally.largest_step_deg > AMBIGUOUS_STEP_DEG)
    {
        let step = tally.largest_step_deg;
        let sweep = &sweep.name;
        let band = &band.name;
        let message = format!(
            "in the sweep `{sweep}`, the phase in the band `{band}` steps by {step:.0}° between two states"
        );
        warnings.push(
            Diagnostic::new(message).help("the range may be off by a whole turn; use finer steps"),
        );
    }
    tallies
        .iter()
        .zip(bands)
        .map(|(tally, band)| tally.figures(&band.name))
        .collect()
}
