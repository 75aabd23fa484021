//! The flags that every synthesis takes.

use rtps_sim::{Error, Synthesis, SynthesisOptions};

use crate::cli::arguments::{OutArgs, SubstrateArgs, cause, positive};
use crate::cli::console::{Console, Outcome};

/// Reads one of the words of a form or a response.
pub fn word<T: std::str::FromStr<Err = Error>>(text: &str) -> Result<T, String> {
    text.parse().map_err(cause)
}

#[derive(clap::Args)]
pub struct BoardArgs {
    #[command(flatten)]
    output: OutArgs,
    #[command(flatten)]
    substrate: SubstrateArgs,
    /// The narrowest strip that can be made [default: 0.15mm]
    #[arg(long, value_name = "LENGTH", value_parser = positive("m"), requires = "er", help_heading = "Substrate")]
    min_width: Option<f64>,
    /// The narrowest gap that can be made [default: 0.15mm]
    #[arg(long, value_name = "LENGTH", value_parser = positive("m"), requires = "er", help_heading = "Substrate")]
    min_gap: Option<f64>,
}

#[derive(clap::Args)]
pub struct CommonArgs {
    /// The impedance of the ports
    #[arg(long, value_name = "OHMS", default_value = "50", value_parser = positive("Ohm"))]
    z0: f64,
    #[command(flatten)]
    board: BoardArgs,
    /// Keep to preferred values, such as E24
    #[arg(long, help_heading = "Parts")]
    series: Option<String>,
    /// The inductors' quality factor [default: no loss]
    #[arg(long, value_name = "Q", value_parser = positive(""), help_heading = "Parts")]
    q_l: Option<f64>,
    /// The capacitors' quality factor [default: no loss]
    #[arg(long, value_name = "Q", value_parser = positive(""), help_heading = "Parts")]
    q_c: Option<f64>,
    /// Real inductors: a pattern of Touchstone files, or "parts.lib:L0402_*"
    #[arg(long, value_name = "KIT", help_heading = "Parts")]
    inductors: Option<String>,
    /// Real capacitors, likewise
    #[arg(long, value_name = "KIT", help_heading = "Parts")]
    capacitors: Option<String>,
}

impl BoardArgs {
    /// Runs a synthesis, prints it and judges it.
    pub fn finish(
        &self,
        console: &Console,
        design: impl FnOnce(SynthesisOptions) -> Result<Synthesis, Error>,
    ) -> Outcome {
        let mut options = SynthesisOptions::default();
        options.substrate_keys = self.substrate.keys();
        options.min_width_m = self.min_width.unwrap_or(options.min_width_m);
        options.min_gap_m = self.min_gap.unwrap_or(options.min_gap_m);
        options.output = Some(self.output.output());
        console.catch_interrupts();
        let synthesis = design(options)?;
        console.print(&synthesis)?;
        Ok(console.judge(&synthesis.misses))
    }
}

impl CommonArgs {
    /// Runs a synthesis, prints it and judges it.
    pub fn finish(
        &self,
        console: &Console,
        design: impl FnOnce(&SynthesisOptions) -> Result<Synthesis, Error>,
    ) -> Outcome {
        self.board.finish(console, |mut options| {
            options.z0_ohm = self.z0;
            options.series.clone_from(&self.series);
            options.inductor_q = self.q_l;
            options.capacitor_q = self.q_c;
            options.inductors.clone_from(&self.inductors);
            options.capacitors.clone_from(&self.capacitors);
            design(&options)
        })
    }
}
