//! The inductor, with its loss and self-resonance, and groups of coupled inductors.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::{Dc, Fault, Key, Kind, Notes, Values, two_port};
use crate::base::matrix::Matrix;
use crate::base::unit::Unit;
use crate::solver::{Device, Impedance, REFERENCE_OHM};

pub static KIND: Kind = Kind {
    name: "L",
    summary: "Inductor: l and esr in series, with cp across both. Short form: L1 a b 3.9nH",
    keys: &[
        Key::new("l", Unit::Henry, "inductance"),
        Key::new("esr", Unit::Ohm, "series resistance").optional().not_negative().also(&["rser"]),
        Key::new("q", Unit::Ratio, "quality at f, for a fixed esr = 2πf·l/q").optional().positive(),
        Key::new("f", Unit::Hertz, "where q holds").optional().positive(),
        Key::new("cp", Unit::Farad, "parallel capacitance").optional().not_negative().also(&["cpar"]),
        Key::new("srf", Unit::Hertz, "self-resonance, in place of cp").optional().positive(),
    ],
    ignored_keys: &["ic", "tc", "tc1", "tc2"],
    dc: Dc::Resistance(series_resistance_ohm),
    build,
    ..Kind::TWO_TERMINAL
};

pub static COUPLING: Key = Key::new("k", Unit::Ratio, "coupling").within(super::Bound::Between(-1.0, 1.0));

/// From keys in the order of [`KIND`], which the capacitor shares. `reactance_ohm` takes an angular frequency.
pub(super) fn loss_ohm(values: Values, reactance_ohm: impl Fn(f64) -> f64) -> Result<f64, Fault> {
    match values.given() {
        [_, Some(_), Some(_), _] => Err("give `esr` or `q`, not both".into()),
        [_, _, Some(_), None] => Err("`q` needs `f`, the frequency at which it holds".into()),
        [_, _, None, Some(_)] => Err("`f` has no meaning without `q`".into()),
        [Some(value), _, Some(q), Some(f_hz)] if value != 0.0 => Ok(reactance_ohm(TAU * f_hz).abs() / q),
        [_, esr_ohm, ..] => Ok(esr_ohm.unwrap_or(0.0)),
    }
}

/// The capacitance of an inductor or the inductance of a capacitor, given outright or by `srf`.
pub(super) fn parasitic(values: Values, name: &str) -> Result<f64, Fault> {
    match values.given() {
        [_, _, _, _, Some(_), Some(_)] => Err(format!("give `{name}` or `srf`, not both")),
        [Some(value), .., Some(srf_hz)] if value != 0.0 => Ok(1.0 / ((TAU * srf_hz).powi(2) * value)),
        [.., parasitic, _] => Ok(parasitic.unwrap_or(0.0)),
    }
}

fn series_resistance_ohm(values: Values) -> Result<f64, Fault> {
    loss_ohm(values, |omega| omega * values.all::<1>()[0])
}

fn build(values: Values, _: &mut Notes) -> Result<Device, Fault> {
    let ([l], esr, cp) = (values.all(), series_resistance_ohm(values)?, parasitic(values, "cp")?);
    Ok(Device::Impedance(Impedance { numerator: [esr, l, 0.0, 0.0], denominator: [1.0, cp * esr, cp * l] }))
}

/// Inductors with mutual inductance k·√(Li·Lj) between some pairs. The block has both pins of each in turn.
pub fn coupled(inductors: &[Values], couplings: &[(usize, usize, f64)]) -> Result<Device, Fault> {
    let count = inductors.len();
    let (mut resistance, mut inductance) = (Matrix::zeros(count, count), Matrix::zeros(count, count));
    for (index, &values) in inductors.iter().enumerate() {
        let [l] = values.all();
        if parasitic(values, "cp")? != 0.0 || l < 0.0 {
            return Err("a coupled inductor must be positive, and takes no `cp` or `srf`".into());
        }
        resistance[(index, index)] = (series_resistance_ohm(values)? + 2.0 * REFERENCE_OHM).into();
        inductance[(index, index)] = l.into();
    }
    for &(a, b, k) in couplings {
        let mutual = k * (inductance[(a, a)] * inductance[(b, b)]).sqrt();
        inductance[(a, b)] += mutual;
        inductance[(b, a)] += mutual;
    }
    Ok(Device::block(move |frequency_hz, s| {
        let s_hz = Complex64::new(0.0, TAU * frequency_hz);
        let loops = Matrix::from_fn(count, count, |a, b| resistance[(a, b)] + s_hz * inductance[(a, b)]);
        match loops.solve(Matrix::identity(count)) {
            Some(admittance) => two_port::floating(count, |a, b| 2.0 * REFERENCE_OHM * admittance[(a, b)], s),
            None => s.fill(f64::NAN.into()),
        }
    }))
}
