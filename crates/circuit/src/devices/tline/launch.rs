//! A connector on a board's edge.

use super::ideal;
use crate::devices::key::{Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Kind, Notes, Wiring};
use rtps_base::dual::Dual;
use rtps_base::unit::Unit;
use rtps_solver::{DualDevice, EquivalentCircuit, GROUND, Line};

keys! {
    struct Launch {
        delay_s: Dual = Key::new("td", Unit::Second, "delay of its line").not_negative(),
        z0_ohm: Dual = Key::new("z0", Unit::Ohm, "impedance of its line").or(50.0).positive(),
        loss_db: Dual = Key::new("loss", Unit::Decibel, "loss of its line at f; grows as √frequency").or(0.0).not_negative(),
        at_hz: Option<Dual> = Key::new("f", Unit::Hertz, "frequency at which loss is given").optional().positive(),
        inductance_h: Dual = Key::new("l", Unit::Henry, "series inductance of its pin").or(0.0),
        capacitance_f: Dual = Key::new("c", Unit::Farad, "capacitance to ground at b").or(0.0),
    }
}

pub static KIND: Kind = Kind {
    name: "launch",
    summary: "A connector launch: an ideal line from a, then l in series, then c to ground at b. It needs no substrate",
    keys: Launch::KEYS,
    wiring: Wiring::ReciprocalBlock,
    build,
    artwork: Artwork::Connector,
    ..Kind::TWO_TERMINAL
};

fn build(values: Values, _: &mut Notes) -> Result<DualDevice, Fault> {
    let Launch {
        delay_s,
        z0_ohm,
        loss_db,
        at_hz,
        inductance_h,
        capacitance_f,
    } = Launch::read(values);
    let line = Line {
        z0_ohm,
        delay_s,
        nepers_per_root_hz: ideal::skin_loss(loss_db, at_hz)?,
    };
    let mut circuit = EquivalentCircuit::new(2);
    let pin = circuit.extend(1, DualDevice::Line(line));
    circuit.add([pin, 2], DualDevice::inductor(inductance_h));
    circuit.add([2, GROUND], DualDevice::capacitor(capacitance_f));
    Ok(circuit.into_device())
}
