//! `bias`: the table from phase to control values.

use std::path::{Path, PathBuf};

use num_complex::Complex64;

use super::circuit::Circuit;
use super::data::Data;
use super::measure::check_bands;
use super::output::{Destination, Output};
use crate::measure::band_points::band_points;
use crate::measure::measured::Measured;
use crate::measure::overlay::Overlay;
use crate::phase_shifter::bias_table;
use crate::phase_shifter::bias_table::{Dac, Settings, Wanted};
use crate::phase_shifter::responder::Responder;
use crate::report::csv;
use rtps_analysis::sparam::SweptCircuit;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Error, Result, Warnings};
use rtps_base::inputs::Inputs;
use rtps_base::number;
use rtps_circuit::params::{FreeInputs, Sweep};
use rtps_circuit::project::{Band, Project};
use rtps_network::Entry;

/// Options of [`Circuit::bias`] and [`Data::bias`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BiasOptions {
    /// The sweep that gives the controls and their ranges; needed if the netlist has several.
    pub sweep: Option<String>,
    /// One band, or two that are solved together; needed unless the netlist has just one.
    pub bands: Vec<Band>,
    /// The phase step between rows.
    pub step_deg: f64,
    /// Phases to solve for in place of steps; in pairs for two bands. One that is negative or out of reach is taken
    /// modulo 360°.
    pub phases_deg: Vec<f64>,
    /// Whether to use the sweep's `.measured` data in place of the simulation.
    pub from_measured: bool,
    /// The converter that sets each control. The rows then hold its outputs, and the results that they give.
    pub dac: Option<Dac>,
    /// Where to write `bias.csv`.
    pub output: Option<Output>,
}

impl Default for BiasOptions {
    fn default() -> Self {
        Self {
            sweep: None,
            bands: Vec::new(),
            step_deg: 30.0,
            phases_deg: Vec::new(),
            from_measured: false,
            dac: None,
            output: None,
        }
    }
}

/// The control values that give each wanted phase.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BiasTable {
    /// The names of the controls.
    pub parameters: Vec<String>,
    /// The bands that were solved for.
    pub bands: Vec<Band>,
    /// The greatest magnitude of the phase shift in each band.
    pub range_deg: Vec<f64>,
    /// There is one row for each wanted phase that has a setting.
    pub rows: Vec<BiasRow>,
    /// Each phase that was asked for and is out of reach.
    pub misses: Vec<Diagnostic>,
    /// The rows as CSV.
    pub csv: String,
    /// The folder that its files were written into.
    pub folder: Option<PathBuf>,
    /// The warnings, each with its kind, its source location and its hint.
    pub diagnostics: Vec<Diagnostic>,
    /// The text of each diagnostic.
    pub warnings: Vec<String>,
}

/// One setting of the controls.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BiasRow {
    /// The value of each control.
    pub values: Vec<f64>,
    /// The DAC's code for each control; empty without a DAC.
    pub codes: Vec<u32>,
    /// The setting's effect in each band.
    pub bands: Vec<BiasSetting>,
}

/// What a setting does in one band.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BiasSetting {
    /// The wanted magnitude of the phase shift.
    pub phase_deg: f64,
    /// The phase shift that results, with its sign.
    pub shift_deg: f64,
    /// The magnitude of the shift minus the wanted one. A discrete sweep's error is wrapped to ±180°.
    pub error_deg: f64,
    /// The highest insertion loss in the band.
    pub il_db: f64,
    /// The phase deviation: half the spread of the shift across the band.
    pub pd_deg: f64,
}

/// The inputs of a bias table other than the response.
struct BiasRequest<'a> {
    options: &'a BiasOptions,
    bands: &'a [Band],
    subject: &'a Path,
    inputs: &'a Inputs,
    warnings: &'a Warnings,
    control: &'a Control,
}

impl Circuit {
    /// Solves for the control values that give each wanted phase shift.
    pub fn bias(&self, options: &BiasOptions, control: &Control) -> Result<BiasTable> {
        let project = self.project_for(control);
        let bands = if options.bands.is_empty() && project.bands.len() == 1 {
            &project.bands
        } else {
            &options.bands
        };
        let warnings = &project.warnings;
        let request = BiasRequest {
            options,
            bands,
            subject: project.path(),
            inputs: &project.netlist.inputs,
            warnings,
            control,
        };
        request.check(&project.bands)?;
        let sweep = chosen_sweep(&project, options.sweep.as_deref())?;
        let frequencies_hz = if options.from_measured {
            project.frequencies_hz.clone()
        } else {
            band_points(&project.frequencies_hz, bands)
        };
        let circuit = SweptCircuit::new(
            &project,
            sweep.clone(),
            &frequencies_hz,
            &FreeInputs::default(),
        )?;
        if options.from_measured {
            let overlays = Overlay::all(&project, sweep, &FreeInputs::default(), &[])?;
            let response = Entry::response(project.ports());
            let mut sets = overlays.into_iter().map(|overlay| overlay.measured);
            let Some(mut measured) =
                sets.rfind(|measured| measured.networks[0].has_entry(response))
            else {
                return Err(Error::new(format!(
                    "the sweep `{}` has no .measured with {response}",
                    sweep.name
                )));
            };
            measured.sweep.is_discrete |= circuit.sweep.is_discrete;
            return request.of_measurements(&measured, &project.port_impedances_ohm);
        }
        circuit.validate(&[])?;
        request.solve(
            Responder::of_circuit(&project, sweep, bands)?,
            &circuit.sweep,
        )
    }
}

impl Data {
    /// Does what [`Circuit::bias`] does, by interpolating between the measured values of the family's variables.
    pub fn bias(&self, options: &BiasOptions, control: &Control) -> Result<BiasTable> {
        let warnings = &self.warnings_for(control);
        let subject = &self.family.origin;
        let request = BiasRequest {
            options,
            bands: &options.bands,
            subject,
            inputs: &self.inputs,
            warnings,
            control,
        };
        request.check(&[])?;
        let measured = Measured::of_family("measured", &self.family)?;
        request.of_measurements(&measured, &measured.own_impedances_ohm())
    }
}

fn chosen_sweep<'a>(project: &'a Project, name: Option<&str>) -> Result<&'a Sweep> {
    match (name, &project.sweeps[..]) {
        (Some(name), sweeps) => Ok(&sweeps[project.sweep_index(name)?]),
        (None, [only]) => Ok(only),
        (None, sweeps) => {
            let names: Vec<&str> = sweeps.iter().map(|sweep| sweep.name.as_str()).collect();
            Err(Error::new(format!(
                "choose a sweep with --sweep: {}",
                names.join(", ")
            )))
        }
    }
}

fn listed(phases_deg: &[f64]) -> String {
    let each: Vec<String> = phases_deg
        .iter()
        .map(|&deg| format!("{}°", number::fixed(deg, 2)))
        .collect();
    each.join(" and ")
}

impl BiasRequest<'_> {
    /// Checks the options. The bands in `known` are the netlist's own, which have been checked already.
    fn check(&self, known: &[Band]) -> Result<()> {
        let BiasOptions {
            step_deg,
            phases_deg,
            ..
        } = self.options;
        if !(1..=2).contains(&self.bands.len()) {
            let names = Vec::from_iter(known.iter().map(|band| band.name.as_str()));
            let help = match names[..] {
                [] => "give a centre and a width, as in --band 2.44GHz:100MHz".to_owned(),
                _ => format!("the netlist has {}", names.join(", ")),
            };
            let problem = Diagnostic::new("choose one band or two with --band");
            return Err(problem.help(help).into());
        } else if !phases_deg.len().is_multiple_of(self.bands.len()) {
            return Err(Error::new(
                "with two bands, --phase takes pairs, such as 45,90",
            ));
        } else if !(1e-30..=1e30).contains(step_deg)
            || !phases_deg.iter().all(|deg| deg.abs() <= 1e30)
        {
            return Err(Error::new(
                "the step must be positive, and each phase finite",
            ));
        } else if let Some(Dac {
            bits,
            range: (low, high),
        }) = self.options.dac
            && !((1..=32).contains(&bits) && (high - low).is_normal())
        {
            return Err(Error::new(
                "a DAC has 1 to 32 bits, and a range with two different ends",
            ));
        }
        let own: Vec<Band> = self
            .bands
            .iter()
            .filter(|band| !known.contains(band))
            .cloned()
            .collect();
        check_bands(&own, self.warnings)
    }

    fn of_measurements(
        &self,
        measured: &Measured,
        impedances_ohm: &[Complex64],
    ) -> Result<BiasTable> {
        if measured.sweep.grid.axes() == 1 && !measured.sweep.is_discrete && self.bands.len() == 2 {
            return Err(Error::new(
                "two bands need measurements on a full grid of two controls",
            ));
        }
        self.solve(
            Responder::of_measurements(measured, impedances_ohm, self.bands, self.warnings)?,
            &measured.sweep,
        )
    }

    fn solve(&self, mut responder: Responder, sweep: &Sweep) -> Result<BiasTable> {
        if sweep.states() < 2 {
            return Err(Error::new(format!(
                "`{}` has one state only, so there is no control to solve for",
                sweep.name
            )));
        }
        let phases: Vec<Vec<f64>> = self
            .options
            .phases_deg
            .chunks(self.bands.len())
            .map(<[f64]>::to_vec)
            .collect();
        let wanted = if phases.is_empty() {
            Wanted::Steps(self.options.step_deg)
        } else {
            Wanted::Phases(phases)
        };
        let mut settings = if sweep.is_discrete {
            bias_table::nearest_states(&mut responder, sweep, &wanted, self.control)?
        } else if self.bands.len() == 1 {
            if sweep.grid.axes() > 1 {
                let names = sweep.names().join(", ");
                let problem = Diagnostic::new(format!(
                    "with one band, the table moves {names} together, along the grid's diagonal"
                ));
                self.warnings.push(
                    problem
                        .help("to hold one of them, use a sweep or a pattern of files without it"),
                );
            }
            bias_table::one_band(&mut responder, sweep, &wanted, self.control)?
        } else {
            bias_table::two_bands(&mut responder, sweep, &wanted, self.control)?
        };
        let mut misses = self.misses(&settings, &wanted);
        if let Some(dac) = self.options.dac {
            if sweep.is_discrete {
                return Err(Error::new(format!(
                    "`{}` is discrete, so a DAC cannot set it",
                    sweep.name
                )));
            }
            let range = number::extent(<[f64; 2]>::from(dac.range));
            let needed = number::extent(settings.rows.iter().flat_map(|row| row.values.clone()));
            misses.extend(
                (!settings.rows.is_empty() && !number::covers(range, needed)).then(|| {
                    let [low, high] = [needed.0, needed.1].map(|value| number::short(value, 5));
                    let problem = Diagnostic::new(format!(
                        "the table needs {low} to {high}, which is beyond --dac-range"
                    ));
                    problem.help("those rows have the nearest code; see their error_deg")
                }),
            );
            bias_table::quantise(&mut settings, &mut responder, sweep, dac)?;
        }
        let csv = csv::bias(&settings, sweep, self.bands);
        let destination = Destination::open(
            self.options.output.as_ref(),
            "bias",
            self.subject,
            self.inputs,
            self.warnings,
        )?;
        destination.write("bias.csv", &csv)?;
        Ok(BiasTable {
            parameters: sweep.names(),
            bands: self.bands.to_vec(),
            range_deg: settings.reach_deg,
            rows: settings.rows.into_iter().map(row).collect(),
            misses,
            csv,
            folder: destination.finish()?,
            diagnostics: self.warnings.all(),
            warnings: self.warnings.rendered(),
        })
    }

    /// A table of steps misses nothing that was asked for, so it only warns.
    fn misses(&self, settings: &Settings, wanted: &Wanted) -> Vec<Diagnostic> {
        let Wanted::Steps(step_deg) = *wanted else {
            return settings
                .missed
                .iter()
                .map(|miss| self.out_of_reach(&miss.wanted_deg, &miss.nearest_deg, settings))
                .collect();
        };
        let count = settings.missed.len();
        if count > 0 {
            let message = format!(
                "in {count} rows the controls' ranges allow only the nearest phases; see the shift_deg columns"
            );
            self.warnings.push(Diagnostic::new(message));
        } else if settings.rows.len() == 1 {
            self.warnings
                .push(self.out_of_reach(&[step_deg], &settings.reach_deg, settings));
        }
        Vec::new()
    }

    fn out_of_reach(
        &self,
        wanted_deg: &[f64],
        nearest_deg: &[f64],
        settings: &Settings,
    ) -> Diagnostic {
        let ranges = self.bands.iter().zip(&settings.reach_deg);
        let ranges: Vec<String> = ranges
            .map(|(band, &deg)| format!("0° to {} in `{}`", listed(&[deg]), band.name))
            .collect();
        let problem = Diagnostic::new(format!(
            "{} is out of reach; the nearest is {}",
            listed(wanted_deg),
            listed(nearest_deg)
        ));
        problem.help(format!("the reachable range is {}", ranges.join(", and ")))
    }
}

fn row(row: bias_table::Row) -> BiasRow {
    let bands = row
        .figures
        .iter()
        .enumerate()
        .map(|(band, found)| BiasSetting {
            phase_deg: row.wanted_deg[band],
            shift_deg: found.phase_deg,
            error_deg: row.errors_deg[band],
            il_db: found.il_db,
            pd_deg: found.pd_deg,
        });
    BiasRow {
        bands: bands.collect(),
        values: row.values,
        codes: row.codes,
    }
}
