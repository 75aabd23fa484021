//! What the solver is given: how parts are connected, and what each one is in a given state.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;

use super::grid::Varies;
use crate::base::diagnostic::Result;

/// The reference of every S-matrix inside the solver.
pub const REFERENCE_OHM: f64 = 50.0;
pub const GROUND: usize = 0;

pub struct Topology {
    /// Ground included.
    pub node_count: usize,
    pub parts: Vec<Part>,
    /// The node of each port.
    pub ports: Vec<usize>,
}

pub struct Part {
    pub nodes: Vec<usize>,
    pub shape: Shape,
    pub varies: Varies,
    /// The first part that is the same device as this one in every state; often itself.
    pub twin: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A [`Device::Impedance`] or [`Device::Line`] on two nodes.
    Link,
    /// A [`Device::Block`] with a port, against ground, on each node.
    Block { reciprocal: bool },
}

#[derive(Clone)]
pub enum Device {
    Impedance(Impedance),
    Line(Line),
    Block(Arc<dyn Response>),
}

/// A ratio of polynomials in s = jω, lowest power first, in ohms. As a ratio it can be exactly open or short.
#[derive(Clone, Copy, Debug)]
pub struct Impedance {
    pub numerator: [f64; 4],
    pub denominator: [f64; 3],
}

/// A TEM line over ground.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub z0_ohm: f64,
    pub delay_s: f64,
    pub nepers_per_root_hz: f64,
}

pub trait Response: Send + Sync {
    /// Writes the row-major S-matrix, referred to [`REFERENCE_OHM`].
    fn scattering(&self, frequency_hz: f64, matrix: &mut [Complex64]);
}

impl<F: Fn(f64, &mut [Complex64]) + Send + Sync> Response for F {
    fn scattering(&self, frequency_hz: f64, matrix: &mut [Complex64]) {
        self(frequency_hz, matrix);
    }
}

pub trait Devices: Sync {
    /// Sets `devices[part]` for each of `parts`.
    fn evaluate(&self, state: usize, parts: &[usize], devices: &mut [Device]) -> Result<()>;
}

impl Device {
    pub fn block(scattering: impl Fn(f64, &mut [Complex64]) + Send + Sync + 'static) -> Self {
        Self::Block(Arc::new(scattering))
    }

    /// Writes the row-major S-matrix. An impedance is taken in series.
    pub fn scattering(&self, frequency_hz: f64, matrix: &mut [Complex64]) {
        let (reflected, through) = match self {
            Self::Block(response) => return response.scattering(frequency_hz, matrix),
            Self::Impedance(impedance) => {
                let (numerator, denominator) = impedance.at(frequency_hz);
                let ends = denominator * (2.0 * REFERENCE_OHM);
                (
                    numerator.fdiv(numerator + ends),
                    ends.fdiv(numerator + ends),
                )
            }
            Self::Line(line) => {
                let mismatch = (line.z0_ohm - REFERENCE_OHM) / (line.z0_ohm + REFERENCE_OHM);
                let wave = line.transmission(frequency_hz);
                let bounces = 1.0 - mismatch * mismatch * wave * wave;
                (
                    mismatch * (1.0 - wave * wave) / bounces,
                    wave * (1.0 - mismatch * mismatch) / bounces,
                )
            }
        };
        matrix.copy_from_slice(&[reflected, through, through, reflected]);
    }
}

impl Impedance {
    pub const SHORT: Self = Self::resistance(0.0);
    pub const OPEN: Self = Self {
        numerator: [1.0, 0.0, 0.0, 0.0],
        denominator: [0.0; 3],
    };

    pub const fn resistance(ohm: f64) -> Self {
        Self {
            numerator: [ohm, 0.0, 0.0, 0.0],
            denominator: [1.0, 0.0, 0.0],
        }
    }

    /// The numerator and the denominator at a frequency.
    pub fn at(&self, frequency_hz: f64) -> (Complex64, Complex64) {
        let s = Complex64::new(0.0, TAU * frequency_hz);
        (
            polynomial(&self.numerator, s),
            polynomial(&self.denominator, s),
        )
    }
}

impl Line {
    /// The factor by which a wave changes from one end to the other.
    pub fn transmission(&self, frequency_hz: f64) -> Complex64 {
        let attenuation = (-self.nepers_per_root_hz * frequency_hz.sqrt()).exp();
        Complex64::from_polar(attenuation, -TAU * (frequency_hz * self.delay_s).fract())
    }
}

fn polynomial(terms: &[f64], s: Complex64) -> Complex64 {
    terms
        .iter()
        .rev()
        .fold(Complex64::ZERO, |sum, term| sum * s + term)
}
