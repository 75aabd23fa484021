//! `measure`: the tables and plots of measurements, with no netlist.

use std::path::PathBuf;

use rtps_sim::{Band, Data, MeasureOptions};

use super::arguments::{self, OutArgs, QuestionArgs};
use super::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  rtps-sim measure \"data/bench/synthetic_low_{vl}V.s2p\" --band 1.88GHz:100MHz"
)]
pub struct Args {
    /// A file, or files with the bias in their names, such as "bench/{v}V.s2p"
    pattern: PathBuf,
    /// A band to take the results in; a name may come first, as in low=1.88GHz:100MHz
    #[arg(long, num_args = 1, value_name = "CENTRE:WIDTH", value_parser = arguments::band)]
    band: Vec<Band>,
    /// More bands
    #[arg(hide = true, value_parser = arguments::band)]
    more_bands: Vec<Band>,
    #[command(flatten)]
    questions: QuestionArgs,
    #[command(flatten)]
    output: OutArgs,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        let mut options = MeasureOptions::default();
        options.bands = [&self.band[..], &self.more_bands].concat();
        options.measures.clone_from(&self.questions.meas);
        options.plots.clone_from(&self.questions.plot);
        options.output = Some(self.output.output());
        let data = Data::read(&self.pattern, &console.control)?;
        console.print(&data.measure(&options, &console.control)?)
    }
}
