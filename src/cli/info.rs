//! `info`: what a data file holds.

use std::path::PathBuf;

use rtps_sim::{Data, FileKind, LibraryInfo};

use super::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim info data/synthetic_coupler.s4p")]
pub struct Args {
    /// A Touchstone, MDIF, CITI or CSV file, a SPICE library, or a pattern such as "bench/{v}V.s2p"
    file: PathBuf,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        match FileKind::of(&self.file) {
            FileKind::Library => console.print(&LibraryInfo::read(&self.file, &console.control)?),
            _ => console.print(&Data::read(&self.file, &console.control)?.info()),
        }
    }
}
