//! A termination that has been read: its impedance, and the lines of a netlist that stand for it.

use std::path::Path;

use ndarray::Array3;
use num_complex::Complex64;

use super::termination::Termination;
use crate::api::{Circuit, CircuitBuilder, Data, FileKind, Network, Value};
use crate::synthesis::options::FREQUENCIES_HZ;
use crate::synthesis::stock::Reactor;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Error, Result};
use rtps_base::{files, number, text};
use rtps_circuit::netlist::layout_keys::{OFF_BOARD, PACKAGE};
use rtps_circuit::netlist::{CircuitDef, Directive, Statement};
use rtps_circuit::project::Band;
use rtps_solver::REFERENCE_OHM;

/// A one-port that absorbs less than this share of the power from 50 Ω has no resistance to speak of.
const LEAST_ABSORBED: f64 = 1e-9;

enum Model {
    Impedance(Complex64),
    /// A path, or data in memory.
    Data(Value),
    Circuit(Box<CircuitBuilder>),
}

pub struct OnePort {
    model: Model,
    /// `load` or `source`.
    role: &'static str,
    /// What a title calls it.
    pub name: String,
    /// The frequencies at which it is known.
    pub known_hz: (f64, f64),
}

fn shown_ohm(ohm: Complex64) -> String {
    let [real, imaginary] = [ohm.re, ohm.im.abs()].map(|own| number::short(own, 6));
    match ohm.im {
        0.0 => format!("{real} Ω"),
        ..0.0 => format!("{real}-{imaginary}j Ω"),
        _ => format!("{real}+{imaginary}j Ω"),
    }
}

pub fn reflection(ohm: Complex64) -> Complex64 {
    (ohm - REFERENCE_OHM) / (ohm + REFERENCE_OHM)
}

/// Makes data in memory from a matrix at each frequency, whose rows follow one another in `entries`.
pub fn tabulated(frequencies_hz: Vec<f64>, ports: usize, entries: &[Complex64]) -> Result<Data> {
    let shape = (frequencies_hz.len(), ports, ports);
    let s = Array3::from_shape_fn(shape, |(point, row, column)| {
        entries[(point * ports + row) * ports + column]
    });
    let network = Network::new(frequencies_hz, s, vec![REFERENCE_OHM; ports])?;
    Data::family(&[], [(Vec::new(), network)])
}

impl OnePort {
    pub fn read(termination: &Termination, role: &'static str, control: &Control) -> Result<Self> {
        let everywhere_hz = (0.0, f64::INFINITY);
        let of_data = |network: &Network, value: Value| {
            let known_hz = number::extent(network.frequencies_hz().iter().copied());
            (Model::Data(value), network.ports(), known_hz)
        };
        let of_circuit = |circuit: CircuitBuilder| {
            let is_port = |own: &Statement| matches!(own, Statement::Directive(Directive::Port(_)));
            let ports = circuit.statements().into_iter().filter(is_port).count();
            (Model::Circuit(Box::new(circuit)), ports, everywhere_hz)
        };
        let (model, ports, known_hz) = match termination {
            Termination::Impedance(ohm) => (Model::Impedance(*ohm), 1, everywhere_hz),
            Termination::Network(network) => of_data(
                network,
                Data::family(&[], [(Vec::new(), network.clone())])?.into(),
            ),
            Termination::Circuit(circuit) => of_circuit(circuit.to_builder()),
            Termination::File(path) if holds_data(path) => {
                of_data(&only_network(path, control)?, path.into())
            }
            // A netlist is not made a circuit here, since a load needs no frequencies of its own.
            Termination::File(path) => {
                of_circuit(match CircuitDef::load(path, &control.inputs) {
                    Ok(netlist) => CircuitBuilder::new().with_statements(netlist.statements()),
                    // It may be another simulator's design. If not, this gives the same error.
                    Err(_) => Circuit::open(path, &[], control)?.to_builder(),
                })
            }
        };
        let name = match termination {
            Termination::Impedance(ohm) => shown_ohm(*ohm),
            Termination::File(path) => files::name(path),
            _ => format!("a {role}"),
        };
        if ports != 1 {
            let problem = format!("the {role} must have one port, but {name} has {ports}");
            let help =
                "give a netlist that ends any other ports as they will be used, and has one .port";
            return Err(Diagnostic::new(problem).help(help).into());
        }
        Ok(Self {
            model,
            role,
            name,
            known_hz,
        })
    }

    /// Returns its impedance, if that is the same at every frequency.
    pub fn constant_ohm(&self) -> Option<Complex64> {
        match self.model {
            Model::Impedance(ohm) => Some(ohm),
            _ => None,
        }
    }

    pub fn check_covers(&self, bands: &[Band]) -> Result<()> {
        match bands
            .iter()
            .find(|band| !number::covers(self.known_hz, band.edges_hz()))
        {
            Some(band) => Err(Error::new(format!(
                "the {} is known from {}, which does not cover {}",
                self.role,
                number::hertz_span(self.known_hz),
                super::report::shown_band(band)
            ))),
            None => Ok(()),
        }
    }

    /// Refuses an impedance that takes no power.
    pub fn check_absorbs(&self, ohm: Complex64, frequency_hz: f64) -> Result<()> {
        let (role, at) = (self.role, number::hertz(frequency_hz));
        let absorbed = 1.0 - reflection(ohm).norm_sqr();
        if absorbed >= LEAST_ABSORBED {
            return Ok(());
        }
        let problem = if absorbed < -LEAST_ABSORBED {
            Diagnostic::new(format!("the {role} is active at {at}, where its impedance is {}", shown_ohm(ohm)))
                .help("only a positive resistance can be matched; if this is a measurement, check its calibration")
        } else {
            Diagnostic::new(format!(
                "the {role} has no resistance at {at}, so no network can match it"
            ))
        };
        Err(problem.into())
    }

    pub fn impedances_ohm(&self, frequencies_hz: &[f64]) -> Result<Vec<Complex64>> {
        if let Some(ohm) = self.constant_ohm() {
            return Ok(vec![ohm; frequencies_hz.len()]);
        }
        let mut circuit = CircuitBuilder::new();
        self.attach(&mut circuit, "in", None, false)?;
        let network = circuit
            .port(1, "in")
            .frequencies(frequencies_hz)
            .build()?
            .solve()?;
        let impedance_ohm = |own: &Complex64| REFERENCE_OHM * (1.0 + own) / (1.0 - own);
        Ok(network.s().iter().map(impedance_ohm).collect())
    }

    /// Puts it between a node and ground, and returns the name of the element that takes its power. `only_hz` is the
    /// frequency of a match that has only one.
    pub fn attach(
        &self,
        circuit: &mut CircuitBuilder,
        node: &str,
        only_hz: Option<f64>,
        has_board: bool,
    ) -> Result<String> {
        let (role, name) = (self.role, text::printable(&self.name));
        let off_board = [(PACKAGE, OFF_BOARD)].into_iter().filter(|_| has_board);
        let (instance, resistor) = (format!("X{role}"), format!("R{role}"));
        match (&self.model, only_hz) {
            (Model::Impedance(ohm), _) if ohm.im == 0.0 => {
                circuit
                    .comment(&format!("The {role}."))
                    .resistor(&resistor, [node, "0"], ohm.re)
                    .keys(off_board);
                return Ok(resistor);
            }
            (Model::Impedance(ohm), Some(at_hz)) => {
                let reactor = if ohm.im > 0.0 {
                    Reactor::Inductor
                } else {
                    Reactor::Capacitor
                };
                let value = number::rounded(reactor.value_of(ohm.im, at_hz), 9);
                let (part, nodes) = (format!("{}{role}", reactor.letter()), [node, "inner"]);
                circuit.comment(&format!(
                    "The {role}, which is {name} at {}.",
                    number::hertz(at_hz)
                ));
                match reactor {
                    Reactor::Inductor => circuit.inductor(&part, nodes, value),
                    Reactor::Capacitor => circuit.capacitor(&part, nodes, value),
                };
                circuit.keys(off_board.clone());
                circuit
                    .resistor(&resistor, ["inner", "0"], ohm.re)
                    .keys(off_board);
                return Ok(resistor);
            }
            (Model::Impedance(ohm), None) => {
                let span_hz = vec![FREQUENCIES_HZ.0 / 2.0, FREQUENCIES_HZ.1 * 2.0];
                circuit.comment(&format!(
                    "The {role} is {name} at every frequency, which only data can be."
                ));
                circuit.touchstone(
                    &instance,
                    [node],
                    tabulated(span_hz, 1, &[reflection(*ohm); 2])?,
                );
            }
            (Model::Data(data), _) => {
                circuit.comment(&format!("The {role}.")).touchstone(
                    &instance,
                    [node],
                    data.clone(),
                );
            }
            (Model::Circuit(inner), _) => {
                let subcircuit = format!("{role}_circuit");
                circuit
                    .comment(&format!("The {role}."))
                    .subcircuit(&subcircuit, inner);
                circuit.element(&instance, [node], &subcircuit);
            }
        }
        circuit.keys(off_board);
        Ok(instance)
    }
}

fn holds_data(path: &Path) -> bool {
    matches!(FileKind::of(path), FileKind::Data { .. })
}

fn only_network(path: &Path, control: &Control) -> Result<Network> {
    // Its warnings come again when the netlist is run.
    let data = Data::read(path, &control.clone().on_warning(|_| {}))?;
    let mut members = data.members();
    match (members.next(), members.len()) {
        (Some((_, network)), 0) => Ok(network),
        (_, others) => {
            let problem = format!("it holds {} networks, where one is needed", others + 1);
            Err(Diagnostic::in_file(path, problem).into())
        }
    }
}
