//! `measure`: the results and plots of measurements, with no netlist.

use std::path::PathBuf;

use super::Output;
use super::data::Data;
use super::output::Destination;
use super::states::States;
use crate::analysis::compare::EntryError;
use crate::analysis::figures::BandFigures;
use crate::analysis::measured::{Measured, MeasuredFigures};
use crate::base::control::Control;
use crate::base::diagnostic::{Error, Result, Warnings};
use crate::base::{files, text};
use crate::plot;
use crate::project::{Band, slips};
use crate::report::csv::{FiguresCsv, StatesCsv};
use crate::report::table::Table;
use crate::report::tables::BandRow;
use crate::report::{charts, tables};
use crate::views::view::View;

const SWEEP: &str = "measured";

/// For [`Data::measure`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MeasureOptions {
    /// Where the results are taken.
    pub bands: Vec<Band>,
    /// Where to write the CSV files and the plots.
    pub output: Option<Output>,
}

/// The results of a measured family.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// What tables and legends call it.
    pub label: String,
    /// Its states.
    pub states: States,
    /// One for each band that it covers.
    pub bands: Vec<BandFigures>,
    /// How far the simulation is from it; empty if there is none.
    pub errors: Vec<EntryError>,
    /// The result for people. Within a run, the run has them.
    pub tables: Vec<Table>,
    /// Where its files are. Within a run, the run has it.
    pub folder: Option<PathBuf>,
    /// What was assumed or looked doubtful, as text for people. Within a run, the run has them.
    pub warnings: Vec<String>,
}

impl Measurement {
    pub(super) fn new(measured: &Measured, figures: &MeasuredFigures) -> Self {
        Self {
            label: measured.label.clone(),
            states: States::measured(measured),
            bands: figures.bands.clone(),
            errors: Vec::new(),
            tables: Vec::new(),
            folder: None,
            warnings: Vec::new(),
        }
    }
}

/// For bands that come from outside a netlist.
pub(super) fn check_bands(bands: &[Band], warnings: &Warnings) -> Result<()> {
    if let Some(band) = bands.iter().find(|band| !band.is_in_range()) {
        return Err(Error::new(format!(
            "the band `{}` is out of range",
            band.name
        )));
    }
    warnings.extend(bands.iter().filter_map(|band| slips::of_band(band, ":")));
    Ok(())
}

impl Data {
    /// What `run` gives for a simulation. The lowest values of the variables are the reference for the phase shift.
    pub fn measure(&self, options: &MeasureOptions, control: &Control) -> Result<Measurement> {
        control.check()?;
        let warnings = self.warnings_for(control);
        let bands = &options.bands;
        check_bands(bands, &warnings)?;
        let measured = Measured::of_family(SWEEP, &self.family)?;
        let found = measured.figures(bands, &warnings)?;
        let rows: Vec<BandRow> = found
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
        let mut figures = FiguresCsv::new();
        figures.add(SWEEP, &rows);
        destination.write(FiguresCsv::NAME, figures.0)?;
        let mut states = StatesCsv::new(&measured.sweep, bands);
        for (state, figures) in found.states.iter().enumerate() {
            states.add(&measured.sweep.values(state), figures);
        }
        destination.write(&StatesCsv::name(&measured.sweep), states.0)?;
        if let Some(folder) = destination.for_plots() {
            let view = View::of_measurements(&measured, bands, &found)?;
            plot::save(
                &charts::sweep::figures(&view, &files::name(origin), ""),
                folder,
            )?;
        }
        let title = format!(
            "{}: {}",
            text::shown(origin),
            text::counted(measured.networks.len(), "state")
        );
        Ok(Measurement {
            tables: vec![tables::phase_shifter(title, &rows)],
            folder: destination.finish()?,
            warnings: warnings.rendered(),
            ..Measurement::new(&measured, &found)
        })
    }
}
