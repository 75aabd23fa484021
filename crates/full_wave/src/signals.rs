//! The voltages and currents of one run: reading them, judging their decay, and transforming them.
//!
//! A run counts up to the first of some fixed times at which it has settled, however much further the solver went. So the
//! result does not depend on how fast the machine is.

use std::f64::consts::PI;
use std::fs;
use std::path::Path;

use num_complex::Complex64;

use crate::model::Model;
use crate::xml::{current_name, voltage_name};
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result};
use rtps_base::number;

/// A run has settled when its last stretch changes no wave by more than this fraction of the incident one.
pub const TOLERANCE: f64 = 1e-3;
/// The ratio of one time at which the decay is judged to the one before.
const CHECK_SPACING: f64 = 1.08;
const MOST_CHECKED_FREQUENCIES: usize = 400;

/// The samples of one probe, which are evenly spaced.
#[derive(Default)]
struct Signal {
    start_s: f64,
    step_s: f64,
    values: Vec<f64>,
}

/// The voltage and the current of each port.
pub struct Signals(Vec<[Signal; 2]>);

/// The signals that count, up to a time.
pub struct Record {
    signals: Signals,
    pub end_s: f64,
    /// The greatest change that its last stretch made to a wave, as a fraction of the incident one.
    pub residual: f64,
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

/// Returns the times at which a run is judged. The last is that at which it is given up.
pub fn check_times_s(model: &Model) -> Vec<f64> {
    let first_s = model.pulse.length_s() + model.round_trip_s;
    let times_s = std::iter::successors(Some(first_s), |own| Some(own * CHECK_SPACING));
    let earlier_s = times_s.take_while(|&own| own < model.longest_s());
    earlier_s.chain([model.longest_s()]).collect()
}

fn taper_s(end_s: f64) -> f64 {
    0.1 * end_s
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

    fn until(&self, end_s: f64, taper_s: f64) -> Self {
        let each = self
            .0
            .iter()
            .map(|pair| pair.each_ref().map(|own| own.windowed(end_s, taper_s)));
        Self(each.collect())
    }

    /// Returns the voltage and the current of each port at a complex frequency.
    fn at(&self, s: Complex64) -> Vec<[Complex64; 2]> {
        self.0
            .iter()
            .map(|pair| pair.each_ref().map(|own| own.transform(s)))
            .collect()
    }

    /// Returns the record up to a time. It is judged by a last stretch that is long enough to hold any echo.
    pub fn record(&self, model: &Model, driven: usize, end_s: f64) -> Record {
        self.judged(
            model,
            driven,
            end_s,
            (0.2 * end_s).max(model.round_trip_s / 2.0),
        )
    }

    /// Returns the record of a run that has ended, if it had died away by then. openEMS ends a run by itself when
    /// almost no energy is left, which may be before the ports have been silent for a whole stretch.
    pub fn final_record(&self, model: &Model, driven: usize) -> Option<Record> {
        let end_s = self.end_s();
        let has_crossed_board = end_s > model.pulse.length_s() + model.round_trip_s / 4.0;
        let record = has_crossed_board.then(|| self.judged(model, driven, end_s, taper_s(end_s)));
        record.filter(Record::has_settled)
    }

    /// Returns the record up to a time, with the change that its last stretch made within the span.
    fn judged(&self, model: &Model, driven: usize, end_s: f64, stretch_s: f64) -> Record {
        let [whole, shorter] =
            [end_s, end_s - stretch_s].map(|own_s| self.until(own_s, taper_s(end_s)));
        let (lowest_hz, highest_hz) = model.span_hz;
        let count = ((highest_hz - lowest_hz) * stretch_s * 3.0) as usize + 3;
        let mut residual: f64 = 0.0;
        for frequency_hz in
            number::linear_steps(lowest_hz, highest_hz, count.min(MOST_CHECKED_FREQUENCIES))
        {
            let s = model.materials.complex_frequency(frequency_hz);
            let (now, before) = (whole.at(s), shorter.at(s));
            let [volts, amps] = now[driven];
            let incident = (volts + amps * model.ports[driven].resistance_ohm).norm();
            for ((now, before), port) in now.iter().zip(before).zip(&model.ports) {
                let change =
                    (now[0] - before[0]).norm() + (now[1] - before[1]).norm() * port.resistance_ohm;
                residual = residual.max(if incident > 0.0 {
                    change / incident
                } else {
                    f64::INFINITY
                });
            }
        }
        Record {
            signals: whole,
            end_s,
            residual,
        }
    }
}

impl Record {
    pub fn has_settled(&self) -> bool {
        self.residual <= TOLERANCE
    }

    /// Returns the voltage and the current of each port at a complex frequency.
    pub fn at(&self, s: Complex64) -> Vec<[Complex64; 2]> {
        self.signals.at(s)
    }
}
