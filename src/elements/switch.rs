//! The ideal switch.

use super::key::{Bound, Fault, Key, Values, keys};
use super::kind::{Dc, Kind, Notes};
use crate::base::unit::Unit;
use crate::solver::{Device, Impedance};

keys! {
    struct Switch {
        on: f64 = Key::new("on", Unit::Ratio, "1 closes it, and 0 opens it").within(Bound::ZeroOrOne),
        on_ohm: f64 = Key::new("ron", Unit::Ohm, "all that it is when on").or(0.0).not_negative(),
        off_f: f64 = Key::new("coff", Unit::Farad, "all that it is when off").or(0.0).not_negative(),
    }
}

pub static KIND: Kind = Kind {
    name: "switch",
    summary: "Ideal switch. A sweep that moves it is discrete",
    keys: Switch::KEYS,
    dc: Dc::Resistance(resistance_ohm),
    build,
    ..Kind::TWO_TERMINAL
};

fn resistance_ohm(values: Values) -> Result<f64, Fault> {
    let Switch { on, on_ohm, .. } = Switch::read(values);
    Ok(if on == 1.0 { on_ohm } else { f64::INFINITY })
}

fn build(values: Values, _: &mut Notes) -> Result<Device, Fault> {
    let Switch { on, on_ohm, off_f } = Switch::read(values);
    let capacitor = Impedance {
        denominator: [0.0, off_f, 0.0],
        ..Impedance::OPEN
    };
    Ok(Device::Impedance(if on == 1.0 {
        Impedance::resistance(on_ohm)
    } else {
        capacitor
    }))
}
