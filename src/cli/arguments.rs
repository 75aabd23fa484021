//! Flags that several commands share, and the parsers of their values.

use std::path::{Path, PathBuf};

use rtps_sim::{
    Band, Change, ChartFormat, ChartStyle, Circuit, Error, Output, TouchstoneFormat, parse,
};

use super::console::Console;

/// The place of `wideband` among the words of the substrate's key `dielectric`.
const WIDEBAND: f64 = 1.0;

/// Keeps only the cause of an error, since clap names the flag and the value itself.
pub fn cause(error: Error) -> String {
    error.diagnostics()[0].message().to_owned()
}

pub fn quantity(unit: &str) -> impl Fn(&str) -> Result<f64, String> + Clone + Send + Sync {
    move |text| parse::quantity(text, unit).map_err(cause)
}

pub fn positive(unit: &str) -> impl Fn(&str) -> Result<f64, String> + Clone + Send + Sync {
    move |text| at_least(1e-30, quantity(unit)(text)?, "it must be positive")
}

pub fn not_negative(unit: &str) -> impl Fn(&str) -> Result<f64, String> + Clone + Send + Sync {
    move |text| at_least(0.0, quantity(unit)(text)?, "it cannot be negative")
}

fn at_least(least: f64, value: f64, rule: &str) -> Result<f64, String> {
    if (least..=1e30).contains(&value) {
        Ok(value)
    } else {
        Err(rule.to_owned())
    }
}

pub fn range(unit: &str) -> impl Fn(&str) -> Result<(f64, f64), String> + Clone + Send + Sync {
    move |text| parse::range(text, unit).map_err(cause)
}

pub fn band(text: &str) -> Result<Band, String> {
    parse::band(text).map_err(cause)
}

pub fn entry(text: &str) -> Result<(usize, usize), String> {
    parse::entry(text).map_err(cause)
}

/// Writes everything into the folder of `--out`, or else into the default one.
pub fn output_to(folder: &Option<PathBuf>) -> Output {
    let mut output = Output::default();
    output.folder.clone_from(folder);
    output
}

/// Keeps the keys whose flags were given.
pub fn given_keys<const N: usize>(flags: [(&str, Option<f64>); N]) -> Vec<(String, f64)> {
    flags
        .into_iter()
        .filter_map(|(key, value)| Some((key.to_owned(), value?)))
        .collect()
}

#[derive(clap::Args)]
pub struct ChangeArgs {
    /// Give a .param another value, or a key of a model or an element, as in board.er=3.6
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Replace elements by data: H1=x.s4p, or "H1 file=x.s4p ports=1,4,3,2"
    #[arg(long = "use", value_name = "TARGET=FILE")]
    replace: Vec<String>,
    /// Measurements of a sweep, such as "bias=bench/{v}V.s2p"; with keys, "nominal file=x.s2p delay=auto"
    #[arg(long, value_name = "SWEEP=PATTERN")]
    measured: Vec<String>,
}

/// The name that stands for standard input, in place of a netlist's.
pub const STANDARD_INPUT: &str = "-";

impl ChangeArgs {
    pub fn listed(&self) -> Vec<Change> {
        let mut changes: Vec<Change> = self.set.iter().cloned().map(Change::Set).collect();
        changes.extend(self.replace.iter().cloned().map(Change::Use));
        changes.extend(self.measured.iter().cloned().map(Change::Measured));
        changes
    }

    pub fn load(
        &self,
        netlist: &Path,
        others: Vec<Change>,
        console: &Console,
    ) -> Result<Circuit, Error> {
        let changes = [self.listed(), others].concat();
        if netlist != Path::new(STANDARD_INPUT) {
            return Circuit::open(netlist, &changes, &console.control);
        }
        Circuit::read("stdin", std::io::stdin().lock(), &changes, &console.control)
    }
}

#[derive(clap::Args)]
pub struct QuestionArgs {
    /// Report an expression, as .meas does: "bw=bandwidth(db(s21), 3)"
    #[arg(long, value_name = "NAME=EXPR")]
    pub meas: Vec<String>,
    /// Plot expressions, as .plot does: "db(s21), db(s11) y=-40:0 name=gain"
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub plot: Vec<String>,
}

impl QuestionArgs {
    pub fn changes(&self) -> Vec<Change> {
        let measures = self.meas.iter().cloned().map(Change::Meas);
        measures
            .chain(self.plot.iter().cloned().map(Change::Plot))
            .collect()
    }
}

#[derive(clap::Args)]
pub struct TuneArgs {
    /// Move this parameter or key, such as board.er=3.4:3.7, in place of those of the .tune lines
    #[arg(long, value_name = "NAME=LOW:HIGH")]
    tune: Vec<String>,
}

impl TuneArgs {
    pub fn changes(&self) -> Vec<Change> {
        self.tune.iter().cloned().map(Change::Tune).collect()
    }
}

#[derive(clap::Args)]
pub struct VaryArgs {
    /// Add a tolerance, as .vary does: board.er=2%, or "*.Lc.l sigma=1%"
    #[arg(long, value_name = "TARGET=AMOUNT")]
    vary: Vec<String>,
}

impl VaryArgs {
    pub fn changes(&self) -> Vec<Change> {
        self.vary.iter().cloned().map(Change::Vary).collect()
    }
}

#[derive(clap::Args)]
pub struct NetlistArgs {
    /// The netlist, or - for standard input
    pub netlist: PathBuf,
    #[command(flatten)]
    changes: ChangeArgs,
}

impl NetlistArgs {
    pub fn changes(&self) -> Vec<Change> {
        self.changes.listed()
    }

    pub fn load(&self, console: &Console) -> Result<Circuit, Error> {
        self.load_with(Vec::new(), console)
    }

    pub fn load_with(&self, others: Vec<Change>, console: &Console) -> Result<Circuit, Error> {
        self.changes.load(&self.netlist, others, console)
    }
}

#[derive(clap::Args)]
pub struct ChartArgs {
    /// screen, or paper: for a journal's column, and legible in grey [default: screen]
    #[arg(long, value_parser = |text: &str| parse::chart_style(text).map_err(cause))]
    style: Option<ChartStyle>,
    /// Use the paper style at this size in mm, such as 88.9x60, 181 or 3.5x2.5in
    #[arg(long, value_name = "WxH", value_parser = |text: &str| parse::chart_size(text).map_err(cause))]
    size: Option<ChartStyle>,
    /// The files of each chart: any of svg,png,pdf,csv [default: svg,png]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = chart_format)]
    format: Vec<ChartFormat>,
}

fn chart_format(text: &str) -> Result<ChartFormat, String> {
    parse::chart_format(text).map_err(cause)
}

impl ChartArgs {
    pub fn output_to(&self, folder: &Option<PathBuf>) -> Output {
        let mut output = output_to(folder);
        output.style = self.size.or(self.style).unwrap_or_default();
        if !self.format.is_empty() {
            output.formats.clone_from(&self.format);
        }
        output
    }
}

#[derive(clap::Args)]
pub struct OutArgs {
    /// The folder to write into [default: out/<name>]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Draw no plots
    #[arg(long, conflicts_with_all = ["style", "size", "format"])]
    pub no_plots: bool,
    #[command(flatten)]
    charts: ChartArgs,
}

impl OutArgs {
    pub fn output(&self) -> Output {
        let mut output = self.charts.output_to(&self.out);
        output.plots = !self.no_plots;
        output
    }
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

impl From<FormatArg> for TouchstoneFormat {
    fn from(format: FormatArg) -> Self {
        [
            Self::RealImaginary,
            Self::MagnitudeAngle,
            Self::DecibelAngle,
        ][format as usize]
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Substrate")]
pub struct SubstrateArgs {
    /// Relative permittivity
    #[arg(long, value_parser = quantity(""))]
    er: Option<f64>,
    /// Height, such as 0.787mm
    #[arg(long, alias = "height", value_parser = quantity("m"))]
    h: Option<f64>,
    /// Metal thickness [default: 0, with no metal loss]
    #[arg(long, alias = "thickness", value_parser = quantity("m"))]
    t: Option<f64>,
    /// Loss tangent [default: 0]
    #[arg(long, value_parser = quantity(""))]
    tand: Option<f64>,
    /// Resistivity in Ω·m [default: copper's]
    #[arg(long, value_parser = quantity("Ohm·m"))]
    rho: Option<f64>,
    /// RMS roughness [default: 0]
    #[arg(long, value_parser = quantity("m"))]
    rough: Option<f64>,
    /// Use the wideband dielectric, with --er and --tand given at this frequency
    #[arg(long, value_name = "FREQUENCY", value_parser = quantity("Hz"))]
    wideband: Option<f64>,
}

impl SubstrateArgs {
    pub fn keys(&self) -> Vec<(String, f64)> {
        given_keys([
            ("er", self.er),
            ("h", self.h),
            ("t", self.t),
            ("tand", self.tand),
            ("rho", self.rho),
            ("rough", self.rough),
            ("dielectric", self.wideband.map(|_| WIDEBAND)),
            ("f", self.wideband),
        ])
    }
}
