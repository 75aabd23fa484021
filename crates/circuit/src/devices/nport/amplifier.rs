//! The ideal amplifier.

use super::blocks;
use crate::devices::key::{Bound, Fault, Key, MATCHED_TO, Values, keys};
use crate::devices::kind::{Dc, Kind, Notes, Wiring};
use rtps_base::dual::Dual;
use rtps_base::unit::Unit;
use rtps_network::noise::InputNoise;
use rtps_solver::DualDevice;

keys! {
    pub struct Amplifier {
        gain_db: Dual = Key::new("gain", Unit::Decibel, "gain from in to out")
            .within(Bound::Between(-300.0, 300.0)),
        noise_figure_db: Dual = Key::new("nf", Unit::Decibel, "noise figure with a matched source")
            .or(0.0)
            .not_negative(),
        z0_ohm: Dual = MATCHED_TO,
    }
}

pub static KIND: Kind = Kind {
    name: "amplifier",
    summary: "An ideal matched unilateral amplifier. At DC it is an open circuit",
    pins: &["in", "out"],
    keys: Amplifier::KEYS,
    wiring: Wiring::Block,
    dc: Dc::Open,
    build,
    ..Kind::TWO_TERMINAL
};

impl Amplifier {
    /// Returns its noise parameters. All its noise leaves by the output.
    pub fn noise(&self) -> InputNoise {
        let f_min = 10f64.powf(self.noise_figure_db.value / 10.0);
        InputNoise::new(
            f_min,
            self.z0_ohm.value.recip().into(),
            self.z0_ohm.value * (f_min - 1.0) / 4.0,
        )
    }
}

fn build(values: Values, _: &mut Notes) -> Result<DualDevice, Fault> {
    let Amplifier {
        gain_db, z0_ohm, ..
    } = Amplifier::read(values);
    let forward = blocks::loss_factor(-gain_db);
    blocks::flat_real_block(&[Dual::ZERO, Dual::ZERO, forward, Dual::ZERO], z0_ohm)
}
