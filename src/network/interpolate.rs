//! Complex data between its points, over frequency or over bias.
//!
//! A polynomial in the complex plane follows a notch through zero but cuts the corners of a turning phase; magnitude
//! and phase do the opposite. So the steady rotation is taken out first and a cubic follows what is left. Where the
//! points lie on a circle, as those of a resonator or a tuned load do, a bilinear function takes over.
//!
//! A value may be larger than both its neighbours only where all the points around bear its curve out, so noise and
//! sharp edges get no peak that was never measured. Between passive points the result is passive.

use std::cell::OnceCell;
use std::f64::consts::PI;

use num_complex::Complex64;

use super::stencil::{Stencil, WINDOW};
use crate::base::number;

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

impl From<Complex64> for Estimate {
    fn from(value: Complex64) -> Self {
        Self { value, doubt: 0.0 }
    }
}

fn is_clearly_less(doubt: f64, other_doubt: f64) -> bool {
    doubt < 0.5 * other_doubt
}

/// One quantity at the points of a stencil.
struct Window<'s> {
    stencil: &'s Stencil,
    all: [Complex64; WINDOW],
}

/// A Hermite cubic, in a frame that turns by `rotation` radians over the interval.
#[derive(Clone, Copy)]
struct Cubic {
    /// Of 1, t, t² and t³.
    terms: [Complex64; 4],
    rotation: f64,
    doubt: f64,
}

/// The bilinear function through three points, as Thiele's continued fraction.
#[derive(Clone, Copy)]
struct Circle {
    x: [f64; 2],
    start: Complex64,
    near: Complex64,
    bend: Complex64,
}

/// A blend of the circles through the first and the last three of the four points around the interval.
struct Circles {
    pair: [Circle; 2],
    /// The weight of the second, unless it rises across the interval.
    weight: Option<f64>,
    greatest_power: f64,
    doubt: f64,
}

/// The curve of one quantity across one interval. Making it is most of the work, and many values can share it.
pub struct Piece<'s> {
    window: Window<'s>,
    method: Method,
    cubic: Cubic,
    /// There if they are clearly better than the cubic.
    circles: Option<Circles>,
    least_doubt: f64,
    /// Of the cubic and of the circles, once a peak needs them.
    misfits: [OnceCell<f64>; 2],
}

impl<'s> Piece<'s> {
    /// `value_at` is asked for each of the stencil's points.
    pub fn new(
        stencil: &'s Stencil,
        method: Method,
        mut value_at: impl FnMut(usize) -> Complex64,
    ) -> Self {
        let mut all = [Complex64::ZERO; WINDOW];
        for (value, point) in all.iter_mut().zip(stencil.points.clone()) {
            *value = value_at(point);
        }
        Self::through(Window { stencil, all }, method)
    }

    fn through(window: Window<'s>, method: Method) -> Self {
        let is_flat = window.values().iter().all(|&value| value == window.all[0]);
        let method = if is_flat { Method::Linear } else { method };
        let mut cubic = window.cubic(0.0);
        let mut circles = None;
        if matches!(method, Method::Smooth | Method::Polar) {
            let turning = window.cubic(window.rotation());
            if window.values().len() < 4 || !is_clearly_less(cubic.doubt, turning.doubt) {
                cubic = turning;
            }
            circles = window
                .circles()
                .filter(|circles| is_clearly_less(circles.doubt, cubic.doubt));
        }
        Self {
            least_doubt: window.doubt_of_direction(),
            window,
            method,
            cubic,
            circles,
            misfits: Default::default(),
        }
    }

    #[inline]
    pub fn at(&self, fraction: f64) -> Estimate {
        let [from, to] = self.window.ends();
        let Estimate { value, doubt } = match self.method {
            Method::Cubic => self.cubic.at(fraction),
            Method::Smooth => self.smooth(fraction),
            Method::Linear => Estimate {
                value: from + (to - from) * fraction,
                doubt: self.cubic.doubt,
            },
            Method::Polar => {
                let size = from.norm() + (to.norm() - from.norm()) * fraction;
                let angle = from.arg() + (to * from.conj()).arg() * fraction;
                Estimate {
                    value: Complex64::from_polar(size, angle),
                    ..self.smooth(fraction)
                }
            }
        };
        Estimate {
            value,
            doubt: doubt.max(self.least_doubt),
        }
    }

    /// A value that exceeds both its neighbours is lowered, as far as the curve's misfit makes it doubtful.
    fn smooth(&self, fraction: f64) -> Estimate {
        let on_circles = self
            .circles
            .as_ref()
            .and_then(|circles| circles.at(fraction));
        let estimate = on_circles.unwrap_or_else(|| self.cubic.at(fraction));
        let [from, to] = self.window.ends();
        let neighbours_power = from.norm_sqr().max(to.norm_sqr());
        if estimate.value.norm_sqr() <= neighbours_power {
            return estimate;
        }
        let misfit = match on_circles {
            None => self.misfits[0].get_or_init(|| self.window.cubic_misfit(self.cubic.rotation)),
            Some(_) => self.misfits[1].get_or_init(|| self.window.circle_misfit()),
        };
        let neighbours = neighbours_power.sqrt();
        let peak = estimate.value.norm_sqr().sqrt();
        // From full belief at the limit to none at twice the limit, so that the result has no jump.
        let belief = 2.0 - misfit / (BELIEVED_MISFIT * neighbours);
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
}

impl Window<'_> {
    fn values(&self) -> &[Complex64] {
        &self.all[..self.stencil.points.len()]
    }

    fn ends(&self) -> [Complex64; 2] {
        [self.all[self.stencil.left], self.all[self.stencil.left + 1]]
    }

    /// The first of the four points around the interval, if there are four.
    fn inner(&self) -> Option<usize> {
        Some(
            self.stencil
                .left
                .saturating_sub(1)
                .min(self.values().len().checked_sub(4)?),
        )
    }

    /// Near half a turn between points, even the direction of the turn is a guess.
    fn doubt_of_direction(&self) -> f64 {
        const DOUBTFUL_RAD: f64 = 150f64.to_radians();
        let [from, to] = self.ends();
        let turn = to * from.conj();
        let is_doubtful = turn.re < 0.0
            && turn.arg().abs() > DOUBTFUL_RAD
            && self.rotation().abs() > DOUBTFUL_RAD;
        if is_doubtful {
            from.norm().min(to.norm())
        } else {
            0.0
        }
    }

    /// The steady turn over one interval, in radians: a median, which ignores the half turn at a notch.
    fn rotation(&self) -> f64 {
        let values = self.values();
        let offsets = &self.stencil.offsets;
        let mut rates = [0.0; 3];
        let count = rates.len().min(values.len() - 1);
        let first = self
            .stencil
            .left
            .saturating_sub(1)
            .min(values.len() - 1 - count);
        for (rate, at) in rates.iter_mut().zip(first..first + count) {
            *rate =
                number::angle(values[at + 1] * values[at].conj()) / (offsets[at + 1] - offsets[at]);
        }
        let median = match count {
            3 => rates[0].clamp(rates[1].min(rates[2]), rates[1].max(rates[2])),
            2 if rates[1].abs() < rates[0].abs() => rates[1],
            _ => rates[0],
        };
        median.clamp(-PI, PI)
    }

    /// The values in a frame that turns by `rotation` radians over the interval.
    fn turned_back(&self, rotation: f64) -> [Complex64; WINDOW] {
        if rotation == 0.0 {
            return self.all;
        }
        std::array::from_fn(|point| {
            self.all[point] * number::phasor(-rotation * self.stencil.offsets[point])
        })
    }

    fn cubic(&self, rotation: f64) -> Cubic {
        let Stencil {
            offsets,
            left,
            slope_weights,
            ..
        } = self.stencil;
        let still = &self.turned_back(rotation)[..self.values().len()];
        // Beside a gap in the grid, noise between close points would otherwise be read as a steep slope.
        let steps = still.array_windows().map(|[a, b]| (b - a).norm_sqr());
        let steepest_squared = 9.0 * steps.fold(0.0, f64::max);
        let [first_slope, second_slope] = slope_weights.map(|weights| {
            let slope: Complex64 = still
                .iter()
                .zip(weights)
                .map(|(value, weight)| value * weight)
                .sum();
            if slope.norm_sqr() > steepest_squared {
                slope * (steepest_squared / slope.norm_sqr()).sqrt()
            } else {
                slope
            }
        });
        let rise = still[left + 1] - still[*left];
        let terms = [
            still[*left],
            first_slope,
            3.0 * rise - 2.0 * first_slope - second_slope,
            first_slope + second_slope - 2.0 * rise,
        ];
        let doubt = self.inner().map_or(0.0, |first| {
            parabolas_disagreement(&offsets[first..], &still[first..], 0.5)
        }) / 2.0;
        Cubic {
            terms,
            rotation,
            doubt,
        }
    }

    /// How far the points are from lying on parabolas, in a turning frame. Fewer than four prove nothing.
    fn cubic_misfit(&self, rotation: f64) -> f64 {
        let still = self.turned_back(rotation);
        let runs = self
            .stencil
            .offsets
            .windows(4)
            .zip(still[..self.values().len()].windows(4));
        let misfits = runs.map(|(x, y)| parabolas_disagreement(x, y, (x[1] + x[2]) / 2.0) / 2.0);
        misfits.reduce(f64::max).unwrap_or(f64::INFINITY)
    }

    fn circle(&self, first: usize) -> Circle {
        let x = &self.stencil.offsets[first..];
        let y = &self.all[first..];
        let near = (x[1] - x[0]) / (y[1] - y[0]);
        let far = (x[2] - x[0]) / (y[2] - y[0]);
        Circle {
            x: [x[0], x[1]],
            start: y[0],
            near,
            bend: (far - near) * (x[2] - x[1]).recip(),
        }
    }

    fn circles(&self) -> Option<Circles> {
        let first = self.inner()?;
        // Only a function through both ends of the interval keeps the curve continuous.
        let weight = [Some(0.0), None, Some(1.0)][self.stencil.left - first];
        let pair = [self.circle(first), self.circle(first + 1)];
        let doubt = (pair[0].at(0.5) - pair[1].at(0.5)).norm_sqr().sqrt() / 2.0;
        let greatest_power = self
            .values()
            .iter()
            .map(Complex64::norm_sqr)
            .fold(1.0, f64::max);
        doubt.is_finite().then_some(Circles {
            pair,
            weight,
            greatest_power,
            doubt,
        })
    }

    /// How far the points are from lying on one bilinear function.
    fn circle_misfit(&self) -> f64 {
        let values = self.values();
        let first = self.stencil.left.min(values.len() - 3);
        let circle = self.circle(first);
        let others = (0..values.len()).filter(|point| !(first..first + 3).contains(point));
        number::greatest(
            others.map(|point| (circle.at(self.stencil.offsets[point]) - values[point]).norm()),
        )
    }
}

impl Cubic {
    #[inline]
    fn at(&self, fraction: f64) -> Estimate {
        let [constant, linear, square, cube] = self.terms;
        let still = constant + (linear + (square + cube * fraction) * fraction) * fraction;
        let value = if self.rotation == 0.0 {
            still
        } else {
            still * number::phasor(self.rotation * fraction)
        };
        Estimate {
            value,
            doubt: self.doubt,
        }
    }
}

impl Circle {
    fn at(&self, x: f64) -> Complex64 {
        let divisor = self.near + self.bend * (x - self.x[1]);
        self.start + divisor.conj() * ((x - self.x[0]) / divisor.norm_sqr())
    }
}

impl Circles {
    /// `None` near a pole, which noise can put between two points.
    fn at(&self, fraction: f64) -> Option<Estimate> {
        let weight = self.weight.unwrap_or(fraction);
        let value = self.pair[0].at(fraction) * (1.0 - weight) + self.pair[1].at(fraction) * weight;
        (value.norm_sqr() <= 1.1 * self.greatest_power).then_some(Estimate {
            value,
            doubt: self.doubt,
        })
    }
}

/// At some place, between the parabolas through the first three and the last three of four points.
fn parabolas_disagreement(x: &[f64], y: &[Complex64], at: f64) -> f64 {
    let slopes =
        [0, 1, 2].map(|point| (y[point + 1] - y[point]) * (x[point + 1] - x[point]).recip());
    let bends =
        [0, 1].map(|point| (slopes[point + 1] - slopes[point]) * (x[point + 2] - x[point]).recip());
    // Both pass through the two middle points, so they differ only by their bends.
    (bends[0] - bends[1]).norm_sqr().sqrt() * ((at - x[1]) * (at - x[2])).abs()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::diagnostic::Warnings;
    use crate::network::data::Network;
    use crate::network::stencil::Location;

    /// The greatest error and the greatest doubt between the points.
    fn worst(positions: &[f64], truth: impl Fn(f64) -> Complex64) -> (f64, f64) {
        let between = number::linear_steps(positions[0], positions[positions.len() - 1], 997);
        between.into_iter().fold((0.0, 0.0), |(error, doubt), x| {
            let estimate = smooth(positions, x, |at| truth(positions[at]));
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
            let found = smooth(&grid, position, |at| values[at]).value;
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
    fn noise_beside_a_gap_is_no_steep_slope() {
        // The first two points are so close that their difference of 0.01 is a slope of 10.
        let positions = [0.0, 1e-3, 1.0, 1.001];
        let values = [0.5, 0.51, 0.51, 0.5].map(Complex64::from);
        let stencil = Stencil::new(&positions, 1);
        let piece = Piece::new(&stencil, Method::Cubic, |point| values[point]).at(0.5);
        // Each slope is held to three times the largest step, and a Hermite cubic rises by an eighth of each.
        assert!(
            (piece.value.re - (0.51 + 2.0 * 0.03 / 8.0)).abs() < 1e-12,
            "{}",
            piece.value
        );
    }

    #[test]
    fn any_point_off_the_circle_counts_as_its_misfit() {
        let positions = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0];
        let stencil = Stencil::new(&positions, 2);
        for stray in [0, 1, 5] {
            let mut all = positions.map(|x| 1.0 / Complex64::new(1.0, x - 2.5));
            all[stray] += 0.25;
            assert!(
                (Window {
                    stencil: &stencil,
                    all
                }
                .circle_misfit()
                    - 0.25)
                    .abs()
                    < 1e-12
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

    fn smooth(positions: &[f64], position: f64, value_at: impl Fn(usize) -> Complex64) -> Estimate {
        match Location::of(positions, position, false).unwrap() {
            Location::On(point) => value_at(point).into(),
            Location::Between(from, fraction) => {
                Piece::new(&Stencil::new(positions, from), Method::Smooth, value_at).at(fraction)
            }
        }
    }
}
