//! The states of a sweep, and the lists of values that they come from.

use super::scope::Compiler;
use super::tags::Tags;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::unit::Unit;
use crate::base::{limits, number};
use crate::netlist::{self, Expr, Series, Sources};
use crate::network::family;
use crate::solver::Grid;

#[derive(Clone)]
pub struct Sweep {
    pub name: String,
    pub params: Vec<Swept>,
    pub grid: Grid,
}

#[derive(Clone)]
pub struct Swept {
    pub name: String,
    /// Parameters that move together share an axis.
    pub axis: usize,
    pub values: Vec<f64>,
    pub(super) tags: Tags,
}

impl Swept {
    pub fn new(name: &str, axis: usize, values: Vec<f64>) -> Self {
        Self { name: name.to_owned(), axis, values, tags: Tags::default() }
    }

    pub fn unit(&self) -> Option<Unit> {
        self.tags.unit
    }

    /// The value at a position that may lie between two of the list's.
    pub fn value_at(&self, position: f64) -> f64 {
        let (index, fraction) = (position as usize, position.fract());
        let here = self.values[index.min(self.values.len() - 1)];
        self.values.get(index + 1).filter(|_| fraction > 0.0).map_or(here, |next| here + (next - here) * fraction)
    }

    /// Where the list has a value, or else first passes it.
    pub fn position_of(&self, value: f64) -> Option<f64> {
        let exact = self.values.iter().position(|&own| number::same(own, value)).map(|index| index as f64);
        let passing = |(index, [a, b]): (usize, &[f64; 2])| {
            Some((value - a) / (b - a)).filter(|part| (0.0..=1.0).contains(part)).map(|part| index as f64 + part)
        };
        exact.or_else(|| self.values.array_windows().enumerate().find_map(passing))
    }
}

impl Sweep {
    /// Axes must be numbered from 0 in the order of the parameters.
    pub fn new(name: &str, params: Vec<Swept>) -> Self {
        let lengths: Vec<usize> = params.chunk_by(|a, b| a.axis == b.axis).map(|axis| axis[0].values.len()).collect();
        Self { name: name.to_owned(), grid: Grid::new(&lengths), params }
    }

    pub fn nominal() -> Self {
        Self::new("nominal", Vec::new())
    }

    /// The same parameters, moving together through the given states.
    pub fn through(&self, states: &[Vec<f64>]) -> Self {
        let column = |(index, swept): (usize, &Swept)| Swept {
            values: states.iter().map(|state| state[index]).collect(),
            axis: 0,
            ..Swept { name: swept.name.clone(), values: Vec::new(), ..*swept }
        };
        Self::new(&self.name, self.params.iter().enumerate().map(column).collect())
    }

    pub fn states(&self) -> usize {
        self.grid.states()
    }

    pub fn value(&self, state: usize, param: usize) -> f64 {
        self.params[param].values[self.grid.position(state, self.params[param].axis)]
    }

    pub fn values(&self, state: usize) -> Vec<f64> {
        (0..self.params.len()).map(|param| self.value(state, param)).collect()
    }

    pub fn names(&self) -> Vec<String> {
        self.params.iter().map(|swept| swept.name.clone()).collect()
    }

    pub fn position_of(&self, name: &str) -> Option<usize> {
        self.params.iter().position(|swept| swept.name.to_lowercase() == name.to_lowercase())
    }

    /// `vl=2, vh=0`.
    pub fn describe(&self, state: usize) -> String {
        family::assignments(&self.names(), &self.values(state))
    }

    pub(super) fn read<'a>(
        written: &'a netlist::Sweep,
        compiler: &mut Compiler<'a>,
        sources: &Sources,
    ) -> Result<Self> {
        let (mut params, mut states): (Vec<Swept>, usize) = (Vec::new(), 1);
        for (name, series) in &written.params {
            let room = if written.zip { limits::SWEEP_STATES } else { limits::SWEEP_STATES / states };
            let too_many = format!("the sweep is past the limit of {} states", limits::SWEEP_STATES);
            let (values, tags) = expand(series, None, (room, &too_many), compiler, sources)?;
            if let Some(first) = params.first().filter(|first| written.zip && first.values.len() != values.len()) {
                let (theirs, own) = (first.values.len(), values.len());
                let message =
                    format!("`zip` needs equally many values, but `{}` has {theirs} and this has {own}", first.name);
                return Err(sources.at(name.span, message).into());
            }
            states = states.saturating_mul(values.len());
            params.push(Swept {
                name: name.text.clone(),
                axis: if written.zip { 0 } else { params.len() },
                values,
                tags,
            });
        }
        Ok(Self::new(&written.name.text, params))
    }
}

/// The values of a series: at most `most`, or else the error is `too_many`.
pub(super) fn expand<'a>(
    series: &'a Series,
    unit: Option<Unit>,
    (most, too_many): (usize, &str),
    compiler: &mut Compiler<'a>,
    sources: &Sources,
) -> Result<(Vec<f64>, Tags)> {
    let mut tags = Tags { unit, ..Tags::default() };
    let mut value = |expr: &'a Expr, compiler: &mut Compiler<'a>| {
        let (number, own) = compiler.constant(expr, tags.unit)?;
        tags = Tags {
            param: None,
            bare_milli: tags.bare_milli || own.bare_milli,
            ..if own.unit.is_some() { own } else { tags }
        };
        if number.abs() > limits::SWEPT_VALUE {
            return Err(sources.at(expr.span, format!("this is past the limit of {:e}", limits::SWEPT_VALUE)).into());
        }
        Ok::<f64, crate::Error>(number)
    };
    let fail = |expr: &Expr, message: &str| Err(sources.at(expr.span, message).into());
    let values = match series {
        Series::List(values) if values.len() > most => return fail(&values[0], too_many),
        Series::List(values) => values.iter().map(|expr| value(expr, compiler)).collect::<Result<_>>()?,
        Series::Steps([start, step, stop]) => {
            let [first, size, last] = [value(start, compiler)?, value(step, compiler)?, value(stop, compiler)?];
            let steps = ((last - first) / size + 1e-9).floor();
            if size == 0.0 || steps < 0.0 {
                return fail(step, "this step never leads from the start to the stop: a range is start:step:stop");
            } else if steps >= most as f64 {
                return fail(step, too_many);
            }
            let stops_short = !number::same(first + steps * size, last);
            if steps < 2.0 && stops_short {
                compiler.warnings.push(short_range([start, step, stop], steps < 1.0, sources));
            }
            let scale = first.abs().max(last.abs());
            (0..=steps as usize).map(|index| tidy(first + index as f64 * size, scale)).collect()
        }
        Series::Linear([start, stop, count]) | Series::Logarithmic([start, stop, count]) => {
            let (first, last) = (value(start, compiler)?, value(stop, compiler)?);
            let points = compiler.constant(count, Some(Unit::Ratio))?.0;
            if points > most as f64 {
                return fail(count, too_many);
            } else if points < 1.0 || points.fract() != 0.0 || points == 1.0 && first != last {
                return fail(count, "the number of points must be a whole number, and at least 2 to span a range");
            } else if matches!(series, Series::Linear(_)) {
                let steps = number::linear_steps(first, last, points as usize);
                let scale = first.abs().max(last.abs());
                if unit.is_some() { steps } else { steps.into_iter().map(|step| tidy(step, scale)).collect() }
            } else if first <= 0.0 || last <= 0.0 {
                return fail(start, "logarithmic steps need a positive start and stop");
            } else {
                number::geometric_steps(first, last, points as usize)
            }
        }
    };
    Ok((values, tags))
}

/// A range that has few values and stops short is probably in another tool's order.
fn short_range(range: [&Expr; 3], is_single: bool, sources: &Sources) -> Diagnostic {
    let [first, second, third] = range.map(|expr| sources.text(expr.span));
    let (count, fix) = if is_single {
        ("one value", format!("{first}:{third}:{second}"))
    } else {
        ("two values", format!("lin({first}, {second}, {third})"))
    };
    let problem = sources.at(range[0].span.to(range[2].span), format!("this range has only {count}"));
    problem.help(format!("a range is start:step:stop; did you mean {fix}?"))
}

/// Removes the rounding of a sum, so that three steps of 0.1 are 0.3.
fn tidy(value: f64, scale: f64) -> f64 {
    let digits = 15.0 + value.abs().log10().floor() - scale.log10().floor();
    if digits >= 1.0 { number::rounded(value, digits as usize) } else { 0.0 }
}
