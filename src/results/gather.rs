//! From one state of a source to the values of an entry's node.

use num_complex::Complex64;

use super::along_frequency;
use super::column::Column;
use super::graph::{MatrixKind, Node, NodeId};
use super::source::{Source, StateValues};
use super::tape::Tape;
use crate::base::matrix::Matrix;
use crate::base::wide;
use crate::netlist::Operation;
use crate::network::waves::Description;
use crate::solver::Reading;

impl Tape {
    /// Adds a row to the column of one of a pass's `entries`.
    pub(super) fn gather(
        &self,
        id: NodeId,
        source: Source,
        state: StateValues,
        shared: &[Column],
        out: &mut Column,
    ) {
        match *self.graph.node(id) {
            Node::SquaredMagnitude(entry) => self.gather_powers(entry, source, state, out),
            Node::FoldFrequencies(operation, power) => {
                let entry = self.graph.node(power).operands()[0];
                self.gather_extreme_power(operation, entry, source, state, out);
            }
            Node::Apply(_, [entry, factor]) => {
                let start = out.complex.len();
                self.gather_values(entry, source, state, &mut out.complex);
                multiply(&mut out.complex[start..], shared[factor].complex_row(0));
            }
            _ => self.gather_values(id, source, state, &mut out.complex),
        }
    }

    /// Its place among the source's values, if it is an entry of the source's own matrix.
    fn plain_index(&self, id: NodeId) -> Option<usize> {
        let Node::Entry {
            matrix,
            entry,
            by: None,
            ..
        } = *self.graph.node(id)
        else {
            return None;
        };
        let is_own = self.description(matrix).is_none();
        is_own.then(|| entry.index(self.references_ohm.len()))
    }

    fn gather_extreme_power(
        &self,
        operation: Operation,
        id: NodeId,
        source: Source,
        state: StateValues,
        out: &mut Column,
    ) {
        if let (Some(index), StateValues::Solved(solver)) = (self.plain_index(id), state) {
            let (least, greatest) = solver.solution.power_extent(index, &self.places[id]);
            return out.real.push(if operation == Operation::Min {
                least
            } else {
                greatest
            });
        }
        let start = out.real.len();
        self.gather_powers(id, source, state, out);
        let extreme = along_frequency::fold(operation, &out.real[start..]);
        out.real.truncate(start);
        out.real.push(extreme);
    }

    fn gather_powers(&self, id: NodeId, source: Source, state: StateValues, out: &mut Column) {
        if let Some(index) = self.plain_index(id) {
            for run in &self.places[id] {
                state.gather_powers(index, run.clone(), &mut out.real);
            }
            return;
        }
        self.gather_values(id, source, state, &mut out.complex);
        out.real
            .extend(out.complex.drain(..).map(|value| value.norm_sqr()));
    }

    fn gather_values(
        &self,
        id: NodeId,
        source: Source,
        state: StateValues,
        out: &mut Vec<Complex64>,
    ) {
        if let Node::Inside { quantity, .. } = *self.graph.node(id) {
            let curve = source
                .curve(state, quantity)
                .expect("its source was planned for it");
            return self.places[id]
                .iter()
                .for_each(|run| out.extend_from_slice(&curve[run.clone()]));
        }
        let Node::Entry {
            matrix, entry, by, ..
        } = *self.graph.node(id)
        else {
            return;
        };
        let ports = self.references_ohm.len();
        let index_of = |row, column| match by {
            None => row * ports + column,
            Some(input) => source.index_of(Reading::Slope { input, row, column }),
        };
        let runs = self.places[id].iter().cloned();
        let Some(description) = self.description(matrix) else {
            let index = index_of(entry.row, entry.column);
            return runs.for_each(|run| state.gather(index, run, out));
        };
        for point in runs.flatten() {
            let s = state.matrix(ports, point);
            let converted = if by.is_some() {
                let slope = Matrix::from_fn(ports, ports, |row, column| {
                    state.value(index_of(row, column), point)
                });
                description.slope(&s, &slope, &self.references_ohm)
            } else {
                description.of(&s, &self.references_ohm)
            };
            out.push(converted.map_or(f64::NAN.into(), |matrix| matrix[(entry.row, entry.column)]));
        }
    }

    /// `None` for the source's own matrix.
    fn description(&self, matrix: MatrixKind) -> Option<Description<'_>> {
        match matrix {
            MatrixKind::S => self
                .power_references_ohm
                .as_deref()
                .map(Description::PowerWaves),
            MatrixKind::Y => Some(Description::Admittance),
            MatrixKind::Z => Some(Description::Impedance),
        }
    }
}

fn multiply(values: &mut [Complex64], factors: &[Complex64]) {
    wide::run(
        #[inline(always)]
        move || {
            for (value, factor) in values.iter_mut().zip(factors) {
                *value *= factor;
            }
        },
    );
}
