//! A netlist whose structure and directives are checked and evaluated.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::classify::{self, Class};
use super::scope::{Compiler, Freedom};
use super::sweep::{self, Sweep};
use super::{flatten, slips};
use crate::base::diagnostic::{Diagnostic, Error, Errors, Result, Warnings};
use crate::base::sync::locked;
use crate::base::unit::Unit;
use crate::base::{files, limits, number, suggest};
use crate::netlist::{self, Addition, Netlist, Setting, Span, Word};
use crate::network::family::Family;
use crate::solver::REFERENCE_OHM;
use crate::touchstone::pattern;

#[derive(Clone, Debug)]
pub struct Band {
    pub name: String,
    pub centre_hz: f64,
    pub width_hz: f64,
}

impl Band {
    pub fn edges_hz(&self) -> (f64, f64) {
        (self.centre_hz - self.width_hz / 2.0, self.centre_hz + self.width_hz / 2.0)
    }
}

impl Band {
    /// A warning for a band from the command line that is probably not what was meant.
    pub fn slip(&self) -> Option<Diagnostic> {
        slips::of_band(self, ":").map(|(message, help)| Diagnostic::new(message).help(help))
    }
}

pub struct Project {
    pub netlist: Netlist,
    pub frequencies_hz: Vec<f64>,
    pub bands: Vec<Band>,
    /// Never empty.
    pub sweeps: Vec<Sweep>,
    pub references_ohm: Vec<f64>,
    pub warnings: Arc<Warnings>,
    /// What each element of each body in use is.
    pub(super) classes: Vec<Vec<Class>>,
    data: Arc<Mutex<BTreeMap<PathBuf, DataFile>>>,
}

/// A file or a pattern that has been read, and what reading it had to say.
struct DataFile {
    family: Arc<Family>,
    warnings: Vec<Diagnostic>,
}

impl Project {
    pub fn load(path: &Path, additions: &[Addition], warnings: Arc<Warnings>) -> Result<Self> {
        let mut netlist = Netlist::load(path)?;
        additions.iter().try_for_each(|addition| netlist.add(addition))?;
        Self::new(netlist, warnings)
    }

    pub fn new(mut netlist: Netlist, warnings: Arc<Warnings>) -> Result<Self> {
        netlist.warnings.iter().for_each(|warning| warnings.push(warning.clone()));
        netlist.ports.sort_by_key(|port| port.number);
        let mut errors = Errors::default();
        let classes = classify::all(&netlist, &mut errors);
        let fixed = Freedom::default();
        let mut compiler = Compiler::new(&netlist, None, &fixed);
        let frequencies_hz = errors.keep(frequencies_hz(&netlist, &mut compiler)).unwrap_or_default();
        let references_ohm = errors.keep(references_ohm(&netlist, &mut compiler)).unwrap_or_default();
        let bands =
            netlist.bands.iter().filter_map(|written| errors.keep(band(written, &mut compiler, &netlist))).collect();
        let read = |written| errors.keep(Sweep::read(written, &mut compiler, &netlist.sources));
        let mut sweeps: Vec<Sweep> = netlist.sweeps.iter().filter_map(read).collect();
        if sweeps.is_empty() {
            sweeps.push(Sweep::nominal());
        }
        compiler.warnings.all().into_iter().for_each(|warning| warnings.push(warning));
        let swept = netlist.sweeps.iter().flat_map(|sweep| sweep.params.iter().map(|param| &param.0));
        let named = swept
            .chain(netlist.overrides.iter().map(|set| &set.key))
            .chain(netlist.tunes.iter().map(|tune| &tune.param));
        for name in named.filter(|name| netlist.param(&name.text).is_none()).take(limits::ERRORS) {
            let hint = suggest::near_miss(&name.text, netlist.bodies[0].params.iter().map(|param| &param.key.text));
            let help = hint.unwrap_or_else(|| format!("declare it with .param {}=...", name.text));
            errors.push(netlist.sources.at(name.span, format!("there is no parameter `{}`", name.text)).help(help));
        }
        let project =
            Self { netlist, frequencies_hz, bands, sweeps, references_ohm, warnings, classes, data: Arc::default() };
        project.netlist.measured.iter().for_each(|measured| _ = errors.keep(project.sweep_named(&measured.target)));
        if !errors.is_empty() {
            // The values of the elements may have faults too, and one pass should show them all.
            errors.keep(flatten::flatten(&project, &project.sweeps[0], None, &fixed));
        }
        errors.finish().map(|()| project)
    }

    /// Another netlist, with fresh warnings and without reading any data again.
    pub fn revised(&self, netlist: Netlist) -> Result<Self> {
        Ok(Self { data: Arc::clone(&self.data), ..Self::new(netlist, Arc::default())? })
    }

    /// With these values for some top-level parameters, and the frequencies, bands and sweeps that follow from them.
    pub fn with_values(&self, names: &[String], values: &[f64]) -> Result<Self> {
        let mut netlist = self.netlist.clone();
        for (name, &value) in names.iter().zip(values) {
            netlist.set(self.param_named(name)?.clone(), value)?;
        }
        self.revised(netlist)
    }

    /// Whether the free inputs move the frequencies, a band, a port's reference or a sweep's values.
    pub fn has_axes_moved_by(&self, freedom: &Freedom) -> bool {
        slips::free_inputs_move_axes(&self.netlist, &mut Compiler::new(&self.netlist, None, freedom))
    }

    pub fn at(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.netlist.sources.at(span, message)
    }

    /// Points an error that has no place yet at `span`.
    pub fn locate(&self, span: Span, error: Error) -> Error {
        let here = self.at(span, "");
        error.map(|problem| problem.or_located_as(&here))
    }

    pub fn path(&self) -> &Path {
        &self.netlist.sources.main().path
    }

    pub fn title(&self) -> String {
        self.netlist.title.clone().filter(|title| !title.is_empty()).unwrap_or_else(|| files::stem(self.path()))
    }

    pub fn ports(&self) -> usize {
        self.references_ohm.len()
    }

    pub fn sweep_index(&self, name: &str) -> Result<usize> {
        index_of("sweep", name, self.sweeps.iter().map(|sweep| &sweep.name))
    }

    pub fn band_index(&self, name: &str) -> Result<usize> {
        index_of("band", name, self.bands.iter().map(|band| &band.name))
    }

    pub fn sweep_named(&self, name: &Word) -> Result<usize> {
        self.sweep_index(&name.text).map_err(|error| self.locate(name.span, error))
    }

    pub fn param_named(&self, name: &str) -> Result<&Word> {
        let params = &self.netlist.bodies[0].params;
        Ok(&params[index_of("parameter", name, params.iter().map(|param| &param.key.text))?].key)
    }

    /// The value of a top-level parameter outside any sweep.
    pub fn nominal(&self, name: &str) -> Result<f64> {
        let key = self.param_named(name)?;
        self.constant(&netlist::Expr { term: netlist::Term::Name(key.text.clone()), span: key.span }, None)
    }

    pub fn constant(&self, expr: &netlist::Expr, unit: Option<Unit>) -> Result<f64> {
        Ok(Compiler::new(&self.netlist, None, &Freedom::default()).constant(expr, unit)?.0)
    }

    /// The data that `file=` names, read once.
    pub fn family(&self, file: &Setting) -> Result<Arc<Family>> {
        let span = file.value.span;
        let written = file.text().ok_or_else(|| self.at(span, "a file's name goes in quotes"))?;
        let folder = self.netlist.sources.folder(span);
        let path = files::resolve(folder, written);
        if !locked(&self.data).contains_key(&path) {
            let warnings = Warnings::default();
            let family = pattern::read_family(folder, written, &warnings).map_err(|error| self.locate(span, error))?;
            let read = DataFile { family: Arc::new(family), warnings: warnings.all() };
            locked(&self.data).entry(path.clone()).or_insert(read);
        }
        let found = &locked(&self.data)[&path];
        found.warnings.iter().for_each(|warning| self.warnings.push(warning.clone()));
        Ok(Arc::clone(&found.family))
    }

    pub fn families(&self) -> Vec<Arc<Family>> {
        locked(&self.data).values().map(|known| Arc::clone(&known.family)).collect()
    }
}

fn index_of<'a>(what: &str, name: &str, names: impl Iterator<Item = &'a String> + Clone) -> Result<usize> {
    let unknown =
        || Diagnostic::new(format!("there is no {what} `{name}`")).help(suggest::hint(name, names.clone())).into();
    names.clone().position(|other| other.to_lowercase() == name.to_lowercase()).ok_or_else(unknown)
}

fn frequencies_hz<'a>(netlist: &'a Netlist, compiler: &mut Compiler<'a>) -> Result<Vec<f64>> {
    let Some((series, span)) = &netlist.frequencies else {
        let problem = Diagnostic::in_file(&netlist.sources.main().path, "there are no frequencies");
        return Err(problem.help("add a line such as .freq 1GHz 3GHz 201").into());
    };
    let too_many = format!("this is past the limit of {} frequencies", limits::FREQUENCY_POINTS);
    let (values, _) =
        sweep::expand(series, Some(Unit::Hertz), (limits::FREQUENCY_POINTS, &too_many), compiler, &netlist.sources)?;
    if !values.iter().all(|hz| (0.0..=limits::FREQUENCY_HZ).contains(hz)) {
        let span_hz = number::hertz_span((0.0, limits::FREQUENCY_HZ));
        return Err(netlist.sources.at(*span, format!("frequencies must lie within the limits of {span_hz}")).into());
    }
    let frequencies_hz = number::sorted_distinct(values);
    if let Some(slip) = slips::of_frequencies(netlist, &frequencies_hz, *span) {
        compiler.warnings.push(slip);
    }
    Ok(frequencies_hz)
}

fn references_ohm<'a>(netlist: &'a Netlist, compiler: &mut Compiler<'a>) -> Result<Vec<f64>> {
    if netlist.ports.is_empty() {
        let problem = Diagnostic::in_file(&netlist.sources.main().path, "the circuit has no port");
        return Err(problem.help("add a line such as .port 1 in").into());
    }
    let reference = |(number, port): (usize, &'a netlist::Port)| {
        if port.number != number {
            return Err(netlist
                .sources
                .at(port.span, format!("there is a port {} but no port {number}", port.number))
                .into());
        }
        let Some(z0) = &port.z0 else { return Ok(REFERENCE_OHM) };
        let ohm = compiler.constant(z0, Some(Unit::Ohm))?.0;
        let unfit = || netlist.sources.at(z0.span, "a port's z0 must be positive: from 1 mΩ to 1 GΩ").into();
        (1e-3..=1e9).contains(&ohm).then_some(ohm).ok_or_else(unfit)
    };
    (1..).zip(&netlist.ports).map(reference).collect()
}

fn band<'a>(written: &'a netlist::Band, compiler: &mut Compiler<'a>, netlist: &Netlist) -> Result<Band> {
    let mut hertz = |expr| compiler.constant(expr, Some(Unit::Hertz)).map(|found| found.0);
    let band =
        Band { name: written.name.text.clone(), centre_hz: hertz(&written.centre)?, width_hz: hertz(&written.width)? };
    if band.width_hz < 0.0 || band.edges_hz().0 < 0.0 || band.edges_hz().1 > limits::FREQUENCY_HZ {
        let problem =
            netlist.sources.at(written.width.span, format!("this band is {}", number::hertz_span(band.edges_hz())));
        return Err(problem.help("write .band NAME centre width").into());
    }
    if let Some((message, help)) = slips::of_band(&band, " ").filter(|_| !compiler.warnings.is_full()) {
        compiler.warnings.push(netlist.sources.at(written.centre.span.to(written.width.span), message).help(help));
    }
    Ok(band)
}
