//! The propagation constant that the lines of a TRL calibration measure.

use std::f64::consts::{LN_10, PI, TAU};

use num_complex::Complex64;

use crate::phase::{fitted_line, nearest_turn};

const LIGHT_M_PER_S: f64 = 299_792_458.0;
/// Without an estimate, the shortest line's phase lag starts within half a turn of this.
const FIRST_LAG_RAD: f64 = 0.9 * PI;

/// What a TRL calibration measures of its line, at each frequency above 0 Hz that it solves.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Propagation {
    /// The frequencies.
    pub frequencies_hz: Vec<f64>,
    /// The phase lag of the shortest line, beyond the thru's.
    pub phase_deg: Vec<f64>,
    /// The loss of the shortest line, beyond the thru's.
    pub loss_db: Vec<f64>,
    /// The effective permittivity. It is empty if the line's length was not given.
    pub eeff: Vec<f64>,
    /// The attenuation. It is empty if the line's length was not given.
    pub loss_db_per_m: Vec<f64>,
}

/// Follows γ upwards in frequency. Each frequency tells the next one how many whole turns its lines have.
pub(crate) struct Tracker {
    /// The ascending lengths, from the thru's zero. A single line of unknown length has 1.
    lengths_m: Vec<f64>,
    has_lengths: bool,
    /// The phase constant over the frequency.
    rad_per_m_hz: Option<f64>,
    pub found: Propagation,
}

impl Tracker {
    /// Takes the lengths of the lines in ascending order, or none for one line of unknown length.
    pub fn new(lengths_m: &[f64], eeff: Option<f64>) -> Self {
        let has_lengths = !lengths_m.is_empty();
        let estimate = eeff.filter(|_| has_lengths);
        Self {
            lengths_m: [&[0.0][..], if has_lengths { lengths_m } else { &[1.0] }].concat(),
            has_lengths,
            rad_per_m_hz: estimate.map(|eeff| TAU * eeff.sqrt() / LIGHT_M_PER_S),
            found: Propagation::default(),
        }
    }

    /// Fits γ to the measured e^(−γ·l) of the thru and the lines, and returns the fitted values of the same.
    pub fn fit(&mut self, hz: f64, transmissions: &[Complex64], is_sound: bool) -> Vec<Complex64> {
        let lengths_m = &self.lengths_m;
        let mut beta = match self.rad_per_m_hz {
            Some(slope) => slope * hz,
            None => FIRST_LAG_RAD / lengths_m[1],
        };
        // Each line refines the estimate that unwraps the next longer one.
        let mut lags_rad = vec![0.0];
        for (length_m, transmission) in lengths_m.iter().zip(transmissions).skip(1) {
            lags_rad.push(nearest_turn(-transmission.arg(), beta * length_m));
            (beta, _) = fitted_line(&lengths_m[..lags_rad.len()], &lags_rad);
        }
        let losses_np = Vec::from_iter(transmissions.iter().map(|own| -own.norm().ln()));
        let (alpha, _) = fitted_line(lengths_m, &losses_np);
        let gamma = Complex64::new(alpha, beta);
        if hz > 0.0 && gamma.is_finite() {
            if is_sound {
                self.rad_per_m_hz = Some(beta / hz);
            }
            let found = &mut self.found;
            let loss_db_per_m = alpha * 20.0 / LN_10;
            found.frequencies_hz.push(hz);
            found.phase_deg.push((beta * lengths_m[1]).to_degrees());
            found.loss_db.push(loss_db_per_m * lengths_m[1]);
            if self.has_lengths {
                let index = gamma * LIGHT_M_PER_S / (TAU * hz);
                found.eeff.push(-(index * index).re);
                found.loss_db_per_m.push(loss_db_per_m);
            }
        }
        Vec::from_iter(lengths_m.iter().map(|length_m| (-gamma * length_m).exp()))
    }
}
