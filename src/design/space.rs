//! The `.tune` parameters, mapped to the unit cube.

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::unit::Unit;
use crate::base::{limits, number};
use crate::params::FreeInputs;
use crate::project::Project;
use crate::simulation::SweptCircuit;

pub struct Variable {
    pub name: String,
    pub low: f64,
    pub high: f64,
    pub start: f64,
    pub unit: Unit,
}

pub struct Space(pub Vec<Variable>);

impl Variable {
    /// A range of a decade or more is searched by ratios.
    fn is_logarithmic(&self) -> bool {
        self.low > 0.0 && self.high >= 9.99 * self.low
    }

    fn value(&self, fraction: f64) -> f64 {
        let value = if self.is_logarithmic() {
            self.low * (self.high / self.low).powf(fraction)
        } else {
            self.low + (self.high - self.low) * fraction
        };
        if fraction >= 1.0 {
            self.high
        } else {
            value.clamp(self.low, self.high)
        }
    }

    fn fraction(&self, value: f64) -> f64 {
        if self.is_logarithmic() {
            (value / self.low).ln() / (self.high / self.low).ln()
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    /// The change of the value for a change of its fraction.
    pub fn slope(&self, value: f64) -> f64 {
        if self.is_logarithmic() {
            value * (self.high / self.low).ln()
        } else {
            self.high - self.low
        }
    }

    pub fn is_at_bound(&self, value: f64) -> bool {
        !(1e-5..=1.0 - 1e-5).contains(&self.fraction(value))
    }
}

impl Space {
    pub fn new(project: &Project) -> Result<Self> {
        let tunes = &project.netlist.tunes;
        if !(1..=limits::TUNED_PARAMETERS).contains(&tunes.len()) {
            let problem = Diagnostic::in_file(
                project.path(),
                format!(
                    "it needs 1 to at most {} .tune lines",
                    limits::TUNED_PARAMETERS
                ),
            );
            return Err(problem
                .help("free a parameter with .tune NAME low high")
                .into());
        }
        let circuit = SweptCircuit::new(
            project,
            project.sweeps[0].clone(),
            &project.frequencies_hz,
            &FreeInputs::default(),
        )?;
        let mut variables = Vec::new();
        for tune in tunes {
            let name = &tune.param.text;
            let at = |message: String| project.at(tune.param.span, message);
            let unit = circuit.unit_of(name);
            let bound =
                |expr| project.constant(expr, Some(unit).filter(|&unit| unit != Unit::Ratio));
            let low = bound(&tune.low)?;
            let high = bound(&tune.high)?;
            let start = project.nominal(name)?;
            if low >= high {
                return Err(at(format!(
                    "the low bound of `{name}` must be below its high bound"
                ))
                .into());
            } else if let Some(sweep) = project
                .sweeps
                .iter()
                .find(|sweep| sweep.position_of(name).is_some())
            {
                return Err(at(format!(
                    "`{name}` cannot be tuned, because the sweep `{}` sets it",
                    sweep.name
                ))
                .into());
            } else if !(low..=high).contains(&start) {
                project.warnings.push(at(format!(
                    "`{name}` is outside its bounds, so it starts at the nearer one"
                )));
            }
            variables.push(Variable {
                name: name.clone(),
                low,
                high,
                start: start.clamp(low, high),
                unit,
            });
        }
        Ok(Self(variables))
    }

    pub fn free_inputs(&self) -> FreeInputs {
        FreeInputs {
            tuned: self
                .0
                .iter()
                .map(|variable| variable.name.clone())
                .collect(),
            drawn: false,
        }
    }

    pub fn start(&self) -> Vec<f64> {
        self.0.iter().map(|variable| variable.start).collect()
    }

    pub fn values(&self, point: &[f64]) -> Vec<f64> {
        self.0
            .iter()
            .zip(point)
            .map(|(variable, &fraction)| variable.value(fraction))
            .collect()
    }

    pub fn point(&self, values: &[f64]) -> Vec<f64> {
        self.0
            .iter()
            .zip(values)
            .map(|(variable, &value)| variable.fraction(value))
            .collect()
    }

    /// The values with as few digits as `is_as_good` allows, since people will read them.
    pub fn shortened(
        &self,
        values: &[f64],
        mut is_as_good: impl FnMut(&[f64]) -> bool,
    ) -> Vec<f64> {
        let with_digits = |digits: usize| -> Vec<f64> {
            let short = |(variable, &value): (&Variable, &f64)| {
                number::rounded(value, digits).clamp(variable.low, variable.high)
            };
            self.0.iter().zip(values).map(short).collect()
        };
        (6..=14)
            .map(with_digits)
            .find(|short| is_as_good(short))
            .unwrap_or_else(|| values.to_vec())
    }
}
