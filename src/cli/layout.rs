//! `layout`: the board's copper, and the files from which it is made.

use std::path::PathBuf;

use rtps_sim::Change;

use super::arguments::{NetlistArgs, output_to};
use super::console::{Console, Outcome, Status};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim layout netlists/dual_band_board.net")]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
    /// What each port ends in [default: that of .layout, or none]
    #[arg(long, value_parser = ["sma", "none"], ignore_case = true)]
    connector: Option<String>,
    /// The folder to write into [default: out/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        let connector = self.connector.iter();
        let changes = connector.map(|kind| Change::Layout(format!("connector={kind}")));
        let circuit = self.input.load_with(changes.collect(), console)?;
        let layout = circuit.layout(Some(&output_to(&self.out)), &console.control)?;
        console.print(&layout)?;
        Ok(Status::of(layout.violations.is_empty()))
    }
}
