//! Complex data between its points, over frequency or over bias.
//!
//! A polynomial in the complex plane follows a notch through zero but cuts the corners of a turning phase; magnitude
//! and phase do the opposite. So the steady rotation is taken out first and a cubic follows what is left. Where the
//! points lie on a circle, as those of a resonator or a tuned load do, a bilinear function takes over.
//!
//! A value may be larger than both its neighbours only where all the points around bear its curve out, so noise and
//! sharp edges get no peak that was never measured. Between passive points the result is passive.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex64;
use rayon::prelude::*;

use super::data::Network;
use super::passivity;
use crate::base::diagnostic::{Result, Warnings};
use crate::base::number;

/// Points that one value is drawn from.
const WINDOW: usize = 6;
/// The estimated error, in S, above which a grid is called too coarse.
pub const COARSE: f64 = 0.05;

/// How far the points may stray from a curve, beside their size, for a peak of that curve to be believed.
const BELIEVED_MISFIT: f64 = 0.02;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Method {
    #[default]
    Smooth,
    Cubic,
    Linear,
    /// Linear in magnitude and phase.
    Polar,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Interpolation {
    pub method: Method,
    /// Whether the end values continue outside the span.
    pub hold: bool,
}

#[derive(Clone, Copy)]
pub struct Estimate {
    pub value: Complex64,
    /// Roughly how wrong the value may be.
    pub doubt: f64,
}

impl Estimate {
    fn is_clearly_better_than(self, other: Self) -> bool {
        self.doubt < 0.5 * other.doubt
    }
}

impl From<Complex64> for Estimate {
    fn from(value: Complex64) -> Self {
        Self { value, doubt: 0.0 }
    }
}

/// Where a position lies among ascending points.
pub struct Stencil {
    /// The points that matter: just one if the position is on it.
    pub points: Range<usize>,
    /// Their positions, scaled so that the interval in question is 0 to 1.
    offsets: [f64; WINDOW],
    /// The interval's start within `points`.
    left: usize,
    fraction: f64,
    /// Weights that give the slope at each end of the interval.
    slope_weights: [[f64; WINDOW]; 2],
}

impl Stencil {
    /// `None` outside the span, unless `hold` is set.
    pub fn new(positions: &[f64], position: f64, hold: bool) -> Option<Self> {
        let nearest = number::nearest(positions, position);
        let first = positions[0];
        let last = positions[positions.len() - 1];
        let outside = !(first..=last).contains(&position);
        // A value such as 0.1 + 0.2 - 0.3 is on the point 0.
        let on_point = number::same(positions[nearest], position)
            || (positions[nearest] == 0.0 && position.abs() <= 1e-15 * (last - first));
        let offsets = [0.0; WINDOW];
        let mut stencil = Self {
            points: nearest..nearest + 1,
            offsets,
            left: 0,
            fraction: 0.0,
            slope_weights: [offsets; 2],
        };
        if on_point || outside {
            return (on_point || hold).then_some(stencil);
        }
        let left = nearest - usize::from(positions[nearest] > position);
        let count = WINDOW.min(positions.len());
        let start = left
            .saturating_sub(WINDOW / 2 - 1)
            .min(positions.len() - count);
        let interval = positions[left + 1] - positions[left];
        stencil.points = start..start + count;
        stencil.left = left - start;
        stencil.fraction = (position - positions[left]) / interval;
        for (offset, own) in stencil.offsets.iter_mut().zip(&positions[start..]) {
            *offset = (own - positions[left]) / interval;
        }
        stencil.slope_weights =
            [0, 1].map(|end| slope_weights(&stencil.offsets[..count], stencil.left + end));
        Some(stencil)
    }

    /// `value_at` is asked for each index in [`Self::points`].
    pub fn apply(&self, method: Method, mut value_at: impl FnMut(usize) -> Complex64) -> Estimate {
        let mut window = [Complex64::ZERO; WINDOW];
        let values = &mut window[..self.points.len()];
        for (value, index) in values.iter_mut().zip(self.points.clone()) {
            *value = value_at(index);
        }
        if values.iter().all(|value| *value == values[0]) {
            return values[0].into();
        }
        let from = values[self.left];
        let to = values[self.left + 1];
        let t = self.fraction;
        let turn = (to * from.conj()).arg();
        let chord = from + (to - from) * t;
        let mut estimate = match method {
            Method::Linear => Estimate {
                value: chord,
                doubt: self.cubic(values, 0.0).doubt,
            },
            Method::Polar => {
                let size = from.norm() + (to.norm() - from.norm()) * t;
                Estimate {
                    value: Complex64::from_polar(size, from.arg() + turn * t),
                    doubt: self.smooth(values).doubt,
                }
            }
            Method::Cubic => self.cubic(values, 0.0),
            Method::Smooth => self.smooth(values),
        };
        // Near half a turn between points, even the direction of the turn is a guess.
        if turn.abs() > 150f64.to_radians() && self.rotation(values).abs() > 150f64.to_radians() {
            estimate.doubt = estimate.doubt.max(from.norm().min(to.norm()));
        }
        estimate
    }

    fn smooth(&self, values: &[Complex64]) -> Estimate {
        let mut rotation = self.rotation(values);
        let mut best = self.cubic(values, rotation);
        if values.len() >= 4 {
            let unturned = self.cubic(values, 0.0);
            if unturned.is_clearly_better_than(best) {
                best = unturned;
                rotation = 0.0;
            }
        }
        match self
            .bilinear(values)
            .filter(|circle| circle.is_clearly_better_than(best))
        {
            Some(circle) => self.without_false_peak(circle, values, || self.circle_misfit(values)),
            None => self.without_false_peak(best, values, || self.cubic_misfit(values, rotation)),
        }
    }

    /// Lowers a value that exceeds both its neighbours, as far as the curve's `misfit` makes that doubtful.
    fn without_false_peak(
        &self,
        estimate: Estimate,
        values: &[Complex64],
        misfit: impl FnOnce() -> f64,
    ) -> Estimate {
        let neighbours_power = values[self.left]
            .norm_sqr()
            .max(values[self.left + 1].norm_sqr());
        if estimate.value.norm_sqr() <= neighbours_power {
            return estimate;
        }
        let neighbours = neighbours_power.sqrt();
        let peak = estimate.value.norm();
        // From full belief at the limit to none at twice the limit, so that the result has no jump.
        let belief = 2.0 - misfit() / (BELIEVED_MISFIT * neighbours);
        let belief = if belief.is_nan() {
            0.0
        } else {
            belief.clamp(0.0, 1.0)
        };
        let size = neighbours + belief * (peak - neighbours);
        Estimate {
            value: estimate.value * (size / peak),
            ..estimate
        }
    }

    /// How far the points are from lying on parabolas, in a turning frame. Fewer than four prove nothing.
    fn cubic_misfit(&self, values: &[Complex64], rotation: f64) -> f64 {
        let still = self.turned_back(values, rotation);
        let runs = self
            .offsets
            .windows(4)
            .zip(still[..values.len()].windows(4));
        let misfits = runs.map(|(x, y)| parabolas_disagreement(x, y, (x[1] + x[2]) / 2.0) / 2.0);
        misfits.reduce(f64::max).unwrap_or(f64::INFINITY)
    }

    /// How far the points are from lying on one bilinear function.
    fn circle_misfit(&self, values: &[Complex64]) -> f64 {
        let first = self.left.min(values.len() - 3);
        let others = (0..values.len()).filter(|point| !(first..first + 3).contains(point));
        number::greatest(others.map(|point| {
            let predicted = circle(
                &self.offsets[first..],
                &values[first..],
                self.offsets[point],
            );
            (predicted - values[point]).norm()
        }))
    }

    /// The values in a frame that turns by `rotation` radians over the interval.
    fn turned_back(&self, values: &[Complex64], rotation: f64) -> [Complex64; WINDOW] {
        let mut window = [Complex64::ZERO; WINDOW];
        for ((still, value), offset) in window.iter_mut().zip(values).zip(self.offsets) {
            *still = if rotation == 0.0 {
                *value
            } else {
                value * Complex64::cis(-rotation * offset)
            };
        }
        window
    }

    /// The steady turn over one interval, in radians: a median, which ignores the half turn at a notch.
    fn rotation(&self, values: &[Complex64]) -> f64 {
        let mut rates = [0.0; 3];
        let count = rates.len().min(values.len() - 1);
        let first = self.left.saturating_sub(1).min(values.len() - 1 - count);
        for (rate, at) in rates.iter_mut().zip(first..first + count) {
            *rate = (values[at + 1] * values[at].conj()).arg()
                / (self.offsets[at + 1] - self.offsets[at]);
        }
        let median = match count {
            3 => rates[0].clamp(rates[1].min(rates[2]), rates[1].max(rates[2])),
            2 if rates[1].abs() < rates[0].abs() => rates[1],
            _ => rates[0],
        };
        median.clamp(-PI, PI)
    }

    /// The four points around the interval.
    fn inner(&self, values: &[Complex64]) -> Option<([f64; 4], [Complex64; 4])> {
        let start = self
            .left
            .saturating_sub(1)
            .min(values.len().checked_sub(4)?);
        Some((
            std::array::from_fn(|at| self.offsets[start + at]),
            std::array::from_fn(|at| values[start + at]),
        ))
    }

    /// A Hermite cubic, in a frame that turns by `rotation` radians over the interval.
    fn cubic(&self, values: &[Complex64], rotation: f64) -> Estimate {
        let still = &self.turned_back(values, rotation)[..values.len()];
        // Beside a gap in the grid, noise between close points would otherwise be read as a steep slope.
        let steepest = 3.0
            * still
                .windows(2)
                .map(|pair| (pair[1] - pair[0]).norm_sqr())
                .fold(0.0, f64::max)
                .sqrt();
        let [first_slope, second_slope] = self.slope_weights.map(|weights| {
            let slope: Complex64 = still
                .iter()
                .zip(weights)
                .map(|(value, weight)| value * weight)
                .sum();
            if slope.norm_sqr() > steepest * steepest {
                slope * (steepest / slope.norm())
            } else {
                slope
            }
        });
        let from = still[self.left];
        let rise = still[self.left + 1] - still[self.left];
        let t = self.fraction;
        let value = from
            + rise * t
            + ((first_slope - rise) * (1.0 - t) - (second_slope - rise) * t) * t * (1.0 - t);
        let doubt = self
            .inner(still)
            .map_or(0.0, |(x, y)| parabolas_disagreement(&x, &y, 0.5))
            / 2.0;
        Estimate {
            value: value * Complex64::cis(rotation * t),
            doubt,
        }
    }

    /// A blend of the bilinear functions through the first and the last three of the four points around the interval.
    fn bilinear(&self, values: &[Complex64]) -> Option<Estimate> {
        let (x, y) = self.inner(values)?;

        // Only a function through both ends of the interval keeps the curve continuous.
        let weight = match x.iter().position(|&offset| offset == 0.0)? {
            0 => 0.0,
            1 => self.fraction,
            _ => 1.0,
        };
        let first = circle(&x, &y, self.fraction);
        let second = circle(&x[1..], &y[1..], self.fraction);
        let value = first * (1.0 - weight) + second * weight;
        // Noise can put a pole between two points.
        let largest = values.iter().map(Complex64::norm_sqr).fold(1.0, f64::max);
        let doubt = (circle(&x, &y, 0.5) - circle(&x[1..], &y[1..], 0.5)).norm() / 2.0;
        (doubt.is_finite() && value.norm_sqr() <= 1.1 * largest)
            .then_some(Estimate { value, doubt })
    }
}

/// The parabola through the first three points.
fn parabola(x: &[f64], y: &[Complex64], at: f64) -> Complex64 {
    let near = (y[1] - y[0]) / (x[1] - x[0]);
    let far = (y[2] - y[1]) / (x[2] - x[1]);
    y[0] + (near + (far - near) / (x[2] - x[0]) * (at - x[1])) * (at - x[0])
}

/// Between the parabolas through the first three and the last three of four points.
fn parabolas_disagreement(x: &[f64], y: &[Complex64], at: f64) -> f64 {
    (parabola(x, y, at) - parabola(&x[1..], &y[1..], at)).norm()
}

/// The bilinear function through the first three points, as Thiele's continued fraction.
fn circle(x: &[f64], y: &[Complex64], at: f64) -> Complex64 {
    let near = (x[1] - x[0]) / (y[1] - y[0]);
    let far = (x[2] - x[0]) / (y[2] - y[0]);
    y[0] + (at - x[0]) / (near + (far - near) * (at - x[1]) / (x[2] - x[1]))
}

/// Weights that give the slope, at one point, of the polynomial through it and up to four neighbours.
fn slope_weights(offsets: &[f64], at: usize) -> [f64; WINDOW] {
    let count = offsets.len().min(5);
    let start = at.saturating_sub(2).min(offsets.len() - count);
    let others = (start..start + count).filter(|&other| other != at);
    let mut weights = [0.0; WINDOW];
    for point in others.clone() {
        let mut product = 1.0;
        for other in others.clone().filter(|&other| other != point) {
            product *= (offsets[at] - offsets[other]) / (offsets[point] - offsets[other]);
        }
        weights[point] = product / (offsets[point] - offsets[at]);
        weights[at] -= weights[point];
    }
    weights
}

impl Network {
    /// The data at other frequencies, with a warning if its own are too far apart.
    pub fn resampled(
        &self,
        frequencies_hz: &[f64],
        how: Interpolation,
        warnings: &Warnings,
    ) -> Result<Network> {
        let wanted = number::extent(frequencies_hz.iter().copied());
        if !(how.hold
            || number::within(wanted.0, self.span_hz()) && number::within(wanted.1, self.span_hz()))
        {
            let has = number::hertz_span(self.span_hz());
            let needs = number::hertz_span(wanted);
            return Err(self
                .problem(format!("it covers {has}, but {needs} is needed"))
                .into());
        }
        let entries = self.ports().pow(2);
        let mut s = vec![Complex64::ZERO; frequencies_hz.len() * entries];
        let coarse_hz = if s.len() > 10_000 {
            let points = s.par_chunks_mut(entries).zip(frequencies_hz);
            points
                .filter_map(|(matrix, &hz)| self.interpolate(hz, how.method, matrix))
                .min_by(f64::total_cmp)
        } else {
            let points = s.chunks_mut(entries).zip(frequencies_hz);
            points
                .filter_map(|(matrix, &hz)| self.interpolate(hz, how.method, matrix))
                .min_by(f64::total_cmp)
        };
        if let Some(frequency_hz) = coarse_hz {
            let near = number::with_prefix(frequency_hz, "Hz", 3);
            let message =
                format!("its frequency grid is too coarse to interpolate reliably near {near}");
            warnings.push(
                self.problem(message)
                    .help("measure with more points, or use the file's own frequencies"),
            );
        }
        let resampled = Network::new(frequencies_hz.to_vec(), s, self.references_ohm.clone());
        Ok(Network {
            comments: self.comments.clone(),
            ..resampled.named(&self.origin)
        })
    }

    /// Sets the matrix at one frequency. Returns that frequency if the grid is too coarse there.
    fn interpolate(
        &self,
        frequency_hz: f64,
        method: Method,
        matrix: &mut [Complex64],
    ) -> Option<f64> {
        let entries = matrix.len();
        let stencil = Stencil::new(&self.frequencies_hz, frequency_hz, true)?;
        let mut doubt: f64 = 0.0;
        for (entry, value) in matrix.iter_mut().enumerate() {
            let estimate = stencil.apply(method, |point| self.s[point * entries + entry]);
            *value = estimate.value;
            doubt = doubt.max(estimate.doubt);
        }
        if method == Method::Smooth && stencil.points.len() > 1 {
            let neighbours =
                &self.s[(stencil.points.start + stencil.left) * entries..][..2 * entries];
            if neighbours.chunks(entries).all(passivity::is_passive) {
                passivity::enforce(matrix);
            }
        }
        (doubt > COARSE).then_some(frequency_hz)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The greatest error and the greatest doubt between the points.
    fn worst(positions: &[f64], truth: impl Fn(f64) -> Complex64) -> (f64, f64) {
        let between = number::linear_steps(positions[0], positions[positions.len() - 1], 997);
        between.into_iter().fold((0.0, 0.0), |(error, doubt), x| {
            let estimate = Stencil::new(positions, x, false)
                .unwrap()
                .apply(Method::Smooth, |at| truth(positions[at]));
            (
                f64::max(error, (estimate.value - truth(x)).norm()),
                f64::max(doubt, estimate.doubt),
            )
        })
    }

    #[test]
    fn follows_a_fast_phase_a_notch_and_both_at_once() {
        let grid = number::linear_steps(0.0, 20.0, 21);
        let delay = |x: f64| Complex64::cis(-2.0 * x);
        let notch = |x: f64| Complex64::new(0.0, x - 9.4) / Complex64::new(3.0, x - 9.4);
        assert!(worst(&grid, delay).0 < 1e-12);
        assert!(worst(&grid, notch).0 < 1e-12);
        assert!(worst(&grid, |x| notch(x) * delay(x / 2.0)).0 < 3e-3);
        assert!(worst(&grid, |x| (0.4 * x).cos().into()).0 < 2e-3);
    }

    #[test]
    fn follows_a_varactor_between_uneven_voltages() {
        let reflection = |volts: f64| {
            let susceptance = Complex64::new(0.0, 1.5 / (1.0 + volts / 0.8).sqrt());
            (1.0 - susceptance) / (1.0 + susceptance)
        };
        assert!(worst(&[0.0, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0], reflection).0 < 4e-3);
    }

    #[test]
    fn doubts_a_grid_that_cannot_show_the_curve() {
        let grid = number::linear_steps(0.0, 20.0, 21);
        assert!(worst(&grid, |x| Complex64::cis(-3.0 * x)).1 > COARSE);
        assert!(worst(&grid, |x| (2.2 * x).cos().into()).1 > COARSE);
        assert!(worst(&grid, |x| Complex64::cis(-1.5 * x)).1 < COARSE);
    }

    #[test]
    fn invents_no_peak_in_noise_or_at_an_edge() {
        use rand::{RngExt, SeedableRng};

        let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(1);
        let grid = number::linear_steps(0.0, 999.0, 1000);
        let mut values: Vec<Complex64> = Vec::new();
        for point in 0..grid.len() {
            let noise = Complex64::new(
                random.random_range(-1e-3..1e-3),
                random.random_range(-1e-3..1e-3),
            );
            values.push(noise + f64::from(point / 50 % 4 == 1));
        }
        for position in number::linear_steps(0.01, 998.99, 20_000) {
            let found = Stencil::new(&grid, position, false)
                .unwrap()
                .apply(Method::Smooth, |at| values[at])
                .value;
            let neighbours = values[position as usize]
                .norm()
                .max(values[position as usize + 1].norm());
            assert!(
                number::power_db((found.norm() / neighbours).powi(2)) < 0.3,
                "{found} at {position}"
            );
        }
    }

    #[test]
    fn keeps_a_resonance_that_the_points_bear_out() {
        let grid = number::linear_steps(0.0, 20.0, 21);
        assert!(worst(&grid, |x| 0.5 / Complex64::new(0.6, x - 9.5)).0 < 1e-12);
    }

    #[test]
    fn passive_data_stays_passive() {
        // Lossless, on a grid too coarse for its entries to stay in step.
        let matrix = |x: f64| {
            let reflected = Complex64::from_polar((0.9 * x).sin(), x * x / 20.0);
            let through = Complex64::I * Complex64::from_polar((0.9 * x).cos(), x * x / 20.0);
            [reflected, through, through, reflected]
        };
        let grid = number::linear_steps(0.0, 20.0, 21);
        let network = Network::new(
            grid.clone(),
            grid.into_iter().flat_map(matrix).collect(),
            vec![50.0; 2],
        );
        let gain = |method| {
            let how = Interpolation {
                method,
                hold: false,
            };
            network
                .resampled(
                    &number::linear_steps(0.0, 20.0, 333),
                    how,
                    &Warnings::default(),
                )
                .unwrap()
                .greatest_gain()
        };
        assert!(gain(Method::Cubic).is_some());
        assert_eq!(gain(Method::Smooth), None);
    }
}
