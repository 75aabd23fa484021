use nalgebra::DMatrix;
use num_complex::Complex64;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::least_distance::{Constraint, LeastDistance};
use crate::model::{Model, order_of};
use crate::{Fitted, Gain, Request, assess, eigen, fit, hamiltonian};
use rtps_base::control::Control;
use rtps_base::number;
use rtps_network::{Network, passivity};

const EXACT: Request = Request {
    tolerance: 1e-9,
    is_strict: true,
    poles: None,
    gain: Gain::Keep,
};

/// A stable model that is not reciprocal, with its resonances spread over frequencies up to 1.
fn random_model(random: &mut ChaCha8Rng) -> Model {
    let (ports, pairs) = (random.random_range(1..=3), random.random_range(1..=6));
    let pair = |index| {
        let frequency = (f64::from(index) + random.random_range(0.2..0.8)) / f64::from(pairs);
        Complex64::new(-frequency * random.random_range(0.01..0.2), frequency)
    };
    let mut poles: Vec<Complex64> = (0..pairs).map(pair).collect();
    if random.random_bool(0.5) {
        poles.push((-random.random_range(0.05..1.0f64)).into());
    }
    let entry = |_| {
        (0..=order_of(&poles))
            .map(|_| random.random_range(-0.5..0.5))
            .collect()
    };
    Model {
        ports,
        unit_hz: 1e9,
        coefficients: (0..ports * ports).map(entry).collect(),
        poles,
    }
}

fn sampled(model: &Model, frequencies_hz: Vec<f64>) -> Network {
    let s = model.response(&frequencies_hz);
    Network::new(frequencies_hz, s, vec![50.0; model.ports])
}

fn fitted(network: &Network, request: Request) -> Fitted {
    fit(network, request, &Control::new()).unwrap()
}

/// The greatest gain on a fine grid, by the network crate's own method.
fn greatest_gain(model: &Model, frequencies_hz: &[f64]) -> f64 {
    let s = model.response(frequencies_hz);
    let matrices = s.chunks(model.ports.pow(2));
    matrices.fold(0.01, |most, s| {
        passivity::gain_above(s, most).unwrap_or(most)
    })
}

fn everywhere_hz() -> Vec<f64> {
    [
        number::linear_steps(0.0, 3e9, 3001),
        number::geometric_steps(1e3, 1e14, 500),
    ]
    .concat()
}

#[test]
fn a_random_stable_model_comes_back() {
    for seed in 0..30 {
        let original = random_model(&mut ChaCha8Rng::seed_from_u64(seed));
        let found = fitted(
            &sampled(&original, number::linear_steps(1e7, 1e9, 150)),
            EXACT,
        )
        .model;
        assert_eq!(found.order(), original.order(), "seed {seed}");
        for pole in &original.poles {
            let distances = found.poles.iter().map(|own| (own - pole).norm());
            assert!(number::extent(distances).0 < 1e-6, "seed {seed}: {pole}");
        }
        let outside_hz = [0.0, 3e9, 1e12];
        let pairs = found
            .response(&outside_hz)
            .into_iter()
            .zip(original.response(&outside_hz));
        assert!(
            number::greatest(pairs.map(|(a, b)| (a - b).norm())) < 1e-6,
            "seed {seed}"
        );
    }
}

#[test]
fn noise_is_estimated_and_not_fitted() {
    for seed in 0..8 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let original = random_model(&mut random);
        let mut network = sampled(&original, number::linear_steps(1e7, 1e9, 300));
        for s in &mut network.s {
            *s += Complex64::from_polar(1e-3, random.random_range(0.0..std::f64::consts::TAU));
        }
        let found = fitted(&network, EXACT);
        assert_eq!(found.model.order(), original.order(), "seed {seed}");
        assert!(
            (found.noise / 1e-3 - 1.0).abs() < 0.25,
            "seed {seed}: {}",
            found.noise
        );
    }
}

#[test]
fn a_resonance_between_the_searched_points_is_found() {
    let original = Model {
        ports: 1,
        unit_hz: 1e9,
        poles: vec![Complex64::new(-0.1, 0.3), Complex64::new(-1e-6, 0.7003)],
        coefficients: vec![vec![0.1, 0.3, 0.2, 0.5, 0.0]],
    };
    let network = sampled(&original, number::linear_steps(0.0, 1e9, 10_001));
    let found = fitted(
        &network,
        Request {
            tolerance: 1e-3,
            ..EXACT
        },
    );
    assert!(found.rms_error < 1e-3 && found.model.order() == 4);
}

#[test]
fn enforcement_gives_a_passive_model_that_is_closer_than_a_scaled_one() {
    let mut ratios = Vec::new();
    for seed in 0..20 {
        let mut original = random_model(&mut ChaCha8Rng::seed_from_u64(seed));
        let gain = 1.05;
        original.scale(gain / greatest_gain(&original, &everywhere_hz()));
        assert!(!assess::is_passive(&original), "seed {seed}");
        // The data ends below some of the resonances.
        let network = sampled(&original, number::linear_steps(1e8, 8e8, 120));
        let request = Request {
            gain: Gain::RemoveWithin(f64::INFINITY),
            poles: Some(original.order()),
            ..EXACT
        };
        let found = fitted(&network, request);
        assert!(
            found.is_passive && found.enforcement.is_some(),
            "seed {seed}"
        );
        assert!(found.model.poles.iter().all(|pole| pole.re < 0.0));
        assert!(
            greatest_gain(&found.model, &everywhere_hz()) <= 1.0 + 1e-9,
            "seed {seed}"
        );

        let response = found.model.response(&network.frequencies_hz);
        let errors = response
            .iter()
            .zip(&network.s)
            .map(|(a, b)| (a - b).norm_sqr());
        let scaled = network
            .s
            .iter()
            .map(|s| (s * (1.0 - 1.0 / gain)).norm_sqr());
        let ratio = errors.sum::<f64>() / scaled.sum::<f64>();
        // Scaling can be the best there is, and enforcement keeps a margin of 3 % of its error.
        assert!(ratio < 1.03 * 1.03, "seed {seed}: {ratio}");
        ratios.push(ratio);
    }
    assert!(ratios.iter().sum::<f64>() < 0.5 * ratios.len() as f64);
}

#[test]
fn the_hamiltonian_gives_every_crossing() {
    let frequencies = number::linear_steps(0.0, 2.0, 4001);
    let mut count = 0;
    for seed in 0..20 {
        let mut model = random_model(&mut ChaCha8Rng::seed_from_u64(seed));
        model.scale(1.1 / greatest_gain(&model, &everywhere_hz()));
        let has_gain = |frequency: f64| passivity::gain_above(&model.at(frequency), 1.0).is_some();
        if has_gain(0.0) || has_gain(f64::INFINITY) {
            continue;
        }
        let direct = hamiltonian::crossings(&model).unwrap();
        let inverted = hamiltonian::crossings(&model.inverted()).unwrap();
        for &[low, high] in frequencies.array_windows() {
            if has_gain(low) != has_gain(high) {
                assert!(
                    direct.iter().any(|own| (low..high).contains(own)),
                    "seed {seed}"
                );
                assert!(
                    inverted
                        .iter()
                        .any(|own| (low..high).contains(&own.recip())),
                    "seed {seed}"
                );
                count += 1;
            }
        }
    }
    assert!(count >= 20);
}

#[test]
fn equal_ports_give_repeated_crossings() {
    // The gain of 2/(s + 1) is 1 at √3.
    let through = vec![0.0, 2.0];
    let model = Model {
        ports: 2,
        unit_hz: 1.0,
        poles: vec![(-1.0).into()],
        coefficients: vec![vec![0.0; 2], through.clone(), through, vec![0.0; 2]],
    };
    let crossings = hamiltonian::crossings(&model).unwrap();
    assert_eq!(crossings.len(), 2);
    assert!(
        crossings
            .iter()
            .all(|own| (own - 3f64.sqrt()).abs() < 1e-12)
    );
}

#[test]
fn a_permutation_matrix_has_the_roots_of_unity() {
    for size in 2..=12 {
        let matrix = DMatrix::from_fn(size, size, |row, column| {
            f64::from(row == (column + 1) % size)
        });
        let values = eigen::general(&matrix).unwrap();
        assert!(
            values
                .iter()
                .all(|own| (own.powu(size as u32) - 1.0).norm() < 1e-11)
        );
        assert!(values.iter().sum::<Complex64>().norm() < 1e-11);
    }
}

#[test]
fn a_constraint_that_a_later_one_implies_is_released() {
    let constraint = |normal: [f64; 2], bound| {
        Constraint::new(
            [vec![1.0], vec![0.0]],
            [normal.to_vec(), vec![0.0; 2]],
            bound,
        )
    };
    let mut problem = LeastDistance::new(1, 2);
    for (normal, bound, nearest) in [
        ([-1.0, 0.0], -1.0, [1.0, 0.0]),
        ([0.0, -1.0], -2.0, [1.0, 2.0]),
        ([-1.0, -1.0], -3.5, [1.5, 2.0]),
        ([-1.0, -1.0], -6.0, [3.0, 3.0]),
    ] {
        problem.solve(vec![constraint(normal, bound)], 1e-9);
        let errors = problem.point[0]
            .iter()
            .zip(nearest)
            .map(|(a, b)| (a - b).abs());
        assert!(number::greatest(errors) < 1e-9, "{:?}", problem.point);
    }
}
