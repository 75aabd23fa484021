//! Indexes a SPICE file: finds where each model and subcircuit lies, without parsing it.

use std::cell::OnceCell;
use std::ops::Range;

use crate::netlist::source::{Dialect, without_comment};

/// One definition or line at the top level of a file.
pub struct IndexEntry {
    pub kind: EntryKind,
    pub bytes: Range<usize>,
    /// The range of the word after the directive.
    pub name: Range<usize>,
    /// The name of the `.lib` section that holds it.
    pub section: Option<Range<usize>>,
    pub follows_end: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum EntryKind {
    Model,
    Subcircuit,
    /// Parameters, functions, includes, options and global nodes.
    Setup,
    Temperature,
    /// An element, or prose.
    Loose,
    /// Any other directive, such as an analysis.
    Other,
    /// One of ngspice's commands, between `.control` and `.endc`.
    Script,
}

#[derive(Default)]
struct FileIndex {
    entries: Vec<IndexEntry>,
    /// The subcircuits that have had no `.ends` yet.
    open: Vec<usize>,
    section: Option<Range<usize>>,
    /// Whether a line that starts with `+` belongs to the last entry.
    is_continued: bool,
    follows_end: bool,
    /// Whether the lines are ngspice's commands, between `.control` and `.endc`.
    is_in_script: bool,
    /// The offset of the last `.endl`. Before it, a `.lib` with one word opens a section, and after it one names a
    /// file.
    last_section_end: OnceCell<usize>,
}

pub fn entries(text: &str) -> Vec<IndexEntry> {
    let mut index = FileIndex::default();
    for line in lines(text) {
        index.add_line(text, line);
    }
    // A subcircuit that never ends must not hide the parts after it.
    for &unclosed in &index.open {
        let next = index.entries[unclosed + 1..]
            .iter()
            .find(|entry| entry.kind == EntryKind::Subcircuit);
        index.entries[unclosed].bytes.end = next.map_or(text.len(), |entry| entry.bytes.start);
    }
    index.entries
}

/// Returns the lines that are neither blank nor comments, without their indents.
fn lines(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]);
    ends.filter_map(move |end| {
        let line = text[start.min(end)..end].trim_ascii_start();
        start = end + 1;
        let is_code = !matches!(line.as_bytes().first(), None | Some(b'*' | b';' | b'#'));
        is_code.then(|| end - line.len()..end)
    })
}

fn starts_with(line: &str, word: &str) -> bool {
    let start = line.as_bytes().get(..word.len());
    start.is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
}

impl FileIndex {
    fn last_section_end(&self, text: &str) -> usize {
        *self.last_section_end.get_or_init(|| {
            let ends = lines(text).filter(|line| starts_with(&text[line.clone()], ".endl"));
            ends.last().map_or(0, |line| line.start)
        })
    }

    fn add_line(&mut self, text: &str, line: Range<usize>) {
        if self.is_in_script && !text[line.clone()].starts_with('+') {
            self.is_in_script = !starts_with(&text[line.clone()], ".endc");
            if self.is_in_script {
                self.push(EntryKind::Script, line.clone(), line);
            }
            return;
        }
        match text.as_bytes()[line.start] {
            b'/' | b'$' if without_comment(&text[line.clone()], Dialect::Spice).is_empty() => {}
            b'.' => self.add_directive(text, line),
            b'+' => {
                if let Some(last) = self.entries.last_mut().filter(|_| self.is_continued) {
                    last.bytes.end = line.end;
                }
            }
            _ if self.open.is_empty() => self.push(EntryKind::Loose, line.clone(), line),
            _ => self.is_continued = false,
        }
    }

    fn add_directive(&mut self, text: &str, line: Range<usize>) {
        let code = without_comment(&text[line.clone()], Dialect::Spice);
        let mut words = code
            .split(|c: char| c.is_whitespace() || "(,".contains(c))
            .filter(|word| !word.is_empty());
        let directive = words.next().unwrap_or_default().to_ascii_lowercase();
        let name = words.next().map_or(line.end..line.end, |word| {
            let start = word.as_ptr().addr() - text.as_ptr().addr();
            start..start + word.len()
        });
        self.is_continued = false;
        match directive.as_str() {
            ".model" => self.push(EntryKind::Model, line, name),
            ".subckt" => {
                self.open.push(self.entries.len());
                self.push(EntryKind::Subcircuit, line, name);
            }
            ".ends" => {
                if let Some(closed) = self.open.pop() {
                    self.entries.truncate(closed + 1);
                    self.entries[closed].bytes.end = line.end;
                }
            }
            ".lib" if words.next().is_none() && line.start < self.last_section_end(text) => {
                self.section = Some(name)
            }
            ".control" => self.is_in_script = true,
            ".endl" => self.section = None,
            ".end" => self.follows_end = true,
            ".param" | ".params" | ".func" | ".include" | ".inc" | ".lib" | ".global" | ".opt"
            | ".option" | ".options" => self.push(EntryKind::Setup, line, name),
            ".temp" => self.push(EntryKind::Temperature, line, name),
            _ => self.push(EntryKind::Other, line, name),
        }
    }

    fn push(&mut self, kind: EntryKind, bytes: Range<usize>, name: Range<usize>) {
        self.is_continued = true;
        self.entries.push(IndexEntry {
            kind,
            bytes,
            name,
            section: self.section.clone(),
            follows_end: self.follows_end,
        });
    }
}
