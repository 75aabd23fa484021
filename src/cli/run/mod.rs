//! `run`: solves each sweep, and writes its data, its plots and the report.

mod pictures;
mod summary;

use std::time::Duration;

use super::arguments::{NetlistArgs, OutArgs};
use super::console::{Console, Status};
use crate::analysis::assessment::Assessment;
use crate::analysis::explorer::Explorer;
use crate::analysis::figures::BandFigures;
use crate::analysis::overlay::{Comparison, Overlay};
use crate::analysis::published;
use crate::analysis::sweep::{Save, SweepRun};
use crate::base::diagnostic::{Diagnostic, Errors, Result};
use crate::base::progress::Progress;
use crate::base::{files, inputs, limits};
use crate::circuit::{Freedom, Project, Sweep};
use crate::network::Network;
use crate::report::figures::{self, StatesCsv};
use crate::report::folder::Folder;
use crate::report::names::{self, StateNames};
use crate::solver::Method;
use crate::touchstone::{Format, write};

const WATCH_INTERVAL: Duration = Duration::from_millis(100);

/// Simulate a netlist: figures, Touchstone files, plots and report.html
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim run netlists/dual_band.net --set vh=4")]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
    #[command(flatten)]
    output: OutArgs,
    /// Write no file for each state
    #[arg(long)]
    no_data: bool,
    /// Run again whenever the netlist or a file that it uses changes
    #[arg(long)]
    watch: bool,
    /// How to solve
    #[arg(long, value_enum, default_value_t)]
    solver: Solver,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Solver {
    /// Planned port reduction, with vector instructions
    #[default]
    Plan,
    /// The same plan, with no instructions that a processor may lack
    Scalar,
    /// One dense nodal solve at each frequency: a slow, independent check
    Dense,
}

/// One sweep, from its plan to its results.
struct Job<'a> {
    run: SweepRun<'a>,
    comparison: Option<Comparison>,
    figures: Vec<BandFigures>,
    /// There when the states are written.
    names: Option<StateNames<'a>>,
    /// There when the report is.
    explorer: Option<Explorer>,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        if !self.watch {
            return self.once(console);
        }
        loop {
            Console::attend(console.json, |fresh| self.once(fresh));
            console.remark("Watching for changes. Ctrl-C stops.");
            while !inputs::have_changed() {
                std::thread::sleep(WATCH_INTERVAL);
            }
            // An editor may save in several steps.
            std::thread::sleep(WATCH_INTERVAL);
        }
    }

    fn once(&self, console: &Console) -> Result<Status> {
        let project = self.input.load(console)?;
        let mut errors = Errors::default();
        let published = errors.keep(published::read_all(&project)).unwrap_or_default();
        let mut jobs = errors.keep(self.plan(&project)).unwrap_or_default();
        let has_goals = !project.netlist.goals.is_empty() || project.netlist.minimize.is_some();
        let assessment =
            errors.keep(has_goals.then(|| Assessment::new(&project, &Freedom::default(), None)).transpose()).flatten();
        errors.finish()?;
        let judged = assessment
            .map(|goals| goals.score(&mut goals.start(), &[]).map(|score| (goals.goals, score)))
            .transpose()?;

        let folder = console.folder(self.output.out.as_deref(), "run", project.path())?;
        jobs.iter_mut().try_for_each(|job| job.solve(&project, &folder))?;
        let rows: Vec<_> =
            jobs.iter().enumerate().map(|(sweep, job)| summary::rows(&project, job, sweep, &published)).collect();
        let lines =
            rows.iter().zip(&project.sweeps).flat_map(|(rows, sweep)| rows.iter().map(|row| row.csv(&sweep.name)));
        folder.write(
            "figures.csv",
            [figures::CSV_HEADER.to_owned()].into_iter().chain(lines).collect::<String>().as_bytes(),
        )?;
        let tables: Vec<_> = jobs.iter().zip(&rows).map(|(job, rows)| summary::tables(job, rows)).collect();
        let goal_table = judged.as_ref().map(|(goals, score)| figures::goal_table(goals, &[("Value", score)]));
        if !self.output.no_plots {
            pictures::write(&project, &mut jobs, &tables, goal_table.as_ref(), &folder)?;
        }
        let path = folder.finish()?;
        console.print(
            || summary::text(&project, &jobs, tables.iter().flatten().chain(&goal_table), &path, !self.output.no_plots),
            || summary::json(&jobs, judged.as_ref(), !self.output.no_plots),
        )?;
        if !self.watch {
            // The process ends here, and freeing a large circuit piece by piece is a good part of a short run.
            std::mem::forget(jobs);
            std::mem::forget(project);
        }
        Ok(Status::of(judged.is_none_or(|(_, score)| score.is_met())))
    }

    /// Reads and checks everything, so that bad input is refused before any file is written.
    fn plan<'a>(&self, project: &'a Project) -> Result<Vec<Job<'a>>> {
        let states: usize = project.sweeps.iter().map(Sweep::states).sum();
        let entries = states.saturating_mul(project.frequencies_hz.len() * project.ports().pow(2));
        if !self.no_data && (states > limits::STATE_FILES || entries > limits::SWEEP_ENTRIES) {
            let (files, values) = (limits::STATE_FILES, limits::SWEEP_ENTRIES);
            let message = format!("writing {states} states is past the limit of {files} files or {values} values");
            return Err(Diagnostic::in_file(project.path(), message)
                .help("give --no-data for the figures alone")
                .into());
        }
        let method = [Method::Planned, Method::Scalar, Method::Dense][self.solver as usize];
        let job = |sweep| {
            Ok(Job {
                run: SweepRun::new(project, sweep, method)?,
                comparison: Overlay::new(project, sweep, method, &Freedom::default(), &[])?
                    .map(Overlay::compare)
                    .transpose()?,
                figures: Vec::new(),
                names: (!self.no_data).then(|| StateNames::new(sweep, project.ports())),
                explorer: (!self.output.no_plots).then(|| Explorer::new(sweep)),
            })
        };
        project.sweeps.iter().map(job).collect()
    }
}

impl Job<'_> {
    fn solve(&mut self, project: &Project, folder: &Folder) -> Result<()> {
        let sweep = self.run.simulation.sweep();
        let origin =
            format!("Synthetic data, not a measurement: simulated by rtps-sim from {}", files::name(project.path()));
        let save = self.names.as_ref().map(|names| {
            move |state: usize, network: Network| {
                let comments = [project.title(), origin.clone(), sweep.describe(state)]
                    .into_iter()
                    .filter(|line| !line.is_empty());
                let network = Network { comments: comments.collect(), ..network };
                folder.write_with(&names.of(state), |file| write::send(&network, Format::RealImaginary, false, file))
            }
        });
        let mut states = (save.is_some() && !project.bands.is_empty()).then(|| StatesCsv::new(sweep, &project.bands));
        let progress = Progress::new(&sweep.name, sweep.states());
        self.figures = self.run.run(save.as_ref().map(|save| save as Save), &progress, |state, figures| {
            states.iter_mut().for_each(|csv| csv.add(&sweep.values(state), figures));
            self.explorer.iter_mut().for_each(|explorer| explorer.observe(state, figures));
        })?;
        states.map_or(Ok(()), |csv| folder.write(&format!("{}.states.csv", names::for_path(&sweep.name)), &csv.0))
    }
}
