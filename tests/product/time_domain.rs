//! Time responses and gates, against closed forms.

use rtps_sim::{Circuit, Complex64, Control, Data, Numbers, Query};

use crate::support::*;

/// 50 Ω for 1 ns, and then z for 2 ns into 50 Ω. At 75 Ω the step reflects 0.2.
const STEPPED: &str = ".param z=75\nT1 a b tline td=1ns\nT2 b c tline z0=z td=2ns\nR1 c 0 50\n\
    .port 1 a\n.freq 2GHz 10GHz 5\n";

fn evaluated(netlist: &str, expression: &str) -> Result<Vec<f64>, String> {
    let query = Query::new().value("x", expression);
    let found = Circuit::parse(netlist)
        .unwrap()
        .query(&query, &Control::new());
    match found.map_err(|error| error.to_string())?.variables()[0].values() {
        Numbers::Real(values) => Ok(values.iter().copied().collect()),
        Numbers::Complex(_) => panic!("{expression} is complex"),
    }
}

#[track_caller]
fn assert_value(netlist: &str, expression: &str, expected: f64, tolerance: f64) {
    assert_near(
        evaluated(netlist, expression).unwrap()[0],
        expected,
        tolerance,
    );
}

fn grid_hz(start_hz: f64, step_hz: f64, points: u32) -> Vec<f64> {
    let each = (0..points).map(|point| start_hz + step_hz * f64::from(point));
    each.collect()
}

fn echo(size: f64, delay_s: f64, hz: f64) -> Complex64 {
    size * (-j_omega(hz) * delay_s).exp()
}

#[test]
fn a_stepped_line_follows_its_bounce_diagram() {
    let second_bounce = 0.2 - 0.2 * (1.0 - 0.2 * 0.2);
    for (expression, expected, tolerance) in [
        ("tdr(1)[1ns]", 50.0, 0.01),
        ("mean(tdr(1)[3ns:5ns])", 75.0, 0.01),
        ("tdr(1, window=blackman)[4n]", 75.0, 1e-4),
        ("step(s11)[8ns]", second_bounce, 1e-4),
        ("impulse(s11)[argmax(impulse(s11))]", 0.2, 1e-4),
        ("argmin(impulse(s11))", 6e-9, 1e-15),
        ("crossing(step(s11), 0.1)", 2e-9, 1e-13),
        ("tdr(s11[0:2GHz], window=13)[4ns]", 75.0, 0.01),
        ("impulse(s11[5GHz:9GHz])[6ns]", 0.192, 1e-3),
        ("tdr(1)[300ns]", 50.0, 1e-3),
        ("max(tdr(1) - time[3ns:4ns]/1ns)", 72.0, 0.02),
        // ρ = (z − 50)/(z + 50)
        (
            "deriv(step(s11, window=13)[4ns], z)",
            100.0 / 125f64.powi(2),
            1e-7,
        ),
        ("mag(gate(s11, 5ns, 7ns))[3.21GHz]", 0.192, 1e-4),
        ("gd(gate(s11, 5ns, 7ns))[3.21GHz]", 6e-9, 5e-12),
        ("step(gate(s11, 5ns, 7ns))[8ns]", -0.192, 1e-3),
    ] {
        assert_value(STEPPED, expression, expected, tolerance);
    }
}

#[test]
fn the_windows_have_the_rise_times_and_sidelobes_of_the_manual() {
    let short = "T1 a 0 tline td=1ns\n.port 1 a\n.freq [1GHz]\n";
    for (beta, rise_ns, sidelobe_db) in [(0, 0.45, -13.0), (6, 0.99, -44.0), (13, 1.46, -98.0)] {
        let [step, impulse] = ["step", "impulse"].map(|own| format!("{own}(s11, window={beta})"));
        let rise = format!("(crossing({step}, -0.9) - crossing({step}, -0.1))/1ns");
        assert_value(short, &rise, rise_ns, 0.02);
        // The first sidelobe of a Kaiser window peaks where tan x = x, with x² = (ωt)² − β².
        let peak_s = 2e-9 + f64::from(beta).hypot(4.4934) / j_omega(1e9).im;
        assert_value(short, &format!("db({impulse})[{peak_s}]"), sidelobe_db, 1.0);
    }
}

#[test]
fn an_rc_charges_exponentially_however_long_its_time_constant() {
    for farads in [1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6] {
        let netlist = format!("C1 a b {farads}\nR1 b 0 50\n.port 1 a\n.freq 1GHz 10GHz 3\n");
        for time_s in [2e-9, 1e-7] {
            let expected = 1.0 - f64::exp(-time_s / (100.0 * farads));
            assert_value(
                &netlist,
                &format!("step(s11)[{time_s}]"),
                expected,
                5e-4_f64.min(0.01 * expected),
            );
        }
    }
}

#[test]
fn a_slow_tail_is_right_at_a_time_that_needs_a_longer_period() {
    let netlist = "C1 a b 10nF\nR1 b 0 50\n.port 1 a\n.freq [1GHz]\n";
    assert_value(netlist, "step(s11)[750ns]", 1.0 - f64::exp(-0.75), 5e-4);
}

#[test]
fn a_long_cable_does_not_alias_and_its_open_end_is_never_negative() {
    let cable = "T1 a b tline td=40ns\nR1 b 0 1e12\n.port 1 a\n.freq 1GHz 10GHz 3\n";
    assert_value(cable, "max(abs(tdr(1)[0ns:70ns] - 50))", 0.0, 0.01);
    assert_value(cable, "argmax(impulse(s11))", 80e-9, 1e-14);
    assert!(evaluated(cable, "min(tdr(1))").unwrap()[0] > 49.0);
}

#[test]
fn a_family_has_a_time_axis_in_a_dataset_and_in_the_csv_file() {
    let scratch = Scratch::new();
    for size in [1, 2] {
        let name = format!("echo{size}.s1p");
        // The grid is not harmonic.
        scratch.write_network(&name, &grid_hz(3e5, 1.5e7, 401), |hz| {
            vec![echo(0.1 * f64::from(size), 9e-9, hz)]
        });
    }
    let data = Data::read(scratch.path("echo{n}.s1p"), &Control::new()).unwrap();
    let query = Query::new().value("x", "step(s11)[5ns:20ns]");
    let found = data.query(&query, &Control::new()).unwrap();
    let variable = &found.variables()[0];
    let time = &variable.axes()[1].coordinates()[0];
    assert_eq!(
        (time.name(), time.unit(), time.values()[0]),
        ("time", "s", 5e-9)
    );
    let Numbers::Real(values) = variable.values() else {
        panic!("a step response is real")
    };
    assert_near(values[[1, 0]], 0.0, 1e-4);
    assert_near(values[[1, time.values().len() - 1]], 0.2, 1e-4);

    scratch.ok("measure echo1.s1p --meas z=tdr(1)[1ns:2ns] --no-plots --out timed");
    assert_says(
        &scratch.read("timed/measures.csv"),
        &["unit,time_s\n", ",Ohm,2e-9\n"],
    );
}

#[test]
fn convert_gates_one_entry_of_band_pass_data() {
    let scratch = Scratch::new();
    let frequencies_hz = grid_hz(2e9, 2e7, 401);
    scratch.write_network("both.s2p", &frequencies_hz, |hz| {
        vec![echo(0.2, 1e-9, hz) + echo(0.3, 6e-9, hz); 4]
    });
    scratch.ok("convert both.s2p gated.s2p --gate s21=4ns:8ns");
    let [before, after] = ["both.s2p", "gated.s2p"].map(|name| scratch.network(name));
    for (point, &hz) in frequencies_hz.iter().enumerate().take(360).skip(40) {
        assert_near(after.s()[[point, 1, 0]], echo(0.3, 6e-9, hz), 5e-4);
        assert_eq!(after.s()[[point, 0, 1]], before.s()[[point, 0, 1]]);
    }
    let peak = scratch.json("measure both.s2p --meas peak=impulse(s11)[6ns] --no-plots");
    assert_near(number(&peak["measures"]["peak"]), 0.3, 1e-3);
    scratch.fails("plot both.s2p --tdr", 2, &["both.s2p", "0 Hz"]);
    scratch.fails(
        "convert both.s2p x.s2p --gate s11=1:3",
        2,
        &["to 50 ns", "unit"],
    );
    scratch.fails(
        "convert both.s2p x.s2p --gate s33=1ns:3ns",
        2,
        &["no port 3"],
    );
    scratch.fails(
        "convert both.s2p x.s2p --gate s11=1ns:",
        2,
        &["a start and a stop"],
    );
}

/// Writes a step to 75 Ω after 1 ns, with a later echo that the netlists do not have.
fn with_measured_step() -> Scratch {
    let scratch = Scratch::new();
    scratch.write_network("step.s1p", &grid_hz(2.5e7, 2.5e7, 400), |hz| {
        vec![echo(0.2, 2e-9, hz) + echo(0.3, 15e-9, hz)]
    });
    scratch
}

#[test]
fn a_fit_finds_a_lines_impedance_from_its_tdr_or_its_gated_echo() {
    let scratch = with_measured_step();
    for matched in ["tdr(1)[3ns:5ns]", "gate(s11, 0ns, 4ns)[3GHz:8GHz]"] {
        let lines = format!(".tune z 20 120\n.measured nominal file=step.s1p\n.match {matched}\n");
        scratch.write("a.net", STEPPED.replace("z=75", "z=40") + &lines);
        let found = scratch.json("fit a.net --format svg");
        assert!(scratch.has("out/a/plots/nominal.after.tdr.svg"));
        assert_near(number(&found["params"]["z"]), 75.0, 0.01);
    }
}

#[test]
fn an_optimisation_compensates_the_one_echo_in_its_gate() {
    // A pad's capacitance is matched by L = Z0²·C, whatever the load behind it reflects.
    let netlist = ".param l=0.1n\nT1 a b tline td=1ns\nL1 b c {l/2}\nC1 c 0 0.2pF\nL2 c d {l/2}\n\
        T2 d e tline td=3ns\nR1 e 0 100\n.port 1 a\n.freq 0.5GHz 6GHz 12\n.tune l 0.05n 2n\n\
        .minimize mag(gate(s11, 0ns, 4ns))[0.5GHz:1GHz]\n";
    let found = Scratch::new()
        .write("a.net", netlist)
        .json("optimize a.net --no-plots");
    assert_near(number(&found["params"]["l"]), 0.5e-9, 0.005e-9);
}

#[test]
fn charts_show_time_or_distance_and_the_report_has_tdrs_only_where_they_differ() {
    let scratch = with_measured_step();
    scratch.ok("plot step.s1p --tdr --eeff 4 --format csv --out far");
    let rows = scratch.read("far/plots/tdr.csv");
    assert_says(&rows, &["Distance"]);

    let lines = ".measured nominal file=step.s1p\n.plot tdr(1) name=tdr markers=[4ns]\n\
        .goal tdr(1)[3ns:5ns] <= 70\n";
    scratch.write("a.net", format!("{STEPPED}{lines}"));
    scratch.run("run a.net --format svg --out apart");
    assert_says(
        &scratch.read("apart/plots/nominal.tdr.svg"),
        &["Time (ns)", "4 ns: 75 Ω", "MISSED"],
    );
    assert!(scratch.has("apart/plots/nominal.overlay.tdr.svg"));
    assert_says(
        &scratch.read("apart/plots/nominal.goals.time.svg"),
        &["Time (ns)", "MISSED"],
    );

    let exact = "T1 a b tline td=1ns\nR1 b 0 75\n.port 1 a\n.freq 2GHz 10GHz 5\n";
    scratch.write_network("exact.s1p", &grid_hz(2.5e7, 2.5e7, 400), |hz| {
        vec![echo(0.2, 2e-9, hz)]
    });
    scratch.write(
        "b.net",
        format!("{exact}.measured nominal file=exact.s1p\n"),
    );
    scratch.ok("run b.net --format svg --out alike");
    assert!(scratch.has("alike/plots/nominal.overlay.svg"));
    assert!(!scratch.has("alike/plots/nominal.overlay.tdr.svg"));
}

#[test]
fn a_circuit_with_a_data_part_is_extrapolated_from_where_that_starts() {
    let scratch = Scratch::new();
    scratch.write_network("load.s1p", &grid_hz(1e8, 1e7, 991), |hz| {
        vec![echo(0.2, 1e-9, hz)]
    });
    let netlist = "N1 a 0 touchstone file=load.s1p\n.port 1 a\n.freq 1GHz 10GHz 3\n.meas z tdr(1)[2ns]\n.meas late tdr(1)[9ns]\n";
    let found = scratch.write("a.net", netlist).json("run a.net --no-plots");
    assert_near(number(&found["sweeps"][0]["measures"]["z"]), 75.0, 0.05);
    assert_says(&found["warnings"].to_string(), &["drift after 5 ns"]);
}

#[test]
fn a_pair_has_a_differential_and_a_common_mode_tdr() {
    let pair = "T1 a b tline z0=45 td=2ns\nT2 c d tline z0=45 td=2ns\nR1 b 0 45\nR2 d 0 45\n\
        .port 1 a\n.port 2 c\n.pair 1 2\n.freq [10GHz]\n";
    assert_value(pair, "tdr(sdd11)[2ns]", 90.0, 0.01);
    assert_value(pair, "tdr(scc11)[2ns]", 22.5, 0.01);
}

#[test]
fn a_wide_gate_around_a_thru_adds_no_gain_at_the_edge_of_the_band() {
    let thru = "T1 a b tline td=0.7ns\n.port 1 a\n.port 2 b\n.freq 1GHz 10GHz 91\n";
    assert_value(thru, "max(abs(db(gate(s21, 0ns, 100ns))))", 0.0, 0.05);
}

#[test]
fn data_that_cannot_give_a_true_time_response_is_warned_of() {
    let scratch = Scratch::new();
    let even_hz = grid_hz(1e7, 1e7, 100);
    let uneven_hz = [grid_hz(1e6, 1e6, 50), grid_hz(1e8, 1e8, 50)].concat();
    for (frequencies_hz, delay_s, expression, cause) in [
        (&even_hz, 90e-9, "tdr(1)[20ns]", "aliased"),
        (&uneven_hz, 1e-9, "tdr(1)[2ns]", "uneven steps"),
        (&even_hz, 1e-9, "db(gate(s11,0,1ns))", "shorter than 3 ns"),
    ] {
        scratch.write_network("a.s1p", frequencies_hz, |hz| vec![echo(0.2, delay_s, hz)]);
        let ran = scratch.ok(&format!("measure a.s1p --meas x={expression} --no-plots"));
        assert_says(&ran.stderr, &[cause]);
    }
    scratch.fails(
        "convert a.s1p b.s1p --gate s11=0:5ns --gate s11=9ns:15ns",
        2,
        &["gated twice"],
    );
}

#[test]
fn a_netlists_own_names_keep_their_meaning() {
    let own =
        ".param step=2 gate=3 window=13 hann=0\n.let tdr = 5\n.let impulse = 7\n.meas time 11\n";
    let netlist = format!("{STEPPED}{own}");
    assert_value(&netlist, "step*gate*tdr*impulse*time", 2310.0, 0.0);
    assert_value(&netlist, "tdr(1, window=window)[4ns]", 75.0, 1e-4);
    assert_value(
        &netlist,
        "max(step(s11, window=hann) - step(s11, window=0))",
        0.0,
        0.0,
    );
    let printed = Circuit::parse(&format!("{STEPPED}.let x = step(s11, window=hann)\n")).unwrap();
    assert_says(
        &printed.to_builder().to_string(),
        &["step(s11, window=hann)"],
    );
}

#[test]
fn mixing_time_with_frequency_and_other_slips_are_explained() {
    for (expression, cause) in [
        ("db(s11)[1ns]", "along frequency"),
        ("tdr(1)[3GHz]", "along time"),
        ("tdr(1) + db(s11)", "along frequency"),
        ("tdr(1)[1ns:3GHz]", "where a time is needed"),
        ("tdr(1)[1ns:2ns] - tdr(1)[3ns:4ns]", "other times"),
        ("tdr(1)[2]", "unit"),
        ("tdr(1)[0:2]", "unit"),
        ("tdr(2)", "2 ports"),
        ("step(db(s11))", "needs the phase"),
        ("step(s11[3GHz])", "whole band"),
        ("step(s11[3GHz:4GHz])", "needs 0 Hz"),
        ("step(s11[4GHz:3GHz])", "widen this range"),
        ("tdr(s21)", "or a reflection"),
        ("tdr(1, rise=1ns)", "window="),
        ("step(step(s11))", "along time"),
        ("gd(1j*step(s11))", "no frequencies"),
        ("step(s11, window=han)", "hann"),
        ("step(s11, window=-1)", "from 0 to 20"),
        ("db(s11, window=3)", "takes no window="),
        ("gd(s11, window=3)", "takes no window="),
        ("mag(gate(s11, 2ns, 1ns))", "stop after"),
        (
            "mag(gate(s11, 1ns, 2ns, window=hann))",
            "divides by its window",
        ),
        ("mag(gate(s11, 1ns, 2ns))[20GHz]", "known only in"),
    ] {
        assert_says(&evaluated(STEPPED, expression).unwrap_err(), &[cause]);
    }
}
