//! SPICE's ranges of frequencies and of stepped values.

use rtps_base::diagnostic::Result;
use rtps_base::number;
use rtps_circuit::netlist::spice::whole_deck::{Cursor, Parsed};
use rtps_circuit::netlist::{CircuitDef, Expr, Series};
use rtps_circuit::params::{Compiler, FreeInputs};

/// ngspice takes a point that passes the end of a logarithmic range by no more than this fraction.
const OVERSHOOT: f64 = 1e-3;
/// LTspice's last, shorter step is listed only in a range of up to this many.
const MOST_LISTED_STEPS: f64 = 10_000.0;

#[derive(Clone)]
pub enum Range {
    /// A range that a netlist writes in the same way.
    Native(Series),
    /// The ratio of a decade or an octave, and then the start, the stop and the number of points in that ratio.
    Geometric(f64, [Expr; 3]),
    /// LTspice's steps, which end on the stop even if that takes a shorter one.
    StepsToStop([Expr; 3]),
}

/// Takes `dec` or `oct`, and returns the ratio that it spans.
pub fn ratio(cursor: &mut Cursor) -> Option<f64> {
    let mut words = [("dec", 10.0), ("oct", 2.0)].into_iter();
    words
        .find(|(word, _)| cursor.keyword(word))
        .map(|(_, ratio)| ratio)
}

pub fn three_values(cursor: &mut Cursor) -> Parsed<[Expr; 3]> {
    let mut next = || {
        cursor.symbol(",");
        cursor.value()
    };
    Ok([next()?, next()?, next()?])
}

/// Parses values up to the end of the line, or up to HSPICE's `sweep`.
pub fn list(cursor: &mut Cursor) -> Parsed<Range> {
    let mut values = vec![cursor.value()?];
    while !cursor.rest.is_empty() && !cursor.clone().keyword("sweep") {
        cursor.symbol(",");
        values.push(cursor.value()?);
    }
    Ok(Range::Native(Series::List(values)))
}

/// Parses a kind of spacing and what follows it, as in `lin 101 1G 2G`. Returns `None` if there is no such word.
pub fn counted(cursor: &mut Cursor) -> Parsed<Option<Range>> {
    Ok(Some(if let Some(ratio) = ratio(cursor) {
        let [points, start, stop] = three_values(cursor)?;
        Range::Geometric(ratio, [start, stop, points])
    } else if cursor.keyword("lin") {
        let [points, start, stop] = three_values(cursor)?;
        Range::Native(Series::Linear([start, stop, points]))
    } else if cursor.keyword("list") {
        list(cursor)?
    } else if cursor.keyword("poi") {
        cursor.value()?;
        list(cursor)?
    } else {
        return Ok(None);
    }))
}

/// Evaluates an expression with the top level's parameters.
pub fn constant(circuit: &CircuitDef, expr: &Expr) -> Result<f64> {
    let mut compiler = Compiler::new(circuit, None, &FreeInputs::default());
    Ok(compiler.constant(expr, None)?.0)
}

impl Range {
    pub fn expressions(&self) -> &[Expr] {
        match self {
            Self::Native(series) => series.expressions(),
            Self::Geometric(_, three) | Self::StepsToStop(three) => three,
        }
    }

    /// Returns a series of the same values, whose expressions are still SPICE's.
    pub fn series(self, circuit: &CircuitDef) -> Result<Series> {
        let value = |expr: &Expr| constant(circuit, expr);
        Ok(match self {
            Self::Native(Series::Linear([start, _, points])) if value(&points)? == 1.0 => {
                Series::List(vec![start])
            }
            Self::Native(series) => series,
            Self::Geometric(ratio, [start, stop, points]) => {
                let (first, last, density) = (value(&start)?, value(&stop)?, value(&points)?);
                if !(first > 0.0 && last >= first && density >= 1.0) {
                    let message = "a logarithmic range needs a positive start, a stop that is no lower, and at least one point";
                    return Err(circuit.sources.at(start.span, message).into());
                }
                let steps_to = |end: f64| density * (end / first).log(ratio);
                let exact = steps_to(last);
                let steps = steps_to(last * (1.0 + OVERSHOOT))
                    .floor()
                    .min((exact - 1e-9).ceil());
                if steps < 1.0 {
                    return Ok(Series::List(vec![start]));
                }
                let end = if (steps - exact).abs() < 1e-9 {
                    stop
                } else {
                    Expr::number(
                        number::rounded(first * ratio.powf(steps / density), 14),
                        stop.span,
                    )
                };
                Series::Logarithmic([start, end, Expr::number(steps + 1.0, points.span)])
            }
            Self::StepsToStop([start, step, stop]) => {
                let (first, size) = (value(&start)?, value(&step)?);
                let steps = (value(&stop)? - first) / size;
                if (steps - steps.round()).abs() < 1e-9
                    || !(0.0..MOST_LISTED_STEPS).contains(&steps)
                {
                    return Ok(Series::Steps([start, step, stop]));
                }
                let whole = (0..=steps as usize)
                    .map(|index| number::rounded(first + index as f64 * size, 14));
                let whole = whole.map(|own| Expr::number(own, step.span));
                Series::List(whole.chain([stop]).collect())
            }
        })
    }
}
