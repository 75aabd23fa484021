//! `run`: solves each sweep, and writes its data, its plots and the report.

use std::path::PathBuf;

use super::measure::Measurement;
use super::output::Destination;
use super::pictures::Subject;
use super::states::States;
use super::{Circuit, Output, pictures};
use crate::analysis::figures::BandFigures;
use crate::analysis::goals::Verdict;
use crate::analysis::overlay::{Agreement, Overlay};
use crate::analysis::published::Published;
use crate::analysis::sweep::{Save, SweepSolver};
use crate::analysis::{assessment, published};
use crate::base::control::Control;
use crate::base::diagnostic::{Diagnostic, Errors, Result};
use crate::base::{files, limits, text};
use crate::formats::Format;
use crate::formats::touchstone::write;
use crate::network::{Network, SIMULATED_BY};
use crate::output::Folder;
use crate::output::names::StateNames;
use crate::params::{FreeInputs, Sweep};
use crate::project::Project;
use crate::report::csv::{FiguresCsv, StatesCsv};
use crate::report::table::Table;
use crate::report::tables;
use crate::report::tables::BandRow;
use crate::simulation::Simulation;
use crate::solver::Method;
use crate::views::explorer::Explorer;

/// For [`Circuit::run`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Where to write the results.
    pub output: Option<Output>,
    pub(crate) method: Method,
}

/// The results of a whole netlist.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// Its `.title`, or else the name of its file.
    pub title: String,
    /// How many ports it has.
    pub ports: usize,
    /// Those of `.freq`.
    pub frequencies_hz: Vec<f64>,
    /// In the netlist's order.
    pub sweeps: Vec<SweepRun>,
    /// There if the netlist has a goal or an objective.
    pub verdict: Option<Verdict>,
    /// The names of the data files that it used which are made up rather than measured.
    pub synthetic_data: Vec<String>,
    /// The results for people.
    pub tables: Vec<Table>,
    /// Where its files are.
    pub folder: Option<PathBuf>,
    /// What was assumed or looked doubtful, as text for people.
    pub warnings: Vec<String>,
}

/// The results of one sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepRun {
    /// Its name.
    pub name: String,
    /// Its states.
    pub states: States,
    /// One for each band.
    pub bands: Vec<BandFigures>,
    /// There if it has `.measured` data.
    pub measured: Option<Measurement>,
}

/// One sweep, from its plan to its results.
struct Job<'a> {
    solver: SweepSolver<'a>,
    agreement: Option<Agreement>,
    figures: Vec<BandFigures>,
    /// There when the states are written.
    names: Option<StateNames>,
    /// There when the report is.
    explorer: Option<Explorer>,
}

impl Circuit {
    /// Solves every sweep and judges the goals. Only the results are kept, so a sweep may have millions of states.
    pub fn run(&self, options: &RunOptions, control: &Control) -> Result<Run> {
        let project = self.project_for(control);
        // Everything is read and checked first, so that bad input is refused before any file is written.
        let mut errors = Errors::default();
        let published = errors
            .keep(published::read_all(&project))
            .unwrap_or_default();
        let mut jobs = errors.keep(plan(&project, options)).unwrap_or_default();
        let verdict = errors.keep(assessment::verdict(&project)).flatten();
        errors.finish()?;

        let destination = Destination::of_project(options.output.as_ref(), "run", &project)?;
        let mut figures = FiguresCsv::new();
        let mut sweep_tables = Vec::new();
        for (index, job) in jobs.iter_mut().enumerate() {
            job.solve(&destination)?;
            let rows = job.rows(published.iter().filter(|row| row.sweep == index));
            figures.add(&project.sweeps[index].name, &rows);
            sweep_tables.push(job.tables(&rows));
        }
        destination.write(FiguresCsv::NAME, figures.0)?;
        let goal_table = verdict
            .as_ref()
            .map(|verdict| tables::goals(&[("Value", verdict)]));
        if let Some(folder) = destination.for_plots() {
            let subjects = jobs
                .iter_mut()
                .zip(&sweep_tables)
                .filter_map(|(job, tables)| {
                    Some(Subject {
                        explorer: job.explorer.take()?,
                        simulation: &job.solver.simulation,
                        agreement: job.agreement.as_ref(),
                        tables,
                    })
                });
            pictures::write(&project, subjects.collect(), goal_table.as_ref(), folder)?;
        }
        Ok(Run {
            title: project.title(),
            ports: project.ports(),
            frequencies_hz: project.frequencies_hz.clone(),
            sweeps: jobs.into_iter().map(Job::into_result).collect(),
            verdict,
            synthetic_data: project.synthetic_data(),
            tables: sweep_tables
                .into_iter()
                .flatten()
                .chain(goal_table)
                .collect(),
            folder: destination.finish()?,
            warnings: project.warnings.rendered(),
        })
    }
}

fn plan<'a>(project: &'a Project, options: &RunOptions) -> Result<Vec<Job<'a>>> {
    let writes_states = options.output.as_ref().is_some_and(|output| output.states);
    let draws = options.output.as_ref().is_some_and(|output| output.plots);
    if writes_states {
        check_file_count(project)?;
    }
    let mut jobs = Vec::new();
    for sweep in &project.sweeps {
        let solver = SweepSolver::new(project, sweep, options.method)?;
        let overlay = Overlay::new(project, sweep, options.method, &FreeInputs::default(), &[])?;
        jobs.push(Job {
            solver,
            agreement: overlay.map(Overlay::compare).transpose()?,
            figures: Vec::new(),
            names: writes_states.then(|| StateNames::new(sweep, project.ports())),
            explorer: draws.then(|| Explorer::new(sweep)),
        });
    }
    Ok(jobs)
}

fn check_file_count(project: &Project) -> Result<()> {
    let states: usize = project.sweeps.iter().map(Sweep::states).sum();
    let entries = states.saturating_mul(project.frequencies_hz.len() * project.ports().pow(2));
    if states > limits::STATE_FILES || entries > limits::SWEEP_ENTRIES {
        let message = format!(
            "writing {states} states is past the limit of {} files or {} values",
            limits::STATE_FILES,
            limits::SWEEP_ENTRIES
        );
        let problem = Diagnostic::in_file(project.path(), message).past_limit();
        return Err(problem.help("give --no-data for the tables alone").into());
    }
    Ok(())
}

fn write_state(
    simulation: &Simulation,
    state: usize,
    mut network: Network,
    name: &str,
    folder: &Folder,
) -> Result<()> {
    let project = simulation.project();
    let origin = format!(
        "{SIMULATED_BY} from {}; not a measurement",
        files::name(project.path())
    );
    network.comments = vec![project.title(), origin, simulation.sweep().describe(state)];
    network.comments.retain(|line| !line.is_empty());
    folder.write_with(name, |file| {
        write::send(&network, Format::RealImaginary, false, file)
    })
}

impl Job<'_> {
    fn solve(&mut self, destination: &Destination) -> Result<()> {
        let simulation = &self.solver.simulation;
        let sweep = simulation.sweep();
        let bands = &simulation.project().bands;
        let save = self
            .names
            .as_ref()
            .zip(destination.folder())
            .map(|(names, folder)| {
                move |state, network| {
                    write_state(simulation, state, network, &names.of(sweep, state), folder)
                }
            });
        let mut states =
            (save.is_some() && !bands.is_empty()).then(|| StatesCsv::new(sweep, bands));
        self.figures =
            self.solver
                .run(save.as_ref().map(|save| save as Save), |state, figures| {
                    if let Some(csv) = &mut states {
                        csv.add(&sweep.values(state), figures);
                    }
                    if let Some(explorer) = &mut self.explorer {
                        explorer.observe(state, figures);
                    }
                })?;
        states.map_or(Ok(()), |csv| {
            destination.write(&StatesCsv::name(sweep), csv.0)
        })
    }

    /// For each band in turn: the simulation, the measurement, and what was published.
    fn rows<'p>(&self, published: impl Iterator<Item = &'p Published> + Clone) -> Vec<BandRow> {
        let mut rows = Vec::new();
        for (band, simulated) in self.figures.iter().enumerate() {
            rows.push(BandRow::of("simulated", simulated));
            if let Some(agreement) = &self.agreement {
                let measured = agreement
                    .figures
                    .bands
                    .iter()
                    .find(|own| own.name == simulated.name);
                rows.extend(
                    measured.map(|figures| BandRow::of(&agreement.measured.label, figures)),
                );
            }
            for row in published.clone().filter(|row| row.band == band) {
                rows.push(BandRow {
                    source: row.source.clone(),
                    band: simulated.name.clone(),
                    figures: row.figures,
                });
            }
        }
        rows
    }

    fn title(&self) -> String {
        let simulation = &self.solver.simulation;
        let sweep = simulation.sweep();
        let mut title = format!("{}: ", sweep.name);
        for swept in &sweep.params {
            let unit = simulation.circuit.unit_of(&swept.name);
            let first = unit.show(swept.values[0], 6);
            let last = unit.show(swept.values[swept.values.len() - 1], 6);
            title += &format!("{} = {first} to {last}, ", swept.name);
        }
        title + &text::counted(sweep.states(), "state")
    }

    fn tables(&self, rows: &[BandRow]) -> Vec<Table> {
        let mut all = vec![tables::phase_shifter(self.title(), rows)];
        if let Some(Agreement {
            measured,
            differences,
            ..
        }) = &self.agreement
        {
            let states = text::counted(measured.networks.len(), "state");
            let title = format!(
                "{}: simulated against {}, {states}",
                measured.sweep.name, measured.label
            );
            all.push(tables::errors(title, &differences.errors));
        }
        all
    }

    fn into_result(self) -> SweepRun {
        let sweep = self.solver.simulation.sweep();
        let measured = self.agreement.map(|agreement| Measurement {
            errors: agreement.differences.errors,
            ..Measurement::new(&agreement.measured, &agreement.figures)
        });
        SweepRun {
            name: sweep.name.clone(),
            states: States::simulated(sweep, self.names),
            bands: self.figures,
            measured,
        }
    }
}
