//! Rewrites a user's netlist with new parameter values, so that it runs from another folder. Comments and layout are
//! kept.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::ast::{Expr, Term};
use super::definition::{CircuitDef, Targeted};
use super::part_choice::names_files;
use super::settings::PATH_KEYS;
use super::source::{Dialect, Span};
use rtps_base::unit::Unit;
use rtps_base::{files, unit};

/// A new value for a top-level parameter.
pub struct Revision {
    pub name: String,
    /// The new value. `None` keeps the expression that the command line gave.
    pub value: Option<f64>,
    /// The unit that the parameter carries now. A new one could change what an expression makes of it.
    pub unit: Option<Unit>,
}

/// Spells a number so that a file of this dialect reads it back exactly.
fn spelt(value: f64, unit: Option<Unit>, dialect: Dialect) -> String {
    match unit {
        Some(unit) if dialect == Dialect::Native => unit.write(value),
        _ => unit::write_bare(value),
    }
}

/// Spells an expression from the command line for a file of this dialect.
fn respelt(expr: &Expr, netlist: &CircuitDef, dialect: Dialect) -> String {
    let mut text = netlist.sources.text(expr.span).to_owned();
    let inner: Vec<&Expr> = expr.walk().filter(|_| dialect == Dialect::Spice).collect();
    for part in inner.into_iter().rev() {
        if let Term::Number(quantity) = &part.term {
            let start = (part.span.start - expr.span.start) as usize;
            text.replace_range(
                start..start + part.span.bytes().len(),
                &spelt(quantity.value, None, dialect),
            );
        }
    }
    text
}

fn edit_for(revision: &Revision, netlist: &CircuitDef) -> Option<(Span, String)> {
    let span = netlist.param(&revision.name)?.value.span;
    let dialect = netlist.sources.files()[span.file as usize].dialect;
    let text = match revision.value {
        Some(value) => spelt(value, revision.unit, dialect),
        None => respelt(
            &netlist
                .overrides
                .iter()
                .rfind(|set| set.key.is(&revision.name))?
                .value,
            netlist,
            dialect,
        ),
    };
    Some((span, text))
}

/// Returns the name and the text of each file to write into `folder`, the main one first. An included file is copied
/// only if something in it changes. `parts` has the name of each element whose part is replaced, and the new part.
pub fn rewritten(
    netlist: &CircuitDef,
    revisions: &[Revision],
    parts: &[(&str, &str)],
    main_name: &str,
    folder: &Path,
) -> Vec<(String, String)> {
    let sources = &netlist.sources;
    let mut edits: BTreeMap<Span, String> = revisions
        .iter()
        .filter_map(|one| edit_for(one, netlist))
        .collect();
    edits.extend(parts.iter().filter_map(|&(element, part)| {
        let text = match names_files(part) {
            true => format!("\"{}\"", relative(Path::new(part), folder)),
            false => part.to_owned(),
        };
        Some((netlist.element(element)?.part()?.span, text))
    }));
    let copied = files_to_copy(netlist, &edits);
    for mention in &netlist.paths {
        let target = match mention.included.filter(|file| copied.contains(file)) {
            Some(file) => copy_name(netlist, file, main_name),
            None => relative(
                &files::resolve(sources.folder(mention.path.span), &mention.path.text),
                folder,
            ),
        };
        edits
            .entry(mention.path.span)
            .or_insert(format!("\"{target}\""));
    }
    edits.extend(added_directives(netlist, folder));
    copied
        .iter()
        .map(|&file| {
            (
                copy_name(netlist, file, main_name),
                edited(netlist, file, &edits),
            )
        })
        .collect()
}

/// Returns the main file, the files with an edit, and the files that include those.
fn files_to_copy(netlist: &CircuitDef, edits: &BTreeMap<Span, String>) -> BTreeSet<u32> {
    let mut copied: BTreeSet<u32> = edits.keys().map(|span| span.file).chain([0]).collect();
    // An include is listed after all those inside it, so one pass is enough.
    for mention in &netlist.paths {
        if mention.included.is_some_and(|file| copied.contains(&file)) {
            copied.insert(mention.path.span.file);
        }
    }
    copied
}

fn copy_name(netlist: &CircuitDef, file: u32, main_name: &str) -> String {
    if file == 0 {
        return main_name.to_owned();
    }
    let own_name = files::name(&netlist.sources.files()[file as usize].path);
    format!("{}.{file}.{own_name}", files::stem(Path::new(main_name)))
}

fn edited(netlist: &CircuitDef, file: u32, edits: &BTreeMap<Span, String>) -> String {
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

/// Returns the directives that the command line added, as lines for the end of the main file.
fn added_directives(netlist: &CircuitDef, folder: &Path) -> Option<(Span, String)> {
    let mut lines = String::new();
    for (directive, all) in [
        (".use", &netlist.uses),
        (".measured", &netlist.measured),
        (".vary", &netlist.varies),
    ] {
        for line in all
            .iter()
            .filter(|line| netlist.sources.is_flag(line.target.span))
        {
            lines += &format!(
                "{directive} {}{}\n",
                line.target.text,
                settings_text(line, netlist, folder)
            );
        }
    }
    let end = netlist
        .end
        .map_or(netlist.sources.main().text.len() as u32, |end| end.start);
    (!lines.is_empty()).then_some((
        Span {
            file: 0,
            start: end,
            end,
        },
        lines,
    ))
}

fn settings_text(line: &Targeted, netlist: &CircuitDef, folder: &Path) -> String {
    let mut text = String::new();
    for setting in &line.settings {
        let value = match setting
            .text()
            .filter(|_| PATH_KEYS.iter().any(|key| setting.key.is(key)))
        {
            Some(path) => format!(
                "\"{}\"",
                relative(&files::resolve(Path::new(""), path), folder)
            ),
            None => netlist.sources.text(setting.value.span).to_owned(),
        };
        text += &format!(" {}={value}", setting.key.text);
    }
    text
}

/// Canonicalises the part of a path that exists, and keeps the rest, such as a pattern.
fn real(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    for start in absolute.ancestors().skip(usize::from(!path.is_dir())) {
        if let (Ok(real_start), Ok(rest)) = (start.canonicalize(), absolute.strip_prefix(start)) {
            return real_start.join(rest);
        }
    }
    absolute
}

/// Returns `path` relative to `folder`.
fn relative(path: &Path, folder: &Path) -> String {
    let path = real(path);
    let folder = real(folder);
    // On Windows the two may be on different drives.
    let share_a_root = path.components().next() == folder.components().next();
    let relative = pathdiff::diff_paths(&path, folder).filter(|_| share_a_root);
    relative
        .unwrap_or(path)
        .to_string_lossy()
        .replace('\\', "/")
}
