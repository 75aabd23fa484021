//! Changes a family file by file, in parallel, so that memory does not grow with the number of files.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::api::convert::{TouchstoneFormat, WrittenFiles, check_distinct};
use crate::output::names;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Errors, Result, Warnings};
use rtps_base::inputs::Inputs;
use rtps_base::{atomic_write, files, text};
use rtps_network::Network;
use rtps_network::family::Member;
use rtps_network::formats;
use rtps_network::formats::pattern::{self, Listing, Match, WARNED_FILES};

/// The start of a file in which the comments of its header are looked for.
const HEADER_BYTES: u64 = 32 << 10;

/// The files of a pattern, each of which is protected as an input from the start.
pub(super) struct Sources<'a> {
    pattern: &'a Path,
    pub listing: Listing,
}

impl<'a> Sources<'a> {
    pub fn list(pattern: &'a Path, inputs: &Inputs, warnings: &Warnings) -> Result<Self> {
        let mut listing = match pattern.to_str().filter(|_| !pattern.is_file()) {
            Some(pattern) if pattern.contains(['*', '?']) && !pattern.contains('{') => {
                Listing::of_files(pattern::files_of(pattern, inputs)?)
            }
            Some(pattern) => pattern::list_family(Path::new(""), pattern, inputs, warnings)?,
            None => Listing::of_files([pattern.to_owned()]),
        };
        let files = &mut listing.files;
        files.sort_by(|a, b| {
            a.values
                .partial_cmp(&b.values)
                .expect("the values are finite")
        });
        files.iter().for_each(|file| inputs.note_file(&file.path));
        if let Some([first, second]) = files
            .array_windows()
            .find(|[a, b]| a.values == b.values && !a.values.is_empty())
        {
            let [first, second] = [first, second].map(|own| text::shown(&own.path));
            let message = format!("{first} and {second} both hold the same values");
            return Err(Diagnostic::in_file(pattern, message).into());
        }
        Ok(Self { pattern, listing })
    }

    /// Whether there are several files, and no variable to tell them apart by.
    pub fn are_unnumbered(&self) -> bool {
        self.listing.variables.is_empty() && self.listing.files.len() > 1
    }
}

/// Where the changed networks go.
pub(super) struct Batch<'a> {
    pub sources: Sources<'a>,
    /// A pattern, in which `*` stands for the name of the source without its extension.
    pub output: &'a Path,
    pub format: TouchstoneFormat,
    /// The files that must not be overwritten.
    pub inputs: &'a Inputs,
    /// The words in the header of every result, by which an earlier one may be replaced.
    pub mark: &'static str,
}

impl Batch<'_> {
    /// Reads, changes and writes each network. `change` gets the values of the pattern's variables and of the file's own.
    ///
    /// A bad file does not stop the others. Nothing is written if an output is an input, or if two have one name.
    pub fn run(
        &self,
        stage: &str,
        control: &Control,
        warnings: &Warnings,
        change: impl Fn(Member, &Warnings) -> Result<Network> + Sync,
    ) -> Result<WrittenFiles> {
        let Listing {
            variables, files, ..
        } = &self.sources.listing;
        let paths = self.paths(variables, files.iter().map(|file| (file, &file.values[..])))?;
        let folders: BTreeSet<&Path> = paths.iter().map(|path| files::folder_of(path)).collect();
        folders.into_iter().for_each(atomic_write::remove_abandoned);

        let stage = control.stage(stage, files.len());
        let outcomes: Vec<_> = (files.par_iter())
            .map(|file| {
                let own = Warnings::default();
                let outcome = control.check().and_then(|()| self.one(file, &own, &change));
                stage.advance(1);
                (outcome, own.all())
            })
            .collect();
        control.check()?;

        let (mut errors, mut written, mut warned_files) = (Errors::default(), Vec::new(), 0);
        for (outcome, own) in outcomes {
            written.extend(errors.keep(outcome));
            let (of_files, general): (Vec<_>, Vec<_>) =
                own.into_iter().partition(|own| own.file().is_some());
            warnings.extend(general);
            let known = warnings.all();
            warned_files += usize::from(of_files.iter().any(|own| !known.contains(own)));
            if warned_files <= WARNED_FILES {
                warnings.extend(of_files);
            }
        }
        let about_all = |message| warnings.push(Diagnostic::in_file(self.sources.pattern, message));
        if warned_files > WARNED_FILES {
            let more = text::counted(warned_files - WARNED_FILES, "more file");
            about_all(format!("{more} gave warnings"));
        }
        if !errors.is_empty() && !written.is_empty() {
            let (done, all) = (written.len(), files.len());
            about_all(format!("only {done} of its {all} files were written"));
        }
        errors.finish()?;
        let all = written.into_iter().reduce(|mut all, own| {
            all.paths.extend(own.paths);
            all
        });
        Ok(all.expect("a listing has a file"))
    }

    fn one(
        &self,
        file: &Match,
        warnings: &Warnings,
        change: impl Fn(Member, &Warnings) -> Result<Network>,
    ) -> Result<WrittenFiles> {
        let mut family = formats::read_file(&file.path, self.inputs, warnings)?;
        let variables = [&self.sources.listing.variables[..], &family.variables].concat();
        for member in &mut family.members {
            member.values.splice(0..0, file.values.iter().copied());
        }
        let paths = self.paths(
            &variables,
            family.members.iter().map(|own| (file, &own.values[..])),
        )?;
        let mut size = None;
        for (member, path) in family.members.into_iter().zip(&paths) {
            let network = change(member, warnings)?;
            self.format.save(&network, path)?;
            size.get_or_insert((network.ports(), network.frequencies_hz.len()));
        }
        let (ports, points) = size.expect("a family has a member");
        Ok(WrittenFiles {
            paths,
            ports,
            points,
        })
    }

    /// Names each output, and checks that it is no other output and no input.
    fn paths<'v>(
        &self,
        variables: &[String],
        members: impl Iterator<Item = (&'v Match, &'v [f64])>,
    ) -> Result<Vec<PathBuf>> {
        let source = self.sources.pattern;
        let name = |(file, values): (&Match, &[f64])| {
            let path = names::of_member(self.output, source, variables, values);
            match path.to_str() {
                Some(text) => text.replace('*', &files::stem(&file.path)).into(),
                None => path,
            }
        };
        let paths: Vec<PathBuf> = members.map(name).collect();
        check_distinct(&paths, source, variables)?;
        paths
            .iter()
            .try_for_each(|path| protect(path, self.inputs, self.mark))?;
        Ok(paths)
    }
}

/// Fails if `path` is an input, or holds a network whose header lacks `mark`. That may be a raw measurement: a shell
/// turns `calibrate *.s2p` into a command that names one as the output.
pub(super) fn protect(path: &Path, inputs: &Inputs, mark: &str) -> Result<()> {
    inputs.protect(path)?;
    if !path.is_file() {
        return Ok(());
    }
    let mut header = Vec::new();
    let file = std::fs::File::open(path);
    file.and_then(|file| file.take(HEADER_BYTES).read_to_end(&mut header))
        .map_err(|error| files::failure("read", path, &error))?;
    if memchr::memmem::find(&header, mark.as_bytes()).is_some() {
        return Ok(());
    }
    match formats::read_file(path, &Inputs::default(), &Warnings::default()) {
        Ok(family)
            if !family
                .first()
                .comments
                .iter()
                .any(|line| line.contains(mark)) =>
        {
            let message =
                "it holds data that this command did not write, which is never overwritten";
            let problem = Diagnostic::in_file(path, message).of_kind(ErrorKind::File);
            Err(problem
                .help("choose another output, or delete it first; put a pattern in quotes")
                .into())
        }
        _ => Ok(()),
    }
}
