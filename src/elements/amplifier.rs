//! The ideal amplifier.

use super::key::{Bound, Fault, Key, MATCHED_TO, Values, keys};
use super::kind::{Dc, Kind, Notes, Wiring};
use super::two_port;
use crate::base::number;
use crate::base::unit::Unit;
use crate::solver::Device;

keys! {
    struct Amplifier {
        gain_db: f64 = Key::new("gain", Unit::Decibel, "from in to out")
            .within(Bound::Between(-300.0, 300.0)),
        _noise_figure_db: f64 = Key::new("nf", Unit::Decibel, "noise figure; no effect on S-parameters")
            .or(0.0)
            .not_negative(),
        z0_ohm: f64 = MATCHED_TO,
    }
}

pub static KIND: Kind = Kind {
    name: "amplifier",
    summary: "Ideal matched amplifier that passes one way only. It is open to the bias",
    pins: &["in", "out"],
    keys: Amplifier::KEYS,
    wiring: Wiring::Block,
    dc: Dc::Open,
    build,
    ..Kind::TWO_TERMINAL
};

fn build(values: Values, _: &mut Notes) -> Result<Device, Fault> {
    let Amplifier {
        gain_db, z0_ohm, ..
    } = Amplifier::read(values);
    let forward = number::loss_factor(-gain_db);
    two_port::flat_real_block(&[0.0, 0.0, forward, 0.0], z0_ohm)
}
