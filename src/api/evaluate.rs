//! One expression of results, from outside the netlist.

use super::circuit::Circuit;
use super::query::Query;
use rtps_analysis::query::{Flattened, Numbers};
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Result};

/// The result of [`Circuit::evaluate`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluated {
    /// The values, indexed by state and then by frequency or time, as far as it has those axes. An undefined value is NaN.
    pub values: Numbers,
    /// The frequencies of its last axis, if it has that axis.
    pub frequencies_hz: Option<Vec<f64>>,
    /// The times of its last axis, if it is a time response.
    pub times_s: Option<Vec<f64>>,
    /// The text of each warning.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind, its source location and its hint.
    pub diagnostics: Vec<Diagnostic>,
}

impl Circuit {
    /// Evaluates one expression, written as in `.let`, over one sweep. [`query`](Self::query) takes several, and
    /// names the axes.
    pub fn evaluate(&self, expression: &str, sweep: &str, control: &Control) -> Result<Evaluated> {
        let dataset = self.query(&Query::new().sweep(sweep).value("", expression), control)?;
        let diagnostics = dataset.warnings().to_vec();
        let flat = Flattened::from(dataset.into_variables().swap_remove(0));
        Ok(Evaluated {
            values: flat.values,
            frequencies_hz: flat.frequencies_hz,
            times_s: flat.times_s,
            warnings: diagnostics.iter().map(Diagnostic::to_string).collect(),
            diagnostics,
        })
    }
}
