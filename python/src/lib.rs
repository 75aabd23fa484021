//! The native half of `rtps_sim`. It hands each call to the library, and gives back records and arrays.

mod arrays;
mod bench;
mod circuit;
mod data;
mod definition;
mod exchange;
mod job;
mod options;
mod output;
mod serializer;
mod synthesis;
mod threads;
mod tools;

use std::ffi::OsString;

use pyo3::prelude::*;

#[pyfunction]
fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| rtps_sim::run_arguments(&arguments))
}

#[pyfunction]
fn result_classes() -> String {
    rtps_sim::python_classes()
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    threads::note_importer();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<bench::Calibration>()?;
    module.add_class::<bench::Fixtures>()?;
    module.add_class::<circuit::Circuit>()?;
    module.add_class::<data::Data>()?;
    module.add_class::<definition::Builder>()?;
    module.add_class::<output::Output>()?;
    module.add_function(wrap_pyfunction!(tools::design, module)?)?;
    module.add_function(wrap_pyfunction!(synthesis::design_coupler, module)?)?;
    module.add_function(wrap_pyfunction!(synthesis::design_divider, module)?)?;
    module.add_function(wrap_pyfunction!(synthesis::design_filter, module)?)?;
    module.add_function(wrap_pyfunction!(synthesis::design_match, module)?)?;
    module.add_function(wrap_pyfunction!(synthesis::design_shifter, module)?)?;
    module.add_function(wrap_pyfunction!(exchange::import_design, module)?)?;
    module.add_function(wrap_pyfunction!(tools::line, module)?)?;
    module.add_function(wrap_pyfunction!(tools::init, module)?)?;
    module.add_function(wrap_pyfunction!(tools::elements, module)?)?;
    module.add_function(wrap_pyfunction!(tools::functions, module)?)?;
    module.add_function(wrap_pyfunction!(result_classes, module)?)?;
    module.add_function(wrap_pyfunction!(command_line, module)?)
}
