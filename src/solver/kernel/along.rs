//! The pass back along some links, from the sites at their ends to those between.
//!
//! Voltages and currents are worked out from the end where they are weakest, so that no loss or stop band costs
//! accuracy. They are then scaled to what the other end is known to have.

use super::cascade::{Cascade, LINKS_PER_RESCALE};
use super::context::Context;
use super::lanes::Complex;
use super::sites::{Sites, Terminal};
use super::vectors::Vectors;
use crate::solver::packet::Packet;
use crate::solver::plan::Link;

/// A voltage, a current, and what both have been multiplied by since the stop before.
type Walked = [Packet; 3];

pub struct Along<'a, 's> {
    pub context: &'a Context<'a>,
    pub links: &'a [Link],
    pub stops: &'a [usize],
    /// The site at the far end.
    pub first: usize,
    pub sites: &'a mut Sites<'s>,
    pub work: &'a mut [Packet],
}

/// Where a walk starts, with a voltage of 1.
#[derive(Clone, Copy, PartialEq)]
enum End {
    OpenFar,
    MatchedFar,
    MatchedNear,
}

/// The entries of [`Along::work`] for each packet.
pub fn scratch_entries(stops: usize, drives: usize) -> usize {
    3 * stops + drives
}

impl Along<'_, '_> {
    /// One walk serves a load, and two a chain: the wave that enters each end is followed by itself.
    #[inline(always)]
    pub fn run<S: Vectors>(&mut self, simd: S, is_load: bool) {
        let starts: &[End] = if is_load {
            &[End::OpenFar]
        } else if self.keep_far_waves(simd) {
            &[End::MatchedFar, End::MatchedNear]
        } else {
            &[End::MatchedFar]
        };
        for &start in starts {
            self.walk(simd, start);
            if is_load {
                self.spread_load(simd);
            } else {
                self.spread_wave(simd, start == End::MatchedNear);
            }
        }
    }

    /// Scales a walk to the voltage and the current at the near end.
    #[inline(always)]
    fn spread_load<S: Vectors>(&mut self, simd: S) {
        let packets = self.context.block.len();
        let last = self.stops.len() - 1;
        let (walked, _) = self.work.as_chunks::<3>();
        for slot in 0..packets {
            let [voltage, current, _] = &walked[last * packets + slot];
            let inverse = Terminal::load(simd, voltage, current).inverse();
            for drive in 0..self.sites.drives {
                let case = self.sites.case(slot, drive);
                let mut factor = inverse.dot(self.sites.get(simd, self.first + last, case));
                for stop in (0..=last).rev() {
                    let [voltage, current, growth] = &walked[stop * packets + slot];
                    let terminal = Terminal::load(simd, voltage, current).times(factor);
                    self.sites.set(self.first + stop, case, terminal);
                    factor = factor * Complex::load(simd, growth);
                }
            }
        }
    }

    /// Those that enter the far end, whose site is about to be overwritten. Tells whether there are any.
    #[inline(always)]
    fn keep_far_waves<S: Vectors>(&mut self, simd: S) -> bool {
        let far_waves = &mut self.work[3 * self.stops.len() * self.context.block.len()..];
        let mut has_any = false;
        for (case, kept) in far_waves[..self.sites.cases].iter_mut().enumerate() {
            let wave = self.sites.get(simd, self.first, case).leaving();
            has_any |= !wave.is_zero();
            *kept = wave.packet();
        }
        has_any
    }

    /// Scales a walk to the wave that enters where it ended. The one from the far end is added to that from the near.
    #[inline(always)]
    fn spread_wave<S: Vectors>(&mut self, simd: S, is_from_far: bool) {
        let packets = self.context.block.len();
        let last = self.stops.len() - 1;
        let (walked, far_waves) = self.work.split_at(3 * self.stops.len() * packets);
        let (walked, _) = walked.as_chunks::<3>();
        for slot in 0..packets {
            let [voltage, current, _] = &walked[last * packets + slot];
            let per_wave = Terminal::load(simd, voltage, current).inverse_of_entering();
            for drive in 0..self.sites.drives {
                let case = self.sites.case(slot, drive);
                let wave = if is_from_far {
                    Complex::load(simd, &far_waves[case])
                } else {
                    self.sites.get(simd, self.first + last, case).entering()
                };
                if is_from_far && wave.is_zero() {
                    continue;
                }
                let mut factor = wave * per_wave;
                for stop in (0..=last).rev() {
                    let [voltage, current, growth] = &walked[stop * packets + slot];
                    let own = Terminal::load(simd, voltage, current);
                    if is_from_far {
                        let site = self.first + last - stop;
                        let mut sum = self.sites.get(simd, site, case);
                        sum.voltage = sum.voltage.plus(factor, own.voltage);
                        sum.current = sum.current.minus(factor, own.current);
                        self.sites.set(site, case, sum);
                    } else {
                        self.sites.set(self.first + stop, case, own.times(factor));
                    }
                    factor = factor * Complex::load(simd, growth);
                }
            }
        }
    }

    /// Goes to the other end, and fills the work with a [`Walked`] for each stop that it passes and each packet.
    #[inline(always)]
    fn walk<S: Vectors>(&mut self, simd: S, start: End) {
        let Self {
            context,
            links,
            stops,
            ..
        } = *self;
        let packets = context.block.len();
        let is_reversed = start == End::MatchedNear;
        let current = Complex::constant(simd, f64::from(start != End::OpenFar));
        let walked: &mut [Walked] = self.work.as_chunks_mut().0;
        walked[..packets].fill([Packet::ONE, current.packet(), Packet::ONE]);
        let mut done = 0;
        for passed in 1..stops.len() {
            let rows = &mut walked[(passed - 1) * packets..][..2 * packets];
            let (before, stored) = rows.split_at_mut(packets);
            for (own, [voltage, current, _]) in stored.iter_mut().zip(before) {
                *own = [*voltage, *current, Packet::ONE];
            }
            let mut cascade = Cascade::<S, 1, 3> {
                simd,
                context,
                stored,
            };
            let until = if is_reversed {
                links.len() - stops[stops.len() - 1 - passed]
            } else {
                stops[passed]
            };
            while done < until {
                let place = if is_reversed {
                    links.len() - 1 - done
                } else {
                    done
                };
                cascade.apply(links[place], is_reversed);
                done += 1;
                if done % LINKS_PER_RESCALE == 0 {
                    cascade.rescale();
                }
            }
        }
    }
}
