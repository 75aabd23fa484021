//! `.measured`: binds a family to a sweep's parameters, and simulates at its biases and frequencies.

use super::compare::{Differences, Pair};
use super::measured::{Measured, MeasuredFigures, Placed};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::{number, suggest, text};
use crate::circuit::{Band, Expanded, Freedom, Project, Simulation, Solving, Sweep, Swept};
use crate::netlist::{self, Targeted};
use crate::network::family::{Family, Member};
use crate::network::interpolate::Interpolation;
use crate::network::{Network, family, port_list};
use crate::solver::Method;

const KEYS: [&str; 3] = ["file", "label", "ports"];

pub struct Overlay<'a> {
    pub measured: Measured,
    /// Each state within the netlist's span, and the entries that it measured.
    pub targets: Vec<(Network, Vec<(usize, usize)>)>,
    pub simulation: Simulation<'a>,
}

/// What `run` reports of a sweep's measurements.
pub struct Comparison {
    pub measured: Measured,
    /// The bands that the measurements cover, and their figures.
    pub bands: Vec<Band>,
    pub figures: MeasuredFigures,
    pub differences: Differences,
}

/// What one variable of the family stands for.
enum Binding {
    Swept(usize),
    /// A parameter that the sweep leaves at this value.
    Held(f64),
    Nothing,
}

impl<'a> Overlay<'a> {
    /// `None` if the sweep has no measurements.
    pub fn new(
        project: &'a Project,
        sweep: &Sweep,
        method: Method,
        freedom: &Freedom,
        free: &[f64],
    ) -> Result<Option<Self>> {
        let Some(measured) = measurements(project, sweep)? else { return Ok(None) };
        let span_hz = number::extent(project.frequencies_hz.iter().copied());
        let target = |network: &Network| {
            let mut frequencies_hz: Vec<f64> =
                network.frequencies_hz.iter().copied().filter(|&hz| number::within(hz, span_hz)).collect();
            if frequencies_hz.is_empty() {
                frequencies_hz.clone_from(&project.frequencies_hz);
            }
            let all = (0..network.ports()).flat_map(|row| (0..network.ports()).map(move |column| (row, column)));
            let entries = all.filter(|&(row, column)| network.has_entry(row, column)).collect();
            Ok((network.resampled(&frequencies_hz, Interpolation::default(), &project.warnings)?, entries))
        };
        let targets = measured.networks.iter().map(target).collect::<Result<Vec<_>>>()?;
        let frequencies_hz =
            number::sorted_distinct(targets.iter().flat_map(|target| target.0.frequencies_hz.clone()).collect());
        let simulation =
            Expanded::new(project, measured.sweep.clone(), &frequencies_hz, freedom)?.plan(method, Some(free))?;
        Ok(Some(Self { measured, targets, simulation }))
    }

    /// Solves a state, and gives its matrix at each measured frequency.
    pub fn simulate<'s>(
        &'s self,
        solving: &'s mut Solving,
        state: usize,
    ) -> Result<impl Iterator<Item = &'s [num_complex::Complex64]>> {
        self.simulation.solve(solving, state)?;
        let (all_hz, own_hz) = (self.simulation.frequencies_hz(), &self.targets[state].0.frequencies_hz);
        let entries = self.targets[state].0.ports().pow(2);
        let point = move |index: usize| {
            if own_hz.len() == all_hz.len() { index } else { number::nearest(all_hz, own_hz[index]) }
        };
        let s = &solving.s;
        Ok((0..own_hz.len()).map(move |index| &s[point(index) * entries..][..entries]))
    }

    /// The simulation beside each measurement.
    pub fn pairs(&self, free: &[f64]) -> Result<Vec<Pair>> {
        let mut solving = self.simulation.start(true);
        self.simulation.tune(&mut solving, free)?;
        let pair = |(state, (standard, entries)): (usize, &(Network, Vec<_>))| {
            let s = self.simulate(&mut solving, state)?.flatten().copied().collect();
            let subject = Network::new(standard.frequencies_hz.clone(), s, standard.references_ohm.clone());
            Ok(Pair {
                label: self.measured.sweep.describe(state),
                subject,
                standard: standard.clone(),
                entries: entries.clone(),
            })
        };
        self.targets.iter().enumerate().map(pair).collect()
    }

    pub fn compare(self) -> Result<Comparison> {
        let project = self.simulation.project();
        let differences = Differences::of(&self.pairs(&[])?);
        differences.warn_of_left_out(&project.warnings);
        let (bands, missed): (Vec<Band>, Vec<Band>) =
            project.bands.iter().cloned().partition(|band| self.measured.covers(band));
        for band in missed {
            let span = number::hertz_span(self.measured.span_hz());
            project.warnings.push(
                self.measured.networks[0].problem(format!("it covers {span}, and so not the band `{}`", band.name)),
            );
        }
        let figures = self.measured.figures(&bands, &project.warnings)?;
        Ok(Comparison { measured: self.measured, bands, figures, differences })
    }
}

/// Those of the sweep's last `.measured`, if it has one.
pub fn measurements(project: &Project, sweep: &Sweep) -> Result<Option<Measured>> {
    let mut lines = project.netlist.measured.iter().rev().filter(|line| line.target.is(&sweep.name));
    let Some(line) = lines.next() else { return Ok(None) };
    if let Some(earlier) = lines.find(|earlier| earlier.target.span.file == line.target.span.file) {
        project.warnings.push(project.at(earlier.target.span, "a later .measured for this sweep replaces this one"));
    }
    bind(project, sweep, line).map(Some).map_err(|error| project.locate(line.target.span, error))
}

/// The measurements of a `.measured` line that lie within the sweep, at the circuit's references.
fn bind(project: &Project, sweep: &Sweep, line: &Targeted) -> Result<Measured> {
    if let Some(other) =
        line.settings.iter().map(|setting| &setting.key).find(|key| !KEYS.iter().any(|name| key.is(name)))
    {
        return Err(project
            .at(other.span, format!(".measured has no key `{}`", other.text))
            .help(suggest::hint(&other.text, KEYS))
            .into());
    }
    let text_of = |key| netlist::setting(&line.settings, key).and_then(netlist::Setting::text);
    let file =
        netlist::setting(&line.settings, "file").ok_or_else(|| project.at(line.target.span, "this needs file="))?;
    let family = project.family(file)?;
    let ports = text_of("ports").map(|list| port_list(list, family.first().ports()));
    let ports = ports.transpose().map_err(crate::Error::new)?.unwrap_or_else(|| (0..family.first().ports()).collect());
    if ports.len() != project.ports() {
        let has = text::counted(ports.len(), "port");
        return Err(family.first().problem(format!("it gives {has}, but the circuit has {}", project.ports())).into());
    }
    // With no sweep to follow, each variable is an axis of its own.
    let axis = |(axis, name): (usize, &String)| Swept::new(name, axis, family.values_of(axis));
    let is_param = |name: &String| project.netlist.param(name).is_some();
    let own_axes = sweep.params.is_empty() && family.variables.iter().all(is_param);
    let sweep = &if own_axes {
        Sweep::new(&sweep.name, family.variables.iter().enumerate().map(axis).collect())
    } else {
        sweep.clone()
    };
    let bindings = bindings(project, sweep, &family)?;
    let (mut placed, mut outside) = (Vec::new(), 0);
    for member in family.members.iter().filter(|member| is_held(member, &bindings)) {
        match place(sweep, member, &bindings) {
            Some((positions, values)) => {
                let network = member.network.clone().with_ports(&ports)?.at_references(&project.references_ohm)?;
                placed.push(Placed { positions, values, network });
            }
            None => outside += 1,
        }
    }
    let problem = |message: String| project.at(file.value.span, message);
    if placed.is_empty() {
        return Err(problem(format!("none of these measurements lies within the sweep `{}`", sweep.name)).into());
    } else if outside > 0 {
        project.warnings.push(problem(format!(
            "left out as outside the sweep `{}`: {}",
            sweep.name,
            text::counted(outside, "measurement")
        )));
    }
    let is_bound = |axis| {
        bindings.iter().any(|binding| matches!(binding, Binding::Swept(param) if sweep.params[*param].axis == axis))
    };
    if let Some(unnamed) = sweep.params.iter().find(|swept| !is_bound(swept.axis) && swept.values.len() > 1) {
        let first = family::assignments(std::slice::from_ref(&unnamed.name), &unnamed.values);
        project
            .warnings
            .push(problem(format!("the file's name has no {{{}}}, so it is compared at {first}", unnamed.name)));
    }
    Ok(Measured::arrange(sweep, placed, text_of("label")))
}

fn bindings(project: &Project, sweep: &Sweep, family: &Family) -> Result<Vec<Binding>> {
    let binding = |(variable, name): (usize, &String)| match sweep.position_of(name) {
        Some(param) => Ok(Binding::Swept(param)),
        None if project.netlist.param(name).is_some() => project.nominal(name).map(Binding::Held),
        None if family.variables.len() == 1 && sweep.grid.axes() == 1 => {
            let message = format!("`{name}` is no parameter, so it is taken as `{}`", sweep.params[0].name);
            project.warnings.push(Diagnostic::in_file(&family.origin, message));
            Ok(Binding::Swept(0))
        }
        None if family.values_of(variable).len() == 1 => Ok(Binding::Nothing),
        None => project.nominal(name).map(Binding::Held),
    };
    family.variables.iter().enumerate().map(binding).collect()
}

fn is_held(member: &Member, bindings: &[Binding]) -> bool {
    member
        .values
        .iter()
        .zip(bindings)
        .all(|(&value, binding)| !matches!(binding, Binding::Held(held) if !number::same(*held, value)))
}

/// Where a member lies along each axis, and its value of each parameter; `None` outside the sweep.
fn place(sweep: &Sweep, member: &Member, bindings: &[Binding]) -> Option<(Vec<f64>, Vec<f64>)> {
    let named = member.values.iter().zip(bindings).filter_map(|(&value, binding)| match binding {
        Binding::Swept(param) => Some((*param, value)),
        _ => None,
    });
    let mut positions = vec![0.0; sweep.grid.axes()];
    for (param, value) in named.clone().rev() {
        positions[sweep.params[param].axis] = sweep.params[param].position_of(value)?;
    }
    let mut values: Vec<f64> = sweep.params.iter().map(|swept| swept.value_at(positions[swept.axis])).collect();
    named.for_each(|(param, value)| values[param] = value);
    Some((positions, values))
}
