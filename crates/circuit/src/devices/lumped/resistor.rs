//! The resistor.

use crate::devices::key::{Key, keys};
use crate::devices::kind::{Artwork, Dc, Kind};
use rtps_base::dual::Dual;
use rtps_base::outline::PartClass;
use rtps_base::unit::Unit;
use rtps_solver::DualDevice;

keys! {
    struct Resistor {
        ohm: Dual = Key::new("r", Unit::Ohm, "resistance; 0 is a short circuit"),
    }
}

pub static KIND: Kind = Kind {
    name: "R",
    summary: "A resistor. Its short form is R1 a b 50",
    source: super::temperature_keys!(),
    keys: Resistor::KEYS,
    dc: Dc::Resistance(|values| Ok(Resistor::read(values).ohm)),
    build: |values, _| Ok(DualDevice::resistor(Resistor::read(values).ohm)),
    artwork: Artwork::Part(PartClass::Resistor),
    ..Kind::TWO_TERMINAL
};
