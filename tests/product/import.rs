//! `import` of Qucs and ADS designs, and what all formats share. The expected values are closed forms.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use rtps_sim::{Circuit, Complex64, Control, ErrorKind, Import, ImportFormat, Network};

use crate::support::*;

const J: Complex64 = Complex64::I;
const LIGHT_M_PER_S: f64 = 299_792_458.0;
/// CODATA 2022.
const MU_0_H_PER_M: f64 = 1.256_637_061_27e-6;

/// Makes a Qucs netlist at 1 GHz, with a port on each of the nodes `p1`, `p2` and so on.
fn qucs(parts: &str, ports: usize) -> String {
    let each = (1..=ports).map(|n| format!("Pac:P{n} p{n} gnd Num=\"{n}\" Z=\"50 Ohm\"\n"));
    format!(
        "{parts}\n{}.SP:SP1 Type=\"const\" Values=\"[1 GHz]\"\n",
        each.collect::<String>()
    )
}

fn ads(parts: &str, ports: usize) -> String {
    let each = (1..=ports).map(|n| format!("Port:Term{n} p{n} 0 Num={n} Z=50 Ohm\n"));
    format!(
        "{parts}\n{}S_Param:SP1 Freq=1 GHz\n",
        each.collect::<String>()
    )
}

fn with_samples() -> Scratch {
    let scratch = Scratch::new();
    for name in [
        "bench.sch",
        "section.sch",
        "part.s2p",
        "qucs_parts.txt",
        "ads_parts.log",
    ] {
        scratch.write(
            name,
            std::fs::read(project_file("tests/data/import").join(name)).unwrap(),
        );
    }
    scratch
}

fn try_import(design: &str) -> Result<Import, rtps_sim::Error> {
    Circuit::import(
        with_samples().write("design", design).path("design"),
        None,
        &Control::new(),
    )
}

#[track_caller]
fn import(design: &str) -> Import {
    try_import(design).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn solved(design: &str) -> Network {
    with_samples()
        .solve(design)
        .unwrap_or_else(|error| panic!("{error}"))
}

/// Checks entries of the S-matrix, whose ports count from 1.
#[track_caller]
fn assert_entries(design: &str, entries: &[(usize, usize, Complex64)]) {
    let network = solved(design);
    for &(row, column, expected) in entries {
        assert_near(network.s()[[0, row - 1, column - 1]], expected, 1e-12);
    }
}

fn real(value: f64) -> Complex64 {
    value.into()
}

fn lag(degrees: f64) -> Complex64 {
    Complex64::cis(-degrees.to_radians())
}

#[test]
fn a_schematic_is_wired_by_its_geometry_and_its_labels() {
    let scratch = with_samples();
    let import = Circuit::import(scratch.path("bench.sch"), None, &Control::new()).unwrap();
    assert_eq!(import.format, ImportFormat::QucsSchematic);
    let sweep = import.netlist.circuit.solve_sweep("SW1").unwrap();
    assert_eq!(sweep.s().dim(), (3, 2, 2, 2));
    for (state, series_ohm) in [25.0, 50.0, 75.0].into_iter().enumerate() {
        // Port 1 sees the series resistor, and then 100 Ω beside port 2.
        assert_near(
            sweep.s()[[state, 0, 0, 0]],
            reflection(real(series_ohm + 100.0 / 3.0)),
            1e-14,
        );
    }
    assert_says(
        &import.netlist.text,
        &[
            ".subckt section in out Rs=10Ohm Rp=1000\n",
            "SUB1 n1 middle section Rs=Rseries Rp=100Ohm\n",
            ".freq [1GHz, 2GHz]\n",
            ".meas worst = min(gain[1GHz:2GHz])\n",
            ".plot s11\n.plot gain\n.let F = 10^(nf/10)\n.plot F\n",
        ],
    );
    let left_out: Vec<_> = import
        .left_out
        .iter()
        .map(|own| (own.line().unwrap(), own.message()))
        .collect();
    assert_eq!(
        left_out,
        [
            (11, "`R9`, which is shorted"),
            (12, "`C9`, which is deactivated"),
            (18, "the transient analysis `TR1`"),
            (19, "the equation `ripple`: `stddev` has no equivalent"),
        ]
    );
    assert_eq!(import.warnings.len(), 1, "{:?}", import.warnings);
}

#[test]
fn every_mirroring_and_rotation_puts_the_pins_where_qucs_draws_them() {
    // The amplifier's input, and then its output, for each number of turns.
    let ends = [
        (-30, 0, 30, 0),
        (0, 30, 0, -30),
        (30, 0, -30, 0),
        (0, -30, 0, 30),
    ];
    // The tee's branch, which only a mirror tells from its opposite.
    let branches = [
        [(0, 30), (30, 0), (0, -30), (-30, 0)],
        [(0, -30), (-30, 0), (0, 30), (30, 0)],
    ];
    for (mirrored, turns) in (0..2).flat_map(|mirrored| (0..4).map(move |turns| (mirrored, turns)))
    {
        let ((x1, y1, x2, y2), (x3, y3)) = (ends[turns], branches[mirrored][turns]);
        let mut components = format!("<Circulator X1 1 0 0 0 0 {mirrored} {turns}>\n");
        let mut wires = String::new();
        for (port, (x, y)) in (1..).zip([(x1, y1), (x2, y2), (x3, y3)]) {
            let at = 1000 * port;
            components += &format!(
                "<Pac P{port} 1 {at} 30 0 0 0 1 \"{port}\" 1>\n<GND * 1 {at} 60 0 0 0 0>\n"
            );
            wires += &format!("<{x} {y} {at} 0 \"\" 0 0 0 \"\">\n");
        }
        let design = format!(
            "<Qucs Schematic 0.0.19>\n<Components>\n{components}<.SP SP1 1 0 0 0 0 0 0 \"lin\" 1 \"1 GHz\" 1 \"1 GHz\" 1 \"1\" 1>\n\
             </Components>\n<Wires>\n{wires}</Wires>\n"
        );
        assert_entries(
            &design,
            &[(2, 1, real(1.0)), (3, 2, real(1.0)), (1, 3, real(1.0))],
        );
    }
}

#[test]
fn qucs_blocks_and_sources_keep_their_pins_and_signs() {
    let two_port = |parts: &str, s11: Complex64, s21: Complex64, s12: Complex64| {
        assert_entries(&qucs(parts, 2), &[(1, 1, s11), (2, 1, s21), (1, 2, s12)]);
    };
    let [zero, one] = [0.0, 1.0].map(real);
    two_port("Attenuator:X p1 p2 L=\"20 dB\"", zero, real(0.1), real(0.1));
    two_port("Attenuator:X p1 p2 L=\"4\"", zero, real(0.5), real(0.5));
    two_port("Amp:X p1 p2 G=\"3\" NF=\"2 dB\"", zero, real(3.0), zero);
    two_port(
        "Amp:X p1 p2 G=\"-3\" Z1=\"200\" Z2=\"50\"",
        real(0.6),
        real(-2.4),
        zero,
    );
    two_port("Isolator:X p1 p2", zero, one, zero);
    two_port("PShift:X p1 p2 phi=\"30\"", zero, lag(-30.0), lag(-30.0));
    two_port(
        "Tr:X p1 p2 gnd gnd T=\"2\"",
        real(0.6),
        real(0.8),
        real(0.8),
    );
    two_port("Gyrator:X p1 p2 gnd gnd R=\"50\"", zero, one, -one);
    two_port(
        "VCVS:X p1 p2 gnd gnd G=\"3\" T=\"250 ps\"",
        one,
        6.0 * lag(90.0),
        zero,
    );
    two_port(
        "VCCS:X p1 p2 gnd gnd G=\"20 mS\" T=\"0\"",
        one,
        real(-2.0),
        zero,
    );
    two_port(
        "CCCS:X p1 p2 gnd gnd G=\"3\" T=\"0\"",
        -one,
        real(-6.0),
        zero,
    );
    two_port(
        "CCVS:X p1 p2 gnd gnd G=\"100 Ohm\" T=\"0\"",
        -one,
        real(4.0),
        zero,
    );
    two_port(
        "OpAmp:X gnd p1 p2 G=\"5\" Umax=\"15 V\"",
        one,
        real(10.0),
        zero,
    );
    two_port("BiasT:X p1 p2 gnd", zero, one, one);
    two_port(
        "Switch:X p1 p2 init=\"on\" Ron=\"100\"",
        real(0.5),
        real(0.5),
        real(0.5),
    );
    let half = real(FRAC_1_SQRT_2);
    let coupled =
        |k: Complex64, through| [(2, 1, through), (3, 1, J * k), (4, 2, J * k), (4, 1, zero)];
    assert_entries(
        &qucs("Hybrid:X p1 p2 p3 p4 phi=\"90\"", 4),
        &coupled(half, half),
    );
    assert_entries(
        &qucs("Coupler:X p1 p2 p3 p4 k=\"0.6\" phi=\"90\"", 4),
        &coupled(real(0.6), real(0.8)),
    );
    let balun = qucs("sTr:X p2 p1 gnd p3 gnd gnd T1=\"1\" T2=\"1\"", 3);
    assert_entries(&balun, &[(2, 1, real(2.0 / 3.0)), (3, 1, real(-2.0 / 3.0))]);
}

#[test]
fn coupled_inductors_keep_their_dots() {
    // In series and aiding, they are L1 + L2 + 2M.
    let aiding = j_omega(1e9) * (1e-9 + 4e-9 + 2.0 * 0.5 * 2e-9);
    for design in [
        qucs("MUT:T p1 m gnd m L1=\"1 nH\" L2=\"4 nH\" k=\"0.5\"", 1),
        qucs(
            "MUT2:T p1 x gnd gnd m m L1=\"1 nH\" L2=\"4 nH\" L3=\"9 nH\" k12=\"0.5\" k13=\"0.1\" k23=\"0.2\"",
            1,
        ),
        ads(
            "L:L1 p1 m L=1 nH\nL:L2 m 0 L=4 nH\nMutual:M1 K=0.5 Inductor1=\"L1\" Inductor2=\"L2\"",
            1,
        ),
    ] {
        assert_near(impedance_ohm(&solved(&design)), aiding, 1e-10);
    }
}

#[test]
fn lines_keep_their_lengths_and_losses() {
    let through = |design: String, expected| assert_entries(&design, &[(2, 1, expected)]);
    let half_metre = lag(360.0 * 1e9 * 0.5 / LIGHT_M_PER_S);
    through(
        qucs("TLIN:T p1 p2 Z=\"50\" L=\"500 mm\" Alpha=\"40 dB\"", 2),
        0.1 * half_metre,
    );
    through(
        qucs(
            "TLIN4P:T p1 p2 gnd gnd Z=\"50\" L=\"0.5\" Alpha=\"0 dB\"",
            2,
        ),
        half_metre,
    );
    through(
        qucs(
            "RLCG:T p1 p2 L=\"250e-9\" C=\"100e-12\" Length=\"50 mm\"",
            2,
        ),
        lag(90.0),
    );
    through(ads("TLIN:T p1 p2 Z=50 Ohm E=60 F=2 GHz", 2), lag(30.0));
    through(
        ads("TLINP:T p1 p2 Z=50 L=250 mm K=4 A=160 F=4 GHz", 2),
        0.1 * half_metre,
    );
    for (kind, reactance_ohm) in [("TLOC", -70.0), ("TLSC", 70.0)] {
        let stub = format!("{kind}:T p1 back Z=70 Ohm E=45 F=1 GHz");
        assert_near(
            impedance_ohm(&solved(&ads(&stub.replace("back", "0"), 1))),
            J * reactance_ohm,
            1e-9,
        );
        let in_series = ads(&format!("{stub}\nR:R1 back 0 R=10"), 1);
        assert_near(
            impedance_ohm(&solved(&in_series)),
            10.0 + J * reactance_ohm,
            1e-9,
        );
    }
}

#[test]
fn each_simulator_numbers_coupled_lines_in_its_own_way() {
    // A quarter wave with Ze·Zo = 50² couples (Ze − Zo)/(Ze + Zo).
    let (coupled, through, isolated) = (real(0.6), -0.8 * J, real(0.0));
    let of_qucs = qucs(
        "CTLIN:T p1 p2 p3 p4 Ze=\"100\" Zo=\"25\" L=\"74.9481145 mm\"",
        4,
    );
    assert_entries(
        &of_qucs,
        &[(2, 1, through), (3, 1, isolated), (4, 1, coupled)],
    );
    let of_ads = ads("CLIN:T p1 p2 p3 p4 Ze=100 Ohm Zo=25 Ohm E=90 F=1 GHz", 4);
    assert_entries(
        &of_ads,
        &[(2, 1, coupled), (3, 1, isolated), (4, 1, through)],
    );
}

#[test]
fn ads_parts_have_their_impedances() {
    let s = j_omega(1e9);
    for (part, expected_ohm) in [
        ("R:X p1 0 R=0.002M", real(2000.0)),
        ("R:X p1 0 R=r kOhm\nr=2^-1*3", real(1500.0)),
        (
            "R:X p1 0 R=if 1 < 2 and 3 != 3 then 5 else log(1000) endif",
            real(3.0),
        ),
        ("R:X p1 0 R=5*freq/1 GHz", real(5.0)),
        // A shorted attenuator of 10 dB reflects a tenth.
        (
            "Attenuator:X p1 0 Loss=10 dB VSWR=1",
            real(50.0 * 0.9 / 1.1),
        ),
        // The air line is an eighth of a wave long, and its radii are as e to 1.
        (
            "COAX_MDS:X p1 0 A=1 mm Ri=e mm L=c0/8e9 Cond2=1e50",
            MU_0_H_PER_M / TAU * LIGHT_M_PER_S * J,
        ),
        ("L:X p1 0 L=2 pF R=3", 3.0 + s * 2e-12),
        (
            "SRLC:X p1 0 R=3 L=2 nH C=1 pF",
            3.0 + s * 2e-9 + 1.0 / (s * 1e-12),
        ),
        (
            "PRLC:X p1 0 R=300 L=2 nH C=1 pF",
            1.0 / (1.0 / 300.0 + 1.0 / (s * 2e-9) + s * 1e-12),
        ),
        (
            "INDQ:X p1 0 L=2 nH Q=10 F=250 MHz Mode=2",
            s * 2e-9 + TAU * 2.0 / 20.0,
        ),
        (
            "CAPQ:X p1 0 C=1 pF Q=10 F=250 MHz Mode=1",
            1.0 / (s * 1e-12 + TAU * 1e-3 / 40.0),
        ),
        ("Z1P_Eqn:X p1 0 Z[1,1]=20-j*35", 20.0 - 35.0 * J),
        ("R:X p1 m R=7\nmGND:G m", real(7.0)),
    ] {
        assert_near(impedance_ohm(&solved(&ads(part, 1))), expected_ohm, 1e-9);
    }
    let rolling_off = ads("VCVS:X p1 0 p2 0 G=4 T=0 R1=50 Ohm R2=50 Ohm F=1 GHz", 2);
    assert_entries(
        &rolling_off,
        &[
            (1, 1, real(0.0)),
            (2, 2, real(0.0)),
            (2, 1, 2.0 / (1.0 + J)),
        ],
    );
}

#[test]
fn data_keeps_its_interpolation_and_is_found_by_the_tail_of_its_path() {
    let at = |design: String, ghz: &str| solved(&design.replace("1 GHz", ghz)).s().to_owned();
    let of_qucs = |form: &str| {
        qucs(
            &format!("SPfile:X p1 p2 gnd File=\"{{/home/rf/part.s2p}}\" Data=\"{form}\""),
            2,
        )
    };
    let of_ads = ads(
        "S2P:X p1 p2 0 File=\"C:\\My Work\\PART.S2P\" InterpDom=\"\" ExtrapMode=\"constant\"",
        2,
    );
    assert_near(
        at(of_qucs("rectangular"), "2 GHz")[[0, 1, 0]],
        0.4 - 0.2 * J,
        1e-12,
    );
    assert_near(
        at(of_qucs("polar"), "2 GHz")[[0, 1, 0]],
        0.6 * lag(45.0),
        1e-12,
    );
    assert_near(
        at(of_qucs("polar"), "4 GHz")[[0, 1, 0]],
        0.2 * lag(135.0),
        1e-12,
    );
    assert_near(
        at(of_ads.clone(), "2 GHz")[[0, 1, 0]],
        0.6 * lag(45.0),
        1e-12,
    );
    assert_near(
        at(of_ads.clone(), "4 GHz")[[0, 1, 0]],
        0.4 * lag(90.0),
        1e-12,
    );
    assert_near(at(of_ads, "1 GHz")[[0, 0, 1]], 0.0, 1e-12);
}

#[test]
fn an_ads_design_keeps_its_names_ranges_and_goals() {
    let scratch = with_samples();
    let report = scratch.json("import ads_parts.log");
    assert_eq!(
        (&report["format"], &report["netlist"]),
        (&"ads".into(), &"ads_parts.net".into())
    );
    assert_says(
        &scratch.read("out/ads_parts/ads_parts.net"),
        &[
            ".title parts\n",
            ".param len={if(W0 > 1, 4, if(W0 == 1, 5, 6))}\n",
            ".subckt input_match P1 P2 C=1pF Zg={50 + 50j}\n",
            "X1 N__1 N__2 input_match C=2pF\n",
            "file=\"../../part.s2p\"",
            ".freq [1GHz, 1.5GHz, 2GHz, 2.4GHz]\n",
            ".sweep Sweep1 bias=lin(1V, 2V, 2)\n",
            ".meas gain = db(s21)\n",
            ".tune W0 0.5 1.6\n",
            ".tune input_match_size 0.1Ohm 2Ohm\n",
            ".tune CLin1_S [0.1mm, 0.2mm, 0.3mm]\n",
            ".tune TL1_L 3.429mm 4.191mm\n",
            ".tune SRC1_R2 30Ohm 3kOhm\n",
            ".minimize 2*Goal1\n",
        ],
    );
    let lines: Vec<_> = report["left_out"]
        .as_array()
        .unwrap()
        .iter()
        .map(|own| number(&own["line"]))
        .collect();
    assert_eq!(lines, [5.0, 8.0, 28.0]);
}

#[test]
fn the_written_netlist_gives_what_the_design_does() {
    let scratch = with_samples();
    for (design, sweep) in [
        ("bench.sch", "SW1"),
        ("qucs_parts.txt", "SW1"),
        ("ads_parts.log", "Sweep1"),
    ] {
        let name = scratch.json(&format!("import {design} --out far/away"))["netlist"].clone();
        let [direct, written] = [
            design.to_owned(),
            format!("far/away/{}", name.as_str().unwrap()),
        ]
        .map(|path| {
            Circuit::load(scratch.path(&path))
                .unwrap()
                .solve_sweep(sweep)
                .unwrap()
        });
        assert_eq!(direct.s(), written.s());
    }
}

#[test]
fn names_that_differ_only_to_the_other_simulator_stay_apart() {
    let parts = "R:R1 p1 a R=\"r\"\nR:r1 a A R=\"R\"\nR:R.2 A GND R=\"freq\"\nR:tline GND gnd R=\"s11\"\n\
                 Eqn:E r=\"1\" R=\"10\" freq=\"100\" s11=\"1000\" x=\"real(S[1,1])\"";
    let design = qucs(parts, 1);
    assert_near(impedance_ohm(&solved(&design)), 1111.0, 1e-9);
    assert_says(&import(&design).netlist.text, &[".meas x = real(s(1, 1))"]);
}

#[test]
fn text_cannot_become_a_statement() {
    let design = "define \"a;b .end\" ( \"x=1;\" p )\nR:\"R 1\" p \"{y}\" R=5\nR:\"*\" \"{y}\" 0 R=5\nend\n\
                  \"a;b .end\":\".include\" p1\nOptions TopDesignName=\"lib:'; .end:view\"";
    let import = import(&ads(design, 1));
    assert_near(
        impedance_ohm(&import.netlist.circuit.solve().unwrap()),
        10.0,
        1e-12,
    );
}

#[test]
fn ports_go_by_their_numbers_and_may_float() {
    let design = "Pac:A x y Num=\"7\" Z=\"50\"\nPac:B z gnd Num=\"3\" Z=\"50\"\nR:R1 x y R=\"150\"\nR:R2 z gnd R=\"50\"\n\
                  R:R3 y gnd R=\"1\"\nEqn:E m=\"abs(S[7,7])\"\n.SP:SP1 Type=\"lin\" Start=\"2 GHz\" Stop=\"1 GHz\" Points=\"2\"";
    assert_entries(design, &[(1, 1, real(0.0)), (2, 2, real(0.5))]);
    let import = import(design);
    assert_says(
        &import.netlist.text,
        &[".port 2 x y\n", ".freq 1GHz 2GHz 2\n", "(s22)"],
    );
    assert_says(&import.warnings[0], &["port 3 becomes port 1"]);
}

#[test]
fn a_key_that_changes_the_answer_is_a_warning_once() {
    let board = "model M MSUB H=1 mm Er=4 Mur=2 Hu=5 mm\nMLIN2:A p1 m Subst=\"M\" W=2 mm L=1 mm Wall1=3 mm Wall2=1e30\n\
                 MLIN2:B m p2 Subst=\"M\" W=2 mm L=1 mm Wall1=3 mm Novel=0\nR:R1 m 0 R=1k TC1=0.01";
    let found = import(&ads(board, 2)).diagnostics;
    let messages: Vec<_> = found
        .iter()
        .map(|own| (own.line().unwrap(), own.message()))
        .collect();
    assert_eq!(
        messages,
        [
            (1, "`Hu=5 mm` of `MSUB` is ignored"),
            (1, "`Mur=2` of `MSUB` is ignored"),
            (2, "`Wall1=3 mm` of `MLIN2` is ignored"),
            (4, "`TC1=0.01` of `R` is ignored"),
        ]
    );
}

#[test]
fn a_result_that_we_would_refuse_is_left_out_with_what_depends_on_it() {
    let import = import(&qucs(
        "R:R1 p1 gnd R=\"5\"\nEqn:E k=\"Rollet(S)\" twice=\"2*k\" fine=\"dB(S[1,1])\"",
        1,
    ));
    let left_out: Vec<_> = import
        .left_out
        .iter()
        .map(|own| own.message().split(':').next().unwrap())
        .collect();
    assert_eq!(left_out, ["the equation `k`", "the equation `twice`"]);
    assert_says(&import.netlist.text, &[".meas fine = db(s11)"]);
}

#[test]
fn errors_point_at_the_lines_of_the_original() {
    for (design, line, says) in [
        (
            qucs("\nBJT:T1 p1 a gnd gnd Type=\"npn\"", 1),
            2,
            "`T1` is a transistor",
        ),
        (qucs("R:R1 p1 gnd R=\"10K\"", 1), 1, "so write `k`"),
        (qucs("R:R1 p1 R=\"5\"", 1), 1, "has 1 node, but `R` has 2"),
        (
            qucs("Eqn:E a=\"b\" b=\"gamma(2)\"\nR:R1 p1 gnd R=\"a\"", 1),
            2,
            "it uses `a`, where `gamma` has no equivalent",
        ),
        (
            qucs("Eqn:E a=\"b\" b=\"a\"\nR:R1 p1 gnd R=\"a\"", 1),
            2,
            "circular",
        ),
        (
            qucs("Sub:X p1 Type=\"lost\"", 1),
            1,
            "there is no subcircuit `lost`",
        ),
        (qucs("\n\nTLIN:T p1 gnd Z=\"-5\" L=\"1\"", 1), 3, "`z0`"),
        (
            qucs("SPfile:X p1 gnd File=\"{/a/lost.s1p}\"", 1),
            1,
            "cannot find the file `lost.s1p`",
        ),
        (
            ads("; note\nMLIN2:T p1 0 Subst=\"M\" W=1 mm L=1 mm", 1),
            2,
            "the substrate `M`",
        ),
        (
            ads("model Q BJT Bf=100\n\"Q\":Q1 p1 0 0", 1),
            2,
            "`Q1` is a transistor",
        ),
        (ads("define a ( p )\na:X p\nend a\na:X p1", 1), 2, "itself"),
        (ads("R:R1 p1 0 \\\n  R=1/(2-2)", 1), 1, "division by zero"),
    ] {
        for error in [
            try_import(&design).unwrap_err(),
            Circuit::parse(&design)
                .and_then(|own| own.solve())
                .unwrap_err(),
        ] {
            assert_says(&error.to_string(), &[says]);
            assert_eq!(error.line(), Some(line), "{error}");
        }
    }
    let scratch = with_samples();
    scratch.fails("import section.sch", 2, &["it is a subcircuit"]);
    scratch.write(
        "section.sch",
        scratch.read("section.sch").replace("\"Rs\" 1", "\"Rx\" 1"),
    );
    scratch.fails(
        "run bench.sch",
        2,
        &["section.sch:11:", "`Rx` is not defined"],
    );
    scratch.write("cut.sch", &scratch.read("bench.sch")[..400]);
    scratch.fails("check cut.sch", 2, &["cut short", "has no end"]);
    scratch.write("section.sch", scratch.read("bench.sch"));
    scratch.fails("import bench.sch", 2, &["section.sch contains itself"]);
}

#[test]
fn input_past_a_limit_is_refused() {
    let deep = format!(
        "R:R1 p1 0 R={}1{}",
        "(".repeat(100_000),
        ")".repeat(100_000)
    );
    let long = format!("R:R1 p1 0 R=1{}", "+1".repeat(100_000));
    let doubling = format!("R:R1 p1 0 R={}1{}", "sinh(".repeat(20), ")".repeat(20));
    for part in [deep, long, doubling] {
        assert_says(
            &try_import(&ads(&part, 1)).unwrap_err().to_string(),
            &["past the limit"],
        );
    }
    let nested = try_import(&qucs(&".Def:a p\n".repeat(100), 1));
    assert_eq!(nested.unwrap_err().kind(), ErrorKind::Limit);
    // A chain of equations has no limit of its own.
    let chain: String = (0..5_000).map(|n| format!("x{n}=x{}+1\n", n + 1)).collect();
    assert_near(
        impedance_ohm(&solved(&ads(&format!("{chain}x5000=0\nR:R1 p1 0 R=x0"), 1))),
        5000.0,
        1e-6,
    );
}

#[test]
fn a_netlist_of_ours_is_never_taken_for_another_format() {
    let scratch = Scratch::new();
    // Each of its first lines is the mark of a format, and is valid here too.
    let marks = "# Qucs 0.0.19\n; Top Design: \"a:b:c\"\nPort:Term1 a 0 load Num=1\nS_Param:SP1 a 0 R r=100\n\
                 .subckt load p n Num=0\nR1 p n 100\n.ends\n.include rest.inc\n";
    scratch.write("rest.inc", AT_1_GHZ);
    assert_near(impedance_ohm(&scratch.solve(marks).unwrap()), 50.0, 1e-12);
    scratch.write("typo.net", format!("S_Param:SP1 a 0 tlin z0=50{AT_1_GHZ}"));
    scratch.fails("run typo.net", 2, &["did you mean `tline`"]);
    scratch.write("ours.sch", format!("R1 a 0 50{AT_1_GHZ}"));
    scratch.fails("import ours.sch", 2, &["a netlist of ours already"]);
    scratch.write("notes.txt", "Dear all,\n");
    scratch.fails(
        "import notes.txt",
        2,
        &["no Qucs schematic or netlist, ADS netlist or SPICE deck"],
    );
    scratch.write("a.asc", "Version 4\r\nSHEET 1 880 680\r\n");
    scratch.fails("run a.asc", 2, &["an LTspice schematic"]);
}

#[test]
fn a_command_that_rewrites_writes_a_netlist_of_ours_and_leaves_the_original() {
    let scratch = Scratch::with_examples();
    let original = scratch.read("netlists/import/stub_match.log");
    scratch.ok("optimize netlists/import/stub_match.log --no-plots --out netlists/import");
    assert_eq!(scratch.read("netlists/import/stub_match.log"), original);
    let optimized =
        Circuit::load(scratch.path("netlists/import/stub_match.optimized.net")).unwrap();
    // The point at 2.4 GHz.
    assert!(optimized.solve().unwrap().s()[[40, 0, 0]].norm() < 0.1);

    let lines = ads("TLIN:T1 p1 p2 Z=70 Ohm E=90 F=1 GHz", 2);
    scratch.write("lines.net", &lines);
    scratch.ok("realize lines.net --er 3.55 --h 0.508mm --no-plots --out board");
    assert!(
        std::fs::read_dir(scratch.path("board"))
            .unwrap()
            .flatten()
            .any(|entry| {
                std::fs::read_to_string(entry.path())
                    .is_ok_and(|text| text.contains("microstrip") && text.contains(".port 1"))
            })
    );
    scratch.fails("import lines.net --out .", 2, &["never overwritten"]);
    assert_eq!(scratch.read("lines.net"), lines);
}
