//! The handles by which a client asks for values and reads them after a run.

use super::graph::{NodeId, PointsId};
use rtps_base::unit::Unit;
use rtps_circuit::netlist::Operation;

/// A value that a run leaves in its memory.
#[derive(Clone, Copy)]
pub struct OutputId {
    pub(super) node: NodeId,
    /// The node that says which states are kept. It differs from `node` for a derivative.
    pub(super) kept: NodeId,
    pub(super) has_states: bool,
    pub(super) axis: Option<PointsId>,
    pub unit: Option<Unit>,
}

/// The states of a sweep in which an output is wanted.
#[derive(Clone)]
pub enum KeptStates {
    All,
    /// The states must ascend.
    Only(Vec<usize>),
}

/// Which end of a range of values is the worst case.
#[derive(Clone, Copy, PartialEq)]
pub enum Extreme {
    Min,
    Max,
}

impl Extreme {
    pub(super) fn operation(self) -> Operation {
        match self {
            Self::Min => Operation::Min,
            Self::Max => Operation::Max,
        }
    }
}
