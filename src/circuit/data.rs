//! A file or a family as a part: its ports, its mounting, and its values at the solver's frequencies.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use num_complex::Complex64;

use super::{Project, keys};
use crate::base::diagnostic::{Result, Warnings};
use crate::base::{number, text};
use crate::netlist::{self, Setting, Span};
use crate::network::family::{self, Blend, Family};
use crate::network::interpolate::{COARSE, Estimate, Interpolation, Method};
use crate::network::{self, Network, passivity, waves};
use crate::solver::{Device, REFERENCE_OHM};

pub const KEYS: [&str; 7] = ["file", "ports", "mount", "interp", "extrapolate", "unmeasured", "dc"];
/// A gain of less than 0.01 dB is not worth a warning.
const NOTABLE_GAIN: f64 = 1.001;

#[derive(Clone, Copy, PartialEq)]
enum Mount {
    /// A port on each node.
    Direct,
    /// The impedance that was measured from a through line to ground.
    Shunt,
    /// The impedance of a one-port.
    OnePort,
}

#[derive(Clone, Copy, PartialEq)]
enum Unmeasured {
    Guess,
    Mirror,
    Zero,
}

/// One member of the family, at the solver's frequencies and reference.
struct Prepared {
    s: Vec<Complex64>,
    is_passive: bool,
}

pub struct DataPart {
    pub family: Arc<Family>,
    /// The file's port for each node.
    pub ports: Vec<usize>,
    mount: Mount,
    interpolation: Interpolation,
    unmeasured: Unmeasured,
    pub passes_dc: bool,
    pub frequencies_hz: Arc<[f64]>,
    /// Each member as the solver takes it, once it is needed.
    members: Vec<OnceLock<Result<Arc<Prepared>>>>,
    has_warned: AtomicBool,
    /// Where the file is named.
    pub span: Span,
}

impl DataPart {
    pub fn new(
        project: &Project,
        file: &Setting,
        settings: &[Setting],
        (name, nodes): (&str, usize),
        frequencies_hz: &Arc<[f64]>,
    ) -> Result<Self> {
        let choice = |key: &str, words: &[&str]| {
            netlist::setting(settings, key)
                .map(|given| keys::choice(&project.netlist, key, words, &given.value))
                .transpose()
        };
        let method = choice("interp", &["smooth", "cubic", "linear", "polar"])?;
        let method = [Method::Smooth, Method::Cubic, Method::Linear, Method::Polar][method.unwrap_or(0)];
        let interpolation = Interpolation { method, hold: choice("extrapolate", &["error", "hold"])? == Some(1) };
        let unmeasured = choice("unmeasured", &["mirror", "zero"])?;
        let unmeasured = unmeasured.map_or(Unmeasured::Guess, |word| [Unmeasured::Mirror, Unmeasured::Zero][word]);
        let (family, span) = (project.family(file)?, file.value.span);
        let available = family.first().ports();
        let ports = match netlist::setting(settings, "ports") {
            Some(given) => network::port_list(given.text().unwrap_or_default(), available)
                .map_err(|cause| project.at(given.value.span, cause))?,
            None => (0..available).collect(),
        };
        let mount = match (choice("mount", &["series", "shunt"])?, ports.len(), nodes) {
            (_, 1, 2) => Mount::OnePort,
            (Some(1), 2, 2) => Mount::Shunt,
            (Some(1), ..) => {
                return Err(project.at(span, "mount=shunt needs a two-port file and a part with two nodes").into());
            }
            (_, count, _) if count == nodes => Mount::Direct,
            (_, count, _) => {
                let (has, needs) = (text::counted(count, "port"), text::counted(nodes, "node"));
                let problem =
                    project.at(span, format!("{} gives {has}, but `{name}` has {needs}", family.origin.display()));
                return Err(if count > nodes {
                    problem.help("choose the file's port for each node with ports=")
                } else {
                    problem
                }
                .into());
            }
        };
        let needed = number::extent(frequencies_hz.iter().copied());
        let falls_short =
            |network: &&Network| ![needed.0, needed.1].iter().all(|&hz| number::within(hz, network.span_hz()));
        if let Some(short) = family.networks().find(falls_short).filter(|_| !interpolation.hold) {
            let (has, needs) = (number::hertz_span(short.span_hz()), number::hertz_span(needed));
            let problem =
                project.at(span, format!("{} covers {has}, but the circuit needs {needs}", short.origin.display()));
            return Err(problem.help("narrow .freq and the bands, or add extrapolate=hold").into());
        }
        let first = family.first();
        let conducts = first.frequencies_hz[0] == 0.0
            && mount == Mount::Direct
            && nodes == 2
            && first.matrix(0)[(ports[1], ports[0])].re > 0.5;
        let passes_dc = choice("dc", &["open", "short"])?.map_or(conducts, |word| word == 1);
        if passes_dc && nodes != 2 {
            return Err(project.at(span, "dc=short needs a part with two nodes").into());
        }
        let members = family.members.iter().map(|_| OnceLock::new()).collect();
        let (frequencies_hz, has_warned) = (Arc::clone(frequencies_hz), AtomicBool::new(false));
        Ok(Self {
            family,
            ports,
            mount,
            interpolation,
            unmeasured,
            passes_dc,
            frequencies_hz,
            members,
            has_warned,
            span,
        })
    }

    pub fn is_same(&self, other: &Self) -> bool {
        let options = |part: &Self| (part.mount, part.interpolation, part.unmeasured, part.passes_dc);
        Arc::ptr_eq(&self.family, &other.family) && self.ports == other.ports && options(self) == options(other)
    }

    fn prepare(&self, measured: &Network, warnings: &Warnings) -> Result<Arc<Prepared>> {
        let mut network = measured.resampled(&self.frequencies_hz, self.interpolation, warnings)?;
        if measured.is_one_path() && self.mount == Mount::Direct {
            // An ideal isolator or amplifier has the same zeros, but no reflection, or gain.
            let is_passive_part = measured.has_entry(0, 0) && measured.trace(1, 0).all(|s21| s21.norm() < 1.1);
            if self.unmeasured == Unmeasured::Mirror || self.unmeasured == Unmeasured::Guess && is_passive_part {
                network.mirror();
            }
            if self.unmeasured == Unmeasured::Guess {
                let taken = if is_passive_part { "taken as S21 and S11, as for a symmetric part" } else { "left zero" };
                let problem = measured.problem(format!("S12 and S22 were not measured, and are {taken}"));
                warnings.push(problem.help("choose with unmeasured=mirror or unmeasured=zero"));
            }
        }
        let network = network.with_ports(&self.ports)?;
        let greatest_gain = network.greatest_gain();
        if let Some((gain, frequency_hz)) = greatest_gain.filter(|found| found.0 > NOTABLE_GAIN) {
            let (gain_db, frequency) = (number::power_db(gain * gain), number::with_prefix(frequency_hz, "Hz", 4));
            warnings.push(
                measured
                    .problem(format!("the data is active, not passive: up to {gain_db:.2} dB of gain at {frequency}")),
            );
        }
        let own_ohm = if self.mount == Mount::Direct { REFERENCE_OHM } else { network.references_ohm[0] };
        let network = network.renormalised(&vec![own_ohm; self.ports.len()])?;
        let in_series = |s: &[Complex64]| match self.mount {
            Mount::Shunt => waves::series_impedance(own_ohm * s[2], 2.0 * (1.0 - s[2]), REFERENCE_OHM),
            _ => waves::series_impedance(own_ohm * (1.0 + s[0]), 1.0 - s[0], REFERENCE_OHM),
        };
        let s = if self.mount == Mount::Direct { network.s } else { network.matrices().flat_map(in_series).collect() };
        Ok(Arc::new(Prepared { s, is_passive: greatest_gain.is_none() }))
    }

    /// Only the first member that has anything to report does so, since the others tend to say the same.
    fn member(&self, index: usize, warnings: Option<&Warnings>) -> Result<Arc<Prepared>> {
        if let Some(known) = self.members[index].get() {
            return known.clone();
        }
        // Not inside `get_or_init`: while a thread waits for parallel work it takes other tasks, which may ask for this
        // same member. Two threads may prepare it, with the same result.
        let own = Warnings::default();
        let prepared = self.prepare(&self.family.members[index].network, &own);
        if let Some(warnings) = warnings
            && !own.all().is_empty()
            && !self.has_warned.swap(true, Ordering::Relaxed)
        {
            own.all().into_iter().for_each(|warning| warnings.push(warning));
        }
        self.members[index].get_or_init(|| prepared).clone()
    }

    /// The part at some values of the family's variables. A note is returned if the members lie too far apart.
    pub fn device(&self, values: &[f64], warnings: Option<&Warnings>) -> Result<(Device, Option<String>)> {
        let blend = self.family.blend(values, self.interpolation.hold);
        let hint = "add extrapolate=hold to use the nearest file";
        let blend = blend.map_err(|error| error.map(|problem| problem.help(hint)))?;
        let mut members = Vec::new();
        for index in blend.members() {
            members.push((index, self.member(index, warnings)?));
        }
        let mixture = Mixture { blend, method: self.interpolation.method, members };
        let is_coarse = warnings.is_some() && mixture.is_coarse();
        let note = is_coarse.then(|| {
            let place = family::assignments(&self.family.variables, values);
            format!("its family is too coarse to interpolate reliably at {place}")
        });
        let frequencies_hz = Arc::clone(&self.frequencies_hz);
        let device = Device::block(move |hz, s| mixture.matrix(number::nearest(&frequencies_hz, hz), s));
        Ok((device, note))
    }

    /// A voltage from the DC solution, put on a member's if only leakage through the bias resistors parts them.
    pub fn settled(&self, variable: usize, volts: f64) -> f64 {
        let listed = self.family.values_of(variable);
        let nearest = listed[number::nearest(&listed, volts)];
        let is_inside = (listed[0]..=listed[listed.len() - 1]).contains(&volts);
        // Inside the family a wider step would hide the slope from a fit.
        let leakage_v = if is_inside { 2e-8 } else { 1e-6 };
        if (volts - nearest).abs() <= leakage_v { nearest } else { volts }
    }
}

/// The members that one state lies between.
struct Mixture {
    blend: Blend,
    method: Method,
    /// By their ascending places in the family.
    members: Vec<(usize, Arc<Prepared>)>,
}

impl Mixture {
    /// `entry` counts through all the frequencies.
    fn estimate(&self, entry: usize) -> Estimate {
        self.blend.apply(self.method, &|member| {
            let place = self.members.partition_point(|(index, _)| *index < member);
            self.members[place].1.s[entry]
        })
    }

    fn is_coarse(&self) -> bool {
        let entries = number::spread(self.members[0].1.s.len(), 101);
        entries.into_iter().any(|entry| self.estimate(entry).doubt > COARSE)
    }

    fn matrix(&self, point: usize, s: &mut [Complex64]) {
        let start = point * s.len();
        for (entry, value) in s.iter_mut().enumerate() {
            *value = self.estimate(start + entry).value;
        }
        let is_between_passive = self.members.len() > 1 && self.members.iter().all(|(_, member)| member.is_passive);
        if self.method == Method::Smooth && is_between_passive {
            passivity::enforce(s);
        }
    }
}
