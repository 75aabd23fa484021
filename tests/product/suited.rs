//! With no directive at all, each kind of circuit gets the table and the plots that suit it.

use crate::support::*;

/// The line of a table that has this label.
fn row<'a>(table: &'a str, label: &str) -> &'a str {
    table
        .lines()
        .find(|line| line.contains(label))
        .unwrap_or_else(|| panic!("no `{label}` in:\n{table}"))
}

fn table_of(netlist: &str) -> String {
    let table = Scratch::new()
        .write("a.net", netlist)
        .ok("run a.net")
        .stdout;
    assert!(!table.contains("PSR") && !table.contains("IL "), "{table}");
    table
}

#[test]
fn a_low_pass_has_its_edge_and_no_range() {
    let table = Scratch::with_examples()
        .ok("run netlists/low_pass.net")
        .stdout;
    // A Butterworth filter of order 5 loses 10·log10(1 + 0.7¹⁰) at 0.7 of its cut-off.
    assert_says(row(&table, "Gain S21"), &["-0.121 dB"]);
    assert_says(row(&table, "3 dB edge"), &["999."]);
    assert!(!table.contains("PSR") && !table.contains("Range") && !table.contains("Peak"));
}

#[test]
fn a_match_is_judged_by_its_worst_return_loss() {
    let table = table_of("R1 a 0 {50*freq/1GHz}\n.port 1 a\n.freq [1GHz, 3GHz]");
    assert_says(row(&table, "Return loss"), &["6.021 dB at worst"]);
    assert_says(row(&table, "VSWR"), &[" 3 at worst"]);
}

#[test]
fn a_divider_has_isolation_and_balance() {
    let table = table_of(
        "P1 a b m splitter\nA1 m c attenuator loss=1dB\n.port 1 a\n.port 2 b\n.port 3 c\n.freq 1GHz",
    );
    assert_says(row(&table, "Gain S31"), &["-4.010 dB"]);
    assert_says(row(&table, "Amplitude balance"), &["1.000 dB"]);
    assert_says(&table, &["Isolation S32", "Return loss S33"]);
}

#[test]
fn a_coupler_has_its_isolated_port_found() {
    let ports = ".port 1 a\n.port 2 b\n.port 3 c\n.port 4 d\n.freq 1GHz";
    let table = table_of(&format!("H1 a c b d coupler coupling=20dB\n{ports}"));
    assert_says(row(&table, "Gain S41"), &["-20.000 dB"]);
    assert_says(&table, &["Isolation S31", "Directivity"]);
    assert_says(
        row(
            &table_of(&format!("H1 a c b d coupler\n{ports}")),
            "Phase difference",
        ),
        &["90.000°"],
    );
}

#[test]
fn an_amplifier_has_stability_over_the_whole_span() {
    let table = table_of(
        "U1 a b amplifier gain=10dB\nR1 a b 1k\n.port 1 a\n.port 2 b\n.freq 1GHz 2GHz 3\n.band b 1GHz 0",
    );
    assert_says(row(&table, "Stability K"), &["whole span"]);
    assert_says(&table, &["Maximum gain", "Stability μ", "Isolation S12"]);
}

#[test]
fn a_goal_is_drawn_on_the_plot_of_its_expression() {
    let scratch = Scratch::new();
    let netlist = "R1 a b 10\n.port 1 a\n.port 2 b\n.freq 1GHz 2GHz 3\n.goal db(s21[1GHz:1.5GHz]) >= -1\n.plot db(s21)\n.plot db(s12)/2";
    scratch.write("a.net", netlist).ok("run a.net");
    for (plot, has_limit) in [
        ("nominal", true),
        ("nominal.plot1", true),
        ("nominal.plot2", false),
    ] {
        assert_eq!(
            scratch
                .read(&format!("out/a/plots/{plot}.svg"))
                .contains(">goal<"),
            has_limit,
            "{plot}"
        );
    }
}
