//! The functions of one row of frequencies. Each gives NaN where it has no value.

use num_complex::Complex64;

use crate::base::number;
use crate::netlist::Operation;

pub fn fold(operation: Operation, values: &[f64]) -> f64 {
    let mut result = values[0];
    let mut sum = 0.0;
    for &value in values {
        let is_better = if operation == Operation::Min {
            value < result
        } else {
            value > result
        };
        result = if is_better { value } else { result };
        sum += value;
    }
    // The sum is NaN if any value is, which a comparison would not show.
    let has_gap = sum.is_nan() && values.iter().any(|value| value.is_nan());
    if operation == Operation::Add || has_gap {
        sum
    } else {
        result
    }
}

/// The first point of the least or the greatest value.
fn extreme(operation: Operation, values: &[f64]) -> Option<usize> {
    let wanted = fold(operation, values);
    values.iter().position(|&value| value == wanted)
}

pub fn frequency_of_extreme(operation: Operation, frequencies_hz: &[f64], values: &[f64]) -> f64 {
    extreme(operation, values).map_or(f64::NAN, |point| frequencies_hz[point])
}

/// Where the line between two points has a level.
fn between(frequencies_hz: &[f64], values: &[f64], [near, far]: [usize; 2], level: f64) -> f64 {
    if values[near].is_infinite() {
        return frequencies_hz[far];
    }
    let fraction = (level - values[near]) / (values[far] - values[near]);
    frequencies_hz[near] + fraction * (frequencies_hz[far] - frequencies_hz[near])
}

pub fn crossing(frequencies_hz: &[f64], values: &[f64], level: f64) -> f64 {
    for (point, &value) in values.iter().enumerate() {
        if value == level {
            return frequencies_hz[point];
        }
        let next = values.get(point + 1).copied().unwrap_or(value);
        if value < level && next > level || value > level && next < level {
            return between(frequencies_hz, values, [point, point + 1], level);
        }
    }
    f64::NAN
}

pub fn bandwidth(frequencies_hz: &[f64], values: &[f64], drop: f64) -> f64 {
    let Some(peak) = extreme(Operation::Max, values).filter(|_| drop > 0.0) else {
        return f64::NAN;
    };
    let level = values[peak] - drop;
    let below = (0..peak).rev().find(|&point| values[point] <= level);
    let above = (peak + 1..values.len()).find(|&point| values[point] <= level);
    // A response that holds up to 0 Hz has its lower edge there.
    let at_zero = (frequencies_hz[0] == 0.0).then_some(0.0);
    let low_hz = below
        .map(|point| between(frequencies_hz, values, [point + 1, point], level))
        .or(at_zero);
    let high_hz = above.map(|point| between(frequencies_hz, values, [point - 1, point], level));
    high_hz
        .zip(low_hz)
        .map_or(f64::NAN, |(high_hz, low_hz)| high_hz - low_hz)
}

pub fn unwrap(angles_deg: &[f64], out: &mut Vec<f64>) {
    let mut last_deg = angles_deg[0];
    for &angle_deg in angles_deg {
        last_deg = number::unwrapped_deg(angle_deg, last_deg);
        out.push(last_deg);
    }
}

/// Adds up the small steps outward from one point, which needs no arctangent.
pub fn phase_from(centre: usize, values: &[Complex64], out: &mut Vec<f64>) {
    let start = out.len();
    out.push(0.0);
    out.extend(
        values
            .array_windows()
            .map(|[a, b]| number::angle(b * a.conj()).to_degrees()),
    );
    let phases_deg = &mut out[start..];
    for point in 1..phases_deg.len() {
        phases_deg[point] += phases_deg[point - 1];
    }
    let at_centre_deg = phases_deg[centre];
    for phase_deg in phases_deg {
        *phase_deg -= at_centre_deg;
    }
}
