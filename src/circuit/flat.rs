//! A circuit with no subcircuits left: parts on numbered nodes.

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::bias::BiasNetwork;
use super::data::DataPart;
use super::program::{Program, Value};
use super::tolerance::Draw;
use crate::base::unit::Unit;
use crate::elements::{Kind, Wiring};
use crate::netlist::Span;
use crate::solver::{self, GROUND, REFERENCE_OHM, Shape, Topology, Varies};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    Absent,
    Value(Value),
    /// A reverse voltage from the DC solution.
    Probe(usize),
}

#[derive(Clone)]
pub enum Model {
    Builtin(&'static Kind),
    /// The operands are the family's variables.
    Data(Arc<DataPart>),
    /// The operands are the keys of each inductor, and then the coupling of each of these pairs.
    CoupledInductors(Vec<(usize, usize)>),
    /// Lets the solver, whose ports are all 50 Ω, see a port of this many ohms.
    PortTransformer(f64),
    /// A subcircuit or a `touchstone` line, before it is expanded or given its data.
    Instance,
}

#[derive(Clone)]
pub struct Part {
    /// `X1.D1`.
    pub name: String,
    pub span: Span,
    pub nodes: Vec<usize>,
    pub model: Model,
    /// Each with the place where it was written.
    pub operands: Vec<(Operand, Span)>,
}

pub struct Circuit {
    pub parts: Vec<Part>,
    pub node_count: usize,
    pub ports: Vec<usize>,
    pub program: Program,
    pub bias: BiasNetwork,
    pub draws: Vec<Draw>,
    /// Of top-level parameters, by their names in lower case.
    pub units: HashMap<String, Unit>,
    /// Those that the parameters' own values carry, rather than their use.
    pub written_units: HashMap<String, Unit>,
}

impl Part {
    pub fn varies(&self, program: &Program, bias: &BiasNetwork) -> Varies {
        let of = |(operand, _): &(Operand, Span)| match *operand {
            Operand::Absent => Varies::NEVER,
            Operand::Value(value) => program.varies(value),
            Operand::Probe(probe) => bias.varies(probe),
        };
        self.operands.iter().map(of).collect()
    }
}

impl Circuit {
    pub fn add_port(&mut self, mut node: usize, reference_ohm: f64, span: Span) {
        if reference_ohm != REFERENCE_OHM {
            let (nodes, model) = (vec![node, self.node_count], Model::PortTransformer(reference_ohm));
            self.parts.push(Part { name: "port".to_owned(), span, nodes, model, operands: Vec::new() });
            node = self.node_count;
            self.node_count += 1;
        }
        self.ports.push(node);
    }

    pub fn topology(&self) -> Topology {
        // Nodes that only the bias network has are left out.
        let mut numbers = vec![None; self.node_count];
        numbers[GROUND] = Some(GROUND);
        let mut node_count = 1;
        let mut renumber = |node: Option<usize>| {
            let mut fresh = || {
                node_count += 1;
                node_count - 1
            };
            match node {
                Some(node) => *numbers[node].get_or_insert_with(fresh),
                None => fresh(),
            }
        };
        let mut originals: HashMap<(usize, Vec<Operand>), usize> = HashMap::with_capacity(self.parts.len());
        let mut parts = Vec::with_capacity(self.parts.len());
        for (index, part) in self.parts.iter().enumerate() {
            let mut nodes: Vec<usize> = part.nodes.iter().map(|&node| renumber(Some(node))).collect();
            let (wiring, identity) = match &part.model {
                Model::Builtin(kind) => (kind.wiring, Some(std::ptr::from_ref(*kind).addr())),
                Model::Data(data) => (Wiring::Block, Some(Arc::as_ptr(data).addr())),
                _ => (Wiring::Block, None),
            };
            match wiring {
                Wiring::LinkToOpen => nodes.push(renumber(None)),
                Wiring::LinkToGround => nodes.push(GROUND),
                Wiring::Link | Wiring::Block => {}
            }
            let reciprocal = !matches!(part.model, Model::Data(_));
            let shape = if wiring == Wiring::Block { Shape::Block { reciprocal } } else { Shape::Link };
            let operands = part.operands.iter().map(|operand| operand.0).collect();
            let twin = identity.map_or(index, |identity| *originals.entry((identity, operands)).or_insert(index));
            parts.push(solver::Part { nodes, shape, varies: part.varies(&self.program, &self.bias), twin });
        }
        let ports = self.ports.iter().map(|&node| renumber(Some(node))).collect();
        Topology { node_count, parts, ports }
    }
}
