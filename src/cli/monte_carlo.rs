//! `yield`: Monte Carlo over the tolerances.

use serde_json::json;

use super::arguments::{NetlistArgs, OutArgs, not_negative};
use super::console::{Console, Status, shown};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::unit::Unit;
use crate::base::{limits, number, text};
use crate::circuit::goals::Goals;
use crate::design::monte_carlo::{self, Yield};
use crate::report::figures::significant;
use crate::report::names::for_csv;
use crate::report::table::Table;
use crate::report::{charts, plot};

const PARTS_SHOWN: usize = 10;

/// Monte Carlo over the .vary lines, judged by the .goal lines
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim yield netlists/yield_tolerances.net --trials 5000")]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..=limits::TRIALS as i64))]
    trials: u32,
    /// The same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Exit with 1 if the yield is below this, such as 0.95 or 95%
    #[arg(long, value_name = "FRACTION", value_parser = not_negative(Unit::Ratio))]
    min_yield: Option<f64>,
    #[command(flatten)]
    output: OutArgs,
}

fn percent(fraction: f64) -> String {
    format!("{} %", number::fixed(100.0 * fraction, 2))
}

fn tables(result: &Yield, goals: &Goals) -> [Table; 2] {
    let mut figures = Table::new("Goals", &["Goal", "Nominal", "Mean", "σ", "Least", "Greatest", "Met"], 1..7);
    for (index, ((goal, spread), nominal)) in
        goals.goals.iter().zip(&result.goals).zip(&result.nominal.outcomes).enumerate()
    {
        let values =
            [nominal.value, spread.mean, result.deviation(index), spread.extent.0, spread.extent.1].map(significant);
        let name = format!("{} {} {}", goal.text, goal.relation(), nominal.limit);
        figures.row([name].into_iter().chain(values).chain([percent(spread.passed as f64 / result.trials as f64)]));
    }
    let mut parts = Table::new("Parts that matter most", &["Part", "Share of the variance"], 1..2);
    result
        .ranking()
        .into_iter()
        .take(PARTS_SHOWN)
        .for_each(|(draw, share)| parts.row([result.draws[draw].name.clone(), percent(share)]));
    [figures, parts]
}

/// Each part's share of each goal's variance.
fn shares_csv(result: &Yield, goals: &Goals) -> String {
    let header: String = goals.goals.iter().map(|goal| format!(",{}", for_csv(&goal.text))).collect();
    let row = |(draw, _): (usize, f64)| {
        let shares: String =
            (0..goals.goals.len()).map(|goal| format!(",{}", number::fixed(result.share(goal, draw), 5))).collect();
        format!("{}{shares}\n", for_csv(&result.draws[draw].name))
    };
    format!("part{header}\n{}", result.ranking().into_iter().map(row).collect::<String>())
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let project = self.input.load(console)?;
        let assessment = monte_carlo::prepare(&project)?;
        let folder = console.folder(self.output.out.as_deref(), "yield", project.path())?;
        console.begin_search();
        let (result, goals) = (monte_carlo::run(&assessment, self.trials as usize, self.seed)?, &assessment.goals);
        if result.invalid > 0 {
            let trials = text::counted(result.invalid, "trial");
            console
                .warnings
                .push(Diagnostic::new(format!("{trials} drew a value outside its range, and count as failed")));
        }
        folder.write("sensitivity.csv", shares_csv(&result, goals).as_bytes())?;
        if !self.output.no_plots {
            plot::save(&[charts::design::histograms(&result, goals, &project.title())], &folder)?;
        }
        let path = folder.finish()?;
        let for_people = || {
            let ([low, high], found) = (result.interval().map(percent), percent(result.fraction()));
            let ending = format!(
                "Yield {found} of {} trials (95 % confidence: {low} to {high})\nThe results are in {}",
                result.trials,
                shown(&path)
            );
            tables(&result, goals).map(|table| table.for_terminal()).concat() + &ending
        };
        console.print(for_people, || {
            let goal = |(index, spread): (usize, &monte_carlo::Spread)| {
                let fraction = spread.passed as f64 / result.trials as f64;
                json!({"figure": goals.goals[index].text, "yield": fraction, "mean": spread.mean, "sigma": result.deviation(index)})
            };
            let part = |(draw, share): (usize, f64)| json!({"name": result.draws[draw].name, "share": share});
            json!({
                "yield": result.fraction(), "trials": result.trials, "interval": result.interval(),
                "goals": result.goals.iter().enumerate().map(goal).collect::<Vec<_>>(),
                "parts": result.ranking().into_iter().map(part).collect::<Vec<_>>(),
            })
        })?;
        Ok(Status::of(self.min_yield.is_none_or(|least| result.fraction() >= least)))
    }
}
