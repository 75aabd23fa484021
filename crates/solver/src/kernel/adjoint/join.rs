//! Back-substitution through a join: the waves on the inner wires, from those at the outer ports.

use super::terminals::{ReferencePlanes, VoltageCurrent};
use crate::kernel::context::StepContext;
use crate::kernel::join::scratch_entries;
use crate::kernel::operand::{JoinOperand, factorise, substitute};
use crate::plan::{AdjointPlan, Join};
use crate::probe::Drive;
use rtps_base::simd::{Complex, Packet, Simd};

/// Returns the scratch entries that [`back_substitute`] needs.
pub fn back_substitution_entries(join: &Join) -> usize {
    let [a, b] = &join.sides;
    a.ports().pow(2) + b.ports().pow(2) + scratch_entries(join) + join.ports()
}

/// Sets the planes of the two operands from those of the result's ports, which start at `first`.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn back_substitute<S: Simd>(
    simd: S,
    context: &StepContext,
    join: &Join,
    first: usize,
    planes: &mut ReferencePlanes,
    scratch: &mut [Packet],
) {
    let Some(adjoint_plan) = context.pass.adjoint_plan else {
        return;
    };
    let [a_side, b_side] = &join.sides;
    let a_results = context.results(a_side.step);
    let b_results = context.results(b_side.step);
    for slot in 0..context.block.len() {
        let operands = [
            JoinOperand::new(a_side, a_results.at(slot)),
            JoinOperand::new(b_side, b_results.at(slot)),
        ];
        let planes = &mut planes.only(slot);
        if a_side.inner.len() == 1 {
            back_substitute_one_wire(simd, operands, adjoint_plan, join, first, planes);
        } else {
            back_substitute_wires(simd, operands, adjoint_plan, join, first, planes, scratch);
        }
    }
    for (side, from) in [(a_side, first), (b_side, first + a_side.outer.len())] {
        let Some(plane) = adjoint_plan.first_planes[side.step] else {
            continue;
        };
        for (from, &port) in (from..).zip(&side.outer) {
            planes.copy(from, plane + port);
        }
    }
}

#[inline(always)]
fn back_substitute_one_wire<S: Simd>(
    simd: S,
    [a, b]: [JoinOperand; 2],
    adjoint_plan: &AdjointPlan,
    join: &Join,
    first: usize,
    planes: &mut ReferencePlanes,
) {
    let [a_side, b_side] = &join.sides;
    let a_reflection = a.at(simd, a.inner[0], a.inner[0]);
    let b_reflection = b.at(simd, b.inner[0], b.inner[0]);
    let one = Complex::constant(simd, 1.0);
    let inverse = one
        .sub_product(a_reflection, b_reflection)
        .pivot_inverse(one.re);
    for (drive, &Drive { is_adjoint, .. }) in adjoint_plan.drives.iter().enumerate() {
        let from_a = sent_inward(simd, a, is_adjoint, planes, first, drive);
        let from_b = sent_inward(simd, b, is_adjoint, planes, first + a.outer.len(), drive);
        let into_a = from_b.add_product(b_reflection, from_a) * inverse;
        let terminal = VoltageCurrent::from_waves(into_a, from_a.add_product(a_reflection, into_a));
        if let Some(plane) = adjoint_plan.first_planes[a_side.step] {
            planes.set(plane + a.inner[0], drive, terminal);
        }
        if let Some(plane) = adjoint_plan.first_planes[b_side.step] {
            planes.set(plane + b.inner[0], drive, terminal.reversed());
        }
    }
}

/// Returns the wave that a block would send into a matched wire. Its outer ports start at the plane `first`.
#[inline(always)]
fn sent_inward<S: Simd>(
    simd: S,
    block: JoinOperand,
    is_adjoint: bool,
    planes: &ReferencePlanes,
    first: usize,
    drive: usize,
) -> Complex<S> {
    let inner = block.inner[0];
    let mut doubled = Complex::constant(simd, 0.0);
    for (plane, &port) in (first..).zip(block.outer) {
        let (row, column) = if is_adjoint {
            (port, inner)
        } else {
            (inner, port)
        };
        let VoltageCurrent { voltage, current } = planes.get(simd, plane, drive);
        doubled = doubled.add_product(block.at(simd, row, column), voltage + current);
    }
    doubled.times(0.5)
}

#[inline(always)]
fn back_substitute_wires<S: Simd>(
    simd: S,
    operands: [JoinOperand; 2],
    adjoint_plan: &AdjointPlan,
    join: &Join,
    first: usize,
    planes: &mut ReferencePlanes,
    scratch: &mut [Packet],
) {
    let [a_side, b_side] = &join.sides;
    let inner = a_side.inner.len();
    let (a_matrix, scratch) = scratch.split_at_mut(a_side.ports().pow(2));
    let (b_matrix, scratch) = scratch.split_at_mut(b_side.ports().pow(2));
    let (factors, scratch) = scratch.split_at_mut(inner * inner);
    let (x, scratch) = scratch.split_at_mut(inner);
    let (y, incident) = scratch.split_at_mut(inner);
    let mut factorised_for = None;
    for (drive, &Drive { is_adjoint, .. }) in adjoint_plan.drives.iter().enumerate() {
        let is_new = factorised_for.replace(is_adjoint) != Some(is_adjoint);
        let [mut a, mut b] = operands;
        if is_adjoint {
            if is_new {
                a.transpose(a_matrix);
                b.transpose(b_matrix);
            }
            a.matrix = a_matrix;
            b.matrix = b_matrix;
        }
        if is_new {
            factorise(simd, a, b, factors, x);
        }
        for (port, wave) in incident[..join.ports()].iter_mut().enumerate() {
            *wave = planes.get(simd, first + port, drive).incident().packet();
        }
        let (into_a, into_b) = incident.split_at(a.outer.len());
        for (wave, &row) in y.iter_mut().zip(a.inner) {
            *wave = a.outer_times(simd, row, into_a).packet();
        }
        for (wave, &row) in x.iter_mut().zip(b.inner) {
            *wave = b
                .row_times(simd, b.outer_times(simd, row, into_b), row, y)
                .packet();
        }
        substitute(simd, factors, x);
        for (wire, &row) in a.inner.iter().enumerate() {
            let reflected = a.row_times(simd, Complex::load(simd, &y[wire]), row, x);
            let terminal = VoltageCurrent::from_waves(Complex::load(simd, &x[wire]), reflected);
            if let Some(plane) = adjoint_plan.first_planes[a_side.step] {
                planes.set(plane + row, drive, terminal);
            }
            if let Some(plane) = adjoint_plan.first_planes[b_side.step] {
                planes.set(plane + b.inner[wire], drive, terminal.reversed());
            }
        }
    }
}
