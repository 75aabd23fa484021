//! The capacitor, with its loss and self-resonance.

use super::inductor::{loss_ohm, parasitic};
use super::{Dc, Fault, Key, Kind, Notes, Values};
use crate::base::unit::Unit;
use crate::solver::{Device, Impedance};

pub static KIND: Kind = Kind {
    name: "C",
    summary: "Capacitor: c, esr and esl in series. Short form: C1 a b 1pF",
    keys: &[
        Key::new("c", Unit::Farad, "capacitance"),
        Key::new("esr", Unit::Ohm, "series resistance").optional().not_negative().also(&["rser"]),
        Key::new("q", Unit::Ratio, "quality at f, for a fixed esr = 1/(2πf·c·q)").optional().positive(),
        Key::new("f", Unit::Hertz, "where q holds").optional().positive(),
        Key::new("esl", Unit::Henry, "series inductance").optional().not_negative().also(&["lser"]),
        Key::new("srf", Unit::Hertz, "self-resonance, in place of esl").optional().positive(),
    ],
    ignored_keys: &["ic", "tc", "tc1", "tc2"],
    dc: Dc::Open,
    build,
    ..Kind::TWO_TERMINAL
};

fn build(values: Values, _: &mut Notes) -> Result<Device, Fault> {
    let [c] = values.all();
    let (esr, esl) = (loss_ohm(values, |omega| 1.0 / (omega * c))?, parasitic(values, "esl")?);
    Ok(Device::Impedance(Impedance { numerator: [1.0, c * esr, c * esl, 0.0], denominator: [0.0, c, 0.0] }))
}
