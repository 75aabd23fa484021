//! The output folder, users' text in it, and the process's manners.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::*;

fn swept(values: &str) -> String {
    format!(".param r=1\nR1 a 0 r\n.band b 1G 0\n.sweep s r={values}{AT_1_GHZ}")
}

#[test]
fn the_main_job_writes_its_tables_data_plots_and_report() {
    let scratch = Scratch::with_examples();
    let ran = scratch.ok("run netlists/dual_band.net");
    assert_eq!(ran.stderr, "");
    assert_says(
        &ran.stdout,
        &["thesis ADS", "105.203", "thesis measured", "synthetic"],
    );
    for plot in [
        "",
        ".phase_shift",
        ".insertion_loss",
        ".return_loss",
        ".phase_vs_bias",
        ".smith",
    ] {
        let png = std::fs::read(scratch.path(&format!("out/dual_band/plots/high_band{plot}.png")))
            .unwrap();
        assert_eq!(&png[1..4], b"PNG");
    }
    assert_says(
        &scratch.read("out/dual_band/plots/low_band.svg"),
        &["(30°)", "(90°)", "vl = 16 V (105°)", "Frequency (GHz)"],
    );
    assert_says(
        &scratch.read("out/dual_band/report.html"),
        &["thesis ADS", "synthetic_coupler.s4p", ".subckt load in"],
    );
    assert_eq!(
        scratch
            .read("out/dual_band/low_band.states.csv")
            .lines()
            .count(),
        18
    );
}

#[test]
fn a_rerun_removes_its_own_stale_files_and_nothing_else() {
    let scratch = Scratch::new();
    scratch
        .write("a.net", swept("[1, 2, 3, 4]"))
        .ok("run a.net");
    scratch
        .write("out/a/s/r=9.s1p", "mine")
        .write("out/a/s/r=3.s1p", "edited")
        .write("out/a/s/r=1.s1p", "edited too");
    scratch
        .write("a.net", swept("[1, 4]"))
        .ok("run a.net --no-plots");
    assert!(
        !scratch.has("out/a/s/r=2.s1p")
            && !scratch.has("out/a/plots")
            && !scratch.has("out/a/report.html")
    );
    assert_eq!(
        ["r=9.s1p", "r=3.s1p", "r=1.s1p.edited1"]
            .map(|name| scratch.read(&format!("out/a/s/{name}"))),
        ["mine", "edited", "edited too"]
    );
    scratch
        .write("a.net", swept("[9]"))
        .fails("run a.net", 2, &["r=9.s1p", "did not write"]);
    assert_eq!(scratch.read("out/a/s/r=9.s1p"), "mine");
}

#[test]
fn a_version_1_list_of_files_is_honoured_but_not_outside_its_folder() {
    let scratch = Scratch::new();
    // The CRC-32 of "123456789" is its standard check value.
    let list =
        "rtps-sim files 1\nrun a\t9\t3421780262\ts/old.s1p\nrun a\t9\t3421780262\t../outside\n";
    scratch
        .write("o/.rtps-sim-files", list)
        .write("o/s/old.s1p", "123456789")
        .write("outside", "123456789");
    scratch
        .write("a.net", swept("[1]"))
        .ok("run a.net --no-plots --out o");
    assert!(!scratch.has("o/s/old.s1p") && scratch.has("outside"));
}

#[test]
fn outputs_that_serve_as_inputs_are_not_overwritten() {
    let scratch = Scratch::new();
    scratch
        .write("a.net", swept("[1, 2]"))
        .ok("run a.net --no-plots");
    scratch.fails(
        "run a.net --no-plots --measured s=out/a/s/r={r}.s1p",
        2,
        &["never overwritten"],
    );
}

#[test]
fn equal_states_get_a_file_each() {
    let scratch = Scratch::new();
    let states = scratch
        .write("a.net", swept("[1, 2, 1]"))
        .json("run a.net --no-plots")["sweeps"][0]["states"]
        .clone();
    assert!(
        states[0]["file"] != states[2]["file"]
            && scratch.has(&format!("out/a/{}", states[2]["file"].as_str().unwrap()))
    );
}

#[test]
fn names_stay_text() {
    let scratch = Scratch::new();
    let lines = ".title </script><b>&\u{1b}[31m\n.param r=1\nR1 a 0 r\n.band @<i> 1G 0\n.sweep ../<u> r=[1, 2] ; <!--";
    let ran = scratch
        .write("a.net", format!("{lines}{AT_1_GHZ}"))
        .json("run a.net --out o");
    assert_eq!(
        ran["sweeps"][0]["states"][0]["file"],
        "%2E%2E%2F%3Cu%3E/r=1.s1p"
    );
    assert_says(&scratch.read("o/figures.csv"), &[",'@<i>,"]);
    for page in [
        scratch.read("o/report.html"),
        scratch.read("o/plots/%2E%2E%2F%3Cu%3E.svg"),
    ] {
        assert_says(&page, &["&lt;/script&gt;&lt;b&gt;&amp;"]);
        assert!(
            ["<b>", "<i>", "<u>", "<!--", "\u{1b}"]
                .iter()
                .all(|markup| !page.contains(markup))
        );
    }
}

#[test]
fn a_large_sweep_is_thinned_in_the_report_and_says_so() {
    let scratch = Scratch::new();
    scratch
        .write("a.net", swept("1:1:5000"))
        .ok("run a.net --no-data");
    assert_says(&scratch.read("out/a/report.html"), &["400 of 5000 states"]);
}

#[test]
fn init_overwrites_nothing() {
    let scratch = Scratch::new();
    scratch
        .write("netlists/dual_band.net", "mine")
        .fails("init .", 0, &["left as it is"]);
    assert!(
        scratch.read("netlists/dual_band.net") == "mine"
            && scratch.has("data/synthetic_coupler.s4p")
    );
}

#[test]
fn colour_is_for_terminals_and_a_closed_pipe_is_no_error() {
    let scratch = Scratch::new();
    let is_coloured = |variables: &[(&str, &str)]| {
        scratch
            .command("elements")
            .env_remove("NO_COLOR")
            .envs(variables.iter().copied())
            .output()
            .unwrap()
            .stdout
            .contains(&0x1B)
    };
    assert!(
        !is_coloured(&[])
            && is_coloured(&[("CLICOLOR_FORCE", "1")])
            && !is_coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")])
    );
    for line in ["elements", "elements --json", "completions zsh", "man"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = scratch.command(line).stdout(writer).output().unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{line}"
        );
    }
}

#[test]
fn watch_follows_an_include_through_a_bad_edit() {
    let scratch = Scratch::new();
    scratch
        .write("a.net", format!(".include part.inc{AT_1_GHZ}"))
        .write("part.inc", "R1 a 0 10");
    let mut child = scratch
        .command("run a.net --watch --no-plots")
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let mut next_run = || {
        lines
            .by_ref()
            .take_while(|line| !line.starts_with("Watching"))
            .collect::<String>()
    };
    let first = next_run();
    scratch.write("part.inc", "R1 a 0 1M0x");
    let second = next_run();
    scratch.write("part.inc", "R1 a 0 200");
    let third = next_run();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(
        first.is_empty() && second.contains("part.inc:1") && third.is_empty(),
        "{first}{second}{third}"
    );
    assert_near(
        impedance_ohm(&scratch.network("out/a/nominal/nominal.s1p")),
        200.0,
        1e-11,
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_best_result_so_far() {
    let scratch = Scratch::new();
    // The loose node's warning is printed once the handler is in place.
    let lines = ".param r=10\nR1 a 0 r\nR2 a loose 1\n.tune r 1 99\n.vary r tol=1\n.band b 1G 0\n.goal il(nominal,b) >= 0\n.minimize r";
    scratch.write("a.net", format!("{lines}{AT_1_GHZ}"));
    for (line, key) in [
        ("optimize a.net --effort 60000 --json", "\"netlist\""),
        ("yield a.net --trials 1000000000 --json", "\"yield\":1.0"),
    ] {
        let mut child = scratch
            .command(line)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut messages = BufReader::new(child.stderr.take().unwrap())
            .lines()
            .map(Result::unwrap);
        messages.next();
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &format!("kill -INT {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        assert_says(&messages.collect::<String>(), &["interrupted"]);
        assert_says(
            &String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap(),
            &[key],
        );
    }
}
