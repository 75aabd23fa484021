//! Coplanar waveguide with air under the board.

use super::common::LINE;
use super::coplanar;
use super::coplanar::GappedLine;
use crate::devices::kind::Kind;

pub static KIND: Kind = Kind {
    name: "cpw",
    summary: "A coplanar waveguide with wide side grounds and air under the board. The key s is the width of each gap",
    source: "The quasi-static model is from Ghione and Naldi, Electronics Letters 20, 1984. The thickness correction, \
             the dispersion and the valid range are those of `gcpw`. Radiation is not modelled.",
    keys: GappedLine::KEYS,
    build: |values, notes| Ok(coplanar::line(values, false, notes)),
    ..LINE
};
