//! Errors and warnings that point at a place in a file, and the one place that renders them.

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::sync::locked;
use super::{limits, text};

/// The result of anything that reads user input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq)]
struct Location {
    path: String,
    line: usize,
    /// The line's text, and the bytes of it to underline.
    excerpt: Option<(String, Range<usize>)>,
}

/// One problem: its cause, where it is and what to do about it.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub message: String,
    location: Option<Box<Location>>,
    help: Option<String>,
}

#[derive(Clone, Copy)]
pub enum Severity {
    Error,
    Warning,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), location: None, help: None }
    }

    /// A problem with a file as a whole.
    pub fn in_file(path: &Path, message: impl fmt::Display) -> Self {
        Self::new(format!("{}: {message}", path.display()))
    }

    /// Points at a line, counted from 1.
    pub fn at_line(mut self, path: &Path, line: usize) -> Self {
        self.location = Some(Box::new(Location { path: path.display().to_string(), line, excerpt: None }));
        self
    }

    /// Points at a line and underlines some bytes of its text.
    pub fn at_text(mut self, path: &Path, line: usize, text: &str, bytes: Range<usize>) -> Self {
        const CONTEXT_BYTES: usize = 300;
        let start = text.floor_char_boundary(bytes.start);
        let end = text.ceil_char_boundary(bytes.end.clamp(start, start + CONTEXT_BYTES));
        let from = text.floor_char_boundary(start.saturating_sub(CONTEXT_BYTES));
        let to = text.ceil_char_boundary(end + CONTEXT_BYTES);
        let excerpt = Some((text[from..to].to_owned(), start - from..end - from));
        self.location = Some(Box::new(Location { path: path.display().to_string(), line, excerpt }));
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn maybe_help(mut self, help: Option<String>) -> Self {
        self.help = help.or(self.help);
        self
    }

    /// Takes the place of `other`, unless it has a place of its own.
    pub fn or_located_as(mut self, other: &Diagnostic) -> Self {
        self.location = self.location.or_else(|| other.location.clone());
        self
    }

    pub fn render(&self, severity: Severity, colour: bool) -> String {
        let level = match severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some(place) = &self.location {
            group = match &place.excerpt {
                Some((text, bytes)) => group.element(
                    Snippet::source(text)
                        .line_start(place.line)
                        .path(&place.path)
                        .annotation(AnnotationKind::Primary.span(bytes.clone())),
                ),
                None => group.element(Origin::path(&place.path).line(place.line)),
            };
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(text::printable(help)));
        }
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

/// Bad input: one or more problems, each shown with its file, line and cause.
#[derive(Clone, Debug)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Diagnostic::new(message).into()
    }

    pub(crate) fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    pub(crate) fn map(self, change: impl Fn(Diagnostic) -> Diagnostic) -> Self {
        Self(self.0.into_iter().map(change).collect())
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rendered: Vec<String> = self.0.iter().map(|problem| problem.render(Severity::Error, false)).collect();
        formatter.write_str(&rendered.join("\n"))
    }
}

impl std::error::Error for Error {}

/// Gathers errors, so that one pass reports several.
#[derive(Default)]
pub struct Errors(Vec<Diagnostic>);

impl Errors {
    pub fn push(&mut self, error: impl Into<Error>) {
        for problem in error.into().0 {
            // A fault inside a subcircuit is met once for each instance.
            let same_place = |known: &Diagnostic| known.location.is_some() && known.location == problem.location;
            if !self.is_full() && !self.0.iter().any(|known| *known == problem || same_place(known)) {
                self.0.push(problem);
            }
        }
    }

    pub fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.push(error)).ok()
    }

    pub fn is_full(&self) -> bool {
        self.0.len() >= limits::ERRORS
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Fails with all that was gathered, in the order of the files' lines.
    pub fn finish(mut self) -> Result<()> {
        self.0.sort_by_key(|problem| problem.location.as_ref().map_or(usize::MAX, |place| place.line));
        if self.0.is_empty() { Ok(()) } else { Err(Error(self.0)) }
    }
}

/// Warnings in the order in which they arose, each once.
#[derive(Default)]
pub struct Warnings(Mutex<Vec<Diagnostic>>);

impl Warnings {
    const KEPT: usize = 200;

    pub fn push(&self, warning: Diagnostic) {
        let mut list = locked(&self.0);
        if list.len() < Self::KEPT && !list.contains(&warning) {
            list.push(warning);
        } else if list.len() == Self::KEPT {
            list.push(Diagnostic::new(format!("warnings after the first {} are not shown", Self::KEPT)));
        }
    }

    /// Whether further warnings would be dropped, so that nobody need make them.
    pub fn is_full(&self) -> bool {
        locked(&self.0).len() > Self::KEPT
    }

    pub fn all(&self) -> Vec<Diagnostic> {
        locked(&self.0).clone()
    }

    pub fn rendered(&self) -> Vec<String> {
        self.all().iter().map(|warning| warning.render(Severity::Warning, false)).collect()
    }
}
