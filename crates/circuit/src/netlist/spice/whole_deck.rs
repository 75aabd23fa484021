//! Loads a whole SPICE deck, for `import`. Its circuit is read as a library's parts are, and its analyses, options and
//! scripts are only collected.

use std::path::{Path, PathBuf};

use super::catalogue::{EntryKind, IndexEntry};
use super::deck_state::{DeckState, FileFinder};
use crate::netlist::ast::Word;
use crate::netlist::definition::{Body, CircuitDef};
use crate::netlist::load::Loader;
use crate::netlist::source::{Dialect, SourceFile, Span, statements, without_comment};
use crate::netlist::statement::Statement;
use rtps_base::diagnostic::Result;
use rtps_base::files;
use rtps_base::inputs::Inputs;

pub use super::deck_state::{Command, Place};
pub use crate::netlist::cursor::{Cursor, Parsed};

pub struct Deck {
    /// Its sources still have the keys that make ports of them.
    pub circuit: CircuitDef,
    pub title: Option<Span>,
    /// The lines that are no part of the circuit, in the order in which SPICE meets them.
    pub commands: Vec<Command>,
}

impl Deck {
    pub fn load(main: &SourceFile, inputs: &Inputs, find_file: FileFinder) -> Result<Self> {
        let mut loader = Loader::continuing(CircuitDef {
            bodies: vec![Body::default()],
            inputs: inputs.clone(),
            ..CircuitDef::default()
        });
        loader.deck = Some(DeckState {
            find_file,
            title: title_line(&main.text),
            commands: Vec::new(),
            is_in_data_table: false,
            follows_alter: false,
        });
        loader.read(&main.path, main.text.clone(), Dialect::Spice, None);
        let state = loader.deck.as_mut().expect("it was set above");
        let (title, commands) = (state.title, std::mem::take(&mut state.commands));
        Ok(Self {
            circuit: loader.finish()?,
            title,
            commands,
        })
    }

    /// Parses the line at a span, with its continuations and without its comments.
    pub fn parse<T>(&self, span: Span, read: impl FnOnce(&mut Cursor) -> T) -> T {
        let sources = &self.circuit.sources;
        let (code, _) = statements(sources.text(span), Some(Dialect::Spice));
        let code = code.trim_end();
        let span = Span {
            end: span.start + code.len() as u32,
            ..span
        };
        read(&mut Cursor::new(sources, Dialect::Spice, code, span))
    }

    /// Returns the comments and the blank lines of the main file, after its title and outside its scripts. Each has the
    /// span of its whole line.
    pub fn comments(&self) -> Vec<(Span, Statement)> {
        let first = self.title.map_or(0, |title| title.end as usize);
        let mut comments = Vec::new();
        let (mut end, mut is_in_script) = (0, false);
        for line in self.circuit.sources.main().text.split_inclusive('\n') {
            let bytes = end..end + line.len();
            end = bytes.end;
            let code = without_comment(line, Dialect::Spice);
            match code.trim().to_ascii_lowercase().as_str() {
                ".end" => break,
                ".control" => is_in_script = true,
                ".endc" => is_in_script = false,
                _ => {}
            }
            let is_mark = |own: char| own.is_whitespace() || "*;$#/".contains(own);
            let text = line[code.len()..].trim_start_matches(is_mark).trim_end();
            let is_trailing = !code.trim().is_empty();
            if bytes.start >= first && !is_in_script && !(is_trailing && text.is_empty()) {
                let text = text.to_owned();
                comments.push((
                    Span::of(0, &bytes),
                    Statement::Comment { text, is_trailing },
                ));
            }
        }
        comments
    }
}

/// Whether a line starts as an element does: a letter and a digit, and at least three more words.
pub fn looks_like_element(line: &str) -> bool {
    let words: Vec<&str> = line.split_whitespace().take(4).collect();
    let is_name = |name: &str| {
        name.starts_with(char::is_alphabetic) && name.contains(|own: char| own.is_ascii_digit())
    };
    words.len() == 4 && is_name(words[0])
}

/// The first line is the title, unless it is a directive. After blank lines, only what is no element can be the title.
fn title_line(text: &str) -> Option<Span> {
    let start = text.len() - text.trim_ascii_start().len();
    let line = text[start..].lines().next()?;
    let is_element = text[..start].contains('\n') && looks_like_element(line);
    (!line.starts_with('.') && !is_element).then(|| Span::of(0, &(start..start + line.len())))
}

impl Loader {
    /// Returns the path of an included file. A deck's paths are often those of another machine.
    pub(in crate::netlist) fn included_path(&self, written: &Word) -> PathBuf {
        let folder = self.netlist.sources.folder(written.span);
        let Some(deck) = &self.deck else {
            return files::resolve(folder, &written.text);
        };
        let name = || written.text.rsplit(['/', '\\']).next().unwrap_or_default();
        folder.join((deck.find_file)(folder, &written.text).unwrap_or_else(|| name().into()))
    }

    /// Takes a line of a deck that a library would not have. Returns whether it did.
    pub(super) fn take_deck_line(
        &mut self,
        file: u32,
        source: &SourceFile,
        entry: &IndexEntry,
    ) -> bool {
        let Some(deck) = &mut self.deck else {
            return false;
        };
        let span = Span::of(file, &entry.bytes);
        let first_word = source.text[span.bytes()].split_whitespace().next();
        let first_word = first_word.unwrap_or_default().to_ascii_lowercase();
        let place = match entry.kind {
            _ if deck
                .title
                .is_some_and(|title| (0, title.start) == (file, span.start)) =>
            {
                return true;
            }
            // ngspice runs a script that follows `.end`.
            EntryKind::Script => Place::Script,
            EntryKind::Model | EntryKind::Subcircuit if !deck.follows_alter => return false,
            _ if entry.follows_end || deck.follows_alter => Place::AfterEnd,
            _ if deck.is_in_data_table => {
                deck.is_in_data_table = first_word != ".enddata";
                return true;
            }
            EntryKind::Loose
                if holds_only_parts(&source.path) && file != 0 && entry.section.is_none() =>
            {
                return false;
            }
            EntryKind::Loose => {
                self.read_statements(span);
                return true;
            }
            EntryKind::Setup if !first_word.starts_with(".opt") => return false,
            EntryKind::Other if first_word == ".global_param" => {
                self.read_statements(span);
                return true;
            }
            _ => Place::Directive,
        };
        deck.is_in_data_table = place == Place::Directive && first_word == ".data";
        deck.follows_alter |= place == Place::Directive && first_word == ".alter";
        deck.commands.push(Command { span, place });
        true
    }
}

/// Whether a file's extension is one that makers give their libraries, in which prose and test circuits are skipped.
fn holds_only_parts(path: &Path) -> bool {
    ["lib", "mod", "sub", "prm", "dio"].contains(&files::extension(path).as_str())
}
