//! Adjoint sensitivities of S, from the waves at each part: Tellegen's theorem, as in Director and Rohrer, "The
//! generalized adjoint network and network sensitivities", IEEE Trans. CT 16, 1969.
//!
//! If a part's own S-matrix changes by dS, the entry (row, column) of the whole changes by ãᵀ·dS·a. There, a is
//! incident on the part when the column's port is driven, and ã when the row's port of the adjoint network is. Each
//! kind of device writes that sum as a few terms, each an adjoint factor times a forward factor.

use num_complex::Complex64;

use super::terminals::{ReferencePlanes, VoltageCurrent};
use crate::device::Response;
use crate::dual_device::DualDevice;
use crate::kernel::block;
use crate::kernel::cascade::polynomial;
use crate::kernel::context::StepContext;
use crate::kernel::section::{Section, SectionDerivative};
use crate::link::Impedance;
use crate::packet::REFERENCE_OHM;
use crate::plan::{AdjointPlan, DerivativeProbe, LinkLocation, PartLocation};
use crate::probe::Change;
use rtps_base::dual::Term;
use rtps_base::simd::{Complex, Packet, Real, Simd};

/// The most terms that a link has.
const LINK_TERMS: usize = 4;

/// Returns the size of [`Sensitivities::work`], for blocks of at most this many ports.
pub fn scratch_entries(ports: usize, drives: usize) -> usize {
    2 * drives * ports.max(LINK_TERMS) + ports * ports
}

pub struct Sensitivities<'a> {
    pub context: &'a StepContext<'a>,
    pub adjoint_plan: &'a AdjointPlan,
    pub planes: &'a ReferencePlanes<'a>,
    /// The adjoint factor and the forward factor, for each drive and each term.
    pub work: &'a mut [Packet],
    pub matrix: &'a mut [Complex64],
    /// The probes of each packet are at the end of its row.
    pub rows: &'a mut [Packet],
}

/// The derivative probes of one input.
#[derive(Clone, Copy)]
struct InputSums<'a> {
    probes: &'a [DerivativeProbe],
    /// Whether they hold some part's contribution yet.
    are_set: bool,
}

impl InputSums<'_> {
    #[inline(always)]
    fn so_far<S: Simd>(self, simd: S, sum: &Packet) -> Complex<S> {
        if self.are_set {
            Complex::load(simd, sum)
        } else {
            Complex::constant(simd, 0.0)
        }
    }
}

/// Returns the derivative of a series impedance or a shunt admittance, if that is a polynomial in jω.
#[inline(always)]
fn polynomial_derivative(
    own: &Impedance,
    change: &Impedance,
    is_in_shunt: bool,
) -> Option<[f64; 4]> {
    let (divisor, divisor_change, terms_change) = if is_in_shunt {
        (own.numerator, change.numerator, change.cubic_denominator())
    } else {
        (
            own.cubic_denominator(),
            change.cubic_denominator(),
            change.numerator,
        )
    };
    (divisor == [1.0, 0.0, 0.0, 0.0] && divisor_change == [0.0; 4]).then_some(terms_change)
}

impl Sensitivities<'_> {
    /// Sets each probe to the sum of the parts' contributions.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S) {
        let mut later = self.context.pass.changes;
        for (input, probes) in self.adjoint_plan.derivatives.iter().enumerate() {
            let count = later
                .iter()
                .take_while(|change| change.input == input)
                .count();
            let own;
            (own, later) = later.split_at(count);
            let mut sums = InputSums {
                probes,
                are_set: false,
            };
            for change in own {
                sums.are_set |= self.add_part(simd, sums, change);
            }
            if !sums.are_set {
                self.clear(probes);
            }
        }
    }

    fn clear(&mut self, probes: &[DerivativeProbe]) {
        let entries = self.context.pass.plan.entry_order.len();
        for row in self
            .rows
            .chunks_exact_mut(entries + self.adjoint_plan.probe_count)
        {
            for probe in probes {
                row[entries + probe.place] = Packet::default();
            }
        }
    }

    /// Returns false for a part that contributes nothing.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn add_part<S: Simd>(&mut self, simd: S, sums: InputSums, change: &Change) -> bool {
        let packets = self.context.block.len();
        match (self.adjoint_plan.locations[change.part], &change.device) {
            (PartLocation::Island, _) => return false,
            (PartLocation::Block { plane, ports }, DualDevice::Block(response)) => {
                for slot in 0..packets {
                    self.block_terms(simd, slot, plane, ports, &*response.derivative);
                    self.add_terms(simd, slot, sums, ports);
                }
            }
            (PartLocation::Block { .. }, _) => unreachable!("a link has a link's location"),
            (PartLocation::Link(location), DualDevice::Impedance(dual)) => {
                let impedance = &dual.term(Term::Value);
                let change = dual.term(Term::Derivative);
                if let Some(terms) = polynomial_derivative(impedance, &change, location.is_in_shunt)
                {
                    self.add_polynomial(simd, sums, location, terms);
                    return true;
                }
                for slot in 0..packets {
                    self.impedance_terms(simd, slot, location, impedance, &change);
                    self.add_terms(simd, slot, sums, 1);
                }
            }
            (PartLocation::Link(location), _) => {
                for slot in 0..packets {
                    let terms = self.line_terms(simd, slot, location, change);
                    self.add_terms(simd, slot, sums, terms);
                }
            }
        }
        true
    }

    #[inline(always)]
    fn add_terms<S: Simd>(&mut self, simd: S, slot: usize, sums: InputSums, terms: usize) {
        let entries = self.context.pass.plan.entry_order.len();
        let row = &mut self.rows[slot * (entries + self.adjoint_plan.probe_count) + entries..];
        for probe in sums.probes {
            let mut sum = sums.so_far(simd, &row[probe.place]);
            for term in 0..terms {
                let adjoint = &self.work[2 * (probe.adjoint * terms + term)];
                let forward = &self.work[2 * (probe.drive * terms + term) + 1];
                sum = sum.add_product(Complex::load(simd, adjoint), Complex::load(simd, forward));
            }
            row[probe.place] = sum.packet();
        }
    }

    /// Adds the commonest case of [`Self::impedance_terms`], straight from one plane: dz·Ĩ·I/2 in series, or −dy·Ṽ·V/2 in
    /// shunt.
    #[inline(always)]
    fn add_polynomial<S: Simd>(
        &mut self,
        simd: S,
        sums: InputSums,
        location: LinkLocation,
        terms: [f64; 4],
    ) {
        let entries = self.context.pass.plan.entry_order.len();
        let row_length = entries + self.adjoint_plan.probe_count;
        let (scale, quantity) = if location.is_in_shunt {
            (-0.5 * REFERENCE_OHM, ReferencePlanes::VOLTAGE)
        } else {
            (0.5 / REFERENCE_OHM, ReferencePlanes::CURRENT)
        };
        let terminals = self.planes.all_cases(location.plane + 1);
        for (slot, frequencies) in self.context.block.iter().enumerate() {
            let weight = polynomial(Real::new(simd, frequencies.omega), terms, scale);
            let row = &mut self.rows[slot * row_length + entries..];
            let by_drive = &terminals[self.planes.case(slot, 0)..];
            for probe in sums.probes {
                let forward = Complex::load(simd, &by_drive[probe.drive][quantity]);
                let adjoint = Complex::load(simd, &by_drive[probe.adjoint][quantity]);
                let sum = &mut row[probe.place];
                *sum = sums
                    .so_far(simd, sum)
                    .add_product(weight * forward, adjoint)
                    .packet();
            }
        }
    }

    #[inline(always)]
    fn set_term<S: Simd>(&mut self, place: usize, adjoint: Complex<S>, forward: Complex<S>) {
        self.work[2 * place] = adjoint.packet();
        self.work[2 * place + 1] = forward.packet();
    }

    /// Sets the term dz·Ĩ·I/2. With z = n/d, the voltage is n·t and the current d·t, which holds for an open and a
    /// short too.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn impedance_terms<S: Simd>(
        &mut self,
        simd: S,
        slot: usize,
        location: LinkLocation,
        impedance: &Impedance,
        change: &Impedance,
    ) {
        let omega = Real::new(simd, self.context.block[slot].omega);
        let numerator = polynomial(omega, impedance.numerator, 1.0 / REFERENCE_OHM);
        let denominator = polynomial(omega, impedance.cubic_denominator(), 1.0);
        let weight = (polynomial(omega, change.numerator, 0.5 / REFERENCE_OHM) * denominator)
            .sub_product(
                polynomial(omega, change.cubic_denominator(), 0.5),
                numerator,
            );
        for drive in 0..self.planes.drives {
            let case = self.planes.case(slot, drive);
            let VoltageCurrent { voltage, current } = if location.is_in_shunt {
                self.planes.in_shunt(simd, location.plane, case)
            } else {
                let near = self.planes.get(simd, location.plane + 1, case);
                let voltage = near.voltage - self.planes.get(simd, location.plane, case).voltage;
                VoltageCurrent { voltage, ..near }
            };
            let common = if impedance.denominator == Impedance::SHORT.denominator {
                current
            } else if impedance.numerator == Impedance::OPEN.numerator {
                voltage.times(REFERENCE_OHM)
            } else {
                let unit = VoltageCurrent {
                    voltage: numerator,
                    current: denominator,
                };
                unit.inverse().dot(VoltageCurrent { voltage, current })
            };
            self.set_term(drive, common, weight * common);
        }
    }

    /// Sets the terms of the integral of (dz·Ĩ·I − dy·Ṽ·V)/2 along the line, which its own waves at the two ends give
    /// exactly. Returns their number.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn line_terms<S: Simd>(
        &mut self,
        simd: S,
        slot: usize,
        location: LinkLocation,
        change: &Change,
    ) -> usize {
        let line = &self.context.devices[change.part];
        let section = Section::new(simd, self.context.packet_at(slot), line);
        let derivative =
            SectionDerivative::new(simd, self.context.packet_at(slot), line, &change.device);
        // At a short, the far end adds as much to the first term as the near end, and nothing to the second.
        let ends = if location.is_in_shunt { 1 } else { 2 };
        // The waves below are doubled, and so their products are four times too large.
        let by_angle = (derivative.angle * section.admittance).times(-0.5 / ends as f64);
        let by_impedance =
            (derivative.impedance * section.admittance * section.admittance).times(0.125);
        for drive in 0..self.planes.drives {
            let case = self.planes.case(slot, drive);
            for end in 0..ends {
                let VoltageCurrent { voltage, current } = match end {
                    _ if location.is_in_shunt => self.planes.in_shunt(simd, location.plane, case),
                    0 => self.planes.get(simd, location.plane + 1, case),
                    _ => self.planes.get(simd, location.plane, case).reversed(),
                };
                let incident = voltage.add_product(section.impedance, current);
                let reflected = voltage.sub_product(section.impedance, current);
                let place = 2 * (drive * ends + end);
                self.set_term(
                    place,
                    incident,
                    (by_angle * reflected).add_product(by_impedance, incident),
                );
                self.set_term(place + 1, reflected, (by_impedance * reflected).times(-1.0));
            }
        }
        2 * ends
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn block_terms<S: Simd>(
        &mut self,
        simd: S,
        slot: usize,
        plane: usize,
        ports: usize,
        derivative: &dyn Response,
    ) {
        let drives = self.planes.drives;
        let (terms, derivatives) = self.work.split_at_mut(2 * drives * ports);
        let derivatives = &mut derivatives[..ports * ports];
        let stretch = self.context.packet_at(slot).stretch();
        block::sample(
            simd,
            stretch,
            derivative,
            ports * ports,
            self.matrix,
            derivatives,
        );
        for (drive, terms) in terms.chunks_exact_mut(2 * ports).enumerate() {
            let case = self.planes.case(slot, drive);
            for port in 0..ports {
                terms[2 * port] = self
                    .planes
                    .get(simd, plane + port, case)
                    .incident()
                    .packet();
            }
            for (port, row) in derivatives.chunks_exact(ports).enumerate() {
                let mut change = Complex::constant(simd, 0.0);
                for (column, entry) in row.iter().enumerate() {
                    let incident = Complex::load(simd, &terms[2 * column]);
                    change = change.add_product(Complex::load(simd, entry), incident);
                }
                terms[2 * port + 1] = change.packet();
            }
        }
    }
}
