//! What each part is in one state.

use num_complex::Complex64;

use super::bias::{self, OperatingPoint};
use super::flat::{Circuit, Model, Operand, Part};
use super::program::{Input, Registers};
use super::{Project, Sweep};
use crate::base::diagnostic::{Error, Result};
use crate::base::unit::Unit;
use crate::elements::{Key, Notes, Values, inductor};
use crate::netlist::Span;
use crate::solver::{Device, REFERENCE_OHM, Varies};

/// What `1e-6F` comes to. Nobody means so little.
const LEAST_CAPACITANCE_F: f64 = 1.1e-21;

pub struct Evaluation<'a> {
    project: &'a Project,
    circuit: &'a Circuit,
    sweep: &'a Sweep,
    state: usize,
    registers: Registers,
    /// Of each piece of the bias network, once it is needed.
    operating_points: Vec<Option<OperatingPoint>>,
    values: Vec<Option<f64>>,
}

impl<'a> Evaluation<'a> {
    pub fn new(project: &'a Project, circuit: &'a Circuit, sweep: &'a Sweep, state: usize, free: &[f64]) -> Self {
        let registers = circuit.program.run(|input| match input {
            Input::Swept(param) => sweep.value(state, param),
            Input::Free(index) => free.get(index).copied().unwrap_or(0.0),
            Input::Figure(_) => f64::NAN,
        });
        let operating_points = circuit.bias.pieces.iter().map(|_| None).collect();
        Self { project, circuit, sweep, state, registers, operating_points, values: Vec::new() }
    }

    /// `X1.D1 at vl=3`, for a part that depends on the state.
    pub fn subject(&self, part: &Part) -> String {
        let varies = part.varies(&self.circuit.program, &self.circuit.bias);
        let is_swept = self.sweep.params.iter().any(|swept| varies.includes(Varies::along(swept.axis)));
        if is_swept {
            format!("`{}` at {}", part.name, self.sweep.describe(self.state))
        } else {
            format!("`{}`", part.name)
        }
    }

    fn fault(&self, part: &Part, span: Span, cause: &str) -> Error {
        self.project.at(span, format!("{}: {cause}", self.subject(part))).into()
    }

    /// The value of an operand that is not a probe.
    fn plain(&self, part: &Part, (operand, span): (Operand, Span), key: Option<&Key>) -> Result<Option<f64>> {
        let Operand::Value(value) = operand else { return Ok(None) };
        let number = self
            .circuit
            .program
            .checked(&self.registers, value)
            .map_err(|(span, cause)| self.fault(part, span, cause))?;
        key.map_or(Ok(()), |key| key.check(number)).map_err(|cause| self.fault(part, span, &cause))?;
        Ok(Some(number))
    }

    fn reverse_voltage(&mut self, probe: usize, notes: &mut Notes) -> Result<f64> {
        let probe = &self.circuit.bias.probes[probe];
        let piece = &self.circuit.bias.pieces[probe.piece];
        let known = self.operating_points[probe.piece].take();
        let values_of = |part: &Part| {
            let key = |index| if let Model::Builtin(kind) = part.model { kind.keys.get(index) } else { None };
            part.operands.iter().enumerate().map(|(index, &operand)| self.plain(part, operand, key(index))).collect()
        };
        let point = known.map_or_else(|| bias::solve(piece, self.project, values_of), Ok)?;
        let (volts, note) = self.operating_points[probe.piece].insert(point).read(probe, piece, self.project)?;
        note.into_iter().for_each(|note| notes.warn("bias", || note));
        Ok(volts)
    }

    /// The numbers of a part's operands.
    pub fn values(&mut self, part: &Part, notes: &mut Notes) -> Result<Values<'_>> {
        self.values.clear();
        let mut keys = if let Model::Builtin(kind) = part.model { Some(kind.all_keys()) } else { None };
        for &operand in &part.operands {
            let key = keys.as_mut().and_then(Iterator::next);
            let value = match operand.0 {
                Operand::Probe(probe) => {
                    let volts = self.reverse_voltage(probe, notes)?;
                    match &part.model {
                        Model::Data(data) => Some(data.settled(self.values.len(), volts)),
                        _ => Some(volts),
                    }
                }
                _ => self.plain(part, operand, key)?,
            };
            let is_absurd = |farads: f64| farads > 0.0 && farads < LEAST_CAPACITANCE_F;
            if let Some(key) = key.filter(|key| key.unit == Unit::Farad && value.is_some_and(is_absurd)) {
                notes.warn("femto", || {
                    format!("`{}` is all but zero; a bare F is femto, so write 1pF, not 1e-12F", key.name)
                });
            }
            self.values.push(value);
        }
        Ok(Values(&self.values))
    }

    pub fn device(&mut self, part: &Part, notes: &mut Notes) -> Result<Device> {
        let project = self.project;
        let values = self.values(part, notes)?;
        let built = match &part.model {
            Model::Builtin(kind) => (kind.build)(values, notes),
            Model::Data(data) => {
                let values: Vec<f64> = values.0.iter().flatten().copied().collect();
                let found = data.device(&values, notes.warnings.as_ref().map(|_| &*project.warnings));
                let (device, note) = found.map_err(|error| project.locate(data.span, error))?;
                note.into_iter().for_each(|note| notes.warn("coarse", || note));
                Ok(device)
            }
            Model::CoupledInductors(pairs) => {
                let (keys, strengths) = values.0.split_at(values.0.len() - pairs.len());
                let inductors: Vec<Values> = keys.chunks(inductor::KIND.keys.len()).map(Values).collect();
                let couplings: Vec<_> =
                    pairs.iter().zip(strengths.iter().flatten()).map(|(&(a, b), &k)| (a, b, k)).collect();
                let checked = couplings.iter().try_for_each(|coupling| inductor::COUPLING.check(coupling.2));
                checked.and_then(|()| inductor::coupled(&inductors, &couplings))
            }
            Model::PortTransformer(ohm) => {
                let step = (ohm - REFERENCE_OHM) / (ohm + REFERENCE_OHM);
                let through = 2.0 * (ohm * REFERENCE_OHM).sqrt() / (ohm + REFERENCE_OHM);
                Ok(Device::block(move |_, s| s.copy_from_slice(&[step, through, through, -step].map(Complex64::from))))
            }
            Model::Instance => Err("it was never expanded".to_owned()),
        };
        built.map_err(|cause| self.fault(part, part.span, &cause))
    }
}
