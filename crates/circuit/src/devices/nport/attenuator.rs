//! The ideal attenuator.

use super::blocks;
use crate::devices::key::{Fault, Key, MATCHED_TO, Values, keys};
use crate::devices::kind::{Kind, Notes, Wiring};
use rtps_base::dual::Dual;
use rtps_base::unit::Unit;
use rtps_solver::DualDevice;

keys! {
    struct Attenuator {
        loss_db: Dual = Key::new("loss", Unit::Decibel, "attenuation").not_negative(),
        z0_ohm: Dual = MATCHED_TO,
    }
}

pub static KIND: Kind = Kind {
    name: "attenuator",
    summary: "An ideal matched attenuator. At DC it is a short circuit from a to b",
    keys: Attenuator::KEYS,
    wiring: Wiring::ReciprocalBlock,
    build,
    ..Kind::TWO_TERMINAL
};

fn build(values: Values, _: &mut Notes) -> Result<DualDevice, Fault> {
    let Attenuator { loss_db, z0_ohm } = Attenuator::read(values);
    let through = blocks::loss_factor(loss_db);
    blocks::flat_real_block(&[Dual::ZERO, through, through, Dual::ZERO], z0_ohm)
}
