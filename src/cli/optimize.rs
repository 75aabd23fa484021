//! `optimize`: meets the goals.

use std::path::PathBuf;

use serde_json::json;

use super::arguments::NetlistArgs;
use super::console::{Console, Status, shown};
use super::tuned;
use crate::analysis::assessment::Assessment;
use crate::base::diagnostic::Result;
use crate::design::optimize::Optimizer;
use crate::report::figures;

/// Move the .tune parameters to meet each .goal and lower .minimize
#[derive(clap::Args)]
#[command(alias = "optimise", after_help = "Example:\n  rtps-sim optimize netlists/optimize_flatter.net")]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
    /// The same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Search about this many times as long, for a problem with many local optima
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    effort: u16,
    /// The folder to write into [default: out/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let project = self.input.load(console)?;
        let optimizer = Optimizer::new(&project)?;
        let folder = console.folder(self.out.as_deref(), "optimize", project.path())?;
        console.begin_search();
        let optimum = optimizer.run(self.seed, self.effort.into())?;
        let space = &optimizer.space;
        let revised = tuned::write_netlist(&project, space, &optimum.values, "optimized", &folder)?;
        let netlist = revised.name();
        let path = folder.finish()?.join(netlist);
        let assessment = Assessment::new(&revised.project, &Default::default(), None)?;
        let after = assessment.score(&mut assessment.start(), &[])?;
        let goals = &assessment.goals;
        let is_met = after.is_met();
        let for_people = || {
            let goals = figures::goal_table(goals, &[("Before", &optimum.before), ("After", &after)]);
            let verdict = match is_met {
                _ if after.outcomes.is_empty() => "There is no goal. The search ended",
                true => "Every goal is met",
                false => "Not every goal is met",
            };
            let ending = format!("{verdict}, after {} evaluations. Wrote {}", optimum.evaluations, shown(&path));
            tuned::table(space, &optimum.values, None).for_terminal() + &goals.for_terminal() + &ending
        };
        console.print(for_people, || {
            json!({
                "params": figures::params_json(&space.freedom().tuned, &optimum.values), "met": is_met,
                "objective": after.objective, "netlist": netlist, "goals": figures::goals_json(goals, &after),
                "evaluations": optimum.evaluations,
            })
        })?;
        Ok(Status::of(is_met))
    }
}
