//! From one state of a source to the values of an entry's node.

use num_complex::Complex64;

use super::column::Column;
use super::graph::{MatrixKind, Node, NodeId};
use super::source::{Source, StateValues};
use super::tape::Tape;
use crate::base::matrix::Matrix;
use crate::network::waves::Description;
use crate::solver::Reading;

impl Tape {
    /// Adds a row to the column of one of a pass's `entries`.
    pub(super) fn gather(&self, id: NodeId, source: Source, state: StateValues, out: &mut Column) {
        match *self.graph.node(id) {
            Node::SquaredMagnitude(entry) => self.gather_powers(entry, source, state, out),
            _ => self.gather_values(id, source, state, &mut out.complex),
        }
    }

    fn gather_powers(&self, id: NodeId, source: Source, state: StateValues, out: &mut Column) {
        if let Node::Entry {
            matrix,
            entry,
            by: None,
            ..
        } = *self.graph.node(id)
            && self.description(matrix).is_none()
        {
            let index = entry.index(self.references_ohm.len());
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
                .for_each(|run| out.extend(&curve[run.clone()]));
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
