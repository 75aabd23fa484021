//! `fit`: matches the measurements.

use rtps_sim::FitOptions;

use super::arguments::{NetlistArgs, OutArgs, TuneArgs};
use super::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim fit netlists/fit_varactor.net")]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
    #[command(flatten)]
    tuned: TuneArgs,
    /// The same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: OutArgs,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        console.catch_interrupts();
        let mut options = FitOptions::default();
        options.seed = self.seed;
        options.output = Some(self.output.output());
        let circuit = self.input.load_with(self.tuned.changes(), console)?;
        console.print(&circuit.fit(&options, &console.control)?)
    }
}
