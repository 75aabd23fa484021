//! Elements from data, and measurements beside the simulation.

use rtps_sim::Complex64;

use crate::support::*;

const GRID_HZ: [f64; 6] = [0.5e9, 0.7e9, 0.9e9, 1.1e9, 1.3e9, 1.5e9];

#[test]
fn every_mounting_of_a_family_gives_the_part_between_its_frequencies_and_voltages() {
    let scratch = Scratch::new();
    for (volts, name) in [
        (0.0, "0"),
        (0.5, "0p5"),
        (2.0, "2"),
        (4.0, "4_0"),
        (10.0, "10"),
    ] {
        let ohm = |hz| varactor_ohm(volts, hz);
        scratch.write_network(&format!("series/{name}.s2p"), &GRID_HZ, |hz| {
            in_series(ohm(hz))
        });
        scratch.write_network(&format!("one/{name}.s1p"), &GRID_HZ, |hz| {
            vec![reflection(ohm(hz))]
        });
        scratch.write_network(&format!("shunt/{name}.s2p"), &GRID_HZ, |hz| {
            let s21 = 2.0 * ohm(hz) / (2.0 * ohm(hz) + 50.0);
            vec![s21 - 1.0, s21, s21, s21 - 1.0]
        });
    }
    for data in [
        "series/{vr}.s2p",
        "one/{vr}.s1p",
        "shunt/{vr}.s2p mount=shunt",
    ] {
        let solve = |volts: f64, more: &str| {
            scratch.solve(&format!(
                "{VARACTOR_MODEL}D1 0 a smv vr={volts}\n.use smv file={data}{more}{AT_1_GHZ}"
            ))
        };
        assert_near(
            solve(3.0, "").unwrap().s()[[0, 0, 0]],
            reflection(varactor_ohm(3.0, 1e9)),
            1e-4,
        );
        assert_near(
            solve(12.0, " extrapolate=hold").unwrap().s()[[0, 0, 0]],
            reflection(varactor_ohm(10.0, 1e9)),
            1e-4,
        );
        assert_says(&solve(12.0, "").unwrap_err(), &["from 0 to 10", "vr=12"]);
    }
}

#[test]
fn a_use_points_at_elements_instances_or_models_and_the_last_one_wins() {
    let scratch = Scratch::new();
    for ohm in [10.0, 20.0] {
        scratch.write_network(&format!("{ohm}.s1p"), &[1e9], |_| {
            vec![reflection(ohm.into())]
        });
    }
    let circuit = format!(".subckt part p n\nR1 p n 1\n.ends\nX1 a m part\nX2 m 0 part{AT_1_GHZ}");
    for (uses, expected) in [
        ("X1", 11.0),
        ("x2.r1", 11.0),
        ("*.R1", 20.0),
        ("part", 20.0),
        ("*.R1 file=10.s1p\n.use X1.R1", 20.0),
    ] {
        assert_near(
            impedance_ohm(
                &scratch
                    .solve(&format!("{circuit}.use {uses} file=10.s1p"))
                    .unwrap(),
            ),
            expected,
            1e-12,
        );
    }
    scratch
        .write("in/a.net", format!("{circuit}.use X1 file=../10.s1p"))
        .ok("run in/a.net --no-plots --use X1=20.s1p");
    assert_near(
        impedance_ohm(&scratch.network("out/a/nominal/nominal.s1p")),
        21.0,
        1e-12,
    );
    scratch
        .write(
            "a.net",
            format!("{circuit}.band b 2GHz 0\n.use X1 file=10.s1p"),
        )
        .fails("run a.net", 2, &["10.s1p", "1 GHz to 2 GHz"]);
}

#[test]
fn ports_keep_their_direction() {
    let scratch = Scratch::new();
    scratch.write("amplifier.s2p", "# GHz S RI R 50\n1 0 0 3 0 0 0 0 0\n");
    let solve = |keys: &str| {
        scratch
            .solve(&format!(
                "N1 a b touchstone file=amplifier.s2p {keys}\n.port 2 b{AT_1_GHZ}"
            ))
            .unwrap()
    };
    assert_eq!(
        solve("").s().iter().map(|s| s.re).collect::<Vec<_>>(),
        [0.0, 0.0, 3.0, 0.0]
    );
    assert_eq!(
        solve("ports=2,1")
            .s()
            .iter()
            .map(|s| s.re)
            .collect::<Vec<_>>(),
        [0.0, 3.0, 0.0, 0.0]
    );
    assert_says(&solve("").warnings().concat(), &["9.54 dB of gain"]);
}

#[test]
fn one_path_data_of_a_passive_part_is_mirrored_with_a_warning() {
    let scratch = Scratch::new();
    scratch.write("part.s2p", "# GHz S RI R 50\n1 0.5 0 0.5 0 0 0 0 0\n");
    let network = scratch
        .solve(&format!("R1 0 a 1\n.use R1 file=part.s2p{AT_1_GHZ}"))
        .unwrap();
    assert_near(impedance_ohm(&network), 100.0, 1e-12);
    assert_says(
        &network.warnings().concat(),
        &["S12 and S22 were not measured"],
    );
}

#[test]
fn a_coupler_numbered_differently_gets_the_order_that_fits() {
    let scratch = Scratch::with_examples();
    let run = |data: &str| {
        scratch.ok(&format!(
            "run netlists/dual_band.net --no-plots --no-data --json --use 'H1 file={data}'"
        ))
    };
    let right = run("data/synthetic_coupler.s4p");
    assert_eq!(right.stderr, "");
    for order in ["1,3,2,4", "1,4,3,2", "3,1,4,2"] {
        scratch.ok(&format!(
            "convert data/synthetic_coupler.s4p other.s4p --ports {order}"
        ));
        let warning = run("other.s4p").stderr;
        let fixed = run(&format!(
            "other.s4p {}",
            &warning[warning.find("ports=").unwrap()..][..13]
        ));
        let loss = |ran: &Ran| {
            number(
                &serde_json::from_str::<serde_json::Value>(&ran.stdout).unwrap()["sweeps"][0]["bands"]
                    [0]["il_db"],
            )
        };
        assert_near(loss(&fixed), loss(&right), 1e-9);
        assert_eq!(fixed.stderr, "");
    }
}

/// A line of `10·v` degrees at 1 GHz, measured with 1 dB more loss and 2° more phase than it has.
fn measured_line() -> Scratch {
    let scratch = Scratch::new();
    for volts in [0.0, 2.5, 5.0, 10.0] {
        scratch.write_network(&format!("bench/{volts}V.s2p"), &GRID_HZ, |hz| {
            let s21 = Complex64::from_polar(
                10f64.powf(-0.05),
                -(10.0 * volts * hz / 1e9 + 2.0).to_radians(),
            );
            vec![0.1.into(), 0.0.into(), s21, 0.0.into()]
        });
    }
    scratch
}

#[test]
fn measure_gives_the_figures_of_a_family() {
    let found = measured_line().json("measure bench/{v}V.s2p --band 1GHz:200MHz");
    assert_eq!(found["states"][3]["params"]["v"], 10.0);
    for (key, expected) in [
        ("psr_deg", 100.0),
        ("pd_deg", 10.0),
        ("il_db", 1.0),
        ("rl_db", 20.0),
    ] {
        assert_near(number(&found["bands"][0][key]), expected, 1e-9);
    }
}

#[test]
fn measurements_are_compared_at_their_own_biases_and_drawn_dashed() {
    let scratch = measured_line();
    scratch.write("a.net", ".param v=0 w=0\nT1 a b tline e={4*v + 3*w} f=1GHz\n.port 1 a\n.port 2 b\n.freq 0.5G 1.5G 3\n.band b 1G 0.2G\n.sweep s zip v=0:2:10 w=0:4:20");
    let measured = &scratch.json("run a.net --measured s=bench/{v}V.s2p")["sweeps"][0]["measured"];
    assert_near(number(&measured["error"]["s21"]["max_db"]), 1.0, 1e-9);
    assert_near(number(&measured["error"]["s21"]["max_deg"]), 2.0, 1e-9);
    assert_near(number(&measured["bands"][0]["psr_deg"]), 100.0, 1e-9);
    assert!(measured["error"]["s12"].is_null());
    assert_says(
        &scratch.read("out/a/plots/s.svg"),
        &["stroke-dasharray", ">measured<", "v = 2.5, w = 5"],
    );
}

#[test]
fn published_figures_read_from_any_spreadsheet() {
    let scratch = Scratch::new();
    scratch.write(
        "a.net",
        format!("R1 a 0 1\n.band b 1G 0\n.reference ours.csv{AT_1_GHZ}"),
    );
    for text in [
        "source,sweep,band,psr_deg,pd_deg,il_db,rl_db\npaper,nominal,b,1.5,2,,4\n",
        "\u{FEFF}sep=;\r\nBand;Sweep;Source;RL_dB;PD_deg;PSR_deg\r\n;;;;;\r\nB;nominal;\"paper\";4;±2;1,5\r\n",
        "Table 1; from the paper\n\nSource\tSweep\tBand\tPSR (°)\tPD (deg)\tIL (dB)\tRL (dB)\npaper\tnominal\tb\t1.5\t2\tn/a\t4",
    ] {
        scratch.write("ours.csv", text).ok("run a.net --no-plots");
        assert_says(
            &scratch.read("out/a/figures.csv"),
            &["paper,nominal,b,1.5,2,,4"],
        );
    }
    scratch
        .write(
            "ours.csv",
            "source,sweep,band,psr_deg\n\npaper,nominal,b,1,5\n",
        )
        .fails("run a.net", 2, &["ours.csv:3", "5 cells"]);
}

#[test]
fn letters_from_a_legacy_code_page_get_a_warning_unless_they_are_in_a_comment() {
    let scratch = Scratch::new();
    let netlist = |title: &[u8]| {
        [
            b"C1 a 0 1\xB5F ; \xC0\xA7\n.title ",
            title,
            AT_1_GHZ.as_bytes(),
        ]
        .concat()
    };
    assert_eq!(
        scratch
            .write("a.net", netlist(b"Plain"))
            .ok("check a.net")
            .stderr,
        ""
    );
    assert_says(
        &scratch
            .write("a.net", netlist(b"\xC0\xA7"))
            .ok("check a.net")
            .stderr,
        &["a.net:2", "Windows-1252"],
    );
    scratch.write(
        "a.net",
        netlist(b"Plain\n.band b 1G 0\n.reference ours.csv"),
    );
    scratch.write(
        "ours.csv",
        b"source,sweep,band,psr_deg\nM\xFCller \x96 2020,nominal,b,1\n",
    );
    assert_says(
        &scratch.ok("run a.net --no-plots").stderr,
        &["ours.csv:2", "Windows-1252"],
    );
    assert_says(&scratch.read("out/a/figures.csv"), &["Müller – 2020,"]);
}

#[test]
fn a_swept_load_between_two_files_is_right_at_every_point_of_a_long_list() {
    // Each entry is a straight line, which a cubic follows exactly.
    let left =
        |hz: f64| [0.1 + 0.1 * hz / 1e9, 0.6, 0.6, -0.2].map(|entry| entry * Complex64::cis(0.4));
    let right =
        |hz: f64| [0.2, 0.1, 0.5 - 0.2 * hz / 1e9, 0.3].map(|entry| entry * Complex64::cis(-1.0));
    let grid_hz: Vec<f64> = (5..=15).map(|step| f64::from(step) * 1e8).collect();
    let scratch = Scratch::new();
    scratch.write_network("left.s2p", &grid_hz, |hz| left(hz).to_vec());
    scratch.write_network("turned.s2p", &grid_hz, |hz| {
        right(hz).into_iter().rev().collect()
    });
    // With the voltage asked for, the files are gone through in every state, and so are kept after the first few.
    for question in ["", ".meas inner max(abs(v(m)))"] {
        let netlist = format!(
            "N1 a m touchstone file=left.s2p interp=cubic
             N2 m b touchstone file=turned.s2p ports=2,1 interp=cubic
             C1 m 0 {{c}}
             .param c=1pF
             .sweep s c=lin(1pF, 5pF, 5)
             .port 1 a
             .port 2 b
             .freq 0.5GHz 1.5GHz 1203
             {question}"
        );
        let printed = scratch
            .write("a.net", netlist)
            .json("run a.net --no-plots --out out");
        for state in printed["sweeps"][0]["states"].as_array().unwrap() {
            let network = scratch.network(&format!("out/{}", state["file"].as_str().unwrap()));
            for (point, &hz) in network.frequencies_hz().iter().enumerate() {
                let [_, _, into_node, left_reflection] = left(hz);
                let [right_reflection, _, out_of_node, _] = right(hz);
                // Three admittances at the node, of which the left one holds the source.
                let load = 50.0 * j_omega(hz) * number(&state["params"]["c"]);
                let admittance = |reflection: Complex64| (1.0 - reflection) / (1.0 + reflection);
                let total = admittance(left_reflection) + admittance(right_reflection) + load;
                let voltage = 2.0 * into_node / (1.0 + left_reflection) / total;
                let s21 = voltage / (1.0 + right_reflection) * out_of_node;
                assert_near(network.s()[[point, 1, 0]], s21, 1e-13);
            }
        }
    }
}
