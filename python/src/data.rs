//! Networks and families, and the jobs that need no netlist.

use std::path::PathBuf;

use numpy::Complex64;
use numpy::ndarray::Array3;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rtps_sim::{
    AssembleOptions, ConvertOptions, Error, FileKind, LibraryInfo, MeasureOptions, Network,
    PlotOptions, TouchstoneFormat, parse,
};

use crate::arrays;
use crate::exchange::export_options;
use crate::job::{self, Returned};
use crate::options::{self, Bands, take};
use crate::output::{Out, output};

#[derive(Clone)]
#[pyclass(frozen, from_py_object, module = "rtps_sim._native")]
pub struct Data(pub rtps_sim::Data);

/// Python counts ports from 1, as netlists do.
fn port_index(port: i64) -> Result<usize, Error> {
    let index = usize::try_from(port)
        .ok()
        .and_then(|port| port.checked_sub(1));
    index.ok_or_else(|| Error::new(format!("there is no port {port}: they count from 1")))
}

pub fn touchstone_format(name: &str) -> Result<TouchstoneFormat, Error> {
    match name.to_lowercase().as_str() {
        "ri" => Ok(TouchstoneFormat::RealImaginary),
        "ma" => Ok(TouchstoneFormat::MagnitudeAngle),
        "db" => Ok(TouchstoneFormat::DecibelAngle),
        _ => Err(Error::new(format!(
            "the format is ri, ma or db, not `{name}`"
        ))),
    }
}

#[pymethods]
impl Data {
    #[new]
    fn new(
        py: Python,
        #[pyo3(from_py_with = arrays::vector)] f: Vec<f64>,
        #[pyo3(from_py_with = arrays::owned)] s: Array3<Complex64>,
        #[pyo3(from_py_with = arrays::vector)] z0: Vec<f64>,
        noise: Vec<[f64; 5]>,
    ) -> PyResult<Self> {
        let network = Network::new(f, s, z0);
        let network = network.and_then(|own| {
            if noise.is_empty() {
                Ok(own)
            } else {
                own.with_noise(&noise)
            }
        });
        network
            .map(|own| Self(own.into()))
            .map_err(|error| job::raised(py, &error))
    }

    #[staticmethod]
    fn family(
        py: Python,
        variables: Vec<String>,
        members: Vec<(Vec<f64>, Self)>,
    ) -> PyResult<Self> {
        job::quick(py, || {
            let variables: Vec<&str> = variables.iter().map(String::as_str).collect();
            let networks = members.iter().flat_map(|(values, data)| {
                (data.0.members()).map(|(_, network)| (values.clone(), network))
            });
            rtps_sim::Data::family(&variables, networks).map(Self)
        })
    }

    #[staticmethod]
    fn read(py: Python, pattern: PathBuf) -> PyResult<Self> {
        job::long(py, |control| rtps_sim::Data::read(pattern, control)).map(Self)
    }

    #[staticmethod]
    fn read_each(py: Python, path: PathBuf) -> PyResult<Vec<Self>> {
        let all = job::long(py, |control| rtps_sim::Data::read_each(path, control))?;
        Ok(all.into_iter().map(Self).collect())
    }

    fn variables(&self) -> Vec<String> {
        self.0.variables().to_vec()
    }

    fn warnings<'py>(&self, py: Python<'py>) -> Returned<'py> {
        job::warnings(py, self.0.warnings())
    }

    fn members<'py>(&self, py: Python<'py>) -> PyResult<Vec<(Vec<f64>, Bound<'py, PyAny>)>> {
        self.0
            .members()
            .map(|(values, network)| Ok((values.to_vec(), arrays::network(py, network)?)))
            .collect()
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        job::quick(py, || {
            self.0
                .members()
                .try_for_each(|(_, network)| network.write(&path))
        })
    }

    fn info<'py>(&self, py: Python<'py>) -> Returned<'py> {
        job::with_warnings(
            py,
            &job::quick(py, || Ok(self.0.info()))?,
            self.0.warnings(),
        )
    }

    /// Returns `None` if the path is not a SPICE library's.
    #[staticmethod]
    fn library_info(py: Python, path: PathBuf) -> PyResult<Option<Bound<PyAny>>> {
        let is_library = FileKind::of(&path) == FileKind::Library;
        let read = || job::result(py, |control| LibraryInfo::read(path, control));
        is_library.then(read).transpose()
    }

    fn convert<'py>(
        &self,
        py: Python<'py>,
        path: PathBuf,
        ports: Vec<i64>,
        references_ohm: Vec<f64>,
        gates: Vec<(String, (f64, f64))>,
        format: String,
    ) -> Returned<'py> {
        let data = self.0.clone();
        job::result(py, move |control| {
            let mut options = ConvertOptions::default();
            options.ports = ports
                .into_iter()
                .map(port_index)
                .collect::<Result<_, _>>()?;
            options.references_ohm = references_ohm;
            for (entry, span_s) in gates {
                options.gates.push((parse::entry(&entry)?, span_s));
            }
            data.convert(&options, control)?
                .write(path, touchstone_format(&format)?, control)
        })
    }

    #[staticmethod]
    fn assemble(
        py: Python,
        pairs: Vec<([i64; 2], Self)>,
        ports: Option<usize>,
        allow_missing: bool,
        symmetries: Vec<Vec<i64>>,
    ) -> PyResult<Self> {
        let mut options = AssembleOptions::default();
        options.ports = ports;
        options.allow_missing = allow_missing;
        job::long(py, move |control| {
            for order in symmetries {
                let indices = order.into_iter().map(port_index);
                options.symmetries.push(indices.collect::<Result<_, _>>()?);
            }
            let mut measurements = Vec::new();
            for ([first, second], data) in pairs {
                measurements.push(([port_index(first)?, port_index(second)?], data.0));
            }
            rtps_sim::Data::assemble(&measurements, &options, control).map(Self)
        })
    }

    fn export<'py>(
        &self,
        path: PathBuf,
        given: &Bound<'py, PyDict>,
        out: Option<Out>,
    ) -> Returned<'py> {
        let (data, options) = (self.0.clone(), export_options(given, out)?);
        job::result(given.py(), move |control| {
            data.export(path, &options, control)
        })
    }

    #[staticmethod]
    fn plot<'py>(all: Vec<Self>, given: &Bound<'py, PyDict>, out: Option<Out>) -> Returned<'py> {
        let entries: Vec<String> = given.as_any().get_item("entries")?.extract()?;
        let measures: Vec<(String, String)> = given.as_any().get_item("measures")?.extract()?;
        let mut options = PlotOptions::default();
        take!(given => options: plots, tdr, eeff);
        options.measures = options::definitions(&measures);
        options.output = output(out);
        job::result(given.py(), move |control| {
            let entries = entries.iter().map(|name| parse::entry(name));
            options.entries = entries.collect::<Result<_, _>>()?;
            let all: Vec<_> = all.into_iter().map(|data| data.0).collect();
            rtps_sim::Data::plot(&all, &options, control)
        })
    }

    fn query<'py>(
        &self,
        py: Python<'py>,
        values: Vec<(String, String)>,
        bands: Bands,
    ) -> Returned<'py> {
        let (data, query) = (self.0.clone(), options::query(values, bands));
        arrays::dataset(
            py,
            job::long(py, move |control| data.query(&query, control))?,
        )
    }

    fn compare<'py>(
        &self,
        py: Python<'py>,
        standard: Self,
        delay_s: Option<f64>,
        out: Option<Out>,
    ) -> Returned<'py> {
        let (data, options) = (self.0.clone(), options::compare(delay_s, out));
        job::result(py, move |control| {
            data.compare(&standard.0, &options, control)
        })
    }

    fn measure<'py>(
        &self,
        py: Python<'py>,
        bands: Bands,
        measures: Vec<(String, String)>,
        out: Option<Out>,
    ) -> Returned<'py> {
        let data = self.0.clone();
        let mut options = MeasureOptions::default();
        options.bands = options::bands(bands);
        options.measures = options::definitions(&measures);
        options.output = output(out);
        job::result(py, move |control| data.measure(&options, control))
    }

    fn bias<'py>(
        &self,
        py: Python<'py>,
        bands: Bands,
        step_deg: f64,
        phases_deg: Vec<f64>,
        dac: options::DacGiven,
    ) -> Returned<'py> {
        let data = self.0.clone();
        let options = options::bias(options::bands(bands), step_deg, phases_deg, dac);
        job::result(py, move |control| data.bias(&options, control))
    }
}
