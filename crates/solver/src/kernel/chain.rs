//! The kernels of one-port loads and ABCD cascades, and their conversion to S-matrices.

use super::cascade::{AbcdCascade, PolynomialImmittance};
use super::context::StepContext;
use super::lossless::{is_lossless, lossless_chain};
use crate::device::Device;
use crate::plan::Link;
use rtps_base::simd::{Complex, LANES, Packet, Real, Simd};

#[cfg_attr(not(unoptimised), inline(always))]
pub fn load<S: Simd>(simd: S, context: &StepContext, links: &[Link], out: &mut [Packet]) {
    let stored = &mut out.as_chunks_mut::<2>().0[..context.block.len()];
    let mut cascade = AbcdCascade::<S, 1, 2> {
        simd,
        context,
        stored,
    };
    let mut done = 1;
    match links[0] {
        Link::Shunt(first) => cascade.start_from(first),
        Link::Through(part) if is_lossy_line(&context.devices[part]) => {
            cascade.start_from_open_line(&context.devices[part])
        }
        link @ Link::Grounded(_)
            if let Some(admittance) = PolynomialImmittance::from_link(context, link) =>
        {
            cascade.start_from_admittance(admittance)
        }
        _ => {
            for stored in cascade.stored.iter_mut() {
                stored[0] = Packet::ONE;
                stored[1] = Packet::ZERO;
            }
            done = 0;
        }
    }
    cascade.apply_rest(links, done);
}

#[cfg_attr(not(unoptimised), inline(always))]
pub fn chain<S: Simd>(simd: S, context: &StepContext, links: &[Link], out: &mut [Packet]) {
    let stored = &mut out.as_chunks_mut::<5>().0[..context.block.len()];
    let mut cascade = AbcdCascade::<S, 2, 5> {
        simd,
        context,
        stored,
    };
    let done = if let Link::Cascade(first) = links[0] {
        cascade.start_from(first);
        1
    } else {
        let count = links
            .iter()
            .take_while(|&&link| is_lossless(context, link))
            .count();
        lossless_chain(simd, context, &links[..count], cascade.stored);
        count
    };
    cascade.apply_rest(links, done);
}

fn is_lossy_line(device: &Device) -> bool {
    match device {
        Device::Line(line) => line.nepers_per_root_hz != 0.0,
        other => matches!(other, Device::Guide(_)),
    }
}

/// Converts ABCD to S. Every link is reciprocal, so S12 is S21 and no determinant, with its cancellation, is needed.
#[inline(always)]
pub fn two_port<S: Simd>(simd: S, chain: &[Packet], out: &mut [Packet]) {
    let a = Complex::load(simd, &chain[0]);
    let b = Complex::load(simd, &chain[1]);
    let c = Complex::load(simd, &chain[2]);
    let d = Complex::load(simd, &chain[3]);
    let divisor = Complex::load(simd, &chain[4]);
    let inverse =
        (a + d + b + c).pivot_inverse(a.norm_sqr() + b.norm_sqr() + c.norm_sqr() + d.norm_sqr());
    let through = (divisor + divisor) * inverse;
    let s11 = ((b - c) + (a - d)) * inverse;
    let s22 = ((b - c) - (a - d)) * inverse;
    let out = &mut out[..4];
    out[0] = s11.packet();
    out[1] = through.packet();
    out[2] = through.packet();
    out[3] = s22.packet();
}

/// Returns the reflection coefficient of a load, which is the commonest junction.
#[inline(always)]
pub fn reflection<S: Simd>(simd: S, load: &[Packet]) -> Packet {
    let voltage = Complex::load(simd, &load[0]);
    let current = Complex::load(simd, &load[1]);
    ((voltage - current) * (voltage + current).pivot_inverse(current.norm_sqr())).packet()
}

/// Writes the S-matrix of some arms in parallel with a load of admittance y: S = 2 / (arms + y) − I.
#[inline(always)]
pub fn junction<S: Simd>(simd: S, arms: usize, load: Option<&[Packet]>, out: &mut [Packet]) {
    let through = match load {
        Some(load) => {
            let voltage = Complex::load(simd, &load[0]);
            let current = Complex::load(simd, &load[1]);
            let total = current + voltage.scale(Real::new(simd, [arms as f64; LANES]));
            (voltage + voltage) * total.pivot_inverse(current.norm_sqr())
        }
        None => Complex::constant(simd, 2.0 / arms as f64),
    };
    let reflected = (through - Complex::constant(simd, 1.0)).packet();
    out[..arms * arms].fill(through.packet());
    for arm in 0..arms {
        out[arm * arms + arm] = reflected;
    }
}
