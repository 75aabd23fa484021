//! ABCD cascading in homogeneous form: the matrix times a divisor, so that opens and shorts need no infinity.
//! Currents are multiplied by the reference impedance, which makes every entry a pure number.

use super::context::StepContext;
use super::section::{Section, electrical_length_sin_cos};
use crate::device::Device;
use crate::link::{Impedance, Line};
use crate::packet::REFERENCE_OHM;
use crate::plan::{Link, StepId};
use rtps_base::simd::{Complex, Packet, Real, Simd};

/// The number of links between rescalings, few enough that ordinary values cannot overflow.
pub const LINKS_PER_RESCALE: usize = 8;
/// The number of links with no divisor between rescalings. Their product can grow but not shrink.
pub const MOST_DRIFT: usize = 32;

/// The columns of an ABCD matrix: the voltage and current at the near end with the far end open and, for a two-port,
/// shorted.
///
/// They are stored as the voltages, the currents, and then the divisor if there is room for it.
#[derive(Clone, Copy)]
struct AbcdColumns<S: Simd, const N: usize> {
    voltage: [Complex<S>; N],
    current: [Complex<S>; N],
    divisor: Complex<S>,
}

/// The ABCD columns at each packet of a block. A link is applied to them all before the next link is read.
pub struct AbcdCascade<'a, S, const N: usize, const ENTRIES: usize> {
    pub simd: S,
    pub context: &'a StepContext<'a>,
    pub stored: &'a mut [[Packet; ENTRIES]],
}

/// An impedance in series, or an admittance in shunt, that is a polynomial in jω and so needs no divisor.
#[derive(Clone, Copy)]
pub struct PolynomialImmittance {
    terms: [f64; 4],
    in_shunt: bool,
}

impl PolynomialImmittance {
    #[inline(always)]
    pub fn from_impedance(impedance: &Impedance, in_shunt: bool) -> Option<Self> {
        let (terms, divisor) = if in_shunt {
            (impedance.cubic_denominator(), impedance.numerator)
        } else {
            (impedance.numerator, impedance.cubic_denominator())
        };
        if divisor[1] != 0.0 || divisor[2] != 0.0 || divisor[3] != 0.0 || divisor[0] == 0.0 {
            return None;
        }
        let mut own = Self { terms, in_shunt };
        if divisor[0] != 1.0 {
            for term in &mut own.terms {
                *term /= divisor[0];
            }
        }
        Some(own)
    }

    #[inline(always)]
    pub fn from_link(context: &StepContext, link: Link) -> Option<Self> {
        let (Link::Through(part) | Link::Grounded(part)) = link else {
            return None;
        };
        let Device::Impedance(impedance) = &context.devices[part] else {
            return None;
        };
        Self::from_impedance(impedance, matches!(link, Link::Grounded(_)))
    }

    /// Adds in the leading links for as long as they are of the same kind, series or shunt. Returns their number.
    #[inline(always)]
    fn absorb(&mut self, context: &StepContext, links: &[Link]) -> usize {
        let mut count = 0;
        while let Some(&link) = links.get(count)
            && matches!(link, Link::Grounded(_)) == self.in_shunt
            && let Some(other) = Self::from_link(context, link)
        {
            for (own, added) in self.terms.iter_mut().zip(other.terms) {
                *own += added;
            }
            count += 1;
        }
        count
    }

    /// The factor that normalises ohms or siemens to the reference.
    #[inline(always)]
    fn scale(&self) -> f64 {
        if self.in_shunt {
            REFERENCE_OHM
        } else {
            1.0 / REFERENCE_OHM
        }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, omega: Real<S>) -> Complex<S> {
        polynomial(omega, self.terms, self.scale())
    }

    #[inline(always)]
    pub fn is_reactive(&self) -> bool {
        self.terms[0] == 0.0 && self.terms[2] == 0.0
    }
}

/// Evaluates a polynomial in jω, times `scale`.
#[inline(always)]
pub fn polynomial<S: Simd>(omega: Real<S>, [c0, c1, c2, c3]: [f64; 4], scale: f64) -> Complex<S> {
    let re = omega.splat(c0 * scale);
    let linear = omega.splat(c1 * scale);
    if c2 == 0.0 && c3 == 0.0 {
        return Complex {
            re,
            im: omega * linear,
        };
    }
    let square = omega * omega;
    Complex {
        re: re.sub_product(square, omega.splat(c2 * scale)),
        im: omega * linear.sub_product(square, omega.splat(c3 * scale)),
    }
}

impl<S: Simd, const N: usize, const ENTRIES: usize> AbcdCascade<'_, S, N, ENTRIES> {
    /// Starts from the result of an earlier load or chain.
    #[inline(always)]
    pub fn start_from(&mut self, step: StepId) {
        let results = self.context.results(step);
        for (slot, stored) in self.stored.iter_mut().enumerate() {
            for (own, other) in stored.iter_mut().zip(&results.at(slot)[..ENTRIES]) {
                *own = *other;
            }
        }
    }

    /// Starts a load from an open stub.
    #[inline(always)]
    pub fn start_from_open_line(&mut self, line: &Device) {
        for (slot, stored) in self.stored.iter_mut().enumerate() {
            let section = Section::new(self.simd, self.context.packet_at(slot), line);
            stored[0] = Packet::ONE;
            stored[1] = (section.tanh() * section.admittance).packet();
        }
    }

    /// Starts a load from a shunt admittance.
    #[inline(always)]
    pub fn start_from_admittance(&mut self, admittance: PolynomialImmittance) {
        for (stored, frequencies) in self.stored.iter_mut().zip(self.context.block) {
            stored[0] = Packet::ONE;
            stored[1] = admittance
                .at(Real::new(self.simd, frequencies.omega))
                .packet();
        }
    }

    /// Applies the links after the first `done`. Two parts alone cannot take the entries far from 1, and need no
    /// rescaling.
    #[inline(always)]
    pub fn apply_rest(&mut self, links: &[Link], done: usize) {
        let may_overflow = links.len() > 2 || matches!(links, [Link::Cascade(_), Link::Cascade(_)]);
        let mut drift = 0;
        let mut rest = &links[done..];
        while let Some(&link) = rest.split_off_first() {
            let has_divisor = self.apply(link, &mut rest, false);
            drift += if has_divisor {
                MOST_DRIFT / LINKS_PER_RESCALE
            } else {
                1
            };
            if may_overflow && (drift >= MOST_DRIFT || rest.is_empty()) {
                self.rescale();
                drift = 0;
            }
        }
    }

    /// Applies `change` to the columns of each packet, with that packet's place in the block.
    #[inline(always)]
    fn each(&mut self, change: impl Fn(&mut AbcdColumns<S, N>, usize)) {
        for (slot, stored) in self.stored.iter_mut().enumerate() {
            let divisor = Complex::load(self.simd, &stored[ENTRIES - 1]);
            let mut columns = AbcdColumns {
                voltage: [divisor; N],
                current: [divisor; N],
                divisor,
            };
            for n in 0..N {
                columns.voltage[n] = Complex::load(self.simd, &stored[n]);
                columns.current[n] = Complex::load(self.simd, &stored[N + n]);
            }
            change(&mut columns, slot);
            for n in 0..N {
                stored[n] = columns.voltage[n].packet();
                stored[N + n] = columns.current[n].packet();
            }
            if ENTRIES > 2 * N {
                stored[ENTRIES - 1] = columns.divisor.packet();
            }
        }
    }

    #[inline(always)]
    pub fn rescale(&mut self) {
        self.each(
            #[inline(always)]
            |columns, _| columns.rescale(),
        );
    }

    /// Applies a link, and any of the `later` links that just add to it. Tells whether the divisor may have changed.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn apply(&mut self, link: Link, later: &mut &[Link], is_reversed: bool) -> bool {
        let context = self.context;
        match link {
            Link::Through(part) | Link::Grounded(part) => {
                let in_shunt = matches!(link, Link::Grounded(_));
                match &context.devices[part] {
                    Device::Impedance(impedance) => {
                        if let Some(mut own) =
                            PolynomialImmittance::from_impedance(impedance, in_shunt)
                        {
                            *later = &later[own.absorb(context, later)..];
                            self.add_polynomial(own);
                            return false;
                        }
                        self.ratio(impedance, in_shunt);
                    }
                    Device::Line(line) if !in_shunt && line.nepers_per_root_hz == 0.0 => {
                        self.lossless_line(line);
                        return false;
                    }
                    line => self.lossy_line(line, in_shunt),
                }
            }
            Link::Shunt(load) => self.shunt_load(load),
            Link::Cascade(chain) => self.chain(chain, is_reversed),
        }
        true
    }

    /// Multiplies by a chain's ABCD matrix, a column at a time so that the work fits in the registers.
    #[inline(always)]
    fn chain(&mut self, chain: StepId, is_reversed: bool) {
        let simd = self.simd;
        let chains = self.context.results(chain);
        // Reversing a reciprocal two-port exchanges A and D. Every other kind of link is symmetric.
        let [a, d] = if is_reversed { [3, 0] } else { [0, 3] };
        for (slot, stored) in self.stored.iter_mut().enumerate() {
            let chain = &chains.at(slot)[..5];
            for n in 0..N {
                let voltage = Complex::load(simd, &stored[n]);
                let current = Complex::load(simd, &stored[N + n]);
                for (place, by_voltage, by_current) in [(n, a, 1), (N + n, 2, d)] {
                    let sum = Complex::load(simd, &chain[by_voltage]) * voltage;
                    stored[place] = sum
                        .add_product(Complex::load(simd, &chain[by_current]), current)
                        .packet();
                }
            }
            if ENTRIES > 2 * N {
                let divisor = Complex::load(simd, &stored[ENTRIES - 1]);
                stored[ENTRIES - 1] = (divisor * Complex::load(simd, &chain[4])).packet();
            }
        }
    }

    #[inline(always)]
    fn shunt_load(&mut self, load: StepId) {
        let Self { simd, context, .. } = *self;
        let loads = context.results(load);
        for (slot, stored) in self.stored.chunks_mut(1).enumerate() {
            let load = &loads.at(slot)[..2];
            let voltage = Complex::load(simd, &load[0]);
            let current = Complex::load(simd, &load[1]);
            // The current is then the admittance, as for an open stub or a capacitor.
            if voltage.is_one() {
                for n in 0..N {
                    let sum = Complex::load(simd, &stored[0][N + n]);
                    let sum = sum.add_product(current, Complex::load(simd, &stored[0][n]));
                    stored[0][N + n] = sum.packet();
                }
                continue;
            }
            AbcdCascade::<S, N, ENTRIES> {
                simd,
                context,
                stored,
            }
            .each(
                #[inline(always)]
                |columns, _| columns.shunt(voltage, current),
            );
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn ratio(&mut self, impedance: &Impedance, in_shunt: bool) {
        let Self { simd, context, .. } = *self;
        let numerator = impedance.numerator;
        let denominator = impedance.cubic_denominator();
        self.each(
            #[inline(always)]
            |columns, slot| {
                let omega = Real::new(simd, context.block[slot].omega);
                let voltage = polynomial(omega, numerator, 1.0);
                let current = polynomial(omega, denominator, REFERENCE_OHM);
                if in_shunt {
                    columns.shunt(voltage, current)
                } else {
                    columns.series(voltage, current)
                }
            },
        );
    }

    /// Adds an impedance times the currents to the voltages, or an admittance times the voltages to the currents.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn add_polynomial(&mut self, own: PolynomialImmittance) {
        let simd = self.simd;
        let terms = own.terms;
        let is_reactive = own.is_reactive();
        let (to, from) = if own.in_shunt { (N, 0) } else { (0, N) };
        let each = self.stored.iter_mut().zip(self.context.block);
        // This is a plain inductor or capacitor.
        if is_reactive && terms[3] == 0.0 {
            for (stored, frequencies) in each {
                let factor = Real::new(simd, frequencies.omega) * (terms[1] * own.scale());
                for n in 0..N {
                    let other = Complex::load(simd, &stored[from + n]);
                    let sum =
                        Complex::load(simd, &stored[to + n]).add_imaginary_product(factor, other);
                    stored[to + n] = sum.packet();
                }
            }
            return;
        }
        for (stored, frequencies) in each {
            let factor = own.at(Real::new(simd, frequencies.omega));
            for n in 0..N {
                let other = Complex::load(simd, &stored[from + n]);
                let sum = Complex::load(simd, &stored[to + n]).add_product(factor, other);
                stored[to + n] = sum.packet();
            }
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn lossless_line(&mut self, line: &Line) {
        let Self { simd, context, .. } = *self;
        let impedance = line.z0_ohm * (1.0 / REFERENCE_OHM);
        let admittance = REFERENCE_OHM / line.z0_ohm;
        for (stored, frequencies) in self.stored.iter_mut().zip(context.block) {
            let (sin, cos) = electrical_length_sin_cos(simd, line, frequencies);
            for n in 0..N {
                let voltage = Complex::load(simd, &stored[n]);
                let current = Complex::load(simd, &stored[N + n]);
                stored[n] = voltage
                    .scale(cos)
                    .add_imaginary_product(sin * impedance, current)
                    .packet();
                stored[N + n] = current
                    .scale(cos)
                    .add_imaginary_product(sin * admittance, voltage)
                    .packet();
            }
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn lossy_line(&mut self, line: &Device, in_shunt: bool) {
        let Self { simd, context, .. } = *self;
        for (slot, stored) in self.stored.chunks_mut(1).enumerate() {
            // This comes before the columns are loaded, since it needs all the registers.
            let section = Section::new(simd, context.packet_at(slot), line);
            let (cosh, sinh, decay) = section.scaled_hyperbolics();
            let z_sinh = sinh * section.impedance;
            let y_sinh = sinh * section.admittance;
            AbcdCascade::<S, N, ENTRIES> {
                simd,
                context,
                stored,
            }
            .each(
                #[inline(always)]
                |columns, _| {
                    if in_shunt {
                        columns.shunt(z_sinh, cosh);
                    } else {
                        columns.multiply([cosh, z_sinh, y_sinh, cosh]);
                        columns.divisor = columns.divisor.scale(decay);
                    }
                },
            );
        }
    }
}

impl<S: Simd, const N: usize> AbcdColumns<S, N> {
    /// Applies a series impedance of `voltage / current`.
    #[inline(always)]
    fn series(&mut self, voltage: Complex<S>, current: Complex<S>) {
        for n in 0..N {
            self.voltage[n] = (self.voltage[n] * current).add_product(self.current[n], voltage);
            self.current[n] = self.current[n] * current;
        }
        self.divisor = self.divisor * current;
    }

    /// Applies a shunt impedance of `voltage / current`, by duality with [`Self::series`].
    #[inline(always)]
    fn shunt(&mut self, voltage: Complex<S>, current: Complex<S>) {
        std::mem::swap(&mut self.voltage, &mut self.current);
        self.series(current, voltage);
        std::mem::swap(&mut self.voltage, &mut self.current);
    }

    #[inline(always)]
    fn multiply(&mut self, [a, b, c, d]: [Complex<S>; 4]) {
        for n in 0..N {
            let voltage = self.voltage[n];
            let current = self.current[n];
            self.voltage[n] = (a * voltage).add_product(b, current);
            self.current[n] = (c * voltage).add_product(d, current);
        }
    }

    /// Brings the entries back near 1. If all have vanished, as between two opens, they become NaN.
    #[inline(always)]
    pub fn rescale(&mut self) {
        let mut size = self.divisor.re.splat(0.0);
        for n in 0..N {
            let voltage = self.voltage[n];
            let current = self.current[n];
            size = size
                + ((voltage.re.abs() + voltage.im.abs()) + (current.re.abs() + current.im.abs()));
        }
        let factor = size.guarded_inverse(size.splat(1e-200));
        for n in 0..N {
            self.voltage[n] = self.voltage[n].scale(factor);
            self.current[n] = self.current[n].scale(factor);
        }
        self.divisor = self.divisor.scale(factor);
    }
}
