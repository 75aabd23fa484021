//! A solder pad.

use super::strip::Strip;
use crate::devices::key::{Fault, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes, Wiring};
use crate::devices::planar::common::{LENGTH, ON_SUBSTRATE, WIDTH};
use crate::devices::planar::geometry::Geometry;
use crate::devices::planar::substrate::{FREE_SPACE_OHM, Substrate};
use crate::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_base::dual::Dual;
use rtps_base::outline::{Form, Outline};
use rtps_solver::DualDevice;

keys! {
    struct Pad {
        width_m: Dual = WIDTH,
        length_m: Dual = LENGTH.positive(),
    }
}

pub static KIND: Kind = Kind {
    name: "pad",
    summary: "A solder pad, modelled as the capacitance of an isolated rectangle to ground, with fringing on all sides",
    source: "The model is from Wolff and Knoppik, IEEE Trans. MTT 22, 1974. It is valid where a `microstrip` as wide \
             as each side would be, for sides up to a tenth of a wavelength. It has no loss.",
    pins: &["a"],
    keys: Pad::KEYS,
    wiring: Wiring::LinkToGround,
    dc: Dc::Open,
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let Pad { width_m, length_m } = Pad::read(values);
    Ok(Outline::stub(width_m.value, length_m.value).with_form(Form::SolderPad))
}

/// A strip in each direction has the fringing of two sides. Both include the parallel-plate capacitance, so it is
/// subtracted once.
fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let Pad { width_m, length_m } = Pad::read(values);
    let substrate = Substrate::of(values);
    let wavelengths =
        width_m.max(length_m) * notes.highest_hz * substrate.er.sqrt() / LIGHT_M_PER_S;
    notes.expect_within("the longer side in wavelengths", wavelengths, (0.0, 0.1));

    let plates_f =
        substrate.er * width_m * length_m / (substrate.height_m * FREE_SPACE_OHM * LIGHT_M_PER_S);
    let mut capacitance_f = -plates_f;
    for (across_m, along_m) in [(width_m, length_m), (length_m, width_m)] {
        let strip = Strip {
            substrate,
            width_m: across_m,
        };
        strip.check_range(notes);
        capacitance_f += strip.quasi_static_mode().farads_per_m() * along_m;
    }
    Ok(DualDevice::capacitor(capacitance_f))
}
