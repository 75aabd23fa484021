//! The capacitor, with its loss and self-resonance.

use super::key::{Fault, Key, Values, keys};
use super::kind::{Dc, Kind, Notes};
use super::parasitics;
use super::parasitics::Loss;
use crate::base::unit::Unit;
use crate::solver::{Device, Impedance};

keys! {
    struct Capacitor {
        capacitance_f: f64 = Key::new("c", Unit::Farad, "capacitance"),
        esr_ohm: Option<f64> = Key::new("esr", Unit::Ohm, "series resistance")
            .optional()
            .not_negative()
            .also(&["rser"]),
        q: Option<f64> = Key::new("q", Unit::Ratio, "quality at f, for a fixed esr = 1/(2πf·c·q)")
            .optional()
            .positive(),
        q_at_hz: Option<f64> = Key::new("f", Unit::Hertz, "where q holds").optional().positive(),
        esl_h: Option<f64> = Key::new("esl", Unit::Henry, "series inductance")
            .optional()
            .not_negative()
            .also(&["lser"]),
        srf_hz: Option<f64> = Key::new("srf", Unit::Hertz, "self-resonance, in place of esl")
            .optional()
            .positive(),
    }
}

pub static KIND: Kind = Kind {
    name: "C",
    summary: "Capacitor: c, esr and esl in series. Short form: C1 a b 1pF",
    keys: Capacitor::KEYS,
    ignored_keys: &["ic", "tc", "tc1", "tc2"],
    dc: Dc::Open,
    build,
    ..Kind::TWO_TERMINAL
};

fn build(values: Values, _: &mut Notes) -> Result<Device, Fault> {
    let Capacitor {
        capacitance_f: c,
        esr_ohm,
        q,
        q_at_hz,
        esl_h,
        srf_hz,
    } = Capacitor::read(values);
    let loss = Loss {
        esr_ohm,
        q,
        q_at_hz,
    };
    let esr = loss.resistance_ohm(|omega| if c == 0.0 { 0.0 } else { 1.0 / (omega * c) })?;
    let esl = parasitics::reactive(c, "esl", esl_h, srf_hz)?;
    Ok(Device::Impedance(Impedance {
        numerator: [1.0, c * esr, c * esl, 0.0],
        denominator: [0.0, c, 0.0],
    }))
}
