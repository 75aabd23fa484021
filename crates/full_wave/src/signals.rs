//! The voltages and currents of one run: reading them, and their transforms.

use std::f64::consts::PI;
use std::fs;
use std::path::Path;

use num_complex::Complex64;

use crate::model::Model;
use crate::prediction;
use crate::xml::{current_name, voltage_name};
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result};

/// A mode is predicted only if it falls by a neper within this multiple of the run's duration.
pub const SLOWEST_DECAY: f64 = 4.0;

/// The samples of one probe, which are evenly spaced.
#[derive(Default)]
struct Signal {
    start_s: f64,
    step_s: f64,
    values: Vec<f64>,
}

/// The voltage and the current of each port.
pub struct Signals(Vec<[Signal; 2]>);

/// The Laplace transforms of a run's signals.
pub struct Transforms {
    signals: Signals,
    /// The filter that the signals have been through, if they are predicted.
    filter: Option<Signal>,
}

impl Signal {
    /// A file that is missing has no samples yet, and a last line without its end is still being written.
    fn read(path: &Path) -> Result<Self> {
        let bytes = fs::read(path).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        let (mut signal, mut last_s) = (Self::default(), f64::NEG_INFINITY);
        for (number, line) in (1..).zip(text.split_inclusive('\n')) {
            if line.starts_with('%') || line.trim().is_empty() || !line.ends_with('\n') {
                continue;
            }
            let mut columns = line.split_whitespace().map(|own| own.parse::<f64>().ok());
            let cause = match [columns.next().flatten(), columns.next().flatten()] {
                [Some(time_s), Some(value)]
                    if time_s.is_finite() && time_s > last_s && value.is_finite() =>
                {
                    if signal.values.is_empty() {
                        signal.start_s = time_s;
                    }
                    signal.values.push(value);
                    last_s = time_s;
                    continue;
                }
                [Some(_), Some(value)] if !value.is_finite() => {
                    "the fields have grown without bound"
                }
                _ => "this is not a later time and a value",
            };
            return Err(Diagnostic::new(cause)
                .at_line(path, number)
                .of_kind(ErrorKind::Data)
                .into());
        }
        if signal.values.len() > 1 {
            signal.step_s = (last_s - signal.start_s) / (signal.values.len() - 1) as f64;
        }
        Ok(signal)
    }

    fn end_s(&self) -> f64 {
        self.start_s + self.step_s * self.values.len().saturating_sub(1) as f64
    }

    fn samples_before(&self, time_s: f64) -> usize {
        (((time_s - self.start_s) / self.step_s).ceil() as usize).min(self.values.len())
    }

    /// Returns the signal times a window that is 1 until `taper_s` before `end_s`, and then falls as a raised cosine.
    /// Ringing outside the span would leak into it from a sudden end.
    fn windowed(&self, end_s: f64, taper_s: f64) -> Self {
        let each = self.values.iter().enumerate().map_while(|(index, value)| {
            let left = (end_s - self.start_s - self.step_s * index as f64) / taper_s;
            (left > 0.0).then(|| value * (1.0 - (PI * left.min(1.0)).cos()) / 2.0)
        });
        Self {
            values: each.collect(),
            ..*self
        }
    }

    /// Returns the Laplace transform, by Horner's rule.
    fn transform(&self, s: Complex64) -> Complex64 {
        let delay = (-s * self.step_s).exp();
        let sum =
            (self.values.iter().rev()).fold(Complex64::ZERO, |sum, value| sum * delay + value);
        sum * (-s * self.start_s).exp() * self.step_s
    }
}

/// Returns how far the run in a folder has come, in simulated time.
pub fn reached_s(folder: &Path) -> Result<f64> {
    Ok(Signal::read(&folder.join(current_name(0)))?.end_s())
}

impl Signals {
    pub fn read(folder: &Path, model: &Model) -> Result<Self> {
        let each = model.ports.iter().enumerate().map(|(index, port)| {
            let mut voltage = Signal::read(&folder.join(voltage_name(index, 0)))?;
            for row in 1..port.voltage.len() {
                let other = Signal::read(&folder.join(voltage_name(index, row)))?;
                voltage.values.truncate(other.values.len());
                (voltage.values.iter_mut().zip(other.values))
                    .for_each(|(sum, value)| *sum += value);
            }
            Ok([voltage, Signal::read(&folder.join(current_name(index)))?])
        });
        each.collect::<Result<_>>().map(Self)
    }

    /// Returns the time that all the signals reach.
    pub fn end_s(&self) -> f64 {
        self.0
            .iter()
            .flatten()
            .map(Signal::end_s)
            .fold(f64::INFINITY, f64::min)
    }

    fn map(&self, change: impl Fn(&Signal) -> Signal) -> Self {
        Self(
            self.0
                .iter()
                .map(|pair| pair.each_ref().map(&change))
                .collect(),
        )
    }

    /// Transforms the signals as if they faded out before a time.
    pub fn faded(&self, end_s: f64, taper_s: f64) -> Transforms {
        Transforms {
            signals: self.map(|own| own.windowed(end_s, taper_s)),
            filter: None,
        }
    }

    /// Transforms the signals as if they rang on after a time, unless their modes cannot be found.
    pub fn predicted(&self, model: &Model, end_s: f64) -> Option<Transforms> {
        let ringing = self.0.iter().zip(&model.ports).flat_map(|(pair, port)| {
            pair.iter()
                .zip([1.0, port.resistance_ohm])
                .map(|(signal, to_volts)| {
                    let samples =
                        signal.samples_before(model.pulse.length_s())..signal.samples_before(end_s);
                    let values = signal.values.get(samples).unwrap_or_default();
                    values.iter().map(|value| value * to_volts).collect()
                })
        });
        let ringing: Vec<Vec<f64>> = ringing.collect();
        let step_s = self.0[0][0].step_s;
        // Taps at the pulse's Nyquist rate reach furthest back.
        let stride = ((0.51 / model.pulse.bandwidth_hz() / step_s) as usize).max(1);
        let ringing: Vec<&[f64]> = ringing.iter().map(Vec::as_slice).collect();
        let taps = prediction::annihilator(&ringing, stride, SLOWEST_DECAY * end_s / step_s)?;
        Some(Transforms {
            signals: self.map(|own| Signal {
                values: prediction::filtered(&own.values[..own.samples_before(end_s)], &taps),
                ..*own
            }),
            filter: Some(Signal {
                start_s: 0.0,
                step_s,
                values: taps,
            }),
        })
    }
}

impl Transforms {
    /// Returns the voltage and the current of each port at a complex frequency.
    pub fn at(&self, s: Complex64) -> Vec<[Complex64; 2]> {
        let scale =
            (self.filter.as_ref()).map_or(Complex64::ONE, |own| own.step_s / own.transform(s));
        let each = self.signals.0.iter();
        each.map(|pair| pair.each_ref().map(|own| scale * own.transform(s)))
            .collect()
    }
}
