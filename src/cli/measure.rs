//! `measure`: the figures and plots of measurements, with no netlist.

use std::path::PathBuf;

use serde_json::json;

use super::arguments::{self, OutArgs};
use super::console::{Console, Status, shown};
use crate::analysis::measured::Measured;
use crate::analysis::view::View;
use crate::base::diagnostic::Result;
use crate::base::{files, text};
use crate::circuit::Band;
use crate::report::figures::{self, Row, StatesCsv};
use crate::report::{charts, plot};

const SWEEP: &str = "measured";

/// Give the figures and plots of a measured family, with no netlist
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim measure 'data/bench/synthetic_low_{vl}V.s2p' --band 1.88GHz:100MHz")]
pub struct Args {
    /// Files with the bias in their names, such as 'bench/{v}V.s2p'; or an MDIF or CITI file
    pattern: PathBuf,
    /// A band to take the figures in; a name may come first, as in low=1.88GHz:100MHz
    #[arg(long, required = true, num_args = 1, value_name = "CENTRE:WIDTH", value_parser = arguments::band)]
    band: Vec<Band>,
    /// More bands
    #[arg(hide = true, value_parser = arguments::band)]
    more_bands: Vec<Band>,
    #[command(flatten)]
    output: OutArgs,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let bands = [&self.band[..], &self.more_bands].concat();
        bands.iter().filter_map(Band::slip).for_each(|slip| console.warnings.push(slip));
        let measured = Measured::of_family(SWEEP, &arguments::family(&self.pattern, console)?)?;
        let found = measured.figures(&bands, &console.warnings)?;
        let rows: Vec<Row> = found.bands.iter().map(|band| Row::of(&measured.label, band)).collect();
        let mut states = StatesCsv::new(&measured.sweep, &bands);
        found.states.iter().enumerate().for_each(|(state, figures)| states.add(&measured.sweep.values(state), figures));

        let folder = console.folder(self.output.out.as_deref(), "measure", &self.pattern)?;
        folder.write(
            "figures.csv",
            (figures::CSV_HEADER.to_owned() + &rows.iter().map(|row| row.csv(SWEEP)).collect::<String>()).as_bytes(),
        )?;
        folder.write(&format!("{SWEEP}.states.csv"), &states.0)?;
        if !self.output.no_plots {
            let view = View::of_measurements(&measured, &bands, &found)?;
            plot::save(&charts::sweep::figures(&view, &files::name(&self.pattern), ""), &folder)?;
        }
        let path = folder.finish()?;
        let title = format!("{}: {}", shown(&self.pattern), text::counted(measured.networks.len(), "state"));
        console.print(
            || figures::table(title, &rows).for_terminal() + &format!("The results are in {}", shown(&path)),
            || json!({"states": figures::measured_states_json(&measured), "bands": found.bands}),
        )?;
        Ok(Status::Done)
    }
}
