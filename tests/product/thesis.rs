//! The thesis's figures, and the other examples against their closed forms.

use std::f64::consts::FRAC_PI_2;

use rtps_sim::{BandFigures, Circuit, Complex64};

use crate::support::*;

fn example(name: &str) -> Circuit {
    Circuit::load(project_file(&format!("netlists/{name}.net"))).unwrap()
}

fn bands(name: &str, sweep: &str) -> Vec<BandFigures> {
    example(name).solve_sweep(sweep).unwrap().bands().to_vec()
}

#[test]
fn tables_4_1_and_4_2_hold_to_their_last_printed_digit() {
    for (name, printed) in [
        (
            "branch_low",
            [
                ["105.666", "9.9938", "0.8450"],
                ["0.000", "1.4552", "0.1349"],
            ],
        ),
        (
            "branch_high",
            [
                ["0.000", "1.6165", "0.0809"],
                ["121.8232", "9.4777", "0.9286"],
            ],
        ),
    ] {
        for (band, printed) in bands(name, "tune").iter().zip(printed) {
            for (found, printed) in [band.psr_deg, band.pd_deg, band.il_db]
                .into_iter()
                .zip(printed)
            {
                let last_digit = 0.1f64.powi(printed.split('.').nth(1).unwrap().len() as i32);
                assert_near(found, printed.parse::<f64>().unwrap(), last_digit);
            }
            assert_eq!(band.rl_db, None);
        }
    }
}

#[test]
fn without_compensation_the_ranges_are_those_of_figs_4_2_and_4_5() {
    // The thesis reads whole degrees off its plots: 40°, and 81° more than 121°.
    assert_near(
        bands("branch_low_uncompensated", "tune")[0].psr_deg,
        40.0,
        1.5,
    );
    assert_near(
        bands("branch_high_uncompensated", "tune")[1].psr_deg,
        202.0,
        1.0,
    );
}

fn branch_siemens(
    line_ohm: f64,
    stub_ohm: f64,
    quarter_wave_hz: f64,
    parts_s: Complex64,
    hz: f64,
) -> Complex64 {
    let j_tan = Complex64::new(0.0, (FRAC_PI_2 * hz / quarter_wave_hz).tan());
    let end = parts_s + j_tan / stub_ohm;
    (end + j_tan / line_ohm) / (1.0 + j_tan * line_ohm * end)
}

#[test]
fn equation_2_9_holds_at_every_frequency_and_bias() {
    let sweep = example("dual_band_ideal").solve_sweep("dual_band").unwrap();
    for (volts, s) in sweep.values().outer_iter().zip(sweep.s().outer_iter()) {
        for (&hz, s) in sweep.frequencies_hz().iter().zip(s.outer_iter()) {
            let low = branch_siemens(
                49.0,
                120.0,
                2.44e9,
                1.0 / (j_omega(hz) * 3.8297e-9) + 1.0 / varactor_ohm(volts[0], hz),
                hz,
            );
            let high = branch_siemens(
                50.0,
                118.0,
                1.88e9,
                j_omega(hz) * 1.0939e-12 + 1.0 / varactor_ohm(volts[1], hz),
                hz,
            );
            assert_near(
                s[[1, 0]],
                -Complex64::I * reflection(1.0 / (low + high)),
                1e-12,
            );
            assert_near(s[[0, 0]], 0.0, 1e-14);
        }
    }
}

#[test]
fn the_bare_varactor_turns_as_its_impedance_does() {
    let turn = reflection(varactor_ohm(16.0, 1.88e9)) / reflection(varactor_ohm(0.0, 1.88e9));
    assert_near(
        bands("varactor", "bias")[0].psr_deg,
        turn.arg().to_degrees(),
        1e-9,
    );
}

#[test]
fn the_filter_is_maximally_flat_and_the_divider_isolates() {
    let filter = example("low_pass").solve().unwrap();
    for (hz, s) in filter.frequencies_hz().iter().zip(filter.s().outer_iter()) {
        assert_near(
            s[[1, 0]].norm_sqr() * (1.0 + (hz / 1e9).powi(10)),
            1.0,
            1e-12,
        );
    }
    let divider = example("wilkinson")
        .solve()
        .unwrap()
        .interpolated(&[2.4e9])
        .unwrap();
    assert_near(
        divider.s()[[0, 1, 0]],
        Complex64::new(0.0, -0.5f64.sqrt()),
        1e-14,
    );
    assert_near(divider.s()[[0, 2, 1]], 0.0, 1e-14);
}

#[test]
fn the_stand_in_coupler_is_a_quadrature_hybrid_at_its_centre() {
    let coupler = rtps_sim::Network::read(project_file("data/synthetic_coupler.s4p"))
        .unwrap()
        .interpolated(&[2.5e9])
        .unwrap();
    let s = coupler.s();
    assert_near(s[[0, 3, 0]], 0.5f64.sqrt(), 0.01);
    assert_near(s[[0, 2, 0]], Complex64::new(0.0, -0.5f64.sqrt()), 0.01);
    assert_near(s[[0, 1, 0]], 0.0, 1e-12);
}

#[test]
fn the_widths_of_table_4_3_are_50_and_113_ohms() {
    for (width, ohm) in [("2.4mm", 50.0), ("0.5mm", 113.0)] {
        let line = Scratch::new().json(&format!(
            "line --er 2.2 --h 0.787mm --t 17.5um --f 2.44GHz --w {width}"
        ));
        assert_near(number(&line["z0"]), ohm, 0.5);
    }
}

#[test]
fn the_three_solvers_and_any_thread_count_agree_on_the_board() {
    let scratch = Scratch::with_examples();
    let solve = |flags: &str| {
        scratch.ok(&format!(
            "run netlists/dual_band_board.net --no-plots {flags}"
        ));
        scratch
            .network("out/dual_band_board/dual_band/vl=3_vh=3.s2p")
            .s()
            .to_owned()
    };
    let planned = solve("--threads 1");
    assert_eq!(planned, solve("--threads 3"));
    for other in [solve("--solver scalar"), solve("--solver dense")] {
        for (&a, &b) in planned.iter().zip(&other) {
            assert_near(a, b, 1e-11);
        }
    }
}
