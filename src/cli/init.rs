//! `init`: writes the examples that the binary carries.

use std::path::PathBuf;

use include_dir::{Dir, File, include_dir};
use serde_json::json;

use super::console::{Console, Status, shown};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::{draft, files, text};

static EXAMPLES: [(&str, Dir); 2] =
    [("netlists", include_dir!("$CARGO_MANIFEST_DIR/netlists")), ("data", include_dir!("$CARGO_MANIFEST_DIR/data"))];

/// Write the example netlists/ and data/ into a folder; nothing is overwritten
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim init my_project")]
pub struct Args {
    #[arg(default_value = ".")]
    dir: PathBuf,
}

fn all_files(folder: &'static Dir) -> Vec<&'static File<'static>> {
    folder.files().chain(folder.dirs().flat_map(all_files)).collect()
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let (mut written, mut kept) = (Vec::new(), Vec::new());
        let mut tidied = std::collections::HashSet::new();
        for (name, file) in
            EXAMPLES.iter().flat_map(|(name, folder)| all_files(folder).into_iter().map(move |file| (name, file)))
        {
            let path = self.dir.join(name).join(file.path());
            // A link to nowhere is somebody's too.
            if path.symlink_metadata().is_ok() {
                if std::fs::read(&path).ok().as_deref() != Some(file.contents()) {
                    console
                        .warnings
                        .push(Diagnostic::in_file(&path, "it differs from the example, and is left as it is"));
                }
                kept.push(shown(&path));
            } else {
                files::create_folder(files::folder_of(&path))?;
                if tidied.insert(files::folder_of(&path).to_owned()) {
                    draft::remove_abandoned(files::folder_of(&path));
                }
                draft::write_whole(&path, file.contents())?;
                written.push(shown(&path));
            }
        }
        let next = shown(&self.dir.join("netlists/dual_band.net"));
        console.print(
            || {
                format!(
                    "Wrote {} and kept {}. Next:\n  rtps-sim run {next}",
                    text::counted(written.len(), "file"),
                    kept.len()
                )
            },
            || json!({"written": written, "kept": kept}),
        )?;
        Ok(Status::Done)
    }
}
