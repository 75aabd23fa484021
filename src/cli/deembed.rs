//! `deembed`: a measurement without its fixtures.

use std::path::PathBuf;

use super::arguments::FormatArg;
use super::console::{Console, Status};
use super::convert;
use crate::base::diagnostic::Result;
use crate::base::files;
use crate::network::fixture;
use crate::touchstone;

/// Remove fixtures from a measurement of left, part and right in cascade
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim deembed board.s2p part.s2p --left launch_in.s2p --right launch_out.s2p")]
pub struct Args {
    /// The measurement
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The fixture before the part; its port 2 faces the part
    #[arg(long, value_name = "FILE", required_unless_present = "right")]
    left: Option<PathBuf>,
    /// The fixture after the part; its port 1 faces the part
    #[arg(long, value_name = "FILE")]
    right: Option<PathBuf>,
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    format: FormatArg,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let read = |path: &PathBuf| touchstone::read_network(path, &console.warnings);
        let (whole, left, right) =
            (read(&self.input)?, self.left.as_ref().map(read).transpose()?, self.right.as_ref().map(read).transpose()?);
        let mut part = fixture::deembed(&whole, left.as_ref(), right.as_ref(), &console.warnings)?;
        if !whole.noise.is_empty() {
            console.warnings.push(whole.problem("its noise data includes the fixtures, and is left out"));
        }
        let removed: Vec<String> = self.left.iter().chain(&self.right).map(|path| files::name(path)).collect();
        part.comments.push(format!(
            "De-embedded by rtps-sim: {} without {}",
            files::name(&self.input),
            removed.join(" and ")
        ));
        convert::save_all(&[(self.output.clone(), part)], self.format, console)
    }
}
