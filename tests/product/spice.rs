//! Makers' SPICE files, read under SPICE's rules.

use rtps_sim::Complex64;

use crate::support::*;

fn part_ohm(body: &str) -> Result<Complex64, String> {
    let scratch = Scratch::new();
    scratch.write(
        "maker.LIB",
        format!("*$\r\n.SUBCKT 0402-PART 1 2 PARAMS: K=2\r\n{body}\r\n.ENDS 0402-PART\r\n.END\r\n"),
    );
    scratch
        .solve(&format!(".include maker.LIB\nX1 a 0 0402-part{AT_1_GHZ}"))
        .map(|network| impedance_ohm(&network))
}

#[test]
fn values_and_elements_follow_spice() {
    let s = j_omega(1e9);
    let j_tan = |turns: f64| Complex64::new(0.0, (std::f64::consts::TAU * turns).tan());
    for (body, expected) in [
        ("R1 1 3 1500M\nR2 3 2 0.001MEG $ a comment", 1001.5.into()),
        ("R1 1 2 1.5kOhms TC=0,0", 1500.0.into()),
        ("R1 1 2 {K*10}\nR2 1 2 'K*10'", 10.0.into()),
        (
            ".PARAM A=K*3+1 B=-2\nR1 1 $N_0001 {A}\nR2 $N_0001 2 {-B} $comment",
            9.0.into(),
        ),
        (
            "D1 2 1 DV 2 M=3\nR1 1 2 1E15\n.MODEL DV D CJO=1P RS=6",
            1.0 + 1.0 / (s * 6e-12),
        ),
        (
            "X1 1 2 BB\n.MODEL BB D CJO=1P\n.SUBCKT BB A K\nL1 A J 1N\nD1 J K BB\nR1 A K 1E15\n.ENDS",
            s * 1e-9 + 1.0 / (s * 1e-12),
        ),
        ("C1 1 2 1000FF", 1.0 / (s * 1e-12)),
        ("R1 1 3 4k7\nR2 3 2 2R2 SCALE=10", 4722.0.into()),
        ("R1 1 3 60 M=2 noiseless\nR2 3 2 5 NOISY=1", 35.0.into()),
        (
            "C1 1 2 1P V=50 Irms=1 mfg=\"A Maker (GmbH)\" pn=04025A1R0-B type=\"C0G\"",
            1.0 / (s * 1e-12),
        ),
        (
            "D1 2 1 DV N=3\nR1 1 2 1E15\n.MODEL DV D(CJO=6P RS=2 mfg=\"A Maker\")",
            6.0 + 1.0 / (s * 2e-12),
        ),
        ("L1 1 3 4N\nL2 3 2 1NH\nK12 L1 L2 0.5", s * 7e-9),
        ("L1 1 2 4N\nL2 3 0 1N\nR1 3 0 0\nK1 L2 L1 -.5", s * 3e-9),
        ("T1 1 2 3 3 Z0=75 TD=0.1N", 75.0 * j_tan(0.1)),
        ("T1 1 2 3 4 Z0=75 F=2G NL=0.2", 75.0 / j_tan(0.1)),
        (
            "D1 2 1 DV 2\nR1 1 2 1E15\n.MODEL DV D (CJ0=1P, VJ=0.7 RS=4\n+ EG=1.11 MFG=Some-One)",
            2.0 + 1.0 / (s * 2e-12),
        ),
    ] {
        assert_near(part_ohm(body).unwrap(), expected, 1e-7);
    }
}

#[test]
fn anything_else_is_refused_by_name() {
    for (body, name) in [
        ("Q1 1 2 0 NPN1", "`Q1`"),
        ("I5 1 2 1m", "`I5`"),
        (".MODEL N1 NPN(BF=9)\nD1 1 2 N1", "`NPN`"),
        (".TEMP 25", "`.TEMP`"),
    ] {
        assert_says(
            &part_ohm(body).unwrap_err(),
            &["maker.LIB:3", name, "not supported"],
        );
    }
}
