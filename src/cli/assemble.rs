//! `assemble`: an N-port from two-port measurements.

use std::path::PathBuf;

use super::arguments::FormatArg;
use super::console::{Console, Status};
use super::convert;
use crate::base::diagnostic::Result;
use crate::base::{files, limits};
use crate::network::assemble::{self, Pair};
use crate::network::{self, Network};
use crate::touchstone;

/// Build an N-port from two-port measurements of its pairs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim assemble 1,2=p12.s2p 1,3=p13.s2p 2,3=p23.s2p -o divider.s3p")]
pub struct Args {
    /// The part's ports that were on the analyser's ports 1 and 2, and the file
    #[arg(required = true, value_name = "I,J=FILE", value_parser = pair)]
    pairs: Vec<([usize; 2], PathBuf)>,
    /// The file to write
    #[arg(short, long, alias = "out", value_name = "OUT")]
    output: PathBuf,
    /// Write zeros for pairs that were not measured
    #[arg(long)]
    allow_missing: bool,
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    format: FormatArg,
}

fn pair(text: &str) -> Result<([usize; 2], PathBuf), String> {
    let usage = || "write two different ports and a file, as in 1,3=A.s2p".to_owned();
    let (ports, path) = text.split_once('=').ok_or_else(usage)?;
    let ports = network::port_list(ports, limits::PORTS).ok().and_then(|ports| ports.try_into().ok());
    Ok((ports.ok_or_else(usage)?, path.into()))
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let read = |(ports, path): &([usize; 2], PathBuf)| {
            Ok(Pair { ports: *ports, network: touchstone::read_network(path, &console.warnings)? })
        };
        let pairs = self.pairs.iter().map(read).collect::<Result<Vec<_>>>()?;
        let named = pairs.iter().flat_map(|pair| pair.ports).max().unwrap_or(0) + 1;
        let ports = touchstone::ports_in_name(&self.output).unwrap_or(0).clamp(named, limits::PORTS);
        let whole = assemble::assemble(&pairs, ports, self.allow_missing, &console.warnings)?;
        let source = |pair: &Pair| {
            let kind = if pair.network.is_synthetic() { " (synthetic)" } else { "" };
            format!(
                "Ports {} and {}: {}{kind}",
                pair.ports[0] + 1,
                pair.ports[1] + 1,
                files::name(&pair.network.origin)
            )
        };
        let comments = ["Assembled by rtps-sim".to_owned()].into_iter().chain(pairs.iter().map(source)).collect();
        convert::save_all(&[(self.output.clone(), Network { comments, ..whole })], self.format, console)
    }
}
