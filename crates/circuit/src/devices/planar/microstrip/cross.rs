//! The microstrip cross junction.

use std::f64::consts::FRAC_PI_2;

use super::strip::Strip;
use crate::devices::key::{Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes};
use crate::devices::planar::common::{ON_SUBSTRATE, WIDTH_AT_A, WIDTH_AT_B};
use crate::devices::planar::substrate::Substrate;
use rtps_base::dual::Dual;
use rtps_base::outline::{Outline, Pin, Point, point, rectangle};
use rtps_base::unit::Unit;
use rtps_solver::{DualDevice, EquivalentCircuit, GROUND};

/// The permittivity for which the capacitances were fitted.
const FITTED_ER: f64 = 9.9;

keys! {
    struct Cross {
        width_a_m: Dual = WIDTH_AT_A,
        width_b_m: Dual = WIDTH_AT_B,
        width_c_m: Dual = Key::new("w3", Unit::Metre, "width at c, opposite a").positive(),
        width_d_m: Dual = Key::new("w4", Unit::Metre, "width at d, opposite b").positive(),
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip_cross",
    summary: "A cross junction. Its pins are in order around it, and its reference planes are at its edges",
    source: "The model is from Garg and Bahl, Int. J. Electronics 45, 1978, scaled from er 9.9 by each strip's \
             capacitance. It is valid for w/h 0.3 to 3.5 and f·h to 8 GHz·mm.",
    pins: &["a", "b", "c", "d"],
    keys: Cross::KEYS,
    dc: Dc::Wires(&[(0, 1), (0, 2), (0, 3)]),
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

/// With `side=left`, b is on the left of the way from a to c.
fn outline(values: Values) -> Result<Outline, Fault> {
    let cross = Cross::read(values);
    let [a_m, b_m, c_m, d_m] = [
        cross.width_a_m,
        cross.width_b_m,
        cross.width_c_m,
        cross.width_d_m,
    ]
    .map(|own| own.value);
    let (length_m, half_m) = (b_m.max(d_m), a_m.max(c_m) / 2.0);
    let pins = vec![
        Pin::first(a_m),
        Pin::new(point(length_m / 2.0, half_m), Point::NORTH, b_m),
        Pin::new(point(length_m, 0.0), Point::EAST, c_m),
        Pin::new(point(length_m / 2.0, -half_m), Point::SOUTH, d_m),
    ];
    Ok(Outline::junction(
        rectangle(point(0.0, -half_m), point(length_m, half_m)),
        pins,
    ))
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let cross = Cross::read(values);
    let substrate = Substrate::of(values);
    let widths_m = [
        cross.width_a_m,
        cross.width_b_m,
        cross.width_c_m,
        cross.width_d_m,
    ];
    notes.expect_within(
        "f·h in GHz·mm",
        substrate.ghz_mm(notes.highest_hz),
        (0.0, 8.0),
    );
    let ratios = widths_m.map(|width_m| {
        let ratio = width_m / substrate.height_m;
        notes.expect_within("w/h", ratio, (0.3, 3.5));
        ratio.clamp(0.05, 10.0)
    });
    let means = [(ratios[0] + ratios[2]) / 2.0, (ratios[1] + ratios[3]) / 2.0];

    let mut circuit = EquivalentCircuit::new(4);
    let centres = [circuit.new_node(), circuit.new_node()];
    for (arm, own) in ratios.into_iter().enumerate() {
        let crossed = means[1 - arm % 2];
        let strip = Strip {
            substrate,
            width_m: own * substrate.height_m,
        };
        let scale = strip.quasi_static_mode().farads_per_m()
            / strip
                .quasi_static_mode_on(FITTED_ER.into())
                .0
                .farads_per_m();
        let capacitance_f = 1e-12 * arm_pf_per_m(own, crossed) * strip.width_m * scale;
        let inductance_h = 1e-9 * arm_nh_per_m(own, crossed) * substrate.height_m;
        circuit.add([arm + 1, GROUND], DualDevice::capacitor(capacitance_f));
        circuit.add(
            [arm + 1, centres[arm % 2]],
            DualDevice::inductor(inductance_h),
        );
    }
    let between_nh_per_m = between_nh_per_m(means[0].max(means[1]), means[0].min(means[1]));
    circuit.add(
        centres,
        DualDevice::inductor(1e-9 * between_nh_per_m * substrate.height_m),
    );
    Ok(circuit.into_device())
}

/// Returns an arm's capacitance per metre of its width. Here and below, widths are normalised to the height.
fn arm_pf_per_m(own: Dual, crossed: Dual) -> Dual {
    let x = own.log10() * (86.6 * crossed - 30.9 * crossed.sqrt() + 367.0)
        + crossed.powi(3)
        + 74.0 * crossed
        + 130.0;
    0.25 * x / own.cbrt() - 60.0 + 0.5 / crossed - 0.375 * own * (1.0 - crossed)
}

/// Returns an arm's inductance per metre of height.
fn arm_nh_per_m(own: Dual, crossed: Dual) -> Dual {
    let y = 165.6 * crossed + 31.2 * crossed.sqrt() - 11.8 * crossed * crossed;
    (y * own - 32.0 * crossed + 3.0) / own.powf(1.5)
}

/// Returns the inductance between the two centres. It is negative, since a current that turns the corner takes a short
/// cut.
fn between_nh_per_m(wide: Dual, narrow: Dual) -> Dual {
    5.0 * narrow * (FRAC_PI_2 * (1.5 - wide)).cos() - (1.0 + 7.0 / wide) / narrow - 337.5
}
