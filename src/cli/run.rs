//! `run`: solves each sweep, and writes its data, its plots and the report.

use std::path::Path;
use std::time::Duration;

use rtps_sim::{Error, RunOptions, SolverMethod};

use super::arguments::{NetlistArgs, OutArgs, QuestionArgs, STANDARD_INPUT};
use super::console::{Console, Outcome, Status, remark};

const WATCH_INTERVAL: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim run netlists/dual_band.net --set vh=4")]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
    #[command(flatten)]
    output: OutArgs,
    #[command(flatten)]
    questions: QuestionArgs,
    /// Write no file for each state
    #[arg(long)]
    no_data: bool,
    /// Leave the goals out of the charts, as for a paper
    #[arg(long)]
    no_goals: bool,
    /// Write a noise block into each two-port file
    #[arg(long)]
    noise: bool,
    /// Run again whenever the netlist or a file that it uses changes
    #[arg(long)]
    watch: bool,
    /// How to solve
    #[arg(long, value_enum, default_value_t)]
    solver: SolverArg,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum SolverArg {
    /// Planned port reduction, with vector instructions
    #[default]
    Plan,
    /// The same plan, with no instructions that a processor may lack
    Scalar,
    /// One dense nodal solve at each frequency: a slow, independent check
    Dense,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        if !self.watch {
            return self.once(console);
        }
        if self.input.netlist == Path::new(STANDARD_INPUT) {
            return Err(Error::new("--watch needs a file, not standard input"));
        }
        loop {
            let fresh = Console::new(console.json);
            fresh.conclude(self.once(&fresh));
            remark("Watching for changes. Ctrl-C stops.");
            while !fresh.control.inputs_have_changed() {
                std::thread::sleep(WATCH_INTERVAL);
            }
            // An editor may save in several steps.
            std::thread::sleep(WATCH_INTERVAL);
        }
    }

    fn once(&self, console: &Console) -> Outcome {
        let circuit = self.input.load_with(self.questions.changes(), console)?;
        let mut output = self.output.output();
        output.states = !self.no_data;
        output.goals = !self.no_goals;
        let mut options = RunOptions::default();
        options.output = Some(output);
        options.tables = !console.json;
        options.noise = self.noise;
        options.method = match self.solver {
            SolverArg::Plan => SolverMethod::Planned,
            SolverArg::Scalar => SolverMethod::Scalar,
            SolverArg::Dense => SolverMethod::Dense,
        };
        let run = circuit.run(&options, &console.control)?;
        console.print(&run)?;
        if !self.watch {
            // The process ends here, and freeing a large netlist piece by piece is a good part of a short run.
            std::mem::forget(circuit);
        }
        Ok(Status::of(
            run.verdict.is_none_or(|verdict| verdict.is_met()),
        ))
    }
}
