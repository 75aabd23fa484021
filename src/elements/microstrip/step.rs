//! A change of width.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex64;

use super::common::ON_SUBSTRATE;
use super::open;
use super::strip::Strip;
use super::substrate::{MU0_H_PER_M, Substrate};
use crate::base::unit::Unit;
use crate::elements::key::{Fault, Key, Values, keys};
use crate::elements::kind::{Kind, Notes};
use crate::elements::tline::LIGHT_M_PER_S;
use crate::elements::two_port::Abcd;
use crate::solver::Device;

keys! {
    struct Step {
        width_a_m: f64 = Key::new("w1", Unit::Metre, "width at a").positive(),
        width_b_m: f64 = Key::new("w2", Unit::Metre, "width at b").positive(),
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip_step",
    summary: "Symmetric change of width, of no length",
    source: "Series inductance: Altschuler and Oliner, IRE Trans. MTT 8, 1960. Shunt capacitance: the exposed share \
        of the wide strip's open end, Edwards, Foundations for Microstrip Circuit Design, 1981. Valid for a ratio \
        of widths to 10, while the wide strip is under a quarter of a wavelength across.",
    keys: Step::KEYS,
    build,
    ..ON_SUBSTRATE
};

fn build(values: Values, notes: &mut Notes) -> Result<Device, Fault> {
    let Step {
        width_a_m,
        width_b_m,
    } = Step::read(values);
    let substrate = Substrate::of(values);
    let narrow = Strip {
        substrate,
        width_m: width_a_m.min(width_b_m),
    };
    let wide = Strip {
        substrate,
        width_m: width_a_m.max(width_b_m),
    };
    let [narrow_mode, wide_mode] = [narrow, wide].map(|strip| strip.static_mode(substrate.er).0);
    narrow.check_range(notes);
    notes.expect_within(
        "the ratio of widths",
        wide.width_m / narrow.width_m,
        (1.0, 10.0),
    );
    let wavelengths = wide.width_m * notes.highest_hz * wide_mode.eeff.sqrt() / LIGHT_M_PER_S;
    notes.expect_within("the width in wavelengths", wavelengths, (0.0, 0.25));

    let aperture = narrow.plate_width_m(narrow_mode) / wide.plate_width_m(wide_mode);
    let inductance_h = -MU0_H_PER_M * substrate.height_m / PI * (FRAC_PI_2 * aperture).sin().ln();
    let end_f =
        open::end_extension_m(&wide) * wide_mode.eeff.sqrt() / (LIGHT_M_PER_S * wide_mode.z0_ohm);
    let capacitance_f = end_f * (1.0 - narrow.width_m / wide.width_m);
    Ok(Device::block(move |frequency_hz, s| {
        let s_hz = Complex64::new(0.0, TAU * frequency_hz);
        let half = Abcd::series(s_hz * inductance_h / 2.0);
        s.copy_from_slice(&(half * Abcd::shunt(s_hz * capacitance_f) * half).scattering());
    }))
}
