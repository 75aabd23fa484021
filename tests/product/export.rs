//! `export`: what is written is read back, and compared with the original or with a closed form.

use rtps_sim::{Complex64, Network};

use crate::support::{Scratch, assert_says, in_series, j_omega, number};

const TWO_PORTS: &str = ".port 1 a\n.port 2 b\n";
const BAND: &str = ".freq 0.5GHz 3GHz 37\n";
const BOARD: &str = ".model fr4 substrate er=4.4 h=1.6mm t=35um tand=0.02 dielectric=wideband\n";

fn greatest_difference(a: &Network, b: &Network) -> f64 {
    let differences = (&a.s() - &b.s()).mapv(Complex64::norm);
    assert!(differences.iter().all(|own| own.is_finite()));
    differences.fold(0.0, |most: f64, &own| most.max(own))
}

fn read_back(scratch: &Scratch, pins: &str, directives: &str) -> Network {
    let netlist = format!(".include \"part.cir\"\nX1 {pins} part\n{directives}");
    scratch.solve(&netlist).unwrap()
}

/// Exports a two-port. Returns the JSON, the text, and the greatest error of what is read back.
fn round_trip(parts: &str, flags: &str) -> (serde_json::Value, String, f64) {
    let scratch = Scratch::with_examples();
    let directives = format!("{TWO_PORTS}{BAND}");
    let netlist = format!("{parts}\n{directives}");
    scratch.write("circuit.net", &netlist);
    let json = scratch.json(&format!("export circuit.net part.cir --no-plots {flags}"));
    let original = scratch.solve(&netlist).unwrap();
    let error = greatest_difference(&read_back(&scratch, "a b", &directives), &original);
    (json, scratch.read("part.cir"), error)
}

fn gigahertz(count: u32) -> Vec<f64> {
    (1..=count).map(|step| 5e7 * f64::from(step)).collect()
}

/// 3 nH with 1 Ω, and 0.2 pF across both, in series: a rational function of the second order.
fn inductor(hz: f64) -> Vec<Complex64> {
    let s = j_omega(hz);
    in_series(1.0 / (1.0 / (1.0 + s * 3e-9) + s * 0.2e-12))
}

#[test]
fn what_spice_has_is_written_exactly() {
    for (parts, is_passive) in [
        (
            "L1 a m 4n q=50 f=1GHz srf=6GHz\nC1 m b 2p esr=0.3 esl=0.2n\nR1 m 0 200\nR2 b c 0\nC2 c 0 1p\nC3 c 0 0",
            true,
        ),
        (
            "T1 a b tline z0=40 e=60 f=1GHz\nS1 a open_stub e=30 f=1GHz\nS2 b short_stub z0=90 td=0.1n",
            true,
        ),
        (
            "T1 a m tline td=0\nT2 m 0 b r tline4 z0=70 td=0.2n\nR1 r 0 5",
            true,
        ),
        (
            "P1 a t c b coupled_line ze=70 zo=35 e=90 e_odd=80 f=2GHz\nR1 t 0 30\nL1 c 0 2n",
            true,
        ),
        ("J1 a b launch td=30p l=0.1n c=50f", true),
        ("L1 a 0 5n esr=1 cp=0.1p\nL2 b 0 8n\nK1 L1 L2 -0.7", true),
        ("N1 a 0 b r transformer n=-1.5\nR1 r 0 10", true),
        (
            "W1 a b switch on=0 coff=0.3p\nW2 b 0 switch on=1 ron=80",
            true,
        ),
        (
            "A1 a m attenuator loss=3dB z0=60\nY1 m b c circulator\nR1 c 0 20",
            true,
        ),
        ("A1 a b amplifier gain=12dB", false),
        ("R1 a b -20", false),
        ("E1 m 0 a 0 vcvs gain=3 td=0.1n\nR1 m b 40", false),
        ("G1 b 0 a 0 vccs gm=40m", false),
        ("F1 b 0 a m cccs gain=2 td=50p\nR1 m 0 30", false),
        ("H1 n 0 a m ccvs r=70\nR1 m 0 30\nR2 n b 10", false),
        (
            "D1 a b diode vr=-0.6 cjo=1p rs=2 tt=10p ls=1n cp=0.1p copies=2 stack=3",
            true,
        ),
    ] {
        let (json, _, error) = round_trip(parts, "");
        assert!(error < 1e-9, "{parts}: {error}");
        assert_eq!(json["poles"], 0, "{parts}");
        assert_eq!(json["passive"], is_passive, "{parts}");
    }
}

#[test]
fn a_diode_is_written_at_the_bias_that_is_set() {
    let scratch = Scratch::new();
    let parts =
        ".param v=1V\nB1 a k dc_block\nD1 0 k diode cjo=2pF vj=1 m=0.5\nF1 k s dc_feed\nV1 s 0 {v}";
    scratch.write(
        "bias.net",
        format!("{parts}\n.port 1 a\n{BAND}.sweep all v=0:1:5\n"),
    );
    let ran = scratch.ok("export bias.net part.cir --set v=3V");
    assert!(!ran.stderr.contains("no effect"), "{}", ran.stderr);
    let text = scratch.read("part.cir");
    // 2 pF / √(1 + 3 V / 1 V).
    assert_says(
        &text,
        &[
            "C_D1_cj 0 k 1e-12",
            "reverse bias of 3 V",
            "sweeps: v=3.",
            "as they are at RF: B1, F1, V1.",
        ],
    );
}

#[test]
fn names_are_kept_where_spice_allows_and_stay_distinct() {
    let parts = ".subckt cell p q\nL1 p mid 2n\nC1 mid q 3p\n.ends\nX1 a X1_mid cell\nRload X1_mid value 20\nSeries value b R r=5";
    let (_, text, error) = round_trip(parts, "");
    assert!(error < 1e-12);
    let lines = [
        "L_X1_L1 a x1_mid_2 2e-9",
        "Rload x1_mid value_2 20",
        "R_Series value_2 b 5",
    ];
    assert_says(&text, &lines);
}

#[test]
fn a_file_name_cannot_become_a_statement() {
    let scratch = Scratch::new();
    scratch.write_network("x y;$(z).s2p", &gigahertz(60), inductor);
    let json = scratch.json("export 'x y;$(z).s2p' 'a b;.end.cir' --no-plots");
    assert_eq!(json["subcircuits"][0]["name"], "a_b__end");
    let text = scratch.read("a b;.end.cir");
    let mut statements = text.lines().filter(|line| !line.starts_with('*'));
    assert!(statements.all(|line| !line.contains([';', '$', '('])));
}

#[test]
fn ports_keep_their_nodes_and_references() {
    let scratch = Scratch::new();
    let ports = ".port 1 a z0=75\n.port 2 p n z0=100\n.port 3 a2 z0=30\n";
    let parts = "M1 a p microstrip sub=fr4 w=1mm l=9mm\nR1 n 0 20\nC1 a n 1p\n";
    let netlist = format!("{BOARD}{parts}{}{BAND}", ports.replace("a2", "a"));
    scratch.write("circuit.net", &netlist);
    let json = scratch.json("export circuit.net part.cir --tolerance 1e-4 --no-plots");
    assert_eq!(
        json["subcircuits"][0]["pins"],
        serde_json::json!(["a", "p", "n", "a_2"])
    );
    let model = read_back(&scratch, "a p n a2", &format!("{ports}{BAND}"));
    assert!(greatest_difference(&model, &scratch.solve(&netlist).unwrap()) < 5e-4);
}

#[test]
fn what_spice_lacks_is_fitted_and_its_error_is_reported() {
    for (parts, fits) in [
        (
            format!(
                "{BOARD}M1 a m microstrip sub=fr4 w=1mm l=20mm\nM2 m n microstrip sub=fr4 w=4mm l=9mm\nC1 n b 2p"
            ),
            1,
        ),
        (
            "T1 a b coax di=1mm do=3mm l=100mm er=2.1 tand=1e-3".to_owned(),
            1,
        ),
        (
            "L1 a m 6n q=40 f=1GHz qlaw=sqrt\nR1 m n 1\nC1 n b 2p q=80 qlaw=constant".to_owned(),
            2,
        ),
        ("R1 a b {sqrt(freq/1GHz)}".to_owned(), 1),
        (
            "Q1 a b touchstone file=\"data/synthetic_transistor.s2p\" ref=s\nL1 s 0 0.3n"
                .to_owned(),
            1,
        ),
    ] {
        let (json, _, error) = round_trip(&parts, "--tolerance 2e-3");
        assert!(
            error < 1e-2 && error <= 1.001 * number(&json["max_abs"]),
            "{parts}: {error}"
        );
        assert!(number(&json["max_abs"]) < 1.5 * error, "{parts}");
        assert!(number(&json["rms_abs"]) <= 2e-3, "{parts}");
        assert_eq!(
            json["subcircuits"][0]["fits"].as_array().unwrap().len(),
            fits,
            "{parts}"
        );
        assert_eq!(json["passive"], !parts.starts_with('Q'), "{parts}");
    }
}

#[test]
fn a_makers_sources_are_exported() {
    let scratch = Scratch::new();
    let library = ".subckt amp i o\nVs i m 0\nR1 m 0 60\nF1 0 x Vs 2\nR2 x 0 30\nE1 y 0 POLY(2) x 0 m 0 0 1 0.5\n\
                   E2 z 0 LAPLACE {V(y)} = {2/(1+s/1e10)}\nR3 z o 50\n.ends\n";
    let directives = format!("{TWO_PORTS}{BAND}");
    let netlist = format!(".include \"amp.lib\"\nX1 a b amp\n{directives}");
    scratch
        .write("amp.lib", library)
        .write("circuit.net", &netlist);
    let json = scratch.json("export circuit.net part.cir --tolerance 1e-8 --no-plots");
    assert_eq!(json["poles"], 1);
    assert_says(&scratch.read("part.cir"), &["F_X1_F1 0 x1_x V_X1_Vs 2"]);
    let model = read_back(&scratch, "a b", &directives);
    assert!(greatest_difference(&model, &scratch.solve(&netlist).unwrap()) < 1e-7);
}

#[test]
fn a_part_that_is_not_causal_gets_a_warning() {
    let parts = "H1 a b t c coupler\nC1 t 0 1p\nC2 c 0 1p";
    let (json, text, error) = round_trip(parts, "--poles 12");
    assert!(error < 0.1);
    assert_eq!(json["passive"], false);
    assert_says(&json["warnings"].to_string(), &["`H1` is not causal"]);
    assert_says(&text, &["* Warning: `H1` is not causal", "can oscillate"]);
}

#[test]
fn rational_data_comes_back_with_its_own_order_and_references() {
    let scratch = Scratch::new();
    scratch.write_network("l.s2p", &gigahertz(100), inductor);
    scratch.ok("convert l.s2p mixed.ts --z0 25,75");
    let json = scratch.json("export mixed.ts part.cir --tolerance 1e-7");
    assert_eq!(
        (&json["poles"], &json["passive"]),
        (&2.into(), &true.into())
    );
    assert!(scratch.has("part_fit/plots/fit.svg"));
    let far = read_back(&scratch, "a b", &format!("{TWO_PORTS}.freq [20GHz]\n"));
    let pairs = far.s().into_iter().zip(inductor(20e9));
    assert!(pairs.map(|(a, b)| (a - b).norm()).all(|error| error < 1e-5));
}

#[test]
fn a_little_gain_is_removed_and_a_lot_is_kept() {
    let scratch = Scratch::new();
    let greatest_power = || {
        let model = read_back(&scratch, "a b", &format!("{TWO_PORTS}.freq 0 40GHz 801\n"));
        let s = model.s();
        let powers = s
            .outer_iter()
            .map(|s| s[[0, 0]].norm_sqr() + s[[1, 0]].norm_sqr());
        powers.fold(0.0, f64::max)
    };
    for (gain, flags, is_passive) in [
        (1.005, "", true),
        (1.005, "--passivity off", false),
        (2.0, "", false),
    ] {
        let scaled = |hz| inductor(hz).iter().map(|s| s * gain).collect();
        scratch.write_network("l.s2p", &gigahertz(100), scaled);
        let json = scratch.json(&format!(
            "export l.s2p part.cir --no-plots --poles 2 {flags}"
        ));
        assert_eq!(json["passive"], is_passive);
        assert_eq!(greatest_power() <= 1.0 + 1e-9, is_passive);
        let before = &json["subcircuits"][0]["fits"][0]["before_passivity"];
        if is_passive {
            assert!(number(&before["rms_abs"]) < number(&json["rms_abs"]));
            assert!((number(&before["gain_db"]) - 20.0 * gain.log10()).abs() < 0.01);
        } else {
            assert!(before.is_null() && number(&json["rms_abs"]) < 1e-3);
        }
    }
}

#[test]
fn a_missed_tolerance_has_status_1_and_the_file_is_written() {
    let scratch = Scratch::new();
    scratch.write_network("l.s2p", &gigahertz(100), inductor);
    let command = "export l.s2p part.cir --no-plots --poles 1";
    scratch.fails(
        &format!("{command} --tolerance 1e-4"),
        1,
        &["above the tolerance", "--poles"],
    );
    assert!(scratch.has("part.cir"));
    assert_eq!(scratch.json(command)["poles"], 1);
}

#[test]
fn each_member_of_a_family_has_a_file() {
    let scratch = Scratch::new();
    for ohm in [10, 20] {
        scratch.write_network(&format!("r{ohm}.s2p"), &gigahertz(5), |_| {
            in_series(f64::from(ohm).into())
        });
    }
    scratch.fails("export r{r}.s2p part.cir", 2, &["a name each"]);
    scratch.ok("export r{r}.s2p spice/r{r}.cir --no-plots");
    let netlist = format!(".include \"spice/r20.cir\"\nX1 a b r20\n{TWO_PORTS}.freq [1GHz]\n");
    assert!((scratch.solve(&netlist).unwrap().s()[[0, 1, 0]] - 100.0 / 120.0).norm() < 1e-12);
    assert!(scratch.has("spice/r10.cir"));
}

#[test]
fn bad_requests_are_refused_and_no_input_is_lost() {
    let scratch = Scratch::new();
    let library = ".subckt pad a b\nR1 a b 10\n.ends\n";
    scratch
        .write("pad.lib", library)
        .write_network("l.s2p", &gigahertz(10), inductor);
    scratch.write(
        "c.net",
        format!(".include \"pad.lib\"\nX1 a b pad\n{TWO_PORTS}{BAND}"),
    );
    scratch.fails("export c.net pad.lib", 2, &["pad.lib"]);
    assert_eq!(scratch.read("pad.lib"), library);
    scratch.fails("export l.s2p pad.lib", 2, &["`export` did not write it"]);
    assert_eq!(scratch.read("pad.lib"), library);
    scratch.fails("export c.net part{v}.cir", 2, &["--set"]);
    scratch.fails(
        "export l.s2p part.cir --span 5GHz:6GHz",
        2,
        &["none of the frequencies"],
    );
    scratch.fails("export l.s2p part.cir --tolerance 60", 2, &["below 1"]);
    scratch.fails("export c.net l.s2p", 2, &["not the name of a SPICE file"]);
    scratch.fails(
        "export l.s2p part.cir --poles 11",
        2,
        &["the limit is 10 poles"],
    );
    scratch.fails("export l.s2p part.cir --set v=1", 2, &["this is data"]);
    scratch.fails("export l.s2p part.cir --tolerance 0", 2, &["positive"]);
    assert!(!scratch.has("part.cir"));
}

#[test]
fn a_transistor_is_unconditionally_stable_far_above_its_band() {
    let scratch = Scratch::with_examples();
    let least_mu = |flags: &str| {
        scratch.ok(&format!(
            "export data/synthetic_transistor.s2p part.cir --no-plots {flags}"
        ));
        let directives = ".freq 12GHz 10THz 400 log\n.meas least min(stab_mu)\n";
        scratch.write(
            "far.net",
            format!(".include \"part.cir\"\nX1 a b part\n{TWO_PORTS}{directives}"),
        );
        number(&scratch.json("run far.net --no-plots --no-data")["sweeps"][0]["measures"]["least"])
    };
    assert!(least_mu("--passivity off") < 1.0);
    assert!(least_mu("") >= 1.0);
}

#[test]
fn a_node_between_capacitors_gets_a_dc_path() {
    let (_, text, error) = round_trip("C1 a m 1p\nL1 m n 1n\nC2 n b 1p\nC3 n 0 1p", "");
    assert!(error < 1e-9);
    assert_eq!(text.matches("_leak").count(), 1);
}

#[test]
fn a_span_leaves_out_the_other_frequencies() {
    let scratch = Scratch::new();
    // Above 2 GHz the data jumps, as no rational function does.
    let response = |hz| {
        if hz < 2.01e9 {
            inductor(hz)
        } else {
            in_series(500.0.into())
        }
    };
    scratch.write_network("l.s2p", &gigahertz(100), response);
    let json = scratch.json("export l.s2p part.cir --span 0:2GHz --tolerance -120dB --no-plots");
    assert_eq!(json["poles"], 2);
    assert!(number(&json["rms_abs"]) < 1e-6);
    assert_says(
        &scratch.read("part.cir"),
        &["From 50 MHz to 2 GHz", "in ohms, are 50, 50."],
    );
}
