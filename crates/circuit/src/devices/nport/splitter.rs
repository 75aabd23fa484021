//! The ideal power splitter.

use std::f64::consts::FRAC_1_SQRT_2;

use super::blocks;
use crate::devices::key::{Fault, Key, MATCHED_TO, Values, keys};
use crate::devices::kind::{Dc, Kind, Notes, Wiring};
use rtps_base::dual::Dual;
use rtps_base::unit::Unit;
use rtps_solver::DualDevice;

keys! {
    struct Splitter {
        loss_db: Dual = Key::new("loss", Unit::Decibel, "excess loss, beyond the 3 dB of the split").or(0.0).not_negative(),
        z0_ohm: Dual = MATCHED_TO,
    }
}

pub static KIND: Kind = Kind {
    name: "splitter",
    summary: "An ideal power splitter or combiner. Its outputs are equal, in phase and isolated from each other",
    pins: &["in", "a", "b"],
    keys: Splitter::KEYS,
    wiring: Wiring::ReciprocalBlock,
    dc: Dc::Wires(&[(0, 1), (0, 2)]),
    build,
    ..Kind::TWO_TERMINAL
};

fn build(values: Values, _: &mut Notes) -> Result<DualDevice, Fault> {
    let Splitter { loss_db, z0_ohm } = Splitter::read(values);
    let half = FRAC_1_SQRT_2 * blocks::loss_factor(loss_db);
    let none = Dual::ZERO;
    let rows = [[none, half, half], [half, none, none], [half, none, none]];
    blocks::flat_real_block(rows.as_flattened(), z0_ohm)
}
