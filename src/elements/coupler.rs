//! The ideal directional coupler.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use num_complex::Complex64;

use super::{Dc, Fault, Key, Kind, Notes, Values, Wiring};
use crate::base::matrix::Matrix;
use crate::base::unit::Unit;
use crate::network::waves;
use crate::solver::{Device, REFERENCE_OHM};

pub static KIND: Kind = Kind {
    name: "coupler",
    summary: "Ideal coupler, the same at every frequency. The defaults give a 3 dB quadrature hybrid",
    pins: &["in", "isolated", "thru", "coupled"],
    keys: &[
        Key::new("coupling", Unit::Decibel, "from in to coupled; half the power unless given")
            .optional()
            .not_negative(),
        Key::new("loss", Unit::Decibel, "on every path").or(0.0).not_negative(),
        Key::new("phase", Unit::Degree, "by which coupled lags thru").or(90.0),
        Key::new("z0", Unit::Ohm, "the impedance to which it is matched").or(50.0).positive(),
    ],
    wiring: Wiring::Block,
    dc: Dc::Wires(&[(0, 2), (1, 3)]),
    build,
    ..Kind::TWO_TERMINAL
};

/// Referred to its own `z0`.
pub fn scattering(values: Values) -> Matrix {
    let ([coupling_db], [_, loss_db, phase_deg]) = (values.given(), values.all());
    let amplitude = |db: f64| 10f64.powf(-db / 20.0);
    let k = coupling_db.map_or(FRAC_1_SQRT_2, amplitude);
    let through = amplitude(loss_db) * coupling_db.map_or(FRAC_1_SQRT_2, |_| (1.0 - k * k).sqrt());
    let coupled = |radians: f64| Complex64::from_polar(amplitude(loss_db) * k, radians);
    Matrix::from_fn(4, 4, |row, column| match (row.min(column), row.max(column)) {
        (0, 2) | (1, 3) => through.into(),
        (0, 3) => coupled(-phase_deg.to_radians()),
        (1, 2) => coupled(phase_deg.to_radians() - PI),
        _ => Complex64::ZERO,
    })
}

fn build(values: Values, _: &mut Notes) -> Result<Device, Fault> {
    let (mut matrix, [_, _, _, z0_ohm]) = (scattering(values), values.all());
    if z0_ohm != REFERENCE_OHM {
        matrix = waves::renormalise(&matrix, &[z0_ohm; 4], &[REFERENCE_OHM; 4]).ok_or("`z0` is out of range")?;
    }
    Ok(Device::block(move |_, s| s.copy_from_slice(&matrix.entries)))
}
