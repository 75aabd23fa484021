//! The current and the charge of a junction at any voltage, as in SPICE: Nagel, UCB/ERL M520, 1975.

pub const ZERO_CELSIUS_K: f64 = 273.15;
/// k/q.
pub const VOLTS_PER_KELVIN: f64 = 1.380_649e-23 / 1.602_176_634e-19;
/// Past e⁸⁰ the junction is a short beside any series resistance.
const LARGEST_EXPONENT: f64 = 80.0;

/// At its own temperature and area.
#[derive(Clone, Copy)]
pub struct Junction {
    pub saturation_a: f64,
    /// The voltage over which the current grows by a factor of e.
    pub slope_v: f64,
    /// Where high injection sets in; zero for never.
    pub knee_a: f64,
    pub recombination_a: f64,
    pub recombination_slope_v: f64,
    pub series_ohm: f64,
    pub zero_bias_f: f64,
    pub potential_v: f64,
    pub grading: f64,
    /// The fraction of the potential past which the capacitance is linear.
    pub linear_from: f64,
    pub transit_s: f64,
}

fn exponential(scale_a: f64, slope_v: f64, forward_v: f64) -> (f64, f64) {
    let growth = (forward_v / slope_v).min(LARGEST_EXPONENT).exp();
    (scale_a * (growth - 1.0), scale_a * growth / slope_v)
}

impl Junction {
    /// The one junction that behaves as this many in series.
    pub fn stacked(self, count: f64) -> Self {
        Self {
            slope_v: self.slope_v * count,
            recombination_slope_v: self.recombination_slope_v * count,
            series_ohm: self.series_ohm * count,
            zero_bias_f: self.zero_bias_f / count,
            potential_v: self.potential_v * count,
            ..self
        }
    }

    /// The current and the conductance at a forward voltage.
    pub fn at(&self, forward_v: f64) -> (f64, f64) {
        let (mut amperes, mut siemens) = exponential(self.saturation_a, self.slope_v, forward_v);
        if self.recombination_a > 0.0 {
            let (plain_a, plain_s) =
                exponential(self.recombination_a, self.recombination_slope_v, forward_v);
            // It follows the width of the depletion layer.
            let distance = 1.0 - forward_v / self.potential_v;
            let square = distance * distance + 0.005;
            let width = square.powf(self.grading / 2.0);
            amperes += plain_a * width;
            siemens +=
                width * (plain_s - plain_a * self.grading * distance / (square * self.potential_v));
        }
        if self.knee_a > 0.0 && amperes > 0.0 {
            let root = (amperes / self.knee_a).sqrt();
            amperes /= 1.0 + root;
            siemens *= (1.0 + root / 2.0) / (1.0 + root).powi(2);
        }
        (amperes, siemens)
    }

    /// The integral of [`Self::depletion_f`] from 0 V.
    pub fn depletion_coulombs(&self, forward_v: f64) -> f64 {
        let curved_v = forward_v.min(self.linear_from * self.potential_v);
        let logarithm = (-curved_v / self.potential_v).ln_1p();
        let power = 1.0 - self.grading;
        let integral = if power == 0.0 {
            logarithm
        } else {
            (power * logarithm).exp_m1() / power
        };
        let curved = -self.zero_bias_f * self.potential_v * integral;
        if forward_v == curved_v {
            return curved;
        }
        curved + (forward_v - curved_v) * self.depletion_f((forward_v + curved_v) / 2.0)
    }

    /// The conductance and the whole capacitance.
    pub fn small_signal(&self, forward_v: f64) -> [f64; 2] {
        let (_, siemens) = self.at(forward_v);
        [
            siemens,
            self.depletion_f(forward_v) + self.transit_s * siemens,
        ]
    }

    pub fn depletion_f(&self, forward_v: f64) -> f64 {
        let Self {
            grading,
            linear_from,
            ..
        } = *self;
        let fraction = forward_v / self.potential_v;
        let law = if fraction < linear_from {
            (1.0 - fraction).powf(-grading)
        } else {
            (1.0 - linear_from * (1.0 + grading) + grading * fraction)
                / (1.0 - linear_from).powf(1.0 + grading)
        };
        self.zero_bias_f * law
    }
}

/// The junction potential at `to_k` of one that is `potential_v` at `from_k`, and the factor on its capacitance.
/// As SPICE3 has it, with silicon's band gap whatever the diode.
pub fn warmed(potential_v: f64, grading: f64, from_k: f64, to_k: f64) -> (f64, f64) {
    const REFERENCE_K: f64 = 300.15;
    let shift_v = |kelvin: f64| {
        let gap_v = 1.16 - 7.02e-4 * kelvin * kelvin / (kelvin + 1108.0);
        let ratio = kelvin / REFERENCE_K;
        gap_v - 1.115_087_7 * ratio - 3.0 * VOLTS_PER_KELVIN * kelvin * ratio.ln()
    };
    let at_reference_v = (potential_v - shift_v(from_k)) * REFERENCE_K / from_k;
    let warm_v = shift_v(to_k) + at_reference_v * to_k / REFERENCE_K;
    let growth = |kelvin: f64, volts: f64| {
        1.0 + grading * (4e-4 * (kelvin - REFERENCE_K) - (volts / at_reference_v - 1.0))
    };
    (warm_v, growth(to_k, warm_v) / growth(from_k, potential_v))
}
