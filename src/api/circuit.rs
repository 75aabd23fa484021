//! [`Circuit`]: loading a netlist, and changing it. Each job adds its method in a file of its own.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::data::Data;
use rtps_analysis::sparam::Simulation;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Error, Result};
use rtps_base::{files, limits, text};
use rtps_circuit::elaborate::checked_project;
use rtps_circuit::netlist;
use rtps_circuit::netlist::{Change, CircuitDef, Expr, Series, Word};
use rtps_circuit::project::{Band, Project};
use rtps_import::{Format, Imported};
use rtps_network::family::Family;

/// A netlist, ready to solve. Each data file is read once, when it is first needed.
///
/// ```
/// let circuit = rtps_sim::Circuit::load("netlists/dual_band_ideal.net")?;
/// let sweep = circuit.solve_sweep("low_band")?;
/// assert_eq!(sweep.s().dim(), (17, 201, 2, 2));
/// assert!((sweep.bands()[0].psr_deg - 105.476).abs() < 1e-3);
/// # Ok::<(), rtps_sim::Error>(())
/// ```
#[derive(Clone)]
pub struct Circuit {
    /// The project's warnings are those of loading, and each job's warnings begin with them.
    project: Arc<Project>,
}

impl Circuit {
    /// Reads a netlist and the files that it includes, or another simulator's design as [`import`](Self::import) does.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::open(path, &[], &Control::new())
    }

    /// Reads a netlist like [`load`](Self::load), and makes some changes. Paths in the changes are relative to the
    /// current folder.
    pub fn open(path: impl AsRef<Path>, changes: &[Change], control: &Control) -> Result<Self> {
        let path = path.as_ref();
        let own = CircuitDef::load(path, &control.inputs);
        Self::own_or_imported(own, path, || text_again(path), changes, control)
    }

    /// Reads a netlist from text. Paths in it are relative to the current folder.
    pub fn parse(netlist: &str) -> Result<Self> {
        Self::read("netlist", netlist.as_bytes(), &[], &Control::new())
    }

    /// Reads a netlist like [`open`](Self::open), but from a stream. `name` stands for the file's name in messages and
    /// for the output folder.
    pub fn read(
        name: &str,
        stream: impl std::io::Read,
        changes: &[Change],
        control: &Control,
    ) -> Result<Self> {
        let path = Path::new(name);
        let mut bytes = Vec::new();
        let outcome = stream
            .take(limits::NETLIST_BYTES + 1)
            .read_to_end(&mut bytes);
        if outcome.map_err(|error| files::failure("read", path, &error))? as u64
            > limits::NETLIST_BYTES
        {
            let message = format!(
                "larger than the limit of {} MB",
                limits::NETLIST_BYTES >> 20
            );
            return Err(Diagnostic::in_file(path, message).past_limit().into());
        }
        let text = text::decode(bytes);
        let own = CircuitDef::parse(path, text.clone()).map(|mut netlist| {
            netlist.inputs = control.inputs.with(&netlist.inputs);
            netlist
        });
        Self::own_or_imported(own, path, || Some(text), changes, control)
    }

    /// A text is taken for another simulator's only after it has failed as ours, so no netlist of ours is ever misread.
    fn own_or_imported(
        own: Result<CircuitDef>,
        path: &Path,
        text: impl FnOnce() -> Option<String>,
        changes: &[Change],
        control: &Control,
    ) -> Result<Self> {
        let changed = |netlist| Self::changed(netlist, changes, control);
        own.and_then(changed).or_else(|error| {
            let Some(text) = text() else {
                return Err(error);
            };
            let format = rtps_import::detect(path, &text)?.ok_or(error)?;
            changed(Self::translated(format, path, text, control)?.definition)
        })
    }

    pub(super) fn translated(
        format: Format,
        path: &Path,
        text: String,
        control: &Control,
    ) -> Result<Imported> {
        let quiet = Control::new();
        let judge = |netlist| Self::changed(netlist, &[], &quiet)?.check(&quiet).map(drop);
        rtps_import::import(format, path, text, &control.inputs, &judge)
    }

    pub(super) fn changed(
        netlist: CircuitDef,
        changes: &[Change],
        control: &Control,
    ) -> Result<Self> {
        let (sources, inputs) = (netlist.sources.clone(), netlist.inputs.clone());
        let checked = |mut netlist: CircuitDef| {
            changes.iter().try_for_each(|change| netlist.add(change))?;
            checked_project(netlist, control)
        };
        let as_names = |error| {
            if sources.is_imported() {
                return Err(error);
            }
            CircuitDef::with_marks_as_names(&sources, &inputs)
                .and_then(checked)
                .map_err(|_| error)
        };
        checked(netlist).or_else(as_names).map(Self::of)
    }

    pub(crate) fn of(mut project: Project) -> Self {
        project.detach();
        Self {
            project: Arc::new(project),
        }
    }

    pub(crate) fn project_for(&self, control: &Control) -> Project {
        self.project.for_job(control)
    }

    /// Sets a top-level `.param`, as `--set` does. After an error the circuit is as it was.
    pub fn set(&mut self, parameter: &str, value: f64) -> Result<()> {
        *self = self.with_values(&[parameter.to_owned()], &[value])?;
        Ok(())
    }

    pub(super) fn with_values(&self, names: &[String], values: &[f64]) -> Result<Self> {
        self.project.with_values(names, values).map(Self::of)
    }

    /// Adds a sweep of discrete states, in which these parameters move together through their values.
    pub fn add_sweep(&mut self, name: &str, parameters: &[(&str, &[f64])]) -> Result<()> {
        let states = parameters.first().map_or(0, |(_, values)| values.len());
        if states == 0 || parameters.iter().any(|(_, values)| values.len() != states) {
            return Err(Error::new(
                "each parameter needs the same number of values, and one at least",
            ));
        } else if self.project.sweep_index(name).is_ok() {
            return Err(Error::new(format!("there is a sweep `{name}` already")));
        }
        let mut params: Vec<(Word, Series)> = Vec::new();
        for &(parameter, values) in parameters {
            let key = self.project.param_named(parameter)?;
            if !values.iter().all(|value| value.is_finite())
                || params.iter().any(|(other, _)| other.is(parameter))
            {
                return Err(Error::new(format!(
                    "`{parameter}` needs one list of finite values"
                )));
            }
            params.push((
                key.clone(),
                Series::List(
                    values
                        .iter()
                        .map(|&value| Expr::number(value, key.span))
                        .collect(),
                ),
            ));
        }
        let mut netlist = CircuitDef::clone(&self.project.netlist);
        let name = Word::at(name, params[0].0.span);
        netlist.sweeps.push(netlist::Sweep {
            name,
            zip: true,
            is_discrete: true,
            is_written: false,
            params,
        });
        *self = Self::of(self.project.revised(netlist)?);
        Ok(())
    }

    /// Lets data that is in memory stand for a file. Returns the name that `file=` then takes, as in a
    /// [`Change::Use`]. It replaces any earlier data of the same `name`.
    pub fn add_data(&mut self, name: &str, data: &Data) -> String {
        let mut project = self.project_for(&Control::new());
        let file = project.hold(name, Family::clone(&data.family));
        *self = Self::of(project);
        file
    }

    /// Replaces elements by data, as `--use` does: `"H1=hybrid.s4p"` or `"H1 file=hybrid.s4p ports=1,4,3,2"`.
    pub fn use_data(&mut self, replacement: &str) -> Result<()> {
        self.change(&Change::Use(replacement.to_owned()))
    }

    /// Makes one change, and reads afresh any file that it names. After an error the circuit is as it was.
    pub fn change(&mut self, change: &Change) -> Result<()> {
        let mut netlist = CircuitDef::clone(&self.project.netlist);
        netlist.add(change)?;
        let added = match change {
            Change::Use(_) => netlist.uses.last(),
            Change::Measured(_) => netlist.measured.last(),
            _ => None,
        };
        let file = added.and_then(|line| netlist::setting(&line.settings, "file").cloned());
        let mut project = self.project.revised(netlist)?;
        if let Some(file) = file {
            project.forget(&file);
        }
        let trial = project.for_job(&Control::new());
        Simulation::new(&trial, trial.sweeps[0].clone(), &trial.frequencies_hz)?;
        *self = Self::of(project);
        Ok(())
    }

    /// Returns the value of a top-level `.param`.
    pub fn parameter(&self, name: &str) -> Result<f64> {
        self.project.nominal(name)
    }

    /// Returns the names of the top-level `.param`s.
    pub fn parameters(&self) -> Vec<&str> {
        self.project.netlist.bodies[0]
            .params
            .iter()
            .map(|param| param.key.text.as_str())
            .collect()
    }

    /// Returns the names of the sweeps, or `nominal` alone if the netlist has no `.sweep`.
    pub fn sweeps(&self) -> Vec<&str> {
        self.project
            .sweeps
            .iter()
            .map(|sweep| sweep.name.as_str())
            .collect()
    }

    /// Returns the circuit's bands.
    pub fn bands(&self) -> &[Band] {
        &self.project.bands
    }

    /// Returns the band of this name.
    pub fn band(&self, name: &str) -> Result<&Band> {
        Ok(&self.project.bands[self.project.band_index(name)?])
    }
}

/// Returns the text of a file that has been read once already, which a pipe cannot be.
fn text_again(path: &Path) -> Option<String> {
    let bytes = path
        .is_file()
        .then(|| files::read(path, limits::NETLIST_BYTES))?;
    bytes.ok().map(text::decode)
}

impl fmt::Debug for Circuit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Circuit")
            .field("path", &self.project.path())
            .finish_non_exhaustive()
    }
}
