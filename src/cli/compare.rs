//! `compare`: the errors of one file or family against another.

use std::path::PathBuf;

use serde_json::json;

use super::arguments::{self, OutArgs, not_negative};
use super::console::{Console, Status, shown};
use crate::analysis::compare::{self, Differences};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::unit::Unit;
use crate::base::{files, number, text};
use crate::network::{self, entry_name};
use crate::report::{charts, figures, plot};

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
    entries: Vec<(usize, usize)>,
    #[command(flatten)]
    output: OutArgs,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let families = [arguments::family(&self.a, console)?, arguments::family(&self.b, console)?];
        let mut pairs = compare::pair_up(&families[0], &families[1], &console.warnings)?;
        let is_wanted = |entry: &(usize, usize)| self.entries.is_empty() || self.entries.contains(entry);
        pairs.iter_mut().for_each(|pair| pair.entries.retain(is_wanted));
        let mut differences = Differences::of(&pairs);
        differences.left_out.retain(is_wanted);
        if let Some(&(row, column)) = self.entries.iter().find(|entry| !differences.entries.contains_key(entry)) {
            return Err(Error::new(format!(
                "{} is missing, or zero throughout, in one of the files",
                entry_name(row, column)
            )));
        } else if differences.entries.is_empty() {
            return Err(Error::new("there is nothing to compare: no entry was measured in both files"));
        }
        differences.warn_of_left_out(&console.warnings);

        let mut plots = String::new();
        if !self.output.no_plots {
            let label = |family: &network::family::Family| {
                shown(&family.origin) + if family.first().is_synthetic() { " (synthetic)" } else { "" }
            };
            let title = format!("{} against {}", files::name(&self.a), files::name(&self.b));
            let folder = console.folder(self.output.out.as_deref(), "compare", &self.a)?;
            plot::save(
                &charts::network::overlay_and_residual(&pairs, [&label(&families[0]), &label(&families[1])], &title),
                &folder,
            )?;
            plots = format!("Plots are in {}", shown(&folder.finish()?.join("plots")));
        }
        let mut misses = Vec::new();
        if self.max_db.is_some() || self.max_deg.is_some() {
            for dead in compare::unchecked(&pairs).iter().filter(|dead| is_wanted(&dead.entry)) {
                let name = entry_name(dead.entry.0, dead.entry.1);
                let path = shown(&dead.silent_in);
                misses.push(format!("{name} is zero throughout in {path} only; --entries can leave it out"));
            }
        }
        for (&(row, column), error) in &differences.entries {
            for (found, limit, flag) in
                [(error.max_db, self.max_db, "--max-db"), (error.max_deg, self.max_deg, "--max-deg")]
            {
                let miss = |limit| {
                    format!(
                        "{} differs by {}, more than {flag} {limit}",
                        entry_name(row, column),
                        number::rounded(found, 4)
                    )
                };
                misses.extend(limit.filter(|&limit| found > limit).map(miss));
            }
        }
        let frequencies_hz =
            number::sorted_distinct(pairs.iter().flat_map(|pair| pair.standard.frequencies_hz.clone()).collect());
        let (points, span) = (frequencies_hz.len(), number::hertz_span(number::extent(frequencies_hz)));
        let title =
            format!("{} from {span}, {}", text::counted(points, "point"), text::counted(pairs.len(), "network"));
        console.print(
            || figures::error_table(title, &differences).for_terminal() + &plots,
            || {
                let (error, left_out) = (figures::error_json(&differences), differences.left_out_names());
                json!({"points": points, "networks": pairs.len(), "error": error, "left_out": left_out, "met": misses.is_empty()})
            },
        )?;
        misses.iter().take(20).for_each(|miss| console.complain(&Diagnostic::new(miss)));
        Ok(Status::of(misses.is_empty()))
    }
}
