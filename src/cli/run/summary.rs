//! What `run` prints.

use std::path::Path;

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use serde_json::{Value, json};

use super::Job;
use super::pictures::REPORT;
use crate::analysis::figures::BandFigures;
use crate::analysis::published::Published;
use crate::base::{files, number, text};
use crate::circuit::goals::{Goals, Score};
use crate::circuit::{Band, Project, Sweep, Swept};
use crate::cli::console::shown;
use crate::report::figures::{self, Row};
use crate::report::table::{Table, bold};

/// For each band in turn: the simulation, the measurement, and what was published.
pub fn rows(project: &Project, job: &Job, sweep: usize, published: &[Published]) -> Vec<Row> {
    let mut rows = Vec::new();
    for (index, (band, simulated)) in project.bands.iter().zip(&job.figures).enumerate() {
        rows.push(Row::of("simulated", simulated));
        if let Some(comparison) = &job.comparison {
            let measured = comparison.figures.bands.iter().find(|own| own.name == band.name);
            rows.extend(measured.map(|figures| Row::of(&comparison.measured.label, figures)));
        }
        let own = published.iter().filter(|row| (row.sweep, row.band) == (sweep, index));
        rows.extend(own.map(|row| Row { source: row.source.clone(), band: band.name.clone(), figures: row.figures }));
    }
    rows
}

pub fn tables(job: &Job, rows: &[Row]) -> Vec<Table> {
    let (sweep, circuit) = (job.run.simulation.sweep(), &job.run.simulation.expanded);
    let range = |swept: &Swept| {
        let [first, last] =
            [0, swept.values.len() - 1].map(|at| circuit.unit_of(&swept.name).show(swept.values[at], 6));
        format!("{} = {first} to {last}, ", swept.name)
    };
    let title = format!(
        "{}: {}{}",
        sweep.name,
        sweep.params.iter().map(range).collect::<String>(),
        text::counted(sweep.states(), "state")
    );
    let errors = job.comparison.as_ref().map(|comparison| {
        let states = text::counted(comparison.measured.networks.len(), "state");
        figures::error_table(
            format!("{}: simulated against {}, {states}", sweep.name, comparison.measured.label),
            &comparison.differences,
        )
    });
    [figures::table(title, rows)].into_iter().chain(errors).collect()
}

/// Names the synthetic data that the run used, if any.
pub fn synthetic_remark(project: &Project) -> String {
    let families = project.families();
    let names: Vec<String> = families
        .iter()
        .filter(|family| family.first().is_synthetic())
        .map(|family| files::name(&family.origin))
        .collect();
    if names.is_empty() { String::new() } else { format!("Uses synthetic data: {}", names.join(", ")) }
}

pub fn text<'a>(
    project: &Project,
    jobs: &[Job],
    tables: impl Iterator<Item = &'a Table>,
    folder: &Path,
    has_report: bool,
) -> String {
    let (points, span_hz) = (project.frequencies_hz.len(), number::extent(project.frequencies_hz.iter().copied()));
    let mut out = format!(
        "{}\n{}, {} from {}\n",
        bold(&project.title()),
        text::counted(project.ports(), "port"),
        text::counted(points, "point"),
        number::hertz_span(span_hz)
    );
    let band = |band: &Band| {
        format!("{} = {} ± {}", band.name, number::hertz(band.centre_hz), number::hertz(band.width_hz / 2.0))
    };
    let bands: Vec<String> = project.bands.iter().map(band).collect();
    let bands = if bands.is_empty() {
        "There is no .band, so there are no figures.".to_owned()
    } else {
        format!("Bands: {}", bands.join(", "))
    };
    out.extend(
        [bands, synthetic_remark(project)]
            .iter()
            .filter(|line| !line.is_empty())
            .map(|line| text::printable(line) + "\n"),
    );
    out += "\n";
    out.extend(tables.map(Table::for_terminal));
    let files: usize =
        jobs.iter().filter(|job| job.names.is_some()).map(|job| job.run.simulation.sweep().states()).sum();
    let data = if files > 0 { format!(" and {}", text::counted(files, "Touchstone file")) } else { String::new() };
    out += &format!("Wrote figures.csv{data} into {}\n", shown(folder));
    if has_report {
        out += &format!("Plots are in {}; open {}\n", shown(&folder.join("plots")), shown(&folder.join(REPORT)));
    }
    out
}

#[derive(Serialize)]
pub struct RunJson<'a> {
    sweeps: Vec<SweepJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    goals: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    met: Option<bool>,
    report: Option<&'static str>,
}

#[derive(Serialize)]
struct SweepJson<'a> {
    name: &'a str,
    states: States<'a>,
    bands: &'a [BandFigures],
    #[serde(skip_serializing_if = "Option::is_none")]
    measured: Option<Value>,
}

/// Written as they are listed, since there may be millions.
struct States<'a>(&'a Job<'a>);

#[derive(Serialize)]
struct StateJson<'a> {
    params: Params<'a>,
    file: Option<String>,
}

struct Params<'a>(&'a Sweep, usize);

impl Serialize for States<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let sweep = self.0.run.simulation.sweep();
        let state = |state| StateJson {
            params: Params(sweep, state),
            file: self.0.names.as_ref().map(|names| names.of(state)),
        };
        serializer.collect_seq((0..sweep.states()).map(state))
    }
}

impl Serialize for Params<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        self.0
            .params
            .iter()
            .enumerate()
            .try_for_each(|(param, swept)| map.serialize_entry(&swept.name, &self.0.value(self.1, param)))?;
        map.end()
    }
}

pub fn json<'a>(jobs: &'a [Job], judged: Option<&(Goals, Score)>, has_report: bool) -> RunJson<'a> {
    let sweep = |job: &'a Job| {
        SweepJson {
        name: &job.run.simulation.sweep().name,
        states: States(job),
        bands: &job.figures,
        measured: job.comparison.as_ref().map(|comparison| {
            let (measured, error) = (&comparison.measured, figures::error_json(&comparison.differences));
            json!({"label": measured.label, "states": figures::measured_states_json(measured), "bands": comparison.figures.bands, "error": error})
        }),
    }
    };
    RunJson {
        sweeps: jobs.iter().map(sweep).collect(),
        goals: judged.map(|(goals, score)| figures::goals_json(goals, score)),
        met: judged.map(|(_, score)| score.is_met()),
        report: has_report.then_some(REPORT),
    }
}
