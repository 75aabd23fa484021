//! Microstrip: the line, its discontinuities, and the substrate that they share.

pub mod bend;
pub mod coupled;
pub mod line;
pub mod open;
pub mod step;
pub mod strip;
pub mod substrate;
pub mod tee;
#[cfg(test)]
mod tests;
pub mod via;

use super::tline::LIGHT_M_PER_S;
use super::{Key, Kind, Wiring};
use crate::base::unit::Unit;

const FREE_SPACE_OHM: f64 = 376.730_313_412;
const MU0_H_PER_M: f64 = FREE_SPACE_OHM / LIGHT_M_PER_S;

const ON_SUBSTRATE: Kind = Kind { on_substrate: true, wiring: Wiring::Block, ..Kind::TWO_TERMINAL };
const WIDTH: Key = Key::new("w", Unit::Metre, "width").positive();
const LENGTH: Key = Key::new("l", Unit::Metre, "length").not_negative().also(&["len"]);
