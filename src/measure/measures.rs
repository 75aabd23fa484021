//! `.meas`: named results.

use ndarray::ArrayD;

use rtps_analysis::query::{Flattened, KeptStates, Numbers, OutputId, QueryBuilder, Variable};
use rtps_base::diagnostic::{Diagnostic, Result};
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::{CircuitDef, Expr, Term};
use rtps_circuit::params::Sweep;

/// The value of one `.meas` in one sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measure {
    /// Its name, as it was written.
    pub name: String,
    /// Indexed by state and then by frequency or time, as far as it has those axes. NaN where it has no value.
    pub values: ArrayD<f64>,
    /// Whether its first axis is that of the sweep's states.
    pub has_states: bool,
    /// The frequencies of its last axis, if it has that axis.
    pub frequencies_hz: Option<Vec<f64>>,
    /// The times of its last axis, if it is a time response.
    pub times_s: Option<Vec<f64>>,
    pub(crate) unit: Option<Unit>,
}

impl Measure {
    /// The symbol of its unit, such as `dB` or `Hz`; empty if it has none, or none is known.
    pub fn unit(&self) -> &'static str {
        self.unit.map_or("", Unit::symbol)
    }

    /// The frequencies or the times of its last axis.
    pub(crate) fn positions(&self) -> Option<&[f64]> {
        self.frequencies_hz.as_deref().or(self.times_s.as_deref())
    }

    /// Its value, if it has no axis.
    pub fn number(&self) -> Option<f64> {
        self.values
            .first()
            .copied()
            .filter(|_| self.values.ndim() == 0)
    }
}

impl From<Variable> for Measure {
    fn from(variable: Variable) -> Self {
        let flat = Flattened::from(variable);
        let Numbers::Real(values) = flat.values else {
            unreachable!("a .meas is real")
        };
        Self {
            name: flat.name,
            values,
            has_states: flat.has_states,
            frequencies_hz: flat.frequencies_hz,
            times_s: flat.times_s,
            unit: flat.unit,
        }
    }
}

/// Adds the `.let` or `.meas` at this position in the netlist. A `.let` is only checked, and has no output.
pub fn add_definition(
    query: &mut QueryBuilder,
    line: usize,
    sweep: usize,
) -> Result<Option<OutputId>> {
    let written = &query.subject.netlist.definitions[line];
    let signal = query.definition(line, sweep)?;
    if !written.is_reported {
        return Ok(None);
    }
    query.require_real(signal, written.value.span)?;
    Ok(Some(query.output(signal, KeptStates::All)))
}

/// Warns of the first point at which the `.meas` at position `line` has no finite value.
pub fn warning(
    netlist: &CircuitDef,
    line: usize,
    measure: &Measure,
    sweep: &Sweep,
) -> Option<Diagnostic> {
    let mut values = measure.values.iter().enumerate();
    let (index, &value) = values.find(|(_, value)| !value.is_finite())?;
    let frequencies_hz = measure.frequencies_hz.as_ref();
    let width = measure.positions().map_or(1, <[f64]>::len);
    let mut places = Vec::new();
    places.extend(measure.has_states.then(|| sweep.describe(index / width)));
    places.extend(frequencies_hz.map(|all_hz| number::hertz(all_hz[index % width])));
    let times_s = measure.times_s.as_ref();
    places.extend(times_s.map(|all_s| Unit::Second.show(all_s[index % width], 6)));
    let at = if places.is_empty() {
        String::new()
    } else {
        format!(" at {}", places.join(", "))
    };
    let written = &netlist.definitions[line];
    let (fault, help) = if value.is_nan() {
        (
            "has no value",
            Some(why_no_value(&written.value).to_owned()),
        )
    } else {
        ("is infinite", None)
    };
    let message = format!("`{}` {fault}{at}", measure.name);
    Some(
        netlist
            .sources
            .at(written.name.span, message)
            .maybe_help(help),
    )
}

pub fn why_no_value(expr: &Expr) -> &'static str {
    let names = expr.walk().filter_map(|inner| match &inner.term {
        Term::Call(call) => Some(call.name.key()),
        _ => None,
    });
    for name in names {
        match name.as_str() {
            "crossing" => {
                return "the curve never crosses that level within its frequencies or times";
            }
            "bandwidth" => {
                return "the curve must fall that far on both sides of its peak; for one edge, use crossing()";
            }
            _ => {}
        }
    }
    "look for a crossing that never happens, 0/0, the root of a negative number, or a Y or Z that does not exist"
}
