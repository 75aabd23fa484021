//! The expression graph: a DAG of a few kinds of node, in which equal nodes are shared.

use foldhash::HashMap;
use num_complex::Complex64;
use std::collections::BTreeSet;

use crate::sparam::Quantity;
use crate::time_domain::{Gate, Stimulus, TimeResponse, UniformGrid, Window};
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::Operation;
use rtps_circuit::params::program::Value;
use rtps_circuit::params::{Sweep, arithmetic};
use rtps_network::Entry;

/// A node's operands all have lower numbers.
pub type NodeId = usize;
pub type PointsId = usize;

/// The frequencies of `.freq`, or a file's own.
pub const GRID: PointsId = 0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Domain {
    Frequencies,
    Times,
    /// The times of a response that nothing has selected. Like the grid, they give way to another operand's selection.
    AllTimes,
}

/// A selection of frequencies or of times.
pub struct Points {
    /// They ascend, and are in hertz or in seconds.
    pub values: Vec<f64>,
    pub domain: Domain,
    /// The frequency from which a phase shift is unwrapped outward, in a band.
    pub centre_hz: Option<f64>,
}

/// A linear map from the values on a uniform grid to those at some times, or to gated ones at some frequencies.
#[derive(Clone, Copy, PartialEq)]
pub struct TransformSpec {
    pub grid: UniformGrid,
    pub window: Window,
    pub kind: TransformKind,
    pub output: PointsId,
}

#[derive(Clone, Copy, PartialEq)]
pub enum TransformKind {
    Response(Stimulus),
    /// The start and the stop, in seconds.
    Gate((f64, f64)),
}

pub enum Transform {
    Response(TimeResponse),
    Gate(Gate),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum MatrixKind {
    S,
    Y,
    Z,
}

/// A function of a whole row of frequencies.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum RowFunction {
    ArgMin,
    ArgMax,
    Crossing,
    Bandwidth,
    /// The value nearest to each frequency of the second operand.
    Pick,
    Unwrap,
    /// The unwrapped phase of complex values, relative to that at the frequency of the second operand.
    PhaseFrom,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum ExprNode {
    /// The bits of the real and the imaginary part.
    Constant([u64; 2]),
    /// A value of the parameters' program, in a sweep or outside all of them.
    Parameter(Option<usize>, Value),
    /// The frequencies or the times of a selection.
    Positions(PointsId),
    Entry {
        sweep: usize,
        matrix: MatrixKind,
        entry: Entry,
        points: PointsId,
        /// The node is the entry's derivative if this gives the index of a differentiated parameter.
        by: Option<usize>,
    },
    /// A voltage, a current, a power or a noise quantity.
    Probe {
        sweep: usize,
        quantity: Quantity,
        points: PointsId,
    },
    /// Both operands are real, or both complex. A unary operation has its operand twice.
    Apply(Operation, [NodeId; 2]),
    If([NodeId; 3]),
    ToComplex(NodeId),
    SquaredMagnitude(NodeId),
    /// The real part of the first's conjugate times the second.
    InnerProduct([NodeId; 2]),
    PowerToDb(NodeId),
    Row(RowFunction, PointsId, [NodeId; 2]),
    /// The derivative of a crossing or a bandwidth, from its two operands and then their derivatives.
    RowDerivative(RowFunction, PointsId, [NodeId; 4]),
    /// The derivative of an extreme over frequency, from a mark on each point that attains it and the derivative there.
    ExtremeDerivative([NodeId; 2]),
    /// The transform at this index among those that give these points. A gate finds its strongest echo in the second
    /// operand, which differs from the first only in a derivative.
    Transform(PointsId, usize, [NodeId; 2]),
    /// The sum, the minimum or the maximum.
    FoldFrequencies(Operation, NodeId),
    FoldStates(Operation, NodeId),
    /// Unwraps an angle along each axis of the sweep.
    UnwrapStates(NodeId),
    /// Keeps the rows of these ascending states, or else of all.
    Keep(NodeId, Option<Vec<usize>>),
}

#[derive(Clone, Copy)]
pub struct ValueShape {
    pub is_complex: bool,
    /// The number of values in each state.
    pub width: usize,
    /// The sweep with whose states it changes.
    pub sweep: Option<usize>,
}

pub struct ExprGraph {
    nodes: Vec<ExprNode>,
    shapes: Vec<ValueShape>,
    known: HashMap<ExprNode, NodeId>,
    points: Vec<Points>,
    known_points: HashMap<(Domain, Vec<u64>), PointsId>,
    /// The prepared transforms, by the points that they give.
    transforms: HashMap<PointsId, Vec<(TransformSpec, Transform)>>,
    /// The number of frequencies in all selections together.
    pub point_count: usize,
}

impl ExprNode {
    pub fn operands(&self) -> &[NodeId] {
        match self {
            Self::Constant(_)
            | Self::Parameter(..)
            | Self::Positions(_)
            | Self::Entry { .. }
            | Self::Probe { .. } => &[],
            Self::Apply(_, operands)
            | Self::Row(_, _, operands)
            | Self::Transform(_, _, operands)
            | Self::InnerProduct(operands)
            | Self::ExtremeDerivative(operands) => operands,
            Self::RowDerivative(_, _, operands) => operands,
            Self::If(operands) => operands,
            Self::ToComplex(operand)
            | Self::SquaredMagnitude(operand)
            | Self::PowerToDb(operand)
            | Self::FoldFrequencies(_, operand)
            | Self::FoldStates(_, operand)
            | Self::UnwrapStates(operand)
            | Self::Keep(operand, _) => std::slice::from_ref(operand),
        }
    }

    /// The sweep and the frequencies at which it is read, if it comes straight from a source.
    pub fn reads(&self) -> Option<(usize, PointsId)> {
        match *self {
            Self::Entry { sweep, points, .. } | Self::Probe { sweep, points, .. } => {
                Some((sweep, points))
            }
            _ => None,
        }
    }

    /// Whether its value is known only once a pass over the states has ended.
    pub fn ends_a_pass(&self) -> bool {
        matches!(self, Self::FoldStates(..) | Self::Keep(..))
    }
}

impl ExprGraph {
    pub fn new(grid_hz: &[f64]) -> Self {
        Self {
            nodes: Vec::new(),
            shapes: Vec::new(),
            known: HashMap::default(),
            points: vec![Points {
                values: grid_hz.to_vec(),
                domain: Domain::Frequencies,
                centre_hz: None,
            }],
            known_points: HashMap::default(),
            transforms: HashMap::default(),
            point_count: grid_hz.len(),
        }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: NodeId) -> &ExprNode {
        &self.nodes[id]
    }

    pub fn shape(&self, id: NodeId) -> ValueShape {
        self.shapes[id]
    }

    pub fn points(&self, id: PointsId) -> &Points {
        &self.points[id]
    }

    pub fn add_points(&mut self, hz: Vec<f64>, centre_hz: Option<f64>) -> PointsId {
        self.add_selection(hz, Domain::Frequencies, centre_hz)
    }

    pub fn add_times(&mut self, times_s: Vec<f64>, domain: Domain) -> PointsId {
        self.add_selection(times_s, domain, None)
    }

    pub fn add_selection(
        &mut self,
        values: Vec<f64>,
        domain: Domain,
        centre_hz: Option<f64>,
    ) -> PointsId {
        assert!(!values.is_empty(), "a selection has a point");
        let key = values
            .iter()
            .chain([&centre_hz.unwrap_or(-1.0)])
            .map(|value| value.to_bits())
            .collect();
        let id = *self
            .known_points
            .entry((domain, key))
            .or_insert(self.points.len());
        if id == self.points.len() {
            self.point_count += values.len();
            self.points.push(Points {
                values,
                domain,
                centre_hz,
            });
        }
        id
    }

    pub fn is_time(&self, points: PointsId) -> bool {
        self.points[points].domain != Domain::Frequencies
    }

    /// The unit of a selection's values.
    pub fn unit_of(&self, points: PointsId) -> Unit {
        if self.is_time(points) {
            Unit::Second
        } else {
            Unit::Hertz
        }
    }

    /// Applies a transform to a complex node on its grid. Equal transforms are prepared once.
    pub fn transform(&mut self, spec: TransformSpec, operand: NodeId) -> NodeId {
        let TransformSpec {
            grid,
            window,
            kind,
            output,
        } = spec;
        let wanted = &self.points[output].values;
        let known = self.transforms.entry(output).or_default();
        let index = known
            .iter()
            .position(|(own, _)| *own == spec)
            .unwrap_or(known.len());
        if index == known.len() {
            let prepared = match kind {
                TransformKind::Response(stimulus) => {
                    Transform::Response(TimeResponse::new(grid, stimulus, window, wanted))
                }
                TransformKind::Gate(gate_s) => {
                    Transform::Gate(Gate::new(grid, gate_s, window, wanted))
                }
            };
            known.push((spec, prepared));
            // A prepared transform holds about as much as a selection of its grid does.
            self.point_count += grid.intervals();
        }
        self.add(ExprNode::Transform(output, index, [operand; 2]))
    }

    pub fn prepared_transform(&self, output: PointsId, index: usize) -> &Transform {
        &self.transforms[&output][index].1
    }

    pub fn add(&mut self, node: ExprNode) -> NodeId {
        let shape = self.shape_of(&node);
        self.add_shaped(node, shape)
    }

    pub fn add_shaped(&mut self, node: ExprNode, shape: ValueShape) -> NodeId {
        let id = *self.known.entry(node.clone()).or_insert(self.nodes.len());
        if id == self.nodes.len() {
            self.nodes.push(node);
            self.shapes.push(shape);
        }
        id
    }

    fn shape_of(&self, node: &ExprNode) -> ValueShape {
        let operands = node.operands().iter().map(|&operand| self.shapes[operand]);
        let joint = ValueShape {
            is_complex: operands.clone().any(|shape| shape.is_complex),
            width: operands.clone().map(|shape| shape.width).max().unwrap_or(1),
            sweep: operands.clone().find_map(|shape| shape.sweep),
        };
        let real = ValueShape {
            is_complex: false,
            ..joint
        };
        match *node {
            ExprNode::Constant([_, imaginary]) => ValueShape {
                is_complex: imaginary != 0,
                ..joint
            },
            ExprNode::Positions(points) | ExprNode::Transform(points, ..) => ValueShape {
                width: self.points[points].values.len(),
                ..joint
            },
            ExprNode::Entry { sweep, points, .. } | ExprNode::Probe { sweep, points, .. } => {
                ValueShape {
                    is_complex: true,
                    width: self.points[points].values.len(),
                    sweep: Some(sweep),
                }
            }
            ExprNode::Apply(operation, _) if operation.gives_real() => real,
            ExprNode::ToComplex(_) => ValueShape {
                is_complex: true,
                ..joint
            },
            ExprNode::SquaredMagnitude(_)
            | ExprNode::InnerProduct(_)
            | ExprNode::Row(RowFunction::Unwrap | RowFunction::PhaseFrom, ..) => real,
            ExprNode::Row(RowFunction::Pick, _, [_, wanted]) => ValueShape {
                width: self.shapes[wanted].width,
                ..joint
            },
            ExprNode::Row(..)
            | ExprNode::RowDerivative(..)
            | ExprNode::ExtremeDerivative(_)
            | ExprNode::FoldFrequencies(..) => ValueShape { width: 1, ..joint },
            ExprNode::FoldStates(..) | ExprNode::Keep(..) => ValueShape {
                sweep: None,
                ..joint
            },
            _ => joint,
        }
    }

    pub fn constant(&mut self, value: impl Into<Complex64>) -> NodeId {
        let value = value.into();
        self.add(ExprNode::Constant(
            [value.re, value.im].map(|part| (part + 0.0).to_bits()),
        ))
    }

    pub fn as_constant(&self, id: NodeId) -> Option<Complex64> {
        let ExprNode::Constant([real, imaginary]) = self.nodes[id] else {
            return None;
        };
        Some(Complex64::new(
            f64::from_bits(real),
            f64::from_bits(imaginary),
        ))
    }

    pub fn as_complex(&mut self, id: NodeId) -> NodeId {
        if self.shapes[id].is_complex {
            id
        } else {
            self.add(ExprNode::ToComplex(id))
        }
    }

    /// Promotes both operands to complex if either is.
    fn promoted(&mut self, operands: [NodeId; 2]) -> [NodeId; 2] {
        let is_complex = operands
            .iter()
            .any(|&operand| self.shapes[operand].is_complex);
        if is_complex {
            operands.map(|operand| self.as_complex(operand))
        } else {
            operands
        }
    }

    pub fn unary(&mut self, operation: Operation, operand: NodeId) -> NodeId {
        self.apply(operation, operand, operand)
    }

    pub fn apply(&mut self, operation: Operation, a: NodeId, b: NodeId) -> NodeId {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(a), Some(b)) if a.im == 0.0 && b.im == 0.0 => {
                self.constant(arithmetic::real(operation, a.re, b.re))
            }
            (Some(a), Some(b)) => self.constant(arithmetic::complex(operation, a, b)),
            _ if operation == Operation::Decibels && self.shapes[a].is_complex => {
                let power = self.add(ExprNode::SquaredMagnitude(a));
                self.add(ExprNode::PowerToDb(power))
            }
            _ => {
                let operands = self.promoted([a, b]);
                self.add(ExprNode::Apply(operation, operands))
            }
        }
    }

    pub fn scaled(&mut self, operand: NodeId, factor: f64) -> NodeId {
        let factor = self.constant(factor);
        self.apply(Operation::Multiply, operand, factor)
    }

    pub fn choose(&mut self, [condition, then, otherwise]: [NodeId; 3]) -> NodeId {
        let [then, otherwise] = self.promoted([then, otherwise]);
        self.add(ExprNode::If([condition, then, otherwise]))
    }

    pub fn fold_frequencies(&mut self, operation: Operation, operand: NodeId) -> NodeId {
        if self.shapes[operand].width == 1 {
            operand
        } else {
            self.fold(ExprNode::FoldFrequencies, operation, operand)
        }
    }

    pub fn fold_states(&mut self, operation: Operation, operand: NodeId) -> NodeId {
        if self.shapes[operand].sweep.is_none() {
            operand
        } else {
            self.fold(ExprNode::FoldStates, operation, operand)
        }
    }

    /// The minimum or the maximum over frequency and states.
    pub fn fold_all(&mut self, operation: Operation, operand: NodeId) -> NodeId {
        let each_state = self.fold_frequencies(operation, operand);
        self.fold_states(operation, each_state)
    }

    fn fold(
        &mut self,
        along: fn(Operation, NodeId) -> ExprNode,
        operation: Operation,
        operand: NodeId,
    ) -> NodeId {
        assert!(
            !self.shapes[operand].is_complex,
            "only real values are folded"
        );
        match self.nodes[operand] {
            // The extreme level is that of the extreme power, which takes one logarithm.
            ExprNode::PowerToDb(power) if operation != Operation::Add => {
                let extreme = self.add(along(operation, power));
                self.add(ExprNode::PowerToDb(extreme))
            }
            _ => self.add(along(operation, operand)),
        }
    }

    /// Leaves out a term that is the same at every frequency, and so has no part in a span over frequency.
    pub fn without_offset(&self, id: NodeId) -> NodeId {
        match self.nodes[id] {
            ExprNode::Apply(Operation::Add, [varying, offset])
                if self.shapes[offset].width == 1
                    && self.shapes[varying].sweep == self.shapes[id].sweep =>
            {
                varying
            }
            _ => id,
        }
    }

    /// The rows of some states, or of all, as a value that outlives the pass.
    pub fn keep(&mut self, operand: NodeId, states: Option<Vec<usize>>) -> NodeId {
        assert!(
            states.as_ref().is_none_or(|states| states.is_sorted()),
            "the states ascend"
        );
        if self.shapes[operand].sweep.is_none() {
            operand
        } else {
            self.add(ExprNode::Keep(operand, states))
        }
    }

    /// The frequency at which a node's first entry is read, or the point of its first transform, if that is just one.
    pub fn single_point(&self, mut id: NodeId) -> Option<PointsId> {
        loop {
            if let ExprNode::Entry { points, .. }
            | ExprNode::Probe { points, .. }
            | ExprNode::Transform(points, ..) = self.nodes[id]
            {
                return (self.points[points].values.len() == 1).then_some(points);
            }
            id = *self.nodes[id]
                .operands()
                .iter()
                .find(|&&operand| self.shapes[operand].sweep.is_some())?;
        }
    }

    /// The number of a node's values in one state, or in all the states that it keeps.
    pub fn value_count(&self, id: NodeId, sweeps: &[Sweep]) -> usize {
        let rows = match &self.nodes[id] {
            ExprNode::Keep(_, Some(states)) => states.len(),
            ExprNode::Keep(operand, None) => self.shapes[*operand]
                .sweep
                .map_or(1, |sweep| sweeps[sweep].states()),
            _ => 1,
        };
        rows.saturating_mul(self.shapes[id].width)
    }

    /// Gives each node that the outputs need the greatest number of passes between it and one of them.
    pub fn depths(&self, outputs: &[NodeId]) -> Vec<Option<usize>> {
        let mut depths = vec![None; self.nodes.len()];
        for &output in outputs {
            depths[output] = Some(0);
        }
        for (id, node) in self.nodes.iter().enumerate().rev() {
            let Some(depth) = depths[id] else { continue };
            for &operand in node.operands() {
                depths[operand] =
                    depths[operand].max(Some(depth + usize::from(node.ends_a_pass())));
            }
        }
        depths
    }

    /// The union of `given_hz` and some selections. If that is empty, any one frequency stands in.
    pub fn frequencies_hz(&self, selections: &BTreeSet<PointsId>, given_hz: &[f64]) -> Vec<f64> {
        let read = selections.iter().map(|&points| &self.points[points]);
        let mut all_hz = given_hz.to_vec();
        for points in read.filter(|points| points.values != given_hz) {
            all_hz.extend(&points.values);
        }
        if all_hz.is_empty() {
            all_hz.push(self.points[GRID].values[0]);
        }
        number::sorted_distinct(all_hz)
    }
}
