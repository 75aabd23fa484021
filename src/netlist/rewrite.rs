//! A netlist's text with new values for some parameters, made to run from another folder. Comments stay.

use std::path::{Component, Path, PathBuf};

use super::{Netlist, Span, Targeted};
use crate::base::files;

/// The name and the text of each file to write into `folder`, the main one first. `values` are parameters' names with
/// their new text. An included file is copied only if something in it changes.
pub fn rewritten(
    netlist: &Netlist,
    values: &[(String, String)],
    main_name: &str,
    folder: &Path,
) -> Vec<(String, String)> {
    let sources = &netlist.sources;
    let set = netlist.overrides.iter().map(|set| (set.key.text.as_str(), sources.text(set.value.span)));
    let mut edits: Vec<(Span, String)> = Vec::new();
    for (name, text) in set.chain(values.iter().map(|(name, text)| (name.as_str(), text.as_str()))) {
        if let Some(param) = netlist.param(name) {
            edits.retain(|edit| edit.0 != param.value.span);
            edits.push((param.value.span, text.to_owned()));
        }
    }
    let mut copied: Vec<u32> = [0].into_iter().chain(edits.iter().map(|edit| edit.0.file)).collect();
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
        edits.push((mention.path.span, format!("\"{target}\"")));
    }
    edits.extend(added_directives(netlist, folder));
    edits.sort();
    let text_of = |file: u32| {
        let mut text = sources.files()[file as usize].text.clone();
        edits
            .iter()
            .rev()
            .filter(|edit| edit.0.file == file)
            .for_each(|(span, new)| text.replace_range(span.bytes(), new));
        (name_of(file), text)
    };
    copied.iter().copied().map(text_of).collect()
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
