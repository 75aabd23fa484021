//! The openEMS program, and one process of it. It is started directly, never through a shell.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use std::{env, io, thread};

use rtps_base::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use rtps_base::{files, text};

pub const MODEL: &str = "model.xml";
const LOG: &str = "openEMS.log";
/// openEMS ends its run when it finds this file in its folder.
const ABORT: &str = "ABORT";
/// openEMS writes its excitation into these files, which are large and of no use.
const EXCITATION_DUMPS: [&str; 2] = ["et", "ht"];
const PROGRAM: &str = "openEMS";
const INSTALL: &str = "install it (on Debian and Ubuntu: sudo apt install openems; for Windows and macOS see \
    https://www.openems.de), give its path with --openems, or write the models for another machine with --prepare";

pub struct Solver(PathBuf);

/// A running solver. Dropping it ends the process.
pub struct Process {
    child: Child,
    folder: PathBuf,
    log_writer: JoinHandle<()>,
}

/// Returns the memory of this machine or of its container, which only Linux tells without a system call.
pub fn memory_bytes() -> Option<u64> {
    let first_number = |path: &str| {
        let text = fs::read_to_string(path).ok()?;
        text.split_whitespace()
            .find_map(|word| word.parse::<u64>().ok())
    };
    let of_machine = first_number("/proc/meminfo")? * 1024;
    let limits = [
        "/sys/fs/cgroup/memory.max",
        "/sys/fs/cgroup/memory/memory.limit_in_bytes",
    ];
    Some(
        limits
            .into_iter()
            .filter_map(first_number)
            .fold(of_machine, u64::min),
    )
}

impl Solver {
    /// Finds the program that is named, or the one in a folder that is named, or else the one on the PATH.
    pub fn find(named: Option<&Path>) -> Result<Self> {
        let given = named.unwrap_or(Path::new(PROGRAM));
        let mut places = Vec::from_iter(
            named
                .into_iter()
                .flat_map(|own| [own.to_owned(), own.join(PROGRAM)]),
        );
        if given.parent() == Some(Path::new("")) {
            let folders = env::var_os("PATH").unwrap_or_default();
            let folders = env::split_paths(&folders).filter(|folder| folder.is_absolute());
            places.extend(folders.map(|folder| folder.join(given)));
        }
        let spellings = places
            .into_iter()
            .flat_map(|own| [own.with_added_extension(env::consts::EXE_EXTENSION), own]);
        // The process starts in the model's folder, so a relative path would lead elsewhere.
        let found = spellings
            .filter(|own| own.is_file())
            .find_map(|own| std::path::absolute(own).ok());
        found.map(Self).ok_or_else(|| {
            let message = match named {
                Some(path) => format!("there is no openEMS at {}", text::shown(path)),
                None => "the field solver openEMS is not on the PATH".to_owned(),
            };
            Diagnostic::new(message)
                .of_kind(ErrorKind::File)
                .help(INSTALL)
                .into()
        })
    }

    /// Starts the solver on the model in a folder.
    pub(crate) fn start(&self, folder: &Path, threads: usize) -> Result<Process> {
        let _ = fs::remove_file(folder.join(ABORT));
        let log_path = folder.join(LOG);
        let mut log =
            File::create(&log_path).map_err(|error| files::failure("write", &log_path, &error))?;
        // The solver reports every few seconds. If this process is killed, the broken pipe ends the solver as well.
        let started = io::pipe().and_then(|(output, input)| {
            let child = Command::new(&self.0)
                .args([
                    MODEL,
                    "--engine=multithreaded",
                    &format!("--numThreads={threads}"),
                ])
                .current_dir(folder)
                .stdin(Stdio::null())
                .stdout(input.try_clone()?)
                .stderr(input)
                .spawn()?;
            Ok((child, output))
        });
        let (child, mut output) = started.map_err(|error| {
            let problem =
                Diagnostic::new(format!("cannot start {}: {error}", text::shown(&self.0)));
            problem.of_kind(ErrorKind::File).help(INSTALL)
        })?;
        Ok(Process {
            child,
            folder: folder.to_owned(),
            log_writer: thread::spawn(move || drop(io::copy(&mut output, &mut log))),
        })
    }
}

/// Waits a short while for something to become true.
fn wait_until(patience: Duration, mut is_done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_done() && started.elapsed() < patience {
        thread::sleep(Duration::from_millis(5));
    }
}

impl Process {
    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten()
    }

    /// Returns the error of a solver that ended before its signals had decayed, with the last thing that it said.
    pub fn failure(&self, status: ExitStatus, port: usize) -> Error {
        wait_until(Duration::from_secs(1), || self.log_writer.is_finished());
        let log = self.folder.join(LOG);
        let said = fs::read(&log).unwrap_or_default();
        let said = String::from_utf8_lossy(&said);
        let last = said.lines().rfind(|line| !line.trim().is_empty());
        let last = last.map(|line| {
            format!(
                ": {}",
                text::printable(&text::abridged_to(line.trim(), 200))
            )
        });
        let what = match status.code() {
            Some(0) => "ended without a whole result".to_owned(),
            Some(code) => format!("failed with exit status {code}"),
            None => format!("was killed ({status})"),
        };
        Diagnostic::new(format!(
            "openEMS {what} on port {}{}",
            port + 1,
            last.unwrap_or_default()
        ))
        .of_kind(ErrorKind::NoSolution)
        .help(format!(
            "its output is in {}; the ports that are solved are kept",
            text::shown(&log)
        ))
        .into()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // The file also reaches a solver that a script has started, which killing the script would leave running.
        let abort = self.folder.join(ABORT);
        let _ = File::create(&abort);
        wait_until(Duration::from_millis(500), || self.exit_status().is_some());
        let _ = self.child.kill();
        let _ = self.child.wait();
        wait_until(Duration::from_millis(500), || self.log_writer.is_finished());
        if self.log_writer.is_finished() {
            let _ = fs::remove_file(abort);
        }
        for name in EXCITATION_DUMPS {
            let _ = fs::remove_file(self.folder.join(name));
        }
    }
}
