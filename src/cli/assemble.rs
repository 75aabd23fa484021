//! `assemble`: an N-port from two-port measurements.

use std::path::PathBuf;

use rtps_sim::{AssembleOptions, Data, FileKind, parse};

use super::arguments::FormatArg;
use super::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  rtps-sim assemble \"1,2=p12.s2p\" \"1,3=p13.s2p\" \"2,3=p23.s2p\" -o divider.s3p"
)]
pub struct Args {
    /// The part's ports that were on the analyser's ports 1 and 2, and the file
    #[arg(required = true, value_name = "I,J=FILE", value_parser = pair)]
    pairs: Vec<([usize; 2], PathBuf)>,
    /// The file to write
    #[arg(short, long, visible_alias = "out", value_name = "OUT")]
    output: PathBuf,
    /// Fill missing pairs: the part is the same with its ports in this order, such as 2,1,4,3; may be repeated
    #[arg(long, value_name = "PORTS")]
    symmetry: Vec<String>,
    /// Write zeros for pairs that were not measured
    #[arg(long)]
    allow_missing: bool,
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    format: FormatArg,
}

fn pair(text: &str) -> Result<([usize; 2], PathBuf), &'static str> {
    const USAGE: &str = "write two different ports and a file, as in 1,3=A.s2p";
    let (ports, path) = text.split_once('=').ok_or(USAGE)?;
    let ports = parse::ports(ports).map_err(|_| USAGE)?;
    Ok((ports.try_into().map_err(|_| USAGE)?, path.into()))
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        let control = &console.control;
        let mut measurements = Vec::new();
        for (ports, path) in &self.pairs {
            measurements.push((*ports, Data::read(path, control)?));
        }
        let mut options = AssembleOptions::default();
        options.allow_missing = self.allow_missing;
        for order in &self.symmetry {
            options.symmetries.push(parse::ports(order)?);
        }
        if let FileKind::Data { ports } = FileKind::of(&self.output) {
            options.ports = ports;
        }
        let whole = Data::assemble(&measurements, &options, control)?;
        console.print(&whole.write(&self.output, self.format.into(), control)?)
    }
}
