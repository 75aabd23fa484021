//! An output folder stays whole through other runs, kills, and disks with rules of their own.

use std::process::Stdio;

use crate::support::*;

fn swept(name: &str) -> String {
    format!(".param r=1 x=0\nR1 a 0 {{r + x}}\n.sweep {name} r=1:1:40{AT_1_GHZ}")
}

fn names_in(scratch: &Scratch, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(scratch.path(folder)).unwrap();
    entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn runs_that_share_a_folder_take_turns() {
    let scratch = Scratch::new();
    scratch.write("a.net", swept("s"));
    let start = |x: usize| {
        scratch
            .command(&format!("run a.net --no-plots --set x={x}"))
            .stdout(Stdio::null())
            .spawn()
            .unwrap()
    };
    for mut child in (0..8).map(start).collect::<Vec<_>>() {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(names_in(&scratch, "out/a/s").len(), 40);
    let extra_ohm =
        |r: u8| impedance_ohm(&scratch.network(&format!("out/a/s/r={r}.s1p"))) - f64::from(r);
    assert_near(extra_ohm(1), extra_ohm(40), 1e-9);
}

#[test]
fn what_a_killed_run_left_is_cleared_away() {
    let scratch = Scratch::new();
    scratch
        .write("a.net", swept("s"))
        .ok("run a.net --no-plots");
    scratch
        .write("out/a/.rtps-sim-3.4242.part", "half")
        .write("out/a/s/.r=1.s1p.4242.part", "half")
        .write("out/a/.mine.part", "");
    scratch.write(
        "out/a/.rtps-sim-files",
        scratch.read("out/a/.rtps-sim-files") + "run a\t12",
    );
    assert_eq!(scratch.ok("run a.net --no-plots --set x=1").stderr, "");
    assert!(!scratch.has("out/a/.rtps-sim-3.4242.part") && scratch.has("out/a/.mine.part"));
    assert_eq!(names_in(&scratch, "out/a/s").len(), 40);
}

#[cfg(unix)]
#[test]
fn a_change_of_case_keeps_the_output_on_any_disk() {
    let scratch = Scratch::new();
    scratch
        .write("a.net", swept("bias"))
        .ok("run a.net --no-plots");
    // Two spellings of one folder, as on a disk that ignores case. On such a disk the link already "exists".
    _ = std::os::unix::fs::symlink("bias", scratch.path("out/a/Bias"));
    for flags in ["", "--set x=1"] {
        assert_eq!(
            scratch
                .write("a.net", swept("Bias"))
                .ok(&format!("run a.net --no-plots {flags}"))
                .stderr,
            ""
        );
        assert_eq!(names_in(&scratch, "out/a/Bias").len(), 40);
    }
}

#[test]
fn no_file_has_the_name_of_a_windows_device() {
    let scratch = Scratch::new();
    for (sweep, folder) in [
        ("con", "%63on"),
        ("AUX", "%41UX"),
        ("com1", "%63om1"),
        ("control", "control"),
    ] {
        let ran = scratch
            .write("a.net", swept(sweep))
            .json("run a.net --no-plots");
        assert_eq!(
            ran["sweeps"][0]["states"][0]["file"],
            format!("{folder}/r=1.s1p")
        );
    }
}
