//! The list of commands, and the flags that all of them take.

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use rtps_sim::Error;

use super::console::{Console, Outcome};
use super::{
    assemble, bias, calibrate, check, compare, convert, deembed, design, distortion, draw,
    elements, em, export, fit, functions, import, info, init, layout, line, manual, measure,
    monte_carlo, optimize, overview, plot, run, tune,
};

/// A fast, Touchstone-driven simulator for RF circuits
#[derive(Parser)]
#[command(name = "rtps-sim", version, after_help = AFTER_HELP)]
// An example must stay on one line to be pasted, even if another crate turns on clap's wrapping.
#[command(term_width = 0)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true, display_order = 100)]
    json: bool,
    /// Use this many threads [default: all cores]
    #[arg(long, global = true, value_name = "N", display_order = 100, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

const AFTER_HELP: &str = "Example:\n  rtps-sim init .\n  rtps-sim run netlists/dual_band.net\n\n\
    Each command has its own --help, with an example.\n\
    Exit status: 0 done, 1 a limit or goal was missed, 2 bad input.";

// The order is that of `--help`, where `overview` adds the headings.
// Building the flags of every command would be a good part of a short run.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Write the example netlists/ and data/ into a folder; nothing is overwritten
    Init(init::Args),
    /// Simulate a netlist: tables, Touchstone files, plots and report.html
    Run(run::Args),
    /// Validate a netlist and the files that it uses, without solving or writing
    Check(check::Args),
    /// Draw the schematic, as SVG and PNG
    Draw(draw::Args),
    /// Serve a local page with the schematic, live charts and a slider for each parameter
    Tune(tune::Args),
    /// Intercept, compression, AM-to-PM and harmonics, by harmonic balance
    Distortion(distortion::Args),
    /// Design a filter, match, coupler, divider or phase shifter
    Design(Box<design::Args>),
    /// Turn a netlist's ideal lines into microstrip that can be laid out
    Realize(Box<design::realize::Args>),
    /// Width and length of a printed line from impedance and angle, or the reverse
    Line(line::Args),
    /// Move the .tune parameters to meet each .goal and improve the objective
    Optimize(optimize::Args),
    /// Monte Carlo over the .vary lines, judged by the .goal lines
    Yield(monte_carlo::Args),
    /// Lay out the board: a scale drawing, and KiCad, Gerber, drill and DXF files
    Layout(layout::Args),
    /// Solve the laid-out board with the full-wave solver openEMS
    Em(em::Args),
    /// Solve for the control values that give each step of phase, as CSV
    Bias(bias::Args),
    /// Show a data file's ports, span and passivity, or the parts of a SPICE library
    Info(info::Args),
    /// Plot the magnitude, phase, group delay and Smith chart of data files
    Plot(plot::Args),
    /// Give the tables and plots of a file or a measured family, with no netlist
    Measure(measure::Args),
    /// Correct raw analyser data by measured standards: SOLT, TRL and others
    Calibrate(calibrate::Args),
    /// De-embed fixtures from a measurement of left, part and right in cascade
    Deembed(deembed::Args),
    /// Build an N-port from two-port measurements of its pairs
    Assemble(assemble::Args),
    /// Write a file, or a family, as Touchstone S-parameters
    Convert(convert::Args),
    /// Give the errors of A against B; with limits, a pass/fail test
    Compare(compare::Args),
    /// Move the .tune parameters to match the .measured data
    Fit(fit::Args),
    /// Turn a Qucs, ADS or SPICE design into a netlist of ours
    Import(import::Args),
    /// Write a circuit or a data file as a SPICE subcircuit
    Export(export::Args),
    /// List the elements with their nodes, keys, defaults and sources
    Elements(elements::Args),
    /// List what .meas, .plot and .goal can ask, as Markdown
    Functions(functions::Args),
    /// Print the man page, or that of one command
    Man(manual::Man),
    /// Print a completion script for a shell
    Completions(manual::Completions),
}

impl Cli {
    fn execute(&self, console: &Console) -> Outcome {
        // Without the flag, the pool starts only when some work is long enough to need it.
        if let Some(threads) = self.threads {
            let mut pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
            // The main thread of `tune` only waits for its server, so it would never take a share of the work.
            if !matches!(self.command, Command::Tune(_)) {
                pool = pool.use_current_thread();
            }
            let started = pool.build_global();
            started
                .map_err(|error| Error::new(format!("cannot start {threads} threads: {error}")))?;
        }
        match &self.command {
            Command::Run(args) => args.execute(console),
            Command::Calibrate(args) => args.execute(console),
            Command::Import(args) => args.execute(console),
            Command::Export(args) => args.execute(console),
            Command::Em(args) => args.execute(console),
            Command::Check(args) => args.execute(console),
            Command::Distortion(args) => args.execute(console),
            Command::Draw(args) => args.execute(console),
            Command::Layout(args) => args.execute(console),
            Command::Tune(args) => args.execute(console),
            Command::Init(args) => args.execute(console),
            Command::Elements(args) => args.execute(console),
            Command::Functions(args) => args.execute(console),
            Command::Line(args) => args.execute(console),
            Command::Info(args) => args.execute(console),
            Command::Convert(args) => args.execute(console),
            Command::Plot(args) => args.execute(console),
            Command::Compare(args) => args.execute(console),
            Command::Measure(args) => args.execute(console),
            Command::Assemble(args) => args.execute(console),
            Command::Deembed(args) => args.execute(console),
            Command::Design(args) => args.execute(console),
            Command::Realize(args) => args.execute(console),
            Command::Optimize(args) => args.execute(console),
            Command::Fit(args) => args.execute(console),
            Command::Yield(args) => args.execute(console),
            Command::Bias(args) => args.execute(console),
            Command::Completions(args) => args.execute(console, Self::command()),
            Command::Man(args) => args.execute(console, Self::command()),
        }
    }
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    run_arguments(&std::env::args_os().collect::<Vec<_>>()).into()
}

/// Runs a command whose first word is the program's name, and returns its exit status.
pub fn run_arguments(arguments: &[std::ffi::OsString]) -> u8 {
    let matches = overview::grouped(Cli::command()).try_get_matches_from(arguments);
    let cli = matches.and_then(|mut found| Cli::from_arg_matches_mut(&mut found));
    let cli = cli.unwrap_or_else(|refusal| {
        if refusal.use_stderr() && arguments.iter().any(|argument| argument == "--json") {
            let text = refusal.render().to_string();
            let cause = text.split("\n\n").next().unwrap_or_default();
            Console::new(true).print_errors(&Error::new(cause.trim_start_matches("error: ")));
        }
        refusal.exit()
    });
    let console = Console::new(cli.json);
    console.conclude(cli.execute(&console))
}
