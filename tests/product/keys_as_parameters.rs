//! `--set`, `--tune` and `--vary` on a netlist that was written without them in mind.

use rtps_sim::{Change, Circuit};

use crate::support::*;

const DIVIDER: &str = ".model chip R r=20
.param shunt=10
R1 a b 25
R2 b c chip
R3 c 0 {shunt}
.port 1 a
.freq [1GHz]
.tune shunt 1 100
";

fn resistance_ohm(circuit: &Circuit) -> f64 {
    impedance_ohm(&circuit.solve().unwrap()).re
}

#[test]
fn a_key_is_set_like_a_parameter_and_prints_on_its_own_line() {
    let mut circuit = Circuit::parse(DIVIDER).unwrap();
    circuit.set("R1.r", 100.0).unwrap();
    let both = Change::Set("CHIP.r=1k, shunt=2".into());
    circuit.change(&both).unwrap();
    assert_near(resistance_ohm(&circuit), 1102.0, 1e-9);
    let printed = circuit.to_builder().to_string();
    assert_near(
        resistance_ohm(&Circuit::parse(&printed).unwrap()),
        1102.0,
        1e-9,
    );
}

#[test]
fn the_tune_flag_replaces_the_tune_lines_and_the_key_is_rewritten_in_place() {
    let scratch = Scratch::new();
    scratch.write("d.net", DIVIDER);
    scratch.write_network("m.s1p", &[1e9], |_| vec![reflection(82.0.into())]);
    let fit = scratch.json("fit d.net --measured nominal=m.s1p --tune chip.r=1:100 --no-plots");
    assert_eq!(fit["params"].as_object().unwrap().len(), 1);
    assert_near(number(&fit["params"]["chip.r"]), 47.0, 1e-6);
    let fitted = Circuit::load(scratch.path("out/d/d.fitted.net")).unwrap();
    assert_near(resistance_ohm(&fitted), 82.0, 1e-6);
    assert_eq!(fitted.parameter("shunt").unwrap(), 10.0);
}

#[test]
fn a_key_is_found_by_any_of_its_names() {
    let mut circuit = Circuit::parse(&format!("L1 a 0 1nH esr=1{AT_1_GHZ}")).unwrap();
    circuit.set("L1.Rser", 7.0).unwrap();
    assert_near(resistance_ohm(&circuit), 7.0, 1e-9);
}

#[test]
fn a_tune_line_may_name_a_key() {
    let text = DIVIDER.replace("tune shunt", "tune R1.r") + ".minimize mag(s11)\n";
    let circuit = Circuit::parse(&text).unwrap();
    let again = circuit.to_builder().build().unwrap();
    let best = again
        .optimize(&Default::default(), &Default::default())
        .unwrap();
    assert_near(best.parameters[0].value, 20.0, 1e-3);
}

#[test]
fn the_vary_flag_gives_the_yield_of_a_uniform_draw() {
    let scratch = Scratch::new();
    // 55 Ω ± 10 Ω is at most 60 Ω in three draws of four.
    scratch.write("d.net", format!("{DIVIDER}.goal real(z11) <= 60\n"));
    let found = scratch.json("yield d.net --vary R1=40% --trials 4000 --no-plots");
    assert_near(number(&found["yield"]), 0.75, 0.025);
    scratch.fails("yield d.net", 2, &["--vary"]);
    scratch.ok("optimize d.net --yield --vary R1=40% --no-plots");
    assert_says(
        &scratch.read("out/d/d.optimized.net"),
        &[".vary R1 tol=40%"],
    );
}

#[test]
fn a_name_that_fits_no_key_is_explained() {
    let scratch = Scratch::new();
    scratch.write("d.net", DIVIDER);
    scratch.fails(
        "run d.net --set chop.r=1",
        2,
        &["no model or element `chop`", "chip"],
    );
    scratch.fails(
        "run d.net --set R2.r=1",
        2,
        &["the line of `R2` gives no number for `r`"],
    );
    scratch.fails("run d.net --set R1=1", 2, &["R1.r"]);
    scratch.fails("run d.net --set shunt=1,5", 2, &["decimal point"]);
}

#[test]
fn wildcards_are_expanded_without_a_shell() {
    let scratch = Scratch::new();
    for name in ["b.s1p", "a.s1p", "a.txt"] {
        scratch.write(name, "# GHz S RI R 50\n1 0.5 0\n2 0.5 0\n");
    }
    let all = rtps_sim::Data::read_each(scratch.path("*.s?p"), &Default::default()).unwrap();
    assert_eq!(all.len(), 2);
    scratch.ok("plot *.s?p --out both");
    let drawn = std::fs::read_dir(scratch.path("both/plots")).unwrap();
    let mut paths = drawn.map(|entry| entry.unwrap().path());
    let chart = paths
        .find(|path| path.extension().unwrap() == "svg")
        .unwrap();
    assert_says(
        &std::fs::read_to_string(chart).unwrap(),
        &["a.s1p", "b.s1p"],
    );
    scratch.fails("plot *.s2p", 2, &["no file matches"]);
}
