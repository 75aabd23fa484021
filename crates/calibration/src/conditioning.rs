//! The frequencies at which the standards determine the error terms poorly, or not at all.

use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result, Warnings};
use rtps_network::spans::{named_spans, spans_hz};

/// A measure of conditioning is near 1 for good standards. Below this, two of them are as good as the same.
pub const INDISTINCT: f64 = 0.02;
/// Below this, the solution would be made of the files' rounding errors.
pub const SINGULAR: f64 = 1e-7;
/// A fault at this share of the frequencies is one of the standards, and not of a band.
const THROUGHOUT: f64 = 0.9;

pub struct Conditioning<'a> {
    frequencies_hz: &'a [f64],
    pub warnings: &'a Warnings,
    is_poor: Vec<bool>,
    pub is_singular: Vec<bool>,
}

/// Whether a measure is below a limit. One that is not a number comes from 0/0, and counts as zero.
pub fn is_below(measure: f64, limit: f64) -> bool {
    measure.is_nan() || measure < limit
}

impl<'a> Conditioning<'a> {
    pub fn new(frequencies_hz: &'a [f64], warnings: &'a Warnings) -> Self {
        Self {
            frequencies_hz,
            warnings,
            is_poor: vec![false; frequencies_hz.len()],
            is_singular: vec![false; frequencies_hz.len()],
        }
    }

    /// Fails if a measure is [`INDISTINCT`] throughout.
    pub fn require(&self, measures: &[f64], cause: &str, help: &str) -> Result<()> {
        let poor = measures.iter().filter(|&&own| is_below(own, INDISTINCT));
        if poor.count() as f64 >= THROUGHOUT * measures.len() as f64 {
            let problem = Diagnostic::new(cause).help(help);
            return Err(problem.of_kind(ErrorKind::Data).into());
        }
        Ok(())
    }

    /// Names the frequencies at which a measure is below `least`.
    pub fn warn(&mut self, measures: &[f64], least: f64, cause: &str, help: &str) {
        let is_poor = Vec::from_iter(measures.iter().map(|&own| is_below(own, least)));
        for (point, &measure) in measures.iter().enumerate() {
            self.is_poor[point] |= is_poor[point];
            self.is_singular[point] |= is_below(measure, SINGULAR);
        }
        if is_poor.contains(&true) {
            let spans = named_spans(self.frequencies_hz, &is_poor);
            let message = format!("the calibration is ill-conditioned at {spans}, where {cause}");
            let warning = Diagnostic::new(message).help(help);
            self.warnings.push(warning.of_kind(ErrorKind::Data));
        }
    }

    /// Fails if a measure is [`INDISTINCT`] throughout, and otherwise names the frequencies at which it is.
    pub fn check(&mut self, measures: &[f64], cause: &str, help: &str) -> Result<()> {
        self.require(measures, cause, help)?;
        self.warn(measures, INDISTINCT, cause, help);
        Ok(())
    }

    pub fn is_sound(&self, point: usize) -> bool {
        !self.is_poor[point] && !self.is_singular[point]
    }

    pub fn poor_spans_hz(&self) -> Vec<(f64, f64)> {
        let points = 0..self.frequencies_hz.len();
        let is_poor = Vec::from_iter(points.map(|point| !self.is_sound(point)));
        spans_hz(self.frequencies_hz, &is_poor)
    }
}
