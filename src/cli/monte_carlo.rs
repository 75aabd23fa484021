//! `yield`: Monte Carlo over the tolerances.

use rtps_sim::{Diagnostic, YieldOptions};

use super::arguments::{NetlistArgs, OutArgs, VaryArgs, not_negative};
use super::console::{Console, Outcome, Status};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim yield netlists/yield_tolerances.net --trials 5000")]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
    #[command(flatten)]
    varied: VaryArgs,
    /// How many circuits to draw
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    trials: usize,
    /// The same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Exit with 1 if the yield is below this, such as 0.95 or 95%
    #[arg(long, value_name = "FRACTION", value_parser = not_negative(""))]
    min_yield: Option<f64>,
    #[command(flatten)]
    output: OutArgs,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        console.catch_interrupts();
        if let Some(least) = self.min_yield.filter(|&least| least > 1.0) {
            let message = format!("--min-yield is a fraction, so {least} cannot be met");
            console.warn(Diagnostic::new(message).help(format!("did you mean {least}%?")));
        }
        let mut options = YieldOptions::default();
        options.trials = self.trials;
        options.seed = self.seed;
        options.output = Some(self.output.output());
        let result = self
            .input
            .load_with(self.varied.changes(), console)?
            .monte_carlo(&options, &console.control)?;
        console.print(&result)?;
        Ok(Status::of(
            self.min_yield.is_none_or(|least| result.fraction >= least),
        ))
    }
}
