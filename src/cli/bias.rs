//! `bias`: the table from phase to control values.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::arguments::{self, Changes, not_negative, positive};
use super::console::{Console, Status};
use crate::analysis::figures::Sampling;
use crate::analysis::measured::Measured;
use crate::analysis::overlay;
use crate::analysis::trajectory::Responder;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::unit::Unit;
use crate::base::{files, number};
use crate::circuit::{Band, Expanded, Freedom, Project, Sweep};
use crate::design::bias::{self, Row, Table, Wanted};
use crate::report::figures::params_json;
use crate::report::names::for_csv;
use crate::touchstone;

/// Solve for the control values that give each step of phase, as CSV
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  rtps-sim bias netlists/dual_band.net --sweep low_band --band low --step 22.5\n  \
    rtps-sim bias netlists/dual_band.net --sweep dual_band --band low --band high --phase 45,90\n  \
    rtps-sim bias 'data/bench/synthetic_low_{vl}V.s2p' --band 1.88GHz:100MHz")]
pub struct Args {
    /// A netlist, or a measured family: a pattern, or an MDIF or CITI file
    input: PathBuf,
    /// The sweep that gives the controls and their ranges [default: the only one]
    #[arg(long)]
    sweep: Option<String>,
    /// A band's name, or CENTRE:WIDTH. With two bands, two controls are solved together
    #[arg(long, value_delimiter = ',')]
    band: Vec<String>,
    /// Degrees between rows
    #[arg(long, default_value = "30", value_parser = positive(Unit::Degree))]
    step: f64,
    /// Solve for these phases in place of steps; in pairs for two bands
    #[arg(long, value_name = "DEGREES", value_delimiter = ',', conflicts_with = "step", value_parser = not_negative(Unit::Degree))]
    phase: Vec<f64>,
    /// Use the sweep's .measured data in place of the simulation
    #[arg(long)]
    from_measured: bool,
    #[command(flatten)]
    changes: Changes,
    /// The folder to write bias.csv into [default: out/<name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let is_pattern = !self.input.is_file() && self.input.to_string_lossy().contains('{');
        let is_data = touchstone::ports_in_name(&self.input).is_some()
            || ["mdf", "mdif", "cti", "citi", "ts"].contains(&files::extension(&self.input).as_str());
        if is_pattern || is_data {
            let measured = Measured::of_family("measured", &arguments::family(&self.input, console)?)?;
            return self.of_measurements(&measured, &self.bands(None)?, console);
        }
        let project = self.changes.load(&self.input, console)?;
        let (bands, sweep) = (self.bands(Some(&project))?, self.sweep(&project)?);
        if self.from_measured {
            let measured = overlay::measurements(&project, sweep)?
                .ok_or_else(|| Error::new(format!("the sweep `{}` has no .measured", sweep.name)))?;
            return self.of_measurements(&measured, &bands, console);
        }
        let sampling = Sampling::in_bands(&project.frequencies_hz, &bands, project.ports());
        Expanded::new(&project, sweep.clone(), &sampling.frequencies_hz, &Freedom::default())?.validate(&[])?;
        self.solve(Responder::of_circuit(&project, sweep, &bands)?, sweep, &bands, console)
    }

    fn of_measurements(&self, measured: &Measured, bands: &[Band], console: &Console) -> Result<Status> {
        if measured.sweep.grid.axes() == 1 && bands.len() == 2 {
            return Err(Error::new("two bands need measurements on a full grid of two controls"));
        }
        self.solve(Responder::of_measurements(measured, bands, &console.warnings)?, &measured.sweep, bands, console)
    }

    fn sweep<'a>(&self, project: &'a Project) -> Result<&'a Sweep> {
        let names: Vec<&str> = project.sweeps.iter().map(|sweep| sweep.name.as_str()).collect();
        match (&self.sweep, &project.sweeps[..]) {
            (Some(name), sweeps) => Ok(&sweeps[project.sweep_index(name)?]),
            (None, [only]) => Ok(only),
            (None, _) => Err(Error::new(format!("choose a sweep with --sweep: {}", names.join(", ")))),
        }
    }

    fn bands(&self, project: Option<&Project>) -> Result<Vec<Band>> {
        let band = |text: &String| match project.filter(|_| !text.contains(':')) {
            Some(project) => Ok(project.bands[project.band_index(text)?].clone()),
            None => arguments::band(text).map_err(Error::new),
        };
        match (self.band.len(), project.map(|project| &project.bands[..])) {
            (0, Some([only])) => Ok(vec![only.clone()]),
            (1 | 2, _) => self.band.iter().map(band).collect(),
            _ => Err(Error::new("choose one band or two with --band")),
        }
    }

    fn solve(&self, mut responder: Responder, sweep: &Sweep, bands: &[Band], console: &Console) -> Result<Status> {
        if sweep.states() < 2 {
            return Err(Error::new(format!(
                "`{}` has one state only, so there is no control to solve for",
                sweep.name
            )));
        } else if !self.phase.len().is_multiple_of(bands.len()) {
            return Err(Error::new("with two bands, --phase takes pairs, such as 45,90"));
        }
        let rows: Vec<Vec<f64>> = self.phase.chunks(bands.len()).map(<[f64]>::to_vec).collect();
        let wanted = if rows.is_empty() { Wanted::Steps(self.step) } else { Wanted::Phases(rows) };
        let folder = console.folder(self.out.as_deref(), "bias", &self.input)?;
        console.begin_search();
        let table = if bands.len() == 1 { bias::one_band } else { bias::two_bands }(&mut responder, sweep, &wanted)?;
        let text = csv(&table, sweep, bands);
        folder.write("bias.csv", text.as_bytes())?;
        folder.finish()?;

        let listed = |phases: &[f64]| {
            phases.iter().map(|&deg| format!("{}°", number::fixed(deg, 2))).collect::<Vec<_>>().join(" and ")
        };
        let reach: Vec<String> = bands
            .iter()
            .zip(&table.reach_deg)
            .map(|(band, &deg)| format!("0° to {} in `{}`", listed(&[deg]), band.name))
            .collect();
        let miss = |(wanted, nearest): &(Vec<f64>, Vec<f64>)| {
            let problem =
                Diagnostic::new(format!("{} is out of reach; the nearest is {}", listed(wanted), listed(nearest)));
            problem.help(format!("the reachable range is {}", reach.join(", and ")))
        };
        let is_met = table.missed.is_empty() || self.phase.is_empty();
        if is_met && !table.missed.is_empty() {
            let count = table.missed.len();
            console.warnings.push(Diagnostic::new(format!(
                "in {count} rows the controls' ranges allow only the nearest phases; see the shift_deg columns"
            )));
        } else if is_met && table.rows.len() == 1 && self.phase.is_empty() {
            console.warnings.push(miss(&(vec![self.step], table.reach_deg.clone())));
        }
        let rows = || table.rows.iter().map(|row| row_json(row, sweep, bands)).collect::<Vec<_>>();
        console.print(
            || text,
            || json!({"rows": rows(), "range_deg": params_json(&band_names(bands), &table.reach_deg), "met": is_met}),
        )?;
        table.missed.iter().filter(|_| !is_met).for_each(|missed| console.complain(&miss(missed)));
        Ok(Status::of(is_met))
    }
}

fn band_names(bands: &[Band]) -> Vec<String> {
    bands.iter().map(|band| band.name.clone()).collect()
}

fn csv(table: &Table, sweep: &Sweep, bands: &[Band]) -> String {
    let column =
        |band: &Band, figure: &str| if bands.len() > 1 { format!("{}_{figure}", band.name) } else { figure.to_owned() };
    let figures = bands.iter().flat_map(|band| ["il_db", "pd_deg", "shift_deg"].map(|figure| column(band, figure)));
    let header: Vec<String> = bands
        .iter()
        .map(|band| column(band, "phase_deg"))
        .chain(sweep.names())
        .chain(figures)
        .map(|name| for_csv(&name))
        .collect();
    let line = |row: &Row| {
        let settings = row.wanted_deg.iter().chain(&row.values).map(|&value| number::exact(number::rounded(value, 8)));
        let figures = row
            .figures
            .iter()
            .flat_map(|found| [found.il_db, found.pd_deg, found.phase_deg].map(|value| number::fixed(value, 4)));
        settings.chain(figures).collect::<Vec<_>>().join(",") + "\n"
    };
    header.join(",") + "\n" + &table.rows.iter().map(line).collect::<String>()
}

/// With two bands, `phase_deg` and `il_db` are those of the first, and `bands` has both.
fn row_json(row: &Row, sweep: &Sweep, bands: &[Band]) -> Value {
    let band = |index: usize| {
        let found = row.figures[index];
        json!({"name": bands[index].name, "phase_deg": row.wanted_deg[index], "shift_deg": found.phase_deg, "il_db": found.il_db, "pd_deg": found.pd_deg})
    };
    let (params, each) = (params_json(&sweep.names(), &row.values), (0..bands.len()).map(band).collect::<Vec<_>>());
    json!({"phase_deg": row.wanted_deg[0], "params": params, "il_db": row.figures[0].il_db, "bands": each})
}
