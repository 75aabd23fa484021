//! The text of a netlist's files, spans within it, and its division into statements.

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::comment;
use rtps_base::diagnostic::{Diagnostic, ErrorKind};
use rtps_base::{files, text};

/// A range of bytes in one source file. What a program makes has the default span.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn of(file: u32, bytes: &Range<usize>) -> Self {
        Self {
            file,
            start: bytes.start as u32,
            end: bytes.end as u32,
        }
    }

    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end,
            ..self
        }
    }

    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }

    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Native,
    /// A maker's model or a deck, which follows SPICE's rules.
    Spice,
}

#[derive(Clone)]
pub struct SourceFile {
    pub path: PathBuf,
    pub dialect: Dialect,
    pub text: String,
    /// The offset of each line end, found when a message first needs it.
    line_ends: OnceLock<Vec<usize>>,
    origins: Option<Origins>,
}

/// Where the lines of an imported netlist came from. Messages point there, since that is the text which the user has.
#[derive(Clone)]
pub struct Origins {
    /// The files of the other simulator's design.
    pub sources: Sources,
    /// For each line of the netlist, a span in those files.
    pub lines: Vec<Option<Span>>,
}

/// The source files of a definition. The main file is the first.
#[derive(Clone, Default)]
pub struct Sources(pub(super) Vec<Arc<SourceFile>>);

impl Sources {
    /// Adds a file, and returns its number.
    pub fn add(&mut self, path: &Path, text: String, dialect: Dialect) -> u32 {
        let text = if text.is_ascii() {
            text
        } else {
            text.split_inclusive('\n').map(with_plain_code).collect()
        };
        self.0.push(Arc::new(SourceFile {
            path: path.to_owned(),
            dialect,
            text,
            line_ends: OnceLock::new(),
            origins: None,
        }));
        self.0.len() as u32 - 1
    }

    pub(super) fn set_origins(&mut self, file: u32, origins: Origins) {
        Arc::make_mut(&mut self.0[file as usize]).origins = Some(origins);
    }

    /// Whether the main file was translated from another simulator's design.
    pub fn is_imported(&self) -> bool {
        self.main().origins.is_some()
    }

    /// Returns the place that the user wrote: the span itself, or what it was imported from. A line that an import
    /// added has none.
    fn as_written(&self, span: Span) -> Option<(&Self, Span)> {
        let Some(origins) = &self.0[span.file as usize].origins else {
            return Some((self, span));
        };
        Some((
            &origins.sources,
            (*origins.lines.get(self.line(span) - 1)?)?,
        ))
    }

    /// Adds one line from outside any file, such as a flag's value.
    pub(crate) fn add_line(&mut self, name: &str, text: &str) -> Span {
        let line = text.replace(['\n', '\r'], " ").trim().to_owned();
        let file = self.add(Path::new(name), line, Dialect::Native);
        Span {
            file,
            start: 0,
            end: self.0[file as usize].text.len() as u32,
        }
    }

    pub fn main(&self) -> &SourceFile {
        &self.0[0]
    }

    /// Makes a diagnostic about the netlist as a whole.
    pub fn lacks(&self, message: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::in_file(&self.main().path, message).of_kind(ErrorKind::Netlist)
    }

    /// Whether this was given as a flag, such as `--tune`, and so is in no file.
    pub fn is_flag(&self, span: Span) -> bool {
        let path = &self.0[span.file as usize].path;
        span.file > 0 && path.to_str().is_some_and(|name| name.starts_with("--"))
    }

    pub fn is_spice(&self, span: Span) -> bool {
        self.0[span.file as usize].dialect == Dialect::Spice
    }

    pub fn files(&self) -> &[Arc<SourceFile>] {
        &self.0
    }

    pub fn text(&self, span: Span) -> &str {
        &self.0[span.file as usize].text[span.bytes()]
    }

    /// Returns the folder to which a path at this span is relative.
    pub fn folder(&self, span: Span) -> &Path {
        files::folder_of(&self.0[span.file as usize].path)
    }

    /// Returns the span's first line, counted from 1.
    pub fn line(&self, span: Span) -> usize {
        let file = &self.0[span.file as usize];
        let ends = file
            .line_ends
            .get_or_init(|| memchr::memchr_iter(b'\n', file.text.as_bytes()).collect());
        1 + ends.partition_point(|&end| end < span.start as usize)
    }

    /// Describes a span as `line 3` from within the same file, and otherwise as `parts.net:3`.
    pub fn place(&self, span: Span, seen_from: Span) -> String {
        let Some((sources, span)) = self.as_written(span) else {
            return self.main().path.display().to_string();
        };
        let path = &sources.0[span.file as usize].path;
        match self.as_written(seen_from) {
            Some((others, seen_from)) if others.0[seen_from.file as usize].path == *path => {
                format!("line {}", sources.line(span))
            }
            _ => format!("{}:{}", path.display(), sources.line(span)),
        }
    }

    pub fn at(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        match self.as_written(span) {
            Some((sources, span)) => sources.quoting(span, message),
            None => self.lacks(message.into()),
        }
    }

    fn quoting(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        let file = &self.0[span.file as usize];
        let bytes = span.bytes();
        let start = file.text[..bytes.start]
            .rfind('\n')
            .map_or(0, |end| end + 1);
        let line = file.text[start..].lines().next().unwrap_or_default();
        let problem = Diagnostic::new(message).of_kind(ErrorKind::Netlist);
        problem.at_text(
            &file.path,
            self.line(span),
            line,
            bytes.start - start..bytes.end - start,
        )
    }
}

/// Returns the offset of a line's comment, or else the line's length. With no dialect, only `;` starts a comment within
/// a line.
pub(super) fn comment_start(line: &str, dialect: Option<Dialect>) -> usize {
    if line.trim_start().starts_with(['*', '#']) {
        return 0;
    }
    // Most lines have no comment mark, and this search vectorises.
    let is_mark = |byte| matches!(byte, b';' | b'#' | b'/' | b'!' | b'$');
    if !line
        .bytes()
        .fold(false, |found, byte| found | is_mark(byte))
    {
        return line.len();
    }
    let mut quote = None;
    for (at, byte) in line.bytes().enumerate() {
        match (byte, quote) {
            (b'"' | b'\'', None) if line[at + 1..].contains(char::from(byte)) => quote = Some(byte),
            (_, Some(open)) if byte == open => quote = None,
            (b';', None) => return at,
            (b'#' | b'/' | b'!', None)
                if dialect == Some(Dialect::Native)
                    && comment::starts_at(&line[..at], &line[at..]) =>
            {
                return at;
            }
            (b'$' | b'/', None)
                if dialect == Some(Dialect::Spice) && starts_spice_comment(line, at) =>
            {
                return at;
            }
            _ => {}
        }
    }
    line.len()
}

/// Whether the `$` or `/` at this byte starts a comment. PSpice's nodes start with `$N_` or `$G_`, and a path may hold `//`.
fn starts_spice_comment(line: &str, at: usize) -> bool {
    let follows_space = at == 0 || line.as_bytes()[at - 1].is_ascii_whitespace();
    let starts_with = |text: &str, mark: &str| {
        let start = text.get(..mark.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(mark))
    };
    let rest = &line[at..];
    if rest.starts_with('$') {
        return follows_space && !starts_with(rest, "$N_") && !starts_with(rest, "$G_");
    }
    let code = line.trim_start();
    let has_path = starts_with(code, ".inc") || starts_with(code, ".lib");
    rest.starts_with("//") && (follows_space || !has_path)
}

pub(super) fn without_comment(line: &str, dialect: Dialect) -> &str {
    &line[..comment_start(line, Some(dialect))]
}

/// Replaces typographic spaces, quotes and dashes by plain ones, except in the comment and between straight quotes.
fn with_plain_code(line: &str) -> String {
    let (code, comment) = line.split_at(comment_start(line, Some(Dialect::Native)));
    let mut pieces: Vec<Cow<str>> = code.split('"').map(Cow::Borrowed).collect();
    for outside_quotes in pieces.iter_mut().step_by(2) {
        *outside_quotes = text::plain_punctuation(outside_quotes).into_owned().into();
    }
    pieces.join("\"") + comment
}

/// Splits a text into statements. Returns a copy whose comments and continuation marks are spaces, and each statement's
/// range in it.
pub(super) fn statements(text: &str, dialect: Option<Dialect>) -> (String, Vec<Range<usize>>) {
    let mut code = String::with_capacity(text.len());
    let mut statements: Vec<Range<usize>> = Vec::new();
    for line in text.split_inclusive('\n') {
        let start = code.len();
        let content = line[..comment_start(line, dialect)].trim_end();
        let indent = content.len() - content.trim_start().len();
        code.push_str(content);
        code.extend(std::iter::repeat_n(' ', line.len() - content.len()));
        match statements.last_mut() {
            Some(last) if content[indent..].starts_with('+') => {
                code.replace_range(start + indent..=start + indent, " ");
                last.end = start + content.len();
            }
            _ if content.is_empty() => {}
            _ => statements.push(start + indent..start + content.len()),
        }
    }
    (code, statements)
}
