//! Calibrations and fixtures, which are solved once and then applied to any data.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rtps_sim::Standards;

use crate::data::{Data, touchstone_format};
use crate::job::{self, Returned};
use crate::options::take;

#[pyclass(frozen, module = "rtps_sim._native")]
pub struct Calibration(rtps_sim::Calibration);

#[pyclass(frozen, module = "rtps_sim._native")]
pub struct Fixtures(rtps_sim::Fixtures);

fn inner(data: &Option<Data>) -> Option<&rtps_sim::Data> {
    data.as_ref().map(|data| &data.0)
}

fn standards(given: &Bound<PyDict>) -> PyResult<Standards> {
    let item = |name: &str| given.as_any().get_item(name);
    let single = |name| PyResult::Ok(item(name)?.extract::<Option<Data>>()?.map(|data| data.0));
    let pair = |(first, second): (Data, Data)| (first.0, second.0);
    let mut standards = Standards::default();
    take!(given => standards: kit, isolation, unknown_thru, thru_delay_s, reflect_is_open, eeff, needs_no_switch_terms);
    standards.short = single("short")?;
    standards.open = single("open")?;
    standards.load = single("load")?;
    standards.thru = single("thru")?;
    standards.reflect = single("reflect")?;
    standards.switch_terms = item("switch_terms")?.extract::<Option<_>>()?.map(pair);
    let defined: Vec<(Data, Data)> = item("standards")?.extract()?;
    standards.defined = defined.into_iter().map(pair).collect();
    let lines: Vec<(Data, Option<f64>)> = item("lines")?.extract()?;
    standards.lines = Vec::from_iter(lines.into_iter().map(|(line, metres)| (line.0, metres)));
    Ok(standards)
}

#[pymethods]
impl Calibration {
    #[new]
    fn new(given: &Bound<PyDict>) -> PyResult<Self> {
        let standards = standards(given)?;
        job::long(given.py(), move |control| {
            rtps_sim::Calibration::solve(&standards, control).map(Self)
        })
    }

    #[staticmethod]
    fn at_both_ports(py: Python, port_1: Data, port_2: Data) -> PyResult<Data> {
        job::long(py, move |control| {
            Standards::at_both_ports(&port_1.0, &port_2.0, control)
        })
        .map(Data)
    }

    /// Returns the calibration's record, with its warnings.
    fn report<'py>(&self, py: Python<'py>) -> Returned<'py> {
        job::with_warnings(py, &self.0, self.0.warnings())
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn apply(&self, py: Python, raw: Data, reverse: Option<Data>) -> PyResult<Data> {
        let calibration = self.0.clone();
        job::long(py, move |control| {
            calibration.apply(raw.0, inner(&reverse), control).map(Data)
        })
    }

    fn apply_to_files<'py>(
        &self,
        py: Python<'py>,
        raw: PathBuf,
        reverse: Option<PathBuf>,
        path: PathBuf,
        format: String,
    ) -> Returned<'py> {
        let calibration = self.0.clone();
        job::result(py, move |control| {
            let format = touchstone_format(&format)?;
            calibration.apply_to_files(&raw, reverse.as_deref(), &path, format, control)
        })
    }
}

#[pymethods]
impl Fixtures {
    #[new]
    fn new(py: Python, left: Option<Data>, right: Option<Data>) -> PyResult<Self> {
        job::quick(py, || rtps_sim::Fixtures::new(inner(&left), inner(&right))).map(Self)
    }

    #[staticmethod]
    fn from_thru(py: Python, thru: Data) -> PyResult<Self> {
        job::long(py, move |control| {
            rtps_sim::Fixtures::from_thru(&thru.0, control)
        })
        .map(Self)
    }

    #[staticmethod]
    fn from_pads(py: Python, open: Option<Data>, short: Option<Data>) -> PyResult<Self> {
        job::long(py, move |control| {
            rtps_sim::Fixtures::from_pads(inner(&open), inner(&short), control).map(Self)
        })
    }

    fn halves(&self) -> Vec<Data> {
        let halves = self.0.left().into_iter().chain(self.0.right());
        halves.cloned().map(Data).collect()
    }

    fn apply(&self, py: Python, whole: Data) -> PyResult<Data> {
        let fixtures = self.0.clone();
        job::long(py, move |control| fixtures.apply(whole.0, control)).map(Data)
    }
}
