//! The packaged junction diode, as a varactor or in forward bias.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::junction::{Junction, VOLTS_PER_KELVIN, ZERO_CELSIUS_K};
use super::temperature;
use crate::devices::key::{Bound, Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes};
use rtps_base::dual::Dual;
use rtps_base::outline::PartClass;
use rtps_base::spectrum::ComplexSpectrum;
use rtps_base::unit::Unit;
use rtps_solver::{DualDevice, Impedance, REFERENCE_OHM};

/// The key that the DC solution fills in unless it is given.
pub const VOLTAGE_KEY: &str = "vr";
/// Over this distance from `tnom` a real varactor drifts by a percent or so, which a fitted one does not show.
const NOTABLE_RISE_K: f64 = 20.0;

keys! {
    pub struct Diode {
        vr: Option<Dual> =
            Key::new("vr", Unit::Volt, "reverse voltage on the junction; from the DC solution unless given")
                .optional(),
        cjo: Dual = Key::new("cjo", Unit::Farad, "junction capacitance at 0 V")
            .or(0.0)
            .not_negative()
            .also(&["cj0", "cj"]),
        vj: Dual = Key::new("vj", Unit::Volt, "junction potential").or(1.0).positive().also(&["pb"]),
        m: Dual = Key::new("m", Unit::Ratio, "grading exponent")
            .or(0.5)
            .not_negative()
            .also(&["mj"]),
        rs: Dual = Key::new("rs", Unit::Ohm, "series resistance").or(0.0).not_negative(),
        cp: Dual = Key::new("cp", Unit::Farad, "package capacitance").or(0.0).not_negative(),
        ls: Dual = Key::new("ls", Unit::Henry, "package inductance").or(0.0).not_negative(),
        is: Dual = Key::new("is", Unit::Ampere, "saturation current")
            .or(1e-14)
            .not_negative()
            .also(&["js"]),
        n: Dual = Key::new("n", Unit::Ratio, "emission coefficient").or(1.0).positive(),
        fc: Dual = Key::new("fc", Unit::Ratio, "forward-bias coefficient: the fraction of vj above which Cj is linear")
            .or(0.5)
            .within(Bound::Between(0.0, 1.0)),
        bv: Option<Dual> = Key::new("bv", Unit::Volt, "reverse breakdown voltage, above which there is a warning")
            .optional()
            .not_negative(),
        tt: Dual = Key::new("tt", Unit::Second, "transit time").or(0.0).not_negative(),
        area: Dual = Key::new("area", Unit::Ratio, "area factor, which multiplies cjo and is, and divides rs")
            .or(1.0)
            .positive(),
        copies: Dual = Key::new("copies", Unit::Ratio, "number of diodes in parallel; SPICE's M on a D line")
            .or(1.0)
            .positive(),
        stack: Dual = Key::new("stack", Unit::Ratio, "number of diodes in series, which share vr; LTspice's N on a D line")
            .or(1.0)
            .positive(),
        ikf: Dual = Key::new("ikf", Unit::Ampere, "high-injection knee current; 0 for none")
            .or(0.0)
            .not_negative()
            .abrupt_at_zero()
            .also(&["ik"]),
        isr: Dual = Key::new("isr", Unit::Ampere, "recombination current").or(0.0).not_negative(),
        nr: Dual = Key::new("nr", Unit::Ratio, "emission coefficient of isr").or(2.0).positive(),
        temp: Dual = celsius("temp", "device temperature in °C").also(&["t_abs"]),
        tnom: Dual = celsius("tnom", "nominal temperature in °C, at which the other keys were measured").also(&["t_measured", "tref"]),
        eg: Dual = Key::new("eg", Unit::Volt, "band-gap voltage, for the temperature dependence of is").or(1.11),
        xti: Dual = Key::new("xti", Unit::Ratio, "temperature exponent of is").or(3.0),
        trs1: Dual = temperature_coefficient("trs1", "linear temperature coefficient of rs, per kelvin from tnom").also(&["trs"]),
        trs2: Dual = temperature_coefficient("trs2", "quadratic temperature coefficient of rs"),
        ttt1: Dual = temperature_coefficient("ttt1", "linear temperature coefficient of tt"),
        ttt2: Dual = temperature_coefficient("ttt2", "quadratic temperature coefficient of tt"),
        tm1: Dual = temperature_coefficient("tm1", "linear temperature coefficient of m"),
        tm2: Dual = temperature_coefficient("tm2", "quadratic temperature coefficient of m"),
        tikf: Dual = temperature_coefficient("tikf", "linear temperature coefficient of ikf"),
    }
}

const fn celsius(name: &'static str, help: &'static str) -> Key {
    Key::new(name, Unit::Ratio, help)
        .or(27.0)
        .within(Bound::Between(-250.0, 500.0))
}

const fn temperature_coefficient(name: &'static str, help: &'static str) -> Key {
    Key::new(name, Unit::Ratio, help).or(0.0)
}

pub static KIND: Kind = Kind {
    name: "diode",
    summary: "A diode or varactor. The junction is in series with rs, cp lies across both, and ls is in series with the whole",
    source: "The junction capacitance is Cj = cjo/(1 + vr/vj)^m. The current and the temperature dependence are \
             SPICE's (Nagel, UCB/ERL M520, 1975), with ngspice's law for ikf. Breakdown is not modelled. A \
             hyperabrupt varactor's vj and m are only a fit, so from vj = 2 V or m = 1.5 they and cjo do not follow \
             temp. SPICE's law for them fades out from vj = 1.5 V and m = 1.",
    pins: &["anode", "cathode"],
    keys: Diode::KEYS,
    ignored_keys: &[
        "af", "cjp", "cjsw", "cta", "ctp", "diss", "fcs", "iave", "ibv", "ibvl", "ic", "ikr",
        "ipk", "irms", "jsw", "kf", "level", "mfg", "mjsw", "nbv", "nbvl", "php", "tbv1", "tbv2",
        "tcv", "tpb", "tphp", "type", "vpk",
    ],
    dc: Dc::Junction,
    build,
    artwork: Artwork::Part(PartClass::Diode),
    ..Kind::TWO_TERMINAL
};

/// The package parasitics and the series resistance, which lie between a diode's pins and its junction.
#[derive(Clone, Copy)]
pub struct Package {
    series_h: Dual,
    parallel_f: Dual,
    series_ohm: Dual,
}

impl Package {
    /// Returns the junction's voltage, from the voltage across the pins and the current into the anode.
    #[inline(always)]
    pub fn junction_v(&self, frequency_hz: f64, volts: Complex64, amperes: Complex64) -> Complex64 {
        let j_omega = Complex64::new(0.0, TAU * frequency_hz);
        let chip_v = volts - j_omega * self.series_h.value * amperes;
        chip_v - self.series_ohm.value * (amperes - j_omega * self.parallel_f.value * chip_v)
    }

    /// Makes the three-port of the anode, the cathode and a port in the junction's place.
    pub fn device(self) -> DualDevice {
        const LAYOUT: [[usize; 3]; 3] = [[0, 1, 2], [1, 0, 3], [2, 3, 4]];
        DualDevice::spectral(&LAYOUT, move |frequency_hz| {
            let reactance = TAU * self.series_h / REFERENCE_OHM * frequency_hz;
            let susceptance = TAU * self.parallel_f * REFERENCE_OHM * frequency_hz;
            let resistance = self.series_ohm / REFERENCE_OHM;
            // This is the normalised ABCD matrix. C and D are doubled, since two pins in series have twice the
            // reference.
            let a = 1.0 - &reactance * &susceptance;
            let b = ComplexSpectrum::new(&a * resistance, reactance);
            let d = ComplexSpectrum::new(2.0, 2.0 * resistance * &susceptance);
            let a_plus_c = ComplexSpectrum::new(&a, 2.0 * susceptance);
            let a_plus_b = ComplexSpectrum::new(a, 0.0) + &b;
            let inverse = (b + &d + &a_plus_c).inv();
            let reflected = &a_plus_b * &inverse;
            [
                reflected.clone(),
                reflected.scale(-1.0) + 1.0,
                inverse.clone().scale(2.0),
                inverse.clone().scale(-2.0),
                (&a_plus_c * &inverse).scale(-2.0) + 1.0,
            ]
        })
    }
}

impl Diode {
    /// Returns the one junction that is equivalent to all its copies, at its temperature.
    pub fn junction(&self) -> Junction {
        self.dual_junction().value()
    }

    /// Returns the name, the nominal value and the factor at `temp` of each key that has temperature coefficients.
    fn temperature_factors(&self) -> [(&'static str, Dual, Dual); 4] {
        let rise_k = self.temp - self.tnom;
        let factor = |first: Dual, second: Dual| 1.0 + rise_k * (first + rise_k * second);
        [
            ("rs", self.rs, factor(self.trs1, self.trs2)),
            ("tt", self.tt, factor(self.ttt1, self.ttt2)),
            ("m", self.m, factor(self.tm1, self.tm2)),
            ("ikf", self.ikf, factor(self.tikf, Dual::ZERO)),
        ]
    }

    /// Returns the junction, unless `temp` takes one of its values out of range.
    pub fn checked_junction(&self) -> Result<Junction<Dual>, Fault> {
        for (name, nominal, factor) in self.temperature_factors() {
            if nominal.value * factor.value < 0.0 {
                let celsius = Unit::Ratio.show(self.temp.value, 6);
                return Err(format!(
                    "at {celsius} °C its temperature coefficients make `{name}` negative"
                ));
            }
        }
        let junction = self.dual_junction();
        if junction.potential_v.value <= 0.0 {
            return Err("at this `temp` no junction potential is left".into());
        }
        Ok(junction)
    }

    fn dual_junction(&self) -> Junction<Dual> {
        let area = self.area * self.copies;
        let kelvin = self.temp + ZERO_CELSIUS_K;
        let nominal_k = self.tnom + ZERO_CELSIUS_K;
        let rise_k = self.temp - self.tnom;
        let [rs_factor, tt_factor, m_factor, ikf_factor] =
            self.temperature_factors().map(|(_, _, factor)| factor);
        let thermal_v = VOLTS_PER_KELVIN * kelvin;
        let mut junction = Junction {
            saturation_a: self.is * area,
            emission_v: self.n * thermal_v,
            knee_a: self.ikf * area * ikf_factor,
            recombination_a: self.isr * area,
            recombination_emission_v: self.nr * thermal_v,
            series_ohm: self.rs / area * rs_factor,
            zero_bias_f: self.cjo * area,
            potential_v: self.vj,
            grading: self.m * m_factor,
            // The power law has its pole at vj.
            forward_coefficient: self.fc.at_most(0.999),
            transit_s: self.tt * tt_factor,
        };
        if !rise_k.is_zero() {
            let exponent =
                rise_k / nominal_k * self.eg / thermal_v + self.xti * (kelvin / nominal_k).ln();
            let (potential_v, growth) =
                temperature::scale_depletion(self.vj, junction.grading, nominal_k, kelvin);
            junction.saturation_a *= (exponent / self.n).exp();
            junction.recombination_a *= (exponent / self.nr).exp();
            junction.potential_v = potential_v;
            junction.zero_bias_f *= growth;
        }
        junction.stacked(self.stack)
    }

    /// Returns the one package that is equivalent to those of all its copies.
    pub fn package(&self) -> Package {
        self.package_of(&self.dual_junction())
    }

    fn package_of(&self, junction: &Junction<Dual>) -> Package {
        let growth = self.stack / self.copies;
        Package {
            series_h: self.ls * growth,
            parallel_f: self.cp / growth,
            series_ohm: junction.series_ohm,
        }
    }

    /// Converts a DC current to that of one junction with the same shot noise. The noise of a stack partly cancels.
    pub fn noisy_current_a(&self, amperes: f64) -> f64 {
        amperes / self.stack.value
    }

    pub fn forward_v(&self) -> f64 {
        -self.vr.unwrap_or_default().value
    }

    /// Returns the breakdown voltage, which is infinite if it has none.
    pub fn breakdown_v(&self) -> f64 {
        self.bv
            .filter(|volts| volts.value > 0.0)
            .map_or(f64::INFINITY, |volts| (volts * self.stack).value)
    }

    pub fn junction_capacitance_f(&self, reverse_v: f64) -> f64 {
        self.junction().depletion_f(-reverse_v)
    }
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let diode = Diode::read(values);

    let reverse_v = diode.vr.unwrap_or_default();
    let vr = reverse_v.value;
    let bv = diode.breakdown_v();
    // Leakage through a bias resistor leaves far less than a microvolt.
    if vr < -1e-6 {
        notes.warn("forward", || {
            format!("it is forward biased, by {}", Unit::Volt.show(-vr, 4))
        });
    } else if vr > bv {
        notes.warn("breakdown", || {
            format!(
                "{} is beyond its breakdown voltage, bv={bv}",
                Unit::Volt.show(vr, 4)
            )
        });
    }
    let is_fitted = temperature::weight_of_law(diode.vj, diode.m).value < 0.5;
    let rise_k = (diode.temp - diode.tnom).value;
    if is_fitted && diode.cjo.value > 0.0 && rise_k.abs() > NOTABLE_RISE_K {
        notes.warn("temperature", || {
            "its `vj` and `m` are a curve fit, so SPICE's temperature law does not apply to its capacitance"
                .to_owned()
        });
    }
    let junction = diode.checked_junction()?;
    let [g, c] = junction.small_signal(-reverse_v);
    let Package {
        series_h: ls,
        parallel_f: cp,
        series_ohm: rs,
    } = diode.package_of(&junction);
    if !c.value.is_finite() {
        return Err("its junction capacitance is out of range".into());
    }
    let chip = [1.0 + rs * g, rs * c];
    let denominator = [g, c + cp * chip[0], cp * chip[1]];
    let numerator = [
        chip[0],
        chip[1] + ls * denominator[0],
        ls * denominator[1],
        ls * denominator[2],
    ];
    Ok(DualDevice::Impedance(Impedance {
        numerator,
        denominator,
    }))
}
