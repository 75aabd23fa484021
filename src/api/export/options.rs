//! What an export is asked for.

use std::path::Path;

use crate::api::output::Output;
use rtps_base::diagnostic::{Diagnostic, Error, Result};
use rtps_base::inputs::Inputs;
use rtps_circuit::netlist::is_library;
use rtps_circuit::parts::data::has_gain;
use rtps_macromodel::{Gain, Request};
use rtps_network::Network;

/// The RMS error at which a fit aims if no tolerance is given.
const DEFAULT_TOLERANCE: f64 = 1e-3;

/// Options of [`Circuit::export`](crate::Circuit::export) and [`Data::export`](crate::Data::export).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The greatest RMS error of any S-parameter that passes. Without it, a fit aims at 0.001, and stops early where
    /// more poles no longer help.
    pub tolerance: Option<f64>,
    /// The number of poles of each fit, in place of the fewest that reach the tolerance. A conjugate pair is two.
    pub poles: Option<usize>,
    /// Which fits are made passive.
    pub passivity: Passivity,
    /// Where to draw the fit and its error. The default folder of `part.cir` is `part_fit`, beside it.
    pub output: Option<Output>,
}

/// Whether a fitted model is made passive at every frequency.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Passivity {
    /// It is, unless the data has more than 0.5 dB of gain. Less is taken for an error of calibration. A circuit's
    /// part that has no close passive model, such as an ideal quadrature hybrid, is left as fitted, with a warning.
    #[default]
    Auto,
    /// It always is.
    Enforce,
    /// It is left as it was fitted.
    Off,
}

impl ExportOptions {
    pub(super) fn check(&self) -> Result<()> {
        match self.tolerance {
            Some(tolerance) if !(tolerance > 0.0 && tolerance.is_finite()) => {
                Err(Error::new("the tolerance must be positive"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn aim(&self) -> f64 {
        self.tolerance.unwrap_or(DEFAULT_TOLERANCE)
    }

    /// `cost_limit` is the RMS error past which [`Passivity::Auto`] gives up.
    pub(super) fn request_for(&self, network: &Network, cost_limit: f64) -> Request {
        Request {
            tolerance: self.aim(),
            is_strict: self.tolerance.is_some(),
            poles: self.poles,
            gain: match self.passivity {
                Passivity::Auto if has_gain(network) => Gain::Confine,
                Passivity::Auto => Gain::RemoveWithin(cost_limit),
                Passivity::Enforce => Gain::RemoveWithin(f64::INFINITY),
                Passivity::Off => Gain::Keep,
            },
        }
    }
}

/// Refuses to write over an input, or under a name that would not be read as SPICE. That also saves a data file or a
/// netlist from arguments in the wrong order.
pub(super) fn check_path(path: &Path, inputs: &Inputs) -> Result<()> {
    inputs.protect(path)?;
    if is_library(path) {
        return Ok(());
    }
    let problem = Diagnostic::in_file(path, "this is not the name of a SPICE file");
    Err(problem
        .help("give the input first, and then a name that ends in .cir, .lib, .sub or .sp")
        .into())
}
