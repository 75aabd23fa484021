//! The windows that taper a spectrum before it is transformed.

use std::f64::consts::PI;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Window {
    /// The Kaiser window with this β. It is rectangular at 0.
    Kaiser(f64),
    Hann,
    Hamming,
    Blackman,
}

impl Window {
    /// An analyser's "normal" window, whose highest sidelobe is at −44 dB.
    pub const NORMAL: Self = Self::Kaiser(6.0);
    pub const MAX_BETA: f64 = 20.0;
    pub const NAMED: [(&str, Self); 4] = [
        ("rectangular", Self::Kaiser(0.0)),
        ("hann", Self::Hann),
        ("hamming", Self::Hamming),
        ("blackman", Self::Blackman),
    ];

    /// The weight at a position from −1 to 1. It is 1 in the middle.
    pub fn at(self, position: f64) -> f64 {
        let cosine = |harmonic: f64| (harmonic * PI * position).cos();
        match self {
            Self::Kaiser(beta) => {
                bessel_i0(beta * (1.0 - position * position).max(0.0).sqrt()) / bessel_i0(beta)
            }
            Self::Hann => 0.5 + 0.5 * cosine(1.0),
            Self::Hamming => 0.54 + 0.46 * cosine(1.0),
            Self::Blackman => 0.42 + 0.5 * cosine(1.0) + 0.08 * cosine(2.0),
        }
    }

    /// The weights of `count` equally spaced points, from one end to the other.
    pub fn weights(self, count: usize) -> Vec<f64> {
        let half = (count - 1) as f64 / 2.0;
        let positions = (0..count).map(|point| point as f64 / half - 1.0);
        positions.map(|position| self.at(position)).collect()
    }
}

/// The modified Bessel function I₀, by its power series, whose terms are all positive.
fn bessel_i0(x: f64) -> f64 {
    let (mut sum, mut term, mut order) = (1.0, 1.0, 1.0);
    while term > f64::EPSILON * sum {
        term *= (x / (2.0 * order)).powi(2);
        sum += term;
        order += 1.0;
    }
    sum
}
