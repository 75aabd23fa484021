//! An output folder, and the list by which a command knows its own files in it.
//!
//! The list is `.rtps-sim-files`: a version line, then one line for each file with its owner, size, CRC-32 and path,
//! separated by tabs. A later line replaces an earlier one, and a line is added before its file is written, so an
//! interrupted run leaves no file unaccounted for.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use super::names;
use crate::base::diagnostic::{Diagnostic, Result, Warnings};
use crate::base::sync::locked;
use crate::base::{files, inputs};

const LIST: &str = ".rtps-sim-files";
const VERSION_LINE: &str = "rtps-sim files 1";

/// A file's size and CRC-32.
type Fingerprint = (usize, u32);

struct Entry {
    /// The command and the name of its input.
    owner: String,
    /// What the file may hold: more than one after an interrupted run.
    contents: Vec<Fingerprint>,
}

pub struct Folder<'a> {
    pub path: PathBuf,
    owner: String,
    earlier: BTreeMap<String, Entry>,
    written: Mutex<BTreeMap<String, Fingerprint>>,
    list: fs::File,
    /// What the list held at the start.
    listed: String,
    warnings: &'a Warnings,
}

/// Takes the fingerprint of what passes through it.
struct Checksum<W> {
    inner: W,
    size: usize,
    crc: crc32fast::Hasher,
}

impl<W: Write> Write for Checksum<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write_all(bytes)?;
        self.size += bytes.len();
        self.crc.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

fn fingerprint(inner: impl Write, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Fingerprint> {
    let mut checksum = Checksum { inner, size: 0, crc: crc32fast::Hasher::new() };
    content(&mut checksum).map(|()| (checksum.size, checksum.crc.finalize()))
}

fn fingerprint_of(path: &Path) -> io::Result<Fingerprint> {
    fingerprint(io::sink(), |out| {
        io::copy(&mut io::BufReader::with_capacity(48 << 10, fs::File::open(path)?), out).map(drop)
    })
}

fn line(owner: &str, (size, crc): Fingerprint, name: &str) -> String {
    format!("{owner}\t{size}\t{crc}\t{name}\n")
}

fn parse_line(line: &str) -> Option<(&str, Fingerprint, &str)> {
    let [owner, size, crc, name] = line.split('\t').collect::<Vec<_>>()[..] else { return None };
    let is_inside = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
    is_inside.then_some((owner, (size.parse().ok()?, crc.parse().ok()?), name))
}

fn subfolder(name: &str) -> Option<&str> {
    name.rsplit_once('/').map(|parts| parts.0)
}

impl<'a> Folder<'a> {
    /// The folder is `chosen`, or else `out/<subject>`.
    pub fn open(chosen: Option<&Path>, command: &str, subject: &str, warnings: &'a Warnings) -> Result<Self> {
        let subject = if subject.trim_matches('.').is_empty() { command } else { subject };
        let path = chosen.map_or_else(|| Path::new("out").join(subject), Path::to_owned);
        files::create_folder(&path)?;
        let list_path = path.join(LIST);
        let text = String::from_utf8_lossy(&fs::read(&list_path).unwrap_or_default()).into_owned();
        if text.lines().next().is_some_and(|first| first != VERSION_LINE) {
            return Err(Diagnostic::in_file(&list_path, "this list is damaged, or of a later version")
                .help("choose another --out")
                .into());
        }
        let mut earlier: BTreeMap<String, Entry> = BTreeMap::new();
        for (owner, content, name) in text.lines().filter_map(parse_line) {
            let contents = earlier.remove(name).map_or_else(Vec::new, |entry| entry.contents);
            earlier.insert(
                name.to_owned(),
                Entry { owner: owner.to_owned(), contents: [contents, vec![content]].concat() },
            );
        }
        let failed = |error| files::failure("write", &list_path, &error);
        let mut list = fs::OpenOptions::new().create(true).append(true).open(&list_path).map_err(failed)?;
        if text.is_empty() {
            list.write_all(format!("{VERSION_LINE}\n").as_bytes()).map_err(failed)?;
        }
        let owner = format!("{command} {}", names::for_path(subject));
        Ok(Self { path, owner, earlier, written: Mutex::default(), list, listed: text, warnings })
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.write_with(name, |file| file.write_all(bytes))
    }

    /// `name` is relative to the folder, with `/` between its pieces. May be called from any thread.
    pub fn write_with(&self, name: &str, send: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let (path, mut content) = (self.path.join(name), Fingerprint::default());
        let old = match fingerprint_of(&path) {
            Err(error) if path.exists() => return Err(files::failure("replace", &path, &error)),
            Err(_) => files::create_folder(files::folder_of(&path)).map(|()| None)?,
            Ok(old) => Some(old),
        };
        let draft = files::Draft::write(&path, |file| fingerprint(file, send).map(|found| content = found))?;
        old.map_or(Ok(()), |old| self.make_room(name, &path, old, content))?;
        if !self.earlier.get(name).is_some_and(|entry| entry.owner == self.owner && entry.contents == [content]) {
            let added = (&self.list).write_all(line(&self.owner, content, name).as_bytes());
            added.map_err(|error| files::failure("write", &self.path.join(LIST), &error))?;
        }
        locked(&self.written).insert(name.to_owned(), content);
        draft.keep()
    }

    fn make_room(&self, name: &str, path: &Path, old: Fingerprint, new: Fingerprint) -> Result<()> {
        match self.earlier.get(name) {
            None if old != new => {
                let problem = Diagnostic::in_file(path, "rtps-sim did not write this file, so it does not replace it");
                Err(problem.help("move it away, or choose another --out").into())
            }
            Some(entry) if old != new && !entry.contents.contains(&old) => {
                let aside =
                    (1..).map(|count| self.path.join(format!("{name}.edited{count}"))).find(|aside| !aside.exists());
                let aside = aside.unwrap_or_default();
                self.warnings.push(Diagnostic::in_file(
                    path,
                    format!("it was edited, so it is kept as {}", files::name(&aside)),
                ));
                fs::rename(path, aside).map_err(|error| files::failure("rename", path, &error))
            }
            // Renaming onto a file makes some file systems flush it to the disk, which is far slower than the run.
            _ => fs::remove_file(path).map_err(|error| files::failure("replace", path, &error)),
        }
    }

    /// Removes what an earlier run of the same command left and this one did not write, unless it was edited.
    pub fn finish(self) -> Result<PathBuf> {
        let written = locked(&self.written);
        let mut text = format!("{VERSION_LINE}\n");
        text.extend(written.iter().map(|(name, &content)| line(&self.owner, content, name)));
        // Another netlist's states must not stay mixed in with those of a sweep of the same name.
        let shared: BTreeSet<&str> =
            written.keys().filter_map(|name| subfolder(name)).filter(|&name| name != "plots").collect();
        for (name, entry) in self.earlier.iter().filter(|(name, _)| !written.contains_key(*name)) {
            let path = self.path.join(name);
            let is_own = entry.owner == self.owner || subfolder(name).is_some_and(|folder| shared.contains(folder));
            let is_unchanged = || fingerprint_of(&path).is_ok_and(|old| entry.contents.contains(&old));
            if is_own && is_unchanged() && inputs::protect(&path).is_ok() {
                fs::remove_file(&path).map_err(|error| files::failure("remove", &path, &error))?;
                // This succeeds only once the folder is empty.
                let _ = subfolder(name).map(|folder| fs::remove_dir(self.path.join(folder)));
            } else if path.exists() {
                text.extend(entry.contents.iter().map(|&content| line(&entry.owner, content, name)));
            }
        }
        if text == self.listed {
            return Ok(self.path);
        }
        let list_path = self.path.join(LIST);
        drop(self.list);
        fs::remove_file(&list_path).map_err(|error| files::failure("replace", &list_path, &error))?;
        files::write_whole(&list_path, text.as_bytes()).map(|()| self.path)
    }
}
