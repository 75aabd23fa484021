//! What exists only in steps: discrete sweeps, preferred values and makers' parts.

use crate::support::*;

/// Its eight states delay by 0°, 43°, 93°, 136°, 184°, 227°, 277° and 320°.
const DIGITAL: &str = ".param b0=0 b1=0 b2=0
T1 a b tline z0=50 e={10 + if(b0, 43, 0) + if(b1, 93, 0) + if(b2, 184, 0)} f=1GHz
.port 1 a
.port 2 b
.freq 0.9GHz 1.1GHz 3
.band b 1GHz 0
.sweep code b2=[0, 1] b1=[0, 1] b0=[0, 1]
";

#[test]
fn bias_picks_the_nearest_state_the_short_way_round() {
    let scratch = Scratch::new();
    let rows = &scratch
        .write("a.net", DIGITAL)
        .json("bias a.net --phase 180,350,300")["rows"];
    for (row, (shift_deg, error_deg)) in [(-184.0, 4.0), (0.0, 10.0), (-320.0, 20.0)]
        .into_iter()
        .enumerate()
    {
        assert_near(number(&rows[row]["bands"][0]["shift_deg"]), shift_deg, 1e-9);
        assert_near(number(&rows[row]["error_deg"]), error_deg, 1e-9);
    }
    assert_eq!(scratch.ok("bias a.net --step 45").stdout.lines().count(), 9);
}

#[test]
fn a_digital_shifter_is_drawn_and_judged_in_its_own_states() {
    let scratch = Scratch::new();
    let ran = scratch.write("a.net", DIGITAL).ok("run a.net");
    // The errors are 0, −2, 3, 1, 4, 2, 7 and 5 degrees.
    assert_says(
        &ran.stdout,
        &[
            "8 discrete states",
            "steps of 45°",
            &format!("{:.3}°", 13.5f64.sqrt()),
        ],
    );
    assert_eq!(ran.stderr, "");
    let plot = scratch.read("out/a/plots/code.svg");
    assert_says(&plot, &["b2 = 1, b1 = 1, b0 = 1 (−320°)"]);
    assert!(!plot.contains("= 0."));
}

#[test]
fn a_sweep_is_discrete_if_it_says_so_or_moves_a_part_in_steps() {
    let scratch = Scratch::new();
    let cases = [
        ("T1 a b tline z0=50 e={40*v} f=1GHz", "s", false),
        ("T1 a b tline z0=50 e={40*v} f=1GHz", "s discrete", true),
        ("T1 a b tline z0=50 e={40*round(v)} f=1GHz", "s", true),
        (
            "T1 a b tline z0=50 e={40*v} f=1GHz\n.param unused={floor(v)}",
            "s",
            false,
        ),
        ("S1 a b switch on=v coff=3pF", "s", true),
    ];
    for (part, sweep, is_discrete) in cases {
        scratch.write("a.net", format!(".param v=0\n{part}\n.port 1 a\n.port 2 b\n.freq 1GHz\n.band b 1GHz 0\n.sweep {sweep} v=[0, 1]"));
        let setting = number(&scratch.json("bias a.net --phase 25")["rows"][0]["params"]["v"]);
        assert_near(setting, if is_discrete { 1.0 } else { 25.0 / 40.0 }, 1e-9);
    }
}

#[test]
fn optimize_mixes_a_series_a_list_and_a_continuous_parameter() {
    // Only 33 + 4.7 leaves a rest of 12.3 Ω between 12 and 13.
    let netlist = ".param r1=10 r2=1 r3=12.9\nR1 a 0 {r1 + r2 + r3}\n.port 1 a\n.freq 1GHz\n\
        .tune r1 10 100 series=E12\n.tune r2 [1, 2.2, 4.7, 7]\n.tune r3 12 13\n.minimize mag(s11)";
    let found = &Scratch::new()
        .write("a.net", netlist)
        .json("optimize a.net")["params"];
    assert_eq!([&found["r1"], &found["r2"]], [33.0, 4.7]);
    assert_near(number(&found["r3"]), 12.3, 1e-5);
}

#[test]
fn a_family_of_part_codes_is_never_interpolated() {
    let scratch = Scratch::new();
    for (code, farads) in [
        ("R50", 0.5e-12),
        ("1R2", 1.2e-12),
        ("2R2", 2.2e-12),
        ("101", 1e-10),
    ] {
        scratch.write_network(&format!("GJ{code}B.s2p"), &[1e9], |hz| {
            in_series(1.0 / (j_omega(hz) * farads))
        });
    }
    // 20 nH resonates with 1.27 pF.
    let netlist = ".param c=1pF\nC1 a m {c}\nL1 m b 20nH\n.use C1 file=\"GJ{c:Ccode}B.s2p\"\n.port 1 a\n.port 2 b\n\
        .freq 1GHz\n.tune c 0.1pF 200pF\n.maximize db(s21)\n";
    scratch
        .write("a.net", netlist)
        .fails("run a.net", 2, &["no part of 1 pF", "GJR50B", "GJ1R2B"]);
    assert_eq!(scratch.json("optimize a.net")["parts"]["c"], "GJ1R2B");

    scratch.ok("run a.net --set c=2.2pF --no-plots --out bench");
    let fitted = scratch.json("fit a.net --measured nominal=bench/nominal/nominal.s2p --no-plots");
    assert_eq!(fitted["params"]["c"], 2.2e-12);
}
