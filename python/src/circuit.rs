//! A circuit and its jobs.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rtps_sim::{
    Change, CircuitBuilder, Control, DistortionOptions, Error, FitOptions, FullWaveOptions,
    OptimizeOptions, RunOptions, Tuner, Value, YieldOptions,
};
use serde::Serialize;

use crate::arrays;
use crate::data::Data;
use crate::definition::PlainValue;
use crate::exchange::export_options;
use crate::job::{self, Returned};
use crate::options::{self, Bands, take};
use crate::output::{Out, output};

/// A solve that takes less than this need not be interruptible.
const QUICK_SOLVE: Duration = Duration::from_millis(20);

#[pyclass(frozen, module = "rtps_sim._native")]
pub struct Circuit {
    tuner: Arc<Mutex<Tuner>>,
    /// Whether the last solve was quick. Starting a thread for the next would then cost more than the solve.
    is_quick: AtomicBool,
}

fn lock(tuner: &Mutex<Tuner>) -> MutexGuard<'_, Tuner> {
    tuner.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Returns what follows the directive's name on a builder's only line. The builder has spelt it safely.
fn operands(py: Python, line: &CircuitBuilder) -> PyResult<String> {
    if let Some(error) = line.error() {
        return Err(job::raised(py, error));
    }
    let text = line.to_string();
    Ok(text.trim().split_once(' ').unwrap_or_default().1.to_owned())
}

fn full_wave_options(given: &Bound<PyDict>, out: Option<Out>) -> PyResult<FullWaveOptions> {
    let mut options = FullWaveOptions::default();
    take!(given => options: prepare, force, openems);
    let mesh: String = given.as_any().get_item("mesh")?.extract()?;
    options.mesh = (mesh.parse()).map_err(|error| job::raised(given.py(), &error))?;
    options.output = output(out);
    Ok(options)
}

impl Circuit {
    pub fn of(circuit: rtps_sim::Circuit) -> Self {
        Self {
            tuner: Arc::new(Mutex::new(Tuner::new(circuit))),
            is_quick: AtomicBool::new(false),
        }
    }

    /// The lock is taken only without the GIL, so that two threads cannot wait for each other.
    fn locked<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Tuner) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        job::quick(py, || work(&mut lock(&self.tuner)))
    }

    pub fn present(&self, py: Python) -> PyResult<rtps_sim::Circuit> {
        self.locked(py, |tuner| tuner.circuit().cloned())
    }

    fn changed(py: Python, mut circuit: rtps_sim::Circuit, change: Change) -> PyResult<Self> {
        job::long(py, move |_| circuit.change(&change).map(|()| circuit)).map(Self::of)
    }

    /// Runs a job on the circuit as it is now. Other threads may go on changing the original.
    fn job<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(rtps_sim::Circuit, &Control) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let circuit = self.present(py)?;
        job::long(py, |control| work(circuit, control))
    }

    /// Runs a [`job`](Self::job) whose result has a class in the schema.
    fn result<'py, T: Serialize + Send + 'static>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(rtps_sim::Circuit, &Control) -> Result<T, Error> + Send + 'static,
    ) -> Returned<'py> {
        let circuit = self.present(py)?;
        job::result(py, |control| work(circuit, control))
    }
}

#[pymethods]
impl Circuit {
    #[new]
    fn new(py: Python, name: String, text: Vec<u8>) -> PyResult<Self> {
        job::long(py, move |control| {
            rtps_sim::Circuit::read(&name, &text[..], &[], control)
        })
        .map(Self::of)
    }

    fn copy(&self, py: Python) -> PyResult<Self> {
        self.present(py).map(Self::of)
    }

    fn set(&self, py: Python, values: Vec<(String, f64)>) -> PyResult<()> {
        self.locked(py, |tuner| tuner.set(&values))
    }

    /// Copies it with a `.use` line, or with a `.measured` line if `is_measured`. `data` is a path or data in memory.
    fn with_data(
        &self,
        py: Python,
        is_measured: bool,
        target: &str,
        data: PlainValue,
        keys: Vec<(String, PlainValue)>,
    ) -> PyResult<Self> {
        let keys: Vec<(String, Value)> = keys
            .into_iter()
            .map(|(key, own)| (key, own.into()))
            .collect();
        let line_with = |file: &str| {
            let mut builder = CircuitBuilder::new();
            let line = if is_measured {
                builder.measured(target, file)
            } else {
                builder.use_data(target, file)
            };
            match line.keys(keys.clone()).error() {
                Some(error) => Err(job::raised(py, error)),
                None => Ok(builder.to_string().trim().to_owned()),
            }
        };
        let mut circuit = self.present(py)?;
        let line = match data {
            PlainValue::Text(path) => line_with(&path)?,
            // The data is named after its line, so that it replaces what an equal line was given before.
            PlainValue::Data(data) => {
                let name = line_with("-")?.replace(" file=\"-\"", "");
                line_with(&circuit.add_data(name.trim_start_matches('.'), &data.0))?
            }
            _ => return Err(job::raised(py, &Error::new("expected a path or a network"))),
        };
        let (_, operands) = line.split_once(' ').unwrap_or_default();
        let change = if is_measured {
            Change::Measured
        } else {
            Change::Use
        };
        Self::changed(py, circuit, change(operands.to_owned()))
    }

    fn with_tune(&self, py: Python, name: &str, low: f64, high: f64) -> PyResult<Self> {
        let operands = operands(py, CircuitBuilder::new().tune(name, low, high))?;
        Self::changed(py, self.present(py)?, Change::Tune(operands))
    }

    fn with_vary(
        &self,
        py: Python,
        target: &str,
        keys: Vec<(String, PlainValue)>,
    ) -> PyResult<Self> {
        let operands = operands(py, CircuitBuilder::new().vary(target).keys(keys))?;
        Self::changed(py, self.present(py)?, Change::Vary(operands))
    }

    fn with_measure(&self, py: Python, name: &str, expression: &str) -> PyResult<Self> {
        Self::changed(
            py,
            self.present(py)?,
            Change::Meas(options::definition(name, expression)),
        )
    }

    /// Copies it with a `.plot` line. A pickle of release 2fd14e4 gives no `keys`.
    #[pyo3(signature = (expressions, sweep, keys=Vec::new()))]
    fn with_plot(
        &self,
        py: Python,
        expressions: Vec<String>,
        sweep: &str,
        keys: Vec<(String, PlainValue)>,
    ) -> PyResult<Self> {
        // The builder spells the keys. The expressions stay as they were written, since they label their traces.
        let mut builder = CircuitBuilder::new();
        if let Some(error) = builder.plot(["0"]).keys(keys).error() {
            return Err(job::raised(py, error));
        }
        let line = builder.to_string();
        let keys = line.trim().trim_start_matches(".plot 0");
        let plot = format!("{}{keys} sweep={sweep}", expressions.join(", "));
        Self::changed(py, self.present(py)?, Change::Plot(plot))
    }

    /// Copies it with a change from a pickle of release 2fd14e4, which holds each as text.
    fn with_pickled_line(
        &self,
        py: Python,
        directive: &str,
        target: &str,
        keys: &str,
        data: Option<&Data>,
    ) -> PyResult<Self> {
        let mut circuit = self.present(py)?;
        let name = format!("{directive} {target} {keys}");
        let file = data.map(|data| format!("file=\"{}\"", circuit.add_data(name.trim(), &data.0)));
        let change = match directive {
            "use" => Change::Use,
            "measured" => Change::Measured,
            _ => Change::Meas,
        };
        Self::changed(
            py,
            circuit,
            change(format!("{target} {} {keys}", file.unwrap_or_default())),
        )
    }

    fn with_sweep(
        &self,
        py: Python,
        name: &str,
        columns: Vec<(String, Bound<PyAny>)>,
    ) -> PyResult<Self> {
        let mut circuit = self.present(py)?;
        let lists: Vec<Vec<f64>> = columns
            .iter()
            .map(|(_, values)| arrays::vector(values))
            .collect::<PyResult<_>>()?;
        let named: Vec<(&str, &[f64])> = columns
            .iter()
            .zip(&lists)
            .map(|((name, _), values)| (name.as_str(), &values[..]))
            .collect();
        job::quick(py, || circuit.add_sweep(name, &named))?;
        Ok(Self::of(circuit))
    }

    /// A parameter that is not a real constant has no value.
    fn parameters(&self, py: Python) -> PyResult<Vec<(String, Option<f64>)>> {
        let circuit = self.present(py)?;
        Ok(circuit
            .parameters()
            .into_iter()
            .map(|name| (name.to_owned(), circuit.parameter(name).ok()))
            .collect())
    }

    fn sweeps(&self, py: Python) -> PyResult<Vec<String>> {
        Ok(self
            .present(py)?
            .sweeps()
            .into_iter()
            .map(str::to_owned)
            .collect())
    }

    fn draw(&self, py: Python, out: Option<Out>) -> PyResult<String> {
        self.job(py, move |circuit, control| {
            Ok(circuit.draw(output(out).as_ref(), control)?.svg)
        })
    }

    fn layout<'py>(&self, py: Python<'py>, out: Option<Out>) -> Returned<'py> {
        self.result(py, move |circuit, control| {
            circuit.layout(output(out).as_ref(), control)
        })
    }

    fn realize<'py>(&self, given: &Bound<'py, PyDict>, out: Option<Out>) -> Returned<'py> {
        let options = crate::synthesis::options(given, out)?;
        self.result(given.py(), move |circuit, control| {
            circuit.realize(&options, control)
        })
    }

    fn export<'py>(
        &self,
        path: PathBuf,
        given: &Bound<'py, PyDict>,
        out: Option<Out>,
    ) -> Returned<'py> {
        let options = export_options(given, out)?;
        self.result(given.py(), move |circuit, control| {
            circuit.export(path, &options, control)
        })
    }

    fn full_wave<'py>(&self, given: &Bound<'py, PyDict>, out: Option<Out>) -> Returned<'py> {
        let options = full_wave_options(given, out)?;
        self.result(given.py(), move |circuit, control| {
            circuit.full_wave(&options, control)
        })
    }

    fn full_wave_estimate<'py>(
        &self,
        given: &Bound<'py, PyDict>,
        out: Option<Out>,
    ) -> Returned<'py> {
        let options = full_wave_options(given, out)?;
        self.result(given.py(), move |circuit, control| {
            circuit.full_wave_estimate(&options, control)
        })
    }

    fn layout_drawing(&self, py: Python) -> PyResult<Option<String>> {
        self.job(py, |circuit, _| Ok(circuit.layout_drawing()))
    }

    fn check<'py>(&self, py: Python<'py>) -> Returned<'py> {
        let check = self.job(py, |circuit, control| circuit.check(control))?;
        job::warnings(py, &check.diagnostics)
    }

    fn solve<'py>(&self, py: Python<'py>) -> Returned<'py> {
        let started = Instant::now();
        let network = if self.is_quick.load(Ordering::Relaxed) {
            self.locked(py, Tuner::solve)?
        } else {
            let tuner = Arc::clone(&self.tuner);
            job::long(py, move |_| lock(&tuner).solve())?
        };
        let is_quick = started.elapsed() < QUICK_SOLVE;
        self.is_quick.store(is_quick, Ordering::Relaxed);
        arrays::network(py, network)
    }

    /// Returns the sweep's record, and its S-parameters apart, which move without a copy.
    fn run<'py>(&self, py: Python<'py>, sweep: String) -> Returned<'py> {
        let solved = self.job(py, move |circuit, control| {
            circuit.solve_sweep_with(&sweep, control)
        })?;
        let record = job::with_warnings(py, &solved, solved.diagnostics())?;
        (record, solved.into_s().into_pyarray(py)).into_bound_py_any(py)
    }

    fn report<'py>(&self, py: Python<'py>, out: Option<Out>, states: bool) -> Returned<'py> {
        let mut options = RunOptions::default();
        options.output = output(out);
        if let Some(output) = &mut options.output {
            output.states = states;
        }
        self.result(py, move |circuit, control| circuit.run(&options, control))
    }

    fn query<'py>(
        &self,
        py: Python<'py>,
        sweep: Option<String>,
        values: Vec<(String, String)>,
        bands: Bands,
    ) -> Returned<'py> {
        let mut query = options::query(values, bands);
        if let Some(name) = sweep {
            query = query.sweep(name);
        }
        arrays::dataset(
            py,
            self.job(py, move |circuit, control| circuit.query(&query, control))?,
        )
    }

    /// Returns the values and the warnings.
    fn evaluate<'py>(&self, py: Python<'py>, expression: String, sweep: String) -> Returned<'py> {
        let found = self.job(py, move |circuit, control| {
            circuit.evaluate(&expression, &sweep, control)
        })?;
        let warnings = job::warnings(py, &found.diagnostics)?;
        (arrays::numbers(py, found.values), warnings).into_bound_py_any(py)
    }

    /// Returns the value, the derivatives and the warnings.
    fn gradient<'py>(
        &self,
        py: Python<'py>,
        expression: String,
        names: Vec<String>,
    ) -> Returned<'py> {
        let found = self.job(py, move |circuit, _| {
            let names: Vec<&str> = names.iter().map(String::as_str).collect();
            circuit.gradient(&expression, &names)
        })?;
        let warnings = job::warnings(py, &found.diagnostics)?;
        let [value, derivatives] = [found.value, found.derivatives].map(|own| own.into_pyarray(py));
        (value, derivatives, warnings).into_bound_py_any(py)
    }

    fn optimize<'py>(
        &self,
        py: Python<'py>,
        seed: u64,
        effort: u16,
        local: bool,
        for_yield: bool,
        out: Option<Out>,
    ) -> Returned<'py> {
        let mut options = OptimizeOptions::default();
        options.seed = seed;
        options.effort = effort;
        options.local = local;
        options.for_yield = for_yield;
        options.output = output(out);
        self.result(py, move |circuit, control| {
            circuit.optimize(&options, control)
        })
    }

    fn fit<'py>(&self, py: Python<'py>, seed: u64, out: Option<Out>) -> Returned<'py> {
        let mut options = FitOptions::default();
        options.seed = seed;
        options.output = output(out);
        self.result(py, move |circuit, control| circuit.fit(&options, control))
    }

    fn monte_carlo<'py>(
        &self,
        py: Python<'py>,
        trials: usize,
        seed: u64,
        first_trial: usize,
        out: Option<Out>,
    ) -> Returned<'py> {
        let mut options = YieldOptions::default();
        options.trials = trials;
        options.seed = seed;
        options.first_trial = first_trial;
        options.output = output(out);
        self.result(py, move |circuit, control| {
            circuit.monte_carlo(&options, control)
        })
    }

    fn merge<'py>(&self, py: Python<'py>, shards: Vec<String>) -> Returned<'py> {
        let merged = self.job(py, move |circuit, _| {
            circuit.merge_shards(&shards.iter().map(String::as_str).collect::<Vec<_>>())
        })?;
        job::with_warnings(py, &merged, &merged.diagnostics)
    }

    fn bias<'py>(
        &self,
        py: Python<'py>,
        sweep: Option<String>,
        bands: Vec<String>,
        step_deg: f64,
        phases_deg: Vec<f64>,
        dac: options::DacGiven,
    ) -> Returned<'py> {
        self.result(py, move |circuit, control| {
            let bands = bands.iter().map(|name| circuit.band(name).cloned());
            let mut options =
                options::bias(bands.collect::<Result<_, _>>()?, step_deg, phases_deg, dac);
            options.sweep = sweep;
            circuit.bias(&options, control)
        })
    }

    /// `tones_hz` are the frequency and the spacing.
    fn distortion<'py>(
        &self,
        py: Python<'py>,
        sweep: String,
        tones_hz: [f64; 2],
        powers_dbm: Vec<f64>,
        harmonics: usize,
        out: Option<Out>,
    ) -> Returned<'py> {
        let mut options = DistortionOptions::default();
        [options.frequency_hz, options.spacing_hz] = tones_hz;
        options.powers_dbm = powers_dbm;
        options.harmonics = harmonics;
        options.sweep = Some(sweep);
        options.output = output(out);
        self.result(py, move |circuit, control| {
            circuit.distortion(&options, control)
        })
    }

    fn compare<'py>(
        &self,
        py: Python<'py>,
        sweep: String,
        delay_s: Option<f64>,
        out: Option<Out>,
    ) -> Returned<'py> {
        let options = options::compare(delay_s, out);
        self.result(py, move |circuit, control| {
            circuit.compare(&sweep, &options, control)
        })
    }
}
