//! Natural cubic splines and linear extrapolation, which reproduce how other simulators read a data file.

use num_complex::Complex64;

use super::adaptive::Method;
use super::grid_map::GridMap;
use crate::data::Network;

/// The two real quantities in which a complex value is interpolated.
#[derive(Clone, Copy, PartialEq)]
pub enum Coordinates {
    Rectangular,
    /// The magnitude and the unwrapped phase.
    Polar,
}

/// A piecewise polynomial through all the points of a file.
#[derive(Clone, Copy, PartialEq)]
pub struct Spline {
    pub coordinates: Coordinates,
    /// A cubic spline serves between the points and beyond them. A linear one only extrapolates.
    pub is_cubic: bool,
    /// Whether the tangents at the ends are continued. Otherwise the end values are held.
    pub extrapolates: bool,
}

impl Coordinates {
    /// Returns each value's two coordinates as the parts of a complex number.
    fn of(self, values: impl Iterator<Item = Complex64>) -> Vec<Complex64> {
        if self == Self::Rectangular {
            return values.collect();
        }
        let mut phase_rad = 0.0;
        let polar = values.map(|value| {
            let turns = ((phase_rad - value.arg()) / std::f64::consts::TAU).round();
            phase_rad = value.arg() + turns * std::f64::consts::TAU;
            Complex64::new(value.norm(), phase_rad)
        });
        polar.collect()
    }

    fn value(self, coordinates: Complex64) -> Complex64 {
        match self {
            Self::Rectangular => coordinates,
            Self::Polar => Complex64::from_polar(coordinates.re, coordinates.im),
        }
    }
}

/// Solves for a natural spline's second derivatives, by the Thomas algorithm.
fn second_derivatives(x: &[f64], y: &[Complex64]) -> Vec<Complex64> {
    let mut second = vec![Complex64::ZERO; x.len()];
    let mut upper = vec![0.0; x.len()];
    for knot in 1..x.len() - 1 {
        let (before, after) = (x[knot] - x[knot - 1], x[knot + 1] - x[knot]);
        let bend = (y[knot + 1] - y[knot]) / after - (y[knot] - y[knot - 1]) / before;
        let pivot = 2.0 * (before + after) - before * upper[knot - 1];
        upper[knot] = after / pivot;
        second[knot] = (6.0 * bend - before * second[knot - 1]) / pivot;
    }
    for knot in (1..x.len() - 1).rev() {
        second[knot] = second[knot] - upper[knot] * second[knot + 1];
    }
    second
}

/// Evaluates a spline of at least two knots. Beyond them it follows the tangent at the nearer end.
fn spline_at(x: &[f64], y: &[Complex64], second: &[Complex64], at: f64) -> Complex64 {
    let right = x.partition_point(|&knot| knot < at).clamp(1, x.len() - 1);
    let width = x[right] - x[right - 1];
    let fraction = (at - x[right - 1]) / width;
    let term = |knot: usize, weight: f64| {
        // The end's second derivative is zero, so only its neighbour's cubic term has to be made linear.
        let bend = weight.max(0.0).powi(3) - weight;
        weight * y[knot] + bend * width * width / 6.0 * second[knot]
    };
    term(right - 1, 1.0 - fraction) + term(right, fraction)
}

impl Spline {
    /// Resamples a network. `method` interpolates wherever the spline does not apply.
    pub fn resampled(self, network: &Network, frequencies_hz: &[f64], method: Method) -> Network {
        let own_hz = &network.frequencies_hz;
        let (low_hz, high_hz) = network.span_hz();
        let entries = network.ports().pow(2);
        let mut s = vec![Complex64::ZERO; frequencies_hz.len() * entries];
        network.interpolate_onto(&GridMap::new(own_hz, frequencies_hz), method, 0, &mut s);
        for entry in (0..entries).filter(|_| own_hz.len() > 1) {
            let knots = self.coordinates.of(network.matrices().map(|s| s[entry]));
            let second = if self.is_cubic {
                second_derivatives(own_hz, &knots)
            } else {
                vec![Complex64::ZERO; knots.len()]
            };
            for (matrix, &hz) in s.chunks_mut(entries).zip(frequencies_hz) {
                let is_inside = (low_hz..=high_hz).contains(&hz);
                if is_inside && self.is_cubic || !is_inside && self.extrapolates {
                    let found = spline_at(own_hz, &knots, &second, hz);
                    matrix[entry] = self.coordinates.value(found);
                }
            }
        }
        Network::new(frequencies_hz.to_vec(), s, network.references_ohm.clone())
    }
}
