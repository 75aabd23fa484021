//! A microstrip stub with an open end.

use super::strip::Strip;
use crate::devices::key::{Fault, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes, Wiring};
use crate::devices::planar::common::{LENGTH, ON_SUBSTRATE, WIDTH};
use crate::devices::planar::geometry::Geometry;
use crate::devices::planar::geometry::line_of;
use crate::devices::planar::substrate::Substrate;
use rtps_base::dual::Dual;
use rtps_base::outline::Outline;
use rtps_solver::DualDevice;

keys! {
    struct OpenStub {
        width_m: Dual = WIDTH,
        length_m: Dual = LENGTH,
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip_open",
    summary: "An open-circuited microstrip stub, with the fringing capacitance of its end",
    source: "The model is from Kirschning, Jansen and Koster, Electronics Letters 17, 1981. It is valid in the range \
             of `microstrip`. Radiation is not modelled.",
    pins: &["a"],
    keys: OpenStub::KEYS,
    dc: Dc::Open,
    wiring: Wiring::LinkToOpen,
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let OpenStub { width_m, length_m } = OpenStub::read(values);
    Ok(Outline::stub(width_m.value, length_m.value))
}

/// Returns the open-end length extension: the length of line that has the end's fringing capacitance.
pub fn end_extension_m(strip: &Strip) -> Dual {
    let er = strip.substrate.er;
    let (mode, u) = strip.quasi_static_mode_on(er);
    let permittivity = mode.eeff.powf(0.81);
    let shape = u.powf(0.8544);
    let x1 = 0.434907 * (permittivity + 0.26) / (permittivity - 0.189) * (shape + 0.236)
        / (shape + 0.87);
    let x2 = 1.0 + u.powf(0.371) / (2.358 * er + 1.0);
    let x3 = 1.0 + 0.5274 * (0.084 * u.powf(1.9413 / x2)).atan() / mode.eeff.powf(0.9236);
    let x4 =
        1.0 + 0.0377 * (0.067 * u.powf(1.456)).atan() * (6.0 - 5.0 * (0.036 * (1.0 - er)).exp());
    let x5 = 1.0 - 0.218 * (-7.5 * u).exp();
    strip.substrate.height_m * x1 * x3 * x5 / x4
}

pub fn end_capacitance_f(strip: &Strip) -> Dual {
    end_extension_m(strip) * strip.quasi_static_mode().farads_per_m()
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let OpenStub { width_m, length_m } = OpenStub::read(values);
    let strip = Strip {
        substrate: Substrate::of(values),
        width_m,
    };
    strip.check_range(notes);
    Ok(line_of(strip, length_m + end_extension_m(&strip)))
}
