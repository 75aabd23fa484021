//! The varactor with its bias: a diode model, a maker's subcircuit or a measured family.

use std::path::Path;

use num_complex::Complex64;

use super::spec::ShifterSpec;
use super::states::solved;
use crate::api::{CircuitBuilder, Grid};
use crate::phase_shifter::synthesis_netlist::changed_keys;
use crate::phase_shifter::varactor::{THESIS_BIAS_V, Varactor};
use crate::synthesis::blueprint::Blueprint;
use crate::synthesis::stock::{Reactor, Stock};
use rtps_base::diagnostic::{Diagnostic, Error, Result};
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::devices::semiconductor::diode;
use rtps_network::common_span_hz;
use rtps_network::formats::{self, pattern};

const MODEL: &str = "varactor";
/// A reverse-biased diode draws no current, so a resistor can feed it.
const FEED_OHM: f64 = 10e3;
/// The blocking capacitor is the least power of ten whose reactance is below this fraction of the ports' impedance.
const BLOCK_REACTANCE: f64 = 0.04;
/// A sweep has at least this many steps, and one for so many degrees of range, so that no peak hides between its states.
const LEAST_STEPS: f64 = 40.0;
const RANGE_PER_STEP_DEG: f64 = 4.0;

enum Source {
    Circuit(Varactor),
    Family {
        pattern: String,
        variable: String,
        is_shunt: bool,
    },
}

pub struct BiasedVaractor {
    source: Source,
    /// The states of the netlist's sweeps.
    pub biases_v: Vec<f64>,
    /// The frequencies that its data covers.
    pub span_hz: Option<(f64, f64)>,
    block_f: f64,
}

/// Returns even steps across a range, which are round numbers where the range allows.
fn bias_steps((low_v, high_v): (f64, f64), range_deg: f64) -> Vec<f64> {
    let least_steps = (range_deg / RANGE_PER_STEP_DEG).ceil().max(LEAST_STEPS);
    let widest_v = (high_v - low_v) / least_steps;
    let decade_v = 10f64.powf(widest_v.log10().floor());
    let round_counts = [5.0, 2.5, 2.0, 1.0].map(|own| (high_v - low_v) / (own * decade_v));
    let is_usable =
        |count: &f64| *count > least_steps - 0.5 && (count - count.round()).abs() < 1e-6;
    let count = round_counts
        .into_iter()
        .find(is_usable)
        .unwrap_or(least_steps);
    number::linear_steps(low_v, high_v, count.round() as usize + 1)
}

/// Whether a path names network data rather than a netlist or a library.
fn is_data(path: &Path) -> bool {
    path.to_string_lossy().contains('{') || formats::ports_in_name(path).is_some()
}

impl BiasedVaractor {
    pub fn of(spec: &ShifterSpec, stock: &Stock, lowest_hz: f64) -> Result<Self> {
        let least_f =
            Reactor::Capacitor.value_of(-BLOCK_REACTANCE * stock.options.z0_ohm, lowest_hz);
        let block_f = number::rounded(10f64.powf(least_f.log10().ceil()), 1);
        let file = spec.varactor_file.as_deref();
        if let Some(path) = file.filter(|path| is_data(path)) {
            return Self::measured(path, spec, stock, block_f);
        }
        if spec.is_measured_in_shunt {
            return Err(Error::new(
                "--mount says how a varactor was measured, so it needs a pattern of files as --varactor",
            ));
        }
        let name = spec.varactor_model.as_deref();
        let varactor = Varactor::given(
            file,
            name,
            &spec.varactor_keys,
            &stock.control,
            &stock.warnings,
        )?;
        Ok(Self {
            source: Source::Circuit(varactor),
            biases_v: bias_steps(
                (0.0, spec.max_bias_v.unwrap_or(THESIS_BIAS_V)),
                spec.min_psr_deg,
            ),
            span_hz: None,
            block_f,
        })
    }

    fn measured(path: &Path, spec: &ShifterSpec, stock: &Stock, block_f: f64) -> Result<Self> {
        if spec.varactor_model.is_some() || !spec.varactor_keys.is_empty() {
            return Err(Error::new(
                "--model and flags such as --rs cannot change a measured varactor",
            ));
        }
        let pattern = path.to_string_lossy().into_owned();
        let family = pattern::read_family(
            Path::new(""),
            &pattern,
            &stock.control.inputs,
            &stock.warnings,
        )?;
        let ([variable], 2..) = (&family.variables[..], family.members.len()) else {
            let problem = Diagnostic::new(format!(
                "`{pattern}` is not a family of files over one bias"
            ));
            return Err(problem
                .help("put {v} where the names have the volts, as in \"smv_{v}V.s2p\"")
                .into());
        };
        let (low_v, measured_v) = number::extent(family.values_of(0));
        let high_v = spec.max_bias_v.unwrap_or(measured_v);
        if high_v <= low_v || high_v > measured_v {
            return Err(Error::new(format!(
                "--v-max must lie within the measured biases, from {low_v} V to {measured_v} V"
            )));
        }
        let span_hz = common_span_hz(family.networks());
        super::check_covered(&pattern, span_hz, &spec.bands)?;
        Ok(Self {
            source: Source::Family {
                pattern,
                variable: variable.clone(),
                is_shunt: spec.is_measured_in_shunt,
            },
            biases_v: bias_steps((low_v, high_v), spec.min_psr_deg),
            span_hz: Some(span_hz),
            block_f,
        })
    }

    /// Whether its bias comes from a source, rather than from a key.
    pub fn has_supply(&self, stock: &Stock) -> bool {
        stock.board.is_some() || matches!(self.source, Source::Circuit(Varactor::Subcircuit(_)))
    }

    pub fn grid(&self) -> Grid {
        let (low_v, high_v) = number::extent(self.biases_v.iter().copied());
        Grid::linear(
            Unit::Volt.write(low_v),
            Unit::Volt.write(high_v),
            self.biases_v.len(),
        )
    }

    /// Adds its model or its library, and the parameters of its bias network.
    pub fn define(&self, blueprint: &mut Blueprint) {
        match &self.source {
            Source::Circuit(Varactor::Model(keys)) => {
                blueprint
                    .definitions
                    .model(MODEL, diode::KIND.name)
                    .keys(changed_keys(&diode::KIND, keys));
            }
            Source::Circuit(Varactor::Subcircuit(part)) => blueprint.include(&part.path),
            Source::Family { .. } => {}
        }
        if blueprint.stock.board.is_some() {
            for (name, unit, value) in [
                ("cblock", Unit::Farad, self.block_f),
                ("rbias", Unit::Ohm, FEED_OHM),
            ] {
                blueprint.variables.fixed(name, unit, unit.write(value));
            }
        }
    }

    /// Puts it between a node and ground. `control` is the parameter of its bias, and `supply` that source's node.
    pub fn write(
        &self,
        blueprint: &mut Blueprint,
        tag: &str,
        node: &str,
        [control, supply]: [&str; 2],
    ) {
        let has_supply = self.has_supply(blueprint.stock);
        let cathode = if has_supply { &format!("k{tag}") } else { node };
        if blueprint.stock.board.is_some() {
            blueprint.ideal_reactor(
                Reactor::Capacitor,
                &format!("Cblock{tag}"),
                [node, cathode],
                "cblock".to_owned(),
            );
            blueprint
                .body
                .resistor(&format!("Rbias{tag}"), [supply, cathode], "rbias");
        } else if has_supply {
            blueprint
                .body
                .element(&format!("Block{tag}"), [node, cathode], "dc_block");
            blueprint
                .body
                .element(&format!("Feed{tag}"), [supply, cathode], "dc_feed");
        }
        let body = &mut blueprint.body;
        match &self.source {
            Source::Circuit(Varactor::Model(_)) => {
                body.element(&format!("D{tag}"), ["0", cathode], MODEL)
                    .keys((!has_supply).then_some((diode::VOLTAGE_KEY, control)));
            }
            Source::Circuit(Varactor::Subcircuit(part)) => {
                let pins = if part.is_cathode_first {
                    [cathode, "0"]
                } else {
                    ["0", cathode]
                };
                body.element(&format!("XD{tag}"), pins, &part.name);
            }
            Source::Family {
                pattern,
                variable,
                is_shunt,
            } => {
                body.touchstone(&format!("D{tag}"), [cathode, "0"], pattern)
                    .key(variable, control);
                // A capacitor's data may seem to conduct at its lowest frequency, but must not short the bias.
                body.keys(is_shunt.then_some(("mount", "shunt")))
                    .keys(has_supply.then_some(("dc", "open")));
            }
        }
    }

    /// Returns the impedance that the load sees, by bias and frequency.
    pub fn impedances_ohm(
        &self,
        stock: &Stock,
        frequencies_hz: &[f64],
    ) -> Result<Vec<Vec<Complex64>>> {
        let mut blueprint = Blueprint::new(stock, String::new());
        self.define(&mut blueprint);
        self.write(&mut blueprint, "", "in", ["v", "supply"]);
        let mut circuit = CircuitBuilder::new();
        blueprint
            .variables
            .define(circuit.param("v", self.biases_v[0]));
        circuit
            .append(&blueprint.definitions)
            .append(&blueprint.body);
        if self.has_supply(stock) {
            circuit.voltage_source("V1", ["supply", "0"], "v");
        }
        let z0_ohm = stock.options.z0_ohm;
        circuit
            .port(1, "in")
            .key("z0", z0_ohm)
            .sweep("bias", [("v", self.grid())]);
        let impedances =
            |s11: &[Complex64]| Vec::from_iter(s11.iter().map(|s| z0_ohm * (1.0 + s) / (1.0 - s)));
        Ok(solved(&circuit, frequencies_hz)?
            .iter()
            .map(|own| impedances(&own.s))
            .collect())
    }
}
