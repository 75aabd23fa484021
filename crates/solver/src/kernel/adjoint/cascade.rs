//! Back-substitutes voltage and current along an ABCD cascade, from the reference planes at its ends to those between.
//!
//! They are propagated from the end where they are weakest, so that no loss or stop band costs accuracy. One
//! propagation from that end mostly arrives at the other end's known state. Where it does not, the waves that are
//! incident on the two ends are superposed: each one's solution is propagated from a matched load at the opposite end,
//! at an arbitrary size, and is then scaled.

use super::propagate::{PropagatedState, Propagation};
use super::terminals::{ReferencePlanes, VoltageCurrent};
use crate::kernel::context::StepContext;
use crate::plan::Link;
use rtps_base::simd::{Complex, Packet, Simd};

/// With more drives, superposing the two incident waves is less work than a propagation for each drive.
const MOST_DIRECT_PROPAGATIONS: usize = 2;
/// The relative tolerance within which a propagation must arrive at the other end's known state.
const ARRIVAL_TOLERANCE: f64 = 1e-12;

pub struct CascadeBackSubstitution<'a, 's> {
    pub context: &'a StepContext<'a>,
    pub links: &'a [Link],
    pub positions: &'a [usize],
    /// The plane at the far end.
    pub first: usize,
    pub planes: &'a mut ReferencePlanes<'s>,
    /// For each packet, a [`PropagatedState`] for each plane and one more; and then the incident waves at the ends.
    pub work: &'a mut [Packet],
    /// Whether the scale factor at each plane may be other than 1.
    pub is_scaled: &'a mut [bool],
}

/// The boundary condition from which a propagation starts. All but the first have a voltage of 1.
#[derive(Clone, Copy, PartialEq)]
enum Boundary {
    Known { drive: usize, is_near: bool },
    OpenFar,
    MatchedFar,
    MatchedNear,
}

/// Which end's incident wave a propagated solution is superposed for.
#[derive(Clone, Copy, PartialEq)]
enum IncidentEnd {
    Near,
    /// The far end's solution is added to the near end's.
    Far,
    FarAlone,
}

/// Returns the size of [`CascadeBackSubstitution::work`] for each packet.
pub fn scratch_entries(positions: usize, drives: usize) -> usize {
    3 * (positions + 1) + 2 * drives
}

impl CascadeBackSubstitution<'_, '_> {
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, is_load: bool) {
        let mut next = if is_load {
            Some(Boundary::OpenFar)
        } else if self.positions.len() == 2 {
            None
        } else if self.planes.drives <= MOST_DIRECT_PROPAGATIONS {
            self.weaker_end(simd, 0)
        } else {
            Some(Boundary::MatchedFar)
        };
        while let Some(start) = next {
            let has_arrived = self.propagate(simd, start);
            next = match start {
                Boundary::Known { drive, .. } if has_arrived => self.weaker_end(simd, drive + 1),
                Boundary::Known { .. } => Some(Boundary::MatchedFar),
                _ => {
                    let has_far_wave = start == Boundary::MatchedFar && self.keep_end_waves(simd);
                    for slot in 0..self.context.block.len() {
                        self.scale_to_boundary(simd, start, slot);
                    }
                    has_far_wave.then_some(Boundary::MatchedNear)
                }
            };
        }
    }

    /// Returns the end that is the weaker at most of the frequencies, or `None` past the last drive.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn weaker_end<S: Simd>(&self, simd: S, drive: usize) -> Option<Boundary> {
        if drive == self.planes.drives {
            return None;
        }
        let near_plane = self.first + self.positions.len() - 1;
        let mut lead = Complex::constant(simd, 0.0).re;
        for slot in 0..self.context.block.len() {
            let case = self.planes.case(slot, drive);
            // The incident wave says which end is driven. A mismatch alone can make either voltage the larger.
            let near = self
                .planes
                .get(simd, near_plane, case)
                .incident()
                .norm_sqr();
            let far = self
                .planes
                .get(simd, self.first, case)
                .reflected()
                .norm_sqr();
            lead = lead + near.if_below(far, near.splat(1.0), near.splat(-1.0));
        }
        let is_near = lead.sum() > 0.0;
        Some(Boundary::Known { drive, is_near })
    }

    /// Returns where the waves that are incident on the near and the far end are kept, for each case.
    #[inline(always)]
    fn end_waves_start(&self) -> usize {
        3 * (self.positions.len() + 1) * self.context.block.len()
    }

    /// Saves the incident waves, since the planes at the ends are about to be overwritten. Tells whether any wave is
    /// incident on the far end.
    #[inline(always)]
    fn keep_end_waves<S: Simd>(&mut self, simd: S) -> bool {
        let near_plane = self.first + self.positions.len() - 1;
        let start = self.end_waves_start();
        let end_waves: &mut [[Packet; 2]] = self.work[start..].as_chunks_mut().0;
        let mut has_any = false;
        for (case, kept) in end_waves[..self.planes.cases].iter_mut().enumerate() {
            let near = self.planes.get(simd, near_plane, case).incident();
            let far = self.planes.get(simd, self.first, case).reflected();
            has_any |= !far.is_zero();
            *kept = [near.packet(), far.packet()];
        }
        has_any
    }

    /// Scales one packet's propagated solution to what is known at the end where it arrived, for each drive.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn scale_to_boundary<S: Simd>(&mut self, simd: S, start: Boundary, slot: usize) {
        let last = self.positions.len() - 1;
        let packets = self.context.block.len();
        let [voltage, current, _] = &self.work.as_chunks().0[last * packets + slot];
        let arrival = VoltageCurrent::load(simd, voltage, current);
        if start == Boundary::OpenFar {
            let inverse = arrival.inverse();
            for drive in 0..self.planes.drives {
                let case = self.planes.case(slot, drive);
                let factor = inverse.dot(self.planes.get(simd, self.first + last, case));
                self.superpose(simd, slot, case, factor, IncidentEnd::Near);
            }
            return;
        }
        let per_wave = arrival.inverse_of_incident();
        for drive in 0..self.planes.drives {
            let case = self.planes.case(slot, drive);
            let waves = &self.work[self.end_waves_start() + 2 * case..][..2];
            let near = Complex::load(simd, &waves[0]);
            let far = Complex::load(simd, &waves[1]);
            let (wave, superposed) = match (start, near.is_zero(), far.is_zero()) {
                (Boundary::MatchedFar, true, false) | (Boundary::MatchedNear, _, true) => continue,
                (Boundary::MatchedNear, true, _) => (far, IncidentEnd::FarAlone),
                (Boundary::MatchedNear, false, _) => (far, IncidentEnd::Far),
                _ => (near, IncidentEnd::Near),
            };
            self.superpose(simd, slot, case, wave * per_wave, superposed);
        }
    }

    /// Sets or adds to each plane the propagated solution, times a factor.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn superpose<S: Simd>(
        &mut self,
        simd: S,
        slot: usize,
        case: usize,
        mut factor: Complex<S>,
        superposed: IncidentEnd,
    ) {
        let last = self.positions.len() - 1;
        let packets = self.context.block.len();
        let propagated: &[PropagatedState] = self.work.as_chunks().0;
        let is_from_far = superposed != IncidentEnd::Near;
        let sign = if is_from_far { -1.0 } else { 1.0 };
        for position in (0..=last).rev() {
            let [voltage, current, scale] = &propagated[position * packets + slot];
            let place = if is_from_far {
                last - position
            } else {
                position
            };
            let stored = self.planes.stored(self.first + place, case);
            let mut own_voltage = factor * Complex::load(simd, voltage);
            let mut own_current = (factor * Complex::load(simd, current)).times(sign);
            if superposed == IncidentEnd::Far {
                own_voltage = own_voltage + Complex::load(simd, &stored[0]);
                own_current = own_current + Complex::load(simd, &stored[1]);
            }
            stored[0] = own_voltage.packet();
            stored[1] = own_current.packet();
            if self.is_scaled[position] {
                factor = factor * Complex::load(simd, scale);
            }
        }
    }

    /// Propagates to the other end. From a known state it sets the planes between, and tells whether it arrived within
    /// tolerance. From any other boundary it fills the work with a [`PropagatedState`] for each plane and each packet.
    ///
    /// The two share one loop, since each call of `advance` inlines all the code for links.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn propagate<S: Simd>(&mut self, simd: S, start: Boundary) -> bool {
        let packets = self.context.block.len();
        let last = self.positions.len() - 1;
        let (propagated, rest) = self
            .work
            .as_chunks_mut()
            .0
            .split_at_mut((last + 1) * packets);
        let is_reversed = matches!(
            start,
            Boundary::MatchedNear | Boundary::Known { is_near: true, .. }
        );
        let known_drive = match start {
            Boundary::Known { drive, .. } => Some(drive),
            _ => None,
        };
        let mut propagation = Propagation {
            context: self.context,
            links: self.links,
            positions: self.positions,
            is_reversed,
            may_overflow: known_drive.is_none(),
            present: &mut rest[..packets],
            links_done: 0,
        };
        let plane_at =
            |passed: usize| self.first + if is_reversed { last - passed } else { passed };
        for slot in 0..packets {
            let terminal = match known_drive {
                Some(drive) => {
                    let known = self
                        .planes
                        .get(simd, plane_at(0), self.planes.case(slot, drive));
                    known.reversed_if(is_reversed)
                }
                None => VoltageCurrent {
                    voltage: Complex::constant(simd, 1.0),
                    current: Complex::constant(simd, f64::from(start != Boundary::OpenFar)),
                },
            };
            propagation.set(slot, terminal);
        }
        for passed in 0..=last {
            let is_scaled = propagation.advance(simd, passed);
            let Some(drive) = known_drive else {
                self.is_scaled[passed] = is_scaled;
                for (kept, present) in propagated[passed * packets..]
                    .iter_mut()
                    .zip(&mut *propagation.present)
                {
                    kept[0] = present[0];
                    kept[1] = present[1];
                    if is_scaled {
                        kept[2] = present[2];
                        present[2] = Packet::ONE;
                    }
                }
                continue;
            };
            if is_scaled {
                propagation.undo_scaling(simd);
            }
            if passed == 0 || passed == last {
                continue;
            }
            let cases = self.planes.of_drive(plane_at(passed), drive);
            let sign = if is_reversed { -1.0 } else { 1.0 };
            for ([voltage, current, _], stored) in propagation.present.iter().zip(cases) {
                stored[0] = *voltage;
                stored[1] = Complex::load(simd, current).times(sign).packet();
            }
        }
        let Some(drive) = known_drive else {
            return true;
        };
        let mut has_arrived = true;
        for slot in 0..packets {
            let known = self
                .planes
                .get(simd, plane_at(last), self.planes.case(slot, drive));
            let arrival = propagation.terminal(simd, slot).reversed_if(is_reversed);
            has_arrived &= arrival.is_close_to(known, ARRIVAL_TOLERANCE);
        }
        has_arrived
    }
}
