//! The figures that goals name, solved in their bands only and again for each setting of the free inputs.

use num_complex::Complex64;

use super::figures::{GREATEST_RETURN_LOSS_DB, Sampling, Tally};
use super::goals::{Goals, Score, Verdict, Wanted};
use crate::base::diagnostic::Result;
use crate::base::number;
use crate::netlist::Measure;
use crate::params::FreeInputs;
use crate::project::{Band, Project};
use crate::simulation::{Simulation, SolverState, SweptCircuit};
use crate::solver::Method;

struct Stage<'a> {
    sweep: usize,
    simulation: Simulation<'a>,
    /// The project's bands that are sampled.
    bands: Vec<usize>,
    sampling: Sampling,
}

pub struct Assessment<'a> {
    project: &'a Project,
    pub goals: Goals,
    stages: Vec<Stage<'a>>,
}

/// One thread's memory.
pub struct AssessmentState {
    solver: Vec<SolverState>,
    first: Vec<Complex64>,
}

impl<'a> Assessment<'a> {
    /// With `checked_at`, the circuit is validated with the free inputs at those values.
    pub fn new(
        project: &'a Project,
        free_inputs: &FreeInputs,
        checked_at: Option<&[f64]>,
    ) -> Result<Self> {
        let goals = Goals::new(project, &free_inputs.tuned)?;
        let mut stages = Vec::new();
        for (sweep, states) in project.sweeps.iter().enumerate() {
            let is_wanted = |band: &usize| {
                goals
                    .wanted
                    .iter()
                    .any(|wanted| wanted.sweep == sweep && wanted.band == *band)
            };
            let bands: Vec<usize> = (0..project.bands.len()).filter(is_wanted).collect();
            if !bands.is_empty() {
                let sampled: Vec<Band> = bands
                    .iter()
                    .map(|&band| project.bands[band].clone())
                    .collect();
                let sampling =
                    Sampling::in_bands(&project.frequencies_hz, &sampled, project.ports());
                let expanded = SweptCircuit::new(
                    project,
                    states.clone(),
                    &sampling.frequencies_hz,
                    free_inputs,
                )?;
                stages.push(Stage {
                    sweep,
                    simulation: expanded.plan(Method::Planned, checked_at)?,
                    bands,
                    sampling,
                });
            }
        }
        Ok(Self {
            project,
            goals,
            stages,
        })
    }

    /// The circuit of some sweep, for what all of them share.
    pub fn circuit(&self) -> Option<&SweptCircuit<'a>> {
        self.stages.first().map(|stage| &stage.simulation.circuit)
    }

    pub fn start(&self) -> AssessmentState {
        AssessmentState {
            solver: self
                .stages
                .iter()
                .map(|stage| stage.simulation.start(false))
                .collect(),
            first: Vec::new(),
        }
    }

    /// The value of each of the goals' figures.
    pub fn figures(&self, memory: &mut AssessmentState, free: &[f64]) -> Result<Vec<f64>> {
        let wanted = &self.goals.wanted;
        let ports = self.project.ports();
        let mut powers = vec![(f64::INFINITY, 0.0f64); wanted.len()];
        let mut figures = vec![0.0; wanted.len()];
        for (stage, solver) in self.stages.iter().zip(&mut memory.solver) {
            let grid = &stage.simulation.sweep().grid;
            let place = |wanted: &Wanted| {
                stage
                    .bands
                    .iter()
                    .position(|&band| wanted.sweep == stage.sweep && band == wanted.band)
            };
            let own = || {
                wanted
                    .iter()
                    .enumerate()
                    .filter_map(|(index, wanted)| Some((index, wanted.measure, place(wanted)?)))
            };
            let mut tallies = vec![Tally::new(grid); stage.bands.len()];
            stage.simulation.tune(solver, free)?;
            for state in 0..grid.states() {
                stage.simulation.solve(solver, state)?;
                if state == 0 {
                    memory.first.clone_from(&solver.s);
                }
                for (tally, found) in tallies
                    .iter_mut()
                    .zip(stage.sampling.all_bands(&solver.s, &memory.first))
                {
                    tally.add(grid, state, found);
                }
                for (index, measure, band) in own() {
                    if let Measure::DbMin(row, column) | Measure::DbMax(row, column) = measure {
                        let (least, most) =
                            stage
                                .sampling
                                .power_extent(&solver.s, band, row * ports + column);
                        powers[index] = (powers[index].0.min(least), powers[index].1.max(most));
                    }
                }
            }
            let level_db = |power: f64| number::power_db(power).max(-GREATEST_RETURN_LOSS_DB);
            for (index, measure, band) in own() {
                figures[index] = match measure {
                    Measure::Psr => tallies[band].psr_deg(),
                    Measure::Pd => tallies[band].worst().pd_deg,
                    Measure::Il => tallies[band].worst().il_db,
                    Measure::Rl => tallies[band].worst().rl_db.unwrap_or_default(),
                    Measure::DbMin(..) => level_db(powers[index].0),
                    Measure::DbMax(..) => level_db(powers[index].1),
                };
            }
        }
        Ok(figures)
    }

    pub fn score(&self, memory: &mut AssessmentState, free: &[f64]) -> Result<Score> {
        self.goals
            .score(self.project, &self.figures(memory, free)?, free)
    }
}

/// For a netlist as it stands; `None` if it has no goal and no objective.
pub fn verdict(project: &Project) -> Result<Option<Verdict>> {
    if project.netlist.goals.is_empty() && project.netlist.minimize.is_none() {
        return Ok(None);
    }
    let assessment = Assessment::new(project, &FreeInputs::default(), None)?;
    let score = assessment.score(&mut assessment.start(), &[])?;
    Ok(Some(assessment.goals.verdict(&score)))
}
