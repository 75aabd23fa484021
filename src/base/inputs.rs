//! What the current command has read, so that it never overwrites an input and `--watch` sees any of them change.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::SystemTime;

use super::diagnostic::{Diagnostic, Result};
use super::files;
use super::sync::locked;

#[derive(PartialEq)]
enum Stamp {
    /// Its time and size, if it exists.
    File(Option<(Option<SystemTime>, u64)>),
    Folder(Vec<String>),
}

#[derive(Default)]
struct Record {
    stamps: BTreeMap<PathBuf, Stamp>,
    real_paths: BTreeSet<PathBuf>,
}

/// Nothing is recorded for a program that uses the library.
static RECORD: Mutex<Option<Record>> = Mutex::new(None);

fn file_stamp(path: &Path) -> Stamp {
    Stamp::File(path.metadata().ok().map(|facts| (facts.modified().ok(), facts.len())))
}

/// Starts an empty record.
pub fn start_recording() {
    *locked(&RECORD) = Some(Record::default());
}

pub fn note_file(path: &Path) {
    if let Some(record) = &mut *locked(&RECORD) {
        record.stamps.insert(path.to_owned(), file_stamp(path));
        record.real_paths.extend(path.canonicalize());
    }
}

/// For a folder that a pattern was matched in.
pub fn note_folder(path: &Path) {
    if let Some(record) = &mut *locked(&RECORD) {
        record.stamps.insert(path.to_owned(), Stamp::Folder(files::names_in(path)));
    }
}

pub fn have_changed() -> bool {
    let differs = |(path, stamp): (&PathBuf, &Stamp)| match stamp {
        Stamp::File(_) => file_stamp(path) != *stamp,
        Stamp::Folder(names) => files::names_in(path) != *names,
    };
    locked(&RECORD).as_ref().is_some_and(|record| record.stamps.iter().any(differs))
}

/// An error if `path` is an input, under any name.
pub fn protect(path: &Path) -> Result<()> {
    let real = if path.exists() { path.canonicalize().ok() } else { None };
    if real.is_some_and(|real| locked(&RECORD).as_ref().is_some_and(|record| record.real_paths.contains(&real))) {
        return Err(Diagnostic::in_file(path, "this is an input, which is never overwritten")
            .help("choose another output")
            .into());
    }
    Ok(())
}
