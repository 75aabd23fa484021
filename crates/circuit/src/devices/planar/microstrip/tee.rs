//! A T-junction.

use std::f64::consts::{PI, TAU};

use super::strip::Strip;
use crate::devices::key::{Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes};
use crate::devices::planar::common::ON_SUBSTRATE;
use crate::devices::planar::geometry::Geometry;
use crate::devices::planar::substrate::{FREE_SPACE_OHM, MU0_H_PER_M, Substrate};
use crate::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_base::dual::Dual;
use rtps_base::outline::{Outline, Pin, Point, point, rectangle};
use rtps_base::spectrum::{
    ComplexSpectrum, Spectrum, at_least, at_most, exp, if_above, ln, powi, sin_cos, sqrt,
};
use rtps_base::unit::Unit;
use rtps_solver::{DualDevice, REFERENCE_OHM};

/// The fraction of the first higher mode's cut-off up to which the fit holds. Above it, its terms are held.
const VALID_FRACTION: f64 = 0.5;

keys! {
    struct Tee {
        width_a_m: Dual = Key::new("w1", Unit::Metre, "width at a").positive(),
        width_b_m: Dual = Key::new("w2", Unit::Metre, "width at b").positive(),
        branch_width_m: Dual = Key::new("w3", Unit::Metre, "width of the branch").positive(),
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip_tee",
    summary: "A T-junction, with a and b on the main line. Its reference planes are at the edges of the junction",
    source: "The model is from Hammerstad, IEEE MTT-S Digest, 1981. It is valid for a main line of 0.2 to 5 times the \
             branch's impedance, up to half the cut-off of the first higher mode, 0.4 GHz·mm/Ω × z0/h. It is best \
             where w1 = w2: with 2.4, 0.5 and 0.5 mm on 0.787 mm of er 2.2 it is 2 to 4° off at 2.5 GHz.",
    pins: &["a", "b", "branch"],
    keys: Tee::KEYS,
    dc: Dc::Wires(&[(0, 1), (0, 2)]),
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let tee = Tee::read(values);
    let [a_m, b_m, branch_m] =
        [tee.width_a_m, tee.width_b_m, tee.branch_width_m].map(|own| own.value);
    let half_m = a_m.max(b_m) / 2.0;
    let pins = vec![
        Pin::first(a_m),
        Pin::new(point(branch_m, 0.0), Point::EAST, b_m),
        Pin::new(point(branch_m / 2.0, half_m), Point::NORTH, branch_m),
    ];
    Ok(Outline::junction(
        rectangle(point(0.0, -half_m), point(branch_m, half_m)),
        pins,
    ))
}

/// The distinct S-parameters are those on and above the diagonal.
const LAYOUT: [[usize; 3]; 3] = [[0, 1, 2], [1, 3, 4], [2, 4, 5]];

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let tee = Tee::read(values);
    let strips = [tee.width_a_m, tee.width_b_m, tee.branch_width_m].map(|width_m| Strip {
        substrate: Substrate::of(values),
        width_m,
    });
    if notes.warnings.is_some() {
        check_range(&strips, notes);
    }
    Ok(DualDevice::spectral(&LAYOUT, move |frequency_hz| {
        let (arms, susceptance_s) = equivalent_circuit(&strips, frequency_hz);
        star(arms, susceptance_s)
    }))
}

/// The cut-off frequency of the first higher mode is this many hertz for each ohm of a strip's impedance.
fn cut_off_hz_per_ohm(substrate: &Substrate) -> Dual {
    0.5 / (MU0_H_PER_M * substrate.height_m)
}

fn check_range(strips: &[Strip; 3], notes: &mut Notes) {
    let impedances_ohm = strips.map(|strip| strip.wave(0.0).mode.z0_ohm);
    for (strip, z0_ohm) in strips.iter().zip(impedances_ohm) {
        strip.check_range(notes);
        let ratio = z0_ohm / impedances_ohm[2];
        notes.expect_within("the ratio of impedances", ratio, (0.2, 5.0));
        let fraction = notes.highest_hz / (z0_ohm * cut_off_hz_per_ohm(&strip.substrate));
        notes.expect_within("frequency over cut-off", fraction, (0.0, VALID_FRACTION));
    }
}

/// A lossless line from a pin, and then an ideal transformer to the centre.
struct Arm {
    z0_ohm: Spectrum,
    /// The electrical length, which may be negative.
    radians: Spectrum,
    /// The centre's voltage over that at the end of the line.
    turns: Spectrum,
}

/// Returns Hammerstad's three arms, and the shunt susceptance at the centre. Short names are those of the paper.
fn equivalent_circuit(strips: &[Strip; 3], frequency_hz: &Spectrum) -> ([Arm; 3], Spectrum) {
    let substrate = &strips[0].substrate;
    let (er, _) = substrate.dielectric(frequency_hz);
    let modes = strips
        .each_ref()
        .map(|strip| strip.modes(&er, frequency_hz));
    let z = modes.each_ref().map(|mode| &mode.z0_ohm);
    let index = modes.each_ref().map(|mode| sqrt(&mode.eeff));
    // These are the widths of the equivalent parallel-plate waveguides.
    let plate_m = [0, 1, 2].map(|arm| FREE_SPACE_OHM * substrate.height_m / (z[arm] * &index[arm]));
    let radians_per_m = index.map(|index| index * frequency_hz * (TAU / LIGHT_M_PER_S));
    let cut_off_ohm = frequency_hz * (1.0 / cut_off_hz_per_ohm(substrate));
    let f = [0, 1].map(|arm| at_most(&cut_off_ohm / z[arm], VALID_FRACTION));
    let ratio = [0, 1].map(|arm| z[arm] / z[2]);
    let r = sqrt(&ratio[0] * &ratio[1]);
    let log_r = ln(&r);
    let r_q = &r * &f[0] * &f[1];
    let f_squared = f.map(powi::<2>);
    let main_plate_m = sqrt(&plate_m[0] * &plate_m[1]);

    // The reference planes of the main line shift by these fractions of the branch's plate width.
    let shift = [0, 1].map(|arm| (0.055 - 0.11 * &ratio[arm] * &f_squared[arm]) * &ratio[arm]);
    let branch_shift_m =
        (0.5 - (0.05 + 0.7 * exp(-1.6 * &r) + 0.25 * &r_q - 0.17 * &log_r) * &r) * &main_plate_m;
    let turns = [0, 1].map(|arm| {
        let shape = powi::<2>(&ratio[arm]) * (1.0 / 12.0)
            + powi::<2>(0.5 - &branch_shift_m / &plate_m[arm]);
        sqrt(at_least(1.0 - PI * shape * &f_squared[arm], 0.1))
    });
    let wavelengths = sqrt(&radians_per_m[0] * &radians_per_m[1]) * main_plate_m * (1.0 / TAU);
    let sign = if_above(&shift[0], 0.0, 1.0.into(), -1.0);
    let mean_shift = sqrt(at_least(&shift[0] * &shift[1], 0.0)) * sign;
    let fit = 1.0 + 0.9 * log_r + 4.5 * r_q
        - 4.4 * exp(-1.3 * r)
        - 20.0 / FREE_SPACE_OHM.powi(2) * powi::<2>(z[2]);
    let susceptance_s = 5.5 * (substrate.er + 2.0) / substrate.er * wavelengths * mean_shift * fit
        / (z[2] * &turns[0] * &turns[1]);

    let [a_m, b_m] = shift.map(|shift| strips[2].width_m / 2.0 - shift * &plate_m[2]);
    let branch_m = strips[0].width_m.max(strips[1].width_m) / 2.0 - branch_shift_m;
    let arm = |arm: usize, length_m: Spectrum, turns: Spectrum| Arm {
        z0_ohm: z[arm].clone(),
        radians: length_m * &radians_per_m[arm],
        turns,
    };
    let [turns_a, turns_b] = turns;
    let arms = [
        arm(0, a_m, turns_a),
        arm(1, b_m, turns_b),
        arm(2, branch_m, 1.0.into()),
    ];
    (arms, susceptance_s)
}

/// Returns the S-parameters of arms that meet at one node, from the Norton equivalent of each with its port.
fn star(arms: [Arm; 3], susceptance_s: Spectrum) -> [ComplexSpectrum; 6] {
    // Admittances are normalised to the reference.
    let mut admittance = ComplexSpectrum::new(0.0, susceptance_s * REFERENCE_OHM);
    let mut norton = Vec::with_capacity(3);
    for arm in arms {
        let z = arm.z0_ohm * REFERENCE_OHM.recip();
        let (sin, cos) = sin_cos(arm.radians);
        let inverse = ComplexSpectrum::new(&cos, &sin * &z).inv();
        let shorted_reflection = inverse.clone().scale(-2.0 * &cos) + 1.0;
        let per_turn = 1.0 / arm.turns;
        let transfer = inverse.scale(&per_turn);
        admittance = &ComplexSpectrum::new(cos, sin / z).scale(per_turn) * &transfer + &admittance;
        norton.push((transfer, shorted_reflection));
    }
    let impedance = admittance.inv().scale(2.0);
    let centre_v = [0, 1, 2].map(|arm| &norton[arm].0 * &impedance);
    [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)].map(|(row, column)| {
        let (transfer, shorted_reflection) = &norton[row];
        let through_centre = transfer * &centre_v[column];
        if row == column {
            through_centre + shorted_reflection
        } else {
            through_centre
        }
    })
}
