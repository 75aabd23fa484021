//! Coaxial lines, laws of Q, controlled sources, ports between two nodes and splines, each against a closed form.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rtps_sim::{Circuit, CircuitBuilder};

use crate::support::{Scratch, assert_near, assert_says, j_omega, reflection};

/// Evaluates a complex result at each frequency.
fn values(netlist: &str, expression: &str) -> Vec<Complex64> {
    let circuit = Circuit::parse(netlist).unwrap();
    let [re, im] = ["real", "imag"].map(|part| {
        let found = circuit.gradient(&format!("{part}({expression})"), &[]);
        found.unwrap().value
    });
    let parts = re.iter().zip(&im);
    parts.map(|(&re, &im)| Complex64::new(re, im)).collect()
}

fn value(netlist: &str, expression: &str) -> Complex64 {
    values(netlist, expression)[0]
}

fn refusal(netlist: &str) -> String {
    Scratch::new().solve(netlist).expect_err("a refusal")
}

#[test]
fn a_coaxial_line_has_the_textbook_impedance_and_losses() {
    let (inner_m, outer_m, er, tand, rho, hz) = (1e-3, 3.35e-3_f64, 2.1_f64, 4e-4, 1.72e-8, 3e9);
    let z0_ohm = 376.730_313_412 / TAU / er.sqrt() * (outer_m / inner_m).ln();
    let beta = TAU * hz * er.sqrt() / 299_792_458.0;
    let surface_ohm = (PI * hz * 4e-7 * PI * rho).sqrt();
    let conductor = surface_ohm * (1.0 / inner_m + 1.0 / outer_m) / (TAU * z0_ohm);
    let line = |keys: &str| {
        format!(
            "T1 a b coax di=1mm do=3.35mm l=2 er=2.1 {keys}
.port 1 a z0={z0_ohm}\n.port 2 b z0={z0_ohm}\n.freq [3GHz]"
        )
    };
    let lossless = line("rho=0");
    assert_near(value(&lossless, "s11"), 0.0, 1e-12);
    assert_near(value(&lossless, "s21"), Complex64::cis(-2.0 * beta), 1e-12);
    // The conductors add (1 + j)·Rs to the series impedance. The DC resistance changes that by 3e-5 Ω/m.
    let series_ohm = Complex64::new(conductor, conductor + beta / 2.0) * 2.0 * z0_ohm;
    let shunt_s = Complex64::new(tand, 1.0) * beta / z0_ohm;
    let (angle, ratio) = (
        2.0 * (series_ohm * shunt_s).sqrt(),
        (series_ohm / shunt_s).sqrt() / z0_ohm,
    );
    let through = 2.0 / (2.0 * angle.cosh() + (ratio + 1.0 / ratio) * angle.sinh());
    assert_near(value(&line("tand=4e-4"), "s21"), through, 1e-6);

    let real = line("tand=4e-4 impedance=real");
    let propagation = Complex64::new(conductor + beta * tand / 2.0, beta);
    assert_near(value(&real, "s21"), (-2.0 * propagation).exp(), 1e-10);
    assert_near(value(&real, "s11"), 0.0, 1e-12);

    let at_dc = line("").replace("3GHz", "0Hz");
    let wire_ohm = 2.0 * rho / (PI * inner_m * inner_m / 4.0);
    let expected = wire_ohm / (wire_ohm + 2.0 * z0_ohm);
    assert_near(value(&at_dc, "s11"), expected, 1e-12);
}

#[test]
fn a_coaxial_line_warns_of_its_cutoff_and_refuses_a_shield_that_is_too_small() {
    let line = |keys: &str| format!("T1 a 0 coax di=3.04mm l=10mm {keys}\n.port 1 a\n");
    let scratch = Scratch::new();
    scratch.write("low.net", line("do=7mm") + ".freq [18GHz]");
    scratch.write("high.net", line("do=7mm") + ".freq [20GHz]");
    assert!(!scratch.ok("run low.net --no-plots").stderr.contains("TE11"));
    assert_says(
        &scratch.ok("run high.net --no-plots").stderr,
        &["TE11", "19 GHz"],
    );
    assert_says(&refusal(&(line("do=3mm") + ".freq [1GHz]")), &["`do`"]);
}

#[test]
fn a_line_may_have_a_constant_loss_and_each_mode_its_own_length() {
    let rest = "loss=3 loss_law=constant\n.port 1 a\n.port 2 b\n.freq [0, 1GHz, 7GHz]";
    let wave = |loss_db: f64, delay_s: f64, hz| {
        10f64.powf(-loss_db / 20.0) * (-j_omega(hz) * delay_s).exp()
    };
    let single = values(&format!("T1 a b tline td=0.1ns {rest}"), "s21");
    let floating = values(&format!("T1 a 0 b 0 tline4 td=0.1ns {rest}"), "s21");
    let pair =
        "R1 c 0 50\nR2 d 0 50\nT1 a b c d coupled_line ze=50 zo=50 e=36 e_odd=18 f=1GHz loss_odd=1";
    let pair = values(&format!("{pair} {rest}"), "s21");
    for (point, hz) in [0.0, 1e9, 7e9].into_iter().enumerate() {
        let even = wave(3.0, 1e-10, hz);
        assert_near(single[point], even, 1e-13);
        assert_near(floating[point], even, 1e-13);
        assert_near(pair[point], (even + wave(1.0, 5e-11, hz)) / 2.0, 1e-13);
    }
}

#[test]
fn a_current_source_biases_a_diode() {
    let netlist =
        ".param i=2mA\nI1 0 k dc_current i=i\nD1 k 0 diode is=1e-15 n=1.5\nB1 a k dc_block
.port 1 a\n.freq [1MHz]";
    let junction_ohm = 1.5 * 1.380_649e-23 * 300.15 / 1.602_176_634e-19 / 2e-3;
    assert_near(value(netlist, "z11"), junction_ohm, 1e-6);
    assert_near(value(netlist, "deriv(z11, i)*i"), -junction_ohm, 1e-6);
}

#[test]
fn q_follows_its_law() {
    for (law, exponent) in [("constant", 0.0), ("sqrt", 0.5), ("linear", 1.0)] {
        let keys = format!("q=40 f=1GHz qlaw={law} esr=0.3");
        let rest = ".port 1 a\n.freq [0.25GHz, 1GHz, 4GHz]";
        let inductor = values(&format!("L1 a 0 5nH cp=0.1pF {keys}\n{rest}"), "s11");
        let capacitor = values(&format!("C1 a 0 2pF esl=0.4nH {keys}\n{rest}"), "s11");
        let coupled = format!("L1 a 0 5nH {keys}\nL2 b 0 3nH\nR1 b 0 20\nK1 L1 L2 0.7\n{rest}");
        let coupled = values(&coupled, "s11");
        for (point, hz) in [0.25e9_f64, 1e9, 4e9].into_iter().enumerate() {
            let s = j_omega(hz);
            let lossy = s + s.im / (40.0 * (hz / 1e9).powf(exponent));
            let winding_ohm = lossy * 5e-9 + 0.3;
            let expected_ohm = 1.0 / (1.0 / winding_ohm + s * 0.1e-12);
            assert_near(inductor[point], reflection(expected_ohm), 1e-13);
            let expected_ohm = 1.0 / (lossy * 2e-12) + 0.3 + s * 0.4e-9;
            assert_near(capacitor[point], reflection(expected_ohm), 1e-13);
            let expected_ohm = winding_ohm - s * s * 0.49 * 15e-18 / (s * 3e-9 + 20.0);
            assert_near(coupled[point], reflection(expected_ohm), 1e-13);
        }
    }
}

#[test]
fn a_law_of_q_has_its_limit_at_zero_hertz_and_its_thermal_noise() {
    let rest = "q=20 qlaw=constant\n.port 1 a\n.port 2 b\n.temp 16.85\n.freq";
    assert_near(value(&format!("L1 a b 9nH {rest} [0]"), "s21"), 1.0, 1e-14);
    assert_near(value(&format!("C1 a b 1pF {rest} [0]"), "s21"), 0.0, 1e-14);
    let netlist = format!("L1 a b 9nH {rest} [1GHz]");
    let loss_ohm = TAU * 9.0 / 20.0;
    let figure_db = 10.0 * (1.0 + loss_ohm / 50.0).log10();
    assert_near(value(&netlist, "nf"), figure_db, 1e-10);
    assert_says(&refusal(&netlist.replace("q=20", "")), &["without `q`"]);
    assert_says(&refusal(&netlist.replace("constant", "sqrt")), &["`f`"]);
}

#[test]
fn each_controlled_source_has_its_gain_sign_and_delay() {
    // An open input sees twice the incident voltage, and a shorted one twice the incident current.
    for (source, s11, s21, s22) in [
        ("vcvs gain=3", 1.0, 6.0, -1.0),
        ("vccs gm=40m", 1.0, -4.0, 1.0),
        ("cccs gain=3", -1.0, -6.0, 1.0),
        ("ccvs r=200", -1.0, 8.0, -1.0),
    ] {
        let netlist = format!("X1 b 0 a 0 {source} td=70ps\n.port 1 a\n.port 2 b\n.freq [2GHz]");
        let delayed = s21 * (-j_omega(2e9) * 70e-12).exp();
        assert_near(value(&netlist, "s21"), delayed, 1e-13);
        assert_near(value(&netlist, "s11"), s11, 1e-13);
        assert_near(value(&netlist, "s22"), s22, 1e-13);
        assert_near(value(&netlist, "s12"), 0.0, 1e-13);
        let swapped = netlist.replace("a 0", "0 a");
        assert_near(value(&swapped, "s21"), -delayed, 1e-13);
    }
}

#[test]
fn a_controlled_source_is_noiseless_and_its_voltages_can_be_read() {
    let netlist = "R1 a 0 100\nG1 b 0 a 0 vccs gm=0.1\n.port 1 a\n.port 2 b
.temp 16.85\n.freq [1GHz]";
    assert_near(value(netlist, "nf"), 10.0 * 1.5_f64.log10(), 1e-10);
    assert_near(value(netlist, "v(b)/v(a)"), -5.0, 1e-12);
    assert_near(value(netlist, "i(G1)/v(a)"), 0.1, 1e-12);
}

#[test]
fn a_bias_passes_a_current_sensor_but_not_a_controlled_output() {
    let netlist = "V1 supply 0 3\nR1 supply m 10k\nF1 b 0 m k cccs gain=2\nD1 0 k diode cjo=2pF
B1 a k dc_block\n.port 1 a\n.port 2 b\n.freq [1GHz]";
    let given = netlist.replace("2pF", "2pF vr=3");
    assert_near(value(netlist, "s11"), value(&given, "s11"), 1e-9);
    let driven = netlist.replace("b 0 m k", "m k b 0");
    assert_says(&refusal(&driven), &["controlled source", "vr="]);
}

#[test]
fn a_port_lies_between_two_nodes() {
    let bridge = "R1 p 0 30\nR2 n 0 90\nC1 p n 1pF\n.port 1 p n z0=100\n.freq [1GHz]";
    let ohm = 1.0 / (1.0 / 120.0 + j_omega(1e9) * 1e-12);
    assert_near(value(bridge, "s11"), (ohm - 100.0) / (ohm + 100.0), 1e-13);
    assert_near(value(bridge, "v(p)/v(n)"), -1.0 / 3.0, 1e-13);

    let floating = "R1 a c 20\nR2 b d 30\n.port 1 a b\n.port 2 c d\n.freq [1GHz]";
    assert_near(value(floating, "s21"), 2.0 / 3.0, 1e-13);
    assert_near(
        value(&floating.replace("c d", "d c"), "s21"),
        -2.0 / 3.0,
        1e-13,
    );
    let inverted = "R1 a c 50\n.port 1 a 0\n.port 2 0 c\n.freq [1GHz]";
    assert_near(value(inverted, "s21"), -2.0 / 3.0, 1e-13);

    assert_says(&refusal(&bridge.replace("1 p n z", "1 p P z")), &["differ"]);
    assert_says(&refusal(&bridge.replace("1 p n z", "1 p 75 z")), &["`75`"]);
}

#[test]
fn a_port_between_two_nodes_loads_the_bias_between_them() {
    // The port and R1 halve the supply.
    let netlist = "V1 p 0 6\nR1 n 0 50\nD1 0 n diode cjo=2pF\n.port 1 p n\n.freq [1GHz]";
    let given = netlist.replace("2pF", "2pF vr=3");
    assert_near(value(netlist, "s11"), value(&given, "s11"), 1e-9);
}

#[test]
fn the_new_statements_are_built_printed_and_drawn() {
    let text = "T1 p a coax di=1mm do=3mm l=20mm
L1 a n 3nH q=30 qlaw=constant
H1 b 0 n 0 ccvs r=20 td=1ps
.port 1 p n z0=100
.port 2 b
.freq [1GHz]
";
    assert_eq!(Circuit::parse(text).unwrap().to_builder().to_string(), text);
    let mut builder = CircuitBuilder::new();
    builder.port_between(1, "p", "n").key("z0", 100);
    assert_eq!(builder.to_string(), ".port 1 p n z0=100\n");

    let scratch = Scratch::new();
    scratch.write("all.net", text);
    scratch.ok("draw all.net --out drawn");
    scratch.write(
        "line.net",
        "T1 p n tline e=40 f=1GHz\n.port 1 p n\n.freq [1GHz]",
    );
    scratch.fails("layout line.net", 2, &["between two nodes", ".pair"]);
    scratch.fails(
        "realize line.net --er 4.4 --h 1.6mm",
        2,
        &["between two nodes"],
    );
}

#[test]
fn data_follows_natural_splines_and_their_end_tangents() {
    let scratch = Scratch::new();
    let reflections = |file: &str, keys: &str| {
        let path = scratch.write("load.s1p", file).path("load.s1p");
        let netlist = format!(
            "N1 a touchstone file=\"{}\" {keys}\n.port 1 a\n.freq [0.5GHz, 1.5GHz, 4GHz]",
            path.display()
        );
        values(&netlist, "s11")
    };
    // Through 0, 1 and 0 the natural spline is (3x − x³)/2 and its mirror image.
    let bump = [-0.75, 0.6875, -1.5];
    let rectangular = "# GHz S RI R 50\n1 0 0.1\n2 0.2 0.1\n3 0 0.1\n";
    let polar = "# GHz S MA R 50\n1 0.5 170\n2 0.6 -100\n3 0.5 -10\n";
    let phases_deg = [125.0_f64, 215.0, 440.0];
    for (keys, shape) in [
        (["spline", "polar_spline"], bump),
        (["linear", "polar"], [-0.5, 0.5, -1.0]),
    ] {
        let [straight, turning] = [(rectangular, keys[0]), (polar, keys[1])]
            .map(|(file, how)| reflections(file, &format!("interp={how} extrapolate=linear")));
        for (point, height) in shape.into_iter().enumerate() {
            assert_near(straight[point], Complex64::new(0.2 * height, 0.1), 1e-13);
            let phase_rad = phases_deg[point].to_radians();
            let expected = Complex64::from_polar(0.5 + 0.1 * height, phase_rad);
            assert_near(turning[point], expected, 1e-13);
        }
    }
    let held = reflections(rectangular, "interp=spline extrapolate=hold");
    assert_near(held[1], Complex64::new(0.2 * bump[1], 0.1), 1e-13);
    assert_near(held[2], Complex64::new(0.0, 0.1), 1e-13);
}

#[test]
fn likely_mistakes_get_the_right_spelling() {
    let rest = "R1 a b 50\n.freq [1GHz]\n.port 1 a";
    for (netlist, hint) in [
        (format!("G1 b 0 a 0 40m\n{rest}"), "vccs gm=40m"),
        (format!("G1 b 0 a 0 vccs gm=40mS\n{rest}"), "as in 40m"),
        (format!("E1 b 0 a 0 vcvs gain=20dB\n{rest}"), "10 for 20 dB"),
        (format!("{rest} 75"), "z0=75"),
    ] {
        assert_says(&refusal(&netlist), &[hint]);
    }
}
