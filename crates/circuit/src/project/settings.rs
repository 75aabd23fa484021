//! A netlist with its frequencies, bands, sweeps and data, as one job sees it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use num_complex::Complex64;

use super::band::Band;
use super::hierarchy::Hierarchy;
use super::{directives, in_memory, lints, series};
use crate::devices::Dc;
use crate::netlist::{CircuitDef, Device, Expr, Setting, Span, TuneRange, Word, names_key};
use crate::params::{Compiler, FreeInputs, Sweep};
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Error, Errors, Result, Warnings};
use rtps_base::sync::locked;
use rtps_base::unit::Unit;
use rtps_base::{files, limits, number, suggest};
use rtps_network::Provenance;
use rtps_network::family::Family;
use rtps_network::formats::pattern;
use rtps_solver::{Method, REFERENCE_OHM};

pub struct Project {
    pub netlist: Arc<CircuitDef>,
    pub frequencies_hz: Vec<f64>,
    pub bands: Vec<Band>,
    /// The sweeps, of which there is always one at least.
    pub sweeps: Vec<Sweep>,
    /// The real reference impedances of the solver and of written files: each port's own, or 50 Ω throughout if any is
    /// complex.
    pub references_ohm: Vec<f64>,
    /// Each port's own impedance, to which results are referred.
    pub port_impedances_ohm: Vec<Complex64>,
    pub hierarchy: Arc<Hierarchy>,
    pub warnings: Warnings,
    pub control: Control,
    /// How every simulation of this project is solved.
    pub method: Method,
    /// The data files that have been read, by path or pattern. Revisions of the project share them.
    data: Arc<Mutex<BTreeMap<PathBuf, DataFile>>>,
}

/// The data of a file or a pattern, and the warnings from reading it.
#[derive(Clone)]
struct DataFile {
    family: Arc<Family>,
    warnings: Vec<Diagnostic>,
}

impl Project {
    /// Evaluates the directives. One that has an error gets a stand-in, so that the elements can still be checked.
    pub fn read(mut netlist: CircuitDef, control: &Control, errors: &mut Errors) -> Self {
        netlist.ports.sort_by_key(|port| port.number);
        netlist.promote_keys();
        let hierarchy = Hierarchy::check(&netlist, errors);
        let fixed = FreeInputs::default();
        let mut compiler = Compiler::new(&netlist, None, &fixed);
        let frequencies_hz = errors
            .keep(directives::frequencies_hz(&netlist, &mut compiler))
            .unwrap_or_default();
        let port_impedances_ohm = errors
            .keep(directives::references_ohm(&netlist, &mut compiler))
            .unwrap_or_default();
        let are_real = port_impedances_ohm.iter().all(|ohm| ohm.im == 0.0);
        let references_ohm = port_impedances_ohm
            .iter()
            .map(|ohm| if are_real { ohm.re } else { REFERENCE_OHM })
            .collect();
        let mut bands = Vec::new();
        for written in &netlist.bands {
            bands.extend(errors.keep(directives::band(written, &mut compiler, &netlist.sources)));
        }
        let mut sweeps = Vec::new();
        for written in &netlist.sweeps {
            sweeps.extend(errors.keep(series::sweep(written, &mut compiler, &netlist.sources)));
        }
        if sweeps.is_empty() {
            sweeps.push(Sweep::nominal());
        }
        check_parameter_names(&netlist, errors);
        let warnings = control.warnings();
        warnings.extend(
            netlist
                .warnings
                .iter()
                .cloned()
                .chain(compiler.warnings.all()),
        );

        let project = Self {
            netlist: Arc::new(netlist),
            frequencies_hz,
            bands,
            sweeps,
            references_ohm,
            port_impedances_ohm,
            hierarchy: Arc::new(hierarchy),
            warnings,
            control: control.clone(),
            method: Method::default(),
            data: Arc::default(),
        };
        let known: BTreeSet<String> = project
            .sweeps
            .iter()
            .map(|sweep| sweep.name.to_lowercase())
            .collect();
        let unknown = project
            .netlist
            .named_sweeps()
            .filter(|name| !known.contains(&name.key()));
        for name in unknown.take(limits::ERRORS) {
            errors.keep(project.sweep_named(name));
        }
        project
    }

    /// Makes a project that reports neither warnings nor progress.
    pub fn new(netlist: CircuitDef) -> Result<Self> {
        let mut errors = Errors::default();
        let project = Self::read(netlist, &Control::default(), &mut errors);
        errors.finish().map(|()| project)
    }

    /// Returns the same project under another control, with its own list of warnings.
    pub fn for_job(&self, control: &Control) -> Self {
        let warnings = control.warnings();
        warnings.extend(self.warnings.all());
        self.copy_with(self.sweeps.clone(), control.clone(), warnings)
    }

    /// The same project with only this sweep, for an auxiliary simulation whose warnings nobody hears.
    pub fn quiet_for(&self, sweep: Sweep) -> Self {
        self.copy_with(vec![sweep], Control::new(), Warnings::default())
    }

    fn copy_with(&self, sweeps: Vec<Sweep>, control: Control, warnings: Warnings) -> Self {
        Self {
            netlist: Arc::clone(&self.netlist),
            frequencies_hz: self.frequencies_hz.clone(),
            bands: self.bands.clone(),
            sweeps,
            references_ohm: self.references_ohm.clone(),
            port_impedances_ohm: self.port_impedances_ohm.clone(),
            hierarchy: Arc::clone(&self.hierarchy),
            warnings,
            control,
            method: self.method,
            data: Arc::clone(&self.data),
        }
    }

    /// Drops the caller's listeners, so that the project can outlive the job.
    pub fn detach(&mut self) {
        self.control = Control::new();
        let earlier = std::mem::take(&mut self.warnings);
        self.warnings.extend(earlier.all());
    }

    /// Makes a project of another definition, without reading any data again.
    pub fn revised(&self, netlist: CircuitDef) -> Result<Self> {
        Ok(Self {
            data: Arc::clone(&self.data),
            method: self.method,
            ..Self::new(netlist)?
        })
    }

    /// Returns the project with these values for some top-level parameters, and with the frequencies, bands and sweeps
    /// that follow from them.
    pub fn with_values(&self, names: &[String], values: &[f64]) -> Result<Self> {
        let mut netlist = CircuitDef::clone(&self.netlist);
        for (name, &value) in names.iter().zip(values) {
            let key = match self.param_named(name) {
                Err(_) if names_key(name) => Word::at(name, netlist.sources.add_line("set", name)),
                found => found?.clone(),
            };
            netlist.set(key, value)?;
        }
        self.revised(netlist)
    }

    /// Whether the free inputs move the frequencies, a band, a port's reference or a sweep's values.
    pub fn has_axes_moved_by(&self, free_inputs: &FreeInputs) -> bool {
        lints::free_inputs_move_axes(
            &self.netlist,
            &mut Compiler::new(&self.netlist, None, free_inputs),
        )
    }

    pub fn at(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.netlist.sources.at(span, message)
    }

    /// Gives `span` to an error that has no location yet.
    pub fn locate(&self, span: Span, error: Error) -> Error {
        let here = self.at(span, "");
        error.map(|problem| problem.or_located_as(&here))
    }

    pub fn path(&self) -> &Path {
        &self.netlist.sources.main().path
    }

    pub fn title(&self) -> String {
        self.netlist
            .title
            .clone()
            .filter(|title| !title.is_empty())
            .unwrap_or_else(|| files::stem(self.path()))
    }

    /// Whether any element may take a voltage from the DC solution.
    pub fn may_need_bias(&self) -> bool {
        let bodies = self.hierarchy.used_bodies();
        let mut elements = bodies.flat_map(|body| &self.netlist.bodies[body].elements);
        !self.netlist.uses.is_empty()
            || elements.any(|element| match element.device {
                Device::Builtin { kind, .. } => matches!(kind.dc, Dc::Junction),
                Device::Touchstone => true,
                _ => false,
            })
    }

    pub fn ports(&self) -> usize {
        self.references_ohm.len()
    }

    /// Returns the frequency range that `.freq` and the bands cover.
    pub fn span_hz(&self) -> (f64, f64) {
        let edges_hz = self
            .bands
            .iter()
            .flat_map(|band| <[f64; 2]>::from(band.edges_hz()));
        let ends_hz = self
            .frequencies_hz
            .first()
            .into_iter()
            .chain(self.frequencies_hz.last());
        number::extent(ends_hz.copied().chain(edges_hz))
    }

    pub fn sweep_index(&self, name: &str) -> Result<usize> {
        index_of("sweep", name, self.sweeps.iter().map(|sweep| &sweep.name))
    }

    pub fn band_index(&self, name: &str) -> Result<usize> {
        index_of("band", name, self.bands.iter().map(|band| &band.name))
    }

    pub fn sweep_named(&self, name: &Word) -> Result<usize> {
        self.sweep_index(&name.text)
            .map_err(|error| self.locate(name.span, error))
    }

    pub fn param_named(&self, name: &str) -> Result<&Word> {
        let params = &self.netlist.bodies[0].params;
        Ok(&params[index_of(
            "parameter",
            name,
            params.iter().map(|param| &param.key.text),
        )?]
        .key)
    }

    /// Returns the value of a top-level parameter outside any sweep.
    pub fn nominal(&self, name: &str) -> Result<f64> {
        let key = self.param_named(name)?;
        self.constant(&Expr::name(key), None)
    }

    pub fn constant(&self, expr: &Expr, unit: Option<Unit>) -> Result<f64> {
        Ok(Compiler::new(&self.netlist, None, &FreeInputs::default())
            .constant(expr, unit)?
            .0)
    }

    /// Returns the data that `file=` names, which is read only once.
    pub fn family(&self, file: &Setting) -> Result<Arc<Family>> {
        let span = file.value.span;
        let written = file
            .text()
            .ok_or_else(|| self.at(span, "a file's name goes in quotes"))?;
        let folder = self.netlist.sources.folder(span);
        let path = data_key(folder, written);
        if !locked(&self.data).contains_key(&path) {
            if is_in_memory(&path) {
                let problem = self.at(span, "this names data that another circuit held in memory");
                let help = "write the network to a file and name that here; a job with an output folder does so for the netlist that it writes";
                return Err(problem.help(help).into());
            }
            let warnings = Warnings::default();
            let family = pattern::read_family(folder, written, &self.netlist.inputs, &warnings);
            let family = family.map_err(|error| self.locate(span, error))?;
            let read = DataFile {
                family: Arc::new(family),
                warnings: warnings.all(),
            };
            locked(&self.data).entry(path.clone()).or_insert(read);
        }
        let found = &locked(&self.data)[&path];
        self.warnings.extend(found.warnings.iter().cloned());
        Ok(Arc::clone(&found.family))
    }

    /// Drops what was read for this `file=`, so that it is read again. Other revisions of the project keep theirs.
    pub fn forget(&mut self, file: &Setting) {
        let folder = self.netlist.sources.folder(file.value.span);
        let path = data_key(folder, file.text().unwrap_or_default());
        if !is_in_memory(&path) {
            let mut data = locked(&self.data).clone();
            data.remove(&path);
            self.data = Arc::new(Mutex::new(data));
        }
    }

    /// The data that [`hold`](Self::hold) was given. Each family's origin is its name for `file=`.
    pub fn families_in_memory(&self) -> Vec<Arc<Family>> {
        let mut families = self.families();
        families.retain(|family| is_in_memory(&family.origin));
        families
    }

    /// Holds data in memory, and returns the name by which `file=` finds it. Other revisions of the project do not see
    /// it.
    pub fn hold(&mut self, name: &str, mut family: Family) -> String {
        let file = in_memory::file_name(name);
        family.origin = PathBuf::from(&file);
        for member in &mut family.members {
            member.network.origin.clone_from(&family.origin);
        }
        let mut data = locked(&self.data).clone();
        data.insert(
            family.origin.clone(),
            DataFile {
                family: Arc::new(family),
                warnings: Vec::new(),
            },
        );
        self.data = Arc::new(Mutex::new(data));
        file
    }

    pub fn families(&self) -> Vec<Arc<Family>> {
        locked(&self.data)
            .values()
            .map(|known| Arc::clone(&known.family))
            .collect()
    }

    /// Returns the names of the files read so far that hold synthetic data.
    pub fn synthetic_data(&self) -> Vec<String> {
        let families = self.families();
        let synthetic = families
            .iter()
            .filter(|family| family.first().provenance() == Provenance::Synthetic);
        synthetic
            .map(|family| files::name(&family.origin))
            .collect()
    }
}

fn is_in_memory(path: &Path) -> bool {
    in_memory::name_in(path).is_some()
}

/// Data from memory is the same from whatever folder it is named.
fn data_key(folder: &Path, written: &str) -> PathBuf {
    let path = files::resolve(folder, written);
    if is_in_memory(&path) {
        files::name(&path).into()
    } else {
        path
    }
}

pub fn index_of<'a, Name: AsRef<str> + 'a>(
    what: &str,
    name: &str,
    names: impl Iterator<Item = &'a Name> + Clone,
) -> Result<usize> {
    let wanted = name.to_lowercase();
    match names
        .clone()
        .position(|other| other.as_ref().to_lowercase() == wanted)
    {
        Some(index) => Ok(index),
        None => Err(Diagnostic::new(format!("there is no {what} `{name}`"))
            .help(suggest::hint(name, names))
            .into()),
    }
}

fn check_parameter_names(netlist: &CircuitDef, errors: &mut Errors) {
    let swept = netlist
        .sweeps
        .iter()
        .flat_map(|sweep| &sweep.params)
        .map(|(name, _)| name);
    let set = netlist.overrides.iter().map(|set| &set.key);
    let of_parameters = netlist
        .tunes
        .iter()
        .filter(|tune| !matches!(tune.range, TuneRange::Parts(_)));
    let tuned = of_parameters.map(|tune| &tune.param);
    let unknown = swept
        .chain(set)
        .chain(tuned)
        .filter(|name| netlist.param(&name.text).is_none());
    for name in unknown.take(limits::ERRORS) {
        if names_key(&name.text) {
            errors.push(netlist.unknown_key(name));
            continue;
        }
        let hint = suggest::near_miss(
            &name.text,
            netlist.bodies[0].params.iter().map(|param| &param.key.text),
        );
        let hint = match netlist.element(&name.text).map(|element| &element.device) {
            Some(Device::Builtin { kind, .. }) => (kind.keys.first())
                .map(|key| format!("name one of its keys, as in {}.{}", name.text, key.name)),
            _ => hint,
        };
        let mut help = hint.unwrap_or_else(|| format!("declare it with .param {}=...", name.text));
        if lints::is_named_temperature(name) {
            help += &format!(", and make it the temperature with .temp {}", name.text);
        }
        errors.push(
            netlist
                .sources
                .at(name.span, format!("there is no parameter `{}`", name.text))
                .help(help),
        );
    }
}
