//! Two-port noise: the chain correlation matrix, noise waves, and the noise parameters Fmin, Γopt and Rn. Powers are in
//! units of k·290 K.
//!
//! Hillbrand and Russer, "An efficient method for computer aided noise analysis", IEEE Trans. CAS 23, 1976; Wedge and
//! Rutledge, "Wave techniques for noise modeling and measurement", IEEE Trans. MTT 40, 1992.

use num_complex::Complex64;

use crate::data::{Network, NoisePoint};
use rtps_base::number;

pub const STANDARD_K: f64 = 290.0;

/// The chain (ABCD) noise correlation matrix, divided by four: a noise voltage in series with the input, and a noise
/// current across it.
#[derive(Clone, Copy, Default)]
pub struct InputNoise {
    pub voltage_ohm: f64,
    /// The correlation of the voltage with the current's conjugate.
    pub correlation: Complex64,
    pub current_s: f64,
}

/// The correlation matrix of the noise waves that leave two ports.
#[derive(Clone, Copy, Default)]
pub struct NoiseWaves {
    pub input: f64,
    /// The correlation of the input's wave with the conjugate of the output's.
    pub correlation: Complex64,
    pub output: f64,
}

/// Noise waves referred to the input. With a source reflection Γ, the noise factor is 1 + (forward + |Γ|²·backward +
/// 2·Re(Γ·correlation))/(1 − |Γ|²).
pub struct NoiseParameters {
    forward: f64,
    backward: f64,
    correlation: Complex64,
}

impl InputNoise {
    pub fn new(f_min: f64, y_opt_s: Complex64, resistance_ohm: f64) -> Self {
        Self {
            voltage_ohm: resistance_ohm,
            correlation: (f_min - 1.0) / 2.0 - resistance_ohm * y_opt_s.conj(),
            current_s: resistance_ohm * y_opt_s.norm_sqr(),
        }
    }
}

impl Network {
    pub fn input_noise(&self, frequency_hz: f64) -> InputNoise {
        let (f_min, gamma_opt, rn_ohm) = self.noise_parameters(frequency_hz);
        let y_opt_s = (1.0 - gamma_opt) / (1.0 + gamma_opt) / self.references_ohm[0];
        InputNoise::new(f_min, y_opt_s, rn_ohm)
    }

    /// Interpolates Fmin, Γopt and Rn linearly, and holds them beyond their ends. The network must have some.
    pub fn noise_parameters(&self, frequency_hz: f64) -> (f64, Complex64, f64) {
        let above = self
            .noise
            .partition_point(|point| point.frequency_hz < frequency_hz);
        let low = self.noise[above.saturating_sub(1)];
        let high = self.noise[above.min(self.noise.len() - 1)];
        let step_hz = high.frequency_hz - low.frequency_hz;
        let fraction = if step_hz > 0.0 {
            (frequency_hz - low.frequency_hz) / step_hz
        } else {
            0.0
        };
        let between = |from: f64, to: f64| from + fraction * (to - from);
        let angle_deg = between(
            low.gamma_opt_deg,
            number::unwrapped_deg(high.gamma_opt_deg, low.gamma_opt_deg),
        );
        let gamma_opt = Complex64::from_polar(
            between(low.gamma_opt_magnitude, high.gamma_opt_magnitude),
            angle_deg.to_radians(),
        );
        (
            10f64.powf(between(low.nf_min_db, high.nf_min_db) / 10.0),
            gamma_opt,
            between(low.resistance_ohm, high.resistance_ohm),
        )
    }
}

impl NoiseWaves {
    /// The waves of a two-port that has this S11 and S21, and these noise parameters at a real reference.
    pub fn of(point: &NoisePoint, reference_ohm: f64, s11: Complex64, s21: Complex64) -> Self {
        let excess = 10f64.powf(point.nf_min_db / 10.0) - 1.0;
        let gamma_opt =
            Complex64::from_polar(point.gamma_opt_magnitude, point.gamma_opt_deg.to_radians());
        let mismatch = 4.0 * point.resistance_ohm / reference_ohm / (1.0 + gamma_opt).norm_sqr();
        let forward = excess + mismatch * gamma_opt.norm_sqr();
        let correlation = s11 * forward - mismatch * gamma_opt.conj();
        Self {
            input: mismatch - excess + 2.0 * (correlation * s11.conj()).re
                - s11.norm_sqr() * forward,
            correlation: correlation * s21.conj(),
            output: forward * s21.norm_sqr(),
        }
    }

    /// Adds `weight` times the correlation of two sources, each given by the waves that it sends to the two ports.
    #[inline]
    pub fn add(&mut self, weight: Complex64, first: [Complex64; 2], second: [Complex64; 2]) {
        let first = first.map(|wave| weight * wave);
        self.input += (first[0] * second[0].conj()).re;
        self.correlation += (first[0] * second[1].conj() + second[0] * first[1].conj()) / 2.0;
        self.output += (first[1] * second[1].conj()).re;
    }

    #[inline]
    pub fn at_input(self, s11: Complex64, s21: Complex64) -> NoiseParameters {
        let gain = s21.norm_sqr();
        let forward = self.output / gain;
        let correlation = self.correlation * s21 / gain;
        NoiseParameters {
            forward,
            backward: self.input - 2.0 * (correlation * s11.conj()).re + s11.norm_sqr() * forward,
            correlation: correlation - s11 * forward,
        }
    }
}

impl NoiseParameters {
    fn root(&self) -> f64 {
        ((self.forward + self.backward).powi(2) - 4.0 * self.correlation.norm_sqr())
            .max(0.0)
            .sqrt()
    }

    /// Whether some source gives a noise factor of 1 or more as its least, give or take rounding.
    pub fn is_physical(&self) -> bool {
        const ROUNDING: f64 = 1e-9;
        let margin = self.forward + self.backward - 2.0 * self.correlation.norm();
        margin >= -ROUNDING && self.f_min() >= 1.0 - ROUNDING
    }

    pub fn f_min(&self) -> f64 {
        1.0 + (self.forward - self.backward + self.root()) / 2.0
    }

    /// Γopt. It is zero for a noiseless network, for which every source is optimal.
    pub fn gamma_opt(&self) -> Complex64 {
        let size = self.forward + self.backward + self.root();
        if size <= 1e-13 {
            Complex64::ZERO
        } else {
            -2.0 * self.correlation.conj() / size
        }
    }

    /// Rn, from the noise that remains as the source becomes a short circuit.
    pub fn resistance_ohm(&self, reference_ohm: Complex64) -> f64 {
        let short = -reference_ohm / reference_ohm.conj();
        let noise = self.forward + self.backward + 2.0 * (short * self.correlation).re;
        noise * reference_ohm.norm_sqr() / (4.0 * reference_ohm.re)
    }
}

impl NoisePoint {
    /// Returns `None` where nothing is transmitted, so that the noise figure is infinite.
    pub fn of(
        frequency_hz: f64,
        f_min: f64,
        gamma_opt: Complex64,
        resistance_ohm: f64,
    ) -> Option<Self> {
        (f_min + gamma_opt.norm() + resistance_ohm)
            .is_finite()
            .then(|| Self {
                frequency_hz,
                nf_min_db: number::power_db(f_min.max(1.0)),
                gamma_opt_magnitude: gamma_opt.norm().min(1.0),
                gamma_opt_deg: gamma_opt.arg().to_degrees(),
                resistance_ohm: resistance_ohm.max(0.0),
            })
    }
}
