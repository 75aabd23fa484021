//! The circuit builder. Each method hands its arguments to the Rust call of the same name.

use pyo3::prelude::*;
use rtps_sim::{CircuitBuilder, Complex64, Grid, Value};

use crate::circuit::Circuit;
use crate::data::Data;
use crate::job;

/// A value, as `_definition.py` hands it over.
#[derive(FromPyObject)]
pub enum PlainValue<'py> {
    Text(String),
    /// The real and the imaginary part.
    Number(f64, f64),
    List(Vec<f64>),
    Texts(Vec<String>),
    Data(PyRef<'py, Data>),
}

impl From<PlainValue<'_>> for Value {
    fn from(value: PlainValue) -> Self {
        match value {
            PlainValue::Text(text) => text.into(),
            PlainValue::Number(real, imaginary) => Complex64::new(real, imaginary).into(),
            PlainValue::List(numbers) => numbers.into(),
            PlainValue::Texts(texts) => texts.into(),
            PlainValue::Data(data) => (&data.0).into(),
        }
    }
}

#[derive(FromPyObject)]
enum PlainGrid<'py> {
    Text(String),
    /// Whether it is logarithmic, the start, the stop and the number of points.
    Range(bool, PlainValue<'py>, PlainValue<'py>, usize),
    List(Vec<f64>),
}

impl From<PlainGrid<'_>> for Grid {
    fn from(grid: PlainGrid) -> Self {
        match grid {
            PlainGrid::Text(text) => text.as_str().into(),
            PlainGrid::Range(false, start, stop, points) => Self::linear(start, stop, points),
            PlainGrid::Range(true, start, stop, points) => Self::logarithmic(start, stop, points),
            PlainGrid::List(numbers) => numbers.into(),
        }
    }
}

#[pyclass(module = "rtps_sim._native")]
pub struct Builder(CircuitBuilder);

/// Defines the methods of [`Builder`]: those that only pass their arguments on, and then the others.
macro_rules! methods {
    ($($name:ident($($argument:ident: $type:ty),*);)+ { $($others:tt)* }) => {
        #[pymethods]
        impl Builder {
            $(fn $name(&mut self, $($argument: $type),*) {
                self.0.$name($($argument),*);
            })+

            $($others)*
        }
    };
}

methods! {
    keys(keys: Vec<(String, PlainValue)>);
    edit(name: &str);
    remove(name: &str);
    title(title: &str);
    comment(text: &str);
    include(path: &str);
    params(params: Vec<(String, PlainValue)>);
    model(name: &str, kind: &str);
    element(name: &str, nodes: Vec<String>, kind: &str);
    resistor(name: &str, nodes: [String; 2], value: PlainValue);
    inductor(name: &str, nodes: [String; 2], value: PlainValue);
    capacitor(name: &str, nodes: [String; 2], value: PlainValue);
    voltage_source(name: &str, nodes: [String; 2], value: PlainValue);
    coupling(name: &str, inductors: [String; 2], value: PlainValue);
    touchstone(name: &str, nodes: Vec<String>, data: PlainValue);
    port(number: usize, node: &str);
    port_between(number: usize, plus: &str, minus: &str);
    pair(plus: usize, minus: usize);
    frequencies(grid: PlainGrid);
    band(name: &str, centre: PlainValue, width: PlainValue);
    band_between(name: &str, low: PlainValue, high: PlainValue);
    sweep(name: &str, params: Vec<(String, PlainGrid)>);
    layout();
    temperature(celsius: PlainValue);
    drive(port: usize, power: PlainValue);
    use_data(target: &str, data: PlainValue);
    measured(sweep: &str, data: PlainValue);
    reference(path: &str);
    measure(name: &str, expression: &str);
    define(name: &str, expression: &str);
    plot(expressions: Vec<String>);
    goal(inequality: &str);
    minimize(expression: &str);
    maximize(expression: &str);
    match_result(expression: &str);
    tune(param: &str, low: PlainValue, high: PlainValue);
    tune_among(param: &str, values: Vec<PlainValue>);
    tune_part(element: &str, pattern: &str);
    vary(target: &str);
    {
        #[new]
        #[pyo3(signature = (base=None))]
        fn new(py: Python, base: Option<&Circuit>) -> PyResult<Self> {
            let base = base.map(|circuit| circuit.present(py)).transpose()?;
            Ok(Self(base.map_or_else(CircuitBuilder::new, |circuit| circuit.to_builder())))
        }

        fn copy(&self) -> Self {
            Self(self.0.clone())
        }

        fn subcircuit(&mut self, name: &str, circuit: &Self) {
            self.0.subcircuit(name, &circuit.0);
        }

        fn append(&mut self, other: &Self) {
            self.0.append(&other.0);
        }

        /// Raises the first error of a call so far.
        fn check(&self, py: Python) -> PyResult<()> {
            self.0.error().map_or(Ok(()), |error| Err(job::raised(py, error)))
        }

        fn text(&self) -> String {
            self.0.to_string()
        }

        fn build(&self, py: Python) -> PyResult<Circuit> {
            let builder = self.0.clone();
            job::long(py, move |_| builder.build()).map(Circuit::of)
        }
    }
}
