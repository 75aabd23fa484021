//! `distortion`: intercept, compression and harmonics in each state.

use rtps_sim::DistortionOptions;

use super::arguments::{self, NetlistArgs, OutArgs};
use super::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  rtps-sim distortion netlists/dual_band_ideal.net --sweep low_band --freq 1.88GHz --power \"0,10\""
)]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
    #[command(flatten)]
    output: OutArgs,
    /// The tone's frequency
    #[arg(long, value_name = "F", value_parser = arguments::positive("Hz"))]
    freq: f64,
    /// Its available powers at port 1
    #[arg(long, value_name = "DBM", value_delimiter = ',', allow_hyphen_values = true, default_value = "0", value_parser = arguments::quantity("dBm"))]
    power: Vec<f64>,
    /// The spacing of the two tones for the intercept
    #[arg(long, default_value = "1MHz", value_parser = arguments::positive("Hz"))]
    spacing: f64,
    /// The number of harmonics in the harmonic balance
    #[arg(long, value_name = "N", default_value_t = 5)]
    harmonics: usize,
    /// Only this sweep
    #[arg(long, value_name = "NAME")]
    sweep: Option<String>,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        let mut options = DistortionOptions::default();
        options.frequency_hz = self.freq;
        options.powers_dbm.clone_from(&self.power);
        options.spacing_hz = self.spacing;
        options.harmonics = self.harmonics;
        options.sweep.clone_from(&self.sweep);
        options.output = (!self.output.no_plots).then(|| self.output.output());
        let circuit = self.input.load(console)?;
        console.print(&circuit.distortion(&options, &console.control)?)
    }
}
