//! The data of a fit, as real vectors.

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::eigen;
use rtps_base::linalg::{add_combination, dot, gram_matrix};
use rtps_base::number;
use rtps_network::Network;

pub struct Samples {
    pub ports: usize,
    pub unit_hz: f64,
    /// Ascending, and in units of `unit_hz`.
    pub frequencies: Vec<f64>,
    /// Each entry's real parts at all frequencies, followed by its imaginary parts.
    pub responses: Vec<Vec<f64>>,
    /// The principal components of the responses, strongest first, each with its sum of squares. They have the same
    /// poles, and few of them matter (Olivadese and Grivet-Talocia, IEEE Trans. CPMT 2, 2012).
    pub components: Vec<(Vec<f64>, f64)>,
    /// The RMS value of the largest entry.
    pub level: f64,
}

/// Returns the RMS magnitude of complex values that are laid out as a response is.
pub fn rms(values: &[f64]) -> f64 {
    (2.0 * dot(values, values) / values.len() as f64).sqrt()
}

impl Samples {
    /// Takes at most `most_points` of a network's frequencies, evenly spread.
    pub fn new(network: &Network, most_points: usize) -> Self {
        let points = number::spread(network.frequencies_hz.len(), most_points);
        let unit_hz = Some(network.span_hz().1).filter(|&hz| hz > 0.0);
        let unit_hz = unit_hz.unwrap_or(1.0);
        let entries = network.ports().pow(2);
        let response = |entry: usize| -> Vec<f64> {
            let values = points.iter().map(|at| network.s[at * entries + entry]);
            let imaginary = values.clone().map(|value| value.im);
            values.map(|value| value.re).chain(imaginary).collect()
        };
        let responses: Vec<_> = (0..entries).map(response).collect();
        let frequencies = points.iter().map(|&at| network.frequencies_hz[at]);
        Self {
            ports: network.ports(),
            unit_hz,
            frequencies: frequencies.map(|hz| hz / unit_hz).collect(),
            components: principal_components(&responses),
            level: number::greatest(responses.iter().map(|own| rms(own))).max(1e-100),
            responses,
        }
    }

    pub fn points(&self) -> usize {
        self.frequencies.len()
    }

    /// The lowest frequency above 0 Hz.
    pub fn lowest(&self) -> f64 {
        let mut frequencies = self.frequencies.iter().copied();
        frequencies.find(|&own| own > 0.0).unwrap_or(1.0)
    }

    /// Returns a real pole in the middle of the band, on a logarithmic scale.
    pub fn central_pole(&self) -> Complex64 {
        (-self.lowest().sqrt()).into()
    }
}

fn principal_components(responses: &[Vec<f64>]) -> Vec<(Vec<f64>, f64)> {
    let (gram, count) = (gram_matrix(responses), responses.len());
    let axes = eigen::symmetric(DMatrix::from_fn(count, count, |row, column| {
        gram[row][column]
    }));
    let each = axes.into_iter().map(|(_, axis)| {
        let mut component = vec![0.0; responses[0].len()];
        add_combination(&mut component, &axis, responses);
        let energy = dot(&component, &component);
        (component, energy)
    });
    each.collect()
}
