//! Finds the files that a design names, whose paths are often those of another machine.

use std::path::{Path, PathBuf};

use rtps_base::files;

/// The most folders of a path that are tried, from its end.
const LONGEST_TAIL: usize = 16;

/// Returns the file's path from `folder`. The path as it was written comes first, and then its tails, longest first,
/// each in `folder` and in its `data` folder. Letter case counts only where two files differ by it.
pub fn find(folder: &Path, written: &str) -> Option<PathBuf> {
    let written = written.replace('\\', "/");
    // Merely looking at a network path would make Windows call that machine.
    if !written.starts_with("//") && folder.join(&written).is_file() {
        return Some(written.into());
    }
    let is_name = |part: &&str| !part.is_empty() && *part != "." && !part.contains(':');
    let parts: Vec<&str> = written.split('/').filter(is_name).collect();
    let first = parts.len().saturating_sub(LONGEST_TAIL);
    (first..parts.len()).find_map(|start| {
        let tail = &parts[start..];
        in_any_case(folder, tail).or_else(|| in_any_case(folder, &[&["data"], tail].concat()))
    })
}

fn in_any_case(folder: &Path, parts: &[&str]) -> Option<PathBuf> {
    let mut found = PathBuf::new();
    for &part in parts {
        let here = folder.join(&found);
        if here.join(part).exists() {
            found.push(part);
        } else {
            let lower = part.to_lowercase();
            let mut names = files::names_in(&here).into_iter();
            found.push(names.find(|name| name.to_lowercase() == lower)?);
        }
    }
    folder.join(&found).is_file().then_some(found)
}
