//! A netlist's text with new values for some parameters, made to run from another folder. Comments stay.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use super::source::Dialect;
use super::{Expr, Netlist, Span, Targeted, Term};
use crate::base::files;
use crate::base::unit::{self, Unit};

/// A new value for a top-level parameter.
pub struct Revision {
    pub name: String,
    /// `None` keeps the expression that the command line gave.
    pub value: Option<f64>,
    /// The unit that the parameter carries now. A new one could change what an expression makes of it.
    pub unit: Option<Unit>,
}

/// A number as a file of this dialect reads it back.
fn spelt(value: f64, unit: Option<Unit>, dialect: Dialect) -> String {
    match unit {
        Some(unit) if dialect == Dialect::Native => unit.write(value),
        _ => unit::write_bare(value),
    }
}

/// The text of an expression from the command line, for a file of this dialect.
fn respelt(expr: &Expr, netlist: &Netlist, dialect: Dialect) -> String {
    let mut text = netlist.sources.text(expr.span).to_owned();
    let inner: Vec<&Expr> = expr.walk().filter(|_| dialect == Dialect::Spice).collect();
    for part in inner.into_iter().rev() {
        if let Term::Number(quantity) = &part.term {
            let start = (part.span.start - expr.span.start) as usize;
            text.replace_range(start..start + part.span.bytes().len(), &spelt(quantity.value, None, dialect));
        }
    }
    text
}

fn edit_for(revision: &Revision, netlist: &Netlist) -> Option<(Span, String)> {
    let span = netlist.param(&revision.name)?.value.span;
    let dialect = netlist.sources.files()[span.file as usize].dialect;
    let text = match revision.value {
        Some(value) => spelt(value, revision.unit, dialect),
        None => respelt(&netlist.overrides.iter().rfind(|set| set.key.is(&revision.name))?.value, netlist, dialect),
    };
    Some((span, text))
}

/// The name and the text of each file to write into `folder`, the main one first. An included file is copied only if
/// something in it changes.
pub fn rewritten(netlist: &Netlist, revisions: &[Revision], main_name: &str, folder: &Path) -> Vec<(String, String)> {
    let sources = &netlist.sources;
    let mut edits: BTreeMap<Span, String> = revisions.iter().filter_map(|one| edit_for(one, netlist)).collect();
    let mut copied: Vec<u32> = [0].into_iter().chain(edits.keys().map(|span| span.file)).collect();
    // An include is listed after all those inside it, so one pass finds every file on the way to an edit.
    for mention in &netlist.paths {
        if mention.included.is_some_and(|file| copied.contains(&file)) {
            copied.push(mention.path.span.file);
        }
    }
    copied.sort_unstable();
    copied.dedup();
    let name_of = |file: u32| match file {
        0 => main_name.to_owned(),
        _ => format!(
            "{}.{file}.{}",
            files::stem(Path::new(main_name)),
            files::name(&sources.files()[file as usize].path)
        ),
    };
    for mention in &netlist.paths {
        let target = match mention.included.filter(|file| copied.contains(file)) {
            Some(file) => name_of(file),
            None => relative(&files::resolve(sources.folder(mention.path.span), &mention.path.text), folder),
        };
        edits.insert(mention.path.span, format!("\"{target}\""));
    }
    edits.extend(added_directives(netlist, folder));
    copied.iter().map(|&file| (name_of(file), edited(netlist, file, &edits))).collect()
}

fn edited(netlist: &Netlist, file: u32, edits: &BTreeMap<Span, String>) -> String {
    let original = &netlist.sources.files()[file as usize].text;
    let mut text = String::new();
    let mut kept_from = 0;
    for (span, new) in edits.iter().filter(|(span, _)| span.file == file) {
        text += &original[kept_from..span.start as usize];
        text += new;
        kept_from = span.end as usize;
    }
    text + &original[kept_from..]
}

/// What the command line added, as lines for the end of the main file.
fn added_directives(netlist: &Netlist, folder: &Path) -> Option<(Span, String)> {
    let is_added = |line: &&Targeted| !netlist.paths.iter().any(|known| known.path.span.file == line.target.span.file);
    let written = |directive: &str, line: &Targeted| {
        let settings = line.settings.iter().map(|setting| match setting.text() {
            Some(path) if setting.key.is("file") => {
                format!(" file=\"{}\"", relative(&files::resolve(Path::new(""), path), folder))
            }
            _ => format!(" {}={}", setting.key.text, netlist.sources.text(setting.value.span)),
        });
        format!("{directive} {}{}\n", line.target.text, settings.collect::<String>())
    };
    let uses = netlist.uses.iter().filter(is_added).map(|line| written(".use", line));
    let lines: String =
        uses.chain(netlist.measured.iter().filter(is_added).map(|line| written(".measured", line))).collect();
    let end = netlist.end.map_or(netlist.sources.main().text.len() as u32, |end| end.start);
    (!lines.is_empty()).then_some((Span { file: 0, start: end, end }, lines))
}

/// The real path of whatever part exists, with the rest, such as a pattern, after it.
fn real(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let existing = |start: &Path| Some(start.canonicalize().ok()?.join(absolute.strip_prefix(start).ok()?));
    absolute.ancestors().skip(usize::from(!path.is_dir())).find_map(existing).unwrap_or_else(|| absolute.clone())
}

/// `path` as seen from `folder`.
pub fn relative(path: &Path, folder: &Path) -> String {
    let (path, folder) = (real(path), real(folder));
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let ups = folder.components().skip(shared).map(|_| Component::ParentDir);
    let relative: PathBuf =
        if shared == 0 { path.clone() } else { ups.chain(path.components().skip(shared)).collect() };
    relative.to_string_lossy().replace('\\', "/")
}
