//! What the solver is given: how parts are connected, and what each one is in a given state.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use smallvec::SmallVec;

use super::grid::Varies;
use super::guide::{CrossSection, Guide};
use super::packet::REFERENCE_OHM;
use crate::base::matrix::Matrix;
use crate::base::number;

pub const GROUND: usize = 0;

pub struct Topology {
    /// Ground included.
    pub node_count: usize,
    pub parts: Vec<Part>,
    /// The node of each port.
    pub ports: Vec<usize>,
}

impl Topology {
    pub(super) fn is_reciprocal(&self) -> bool {
        let one_way = Shape::Block { reciprocal: false };
        self.parts.iter().all(|part| part.shape != one_way)
    }

    /// Makes each of these parts a device of its own, which is worked out in the last stage.
    pub(super) fn single_out(&mut self, watched_parts: &[usize]) {
        if watched_parts.is_empty() {
            return;
        }
        let everything = self.parts.iter().map(|part| part.varies).collect();
        let mut is_watched = vec![false; self.parts.len()];
        for &part in watched_parts {
            is_watched[part] = true;
            self.parts[part].varies = everything;
        }
        for (index, part) in self.parts.iter_mut().enumerate() {
            if is_watched[index] || is_watched[part.twin] {
                part.twin = index;
            }
        }
    }
}

/// Most parts have two.
pub type Nodes = SmallVec<[usize; 2]>;

pub struct Part {
    pub nodes: Nodes,
    pub shape: Shape,
    pub varies: Varies,
    /// The first part that is the same device as this one in every state; often itself.
    pub twin: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A [`Device::Impedance`], [`Device::Line`] or [`Device::Guide`] on two nodes.
    Link,
    /// A [`Device::Block`] with a port, against ground, on each node.
    Block { reciprocal: bool },
}

#[derive(Clone)]
pub enum Device {
    Impedance(Impedance),
    Line(Line),
    Guide(Guide),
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

    /// The matrix at each frequency in turn, if they are quicker to find all together.
    fn at_all(&self, _frequencies_hz: &[f64]) -> Option<Vec<Complex64>> {
        None
    }

    /// The matrix at each frequency of a stretch in turn. `room` is of their size.
    fn over<'a>(&'a self, stretch: Stretch, room: &'a mut [Complex64]) -> &'a [Complex64] {
        stretch.point_by_point(self, room)
    }
}

/// Some frequencies that the solver works on together.
#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    pub frequencies_hz: &'a [f64],
    /// Where they are likely to start among all its frequencies.
    pub first_point: usize,
}

impl Stretch<'_> {
    pub fn is_part_of(self, all_hz: &[f64]) -> bool {
        let points = self.first_point..self.first_point + self.frequencies_hz.len();
        all_hz.get(points).is_some_and(|own_hz| {
            std::ptr::eq(own_hz, self.frequencies_hz) || own_hz == self.frequencies_hz
        })
    }

    pub fn point_by_point<'r>(
        self,
        response: &(impl Response + ?Sized),
        room: &'r mut [Complex64],
    ) -> &'r [Complex64] {
        let entries = room.len() / self.frequencies_hz.len();
        for (matrix, &hz) in room.chunks_exact_mut(entries).zip(self.frequencies_hz) {
            response.scattering(hz, matrix);
        }
        room
    }
}

struct Samples {
    frequencies_hz: Arc<[f64]>,
    matrices: Vec<Complex64>,
}

impl Response for Samples {
    fn scattering(&self, frequency_hz: f64, matrix: &mut [Complex64]) {
        let start = number::nearest(&self.frequencies_hz, frequency_hz) * matrix.len();
        matrix.copy_from_slice(&self.matrices[start..start + matrix.len()]);
    }

    fn over<'a>(&'a self, stretch: Stretch, room: &'a mut [Complex64]) -> &'a [Complex64] {
        if !stretch.is_part_of(&self.frequencies_hz) {
            return stretch.point_by_point(self, room);
        }
        let entries = room.len() / stretch.frequencies_hz.len();
        &self.matrices[stretch.first_point * entries..][..room.len()]
    }
}

impl<F: Fn(f64, &mut [Complex64]) + Send + Sync> Response for F {
    fn scattering(&self, frequency_hz: f64, matrix: &mut [Complex64]) {
        self(frequency_hz, matrix);
    }
}

impl Device {
    pub fn guide(section: impl CrossSection + 'static, length_m: f64) -> Self {
        Self::Guide(Guide {
            section: Arc::new(section),
            length_m,
            table: None,
        })
    }

    pub fn inductor(henries: f64) -> Self {
        Self::Impedance(Impedance {
            numerator: [0.0, henries, 0.0, 0.0],
            ..Impedance::SHORT
        })
    }

    pub fn capacitor(farads: f64) -> Self {
        Self::Impedance(Impedance {
            denominator: [0.0, farads, 0.0],
            ..Impedance::OPEN
        })
    }

    /// A block that is known only at some ascending frequencies, with the row-major matrix at each in turn.
    pub fn sampled(frequencies_hz: Arc<[f64]>, matrices: Vec<Complex64>) -> Self {
        assert!(
            matrices.len().is_multiple_of(frequencies_hz.len()),
            "each frequency has a matrix"
        );
        Self::Block(Arc::new(Samples {
            frequencies_hz,
            matrices,
        }))
    }

    pub fn block(scattering: impl Fn(f64, &mut [Complex64]) + Send + Sync + 'static) -> Self {
        Self::Block(Arc::new(scattering))
    }

    pub fn matrix(&self, ports: usize, frequency_hz: f64) -> Matrix {
        let mut matrix = Matrix::zeros(ports, ports);
        self.scattering(frequency_hz, &mut matrix.entries);
        matrix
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
            Self::Guide(guide) => guide.scattering(frequency_hz),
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

    #[inline(always)]
    pub fn cubic_denominator(&self) -> [f64; 4] {
        let [d0, d1, d2] = self.denominator;
        [d0, d1, d2, 0.0]
    }

    /// The weighted sum of how the coefficients of some others differ from its own.
    #[inline(always)]
    pub fn change<'a>(&self, others: impl Iterator<Item = (f64, &'a Self)>) -> Self {
        let mut change = Self {
            numerator: [0.0; 4],
            denominator: [0.0; 3],
        };
        for (weight, other) in others {
            for power in 0..change.numerator.len() {
                change.numerator[power] +=
                    weight * (other.numerator[power] - self.numerator[power]);
            }
            for power in 0..change.denominator.len() {
                change.denominator[power] +=
                    weight * (other.denominator[power] - self.denominator[power]);
            }
        }
        change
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
