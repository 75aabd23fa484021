//! SPICE decks: against ngspice's own results, and against the same circuits typed as netlists.

use num_complex::Complex64;
use rtps_sim::{Circuit, Control, Import, Network};

use crate::support::{Scratch, assert_near, assert_says, in_series, j_omega, project_file};

const PORTS: &str = "V1 in 0 dc 0 ac 1 portnum 1 z0 50\nV2 out 0 dc 0 ac 1 portnum 2 z0 50\n";
const ANALYSIS: &str = ".sp lin 3 1G 2G\n";

fn import_in(scratch: &Scratch, deck: impl AsRef<[u8]>) -> Result<Import, String> {
    let path = scratch.write("deck.cir", deck).path("deck.cir");
    Circuit::import(path, None, &Control::new()).map_err(|error| error.to_string())
}

#[track_caller]
fn import(deck: &str) -> Import {
    import_in(&Scratch::new(), deck).unwrap_or_else(|error| panic!("{error}"))
}

/// Makes a deck with a title, two ports and an analysis around these lines.
fn two_port(lines: &str) -> String {
    format!("A title\n{PORTS}{lines}\n{ANALYSIS}.end\n")
}

#[track_caller]
fn assert_same(found: &Network, native: &str) {
    let expected = Circuit::parse(native).unwrap().solve().unwrap();
    assert_eq!(found.frequencies_hz(), expected.frequencies_hz());
    for (&found, &expected) in found.s().iter().zip(expected.s()) {
        assert_near(found, expected, 1e-12);
    }
}

/// The lines of a deck must act as those of a netlist, between the nodes `in` and `out`.
#[track_caller]
fn assert_acts_as(scratch: &Scratch, lines: &str, native: &str) -> Import {
    let import = import_in(scratch, two_port(lines)).unwrap_or_else(|error| panic!("{error}"));
    let native = format!("{native}\n.port 1 in\n.port 2 out\n.freq 1GHz 2GHz 3");
    assert_same(&import.netlist.circuit.solve().unwrap(), &native);
    import
}

#[test]
fn decks_agree_with_ngspice() {
    // These are the fifth frequency and its S-matrix from ngspice 39, with reltol=1e-9 and gmin=1e-18. It was given
    // two instances in the place of `m=2`, since its result for `m` is another where subcircuits nest.
    let sources = [
        (0.3431049638579, -0.9134440567665),
        (0.004113426622818, 0.005335027584198),
        (-2.545232346321, 1.99746166017),
        (0.3123653767523, 0.03748586504448),
    ];
    let scopes = [
        (-0.8384133872734, -0.4274181232411),
        (0.007300193414745, -0.1282203137059),
        (0.007300193414745, -0.1282203137059),
        (-0.4693430951218, -0.1325979738675),
    ];
    for (name, points, hz, matrix, tolerance) in [
        ("sources", 9, 1_118_278_116.094, sources, 1e-11),
        ("scopes", 12, 1_409_090_909.091, scopes, 1e-8),
    ] {
        let path = project_file(&format!("tests/data/import/ngspice_{name}.cir"));
        let network = Circuit::load(path).unwrap().solve().unwrap();
        assert_eq!(network.frequencies_hz().len(), points);
        assert_near(network.frequencies_hz()[4], hz, 1e-3);
        for (entry, (re, im)) in matrix.into_iter().enumerate() {
            let found = network.s()[[4, entry / 2, entry % 2]];
            assert_near(found, Complex64::new(re, im), tolerance);
        }
    }
}

#[test]
fn a_deck_reads_as_if_typed() {
    let deck = "A pad
.param r=30
* The series arm
R1 in out {r} m=1 ; thin film
C1 out 0 1.5P
T1 out 0 stub 0 Z0=70 F=1G
R2 stub 0 1MEG
P2 out 0 port=2 z0=75
P1 in 0 port=1
.ac dec 10 1Meg 1G
.lin sparcalc=1
.step r 10 30 10
";
    let expected = "* Imported from the SPICE deck deck.cir
.title A pad
.param r=30
* The series arm
R1 in out {r} ; thin film
C1 out 0 1.5pF
T1 out stub tline z0=70 f=1GHz e=90
R2 stub 0 1Meg

.port 1 in
.port 2 out z0=75
.freq 1MHz 1GHz 31 log
.sweep step r=10:10:30
";
    let import = import(deck);
    assert_eq!(import.netlist.text, expected);
    assert_eq!(import.warnings, [""; 0]);
}

#[test]
fn an_ltspice_deck_reads_in_any_encoding() {
    let deck = std::fs::read_to_string(project_file("tests/data/import/ltspice.net")).unwrap();
    let deck = deck.replace("0.1u", "0.1µ").replace('\n', "\r\n");
    let utf16: Vec<u8> = deck.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = deck.chars().map(|own| own as u8).collect();
    let native = "L1 in m 100nH esr=0.3 cp=0.2pF\nR1 in m 20k\nC1 m out 27pF esr=0.1 esl=0.5nH
G1 out 0 in 0 vccs gm=2m td=1ns\n.port 1 in\n.port 2 out z0=75\n.freq 20MHz 320MHz 17 log";
    for bytes in [deck.clone().into_bytes(), utf16, latin1] {
        let import = import_in(&Scratch::new(), bytes).unwrap();
        let text = &import.netlist.text;
        // The first step is the fastest, and it ends on its stop.
        let sweep = ".sweep step C1=[22pF, 33pF] Lx=[80n, 100n, 120n, 130n]\n";
        assert_says(text, &[sweep, ".meas best = max(mag(s21))"]);
        assert!(import.left_out.is_empty());
        let nominal = Circuit::parse(&text.replace(sweep, "")).unwrap();
        assert_same(&nominal.solve().unwrap(), native);
    }
}

#[test]
fn net_names_its_ports_in_each_of_its_forms() {
    let circuit = "R1 a b 20\nR2 b c 300\nC1 c 0 1p";
    for (lines, ports) in [
        ("V1 a 0 AC 1\n.net V1 Rin=75", ".port 1 a z0=75"),
        (
            "I1 0 a AC 1\n.net V(b) I1 Rin=50 Rout=25",
            ".port 1 a\n.port 2 b z0=25",
        ),
        (
            "V1 a 0 AC 1 Rser=30\n.net V(b,c) V1 Rout=50",
            ".port 1 a z0=30\n.port 2 b c",
        ),
        (
            "V1 a 0 AC 1 Rser=30\nRL b 0 9\n.net I(RL) V1 Rin=50",
            ".port 1 a\n.port 2 b z0=9",
        ),
        (
            "V1 a 0 AC 1\n.net V(b) V1",
            ".port 1 a z0=1\n.port 2 b z0=1",
        ),
    ] {
        let import = import(&format!("* t\n{circuit}\n{lines}\n.ac list 1G 2G\n"));
        let native = format!("{circuit}\n{ports}\n.freq [1GHz, 2GHz]");
        assert_same(&import.netlist.circuit.solve().unwrap(), &native);
        let warns = import.warnings.concat().contains("1 Ω");
        assert_eq!(warns, ports.contains("z0=1"), "{lines}");
    }
}

#[test]
fn a_library_stays_included_and_any_other_file_is_written_out() {
    let scratch = Scratch::new();
    let skin = ".subckt skin a b\nG1 a b LAPLACE {V(a,b)} = {1/(10 + s*2n)}\n.ends\n";
    scratch.write(
        "maker.lib",
        format!("{skin}.subckt npn c b e\nQ1 c b e q\n.ends\n"),
    );
    scratch.write(
        "parts.inc",
        ".param big=400M other=1\n.subckt loss a b\nR1 a b {big}\n.ends\nC9 out 0 1p\n",
    );
    scratch.write(
        "corners.l",
        ".lib slow\n.param c=2p\n.endl\n.lib fast\n.param c=1p\n.endl\n",
    );
    let lines = ".include C:\\models\\maker.lib\n.inc 'parts.inc'\n.lib 'corners.l' slow
X1 in a skin\nX2 a out loss\nC1 a 0 'c'";
    let native = "L1 in a 2nH esr=10\nR1 a out 0.4\nC1 a 0 2pF\nC9 out 0 1pF";
    let text = assert_acts_as(&scratch, lines, native).netlist.text;
    assert_says(
        &text,
        &[".include \"maker.lib\"", ".subckt loss", "corners.l\" slow"],
    );
    assert!(
        !text.contains("other") && !text.contains("parts.inc"),
        "{text}"
    );
}

#[test]
fn parameters_follow_spices_scope() {
    let lines = ".param r=1 k=3\n.param twice(x)='2*x'
.subckt inner a b\nR1 a b {r*k}\n.ends
.subckt outer a b params: k={k}\n.param r=5\nX1 a b inner\n.ends
X1 in a inner\nX2 a b outer\nX3 b c outer r=7 k={twice(1)} unused=4\nX4 c out inner r=10";
    let import = assert_acts_as(&Scratch::new(), lines, "R1 in out {3 + 15 + 14 + 30}");
    assert_says(&import.warnings.concat(), &["`unused`"]);
}

#[test]
fn names_that_a_netlist_reserves_are_changed() {
    let lines = ".subckt tline a b\nR1 a !m 5\nR2 !m b {PI}\n.ends\n.param pi=3
X1 in a tline\nT1 a 0 b 0 z0=60 td=0.1n
L1 b 0 5n\nL2 out 0 6n\nL3 c 0 7n\nR3 c 0 40\nK1 L1 L2 L3 0.5";
    let native =
        "R1 in a 8\nT1 a b tline z0=60 td=0.1ns\nL1 b 0 5n\nL2 out 0 6n\nL3 c 0 7n\nR3 c 0 40
K1 L1 L2 0.5\nK2 L1 L3 0.5\nK3 L2 L3 0.5";
    assert_acts_as(&Scratch::new(), lines, native);
}

#[test]
fn hspice_and_xyce_name_touchstone_files() {
    let scratch = Scratch::new();
    scratch.write_network("coil.s2p", &[1e9, 1.5e9, 2e9], |hz| {
        in_series(j_omega(hz) * 4e-9)
    });
    for lines in [
        "S1 in out 0 mname=m\n.model m S TSTONEFILE='/home/rf/coil.s2p' fmax=9G",
        "S1 in out MNAME=m\n.model m s\n+ tstonefile=coil.s2p n=2",
        "YLIN coil in 0 out 0 m\n.model m LIN (TSTONEFILE=coil.s2p)",
        "S1 in out s mname=m\nR1 s 0 20\n.model m S tstonefile=\"coil.s2p\"",
    ] {
        assert_acts_as(&scratch, lines, "L1 in out 4nH");
    }
}

#[test]
fn hspice_and_qucs_s_have_spellings_of_their_own() {
    let lines = ".include \"/usr/share/qucs-s/ngspice_mathfunc.inc\"
T1 in 0 vccs 0 Z0=60 Td=33p F=1G NL=0.25 IC=0, 0, 0, 0\nL1 vccs out L=10n R=0.5
G1 out 0 VCCS in 0 1m\nG2 out 0 vccs 0 3m\nE1 y 0 DELAY in 0 TD=1n\nR1 y out 1k";
    let native = "T1 in a tline z0=60 td=33ps\nL1 a out 10nH esr=0.5
G1 out 0 in 0 vccs gm=1m\nG2 out 0 a 0 vccs gm=3m\nE1 y 0 in 0 vcvs gain=1 td=1ns\nR1 y out 1k";
    assert_acts_as(&Scratch::new(), lines, native);
}

#[test]
fn a_resistor_may_have_another_value_at_rf() {
    let scratch = Scratch::new();
    assert_acts_as(&scratch, "R1 in out 600 ac=400", "R1 in out 400");
    let lines = "V3 s 0 6\nR1 s k 1k ac=9k\nR2 k 0 2k\nD1 0 k d\n.model d D cjo=2p\nC1 in k 9p\nC2 k out 9p";
    let native = "R1 0 k 9k\nR2 k 0 2k\nD1 0 k diode cjo=2pF vr=4\nC1 in k 9p\nC2 k out 9p";
    assert_acts_as(&scratch, lines, native);
}

#[test]
fn measures_of_the_network_are_kept() {
    let lines = "R1 in out 5\nC1 out 0 3p\n.meas ac edge when mag(S21(V1))=0.8
.meas ac z find mag(Zin(V1)) at 1G\n.meas ac v max V(out)";
    let text = import(&two_port(lines)).netlist.text;
    let parts = [
        "edge = crossing(mag(s21), 0.8)",
        "z = abs(zin(1))[",
        "`v`: it is not",
    ];
    assert_says(&text, &parts);
}

#[test]
fn hspice_sweeps_on_its_analysis_line() {
    let deck = ".title hspice\n.param rs=10\nP1 in GROUND port=1 zo=25 dc=0 ac=1\nR1 in gnd! 'rs*2' tc1=0.01
.temp 27 77\n.ac poi 2 1G 3G sweep rs lin 3 10 30\n.lin format=touchstone\n.alter\nR1 in 0 5\n.end";
    let import = import(deck);
    let parts = [
        "R1 in 0 {rs*2}",
        "z0=25",
        ".temp temp",
        "temp=[27, 77] rs=lin(10, 30, 3)",
        "`.alter`",
    ];
    assert_says(&import.netlist.text, &parts);
}

#[test]
fn nothing_is_dropped_in_silence() {
    let lines =
        "R1 in out {mc(10, 0.1)}\n.tran 1n 1u\n.options reltol=1e-5 rshunt=1Meg\n.frobnicate
.model spare D cjo=1p\n.step param run 1 10 1\n.control\nalter R1 20\nrun\nlet angle = ph(s_2_1)\n.endc";
    let warnings = import(&(two_port(lines) + "R2 in 0 5\n")).warnings.concat();
    let parts = [
        "random value",
        "transient",
        "`rshunt`",
        "`.frobnicate`",
        "spare",
        "`run`",
        "`alter`",
        "`let`",
        "after `.end`",
    ];
    assert_says(&warnings, &parts);
    let untitled = format!("R9 in 0 50\n{PORTS}R1 in out 5\n{ANALYSIS}");
    assert_says(&import(&untitled).warnings.concat(), &["is the title"]);
}

#[test]
fn what_cannot_be_imported_is_named_with_its_line() {
    let refusal = |deck: &str| import_in(&Scratch::new(), deck).expect_err(deck);
    for (lines, part) in [
        ("M1 out in 0 0 nch", "transistor"),
        ("X1 in out missing", "`missing`"),
        ("B1 out 0 I=v(in)*v(in)\nR1 in out 5", "not linear"),
        ("E1 out 0 in 0 laplace=1/(1+s)", ".lib"),
        ("R1 in out {nothing}", "`nothing`"),
        (
            "R1 in out {f(1)}\n.func f(x) {g(x)}\n.func g(x) {f(x)}",
            "limit",
        ),
        (".include gone.cir\nR1 in out 5", "gone.cir"),
        (".if (1)\nR1 in out 5\n.endif", "`.if`"),
        (".sp dec 10 0 1G\nR1 in out 5", "positive start"),
        (".sp dec 1e9 1 1G\nR1 in out 5", "limit"),
        ("V3 in 0 portnum 2\nR1 in out 5", "twice"),
    ] {
        assert_says(&refusal(&two_port(lines)), &[part, "deck.cir:4"]);
    }
    let recursive = two_port(".subckt a p\nX1 p a\n.ends\nX1 in a\nR1 in out 5");
    assert_says(&refusal(&recursive), &["contains itself"]);
    assert_says(
        &refusal("t\nV1 a 0 ac 1\nR1 a 0 5\n.ac lin 3 1 3\n"),
        &["no port"],
    );
    assert_says(
        &refusal(&format!("t\n{PORTS}R1 in out 5\n")),
        &["no frequencies"],
    );
}

#[test]
fn no_netlist_of_ours_is_taken_for_a_deck() {
    let mut folders = vec![project_file("netlists"), project_file("tests/released")];
    let mut count = 0;
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir(folder)
            .unwrap()
            .map(|own| own.unwrap().path())
        {
            if path.is_dir() && !path.ends_with("import") {
                folders.push(path);
            } else if path.extension().is_some_and(|own| own == "net") {
                let error = Circuit::import(&path, None, &Control::new())
                    .unwrap_err()
                    .to_string();
                assert!(
                    error.contains("of ours already") || error.contains("this is no "),
                    "{error}"
                );
                count += 1;
            }
        }
    }
    assert!(count > 20);
    let mistyped = Scratch::new().solve("R1 a 0 50\n.port 1 a\n.ac lin 3 1G 2G\n");
    assert_says(&mistyped.unwrap_err(), &["set the frequencies with .freq"]);
}
