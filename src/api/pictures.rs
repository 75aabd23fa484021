//! The plots and the report of a run.

use rayon::prelude::*;

use crate::analysis::overlay::Agreement;
use crate::base::diagnostic::Result;
use crate::output::{Folder, names};
use crate::params::Sweep;
use crate::plot;
use crate::plot::Figure;
use crate::project::Project;
use crate::report::charts::network::Quantity;
use crate::report::html::Section;
use crate::report::table::Table;
use crate::report::{charts, html, tables};
use crate::simulation::Simulation;
use crate::views::explorer::Explorer;
use crate::views::view;
use crate::views::view::View;

pub const REPORT: &str = "report.html";

/// One sweep, solved.
pub struct Subject<'a> {
    pub simulation: &'a Simulation<'a>,
    pub agreement: Option<&'a Agreement>,
    pub explorer: Explorer,
    pub tables: &'a [Table],
}

pub fn write(
    project: &Project,
    subjects: Vec<Subject>,
    goals: Option<&Table>,
    folder: &Folder,
) -> Result<()> {
    let remark = tables::synthetic_remark(&project.synthetic_data());
    let sections: Vec<Result<Section>> = subjects
        .into_par_iter()
        .map(|subject| draw(subject, &remark, folder))
        .collect();
    let sections: Vec<Section> = sections.into_iter().collect::<Result<_>>()?;
    folder.write(
        REPORT,
        html::page(project, &remark, goals, &sections).as_bytes(),
    )
}

fn draw<'a>(subject: Subject<'a>, remark: &str, folder: &Folder) -> Result<Section<'a>> {
    let Subject {
        simulation,
        agreement,
        explorer,
        tables,
    } = subject;
    let project = simulation.project();
    project.control.check()?;
    let mut figures = charts::sweep::figures(
        &View::of_simulation(simulation, agreement)?,
        &project.title(),
        remark,
    );
    figures.extend(overview(project, simulation.sweep(), remark)?);
    let texts = plot::save(&figures, folder)?;
    let plots = texts
        .into_iter()
        .zip(&figures)
        .filter(|(_, figure)| !is_repeat(figure));
    Ok(Section {
        tables,
        explored: explorer.explore(simulation, agreement)?,
        measured_label: agreement.map(|agreement| agreement.measured.label.clone()),
        plots: plots.map(|(text, _)| text).collect(),
    })
}

/// The single panels only repeat the first figure.
fn is_repeat(figure: &Figure) -> bool {
    [".phase_shift", ".insertion_loss", ".return_loss"]
        .iter()
        .any(|end| figure.name.ends_with(end))
}

/// The magnitudes over the netlist's whole span, in the sweep's first state.
fn overview(project: &Project, sweep: &Sweep, remark: &str) -> Result<Option<Figure>> {
    let network = view::overview(project, sweep)?;
    let series = charts::network::series(&[(String::new(), &network)], &[]);
    if series.is_empty() {
        return Ok(None);
    }
    let subtitle = charts::sweep::subtitle(&sweep.name, &sweep.describe(0), remark);
    let mut figure =
        charts::network::figure(Quantity::Magnitude, &series, &project.title(), &subtitle);
    figure.name = format!("{}.s_parameters", names::for_path(&sweep.name));
    figure.panels[0].shaded = charts::sweep::shading(&project.bands);
    Ok(Some(figure))
}
