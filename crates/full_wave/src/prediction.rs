//! Linear prediction, which continues the ringing of a board past the end of a run.
//!
//! After the pulse, every signal is a sum of the same damped modes, so one recurrence fits them all (Prony's method, in
//! the covariance form of Makhoul, Proc. IEEE 63, 1975). Filtering a signal by that recurrence leaves nothing after the
//! run's end. So the transform of the endless signal is that of the filtered one, divided by the filter's.

use rtps_base::linalg;

const ORDERS: std::ops::RangeInclusive<usize> = 6..=60;
/// The recurrence reaches back over this share of the samples that it is fitted to.
const REACH: f64 = 0.66;
const MOST_SAMPLES: usize = 1000;
/// Tikhonov regularisation at the level of the solver's single precision draws the surplus poles away from the unit circle.
const RIDGE: f64 = 1e-12;

/// Whether every root of a polynomial in 1/z lies within a radius, by the Schur–Cohn test.
fn has_roots_within(coefficients: &[f64], radius: f64) -> bool {
    let scaled = coefficients
        .iter()
        .zip(0..)
        .map(|(own, power)| own / radius.powi(power));
    let mut left: Vec<f64> = scaled.collect();
    while let [first, .., last] = left[..] {
        let reflection = last / first;
        if reflection.is_nan() || reflection.abs() >= 1.0 {
            return false;
        }
        let pairs = left.iter().zip(left[1..].iter().rev());
        left = pairs
            .map(|(own, mirrored)| own - reflection * mirrored)
            .collect();
    }
    true
}

/// Returns the taps of the filter that best annihilates some signals, with a tap at every `stride` samples. There is none if
/// they are too short, or if a mode would need over `longest_decay` samples to fall by a neper.
pub fn annihilator(signals: &[&[f64]], stride: usize, longest_decay: f64) -> Option<Vec<f64>> {
    let length = signals.iter().map(|own| own.len()).min()?;
    let first = length.saturating_sub(MOST_SAMPLES);
    let order = ((REACH * (length - first) as f64) as usize / stride).min(*ORDERS.end());
    if !ORDERS.contains(&order) {
        return None;
    }
    let correlation = |a: usize, b: usize| -> f64 {
        let lagged = |lag: usize| first + (order - lag) * stride..length - lag * stride;
        signals
            .iter()
            .map(|own| linalg::dot(&own[lagged(a)], &own[lagged(b)]))
            .sum()
    };
    let ridge = RIDGE * correlation(0, 0);
    let lags = || 1..=order;
    let normal = lags().flat_map(|a| lags().map(move |b| (a, b)));
    let normal = normal.map(|(a, b)| correlation(a, b) + f64::from(a == b) * ridge);
    let mut coefficients = linalg::solve(
        order,
        normal.collect(),
        lags().map(|lag| -correlation(lag, 0)).collect(),
    )?;
    coefficients.insert(0, 1.0);
    has_roots_within(&coefficients, (-(stride as f64) / longest_decay).exp()).then(|| {
        let taps = (0..=order * stride)
            .map(|lag| f64::from(lag % stride == 0) * coefficients[lag / stride]);
        taps.collect()
    })
}

/// Returns a signal after a filter, for as long as the signal lasts.
pub fn filtered(values: &[f64], taps: &[f64]) -> Vec<f64> {
    let at = |index: usize| {
        values[..=index]
            .iter()
            .rev()
            .zip(taps)
            .map(|(value, tap)| value * tap)
            .sum()
    };
    (0..values.len()).map(at).collect()
}
