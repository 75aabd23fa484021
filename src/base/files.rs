//! Reading a file within a size limit, and the parts of paths.

use std::borrow::Cow;
use std::fs;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::diagnostic::{Diagnostic, Error, Result};
use super::{inputs, suggest, text};

const PARALLEL_BYTES: u64 = 4 << 20;

/// The error for a failed file operation; `action` is a verb.
pub fn failure(action: &str, path: &Path, error: &io::Error) -> Error {
    let cause = error.to_string();
    let cause = cause.split(" (os error").next().unwrap_or_default().to_lowercase();
    Error::new(format!("cannot {action} {}: {cause}", path.display()))
}

pub fn read(path: &Path, limit_bytes: u64) -> Result<Vec<u8>> {
    let failed = |error: io::Error| match (error.kind(), path.file_name()) {
        (io::ErrorKind::NotFound, Some(name)) => {
            let hint = suggest::near_miss(&name.to_string_lossy(), names_in(folder_of(path)));
            failure("read", path, &error).map(|problem| problem.maybe_help(hint.clone()))
        }
        _ => failure("read", path, &error),
    };
    inputs::note_file(path);
    let file = fs::File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    let mut bytes = Vec::new();
    if (PARALLEL_BYTES..=limit_bytes).contains(&size) {
        bytes = read_in_parallel(path, size as usize).map_err(failed)?;
    } else if size <= limit_bytes {
        bytes.reserve_exact(size as usize + 1);
        file.take(limit_bytes + 1).read_to_end(&mut bytes).map_err(failed)?;
    }
    if size.max(bytes.len() as u64) > limit_bytes {
        return Err(Diagnostic::in_file(path, format!("larger than the limit of {} MB", limit_bytes >> 20)).into());
    }
    Ok(bytes)
}

/// A file's text, and a warning if letters that count had to be guessed. `content` takes the comment off a line.
pub fn read_text(
    path: &Path,
    limit_bytes: u64,
    content: impl Fn(&str) -> &str,
) -> Result<(String, Option<Diagnostic>)> {
    let bytes = text::narrow(read(path, limit_bytes)?);
    let is_doubtful = |letter: char| !letter.is_ascii() && letter.is_alphabetic() && !"µº".contains(letter);
    let is_guessed = |line| matches!(text::decode_line(line), Cow::Owned(line) if content(&line).contains(is_doubtful));
    let warning = text::lines(&bytes).position(is_guessed).map(|index| {
        let problem = Diagnostic::new("this text is not Unicode, so it is read as Western European (Windows-1252)");
        problem.at_line(path, index + 1).help("if it looks wrong, save the file as UTF-8")
    });
    Ok((text::decode(bytes), warning))
}

/// Most of the time goes into touching fresh memory, which threads can share.
fn read_in_parallel(path: &Path, size: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; size];
    let piece_bytes = size.div_ceil(rayon::current_num_threads());
    bytes.par_chunks_mut(piece_bytes).enumerate().try_for_each(|(index, piece)| {
        let mut file = fs::File::open(path)?;
        file.seek(SeekFrom::Start((index * piece_bytes) as u64))?;
        file.read_exact(piece)
    })?;
    Ok(bytes)
}

/// The names in a folder, sorted; none if it cannot be listed.
pub fn names_in(folder: &Path) -> Vec<String> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    names.sort();
    names
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// A path as a file in `folder` wrote it, with either kind of slash.
pub fn resolve(folder: &Path, written: &str) -> PathBuf {
    folder.join(written.replace('\\', "/"))
}

/// The extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub fn create_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|error| failure("create the folder", folder, &error))
}
