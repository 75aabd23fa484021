//! `deriv` and `Circuit::gradient`: against closed forms, and against differences of whole solves.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rtps_sim::Circuit;

use crate::support::{Scratch, assert_near};

/// Each kind with its number of pins, and typical values of its keys.
const KINDS: &[(&str, usize, &str)] = &[
    ("R", 2, "r=33"),
    ("L", 2, "l=4e-9 q=40 f=1e9 srf=9e9"),
    ("C", 2, "c=2e-12 esr=0.4 esl=3e-10"),
    ("L", 2, "l=4e-9 q=40 qlaw=constant esr=0.2 srf=9e9"),
    ("L", 2, "l=4e-9 q=40 f=1e9 qlaw=sqrt cp=1e-13"),
    ("C", 2, "c=2e-12 q=30 f=1e9 qlaw=linear esr=0.4 esl=3e-10"),
    (
        "coax",
        2,
        "di=1e-3 do=3e-3 l=0.07 er=2.1 tand=0.01 rho=1e-6",
    ),
    (
        "coax",
        2,
        "di=1e-3 do=3e-3 l=0.07 er=2.1 tand=0.01 rho=1e-6 impedance=real",
    ),
    ("vcvs", 4, "gain=0.3 td=4e-11"),
    ("vccs", 4, "gm=0.02 td=4e-11"),
    ("cccs", 4, "gain=2 td=4e-11"),
    ("ccvs", 4, "r=30 td=4e-11"),
    ("tline", 2, "z0=70 e=65 f=1e9 loss=0.3"),
    ("open_stub", 1, "z0=40 len=0.02 eeff=2.5"),
    ("short_stub", 1, "z0=80 td=9e-11 loss=0.2 f=1e9"),
    ("tline4", 4, "z0=75 td=1e-10"),
    ("coupled_line", 4, "ze=80 zo=35 e=70 f=1e9 loss=0.1"),
    ("coupler", 4, "coupling=6 loss=0.3 phase=80 z0=45"),
    ("splitter", 3, "loss=0.4 z0=60"),
    ("circulator", 3, "loss=0.5 z0=40"),
    ("attenuator", 2, "loss=3 z0=70"),
    ("amplifier", 2, "gain=2 z0=55"),
    ("transformer", 4, "n=1.7"),
    ("switch", 2, "on=(1) ron=2"),
    (
        "diode",
        2,
        "vr=3 cjo=2e-12 vj=0.8 m=0.6 rs=2 cp=1e-13 ls=7e-10 area=1.2",
    ),
    (
        "diode",
        2,
        "vr=-0.55 is=1e-11 n=1.1 tt=1e-10 cjo=1e-12 rs=1",
    ),
    ("microstrip", 2, "sub=(b) w=1e-3 l=0.015"),
    ("microstrip_open", 1, "sub=(b) w=2e-3 l=0.01"),
    ("microstrip_step", 2, "sub=(b) w1=1e-3 w2=3e-3"),
    ("microstrip_bend", 2, "sub=(b) w=2e-3"),
    ("microstrip_tee", 3, "sub=(b) w1=1e-3 w2=1.5e-3 w3=2.2e-3"),
    ("microstrip_coupled", 4, "sub=(b) w=1e-3 s=3e-4 l=0.02"),
    (
        "microstrip_multi",
        6,
        "sub=(b) w=1e-3,5e-4,2e-3 s=3e-4,6e-4 l=0.02",
    ),
    ("via", 1, "sub=(b) d=4e-4"),
    ("microstrip_gap", 2, "sub=(b) w=1.5e-3 s=2e-4"),
    ("microstrip_taper", 2, "sub=(b) w1=2e-3 w2=5e-4 l=0.02"),
    ("microstrip_radial", 1, "sub=(b) w=6e-4 l=8e-3 angle=60"),
    (
        "microstrip_cross",
        4,
        "sub=(b) w1=1.8e-3 w2=5e-4 w3=1.5e-3 w4=7e-4",
    ),
    ("microstrip_curve", 2, "sub=(b) w=1e-3 radius=6e-3 angle=90"),
    ("pad", 1, "sub=(b) w=1e-3 l=1.5e-3"),
    ("gcpw", 2, "sub=(b) w=1e-3 s=2e-4 l=0.02"),
    ("cpw", 2, "sub=(b) w=1e-3 s=2e-4 l=0.02"),
    ("stripline", 2, "sub=(b) w=4e-4 l=0.02"),
    ("stripline_coupled", 4, "sub=(b) w=3e-4 s=1.5e-4 l=0.02"),
    ("launch", 2, "td=4e-11 z0=52 loss=0.1 f=3e9 l=2e-10 c=1e-13"),
    ("tline", 2, "z0=70 td=2e-10 loss=0.3 loss_law=constant"),
    (
        "coupled_line",
        4,
        "ze=80 zo=35 e=70 e_odd=60 f=1e9 loss=0.1 loss_odd=0.3 loss_law=constant",
    ),
    ("dc_current", 2, "i=0.01"),
    ("V", 2, "v=1"),
    ("dc_block", 2, ""),
    ("dc_feed", 2, ""),
];

const BOARD: &str = "er=3.7 h=8e-4 t=3.5e-5 tand=0.01 rough=1e-6";

/// The finite-difference step, relative to the parameter.
const STEP: f64 = 2e-4;

pub fn value_at(circuit: &Circuit, expression: &str, name: &str, value: f64) -> Vec<f64> {
    let mut moved = circuit.clone();
    moved.set(name, value).unwrap();
    moved
        .gradient(expression, &[])
        .unwrap()
        .value
        .into_iter()
        .collect()
}

/// Each derivative by each parameter must equal a difference of fourth order between whole solves.
fn check_against_differences(circuit: &Circuit, expression: &str, tolerance: f64) {
    let mut names = circuit.parameters();
    // Setting a swept parameter does not move its sweep.
    names.retain(|name| *name != "swept");
    let gradient = circuit.gradient(expression, &names).unwrap();
    for (name, found) in names.iter().zip(gradient.derivatives.outer_iter()) {
        let here = circuit.parameter(name).unwrap();
        let [far_below, below, above, far_above] = [-2.0, -1.0, 1.0, 2.0]
            .map(|steps| value_at(circuit, expression, name, here * (1.0 + steps * STEP)));
        for (point, derivative) in found.iter().enumerate() {
            let near = above[point] - below[point];
            let far = far_above[point] - far_below[point];
            let expected = (8.0 * near - far) / (12.0 * STEP);
            let allowed = tolerance * (expected.abs() + above[point].abs().max(0.1));
            assert!(
                (derivative * here - expected).abs() < allowed,
                "{expression} by {name}: {} is not {expected}",
                derivative * here
            );
        }
    }
}

/// Makes a parameter of each number that is not in brackets, a little off its typical value.
fn with_parameters(
    keys: &str,
    prefix: &str,
    random: &mut ChaCha8Rng,
    params: &mut String,
) -> String {
    let mut line = String::new();
    for (key, value) in keys
        .split_whitespace()
        .filter_map(|setting| setting.split_once('='))
    {
        let mut entries = Vec::new();
        for (index, entry) in value.split(',').enumerate() {
            if let Ok(typical) = entry.parse::<f64>() {
                let near = typical * random.random_range(0.93..1.07);
                *params += &format!(".param {prefix}{key}_{index}={near:e}\n");
                entries.push(format!("{prefix}{key}_{index}"));
            } else {
                entries.push(entry.trim_matches(['(', ')']).to_owned());
            }
        }
        line += &match &entries[..] {
            [only] => format!(" {key}={only}"),
            all => format!(" {key}=[{}]", all.join(", ")),
        };
    }
    line
}

#[test]
fn every_kind_has_the_derivatives_that_differences_give() {
    let listed = Scratch::new().ok("elements --markdown").stdout;
    for heading in listed.lines().filter_map(|line| line.strip_prefix("## ")) {
        let kind = heading.trim_matches('`');
        let is_known = KINDS.iter().any(|(name, ..)| *name == kind);
        assert!(
            is_known || ["substrate", "touchstone"].contains(&kind),
            "{kind} needs a row"
        );
    }
    let random = &mut ChaCha8Rng::seed_from_u64(13);
    for &(kind, pins, keys) in KINDS {
        let mut text = ".param r0=20\nR0 in p0 {r0}\nC0 p0 out 0.7pF\n".to_owned();
        if keys.contains("sub=") {
            let board = with_parameters(BOARD, "b_", random, &mut text);
            text += &format!(".model b substrate{board}\n");
        }
        let keys = with_parameters(keys, "k_", random, &mut text);
        let nodes: Vec<String> = (0..pins).map(|pin| format!("p{pin}")).collect();
        text += &format!("X1 {} {kind}{keys}\n", nodes.join(" "));
        for pin in 1..pins {
            text += &format!(
                "L{pin} p{pin} out {}nH\nR{pin} p{pin} 0 {}\n",
                2 * pin,
                random.random_range(40..200)
            );
        }
        text += ".port 1 in\n.port 2 out z0=35\n.freq [0.4GHz, 2.3GHz]\n";
        let circuit = Circuit::parse(&text).unwrap();
        check_against_differences(&circuit, "real(s11 + 2j*s21 - 3*s12 + (1-1j)*s22)", 1e-9);
    }
}

#[test]
fn every_function_of_results_has_its_derivative() {
    let circuit = Circuit::parse(
        ".param l=9nH c=1.3pF r=2 k=0.8
         .param half=c/2 swept=1
         R1 in a {r*sqrt(freq/1GHz)}
         L1 a b {l}
         C1 b out {c*swept}
         C2 out 0 {half*exp(-k)}
         .port 1 in z0={40+9j}
         .port 2 out
         .freq 0.2GHz 6GHz 30
         .band mid 1.5GHz 0.5GHz
         .sweep tuning swept=[0.8, 1.1, 1.5]",
    )
    .unwrap();
    for expression in [
        "db(s21) + phase(s11) * k + mag(s22)^k",
        "real(z11) + imag(zin(1)) + 100 * mag(y21) + vswr(s22)[mid]",
        "max(db(s21)) + min(mag(s11)[mid]) + mean(real(s21)) + rms(s11) + span(imag(s22))",
        "crossing(db(s21), -6*k) / 1e9 + bandwidth(db(s21), 3*k) / 1e9 + db(s11)[argmax(db(s21))]",
        "unwrap(phase(s21))[3GHz] + if(k < 1, sin(k) * tan(k), 0) + atan(k) * cos(k) + log10(r) + abs(-r) + max(k, r)",
        "mag(sqrt(s21) * exp(s11) + ln(s22) / conj(s21))",
        "psr(tuning, mid) + pd(tuning, mid) + il(tuning, mid) + rl(tuning, mid)",
    ] {
        // Z and the VSWR are large beside their changes here, so a difference has fewer digits.
        check_against_differences(&circuit, expression, 1e-8);
    }
}

#[test]
fn derivatives_go_through_the_bias_network_coupled_inductors_and_a_family() {
    let scratch = Scratch::with_examples();
    let family = scratch.path("data/varactor/synthetic_{vr}V.s2p");
    let circuit = Circuit::parse(&format!(
        ".param v=7 top=10k bottom=12k cj=2pF k=0.6 l=5nH feed=700
         V1 supply 0 {{v}}
         R1 supply a {{top}}
         R2 a 0 {{bottom}}
         R3 supply d {{feed}}
         D1 0 a diode cjo=cj vj=0.7 rs=1
         D2 0 a diode
         D3 d 0 diode is=1e-12 rs=3 tt=10ps
         .use D2 file=\"{}\"
         C1 in a 3pF
         C2 in d 0.3pF
         L1 in 0 {{l}}
         L2 out 0 8nH
         K1 L1 L2 {{k}}
         .port 1 in
         .port 2 out
         .freq [1.1GHz, 2.4GHz]",
        family.display()
    ))
    .unwrap();
    check_against_differences(&circuit, "real(s11 + 2j*s21)", 1e-9);
}

#[test]
fn deriv_matches_closed_forms_at_a_bound_at_dc_and_in_each_state() {
    let scratch = Scratch::new();
    scratch.write(
        "a.net",
        ".param r=10 esr=0 c=1pF
         R1 a b {r}
         L1 b m 1nH esr=esr
         C1 m 0 {c}
         C2 m x 1pF
         C3 x 0 1pF
         .port 1 a
         .port 2 m
         .freq [0, 1GHz]
         .sweep s r=[10, 150]
         .meas by_r = deriv(real(s21), r)[0Hz]
         .meas by_esr = deriv(real(s21)[0Hz], esr)
         .meas second = deriv(deriv(r^3, r), r)",
    );
    let measures = &scratch.json("run a.net --no-plots")["sweeps"][0]["measures"];
    for (state, ohm) in [10.0f64, 150.0].into_iter().enumerate() {
        // At 0 Hz, S21 is 100/(100 + r + esr).
        for name in ["by_r", "by_esr"] {
            let found = measures[name][state].as_f64().unwrap();
            assert!(
                (found * (100.0 + ohm).powi(2) / -100.0 - 1.0).abs() < 1e-14,
                "{name}: {found}"
            );
        }
        assert_eq!(measures["second"][state], 6.0 * ohm);
    }
}

#[test]
fn a_lines_derivatives_are_its_closed_forms_to_the_last_digits() {
    let circuit = Circuit::parse(
        ".param z=70 e=65\nT1 a b tline z0=z e=e f=1GHz\n.port 1 a\n.port 2 b\n.freq [1GHz]",
    )
    .unwrap();
    // 1/S21 = cos θ + j·(z/50 + 50/z)/2 · sin θ.
    let (sin, cos) = 65f64.to_radians().sin_cos();
    let by_z = (1.0 / 50.0 - 50.0 / 4900.0) / 2.0 * sin;
    let by_e = (1.4 + 1.0 / 1.4) / 2.0 * cos * 1f64.to_radians();
    let gradient = circuit.gradient("imag(1/s21)", &["z", "e"]).unwrap();
    for (found, expected) in gradient.derivatives.iter().zip([by_z, by_e]) {
        assert_near(found / expected, 1.0, 1e-14);
    }
}

#[test]
fn a_diodes_derivative_by_its_supply_is_its_closed_form_to_the_last_digits() {
    // The supply that puts 0.6 V on the junction follows from Shockley's law.
    let thermal_v = 1.380_649e-23 / 1.602_176_634e-19 * 300.15;
    let amperes = 1e-14 * f64::exp_m1(0.6 / thermal_v);
    let siemens = (amperes + 1e-14) / thermal_v;
    let circuit = Circuit::parse(&format!(
        ".param v={}\nV1 s 0 {{v}}\nR1 s d 1k\nD1 d 0 diode\nB1 in d dc_block\n.port 1 in\n.freq [1GHz]",
        0.6 + 1e3 * amperes
    ))
    .unwrap();
    let expected = siemens / thermal_v / (1.0 + 1e3 * siemens);
    let gradient = circuit.gradient("real(y11)", &["v"]).unwrap();
    let found = gradient.derivatives.iter().next().unwrap();
    assert_near(found / expected, 1.0, 1e-13);
}

#[test]
fn what_has_no_derivative_is_refused_with_its_cause() {
    for (line, cause) in [
        ("deriv(db(s21), nothing)", "top-level .param"),
        ("deriv(db(s21), 2*r)", "top-level .param"),
        ("deriv(deriv(db(s21), r), r)", "no derivative itself"),
        ("deriv(db(s21), on)", "only some values"),
    ] {
        let text = ".param r=5 on=1\nS1 a b switch on=on ron=r\n.port 1 a\n.port 2 b\n.freq [1GHz]\n.meas x = ";
        let circuit = Circuit::parse(&format!("{text}{line}")).unwrap();
        let error = circuit.solve_sweep("nominal").unwrap_err();
        assert!(
            error.to_string().contains(cause) && error.line().is_some(),
            "{error}"
        );
    }
}

#[test]
fn a_derivative_deep_in_a_lossy_ladder_is_right_from_either_end_and_from_both() {
    // Forty matched pads of 6 dB, each a T of 50/3, 200/3 and 50/3 ohms.
    let mut netlist = ".param r=0\n.port 1 n0\n.port 2 n40\n.freq [1GHz]\n".to_owned();
    for pad in 0..40 {
        let added = if pad == 20 { "+ r" } else { "" };
        netlist += &format!(
            "Ra{pad} n{pad} m{pad} {{50/3 {added}}}\nRb{pad} m{pad} 0 {{200/3}}\nRc{pad} m{pad} n{} {{50/3}}\n",
            pad + 1
        );
    }
    let scratch = Scratch::new();
    let derivative = |netlist: &str, entry: &str| {
        scratch.write("a.net", netlist);
        let circuit = Circuit::load(scratch.path("a.net")).unwrap();
        let gradient = circuit.gradient(&format!("real({entry})"), &["r"]).unwrap();
        gradient.derivatives.into_iter().next().unwrap()
    };
    // A wave halves in each pad, and r in series reflects r/100 of it and takes as much from what goes on.
    let at_middle = 0.5f64.powi(20);
    for (entry, sign) in [("s11", 1.0), ("s21", -1.0), ("s22", 1.0)] {
        let expected = sign * at_middle * at_middle / 100.0;
        assert_near(derivative(&netlist, entry) / expected, 1.0, 1e-8);
    }
    // A splitter drives both ends in opposition, so that their currents add up in the middle.
    let ring = netlist.replace(
        ".port 1 n0\n.port 2 n40",
        ".port 1 p\nN1 p n0 n40 touchstone file=split.s3p",
    );
    let half = rtps_sim::Complex64::from(0.5);
    let zero = 0.0 * half;
    scratch.write_network("split.s3p", &[1e9], |_| {
        vec![zero, half, -half, half, zero, zero, -half, zero, zero]
    });
    assert_near(
        derivative(&ring, "s11") / (at_middle * at_middle / 100.0),
        1.0,
        1e-8,
    );
}
