//! Builds each part's device in one state of a sweep.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use num_complex::Complex64;
use smallvec::SmallVec;

use super::sensitivity::Sensitivity;
use rtps_base::diagnostic::{Error, Result};
use rtps_base::dual::{Dual, Term};
use rtps_base::linalg::matrix::Matrix;
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::dc::{OperatingPoint, junction_resistances, operating_point};
use rtps_circuit::devices::lumped::inductor::Coupling;
use rtps_circuit::devices::lumped::{inductor, transformer};
use rtps_circuit::devices::semiconductor::diode::Diode;
use rtps_circuit::devices::semiconductor::junction::ZERO_CELSIUS_K;
use rtps_circuit::devices::{Key, Kind, Notes, Values};
use rtps_circuit::elaborate::Circuit;
use rtps_circuit::netlist::Span;
use rtps_circuit::params::Sweep;
use rtps_circuit::params::program::{FrequencySlice, Registers, Value};
use rtps_circuit::parts::{Model, Operand, Part, controlled};
use rtps_circuit::project::Project;
use rtps_network::noise::STANDARD_K;
use rtps_solver::{Change, DualDevice, REFERENCE_OHM, Varies, sampled};

/// A value of `1e-6F` is read as this little, since F is femto. Nobody means that.
const LEAST_CAPACITANCE_F: f64 = 1.1e-21;

const NO_DERIVATIVE: &str = "a derivative is asked for here, and there is none";

pub struct Evaluation<'a> {
    project: &'a Project,
    circuit: &'a Circuit,
    sweep: &'a Sweep,
    state: usize,
    registers: Registers,
    /// It is set while a part that follows `freq` is built.
    frequency_hz: Option<f64>,
    /// The operating point of each piece of the bias network, once it is needed.
    operating_points: Vec<Option<OperatingPoint>>,
    values: SmallVec<[Option<Dual>; 16]>,
    /// The marked parameter by which the values are differentiated.
    mark: Option<usize>,
}

impl<'a> Evaluation<'a> {
    pub fn new(
        project: &'a Project,
        circuit: &'a Circuit,
        sweep: &'a Sweep,
        state: usize,
        free: &[f64],
    ) -> Self {
        let registers = circuit.program.run_in(Some((sweep, state)), free);
        let operating_points = circuit.bias.pieces.iter().map(|_| None).collect();
        Self {
            project,
            circuit,
            sweep,
            state,
            registers,
            operating_points,
            values: SmallVec::new(),
            frequency_hz: None,
            mark: None,
        }
    }

    /// Names a part for a message, with the state if the part depends on it: `X1.D1 at vl=3`.
    pub fn subject(&self, part: &Part) -> String {
        let varies = self.circuit.varies(part);
        let is_swept = self
            .sweep
            .params
            .iter()
            .any(|swept| varies.includes(Varies::along(swept.axis)));
        if is_swept {
            format!("`{}` at {}", part.name, self.sweep.describe(self.state))
        } else {
            format!("`{}`", part.name)
        }
    }

    fn fault(&self, part: &Part, span: Span, cause: &str) -> Error {
        let place = self
            .frequency_hz
            .map(|hz| format!(", at {}", number::hertz(hz)));
        let message = format!(
            "{}{}: {cause}",
            self.subject(part),
            place.unwrap_or_default()
        );
        self.project.at(span, message).into()
    }

    /// The value of an operand that is not a probe.
    fn plain(
        &self,
        part: &Part,
        (operand, span): (Operand, Span),
        key: Option<&Key>,
    ) -> Result<Option<Dual>> {
        let Operand::Value(value) = operand else {
            return Ok(None);
        };
        let number = self.circuit.program.checked(&self.registers, value);
        let number = number.map_err(|failure| self.fault(part, failure.span, failure.cause))?;
        if let Some(key) = key {
            key.check(number)
                .map_err(|cause| self.fault(part, span, &cause))?;
        }
        let derivative = self
            .mark
            .and_then(|mark| self.circuit.program.known_derivative(value, mark));
        let derivative = derivative.map_or(0.0, |derivative| self.registers.get(derivative));
        let dual = Dual {
            value: number,
            derivative,
        };
        if derivative.is_nan() || dual.leaves_zero() && key.is_some_and(|key| key.is_abrupt_at_zero)
        {
            return Err(self.fault(part, span, "there is no finite derivative at this value"));
        }
        Ok(Some(dual))
    }

    /// The keys of a part of the bias network.
    fn bias_values(&self, part: &Part) -> Result<Vec<Option<Dual>>> {
        part.operands
            .iter()
            .enumerate()
            .map(|(index, &operand)| self.plain(part, operand, part.key(index)))
            .collect()
    }

    fn reverse_voltage(&mut self, probe: usize, notes: &mut Notes) -> Result<Dual> {
        let probe = &self.circuit.bias.probes[probe];
        let piece = &self.circuit.bias.pieces[probe.piece];
        let point = match self.operating_points[probe.piece].take() {
            Some(known) => known,
            None => operating_point(piece, self.project, |part| self.bias_values(part))?,
        };
        let (volts, note) =
            self.operating_points[probe.piece]
                .insert(point)
                .read(probe, piece, self.project)?;
        if let Some(note) = note {
            notes.warn("bias", || note);
        }
        Ok(volts)
    }

    pub fn diode(&mut self, part: &Part) -> Result<Diode> {
        self.values(part, &mut Notes::silent()).map(Diode::read)
    }

    /// Returns the temperature of the passive parts over T0, the standard temperature of noise figures.
    pub fn temperature_ratio(&self) -> f64 {
        let celsius = self
            .circuit
            .temperature
            .map(|value| self.registers.get(value));
        celsius.map_or(1.0, |celsius| (celsius + ZERO_CELSIUS_K) / STANDARD_K)
    }

    /// Returns the [`junction_resistances`] between some diodes. A diode that is given its voltage keeps it, and so has
    /// none.
    pub fn bias_resistances(&mut self, diodes: &[&Part]) -> Result<Matrix> {
        let bias = &self.circuit.bias;
        let probe_of = |part: &&Part| {
            part.operands.iter().find_map(|(operand, _)| {
                if let Operand::Probe(probe) = *operand {
                    Some(&bias.probes[probe])
                } else {
                    None
                }
            })
        };
        let places: Vec<Option<(usize, usize)>> = diodes
            .iter()
            .map(|part| probe_of(part).and_then(|probe| Some((probe.piece, probe.junction?))))
            .collect();
        let mut by_piece = BTreeMap::new();
        for &(piece, _) in places.iter().flatten() {
            if let Entry::Vacant(place) = by_piece.entry(piece) {
                let values_of = |part: &Part| self.bias_values(part);
                let point = operating_point(&bias.pieces[piece], self.project, values_of)?;
                place.insert(junction_resistances(
                    &bias.pieces[piece],
                    &point,
                    self.project,
                    values_of,
                )?);
            }
        }
        Ok(Matrix::from_fn(
            diodes.len(),
            diodes.len(),
            |row, column| match (places[row], places[column]) {
                (Some((piece, own)), Some((other_piece, other))) if piece == other_piece => {
                    by_piece[&piece][&[own, other]].into()
                }
                _ => Complex64::ZERO,
            },
        ))
    }

    /// Evaluates a part's operands.
    pub fn values(&mut self, part: &Part, notes: &mut Notes) -> Result<Values<'_>> {
        self.values.clear();
        for (index, &operand) in part.operands.iter().enumerate() {
            let value = match operand.0 {
                Operand::Absent => None,
                // A constant was checked when it was compiled.
                Operand::Value(Value::Fixed(bits)) => Some(f64::from_bits(bits).into()),
                Operand::Probe(probe) => {
                    let volts = self.reverse_voltage(probe, notes)?;
                    match &part.model {
                        Model::Data(data) => Some(Dual {
                            value: data.settled(index, volts.value),
                            ..volts
                        }),
                        _ => Some(volts),
                    }
                }
                Operand::Value(_) => self.plain(part, operand, part.key(index))?,
            };
            self.values.push(value);
        }
        if let (Model::Builtin(kind), Some(_)) = (&part.model, &notes.warnings) {
            warn_of_femtofarads(kind, &self.values, notes);
        }
        Ok(Values(&self.values))
    }

    pub fn device(
        &mut self,
        part: &Part,
        frequencies_hz: &Arc<[f64]>,
        notes: &mut Notes,
    ) -> Result<DualDevice> {
        if !part.follows_frequency(&self.circuit.program) {
            return self.built(part, notes);
        }
        // The bias is solved first, while the registers are still those of 0 Hz.
        for (operand, _) in &part.operands {
            if let Operand::Probe(probe) = *operand {
                self.reverse_voltage(probe, notes)?;
            }
        }
        let slice = self.frequency_slice(part);
        let samples = self.sampled(part, &slice, frequencies_hz, notes);
        self.move_to(&slice, None);
        let responses = samples?.map_linear(|term| sampled(Arc::clone(frequencies_hz), term));
        Ok(DualDevice::Block(responses))
    }

    /// Appends the derivatives of those of `parts`, which are in ascending order, that depend on one parameter.
    pub fn differentiate(
        &mut self,
        sensitivity: &Sensitivity,
        parts: &[usize],
        frequencies_hz: &Arc<[f64]>,
        changes: &mut Vec<Change>,
    ) -> Result<()> {
        self.mark = Some(sensitivity.mark);
        self.operating_points.fill_with(|| None);
        for &part in sensitivity
            .parts
            .iter()
            .filter(|part| parts.binary_search(part).is_ok())
        {
            let device = self.device(
                &self.circuit.parts[part],
                frequencies_hz,
                &mut Notes::silent(),
            );
            changes.push(Change {
                input: sensitivity.mark,
                part,
                device: device.map_err(|error| error.map(|problem| problem.help(NO_DERIVATIVE)))?,
            });
        }
        Ok(())
    }

    pub fn unbounded_derivative(mut self, part: &Part, frequency_hz: f64) -> Error {
        self.frequency_hz = Some(frequency_hz);
        let error = self.fault(part, part.span, "its response has no finite derivative");
        error.map(|problem| problem.help(NO_DERIVATIVE))
    }

    /// The warning names no state and no frequency, so that it is given once and does not depend on the threads.
    pub fn warn_of_undetermined(&self, part: &Part, quantity: &str) {
        let message = format!(
            "the circuit does not determine the {quantity} `{}` at some frequencies, so it is null there",
            part.name
        );
        let warning = self.project.at(part.span, message);
        let help = "it lies in a loop of ideal shorts or in a lossless trapped resonance; add a little resistance";
        self.project.warnings.push(warning.help(help));
    }

    /// Finds the instructions behind a part's operands, and behind their derivatives if a parameter is marked.
    fn frequency_slice(&self, part: &Part) -> FrequencySlice {
        let program = &self.circuit.program;
        let mut values = Vec::new();
        for &(operand, _) in &part.operands {
            if let Operand::Value(value) = operand {
                values.push(value);
                values.extend(
                    self.mark
                        .and_then(|mark| program.known_derivative(value, mark)),
                );
            }
        }
        program.frequency_slice(values)
    }

    fn move_to(&mut self, slice: &FrequencySlice, frequency_hz: Option<f64>) {
        self.frequency_hz = frequency_hz;
        self.circuit.program.move_to_frequency(
            &mut self.registers,
            slice,
            frequency_hz.unwrap_or(0.0),
        );
    }

    /// Returns the S-matrix at each frequency in turn. It has derivatives only while a parameter is marked.
    fn sampled(
        &mut self,
        part: &Part,
        slice: &FrequencySlice,
        frequencies_hz: &[f64],
        notes: &mut Notes,
    ) -> Result<Dual<Vec<Complex64>>> {
        let mut samples = Dual::<Vec<Complex64>>::default();
        let mut silent = Notes::silent();
        for (point, &hz) in frequencies_hz.iter().enumerate() {
            self.move_to(slice, Some(hz));
            let is_last = point + 1 == frequencies_hz.len();
            let device = self.built(part, if is_last { notes } else { &mut silent })?;
            let ports = device.ports(part.nodes.len());
            let append = |term, all: &mut Vec<Complex64>| {
                let start = all.len();
                all.resize(start + ports * ports, Complex64::ZERO);
                device.scattering(term, hz, &mut all[start..]);
            };
            append(Term::Value, &mut samples.value);
            if self.mark.is_some() {
                append(Term::Derivative, &mut samples.derivative);
            }
        }
        Ok(samples)
    }

    fn built(&mut self, part: &Part, notes: &mut Notes) -> Result<DualDevice> {
        let project = self.project;
        let values = self.values(part, notes)?;
        let built = match &part.model {
            Model::Builtin(kind) => (kind.build)(values, notes),
            Model::Data(data) => {
                let values: Vec<Dual> = values.0.iter().flatten().copied().collect();
                let found =
                    data.device(&values, notes.warnings.as_ref().map(|_| &project.warnings));
                let (device, note) = found.map_err(|error| project.locate(data.span, error))?;
                if let Some(note) = note {
                    notes.warn("coarse", || note);
                }
                Ok(device)
            }
            Model::CoupledInductors { pairs, .. } => {
                let (keys, strengths) = values.0.split_at(values.0.len() - pairs.len());
                let inductors: Vec<Values> =
                    keys.chunks(inductor::KIND.keys.len()).map(Values).collect();
                let factors = strengths.iter().flatten();
                let couplings: Vec<_> = pairs
                    .iter()
                    .zip(factors)
                    .map(|(&pair, &k)| Coupling { pair, k })
                    .collect();
                inductor::coupled(&inductors, &couplings)
            }
            Model::Controlled(source) => {
                Ok(source.device(values.0.iter().flatten().copied().collect()))
            }
            Model::Package => Ok(Diode::read(values).package().device()),
            Model::Ammeter => Ok(controlled::ammeter()),
            Model::PortTransformer(ohm) => {
                let ratio = (ohm / REFERENCE_OHM).sqrt();
                let currents = [1.0, -ratio, -1.0].map(Dual::fixed);
                Ok(transformer::with_currents(&currents[..part.nodes.len()]))
            }
            Model::Instance => Err("it was never expanded".to_owned()),
        };
        built.map_err(|cause| self.fault(part, part.span, &cause))
    }
}

fn warn_of_femtofarads(kind: &Kind, values: &[Option<Dual>], notes: &mut Notes) {
    for (key, value) in kind.keys.iter().zip(values) {
        let is_tiny = value.is_some_and(|own| own.value > 0.0 && own.value < LEAST_CAPACITANCE_F);
        if key.unit == Unit::Farad && is_tiny {
            let name = key.name;
            notes.warn("femto", || {
                format!("`{name}` is all but zero; a bare F is femto, so write 1pF, not 1e-12F")
            });
        }
    }
}
