//! A scratch folder to run the binary in, and closed forms that several tests use.

use std::f64::consts::TAU;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rtps_sim::{Circuit, Complex64, Network};
use serde_json::Value;

pub struct Scratch(tempfile::TempDir);

pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Splits at spaces, except between single or double quotes.
fn words(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let mut rest = line;
    while let Some(start) = rest.find(['\'', '"']) {
        let (quoted, after) = rest[start + 1..]
            .split_once(&rest[start..=start])
            .unwrap_or_else(|| panic!("a quote is not closed in {line}"));
        words.extend(rest[..start].split_whitespace());
        words.push(quoted);
        rest = after;
    }
    words.extend(rest.split_whitespace());
    words
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Makes a folder that holds netlists/ and data/.
    pub fn with_examples() -> Self {
        let scratch = Self::new();
        scratch.ok("init .");
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    /// Writes a network whose row-major matrix is a function of frequency.
    pub fn write_network(
        &self,
        name: &str,
        frequencies_hz: &[f64],
        matrix: impl Fn(f64) -> Vec<Complex64>,
    ) {
        let ports = matrix(frequencies_hz[0]).len().isqrt();
        let shape = (frequencies_hz.len(), ports, ports);
        let s = rtps_sim::ndarray::Array3::from_shape_vec(
            shape,
            frequencies_hz.iter().flat_map(|&hz| matrix(hz)).collect(),
        )
        .unwrap();
        Network::new(frequencies_hz.to_vec(), s, vec![50.0; ports])
            .unwrap()
            .write(self.path(name))
            .unwrap();
    }

    pub fn network(&self, name: &str) -> Network {
        Network::read(self.path(name)).unwrap()
    }

    /// Solves a netlist that may name files in this folder.
    pub fn solve(&self, netlist: &str) -> Result<Network, String> {
        self.write("solved.net", netlist);
        Circuit::load(self.path("solved.net"))
            .and_then(|circuit| circuit.solve())
            .map_err(|error| error.to_string())
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rtps-sim"));
        command
            .args(words(line))
            .current_dir(self.0.path())
            .env_remove("CLICOLOR_FORCE");
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        let output = self.command(line).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran {
            status: output.status.code().unwrap(),
            stdout,
            stderr,
        }
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Ran {
        let ran = self.run(line);
        assert_eq!(ran.status, 0, "{line}\n{}", ran.stderr);
        ran
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json")).stdout).unwrap()
    }

    /// The command must exit with `status`, and say all of `parts`.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, parts: &[&str]) {
        let ran = self.run(line);
        assert_eq!(ran.status, status, "{line}\n{}", ran.stderr);
        assert_says(&ran.stderr, parts);
    }
}

pub fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

#[track_caller]
pub fn assert_near(found: impl Into<Complex64>, expected: impl Into<Complex64>, tolerance: f64) {
    let found = found.into();
    let expected = expected.into();
    assert!(
        (found - expected).norm() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

/// Solves a netlist at other frequencies than its own.
pub fn solved_at(netlist: &str, frequencies_hz: &[f64]) -> Network {
    let mut builder = rtps_sim::Circuit::parse(netlist).unwrap().to_builder();
    builder
        .frequencies(frequencies_hz)
        .build()
        .unwrap()
        .solve()
        .unwrap()
}

pub fn j_omega(frequency_hz: f64) -> Complex64 {
    Complex64::new(0.0, TAU * frequency_hz)
}

pub fn reflection(impedance_ohm: Complex64) -> Complex64 {
    (impedance_ohm - 50.0) / (impedance_ohm + 50.0)
}

pub fn in_series(impedance_ohm: Complex64) -> Vec<Complex64> {
    let s11 = impedance_ohm / (impedance_ohm + 100.0);
    vec![s11, 1.0 - s11, 1.0 - s11, s11]
}

/// The impedance of a one-port at its first frequency.
pub fn impedance_ohm(network: &Network) -> Complex64 {
    let s11 = network.s()[[0, 0, 0]];
    50.0 * (1.0 + s11) / (1.0 - s11)
}

/// The thesis's varactor.
pub fn varactor_ohm(reverse_v: f64, frequency_hz: f64) -> Complex64 {
    let s = j_omega(frequency_hz);
    let thermal_v = 1.380_649e-23 * 300.15 / 1.602_176_634e-19;
    let leakage_s = 1e-14 / thermal_v * (-reverse_v / thermal_v).exp();
    let chip = 3.0 + 1.0 / (leakage_s + s * 2.435e-12 / (1.0 + reverse_v / 1.299));
    s * 0.7689e-9 + 1.0 / (s * 0.12e-12 + 1.0 / chip)
}

pub const VARACTOR_MODEL: &str =
    ".model smv diode cjo=2.435pF vj=1.299 m=1 rs=3 cp=0.12pF ls=0.7689nH\n";
/// Makes a one-port at 1 GHz of whatever is on node `a`.
pub const AT_1_GHZ: &str = "\n.port 1 a\n.freq [1GHz]\n";
