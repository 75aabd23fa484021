//! Whether a run has gone on for long enough.
//!
//! It has if its result no longer changes, either because the signals have died away or because the rest of them can be
//! predicted. A run counts up to the first of some fixed times at which that is so, however much further the solver went.
//! So the result does not depend on how fast the machine is.

use std::f64::consts::TAU;

use crate::model::Model;
use crate::signals::{SLOWEST_DECAY, Signals, Transforms};
use rtps_base::number;

/// A run has settled when its last stretch changes no wave by more than this fraction of the incident one.
const TOLERANCE: f64 = 1e-3;
/// The last stretch is at least this share of the run, and the signals fade out over the second share.
const STRETCH: f64 = 0.2;
const TAPER: f64 = 0.1;
/// The ratio of one time at which a run is judged to the one before.
const CHECK_SPACING: f64 = 1.08;
const MOST_CHECKED_FREQUENCIES: usize = 1000;

/// The part of a run that counts.
pub struct Record {
    pub transforms: Transforms,
    pub end_s: f64,
    /// The greatest change that its last stretch made to a wave, as a fraction of the incident one.
    pub residual: f64,
}

/// Returns the times at which a run is judged. The last is that at which it is given up.
pub fn check_times_s(model: &Model) -> Vec<f64> {
    let first_s = model.pulse.length_s() + model.round_trip_s;
    let times_s = std::iter::successors(Some(first_s), |own| Some(own * CHECK_SPACING));
    let earlier_s = times_s.take_while(|&own| own < model.longest_s());
    earlier_s.chain([model.longest_s()]).collect()
}

/// Returns the greatest difference of any wave within the span, as a fraction of the incident one. The difference has no
/// detail that is finer than the resolution.
fn change(
    model: &Model,
    driven: usize,
    [now, before]: [&Transforms; 2],
    resolution_hz: f64,
) -> f64 {
    let (lowest_hz, highest_hz) = model.span_hz;
    let count =
        (((highest_hz - lowest_hz) / resolution_hz) as usize).min(MOST_CHECKED_FREQUENCIES) + 3;
    let mut greatest: f64 = 0.0;
    for frequency_hz in number::linear_steps(lowest_hz, highest_hz, count) {
        let s = model.materials.complex_frequency(frequency_hz);
        let (now, before) = (now.at(s), before.at(s));
        let [volts, amps] = now[driven];
        let incident = (volts + amps * model.ports[driven].resistance_ohm).norm();
        for ((now, before), port) in now.iter().zip(before).zip(&model.ports) {
            let own = ((now[0] - before[0]).norm()
                + (now[1] - before[1]).norm() * port.resistance_ohm)
                / incident;
            greatest = greatest.max(if own.is_nan() { f64::INFINITY } else { own });
        }
    }
    greatest
}

impl Record {
    fn faded(signals: &Signals, model: &Model, driven: usize, end_s: f64, stretch_s: f64) -> Self {
        let [transforms, before] =
            [end_s, end_s - stretch_s].map(|own_s| signals.faded(own_s, TAPER * end_s));
        Self {
            residual: change(
                model,
                driven,
                [&transforms, &before],
                1.0 / (3.0 * stretch_s),
            ),
            transforms,
            end_s,
        }
    }

    /// The modes are found twice, with and without the last stretch, so a wrong prediction shows as a change.
    fn predicted(
        signals: &Signals,
        model: &Model,
        driven: usize,
        end_s: f64,
        stretch_s: f64,
    ) -> Option<Self> {
        let before = signals.predicted(model, end_s - stretch_s)?;
        let transforms = signals.predicted(model, end_s)?;
        Some(Self {
            residual: change(
                model,
                driven,
                [&transforms, &before],
                1.0 / (TAU * SLOWEST_DECAY * end_s),
            ),
            transforms,
            end_s,
        })
    }

    /// Returns the record up to a time. It is judged by a last stretch that is long enough to hold any echo.
    pub fn until(signals: &Signals, model: &Model, driven: usize, end_s: f64) -> Self {
        let stretch_s = (STRETCH * end_s).max(model.round_trip_s / 2.0);
        let faded = Self::faded(signals, model, driven, end_s, stretch_s);
        if faded.has_settled() {
            return faded;
        }
        let predicted = Self::predicted(signals, model, driven, end_s, stretch_s);
        predicted
            .filter(|own| own.residual < faded.residual)
            .unwrap_or(faded)
    }

    /// Returns the record of a run that has ended, if it had died away by then. openEMS ends a run by itself when almost
    /// no energy is left, which may be before the ports have been silent for a whole stretch.
    pub fn of_ended(signals: &Signals, model: &Model, driven: usize) -> Option<Self> {
        let end_s = signals.end_s();
        let has_crossed_board = end_s > model.pulse.length_s() + model.round_trip_s / 4.0;
        let record =
            has_crossed_board.then(|| Self::faded(signals, model, driven, end_s, TAPER * end_s));
        record.filter(Self::has_settled)
    }

    pub fn has_settled(&self) -> bool {
        self.residual <= TOLERANCE
    }
}
