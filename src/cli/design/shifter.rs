//! `design shifter`.

use std::path::PathBuf;

use rtps_sim::{Band, Circuit, ShifterSpec};

use super::VaractorArgs;
use super::common::CommonArgs;
use crate::cli::arguments::{band, positive};
use crate::cli::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(
    after_help = "--varactor also takes a pattern of measured files, such as \"smv_{v}V.s2p\".\n\nExamples:\n  rtps-sim design shifter --band 2.45GHz:100MHz --min-psr 360 --max-loss 3\n  rtps-sim design shifter --band 1.88GHz:100MHz --band 2.44GHz:100MHz --max-pd 3"
)]
pub struct Args {
    /// A band to design for, or two, each with a control of its own
    #[arg(long, value_name = "CENTRE:WIDTH", value_parser = band, required = true)]
    band: Vec<Band>,
    /// The least phase-shifting range, at the centre of each band
    #[arg(long, value_name = "DEGREES", default_value = "100", value_parser = positive("deg"))]
    min_psr: f64,
    /// The greatest phase deviation in a band, while its own control is swept
    #[arg(long, value_name = "DEGREES", value_parser = positive("deg"))]
    max_pd: Option<f64>,
    /// The greatest insertion loss
    #[arg(long, value_name = "DB", value_parser = positive("dB"))]
    max_loss: Option<f64>,
    /// The least return loss
    #[arg(long, alias = "return-loss", value_name = "DB", value_parser = positive("dB"))]
    min_return_loss: Option<f64>,
    /// The greatest span of the loss, over a band and its control
    #[arg(long, value_name = "DB", value_parser = positive("dB"))]
    max_loss_variation: Option<f64>,
    /// The greatest phase shift that a control causes in the other band
    #[arg(long, value_name = "DEGREES", value_parser = positive("deg"))]
    max_leakage: Option<f64>,
    /// A hybrid's four-port data, with its input at port 1 [default: ideal, or printed on a board]
    #[arg(long, value_name = "FILE")]
    coupler: Option<PathBuf>,
    /// That hybrid's KiCad footprint, with pads 1 to 4 as input, isolated, through and coupled [default: an assumed one]
    #[arg(long, value_name = "FILE", requires_all = ["coupler", "er"])]
    coupler_footprint: Option<PathBuf>,
    #[command(flatten)]
    common: CommonArgs,
    #[command(flatten)]
    varactor: VaractorArgs,
    /// How a measured varactor was mounted [default: series]
    #[arg(long, value_parser = ["series", "shunt"], requires = "varactor", help_heading = "Varactor")]
    mount: Option<String>,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        let mut spec = ShifterSpec::default();
        spec.bands.clone_from(&self.band);
        spec.min_psr_deg = self.min_psr;
        spec.max_pd_deg = self.max_pd;
        spec.max_loss_db = self.max_loss;
        spec.min_return_loss_db = self.min_return_loss;
        spec.max_loss_variation_db = self.max_loss_variation;
        spec.max_leakage_deg = self.max_leakage;
        spec.varactor_file.clone_from(&self.varactor.varactor);
        spec.varactor_model.clone_from(&self.varactor.model);
        spec.varactor_keys = self.varactor.keys();
        spec.is_measured_in_shunt = self.mount.as_deref() == Some("shunt");
        spec.max_bias_v = self.varactor.v_max;
        spec.coupler_file.clone_from(&self.coupler);
        spec.coupler_footprint.clone_from(&self.coupler_footprint);
        self.common.finish(console, |options| {
            Circuit::design_shifter(&spec, options, &console.control)
        })
    }
}
