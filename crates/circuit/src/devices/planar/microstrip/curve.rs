//! A microstrip along a circular arc.

use std::f64::consts::FRAC_PI_2;

use super::strip::Strip;
use crate::devices::key::{Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Kind, Notes};
use crate::devices::planar::common::{LINE, WIDTH};
use crate::devices::planar::geometry::Geometry;
use crate::devices::planar::geometry::line_of;
use crate::devices::planar::substrate::Substrate;
use rtps_base::dual::Dual;
use rtps_base::outline::{Outline, Pin, Point, arc, point};
use rtps_base::unit::Unit;
use rtps_solver::DualDevice;

keys! {
    struct CurvedStrip {
        width_m: Dual = WIDTH,
        radius_m: Dual = Key::new("radius", Unit::Metre, "radius of the centre line").positive().also(&["r"]),
        angle_deg: Dual = Key::new("angle", Unit::Degree, "angle through which it turns").not_negative(),
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip_curve",
    summary: "A microstrip along a circular arc",
    source: "It is modelled as a microstrip as long as its centre line. It is valid in the range of `microstrip`, for \
             a radius of twice the width or more.",
    keys: CurvedStrip::KEYS,
    build,
    artwork: Artwork::Printed(outline),
    ..LINE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let curve = CurvedStrip::checked(values)?;
    let (width_m, radius_m) = (curve.width_m.value, curve.radius_m.value);
    if curve.angle_deg.value >= 360.0 {
        return Err("a curve of 360° or more lies on itself".into());
    }
    let (centre, turn_rad) = (point(0.0, radius_m), curve.angle_deg.value.to_radians());
    let (start_rad, end_rad) = (-FRAC_PI_2, turn_rad - FRAC_PI_2);
    let mut polygon = arc(centre, radius_m + width_m / 2.0, start_rad, end_rad);
    polygon.extend(arc(centre, radius_m - width_m / 2.0, end_rad, start_rad));
    let end = Pin::new(
        centre + Point::towards(end_rad) * radius_m,
        Point::towards(turn_rad),
        width_m,
    );
    Ok(Outline::junction(polygon, vec![Pin::first(width_m), end]))
}

impl CurvedStrip {
    fn checked(values: Values) -> Result<Self, Fault> {
        let curve = Self::read(values);
        if curve.radius_m.value < curve.width_m.value / 2.0 {
            return Err(
                "`radius` is that of the centre line, and cannot be less than half of `w`".into(),
            );
        }
        Ok(curve)
    }
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let CurvedStrip {
        width_m,
        radius_m,
        angle_deg,
    } = CurvedStrip::checked(values)?;
    let strip = Strip {
        substrate: Substrate::of(values),
        width_m,
    };
    strip.check_range(notes);
    notes.expect_within("radius/w", radius_m / width_m, (2.0, f64::INFINITY));
    notes.expect_within("the angle", angle_deg, (0.0, 360.0));
    Ok(line_of(strip, radius_m * angle_deg.to_radians()))
}
