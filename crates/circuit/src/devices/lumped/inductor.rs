//! The inductor, with its loss and self-resonance, and groups of coupled inductors.

use std::f64::consts::TAU;

use super::parasitics::{Loss, Q_LAW, QLaw};
use super::{parasitics, q_laws, temperature_keys};
use crate::devices::key::{Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes, Wiring};
use rtps_base::dual::Dual;
use rtps_base::outline::PartClass;
use rtps_base::spectrum::ComplexSpectrum;
use rtps_base::unit::Unit;
use rtps_solver::{Dependence, DualDevice, Impedance, Stamp, stamped};

keys! {
    struct Inductor {
        inductance_h: Dual = Key::new("l", Unit::Henry, "inductance"),
        esr_ohm: Option<Dual> = Key::new("esr", Unit::Ohm, "series resistance")
            .optional()
            .not_negative()
            .also(&["rser"]),
        q: Option<Dual> = Key::new("q", Unit::Ratio, "quality factor at f")
            .optional()
            .positive(),
        q_at_hz: Option<Dual> = Key::new("f", Unit::Hertz, "frequency at which q is given").optional().positive(),
        parallel_f: Option<Dual> = Key::new("cp", Unit::Farad, "parallel capacitance")
            .optional()
            .not_negative()
            .also(&["cpar"]),
        srf_hz: Option<Dual> = Key::new("srf", Unit::Hertz, "self-resonant frequency, in place of cp")
            .optional()
            .positive(),
        q_law: Dual = Q_LAW,
    }
}

pub static KIND: Kind = Kind {
    name: "L",
    summary: "An inductor: l and esr are in series, and cp lies across both. Its short form is L1 a b 3.9nH",
    source: concat!(
        "By default, q sets a fixed esr = 2πf·l/q. With any other qlaw, the loss is a series resistance ωl/Q, as in ADS and Qucs, and an esr may be given too. ",
        q_laws!(),
        temperature_keys!()
    ),
    keys: Inductor::KEYS,
    ignored_keys: &["ic"],
    wiring: Wiring::LinkByDefault,
    dc: Dc::Resistance(|values| Inductor::read(values).dc_ohm()),
    build,
    artwork: Artwork::Part(PartClass::Inductor),
    ..Kind::TWO_TERMINAL
};

pub static COUPLING: Key =
    Key::new("k", Unit::Ratio, "coupling").within(crate::devices::Bound::Between(-1.0, 1.0));

/// Two inductors of a group, by their indices in it, and their coupling factor.
pub struct Coupling {
    pub pair: [usize; 2],
    pub k: Dual,
}

impl Inductor {
    fn loss(&self) -> Loss {
        Loss {
            esr_ohm: self.esr_ohm,
            q: self.q,
            q_at_hz: self.q_at_hz,
            law: self.q_law,
        }
    }

    fn series_ohm(&self) -> Result<Dual, Fault> {
        self.loss()
            .resistance_ohm(|omega| omega * self.inductance_h)
    }

    fn law(&self) -> Result<Option<QLaw>, Fault> {
        self.loss().q_law(self.inductance_h)
    }

    fn dc_ohm(&self) -> Result<Dual, Fault> {
        let of_law = self.law()?.map(|law| law.loss(&0.0.into()).at(0));
        Ok(self.series_ohm()? + of_law.unwrap_or_default())
    }

    fn capacitance_f(&self) -> Result<Dual, Fault> {
        parasitics::reactive(self.inductance_h, "cp", self.parallel_f, self.srf_hz)
    }
}

fn build(values: Values, _: &mut Notes) -> Result<DualDevice, Fault> {
    let inductor = Inductor::read(values);
    let l = inductor.inductance_h;
    let esr = inductor.series_ohm()?;
    let cp = inductor.capacitance_f()?;
    if let Some(law) = inductor.law()? {
        return Ok(parasitics::series_block(move |hz| {
            let winding_ohm = ComplexSpectrum::new(law.loss(hz) + esr, TAU * l * hz);
            let shunted = &winding_ohm * &ComplexSpectrum::new(0.0, TAU * cp * hz) + 1.0;
            [winding_ohm, shunted]
        }));
    }
    let impedance = Impedance::of(&[esr, l], &[Dual::ONE, cp * esr, cp * l]);
    Ok(DualDevice::Impedance(impedance))
}

/// Makes the MNA stamp of inductors with mutual inductances k·√(Li·Lj). Its pins are both of each inductor in turn.
pub fn coupled(inductors: &[Values], couplings: &[Coupling]) -> Result<DualDevice, Fault> {
    let mut stamp = Stamp::new(2 * inductors.len());
    let mut windings = Vec::with_capacity(inductors.len());
    for (index, &values) in inductors.iter().enumerate() {
        let inductor = Inductor::read(values);
        if inductor.inductance_h.value < 0.0 {
            return Err("a coupled inductor must be positive".into());
        }
        let pins = [2 * index, 2 * index + 1];
        let branch = stamp.branch(pins);
        stamp.add(
            branch,
            branch,
            -inductor.series_ohm()?,
            Dependence::CONSTANT,
        );
        stamp.add(branch, branch, -inductor.inductance_h, Dependence::S);
        if let Some(law) = inductor.law()? {
            let loss = stamp.transfer(Box::new(move |hz| law.loss(&hz.into()).at(0).into()));
            stamp.add(branch, branch, -Dual::ONE, loss);
        }
        let parallel_f = inductor.capacitance_f()?;
        stamp.add_voltage(pins[0], pins, parallel_f, Dependence::S);
        stamp.add_voltage(pins[1], pins, -parallel_f, Dependence::S);
        windings.push((branch, inductor.inductance_h));
    }
    for &Coupling { pair, k } in couplings {
        COUPLING.check(k.value)?;
        let [(first, first_h), (second, second_h)] = pair.map(|index| windings[index]);
        let mutual_h = k * (first_h * second_h).sqrt();
        stamp.add(first, second, -mutual_h, Dependence::S);
        stamp.add(second, first, -mutual_h, Dependence::S);
    }
    Ok(DualDevice::Block(stamped(stamp)))
}
