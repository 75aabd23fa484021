//! The via hole to the ground plane.

use std::f64::consts::{PI, TAU};

use crate::devices::key::{Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes};
use crate::devices::planar::common::ON_SUBSTRATE;
use crate::devices::planar::substrate::{MU0_H_PER_M, Substrate};
use crate::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_base::dual::Dual;
use rtps_base::outline::{Form, Outline};
use rtps_base::spectrum::{ComplexSpectrum, sqrt};
use rtps_base::unit::Unit;
use rtps_solver::{DualDevice, REFERENCE_OHM};

keys! {
    struct Via {
        diameter_m: Dual = Key::new("d", Unit::Metre, "diameter").positive(),
    }
}

pub static KIND: Kind = Kind {
    name: "via",
    summary: "A plated via to ground. Its wall is as thick as the substrate's metal",
    source: "The model is from Goldfarb and Pucel, IEEE Microwave and Guided Wave Letters 1, 1991. It is valid for \
             d/h 0.2 to 3 and h to 0.03 of a wavelength in free space.",
    pins: &["a"],
    keys: Via::KEYS,
    dc: Dc::Grounded,
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let diameter_m = Via::read(values).diameter_m.value;
    Ok(Outline::stub(diameter_m, 0.0).with_form(Form::Via { diameter_m }))
}

pub fn inductance_h(diameter_m: Dual, height_m: Dual) -> Dual {
    let (r, h) = (diameter_m / 2.0, height_m);
    MU0_H_PER_M / TAU * (h * (h / r).asinh() + 1.5 * (r - r.hypot(h)))
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let Via { diameter_m } = Via::read(values);
    let substrate = Substrate::of(values);
    let r = diameter_m / 2.0;
    let h = substrate.height_m;
    notes.expect_within("d/h", diameter_m / h, (0.2, 3.0));
    notes.expect_within(
        "h in wavelengths",
        h * notes.highest_hz / LIGHT_M_PER_S,
        (0.0, 0.03),
    );
    let inductance_h = inductance_h(diameter_m, h);
    let wall_m = substrate.thickness_m.min(r);
    let rho = substrate.resistivity_ohm_m;
    let (dc_ohm, per_corner_hz) = if substrate.metal_is_lossy() {
        let area_m2 = PI * wall_m * (diameter_m - wall_m);
        (rho * h / area_m2, PI * MU0_H_PER_M * wall_m * wall_m / rho)
    } else {
        (Dual::ZERO, Dual::ZERO)
    };
    Ok(DualDevice::spectral(&[[0]], move |frequency_hz| {
        let resistance_ohm = dc_ohm * sqrt(1.0 + per_corner_hz * frequency_hz);
        let impedance_ohm = ComplexSpectrum::new(resistance_ohm, TAU * inductance_h * frequency_hz);
        [(impedance_ohm + REFERENCE_OHM)
            .inv()
            .scale(-2.0 * REFERENCE_OHM)
            + 1.0]
    }))
}
