//! Input at the stated limits needs no large stack, and many threads do not wait for one another.

use rtps_sim::Circuit;

use crate::support::*;

#[test]
fn the_deepest_netlists_run_on_a_stack_of_one_megabyte() {
    let chain: String = (0..5000)
        .map(|n| format!(".param p{n}={{p{}+1}}\n", n + 1))
        .collect();
    let nest: String = (0..62)
        .map(|n| format!(".subckt s{n} p\nX1 p s{}\n.ends\n", n + 1))
        .collect();
    let brackets = format!("{}1{}", "(1+".repeat(62), ")".repeat(62));
    for (lines, ohm) in [
        (format!("{chain}.param p5000=1\nR1 a 0 p0"), 5001.0),
        (format!("R1 a 0 {{{}}}", ["1"; 999].join("+")), 999.0),
        (
            format!("{nest}.subckt s62 p\nR1 p 0 {{{brackets}}}\n.ends\nX1 a s0"),
            63.0,
        ),
    ] {
        let solve = move || {
            Circuit::parse(&format!("{lines}{AT_1_GHZ}"))
                .unwrap()
                .solve()
                .unwrap()
        };
        let network = std::thread::Builder::new()
            .stack_size(1 << 20)
            .spawn(solve)
            .unwrap()
            .join()
            .unwrap();
        assert_near(impedance_ohm(&network), ohm, 1e-7);
    }
}

#[test]
fn many_threads_prepare_a_family_together() {
    let scratch = Scratch::new();
    for volts in 0..12 {
        scratch.write_network(&format!("{volts}V.s2p"), &[1e9, 2e9, 3e9], |_| {
            in_series(f64::from(volts).into())
        });
    }
    let lines = ".param v=6\nN1 a b touchstone file=\"{v}V.s2p\"\n.port 1 a\n.port 2 b\n.freq 1G 3G 2600\n.band b 2G 2G\n\
        .vary v tol=5\n.goal il(nominal,b) <= 1";
    assert_eq!(
        scratch
            .write("a.net", lines)
            .json("yield a.net --trials 64 --threads 64 --no-plots")["yield"],
        1.0
    );
}

#[test]
fn any_number_of_bands_has_its_results() {
    let bands: String = (0..15_000)
        .map(|n| format!(".band b{n} {}MHz 0\n", 1000 + n))
        .collect();
    let circuit = Circuit::parse(&format!("R1 a 0 150\n{bands}{AT_1_GHZ}")).unwrap();
    let run = circuit
        .run(&Default::default(), &Default::default())
        .unwrap();
    let figures = &run.sweeps[0].bands;
    assert_eq!(figures.len(), 15_000);
    // 150 Ω reflects half of the wave.
    assert_near(figures[14_999].il_db, 20.0 * 2_f64.log10(), 1e-12);
}
