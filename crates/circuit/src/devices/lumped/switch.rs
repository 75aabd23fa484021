//! The ideal switch.

use crate::devices::key::{Bound, Fault, Key, Values, keys};
use crate::devices::kind::{Dc, Kind, Notes};
use rtps_base::dual::Dual;
use rtps_base::unit::Unit;
use rtps_solver::DualDevice;

keys! {
    struct Switch {
        on: Dual = Key::new("on", Unit::Ratio, "state: 1 is closed, and 0 is open").within(Bound::ZeroOrOne),
        on_ohm: Dual = Key::new("ron", Unit::Ohm, "on resistance").or(0.0).not_negative(),
        off_f: Dual = Key::new("coff", Unit::Farad, "off capacitance").or(0.0).not_negative(),
    }
}

pub static KIND: Kind = Kind {
    name: "switch",
    summary: "An ideal switch. A sweep that changes its state is discrete",
    keys: Switch::KEYS,
    dc: Dc::Resistance(resistance_ohm),
    build,
    ..Kind::TWO_TERMINAL
};

fn resistance_ohm(values: Values) -> Result<Dual, Fault> {
    let Switch { on, on_ohm, .. } = Switch::read(values);
    Ok(if on.value == 1.0 {
        on_ohm
    } else {
        f64::INFINITY.into()
    })
}

fn build(values: Values, _: &mut Notes) -> Result<DualDevice, Fault> {
    let Switch { on, on_ohm, off_f } = Switch::read(values);
    Ok(if on.value == 1.0 {
        DualDevice::resistor(on_ohm)
    } else {
        DualDevice::capacitor(off_f)
    })
}
