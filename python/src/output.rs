//! Where a job writes, in which style, and the charts that it keeps.

use std::path::PathBuf;

use pyo3::prelude::*;
use rtps_sim::{Gallery, parse};

use crate::job;

#[pyclass(module = "rtps_sim._native", frozen, from_py_object)]
#[derive(Clone)]
pub struct Output(rtps_sim::Output);

/// The argument `out` of a job.
#[derive(FromPyObject)]
pub enum Out {
    Chosen {
        #[pyo3(attribute("_native"))]
        native: Output,
    },
    Folder(PathBuf),
}

pub fn output(out: Option<Out>) -> Option<rtps_sim::Output> {
    out.map(|out| match out {
        Out::Chosen { native } => native.0,
        Out::Folder(folder) => rtps_sim::Output::to(folder),
    })
}

#[pymethods]
impl Output {
    #[new]
    fn new(
        py: Python,
        folder: PathBuf,
        style: &str,
        size: Option<&str>,
        formats: Vec<String>,
        goals: bool,
        keeps_charts: bool,
    ) -> PyResult<Self> {
        let chosen = || -> Result<Self, rtps_sim::Error> {
            let mut output = rtps_sim::Output::to(folder);
            let style = parse::chart_style(style)?;
            output.style = size.map_or(Ok(style), parse::chart_size)?;
            let formats = formats.iter().map(|own| parse::chart_format(own));
            output.formats = formats.collect::<Result<_, _>>()?;
            output.goals = goals;
            output.gallery = keeps_charts.then(Gallery::default);
            Ok(Self(output))
        };
        chosen().map_err(|error| job::raised(py, &error))
    }

    /// Takes each kept chart's name, whether a `.plot` asked for it, its SVG text and its description.
    fn take_charts(&self) -> Vec<(String, bool, String, String)> {
        let charts = self.0.gallery.iter().flat_map(Gallery::take);
        charts
            .map(|own| (own.name, own.is_requested, own.svg, own.description))
            .collect()
    }
}
