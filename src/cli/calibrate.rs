//! `calibrate`: raw data without the analyser's errors.

use std::path::{Path, PathBuf};

use rtps_sim::{Calibration, Control, Data, Diagnostic, Error, Standards};

use super::arguments::{self, FormatArg};
use super::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(after_help = "The standards decide the method:
  --short --open --load                  one port
  --standard, three or more              one port, by least squares
  --short --open --load --thru           SOLT; or one path, if the thru's S12 is zero
  the same, and --unknown-thru           any reciprocal thru
  --thru --reflect --line                TRL; or multiline TRL, with several lines

Example:
  rtps-sim calibrate \"data/analyser/synthetic_raw_{v}V.s2p\" \"out/calibrated/synthetic_{v}V.s2p\" --short data/analyser/synthetic_short.s2p --open data/analyser/synthetic_open.s2p --load data/analyser/synthetic_load.s2p --thru data/analyser/synthetic_thru.s2p")]
pub struct Args {
    /// The part's raw measurement, or a pattern such as "raw/{v}V.s2p" or "raw/*.s2p"
    #[arg(value_name = "RAW")]
    raw: PathBuf,
    /// The file to write; a pattern for a family, in which * is each raw file's name
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The raw thru
    #[arg(long, alias = "through", value_name = "FILE")]
    thru: Option<PathBuf>,
    /// For TRL or an unknown thru: two one-ports, one two-port that has them as S21 and S12, or none
    #[arg(long, value_name = "FORWARD,REVERSE")]
    switch_terms: Option<String>,
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    format: FormatArg,
    #[command(flatten)]
    known: KnownArgs,
    #[command(flatten)]
    trl: TrlArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Known standards")]
struct KnownArgs {
    /// The raw short: a one-port; or at both ports, as S11 and S22 of one file or as PORT1,PORT2
    #[arg(long, value_name = "FILE")]
    short: Option<String>,
    /// The raw open, in the same form
    #[arg(long, value_name = "FILE")]
    open: Option<String>,
    /// The raw load, in the same form
    #[arg(long, alias = "match", value_name = "FILE")]
    load: Option<String>,
    /// Any raw reflection standard, and a file of what it really is; may be repeated
    #[arg(long, value_name = "MEASURED=IDEAL")]
    standard: Vec<String>,
    /// A netlist that defines the subcircuits short, open, load and thru [default: ideal standards]
    #[arg(long, value_name = "NETLIST")]
    kit: Option<PathBuf>,
    /// Remove the leakage that the load's S21 and S12 show
    #[arg(long)]
    isolation: bool,
    /// For an analyser with one path: the raw part turned round, or a pattern
    #[arg(long, value_name = "RAW")]
    reverse: Option<PathBuf>,
    /// The thru is any reciprocal two-port, such as an adapter
    #[arg(long)]
    unknown_thru: bool,
    /// The unknown thru's rough delay [default: from its phase]
    #[arg(long, value_name = "TIME", value_parser = arguments::not_negative("s"))]
    thru_delay: Option<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "TRL")]
struct TrlArgs {
    /// The raw reflect at both ports: one two-port, or PORT1,PORT2
    #[arg(long, value_name = "FILE")]
    reflect: Option<String>,
    /// What the reflect is nearer to
    #[arg(
        long,
        value_name = "KIND",
        value_enum,
        ignore_case = true,
        default_value_t
    )]
    reflect_is: ReflectKind,
    /// A raw line, and its length less the thru's, which a single line does not need; may be repeated
    #[arg(long, value_name = "FILE[=LENGTH]")]
    line: Vec<String>,
    /// The lines' rough effective permittivity, if the shortest starts a wavelength long or more
    #[arg(long, value_parser = arguments::positive(""))]
    eeff: Option<f64>,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum ReflectKind {
    #[default]
    Short,
    Open,
}

/// Splits the names of two files. A name may hold the separator too, so the place that gives two files is preferred.
fn two_files(text: &str, separator: char) -> Option<(&str, &str)> {
    if Path::new(text).is_file() {
        return None;
    }
    let mut splits = text
        .match_indices(separator)
        .map(|(at, _)| (&text[..at], &text[at + 1..]));
    let exist =
        |(first, second): &(&str, &str)| [first, second].iter().all(|own| Path::new(own).is_file());
    splits.find(exist).or(text.split_once(separator))
}

fn read_reflection(text: &str, control: &Control) -> Result<Data, Error> {
    match two_files(text, ',') {
        Some((first, second)) => Standards::at_both_ports(
            &Data::read(first, control)?,
            &Data::read(second, control)?,
            control,
        ),
        None => Data::read(text, control),
    }
}

fn read_line(text: &str, control: &Control) -> Result<(Data, Option<f64>), Error> {
    let Some((path, length)) = text.rsplit_once('=').filter(|_| !Path::new(text).is_file()) else {
        return Ok((Data::read(text, control)?, None));
    };
    let refusal = |cause: &str| Diagnostic::new(format!("--line {text}: {cause}"));
    let length_m = arguments::positive("m")(length).map_err(|cause| refusal(&cause))?;
    if length_m >= 1.0 && length.parse::<f64>().is_ok() {
        let help = format!("did you mean {length}mm?");
        return Err(refusal("the length has no unit").help(help).into());
    }
    Ok((Data::read(path, control)?, Some(length_m)))
}

impl Args {
    fn standards(&self, control: &Control) -> Result<Standards, Error> {
        let (known, trl) = (&self.known, &self.trl);
        let read = |text: &Option<String>| {
            text.as_deref()
                .map(|text| read_reflection(text, control))
                .transpose()
        };
        let read_both = |(first, second): (&str, &str)| -> Result<_, Error> {
            Ok((Data::read(first, control)?, Data::read(second, control)?))
        };
        let mut standards = Standards::default();
        standards.short = read(&known.short)?;
        standards.open = read(&known.open)?;
        standards.load = read(&known.load)?;
        standards.thru = self
            .thru
            .as_ref()
            .map(|path| Data::read(path, control))
            .transpose()?;
        standards.reflect = read(&trl.reflect)?;
        for text in &known.standard {
            let usage = || {
                Error::new(format!(
                    "--standard {text}: write two files, as MEASURED=IDEAL"
                ))
            };
            standards
                .defined
                .push(read_both(two_files(text, '=').ok_or_else(usage)?)?);
        }
        for text in &trl.line {
            standards.lines.push(read_line(text, control)?);
        }
        standards.needs_no_switch_terms = self.switch_terms.as_deref() == Some("none");
        if let Some(text) = self
            .switch_terms
            .as_ref()
            .filter(|_| !standards.needs_no_switch_terms)
        {
            let files = two_files(text, ',');
            standards.switch_terms = Some(read_both(files.unwrap_or((text, text)))?);
        }
        standards.kit.clone_from(&known.kit);
        standards.isolation = known.isolation;
        standards.unknown_thru = known.unknown_thru;
        standards.thru_delay_s = known.thru_delay;
        standards.reflect_is_open = trl.reflect_is == ReflectKind::Open;
        standards.eeff = trl.eeff;
        Ok(standards)
    }

    pub fn execute(&self, console: &Console) -> Outcome {
        let control = &console.control;
        let calibration = Calibration::solve(&self.standards(control)?, control)?;
        let (reverse, format) = (self.known.reverse.as_deref(), self.format.into());
        console.print(&calibration.apply_to_files(
            &self.raw,
            reverse,
            &self.output,
            format,
            control,
        )?)
    }
}
