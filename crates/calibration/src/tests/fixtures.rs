//! Pads, the 2x-thru, and noise through a fixture.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use super::analyser::*;
use crate::matrix2::Matrix2;
use crate::{pads, two_x_thru};
use rtps_base::diagnostic::Warnings;
use rtps_base::number;
use rtps_network::deembed::deembed;
use rtps_network::{Network, NoisePoint};

/// A series impedance, relative to 50 Ω.
fn series(z: Complex64) -> Matrix2 {
    Matrix2([z, 2.0.into(), 2.0.into(), z]) * (z + 2.0).inv()
}

/// A shunt admittance, relative to 20 mS.
fn shunt(y: Complex64) -> Matrix2 {
    Matrix2([-y, 2.0.into(), 2.0.into(), -y]) * (y + 2.0).inv()
}

/// A line of some impedance, whose loss grows causally with the root of the frequency.
fn line(hz: f64, ohm: f64, seconds: f64) -> Matrix2 {
    let step = Complex64::from((ohm - 50.0) / (ohm + 50.0));
    let passed = delay(hz, seconds) * (-Complex64::new(0.0, hz / 1e9).sqrt() * seconds * 3e7).exp();
    let [s11, s21] = [step * (1.0 - passed * passed), passed * (1.0 - step * step)];
    Matrix2([s11, s21, s21, s11]) * (1.0 - (step * passed).powi(2)).inv()
}

#[test]
fn open_and_short_take_off_coupled_pads() {
    for_seeds(|random| {
        let frequencies_hz = number::linear_steps(1e9, 20e9, 20);
        let mut reactive = || {
            let [loss, slope] = [(); 2].map(|()| random.random_range(0.001..0.02));
            move |hz: f64| Complex64::new(loss, slope * hz / 1e9)
        };
        let [y1, y2, across, z1, z2, common] = [(); 6].map(|()| reactive());
        let one = both_ports(1.0);
        let flipped = |matrix: Matrix2| (one - matrix) * (one + matrix).inverse();
        let pads = |hz| {
            Matrix2::diagonal(y1(hz), y2(hz))
                + Matrix2([1.0, -1.0, -1.0, 1.0].map(Complex64::from)) * across(hz)
        };
        let leads = |hz| Matrix2::diagonal(z1(hz), z2(hz)) + Matrix2([common(hz); 4]);
        let around = |hz, z: Matrix2| flipped(pads(hz) + (leads(hz) + z).inverse());
        let part = RandomTwoPort::part(random);
        let whole = two_port(&frequencies_hz, |hz| {
            around(hz, flipped(part.at(hz)).inverse())
        });
        let open = two_port(&frequencies_hz, |hz| flipped(pads(hz)));
        let short = two_port(&frequencies_hz, |hz| around(hz, Matrix2::default()));
        let warnings = Warnings::default();
        let fixture = pads::fixture(Some(&open), Some(&short), &warnings).unwrap();
        let found = deembed(&whole, Some(&fixture), None, &warnings).unwrap();
        assert_within(&found, &two_port(&frequencies_hz, |hz| part.at(hz)), 1e-10);
        assert_eq!(warnings.rendered(), [""; 0]);
    });
}

/// A launch of its own on each side of one trace.
fn random_halves(random: &mut ChaCha8Rng) -> [impl Fn(f64) -> Matrix2 + use<>; 2] {
    let (ohm, seconds) = (
        random.random_range(44.0..56.0),
        random.random_range(0.3e-9..0.8e-9),
    );
    let (farad, henry) = (
        random.random_range(0.0..0.1e-12),
        random.random_range(0.0..0.2e-9),
    );
    [1.0, random.random_range(0.97..1.03)].map(|spread| {
        move |hz: f64| {
            let j_omega = Complex64::new(0.0, TAU * hz) * spread;
            let launch = cascade(
                shunt(j_omega * farad * 50.0),
                series(j_omega * henry / 50.0),
            );
            cascade(
                cascade(line(hz, 50.0, 50e-12), launch),
                line(hz, ohm, seconds),
            )
        }
    })
}

#[test]
fn a_2x_thru_splits_into_its_halves_on_any_grid() {
    for frequencies_hz in [
        number::linear_steps(20e6, 10e9, 500),
        number::linear_steps(0.0, 10e9, 201),
        number::linear_steps(300e3, 10e9, 401),
        number::linear_steps(200e6, 10e9, 777),
    ] {
        for_seeds(|random| {
            let [left, right] = random_halves(random);
            let around = |hz, part| cascade(cascade(left(hz), part), right(hz).turned());
            let flush = Matrix2::matched(Complex64::ONE);
            let thru = two_port(&frequencies_hz, |hz| around(hz, flush));
            let warnings = Warnings::default();
            let halves = two_x_thru::split(&thru, &warnings).unwrap();
            let inside = |whole: &Network| {
                deembed(whole, Some(&halves.left), Some(&halves.right), &warnings).unwrap()
            };
            assert_within(&inside(&thru), &two_port(&frequencies_hz, |_| flush), 1e-12);
            let part = |hz: f64| series(Complex64::new(0.4, hz / 1e10));
            let found = inside(&two_port(&frequencies_hz, |hz| around(hz, part(hz))));
            assert_within(&found, &two_port(&frequencies_hz, part), 0.01);
            assert_eq!(warnings.rendered(), [""; 0]);
        });
    }
}

/// A fine grid resolves an echo from the analyser's cables, which must not alias into the gate.
#[test]
fn a_late_echo_stays_out_of_the_halves() {
    let frequencies_hz = number::linear_steps(5e6, 10e9, 2000);
    for late_ns in 10..40 {
        let echo = |hz| both_ports(0.02 * delay(hz, f64::from(late_ns) * 1e-9));
        let thru = two_port(&frequencies_hz, |hz| line(hz, 50.0, 1e-9) + echo(hz));
        let halves = two_x_thru::split(&thru, &Warnings::default()).unwrap();
        let outer = first_port(halves.left);
        assert!(
            outer.s[..1900].iter().all(|own| own.norm() < 0.003),
            "{late_ns} ns"
        );
    }
}

#[test]
fn a_pair_of_lines_splits_by_its_modes() {
    let frequencies_hz = number::linear_steps(20e6, 10e9, 500);
    let pair = |seconds: f64| {
        let s = frequencies_hz.iter().flat_map(|&hz| {
            let [even, odd] = [line(hz, 58.0, 1.1 * seconds), line(hz, 44.0, seconds)];
            let [own, other] = [even + odd, even - odd].map(|sum| sum.0.map(|entry| entry / 2.0));
            [0, 2].map(|at| {
                [
                    [own[at], other[at], own[at + 1], other[at + 1]],
                    [other[at], own[at], other[at + 1], own[at + 1]],
                ]
            })
        });
        Network::new(
            frequencies_hz.clone(),
            s.flatten().flatten().collect(),
            vec![50.0; 4],
        )
    };
    let halves = two_x_thru::split(&pair(1e-9), &Warnings::default()).unwrap();
    assert_within(&halves.left, &pair(0.5e-9), 0.005);
    assert!((halves.impedance_ohm.unwrap() - 88.0).abs() < 0.3);
}

#[test]
fn a_lumped_thru_is_halved_and_a_narrow_band_is_refused() {
    let (frequencies_hz, warnings) = (number::linear_steps(1e9, 3e9, 21), Warnings::default());
    let thru = |seconds| two_port(&frequencies_hz, |hz| line(hz, 60.0, seconds));
    let halves = two_x_thru::split(&thru(60e-12), &warnings).unwrap();
    assert_within(&halves.right, &thru(30e-12), 1e-12);
    assert!(warnings.rendered()[0].contains("symmetric"));
    let error = two_x_thru::split(&thru(1e-9), &warnings).err().unwrap();
    assert!(error.to_string().contains("too far from 0 Hz"));
}

/// The chain matrix of a two-port, relative to 50 Ω.
fn chain(s: Matrix2) -> Matrix2 {
    let waves = Matrix2([1.0, 1.0, -1.0, 1.0].map(Complex64::from));
    waves * s.to_transfer() * waves.inverse()
}

/// The whole's noise is cascaded by chain correlation matrices, as in Hillbrand and Russer, and not by waves.
#[test]
fn noise_comes_back_from_behind_lossy_fixtures() {
    for_seeds(|random| {
        let mut lossy = || {
            Complex64::new(
                random.random_range(0.0..0.3),
                random.random_range(-1.0..1.0),
            )
        };
        let (z, y, y_opt) = (lossy(), lossy(), lossy() + 0.5);
        let part = RandomTwoPort::new(random, 0.8, (0.1, 3.0)).at(1e9);
        let (f_min, rn) = (
            random.random_range(1.05..1.5),
            random.random_range(0.3..1.0),
        );
        let point = |f_min: f64, y_opt: Complex64, rn: f64| {
            NoisePoint::of(1e9, f_min, (1.0 - y_opt) / (1.0 + y_opt), 50.0 * rn).unwrap()
        };
        let cross = (f_min - 1.0) / 2.0 - rn * y_opt.conj();
        let own = Matrix2([
            rn.into(),
            cross,
            cross.conj(),
            (rn * y_opt.norm_sqr()).into(),
        ]);
        let behind = |front: Matrix2, noise: Matrix2| {
            chain(front) * noise * Matrix2(chain(front).0.map(|entry| entry.conj())).transposed()
        };
        let after = own + behind(part, Matrix2::diagonal(ZERO, y.re.into()));
        let [vv, vi, _, ii] = (Matrix2::diagonal(z.re.into(), ZERO) + behind(series(z), after)).0;
        let whole_y_opt = Complex64::new(
            (ii.re / vv.re - (vi.im / vv.re).powi(2)).sqrt(),
            vi.im / vv.re,
        );
        let whole_f_min = 1.0 + 2.0 * (vi.re + vv.re * whole_y_opt.re);

        let mut whole = two_port(&[1e9], |_| cascade(cascade(series(z), part), shunt(y)));
        whole.noise = vec![point(whole_f_min, whole_y_opt, vv.re)];
        let [left, right] = [series(z), shunt(y)].map(|own| two_port(&[1e9], |_| own));
        let found = deembed(&whole, Some(&left), Some(&right), &Warnings::default()).unwrap();
        let values = |own: NoisePoint| {
            [
                own.nf_min_db,
                own.gamma_opt_magnitude,
                own.gamma_opt_deg,
                own.resistance_ohm,
            ]
        };
        for (found, expected) in values(found.noise[0])
            .into_iter()
            .zip(values(point(f_min, y_opt, rn)))
        {
            assert!((found - expected).abs() < 1e-8, "{found} is not {expected}");
        }
    });
}
