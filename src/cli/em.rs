//! `em`: the laid-out board, solved by openEMS.

use std::path::PathBuf;

use rtps_sim::{Diagnostic, ErrorKind, FullWaveMesh, FullWaveOptions};

use super::arguments::{NetlistArgs, OutArgs, cause};
use super::console::{Console, INTERRUPTED, Outcome, Status, remark};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  rtps-sim em netlists/interdigital.net --prepare\n\n\
    Without --prepare it needs openEMS (on Debian and Ubuntu: sudo apt install openems)."
)]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
    /// coarse, normal or fine; each takes about five times as long as the last
    #[arg(long, default_value = "normal", value_parser = |text: &str| text.parse::<FullWaveMesh>().map_err(cause))]
    mesh: FullWaveMesh,
    /// Only write the models, one for each port; the next `em` collects their results
    #[arg(long)]
    prepare: bool,
    /// Solve even if it would take over an hour, or more memory than there is
    #[arg(long, conflicts_with = "prepare")]
    force: bool,
    /// The openEMS program [default: the one on the PATH]
    #[arg(long, value_name = "PATH")]
    openems: Option<PathBuf>,
    #[command(flatten)]
    output: OutArgs,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        let circuit = self.input.load(console)?;
        let mut options = FullWaveOptions::default();
        options.mesh = self.mesh;
        options.prepare = self.prepare;
        options.force = self.force;
        options.openems.clone_from(&self.openems);
        options.output = Some(self.output.output());
        remark(
            &circuit
                .full_wave_estimate(&options, &console.control)?
                .to_string(),
        );

        console.catch_interrupts();
        let solved = circuit.full_wave(&options, &console.control);
        if solved
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::Cancelled)
        {
            let problem = Diagnostic::new("interrupted").of_kind(ErrorKind::Cancelled);
            let help =
                "the ports that are solved are kept, and the same command goes on from there";
            console.conclude(Err(problem.help(help).into()));
            std::process::exit(INTERRUPTED);
        }
        let solved = solved?;
        console.print(&solved)?;
        Ok(Status::of(solved.converged || self.prepare))
    }
}
