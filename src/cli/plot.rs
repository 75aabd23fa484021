//! `plot`: the plots of data files.

use std::path::PathBuf;

use serde_json::json;

use super::arguments;
use super::console::{Console, Status, shown};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::{files, number};
use crate::network::Network;
use crate::network::family::{self, Family};
use crate::report::{charts, plot};

const MOST_NETWORKS: usize = 16;

/// Plot the magnitude, phase, group delay and Smith chart of data files
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim plot data/synthetic_coupler.s4p --entries s31,s41")]
pub struct Args {
    /// Files or patterns
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Plot these S-parameters, such as s21,s11 or s10_2 [default: as many as fit]
    #[arg(long, value_delimiter = ',', value_parser = arguments::entry)]
    entries: Vec<(usize, usize)>,
    /// The folder to write into [default: out/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let families =
            self.files.iter().map(|path| arguments::family(path, console)).collect::<Result<Vec<Family>>>()?;
        let names: Vec<String> = self.files.iter().map(|path| files::name(path)).collect();
        let mut all: Vec<(String, &Network)> = Vec::new();
        for (family, name) in families.iter().zip(&names) {
            let is_ambiguous = names.iter().filter(|other| *other == name).count() > 1;
            let name = if is_ambiguous {
                shown(&family.origin)
            } else if families.len() > 1 {
                name.clone()
            } else {
                String::new()
            };
            for member in &family.members {
                let mark = if member.network.is_synthetic() && !name.to_lowercase().contains("synthetic") {
                    "(synthetic)"
                } else {
                    ""
                };
                let words = [&name, &family::assignments(&family.variables, &member.values), mark];
                all.push((
                    words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "),
                    &member.network,
                ));
            }
        }
        if all.len() > MOST_NETWORKS {
            console.warnings.push(Diagnostic::new(format!("{MOST_NETWORKS} of the {} networks are drawn", all.len())));
        }
        let drawn: Vec<_> =
            number::spread(all.len(), MOST_NETWORKS).into_iter().map(|index| all[index].clone()).collect();
        let series = charts::network::series(&drawn, &self.entries);
        if series.is_empty() {
            return Err(Error::new("there is nothing to plot: these entries are missing, or zero throughout"));
        }
        let figures = charts::network::figures(&series, &names.join(", "), "");
        let folder = console.folder(self.out.as_deref(), "plot", &self.files[0])?;
        plot::save(&figures, &folder)?;
        let plots = folder.finish()?.join("plots");
        let written: Vec<String> = figures
            .iter()
            .flat_map(|figure| ["svg", "png"].map(|kind| format!("plots/{}.{kind}", figure.name)))
            .collect();
        console.print(|| format!("Plots are in {}", shown(&plots)), || json!({"files": written})).map(|()| Status::Done)
    }
}
