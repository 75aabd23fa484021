//! Removes the nodes of a [`Mesh`] one at a time. Admittances are in units of the reference's.

use super::context::Context;
use super::lanes::{Complex, Real};
use super::vectors::Vectors;
use crate::solver::packet::{LANES, Packet};
use crate::solver::plan::Mesh;

/// Rounding acts as a stray admittance of 1e-16 times the largest term. Past this size, the point is given up.
const LARGEST_TERM: f64 = 1e4;

#[inline(always)]
fn larger<S: Vectors>(a: Real<S>, b: Real<S>) -> Real<S> {
    a.if_below(b, b, a)
}

#[inline(always)]
fn add<S: Vectors>(simd: S, entry: &mut Packet, admittance: Complex<S>) {
    *entry = (Complex::load(simd, entry) + admittance).packet();
}

#[inline(always)]
pub fn reduce<S: Vectors>(
    simd: S,
    context: &Context,
    mesh: &Mesh,
    matrix: &mut [Packet],
    out: &mut [Packet],
) {
    let zero = Complex::constant(simd, 0.0);
    let one = Complex::constant(simd, 1.0);
    let matrix = &mut matrix[..mesh.entries];
    matrix.fill(Packet::default());
    // The square of the largest term so far.
    let mut largest = zero.re;
    for &(chain, [near, far, between]) in &mesh.branches {
        let chain = &context.result(chain)[..5];
        let a = Complex::load(simd, &chain[0]);
        let d = Complex::load(simd, &chain[3]);
        let inverse = Complex::load(simd, &chain[1]).pivot_inverse(zero.re);
        let at_near = d * inverse;
        let at_far = a * inverse;
        let through = Complex::load(simd, &chain[4]) * inverse;
        largest = larger(
            largest,
            at_near.norm_sqr() + at_far.norm_sqr() + through.norm_sqr(),
        );
        add(simd, &mut matrix[near], at_near);
        add(simd, &mut matrix[far], at_far);
        add(simd, &mut matrix[between], zero - through);
    }
    for &(load, node) in &mesh.loads {
        let load = &context.result(load)[..2];
        // However large, this only pins its own node, so it is not counted.
        add(
            simd,
            &mut matrix[node],
            Complex::load(simd, &load[1]) * Complex::load(simd, &load[0]).pivot_inverse(zero.re),
        );
    }
    for &[node, tie] in &mesh.ports {
        add(simd, &mut matrix[node], one);
        matrix[tie] = one.packet();
    }

    let mut start = 0;
    let mut updates = &mesh.updates[..];
    for &length in &mesh.lengths {
        let end = start + length;
        let (done, later) = matrix.split_at_mut(end);
        let inverse = Complex::load(simd, &done[start]).pivot_inverse(one.re);
        for first in start + 1..end {
            let admittance = Complex::load(simd, &done[first]);
            let factor = admittance * inverse;
            largest = larger(largest, factor.norm_sqr() * admittance.norm_sqr());
            let (own, rest) = updates.split_at(end - first);
            for index in 0..own.len() {
                let target = &mut later[own[index] as usize - end];
                *target = Complex::load(simd, target)
                    .minus(factor, Complex::load(simd, &done[first + index]))
                    .packet();
            }
            updates = rest;
        }
        start = end;
    }

    let limit = Real::new(simd, [LARGEST_TERM * LARGEST_TERM; LANES]);
    let scale = largest.if_below(limit, limit.splat(-2.0), limit.splat(f64::NAN));
    for (at, (value, &entry)) in out.iter_mut().zip(&mesh.result).enumerate() {
        let identity = if at % (mesh.ports.len() + 1) == 0 {
            one
        } else {
            zero
        };
        *value = (Complex::load(simd, &matrix[entry]).scale(scale) - identity).packet();
    }
}
