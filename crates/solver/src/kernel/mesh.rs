//! Kron reduction of a [`Mesh`] by sparse LDLᵀ without pivoting, and its back-substitution. Admittances are normalised
//! to the reference.

use super::adjoint::terminals::{ReferencePlanes, VoltageCurrent};
use super::admittances::{add, load_admittance, stamp_direct_parts};
use super::context::StepContext;
use crate::plan::Mesh;
use rtps_base::simd::{Complex, LANES, Packet, Real, Simd};

/// Rounding acts as a stray admittance of 1e-16 times the largest term. Past this growth, the lane is set to NaN.
const LARGEST_GROWTH: f64 = 1e4;

#[cfg_attr(not(unoptimised), inline(always))]
pub fn reduce<S: Simd>(
    simd: S,
    context: &StepContext,
    mesh: &Mesh,
    matrix: &mut [Packet],
    out: &mut [Packet],
) {
    let matrix = &mut matrix[..mesh.entries];
    let largest = stamp(simd, context, mesh, matrix);
    let largest = largest.max(eliminate_nodes(simd, mesh, matrix));
    let limit = Real::new(simd, [LARGEST_GROWTH * LARGEST_GROWTH; LANES]);
    let scale = largest.if_below(limit, limit.splat(-2.0), limit.splat(f64::NAN));
    for (at, (value, &entry)) in out.iter_mut().zip(&mesh.result).enumerate() {
        let is_on_diagonal = at % (mesh.ports.len() + 1) == 0;
        let identity = Complex::constant(simd, f64::from(is_on_diagonal));
        *value = (Complex::load(simd, &matrix[entry]).scale(scale) - identity).packet();
    }
}

/// Sets the matrix to the admittances of the chains, the loads and the ports. Returns the square of the largest.
#[inline(always)]
fn stamp<S: Simd>(simd: S, context: &StepContext, mesh: &Mesh, matrix: &mut [Packet]) -> Real<S> {
    let zero = Complex::constant(simd, 0.0);
    let one = Complex::constant(simd, 1.0);
    matrix.fill(Packet::ZERO);
    let mut largest = stamp_direct_parts(simd, context, mesh, matrix);
    for &(chain, [near, far, between]) in &mesh.branches {
        let chain = &context.result(chain)[..5];
        let a = Complex::load(simd, &chain[0]);
        let d = Complex::load(simd, &chain[3]);
        let inverse = Complex::load(simd, &chain[1]).pivot_inverse(zero.re);
        let at_near = d * inverse;
        let at_far = a * inverse;
        let through = Complex::load(simd, &chain[4]) * inverse;
        largest = largest.max(at_near.norm_sqr() + at_far.norm_sqr() + through.norm_sqr());
        add(simd, &mut matrix[near], at_near);
        add(simd, &mut matrix[far], at_far);
        add(simd, &mut matrix[between], zero - through);
    }
    for &(load, node) in &mesh.loads {
        let load = &context.result(load)[..2];
        // However large, this only pins its own node, so it is not counted.
        let admittance =
            load_admittance(Complex::load(simd, &load[0]), Complex::load(simd, &load[1]));
        add(simd, &mut matrix[node], admittance);
    }
    for &[node, tie] in &mesh.ports {
        add(simd, &mut matrix[node], one);
        matrix[tie] = one.packet();
    }
    largest
}

/// Eliminates each node in turn, by the star-mesh transform. Returns the square of the largest term.
#[inline(always)]
fn eliminate_nodes<S: Simd>(simd: S, mesh: &Mesh, matrix: &mut [Packet]) -> Real<S> {
    let one = Complex::constant(simd, 1.0);
    let mut largest = one.re.splat(0.0);

    let mut start = 0;
    let mut updates = &mesh.updates[..];
    for &length in &mesh.lengths {
        let end = start + length;
        let (done, later) = matrix.split_at_mut(end);
        let inverse = Complex::load(simd, &done[start]).pivot_inverse(one.re);
        let mut largest_arm = one.re.splat(0.0);
        let mut arms = &done[start + 1..];
        // Rows go two at a time, so that they share the loads of the others. Three or four gain no more.
        while let [first, second, ..] = arms {
            let first = Complex::load(simd, first);
            let second = Complex::load(simd, second);
            largest_arm = largest_arm.max(first.norm_sqr().max(second.norm_sqr()));
            let first_factor = first * inverse;
            let second_factor = second * inverse;
            let (of_first, rest) = updates.split_at(arms.len());
            let (of_second, rest) = rest.split_at(arms.len() - 1);
            subtract(simd, &mut later[of_first[0] as usize], first_factor, first);
            for place in 1..arms.len() {
                let other = Complex::load(simd, &arms[place]);
                let with_first = of_first[place] as usize;
                let with_second = of_second[place - 1] as usize;
                subtract(simd, &mut later[with_first], first_factor, other);
                subtract(simd, &mut later[with_second], second_factor, other);
            }
            updates = rest;
            arms = &arms[2..];
        }
        if let [last] = arms {
            let last = Complex::load(simd, last);
            largest_arm = largest_arm.max(last.norm_sqr());
            subtract(simd, &mut later[updates[0] as usize], last * inverse, last);
            updates = &updates[1..];
        }
        largest = largest.max(largest_arm * inverse.norm_sqr() * largest_arm);
        start = end;
    }
    largest
}

#[inline(always)]
fn subtract<S: Simd>(simd: S, entry: &mut Packet, factor: Complex<S>, arm: Complex<S>) {
    *entry = Complex::load(simd, entry).sub_product(factor, arm).packet();
}

/// Back-substitutes for the node voltages, and sets the planes at the ends of the chains and the loads.
///
/// The planes of the mesh's own ports start at `first`. `volts` gets each node's voltage at the place of its diagonal entry.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn back_substitute<S: Simd>(
    simd: S,
    context: &StepContext,
    mesh: &Mesh,
    first: usize,
    factors: &[Packet],
    planes: &mut ReferencePlanes,
    volts: &mut [Packet],
) {
    let Some(adjoint_plan) = context.pass.adjoint_plan else {
        return;
    };
    let zero = Complex::constant(simd, 0.0);
    let ports = mesh.ports.len();
    volts[mesh.entries - 1] = zero.packet();
    for index in 0..adjoint_plan.drives.len() {
        for port in 0..ports {
            let source = planes.get(simd, first + port, index).incident().times(-2.0);
            volts[mesh.result[port * (ports + 1)]] = source.packet();
        }
        let mut end = mesh.neighbours.len();
        for &length in mesh.lengths.iter().rev() {
            let start = end - length;
            let mut sum = zero;
            for (admittance, &neighbour) in factors[start + 1..end]
                .iter()
                .zip(&mesh.neighbours[start + 1..])
            {
                let voltage = Complex::load(simd, &volts[neighbour as usize]);
                sum = sum.sub_product(Complex::load(simd, admittance), voltage);
            }
            volts[start] =
                (sum * Complex::load(simd, &factors[start]).pivot_inverse(zero.re)).packet();
            end = start;
        }
        for &(chain, [near, far, _]) in &mesh.branches {
            let Some([far_plane, near_plane]) = adjoint_plan.ends(chain) else {
                continue;
            };
            let chain = &context.result(chain)[..5];
            let inverse = Complex::load(simd, &chain[1]).pivot_inverse(zero.re);
            let divisor = Complex::load(simd, &chain[4]);
            let near_v = Complex::load(simd, &volts[near]);
            let far_v = Complex::load(simd, &volts[far]);
            let into_near = (Complex::load(simd, &chain[3]) * near_v).sub_product(divisor, far_v);
            let out_of_far = (divisor * near_v).sub_product(Complex::load(simd, &chain[0]), far_v);
            let ends = [
                (near_plane, near_v, into_near),
                (far_plane, far_v, out_of_far),
            ];
            for (plane, voltage, scaled) in ends {
                let current = scaled * inverse;
                planes.set(plane, index, VoltageCurrent { voltage, current });
            }
        }
        for &(load, node) in &mesh.loads {
            let Some([_, plane]) = adjoint_plan.ends(load) else {
                continue;
            };
            let load = &context.result(load)[..2];
            let voltage = Complex::load(simd, &volts[node]);
            let admittance =
                load_admittance(Complex::load(simd, &load[0]), Complex::load(simd, &load[1]));
            let current = voltage * admittance;
            planes.set(plane, index, VoltageCurrent { voltage, current });
        }
    }
}
