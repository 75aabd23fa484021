//! `import`: another simulator's design as a netlist of ours.

use std::path::{Path, PathBuf};

use super::circuit::Circuit;
use super::output::{Destination, Output};
use super::tuned::WrittenNetlist;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result};
use rtps_base::{files, limits, text};
use rtps_circuit::netlist::rewrite;

pub use rtps_import::Format as ImportFormat;

/// Another simulator's design, as a netlist of ours.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Import {
    /// What the design's content showed it to be.
    pub format: ImportFormat,
    /// The netlist, which is named after the design.
    pub netlist: WrittenNetlist,
    /// The number of elements, once the subcircuits are expanded.
    pub parts: usize,
    /// The number of ports.
    pub ports: usize,
    /// What the netlist goes without, each with its file and line in the design.
    pub left_out: Vec<Diagnostic>,
    /// The folder that the netlist was written into.
    pub folder: Option<PathBuf>,
    /// The warnings, each with its kind, its place in the design and its hint.
    pub diagnostics: Vec<Diagnostic>,
    /// The text of each diagnostic.
    pub warnings: Vec<String>,
}

impl Circuit {
    /// Translates a Qucs schematic or netlist, an ADS netlist or a SPICE deck into a netlist of ours, and checks it. The
    /// file's content decides its format, and errors point at its own lines.
    ///
    /// ```
    /// let import = rtps_sim::Circuit::import("netlists/import/low_pass.sch", None, &Default::default())?;
    /// assert_eq!(import.format.name(), "qucs-schematic");
    /// assert!(import.netlist.text.contains(".port 1"));
    /// assert_eq!(import.netlist.circuit.solve()?.ports(), 2);
    /// # Ok::<(), rtps_sim::Error>(())
    /// ```
    pub fn import(
        path: impl AsRef<Path>,
        output: Option<&Output>,
        control: &Control,
    ) -> Result<Import> {
        let path = path.as_ref();
        control.inputs.note_file(path);
        let text = text::decode(files::read(path, limits::NETLIST_BYTES)?);
        let format = rtps_import::detect(path, &text)?.ok_or_else(|| unknown_format(path))?;
        let imported = Self::translated(format, path, text, control)?;
        let circuit = Self::changed(imported.definition, &[], control)?;
        let check = circuit.check(control)?;

        let project = circuit.project_for(control);
        let destination = Destination::of_project(output, "import", &project)?;
        let folder = destination
            .folder()
            .map_or(files::folder_of(path), |own| &own.path);
        let name = format!("{}.net", text::printable(&files::stem(path)));
        let copies = rewrite::rewritten(&project.netlist, &[], &[], &name, folder);
        let text = copies[0].1.clone();
        destination.write(&name, &text)?;
        let circuit = Self::changed(
            project.netlist.parse_copies(&copies, folder)?,
            &[],
            &Control::new(),
        )?;
        Ok(Import {
            format,
            netlist: WrittenNetlist {
                name,
                text,
                circuit,
            },
            parts: check.parts,
            ports: check.ports,
            left_out: imported.left_out,
            folder: destination.finish()?,
            diagnostics: check.diagnostics,
            warnings: check.warnings,
        })
    }
}

fn unknown_format(path: &Path) -> Diagnostic {
    let problem = match Circuit::load(path) {
        Ok(_) => Diagnostic::in_file(path, "this is a netlist of ours already")
            .help("every command takes it as it is"),
        Err(_) => Diagnostic::in_file(
            path,
            "this is no Qucs schematic or netlist, ADS netlist or SPICE deck",
        )
        .help("from ADS, take the netlist.log that a simulation leaves in the workspace"),
    };
    problem.of_kind(ErrorKind::Syntax)
}
