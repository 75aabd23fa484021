//! Where a job writes its files.

use std::path::{Path, PathBuf};

use crate::output::Folder;
use crate::output::chart_options::{ChartFormat, ChartOptions, ChartStyle, Gallery};
use rtps_base::diagnostic::{Result, Warnings};
use rtps_base::files;
use rtps_base::inputs::Inputs;
use rtps_circuit::project::Project;

/// Where a job writes, and what.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// The folder, which is `out/<the input's name>` unless given.
    pub folder: Option<PathBuf>,
    /// Whether to draw the plots and write the report.
    pub plots: bool,
    /// Whether `run` writes a Touchstone file for each state.
    pub states: bool,
    /// Whether the charts of `run` show the goals.
    pub goals: bool,
    /// How the charts are laid out. The report always shows them as for a screen.
    pub style: ChartStyle,
    /// The files of each chart, which are SVG and PNG unless chosen.
    pub formats: Vec<ChartFormat>,
    /// Where to keep the charts in memory as well.
    pub gallery: Option<Gallery>,
}

impl Default for Output {
    fn default() -> Self {
        Self {
            folder: None,
            plots: true,
            states: true,
            goals: true,
            style: ChartStyle::Screen,
            formats: vec![ChartFormat::Svg, ChartFormat::Png],
            gallery: None,
        }
    }
}

impl Output {
    /// Writes everything into this folder.
    pub fn to(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: Some(folder.into()),
            ..Self::default()
        }
    }

    /// Returns the folder of a command that works on the file `subject`, and the name that stands for that file.
    pub(crate) fn folder_for(&self, command: &str, subject: &Path) -> (PathBuf, String) {
        let stem = files::stem(subject).replace(['{', '}'], "");
        let name = if stem.trim_matches('.').is_empty() {
            command.to_owned()
        } else {
            stem
        };
        let folder = self.folder.clone();
        (folder.unwrap_or_else(|| Path::new("out").join(&name)), name)
    }
}

/// One job's output folder. Without an [`Output`] it accepts every file and writes none.
pub(crate) struct Destination<'a> {
    folder: Option<Folder<'a>>,
    wants_plots: bool,
}

impl<'a> Destination<'a> {
    /// Opens the folder of a command that works on the file `subject`.
    pub fn open(
        output: Option<&Output>,
        command: &str,
        subject: &Path,
        inputs: &Inputs,
        warnings: &'a Warnings,
    ) -> Result<Self> {
        let Some(output) = output else {
            return Ok(Self {
                folder: None,
                wants_plots: false,
            });
        };
        output.style.check()?;
        let (path, name) = output.folder_for(command, subject);
        let mut folder = Folder::open(path, command, &name, inputs.clone(), warnings)?;
        folder.charts = ChartOptions {
            style: output.style,
            formats: output.formats.clone(),
            gallery: output.gallery.clone(),
        };
        Ok(Self {
            folder: Some(folder),
            wants_plots: output.plots,
        })
    }

    pub fn of_project(
        output: Option<&Output>,
        command: &str,
        project: &'a Project,
    ) -> Result<Self> {
        Self::open(
            output,
            command,
            project.path(),
            &project.netlist.inputs,
            &project.warnings,
        )
    }

    pub fn folder(&self) -> Option<&Folder<'a>> {
        self.folder.as_ref()
    }

    /// The folder, if plots are wanted.
    pub fn for_plots(&self) -> Option<&Folder<'a>> {
        self.folder().filter(|_| self.wants_plots)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        self.folder()
            .map_or(Ok(()), |folder| folder.write(name, content.as_ref()))
    }

    pub fn finish(self) -> Result<Option<PathBuf>> {
        self.folder.map(Folder::finish).transpose()
    }
}
