//! `info`, `convert`, `plot`, `compare`, `assemble` and `deembed`.

use rtps_sim::Complex64;

use crate::support::*;

#[test]
fn info_tells_what_a_file_is() {
    let scratch = Scratch::new();
    let info = scratch
        .write(
            "a.s2p",
            "# MHz S MA R 75\n10 0 0 2 0 0 0 0 0\n30 .1 0 1 0 0 0 0 0\n",
        )
        .json("info a.s2p");
    assert_eq!(
        (&info["ports"], &info["points"], &info["passive"]),
        (&2.into(), &2.into(), &false.into())
    );
    assert_eq!(
        (number(&info["f_min"]), number(&info["f_max"])),
        (10e6, 30e6)
    );
    assert_eq!(info["unmeasured"], serde_json::json!(["S12", "S22"]));
    assert_near(number(&info["gain_db"]), 20.0 * 2f64.log10(), 1e-6);
}

#[test]
fn convert_renormalises_reorders_and_never_overwrites_its_input() {
    let scratch = Scratch::new();
    scratch
        .write(
            "wire.s2p",
            "! Credit: a maker\n# GHz S RI R 50\n1 0 0 1 0 1 0 0 0\n",
        )
        .ok("convert wire.s2p step.s2p --z0 50,200");
    assert_says(
        &scratch.read("step.s2p"),
        &["! Credit: a maker", "[Version] 2.0", "[Reference] 50 200"],
    );
    scratch.ok("convert step.s2p turned.ts --ports 2,1 --format db");
    assert_eq!(scratch.network("turned.ts").references_ohm(), [200.0, 50.0]);
    assert_near(scratch.network("turned.ts").s()[[0, 0, 0]], -0.6, 1e-14);
    scratch.fails(
        "convert wire.s2p ./wire.s2p --z0 75",
        2,
        &["never overwritten"],
    );
    scratch.fails("convert wire.s2p wire.s3p", 2, &[".s2p or .ts"]);
    assert_says(&scratch.read("wire.s2p"), &["R 50"]);
}

#[test]
fn compare_passes_or_fails_by_its_limits() {
    let scratch = Scratch::new();
    let line = |hz: f64, db: f64, deg: f64| {
        let s21 = Complex64::from_polar(10f64.powf(db / 20.0), (deg - hz / 2e7).to_radians());
        vec![Complex64::ZERO, s21, s21, Complex64::ZERO]
    };
    for volts in [0, 1] {
        scratch.write_network(&format!("a{volts}.s2p"), &[1e9, 2e9, 3e9, 4e9], |hz| {
            line(hz, -1.0, f64::from(volts) * 175.0)
        });
        scratch.write_network(&format!("b{volts}.s2p"), &[0.5e9, 1.5e9, 3.5e9], |hz| {
            line(hz, -1.5, f64::from(volts) * -175.0)
        });
    }
    let found = scratch.json("compare a{v}.s2p b{volts}.s2p --max-db 0.51 --max-deg 10.1");
    assert_eq!(
        (&found["points"], &found["left_out"][0]),
        (&2.into(), &"S11".into())
    );
    assert_near(number(&found["error"]["s21"]["max_db"]), 0.5, 1e-9);
    assert_near(number(&found["error"]["s21"]["max_deg"]), 10.0, 1e-9);
    scratch.fails(
        "compare a1.s2p b1.s2p --max-deg 9",
        1,
        &["S21 differs by 10"],
    );
    assert!(scratch.has("out/a1/plots/residual.png"));
    scratch.write_network("far.s2p", &[9e9], |hz| line(hz, 0.0, 0.0));
    scratch.fails("compare a0.s2p far.s2p", 2, &["1 GHz to 4 GHz", "9 GHz"]);
}

#[test]
fn assemble_rebuilds_a_network_from_its_pairs() {
    let scratch = Scratch::new();
    scratch.write_network("whole.s3p", &[1e9, 2e9], |hz| {
        (1..=9)
            .map(|at| Complex64::new(f64::from(at) / 32.0, hz / 1e10))
            .collect()
    });
    for pair in ["1,2", "3,1", "2,3"] {
        scratch.ok(&format!("convert whole.s3p {pair}.s2p --ports {pair}"));
    }
    assert_eq!(
        scratch
            .ok("assemble 1,2=1,2.s2p 3,1=3,1.s2p 2,3=2,3.s2p -o again.s3p")
            .stderr,
        ""
    );
    assert_eq!(
        scratch.network("again.s3p").s(),
        scratch.network("whole.s3p").s()
    );
    scratch.fails(
        "assemble 1,2=1,2.s2p 3,1=3,1.s2p -o x.s3p",
        2,
        &["missing: 2,3"],
    );
    scratch.fails(
        "assemble 1,2=1,2.s2p 1,3=3,1.s2p 2,3=2,3.s2p -o x.s3p",
        0,
        &["disagree on S11"],
    );
}

#[test]
fn deembed_recovers_a_part_even_one_that_passes_nothing() {
    let scratch = Scratch::new();
    let fixtures = |a: &str, b: &str, c: &str, d: &str| {
        format!("T1 {a} {b} tline z0=40 td=0.1n\nC1 {b} 0 1p\nL1 {c} {d} 2n\nR1 {d} 0 300\n")
    };
    let save = |name: &str, lines: String| {
        scratch
            .solve(&format!("{lines}\n.port 1 a\n.port 2 b\n.freq 1G 2G 3"))
            .unwrap()
            .write(scratch.path(name))
            .unwrap()
    };
    save("left.s2p", fixtures("a", "b", "x", "y"));
    save("right.s2p", fixtures("x", "y", "a", "b"));
    for (part, expected) in [
        ("R5 m n 100", [0.5; 4]),
        ("R5 m 0 150\nR6 n 0 50", [0.5, 0.0, 0.0, 0.0]),
    ] {
        save("whole.s2p", fixtures("a", "m", "n", "b") + part);
        scratch.ok("deembed whole.s2p part.s2p --left left.s2p --right right.s2p");
        for (&found, expected) in scratch
            .network("part.s2p")
            .s()
            .iter()
            .zip(expected.repeat(3))
        {
            assert_near(found, expected, 1e-13);
        }
    }
}

#[test]
fn plot_draws_even_a_single_point() {
    let scratch = Scratch::new();
    let drawn = scratch
        .write("one.s1p", "# Hz S RI\n0 1 0\n")
        .json("plot one.s1p");
    assert_eq!(drawn["files"].as_array().unwrap().len(), 8);
    assert_says(
        &scratch.read("out/one/plots/smith.svg"),
        &["<circle", ">S11<"],
    );
}
