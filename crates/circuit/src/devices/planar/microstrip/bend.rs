//! A right-angle bend.

use crate::devices::key::{Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Kind, Notes};
use crate::devices::nport::blocks;
use crate::devices::planar::common::{ON_SUBSTRATE, WIDTH};
use crate::devices::planar::substrate::Substrate;
use rtps_base::dual::Dual;
use rtps_base::outline::{Outline, Pin, Point, point, rectangle};
use rtps_solver::DualDevice;

keys! {
    struct Bend {
        width_m: Dual = WIDTH,
        mitre: Dual =
            Key::choice("mitre", &["none", "half"], "chamfer of the corner; half cuts its square along the diagonal")
                .also(&["miter"]),
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip_bend",
    summary: "A right-angle bend. Its reference planes are at the edges of the corner's square",
    source: "The model is from Kirschning, Jansen and Koster, IEEE MTT-S Digest, 1983. It is valid for w/h 0.2 to 6, \
             er 2 to 13 and f·h to 12 GHz·mm.",
    keys: Bend::KEYS,
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let Bend { width_m, mitre } = Bend::read(values);
    let (width_m, half_m) = (width_m.value, width_m.value / 2.0);
    let mut square = rectangle(point(0.0, -half_m), point(width_m, half_m));
    if mitre.value != 0.0 {
        // The second vertex is the outer corner.
        square.remove(1);
    }
    let end = Pin::new(point(half_m, half_m), Point::NORTH, width_m);
    Ok(Outline::junction(square, vec![Pin::first(width_m), end]))
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let Bend { width_m, mitre } = Bend::read(values);
    let substrate = Substrate::of(values);
    let u = width_m / substrate.height_m;
    let er = substrate.er;
    notes.expect_within("w/h", u, (0.2, 6.0));
    notes.expect_within("er", er, (2.0, 13.0));
    notes.expect_within(
        "f·h in GHz·mm",
        substrate.ghz_mm(notes.highest_hz),
        (0.0, 12.0),
    );
    let (pf_per_m, nh_per_m) = if mitre.value == 0.0 {
        (
            (10.35 * er + 2.5) * u + 2.6 * er + 5.64,
            220.0 * (1.0 - 1.35 * (-0.18 * u.powf(1.39)).exp()),
        )
    } else {
        (
            (3.93 * er + 0.62) * u + 7.6 * er + 3.8,
            440.0 * (1.0 - 1.062 * (-0.177 * u.powf(0.947)).exp()),
        )
    };
    let capacitance_f = pf_per_m * width_m * 1e-12;
    let inductance_h = nh_per_m * substrate.height_m * 1e-9;
    Ok(blocks::t_network(inductance_h, capacitance_f))
}
