//! The microstrip radial stub.

use super::open;
use super::strip::Strip;
use super::taper::TaperedStrip;
use crate::devices::key::{Bound, Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes};
use crate::devices::planar::common::ON_SUBSTRATE;
use crate::devices::planar::geometry::line_of;
use crate::devices::planar::substrate::Substrate;
use rtps_base::dual::Dual;
use rtps_base::outline::{Outline, Pin, arc, point};
use rtps_base::unit::Unit;
use rtps_solver::{DualDevice, EquivalentCircuit};

keys! {
    struct Radial {
        width_m: Dual = Key::new("w", Unit::Metre, "width of the feed line, where it meets the sector").positive(),
        length_m: Dual = Key::new("l", Unit::Metre, "length along the axis, from the feed line to the rim").positive().also(&["len"]),
        angle_deg: Dual = Key::new("angle", Unit::Degree, "angle of the sector").within(Bound::Between(1.0, 180.0)),
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip_radial",
    summary: "An open-circuited radial stub. Its reference plane is where the feed line meets the sector",
    source: "It is modelled as a cascade of 32 microstrips, each as wide as its arc, and an open end. It is valid in \
             the range of `microstrip`, for angles of 10 to 170°. Radiation is not modelled.",
    pins: &["a"],
    keys: Radial::KEYS,
    dc: Dc::Open,
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let radial = Radial::read(values);
    let (half_m, half_rad) = (
        radial.width_m.value / 2.0,
        radial.angle_deg.value.to_radians() / 2.0,
    );
    let apex_to_cut_m = half_m / half_rad.tan();
    let radius_m = apex_to_cut_m + radial.length_m.value;
    if radius_m <= apex_to_cut_m.hypot(half_m) {
        return Err("`l` is so short that the rim ends inside the feed".into());
    }
    let mut polygon = arc(point(-apex_to_cut_m, 0.0), radius_m, -half_rad, half_rad);
    polygon.extend([point(0.0, half_m), point(0.0, -half_m)]);
    Ok(Outline {
        is_handed: false,
        ..Outline::junction(polygon, vec![Pin::first(2.0 * half_m)])
    })
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let Radial {
        width_m,
        length_m,
        angle_deg,
    } = Radial::read(values);
    let substrate = Substrate::of(values);
    let angle_rad = angle_deg.to_radians();
    let apex_to_cut_m = width_m / 2.0 / (angle_rad / 2.0).tan();
    let rim_m = (angle_rad * (apex_to_cut_m + length_m)).max(width_m);
    let tapered = TaperedStrip {
        substrate,
        widths_m: [width_m, rim_m],
        length_m,
    };
    tapered.check_range(notes);
    notes.expect_within("the angle", angle_deg, (10.0, 170.0));

    let rim = Strip {
        substrate,
        width_m: rim_m,
    };
    let mut circuit = EquivalentCircuit::new(1);
    let end = tapered
        .sections()
        .into_iter()
        .fold(1, |node, section| circuit.extend(node, section));
    circuit.extend(end, line_of(rim, open::end_extension_m(&rim)));
    Ok(circuit.into_device())
}
