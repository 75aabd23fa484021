//! Translates what a design asks for: its frequencies, sweeps, results, tuned ranges, goals and diagrams.

use foldhash::{HashMap, HashSet};

use super::algebra::{self, constant, filled, folded, in_unit, word};
use super::design::{Aim, Analysis, Design, Diagram, Freedom, Goal, Steps, Sweep, TOP, Written};
use super::formula::Parsed;
use super::variables::{Variable, Variables};
use crate::names::Names;
use crate::translation::Translation;
use rtps_base::text::abridged;
use rtps_base::unit::Unit;
use rtps_base::{limits, number};
use rtps_circuit::netlist::{
    self, Definition, Directive, Expr, Objective, Operation, Plot, Series, Span, Statement, Term,
    Tune, TuneRange,
};

/// The most values that are written out as a list.
const LONGEST_LIST: f64 = 100_000.0;
/// A value with no bounds may move this many times up or down.
const UNBOUNDED_RATIO: f64 = 10.0;

type Translated<T> = Result<T, String>;

pub struct Questions<'a> {
    pub translation: &'a mut Translation,
    pub variables: &'a mut Variables,
    pub design: &'a Design,
}

/// Returns the chains of sweeps that repeat an analysis, each with its outermost sweep first.
pub fn chains<'a>(design: &'a Design, analysis: &Analysis) -> Vec<Vec<&'a Sweep>> {
    let mut around: HashMap<&str, Vec<&Sweep>> = HashMap::default();
    for sweep in &design.sweeps {
        for inner in &sweep.repeats {
            around.entry(inner).or_default().push(sweep);
        }
    }
    let mut chains = Vec::new();
    let mut pending = vec![(&analysis.name[..], Vec::new())];
    while let Some((name, chain)) = pending.pop() {
        // Taking the entry out ends any circle of sweeps.
        match around
            .remove(name)
            .filter(|_| chain.len() <= limits::SWEEP_AXES)
        {
            Some(outer) => {
                let longer = outer
                    .into_iter()
                    .rev()
                    .map(|own| (&own.name[..], [&[own], &chain[..]].concat()));
                pending.extend(longer);
            }
            None => chains.extend((!chain.is_empty()).then_some(chain)),
        }
    }
    chains
}

fn map_series(series: Series, change: impl Fn(Expr) -> Expr) -> Series {
    match series {
        Series::Steps(three) => Series::Steps(three.map(change)),
        Series::Linear([first, last, count]) => {
            Series::Linear([change(first), change(last), count])
        }
        Series::Logarithmic([first, last, count]) => {
            Series::Logarithmic([change(first), change(last), count])
        }
        Series::List(values) => Series::List(values.into_iter().map(change).collect()),
    }
}

/// Subtracts, with no two signs in a row.
fn less(value: Expr, amount: Expr) -> Expr {
    match constant(&amount) {
        Some(size @ ..0.0) => value.binary(Operation::Add, algebra::number(-size)),
        _ => value.binary(Operation::Subtract, amount),
    }
}

fn expanded(series: &Series) -> Translated<Vec<f64>> {
    let numbers: Option<Vec<f64>> = series.expressions().iter().map(constant).collect();
    let numbers = numbers.ok_or("its ranges must be numbers")?;
    let counted = |count: f64| match (1.0..=LONGEST_LIST).contains(&count) {
        true => Ok(count as usize),
        false => Err(format!(
            "a range in it must have from 1 to {LONGEST_LIST} values"
        )),
    };
    Ok(match (series, &numbers[..]) {
        (Series::Linear(_), &[first, last, count]) => {
            number::linear_steps(first, last, counted(count)?)
        }
        (Series::Logarithmic(_), &[first, last, count]) if first > 0.0 && last > 0.0 => {
            number::geometric_steps(first, last, counted(count)?)
        }
        (Series::Logarithmic(_), _) => {
            return Err("logarithmic steps need positive ends".to_owned());
        }
        (Series::Steps(_), &[first, size, last]) => {
            let count = counted(((last - first) / size + 1e-9).floor() + 1.0)?;
            let each = (0..count).map(|index| number::rounded(first + index as f64 * size, 15));
            each.collect()
        }
        _ => numbers,
    })
}

impl Questions<'_> {
    fn value(&self, written: &Written) -> Parsed {
        self.variables.parameter(TOP, &written.text).map(folded)
    }

    fn three(&self, [first, last, third]: &[Written; 3]) -> Translated<[Expr; 3]> {
        Ok([
            self.value(first)?,
            self.value(last)?,
            in_unit(self.value(third)?, None),
        ])
    }

    fn segment(&self, steps: &Steps) -> Translated<Series> {
        let series = match steps {
            Steps::List(values) if values.is_empty() => return Err("it has no values".to_owned()),
            Steps::List(values) => {
                return values
                    .iter()
                    .map(|own| self.value(own))
                    .collect::<Translated<_>>()
                    .map(Series::List);
            }
            Steps::Linear(three) => Series::Linear(self.three(three)?),
            Steps::Logarithmic(three) => Series::Logarithmic(self.three(three)?),
            Steps::PerDecade(three) => {
                let three = self.three(three)?;
                let count = folded(filled("round(c*log10(b/a)) + 1", &three));
                let [first, last, _] = three;
                Series::Logarithmic([first, last, count])
            }
            Steps::Sized([first, last, size]) => {
                Series::Steps([self.value(first)?, self.value(size)?, self.value(last)?])
            }
        };
        Ok(match series {
            Series::Steps([first, _, last]) if first == last => Series::List(vec![first]),
            Series::Linear([first, last, count]) | Series::Logarithmic([first, last, count])
                if first == last || constant(&count) == Some(1.0) =>
            {
                Series::List(vec![first])
            }
            other => other,
        })
    }

    /// Translates a plan. One of several segments becomes a list of their values.
    fn series(&self, plan: &[Steps]) -> Translated<Series> {
        if let [only] = plan {
            return self.segment(only);
        }
        let mut values = Vec::new();
        for steps in plan {
            values.extend(expanded(&self.segment(steps)?)?);
            if values.len() as f64 > LONGEST_LIST {
                return Err(format!(
                    "its segments are past the limit of {LONGEST_LIST} values"
                ));
            }
        }
        let values: Vec<Expr> = number::sorted_distinct(values)
            .into_iter()
            .map(algebra::number)
            .collect();
        match values.is_empty() {
            true => Err("it has no values".to_owned()),
            false => Ok(Series::List(values)),
        }
    }

    /// Translates the plan of the analysis or the sweep of this name, or reports why it cannot.
    fn plan_of(&mut self, name: &str, span: Span, plan: &[Steps]) -> Option<Series> {
        let series = self.series(plan).map_err(|cause| {
            let message = format!(
                "the values of `{}` cannot be imported: {cause}",
                abridged(name)
            );
            self.translation.sources.at(span, message).into()
        });
        self.translation.keep(series)
    }

    pub fn frequencies(&mut self, analysis: &Analysis) {
        let Some(mut series) = self.plan_of(&analysis.name, analysis.span, &analysis.frequencies)
        else {
            return;
        };
        // Our frequencies rise, and theirs need not.
        match &mut series {
            Series::List(values) if values.iter().all(|own| constant(own).is_some()) => {
                let rising = number::sorted_distinct(values.iter().filter_map(constant).collect());
                *values = rising.into_iter().map(algebra::number).collect();
            }
            Series::Linear([first, last, _]) | Series::Logarithmic([first, last, _])
                if constant(first)
                    .zip(constant(last))
                    .is_some_and(|ends| ends.0 > ends.1) =>
            {
                std::mem::swap(first, last);
            }
            _ => {}
        }
        let series = map_series(series, |own| in_unit(own, Some(Unit::Hertz)));
        self.translation.push(
            Statement::Directive(Directive::Frequencies(series)),
            analysis.span,
        );
    }

    pub fn sweeps(&mut self, chains: &[Vec<&Sweep>]) {
        let mut names = Names::of_identifiers();
        for chain in chains {
            let mut params = Vec::new();
            for sweep in chain {
                let series = self.plan_of(&sweep.name, sweep.span, &sweep.values);
                let variable = self.variables.find(TOP, &sweep.variable);
                params.extend(series.zip(variable).map(|(series, variable)| {
                    (
                        word(&variable.name),
                        map_series(series, |own| variable.uses.in_unit(own)),
                    )
                }));
            }
            let sweep = netlist::Sweep {
                name: word(&names.fresh(&chain[0].name)),
                zip: false,
                is_discrete: false,
                is_written: true,
                params,
            };
            self.translation
                .push(Statement::Directive(Directive::Sweep(sweep)), chain[0].span);
        }
        let used: HashSet<Span> = chains.iter().flatten().map(|sweep| sweep.span).collect();
        for sweep in self
            .design
            .sweeps
            .iter()
            .filter(|own| !used.contains(&own.span))
        {
            let what = format!(
                "the sweep `{}`, which repeats another analysis",
                abridged(&sweep.name)
            );
            self.translation.leave_out(sweep.span, what);
        }
    }

    /// Adds a directive that the circuit can do without, or lists it as left out.
    fn offer(&mut self, directive: Translated<Directive>, span: Span, what: String) {
        match directive {
            Ok(directive) => {
                self.translation
                    .push_optional(Statement::Directive(directive), span, what)
            }
            Err(cause) => self.translation.leave_out(span, format!("{what}: {cause}")),
        }
    }

    /// Writes the equations that depend on the analysis. A complex one is named, but cannot be reported.
    pub fn results(&mut self) {
        for index in 0..self.variables.all.len() {
            let variable = &self.variables.all[index];
            if variable.nature.is_result || variable.value.is_err() {
                let directive = variable.value.clone().map(|value| {
                    Directive::Definition(Definition {
                        name: word(&variable.name),
                        value,
                        is_reported: !variable.nature.is_complex,
                        sweep: None,
                    })
                });
                let what = format!("the equation `{}`", abridged(&variable.original));
                self.offer(directive, variable.written.span, what);
            }
        }
    }

    fn range(&self, variable: &Variable, freedom: &Freedom) -> Translated<TuneRange> {
        let bounds = match freedom {
            Freedom::Between([low, high]) => [self.value(low)?, self.value(high)?],
            Freedom::Among(steps) => {
                let values = expanded(&self.segment(steps)?)?.into_iter();
                return Ok(TuneRange::List(
                    values
                        .map(|own| variable.uses.in_unit(algebra::number(own)))
                        .collect(),
                ));
            }
            Freedom::Unbounded => {
                let value = variable
                    .value
                    .as_ref()
                    .ok()
                    .and_then(constant)
                    .filter(|&own| own != 0.0);
                let value = value.ok_or("it has no bounds, and no number to take them from")?;
                let (low, high) =
                    number::extent([value / UNBOUNDED_RATIO, value * UNBOUNDED_RATIO]);
                [low, high].map(|own| algebra::number(number::rounded(own, 6)))
            }
        };
        let bounds = bounds.map(|own| variable.uses.in_unit(own));
        Ok(TuneRange::Between {
            bounds,
            series: None,
        })
    }

    pub fn tunes(&mut self) {
        for index in 0..self.variables.all.len() {
            let variable = &self.variables.all[index];
            let Some(freedom) = variable.freedom.as_ref().filter(|_| variable.value.is_ok()) else {
                continue;
            };
            let range = match variable.cell {
                TOP => self.range(variable, freedom),
                _ => Err("it belongs to each instance of a subcircuit".to_owned()),
            };
            let param = word(&variable.name);
            let what = format!("the range of `{}`", abridged(&variable.name));
            self.offer(
                range.map(|range| Directive::Tune(Tune { param, range })),
                variable.written.span,
                what,
            );
        }
    }

    /// Returns a goal's error: the mean square of what it is missed by.
    fn error_of(&self, goal: &Goal) -> Parsed {
        let (mut value, _) = self.variables.result(TOP, &goal.value.text)?;
        if let Some([low, high]) = &goal.band {
            value = algebra::in_band(value, [self.value(low)?, self.value(high)?]);
        }
        let limit = |own: &Written| self.value(own).map(|own| in_unit(own, None));
        let miss = match &goal.aim {
            Aim::AtLeast(low) => filled("max(b - a, 0)", &[value, limit(low)?]),
            Aim::AtMost(high) => filled("max(a, 0)", &[less(value, limit(high)?)]),
            Aim::Between([low, high]) => filled(
                "max(max(b - a, c), 0)",
                &[value.clone(), limit(low)?, less(value, limit(high)?)],
            ),
            Aim::Least => return Ok(value),
            Aim::Greatest => return Ok(filled("-a", &[value])),
        };
        Ok(filled("mean(a^2)", &[miss]))
    }

    /// Writes the optimiser's error function as the objective. Its goals are wishes that a design may well miss, so
    /// they are not our `.goal` lines, which make `run` fail.
    pub fn objective(&mut self) {
        let mut terms = Vec::new();
        for goal in &self.design.goals {
            let name = self.variables.names.fresh(&goal.name);
            let directive = self.error_of(goal).and_then(|value| {
                terms.push(match self.value(&goal.weight)? {
                    weight if constant(&weight) == Some(1.0) => algebra::name(&name),
                    weight => weight.binary(Operation::Multiply, algebra::name(&name)),
                });
                let (name, sweep) = (word(&name), None);
                Ok(Directive::Definition(Definition {
                    name,
                    value,
                    is_reported: false,
                    sweep,
                }))
            });
            self.offer(
                directive,
                goal.span,
                format!("the goal `{}`", abridged(&goal.name)),
            );
        }
        let count = terms.len();
        let Some(first) = self.design.goals.first().filter(|_| count > 0) else {
            return;
        };
        let sum = match count > limits::EXPRESSION_TERMS / 4 {
            true => None,
            false => terms
                .into_iter()
                .reduce(|sum, term| sum.binary(Operation::Add, term)),
        };
        let objective = sum.map(|value| {
            Directive::Objective(Objective {
                value,
                is_maximized: false,
                sweep: None,
            })
        });
        // It needs a place of its own, by which a fault is told from those of the first goal.
        let span = Span {
            start: first.span.end,
            ..first.span
        };
        let objective = objective.ok_or_else(|| "it has too many terms".to_owned());
        self.offer(objective, span, "the sum of the goals".to_owned());
    }

    /// Writes a plot for each axis of a diagram.
    pub fn plot(&mut self, diagram: &Diagram) {
        // Each plot needs a place of its own, by which their faults are told apart.
        let right = diagram.traces[1]
            .first()
            .map_or(diagram.span, |own| own.span);
        let end = Span {
            start: right.end,
            ..right
        };
        for (traces, span) in diagram.traces.iter().zip([diagram.span, end]) {
            let each = traces
                .iter()
                .filter_map(|own| self.trace(own, diagram.is_polar));
            let values: Vec<Expr> = each.collect();
            if values.is_empty() {
                continue;
            }
            let plot = Plot {
                values,
                sweep: None,
                options: Box::default(),
            };
            self.offer(Ok(Directive::Plot(plot)), span, "a diagram".to_owned());
        }
    }

    fn trace(&mut self, trace: &Written, is_polar: bool) -> Option<Expr> {
        let what = format!("the trace `{}`", abridged(&trace.text));
        let Ok((mut value, nature)) = self.variables.result(TOP, &trace.text) else {
            self.translation.leave_out(trace.span, what);
            return None;
        };
        if nature.is_complex && !is_polar {
            value = filled("mag(a)", &[value]);
        } else if matches!(value.term, Term::Apply(..))
            && trace.text.chars().all(char::is_alphanumeric)
        {
            // A result that we have only as a formula keeps its name in the legend.
            let name = self.variables.names.fresh(&trace.text);
            let definition = Definition {
                name: word(&name),
                value: std::mem::replace(&mut value, algebra::name(&name)),
                is_reported: false,
                sweep: None,
            };
            self.offer(Ok(Directive::Definition(definition)), trace.span, what);
        }
        Some(value)
    }
}
