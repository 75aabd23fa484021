//! The microstrip step in width.

use std::f64::consts::{FRAC_PI_2, PI};

use super::open;
use super::strip::Strip;
use crate::devices::key::{Fault, Values, keys};
use crate::devices::kind::{Artwork, Kind, Notes};
use crate::devices::nport::blocks;
use crate::devices::planar::common::{ON_SUBSTRATE, WIDTH_AT_A, WIDTH_AT_B};
use crate::devices::planar::geometry::Geometry;
use crate::devices::planar::substrate::{MU0_H_PER_M, Substrate};
use crate::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_base::dual::Dual;
use rtps_base::outline::Outline;
use rtps_solver::DualDevice;

keys! {
    struct WidthStep {
        width_a_m: Dual = WIDTH_AT_A,
        width_b_m: Dual = WIDTH_AT_B,
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip_step",
    summary: "A symmetric step in a microstrip's width. It has no length",
    source: "The series inductance is from Altschuler and Oliner, IRE Trans. MTT 8, 1960. The wide strip's fringing \
             field moves the step towards the narrow side, by the exposed share of its open end's length. It is valid \
             for a ratio of widths to 10, while the wide strip is under a quarter of a wavelength across.",
    keys: WidthStep::KEYS,
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let step = WidthStep::read(values);
    Ok(Outline::tapered(
        [step.width_a_m.value, step.width_b_m.value],
        0.0,
    ))
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let WidthStep {
        width_a_m,
        width_b_m,
    } = WidthStep::read(values);
    let substrate = Substrate::of(values);
    let narrow = Strip {
        substrate,
        width_m: width_a_m.min(width_b_m),
    };
    let wide = Strip {
        substrate,
        width_m: width_a_m.max(width_b_m),
    };
    let [narrow_mode, wide_mode] = [narrow, wide].map(|strip| strip.quasi_static_mode());
    narrow.check_range(notes);
    notes.expect_within(
        "the ratio of widths",
        wide.width_m / narrow.width_m,
        (1.0, 10.0),
    );
    let wavelengths = wide.width_m * notes.highest_hz * wide_mode.eeff.sqrt() / LIGHT_M_PER_S;
    notes.expect_within("the width in wavelengths", wavelengths, (0.0, 0.25));

    // This is the ratio of the widths of the equivalent parallel-plate waveguides.
    let aperture = wide_mode.henries_per_m() / narrow_mode.henries_per_m();
    let of_aperture_h = -MU0_H_PER_M * substrate.height_m / PI * (FRAC_PI_2 * aperture).sin().ln();
    // The fringing field makes this length of the narrow line act as wide line.
    let shift_m = open::end_extension_m(&wide) * (1.0 - narrow.width_m / wide.width_m).sqrt();
    let inductance_h =
        of_aperture_h - shift_m * (narrow_mode.henries_per_m() - wide_mode.henries_per_m());
    let capacitance_f = shift_m * (wide_mode.farads_per_m() - narrow_mode.farads_per_m());
    Ok(blocks::t_network(inductance_h / 2.0, capacitance_f))
}
