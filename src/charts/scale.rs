//! The range of a y axis, for static and live charts alike.

use crate::measure::verdict::NULL_DB;
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_plot::{Point, Trace};

/// How far below the strongest trace a chart of levels reaches.
const DYNAMIC_RANGE_DB: f64 = 80.0;
/// A greater return loss is a null or rounding, and would squeeze the rest of its chart.
const MAX_RETURN_LOSS_DB: f64 = 60.0;
/// A TDR that rises past the first of these multiples of its starting value, or of 50 Ω, has met an open, and is cut at the second.
const OPEN_CIRCUIT: (f64, f64) = (10.0, 2.0);

#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Scale {
    /// A magnitude in dB, whose nulls are cut off.
    Level,
    /// An insertion loss, which starts from 0 dB if it comes near.
    Loss,
    ReturnLoss,
    Phase,
    /// A delay, an impedance or a ratio, whose poles are cut off.
    Resonant,
    /// An impedance against time, which is cut off where it rises to an open circuit.
    Tdr,
    Linear,
}

impl Scale {
    pub fn of_unit(unit: Unit) -> Self {
        match unit {
            Unit::Decibel => Self::Level,
            Unit::Degree => Self::Phase,
            Unit::Second | Unit::Ohm | Unit::Ratio => Self::Resonant,
            _ => Self::Linear,
        }
    }

    /// Returns the ends of an axis for some finite values. It holds `required` whatever else it leaves out.
    pub fn range(self, unit: Unit, values: &mut [f64], required: (f64, f64)) -> (f64, f64) {
        let (mut low, mut high) = number::extent(values.iter().copied());
        if values.is_empty() {
            (low, high) = (0.0, 0.0);
        }
        match self {
            Self::Level => low = low.max(high - DYNAMIC_RANGE_DB),
            Self::Loss => high = high.min(low + 100.0),
            Self::ReturnLoss => high = high.min(MAX_RETURN_LOSS_DB - 5.0),
            Self::Resonant => {
                let (floor, ceiling) = fences(values, unit);
                (low, high) = (low.max(floor), high.min(ceiling));
            }
            Self::Tdr => {
                let start = values.first().map_or(50.0, |ohm| ohm.max(50.0));
                if high > OPEN_CIRCUIT.0 * start {
                    high = OPEN_CIRCUIT.1 * start;
                }
            }
            Self::Phase | Self::Linear => {}
        }
        let (low, high) = (low.min(required.0), high.max(required.1));
        match self {
            Self::ReturnLoss => {
                let tens = ((high + 5.0) / 10.0).ceil().max(1.0);
                (low.floor().min(0.0), 10.0 * tens)
            }
            Self::Loss => {
                let margin = |from: f64| 0.3 * (high - from).max(0.1);
                let is_near_zero = low > -1e-9 && low < 0.5 * high.max(0.1);
                let floor = if is_near_zero { 0.0 } else { low - margin(low) };
                (floor, high + margin(floor))
            }
            Self::Phase => {
                // The names of the bands need room at the top.
                let margin = (high - low) / 10.0 + (0.2 - (high - low)).max(0.0) / 2.0;
                (low - margin, high + 1.5 * margin)
            }
            _ => {
                // Without a minimum span, rounding error would be drawn as a signal.
                let min_span = match unit {
                    Unit::Decibel | Unit::Dbm => 0.2,
                    Unit::Second => 1e-12,
                    _ if (low, high) == (0.0, 0.0) => 2.0,
                    _ => 1e-4 * high.abs().max(low.abs()),
                };
                let margin = (0.08 * (high - low)).max((min_span - (high - low)) / 2.0);
                (low - margin, high + margin)
            }
        }
    }
}

/// Returns the values past which a point is an outlier, in the manner of Tukey's fences.
fn fences(values: &mut [f64], unit: Unit) -> (f64, f64) {
    let tail = values.len() / 20;
    if tail > 0 {
        let [low, high] = [tail, values.len() - 1 - tail]
            .map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
        let room = 3.0 * (high - low).max(0.1 * high.abs());
        // The narrow peak of a magnitude is what its chart is for.
        let ordinary = if unit == Unit::Ratio { 10.0 } else { 0.0 };
        if room > 0.0 {
            return ((low - room).min(-ordinary), (high + room).max(ordinary));
        }
    }
    (f64::NEG_INFINITY, f64::INFINITY)
}

/// Says what an axis leaves out of the values' extent, or nothing if it holds it all.
pub fn off_scale_note(unit: Unit, extent: (f64, f64), range: (f64, f64)) -> String {
    let shown = |value: f64| match unit {
        Unit::Decibel if value.abs() >= NULL_DB => "a null".to_owned(),
        _ => unit.show(value, 4).replace('-', "−"),
    };
    if extent.0 > range.1 && extent.0.is_finite() {
        return format!("above {} throughout", shown(range.1));
    }
    let mut ends = Vec::new();
    ends.extend(
        (extent.0 < range.0 - 1e-9 * range.1.abs()).then(|| format!("down to {}", shown(extent.0))),
    );
    ends.extend((extent.1 > range.1).then(|| format!("up to {}", shown(extent.1))));
    if ends.is_empty() {
        return String::new();
    }
    format!("off the scale: {}", ends.join(", "))
}

pub fn finite_points(traces: &[Trace]) -> impl Iterator<Item = Point> {
    let points = traces.iter().flat_map(|trace| trace.points.iter().copied());
    points.filter(|(x, y)| x.is_finite() && y.is_finite())
}

pub fn x_extent(traces: &[Trace]) -> (f64, f64) {
    number::extent(finite_points(traces).map(|(x, _)| x))
}

pub fn y_extent(traces: &[Trace]) -> (f64, f64) {
    number::extent(finite_points(traces).map(|(_, y)| y))
}

/// Widens an extent to hold a value.
pub fn including((low, high): (f64, f64), value: f64) -> (f64, f64) {
    (low.min(value), high.max(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pole_is_cut_off_and_quoted_but_a_narrow_peak_of_magnitude_is_not() {
        let range_of = |unit, floor: f64, peak: f64| {
            let mut values = [vec![floor; 99], vec![peak]].concat();
            Scale::of_unit(unit).range(unit, &mut values, number::extent([]))
        };
        assert!(range_of(Unit::Ratio, 1e-4, 0.9).1 > 0.9);
        let range = range_of(Unit::Ohm, 50.0, 5e4);
        assert!(range.1 < 100.0);
        assert_eq!(
            off_scale_note(Unit::Ohm, (50.0, 5e4), range),
            "off the scale: up to 50 kΩ"
        );
    }
}
