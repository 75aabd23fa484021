//! What a design can be built from: ideal or lossy values, preferred values or kits, and ideal or printed lines.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use num_complex::Complex64;

use super::board::Board;
use super::options::SynthesisOptions;
use crate::optim::kit::Kit;
use crate::optim::preferred;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Result, Warnings};
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::{CircuitDef, is_library, names_files};

/// Without a board, lines keep to these multiples of the ports' impedance.
const IDEAL_LINES: (f64, f64) = (0.3, 3.0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reactor {
    Inductor,
    Capacitor,
}

pub struct KitStock {
    pub library: Option<PathBuf>,
    pub pattern: String,
    pub kit: Kit,
}

/// One value that can be bought.
#[derive(Clone)]
pub struct Choice {
    /// The inductance or the capacitance that it has at the reference frequency.
    pub value: f64,
    pub impedances_ohm: Vec<Complex64>,
}

pub struct Stock<'a> {
    pub options: &'a SynthesisOptions,
    pub board: Option<Board>,
    /// The frequencies at which the kits were read. Values and quality factors hold at the middle one.
    pub frequencies_hz: Vec<f64>,
    kits: [Option<KitStock>; 2],
    pub warnings: Warnings,
    /// The caller's control, less its listener for warnings, which trial circuits would flood.
    pub control: Control,
}

impl Reactor {
    pub fn unit(self) -> Unit {
        [Unit::Henry, Unit::Farad][self as usize]
    }

    pub fn letter(self) -> &'static str {
        ["L", "C"][self as usize]
    }

    pub fn dual(self) -> Self {
        [Self::Capacitor, Self::Inductor][self as usize]
    }

    pub fn reactance_ohm(self, value: f64, frequency_hz: f64) -> f64 {
        match self {
            Self::Inductor => TAU * frequency_hz * value,
            Self::Capacitor => -1.0 / (TAU * frequency_hz * value),
        }
    }

    /// Returns the value that has this reactance. It is negative if the reactance has the other kind's sign.
    pub fn value_of(self, reactance_ohm: f64, frequency_hz: f64) -> f64 {
        match self {
            Self::Inductor => reactance_ohm / (TAU * frequency_hz),
            Self::Capacitor => -1.0 / (TAU * frequency_hz * reactance_ohm),
        }
    }
}

impl KitStock {
    fn read(
        written: &str,
        reactor: Reactor,
        frequencies_hz: &[f64],
        control: &Control,
        warnings: &Warnings,
    ) -> Result<Self> {
        let split = written.rsplit_once(':').filter(|(path, pattern)| {
            !names_files(pattern) && !pattern.contains('}') && path.len() > 1
        });
        let (library, pattern) = match split {
            Some((path, pattern)) => (Some(PathBuf::from(path)), pattern),
            None if is_library(Path::new(written)) => (Some(PathBuf::from(written)), "*"),
            None => (None, written),
        };
        let mut netlist = match &library {
            Some(path) => CircuitDef::load_library(path, None, &control.inputs)?,
            None if names_files(written) => CircuitDef::empty(Path::new("kit")),
            None => {
                let problem = Diagnostic::new(format!("`{written}` is not a kit"));
                return Err(problem
                    .help("give a pattern of files such as \"kit/*.s2p\", or parts.lib:L0402_*")
                    .into());
            }
        };
        netlist.inputs = control.inputs.clone();
        let mut kit = Kit::read(&netlist, pattern, 2, frequencies_hz, warnings)?;
        // A part that is past its self-resonance is of the other kind.
        kit.0
            .retain(|part| reactor.value_of(part.reactance_ohm(), 1.0) > 0.0);
        if kit.0.is_empty() {
            let (kind, at) = (
                ["inductive", "capacitive"][reactor as usize],
                number::hertz(frequencies_hz[frequencies_hz.len() / 2]),
            );
            return Err(
                Diagnostic::new(format!("no part of `{written}` is {kind} at {at}")).into(),
            );
        }
        Ok(Self {
            library,
            pattern: pattern.to_owned(),
            kit,
        })
    }
}

impl<'a> Stock<'a> {
    pub fn new(
        options: &'a SynthesisOptions,
        frequencies_hz: Vec<f64>,
        control: &Control,
    ) -> Result<Self> {
        options.check()?;
        let warnings = control.warnings();
        let read = |written: &Option<String>, reactor| {
            let kit = written
                .as_ref()
                .map(|own| KitStock::read(own, reactor, &frequencies_hz, control, &warnings));
            kit.transpose()
        };
        Ok(Self {
            options,
            board: Board::of(options)?,
            kits: [
                read(&options.inductors, Reactor::Inductor)?,
                read(&options.capacitors, Reactor::Capacitor)?,
            ],
            frequencies_hz,
            warnings,
            control: control.clone().on_warning(|_| {}),
        })
    }

    pub fn reference_hz(&self) -> f64 {
        self.frequencies_hz[self.frequencies_hz.len() / 2]
    }

    pub fn kit(&self, reactor: Reactor) -> Option<&KitStock> {
        self.kits[reactor as usize].as_ref()
    }

    pub fn has_kits(&self) -> bool {
        self.kits.iter().any(Option::is_some)
    }

    /// Whether a circuit holds data files, which cover only some frequencies.
    pub fn has_data(&self) -> bool {
        self.kits.iter().flatten().any(|own| own.library.is_none())
    }

    pub fn quality(&self, reactor: Reactor) -> Option<f64> {
        [self.options.inductor_q, self.options.capacitor_q][reactor as usize]
    }

    pub fn is_lossless(&self) -> bool {
        self.board.is_none()
            && !self.has_kits()
            && self
                .options
                .inductor_q
                .or(self.options.capacitor_q)
                .is_none()
    }

    /// Returns the least and the greatest impedance of a line.
    pub fn line_ohm(&self) -> (f64, f64) {
        let (z0_ohm, at_hz) = (self.options.z0_ohm, self.reference_hz());
        self.board
            .as_ref()
            .map_or((IDEAL_LINES.0 * z0_ohm, IDEAL_LINES.1 * z0_ohm), |board| {
                [board.widest_m(z0_ohm, at_hz), board.narrowest_m()]
                    .map(|width_m| board.impedance_ohm(width_m, at_hz))
                    .into()
            })
    }

    /// Returns the impedance of a value that is no kit's.
    pub fn impedance_ohm(&self, reactor: Reactor, value: f64, frequency_hz: f64) -> Complex64 {
        let resistance_ohm = self.quality(reactor).map_or(0.0, |q| {
            reactor.reactance_ohm(value, self.reference_hz()).abs() / q
        });
        Complex64::new(resistance_ohm, reactor.reactance_ohm(value, frequency_hz))
    }

    /// Lists the values that can be bought in ascending order, unless any value can. A series keeps to `bounds`.
    pub fn choices(&self, reactor: Reactor, bounds: (f64, f64)) -> Option<Vec<Choice>> {
        if let Some(stock) = self.kit(reactor) {
            let each = stock.kit.0.iter().map(|part| Choice {
                value: reactor.value_of(part.reactance_ohm(), self.reference_hz()),
                impedances_ohm: part.impedances_ohm.clone(),
            });
            return Some(each.collect());
        }
        let each = preferred::between(self.options.series.as_ref()?, bounds)?
            .into_iter()
            .map(|value| Choice {
                value,
                impedances_ohm: self
                    .frequencies_hz
                    .iter()
                    .map(|&hz| self.impedance_ohm(reactor, value, hz))
                    .collect(),
            });
        Some(each.collect())
    }
}
