//! `run`: solves each sweep, and writes its data, its plots and the report.

use std::path::PathBuf;

use super::circuit::Circuit;
use super::measure::Measurement;
use super::output::{Destination, Output};
use super::states::States;
use crate::charts::sources::Sources;
use crate::measure::assessment::Assessment;
use crate::measure::measures::Measure;
use crate::measure::noise::NoiseBudget;
use crate::measure::overlay::{Agreement, Overlay};
use crate::measure::study::{Findings, StudyOptions};
use crate::measure::verdict::Verdict;
use crate::measure::{assessment, noise, stress};
use crate::output::Folder;
use crate::output::names::StateNames;
use crate::phase_shifter::band_results::{BandFigures, BandResults};
use crate::phase_shifter::published::Published;
use crate::phase_shifter::study::BandStudy;
use crate::phase_shifter::{classify, published};
use crate::report::csv::{FiguresCsv, MeasureGroup};
use crate::report::results::Labelled;
use crate::report::sweep_charts::SweepCharts;
use crate::report::table::Table;
use crate::report::tables::BandRow;
use crate::report::{csv, html, noise_and_distortion, results, tables};
use rtps_analysis::query::Subject;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Errors, Result};
use rtps_base::{files, limits, text};
use rtps_circuit::netlist::CircuitDef;
use rtps_circuit::params::{FreeInputs, Sweep};
use rtps_circuit::project::{Band, Project};
use rtps_network::formats::Format;
use rtps_network::formats::touchstone::write;
use rtps_network::{Network, SIMULATED_BY};
use rtps_solver::Method;

const SIMULATED: &str = "simulated";

/// The options of [`Circuit::run`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOptions {
    /// Where to write the results.
    pub output: Option<Output>,
    /// Whether to make the tables. A program that reads only the numbers is a little faster without them.
    pub tables: bool,
    /// Whether each two-port file gets a noise block.
    pub noise: bool,
    /// How the circuit is solved.
    pub method: Method,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self {
            output: None,
            tables: true,
            noise: false,
            method: Method::default(),
        }
    }
}

/// The results of a whole netlist.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// Its `.title`, or else the name of its file.
    pub title: String,
    /// The number of ports.
    pub ports: usize,
    /// The frequencies of `.freq`.
    pub frequencies_hz: Vec<f64>,
    /// The bands of `.band`.
    pub bands: Vec<Band>,
    /// The results of each sweep, in the netlist's order.
    pub sweeps: Vec<SweepRun>,
    /// The results of its goals and its objective, if it has any.
    pub verdict: Option<Verdict>,
    /// The names of the synthetic data files that it used.
    pub synthetic_data: Vec<String>,
    /// The results as printable tables.
    pub tables: Vec<Table>,
    /// The folder that its files were written into.
    pub folder: Option<PathBuf>,
    /// The path of the report within that folder, if it was written.
    pub report: Option<PathBuf>,
    /// The text of each warning.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind, its source location and its hint.
    pub diagnostics: Vec<Diagnostic>,
}

/// The results of one sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepRun {
    /// Its name.
    pub name: String,
    /// Its states.
    pub states: States,
    /// The results in each band.
    pub bands: Vec<BandFigures>,
    /// The value of each `.meas` that applies to it.
    pub measures: Vec<Measure>,
    /// The last of `measurements`.
    pub measured: Option<Measurement>,
    /// The results of each `.measured` line that applies to it.
    pub measurements: Vec<Measurement>,
}

/// One sweep, from its plan to its results.
pub(crate) struct Job<'a> {
    pub study: BandStudy<'a>,
    findings: Findings,
    band_results: BandResults,
    pub agreements: Vec<Agreement>,
    /// The band results of each agreement's measurements.
    measured_bands: Vec<Vec<BandFigures>>,
    /// The noise budget, if noise is asked for and tables are shown.
    noise_budget: Option<NoiseBudget>,
    /// Its rows of `.reference`.
    published: Vec<Published>,
    /// The names of the states' files, if they are written.
    names: Option<StateNames>,
}

impl Circuit {
    /// Solves every sweep and judges the goals. Only the results are kept, so a sweep may have millions of states.
    pub fn run(&self, options: &RunOptions, control: &Control) -> Result<Run> {
        let mut judged = self.project_for(control);
        judged.method = options.method;
        // Charts take their limits from the netlist, so those without goals come from a copy that has none.
        let hides_goals = options.output.as_ref().is_some_and(|output| !output.goals);
        let bare = hides_goals
            .then(|| without_goals(&judged, control))
            .transpose()?;
        let project = bare.as_ref().unwrap_or(&judged);
        // Everything is read and checked first, so that bad input is refused before any file is written.
        let mut errors = Errors::default();
        let assessment = assessment::has_goals(&judged)
            .then(|| Assessment::new(&judged, &FreeInputs::default(), None));
        let assessment = errors.keep(assessment.transpose()).flatten();
        let mut jobs = errors.keep(plan(project, options)).unwrap_or_default();
        errors.finish()?;
        let verdict = assessment
            .map(|assessment| assessment.verdict(&judged))
            .transpose()?;
        if hides_goals {
            project.warnings.extend(judged.warnings.all());
        }

        let destination = Destination::of_project(options.output.as_ref(), "run", project)?;
        for job in &mut jobs {
            job.solve(&destination)?;
        }
        write_lists(&jobs, &destination)?;
        let sweep_tables: Vec<Vec<Table>> = jobs.iter().map(Job::tables).collect();
        let has_data = jobs.iter().any(|job| !job.agreements.is_empty());
        let heading = if has_data { "Simulated" } else { "Value" };
        let goal_table = verdict
            .as_ref()
            .map(|verdict| tables::goals(&[(heading, verdict)]));
        if let Some(folder) = destination.for_plots() {
            let drawn = verdict.as_ref().filter(|_| !hides_goals);
            let sweeps = jobs.iter().zip(&sweep_tables);
            let sweeps: Vec<_> = sweeps
                .map(|(job, tables)| (job.charts(drawn), &tables[..]))
                .collect();
            html::write(project, &sweeps, goal_table.as_ref(), folder)?;
        }
        let all_tables = sweep_tables.into_iter().flatten().chain(goal_table);
        Ok(Run {
            title: project.title(),
            ports: project.ports(),
            frequencies_hz: project.frequencies_hz.clone(),
            bands: project.bands.clone(),
            sweeps: jobs.into_iter().map(Job::into_result).collect(),
            verdict,
            synthetic_data: project.synthetic_data(),
            tables: all_tables.filter(|_| options.tables).collect(),
            report: destination.for_plots().map(|_| html::REPORT.into()),
            folder: destination.finish()?,
            warnings: project.warnings.rendered(),
            diagnostics: project.warnings.all(),
        })
    }
}

fn without_goals(project: &Project, control: &Control) -> Result<Project> {
    let mut netlist = CircuitDef::clone(&project.netlist);
    netlist.goals.clear();
    Ok(project.revised(netlist)?.for_job(control))
}

/// Plans every sweep, and gives each its rows of `.reference`.
pub(super) fn plan<'a>(project: &'a Project, options: &RunOptions) -> Result<Vec<Job<'a>>> {
    if options.output.as_ref().is_some_and(|output| output.states) {
        check_file_count(project)?;
    }
    let subject = Subject::of_circuit(project);
    if options.noise && (project.ports() != 2 || !subject.has_own_references()) {
        return Err(Diagnostic::in_file(
            project.path(),
            "a noise block needs two ports, each with a real z0",
        )
        .into());
    }
    let asks_for_noise = options.noise || noise::is_asked(&project.netlist);
    let mut errors = Errors::default();
    let published = errors.keep(published::read_all(project));
    let each = (0..project.sweeps.len())
        .map(|index| Job::of_subject(project, &subject, index, options, asks_for_noise));
    let mut jobs: Vec<Job> = errors.keep(each.collect()).unwrap_or_default();
    errors.finish()?;
    for row in published.into_iter().flatten() {
        jobs[row.sweep].published.push(row);
    }
    Ok(jobs)
}

impl<'a> Job<'a> {
    pub fn new(project: &'a Project, index: usize, options: &RunOptions) -> Result<Self> {
        let asks_for_noise = options.noise || noise::is_asked(&project.netlist);
        Self::of_subject(
            project,
            &Subject::of_circuit(project),
            index,
            options,
            asks_for_noise,
        )
    }

    fn of_subject(
        project: &'a Project,
        subject: &Subject<'a>,
        index: usize,
        options: &RunOptions,
        asks_for_noise: bool,
    ) -> Result<Self> {
        let writes_states = options.output.as_ref().is_some_and(|output| output.states);
        let draws = options.output.as_ref().is_some_and(|output| output.plots);
        let sweep = &project.sweeps[index];
        let wanted = StudyOptions {
            has_measures: true,
            has_plots: draws,
            summarize: (draws || options.tables).then_some(classify::summary),
            saves_noise: options.noise,
            beside: None,
        };
        let study = BandStudy::new(
            subject,
            index,
            writes_states,
            wanted.clone(),
            &project.warnings,
        )?;
        let overlays = Overlay::all(project, sweep, &FreeInputs::default(), &[])?;
        let beside = StudyOptions {
            beside: Some(&study.general.summary),
            saves_noise: false,
            ..wanted
        };
        let agreements: Vec<Agreement> = overlays
            .into_iter()
            .map(|overlay| overlay.compare(beside.clone()))
            .collect::<Result<_>>()?;
        let mut measured_bands = Vec::new();
        for Agreement { measured, .. } in &agreements {
            let data = Subject::of_measurements(project, &measured.sweep, &measured.networks);
            measured_bands.push(BandResults::of_data(&data, &project.warnings)?.bands);
        }
        let names = writes_states.then(|| StateNames::new(sweep, project.ports()));
        let shows_noise = (draws || options.tables) && asks_for_noise;
        // Its frequency may lie outside some noise data that is enough for what was asked.
        let noise_budget = shows_noise
            .then(|| NoiseBudget::of(project, sweep).ok())
            .flatten()
            .flatten();
        stress::warn(project, sweep)?;
        Ok(Self {
            study,
            findings: Findings::default(),
            band_results: BandResults::default(),
            measured_bands,
            agreements,
            noise_budget,
            published: Vec::new(),
            names,
        })
    }
}

fn write_lists(jobs: &[Job], destination: &Destination) -> Result<()> {
    let Some(folder) = destination.folder() else {
        return Ok(());
    };
    let mut figures = FiguresCsv::new();
    let mut groups = Vec::new();
    for job in jobs {
        let sweep = job.study.general.simulation().sweep();
        figures.add(&sweep.name, &job.rows(&[(SIMULATED, job)]));
        groups.push(MeasureGroup {
            source: SIMULATED,
            sweep,
            measures: &job.findings.measures,
        });
        groups.extend(job.agreements.iter().map(|with| MeasureGroup {
            source: &with.measured.label,
            sweep: &with.measured.sweep,
            measures: &with.findings.measures,
        }));
    }
    csv::write_measures(folder, &groups)?;
    destination.write(FiguresCsv::NAME, figures.0)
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
    project: &Project,
    sweep: &Sweep,
    state: usize,
    mut network: Network,
    name: &str,
    folder: &Folder,
) -> Result<()> {
    let origin = format!(
        "{SIMULATED_BY} from {}; not a measurement",
        files::name(project.path())
    );
    network.comments = vec![project.title(), origin, sweep.describe(state)];
    network.comments.retain(|line| !line.is_empty());
    folder.write_with(name, |file| {
        write::send(&network, Format::RealImaginary, false, file)
    })
}

impl<'a> Job<'a> {
    pub fn solve(&mut self, destination: &Destination) -> Result<()> {
        let project = self.study.general.simulation().project();
        let Some((names, folder)) = self.names.as_ref().zip(destination.folder()) else {
            (self.findings, self.band_results) = self.study.run(None)?;
            return Ok(());
        };
        let sweep = &project.sweeps[self.study.general.sweep];
        let save = |state, network| {
            write_state(
                project,
                sweep,
                state,
                network,
                &names.of(sweep, state),
                folder,
            )
        };
        (self.findings, self.band_results) = self.study.run(Some(&save))?;
        if project.bands.is_empty() {
            return Ok(());
        }
        csv::write_states(folder, sweep, &self.band_results)
    }

    fn shifts_phase(&self) -> bool {
        classify::is_phase_shifter(self.study.general.character.as_ref())
    }

    /// Published band results make it a phase shifter, whatever this sweep does.
    fn is_phase_shifter(&self) -> bool {
        let has_published_range = self
            .published
            .iter()
            .any(|row| row.figures[0].is_some_and(|psr_deg| psr_deg > 0.0));
        self.shifts_phase() || has_published_range
    }

    pub fn charts<'s>(&'s self, verdict: Option<&'s Verdict>) -> SweepCharts<'s> {
        SweepCharts {
            sources: Sources::of_simulation(
                self.study.general.simulation(),
                &self.findings,
                verdict,
                &self.agreements,
            ),
            summary: &self.study.general.summary,
            is_phase_shifter: self.is_phase_shifter(),
            agreements: &self.agreements,
        }
    }

    /// Solves a sweep for its charts alone, which leave out any measurements.
    pub fn for_charts(project: &'a Project, index: usize) -> Result<Self> {
        let output = Output {
            states: false,
            ..Output::default()
        };
        let options = RunOptions {
            output: Some(output),
            ..RunOptions::default()
        };
        let mut job = Self::new(project, index, &options)?;
        job.agreements.clear();
        (job.findings, job.band_results) = job.study.run(None)?;
        Ok(job)
    }

    /// The rows of each band in turn: the simulations, the measurement, and what was published.
    fn rows(&self, simulations: &[(&str, &Job)]) -> Vec<BandRow> {
        let mut rows = Vec::new();
        for (band, simulated) in self.band_results.bands.iter().enumerate() {
            let each = simulations.iter();
            rows.extend(each.map(|(label, job)| BandRow::of(label, &job.band_results.bands[band])));
            for (agreement, bands) in self.agreements.iter().zip(&self.measured_bands) {
                let measured = bands.iter().find(|own| own.name == simulated.name);
                rows.extend(
                    measured.map(|figures| BandRow::of(&agreement.measured.label, figures)),
                );
            }
            for row in self.published.iter().filter(|row| row.band == band) {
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
        let simulation = self.study.general.simulation();
        let sweep = simulation.sweep();
        let mut title = format!("{}: ", sweep.name);
        for (swept, unit) in sweep.params.iter().zip(simulation.circuit.units_of(sweep)) {
            let first = unit.show(swept.values[0], 6);
            let last = match swept.values[..] {
                [_, .., last] => format!(" to {}", unit.show(last, 6)),
                _ => String::new(),
            };
            title += &format!("{} = {first}{last}, ", swept.name);
        }
        title
            + &text::counted(
                sweep.states(),
                if sweep.is_discrete {
                    "discrete state"
                } else {
                    "state"
                },
            )
    }

    pub fn tables(&self) -> Vec<Table> {
        self.tables_of(&[(SIMULATED, self)])
    }

    /// Makes the tables with several labelled simulations of this sweep, side by side.
    pub fn tables_of(&self, simulations: &[(&str, &Job)]) -> Vec<Table> {
        let simulation = self.study.general.simulation();
        let sweep = simulation.sweep();
        let mut columns = Vec::from_iter(simulations.iter().map(|(label, job)| Labelled {
            label,
            findings: &job.findings,
        }));
        columns.extend(self.agreements.iter().map(|with| Labelled {
            label: &with.measured.label,
            findings: &with.findings,
        }));
        let mut all = Vec::new();
        if self.is_phase_shifter() || !self.published.is_empty() {
            all.push(tables::phase_shifter(self.title(), &self.rows(simulations)));
        }
        if !self.findings.summary.is_empty() && (self.shifts_phase() || !self.is_phase_shifter()) {
            let title = if all.is_empty() {
                self.title()
            } else {
                format!("{}: more results", sweep.name)
            };
            all.push(results::summary(title, &columns));
        }
        all.extend(results::measures(
            sweep,
            &simulation.circuit.units_of(sweep),
            &columns,
            simulations.len(),
        ));
        all.extend(
            self.noise_budget
                .iter()
                .map(|budget| noise_and_distortion::noise_budget(sweep, budget)),
        );
        all.extend(
            self.agreements
                .iter()
                .map(|with| tables::confrontation(&sweep.name, &with.confrontation)),
        );
        all
    }

    fn into_result(self) -> SweepRun {
        let sweep = self.study.general.simulation().sweep();
        let each = self.agreements.into_iter().zip(self.measured_bands);
        let measurements: Vec<Measurement> = each
            .map(|(with, bands)| Measurement {
                bands,
                ..Measurement::confronted(&with.measured, with.findings, with.confrontation)
            })
            .collect();
        SweepRun {
            name: sweep.name.clone(),
            states: States::simulated(sweep, self.names),
            bands: self.band_results.bands,
            measures: self.findings.measures,
            measured: measurements.last().cloned(),
            measurements,
        }
    }
}
