//! Standard output for results, standard error for the rest, and the exit status.

use std::cell::Cell;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use serde::Serialize;

use crate::base::diagnostic::{Diagnostic, Result, Severity, Warnings};
use crate::base::{files, inputs, progress, text};
use crate::report::folder::Folder;

#[derive(Clone, Copy)]
pub enum Status {
    Done,
    /// A stated limit or goal was missed.
    Missed,
}

const BAD_INPUT: u8 = 2;

impl Status {
    pub fn of(is_met: bool) -> Self {
        if is_met { Self::Done } else { Self::Missed }
    }
}

pub struct Console {
    pub json: bool,
    pub warnings: Arc<Warnings>,
    warnings_shown: Cell<usize>,
}

impl Console {
    /// Does one piece of work, and reports its warnings and its error.
    pub fn attend(json: bool, work: impl FnOnce(&Self) -> Result<Status>) -> ExitCode {
        inputs::start_recording();
        let console = Self { json, warnings: Arc::default(), warnings_shown: Cell::new(0) };
        let result = work(&console);
        console.show_warnings();
        match result {
            Ok(status) => ExitCode::from(status as u8),
            Err(error) => {
                error.diagnostics().iter().for_each(|problem| console.complain(problem));
                ExitCode::from(BAD_INPUT)
            }
        }
    }

    pub fn remark(&self, line: &str) {
        // With standard error gone there is nowhere left to report to.
        let _ = writeln!(anstream::stderr(), "{line}");
    }

    pub fn complain(&self, problem: &Diagnostic) {
        self.remark(&problem.render(Severity::Error, true));
    }

    /// Shows the warnings so far, and lets Ctrl-C end the work with its best result.
    pub fn begin_search(&self) {
        progress::catch_interrupts();
        self.show_warnings();
    }

    fn show_warnings(&self) {
        let all = self.warnings.all();
        all[self.warnings_shown.replace(all.len())..]
            .iter()
            .for_each(|warning| self.remark(&warning.render(Severity::Warning, true)));
    }

    /// A reader that has gone away, as `head` does, is no error.
    fn send(&self, write: impl FnOnce() -> io::Result<()>) -> Result<()> {
        if progress::is_interrupted() {
            self.warnings.push(Diagnostic::new("interrupted: this is the result so far"));
        }
        self.show_warnings();
        match write() {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(files::failure("write to", Path::new("standard output"), &error))
            }
            _ => Ok(()),
        }
    }

    pub fn print_text(&self, content: &str) -> Result<()> {
        self.send(|| writeln!(anstream::stdout(), "{}", content.trim_end_matches('\n')))
    }

    /// The result in whichever form was asked for.
    pub fn print<T: Serialize>(
        &self,
        for_people: impl FnOnce() -> String,
        for_scripts: impl FnOnce() -> T,
    ) -> Result<()> {
        if !self.json {
            return self.print_text(&for_people());
        }
        self.send(|| {
            let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
            serde_json::to_writer(&mut out, &for_scripts())?;
            writeln!(out).and_then(|()| out.flush())
        })
    }

    /// The output folder of a command that works on the file `subject`.
    pub fn folder(&self, chosen: Option<&Path>, command: &str, subject: &Path) -> Result<Folder<'_>> {
        let stem: String = files::stem(subject).chars().filter(|character| !"{}".contains(*character)).collect();
        Folder::open(chosen, command, &stem, &self.warnings)
    }
}

pub fn shown(path: &Path) -> String {
    text::printable(&path.display().to_string())
}
