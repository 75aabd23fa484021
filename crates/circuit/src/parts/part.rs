//! A part on numbered nodes, with its model and operands.

use std::sync::Arc;

use smol_str::SmolStr;

use super::controlled::Controlled;
use super::data::DataPart;
use super::operand::Operand;
use crate::devices::{Bound, Dc, Key, Kind};
use crate::netlist::Span;
use crate::params::program::{Program, Value};
use rtps_solver::{Nodes, Varies};

#[derive(Clone)]
pub enum Model {
    Builtin(&'static Kind),
    /// The operands are the family's variables.
    Data(Arc<DataPart>),
    /// The operands are the keys of each inductor, and then the coupling of each of these pairs.
    CoupledInductors {
        pairs: Vec<[usize; 2]>,
        /// The inductors' names. Each has two of the part's pins, in this order.
        windings: Vec<String>,
    },
    Controlled(Arc<Controlled>),
    /// A `V` line whose current a controlled source follows.
    Ammeter,
    /// A diode with a third node in its junction's place. The operands are the diode's keys.
    Package,
    /// Lets the solver, whose ports are all 50 Ω, see a port of this many ohms. Its nodes are the port's, the
    /// solver's, and the port's second node unless that is ground.
    PortTransformer(f64),
    /// A subcircuit or a `touchstone` line, before it is expanded or given its data.
    Instance,
}

#[derive(Clone)]
pub struct Part {
    /// The hierarchical path, such as `X1.D1`.
    pub name: SmolStr,
    pub span: Span,
    pub nodes: Nodes,
    pub model: Model,
    /// The operands, each with the span where it was written.
    pub operands: Vec<(Operand, Span)>,
}

impl Part {
    /// Returns the values of the parameter program that the part reads.
    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.operands
            .iter()
            .filter_map(|(operand, _)| match *operand {
                Operand::Value(value) => Some(value),
                Operand::Absent | Operand::Probe(_) => None,
            })
    }

    /// Returns the key that an operand of a built-in element stands for.
    pub fn key(&self, operand: usize) -> Option<&'static Key> {
        let Model::Builtin(kind) = self.model else {
            return None;
        };
        kind.keys
            .get(operand)
            .or_else(|| kind.substrate_keys.get(operand - kind.keys.len()))
    }

    pub fn is_diode(&self) -> bool {
        matches!(self.model, Model::Builtin(kind) if matches!(kind.dc, Dc::Junction))
    }

    pub fn follows_frequency(&self, program: &Program) -> bool {
        self.values()
            .any(|value| program.dependence(value).on_frequency)
    }

    /// Whether only some values of an operand exist: a switch's state, or a maker's part.
    pub fn is_stepped(&self, operand: usize) -> bool {
        match &self.model {
            Model::Builtin(kind) => kind
                .keys
                .get(operand)
                .is_some_and(|key| matches!(key.bound, Bound::ZeroOrOne)),
            Model::Data(data) => data.family.code_of(operand).is_some(),
            _ => false,
        }
    }

    /// Returns the sweep axes that the part depends on. `of_probe` gives those of a voltage of the DC solution.
    pub fn varies(&self, program: &Program, of_probe: impl Fn(usize) -> Varies) -> Varies {
        let each = self.operands.iter().map(|(operand, _)| match *operand {
            Operand::Absent => Varies::NEVER,
            Operand::Value(value) => program.varies(value),
            Operand::Probe(probe) => of_probe(probe),
        });
        each.collect()
    }
}
