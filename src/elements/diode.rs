//! The packaged junction diode, as a varactor or in forward bias.

use super::key::{Bound, Fault, Key, Values, keys};
use super::kind::{Dc, Kind, Notes};
use crate::base::unit::Unit;
use crate::solver::{Device, Impedance};

/// kT/q at SPICE's nominal 27 °C.
const THERMAL_V: f64 = 1.380_649e-23 * 300.15 / 1.602_176_634e-19;
/// Past e⁸⁰ the junction is a short beside any series resistance.
const LARGEST_EXPONENT: f64 = 80.0;
/// The key that the DC solution fills in unless it is given.
pub const VOLTAGE_KEY: &str = "vr";

keys! {
    pub struct Diode {
        vr: Option<f64> =
            Key::new("vr", Unit::Volt, "reverse voltage on the junction; from the DC solution unless given")
                .optional(),
        cjo: f64 = Key::new("cjo", Unit::Farad, "junction capacitance at 0 V")
            .or(0.0)
            .not_negative()
            .also(&["cj0", "cj"]),
        vj: f64 = Key::new("vj", Unit::Volt, "junction potential").or(1.0).positive().also(&["pb"]),
        m: f64 = Key::new("m", Unit::Ratio, "grading exponent")
            .or(0.5)
            .not_negative()
            .also(&["mj"]),
        rs: f64 = Key::new("rs", Unit::Ohm, "series resistance").or(0.0).not_negative(),
        cp: f64 = Key::new("cp", Unit::Farad, "package capacitance").or(0.0).not_negative(),
        ls: f64 = Key::new("ls", Unit::Henry, "package inductance").or(0.0).not_negative(),
        is: f64 = Key::new("is", Unit::Ampere, "saturation current")
            .or(1e-14)
            .not_negative()
            .also(&["js"]),
        n: f64 = Key::new("n", Unit::Ratio, "emission coefficient").or(1.0).positive(),
        fc: f64 = Key::new("fc", Unit::Ratio, "fraction of vj past which Cj is linear")
            .or(0.5)
            .within(Bound::Between(0.0, 0.999)),
        bv: Option<f64> = Key::new("bv", Unit::Volt, "breakdown voltage, past which it warns")
            .optional()
            .not_negative(),
        tt: f64 = Key::new("tt", Unit::Second, "transit time").or(0.0).not_negative(),
        area: f64 = Key::new("area", Unit::Ratio, "multiplies cjo and is, and divides rs")
            .or(1.0)
            .positive(),
    }
}

pub static KIND: Kind = Kind {
    name: "diode",
    summary: "Diode or varactor: ls in series with [cp parallel to (rs in series with the junction)]",
    source: "Cj = cjo/(1 + vr/vj)^m; forward bias as in SPICE at 27 °C (Nagel, UCB/ERL M520, 1975). No breakdown.",
    pins: &["anode", "cathode"],
    keys: Diode::KEYS,
    ignored_keys: &[
        "af",
        "cjp",
        "cjsw",
        "cta",
        "ctp",
        "diss",
        "eg",
        "fcs",
        "iave",
        "ibv",
        "ibvl",
        "ic",
        "ik",
        "ikf",
        "ikr",
        "ipk",
        "isr",
        "jsw",
        "kf",
        "level",
        "mfg",
        "mjsw",
        "nbv",
        "nbvl",
        "nr",
        "php",
        "t_measured",
        "tbv1",
        "tbv2",
        "tcv",
        "tikf",
        "tm1",
        "tm2",
        "tnom",
        "tpb",
        "tphp",
        "trs",
        "trs1",
        "trs2",
        "ttt1",
        "ttt2",
        "type",
        "vpk",
        "xti",
    ],
    dc: Dc::Junction,
    build,
    ..Kind::TWO_TERMINAL
};

/// The diode's DC law.
#[derive(Clone, Copy)]
pub struct Junction {
    pub saturation_a: f64,
    /// The voltage over which the current grows by a factor of e.
    pub slope_v: f64,
    pub series_ohm: f64,
}

impl Junction {
    /// The current and the conductance at a forward voltage.
    pub fn at(&self, forward_v: f64) -> (f64, f64) {
        let growth = (forward_v / self.slope_v).min(LARGEST_EXPONENT).exp();
        (
            self.saturation_a * (growth - 1.0),
            self.saturation_a * growth / self.slope_v,
        )
    }
}

impl Diode {
    pub fn junction(&self) -> Junction {
        Junction {
            saturation_a: self.is * self.area,
            slope_v: self.n * THERMAL_V,
            series_ohm: self.rs / self.area,
        }
    }

    pub fn junction_capacitance_f(&self, reverse_v: f64) -> f64 {
        let Self {
            cjo,
            vj,
            m,
            fc,
            area,
            ..
        } = *self;
        let law = if -reverse_v < fc * vj {
            (1.0 + reverse_v / vj).powf(-m)
        } else {
            (1.0 - fc * (1.0 + m) - m * reverse_v / vj) / (1.0 - fc).powf(1.0 + m)
        };
        area * cjo * law
    }
}

fn build(values: Values, notes: &mut Notes) -> Result<Device, Fault> {
    let diode = Diode::read(values);
    let Diode { cp, ls, tt, .. } = diode;
    let vr = diode.vr.unwrap_or(0.0);
    let bv = diode.bv.unwrap_or(0.0);
    // Leakage through a bias resistor leaves far less than a microvolt.
    if vr < -1e-6 {
        notes.warn("forward", || {
            format!("it is forward biased, by {}", Unit::Volt.show(-vr, 4))
        });
    } else if bv > 0.0 && vr > bv {
        notes.warn("breakdown", || {
            format!(
                "{} is beyond its breakdown voltage, bv={bv}",
                Unit::Volt.show(vr, 4)
            )
        });
    }
    let junction = diode.junction();
    let g = if vr < 0.0 { junction.at(-vr).1 } else { 0.0 };
    let c = diode.junction_capacitance_f(vr) + tt * g;
    let rs = junction.series_ohm;
    if !c.is_finite() {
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
    Ok(Device::Impedance(Impedance {
        numerator,
        denominator,
    }))
}
