//! What one command needs of the results of another.

use crate::support::*;

const STUB: &str = "T1 a b tline z0=50 e=60 f=2GHz
S1 b open_stub z0=50 e=90 f=2GHz
.port 1 a
.port 2 b
.freq 1GHz 3GHz 401
.goal db(s21)[2GHz] <= -20
";

#[test]
fn a_shifted_response_behind_connectors_gets_both_hints() {
    let scratch = Scratch::new();
    let connectors =
        "C1 p a tline z0=50 td=60ps\nC2 q b tline z0=50 td=60ps\n.port 1 p\n.port 2 q\n";
    let lower = STUB.replace("f=2GHz", "f=1.92GHz");
    let built = lower.replace(".port 1 a\n.port 2 b\n", connectors);
    scratch.write("stub.net", STUB);
    for (netlist, has_delay) in [(built, true), (lower, false)] {
        let network = scratch.solve(&netlist).unwrap();
        network.write(scratch.path("board.s2p")).unwrap();
        let printed = scratch
            .ok("run stub.net --measured board.s2p --no-plots")
            .stdout;
        assert_says(&printed, &["4.0 % lower in frequency", "Simulated"]);
        assert_eq!(printed.contains("delay=auto"), has_delay, "{printed}");
    }
}

#[test]
fn goals_can_be_left_out_of_the_charts() {
    let scratch = Scratch::new();
    scratch.write("stub.net", STUB);
    for (flag, is_drawn) in [("", true), ("--no-goals", false)] {
        let ran = scratch.ok(&format!("run stub.net --format svg {flag}"));
        assert_says(&ran.stdout, &["Goals", "met"]);
        let chart = scratch.read("out/stub/plots/nominal.svg");
        assert_eq!(chart.contains("goal"), is_drawn);
    }
}

#[test]
fn a_flag_adds_connectors_and_a_new_design_warns_of_the_old_board() {
    let scratch = Scratch::new();
    let design = |f| format!("design divider --f {f} --er 3.55 --h 0.508mm --no-plots");
    scratch.ok(&design("2GHz"));
    assert_says(&scratch.read("out/divider/divider.net"), &["default aims"]);
    let layout = "layout out/divider/divider.net";
    assert!(!scratch.ok(layout).stdout.contains("connector"));
    assert_says(
        &scratch.run(&format!("{layout} --connector sma")).stdout,
        &["connector"],
    );
    assert!(!scratch.ok(&design("2GHz")).stderr.contains("Gerber"));
    assert_says(
        &scratch.ok(&design("3GHz")).stderr,
        &["Gerber", "earlier design"],
    );
}
