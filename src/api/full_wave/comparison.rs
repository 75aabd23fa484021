//! The closed forms beside the full-wave solution, and beside any measurements.

use crate::api::output::Destination;
use crate::api::run::{self, Job, RunOptions};
use crate::charts::chart::Chart;
use crate::charts::network::series_of;
use crate::charts::palette::Palette;
use crate::charts::spec::TraceSpec;
use crate::measure::assessment::{self, Assessment};
use crate::measure::measured::Measured;
use crate::output::{names, plots};
use crate::report::table::Table;
use crate::report::tables;
use rtps_analysis::sparam::Simulation;
use rtps_base::diagnostic::Result;
use rtps_circuit::params::{FreeInputs, Sweep};
use rtps_circuit::project::Project;
use rtps_network::{Entry, Network};
use rtps_plot::{Figure, Stroke};

const LABELS: [&str; 2] = ["closed form", "full wave"];
const CHART: &str = "full_wave";
/// The chart has the response of this many ports to a drive at port 1.
const MOST_PORTS_DRAWN: usize = 4;

fn solved_jobs(project: &Project) -> Result<Vec<Job<'_>>> {
    let mut jobs = run::plan(project, &RunOptions::default())?;
    let nowhere = Destination::of_project(None, "em", project)?;
    jobs.iter_mut().try_for_each(|job| job.solve(&nowhere))?;
    Ok(jobs)
}

/// Names a state. For the nominal one it gives the values of the parameters that some sweep moves.
fn described(project: &Project, state: &Sweep) -> String {
    if !state.params.is_empty() {
        return state.describe(0);
    }
    let each = project.sweeps.iter().filter_map(|sweep| {
        let values: Result<_> = sweep
            .params
            .iter()
            .map(|own| project.nominal(&own.name))
            .collect();
        Some(sweep.through(&[values.ok()?]).describe(0))
    });
    let all: Vec<String> = each.collect();
    all.into_iter().max_by_key(String::len).unwrap_or_default()
}

/// Draws the magnitude and the phase in the first state that was measured, or else at the parameters' own values.
fn figure(
    projects: [&Project; 2],
    measured: Option<&Measured>,
    name: String,
    mesh: &str,
) -> Result<Figure> {
    let state = measured.map_or(Sweep::nominal(), |own| {
        own.sweep.through(&[own.sweep.values(0)])
    });
    let mut sources: Vec<(&str, Stroke, Network)> = Vec::new();
    for ((project, label), stroke) in projects
        .into_iter()
        .zip(LABELS)
        .zip([Stroke::Dashed, Stroke::Solid])
    {
        let simulation = Simulation::new(project, state.clone(), &project.frequencies_hz)?;
        sources.push((
            label,
            stroke,
            simulation.network(&mut simulation.start(true), 0)?,
        ));
    }
    sources.extend(measured.map(|own| (own.label.as_str(), Stroke::Dots, own.networks[0].clone())));

    let ports = projects[0].ports();
    let mut chart = Chart {
        name,
        subtitle: vec![described(projects[0], &state), format!("{mesh} mesh")],
        bands: projects[0].bands.clone(),
        ..Chart::default()
    };
    let levels =
        (0..ports.min(MOST_PORTS_DRAWN)).map(|row| ("Magnitude", "db", Entry::new(row, 0)));
    let response = Entry::response(ports);
    let phase = format!("Phase of {response}");
    for (quantity, function, entry) in levels.chain([(phase.as_str(), "phase", response)]) {
        for (label, stroke, network) in sources.iter().filter(|own| own.2.has_entry(entry)) {
            let trace = TraceSpec {
                label: format!("{entry} {label}"),
                stroke: *stroke,
                ..TraceSpec::of_entry(quantity, function, entry)
            };
            chart.series.extend(series_of(network, vec![trace])?);
        }
    }
    Ok(chart.figure(&projects[0].title(), &mut Palette::for_ports(ports)))
}

/// Solves every sweep of the original circuit and of the joined one. Returns the tables, and the names of the charts.
pub fn compare(
    projects: [&Project; 2],
    mesh: &str,
    destination: &Destination,
) -> Result<(Vec<Table>, Vec<String>)> {
    let (closed_form, full_wave) = (solved_jobs(projects[0])?, solved_jobs(projects[1])?);
    let mut all = Vec::new();
    for (closed_form, full_wave) in closed_form.iter().zip(&full_wave) {
        all.extend(full_wave.tables_of(&[(LABELS[0], closed_form), (LABELS[1], full_wave)]));
    }
    let mut verdicts = Vec::new();
    for (project, label) in projects
        .into_iter()
        .zip(LABELS)
        .filter(|own| assessment::has_goals(own.0))
    {
        verdicts.push((
            label,
            Assessment::new(project, &FreeInputs::default(), None)?.verdict(project)?,
        ));
    }
    // The rows of the two would not match if a goal was left out.
    let [own, joined] = projects.map(|project| {
        (
            project.netlist.goals.len(),
            project.netlist.objective.is_some(),
        )
    });
    verdicts.retain(|&(label, _)| own == joined || label == LABELS[1]);
    let columns: Vec<_> = verdicts
        .iter()
        .map(|(label, verdict)| (*label, verdict))
        .collect();
    all.extend((!columns.is_empty()).then(|| tables::goals(&columns)));

    let mut figures = Vec::new();
    if let Some(folder) = destination.for_plots() {
        for (job, sweep) in full_wave.iter().zip(&projects[1].sweeps) {
            let Some(agreement) = job.agreements.last() else {
                continue;
            };
            let name = if figures.is_empty() {
                CHART.to_owned()
            } else {
                format!("{CHART}.{}", names::for_path(&sweep.name))
            };
            figures.push(figure(projects, Some(&agreement.measured), name, mesh)?);
        }
        if figures.is_empty() {
            figures.push(figure(projects, None, CHART.to_owned(), mesh)?);
        }
        plots::save(&figures, folder)?;
        let names = figures
            .iter()
            .flat_map(|own| plots::picture_names(&format!("plots/{}", own.name), folder));
        return Ok((all, names.collect()));
    }
    Ok((all, Vec::new()))
}
