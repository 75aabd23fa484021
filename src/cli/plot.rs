//! `plot`: the plots of data files.

use std::path::PathBuf;

use rtps_sim::{Data, PlotOptions};

use super::arguments::{self, ChartArgs, QuestionArgs};
use super::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  rtps-sim plot data/synthetic_coupler.s4p --entries \"s31,s41\""
)]
pub struct Args {
    /// Files or patterns
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Plot these S-parameters, such as s21,s11 or s10_2 [default: as many as fit]
    #[arg(long, value_delimiter = ',', value_parser = arguments::entry)]
    entries: Vec<(usize, usize)>,
    /// Draw the impedance against round-trip time instead; --entries s22 chooses a port
    #[arg(long)]
    tdr: bool,
    /// Draw the TDR against one-way distance, on a line of this effective permittivity
    #[arg(long, value_name = "E", value_parser = arguments::positive(""))]
    eeff: Option<f64>,
    #[command(flatten)]
    questions: QuestionArgs,
    /// The folder to write into [default: out/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    charts: ChartArgs,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        let each = self
            .files
            .iter()
            .map(|path| Data::read_each(path, &console.control));
        let all: Vec<Data> = each.collect::<Result<Vec<_>, _>>()?.concat();
        let mut options = PlotOptions::default();
        options.entries.clone_from(&self.entries);
        options.tdr = self.tdr;
        options.eeff = self.eeff;
        options.measures.clone_from(&self.questions.meas);
        options.plots.clone_from(&self.questions.plot);
        options.output = Some(self.charts.output_to(&self.out));
        console.print(&Data::plot(&all, &options, &console.control)?)
    }
}
