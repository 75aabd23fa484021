//! `bias`: the table from phase to control values.

use std::path::PathBuf;

use rtps_sim::{BiasOptions, Circuit, Dac, Data, Error, FileKind, parse};

use super::arguments::{ChangeArgs, output_to, positive, quantity, range};
use super::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rtps-sim bias netlists/dual_band.net --sweep low_band --band low --step 22.5\n  \
    rtps-sim bias netlists/dual_band.net --sweep dual_band --band low --band high --phase \"45,90\"\n  \
    rtps-sim bias \"data/bench/synthetic_low_{vl}V.s2p\" --band 1.88GHz:100MHz"
)]
pub struct Args {
    /// A netlist, or a measured family: a pattern, or an MDIF or CITI file
    input: PathBuf,
    /// The sweep that gives the controls and their ranges [default: the only one]
    #[arg(long)]
    sweep: Option<String>,
    /// A band's name, or CENTRE:WIDTH. With two bands, two controls are solved together
    #[arg(long, value_delimiter = ',')]
    band: Vec<String>,
    /// Degrees between rows
    #[arg(long, default_value = "30", value_parser = positive("deg"))]
    step: f64,
    /// Solve for these phases in place of steps; in pairs for two bands
    #[arg(long, value_name = "DEGREES", value_delimiter = ',', conflicts_with = "step", allow_hyphen_values = true, value_parser = quantity("deg"))]
    phase: Vec<f64>,
    /// Give each control's code for a DAC of this many bits, and the error that rounding leaves
    #[arg(long, value_name = "N", requires = "dac_range", value_parser = clap::value_parser!(u32).range(1..=32))]
    dac_bits: Option<u32>,
    /// The DAC's outputs at code 0 and at its top code
    #[arg(long, value_name = "LOW:HIGH", requires = "dac_bits", allow_hyphen_values = true, value_parser = range("V"))]
    dac_range: Option<(f64, f64)>,
    /// Use the sweep's .measured data in place of the simulation
    #[arg(long)]
    from_measured: bool,
    #[command(flatten)]
    changes: ChangeArgs,
    /// The folder to write bias.csv into [default: out/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        console.catch_interrupts();
        let table = if let FileKind::Data { .. } = FileKind::of(&self.input) {
            Data::read(&self.input, &console.control)?
                .bias(&self.options(None)?, &console.control)?
        } else {
            let circuit = self.changes.load(&self.input, Vec::new(), console)?;
            circuit.bias(&self.options(Some(&circuit))?, &console.control)?
        };
        console.print(&table)?;
        Ok(console.judge(&table.misses))
    }

    fn options(&self, circuit: Option<&Circuit>) -> Result<BiasOptions, Error> {
        let mut options = BiasOptions::default();
        for text in &self.band {
            options
                .bands
                .push(match circuit.filter(|_| !text.contains(':')) {
                    Some(circuit) => circuit.band(text)?.clone(),
                    None => parse::band(text)?,
                });
        }
        options.sweep.clone_from(&self.sweep);
        options.step_deg = self.step;
        options.phases_deg.clone_from(&self.phase);
        options.from_measured = self.from_measured;
        let dac = self.dac_bits.zip(self.dac_range);
        options.dac = dac.map(|(bits, (low, high))| Dac::new(bits, low, high));
        options.output = Some(output_to(&self.out));
        Ok(options)
    }
}
