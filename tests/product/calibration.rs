//! `calibrate`, `deembed` and the symmetries of `assemble`, with netlists as the analyser. The methods' property tests
//! are in `crates/calibration`.

use rtps_sim::ndarray::Axis;
use rtps_sim::{Calibration, Complex64, Control, Data, Network, Standards};

use crate::support::{Scratch, assert_near, assert_says, number};

const SOLT: &str = "--short short.s2p --open open.s2p --load load.s2p --thru thru.s2p";
const PART: &str = "R9 a m 20\nL9 m b 2nH\nC9 b 0 0.7pF";
const ERROR_BOXES: &str = "T1 p1 x tline td=310ps z0=44\nC1 x 0 0.2pF\nR1 x a 6
T2 p2 y tline td=420ps z0=57\nR2 y 0 400\nL2 y b 0.4nH\n.port 1 p1\n.port 2 p2";

fn save(scratch: &Scratch, name: &str, netlist: &str) {
    let network = scratch.solve(&format!("{netlist}\n.freq 1GHz 5GHz 41\n"));
    network.unwrap().write(scratch.path(name)).unwrap();
}

/// Saves what the analyser reads of the elements between the nodes `a` and `b`.
fn measure(scratch: &Scratch, name: &str, inside: &str) {
    save(scratch, name, &format!("{ERROR_BOXES}\n{inside}"));
}

fn bench() -> Scratch {
    let scratch = Scratch::new();
    for (name, inside) in [
        ("short.s2p", "R8 a 0 0\nR9 b 0 0"),
        ("open.s2p", "C8 a 0 0\nC9 b 0 0"),
        ("load.s2p", "R8 a 0 50\nR9 b 0 50"),
        ("thru.s2p", "R9 a b 0"),
        ("raw.s2p", PART),
    ] {
        measure(&scratch, name, inside);
    }
    save(
        &scratch,
        "truth.s2p",
        &format!("{PART}\n.port 1 a\n.port 2 b"),
    );
    scratch
}

#[track_caller]
fn assert_same(found: &Network, expected: &Network, tolerance: f64) {
    assert_eq!(found.frequencies_hz(), expected.frequencies_hz());
    for (&found, &expected) in found.s().iter().zip(expected.s()) {
        assert_near(found, expected, tolerance);
    }
}

#[track_caller]
fn assert_is_the_part(scratch: &Scratch, name: &str) {
    assert_same(&scratch.network(name), &scratch.network("truth.s2p"), 1e-10);
}

#[test]
fn a_family_is_calibrated_by_one_command_and_keeps_its_units() {
    let scratch = bench();
    scratch.write("raw/100mV.s2p", scratch.read("raw.s2p"));
    scratch.write("raw/250mV.s2p", scratch.read("thru.s2p"));
    let ran = scratch.ok(&format!("calibrate raw/{{v}}mV.s2p new/{{v}}mV.s2p {SOLT}"));
    assert_says(&ran.stdout, &["SOLT", "Wrote 2 files", "rtps-sim plot"]);
    assert_eq!(ran.stderr, "");
    assert_is_the_part(&scratch, "new/100mV.s2p");
    assert_near(scratch.network("new/250mV.s2p").s()[[7, 1, 0]], 1.0, 1e-10);
    scratch.ok(&format!("calibrate raw/{{v}}mV.s2p new/{{v}}V.s2p {SOLT}"));
    assert_is_the_part(&scratch, "new/0.1V.s2p");
    scratch.ok(&format!("calibrate raw/*.s2p new/cal_*.s2p {SOLT}"));
    assert_is_the_part(&scratch, "new/cal_100mV.s2p");
    scratch.fails(
        &format!("calibrate raw/*.s2p x.s2p {SOLT}"),
        2,
        &["put * into"],
    );

    scratch.write("raw/200mV.s2p", "# Hz S RI\n1e9 what\n");
    let line = format!("calibrate raw/{{v}}mV.s2p rest/{{v}}mV.s2p {SOLT}");
    scratch.fails(&line, 2, &["200mV.s2p", "only 2 of its 3 files"]);
    assert!(scratch.has("rest/250mV.s2p") && !scratch.has("rest/200mV.s2p"));
}

#[test]
fn no_input_is_overwritten() {
    let scratch = bench();
    let raw = scratch.read("raw.s2p");
    scratch.write("v1_2.s2p", &raw).write("v2_1.s2p", &raw);
    for files in [
        "raw.s2p raw.s2p",
        "raw.s2p ./thru.s2p",
        "raw.s2p v2_1.s2p",
        "v{a}_{b}.s2p v{b}_{a}.s2p",
        "raw.s2p v1_2.s2p --reverse v1_2.s2p",
    ] {
        scratch.fails(
            &format!("calibrate {files} {SOLT}"),
            2,
            &["never overwritten"],
        );
    }
    scratch.write(
        "kit.net",
        ".subckt load a\nS1 a touchstone file=\"ideal.s1p\"\n.ends\n",
    );
    save(&scratch, "ideal.s1p", "R1 a 0 50\n.port 1 a");
    scratch.ok("convert raw.s2p raw.s1p --ports 1");
    let line = format!("calibrate raw.s1p ideal.s1p {SOLT} --kit kit.net");
    scratch.fails(&line, 2, &["never overwritten"]);
    scratch.fails(
        "deembed raw.s2p short.s2p --open open.s2p --short short.s2p",
        2,
        &["never overwritten"],
    );
    assert_eq!(
        [scratch.read("raw.s2p"), scratch.read("v1_2.s2p")],
        [&*raw; 2]
    );
    let line = format!("calibrate v{{a}}_{{b}}.s2p x.s2p {SOLT}");
    scratch.fails(&line, 2, &["put {a} and {b} into the name"]);
    assert!(!scratch.has("x.s2p"));
}

#[test]
fn standards_and_parts_may_be_one_ports() {
    let scratch = bench();
    let mut flags = String::new();
    for name in ["short", "open", "load"] {
        for port in [1, 2] {
            scratch.ok(&format!(
                "convert {name}.s2p {name}{port}.s1p --ports {port}"
            ));
        }
        flags += &format!(" --{name} {name}1.s1p,{name}2.s1p");
    }
    scratch.ok(&format!(
        "calibrate raw.s2p part.s2p --thru thru.s2p{flags}"
    ));
    assert_is_the_part(&scratch, "part.s2p");
    measure(&scratch, "75.s2p", "R8 a 0 75\nR9 b 0 50");
    scratch.ok(&format!("calibrate 75.s2p part.s1p{flags}"));
    assert_near(scratch.network("part.s1p").s()[[9, 0, 0]], 0.2, 1e-10);
}

#[test]
fn a_kit_is_a_netlist() {
    let scratch = bench();
    let kit = ".param offset=30ps
.subckt SHORT a\nT1 a b tline td={offset}\nL1 b 0 20pH\n.ends
.subckt open a b\nC1 a 0 {50e-15 + 1e-24*freq}\nC2 b 0 80fF\n.ends
.subckt load a\nR1 a 0 51\n.ends
.subckt thru a b\nT1 a b tline td=45ps z0=48\n.ends\n";
    for (name, inside) in [
        ("short.s2p", "X1 a short\nX2 b short"),
        ("open.s2p", "X1 a b open"),
        ("load.s2p", "X1 a load\nX2 b load"),
        ("thru.s2p", "X1 a b thru"),
    ] {
        measure(&scratch, name, &format!("{kit}{inside}"));
    }
    // A kit may hold a circuit of its own, by which its author checks it.
    scratch.write(
        "kit.net",
        format!("{kit}X1 p open_end open\n.port 1 p\n.freq [1GHz]\n"),
    );
    let line = format!("calibrate raw.s2p part.s2p {SOLT} --kit kit.net");
    assert_eq!(scratch.ok(&line).stderr, "");
    assert_is_the_part(&scratch, "part.s2p");

    scratch.write("kit.net", kit.replace("load a", "match a"));
    assert_says(&scratch.ok(&line).stderr, &["no `load`"]);
    scratch.write("kit.net", ".subckt thru a\nR1 a 0 1\n.ends\n");
    scratch.fails(&line, 2, &["kit.net:1", "two pins"]);
}

#[test]
fn trl_reports_its_line() {
    let scratch = bench();
    for (name, millimetres) in [("l=1.s2p", 9.0), ("long.s2p", 44.0)] {
        let seconds = millimetres * 1e-3 * 2.0 / 299_792_458.0;
        measure(&scratch, name, &format!("T9 a b tline td={seconds:e}"));
    }
    let trl = "calibrate raw.s2p part.s2p --thru thru.s2p --reflect open.s2p --reflect-is open";
    let found = scratch.json(&format!("{trl} --line long.s2p=44mm --line l=1.s2p=9mm"));
    assert_is_the_part(&scratch, "part.s2p");
    assert_eq!(found["calibration"]["method"], "multiline_trl");
    assert_near(number(&found["calibration"]["line"]["eeff"][40]), 4.0, 1e-9);

    let ran = scratch.ok(&format!("{trl} --line long.s2p"));
    assert_says(
        &ran.stderr,
        &["ill-conditioned at 1.6 GHz to 1.8 GHz, 3.3 GHz to 3.5 GHz"],
    );
    assert_says(&ran.stdout, &["reference impedance is the line's"]);
    for (lines, cause) in [
        ("", "--line"),
        ("--line thru.s2p", "cannot be told apart"),
        ("--line long.s2p=44", "44mm"),
        ("--line long.s2p --line l=1.s2p", "needs its length"),
        ("--line long.s2p --load load.s2p", "no use for --load"),
    ] {
        scratch.fails(&format!("{trl} {lines}"), 2, &[cause]);
    }
}

#[test]
fn a_one_path_family_is_paired_with_its_turned_measurements() {
    let scratch = bench();
    measure(
        &scratch,
        "turned.s2p",
        "R9 b m 20\nL9 m a 2nH\nC9 a 0 0.7pF",
    );
    for name in ["short", "open", "load", "thru", "raw", "turned"] {
        let path = scratch.path(&format!("{name}.s2p"));
        let (frequencies_hz, mut s) = Network::read(&path).unwrap().into_arrays();
        s.index_axis_mut(Axis(2), 1).fill(Complex64::ZERO);
        let one_path = Network::new(frequencies_hz, s, vec![50.0; 2]).unwrap();
        one_path.write(path).unwrap();
    }
    for (name, source) in [
        ("f1", "thru"),
        ("r1", "thru"),
        ("f2", "raw"),
        ("r2", "turned"),
    ] {
        scratch.write(
            &format!("{name}.s2p"),
            scratch.read(&format!("{source}.s2p")),
        );
    }
    scratch.ok(&format!(
        "calibrate f{{v}}.s2p part{{v}}.s2p --reverse r{{v}}.s2p {SOLT}"
    ));
    assert_is_the_part(&scratch, "part2.s2p");
    let line = format!("calibrate f{{v}}.s2p x{{v}}.s2p {SOLT}");
    assert_eq!(
        scratch
            .ok(&line)
            .stderr
            .matches("enhanced-response")
            .count(),
        1
    );
    scratch.fails(&format!("{line} --reverse r1.s2p"), 2, &["same variables"]);

    let control = Control::new();
    let read = |name: &str| Data::read(scratch.path(&format!("{name}.s2p")), &control).unwrap();
    let mut standards = Standards::default();
    [standards.short, standards.open] = [Some(read("short")), Some(read("open"))];
    [standards.load, standards.thru] = [Some(read("load")), Some(read("thru"))];
    let calibration = Calibration::solve(&standards, &control).unwrap();
    let parts = calibration
        .apply(read("f{v}"), Some(&read("r{v}")), &control)
        .unwrap();
    assert_same(
        &parts.members().last().unwrap().1,
        &scratch.network("truth.s2p"),
        1e-10,
    );
}

#[test]
fn standards_that_do_not_suit_the_part_are_refused() {
    let scratch = bench();
    scratch.write_network("wide.s2p", &[2e9, 6e9], |_| vec![Complex64::ONE; 4]);
    scratch.ok("convert open.s2p open.s1p --ports 1");
    for (line, cause) in [
        (
            format!("wide.s2p x.s2p {SOLT}"),
            "cover only 1 GHz to 5 GHz",
        ),
        ("raw.s2p x.s2p".to_owned(), "needs standards"),
        (
            format!("raw.s2p x.s2p {}", SOLT.replace("--load load.s2p", "")),
            "give --load",
        ),
        (
            format!("raw.s2p x.s2p {}", SOLT.replace("--thru thru.s2p", "")),
            "thru is missing",
        ),
        (
            format!("raw.s2p x.s2p {}", SOLT.replace("open.s2p", "open.s1p")),
            "no S22",
        ),
        (
            format!("raw.s2p x.s2p {}", SOLT.replace("thru.s2p", "load.s2p")),
            "next to nothing",
        ),
        (
            format!("raw.s2p x.s2p {SOLT} --reverse raw.s2p"),
            "one direction",
        ),
    ] {
        scratch.fails(&format!("calibrate {line}"), 2, &[cause]);
    }
    for standards in [
        &SOLT.replace("load.s2p", "thru.s2p"),
        "--thru thru.s2p --reflect thru.s2p --line raw.s2p",
    ] {
        scratch.fails(
            &format!("calibrate raw.s2p x.s2p {standards}"),
            2,
            &["cannot be told apart"],
        );
    }
    assert!(!scratch.has("x.s2p"));
}

#[test]
fn the_halves_of_a_2x_thru_serve_as_fixtures() {
    let scratch = Scratch::new();
    let board = ".subckt launch a b\nC1 a 0 80fF\nT1 a b tline td=400ps z0=53\n.ends
X1 in a launch\nX2 out b launch\n.port 1 in\n.port 2 out\n.freq 20MHz 10GHz 500\nR1 a b";
    for (name, ohm) in [("thru.s2p", 0), ("whole.s2p", 25)] {
        let network = scratch.solve(&format!("{board} {ohm}\n")).unwrap();
        network.write(scratch.path(name)).unwrap();
    }
    let found = scratch.json("deembed whole.s2p part.s2p --thru thru.s2p --halves l.s2p,r.s2p");
    assert_near(number(&found["thru_impedance_ohm"]), 53.0, 0.05);
    let part = scratch.network("part.s2p");
    for point in [0, 250, 499] {
        assert_near(part.s()[[point, 0, 0]], 0.2, 2e-3);
        assert_near(part.s()[[point, 1, 0]], 0.8, 2e-3);
    }
    scratch.ok("deembed whole.s2p again.s2p --left l.s2p --right r.s2p");
    assert_same(&scratch.network("again.s2p"), &part, 1e-12);
    assert_says(
        &scratch
            .ok("deembed part.s2p twice.s2p --thru thru.s2p")
            .stderr,
        &["already"],
    );
    assert_says(
        &scratch
            .ok("deembed thru.s2p gain.s2p --left whole.s2p")
            .stderr,
        &["looks passive"],
    );
    let line = "deembed whole.s2p part.s2p --thru thru.s2p --halves";
    scratch.fails(
        &format!("{line} new.s2p,new.s2p"),
        2,
        &["a name of its own"],
    );
    scratch.fails(
        &format!("{line} l.s2p,whole.s2p"),
        2,
        &["never overwritten"],
    );
}

/// A matched 3 dB pad before an amplifier adds 3 dB to its noise figure.
#[test]
fn noise_is_carried_through_an_attenuator() {
    let scratch = Scratch::new();
    let amplifier = "# GHz S DB R 50\n1 -300 0 17 0 -300 0 -300 0\n2 -300 0 17 0 -300 0 -300 0";
    scratch.write(
        "whole.s2p",
        format!("{amplifier}\n1 4.2 0 0 1\n2 2.5 0 0 1\n"),
    );
    scratch.write(
        "pad.s2p",
        "# GHz S DB R 50\n1 -300 0 -3 0 -3 0 -300 0\n2 -300 0 -3 0 -3 0 -300 0\n",
    );
    let ran = scratch.ok("deembed whole.s2p part.s2p --left pad.s2p");
    assert_says(&ran.stderr, &["2 GHz", "less noise than the fixture"]);
    let noise = scratch.network("part.s2p").noise();
    assert_eq!(noise.len(), 1);
    assert_near(noise[0][1], 1.2, 1e-9);
}

#[test]
fn a_symmetry_fills_the_pairs_that_were_not_measured() {
    let scratch = Scratch::new();
    let ring = "T1 a b tline td=100ps z0=35\nT2 d c tline td=100ps z0=35\nT3 a d tline td=90ps
T4 b c tline td=90ps\n.port 1 a\n.port 2 b\n.port 3 c\n.port 4 d";
    save(&scratch, "truth.s4p", ring);
    for port in 2..=4 {
        scratch.ok(&format!("convert truth.s4p p{port}.s2p --ports 1,{port}"));
    }
    let line = "assemble 1,2=p2.s2p 1,3=p3.s2p 1,4=p4.s2p --out whole.s4p --symmetry";
    assert_eq!(
        scratch
            .ok(&format!("{line} 2,1,4,3 --symmetry 4,3,2,1"))
            .stderr,
        ""
    );
    assert_same(
        &scratch.network("whole.s4p"),
        &scratch.network("truth.s4p"),
        1e-12,
    );
    scratch.fails(&format!("{line} 2,1,4,3"), 2, &["missing: 3,4"]);
    scratch.fails(&format!("{line} 2,1,3"), 2, &["each of the 4 ports"]);
    assert_says(
        &scratch.ok(&format!("{line} 2,3,4,1")).stderr,
        &["the symmetry makes"],
    );
}
