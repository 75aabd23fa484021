//! Chains of lossless links, in half the work of others.

use super::cascade::{Cascade, MOST_DRIFT, Polynomial};
use super::context::Context;
use super::vectors::Vectors;
use crate::solver::device::Device;
use crate::solver::packet::{LANES, Packet};
use crate::solver::plan::Link;

/// Whether a link has A and D real and B and C imaginary, with no divisor.
#[inline]
pub fn is_lossless(context: &Context, link: Link) -> bool {
    let (Link::Through(part) | Link::Grounded(part)) = link else {
        return false;
    };
    let in_shunt = matches!(link, Link::Grounded(_));
    match &context.devices[part] {
        Device::Impedance(impedance) => {
            Polynomial::of(impedance, in_shunt).is_some_and(|own| own.is_reactive())
        }
        Device::Line(line) => !in_shunt && line.nepers_per_root_hz == 0.0,
        _ => false,
    }
}

/// The product of such links has the same form. So the sum of its columns holds all four entries, for half the work.
#[inline(always)]
pub fn lossless_chain<S: Vectors>(
    simd: S,
    context: &Context,
    links: &[Link],
    stored: &mut [[Packet; 5]],
) {
    for entries in stored.iter_mut() {
        entries[0] = Packet::ONE;
        entries[1] = Packet::ONE;
        entries[4] = Packet::ONE;
    }
    let mut sum = Cascade::<S, 1, 5> {
        simd,
        context,
        stored,
    };
    for (done, &link) in (1..).zip(links) {
        let (Link::Through(part) | Link::Grounded(part)) = link else {
            continue;
        };
        match &context.devices[part] {
            Device::Line(line) => sum.lossless_line(line),
            Device::Impedance(impedance) => {
                if let Some(own) = Polynomial::of(impedance, matches!(link, Link::Grounded(_))) {
                    sum.add_polynomial(own);
                }
            }
            _ => {}
        }
        if done % MOST_DRIFT == 0 {
            sum.rescale();
        }
    }
    let zero = [0.0; LANES];
    for entries in stored {
        let [voltage, current] = [entries[0], entries[1]];
        entries[0].im = zero;
        entries[1] = Packet {
            re: zero,
            ..voltage
        };
        entries[2] = Packet {
            re: zero,
            ..current
        };
        entries[3] = Packet {
            im: zero,
            ..current
        };
    }
}
