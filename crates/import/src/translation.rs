//! A design on its way to being a netlist: its files, the statements so far, and what has to be said about it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;

use crate::paths;
use rtps_base::diagnostic::{Diagnostic, Error, ErrorKind, Errors, Result};
use rtps_base::inputs::Inputs;
use rtps_base::{files, limits, text};
use rtps_circuit::netlist::{
    CircuitDef, Dialect, Origins, SourceFile, Sources, Span, Statement, Word, netlist_text,
};

/// The most things that the warning about what was left out names. The netlist's comments have them all.
const NAMED_IN_WARNING: usize = 12;

/// One more than a job shows, so that it says that there are more.
const MOST_WARNINGS: usize = 201;
/// How often the netlist is tried without the optional lines that failed, before it goes without them all.
const TRIALS: usize = 8;

/// Finds the errors that any job would find in a definition.
pub type Judge<'a> = &'a dyn Fn(CircuitDef) -> Result<()>;

struct Line {
    statement: Statement,
    origin: Option<Span>,
    /// What it is called, if the circuit can do without it.
    optional: Option<String>,
}

pub struct Translation {
    /// The design's own files, which every span given here points into. The main file is number 0.
    pub sources: Sources,
    pub inputs: Inputs,
    lines: Vec<Line>,
    errors: Errors,
    warnings: Vec<Diagnostic>,
    warned_of: HashSet<String>,
    left_out: Vec<(Span, String)>,
}

/// A design that has been translated and loaded.
pub struct Imported {
    /// Its main source is the netlist's text, under the original's path. Its warnings include those of the import.
    pub definition: CircuitDef,
    /// The message of each is a noun phrase.
    pub left_out: Vec<Diagnostic>,
}

impl Translation {
    pub fn new(path: &Path, text: String, dialect: Dialect, inputs: &Inputs) -> Self {
        let mut sources = Sources::default();
        sources.add(path, text, dialect);
        Self {
            sources,
            inputs: inputs.clone(),
            lines: Vec::new(),
            errors: Errors::default(),
            warnings: Vec::new(),
            warned_of: HashSet::default(),
            left_out: Vec::new(),
        }
    }

    pub fn file(&self, number: u32) -> Arc<SourceFile> {
        Arc::clone(&self.sources.files()[number as usize])
    }

    /// Finds a file that the design names at `span`. The path starts from the current folder.
    pub fn find(&self, written: &str, span: Span) -> Result<PathBuf> {
        let folder = self.sources.folder(span);
        let found = paths::find(folder, written).map(|path| folder.join(path));
        found.ok_or_else(|| {
            let name = written.rsplit(['/', '\\']).next().unwrap_or_default();
            let message = format!("cannot find the file `{}`", text::abridged(name));
            let problem = self.sources.at(span, message).of_kind(ErrorKind::File);
            let design = files::name(&self.file(span.file).path);
            problem.help(format!("put it beside {design}")).into()
        })
    }

    /// Finds a file like [`Self::find`], and returns the path by which the netlist names it.
    pub fn path_in_netlist(&self, written: &str, span: Span) -> Result<String> {
        let path = self.find(written, span)?;
        let from_main = path.strip_prefix(files::folder_of(&self.sources.main().path));
        let text = from_main
            .unwrap_or(&path)
            .to_string_lossy()
            .replace('\\', "/");
        let checked =
            Word::checked_text(&text).map_err(|own| own.or_located_as(&self.sources.at(span, "")));
        Ok(checked?.text.into())
    }

    /// Reads another file of the design, which is named at `span`, and returns its number. No file is read twice.
    pub fn open(&mut self, written: &str, span: Span, dialect: Dialect) -> Result<u32> {
        let path = self.find(written, span)?;
        let known = self.sources.files();
        let real = path.canonicalize().ok();
        let is_same = |file: &Arc<SourceFile>| {
            file.path.file_name() == path.file_name() && file.path.canonicalize().ok() == real
        };
        if let Some(number) = known.iter().position(is_same) {
            return Ok(number as u32);
        } else if known.len() > limits::INCLUDES {
            let message = format!("the design is past the limit of {} files", limits::INCLUDES);
            return Err(self.sources.at(span, message).past_limit().into());
        }
        let loaded_bytes: usize = known.iter().map(|file| file.text.len()).sum();
        let room = limits::NETLIST_BYTES.saturating_sub(loaded_bytes as u64);
        self.inputs.note_file(&path);
        let here = self.sources.at(span, "");
        let bytes = files::read(&path, room)
            .map_err(|error| error.map(|problem| problem.or_located_as(&here)))?;
        Ok(self.sources.add(&path, text::decode(bytes), dialect))
    }

    /// Adds a statement that the printer can write. The spans inside it are not used.
    pub fn push(&mut self, statement: Statement, origin: impl Into<Option<Span>>) {
        if !matches!(&statement, Statement::Params(params) if params.is_empty()) {
            self.lines.push(Line {
                statement,
                origin: origin.into(),
                optional: None,
            });
        }
    }

    /// Adds a statement that the circuit can do without, such as a result. If it proves to be an error, it is listed as
    /// left out, by the phrase `what`. No other statement may have the same origin.
    pub fn push_optional(&mut self, statement: Statement, origin: Span, what: impl Into<String>) {
        self.lines.push(Line {
            statement,
            origin: Some(origin),
            optional: Some(what.into()),
        });
    }

    /// Adds a comment on a line of its own. With no text, it is a blank line.
    pub fn comment(&mut self, text: impl Into<String>) {
        let comment = Statement::Comment {
            text: text.into(),
            is_trailing: false,
        };
        self.push(comment, None);
    }

    /// Reports an error, and lets the translation go on to find others.
    pub fn fail(&mut self, error: impl Into<Error>) {
        self.errors.push(error);
    }

    pub fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        self.errors.keep(result)
    }

    /// Reports what cannot be imported, and what to use in its place.
    pub fn refuse(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        // Each message looks for its line, which a damaged file should not pay for a million times.
        if !self.is_hopeless() {
            self.fail(self.sources.at(span, message).help(help));
        }
    }

    /// Reports what the design as a whole lacks.
    pub fn lacks(&mut self, message: &str, help: &str) {
        self.fail(self.sources.lacks(message).help(help));
    }

    pub fn has_failed(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Whether further errors would be dropped.
    pub fn is_hopeless(&self) -> bool {
        self.errors.is_full()
    }

    /// Warns of something that is ignored and that changes the answer. The same message is given only once.
    pub fn warn(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        let message = message.into();
        if self.warnings.len() < MOST_WARNINGS && self.warned_of.insert(message.clone()) {
            self.warnings
                .push(self.sources.at(span, message).help(help));
        }
    }

    /// Passes on the warning of a reader that has located it already.
    pub fn pass_on(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    /// Lists something that has no bearing on the S-parameters, by a phrase such as "the transient analysis `TR1`".
    pub fn leave_out(&mut self, span: Span, what: impl Into<String>) {
        self.left_out.push((span, what.into()));
    }

    /// Prints the statements and loads them.
    pub fn finish(mut self, judge: Judge) -> Result<Imported> {
        std::mem::take(&mut self.errors).finish()?;
        self.drop_faulty_options(judge);
        let left_out = self.list_left_out();
        let mut definition = self.loaded(|_| true)?;
        definition.warnings.splice(..0, self.warnings);
        Ok(Imported {
            definition,
            left_out,
        })
    }

    fn loaded(&self, is_kept: impl Fn(&Line) -> bool) -> Result<CircuitDef> {
        let kept = || self.lines.iter().filter(|line| is_kept(line));
        let statements: Vec<Statement> = kept().map(|line| line.statement.clone()).collect();
        let text = netlist_text(&statements);
        let mut code = kept().filter(|line| !matches!(line.statement, Statement::Comment { .. }));
        let is_code = |line: &str| !line.is_empty() && !line.starts_with('*');
        let lines = text
            .lines()
            .map(|line| is_code(line).then(|| code.next()?.origin).flatten());
        let origins = Origins {
            sources: self.sources.clone(),
            lines: lines.collect(),
        };
        CircuitDef::parse_imported(&self.sources.main().path, text, origins, &self.inputs)
    }

    /// Leaves out the optional lines that are errors. An error of the circuit itself is for the caller to meet.
    fn drop_faulty_options(&mut self, judge: Judge) {
        for trial in 1..=TRIALS {
            if self.lines.iter().all(|line| line.optional.is_none()) {
                return;
            }
            let Err(error) = self.loaded(|_| true).and_then(judge) else {
                return;
            };
            let cause_of = |sources: &Sources, origin: Span| {
                let line = Some(sources.line(origin));
                let mut on_line = error.diagnostics().iter().filter(|own| own.line() == line);
                let found = on_line.find(|own| {
                    let here = sources.at(origin, "");
                    (own.file(), own.column()) == (here.file(), here.column())
                });
                found.map(|own| own.message().to_owned())
            };
            if trial < TRIALS && self.drop_options(cause_of) {
                continue;
            } else if self
                .loaded(|line| line.optional.is_none())
                .and_then(judge)
                .is_ok()
            {
                self.drop_options(|_, _| Some(error.diagnostics()[0].message().to_owned()));
            }
            return;
        }
    }

    /// Leaves out each optional line that has a cause to go, and returns whether any had.
    fn drop_options(&mut self, cause_of: impl Fn(&Sources, Span) -> Option<String>) -> bool {
        let count = self.lines.len();
        self.lines.retain(|line| {
            let entry = line
                .origin
                .zip(line.optional.as_ref())
                .and_then(|(origin, what)| {
                    Some((
                        origin,
                        format!("{what}: {}", cause_of(&self.sources, origin)?),
                    ))
                });
            entry.map(|entry| self.left_out.push(entry)).is_none()
        });
        self.lines.len() < count
    }

    /// Puts what was left out into comments at the netlist's end, and into one warning.
    fn list_left_out(&mut self) -> Vec<Diagnostic> {
        let mut all = std::mem::take(&mut self.left_out);
        all.sort();
        all.dedup();
        if all.is_empty() {
            return Vec::new();
        }
        let placed = |(span, what): &(Span, String)| {
            format!("{}: {what}", self.sources.place(*span, Span::default()))
        };
        let lines: Vec<String> = all.iter().map(placed).collect();
        let mut named = lines[..lines.len().min(NAMED_IN_WARNING)].join("\n  ");
        if lines.len() > NAMED_IN_WARNING {
            named += &format!("\n  and {} more", lines.len() - NAMED_IN_WARNING);
        }
        let warning = self.sources.lacks(format!("left out:\n  {named}"));
        self.warnings.push(warning);
        self.comment("");
        self.comment("Left out:");
        for line in lines {
            self.comment(format!("  {line}"));
        }
        let located = |(span, what): (Span, String)| {
            let problem = Diagnostic::new(what).of_kind(ErrorKind::Netlist);
            problem.at_line(&self.file(span.file).path, self.sources.line(span))
        };
        all.into_iter().map(located).collect()
    }
}
