//! The substrate: its dielectric and its metal.

use std::f64::consts::{FRAC_2_PI, PI};

use crate::devices::key::{Bound, Key, Values, keys};
use crate::devices::kind::Kind;
use crate::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_base::dual::Dual;
use rtps_base::spectrum::{ComplexSpectrum, Spectrum, at_least, atan, ln, powi, sqrt};
use rtps_base::unit::Unit;

pub const NAME: &str = "substrate";

pub const FREE_SPACE_OHM: f64 = 376.730_313_412;
pub const MU0_H_PER_M: f64 = FREE_SPACE_OHM / LIGHT_M_PER_S;
/// The index of `wideband` among the words of the key `dielectric`.
pub const WIDEBAND: f64 = 1.0;

/// The corner frequencies of the wideband (Djordjevic-Sarkar) dielectric.
const LOW_CORNER_HZ: f64 = 1e3;
const HIGH_CORNER_HZ: f64 = 1e12;

/// Returns the logarithm in Djordjevic's permittivity: ln((high + jf)/(low + jf)).
fn relaxation(frequency_hz: &Spectrum) -> ComplexSpectrum {
    let (low, high) = (LOW_CORNER_HZ, HIGH_CORNER_HZ);
    let square = powi::<2>(frequency_hz);
    ComplexSpectrum::new(
        0.5 * ln((high * high + &square) / (low * low + &square)),
        atan((low - high) * frequency_hz / (low * high + square)),
    )
}

/// A substrate is not an element, but its keys are read and listed in the same way.
pub static KIND: Kind = Kind {
    name: NAME,
    summary: "A circuit board's stack-up. An element refers to it with sub=NAME",
    source: "The wideband dielectric is from Djordjevic, Biljic, Likar-Smiljanic and Sarkar, IEEE Trans. EMC 43, \
             2001, with corners at 1 kHz and 1 THz. The roughness correction is from Hammerstad and Bekkadal, ELAB \
             report STF44 A74169, 1975.",
    pins: &[],
    keys: Substrate::KEYS,
    ..Kind::TWO_TERMINAL
};

keys! {
    pub struct Substrate {
        er: Dual = Key::new("er", Unit::Ratio, "relative permittivity")
            .within(Bound::Between(1.0, 10_000.0)),
        height_m: Dual = Key::new("h", Unit::Metre, "height; for stripline, from ground to ground").positive(),
        thickness_m: Dual = Key::new("t", Unit::Metre, "metal thickness; at 0 the metal has no loss")
            .or(0.0)
            .not_negative()
            .abrupt_at_zero()
            .doubtful_from(5e-3, "um"),
        loss_tangent: Dual = Key::new("tand", Unit::Ratio, "loss tangent")
            .or(0.0)
            .within(Bound::Between(0.0, 1.0)),
        resistivity_ohm_m: Dual = Key::new("rho", Unit::OhmMetre, "resistivity of the metal")
            .or(1.72e-8)
            .abrupt_at_zero()
            .within(Bound::Between(0.0, 1.0)),
        roughness_m: Dual = Key::new("rough", Unit::Metre, "RMS roughness of the metal")
            .or(0.0)
            .not_negative()
            .doubtful_from(1e-4, "um"),
        dielectric: Dual =
            Key::choice("dielectric", &["constant", "wideband"], "dielectric model; wideband is causal, so er falls slowly with frequency"),
        given_at_hz: Dual =
            Key::new("f", Unit::Hertz, "frequency at which er and tand are given, for a wideband dielectric")
                .or(1e9)
                .positive(),
    }
}

impl Substrate {
    /// Reads the substrate from the last of an element's values.
    pub fn of(values: Values) -> Self {
        Self::read(Values(&values.0[values.0.len() - Self::KEYS.len()..]))
    }

    /// Returns the relative permittivity and the loss tangent.
    pub fn dielectric(&self, frequency_hz: &Spectrum) -> (Spectrum, Spectrum) {
        if self.dielectric.value != WIDEBAND {
            return (self.er.into(), self.loss_tangent.into());
        }
        let given = relaxation(&self.given_at_hz.into());
        let here = relaxation(frequency_hz);
        let strength = self.loss_tangent * self.er / given.im.at(0);
        let er = at_least(self.er - strength * (here.re - given.re), 1.0);
        let loss_tangent = strength * here.im / &er;
        (er, loss_tangent)
    }

    pub fn values(&self) -> [Dual; Self::KEYS.len()] {
        [
            self.er,
            self.height_m,
            self.thickness_m,
            self.loss_tangent,
            self.resistivity_ohm_m,
            self.roughness_m,
            self.dielectric,
            self.given_at_hz,
        ]
    }

    /// Returns the substrate after every metal surface has receded by this distance, for Wheeler's rule.
    pub fn receded(mut self, recession_m: Dual) -> Self {
        self.height_m += 2.0 * recession_m;
        self.thickness_m -= 2.0 * recession_m;
        self
    }

    pub fn metal_is_lossy(&self) -> bool {
        self.thickness_m.value > 0.0 && self.resistivity_ohm_m.value > 0.0
    }

    /// Returns the skin effect's surface resistance, with Hammerstad and Bekkadal's roughness factor.
    pub fn surface_resistance_ohm(&self, frequency_hz: &Spectrum) -> Spectrum {
        let smooth_ohm = sqrt(PI * MU0_H_PER_M * self.resistivity_ohm_m * frequency_hz);
        if self.roughness_m.value == 0.0 {
            return smooth_ohm;
        }
        let roughness_in_skin_depths = self.roughness_m / self.resistivity_ohm_m * &smooth_ohm;
        smooth_ohm * (1.0 + FRAC_2_PI * atan(1.4 * powi::<2>(roughness_in_skin_depths)))
    }

    /// Returns frequency times height in GHz·mm, the variable of the dispersion formulas.
    pub fn ghz_mm(&self, frequency_hz: f64) -> Dual {
        frequency_hz * self.height_m * 1e-6
    }
}
