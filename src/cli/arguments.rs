//! Flags that several commands share, and the readers of their values.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::console::Console;
use crate::base::diagnostic::{Error, Result};
use crate::base::unit::Unit;
use crate::base::{limits, number};
use crate::circuit::{Band, Project};
use crate::elements::microstrip::substrate;
use crate::elements::{Fallback, Key, Kind};
use crate::netlist::Addition;
use crate::netlist::quantity::Quantity;
use crate::network::family::Family;
use crate::network::parse_entry_name;
use crate::touchstone::{self, Format, pattern};

/// What clap needs of a flag's reader.
pub fn quantity(unit: Unit) -> impl Fn(&str) -> Result<f64, String> + Clone + Send + Sync {
    move |text| Quantity::parse(text, unit)
}

pub fn positive(unit: Unit) -> impl Fn(&str) -> Result<f64, String> + Clone + Send + Sync {
    move |text| {
        Some(Quantity::parse(text, unit)?)
            .filter(|value| (1e-30..=1e30).contains(value))
            .ok_or_else(|| "it must be positive".to_owned())
    }
}

pub fn not_negative(unit: Unit) -> impl Fn(&str) -> Result<f64, String> + Clone + Send + Sync {
    move |text| {
        Some(Quantity::parse(text, unit)?)
            .filter(|value| (0.0..=1e30).contains(value))
            .ok_or_else(|| "it cannot be negative".to_owned())
    }
}

/// `[NAME=]CENTRE:WIDTH`.
pub fn band(text: &str) -> Result<Band, String> {
    let (name, values) = text.split_once('=').map_or((None, text), |(name, values)| (Some(name), values));
    let (centre, width) = values.split_once(':').ok_or("write a band as CENTRE:WIDTH, such as 2.44GHz:100MHz")?;
    let (centre_hz, width_hz) = (not_negative(Unit::Hertz)(centre)?, not_negative(Unit::Hertz)(width)?);
    if width_hz > 2.0 * centre_hz || centre_hz > limits::FREQUENCY_HZ {
        return Err("the band is out of range: write it as CENTRE:WIDTH".to_owned());
    }
    Ok(Band { name: name.map_or_else(|| number::hertz(centre_hz), str::to_owned), centre_hz, width_hz })
}

pub fn entry(name: &str) -> Result<(usize, usize), &'static str> {
    parse_entry_name(name).ok_or("write an S-parameter as s21 or s10_2")
}

/// A file, or the files of a pattern.
pub fn family(pattern: &Path, console: &Console) -> Result<Family> {
    match pattern.to_str().filter(|_| !pattern.is_file()) {
        Some(pattern) => pattern::read_family(Path::new(""), pattern, &console.warnings),
        None => touchstone::read_file(pattern, &console.warnings),
    }
}

#[derive(clap::Args)]
pub struct Changes {
    /// Give a .param another value
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Replace elements by data: H1=x.s4p, or 'H1 file=x.s4p ports=1,4,3,2'
    #[arg(long = "use", value_name = "TARGET=FILE")]
    replace: Vec<String>,
    /// Measurements of a sweep, such as 'low_band=bench/{vl}V.s2p'
    #[arg(long, value_name = "SWEEP=PATTERN")]
    measured: Vec<String>,
}

impl Changes {
    pub fn load(&self, netlist: &Path, console: &Console) -> Result<Project> {
        let sets = self.set.iter().cloned().map(Addition::Set);
        let data = self
            .replace
            .iter()
            .cloned()
            .map(Addition::Use)
            .chain(self.measured.iter().cloned().map(Addition::Measured));
        Project::load(netlist, &sets.chain(data).collect::<Vec<_>>(), Arc::clone(&console.warnings))
    }
}

#[derive(clap::Args)]
pub struct NetlistArgs {
    /// The netlist
    pub netlist: PathBuf,
    #[command(flatten)]
    changes: Changes,
}

impl NetlistArgs {
    pub fn load(&self, console: &Console) -> Result<Project> {
        self.changes.load(&self.netlist, console)
    }
}

#[derive(clap::Args)]
pub struct OutArgs {
    /// The folder to write into [default: out/<name>]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Draw no plots
    #[arg(long)]
    pub no_plots: bool,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum FormatArg {
    /// Real and imaginary parts, which loses no digit
    #[default]
    Ri,
    /// Magnitude and angle
    Ma,
    /// dB and angle
    Db,
}

impl From<FormatArg> for Format {
    fn from(format: FormatArg) -> Self {
        [Self::RealImaginary, Self::MagnitudeAngle, Self::DecibelAngle][format as usize]
    }
}

/// A kind's keys from flags of the same names, over `base`, over the defaults.
pub fn keys_from_flags(kind: &Kind, flags: &[(&str, Option<f64>)], base: &[Option<f64>]) -> Result<Vec<Option<f64>>> {
    let value = |(index, key): (usize, &Key)| {
        let given = flags.iter().find(|flag| flag.0 == key.name).and_then(|flag| flag.1);
        match (given.or(base.get(index).copied().flatten()), key.fallback) {
            (Some(value), _) => key.check(value).map(|()| Some(value)).map_err(Error::new),
            (None, Fallback::Default(value)) => Ok(Some(value)),
            (None, Fallback::Optional) => Ok(None),
            (None, Fallback::Required) => {
                Err(Error::new(format!("the {} needs --{}: its {}", kind.name, key.name, key.help)))
            }
        }
    };
    kind.keys.iter().enumerate().map(value).collect()
}

#[derive(clap::Args)]
#[command(next_help_heading = "Substrate")]
pub struct SubstrateArgs {
    /// Relative permittivity
    #[arg(long, value_parser = quantity(Unit::Ratio))]
    er: Option<f64>,
    /// Height, such as 0.787mm
    #[arg(long, alias = "height", value_parser = quantity(Unit::Metre))]
    h: Option<f64>,
    /// Metal thickness [default: 0, with no metal loss]
    #[arg(long, alias = "thickness", value_parser = quantity(Unit::Metre))]
    t: Option<f64>,
    /// Loss tangent [default: 0]
    #[arg(long, value_parser = quantity(Unit::Ratio))]
    tand: Option<f64>,
    /// Resistivity in Ω·m [default: copper's]
    #[arg(long, value_parser = quantity(Unit::OhmMetre))]
    rho: Option<f64>,
    /// RMS roughness [default: 0]
    #[arg(long, value_parser = quantity(Unit::Metre))]
    rough: Option<f64>,
    /// Use the wideband dielectric, with --er and --tand given at this frequency
    #[arg(long, value_name = "FREQUENCY", value_parser = quantity(Unit::Hertz))]
    wideband: Option<f64>,
}

impl SubstrateArgs {
    /// The keys of a substrate, if any flag was given.
    pub fn keys(&self) -> Result<Option<Vec<Option<f64>>>> {
        let Self { er, h, t, tand, rho, rough, wideband } = *self;
        let flags = [
            ("er", er),
            ("h", h),
            ("t", t),
            ("tand", tand),
            ("rho", rho),
            ("rough", rough),
            ("dielectric", wideband.map(|_| 1.0)),
            ("f", wideband),
        ];
        flags.iter().any(|flag| flag.1.is_some()).then(|| keys_from_flags(&substrate::KIND, &flags, &[])).transpose()
    }
}
