//! The ideal transformer.

use crate::devices::key::{Fault, Key, Values, keys};
use crate::devices::kind::{Dc, Kind, Notes, Wiring};
use rtps_base::dual::Dual;
use rtps_base::unit::Unit;
use rtps_solver::DualDevice;

keys! {
    struct Transformer {
        ratio: Dual = Key::new("n", Unit::Ratio, "turns ratio, primary to secondary; a negative one inverts"),
    }
}

pub static KIND: Kind = Kind {
    name: "transformer",
    summary: "An ideal transformer. At DC each winding is a short circuit",
    pins: &["p+", "p-", "s+", "s-"],
    keys: Transformer::KEYS,
    wiring: Wiring::ReciprocalBlock,
    dc: Dc::Wires(&[(0, 1), (2, 3)]),
    build,
    ..Kind::TWO_TERMINAL
};

fn build(values: Values, _: &mut Notes) -> Result<DualDevice, Fault> {
    let Transformer { ratio } = Transformer::read(values);
    if ratio.value == 0.0 {
        return Err("`n` cannot be zero".to_owned());
    }
    Ok(with_currents(&[Dual::ONE, -Dual::ONE, -ratio, ratio]))
}

/// Makes a transformer whose pin currents are a multiple of one vector, and whose pin voltages are orthogonal to it. An
/// incident wave along that vector meets a short and any other an open, so S is a Householder reflection.
pub fn with_currents(pattern: &[Dual]) -> DualDevice {
    let length_squared: Dual = pattern.iter().map(|&own| own * own).sum();
    let s = Dual::square(pattern.len(), |row, column| {
        let along = pattern[row] * pattern[column] / length_squared;
        (f64::from(row == column) - 2.0 * along).into()
    });
    DualDevice::flat(s)
}
