//! The plots and the report of a run.

use rayon::prelude::*;

use super::{Job, summary};
use crate::analysis::view::{self, View};
use crate::base::diagnostic::Result;
use crate::circuit::Project;
use crate::report::folder::Folder;
use crate::report::html::{self, Section};
use crate::report::plot::{self, Figure};
use crate::report::table::Table;
use crate::report::{charts, names};

pub const REPORT: &str = "report.html";

pub fn write(
    project: &Project,
    jobs: &mut [Job],
    tables: &[Vec<Table>],
    goals: Option<&Table>,
    folder: &Folder,
) -> Result<()> {
    let remark = summary::synthetic_remark(project);
    let draw = |(job, tables): (&mut Job, _)| -> Result<Option<Section>> {
        let (simulation, comparison) = (&job.run.simulation, job.comparison.as_ref());
        let Some(explorer) = job.explorer.take() else { return Ok(None) };
        let mut figures =
            charts::sweep::figures(&View::of_simulation(simulation, comparison)?, &project.title(), &remark);
        figures.extend(overview(project, job, &remark)?);
        let texts = plot::save(&figures, folder)?;
        // The single panels only repeat the first figure.
        let is_repeat = |figure: &Figure| {
            ["phase_shift", "_loss"].iter().any(|end| figure.name.contains('.') && figure.name.ends_with(end))
        };
        let plots =
            texts.into_iter().zip(&figures).filter(|(_, figure)| !is_repeat(figure)).map(|pair| pair.0).collect();
        let measured_label = comparison.map(|comparison| comparison.measured.label.clone());
        Ok(Some(Section { tables, explored: explorer.explore(simulation, comparison)?, measured_label, plots }))
    };
    let sections: Vec<Result<_>> = jobs.par_iter_mut().zip(tables.par_iter().map(Vec::as_slice)).map(draw).collect();
    let sections: Vec<Section> = sections.into_iter().filter_map(Result::transpose).collect::<Result<_>>()?;
    folder.write(REPORT, html::page(project, &remark, goals, &sections).as_bytes())
}

/// The magnitudes over the netlist's whole span, in the sweep's first state.
fn overview(project: &Project, job: &Job, remark: &str) -> Result<Option<Figure>> {
    let sweep = job.run.simulation.sweep();
    let network = view::overview(project, sweep)?;
    let series = charts::network::series(&[(String::new(), &network)], &[]);
    if series.is_empty() {
        return Ok(None);
    }
    let subtitle = charts::sweep::subtitle(&sweep.name, &sweep.describe(0), remark);
    let figure = charts::network::figures(&series, &project.title(), &subtitle).into_iter().next();
    Ok(figure.map(|mut figure| {
        figure.panels[0].shaded = charts::sweep::shading(&project.bands);
        Figure { name: format!("{}.s_parameters", names::for_path(&sweep.name)), ..figure }
    }))
}
