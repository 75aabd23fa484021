//! The loss and the self-resonance that inductors and capacitors share.

use std::f64::consts::TAU;

use crate::devices::key::{Fault, Key};
use rtps_base::dual::Dual;
use rtps_base::spectrum::{ComplexSpectrum, Spectrum, sqrt};
use rtps_solver::{DualDevice, REFERENCE_OHM};

const NEEDS_FREQUENCY: &str = "`q` needs `f`, the frequency at which it holds";

pub const Q_LAW: Key = Key::choice(
    "qlaw",
    &["fixed_esr", "constant", "sqrt", "linear"],
    "how Q follows frequency: as a fixed ESR makes it, not at all, as √frequency, or in proportion",
);

/// The loss that gives a reactance or a susceptance a quality factor of q·(frequency/f)^n.
#[derive(Clone, Copy)]
pub struct QLaw {
    /// The loss at 1 Hz: an inductor's series resistance, or a capacitor's parallel conductance.
    at_one_hertz: Dual,
    exponent: Exponent,
}

#[derive(Clone, Copy)]
enum Exponent {
    Zero,
    Half,
    One,
}

impl QLaw {
    pub fn loss(self, frequency_hz: &Spectrum) -> Spectrum {
        match self.exponent {
            Exponent::Zero => self.at_one_hertz * frequency_hz,
            Exponent::Half => self.at_one_hertz * sqrt(frequency_hz),
            Exponent::One => self.at_one_hertz.into(),
        }
    }
}

/// The keys that give a series resistance, directly or through a quality factor.
pub struct Loss {
    pub esr_ohm: Option<Dual>,
    pub q: Option<Dual>,
    pub q_at_hz: Option<Dual>,
    /// The value of [`Q_LAW`].
    pub law: Dual,
}

impl Loss {
    /// Returns the law for a part of this inductance or capacitance, or `None` if its loss is a fixed ESR.
    pub fn q_law(&self, main_value: Dual) -> Result<Option<QLaw>, Fault> {
        let exponents = [
            None,
            Some(Exponent::Zero),
            Some(Exponent::Half),
            Some(Exponent::One),
        ];
        let Some(exponent) = exponents[self.law.value as usize] else {
            return Ok(None);
        };
        let q = self.q.ok_or("`qlaw` has no meaning without `q`")?;
        let q_at_one_hertz = match (exponent, self.q_at_hz) {
            (Exponent::Zero, _) => q,
            (_, None) => return Err(NEEDS_FREQUENCY.into()),
            (Exponent::Half, Some(hz)) => q / hz.sqrt(),
            (Exponent::One, Some(hz)) => q / hz,
        };
        Ok(Some(QLaw {
            at_one_hertz: TAU * main_value.abs() / q_at_one_hertz,
            exponent,
        }))
    }

    /// Returns the fixed ESR, to which a [`QLaw`] adds its loss. `reactance_ohm` gives the part's reactance at an angular frequency.
    pub fn resistance_ohm(&self, reactance_ohm: impl Fn(Dual) -> Dual) -> Result<Dual, Fault> {
        match (self.esr_ohm, self.q, self.q_at_hz) {
            (esr_ohm, ..) if self.law.value != 0.0 => Ok(esr_ohm.unwrap_or_default()),
            (Some(_), Some(_), _) => Err("give `esr` or `q`, not both".into()),
            (_, Some(_), None) => Err(NEEDS_FREQUENCY.into()),
            (_, None, Some(_)) => Err("`f` has no meaning without `q`".into()),
            (_, Some(q), Some(hz)) => Ok(reactance_ohm(TAU * hz).abs() / q),
            (esr_ohm, None, None) => Ok(esr_ohm.unwrap_or_default()),
        }
    }
}

/// Makes a series impedance from its numerator and its denominator, so that an open circuit needs no infinity.
pub fn series_block(
    fraction_ohm: impl Fn(&Spectrum) -> [ComplexSpectrum; 2] + Send + Sync + 'static,
) -> DualDevice {
    DualDevice::spectral(&[[0, 1], [1, 0]], move |frequency_hz| {
        let [reflected, denominator] = fraction_ohm(frequency_hz);
        let through = denominator.scale(2.0 * REFERENCE_OHM);
        let scale = (reflected.clone() + &through).inv();
        [&reflected * &scale, &through * &scale]
    })
}

/// Returns an inductor's parasitic capacitance or a capacitor's ESL, from the key `name` or from `srf`.
pub fn reactive(
    main_value: Dual,
    name: &str,
    given: Option<Dual>,
    srf_hz: Option<Dual>,
) -> Result<Dual, Fault> {
    match (given, srf_hz) {
        (Some(_), Some(_)) => Err(format!("give `{name}` or `srf`, not both")),
        (None, Some(_)) if main_value.leaves_zero() => {
            Err("with `srf`, a value of 0 has no derivative".into())
        }
        (None, Some(srf_hz)) if main_value.value != 0.0 => {
            Ok(1.0 / ((TAU * srf_hz).powi(2) * main_value))
        }
        _ => Ok(given.unwrap_or_default()),
    }
}
