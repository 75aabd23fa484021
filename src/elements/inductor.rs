//! The inductor, with its loss and self-resonance, and groups of coupled inductors.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::key::{Fault, Key, Values, keys};
use super::kind::{Dc, Kind, Notes};
use super::parasitics::Loss;
use super::{parasitics, two_port};
use crate::base::matrix::Matrix;
use crate::base::unit::Unit;
use crate::solver::{Device, Impedance, REFERENCE_OHM};

keys! {
    struct Inductor {
        inductance_h: f64 = Key::new("l", Unit::Henry, "inductance"),
        esr_ohm: Option<f64> = Key::new("esr", Unit::Ohm, "series resistance")
            .optional()
            .not_negative()
            .also(&["rser"]),
        q: Option<f64> = Key::new("q", Unit::Ratio, "quality at f, for a fixed esr = 2πf·l/q")
            .optional()
            .positive(),
        q_at_hz: Option<f64> = Key::new("f", Unit::Hertz, "where q holds").optional().positive(),
        parallel_f: Option<f64> = Key::new("cp", Unit::Farad, "parallel capacitance")
            .optional()
            .not_negative()
            .also(&["cpar"]),
        srf_hz: Option<f64> = Key::new("srf", Unit::Hertz, "self-resonance, in place of cp")
            .optional()
            .positive(),
    }
}

pub static KIND: Kind = Kind {
    name: "L",
    summary: "Inductor: l and esr in series, with cp across both. Short form: L1 a b 3.9nH",
    keys: Inductor::KEYS,
    ignored_keys: &["ic", "tc", "tc1", "tc2"],
    dc: Dc::Resistance(|values| Inductor::read(values).series_ohm()),
    build,
    ..Kind::TWO_TERMINAL
};

pub static COUPLING: Key =
    Key::new("k", Unit::Ratio, "coupling").within(super::Bound::Between(-1.0, 1.0));

/// Two inductors of a group, by their places in it, and their coupling factor.
pub struct Coupling {
    pub pair: [usize; 2],
    pub k: f64,
}

impl Inductor {
    fn series_ohm(&self) -> Result<f64, Fault> {
        let loss = Loss {
            esr_ohm: self.esr_ohm,
            q: self.q,
            q_at_hz: self.q_at_hz,
        };
        loss.resistance_ohm(|omega| omega * self.inductance_h)
    }

    fn capacitance_f(&self) -> Result<f64, Fault> {
        parasitics::reactive(self.inductance_h, "cp", self.parallel_f, self.srf_hz)
    }
}

fn build(values: Values, _: &mut Notes) -> Result<Device, Fault> {
    let inductor = Inductor::read(values);
    let l = inductor.inductance_h;
    let esr = inductor.series_ohm()?;
    let cp = inductor.capacitance_f()?;
    Ok(Device::Impedance(Impedance {
        numerator: [esr, l, 0.0, 0.0],
        denominator: [1.0, cp * esr, cp * l],
    }))
}

/// Inductors with mutual inductance k·√(Li·Lj) between some pairs. The block has both pins of each in turn.
pub fn coupled(inductors: &[Values], couplings: &[Coupling]) -> Result<Device, Fault> {
    let count = inductors.len();
    let mut resistance = Matrix::zeros(count, count);
    let mut inductance = Matrix::zeros(count, count);
    for (index, &values) in inductors.iter().enumerate() {
        let inductor = Inductor::read(values);
        if inductor.capacitance_f()? != 0.0 || inductor.inductance_h < 0.0 {
            return Err("a coupled inductor must be positive, and takes no `cp` or `srf`".into());
        }
        resistance[(index, index)] = (inductor.series_ohm()? + 2.0 * REFERENCE_OHM).into();
        inductance[(index, index)] = inductor.inductance_h.into();
    }
    for &Coupling { pair: [a, b], k } in couplings {
        COUPLING.check(k)?;
        let mutual = k * (inductance[(a, a)] * inductance[(b, b)]).sqrt();
        inductance[(a, b)] += mutual;
        inductance[(b, a)] += mutual;
    }
    Ok(Device::block(move |frequency_hz, s| {
        let s_hz = Complex64::new(0.0, TAU * frequency_hz);
        let loops = Matrix::from_fn(count, count, |a, b| {
            resistance[(a, b)] + s_hz * inductance[(a, b)]
        });
        match loops.solve(Matrix::identity(count)) {
            Some(admittance) => {
                two_port::floating(count, |a, b| 2.0 * REFERENCE_OHM * admittance[(a, b)], s)
            }
            None => s.fill(f64::NAN.into()),
        }
    }))
}
