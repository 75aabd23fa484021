//! Netlists as people type them, the ideal parts, and what scripts get on standard output.

use std::io::Write;
use std::process::Stdio;

use rtps_sim::{Circuit, Complex64};

use crate::support::*;

fn impedance_of(lines: &str) -> Complex64 {
    let circuit =
        Circuit::parse(&format!("{lines}{AT_1_GHZ}")).unwrap_or_else(|error| panic!("{error}"));
    impedance_ohm(&circuit.solve().unwrap())
}

#[test]
fn values_and_comments_are_read_as_meant() {
    let cases = [
        ("R1 a 0 4k7", 4700.0),
        ("R1 a 0 2R2", 2.2),
        (".param x=5 y=2*x+1\nR1 a 0 3*y", 33.0),
        ("R1 a 0 10 # ten\n// a line\n! another", 10.0),
        ("R1 a 0 10 #ten", 10.0),
        ("R1 a 0 r=10 //ten", 10.0),
        (
            "R1 a m#1! 10\nR2 m#1! #n 10 ! two\nR3 #n !p 10\nR4 !p 0 10",
            40.0,
        ),
        (".subckt s p #q\nR1 p #q 7\n.ends # s\nX1 a 0 s // one", 7.0),
    ];
    for (lines, ohm) in cases {
        assert_near(impedance_of(lines), ohm, 1e-9 * ohm);
    }
    assert_near(
        impedance_of("L1 a m 3n9\nC1 m 0 1p2F"),
        j_omega(1e9) * 3.9e-9 + 1.0 / (j_omega(1e9) * 1.2e-12),
        1e-9,
    );
}

#[test]
fn the_netlists_own_names_hide_the_ideal_parts() {
    assert_near(
        impedance_of(".subckt attenuator p q\nR1 p q 7\n.ends\nX1 a 0 attenuator"),
        7.0,
        1e-12,
    );
    assert_near(
        impedance_of(".param splitter=9\nR1 a 0 splitter"),
        9.0,
        1e-12,
    );
    assert_near(impedance_of("R1 a switch r=4\nR2 switch 0 4"), 8.0, 1e-12);
}

#[test]
fn a_title_keeps_its_marks() {
    let circuit =
        Circuit::parse(&format!(".title Board #2 ! at last\nR1 a 0 5{AT_1_GHZ}")).unwrap();
    assert_eq!(
        circuit
            .run(&Default::default(), &Default::default())
            .unwrap()
            .title,
        "Board #2 ! at last"
    );
}

#[test]
fn a_band_takes_its_edges_and_refuses_falling_ones() {
    let circuit =
        Circuit::parse("R1 a 0 5\n.port 1 a\n.freq 1GHz:0.5GHz:3GHz\n.band b 1GHz:3GHz").unwrap();
    assert_eq!(circuit.band("b").unwrap().edges_hz(), (1e9, 3e9));
    assert_eq!(circuit.solve().unwrap().frequencies_hz().len(), 5);
    let error = Circuit::parse(&format!("R1 a 0 5{AT_1_GHZ}.band b 2.4GHz:100MHz")).unwrap_err();
    assert_says(&error.to_string(), &["fall", "2.4GHz 100MHz"]);
}

#[test]
fn the_ideal_parts_do_what_their_names_say() {
    assert_near(
        impedance_of("X1 a 0 b 0 transformer n=3\nR1 b 0 10"),
        90.0,
        1e-10,
    );
    assert_near(
        impedance_of("S1 a 0 switch on=1 ron=3 coff=1pF"),
        3.0,
        1e-12,
    );
    assert_near(
        impedance_of("S1 a 0 switch on=0 ron=3 coff=1pF"),
        1.0 / (j_omega(1e9) * 1e-12),
        1e-9,
    );
    assert_near(
        impedance_of("A1 a b attenuator loss=3dB z0=75\nR1 b 0 75"),
        75.0,
        1e-10,
    );
    // What port b reflects goes on to c, and only what c reflects comes back.
    assert_near(
        impedance_of("Y1 a b c circulator\nR1 b 0 1\nR2 c 0 50"),
        50.0,
        1e-10,
    );
    assert_near(
        impedance_of("P1 a b c splitter\nR1 b 0 20\nR2 c 0 20"),
        20.0,
        1e-10,
    );
    assert_near(
        impedance_of("U1 a b amplifier gain=20dB\nR1 b 0 1"),
        50.0,
        1e-10,
    );
}

#[test]
fn a_switch_carries_the_bias_only_when_it_is_on() {
    for (on, volts) in [(1, 2.0), (0, 0.0)] {
        let lines = format!(
            "{VARACTOR_MODEL}V1 s 0 4\nS1 s m switch on={on} ron=1k\nR1 m 0 1k\nF1 m k dc_feed\nB1 a k dc_block\nD1 0 k smv"
        );
        assert_near(impedance_of(&lines), varactor_ohm(volts, 1e9), 1e-6);
    }
}

#[test]
fn a_netlist_may_come_on_standard_input() {
    let scratch = Scratch::new();
    let mut child = scratch
        .command("run - --no-plots")
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(format!("R1 a 0 150{AT_1_GHZ}").as_bytes())
        .unwrap();
    assert!(child.wait().unwrap().success());
    assert_near(
        scratch.network("out/stdin/nominal/nominal.s1p").s()[[0, 0, 0]],
        0.5,
        1e-15,
    );
}

#[test]
fn json_has_the_warnings_and_the_errors() {
    let scratch = Scratch::new();
    scratch.write("a.net", format!("L1 a 0 3.9{AT_1_GHZ}"));
    assert_says(
        scratch.json("run a.net --no-plots")["warnings"][0]
            .as_str()
            .unwrap(),
        &["3.9nH"],
    );
    assert_eq!(
        scratch.json("elements R")["warnings"],
        serde_json::json!([])
    );

    scratch.write("a.net", format!("\nT1 a b tlnie{AT_1_GHZ}"));
    for (command, line) in [
        ("run a.net --json", Some(2)),
        ("run a.net --json --no-such-flag", None),
    ] {
        let ran = scratch.run(command);
        let error = &serde_json::from_str::<serde_json::Value>(&ran.stdout).unwrap()["errors"][0];
        assert_eq!((ran.status, error["line"].as_u64()), (2, line));
        assert_says(&ran.stderr, &[error["message"].as_str().unwrap()]);
    }
}
