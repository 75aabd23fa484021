//! `line`: the microstrip calculator.

use crate::base::control::Control;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::unit::Unit;
use crate::base::{limits, number};
use crate::elements::microstrip::strip::Strip;
use crate::elements::microstrip::substrate::Substrate;
use crate::elements::microstrip::{open, substrate};
use crate::elements::{Notes, Values};

pub enum Width {
    Metres(f64),
    ForOhms(f64),
}

pub enum Length {
    Metres(f64),
    ForDegrees(f64),
}

pub struct Property {
    /// In JSON.
    pub key: &'static str,
    pub name: &'static str,
    pub unit: Unit,
    pub value: f64,
}

pub fn calculate(
    substrate_keys: &[(String, f64)],
    frequency_hz: f64,
    width: Width,
    length: Length,
    control: &Control,
) -> Result<Vec<Property>> {
    if substrate_keys.is_empty() {
        return Err(Error::new("a line needs a substrate: give --er and --h"));
    }
    let substrate = Substrate::of(Values(
        &substrate::KIND
            .values(substrate_keys, &[])
            .map_err(Error::new)?,
    ));
    if frequency_hz > limits::FREQUENCY_HZ {
        return Err(Error::past_limit(format!(
            "--f is past the limit of {}",
            number::hertz(limits::FREQUENCY_HZ)
        )));
    }
    let strip = match width {
        Width::Metres(width_m) => Strip { substrate, width_m },
        Width::ForOhms(ohm) => {
            Strip::with_impedance(substrate, ohm, frequency_hz).ok_or_else(|| {
                Error::new("no width from 0.001 to 1000 times the height has this impedance")
            })?
        }
    };
    let mut notes = Notes {
        highest_hz: frequency_hz,
        warnings: Some(Vec::new()),
    };
    strip.check_range(&mut notes);
    control.warnings().extend(
        notes
            .warnings
            .into_iter()
            .flatten()
            .map(|note| Diagnostic::new(note.text)),
    );

    let wave = strip.wave(frequency_hz);
    let length_m = match length {
        Length::Metres(length_m) => length_m,
        Length::ForDegrees(deg) => deg.to_radians() / wave.radians_per_m,
    };
    let db_per_neper_per_m = length_m * 20.0 / std::f64::consts::LN_10;
    let properties = [
        ("w", "Width", Unit::Metre, strip.width_m),
        ("l", "Length", Unit::Metre, length_m),
        ("z0", "Impedance", Unit::Ohm, wave.mode.z0_ohm),
        (
            "e_deg",
            "Electrical length",
            Unit::Degree,
            (wave.radians_per_m * length_m).to_degrees(),
        ),
        (
            "eeff",
            "Effective permittivity",
            Unit::Ratio,
            wave.mode.eeff,
        ),
        (
            "conductor_loss_db",
            "Conductor loss",
            Unit::Decibel,
            wave.conductor_nepers_per_m * db_per_neper_per_m,
        ),
        (
            "dielectric_loss_db",
            "Dielectric loss",
            Unit::Decibel,
            wave.dielectric_nepers_per_m * db_per_neper_per_m,
        ),
        (
            "open_end",
            "An open end adds",
            Unit::Metre,
            open::end_extension_m(&strip),
        ),
    ];
    let properties = properties.map(|(key, name, unit, value)| Property {
        key,
        name,
        unit,
        value,
    });
    if properties
        .iter()
        .any(|property| !property.value.is_finite())
    {
        return Err(Error::new(
            "these values are too far outside the model's range",
        ));
    }
    Ok(properties.into())
}
