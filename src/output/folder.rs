//! An output folder. A command replaces and removes only the files that its [`FileList`] shows to be its own.
//!
//! Commands that share a folder take turns, by a lock on `.rtps-sim-lock`.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{fs, io};

use super::chart_options::ChartOptions;
use super::file_list::{FileList, Fingerprint, ListedFile};
use super::names;
use rtps_base::atomic_write::Draft;
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result, Warnings};
use rtps_base::inputs::Inputs;
use rtps_base::sync::locked;
use rtps_base::{atomic_write, files};

const LOCK: &str = ".rtps-sim-lock";

pub struct Folder<'a> {
    pub path: PathBuf,
    pub charts: ChartOptions,
    owner: String,
    list: FileList,
    /// The listed names, keyed in lower case, since a file system may ignore case.
    spellings: HashMap<String, Vec<String>>,
    written: Mutex<BTreeMap<String, ListedFile>>,
    inputs: Inputs,
    pub(super) warnings: &'a Warnings,
    _lock: File,
}

fn subfolder(name: &str) -> Option<&str> {
    name.rsplit_once('/').map(|(folder, _)| folder)
}

/// Waits for any other command that is writing into the folder. The lock ends with its process.
fn take_turn(folder: &Path) -> Result<File> {
    let path = folder.join(LOCK);
    let opened = File::options()
        .create(true)
        .write(true)
        .truncate(false)
        .open(&path);
    let file = opened.map_err(|error| files::failure("write", &path, &error))?;
    // Some network disks have no locks, and a single user must still be able to work there.
    let _ = file.lock();
    Ok(file)
}

impl<'a> Folder<'a> {
    /// Whether the folder holds files that a command wrote, for any input.
    pub fn has_files_of(&self, command: &str) -> bool {
        self.list.entries.iter().any(|(name, entry)| {
            entry.owner.split(' ').next() == Some(command) && self.path.join(name).exists()
        })
    }

    /// Creates and locks the folder. `subject` is the name of the command's input. None of `inputs` is ever replaced.
    pub fn open(
        path: PathBuf,
        command: &str,
        subject: &str,
        inputs: Inputs,
        warnings: &'a Warnings,
    ) -> Result<Self> {
        files::create_folder(&path)?;
        let lock = take_turn(&path)?;
        let list = FileList::open(&path)?;

        // Release 8217ce9 wrote its drafts in the subfolders.
        let subfolders: BTreeSet<&str> = list
            .entries
            .keys()
            .filter_map(|name| subfolder(name))
            .collect();
        for folder in subfolders.into_iter().chain([""]) {
            atomic_write::remove_abandoned(&path.join(folder));
        }
        let mut spellings: HashMap<String, Vec<String>> = HashMap::new();
        for name in list.entries.keys() {
            spellings
                .entry(name.to_lowercase())
                .or_default()
                .push(name.clone());
        }
        let owner = format!("{command} {}", names::escaped(subject));
        Ok(Self {
            path,
            charts: ChartOptions::default(),
            owner,
            list,
            spellings,
            written: Mutex::default(),
            inputs,
            warnings,
            _lock: lock,
        })
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.write_with(name, |file| file.write_all(bytes))
    }

    /// Writes one file atomically, from any thread. `name` is relative to the folder, with `/` as its separator.
    pub fn write_with(
        &self,
        name: &str,
        send: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let path = self.path.join(name);
        self.inputs.protect(&path)?;
        let old = match Fingerprint::of_file(&path) {
            Ok(old) => Some(old),
            Err(error) if path.exists() => return Err(files::failure("replace", &path, &error)),
            Err(_) => {
                files::create_folder(files::folder_of(&path))?;
                None
            }
        };
        let mut content = Fingerprint::default();
        let draft = Draft::write(&path, &self.path, |file| {
            content = Fingerprint::of_stream(file, send)?;
            Ok(())
        })?;
        if let Some(old) = old {
            self.make_room(name, old, content)?;
        }
        self.list.announce(&self.owner, content, name)?;
        let entry = ListedFile {
            owner: self.owner.clone(),
            contents: vec![content],
        };
        locked(&self.written).insert(name.to_owned(), entry);
        draft.keep()
    }

    /// Finds the listed names that lead to the same file as `name`.
    fn listed_as(&self, name: &str) -> impl Iterator<Item = &String> {
        let alike = self
            .spellings
            .get(&name.to_lowercase())
            .into_iter()
            .flatten();
        alike.filter(move |other| {
            *other == name
                || same_file::is_same_file(self.path.join(name), self.path.join(other))
                    .unwrap_or(false)
        })
    }

    fn make_room(&self, name: &str, old: Fingerprint, new: Fingerprint) -> Result<()> {
        let path = self.path.join(name);
        let entries: Vec<&ListedFile> = self
            .listed_as(name)
            .map(|listed| &self.list.entries[listed])
            .collect();
        if old == new || entries.iter().any(|entry| entry.contents.contains(&old)) {
            // Renaming onto a file makes some disks flush it, which is far slower than the run.
            return fs::remove_file(&path)
                .map_err(|error| files::failure("replace", &path, &error));
        }
        if entries.is_empty() {
            let problem = Diagnostic::in_file(
                &path,
                "rtps-sim did not write this file, so it does not replace it",
            );
            return Err(problem.help("move it away, or choose another --out").into());
        }
        let mut places = (1..).map(|count| self.path.join(format!("{name}.edited{count}")));
        let aside = places.find(|place| !place.exists()).unwrap_or_default();
        let message = format!("it was edited, so it is kept as {}", files::name(&aside));
        self.warnings
            .push(Diagnostic::in_file(&path, message).of_kind(ErrorKind::File));
        fs::rename(&path, aside).map_err(|error| files::failure("rename", &path, &error))
    }

    /// Removes what an earlier run of the same command left and this one did not write, unless it was edited.
    pub fn finish(self) -> Result<PathBuf> {
        let written = std::mem::take(&mut *locked(&self.written));
        let replaced: BTreeSet<&String> = written
            .keys()
            .flat_map(|name| self.listed_as(name))
            .collect();
        // Another netlist's states must not stay mixed in with those of a sweep of the same name.
        let sweeps: BTreeSet<&str> = written.keys().filter_map(|name| subfolder(name)).collect();

        let mut kept = written.clone();
        for (name, entry) in self
            .list
            .entries
            .iter()
            .filter(|(name, _)| !replaced.contains(name))
        {
            let path = self.path.join(name);
            let is_in_own_sweep =
                subfolder(name).is_some_and(|folder| folder != "plots" && sweeps.contains(folder));
            let is_own = entry.owner == self.owner || is_in_own_sweep;
            if is_own && is_unchanged(&path, entry) && self.inputs.protect(&path).is_ok() {
                self.remove(name)?;
            } else if path.exists() {
                kept.insert(name.clone(), entry.clone());
            }
        }
        self.list.replace(&kept)?;
        Ok(self.path)
    }

    fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        fs::remove_file(&path).map_err(|error| files::failure("remove", &path, &error))?;
        if let Some(folder) = subfolder(name) {
            // This succeeds only once the folder is empty.
            let _ = fs::remove_dir(self.path.join(folder));
        }
        Ok(())
    }
}

fn is_unchanged(path: &Path, entry: &ListedFile) -> bool {
    Fingerprint::of_file(path).is_ok_and(|found| entry.contents.contains(&found))
}
