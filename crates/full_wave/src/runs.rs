//! The runs of a model, one for each driven port, and the folders that keep them.
//!
//! A model's folder is named after its content, so a result is never replaced by that of another model. A run is whole
//! if its signals say so, whoever started the solver.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use crate::model::Model;
use crate::record::{Record, check_times_s};
use crate::scattering::Solution;
use crate::signals::{self, Signals};
use crate::solver::{MODEL, Process, Solver, memory_bytes};
use crate::xml::{self, ModelFile};
use rtps_base::control::Control;
use rtps_base::diagnostic::{Error, Result};
use rtps_base::{atomic_write, files};

const POLL: Duration = Duration::from_millis(50);
/// The cell updates that one thread of openEMS does in a second, counted at the Courant limit, on an AMD EPYC.
const UPDATES_PER_S: f64 = 170e6;
/// Setting up a cell takes as long as this many updates of it.
const SETUP_UPDATES: f64 = 600.0;
const BYTES_PER_CELL: u64 = 170;
const PROGRAM_BYTES: u64 = 60 << 20;
const USUAL_MEMORY_BYTES: u64 = 8 << 30;
const PROGRESS_PER_RUN: usize = 1000;

pub struct Runs<'a> {
    model: &'a Model,
    folder: PathBuf,
    runs: Vec<Run>,
}

struct Run {
    port: usize,
    folder: PathBuf,
    file: ModelFile,
    /// The times at which it has still to be judged.
    checks_s: Vec<f64>,
    record: Option<Record>,
}

/// What the runs that are left will probably take.
pub struct Estimate {
    /// The ports, counted from 0, whose runs are left.
    pub ports_left: Vec<usize>,
    /// The time on the clock.
    pub seconds: f64,
    /// The memory of one run.
    pub memory_bytes: u64,
}

impl Run {
    /// Reads the signals, and takes a record if they have settled or have reached the longest time.
    fn judge(&mut self, model: &Model, has_ended: bool) -> Result<()> {
        let signals = Signals::read(&self.folder, model)?;
        while self.record.is_none() && self.checks_s[0] <= signals.end_s() {
            let record = Record::until(&signals, model, self.port, self.checks_s.remove(0));
            self.record = (record.has_settled() || self.checks_s.is_empty()).then_some(record);
        }
        if has_ended && self.record.is_none() {
            self.record = Record::of_ended(&signals, model, self.port);
        }
        Ok(())
    }

    /// Removes the signals of an earlier run that did not finish.
    fn clear(&mut self, model: &Model) -> Result<()> {
        let probes = model.ports.iter().enumerate().flat_map(|(index, port)| {
            let voltages = (0..port.voltage.len()).map(move |row| xml::voltage_name(index, row));
            voltages.chain([xml::current_name(index)])
        });
        let paths = probes
            .map(|name| self.folder.join(name))
            .chain([self.seal()]);
        for path in paths.filter(|path| path.exists()) {
            fs::remove_file(&path).map_err(|error| files::failure("remove", &path, &error))?;
        }
        self.checks_s = check_times_s(model);
        Ok(())
    }

    fn seal(&self) -> PathBuf {
        self.folder.join(xml::seal_name(self.file.checksum))
    }

    fn has_model(&self) -> bool {
        fs::read(self.folder.join(MODEL)).is_ok_and(|found| found == self.file.text.as_bytes())
    }
}

impl<'a> Runs<'a> {
    /// Finds the model's folder inside `parent`. It reads and writes nothing.
    pub fn new(model: &'a Model, parent: &Path) -> Self {
        let checksum = ModelFile::new(model, 0).checksum;
        let folder = parent.join(format!("{}-{checksum:08x}", model.density.name));
        let runs = (0..model.port_count()).map(|port| Run {
            port,
            folder: folder.join(format!("port{}", port + 1)),
            file: ModelFile::new(model, port),
            checks_s: Vec::new(),
            record: None,
        });
        Self {
            model,
            runs: runs.collect(),
            folder,
        }
    }

    /// Also reads the results that are there.
    pub fn open(model: &'a Model, parent: &Path) -> Self {
        let mut runs = Self::new(model, parent);
        runs.collect();
        runs
    }

    fn collect(&mut self) {
        for run in self.runs.iter_mut().filter(|run| run.record.is_none()) {
            run.checks_s = check_times_s(self.model);
            if run.has_model() && run.seal().exists() {
                // A damaged result is solved again.
                let _ = run.judge(self.model, true);
            }
        }
    }

    fn left(&self) -> Vec<usize> {
        let unsolved = self.runs.iter().filter(|run| run.record.is_none());
        unsolved.map(|run| run.port).collect()
    }

    fn memory_bytes(&self) -> u64 {
        PROGRAM_BYTES + BYTES_PER_CELL * self.model.cells() as u64
    }

    /// Returns how many solvers run at once. That is faster than the solver's own threads, as far as memory allows.
    fn at_once(&self, threads: usize) -> usize {
        let fitting = memory_bytes().unwrap_or(USUAL_MEMORY_BYTES) / 2 / self.memory_bytes();
        threads.min(self.left().len()).min(fitting as usize).max(1)
    }

    /// Returns the likely duration of a run in simulated time, which is that of the solved ones if there are any.
    fn likely_s(&self) -> f64 {
        let ends_s = self
            .runs
            .iter()
            .filter_map(|run| Some(run.record.as_ref()?.end_s));
        match ends_s.clone().count() {
            0 => self.model.likely_s,
            count => ends_s.sum::<f64>() / count as f64,
        }
    }

    pub fn estimate(&self, threads: usize) -> Estimate {
        let (ports_left, at_once) = (self.left(), self.at_once(threads));
        let steps = self.likely_s() / self.model.mesh.time_step_s();
        // The solver's threads share the memory's bandwidth.
        let speed = UPDATES_PER_S * ((threads / at_once).max(1) as f64).sqrt();
        let run_s = self.model.cells() as f64 * (steps + SETUP_UPDATES) / speed;
        Estimate {
            seconds: run_s * ports_left.len().div_ceil(at_once) as f64,
            ports_left,
            memory_bytes: self.memory_bytes(),
        }
    }

    /// Returns the path of each model that is still to be solved.
    pub fn model_paths(&self) -> Vec<PathBuf> {
        let left = self.left().into_iter();
        left.map(|port| self.runs[port].folder.join(MODEL))
            .collect()
    }

    /// Returns the folders that hold signals which cannot be used: some are missing, cut short, or of another model.
    pub fn unusable_folders(&self) -> Vec<&Path> {
        let left = self.runs.iter().filter(|run| run.record.is_none());
        let folders = left.map(|run| run.folder.as_path());
        folders
            .filter(|folder| folder.join(xml::current_name(0)).exists())
            .collect()
    }

    /// Writes the models that are not there yet.
    pub fn prepare(&mut self) -> Result<()> {
        for run in self.runs.iter_mut().filter(|run| !run.has_model()) {
            files::create_folder(&run.folder)?;
            run.clear(self.model)?;
            atomic_write::write_whole(&run.folder.join(MODEL), run.file.text.as_bytes())?;
        }
        Ok(())
    }

    /// Waits for any other process that is solving this model. The lock ends with its holder.
    fn take_turn(&self, control: &Control) -> Result<File> {
        files::create_folder(&self.folder)?;
        let path = self.folder.join(".lock");
        let file = File::create(&path).map_err(|error| files::failure("write", &path, &error))?;
        // Some network disks have no locks, and a single user must still be able to work there.
        while matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            control.check()?;
            thread::sleep(POLL);
        }
        Ok(file)
    }

    /// Does the runs that are left.
    pub fn solve(&mut self, solver: &Solver, threads: usize, control: &Control) -> Result<()> {
        let _turn = self.take_turn(control)?;
        self.collect();
        self.prepare()?;
        let outcome = self.solve_left(solver, threads, control);
        // The signals of a run that was cut short between two echoes would look as if they had died away.
        for run in self.runs.iter_mut().filter(|run| run.record.is_none()) {
            let _ = run.clear(self.model);
        }
        outcome
    }

    fn solve_left(&mut self, solver: &Solver, threads: usize, control: &Control) -> Result<()> {
        let (left, at_once) = (self.left(), self.at_once(threads));
        let stage = control.stage("openEMS", left.len() * PROGRESS_PER_RUN);
        let (mut waiting, mut shown) = (left.iter(), 0);
        let mut running: Vec<(usize, Process)> = Vec::new();
        loop {
            control.check()?;
            for &port in waiting.by_ref().take(at_once - running.len()) {
                self.runs[port].clear(self.model)?;
                running.push((
                    port,
                    solver.start(&self.runs[port].folder, (threads / at_once).max(1))?,
                ));
            }
            if running.is_empty() {
                return Ok(());
            }
            thread::sleep(POLL);
            let mut runs_done = (left.len() - waiting.len() - running.len()) as f64;
            for (port, process) in &mut running {
                // A run that lasts longer than was likely still moves the bar, ever more slowly.
                runs_done += (1.5 * self.watch(*port, process, control)? / self.likely_s()).tanh();
            }
            running.retain(|(port, _)| self.runs[*port].record.is_none());
            let done = ((runs_done * PROGRESS_PER_RUN as f64) as usize).max(shown);
            stage.advance(done - std::mem::replace(&mut shown, done));
        }
    }

    /// Looks at a run, and returns the simulated time that it has reached.
    fn watch(&mut self, port: usize, process: &mut Process, control: &Control) -> Result<f64> {
        let run = &mut self.runs[port];
        let status = process.exit_status();
        let reached_s = signals::reached_s(&run.folder)?;
        let has_ended = status.is_some_and(|own| own.success());
        if has_ended || reached_s >= run.checks_s[0] {
            run.judge(self.model, has_ended)?;
        }
        // Ctrl-C reaches the solver too, and is then no failure of its.
        control.check()?;
        match status {
            Some(status) if run.record.is_none() => Err(process.failure(status, port)),
            _ => Ok(reached_s),
        }
    }

    /// Returns the solution at frequencies within the model's span, once no run is left.
    pub fn solution(self, frequencies_hz: Vec<f64>, control: &Control) -> Result<Solution> {
        let records: Option<Vec<Record>> = self.runs.into_iter().map(|run| run.record).collect();
        let records = records.ok_or_else(|| Error::new("some ports are not solved yet"))?;
        Solution::new(self.model, &records, frequencies_hz, control)
    }
}
