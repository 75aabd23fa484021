//! `measure`: the results and plots of measurements, with no netlist.

use std::path::PathBuf;

use super::data::Data;
use super::output::{Destination, Output};
use super::states::States;
use crate::charts::sources::Sources;
use crate::measure::compare::EntryError;
use crate::measure::measured::Measured;
use crate::measure::measures::Measure;
use crate::measure::overlay::Confrontation;
use crate::measure::study::{Findings, Study, StudyOptions};
use crate::output::plots;
use crate::phase_shifter::band_results::{BandFigures, BandResults};
use crate::phase_shifter::classify;
use crate::report::csv::{FiguresCsv, MeasureGroup};
use crate::report::results::Labelled;
use crate::report::sweep_charts::SweepCharts;
use crate::report::table::Table;
use crate::report::tables::BandRow;
use crate::report::{csv, results, tables};
use rtps_analysis::query::Subject;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Error, ErrorKind, Result, Warnings};
use rtps_base::{files, number, text};
use rtps_circuit::netlist::{Change, CircuitDef};
use rtps_circuit::project::{Band, lints};
use rtps_network::port_extension::Delay;

const SWEEP: &str = "measured";

/// Options of [`Data::measure`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MeasureOptions {
    /// The bands in which the results are taken.
    pub bands: Vec<Band>,
    /// The measures, each written as `NAME=EXPRESSION`.
    pub measures: Vec<String>,
    /// More charts, each written as what follows `.plot`.
    pub plots: Vec<String>,
    /// Where to write the CSV files and the plots.
    pub output: Option<Output>,
}

/// The results of a measured family.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// Its name in tables and legends.
    pub label: String,
    /// The parameter values of each state.
    pub states: States,
    /// The results in each band that it covers.
    pub bands: Vec<BandFigures>,
    /// The measures that were asked for, as far as the data can give them.
    pub measures: Vec<Measure>,
    /// The simulation's errors against it; empty if there is no simulation.
    pub errors: Vec<EntryError>,
    /// The circuit's port for each of the data's, counted from 0; empty if there is no circuit.
    pub at: Vec<usize>,
    /// The port extension that was taken off it.
    pub delay: Delay,
    /// A likely cause of its disagreement with the simulation, as a sentence.
    pub hint: Option<String>,
    /// The results as printable tables. Within a [`Run`](crate::Run), the run holds them instead.
    pub tables: Vec<Table>,
    /// The folder that its files were written into. Within a run, the run holds it instead.
    pub folder: Option<PathBuf>,
    /// The warnings, each with its kind, its source location and its hint. Within a run, the run holds these instead.
    pub diagnostics: Vec<Diagnostic>,
    /// The text of each diagnostic.
    pub warnings: Vec<String>,
}

impl Measurement {
    pub(super) fn new(measured: &Measured, findings: Findings) -> Self {
        Self {
            label: measured.label.clone(),
            states: States::measured(measured),
            bands: Vec::new(),
            measures: findings.measures,
            errors: Vec::new(),
            at: Vec::new(),
            delay: Delay::default(),
            hint: None,
            tables: Vec::new(),
            folder: None,
            diagnostics: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub(super) fn confronted(
        measured: &Measured,
        findings: Findings,
        found: Confrontation,
    ) -> Self {
        Self {
            errors: found.differences.errors,
            at: found.at,
            delay: found.delay,
            hint: found.hint,
            ..Self::new(measured, findings)
        }
    }
}

/// Checks bands that come from outside a netlist.
pub(super) fn check_bands(bands: &[Band], warnings: &Warnings) -> Result<()> {
    if let Some(band) = bands.iter().find(|band| !band.is_in_range()) {
        return Err(Error::new(format!(
            "the band `{}` is out of range",
            band.name
        )));
    }
    let doubts = bands.iter().filter_map(|band| lints::of_band(band, ":"));
    warnings.extend(doubts.map(|doubt| doubt.of_kind(ErrorKind::Argument)));
    Ok(())
}

/// Data with the measures and plots that are asked of it.
pub(super) struct QuestionedData<'a> {
    pub measured: Measured,
    netlist: CircuitDef,
    bands: &'a [Band],
}

impl<'a> QuestionedData<'a> {
    pub fn new(data: &Data, bands: &'a [Band], questions: &[Change]) -> Result<Self> {
        let mut netlist = CircuitDef::empty(&data.family.origin);
        for question in questions {
            netlist.add(question)?;
        }
        if let Some(name) = netlist.named_sweeps().next() {
            return Err(netlist
                .sources
                .at(name.span, "data alone has no sweeps to choose from")
                .into());
        }
        Ok(Self {
            measured: Measured::of_family(SWEEP, &data.family)?,
            netlist,
            bands,
        })
    }

    fn subject(&self) -> Subject<'_> {
        Subject::of_data(
            &self.netlist,
            self.bands,
            &self.measured.sweep,
            &self.measured.networks,
        )
    }

    pub fn study(&self, options: StudyOptions, warnings: &Warnings) -> Result<Study<'_>> {
        Study::new(
            &self.subject(),
            0,
            StudyOptions {
                has_measures: true,
                ..options
            },
            warnings,
        )
    }

    pub fn charts<'s>(&'s self, study: &'s Study, findings: &'s Findings) -> SweepCharts<'s> {
        SweepCharts {
            sources: Sources::of_data(self.subject(), &self.measured, findings),
            summary: &study.summary,
            is_phase_shifter: classify::is_phase_shifter(study.character.as_ref()),
            agreements: &[],
        }
    }

    /// Says that the data is synthetic or simulated, if it is.
    pub fn remark(&self) -> String {
        let word = self.measured.networks[0].provenance().word();
        word.map(|word| format!("{word} data")).unwrap_or_default()
    }

    pub fn measure_tables(&self, findings: &Findings) -> Vec<Table> {
        let column = Labelled {
            label: &self.measured.label,
            findings,
        };
        results::measures(&self.measured.sweep, &self.measured.units(), &[column], 1)
    }

    fn write_lists(
        &self,
        findings: &Findings,
        band_results: &BandResults,
        rows: &[BandRow],
        destination: &Destination,
    ) -> Result<()> {
        let Some(folder) = destination.folder() else {
            return Ok(());
        };
        let Measured { sweep, label, .. } = &self.measured;
        let mut figures = FiguresCsv::new();
        figures.add(SWEEP, rows);
        destination.write(FiguresCsv::NAME, figures.0)?;
        if !self.bands.is_empty() {
            csv::write_states(folder, sweep, band_results)?;
        }
        let group = MeasureGroup {
            source: label,
            sweep,
            measures: &findings.measures,
        };
        csv::write_measures(folder, &[group])
    }
}

impl Data {
    /// Gives the tables and plots that `run` gives for a simulation. The phase shift is counted from the network with
    /// the lowest values of the variables.
    pub fn measure(&self, options: &MeasureOptions, control: &Control) -> Result<Measurement> {
        control.check()?;
        let warnings = self.warnings_for(control);
        check_bands(&options.bands, &warnings)?;
        let mut questions: Vec<Change> =
            options.measures.iter().cloned().map(Change::Meas).collect();
        questions.extend(options.plots.iter().cloned().map(Change::Plot));
        let questioned = QuestionedData::new(self, &options.bands, &questions)?;
        let measured = &questioned.measured;
        check_coverage(measured, &options.bands)?;
        let wanted = StudyOptions {
            has_plots: true,
            summarize: Some(classify::summary),
            ..StudyOptions::default()
        };
        let mut study = questioned.study(wanted, &warnings)?;
        let findings = study.run(None, control, &warnings)?;
        let band_results = BandResults::of_data(&questioned.subject(), &warnings)?;
        let rows: Vec<BandRow> = band_results
            .bands
            .iter()
            .map(|band| BandRow::of(&measured.label, band))
            .collect();

        let origin = &self.family.origin;
        let destination = Destination::open(
            options.output.as_ref(),
            "measure",
            origin,
            &self.inputs,
            &warnings,
        )?;
        questioned.write_lists(&findings, &band_results, &rows, &destination)?;
        if let Some(folder) = destination.for_plots() {
            let charts = questioned.charts(&study, &findings);
            let drawn = charts.draw(&files::name(origin), &questioned.remark())?;
            plots::save(&drawn.figures, folder)?;
        }
        let title = format!(
            "{}: {}",
            text::shown(origin),
            text::counted(measured.networks.len(), "state")
        );
        let mut all_tables = Vec::new();
        all_tables.extend(
            classify::is_phase_shifter(study.character.as_ref())
                .then(|| tables::phase_shifter(title.clone(), &rows)),
        );
        if !findings.summary.is_empty() {
            all_tables.push(results::summary(
                title,
                &[Labelled {
                    label: &measured.label,
                    findings: &findings,
                }],
            ));
        }
        all_tables.extend(questioned.measure_tables(&findings));
        Ok(Measurement {
            bands: band_results.bands,
            tables: all_tables,
            folder: destination.finish()?,
            diagnostics: warnings.all(),
            warnings: warnings.rendered(),
            ..Measurement::new(measured, findings)
        })
    }
}

fn check_coverage(measured: &Measured, bands: &[Band]) -> Result<()> {
    for band in bands {
        if let Some(short) = measured
            .networks
            .iter()
            .find(|network| !number::covers(network.span_hz(), band.edges_hz()))
        {
            let has = number::hertz_span(short.span_hz());
            let needs = number::hertz_span(band.edges_hz());
            return Err(short
                .problem(format!(
                    "it covers {has}, but the band `{}` needs {needs}",
                    band.name
                ))
                .into());
        }
    }
    Ok(())
}
