//! `convert`: any data as Touchstone S-parameters.

use std::path::PathBuf;

use rtps_sim::{ConvertOptions, Data, parse};

use super::arguments::{self, FormatArg};
use super::console::{Console, Outcome};

/// The row and column of an S-parameter, and the start and stop of its gate.
type Gate = ((usize, usize), (f64, f64));

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  rtps-sim convert data/synthetic_coupler.s4p out/through.s2p --ports \"1,3\" --format db"
)]
pub struct Args {
    /// A Touchstone, MDIF or CITI file, or a pattern
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// .sNp for version 1, or .ts for version 2; a pattern for a family
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Renormalise to this reference, or to one for each port
    #[arg(long, value_name = "R", value_delimiter = ',', value_parser = arguments::positive("Ohm"))]
    z0: Vec<f64>,
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    format: FormatArg,
    /// Keep these ports in this order, such as 2,1; the others are terminated in the file's references
    #[arg(long)]
    ports: Option<String>,
    /// Keep only what arrives between two times in one S-parameter of OUT, such as s11=-1ns:3ns; repeat it for others
    #[arg(long, value_name = "SIJ=START:STOP", value_parser = gate)]
    gate: Vec<Gate>,
}

fn gate(text: &str) -> Result<Gate, String> {
    let (entry, times) = text.split_once('=').ok_or("write it as in s11=-1ns:3ns")?;
    let times_s = parse::range(times, "s").map_err(arguments::cause)?;
    Ok((arguments::entry(entry.trim())?, times_s))
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        let control = &console.control;
        let mut options = ConvertOptions::default();
        options.references_ohm.clone_from(&self.z0);
        options.gates.clone_from(&self.gate);
        if let Some(list) = &self.ports {
            options.ports = parse::ports(list)?;
        }
        let converted = Data::read(&self.input, control)?.convert(&options, control)?;
        console.print(&converted.write(&self.output, self.format.into(), control)?)
    }
}
