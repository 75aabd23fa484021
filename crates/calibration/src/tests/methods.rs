//! Each method of calibration.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::analyser::*;
use crate::matrix2::Matrix2;
use crate::{Kit, Method, Solution, Standards, solve};
use rtps_base::diagnostic::{Result, Warnings};
use rtps_base::number;
use rtps_network::Network;

const EXACT: f64 = 1e-10;

fn flush(_: f64) -> Matrix2 {
    Matrix2::matched(Complex64::ONE)
}

/// A line with an εeff of 3 and 2 Np/m.
fn line(length_m: f64) -> impl Fn(f64) -> Matrix2 {
    move |hz| Matrix2::matched(lossless(length_m, hz) * (-2.0 * length_m).exp())
}

fn lossless(length_m: f64, hz: f64) -> Complex64 {
    delay(hz, length_m * 3f64.sqrt() / 299_792_458.0)
}

fn measured_solt(analyser: &Analyser) -> [Network; 4] {
    let [short, open, load] = [-1.0, 1.0, 0.0].map(|own| analyser.measure(|_| both_ports(own)));
    [short, open, load, analyser.measure(flush)]
}

fn solt([short, open, load, thru]: &[Network; 4]) -> Standards<'_> {
    Standards {
        short: Some(short),
        open: Some(open),
        load: Some(load),
        thru: Some(thru),
        ..Standards::default()
    }
}

/// Checks that there is no warning and no residual, and that a random part comes back.
#[track_caller]
fn assert_recovers(
    analyser: &Analyser,
    standards: &Standards,
    random: &mut ChaCha8Rng,
) -> Solution {
    let (part, warnings) = (RandomTwoPort::part(random), Warnings::default());
    let solution = solve(standards, &warnings).unwrap();
    let found = solution.apply(analyser.measure(|hz| part.at(hz)), None, &warnings);
    assert_within(&found.unwrap(), &analyser.truth(|hz| part.at(hz)), EXACT);
    assert_eq!(warnings.rendered(), [""; 0]);
    assert!(solution.residuals.iter().all(|own| own.worst < EXACT));
    solution
}

#[test]
fn one_port_takes_any_three_or_more_standards() {
    for_seeds(|random| {
        let (analyser, count) = (Analyser::new(random), random.random_range(3..8));
        let pair = |reflection: &dyn Fn(f64) -> Matrix2| {
            [analyser.measure(reflection), analyser.truth(reflection)].map(first_port)
        };
        let known = Vec::from_iter((0..count).map(|index| {
            let reflection = Complex64::from_polar(random.random_range(0.3..1.0), index as f64);
            pair(&|hz| both_ports(reflection * delay(hz, 40e-12)))
        }));
        let standards = Standards {
            defined: known.iter().map(|[raw, ideal]| (raw, ideal)).collect(),
            ..Standards::default()
        };
        let (part, warnings) = (RandomTwoPort::part(random), Warnings::default());
        let [raw, truth] = pair(&|hz| both_ports(part.at(hz).0[0]));
        let solution = solve(&standards, &warnings).unwrap();
        assert_within(
            &solution.apply(raw, None, &warnings).unwrap(),
            &truth,
            EXACT,
        );
        assert_eq!(solution.residuals[0].is_redundant, count > 3);
    });
}

#[test]
fn solt_removes_twelve_terms() {
    for_seeds(|random| {
        let mut analyser = Analyser::new(random);
        analyser.leakage = Some(RandomTwoPort::new(random, 0.1, (0.001, 0.01)));
        let measured = measured_solt(&analyser);
        let mut standards = solt(&measured);
        standards.isolation = true;
        assert_eq!(
            assert_recovers(&analyser, &standards, random).method,
            Method::Solt
        );
    });
}

/// Offset reflections that differ between the ports, and a thru that is neither matched nor symmetric.
struct OffsetKit(RandomTwoPort);

impl OffsetKit {
    fn at(&self, name: &str, hz: f64) -> Matrix2 {
        let offset = Matrix2::diagonal(delay(hz, 50e-12), delay(hz, 70e-12));
        match name {
            "short" => offset * Complex64::from(-0.98),
            "open" => offset,
            "load" => offset * Complex64::from(0.03),
            _ => self.0.at(hz),
        }
    }
}

impl Kit for OffsetKit {
    fn standard(&self, name: &str, frequencies_hz: &[f64], _: [f64; 2]) -> Result<Option<Network>> {
        Ok(Some(two_port(frequencies_hz, |hz| self.at(name, hz))))
    }
}

#[test]
fn a_kit_defines_each_standard_at_each_port() {
    for_seeds(|random| {
        let analyser = Analyser::new(random);
        let kit = OffsetKit(RandomTwoPort::new(random, 0.2, (0.5, 1.0)));
        let names = ["short", "open", "load", "thru"];
        let measured = names.map(|name| analyser.measure(|hz| kit.at(name, hz)));
        let mut standards = solt(&measured);
        standards.kit = Some(&kit);
        assert_recovers(&analyser, &standards, random);
    });
}

#[test]
fn one_path_is_exact_with_the_part_turned_or_for_an_isolator() {
    for_seeds(|random| {
        let mut analyser = Analyser::new(random);
        analyser.has_one_path = true;
        let (part, warnings) = (RandomTwoPort::part(random), Warnings::default());
        let solution = solve(&solt(&measured_solt(&analyser)), &warnings).unwrap();
        let turned = analyser.measure(|hz| part.at(hz).turned());
        let found = solution.apply(analyser.measure(|hz| part.at(hz)), Some(&turned), &warnings);
        assert_within(&found.unwrap(), &analyser.truth(|hz| part.at(hz)), EXACT);
        assert_eq!(warnings.rendered(), [""; 0]);

        let isolator = |hz| part.at(hz) * Matrix2::diagonal(Complex64::ONE, ZERO);
        let found = solution.apply(analyser.measure(isolator), None, &warnings);
        assert_within(&found.unwrap(), &analyser.truth(isolator), EXACT);
        assert!(warnings.rendered()[0].contains("enhanced-response"));
    });
}

#[test]
fn an_unknown_thru_may_be_many_turns_long() {
    for_seeds(|random| {
        let analyser = Analyser::new(random);
        // The longest turns by 144° from one frequency to the next.
        let seconds = random.random_range(0.0..4e-9);
        let ends = RandomTwoPort::new(random, 0.3, (0.1, 0.2));
        let mut measured = measured_solt(&analyser);
        measured[3] = analyser.measure(|hz| {
            let ([s11, _, _, s22], s21) = (ends.at(hz).0, 0.6 * delay(hz, seconds));
            Matrix2([s11, s21, s21, s22])
        });
        let (mut standards, switch) = (solt(&measured), analyser.switch_terms());
        standards.unknown_thru = true;
        standards.switch_terms = Some([&switch; 2]);
        let solution = assert_recovers(&analyser, &standards, random);
        assert!((solution.thru_delay_s.unwrap() - seconds).abs() < 1e-15);
        standards.thru_delay_s = Some(seconds + 30e-12);
        assert_recovers(&analyser, &standards, random);
    });
}

#[test]
fn trl_needs_no_estimate_and_measures_its_line() {
    for_seeds(|random| {
        let analyser = Analyser::new(random);
        let (is_open, is_multiline) = (random.random_bool(0.5), random.random_bool(0.5));
        let lengths_m = if is_multiline {
            &[0.13, 0.009, 0.044][..]
        } else {
            &[0.014]
        };
        // The reflect turns by up to 180° over the band.
        let (size, seconds) = (
            random.random_range(0.5..1.0),
            random.random_range(0.0..100e-12),
        );
        let size = if is_open { size } else { -size };
        let reflect = analyser.measure(|hz| both_ports(size * delay(hz, seconds)));
        let lines = Vec::from_iter(lengths_m.iter().map(|&own| analyser.measure(line(own))));
        let (thru, switch) = (analyser.measure(flush), analyser.switch_terms());
        let standards = Standards {
            thru: Some(&thru),
            reflect: Some(&reflect),
            reflect_is_open: is_open,
            lines: lines
                .iter()
                .zip(lengths_m.iter().copied().map(Some))
                .collect(),
            switch_terms: Some([&switch; 2]),
            ..Standards::default()
        };
        let found = assert_recovers(&analyser, &standards, random).line.unwrap();
        assert_eq!(found.eeff.len(), 41);
        for (eeff, hz) in found.eeff.iter().zip(&found.frequencies_hz) {
            let from_loss = (2.0 * 299_792_458.0 / (TAU * hz)).powi(2);
            assert!((eeff - (3.0 - from_loss)).abs() < 1e-9, "{eeff}");
        }
        assert!(
            found
                .loss_db_per_m
                .iter()
                .all(|own| (own - 17.371_779).abs() < 1e-6)
        );
    });
}

#[test]
fn trl_warns_of_an_exchanged_thru_and_of_missing_switch_terms() {
    let analyser = Analyser::new(&mut ChaCha8Rng::seed_from_u64(3));
    let (thru, line) = (analyser.measure(flush), analyser.measure(line(0.014)));
    let (reflect, warnings) = (analyser.measure(|_| both_ports(-1.0)), Warnings::default());
    let standards = Standards {
        thru: Some(&line),
        reflect: Some(&reflect),
        lines: vec![(&thru, None)],
        ..Standards::default()
    };
    solve(&standards, &warnings).unwrap();
    let said = warnings.rendered().concat();
    assert!(
        said.contains("no switch terms") && said.contains("shorter than the thru"),
        "{said}"
    );
}

#[test]
fn trl_names_half_a_wave_and_leaves_out_what_has_no_solution() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    let mut analyser = Analyser::new(random);
    analyser.frequencies_hz = number::linear_steps(0.0, 5e9, 51);
    let half_wave_at_3_ghz = analyser.measure(|hz| Matrix2::matched(delay(hz, 0.5 / 3e9)));
    let (thru, reflect) = (
        analyser.measure(flush),
        analyser.measure(|_| both_ports(-1.0)),
    );
    let switch = analyser.switch_terms();
    let standards = Standards {
        thru: Some(&thru),
        reflect: Some(&reflect),
        lines: vec![(&half_wave_at_3_ghz, None)],
        switch_terms: Some([&switch; 2]),
        ..Standards::default()
    };
    let (part, warnings) = (RandomTwoPort::part(random), Warnings::default());
    let solution = solve(&standards, &warnings).unwrap();
    assert_eq!(solution.ill_conditioned_hz, [(0.0, 0.3e9), (2.7e9, 3.3e9)]);
    let found = solution.apply(analyser.measure(|hz| part.at(hz)), None, &warnings);
    analyser.frequencies_hz.retain(|&hz| hz != 0.0 && hz != 3e9);
    assert_within(&found.unwrap(), &analyser.truth(|hz| part.at(hz)), EXACT);
    let said = warnings.rendered();
    assert!(
        said[0].contains("0 Hz to 300 MHz, 2.7 GHz to 3.3 GHz"),
        "{said:?}"
    );
    assert!(said[1].contains("no solution at 0 Hz, 3 GHz"), "{said:?}");
}

#[test]
fn the_terms_are_interpolated_to_the_frequencies_of_the_part() {
    for_seeds(|random| {
        let mut analyser = Analyser::new(random);
        analyser.frequencies_hz = number::linear_steps(1e9, 5e9, 801);
        let (part, warnings) = (RandomTwoPort::part(random), Warnings::default());
        let solution = solve(&solt(&measured_solt(&analyser)), &warnings).unwrap();
        analyser.frequencies_hz = number::linear_steps(1.234e9, 3e9, 77);
        let found = solution.apply(analyser.measure(|hz| part.at(hz)), None, &warnings);
        assert_within(&found.unwrap(), &analyser.truth(|hz| part.at(hz)), 1e-4);
    });
}

#[test]
fn slips_at_the_bench_are_named() {
    let analyser = Analyser::new(&mut ChaCha8Rng::seed_from_u64(2));
    let [short, open, load, thru] = measured_solt(&analyser);
    let outcome = |measured: [&Network; 4]| {
        let warnings = Warnings::default();
        match solve(&solt(&measured.map(Network::clone)), &warnings) {
            Ok(_) => warnings.rendered().concat(),
            Err(error) => error.to_string(),
        }
    };
    let short_again = analyser.measure(|_| both_ports(-0.999));
    let idle_port_2 = analyser.measure(|_| Matrix2::diagonal(-Complex64::ONE, Complex64::ONE));
    let attenuator = analyser.measure(|_| Matrix2([0.5, 0.3, 0.1, 0.0].map(Complex64::from)));
    for (measured, expected) in [
        (
            [&short, &short_again, &load, &thru],
            "the short and the open cannot be told apart at port 1",
        ),
        (
            [&idle_port_2, &open, &load, &thru],
            "the short and the open cannot be told apart at port 2",
        ),
        ([&short, &load, &open, &thru], "comes out above 1"),
        ([&short, &open, &load, &attenuator], "`thru` has a residual"),
    ] {
        let said = outcome(measured);
        assert!(said.contains(expected), "{said}");
    }
    let unplugged = analyser.measure(|_| Matrix2([1.0, 1e-5, 1e-5, 1.0].map(Complex64::from)));
    assert!(outcome([&short, &open, &load, &unplugged]).contains("transmits next to nothing"));
}
