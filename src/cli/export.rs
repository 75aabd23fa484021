//! `export`: a circuit or data as a SPICE subcircuit.

use std::path::PathBuf;

use rtps_sim::{Data, Error, ExportOptions, FileKind, Passivity};

use super::arguments::{self, ChangeArgs, ChartArgs};
use super::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rtps-sim export data/synthetic_coupler.s4p out/coupler.cir\n  rtps-sim export netlists/dual_band.net out/shifter.cir --set vl=4V --tolerance 0.005"
)]
pub struct Args {
    /// A netlist, a data file, or a pattern such as "bench/{v}V.s2p"
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The SPICE file, such as part.cir, which also names the subcircuit; a pattern for a family
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The greatest RMS error of any S-parameter, such as 0.001 or -60dB; exit with 1 if it is missed [default: 0.001, or as near as more poles come]
    #[arg(long, value_name = "ERROR", allow_hyphen_values = true, value_parser = tolerance)]
    tolerance: Option<f64>,
    /// Fit with this many poles, in place of the fewest that reach the tolerance
    #[arg(long, value_name = "N")]
    poles: Option<usize>,
    /// Fit only these frequencies, such as 1GHz:3GHz
    #[arg(long, value_name = "LOW:HIGH", value_parser = arguments::range("Hz"))]
    span: Option<(f64, f64)>,
    /// Whether a fit is made passive at every frequency
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    passivity: PassivityArg,
    #[command(flatten)]
    changes: ChangeArgs,
    /// The folder of the plot [default: part_fit, beside part.cir]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Draw no plot
    #[arg(long, conflicts_with_all = ["style", "size", "format"])]
    no_plots: bool,
    #[command(flatten)]
    charts: ChartArgs,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum PassivityArg {
    /// Unless the data has more than 0.5 dB of gain
    #[default]
    Auto,
    /// Always
    Enforce,
    /// Never
    Off,
}

fn tolerance(text: &str) -> Result<f64, String> {
    if text.trim().to_lowercase().ends_with("db") {
        return arguments::quantity("dB")(text).map(|level_db| 10f64.powf(level_db / 20.0));
    }
    arguments::quantity("")(text)
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        let control = &console.control;
        let mut options = ExportOptions::default();
        options.tolerance = self.tolerance;
        options.poles = self.poles;
        options.span_hz = self.span;
        options.passivity = match self.passivity {
            PassivityArg::Auto => Passivity::Auto,
            PassivityArg::Enforce => Passivity::Enforce,
            PassivityArg::Off => Passivity::Off,
        };
        options.output = (!self.no_plots).then(|| self.charts.output_to(&self.out));
        let is_table = self
            .input
            .extension()
            .is_some_and(|own| own.eq_ignore_ascii_case("csv"));
        let export = if is_table || matches!(FileKind::of(&self.input), FileKind::Data { .. }) {
            if !self.changes.listed().is_empty() {
                return Err(Error::new(
                    "--set, --use and --measured change a netlist, and this is data",
                ));
            }
            Data::read(&self.input, control)?.export(&self.output, &options, control)?
        } else {
            let circuit = self.changes.load(&self.input, Vec::new(), console)?;
            circuit.export(&self.output, &options, control)?
        };
        console.print(&export)?;
        Ok(console.judge(&export.misses))
    }
}
