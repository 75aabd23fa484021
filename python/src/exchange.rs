//! Other simulators' designs on the way in, and SPICE subcircuits on the way out.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rtps_sim::{Circuit, Error, ExportOptions, Passivity};

use crate::job::{self, Returned};
use crate::options::take;
use crate::output::{Out, output};

#[pyfunction]
pub fn import_design(py: Python, path: PathBuf, out: Option<Out>) -> Returned {
    job::result(py, move |control| {
        Circuit::import(path, output(out).as_ref(), control)
    })
}

pub fn export_options(given: &Bound<PyDict>, out: Option<Out>) -> PyResult<ExportOptions> {
    let mut options = ExportOptions::default();
    take!(given => options: tolerance, poles, span_hz);
    let passivity: String = given.as_any().get_item("passivity")?.extract()?;
    options.passivity = match passivity.as_str() {
        "auto" => Passivity::Auto,
        "enforce" => Passivity::Enforce,
        "off" => Passivity::Off,
        other => {
            let error = Error::new(format!("passivity is auto, enforce or off, not `{other}`"));
            return Err(job::raised(given.py(), &error));
        }
    };
    options.output = output(out);
    Ok(options)
}
