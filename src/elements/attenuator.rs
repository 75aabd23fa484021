//! The ideal attenuator.

use super::key::{Fault, Key, MATCHED_TO, Values, keys};
use super::kind::{Kind, Notes, Wiring};
use super::two_port;
use crate::base::number;
use crate::base::unit::Unit;
use crate::solver::Device;

keys! {
    struct Attenuator {
        loss_db: f64 = Key::new("loss", Unit::Decibel, "attenuation").not_negative(),
        z0_ohm: f64 = MATCHED_TO,
    }
}

pub static KIND: Kind = Kind {
    name: "attenuator",
    summary: "Ideal matched attenuator. It is a wire to the bias",
    keys: Attenuator::KEYS,
    wiring: Wiring::ReciprocalBlock,
    build,
    ..Kind::TWO_TERMINAL
};

fn build(values: Values, _: &mut Notes) -> Result<Device, Fault> {
    let Attenuator { loss_db, z0_ohm } = Attenuator::read(values);
    let through = number::loss_factor(loss_db);
    two_port::flat_real_block(&[0.0, through, through, 0.0], z0_ohm)
}
