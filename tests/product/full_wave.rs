//! `em`. None of these tests needs openEMS: a shell script stands in for it where a solver has to run.

use rtps_sim::{Circuit, Control, FullWaveMesh, FullWaveOptions};

use crate::support::*;

const BOARD: &str = ".model fr4 substrate er=4.4 h=1.55mm t=35um tand=0.02\n.freq 1GHz 4GHz 31\n";
const LINE: &str = ".param l=20mm\nM1 a b microstrip sub=fr4 w=3mm l=l\n.port 1 a\n.port 2 b\n";

fn with_netlist(netlist: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("b.net", format!("{BOARD}{netlist}"));
    scratch
}

#[test]
fn prepare_writes_a_model_for_each_port_with_no_text_of_the_netlist() {
    let scratch = with_netlist(&format!(".title <Odd & $(title)>\n{LINE}Codd b 0 1pF\n"));
    let prepared = scratch.json("em b.net --prepare --openems nowhere");
    assert_eq!(
        prepared["ports"],
        serde_json::json!(["the port at a", "the port at b", "Codd at b", "Codd at 0"])
    );
    assert!(prepared["netlist"].is_null() && prepared["converged"] == false);
    let models = prepared["models"].as_array().unwrap();
    assert!(models.len() == 4 && scratch.has("out/b/plots/mesh.svg"));
    for (number, path) in (1..).zip(models) {
        let model = scratch.read(path.as_str().unwrap());
        assert_says(
            &model,
            &[
                &format!("source{number}"),
                "ConductingSheet",
                "MUR",
                "\"vias\"",
            ],
        );
        assert!(
            model.matches("Name=\"source").count() == 1 && !model.to_lowercase().contains("odd")
        );
    }
}

#[test]
fn a_finer_mesh_has_more_cells_and_takes_longer() {
    let circuit = Circuit::parse(&format!("{BOARD}{LINE}")).unwrap();
    let estimates = [
        FullWaveMesh::Coarse,
        FullWaveMesh::Normal,
        FullWaveMesh::Fine,
    ]
    .map(|mesh| {
        let mut options = FullWaveOptions::default();
        options.mesh = mesh;
        circuit
            .full_wave_estimate(&options, &Control::new())
            .unwrap()
    });
    assert!(estimates.is_sorted_by(|a, b| 2 * a.cells < b.cells && 2.0 * a.seconds < b.seconds));
}

#[test]
fn every_board_that_can_be_laid_out_can_be_meshed() {
    let boards = std::fs::read_dir(project_file("tests/product/boards_to_lay_out")).unwrap();
    for path in boards
        .map(|entry| entry.unwrap().path())
        .chain([project_file("netlists/dual_band_board.net")])
    {
        for mesh in [FullWaveMesh::Coarse, FullWaveMesh::Normal] {
            let mut options = FullWaveOptions::default();
            options.mesh = mesh;
            let estimate = Circuit::load(&path)
                .unwrap()
                .full_wave_estimate(&options, &Control::new());
            assert!(
                estimate.is_ok_and(|own| own.cells > 1000),
                "{path:?} {mesh:?}"
            );
        }
    }
}

#[test]
fn a_missing_solver_says_how_to_install_it() {
    let scratch = with_netlist(LINE);
    scratch.fails(
        "em b.net --openems no/such",
        2,
        &["no openEMS at no/such", "apt install openems"],
    );
    let output = scratch
        .command("em b.net")
        .env("PATH", "")
        .output()
        .unwrap();
    assert_says(
        &String::from_utf8_lossy(&output.stderr),
        &["not on the PATH", "--prepare"],
    );
    assert!(!scratch.has("out"));
}

#[test]
fn a_long_job_is_refused_with_its_estimate_unless_it_is_forced() {
    let scratch = with_netlist(LINE);
    let long = "em b.net --set l=5metre --mesh fine --threads 1 --openems nowhere";
    scratch.fails(
        long,
        2,
        &["would take about", " h and ", "limit of an hour", "--force"],
    );
    scratch.fails(&format!("{long} --force"), 2, &["no openEMS"]);
}

#[test]
fn what_cannot_be_solved_is_refused_before_the_solver_starts() {
    let refused = |netlist: &str, cause: &str| {
        with_netlist(netlist).fails("em b.net --openems nowhere", 2, &[cause])
    };
    refused(
        "T1 a b tline z0=50 e=90 f=1GHz\n.port 1 a\n.port 2 b\n",
        "has no shape",
    );
    refused(
        &format!("{LINE}.band far 900THz 1GHz\n"),
        "lines along one axis",
    );
    refused(&format!("{LINE}.meas x nonsense(s21)\n"), "nonsense");
    refused(
        &format!("{LINE}M2 a b microstrip sub=fr4 w=1mm l=9mm\n"),
        "rtps-sim layout",
    );
}

#[cfg(unix)]
mod with_a_mock_solver {
    use std::os::unix::fs::PermissionsExt;
    use std::process::{Command, Stdio};
    use std::time::Duration;
    use std::{fs, thread};

    use super::*;

    /// Writes the signals of ports that are all joined at one point. `$ring` adds a tone that never decays.
    const SIGNALS: &str = r#"awk -F'"' -v ring="${ring:-0}" '
        /^<FDTD/ { steps = ring ? 6000 : 400 }
        /Name="source/ { driven = substr($2, 7) }
        /^<ProbeBox/ { weight[$2] = $6 < 0 ? -$6 : $6; ports += $4 }
        END { for (name in weight) {
            scale = name ~ /^v/ ? weight[name] : (name == "i" driven ? ports - 1 : -1) / 50
            for (n = 0; n < steps; n++)
                printf "%.6e\t%.9e\n", n * 2e-11, scale * ((n < 60 ? exp(-((n - 20) / 4) ^ 2) : 0) + ring * sin(n * 0.3)) > name
            close(name)
        } }' "$1""#;
    const FOREVER: &str = "echo $$ > \"$here/pid\"; while echo working; do sleep 0.05; done";

    /// Makes the solver `mock`, which notes its folder and its arguments in `calls`. On port 2 it first does something else.
    fn mock(scratch: &Scratch, on_port_2: &str) {
        let script = format!(
            "#!/bin/sh\nhere=${{0%/*}}\necho \"${{PWD##*/}} $*\" >> \"$here/calls\"\ncase $PWD in */port2) {on_port_2};; esac\n{SIGNALS}\n"
        );
        // Another process makes the file, since one that any thread here has open for writing cannot be run.
        scratch.write("mock.txt", script);
        assert!(
            Command::new("cp")
                .args(["mock.txt", "mock"])
                .current_dir(scratch.path(""))
                .status()
                .unwrap()
                .success()
        );
        fs::set_permissions(scratch.path("mock"), fs::Permissions::from_mode(0o755)).unwrap();
    }

    fn mocked(netlist: &str) -> Scratch {
        let scratch = with_netlist(netlist);
        mock(&scratch, ":");
        scratch
    }

    const EM: &str = "em b.net --mesh coarse --openems mock --threads 1 --no-plots";

    fn calls(scratch: &Scratch) -> Vec<String> {
        scratch
            .read("calls")
            .lines()
            .map(|line| line[..5].to_owned())
            .collect()
    }

    fn signal(name: &str, process: &str) -> bool {
        let mut kill = Command::new("sh");
        kill.args(["-c", &format!("kill -{name} {process}")])
            .stderr(Stdio::null());
        kill.status().unwrap().success()
    }

    fn wait_until(is_done: impl Fn() -> bool) {
        let mut tries = (0..3000).inspect(|_| thread::sleep(Duration::from_millis(10)));
        assert!(tries.any(|_| is_done()));
    }

    #[test]
    fn a_model_is_solved_again_only_if_its_copper_changes() {
        let scratch = mocked(&format!("{LINE}.param c=1pF\nC1 b 0 {{c}}\n"));
        let first = scratch.json(EM);
        assert_eq!(first["converged"], true);
        assert_eq!(first["netlist"], "b.em.net");
        assert_says(
            &scratch.read("calls"),
            &["port4 model.xml --engine=multithreaded --numThreads=1"],
        );
        let data = scratch.read("out/b/b.em.s4p");
        assert_says(&data, &["not a measurement", "Port 3 is C1 at b"]);

        scratch.ok(&format!("{EM} --set c=2pF"));
        assert!(calls(&scratch).len() == 4 && scratch.read("out/b/b.em.net").contains("c=2pF"));
        scratch.ok(&format!("{EM} --set l=21mm"));
        assert_eq!(calls(&scratch).len(), 8);
        assert_says(
            &scratch
                .ok("em b.net --mesh coarse --openems nowhere")
                .stderr,
            &["solved already"],
        );
        assert_eq!(scratch.read("out/b/b.em.s4p"), data);
    }

    #[test]
    fn models_that_were_solved_elsewhere_are_collected() {
        let scratch = mocked(LINE);
        for model in scratch.json("em b.net --prepare")["models"]
            .as_array()
            .unwrap()
        {
            let folder = scratch.path(model.as_str().unwrap()).with_file_name("");
            assert!(
                Command::new(scratch.path("mock"))
                    .arg("model.xml")
                    .current_dir(folder)
                    .status()
                    .unwrap()
                    .success()
            );
        }
        assert_eq!(
            scratch.json("em b.net --openems nowhere")["converged"],
            true
        );
    }

    #[test]
    fn the_signals_of_another_model_or_port_are_not_collected() {
        let scratch = mocked(LINE);
        let first = scratch.json(EM)["models"].clone();
        let second = scratch.json(&format!("{EM} --set l=20.1mm --prepare"))["models"].clone();
        let folder = |models: &serde_json::Value, port: usize| {
            scratch
                .path(models[port].as_str().unwrap())
                .with_file_name("")
        };
        for port in 0..2 {
            for entry in fs::read_dir(folder(&first, port))
                .unwrap()
                .map(Result::unwrap)
                .filter(|own| own.file_name() != "model.xml")
            {
                fs::copy(entry.path(), folder(&second, port).join(entry.file_name())).unwrap();
            }
        }
        let ran = scratch.ok(&format!("{EM} --set l=20.1mm"));
        assert_says(&ran.stderr, &["port2", "of another model"]);
        assert_eq!(calls(&scratch).len(), 4);
        assert_says(
            &scratch.ok(&format!("{EM} --prepare")).stdout,
            &["No model is left"],
        );
    }

    #[test]
    fn a_solver_that_fails_gives_its_cause_and_loses_nothing() {
        let scratch = mocked(LINE);
        scratch.ok(EM);
        let earlier = ["out/b/b.em.s2p", "out/b/b.em.net"].map(|name| scratch.read(name));
        let other = format!("{EM} --set l=21mm");
        for (fault, cause) in [
            (
                "echo out of memory >&2; exit 3",
                "failed with exit status 3 on port 2: out of memory",
            ),
            ("kill -9 $$", "was killed"),
            ("exit 0", "ended without a whole result"),
            (
                "printf '0 0\\n1 -nan\\n' > i1; exit 0",
                "grown without bound",
            ),
            ("echo words > i1; exit 0", "not a later time and a value"),
        ] {
            mock(&scratch, fault);
            scratch.fails(&other, 2, &[cause]);
            assert_eq!(
                ["out/b/b.em.s2p", "out/b/b.em.net"].map(|name| scratch.read(name)),
                earlier
            );
        }
        mock(&scratch, ":");
        scratch.ok(&other);
        assert_eq!(
            calls(&scratch).iter().filter(|own| *own == "port1").count(),
            2
        );
    }

    #[test]
    fn a_run_that_does_not_decay_is_said_to_be_so() {
        let scratch = mocked(LINE);
        mock(&scratch, "ring=0.01");
        scratch.fails(EM, 1, &["has not converged", "port 2"]);
        assert_says(&scratch.read("out/b/b.em.s2p"), &["has not converged"]);
    }

    #[test]
    fn a_solver_that_runs_on_is_ended_once_the_signals_have_decayed() {
        let scratch = with_netlist(LINE);
        mock(&scratch, &format!("{SIGNALS}; {FOREVER}"));
        scratch.ok(EM);
        assert!(!scratch.has("pid") || !signal("0", scratch.read("pid").trim()));
    }

    #[test]
    fn no_solver_outlives_the_command_and_the_solved_ports_are_kept() {
        for name in ["INT", "TERM", "KILL"] {
            let scratch = with_netlist(LINE);
            mock(
                &scratch,
                &format!("trap 'touch \"$here/ended\"; exit' PIPE; {FOREVER}"),
            );
            let child = scratch
                .command(EM)
                .stdout(Stdio::null())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap();
            wait_until(|| scratch.has("pid") && scratch.read("pid").ends_with('\n'));
            assert!(signal(name, &child.id().to_string()));
            let output = child.wait_with_output().unwrap();
            if name == "INT" {
                assert_eq!(output.status.code(), Some(130));
                assert_says(
                    &String::from_utf8_lossy(&output.stderr),
                    &["interrupted", "are kept"],
                );
                assert!(!signal("0", scratch.read("pid").trim()));
            } else {
                wait_until(|| scratch.has("ended"));
            }
            mock(&scratch, ":");
            scratch.ok(EM);
            assert_eq!(calls(&scratch), ["port1", "port2", "port2"]);
        }
    }

    const TUNED: &str = "\
.param v=2V w=3mm c=10pF
.model smv diode cjo=2pF vj=0.8 m=0.5 rs=1
.subckt feed x y
M x y microstrip sub=fr4 w=w l=10mm
.ends
.subckt load in supply
M in e microstrip sub=fr4 w=1mm l=8mm
C1 e k {c}
R1 supply k 10k
D1 g k smv
G g via sub=fr4 d=0.5mm
.ends
X0 a b feed
X1 b bias load
V1 bias 0 {v}
.port 1 a
.sweep s v=[1V, 9V]
.meas turn phase(s11)[2GHz]
.meas across mag(v(X1.k))[2GHz]
.meas inside mag(v(b))[2GHz]
.goal db(s11) <= 0.1
.tune c 1pF 20pF
.tune w 1mm 4mm
";

    /// The copper of `TUNED` in closed form, with its ports in the order of the solution's.
    const COPPER: &str = "\
M0 a b microstrip sub=fr4 w=3mm l=10mm
M1 b e microstrip sub=fr4 w=1mm l=8mm
G g via sub=fr4 d=0.5mm
.port 1 a\n.port 2 e\n.port 3 k\n.port 4 bias\n.port 5 k\n.port 6 g\n.port 7 k\n.port 8 bias\n";

    #[test]
    fn the_joined_netlist_is_the_original_if_the_data_is_that_of_the_closed_forms() {
        let scratch = mocked(TUNED);
        let ran = scratch.ok(EM);
        assert_says(
            &ran.stderr,
            &["leaves out `.tune w", "leaves out `.meas inside"],
        );
        assert_says(
            &ran.stdout,
            &[
                "turn, closed form",
                "turn, full wave",
                "db(s11)",
                "pads, leads and vias",
            ],
        );
        let joined = scratch.read("out/b/b.em.net");
        assert_says(&joined, &["\n.tune c ", "\n.goal ", "\n.sweep s "]);
        assert!(!joined.contains("microstrip") && !joined.contains("feed x y"));

        scratch.fails("run out/b/b.em.net --set w=2mm", 2, &["`w`"]);
        scratch.fails("layout out/b/b.em.net", 2, &["use the original netlist"]);

        let copper = scratch.solve(&format!("{BOARD}{COPPER}")).unwrap();
        copper.write(scratch.path("out/b/b.em.s8p")).unwrap();
        let [original, joined] = ["b.net", "out/b/b.em.net"].map(|name| {
            Circuit::load(scratch.path(name))
                .unwrap()
                .solve_sweep("s")
                .unwrap()
        });
        assert!((original.s()[[0, 10, 0, 0]] - original.s()[[1, 10, 0, 0]]).norm() > 0.1);
        for (found, expected) in joined.s().iter().zip(original.s()) {
            assert_near(*found, *expected, 1e-8);
        }
        for (found, expected) in joined.measures()[1]
            .values
            .iter()
            .zip(&original.measures()[1].values)
        {
            assert_near(*found, *expected, 1e-8);
        }
    }

    #[test]
    fn measurements_stand_beside_both_and_paths_lead_from_the_output_folder() {
        let scratch = mocked(&format!(
            "{LINE}.measured nominal file=\"bench/line.s2p\" label=\"my bench\"\n"
        ));
        scratch.write_network("bench/line.s2p", &[1e9, 2e9, 4e9], |_| {
            in_series(5.0.into())
        });
        let ran = scratch.ok("em b.net --mesh coarse --openems ./mock");
        let labels = ["closed form", "full wave", "my bench"];
        assert_says(&ran.stdout, &labels);
        assert_says(&scratch.read("out/b/plots/full_wave.svg"), &labels);
        assert_says(
            &scratch.ok("run out/b/b.em.net --no-plots").stdout,
            &["my bench"],
        );
    }

    #[test]
    fn a_sweep_of_the_copper_gets_a_warning() {
        let scratch = mocked(&format!("{LINE}.sweep long l=[20mm, 30mm]\n"));
        assert_says(
            &scratch.ok(EM).stderr,
            &["`l` changes the copper", "--set l="],
        );
    }

    #[test]
    fn the_library_needs_no_output_folder() {
        let scratch = Scratch::new();
        mock(&scratch, ":");
        let mut options = FullWaveOptions::default();
        options.openems = Some(scratch.path("mock"));
        let solved = Circuit::parse(&format!("{BOARD}{LINE}"))
            .unwrap()
            .full_wave(&options, &Control::new())
            .unwrap();
        assert!(solved.converged && solved.folder.is_none() && solved.models.is_empty());
        let joined = solved.netlist.unwrap().circuit.solve().unwrap();
        assert_near(
            joined.s()[[0, 1, 0]],
            solved.network.unwrap().s()[[0, 1, 0]],
            1e-9,
        );
    }
}
