//! The formats, and how a file's content tells them apart.

use std::fmt;
use std::path::Path;

use crate::translation::{Imported, Judge, Translation};
use crate::{ads, qucs, spice};
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result};
use rtps_base::files;
use rtps_base::inputs::Inputs;
use rtps_circuit::netlist::Dialect;

/// Designs that people may try: how each starts, what it is, and the way round.
const UNREADABLE: [(&str, &str, &str); 4] = [
    (
        "<QucsStudio Schematic",
        "a QucsStudio schematic",
        "its parts differ from Qucs's; redraw it in Qucs-S, or type it as a netlist",
    ),
    ("Version 4\nSHEET", "an LTspice schematic", LTSPICE_NETLIST),
    (
        "Version 4.1\nSHEET",
        "an LTspice schematic",
        LTSPICE_NETLIST,
    ),
    (
        "(kicad_sch",
        "a KiCad schematic",
        "export a SPICE netlist from KiCad, and import that",
    ),
];
const LTSPICE_NETLIST: &str =
    "save LTspice's SPICE netlist of it, which is a .net file, and import that";

/// The format of another simulator's design.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A schematic of Qucs or Qucs-S.
    QucsSchematic,
    /// The netlist that Qucs hands to its simulator.
    QucsNetlist,
    /// The `netlist.log` of Keysight's ADS.
    Ads,
    /// A deck from ngspice, LTspice, Xyce or HSPICE.
    Spice,
}

/// Returns the format that a text has the marks of. No text with one of our own ports or frequencies has any. It is
/// an error if the text is a design that cannot be read.
pub fn detect(path: &Path, text: &str) -> Result<Option<Format>> {
    let start = text.trim_start();
    if let Some((_, what, help)) = UNREADABLE.iter().find(|own| start.starts_with(own.0)) {
        let problem = Diagnostic::in_file(path, format!("this is {what}, which cannot be read"));
        return Err(problem.of_kind(ErrorKind::Syntax).help(*help).into());
    }
    let is_ours = |line: &str| {
        let first = line.split_whitespace().next().unwrap_or_default();
        first.eq_ignore_ascii_case(".port") || first.eq_ignore_ascii_case(".freq")
    };
    Ok(if qucs::schematic::recognises(text) {
        Some(Format::QucsSchematic)
    } else if text.lines().any(is_ours) {
        None
    } else if ads::netlist::recognises(text) {
        Some(Format::Ads)
    } else if qucs::netlist::recognises(text) {
        Some(Format::QucsNetlist)
    } else {
        spice::recognises(text).then_some(Format::Spice)
    })
}

impl Format {
    /// Returns its name in JSON: `qucs-schematic`, `qucs-netlist`, `ads` or `spice`.
    pub fn name(self) -> &'static str {
        match self {
            Self::QucsSchematic => "qucs-schematic",
            Self::QucsNetlist => "qucs-netlist",
            Self::Ads => "ads",
            Self::Spice => "spice",
        }
    }
}

/// It displays as a noun, such as "Qucs schematic".
impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::QucsSchematic => "Qucs schematic",
            Self::QucsNetlist => "Qucs netlist",
            Self::Ads => "ADS netlist",
            Self::Spice => "SPICE deck",
        })
    }
}

/// Translates the design at `path`, whose decoded content is `text`.
pub fn import(
    format: Format,
    path: &Path,
    text: String,
    inputs: &Inputs,
    judge: Judge,
) -> Result<Imported> {
    let (translate, dialect): (fn(&mut Translation), _) = match format {
        Format::QucsSchematic => (qucs::schematic::translate, Dialect::Native),
        Format::QucsNetlist => (qucs::netlist::translate, Dialect::Native),
        Format::Ads => (ads::netlist::translate, Dialect::Native),
        Format::Spice => (spice::translate, Dialect::Spice),
    };
    let mut translation = Translation::new(path, text, dialect, inputs);
    translation.comment(format!("Imported from the {format} {}", files::name(path)));
    translate(&mut translation);
    translation.finish(judge)
}
