//! `calibrate`: a [`Calibration`] is solved once from its standards, and then applied to any raw data.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::batch::{Batch, Sources};
use super::kit::Kit;
use crate::api::convert::{TouchstoneFormat, WrittenFiles};
use crate::api::data::Data;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Error, ErrorKind, Result, Warnings};
use rtps_base::files;
use rtps_base::inputs::Inputs;
use rtps_calibration::{Method, Propagation, Residual, Solution};
use rtps_network::family::{Family, Member};
use rtps_network::{Network, formats};

/// The words by which a corrected file is recognised.
const CALIBRATED_BY: &str = "Calibrated by rtps-sim";

/// The raw measurements of the standards, and what is known of them. Those that are given decide the method.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Standards {
    /// The short: a one-port, or a two-port that has it at both ports as S11 and S22.
    pub short: Option<Data>,
    /// The open, in the same form.
    pub open: Option<Data>,
    /// The load, in the same form.
    pub load: Option<Data>,
    /// Any other reflection standards, each as measured and as it really is.
    pub defined: Vec<(Data, Data)>,
    /// The thru. It has no length, unless the kit defines it or it is unknown.
    pub thru: Option<Data>,
    /// A netlist whose subcircuits `short`, `open`, `load` and `thru` define those standards.
    pub kit: Option<PathBuf>,
    /// Whether the load's S21 and S12 are the leakage between the ports, to be removed.
    pub isolation: bool,
    /// Whether the thru is any reciprocal two-port.
    pub unknown_thru: bool,
    /// The rough delay of an unknown thru, for one whose phase does not lead back to 0° at 0 Hz.
    pub thru_delay_s: Option<f64>,
    /// The forward and the reverse switch term, for TRL or an unknown thru. A two-port has them as S21 and S12.
    pub switch_terms: Option<(Data, Data)>,
    /// Whether the analyser has removed the switch terms already, so that their absence draws no warning.
    pub needs_no_switch_terms: bool,
    /// TRL's reflect, at both ports.
    pub reflect: Option<Data>,
    /// Whether the reflect is nearer to an open than to a short at the lowest frequency.
    pub reflect_is_open: bool,
    /// TRL's lines, each with its length less the thru's, in metres. A single line needs no length.
    pub lines: Vec<(Data, Option<f64>)>,
    /// The lines' rough effective permittivity. It only counts the whole turns in the line's reported phase.
    pub eeff: Option<f64>,
}

/// The error terms of an analyser.
///
/// ```
/// use rtps_sim::{Calibration, Control, Data, Standards};
///
/// let control = Control::new();
/// let read = |name: &str| Data::read(format!("data/analyser/synthetic_{name}.s2p"), &control);
/// let mut standards = Standards::default();
/// standards.short = Some(read("short")?);
/// standards.open = Some(read("open")?);
/// standards.load = Some(read("load")?);
/// standards.thru = Some(read("thru")?);
/// let calibration = Calibration::solve(&standards, &control)?;
/// let parts = calibration.apply(read("raw_{v}V")?, None, &control)?;
/// assert_eq!(parts.members().count(), 10);
/// # Ok::<(), rtps_sim::Error>(())
/// ```
#[derive(Clone)]
pub struct Calibration {
    solution: Arc<Solution>,
    /// The standards' files, as the header of a corrected file lists them.
    sources: String,
    inputs: Inputs,
    warnings: Vec<Diagnostic>,
}

/// The files that [`Calibration::apply_to_files`] wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Calibrated {
    /// The calibration that was applied.
    pub calibration: Calibration,
    /// The name or the pattern of the corrected files.
    pub output: PathBuf,
    /// Those files.
    pub written: WrittenFiles,
    /// The warnings from solving the calibration and from applying it.
    pub diagnostics: Vec<Diagnostic>,
}

impl Standards {
    /// Joins the measurements of a reflection standard at port 1 and at port 2, as S11 and S22 of one two-port.
    ///
    /// Each is a one-port, or a two-port that has the standard at that port.
    pub fn at_both_ports(port_1: &Data, port_2: &Data, control: &Control) -> Result<Data> {
        let warnings = port_1.warnings_for(control);
        warnings.extend(port_2.warnings().iter().cloned());
        let (first, second) = (port_1.only_network()?, port_2.only_network()?);
        let both = rtps_calibration::at_both_ports(first, second, &warnings)?;
        Ok(Data::new(
            Family::single(both),
            port_1.inputs.with(&port_2.inputs),
            &warnings,
        ))
    }

    fn all(&self) -> impl Iterator<Item = &Data> {
        let named = [
            &self.short,
            &self.open,
            &self.load,
            &self.thru,
            &self.reflect,
        ];
        let pairs = self.defined.iter().chain(&self.switch_terms);
        (named.into_iter().flatten())
            .chain(self.lines.iter().map(|(line, _)| line))
            .chain(pairs.flat_map(|(first, second)| [first, second]))
    }

    fn networks<'a>(&'a self, kit: Option<&'a Kit>) -> Result<rtps_calibration::Standards<'a>> {
        let one = |data: &'a Option<Data>| data.as_ref().map(Data::only_network).transpose();
        let both = |(first, second): &'a (Data, Data)| -> Result<_> {
            Ok((first.only_network()?, second.only_network()?))
        };
        let line =
            |(line, length_m): &'a (Data, Option<f64>)| Ok((line.only_network()?, *length_m));
        let switch_terms = self.switch_terms.as_ref().map(both).transpose()?;
        Ok(rtps_calibration::Standards {
            short: one(&self.short)?,
            open: one(&self.open)?,
            load: one(&self.load)?,
            defined: self.defined.iter().map(both).collect::<Result<_>>()?,
            thru: one(&self.thru)?,
            reflect: one(&self.reflect)?,
            lines: self.lines.iter().map(line).collect::<Result<_>>()?,
            switch_terms: switch_terms.map(Into::into),
            kit: kit.map(|kit| kit as &dyn rtps_calibration::Kit),
            needs_no_switch_terms: self.needs_no_switch_terms,
            isolation: self.isolation,
            unknown_thru: self.unknown_thru,
            thru_delay_s: self.thru_delay_s,
            reflect_is_open: self.reflect_is_open,
            eeff: self.eeff,
        })
    }
}

impl Calibration {
    /// Solves for the error terms. Fails if a standard is missing, or if two cannot be told apart.
    pub fn solve(standards: &Standards, control: &Control) -> Result<Self> {
        control.check()?;
        let warnings = control.warnings();
        let (mut inputs, mut names) = (Inputs::default(), Vec::new());
        for data in standards.all() {
            warnings.extend(data.warnings().iter().cloned());
            inputs = inputs.with(&data.inputs);
            names.push(data.only_network()?.provenance().marked(&data.name()));
        }
        names.extend(standards.kit.as_deref().map(files::name));
        names.dedup();
        let kit = standards.kit.as_deref();
        let kit = kit
            .map(|path| Kit::load(path, control, &warnings))
            .transpose()?;
        let solution = rtps_calibration::solve(&standards.networks(kit.as_ref())?, &warnings)?;
        Ok(Self {
            solution: Arc::new(solution),
            sources: names.join(", "),
            inputs: inputs.with(&control.inputs),
            warnings: warnings.all(),
        })
    }

    /// The method that the standards decided.
    pub fn method(&self) -> Method {
        self.solution.method
    }

    /// The frequencies of the standards. Between them the error terms are interpolated.
    pub fn frequencies_hz(&self) -> &[f64] {
        &self.solution.frequencies_hz
    }

    /// How far each corrected standard is from its definition.
    pub fn residuals(&self) -> &[Residual] {
        &self.solution.residuals
    }

    /// The first and the last frequency of each band in which the standards determine the terms poorly.
    pub fn ill_conditioned_hz(&self) -> &[(f64, f64)] {
        &self.solution.ill_conditioned_hz
    }

    /// What TRL measured of its line.
    pub fn line(&self) -> Option<&Propagation> {
        self.solution.line.as_ref()
    }

    /// The group delay that an unknown thru turned out to have.
    pub fn thru_delay_s(&self) -> Option<f64> {
        self.solution.thru_delay_s
    }

    /// The warnings from solving it.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Corrects each network. If the analyser has one path, `reverse` is the same family with the part turned round.
    pub fn apply(&self, mut raw: Data, reverse: Option<&Data>, control: &Control) -> Result<Data> {
        let warnings = raw.warnings_for(control);
        warnings.extend(self.warnings.iter().cloned());
        raw.inputs = raw.inputs.with(&self.inputs);
        if let Some(reverse) = reverse {
            warnings.extend(reverse.warnings().iter().cloned());
            raw.inputs = raw.inputs.with(&reverse.inputs);
        }
        raw.map_members(&warnings, |member| {
            control.check()?;
            let turned = reverse.map(|reverse| {
                let mut members = reverse.family.members.iter();
                let partner = members.find(|own| own.values == member.values);
                partner.ok_or_else(|| no_partner(&member.network))
            });
            let turned = turned.transpose()?.map(|partner| &partner.network);
            self.corrected(member.network, turned, &warnings)
        })
    }

    /// Corrects a file or the files of a pattern, and writes each as soon as it is done, so that a family of any size
    /// fits in memory. A `*` in `output` stands for each raw file's name, without its extension.
    ///
    /// No raw file and no standard is ever overwritten.
    pub fn apply_to_files(
        &self,
        raw: &Path,
        reverse: Option<&Path>,
        output: &Path,
        format: TouchstoneFormat,
        control: &Control,
    ) -> Result<Calibrated> {
        let warnings = control.warnings();
        warnings.extend(self.warnings.iter().cloned());
        let inputs = &self.inputs.with(&control.inputs);
        let list = |pattern| Sources::list(pattern, inputs, &warnings);
        let batch = Batch {
            sources: list(raw)?,
            output,
            format,
            inputs,
            mark: CALIBRATED_BY,
        };
        let reverse = reverse.map(list).transpose()?;
        if reverse
            .as_ref()
            .is_some_and(|reverse| reverse.are_unnumbered() || batch.sources.are_unnumbered())
        {
            let problem = Diagnostic::new("--reverse cannot pair files that only `*` tells apart");
            return Err(problem
                .help("name the number in both patterns, as in forward_{n}.s2p")
                .into());
        }
        let keeps_s11 = self.method() == Method::OnePort && files::extension(output) == "s1p";
        let written = batch.run("calibrate", control, &warnings, |mut member, warnings| {
            if keeps_s11 && member.network.ports() == 2 {
                member.network = member.network.with_ports(&[0])?;
            }
            let turned = reverse.as_ref();
            let turned = turned.map(|reverse| read_partner(reverse, &member, inputs, warnings));
            self.corrected(member.network, turned.transpose()?.as_ref(), warnings)
        })?;
        Ok(Calibrated {
            calibration: self.clone(),
            output: output.to_owned(),
            written,
            diagnostics: warnings.all(),
        })
    }

    fn corrected(
        &self,
        raw: Network,
        turned: Option<&Network>,
        warnings: &Warnings,
    ) -> Result<Network> {
        if raw.comments.iter().any(|line| line.contains(CALIBRATED_BY)) {
            let problem = raw.problem("it has been calibrated already");
            warnings.push(problem.help("give the raw file, unless this is a second tier"));
        }
        let name = raw.provenance().marked(&files::name(&raw.origin));
        let mut part = self.solution.apply(raw, turned, warnings)?;
        let (method, sources) = (self.method(), &self.sources);
        part.comments
            .push(format!("{CALIBRATED_BY} ({method}): {name}"));
        part.comments.push(format!("Standards: {sources}"));
        if self.line().is_some() {
            let note =
                "The reference impedance is that of the TRL line, whatever the option line says";
            part.comments.push(note.to_owned());
        }
        Ok(part)
    }
}

fn no_partner(forward: &Network) -> Error {
    let problem =
        forward.problem("--reverse has no measurement with the same values of the variables");
    let help = "for a family, --reverse is a pattern with the same variables in the same order";
    problem.help(help).of_kind(ErrorKind::Data).into()
}

/// Reads the turned measurement that has the same values as a forward one.
fn read_partner(
    reverse: &Sources,
    forward: &Member,
    inputs: &Inputs,
    warnings: &Warnings,
) -> Result<Network> {
    let mut files = reverse.listing.files.iter();
    let file = files.find(|file| forward.values.starts_with(&file.values));
    let file = file.ok_or_else(|| no_partner(&forward.network))?;
    let mut members = formats::read_file(&file.path, inputs, warnings)?
        .members
        .into_iter();
    let partner = members.find(|own| own.values == forward.values[file.values.len()..]);
    Ok(partner.ok_or_else(|| no_partner(&forward.network))?.network)
}

impl fmt::Debug for Calibration {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Calibration")
            .field("method", &self.method())
            .field("standards", &self.sources)
            .finish_non_exhaustive()
    }
}
