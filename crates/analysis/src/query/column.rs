//! The values of one node for a block of states, and the arithmetic on them.

use num_complex::Complex64;

use super::along_frequency;
use super::along_frequency::CurveWithDerivative;
use super::graph::{ExprGraph, ExprNode, NodeId, RowFunction, Transform};
use rtps_base::{number, simd};
use rtps_circuit::netlist::Operation;
use rtps_circuit::params::arithmetic;

/// A table with a row for each state, or one row for all. A row has a value for each frequency or time, or one for all.
#[derive(Clone, Default)]
pub struct Column {
    pub rows: usize,
    pub width: usize,
    /// One of these two is empty.
    pub real: Vec<f64>,
    pub complex: Vec<Complex64>,
}

#[derive(Clone, Copy)]
struct BroadcastRows<'a, T> {
    values: &'a [T],
    width: usize,
}

impl<'a, T: Copy> BroadcastRows<'a, T> {
    fn row(self, row: usize) -> &'a [T] {
        if self.values.len() == self.width {
            self.values
        } else {
            &self.values[row * self.width..][..self.width]
        }
    }
}

impl Column {
    pub(super) fn restart(&mut self, rows: usize, width: usize) {
        self.rows = rows;
        self.width = width;
        self.real.clear();
        self.complex.clear();
    }

    fn reals(&self) -> BroadcastRows<'_, f64> {
        BroadcastRows {
            values: &self.real,
            width: self.width,
        }
    }

    fn complexes(&self) -> BroadcastRows<'_, Complex64> {
        BroadcastRows {
            values: &self.complex,
            width: self.width,
        }
    }

    pub fn is_complex(&self) -> bool {
        !self.complex.is_empty()
    }

    /// One row of a real column.
    pub fn row(&self, row: usize) -> &[f64] {
        self.reals().row(row)
    }

    pub fn complex_row(&self, row: usize) -> &[Complex64] {
        self.complexes().row(row)
    }

    /// Copies some rows.
    pub fn of_rows(&self, rows: &[usize]) -> Self {
        let mut picked = Self {
            width: self.width,
            ..Self::default()
        };
        rows.iter().for_each(|&row| picked.push_row_of(self, row));
        picked
    }

    pub(super) fn push_row_of(&mut self, other: &Self, row: usize) {
        self.rows += 1;
        if other.is_complex() {
            self.complex.extend(other.complex_row(row));
        } else {
            self.real.extend(other.row(row));
        }
    }

    /// Evaluates a node that needs nothing but the columns of its operands.
    pub(super) fn compute<'c>(
        &mut self,
        graph: &ExprGraph,
        id: NodeId,
        column_of: impl Fn(NodeId) -> &'c Self,
    ) {
        let node = graph.node(id);
        let rows = node
            .operands()
            .iter()
            .map(|&operand| column_of(operand).rows)
            .max();
        self.restart(rows.unwrap_or(1), graph.shape(id).width);
        match *node {
            ExprNode::Constant(_) => match graph.as_constant(id).unwrap_or_default() {
                value if graph.shape(id).is_complex => self.complex.push(value),
                value => self.real.push(value.re),
            },
            ExprNode::Positions(points) => self.real.extend(&graph.points(points).values),
            ExprNode::Apply(operation, operands) => self.apply(operation, operands.map(column_of)),
            ExprNode::If(operands) => self.choose(operands.map(column_of)),
            ExprNode::ToComplex(operand) => self
                .complex
                .extend(column_of(operand).real.iter().map(Complex64::from)),
            ExprNode::SquaredMagnitude(operand) => {
                let values = &column_of(operand).complex;
                simd::extend(&mut self.real, values, values, |value, _| value.norm_sqr());
            }
            ExprNode::InnerProduct(operands) => {
                let [a, b] = operands.map(|operand| column_of(operand).complexes());
                combine(self.rows, a, b, &mut self.real, |a, b| {
                    a.re * b.re + a.im * b.im
                });
            }
            ExprNode::RowDerivative(function, points, operands) => {
                self.derivatives_along_rows(
                    function,
                    &graph.points(points).values,
                    operands.map(column_of),
                );
            }
            ExprNode::ExtremeDerivative(operands) => {
                let [is_extreme, derivatives] = operands.map(column_of);
                let rows = (0..self.rows).map(|row| {
                    along_frequency::extreme_derivative(is_extreme.row(row), derivatives.row(row))
                });
                self.real.extend(rows);
            }
            ExprNode::PowerToDb(operand) => self
                .real
                .extend(column_of(operand).real.iter().map(|&power| level_db(power))),
            ExprNode::FoldFrequencies(operation, operand) => {
                let rows = column_of(operand)
                    .real
                    .chunks_exact(column_of(operand).width);
                self.real
                    .extend(rows.map(|row| along_frequency::fold(operation, row)));
            }
            ExprNode::Row(function, points, operands) => {
                self.along_rows(
                    function,
                    &graph.points(points).values,
                    operands.map(column_of),
                );
            }
            ExprNode::Transform(output, index, operands) => {
                for row in 0..self.rows {
                    let [values, guide] =
                        operands.map(|operand| column_of(operand).complex_row(row));
                    match graph.prepared_transform(output, index) {
                        Transform::Response(response) => response.apply(values, &mut self.complex),
                        Transform::Gate(gate) => gate.apply(values, guide, &mut self.complex),
                    }
                }
            }
            _ => unreachable!("the evaluator fills in what needs a source or other states"),
        }
        debug_assert_eq!(self.real.len() + self.complex.len(), self.rows * self.width);
    }

    fn apply(&mut self, operation: Operation, [a, b]: [&Self; 2]) {
        let rows = self.rows;
        if !a.is_complex() {
            let [a, b] = [a.reals(), b.reals()];
            match operation {
                Operation::Add => combine(rows, a, b, &mut self.real, |a, b| a + b),
                Operation::Multiply => combine(rows, a, b, &mut self.real, |a, b| a * b),
                _ => combine(rows, a, b, &mut self.real, |a, b| {
                    arithmetic::real(operation, a, b)
                }),
            }
        } else if operation == Operation::Abs {
            magnitudes(&a.complex, &mut self.real);
        } else if operation.gives_real() {
            self.real.extend(
                a.complex
                    .iter()
                    .map(|&a| arithmetic::complex(operation, a, a).re),
            );
        } else if operation == Operation::Multiply {
            combine(
                rows,
                a.complexes(),
                b.complexes(),
                &mut self.complex,
                |a, b| a * b,
            );
        } else {
            combine(
                rows,
                a.complexes(),
                b.complexes(),
                &mut self.complex,
                |a, b| arithmetic::complex(operation, a, b),
            );
        }
    }

    fn choose(&mut self, [condition, then, otherwise]: [&Self; 3]) {
        let shape = [self.rows, self.width];
        let condition = condition.reals();
        if then.is_complex() {
            let choices = [then.complexes(), otherwise.complexes()];
            choose(shape, condition, choices, &mut self.complex);
        } else {
            let choices = [then.reals(), otherwise.reals()];
            choose(shape, condition, choices, &mut self.real);
        }
    }

    fn along_rows(
        &mut self,
        function: RowFunction,
        frequencies_hz: &[f64],
        [curve, second]: [&Self; 2],
    ) {
        use along_frequency::{bandwidth, crossing, frequency_of_extreme, phase_from, unwrap};
        for row in 0..self.rows {
            let given = second.row(row);
            match function {
                RowFunction::ArgMin => {
                    self.real
                        .push(frequency_of_extreme(Operation::Min, frequencies_hz, given))
                }
                RowFunction::ArgMax => {
                    self.real
                        .push(frequency_of_extreme(Operation::Max, frequencies_hz, given))
                }
                RowFunction::Crossing => {
                    self.real
                        .push(crossing(frequencies_hz, curve.row(row), given[0]))
                }
                RowFunction::Bandwidth => {
                    self.real
                        .push(bandwidth(frequencies_hz, curve.row(row), given[0]))
                }
                RowFunction::Unwrap => unwrap(given, &mut self.real),
                RowFunction::PhaseFrom => {
                    phase_from(
                        number::nearest(frequencies_hz, given[0]),
                        curve.complex_row(row),
                        &mut self.real,
                    );
                }
                RowFunction::Pick if curve.is_complex() => pick(
                    frequencies_hz,
                    curve.complex_row(row),
                    given,
                    &mut self.complex,
                ),
                RowFunction::Pick => pick(frequencies_hz, curve.row(row), given, &mut self.real),
            }
        }
    }

    fn derivatives_along_rows(
        &mut self,
        function: RowFunction,
        frequencies_hz: &[f64],
        operands: [&Self; 4],
    ) {
        for row in 0..self.rows {
            let [values, given, derivatives, given_derivative] =
                operands.map(|operand| operand.row(row));
            let curve = CurveWithDerivative {
                frequencies_hz,
                values,
                derivatives,
            };
            self.real.push(if function == RowFunction::Crossing {
                curve.crossing_derivative(given[0], given_derivative[0])
            } else {
                curve.bandwidth_derivative(given[0], given_derivative[0])
            });
        }
    }
}

/// The square roots are vectorised. Only a square that overflows or underflows needs `hypot`.
fn magnitudes(values: &[Complex64], out: &mut Vec<f64>) {
    const SAFE: std::ops::Range<f64> = 1e-150..1e150;
    simd::extend(out, values, values, |value, _| value.norm_sqr().sqrt());
    for (size, &value) in out.iter_mut().zip(values) {
        if !SAFE.contains(size) {
            *size = number::magnitude(value);
        }
    }
}

fn level_db(power: f64) -> f64 {
    if power.is_nan() {
        power
    } else {
        number::power_db(power)
    }
}

fn pick<T: Copy + From<f64>>(
    frequencies_hz: &[f64],
    values: &[T],
    wanted_hz: &[f64],
    out: &mut Vec<T>,
) {
    for &hz in wanted_hz {
        let is_there = number::within(
            hz,
            (frequencies_hz[0], frequencies_hz[frequencies_hz.len() - 1]),
        );
        out.push(if is_there {
            values[number::nearest(frequencies_hz, hz)]
        } else {
            f64::NAN.into()
        });
    }
}

/// A condition that is NaN gives NaN.
fn choose<T: Copy + From<f64>>(
    [rows, width]: [usize; 2],
    condition: BroadcastRows<f64>,
    [then, otherwise]: [BroadcastRows<T>; 2],
    out: &mut Vec<T>,
) {
    for row in 0..rows {
        let tests = condition.row(row);
        let choices = [then.row(row), otherwise.row(row)];
        out.extend((0..width).map(|point| {
            let test = tests[point.min(tests.len() - 1)];
            let chosen = choices[usize::from(test == 0.0)];
            if test.is_nan() {
                T::from(test)
            } else {
                chosen[point.min(chosen.len() - 1)]
            }
        }));
    }
}

/// Broadcasts each operand along any axis that it lacks.
fn combine<T: Copy, R: Copy + Default>(
    rows: usize,
    a: BroadcastRows<T>,
    b: BroadcastRows<T>,
    out: &mut Vec<R>,
    operate: impl Fn(T, T) -> R,
) {
    for row in 0..rows {
        match (a.row(row), b.row(row)) {
            (&[a], b) => out.extend(b.iter().map(|&b| operate(a, b))),
            (a, &[b]) => out.extend(a.iter().map(|&a| operate(a, b))),
            (a, b) => simd::extend(out, a, b, &operate),
        }
    }
}
