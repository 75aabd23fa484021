//! `optimize`: meets the goals.

use rtps_sim::OptimizeOptions;

use super::arguments::{NetlistArgs, OutArgs, TuneArgs, VaryArgs};
use super::console::{Console, Outcome, Status};

#[derive(clap::Args)]
#[command(
    alias = "optimise",
    after_help = "Example:\n  rtps-sim optimize netlists/optimize_flatter.net"
)]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
    #[command(flatten)]
    tuned: TuneArgs,
    /// The same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Search about this many times as long, for a problem with many local optima
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    effort: u16,
    /// Make only one descent from the netlist's values: quick, but it finds only the nearest optimum
    #[arg(long, conflicts_with = "effort")]
    local: bool,
    /// Centre the design for the greatest yield under its .vary lines
    #[arg(long = "yield")]
    for_yield: bool,
    #[command(flatten)]
    varied: VaryArgs,
    #[command(flatten)]
    output: OutArgs,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        console.catch_interrupts();
        let mut options = OptimizeOptions::default();
        options.seed = self.seed;
        options.effort = self.effort;
        options.local = self.local;
        options.for_yield = self.for_yield;
        options.output = Some(self.output.output());
        let optimum = self
            .input
            .load_with(
                [self.tuned.changes(), self.varied.changes()].concat(),
                console,
            )?
            .optimize(&options, &console.control)?;
        console.print(&optimum)?;
        Ok(Status::of(optimum.after.is_met()))
    }
}
