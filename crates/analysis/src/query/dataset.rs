//! The result of a query: arrays with named axes and units.

use ndarray::ArrayD;
use num_complex::Complex64;

use rtps_base::diagnostic::Diagnostic;
use rtps_base::unit::Unit;

/// The result of a query: one [`Variable`] for each value that was asked for.
#[derive(Clone, Debug)]
pub struct Dataset {
    variables: Vec<Variable>,
    warnings: Vec<Diagnostic>,
}

/// A named array in a [`Dataset`], with its unit and its axes.
#[derive(Clone, Debug)]
pub struct Variable {
    pub(super) name: String,
    pub(super) unit: Option<Unit>,
    pub(super) axes: Vec<Axis>,
    pub(super) values: Numbers,
}

/// One dimension of a [`Variable`], such as frequency, time or a swept parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    /// There is always at least one.
    coordinates: Vec<Coordinate>,
    kind: AxisKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum AxisKind {
    Parameters,
    Frequency,
    Time,
}

/// A quantity that has a value at each position along an [`Axis`].
#[derive(Clone, Debug, PartialEq)]
pub struct Coordinate {
    pub(super) name: String,
    pub(super) unit: Option<Unit>,
    pub(super) values: Vec<f64>,
}

/// An array of real or of complex numbers.
#[derive(Clone, Debug)]
pub enum Numbers {
    /// Real values, such as levels in dB.
    Real(ArrayD<f64>),
    /// Complex values, such as S-parameters.
    Complex(ArrayD<Complex64>),
}

/// A variable whose sweep axes are merged into one axis of states.
pub struct Flattened {
    pub name: String,
    pub unit: Option<Unit>,
    pub has_states: bool,
    pub frequencies_hz: Option<Vec<f64>>,
    pub times_s: Option<Vec<f64>>,
    /// Indexed by state and then by frequency or time, as far as it has those axes.
    pub values: Numbers,
}

impl Dataset {
    #[doc(hidden)]
    pub fn new(variables: Vec<Variable>, warnings: Vec<Diagnostic>) -> Self {
        Self {
            variables,
            warnings,
        }
    }

    /// The variables, in the order of the query.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// Takes the variables without copying them.
    pub fn into_variables(self) -> Vec<Variable> {
        self.variables
    }

    /// The variable of this name.
    pub fn get(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().find(|variable| variable.name == name)
    }

    /// What was assumed or looked doubtful.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl Variable {
    /// The name that the query gave it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The symbol of its unit, such as `dB` or `Hz`; empty if it has none, or none is known.
    pub fn unit(&self) -> &'static str {
        self.unit.map_or("", Unit::symbol)
    }

    /// One axis for each dimension of its values: those of the sweep, and then frequency or time. A variable has only the
    /// axes that its expression leaves, so a single number has none.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// Its values, which are NaN where the expression has none.
    pub fn values(&self) -> &Numbers {
        &self.values
    }

    /// Takes the values without copying them.
    pub fn into_values(self) -> Numbers {
        self.values
    }
}

impl From<Variable> for Flattened {
    fn from(variable: Variable) -> Self {
        let Variable {
            name,
            unit,
            mut axes,
            values,
        } = variable;
        let [frequencies_hz, times_s] = [AxisKind::Frequency, AxisKind::Time].map(|kind| {
            let last = axes.pop_if(|axis| axis.kind == kind);
            last.map(|mut axis| axis.coordinates.swap_remove(0).values)
        });
        let states = axes.iter().map(Axis::size).reduce(|a, b| a * b);
        let lengths = [
            states,
            frequencies_hz.as_ref().or(times_s.as_ref()).map(Vec::len),
        ];
        let shape: Vec<usize> = lengths.into_iter().flatten().collect();
        let values = match values {
            Numbers::Real(array) => array.into_shape_with_order(shape).map(Numbers::Real),
            Numbers::Complex(array) => array.into_shape_with_order(shape).map(Numbers::Complex),
        };
        Self {
            name,
            unit,
            has_states: states.is_some(),
            frequencies_hz,
            times_s,
            values: values.expect("an array is as large as its axes"),
        }
    }
}

impl Axis {
    pub(super) fn of_parameters(coordinates: Vec<Coordinate>) -> Self {
        assert!(!coordinates.is_empty(), "an axis has a parameter");
        Self {
            coordinates,
            kind: AxisKind::Parameters,
        }
    }

    pub(super) fn of_frequencies(frequencies_hz: Vec<f64>) -> Self {
        Self::of_kind(AxisKind::Frequency, "freq", Unit::Hertz, frequencies_hz)
    }

    pub(super) fn of_times(times_s: Vec<f64>) -> Self {
        Self::of_kind(AxisKind::Time, "time", Unit::Second, times_s)
    }

    fn of_kind(kind: AxisKind, name: &str, unit: Unit, values: Vec<f64>) -> Self {
        let coordinate = Coordinate {
            name: name.to_owned(),
            unit: Some(unit),
            values,
        };
        Self {
            coordinates: vec![coordinate],
            kind,
        }
    }

    /// The name of its first coordinate: `freq`, `time`, or the name of a parameter.
    pub fn name(&self) -> &str {
        &self.coordinates[0].name
    }

    /// The number of positions along it, which is at least one.
    pub fn size(&self) -> usize {
        self.coordinates[0].values.len()
    }

    /// It has one coordinate, or one for each of several parameters that are swept together.
    pub fn coordinates(&self) -> &[Coordinate] {
        &self.coordinates
    }
}

impl Coordinate {
    /// `freq`, `time`, or the name of a parameter.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The symbol of its unit; empty if it has none, or none is known.
    pub fn unit(&self) -> &'static str {
        self.unit.map_or("", Unit::symbol)
    }

    /// Its value at each position, in SI units or degrees.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}
