//! What an export is asked for.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use crate::api::output::Output;
use rtps_base::diagnostic::{Diagnostic, Error, Result};
use rtps_base::inputs::Inputs;
use rtps_base::{files, number};
use rtps_circuit::netlist::is_library;
use rtps_circuit::parts::data::has_gain;
use rtps_macromodel::{Gain, Request};
use rtps_network::Network;

/// The words that begin each file, by which a later export knows that it may replace it.
pub const WRITTEN_BY: &str = "Written by rtps-sim";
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
    /// The lowest and the highest frequency to fit, if not all those of the data or of `.freq`.
    pub span_hz: Option<(f64, f64)>,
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
            Some(tolerance) if !(tolerance > 0.0 && tolerance < 1.0) => Err(Error::new(
                "the tolerance is an error in S, so it must be positive and below 1, as 0.001 or -60dB is",
            )),
            _ => Ok(()),
        }
    }

    /// Returns the places of the frequencies that lie in the span.
    pub(super) fn points_of(&self, frequencies_hz: &[f64]) -> Result<Range<usize>> {
        let is_wanted = |&hz: &f64| {
            self.span_hz
                .is_none_or(|span_hz| number::within(hz, span_hz))
        };
        let first = frequencies_hz.iter().position(is_wanted);
        let ends = first.zip(frequencies_hz.iter().rposition(is_wanted));
        ends.map(|(first, last)| first..last + 1).ok_or_else(|| {
            let known = number::hertz_span(number::extent(frequencies_hz.iter().copied()));
            Error::new(format!(
                "--span holds none of the frequencies, which run from {known}"
            ))
        })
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

/// Refuses to write over an input or a file that `export` did not write, or under a name that is not read as SPICE.
pub(super) fn check_path(path: &Path, inputs: &Inputs) -> Result<()> {
    inputs.protect(path)?;
    let (message, help) = if !is_library(path) {
        (
            "this is not the name of a SPICE file",
            "give the input first, and then a name that ends in .cir, .lib, .sub or .sp",
        )
    } else if path.is_file() && !may_replace(path)? {
        (
            "this file is there already, and `export` did not write it",
            "choose another name, or delete the file",
        )
    } else {
        return Ok(());
    };
    Err(Diagnostic::in_file(path, message).help(help).into())
}

fn may_replace(path: &Path) -> Result<bool> {
    let (mark, mut start) = (format!("* {WRITTEN_BY}"), Vec::new());
    File::open(path)
        .and_then(|file| file.take(mark.len() as u64).read_to_end(&mut start))
        .map_err(|error| files::failure("read", path, &error))?;
    Ok(start.is_empty() || start == mark.as_bytes())
}
