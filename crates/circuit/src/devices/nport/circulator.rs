//! The ideal circulator.

use super::blocks;
use crate::devices::key::{Fault, Key, MATCHED_TO, Values, keys};
use crate::devices::kind::{Dc, Kind, Notes, Wiring};
use rtps_base::dual::Dual;
use rtps_base::unit::Unit;
use rtps_solver::DualDevice;

keys! {
    struct Circulator {
        loss_db: Dual = Key::new("loss", Unit::Decibel, "insertion loss of each path").or(0.0).not_negative(),
        z0_ohm: Dual = MATCHED_TO,
    }
}

pub static KIND: Kind = Kind {
    name: "circulator",
    summary: "An ideal circulator. Power passes from a to b, from b to c, and from c to a",
    pins: &["a", "b", "c"],
    keys: Circulator::KEYS,
    wiring: Wiring::Block,
    dc: Dc::Wires(&[(0, 1), (0, 2)]),
    build,
    ..Kind::TWO_TERMINAL
};

fn build(values: Values, _: &mut Notes) -> Result<DualDevice, Fault> {
    let Circulator { loss_db, z0_ohm } = Circulator::read(values);
    let path = blocks::loss_factor(loss_db);
    let none = Dual::ZERO;
    let rows = [[none, none, path], [path, none, none], [none, path, none]];
    blocks::flat_real_block(rows.as_flattened(), z0_ohm)
}
