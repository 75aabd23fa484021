//! Seeded property tests on sums of echoes, whose time responses are known.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::*;
use rtps_base::number;

/// Each echo has a size and a delay in seconds.
fn spectrum(echoes: &[(f64, f64)], frequencies_hz: &[f64]) -> Vec<Complex64> {
    let at = |hz: &f64| {
        let each = echoes.iter();
        each.map(|&(size, delay_s)| size * Complex64::cis(-TAU * hz * delay_s))
            .sum()
    };
    frequencies_hz.iter().map(at).collect()
}

fn response(
    grid: UniformGrid,
    stimulus: Stimulus,
    window: Window,
    echoes: &[(f64, f64)],
    times_s: &[f64],
) -> Vec<Complex64> {
    let mut out = Vec::new();
    let values = spectrum(echoes, &grid.frequencies_hz());
    TimeResponse::new(grid, stimulus, window, times_s).apply(&values, &mut out);
    out
}

/// One echo in each third of a range of time, clear of the ends of that third.
fn random_echoes(random: &mut ChaCha8Rng, range_s: f64) -> Vec<(f64, f64)> {
    let echo = |third: i32| {
        let place = f64::from(third) + random.random_range(0.3..0.7);
        (random.random_range(-0.3..0.3), place * range_s / 3.0)
    };
    (0..3).map(echo).collect()
}

#[test]
fn the_kaiser_window_ends_at_the_tabulated_bessel_function() {
    // Abramowitz and Stegun, table 9.8: I₀(6) = 67.234407.
    assert!((1.0 / Window::NORMAL.at(1.0) - 67.234_407).abs() < 1e-6);
}

#[test]
fn echoes_have_their_sizes_in_the_impulse_and_add_up_in_the_step() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..40 {
        let top_hz = 10f64.powf(random.random_range(6.0..11.0));
        let step_hz = top_hz / f64::from(random.random_range(400..900));
        let grid = UniformGrid::low_pass((0.0, top_hz), step_hz);
        let range_s = 0.75 * grid.period_s();
        let echoes = random_echoes(&mut random, range_s);
        let delays_s: Vec<f64> = echoes.iter().map(|echo| echo.1).collect();
        let band = UniformGrid::band_pass((top_hz, 3.0 * top_hz), step_hz);
        let [low_pass, band_pass] = [grid, band]
            .map(|own| response(own, Stimulus::Impulse, Window::Blackman, &echoes, &delays_s));
        let after_s = [1.0, 2.0, 3.0].map(|third| third * range_s / 3.0);
        let steps = response(grid, Stimulus::Step, Window::Blackman, &echoes, &after_s);
        let mut sum = 0.0;
        for (index, &(size, _)) in echoes.iter().enumerate() {
            sum += size;
            assert!((low_pass[index] - size).norm() < 1e-6);
            assert!((band_pass[index].norm() - size.abs()).abs() < 1e-6);
            assert!((steps[index] - sum).norm() < 1e-5, "{}", steps[index] - sum);
        }
    }
}

#[test]
fn a_graded_grid_gives_an_exponential_tail_of_any_length_after_an_echo() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let grid = UniformGrid::low_pass((0.0, 1e10), 2.5e7).graded();
    let times_s = grid.times_s((8e-9, 30e-9));
    let transform = TimeResponse::new(grid, Stimulus::Step, Window::Blackman, &times_s);
    for _ in 0..40 {
        let tail_s = 10f64.powf(random.random_range(-8.5..-2.0));
        let delay_s = random.random_range(0.0..5e-9);
        let high_pass = |hz: f64| {
            let x = Complex64::new(0.0, TAU * hz * tail_s);
            x / (1.0 + x) * Complex64::cis(-TAU * hz * delay_s)
        };
        let values: Vec<_> = grid.frequencies_hz().into_iter().map(high_pass).collect();
        let mut found = Vec::new();
        transform.apply(&values, &mut found);
        for (time_s, value) in times_s.iter().zip(found) {
            let error = value - f64::exp((delay_s - time_s) / tail_s);
            assert!(error.norm() < 1e-4, "{error} with a tail of {tail_s} s");
        }
    }
}

#[test]
fn the_fft_and_the_direct_sum_agree() {
    let grid = UniformGrid::low_pass((0.0, 1e9), 1e7);
    let echoes = [(0.4, 3.3e-9), (-0.2, 17e-9)];
    let times_s = grid.times_s((-20e-9, 70e-9));
    for stimulus in [Stimulus::Impulse, Stimulus::Step] {
        let all = response(grid, stimulus, Window::NORMAL, &echoes, &times_s);
        for (&time_s, value) in times_s.iter().zip(all).step_by(37) {
            let alone = response(grid, stimulus, Window::NORMAL, &echoes, &[time_s]);
            assert!((alone[0] - value).norm() < 1e-13);
        }
    }
}

#[test]
fn a_gap_above_0_hz_is_bridged_for_early_echoes_and_not_for_late_ones() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..20 {
        let low_hz = random.random_range(2e7..1e8);
        let frequencies_hz = number::linear_steps(low_hz, 1e10, random.random_range(1000..4000));
        let resolved = |echoes: &[(f64, f64)]| {
            Resolution::of_data(&frequencies_hz, &|hz| Ok(vec![spectrum(echoes, hz)])).unwrap()
        };
        let echoes = random_echoes(&mut random, 0.4 / low_hz);
        let found = resolved(&echoes);
        assert!(found.is_low_pass && found.uncertainty < 0.05);
        let end_s = [0.4 / low_hz];
        let step = response(
            found.grid(),
            Stimulus::Step,
            Window::NORMAL,
            &echoes,
            &end_s,
        );
        let sum: f64 = echoes.iter().map(|echo| echo.0).sum();
        assert!((step[0] - sum).norm() < 2e-3, "{}", step[0] - sum);
        assert!(!resolved(&[(0.9, 1.5 / low_hz)]).is_low_pass);
    }
}

#[test]
fn a_gate_keeps_its_own_echo_at_any_frequency() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for round in 0..40 {
        let step_hz = 8e9 / f64::from(random.random_range(400..900));
        let grid = match round % 2 {
            0 => UniformGrid::low_pass((0.0, 8e9), step_hz),
            _ => UniformGrid::band_pass((2e9, 10e9), step_hz),
        };
        let range_s = 0.75 * grid.period_s();
        let echoes = random_echoes(&mut random, range_s);
        let gate_s = (range_s / 3.0, 2.0 * range_s / 3.0);
        let gated = |echoes: &[(f64, f64)], wanted_hz: &[f64]| {
            let mut out = Vec::new();
            let values = spectrum(echoes, &grid.frequencies_hz());
            Gate::new(grid, gate_s, Window::NORMAL, wanted_hz).apply(&values, &values, &mut out);
            out
        };
        let error = |found: Vec<Complex64>, expected: Vec<Complex64>| {
            number::greatest(found.iter().zip(expected).map(|(a, b)| (a - b).norm()))
        };
        let inner_hz = number::linear_steps(grid.start_hz() + 1e9, grid.start_hz() + 7e9, 53);
        let expected = spectrum(&echoes[1..2], &inner_hz);
        assert!(error(gated(&echoes, &inner_hz), expected) < 1e-3);

        // An echo in the middle of the gate is exact out to the edges.
        let centred = [(0.7, range_s / 2.0)];
        let whole_hz = number::linear_steps(grid.start_hz(), grid.start_hz() + 8e9, 53);
        assert!(error(gated(&centred, &whole_hz), spectrum(&centred, &whole_hz)) < 1e-6);
        // So is one near a side of it, but for the sampling of its delay.
        let aside = [(0.7, gate_s.0 + 1.5e-9)];
        assert!(error(gated(&aside, &whole_hz), spectrum(&aside, &whole_hz)) < 0.01);
    }
}

#[test]
fn a_circuits_grid_is_refined_until_its_last_echo_fits() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    for _ in 0..12 {
        let delay_s = 10f64.powf(random.random_range(-9.0..-6.7));
        let traces = |hz: &[f64]| Ok(vec![spectrum(&[(0.01, delay_s)], hz)]);
        let found = Resolution::of_circuit((0.0, 1e10), 10_000, &traces).unwrap();
        assert!(!found.may_alias && delay_s < 0.75 * found.grid().period_s());
    }
    let too_late = |hz: &[f64]| Ok(vec![spectrum(&[(0.5, 1.01e-6)], hz)]);
    let found = Resolution::of_circuit((0.0, 1e10), 1_000, &too_late).unwrap();
    assert!(found.may_alias);
}
