//! `import`: another simulator's design as a netlist of ours.

use std::path::PathBuf;

use rtps_sim::Circuit;

use super::arguments::output_to;
use super::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(
    after_help = "Every command that takes a netlist also takes such a design directly.\n\n\
    Example:\n  rtps-sim import netlists/import/low_pass.sch"
)]
pub struct Args {
    /// A Qucs schematic or netlist, ADS's netlist.log, or a SPICE deck
    file: PathBuf,
    /// The folder to write into [default: out/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        let output = output_to(&self.out);
        console.print(&Circuit::import(
            &self.file,
            Some(&output),
            &console.control,
        )?)
    }
}
