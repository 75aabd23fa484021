//! Joins two S-matrices A and B on k inner ports. The result is the Schur complement that eliminates the inner waves.
//!
//! With i for inner and o for outer ports, the waves X that enter A's inner ports and Y that enter B's follow from
//!
//! ```text
//! (I − Bii·Aii)·X = [Bii·Aio, Bio]        Y = [Aio, 0] + Aii·X
//! ```
//!
//! and the result is `diag(Aoo, Boo) + [Aoi·X; Boi·Y]`. For passive blocks Bii·Aii is a contraction, so elimination is
//! stable without pivoting, and every frequency can take the same path.

use super::context::StepContext;
use super::operand::{JoinOperand, SmallSide, factorise, substitute};
use crate::plan::Join;
use rtps_base::simd::{Complex, Packet, Simd};

/// The scratch entries that [`join`] needs.
pub fn scratch_entries(join: &Join) -> usize {
    let inner = join.sides[0].inner.len();
    inner * (inner + 2)
}

/// The row-major S-matrix of the joined blocks. Only the upper triangle of a reciprocal one is computed.
struct Joined<'a> {
    matrix: &'a mut [Packet],
    ports: usize,
    is_reciprocal: bool,
}

impl<'a> Joined<'a> {
    #[inline(always)]
    fn new(is_reciprocal: bool, [a, b]: [JoinOperand; 2], out: &'a mut [Packet]) -> Self {
        let ports = a.outer.len() + b.outer.len();
        Self {
            matrix: &mut out[..ports * ports],
            ports,
            is_reciprocal,
        }
    }

    /// Returns how many rows of a column are computed.
    #[inline(always)]
    fn rows(&self, column: usize) -> usize {
        if self.is_reciprocal {
            column + 1
        } else {
            self.ports
        }
    }

    #[inline(always)]
    fn set<S: Simd>(&mut self, row: usize, column: usize, value: Complex<S>) {
        self.matrix[row * self.ports + column] = value.packet();
        if self.is_reciprocal && row != column {
            self.matrix[column * self.ports + row] = value.packet();
        }
    }
}

/// Joins two blocks at each of the context's packets.
#[inline(always)]
pub fn join<S: Simd>(
    simd: S,
    context: &StepContext,
    join: &Join,
    scratch: &mut [Packet],
    out: &mut [Packet],
) {
    let [a_side, b_side] = &join.sides;
    match (a_side.inner.len(), a_side.outer.len(), b_side.outer.len()) {
        (1, 2, 0) => return join_small_blocks::<S, 2, 0>(simd, context, join, out),
        (1, 3, 0) => return join_small_blocks::<S, 3, 0>(simd, context, join, out),
        (1, 1, 1) => return join_small_blocks::<S, 1, 1>(simd, context, join, out),
        _ => {}
    }
    let a_results = context.results(a_side.step);
    let b_results = context.results(b_side.step);
    let entries = join.ports().pow(2);
    for slot in 0..context.block.len() {
        let operands = [
            JoinOperand::new(a_side, a_results.at(slot)),
            JoinOperand::new(b_side, b_results.at(slot)),
        ];
        let out = &mut out[slot * entries..];
        if a_side.inner.len() == 1 {
            join_on_one_wire(simd, join.reciprocal, operands, out);
        } else {
            join_on_wires(simd, join.reciprocal, operands, scratch, out);
        }
    }
}

/// Joins blocks of `A` and `B` outer ports on one wire. The loops are unrolled, and every index is computed just once.
#[cfg_attr(not(unoptimised), inline(always))]
fn join_small_blocks<S: Simd, const A: usize, const B: usize>(
    simd: S,
    context: &StepContext,
    join: &Join,
    out: &mut [Packet],
) {
    let [a_side, b_side] = &join.sides;
    let a_ports = SmallSide::<A>::new(a_side);
    let b_ports = SmallSide::<B>::new(b_side);
    let a_results = context.results(a_side.step);
    let b_results = context.results(b_side.step);
    let is_reciprocal = join.reciprocal;
    let each = out.chunks_exact_mut((A + B).pow(2));
    for (slot, out) in each.take(context.block.len()).enumerate() {
        let operands = [
            a_ports.operand(a_results.at(slot)),
            b_ports.operand(b_results.at(slot)),
        ];
        join_on_one_wire(simd, is_reciprocal, operands, out);
    }
}

#[cfg_attr(not(unoptimised), inline(always))]
fn join_on_wires<S: Simd>(
    simd: S,
    is_reciprocal: bool,
    [a, b]: [JoinOperand; 2],
    scratch: &mut [Packet],
    out: &mut [Packet],
) {
    let mut joined = Joined::new(is_reciprocal, [a, b], out);
    let inner = a.inner.len();
    let split = a.outer.len();
    let zero = Complex::constant(simd, 0.0);
    let (factors, scratch) = scratch.split_at_mut(inner * inner);
    let (x, scratch) = scratch.split_at_mut(inner);
    let y = &mut scratch[..inner];
    factorise(simd, a, b, factors, x);

    for column in 0..joined.ports {
        let from_a = column < split;
        if from_a {
            a.gather(a.outer[column], y);
            for (wave, &row) in x.iter_mut().zip(b.inner) {
                *wave = b.row_times(simd, zero, row, y).packet();
            }
        } else {
            b.gather(b.outer[column - split], x);
        }
        substitute(simd, factors, x);

        let rows = joined.rows(column);
        if rows > split {
            for (wave, &row) in y.iter_mut().zip(a.inner) {
                let direct = if from_a {
                    Complex::load(simd, wave)
                } else {
                    zero
                };
                *wave = a.row_times(simd, direct, row, x).packet();
            }
        }
        for (row, &port) in a.outer.iter().enumerate().take(rows) {
            let direct = if from_a {
                a.at(simd, port, a.outer[column])
            } else {
                zero
            };
            joined.set(row, column, a.row_times(simd, direct, port, x));
        }
        for (row, &port) in (split..rows).zip(b.outer) {
            let direct = if from_a {
                zero
            } else {
                b.at(simd, port, b.outer[column - split])
            };
            joined.set(row, column, b.row_times(simd, direct, port, y));
        }
    }
}

/// Joins on one wire, which is the commonest case. All that concerns the inner port stays in registers.
#[cfg_attr(not(unoptimised), inline(always))]
fn join_on_one_wire<S: Simd>(
    simd: S,
    is_reciprocal: bool,
    [a, b]: [JoinOperand; 2],
    out: &mut [Packet],
) {
    let mut joined = Joined::new(is_reciprocal, [a, b], out);
    let split = a.outer.len();
    let a_inner = a.inner[0];
    let b_inner = b.inner[0];
    let a_reflection = a.at(simd, a_inner, a_inner);
    let b_reflection = b.at(simd, b_inner, b_inner);
    let one = Complex::constant(simd, 1.0);
    let inverse = one
        .sub_product(a_reflection, b_reflection)
        .pivot_inverse(one.re);
    let returned = b_reflection * inverse;
    for (column, &source) in a.outer.iter().enumerate() {
        let sent = a.at(simd, a_inner, source);
        let x = sent * returned;
        let rows = joined.rows(column);
        for (row, &port) in a.outer.iter().enumerate().take(rows) {
            let direct = a.at(simd, port, source);
            joined.set(
                row,
                column,
                direct.add_product(a.toward(simd, port, is_reciprocal), x),
            );
        }
        if rows > split {
            let y = sent * inverse;
            for (row, &port) in (split..rows).zip(b.outer) {
                joined.set(row, column, b.toward(simd, port, is_reciprocal) * y);
            }
        }
    }
    for (column, &source) in (split..).zip(b.outer) {
        let x = b.at(simd, b_inner, source) * inverse;
        let y = x * a_reflection;
        for (row, &port) in a.outer.iter().enumerate() {
            joined.set(row, column, a.toward(simd, port, is_reciprocal) * x);
        }
        for (row, &port) in (split..joined.rows(column)).zip(b.outer) {
            let direct = b.at(simd, port, source);
            joined.set(
                row,
                column,
                direct.add_product(b.toward(simd, port, is_reciprocal), y),
            );
        }
    }
}
