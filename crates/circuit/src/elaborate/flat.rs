//! The result of elaboration: a flat circuit of parts on numbered nodes.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use foldhash::HashMap;

use crate::dc::BiasNetwork;
use crate::devices::{Kind, Wiring};
use crate::netlist::Span;
use crate::params::program::{Program, Value};
use crate::params::tolerance::Draw;
use crate::parts::controlled::Output;
use crate::parts::data::DataPart;
use crate::parts::{Model, Operand, Part};
use rtps_base::unit::Unit;
use rtps_solver::{GROUND, Nodes, REFERENCE_OHM, Shape, Topology, Varies};

pub struct Circuit {
    pub parts: Vec<Part>,
    pub node_count: usize,
    pub ports: Vec<usize>,
    pub program: Program,
    pub bias: BiasNetwork,
    pub draws: Vec<Draw>,
    /// The temperature of `.temp`, in °C.
    pub temperature: Option<Value>,
    /// The number of each node by its path in lower case, if they were asked for.
    pub node_numbers: HashMap<String, usize>,
    /// The units of the top-level parameters, by their names in lower case.
    pub units: HashMap<String, Unit>,
    /// The units that the parameters' own values carry, rather than those that their use implies.
    pub written_units: HashMap<String, Unit>,
}

impl Circuit {
    /// Adds a port from the first node to the second. The solver's own ports are 50 Ω to ground, so any other is
    /// behind an ideal transformer.
    pub fn add_port(&mut self, [mut node, minus]: [usize; 2], reference_ohm: f64, span: Span) {
        if reference_ohm != REFERENCE_OHM || minus != GROUND {
            let mut nodes: Nodes = [node, self.node_count].into();
            nodes.extend((minus != GROUND).then_some(minus));
            let model = Model::PortTransformer(reference_ohm);
            self.parts.push(Part {
                name: "port".into(),
                span,
                nodes,
                model,
                operands: Vec::new(),
            });
            node = self.node_count;
            self.node_count += 1;
        }
        self.ports.push(node);
    }

    /// Makes a port of each diode's junction, after the circuit's own. Returns those parts.
    pub fn open_junctions(&mut self) -> Vec<usize> {
        let mut opened = Vec::new();
        for (index, part) in self
            .parts
            .iter_mut()
            .enumerate()
            .filter(|(_, part)| part.is_diode())
        {
            part.model = Model::Package;
            part.nodes.push(self.node_count);
            self.ports.push(self.node_count);
            self.node_count += 1;
            opened.push(index);
        }
        opened
    }

    pub fn varies(&self, part: &Part) -> Varies {
        part.varies(&self.program, |probe| self.bias.varies(probe))
    }

    /// The axes along which some part changes in steps.
    pub fn stepped_axes(&self) -> Varies {
        let mut axes = Varies::NEVER;
        for part in &self.parts {
            for (index, (operand, _)) in part.operands.iter().enumerate() {
                if let Operand::Value(value) = *operand {
                    let dependence = self.program.dependence(value);
                    axes |= if part.is_stepped(index) {
                        dependence.varies
                    } else {
                        dependence.in_steps
                    };
                }
            }
        }
        axes
    }

    /// The parts that come from data, with their data.
    pub fn data_parts(&self) -> impl Iterator<Item = (&Part, &DataPart)> {
        self.parts.iter().filter_map(|part| match &part.model {
            Model::Data(data) => Some((part, &**data)),
            _ => None,
        })
    }

    pub fn topology(&self) -> Topology {
        let mut numbering = Numbering::new(self.node_count);
        // Parts of one kind with equal operands are one device.
        let mut originals: HashMap<(usize, Operands), usize> = HashMap::default();
        originals.reserve(self.parts.len());
        let mut parts = Vec::with_capacity(self.parts.len());
        for (index, part) in self.parts.iter().enumerate() {
            let mut nodes: Nodes = part.nodes.iter().map(|&node| numbering.of(node)).collect();
            let (wiring, identity) = match &part.model {
                Model::Builtin(kind) => (
                    wiring_of(kind, part),
                    Some(std::ptr::from_ref(*kind).addr()),
                ),
                Model::Data(data) if data.is_reciprocal => {
                    (Wiring::ReciprocalBlock, Some(Arc::as_ptr(data).addr()))
                }
                Model::Data(data) => (Wiring::Block, Some(Arc::as_ptr(data).addr())),
                Model::Controlled(source) if source.output != Output::Admittance => {
                    (Wiring::Block, None)
                }
                Model::Ammeter => (Wiring::Block, None),
                _ => (Wiring::ReciprocalBlock, None),
            };
            match wiring {
                Wiring::LinkToOpen => nodes.push(numbering.fresh()),
                Wiring::LinkToGround => nodes.push(GROUND),
                _ => {}
            }
            let is_stamped = wiring == Wiring::Stamp
                || matches!(
                    part.model,
                    Model::Controlled(_) | Model::Ammeter | Model::CoupledInductors { .. }
                );
            let shape = match wiring {
                _ if is_stamped && !part.follows_frequency(&self.program) => Shape::Stamp {
                    reciprocal: matches!(wiring, Wiring::ReciprocalBlock),
                },
                Wiring::Block | Wiring::Stamp => Shape::Block { reciprocal: false },
                Wiring::ReciprocalBlock => Shape::Block { reciprocal: true },
                // The part is rebuilt at each frequency, and handed to the solver as samples.
                _ if part.follows_frequency(&self.program) => Shape::Block { reciprocal: true },
                Wiring::Link
                | Wiring::LinkByDefault
                | Wiring::LinkToOpen
                | Wiring::LinkToGround => Shape::Link,
            };
            let operands = Operands(&part.operands);
            let twin = identity.map_or(index, |identity| {
                *originals.entry((identity, operands)).or_insert(index)
            });
            parts.push(rtps_solver::Part {
                nodes,
                shape,
                varies: self.varies(part),
                twin,
            });
        }
        let ports = self.ports.iter().map(|&node| numbering.of(node)).collect();
        Topology {
            node_count: numbering.count,
            parts,
            ports,
        }
    }
}

fn wiring_of(kind: &Kind, part: &Part) -> Wiring {
    let last_key = || part.operands.last().and_then(|(own, _)| own.constant());
    match kind.wiring {
        Wiring::LinkByDefault if last_key() != Some(0.0) => Wiring::ReciprocalBlock,
        other => other,
    }
}

/// The solver's numbers for the nodes, which leave out those that only the bias network has.
struct Numbering {
    numbers: Vec<Option<usize>>,
    count: usize,
}

impl Numbering {
    fn new(nodes: usize) -> Self {
        let mut numbers = vec![None; nodes];
        numbers[GROUND] = Some(GROUND);
        Self { numbers, count: 1 }
    }

    fn fresh(&mut self) -> usize {
        self.count += 1;
        self.count - 1
    }

    fn of(&mut self, node: usize) -> usize {
        let number = self.numbers[node].unwrap_or_else(|| self.fresh());
        self.numbers[node] = Some(number);
        number
    }
}

/// A part's operands, compared and hashed without their spans.
struct Operands<'a>(&'a [(Operand, Span)]);

impl Operands<'_> {
    fn each(&self) -> impl Iterator<Item = Operand> {
        self.0.iter().map(|&(operand, _)| operand)
    }
}

impl PartialEq for Operands<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.each().eq(other.each())
    }
}

impl Eq for Operands<'_> {}

impl Hash for Operands<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.each().for_each(|operand| operand.hash(hasher));
    }
}
