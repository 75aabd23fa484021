//! The loss and the self-resonance that inductors and capacitors share.

use std::f64::consts::TAU;

use super::key::Fault;

/// The keys that give a series resistance, outright or by a quality factor.
pub struct Loss {
    pub esr_ohm: Option<f64>,
    pub q: Option<f64>,
    pub q_at_hz: Option<f64>,
}

impl Loss {
    /// `reactance_ohm` takes an angular frequency.
    pub fn resistance_ohm(&self, reactance_ohm: impl Fn(f64) -> f64) -> Result<f64, Fault> {
        match (self.esr_ohm, self.q, self.q_at_hz) {
            (Some(_), Some(_), _) => Err("give `esr` or `q`, not both".into()),
            (_, Some(_), None) => Err("`q` needs `f`, the frequency at which it holds".into()),
            (_, None, Some(_)) => Err("`f` has no meaning without `q`".into()),
            (_, Some(q), Some(hz)) => Ok(reactance_ohm(TAU * hz).abs() / q),
            (esr_ohm, None, None) => Ok(esr_ohm.unwrap_or(0.0)),
        }
    }
}

/// The capacitance of an inductor or the inductance of a capacitor: as the key `name` gives it, or from `srf`.
pub fn reactive(
    main_value: f64,
    name: &str,
    given: Option<f64>,
    srf_hz: Option<f64>,
) -> Result<f64, Fault> {
    match (given, srf_hz) {
        (Some(_), Some(_)) => Err(format!("give `{name}` or `srf`, not both")),
        (None, Some(srf_hz)) if main_value != 0.0 => {
            Ok(1.0 / ((TAU * srf_hz).powi(2) * main_value))
        }
        _ => Ok(given.unwrap_or(0.0)),
    }
}
