//! What a netlist means.

use std::f64::consts::TAU;

use rtps_sim::{Circuit, Complex64};

use crate::support::*;

#[track_caller]
fn ohms(lines: &str) -> Complex64 {
    impedance_ohm(
        &Circuit::parse(&format!("{lines}{AT_1_GHZ}"))
            .unwrap()
            .solve()
            .unwrap(),
    )
}

#[test]
fn values_read_as_people_type_them() {
    for lines in [
        "R1 a 0 2.5",
        "r1\tA GND 2500mOhm ; a comment",
        "R1 a 0\n* between\n+ 2.5 Ω",
        "R1 a 0 r = 0.0025k",
        "Load a 0 R r=2.5",
        "R1 a 0 value\n.param value={half*5} half=.5",
        "R1 a 0 { 2^2^0 - -2^2/8 }",
        "R1 a 0 {max(1, 2.5, min(2, 3)) * ln(exp(1)) * log10(10) * abs(-sqrt(1))}",
        "R1 a 0 {5 * sin(30deg)}",
        ".param e=60deg\nR1 a 0 {5 * sin(e/2)}",
        "R1 a 0 {5 * cos(pi/3)}",
        "R1\u{A0}a 0 {5 \u{2212} 2.5}",
        ".model part R r=2.5\nX1 a 0 part",
    ] {
        assert_near(ohms(lines), 2.5, 1e-12);
    }
}

#[test]
fn subcircuits_nest_and_see_the_parameters_around_their_definition() {
    let lines = ".param r=1000 scale=2\n.subckt pair p r=10\n.subckt one n k=1\nR1 n 0 {r*k*scale}\n.ends\nX1 p one\nX2 p one k={r/10}\n.ends\nX1 a pair r=30";
    assert_near(ohms(lines), 1.0 / (1.0 / 60.0 + 1.0 / 180.0), 1e-12);
}

#[test]
fn a_line_has_one_length_however_it_is_given() {
    let expected = Complex64::new(0.0, 75.0 * (TAU / 10.0).tan());
    for keys in [
        "e=36 f=1GHz",
        "e=72deg f=2GHz",
        "td=100ps",
        "len=14.9896229mm eeff=4",
    ] {
        assert_near(
            ohms(&format!("S1 a short_stub z0=75 {keys}")),
            expected,
            1e-9,
        );
        assert_near(ohms(&format!("T1 a 0 tline z0=75 {keys}")), expected, 1e-9);
    }
    let lossy =
        Circuit::parse("T1 a b tline e=90 f=1GHz loss=1dB\n.port 1 a\n.port 2 b\n.freq [4GHz]")
            .unwrap()
            .solve()
            .unwrap();
    assert_near(lossy.s()[[0, 1, 0]], 10f64.powf(-0.1), 1e-14);
}

#[test]
fn real_parts_have_their_loss_and_resonance() {
    let s = j_omega(1e9);
    let esr = TAU * 2e9 * 4e-9 / 50.0;
    let cp = 1.0 / (TAU * 5e9).powi(2) / 4e-9;
    assert_near(
        ohms("L1 a 0 4nH q=50 f=2GHz srf=5GHz"),
        1.0 / (s * cp + 1.0 / (esr + s * 4e-9)),
        1e-12,
    );
    assert_near(
        ohms("C1 a 0 2pF q=100 f=1GHz srf=1GHz"),
        1.0 / (TAU * 1e9 * 2e-12 * 100.0),
        1e-12,
    );
}

#[test]
fn a_diode_is_never_clamped_and_conducts_forward() {
    let s = j_omega(1e9);
    assert_near(
        ohms("D1 0 a diode cjo=1pF vj=20 m=15 vr=2"),
        1.1f64.powi(15) / (s * 1e-12),
        1e-9,
    );
    let thermal_v: f64 = 1.380649e-23 * 300.15 / 1.602176634e-19;
    let siemens = 1e-14 / thermal_v * (0.7 / thermal_v).exp();
    let farads = 1e-12 * (0.25 + 0.35) / 0.5f64.powf(1.5);
    assert_near(
        ohms("D1 0 a diode cjo=1pF vr=-0.7"),
        1.0 / (siemens + s * farads),
        1e-10,
    );
}

#[test]
fn the_coupler_follows_its_definition_at_its_own_impedance() {
    let ports = ".port 1 a z0=75\n.port 4 d z0=75\n.port 3 c z0=75\n.port 2 b z0=75\n.freq [1GHz]";
    let network = Circuit::parse(&format!(
        "H a b c d coupler coupling=20dB loss=20dB phase=30 z0=75\n{ports}"
    ))
    .unwrap()
    .solve()
    .unwrap();
    let s = network.s();
    assert_near(s[[0, 2, 0]], 0.1 * 0.99f64.sqrt(), 1e-15);
    assert_near(
        s[[0, 3, 0]],
        Complex64::from_polar(0.01, -30f64.to_radians()),
        1e-15,
    );
    assert_near(
        s[[0, 2, 1]],
        Complex64::from_polar(0.01, -150f64.to_radians()),
        1e-15,
    );
    assert_near(s[[0, 0, 0]], 0.0, 1e-15);
}

#[test]
fn singular_circuits_have_their_exact_response() {
    for (lines, frequency, through) in [
        ("R1 a b 0\nR2 a b 0\nL1 a b 0", "1GHz", 1.0),
        (
            "T1 a b tline z0=30 e=180 f=1GHz\nT2 a b tline z0=90 e=180 f=1GHz",
            "1GHz",
            -1.0,
        ),
        ("C1 a m 1p\nC2 m b 1p", "0", 0.0),
        ("R1 a b 0\nL1 x y 1n\nC1 x y 1p", "1GHz", 1.0),
    ] {
        let network = Circuit::parse(&format!(
            "{lines}\n.port 1 a\n.port 2 b\n.freq [{frequency}]"
        ))
        .unwrap()
        .solve()
        .unwrap();
        assert_near(network.s()[[0, 1, 0]], through, 1e-14);
    }
}

#[test]
fn sweeps_list_their_states_with_the_last_parameter_fastest() {
    let lines = ".param x=1 y=1\nR1 a 0 {x+y}\n.sweep grid x=[5, 7] y=0.1:0.1:0.3\n.sweep pair zip x=lin(3, 1, 3) y=log(1, 100, 3)";
    let circuit = Circuit::parse(&format!("{lines}{AT_1_GHZ}")).unwrap();
    let values = |name| {
        circuit
            .solve_sweep(name)
            .unwrap()
            .values()
            .iter()
            .copied()
            .collect::<Vec<_>>()
    };
    assert_eq!(circuit.sweeps(), ["grid", "pair"]);
    assert_eq!(
        values("grid"),
        [5.0, 0.1, 5.0, 0.2, 5.0, 0.3, 7.0, 0.1, 7.0, 0.2, 7.0, 0.3]
    );
    assert_eq!(values("PAIR"), [3.0, 1.0, 2.0, 10.0, 1.0, 100.0]);
    assert_near(
        circuit.solve_sweep("grid").unwrap().s()[[4, 0, 0, 0]],
        reflection(7.2.into()),
        1e-15,
    );
}

#[test]
fn a_band_off_the_grid_is_solved_at_its_centre_and_edges_and_may_pass_a_full_turn() {
    let lines = ".param e=0\nT1 a b tline e=e f=1GHz\n.port 1 a\n.port 2 b\n.freq [5GHz]\n.band b 1GHz 200MHz\n.sweep s e=0:100:700";
    let sweep = Circuit::parse(lines).unwrap().solve_sweep("s").unwrap();
    assert_eq!(sweep.frequencies_hz().len(), 1);
    assert_near(sweep.bands()[0].psr_deg, 700.0, 1e-9);
    assert_near(sweep.bands()[0].pd_deg, 70.0, 1e-9);
    assert_eq!(sweep.bands()[0].rl_db, Some(200.0));
}

#[test]
fn includes_are_relative_to_their_file_and_the_command_line_wins() {
    let scratch = Scratch::new();
    scratch.write(
        "top/main.net",
        format!(".include \"parts\\load.inc\"{AT_1_GHZ}.end\nnot read"),
    );
    scratch
        .write("top/parts/load.inc", ".include value.inc\nR1 a 0 {r}\n.end")
        .write("top/parts/value.inc", ".param r=10");
    scratch.ok("run top/main.net --no-plots --set R=12.5");
    assert_near(
        impedance_ohm(&scratch.network("out/main/nominal/nominal.s1p")),
        12.5,
        1e-12,
    );
}

#[test]
fn the_library_sets_parameters_and_keeps_the_circuit_after_an_error() {
    let mut circuit =
        Circuit::parse(&format!(".param r=1 twice={{2*r}}\nR1 a 0 twice{AT_1_GHZ}")).unwrap();
    circuit.set("R", 20.0).unwrap();
    assert!(
        circuit.set("q", 1.0).is_err()
            && circuit.set("r", f64::NAN).is_err()
            && circuit.use_data("R1=none.s1p").is_err()
    );
    assert_eq!(circuit.parameter("twice").unwrap(), 40.0);
    assert_near(impedance_ohm(&circuit.solve().unwrap()), 40.0, 1e-12);
}

#[test]
fn farads_written_as_femto_get_a_warning() {
    let scratch = Scratch::new();
    let said = |value: &str| {
        scratch
            .write("a.net", format!("C1 a 0 {value}{AT_1_GHZ}"))
            .ok("check a.net")
            .stderr
    };
    assert_says(&said("2.2e-12F"), &["a.net:1", "femto"]);
    assert_eq!(said("2.2F") + &said("0"), "");
}

#[test]
fn chained_microstrip_agrees_with_the_dense_solver() {
    let netlist = ".param w=1mm\n.model b substrate er=4.4 h=0.8mm t=35um tand=0.02 dielectric=wideband\n\
        M1 a m microstrip sub=b w=1.5mm l=20mm\nM2 m microstrip_open sub=b w=w l=7mm\nM3 m 0 microstrip sub=b w=w l=31mm\n\
        M4 m b microstrip sub=b w=1.5mm l=3mm\nM5 a b microstrip sub=b w=0.2mm l=500mm\n\
        .port 1 a\n.port 2 b\n.freq 0 12GHz 27\n.sweep s w=[0.5mm, 2mm]\n.meas re real(s21)\n.meas im imag(s11)";
    let scratch = Scratch::new();
    scratch.write("a.net", netlist);
    let [planned, dense] = ["plan", "dense"]
        .map(|solver| scratch.json(&format!("run a.net --no-plots --solver {solver}")));
    for (name, state, point) in ["re", "im"]
        .into_iter()
        .flat_map(|name| (0..54).map(move |at| (name, at / 27, at % 27)))
    {
        let [found, expected] =
            [&planned, &dense].map(|run| number(&run["sweeps"][0]["measures"][name][state][point]));
        assert_near(found, expected, 1e-11);
    }
}
