//! The ideal directional coupler.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::blocks;
use crate::devices::key::{Fault, Key, MATCHED_TO, Values, keys};
use crate::devices::kind::{Dc, Kind, Notes, Wiring};
use rtps_base::dual::{ComplexDual, Dual};
use rtps_base::linalg::matrix::Matrix;
use rtps_base::unit::Unit;
use rtps_solver::DualDevice;

keys! {
    struct Coupler {
        coupling_db: Option<Dual> =
            Key::new("coupling", Unit::Decibel, "coupling from in to coupled; an equal split (3.01 dB) unless given")
                .optional()
                .not_negative(),
        loss_db: Dual = Key::new("loss", Unit::Decibel, "excess loss of every path").or(0.0).not_negative(),
        phase_deg: Dual = Key::new("phase", Unit::Degree, "phase by which coupled lags thru").or(90.0),
        z0_ohm: Dual = MATCHED_TO,
    }
}

pub static KIND: Kind = Kind {
    name: "coupler",
    summary: "An ideal directional coupler, which does not depend on frequency. The defaults give a 3 dB quadrature hybrid",
    pins: &["in", "isolated", "thru", "coupled"],
    keys: Coupler::KEYS,
    wiring: Wiring::ReciprocalBlock,
    dc: Dc::Wires(&[(0, 2), (1, 3)]),
    build,
    ..Kind::TWO_TERMINAL
};

/// Returns the S-matrix, referred to the coupler's own `z0`.
pub fn scattering(values: Values) -> Dual<Matrix> {
    let Coupler {
        coupling_db,
        loss_db,
        phase_deg,
        ..
    } = Coupler::read(values);
    let half_power = Dual::fixed(FRAC_1_SQRT_2);
    let k = coupling_db.map_or(half_power, blocks::loss_factor);
    let remainder = coupling_db.map_or(half_power, |_| (1.0 - k * k).sqrt());
    let through = blocks::loss_factor(loss_db) * remainder;
    let coupled = blocks::loss_factor(loss_db) * k;
    Dual::square(4, |row, column| match (row.min(column), row.max(column)) {
        (0, 2) | (1, 3) => through.into(),
        (0, 3) => ComplexDual::from_polar(coupled, -phase_deg.to_radians()),
        (1, 2) => ComplexDual::from_polar(coupled, phase_deg.to_radians() - PI),
        _ => ComplexDual::default(),
    })
}

fn build(values: Values, _: &mut Notes) -> Result<DualDevice, Fault> {
    blocks::flat_block(scattering(values), Coupler::read(values).z0_ohm)
}
