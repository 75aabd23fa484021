//! A length of microstrip.

use super::strip::Strip;
use crate::devices::key::{Fault, Values, keys};
use crate::devices::kind::{Artwork, Kind, Notes, Wiring};
use crate::devices::planar::common::{LENGTH, ON_SUBSTRATE, WIDTH};
use crate::devices::planar::geometry::Geometry;
use crate::devices::planar::geometry::line_of;
use crate::devices::planar::substrate::Substrate;
use rtps_base::dual::Dual;
use rtps_base::outline::Outline;
use rtps_solver::DualDevice;

keys! {
    struct Microstrip {
        width_m: Dual = WIDTH,
        length_m: Dual = LENGTH,
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip",
    summary: "A microstrip line, with conductor thickness, dispersion and loss",
    source: "The quasi-static model is from Hammerstad and Jensen, IEEE MTT-S Digest, 1980. The dispersion is from \
             Kirschning and Jansen, Electronics Letters 18, 1982, and Jansen and Kirschning, AEÜ 37, 1983. It is \
             valid for w/h 0.1 to 100, er to 20, t/h to 0.35 and f·h to 39 GHz·mm.",
    keys: Microstrip::KEYS,
    wiring: Wiring::Link,
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let Microstrip { width_m, length_m } = Microstrip::read(values);
    Ok(Outline::straight(width_m.value, length_m.value))
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let Microstrip { width_m, length_m } = Microstrip::read(values);
    let strip = Strip {
        substrate: Substrate::of(values),
        width_m,
    };
    strip.check_range(notes);
    Ok(line_of(strip, length_m))
}
