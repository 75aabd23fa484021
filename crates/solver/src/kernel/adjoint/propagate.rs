//! Propagates a voltage and a current along an ABCD cascade, from one reference plane to the next.

use super::terminals::VoltageCurrent;
use crate::kernel::cascade::{AbcdCascade, LINKS_PER_RESCALE};
use crate::kernel::context::StepContext;
use crate::plan::Link;
use rtps_base::simd::{Complex, Packet, Simd};

/// A voltage, a current, and the scale factor by which both have been multiplied since the previous plane.
pub type PropagatedState = [Packet; 3];

pub struct Propagation<'a> {
    pub context: &'a StepContext<'a>,
    pub links: &'a [Link],
    pub positions: &'a [usize],
    /// Whether the propagation goes from the near end to the far one.
    pub is_reversed: bool,
    /// Whether the state's size is arbitrary, and so could overflow or underflow.
    pub may_overflow: bool,
    /// The present state at each packet.
    pub present: &'a mut [PropagatedState],
    pub links_done: usize,
}

impl Propagation<'_> {
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, slot: usize, terminal: VoltageCurrent<S>) {
        let present = &mut self.present[slot];
        terminal.store(present);
        present[2] = Packet::ONE;
    }

    #[inline(always)]
    pub fn terminal<S: Simd>(&self, simd: S, slot: usize) -> VoltageCurrent<S> {
        let [voltage, current, _] = &self.present[slot];
        VoltageCurrent::load(simd, voltage, current)
    }

    /// Advances to the plane that lies `passed` planes from the start. Tells whether the scale factor may now be other
    /// than 1.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn advance<S: Simd>(&mut self, simd: S, passed: usize) -> bool {
        let Self {
            context,
            links,
            positions,
            is_reversed,
            ..
        } = *self;
        let until = if is_reversed {
            links.len() - positions[positions.len() - 1 - passed]
        } else {
            positions[passed]
        };
        let mut cascade = AbcdCascade::<S, 1, 3> {
            simd,
            context,
            stored: self.present,
        };
        let mut is_scaled = false;
        while self.links_done < until {
            let place = if is_reversed {
                links.len() - 1 - self.links_done
            } else {
                self.links_done
            };
            is_scaled |= cascade.apply(links[place], &mut &[][..], is_reversed);
            self.links_done += 1;
            if (is_scaled || self.may_overflow) && self.links_done.is_multiple_of(LINKS_PER_RESCALE)
            {
                cascade.rescale();
                is_scaled = true;
            }
        }
        is_scaled
    }

    /// Divides out the scale factor, which restores the true voltage and current.
    #[inline(always)]
    pub fn undo_scaling<S: Simd>(&mut self, simd: S) {
        for slot in 0..self.present.len() {
            let scale = Complex::load(simd, &self.present[slot][2]);
            let inverse = scale.pivot_inverse(scale.re.splat(0.0));
            self.set(slot, self.terminal(simd, slot).times(inverse));
        }
    }
}
