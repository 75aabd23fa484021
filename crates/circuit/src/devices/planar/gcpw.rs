//! Grounded coplanar waveguide.

use super::common::LINE;
use super::coplanar;
use super::coplanar::GappedLine;
use crate::devices::key::{Fault, Values};
use crate::devices::kind::{Artwork, Kind};
use rtps_base::outline::{Form, Outline};

pub static KIND: Kind = Kind {
    name: "gcpw",
    summary: "A grounded coplanar waveguide. Its side grounds are wide and stitched to the ground plane, and s is the width of each gap",
    source: "The quasi-static model is from Ghione and Naldi, Electronics Letters 19, 1983. The thickness correction \
             is from Heinrich, IEEE Trans. MTT 41, 1993. The dispersion is from Frankel, Gupta, Valdmanis and Mourou, \
             IEEE Trans. MTT 39, 1991. It is valid for w/h 0.05 to 5, s/h 0.02 to 2, t/s to 1, and up to the board's \
             cut-off, c/(4h·√(er − 1)).",
    keys: GappedLine::KEYS,
    build: |values, notes| Ok(coplanar::line(values, true, notes)),
    artwork: Artwork::Printed(outline),
    ..LINE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let line = GappedLine::read(values);
    let gap_m = line.gap_m.value;
    Ok(Outline::straight(line.width_m.value, line.length_m.value)
        .with_form(Form::Coplanar { gap_m }))
}
