//! A synthetic analyser and random networks. They are built by joining S-matrices, and not from the error terms.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::matrix2::Matrix2;
use rtps_base::number;
use rtps_network::Network;

pub const ZERO: Complex64 = Complex64::ZERO;

/// Runs a property for each of some seeds.
pub fn for_seeds(property: impl Fn(&mut ChaCha8Rng)) {
    (0..40).for_each(|seed| property(&mut ChaCha8Rng::seed_from_u64(seed)));
}

pub fn delay(hz: f64, seconds: f64) -> Complex64 {
    Complex64::cis(-TAU * hz * seconds)
}

/// A two-port whose entries each have a random size, phase and delay.
#[derive(Clone, Copy)]
pub struct RandomTwoPort([(Complex64, f64); 4]);

impl RandomTwoPort {
    pub fn new(random: &mut ChaCha8Rng, reflection: f64, transmission: (f64, f64)) -> Self {
        let reflection = (0.0, reflection);
        let entry = |(least, most): (f64, f64)| {
            let (size, rad) = (
                random.random_range(least..most),
                random.random_range(0.0..TAU),
            );
            (
                Complex64::from_polar(size, rad),
                random.random_range(0.0..1e-9),
            )
        };
        Self([reflection, transmission, transmission, reflection].map(entry))
    }

    /// A part that may have gain, and is not reciprocal.
    pub fn part(random: &mut ChaCha8Rng) -> Self {
        Self::new(random, 0.9, (0.01, 1.5))
    }

    pub fn at(&self, hz: f64) -> Matrix2 {
        Matrix2(self.0.map(|(value, seconds)| value * delay(hz, seconds)))
    }
}

pub fn cascade(first: Matrix2, second: Matrix2) -> Matrix2 {
    let ([a11, a12, a21, a22], [b11, b12, b21, b22]) = (first.0, second.0);
    let echoes = (1.0 - a22 * b11).inv();
    Matrix2([
        a11 + a12 * b11 * a21 * echoes,
        a12 * b12 * echoes,
        a21 * b21 * echoes,
        b22 + b21 * a22 * b12 * echoes,
    ])
}

pub fn two_port(frequencies_hz: &[f64], matrix: impl Fn(f64) -> Matrix2) -> Network {
    let s = frequencies_hz.iter().flat_map(|&hz| matrix(hz).0).collect();
    Network::new(frequencies_hz.to_vec(), s, vec![50.0; 2])
}

pub fn first_port(network: Network) -> Network {
    network.with_ports(&[0]).unwrap()
}

pub fn both_ports(reflection: impl Into<Complex64> + Copy) -> Matrix2 {
    Matrix2::diagonal(reflection.into(), reflection.into())
}

pub fn distance(found: &Network, expected: &Network) -> f64 {
    assert_eq!(found.frequencies_hz, expected.frequencies_hz);
    number::greatest(found.s.iter().zip(&expected.s).map(|(a, b)| (a - b).norm()))
}

#[track_caller]
pub fn assert_within(found: &Network, expected: &Network, tolerance: f64) {
    let distance = distance(found, expected);
    assert!(distance < tolerance, "they differ by {distance}");
}

#[derive(Clone)]
pub struct Analyser {
    pub frequencies_hz: Vec<f64>,
    boxes: [RandomTwoPort; 2],
    /// S21 is the forward switch term, and S12 the reverse one.
    switch: RandomTwoPort,
    pub leakage: Option<RandomTwoPort>,
    pub has_one_path: bool,
}

impl Analyser {
    pub fn new(random: &mut ChaCha8Rng) -> Self {
        Self {
            frequencies_hz: number::linear_steps(1e9, 5e9, 41),
            boxes: [(); 2].map(|()| RandomTwoPort::new(random, 0.4, (0.3, 1.0))),
            switch: RandomTwoPort::new(random, 0.1, (0.05, 0.3)),
            leakage: None,
            has_one_path: false,
        }
    }

    pub fn switch_terms(&self) -> Network {
        self.truth(|hz| self.switch.at(hz))
    }

    pub fn truth(&self, part: impl Fn(f64) -> Matrix2) -> Network {
        two_port(&self.frequencies_hz, part)
    }

    pub fn measure(&self, part: impl Fn(f64) -> Matrix2) -> Network {
        self.truth(|hz| {
            let whole = cascade(
                cascade(self.boxes[0].at(hz), part(hz)),
                self.boxes[1].at(hz),
            );
            let [_, reverse, forward, _] = self.switch.at(hz).0;
            let sweep = |whole: Matrix2, idle: Complex64| {
                let [s11, s12, s21, s22] = whole.0;
                let transmitted = s21 / (1.0 - s22 * idle);
                (s11 + s12 * idle * transmitted, transmitted)
            };
            let ((m11, m21), (m22, m12)) = (sweep(whole, forward), sweep(whole.turned(), reverse));
            let [_, x12, x21, _] = self.leakage.map_or([ZERO; 4], |own| own.at(hz).0);
            if self.has_one_path {
                Matrix2([m11, ZERO, m21 + x21, ZERO])
            } else {
                Matrix2([m11, m12 + x12, m21 + x21, m22])
            }
        })
    }
}
