//! The wave on one strip: impedance, effective permittivity and loss. Short names are those of the papers.

use std::f64::consts::{E, TAU};

use num_complex::Complex64;

use super::substrate::{FREE_SPACE_OHM, Substrate};
use crate::elements::kind::Notes;
use crate::elements::tline::LIGHT_M_PER_S;
use crate::elements::two_port::Abcd;

/// Width over height is held inside these, far outside the valid range, so that no formula overflows.
pub const RATIO_LIMITS: (f64, f64) = (1e-4, 1e4);

#[derive(Clone, Copy)]
pub struct Strip {
    pub substrate: Substrate,
    pub width_m: f64,
}

/// A lossless wave.
#[derive(Clone, Copy)]
pub struct Mode {
    pub z0_ohm: f64,
    pub eeff: f64,
}

#[derive(Clone, Copy)]
pub struct Wave {
    pub mode: Mode,
    pub radians_per_m: f64,
    pub conductor_nepers_per_m: f64,
    pub dielectric_nepers_per_m: f64,
}

/// Hammerstad and Jensen, eq. 1: a thin strip in air.
fn impedance_in_air_ohm(u: f64) -> f64 {
    let f = 6.0 + (TAU - 6.0) * (-(30.666 / u).powf(0.7528)).exp();
    FREE_SPACE_OHM / TAU * (f / u + (1.0 + 4.0 / (u * u)).sqrt()).ln()
}

/// Hammerstad and Jensen, eqs 3 to 5: a thin strip.
pub(super) fn static_eeff(u: f64, er: f64) -> f64 {
    let a = 1.0
        + ((u.powi(4) + (u / 52.0).powi(2)) / (u.powi(4) + 0.432)).ln() / 49.0
        + (u / 18.1).powi(3).ln_1p() / 18.7;
    let b = 0.564 * ((er - 0.9) / (er + 3.0)).powf(0.053);
    (er + 1.0) / 2.0 + (er - 1.0) / 2.0 * (1.0 + 10.0 / u).powf(-a * b)
}

/// Kirschning and Jansen's dispersion of eeff. A pair's even mode scales its term 0.1844, and its odd mode `ghz_mm`.
pub(super) fn dispersed_eeff(
    static_eeff: f64,
    u: f64,
    er: f64,
    ghz_mm: f64,
    [even, odd]: [f64; 2],
) -> f64 {
    let p1 = 0.27488 + (0.6315 + 0.525 / (1.0 + 0.0157 * ghz_mm).powi(20)) * u
        - 0.065683 * (-8.7513 * u).exp();
    let p2 = 0.33622 * (1.0 - (-0.03442 * er).exp());
    let p3 = 0.0363 * (-4.6 * u).exp() * (1.0 - (-(ghz_mm / 38.7).powf(4.97)).exp());
    let p4 = 1.0 + 2.751 * (1.0 - (-(er / 15.916).powi(8)).exp());
    er - (er - static_eeff)
        / (1.0 + p1 * p2 * ((0.1844 * even + p3 * p4) * ghz_mm * odd).powf(1.5763))
}

/// Jansen and Kirschning: the factor by which dispersion raises the power-current impedance.
fn impedance_dispersion(static_eeff: f64, eeff: f64, u: f64, er: f64, ghz_mm: f64) -> f64 {
    let r3 = 4.766 * (-3.228 * u.powf(0.641)).exp();
    let r4 = 0.016 + (0.0514 * er).powf(4.524);
    let r5 = (ghz_mm / 28.843).powi(12);
    let r7 = 1.206 - 0.3144 * (-0.03891 * er.powf(1.4)).exp() * (1.0 - (-0.267 * u.powi(7)).exp());
    let r8 = 1.0
        + 1.275 * (1.0 - (-0.004625 * r3 * er.powf(1.674) * (ghz_mm / 18.365).powf(2.745)).exp());
    let contrast = (er - 1.0).powi(6) / (1.0 + 10.0 * (er - 1.0).powi(6));
    let r9 = 5.086 * r4 * r5 / (0.3838 + 0.386 * r4) * (-22.2 * u.powf(1.92)).exp()
        / (1.0 + 1.2992 * r5)
        * contrast;
    let r11 = (ghz_mm / 19.47).powi(6) / (1.0 + 0.0962 * (ghz_mm / 19.47).powi(6));
    let r13 = 0.9408 * eeff.powf(r8) - 0.9603;
    let r14 = (0.9408 - r9) * static_eeff.powf(r8) - 0.9603;
    let r15 = 0.707 * (0.00044 * er.powf(2.136) + 0.0184) * (ghz_mm / 12.3).powf(1.097);
    let r16 = 1.0 + 0.0503 * er * er * r11 * (1.0 - (-(u / 15.0).powi(6)).exp());
    let r17 = r7
        * (1.0
            - 1.1241 / (1.0 + 0.00245 * u * u) / r16 * (-0.026 * ghz_mm.powf(1.15656) - r15).exp());
    // The fit has a pole near eeff = 1.02, where a line hardly disperses at all.
    let factor = (r13 / r14).powf(r17);
    if r14 > 0.05 && factor.is_finite() {
        factor
    } else {
        1.0
    }
}

impl Strip {
    fn ratio(&self) -> f64 {
        (self.width_m / self.substrate.height_m).clamp(RATIO_LIMITS.0, RATIO_LIMITS.1)
    }

    /// The quasi-static wave, and w/h widened for the strip's thickness: Hammerstad and Jensen, eqs 6 to 9.
    pub(super) fn static_mode(&self, er: f64) -> (Mode, f64) {
        let u = self.ratio();
        let t = self.substrate.thickness_m / self.substrate.height_m;
        let spread = 4.0 * E * (6.517 * u).sqrt().tanh().powi(2);
        let widening = if t > 1e-12 {
            2.0 * t / TAU * (spread / t).ln_1p()
        } else {
            0.0
        };
        let ur = u + widening * (1.0 + 1.0 / (er - 1.0).sqrt().cosh()) / 2.0;
        let in_air_ohm = impedance_in_air_ohm(ur);
        let eeff = static_eeff(ur, er);
        let thick_eeff = eeff * (impedance_in_air_ohm(u + widening) / in_air_ohm).powi(2);
        (
            Mode {
                z0_ohm: in_air_ohm / eeff.sqrt(),
                eeff: thick_eeff,
            },
            ur,
        )
    }

    pub fn wave(&self, frequency_hz: f64) -> Wave {
        let er = self.substrate.dielectric(frequency_hz).0;
        let ghz_mm = self.substrate.ghz_mm(frequency_hz);
        let (still, u) = self.static_mode(er);
        let eeff = dispersed_eeff(still.eeff, u, er, ghz_mm, [1.0; 2]);
        let z0_ohm = still.z0_ohm * impedance_dispersion(still.eeff, eeff, u, er, ghz_mm);
        self.with_loss(Mode { z0_ohm, eeff }, frequency_hz)
    }

    /// Conductor loss by Hammerstad and Jensen's current distribution factor, and no less than at DC; dielectric loss
    /// by the filling factor.
    pub(super) fn with_loss(&self, mode: Mode, frequency_hz: f64) -> Wave {
        let substrate = &self.substrate;
        let (er, loss_tangent) = substrate.dielectric(frequency_hz);
        let radians_per_m = TAU * frequency_hz * mode.eeff.sqrt() / LIGHT_M_PER_S;
        let filling = if er > 1.0 + 1e-9 {
            ((mode.eeff - 1.0) / (er - 1.0)).max(0.0)
        } else {
            0.5
        };
        let mut resistance_ohm_per_m = 0.0;
        if substrate.metal_is_lossy() {
            let crowding = (-1.2 * (mode.z0_ohm / FREE_SPACE_OHM).powf(0.7)).exp();
            let skin_ohm = 2.0 * crowding * substrate.surface_resistance_ohm(frequency_hz);
            resistance_ohm_per_m =
                skin_ohm.hypot(substrate.resistivity_ohm_m / substrate.thickness_m) / self.width_m;
        }
        Wave {
            mode,
            radians_per_m,
            conductor_nepers_per_m: resistance_ohm_per_m / (2.0 * mode.z0_ohm),
            dielectric_nepers_per_m: radians_per_m * loss_tangent * er * filling
                / (2.0 * mode.eeff),
        }
    }

    /// The width of the parallel-plate guide that carries the same wave.
    pub(super) fn plate_width_m(&self, mode: Mode) -> f64 {
        FREE_SPACE_OHM * self.substrate.height_m / (mode.z0_ohm * mode.eeff.sqrt())
    }

    pub fn check_range(&self, notes: &mut Notes) {
        notes.expect_within("w/h", self.width_m / self.substrate.height_m, (0.1, 100.0));
        notes.expect_within("er", self.substrate.er, (1.0, 20.0));
        notes.expect_within(
            "t/h",
            self.substrate.thickness_m / self.substrate.height_m,
            (0.0, 0.35),
        );
        notes.expect_within(
            "f·h in GHz·mm",
            self.substrate.ghz_mm(notes.highest_hz),
            (0.0, 39.0),
        );
    }

    /// The strip with a given impedance at a frequency, if there is one.
    pub fn with_impedance(substrate: Substrate, z0_ohm: f64, frequency_hz: f64) -> Option<Self> {
        let mut narrow = Self {
            substrate,
            width_m: 1e-3 * substrate.height_m,
        };
        let mut wide = Self {
            substrate,
            width_m: 1e3 * substrate.height_m,
        };
        if !(wide.impedance_ohm(frequency_hz)..narrow.impedance_ohm(frequency_hz)).contains(&z0_ohm)
        {
            return None;
        }
        for _ in 0..60 {
            let middle = Self {
                substrate,
                width_m: (narrow.width_m * wide.width_m).sqrt(),
            };
            if middle.impedance_ohm(frequency_hz) > z0_ohm {
                narrow = middle;
            } else {
                wide = middle;
            }
        }
        Some(narrow)
    }

    fn impedance_ohm(&self, frequency_hz: f64) -> f64 {
        self.wave(frequency_hz).mode.z0_ohm
    }
}

impl Wave {
    pub fn section(&self, length_m: f64) -> Abcd {
        let series =
            Complex64::new(2.0 * self.conductor_nepers_per_m, self.radians_per_m) * length_m;
        let shunt =
            Complex64::new(2.0 * self.dielectric_nepers_per_m, self.radians_per_m) * length_m;
        Abcd::distributed(series * self.mode.z0_ohm, shunt / self.mode.z0_ohm)
    }

    pub fn lossless(self) -> Self {
        Self {
            conductor_nepers_per_m: 0.0,
            dielectric_nepers_per_m: 0.0,
            ..self
        }
    }
}
