//! The capacitor, with its loss and self-resonance.

use std::f64::consts::TAU;

use super::parasitics::{Loss, Q_LAW};
use super::{parasitics, q_laws, temperature_keys};
use crate::devices::key::{Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes, Wiring};
use rtps_base::dual::Dual;
use rtps_base::outline::PartClass;
use rtps_base::spectrum::ComplexSpectrum;
use rtps_base::unit::Unit;
use rtps_solver::{DualDevice, Impedance};

keys! {
    struct Capacitor {
        capacitance_f: Dual = Key::new("c", Unit::Farad, "capacitance"),
        esr_ohm: Option<Dual> = Key::new("esr", Unit::Ohm, "series resistance")
            .optional()
            .not_negative()
            .also(&["rser"]),
        q: Option<Dual> = Key::new("q", Unit::Ratio, "quality factor at f")
            .optional()
            .positive(),
        q_at_hz: Option<Dual> = Key::new("f", Unit::Hertz, "frequency at which q is given").optional().positive(),
        esl_h: Option<Dual> = Key::new("esl", Unit::Henry, "series inductance")
            .optional()
            .not_negative()
            .also(&["lser"]),
        srf_hz: Option<Dual> = Key::new("srf", Unit::Hertz, "self-resonant frequency, in place of esl")
            .optional()
            .positive(),
        q_law: Dual = Q_LAW,
    }
}

pub static KIND: Kind = Kind {
    name: "C",
    summary: "A capacitor: c, esr and esl are in series. Its short form is C1 a b 1pF",
    source: concat!(
        "By default, q sets a fixed esr = 1/(2πf·c·q). With any other qlaw, the loss is a conductance ωc/Q across c, as in ADS and Qucs, and an esr may be given too. ",
        q_laws!(),
        temperature_keys!()
    ),
    keys: Capacitor::KEYS,
    ignored_keys: &["ic"],
    wiring: Wiring::LinkByDefault,
    dc: Dc::Open,
    build,
    artwork: Artwork::Part(PartClass::Capacitor),
    ..Kind::TWO_TERMINAL
};

fn build(values: Values, _: &mut Notes) -> Result<DualDevice, Fault> {
    let Capacitor {
        capacitance_f: c,
        esr_ohm,
        q,
        q_at_hz,
        esl_h,
        srf_hz,
        q_law,
    } = Capacitor::read(values);
    if q.is_some() && c.leaves_zero() {
        return Err("with `q`, a value of 0 has no derivative".into());
    }
    let loss = Loss {
        esr_ohm,
        q,
        q_at_hz,
        law: q_law,
    };
    let esr = loss.resistance_ohm(|omega| {
        if c.value == 0.0 {
            Dual::ZERO
        } else {
            1.0 / (omega * c)
        }
    })?;
    let esl = parasitics::reactive(c, "esl", esl_h, srf_hz)?;
    if let Some(law) = loss.q_law(c)? {
        return Ok(parasitics::series_block(move |hz| {
            let admittance_s = ComplexSpectrum::new(law.loss(hz), TAU * c * hz);
            let leads_ohm = ComplexSpectrum::new(esr, TAU * esl * hz);
            [&admittance_s * &leads_ohm + 1.0, admittance_s]
        }));
    }
    let impedance = Impedance::of(&[Dual::ONE, c * esr, c * esl], &[Dual::ZERO, c]);
    Ok(DualDevice::Impedance(impedance))
}
