//! Links an optimised command statically on Linux with glibc, since loading three shared libraries is a tenth of a
//! short run. Wherever that does not work, the link is the usual one. docs/architecture.md has the trade-off.
//!
//! `-C target-feature=+crt-static` would do the same, but a package cannot set it for its command alone.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// Each library that Rust's own asks for, and the archive that takes its place.
const ARCHIVES: [(&str, &str); 7] = [
    ("gcc_s", "libgcc_eh.a"),
    ("util", "libutil.a"),
    ("rt", "librt.a"),
    ("pthread", "libpthread.a"),
    ("m", "libm.a"),
    ("dl", "libdl.a"),
    ("c", "libc.a"),
];

/// Needs threads, unwinding and libm, as the command does.
const TRIAL: &str = r#"fn main() {
    let root = std::hint::black_box(8f64).powf(1.0 / 3.0);
    assert!(std::thread::spawn(move || assert!(root < 0.0)).join().is_err());
}"#;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if !is_wanted() {
        return;
    }
    let folder = PathBuf::from(setting("OUT_DIR"));
    let Some(arguments) = link_arguments(&folder) else {
        return;
    };
    if trial_runs(&folder, &arguments) {
        for argument in arguments {
            println!("cargo::rustc-link-arg-bins={argument}");
        }
    }
}

fn setting(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

fn is_wanted() -> bool {
    let is_native = setting("TARGET") == setting("HOST");
    let has_glibc = setting("TARGET").ends_with("-linux-gnu");
    let is_optimised = setting("PROFILE") == "release";
    let needs_openblas = cfg!(feature = "lapack");
    let user_has_chosen = setting("CARGO_ENCODED_RUSTFLAGS").contains("crt-static");
    is_native && has_glibc && is_optimised && !needs_openblas && !user_has_chosen
}

/// The linker looks in `folder` first, and there finds only the archives.
fn link_arguments(folder: &Path) -> Option<[String; 3]> {
    for (library, archive) in ARCHIVES {
        let question = format!("-print-file-name={archive}");
        let answer = Command::new("cc").arg(question).output().ok()?;
        let path = String::from_utf8(answer.stdout).ok()?;
        let script = format!("INPUT(\"{}\")\n", path.trim());
        fs::write(folder.join(format!("lib{library}.a")), script).ok()?;
    }
    Some([
        format!("-L{}", folder.to_str()?),
        "-Wl,--start-group,-lgcc_eh,-lgcc,-lc,--end-group".to_owned(),
        "-static-pie".to_owned(),
    ])
}

/// Whether a small program, built as the command will be, links and works.
fn trial_runs(folder: &Path, arguments: &[String]) -> bool {
    let source = folder.join("trial.rs");
    let program = folder.join("trial");
    let mut compiler = Command::new(setting("RUSTC"));
    compiler.arg(&source).arg("-o").arg(&program);
    compiler.args(setting("CARGO_ENCODED_RUSTFLAGS").split_terminator('\x1f'));
    if let Ok(linker) = env::var("RUSTC_LINKER") {
        compiler.arg(format!("-Clinker={linker}"));
    }
    for argument in arguments {
        compiler.arg(format!("-Clink-arg={argument}"));
    }
    fs::write(&source, TRIAL).is_ok() && succeeds(compiler) && succeeds(Command::new(program))
}

fn succeeds(mut command: Command) -> bool {
    command.output().is_ok_and(|done| done.status.success())
}
