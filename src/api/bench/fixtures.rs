//! `deembed`: [`Fixtures`] are given or extracted once, and then removed from any measurement.

use std::path::{Path, PathBuf};

use super::batch::{self, Batch, Sources};
use crate::api::convert::{TouchstoneFormat, WrittenFiles};
use crate::api::data::Data;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Error, Result, Warnings};
use rtps_base::inputs::Inputs;
use rtps_base::{files, number, text};
use rtps_calibration::{pads, two_x_thru};
use rtps_network::Network;
use rtps_network::deembed::deembed;
use rtps_network::family::Family;

/// The words by which a de-embedded file is recognised, and a half of a 2x-thru.
const DEEMBEDDED_BY: &str = "De-embedded by rtps-sim";
const EXTRACTED_BY: &str = "Extracted by rtps-sim";
/// The gain and the lack of reciprocity, in S, that the errors of measuring a passive part may explain.
const MEASUREMENT_ERROR: f64 = 0.05;

/// What lies between the calibrated ports and the part.
#[derive(Clone, Debug)]
pub struct Fixtures {
    left: Option<Data>,
    right: Option<Data>,
    origin: Origin,
    /// What the header of a de-embedded file calls them.
    name: String,
}

#[derive(Clone, Copy, Debug)]
enum Origin {
    Given,
    Thru {
        delay_s: f64,
        impedance_ohm: Option<f64>,
    },
    Pads,
}

/// The files that [`Fixtures::apply_to_files`] wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Deembedded {
    /// The fixtures that were removed.
    pub fixtures: Fixtures,
    /// The name or the pattern of the de-embedded files.
    pub output: PathBuf,
    /// Those files.
    pub written: WrittenFiles,
    /// The files of the left and the right fixture, if they were asked for.
    pub halves: Vec<PathBuf>,
    /// The warnings from extracting the fixtures and from removing them.
    pub diagnostics: Vec<Diagnostic>,
}

fn names<'a>(all: impl IntoIterator<Item = &'a Data>) -> String {
    Vec::from_iter(all.into_iter().map(Data::name)).join(" and ")
}

/// Warns if a measurement that looks passive has gain once it is de-embedded.
fn gain_of_a_passive_part(whole: &Network, part: &Network) -> Option<Diagnostic> {
    let gain = |network: &Network| {
        network
            .greatest_gain()
            .filter(|&(gain, _)| gain > 1.0 + MEASUREMENT_ERROR)
    };
    let (found, hz) = gain(part)?;
    (gain(whole).is_none() && whole.reciprocity_error() < MEASUREMENT_ERROR).then(|| {
        let (db, frequency) = (number::fixed(20.0 * found.log10(), 2), number::hertz(hz));
        let message =
            format!("it looks passive, but has {db} dB of gain at {frequency} once de-embedded");
        whole
            .problem(message)
            .help("check that the fixtures are this board's, and that each is taken off only once")
    })
}

impl Fixtures {
    /// Takes known fixtures. Port 2 of `left` and port 1 of `right` face the part. Either may be absent.
    pub fn new(left: Option<&Data>, right: Option<&Data>) -> Result<Self> {
        if left.is_none() && right.is_none() {
            return Err(Error::new("de-embedding needs a left or a right fixture"));
        }
        Ok(Self {
            left: left.cloned(),
            right: right.cloned(),
            origin: Origin::Given,
            name: names(left.into_iter().chain(right)),
        })
    }

    /// Splits a 2x-thru, which is the two fixtures back to back, as IEEE 370 does without impedance correction.
    ///
    /// A four-port is a pair of lines, from ports 1 and 2 to ports 3 and 4.
    pub fn from_thru(thru: &Data, control: &Control) -> Result<Self> {
        control.check()?;
        let (warnings, whole) = (thru.warnings_for(control), thru.only_network()?);
        let halves = two_x_thru::split(whole, &warnings)?;
        let name = whole.provenance().marked(&thru.name());
        let half = |mut network: Network, side: &str| {
            let comment = format!("{EXTRACTED_BY}: the {side} half of the 2x-thru {name}");
            network.comments.push(comment);
            Data::new(Family::single(network), thru.inputs.clone(), &warnings)
        };
        Ok(Self {
            left: Some(half(halves.left, "left")),
            right: Some(half(halves.right, "right")),
            origin: Origin::Thru {
                delay_s: halves.delay_s,
                impedance_ohm: halves.impedance_ohm,
            },
            name: format!("the halves of {name}"),
        })
    }

    /// Finds the pads' shunt admittances from an open dummy, and then the leads' series impedances from a shorted one.
    /// Either may be absent.
    pub fn from_pads(open: Option<&Data>, short: Option<&Data>, control: &Control) -> Result<Self> {
        control.check()?;
        let (warnings, mut inputs) = (control.warnings(), Inputs::default());
        for dummy in open.into_iter().chain(short) {
            warnings.extend(dummy.warnings().iter().cloned());
            inputs = inputs.with(&dummy.inputs);
        }
        let name = format!("the pads of {}", names(open.into_iter().chain(short)));
        let [open, short] = [open, short].map(|dummy| dummy.map(Data::only_network).transpose());
        let fixture = pads::fixture(open?, short?, &warnings)?;
        Ok(Self {
            left: Some(Data::new(Family::single(fixture), inputs, &warnings)),
            right: None,
            origin: Origin::Pads,
            name,
        })
    }

    /// The fixture before the part. The pads of an n-port are one fixture of 2n ports, whose last n face the part.
    pub fn left(&self) -> Option<&Data> {
        self.left.as_ref()
    }

    /// The fixture after the part.
    pub fn right(&self) -> Option<&Data> {
        self.right.as_ref()
    }

    /// The one-way delay of the whole 2x-thru.
    pub fn thru_delay_s(&self) -> Option<f64> {
        match self.origin {
            Origin::Thru { delay_s, .. } => Some(delay_s),
            _ => None,
        }
    }

    /// The impedance of the trace in the middle of the 2x-thru, if that is long enough to show it.
    pub fn thru_impedance_ohm(&self) -> Option<f64> {
        match self.origin {
            Origin::Thru { impedance_ohm, .. } => impedance_ohm,
            _ => None,
        }
    }

    /// Removes the fixtures from each network, and the noise of passive ones at 290 K from its noise parameters.
    pub fn apply(&self, mut whole: Data, control: &Control) -> Result<Data> {
        let warnings = whole.warnings_for(control);
        whole.inputs = self.join(&whole.inputs, &warnings);
        whole.map_networks(&warnings, |network| {
            control.check()?;
            self.removed_from(&network, &warnings)
        })
    }

    /// De-embeds a file or the files of a pattern, and writes each as soon as it is done. `halves` names files for the
    /// left and the right half of a 2x-thru. No input is ever overwritten.
    pub fn apply_to_files(
        &self,
        input: &Path,
        output: &Path,
        halves: Option<[&Path; 2]>,
        format: TouchstoneFormat,
        control: &Control,
    ) -> Result<Deembedded> {
        let warnings = control.warnings();
        let inputs = &self.join(&control.inputs, &warnings);
        let batch = Batch {
            sources: Sources::list(input, inputs, &warnings)?,
            output,
            format,
            inputs,
            mark: DEEMBEDDED_BY,
        };
        let halves = Vec::from_iter(halves.into_iter().flatten());
        if !halves.is_empty() && self.thru_delay_s().is_none() {
            return Err(Error::new("only a 2x-thru has halves to write"));
        }
        halves
            .iter()
            .try_for_each(|path| batch::protect(path, inputs, EXTRACTED_BY))?;
        let written = batch.run("deembed", control, &warnings, |member, warnings| {
            self.removed_from(&member.network, warnings)
        })?;
        let results = Inputs::default();
        written
            .paths
            .iter()
            .for_each(|path| results.note_file(path));
        for (path, half) in halves.iter().zip(self.all()) {
            if results.protect(path).is_err() {
                let message = "each half needs a name of its own, other than OUT";
                return Err(Diagnostic::in_file(path, message).into());
            }
            format.save(half.only_network()?, path)?;
            results.note_file(path);
        }
        Ok(Deembedded {
            fixtures: self.clone(),
            output: output.to_owned(),
            written,
            halves: halves.into_iter().map(Path::to_owned).collect(),
            diagnostics: warnings.all(),
        })
    }

    fn all(&self) -> impl Iterator<Item = &Data> {
        self.left.iter().chain(&self.right)
    }

    /// Passes on the fixtures' warnings, and returns their files together with a job's.
    fn join(&self, inputs: &Inputs, warnings: &Warnings) -> Inputs {
        self.all().fold(inputs.clone(), |inputs, fixture| {
            warnings.extend(fixture.warnings().iter().cloned());
            inputs.with(&fixture.inputs)
        })
    }

    fn removed_from(&self, whole: &Network, warnings: &Warnings) -> Result<Network> {
        let left = self.left().map(Data::only_network).transpose()?;
        let mut right = self.right().map(Data::only_network).transpose()?;
        let width = left.map_or(0, |left| left.ports() / 2);
        match self.origin {
            Origin::Pads if whole.ports() != width => {
                let [has, needs] = [whole.ports(), width].map(|own| text::counted(own, "port"));
                let message = format!("it has {has}, but the pads have {needs}");
                return Err(whole.problem(message).into());
            }
            // A one-port sits at the end of the left half alone.
            Origin::Thru { .. } if whole.ports() == 1 => right = None,
            _ => {}
        }
        let mut part = deembed(whole, left, right, warnings)?;
        warnings.extend(gain_of_a_passive_part(whole, &part));
        let removal = format!(" without {}", self.name);
        // A known fixture may rightly be taken off each side in turn.
        if !matches!(self.origin, Origin::Given)
            && whole.comments.iter().any(|line| line.ends_with(&removal))
        {
            warnings.push(whole.problem(format!("{} have been taken off it already", self.name)));
        }
        let name = Some(files::name(&whole.origin)).filter(|name| !name.is_empty());
        let name = name.as_deref().unwrap_or("a network in memory");
        let comment = format!("{DEEMBEDDED_BY}: {name}{removal}");
        part.comments.push(comment);
        Ok(part)
    }
}
