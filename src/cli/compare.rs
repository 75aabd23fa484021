//! `compare`: the errors of one file or family against another.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::arguments;
use super::arguments::{OutArgs, not_negative};
use super::console::{Console, Status, shown_in, tables_text};
use crate::api::{CompareOptions, Comparison, Data};
use crate::base::diagnostic::Result;
use crate::base::unit::Unit;
use crate::network::Entry;

/// Give the errors of A against B; with limits, a pass/fail test
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  rtps-sim compare simulated.s2p measured.s2p --entries s21 --max-db 0.5 --max-deg 5"
)]
pub struct Args {
    /// A file or a pattern
    a: PathBuf,
    /// The file or pattern at whose frequencies they are compared
    b: PathBuf,
    /// Exit with 1 if a magnitude differs by more than this
    #[arg(long, value_name = "DB", value_parser = not_negative(Unit::Decibel))]
    max_db: Option<f64>,
    /// Exit with 1 if a phase differs by more than this
    #[arg(long, value_name = "DEGREES", value_parser = not_negative(Unit::Degree))]
    max_deg: Option<f64>,
    /// Compare only these S-parameters, such as s21,s11
    #[arg(long, value_delimiter = ',', value_parser = arguments::entry)]
    entries: Vec<Entry>,
    #[command(flatten)]
    output: OutArgs,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let subject = Data::read(&self.a, &console.control)?;
        let standard = Data::read(&self.b, &console.control)?;
        let options = CompareOptions {
            max_db: self.max_db,
            max_deg: self.max_deg,
            entries: self
                .entries
                .iter()
                .map(|entry| (entry.row, entry.column))
                .collect(),
            output: Some(self.output.output()),
        };
        let comparison = subject.compare(&standard, &options, &console.control)?;
        console.print(|| for_people(&comparison), || for_scripts(&comparison))?;
        Ok(console.judge(&comparison.misses))
    }
}

fn for_people(comparison: &Comparison) -> String {
    let mut text = tables_text(&comparison.tables);
    if comparison.folder.is_some() {
        text += &format!("Plots are in {}", shown_in(&comparison.folder, "plots"));
    }
    text
}

fn for_scripts(comparison: &Comparison) -> Value {
    json!({
        "points": comparison.points,
        "networks": comparison.networks,
        "error": super::json::errors(&comparison.errors),
        "left_out": comparison.left_out,
        "met": comparison.misses.is_empty(),
    })
}
