//! ABCD cascading in homogeneous form: the matrix times a divisor, so that opens and shorts need no infinity.
//! Currents are multiplied by the reference impedance, which makes every entry a pure number.

use std::f64::consts::FRAC_2_PI;

use super::context::Context;
use super::lanes::{Complex, Real};
use super::vectors::Vectors;
use crate::solver::device::{Device, Impedance, Line};
use crate::solver::guide::wave_packets;
use crate::solver::packet::{LANES, Packet, REFERENCE_OHM};
use crate::solver::plan::Link;

/// Links between rescalings, few enough that ordinary values cannot overflow.
const LINKS_PER_RESCALE: usize = 8;

/// Voltage and current at the near end, for each way of ending the far end: open and, for a two-port, short.
#[derive(Clone, Copy)]
struct Columns<S: Vectors, const N: usize> {
    voltage: [Complex<S>; N],
    current: [Complex<S>; N],
    divisor: Complex<S>,
}

#[inline(always)]
pub fn load<S: Vectors>(simd: S, context: &Context, links: &[Link], out: &mut [Packet]) {
    let Columns {
        voltage: [voltage],
        current: [current],
        ..
    } = cascade::<S, 1>(simd, context, links);
    out[..2].copy_from_slice(&[voltage.packet(), current.packet()]);
}

#[inline(always)]
pub fn chain<S: Vectors>(simd: S, context: &Context, links: &[Link], out: &mut [Packet]) {
    let Columns {
        voltage: [a, b],
        current: [c, d],
        divisor,
    } = cascade::<S, 2>(simd, context, links);
    out[..5].copy_from_slice(&[
        a.packet(),
        b.packet(),
        c.packet(),
        d.packet(),
        divisor.packet(),
    ]);
}

/// Every link is reciprocal, so S12 is S21 and no determinant, with its cancellation, is needed.
#[inline(always)]
pub fn two_port<S: Vectors>(simd: S, chain: &[Packet], out: &mut [Packet]) {
    let a = Complex::load(simd, &chain[0]);
    let b = Complex::load(simd, &chain[1]);
    let c = Complex::load(simd, &chain[2]);
    let d = Complex::load(simd, &chain[3]);
    let divisor = Complex::load(simd, &chain[4]);
    let inverse =
        (a + d + b + c).pivot_inverse(a.norm_sqr() + b.norm_sqr() + c.norm_sqr() + d.norm_sqr());
    let through = ((divisor + divisor) * inverse).packet();
    let s11 = ((b - c) + (a - d)) * inverse;
    let s22 = ((b - c) - (a - d)) * inverse;
    out[..4].copy_from_slice(&[s11.packet(), through, through, s22.packet()]);
}

/// Arms in parallel with a load of admittance y: S = 2 / (arms + y) − I.
#[inline(always)]
pub fn junction<S: Vectors>(simd: S, arms: usize, load: Option<&[Packet]>, out: &mut [Packet]) {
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

#[inline(always)]
fn cascade<S: Vectors, const N: usize>(
    simd: S,
    context: &Context,
    links: &[Link],
) -> Columns<S, N> {
    let zero = Complex::constant(simd, 0.0);
    let one = Complex::constant(simd, 1.0);
    let mut columns = Columns {
        voltage: [zero; N],
        current: [one; N],
        divisor: one,
    };
    columns.voltage[0] = one;
    columns.current[0] = zero;
    for run in links.chunks(LINKS_PER_RESCALE) {
        for &link in run {
            columns.apply(simd, context, link);
        }
        if run.len() > 2 {
            columns.rescale();
        }
    }
    columns
}

/// A polynomial in jω, times `scale`.
#[inline(always)]
fn polynomial<S: Vectors>(omega: Real<S>, [c0, c1, c2, c3]: [f64; 4], scale: f64) -> Complex<S> {
    let re = omega.splat(c0 * scale);
    let slope = omega.splat(c1 * scale);
    if c2 == 0.0 && c3 == 0.0 {
        return Complex {
            re,
            im: omega * slope,
        };
    }
    let square = omega * omega;
    Complex {
        re: re.minus(square, omega.splat(c2 * scale)),
        im: omega * slope.minus(square, omega.splat(c3 * scale)),
    }
}

/// A length of lossy line at a packet's frequencies.
struct Section<S: Vectors> {
    nepers: Real<S>,
    quarter_turns: Real<S>,
    impedance: Complex<S>,
    admittance: Complex<S>,
}

impl<S: Vectors> Section<S> {
    #[inline(always)]
    fn of(simd: S, context: &Context, device: &Device) -> Self {
        match device {
            Device::Line(line) => Self {
                nepers: Real::new(simd, context.frequencies.root_hz) * line.nepers_per_root_hz,
                quarter_turns: quarter_turns(simd, context, line),
                impedance: Complex::constant(simd, line.z0_ohm / REFERENCE_OHM),
                admittance: Complex::constant(simd, REFERENCE_OHM / line.z0_ohm),
            },
            Device::Guide(guide) => {
                let untabled;
                let waves = match &guide.table {
                    Some(table) => &table[context.packet],
                    None => {
                        untabled = wave_packets(&*guide.section, &context.frequencies.hz);
                        &untabled[0]
                    }
                };
                let propagation = Complex::load(simd, &waves.propagation);
                Self {
                    nepers: propagation.re * guide.length_m,
                    quarter_turns: propagation.im * (FRAC_2_PI * guide.length_m),
                    impedance: Complex::load(simd, &waves.impedance),
                    admittance: Complex::load(simd, &waves.admittance),
                }
            }
            Device::Impedance(_) | Device::Block(_) => unreachable!("a section is of a line"),
        }
    }
}

#[inline(always)]
fn quarter_turns<S: Vectors>(simd: S, context: &Context, line: &Line) -> Real<S> {
    Real::new(simd, context.frequencies.hz) * (4.0 * line.delay_s)
}

impl<S: Vectors, const N: usize> Columns<S, N> {
    #[inline(always)]
    fn apply(&mut self, simd: S, context: &Context, link: Link) {
        match link {
            Link::Through(part) | Link::Grounded(part) => {
                let in_shunt = matches!(link, Link::Grounded(_));
                match &context.devices[part] {
                    Device::Impedance(impedance) => {
                        self.impedance(simd, context, impedance, in_shunt)
                    }
                    Device::Line(line) if !in_shunt && line.nepers_per_root_hz == 0.0 => {
                        self.lossless_line(simd, context, line)
                    }
                    link @ (Device::Line(_) | Device::Guide(_)) => {
                        self.lossy_line(Section::of(simd, context, link), in_shunt)
                    }
                    Device::Block(_) => {
                        unreachable!("a part of shape Link is an impedance or a line")
                    }
                }
            }
            Link::Shunt(load) => {
                let load = context.result(load);
                self.shunt(Complex::load(simd, &load[0]), Complex::load(simd, &load[1]));
            }
            Link::Cascade(chain) => {
                let chain = context.result(chain);
                let a = Complex::load(simd, &chain[0]);
                let b = Complex::load(simd, &chain[1]);
                self.multiply([
                    a,
                    b,
                    Complex::load(simd, &chain[2]),
                    Complex::load(simd, &chain[3]),
                ]);
                self.divisor = self.divisor * Complex::load(simd, &chain[4]);
            }
        }
    }

    #[inline(always)]
    fn impedance(&mut self, simd: S, context: &Context, impedance: &Impedance, in_shunt: bool) {
        let omega = Real::new(simd, context.frequencies.omega);
        let &Impedance {
            numerator,
            denominator: [d0, d1, d2],
        } = impedance;
        let denominator = [d0, d1, d2, 0.0];
        const ONE: [f64; 4] = [1.0, 0.0, 0.0, 0.0];
        if !in_shunt && denominator == ONE {
            let z = polynomial(omega, numerator, 1.0 / REFERENCE_OHM);
            for n in 0..N {
                self.voltage[n] = self.voltage[n].plus(z, self.current[n]);
            }
        } else if in_shunt && numerator == ONE {
            let y = polynomial(omega, denominator, REFERENCE_OHM);
            for n in 0..N {
                self.current[n] = self.current[n].plus(y, self.voltage[n]);
            }
        } else {
            let voltage = polynomial(omega, numerator, 1.0);
            let current = polynomial(omega, denominator, REFERENCE_OHM);
            if in_shunt {
                self.shunt(voltage, current)
            } else {
                self.series(voltage, current)
            }
        }
    }

    #[inline(always)]
    fn lossless_line(&mut self, simd: S, context: &Context, line: &Line) {
        let (sin, cos) = quarter_turns(simd, context, line).sin_cos_quarter_turns();
        let z_sin = sin * (line.z0_ohm * (1.0 / REFERENCE_OHM));
        let y_sin = sin * (REFERENCE_OHM / line.z0_ohm);
        for n in 0..N {
            let voltage = self.voltage[n];
            let current = self.current[n];
            self.voltage[n] = voltage.scale(cos).plus_imaginary(z_sin, current);
            self.current[n] = current.scale(cos).plus_imaginary(y_sin, voltage);
        }
    }

    /// cosh γl and sinh γl are each taken times e^−αl, which keeps a very lossy line finite.
    #[inline(always)]
    fn lossy_line(&mut self, section: Section<S>, in_shunt: bool) {
        let (sin, cos) = section.quarter_turns.sin_cos_quarter_turns();
        let decay = section.nepers.decay();
        let half = decay.splat(0.5);
        let even = half.plus(decay * 0.5, decay);
        let odd = half.minus(decay * 0.5, decay);
        let cosh = Complex {
            re: even * cos,
            im: odd * sin,
        };
        let sinh = Complex {
            re: odd * cos,
            im: even * sin,
        };
        if in_shunt {
            self.shunt(sinh * section.impedance, cosh);
        } else {
            self.multiply([
                cosh,
                sinh * section.impedance,
                sinh * section.admittance,
                cosh,
            ]);
            self.divisor = self.divisor.scale(decay);
        }
    }

    /// An impedance of `voltage / current` in series.
    #[inline(always)]
    fn series(&mut self, voltage: Complex<S>, current: Complex<S>) {
        for n in 0..N {
            self.voltage[n] = (self.voltage[n] * current).plus(self.current[n], voltage);
            self.current[n] = self.current[n] * current;
        }
        self.divisor = self.divisor * current;
    }

    /// An impedance of `voltage / current` in shunt: the dual of [`Self::series`].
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
            self.voltage[n] = (a * voltage).plus(b, current);
            self.current[n] = (c * voltage).plus(d, current);
        }
    }

    /// Brings the entries back near 1. If all have vanished, as between two opens, they become NaN.
    #[inline(always)]
    fn rescale(&mut self) {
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
