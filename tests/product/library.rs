//! The jobs as a program calls them.

use std::sync::{Arc, Mutex};

use rtps_sim::{Band, Circuit, Control, Data, ErrorKind, MeasureOptions, Output, RunOptions};

use crate::support::{Scratch, assert_near, project_file};

/// A quarter wave of 100 Ω matches 200 Ω to 50 Ω.
const TRANSFORMER: &str = ".param z=70
T1 a b tline z0={z} e=90 f=1GHz
R1 b 0 200
.port 1 a
.freq [1GHz]
.band b 1GHz 0
.tune z 50 150
.minimize db_max(s11, nominal, b)
";

#[test]
fn a_circuit_can_be_moved_to_another_thread_and_optimised_there() {
    let circuit = Circuit::parse(TRANSFORMER).unwrap();
    let job = std::thread::spawn(move || circuit.optimize(&Default::default(), &Control::new()));
    let optimum = job.join().unwrap().unwrap();
    assert_near(optimum.parameters[0].value, 100.0, 1e-3);
}

#[test]
fn a_run_writes_only_when_it_is_given_a_folder() {
    let scratch = Scratch::new();
    let circuit = Circuit::parse(TRANSFORMER).unwrap();
    let mut options = RunOptions::default();
    assert_eq!(circuit.run(&options, &Control::new()).unwrap().folder, None);
    options.output = Some(Output::to(scratch.path("results")));
    circuit.run(&options, &Control::new()).unwrap();
    assert!(scratch.has("results/report.html"));
}

#[test]
fn progress_ends_at_the_number_of_states() {
    let last = Arc::new(Mutex::new(None));
    let heard = Arc::clone(&last);
    let control = Control::new().on_progress(move |progress| {
        *heard.lock().unwrap() = Some((progress.stage.to_owned(), progress.done, progress.total));
    });
    let circuit = Circuit::parse(&format!("{TRANSFORMER}.sweep nominal z=50:1:150")).unwrap();
    circuit.run(&Default::default(), &control).unwrap();
    assert_eq!(
        *last.lock().unwrap(),
        Some(("nominal".to_owned(), 101, 101))
    );
}

#[test]
fn a_cancelled_search_keeps_its_best_so_far() {
    let control = Control::new();
    let stopper = control.clone();
    let control = control.on_progress(move |_| stopper.cancel());
    let optimum = Circuit::parse(TRANSFORMER)
        .unwrap()
        .optimize(&Default::default(), &control)
        .unwrap();
    assert!(optimum.evaluations < 50);
    assert!((50.0..=150.0).contains(&optimum.parameters[0].value));
}

#[test]
fn an_error_has_a_kind_and_a_place() {
    let cases = [
        ("R1 a 0 {1 +}", ErrorKind::Syntax),
        ("R1 a 0 {nowhere}", ErrorKind::Netlist),
        ("S1 a touchstone file=missing.s1p", ErrorKind::File),
        (".sweep s v=0:1e-9:1", ErrorKind::Limit),
    ];
    for (line, kind) in cases {
        let netlist = format!(".port 1 a\n{line}\n.param v=0\nR2 a 0 50\n.freq [1GHz]");
        let error = Circuit::parse(&netlist)
            .and_then(|circuit| circuit.solve())
            .unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        assert_eq!(error.diagnostics()[0].line(), Some(2), "{error}");
    }
}

#[test]
fn a_panic_in_a_listener_unwinds_and_leaves_the_circuit_usable() {
    let circuit = Circuit::parse(TRANSFORMER).unwrap();
    let control = Control::new().on_progress(|_| panic!("the host's own fault"));
    assert!(std::panic::catch_unwind(|| circuit.run(&Default::default(), &control)).is_err());
    // 70² / 200 = 24.5 Ω
    assert_near(circuit.solve().unwrap().s()[[0, 0, 0]], -25.5 / 74.5, 1e-12);
}

#[test]
fn measuring_data_gives_what_the_command_gives() {
    let pattern = "data/bench/synthetic_low_{vl}V.s2p";
    let printed =
        Scratch::with_examples().json(&format!("measure {pattern} --band low=1.88GHz:100MHz"));
    let data = Data::read(project_file(pattern), &Control::new()).unwrap();
    let mut options = MeasureOptions::default();
    options.bands.push(Band::new("low", 1.88e9, 100e6));
    let measured = data.measure(&options, &Control::new()).unwrap();
    assert_eq!(printed["bands"][0]["psr_deg"], measured.bands[0].psr_deg);
}
