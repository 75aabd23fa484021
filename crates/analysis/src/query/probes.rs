//! Lowers probes: voltages, currents, powers and noise.

use std::sync::Arc;

use super::context::{LoweringContext, QueryBuilder, Signal};
use super::graph::{ExprNode, NodeId};
use super::library::ProbeKind;
use super::subject::Origin;
use crate::sparam::{NoiseQuantity, Pin, Quantity};
use rtps_base::control::Control;
use rtps_base::diagnostic::Result;
use rtps_base::suggest;
use rtps_base::unit::Unit;
use rtps_circuit::elaborate;
use rtps_circuit::elaborate::Circuit;
use rtps_circuit::netlist::{Expr, Operation, Span, Word};
use rtps_circuit::parts::{Model, Part};
use rtps_circuit::project::Project;
use rtps_solver::{GROUND, REFERENCE_OHM};

/// Finds the first pin of an inductor that a K line has merged with others.
fn winding_named(circuit: &Circuit, name: &Word) -> Option<Pin> {
    circuit.parts.iter().enumerate().find_map(|(part, own)| {
        let Model::CoupledInductors { windings, .. } = &own.model else {
            return None;
        };
        let winding = windings.iter().position(|own| name.is(own))?;
        Some(Pin {
            part,
            pin: 2 * winding,
        })
    })
}

impl<'a> QueryBuilder<'a> {
    /// Refuses data, which has no internal nodes to probe.
    fn project(&self, span: Span, context: LoweringContext) -> Result<&'a Project> {
        let Origin::Circuit(project) = self.subject.origin else {
            let message = "this needs a netlist: data has no inside";
            return Err(self.problem(context, span, message).into());
        };
        Ok(project)
    }

    fn probe_node(&mut self, quantity: Quantity, context: LoweringContext) -> NodeId {
        let sweep = context.sweep.expect("a probe is read in some sweep");
        self.graph.add(ExprNode::Probe {
            sweep,
            quantity,
            points: context.selection.points,
        })
    }

    /// Lowers the noise figure or a noise parameter. Returns `None` for any other name.
    pub(super) fn noise_named(
        &mut self,
        key: &str,
        span: Span,
        context: LoweringContext,
    ) -> Result<Option<Signal>> {
        let (quantity, unit) = match key {
            "nf" => (NoiseQuantity::Factor, Some(Unit::Decibel)),
            "nf_min" => (NoiseQuantity::FMin, Some(Unit::Decibel)),
            "gamma_opt" => (NoiseQuantity::GammaOpt, None),
            "rn" => (NoiseQuantity::Resistance, Some(Unit::Ohm)),
            _ => return Ok(None),
        };
        self.require_frequencies(span, context)?;
        self.check_port(1, span, context)?;
        if let Origin::Data(networks) = self.subject.origin
            && networks.iter().any(|network| network.noise.is_empty())
        {
            let problem = self.problem(
                context,
                span,
                "this needs noise parameters, but the data has no noise block",
            );
            return Err(problem
                .help("for the thermal noise of a passive part, put the file in a netlist")
                .into());
        }
        let mut node = self.probe_node(Quantity::Noise(quantity), context);
        if unit.is_some() {
            node = self.graph.unary(Operation::Real, node);
        }
        if unit == Some(Unit::Decibel) {
            node = self.graph.add(ExprNode::PowerToDb(node));
        }
        Ok(Some(context.selection.signal(node, unit)))
    }

    pub(super) fn probed(
        &mut self,
        probe: ProbeKind,
        arguments: &[Expr],
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        self.require_frequencies(span, context)?;
        let project = self.project(span, context)?;
        let known = &self.subject.index.named_circuit;
        let circuit = match known.get() {
            Some(circuit) => Arc::clone(circuit),
            None => {
                let circuit = elaborate::with_node_names(&project.for_job(&Control::new()))?;
                Arc::clone(known.get_or_init(|| Arc::new(circuit)))
            }
        };
        let names: Vec<Word> = arguments
            .iter()
            .map(|name| Word::at(project.netlist.sources.text(name.span), name.span))
            .collect();
        let watts = self.compiler(context.sweep).drive_w()?;
        let watts = self.program_value(watts, context.sweep);
        let squared_v = self.graph.scaled(watts, 2.0 * REFERENCE_OHM);
        let (for_one_volt, unit) = if probe == ProbeKind::Voltage {
            let mut volts = self.voltage(&circuit, &names[0], context)?;
            if let Some(second) = names.get(1) {
                let minus = self.voltage(&circuit, second, context)?;
                volts = self.graph.apply(Operation::Subtract, volts, minus);
            }
            (volts, Unit::Volt)
        } else {
            let (quantity, unit) = self.element_probe(&circuit, probe, &names[0], context)?;
            (self.probe_node(quantity, context), unit)
        };
        let (for_one_volt, scale) = match probe {
            ProbeKind::Power => (self.graph.unary(Operation::Real, for_one_volt), squared_v),
            _ => (for_one_volt, self.graph.unary(Operation::Sqrt, squared_v)),
        };
        let node = self.graph.apply(Operation::Multiply, for_one_volt, scale);
        Ok(context.selection.signal(node, Some(unit)))
    }

    fn voltage(
        &mut self,
        circuit: &Circuit,
        name: &Word,
        context: LoweringContext,
    ) -> Result<NodeId> {
        let Some(node) = circuit
            .node_numbers
            .get(&name.key())
            .copied()
            .or(name.is_ground().then_some(GROUND))
        else {
            let problem = self.problem(
                context,
                name.span,
                format!("there is no node `{}`", name.text),
            );
            return Err(problem
                .help(suggest::hint(&name.text, circuit.node_numbers.keys()))
                .into());
        };
        if node == GROUND {
            let any = self.probe_node(Quantity::Voltage(Pin { part: 0, pin: 0 }), context);
            return Ok(self.graph.scaled(any, 0.0));
        }
        let mut parts = circuit.parts.iter().enumerate();
        let pin = parts.find_map(|(part, own)| {
            Some(Pin {
                part,
                pin: own.nodes.iter().position(|&other| other == node)?,
            })
        });
        let pin = pin.ok_or_else(|| {
            self.problem(
                context,
                name.span,
                "this node is inside a part that data replaces",
            )
        })?;
        Ok(self.probe_node(Quantity::Voltage(pin), context))
    }

    fn element_probe(
        &self,
        circuit: &Circuit,
        probe: ProbeKind,
        name: &Word,
        context: LoweringContext,
    ) -> Result<(Quantity, Unit)> {
        if let Some(pin) = winding_named(circuit, name) {
            if probe == ProbeKind::Current {
                return Ok((Quantity::Current(pin), Unit::Ampere));
            }
            let message = format!(
                "`{}` is a coupled inductor, which has only a current of its own",
                name.text
            );
            let help = format!(
                "power({}) is the loss of all its windings",
                circuit.parts[pin.part].name
            );
            return Err(self.problem(context, name.span, message).help(help).into());
        }
        let prefix = name.key() + ".";
        let belongs =
            |part: &Part| name.is(&part.name) || part.name.to_lowercase().starts_with(&prefix);
        let Some(first) = circuit.parts.iter().position(belongs) else {
            let problem = self.problem(
                context,
                name.span,
                format!("there is no element `{}`", name.text),
            );
            let near = suggest::near_miss(&name.text, circuit.parts.iter().map(|part| &part.name));
            return Err(problem
                .help(near.unwrap_or("name it as in R1 or X1.D1".to_owned()))
                .into());
        };
        let part = &circuit.parts[first];
        let message = match probe {
            ProbeKind::Current if name.is(&part.name) => {
                return Ok((
                    Quantity::Current(Pin {
                        part: first,
                        pin: 0,
                    }),
                    Unit::Ampere,
                ));
            }
            ProbeKind::Junction if name.is(&part.name) && part.is_diode() => {
                return Ok((Quantity::JunctionVoltage(first), Unit::Volt));
            }
            ProbeKind::Current => format!(
                "`{}` is a subcircuit: name an element in it, such as `{}`",
                name.text, part.name
            ),
            ProbeKind::Junction => format!("`{}` is not a diode with a model", name.text),
            ProbeKind::Power | ProbeKind::Voltage => {
                let count = circuit.parts[first..]
                    .iter()
                    .take_while(|part| belongs(part))
                    .count();
                return Ok((Quantity::Power(first, first + count), Unit::Watt));
            }
        };
        Err(self.problem(context, name.span, message).into())
    }
}
