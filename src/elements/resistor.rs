//! The resistor.

use super::{Dc, Key, Kind};
use crate::base::unit::Unit;
use crate::solver::{Device, Impedance};

pub static KIND: Kind = Kind {
    name: "R",
    summary: "Resistor. Short form: R1 a b 50",
    keys: &[Key::new("r", Unit::Ohm, "resistance; zero is a wire")],
    ignored_keys: &["tc", "tc1", "tc2"],
    dc: Dc::Resistance(|values| Ok(values.all::<1>()[0])),
    build: |values, _| Ok(Device::Impedance(Impedance::resistance(values.all::<1>()[0]))),
    ..Kind::TWO_TERMINAL
};
