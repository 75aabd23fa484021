//! Standard output for results, standard error for the rest, and the exit status.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anstream::ColorChoice;
use anstream::adapter::strip_str;
use rtps_sim::{Control, Diagnostic, Error, ErrorKind, Reported};
use serde::Serialize;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::progress::Bar;

#[derive(Clone, Copy)]
pub enum Status {
    Done,
    /// A stated limit or goal was missed.
    Missed,
}

pub type Outcome = Result<Status, Error>;

const BAD_INPUT: u8 = 2;
/// The shell's convention for a process ended by Ctrl-C.
pub const INTERRUPTED: i32 = 130;
const MOST_MISSES_SHOWN: usize = 20;

impl Status {
    pub fn of(is_met: bool) -> Self {
        if is_met { Self::Done } else { Self::Missed }
    }
}

pub struct Console {
    pub json: bool,
    /// Every job of the command runs under this control.
    pub control: Control,
    warnings: Arc<ShownWarnings>,
}

/// Shows each warning once, as it arises, and keeps it for the JSON.
#[derive(Default)]
struct ShownWarnings(Mutex<Vec<Diagnostic>>);

impl ShownWarnings {
    fn list(&self) -> MutexGuard<'_, Vec<Diagnostic>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn show(&self, warning: &Diagnostic) {
        let mut list = self.list();
        if !list.contains(warning) {
            list.push(warning.clone());
            remark(&warning.to_ansi());
        }
    }
}

/// Writes a line in one piece, since standard error has no buffer.
pub fn remark(line: &str) {
    let mut out = anstream::stderr();
    let whole = match out.current_choice() {
        ColorChoice::Never => format!("{}\n", strip_str(line)),
        _ => format!("{line}\n"),
    };
    // With standard error gone there is nowhere left to report to.
    let _ = out.write_all(whole.as_bytes());
}

/// A reader that has gone away, as `head` does, is no error.
fn sent(result: io::Result<()>) -> Result<(), Error> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let problem = Diagnostic::new(format!("cannot write to standard output: {error}"));
            Err(problem.of_kind(ErrorKind::File).into())
        }
        _ => Ok(()),
    }
}

fn write_json(reported: &impl Serialize) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    serde_json::to_writer(&mut out, reported)?;
    writeln!(out)?;
    out.flush()
}

impl Console {
    pub fn new(json: bool) -> Self {
        let warnings = Arc::<ShownWarnings>::default();
        let shown = Arc::clone(&warnings);
        let mut control = Control::new().on_warning(move |warning| shown.show(warning));
        if io::stderr().is_terminal() {
            let bar = Bar::new();
            control = control.on_progress(move |progress| bar.update(progress));
        }
        Self {
            json,
            control,
            warnings,
        }
    }

    pub fn warn(&self, warning: Diagnostic) {
        self.warnings.show(&warning);
    }

    /// Reports how a command ended, and returns its exit status.
    pub fn conclude(&self, outcome: Outcome) -> u8 {
        match outcome {
            Ok(status) => status as u8,
            Err(error) => {
                remark(&error.to_ansi());
                self.print_errors(&error);
                BAD_INPUT
            }
        }
    }

    /// Prints errors as JSON if that was asked for. People have them on standard error.
    pub fn print_errors(&self, error: &Error) {
        if self.json {
            // If standard output has failed, that is the error which was just shown.
            let _ = write_json(&Reported::failure(error, &self.warnings.list()));
        }
    }

    /// Shows the limits that were missed.
    pub fn judge(&self, misses: &[Diagnostic]) -> Status {
        for miss in misses.iter().take(MOST_MISSES_SHOWN) {
            remark(&Error::from(miss.clone()).to_ansi());
        }
        Status::of(misses.is_empty())
    }

    /// From here on, a first Ctrl-C ends a search with its best result, and a second one ends the process.
    pub fn catch_interrupts(&self) {
        // Without a handler Ctrl-C still works, only less gently. The handlers run in this order.
        let _ =
            flag::register_conditional_shutdown(SIGINT, INTERRUPTED, self.control.cancel_flag());
        let _ = flag::register(SIGINT, self.control.cancel_flag());
    }

    /// Prints a result as text or as JSON, whichever was asked for.
    pub fn print(&self, result: &(impl Display + Serialize)) -> Outcome {
        self.print_either(result, result)
    }

    /// Prints a text that is no job's result. In JSON it is the value of `key`.
    pub fn print_text(&self, key: &str, text: &str) -> Outcome {
        self.print_either(&text.trim_end_matches('\n'), &BTreeMap::from([(key, text)]))
    }

    pub fn print_either(&self, text: &dyn Display, json: &impl Serialize) -> Outcome {
        if self.control.is_cancelled() {
            let warning = Diagnostic::new("interrupted: this is the result so far");
            self.warn(warning.of_kind(ErrorKind::Cancelled));
        }
        sent(if self.json {
            write_json(&Reported::new(json, &self.warnings.list()))
        } else {
            writeln!(anstream::stdout(), "{text:#}")
        })?;
        Ok(Status::Done)
    }
}
