//! Seeded mutations of valid inputs: each must give a finite result or an error, and never a panic.
//!
//! `FUZZ_ROUNDS` sets the length of the run.

use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rtps_sim::{Circuit, Network};

use crate::support::*;

const TOKENS: &[&str] = &[
    "0",
    "-1",
    "1e308",
    "1e-320",
    "1e29",
    "1e-29",
    "99999999999999999999",
    "nan",
    "-inf",
    "1e",
    ".",
    ",",
    ";",
    "!",
    "#",
    "*",
    "+",
    "\n",
    "\n+",
    "\r",
    "\0",
    "é",
    "Ω",
    "\u{FEFF}",
    "\u{2003}",
    "{",
    "}",
    "(",
    ")",
    "[",
    "]",
    "=",
    ":",
    "\"",
    "'",
    "^",
    "/0",
    " ",
    "gnd",
    "a",
    "M",
    "%",
    ".ends",
    ".end",
    "[End]",
    "[Reference]",
    "[Noise Data]",
    "[Number of Ports] 0",
    "! Port Impedance 1 0",
    "BEGIN",
    "END",
    "VAR",
    "DB",
    "Z",
    "H",
    "touchstone",
    "R",
    "K1",
];

const NETLISTS: [&str; 5] = [
    ".param v=1 e=45deg z={50*sin(e)^2}\n.model d diode cjo=1p m=2 rs=1 bv=9\n.subckt s p n k=2\nD1 n p d\nL1 p q 1n q=9 f=1G srf=5G\nR1 q n {k*1k}\n.ends\n\
     V1 s 0 {v}\nF1 s k dc_feed\nB1 a k dc_block\nX1 k 0 s k=3\nT1 a b tline z0=z e=e f=1G loss=1\n.port 1 a\n.port 2 b z0=75\n.freq 0 2G 3\n\
     .band b 1G 0.1G\n.sweep s v=0:1:2 e=[10, 20]\n.goal psr(s,b) >= 1\n.vary *.k tol=1%\n",
    ".model b substrate er=4 h=1mm t=9um tand=0.01 dielectric=wideband\nM1 a m microstrip sub=b w=1mm l=5mm\nM2 m n o microstrip_tee sub=b w1=1mm w2=2mm w3=1mm\n\
     M3 n x y o microstrip_coupled sub=b w=1mm s=1mm l=3mm\nM4 x via sub=b d=1mm\nM5 y microstrip_open sub=b w=1mm l=2mm\n.port 1 a\n.freq 1MHz 9G 3 log\n",
    ".param v=0\n.include part.lib\nX1 a b part\nH1 a b c d coupler coupling=6\nP1 c d e 0 coupled_line ze=70 zo=30 e=90 f=1G\nC1 e 0 1p\n\
     N1 e 0 touchstone file=\"f{v}.s2p\" ports=2,1 interp=polar\n.use C1 file=f0.s2p mount=shunt\n.port 1 a\n.freq [1G, 1.5G]\n.sweep s zip v=lin(0, 1, 3)\n",
    ".SUBCKT PART 1 2 PARAMS: W=1\nL1 1 3 1N\nL2 3 2 {W*2N}\nK1 L1 L2 .5\nT1 1 0 2 3 Z0=50 F=1G NL=.1\nD1 1 2 DM 2\n.MODEL DM D(CJO=1P)\n.ENDS\n",
    ".FUNC f(a,b) {a>b ? pwr(a,2) : b**2}\n.MODEL A D(IS=1u IKF=1m ISR=1n TNOM=50)\n.MODEL B AKO:A D(RS=1)\nprose\n.SUBCKT PART 1 2\n\
     V1 1 3 DC 0\nX1 3 2 IN PARAMS: u=2 w={u*f(1,2)} M=2\nF1 3 2 V1 .5\nE1 4 2 VALUE={V(3,2)/2-I(V1)}\nC1 4 1 1p Rpar=1k M=2\n\
     G1 3 2 LAPLACE {V(3,2)} = {1/sqrt(s)}\nH1 5 2 POLY(1) V1 0 3\nD1 5 2 B M=2 temp=60\n.ENDS\n.LIB t\n.ENDL\n.SUBCKT IN a b\nR1 a b {w}\n.ENDS\n",
];

const DATA: [&str; 10] = [
    "! c\n# GHz S MA R 50\n1 .1 0 .5 10 .5 10 .1 0\n2 .2 0 .4 20 .4 20 .2 0\n1 .7 .6 69 .38\n",
    "[Version] 2.0\n# Hz Y RI\n[Number of Ports] 3\n[Number of Frequencies] 1\n[Reference] 50\n60 70\n[Matrix Format] Lower\n[Network Data]\n1 1 0\n2 0 3 0\n4 0 5 0 6 0\n[End]\n",
    "# GHz S DB\n1,5;-3,1;0;-9;0;-9;0;-3;0\n! Port Impedance 50 1\n! 49 2\n",
    "VAR v = 1\nBEGIN ACDATA\n# GHz S RI R 50\n% F n11x n11y n21x n21y n12x n12y n22x n22y\n1 .1 0 .2 0 .3 0 .4 0\nEND\n",
    "BEGIN sp\n% freq(real) S[1,1](complex) PortZ[1](complex)\n1e9 .5 0 75 0\n2e9 .5 0 70 1\nEND\n",
    "CITIFILE A.01.00\nVAR v MAG 1\nVAR freq MAG 2\nDATA S[1,1] RI\nVAR_LIST_BEGIN\n0\nVAR_LIST_END\nSEG_LIST_BEGIN\nSEG 1 2 2\nSEG_LIST_END\nBEGIN\n.1,0\n.2,0\nEND\n",
    "!CSV A.01.01\nBEGIN CH1_DATA\nFreq(GHz),S11(DB),S11(DEG),\"re S(2,1)\",im:S21\n1,-3,10,.1,.2\n2,-4,20,.2,.1\nEND\n",
    "# prose\n[Version] 2.0\n# GHz Z RI\n[Number of Ports] 2\n[Mixed-Mode Order] D1,2 C1,2\n[Reference] 50\n[Network Data]\n1 9 0 1 0 1 0 8 0\n",
    "VAR v = 1 mV\nBEGIN ACDATA\n%F n11x n11y n21x n21y\nn12x n12y n22x n22y\n1 .1 0 .2 0 .3 0 .4 0\nEND\nBEGIN NDATA\n%F nfmin n11x n11y rn\n1 1 .3 9 .2\nEND\n",
    "CITIFILE A\nVAR freq MAG 1\nDATA n MAG\nDATA S[1,1] RI\nVAR_LIST_BEGIN\n1\nVAR_LIST_END\nBEGIN\n3\nEND\nBEGIN\n.1,0\nEND\n\
     CITIFILE A\nVAR freq MAG 1\nDATA S[2,1] RI\nVAR_LIST_BEGIN\n1\nVAR_LIST_END\nBEGIN\n.2,0\nEND\n",
];

fn mutated(seed: &str, random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = seed.as_bytes().to_vec();
    for _ in 0..random.random_range(1..4) {
        let start = random.random_range(0..=bytes.len());
        let up_to = |stops: &[u8]| {
            start
                + bytes[start..]
                    .iter()
                    .position(|byte| stops.contains(byte))
                    .unwrap_or(bytes.len() - start)
        };
        let word = start..up_to(b" \n");
        let line = start..up_to(b"\n");
        let token = TOKENS.choose(random).unwrap().as_bytes().to_vec();
        let elsewhere = seed
            .split_inclusive(['\n', ' '])
            .collect::<Vec<_>>()
            .choose(random)
            .unwrap()
            .as_bytes()
            .to_vec();
        let (place, new) = match random.random_range(0..8) {
            0 => (start..start, token),
            1 | 2 => (word, token),
            3 => (word, elsewhere),
            4 => (line, Vec::new()),
            5 => (start..start, bytes[line].repeat(2)),
            6 => (word, Vec::new()),
            _ => (start..bytes.len().min(start + 1), vec![random.random()]),
        };
        bytes.splice(place, new);
    }
    bytes
}

/// `accepts` gets the number of a seed and a mutation of it. Some must be accepted and some not.
fn fuzz(seeds: &[&str], accepts: impl Fn(usize, &[u8]) -> bool) {
    fuzz_sparingly(1, seeds, accepts);
}

/// Runs only one round in every `thrift`, for inputs that are slow to judge.
fn fuzz_sparingly(thrift: usize, seeds: &[&str], accepts: impl Fn(usize, &[u8]) -> bool) {
    let rounds =
        std::env::var("FUZZ_ROUNDS").map_or(3_000usize, |rounds| rounds.parse().unwrap()) / thrift;
    let mut random = ChaCha8Rng::seed_from_u64(2022);
    let mut accepted = 0;
    for (index, seed) in seeds.iter().enumerate() {
        assert!(accepts(index, seed.as_bytes()), "{seed}");
    }
    for index in (0..rounds).map(|round| round % seeds.len()) {
        let input = mutated(seeds[index], &mut random);
        let outcome =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| accepts(index, &input)));
        accepted += usize::from(
            outcome.unwrap_or_else(|_| panic!("failed on {:?}", String::from_utf8_lossy(&input))),
        );
    }
    assert!(
        accepted > rounds / 50 && accepted < rounds,
        "{accepted} of {rounds} were accepted"
    );
}

#[test]
fn no_netlist_panics() {
    let scratch = Scratch::new();
    scratch
        .write("f0.s2p", DATA[0])
        .write("f1.s2p", DATA[0].replace(".5", ".3"))
        .write("part.lib", NETLISTS[3]);
    scratch.write(
        "library.net",
        format!(".include mutated.lib\nX1 a 0 part{AT_1_GHZ}"),
    );
    fuzz(&NETLISTS, |index, input| {
        let (written, loaded) = if index >= 3 {
            ("mutated.lib", "library.net")
        } else {
            ("mutated.net", "mutated.net")
        };
        _ = std::fs::remove_file(scratch.path(written));
        let solved = Circuit::load(scratch.write(written, input).path(loaded))
            .and_then(|circuit| circuit.solve_sweep(circuit.sweeps()[0]));
        let sound = |sweep: rtps_sim::SweepResult| {
            assert!(sweep.s().iter().all(|s| s.is_finite()));
            assert!(
                sweep
                    .bands()
                    .iter()
                    .all(|band| (band.psr_deg + band.pd_deg + band.il_db).is_finite())
            );
        };
        solved
            .map(sound)
            .map_err(|error| assert!(error.to_string().starts_with("error")))
            .is_ok()
    });
}

#[test]
fn no_data_file_panics() {
    let scratch = Scratch::new();
    fuzz(&DATA, |_, input| {
        _ = std::fs::remove_file(scratch.path("mutated.s2p"));
        let read = Network::read(scratch.write("mutated.s2p", input).path("mutated.s2p"));
        let sound = |network: Network| {
            assert!(
                network.s().iter().all(|s| s.is_finite())
                    && network.frequencies_hz().iter().is_sorted_by(|a, b| a < b)
            )
        };
        read.map(sound)
            .map_err(|error| assert!(error.to_string().contains("mutated.s2p")))
            .is_ok()
    });
}

/// Each is a file of tests/data/import, which has the files that they name beside it.
const DESIGNS: [&str; 7] = [
    "bench.sch",
    "section.sch",
    "qucs_parts.txt",
    "ads_parts.log",
    "ngspice_sources.cir",
    "ngspice_scopes.cir",
    "ltspice.net",
];

#[test]
fn no_imported_design_panics() {
    let scratch = Scratch::new();
    for entry in std::fs::read_dir(project_file("tests/data/import")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        scratch.write(name, std::fs::read(&path).unwrap());
    }
    let seeds = DESIGNS.map(|name| scratch.read(name));
    let host = seeds[0].replace("section.sch", "mutated.sch");
    scratch.write("host.sch", host);
    fuzz(&seeds.each_ref().map(String::as_str), |index, input| {
        _ = std::fs::remove_file(scratch.path("mutated.sch"));
        scratch.write("mutated.sch", input);
        let imported = if DESIGNS[index] == "section.sch" {
            "host.sch"
        } else {
            "mutated.sch"
        };
        let import = Circuit::import(scratch.path(imported), None, &Default::default());
        let solved = import.and_then(|import| {
            let circuit = import.netlist.circuit;
            circuit.solve_sweep(circuit.sweeps()[0])
        });
        solved
            .map(|sweep| assert!(sweep.s().iter().all(|s| s.is_finite())))
            .map_err(|error| assert!(error.to_string().starts_with("error")))
            .is_ok()
    });
}

const FOOTPRINT: &str = "(footprint \"part\" (layer F.Cu)\n(fp_rect (start -1 -1) (end 1 1) (layer F.Fab))\n\
    (pad 1 smd roundrect (at -3 0 90) (size 1 2) (layers F.Cu) (roundrect_rratio 0.2) (chamfer_ratio 0.3) (chamfer top_left))\n\
    (pad \"2\" smd custom (at 3 0) (size 1 1) (layers F.Cu) (primitives (gr_poly (pts (xy 0 0) (xy 1 0) (xy 1 1)) (width 0.1))))\n\
    (pad 3 thru_hole circle (at 0 2) (size 1 1) (drill 0.4 (offset 0 0)) (layers *.Cu))\n\
    (pad 4 smd trapezoid (at 0 -2) (size 1 1) (rect_delta 0.2 0) (layers F.Cu)))\n";

const BOARDS: [&str; 2] = [
    ".model b substrate er=4 h=1mm\n.model m microstrip sub=b w=1mm\nM1 a c m l=5mm\nT1 c d e microstrip_tee sub=b w1=1mm w2=2mm w3=1mm\n\
     C1 d f microstrip_curve sub=b w=1mm r=3mm angle=90 side=right\nS1 e microstrip_radial sub=b w=1mm l=4mm angle=60\n\
     K1 f g h i microstrip_coupled sub=b w=1mm s=0.3mm l=4mm\nG1 g via sub=b d=0.4mm\nR1 h f 50 package=0603\n.port 1 a\n.port 2 i\n.freq 1G\n",
    ".model b substrate er=4 h=1mm\nG1 a c gcpw sub=b w=1mm s=0.2mm l=3mm\nC1 c d 1p\nL1 c d 9n\nP1 d pad sub=b w=1mm l=1mm\nR1 d v 1k\nV1 v 0 1\n\
     Q1 d e amplifier gain=9 package=SOT-23 pads=2,3\n.port 1 a\n.port 2 e\n.freq 1G\n.layout connector=sma min_gap=0.1mm margin=2mm\n",
];

/// Lays out a netlist, and checks that the drawing has only numbers.
fn lays_out(netlist: std::path::PathBuf) -> bool {
    let layout =
        Circuit::load(netlist).and_then(|circuit| circuit.layout(None, &Default::default()));
    layout.is_ok_and(|layout| {
        assert!(
            layout.area_m2.is_finite() && layout.board_size_m.iter().all(|side| side.is_finite())
        );
        assert!(!layout.svg.contains("\"NaN"));
        true
    })
}

#[test]
fn no_footprint_panics() {
    let scratch = Scratch::new();
    scratch.write(
        "board.net",
        format!("X1 a b amplifier gain=1 footprint=mutated.kicad_mod{AT_1_GHZ}"),
    );
    fuzz_sparingly(3, &[FOOTPRINT], |_, input| {
        _ = std::fs::remove_file(scratch.path("mutated.kicad_mod"));
        lays_out(scratch.write("mutated.kicad_mod", input).path("board.net"))
    });
}

#[test]
fn no_board_panics() {
    let scratch = Scratch::new();
    fuzz_sparingly(3, &BOARDS, |_, input| {
        _ = std::fs::remove_file(scratch.path("mutated.net"));
        lays_out(scratch.write("mutated.net", input).path("mutated.net"))
    });
}

/// An expression of the language of results, which may well be wrong for the circuit.
fn expression(random: &mut ChaCha8Rng, depth: usize) -> String {
    const LEAVES: &str = "s21 s11 s21 s22 y12 z11 sdd11 s31 freq v w k g 0 1 2 -3 2j 1GHz 1e300 stab_k max_gain zin(1) pi psr(s,b) rl(t,c)";
    const FORMS: &str = "db(A) phase(A) mag(A) real(A) conj(A) sqrt(A) ln(A) floor(A) sin(A) -A unwrap(A) shift(A) gd(A) \
        vswr(A) min(A) max(A) mean(A) rms(A) span(A) span(A,over=states) mean(A,over=freq) argmax(A) crossing(A,B) \
        bandwidth(A,B) (A+B) (A*B) (A/B) (A)^(B) (A<B) (A==B) max(A,B) if(A,B,1) if(v,A,B) (A)[b] (A)[c] (A)[0:1.2GHz] \
        (A)[1.1GHz] (A)[B] (A)[w*1GHz] (A)[v=1,w=2] (A)[v=B] s(A,B) db(A) real(A) (A)[b]";
    let list = if depth == 0 || random.random_bool(0.15) {
        LEAVES
    } else {
        FORMS
    };
    let chosen = *list
        .split_whitespace()
        .collect::<Vec<_>>()
        .choose(random)
        .unwrap();
    let mut text = String::new();
    for character in chosen.chars() {
        match character {
            'A' | 'B' => text += &expression(random, depth - 1),
            other => text.push(other),
        }
    }
    text
}

#[test]
fn fuzz_the_language_of_results() {
    const CIRCUIT: &str = ".param v=0 w=1 k=2\nR1 a m {10*v}\nL1 m b {w*k*1n}\nC1 b 0 1p\n.port 1 a\n.port 2 b\n.freq 0 2GHz 5\n\
        .band b 1GHz 0.6GHz\n.band c 1.9GHz 0\n.sweep s v=[0, 1] w=[1, 2]\n.sweep t zip v=[1] w=[2]\n.let g = db(s21)[b]\n";
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(3_000, |rounds| rounds.parse().unwrap());
    let mut random = ChaCha8Rng::seed_from_u64(12);
    let scratch = Scratch::new();
    let mut accepted = 0;
    for round in 0..rounds {
        let text = expression(&mut random, 1 + round % 4);
        let line = match round % 5 {
            0 => format!(".goal {text} <= {}", expression(&mut random, 1)),
            1 => format!(".plot {text}, {}", expression(&mut random, 1)),
            2 => String::from_utf8_lossy(&mutated(&format!(".meas x {text}"), &mut random))
                .into_owned(),
            _ => format!(".meas x {text}"),
        };
        let mut options = rtps_sim::RunOptions::default();
        // Drawing is slow, so only some are drawn.
        options.output = (round % 500 == 1).then(|| rtps_sim::Output::to(scratch.path("out")));
        let outcome = std::panic::catch_unwind(|| {
            Circuit::parse(&format!("{CIRCUIT}{line}"))?.run(&options, &Default::default())
        });
        let Ok(run) = outcome.unwrap_or_else(|_| panic!("failed on {line}")) else {
            continue;
        };
        accepted += 1;
        let is_finite = run
            .sweeps
            .iter()
            .flat_map(|sweep| &sweep.measures)
            .all(|measure| measure.values.iter().all(|value| value.is_finite()));
        assert!(
            is_finite || !run.warnings.is_empty(),
            "{line} has a gap, and no warning"
        );
    }
    assert!(
        accepted > rounds / 5 && accepted < rounds,
        "{accepted} of {rounds} were accepted"
    );
}
