//! `fit`: matches the measurements.

use crate::output::plots;
use std::path::PathBuf;

use super::circuit::Circuit;
use super::measure::Measurement;
use super::output::{Destination, Output};
use super::tuned;
use super::tuned::{TunedParameter, WrittenNetlist};
use crate::charts;
use crate::charts::overlay::{self, Compared};
use crate::fit::capacitance;
use crate::fit::residual_statistics::Systematic;
use crate::fit::residuals::Residuals;
use crate::fit::search::Fitter;
use crate::measure::overlay::{Confrontation, Overlay};
use crate::measure::study::Findings;
use crate::output::names;
use crate::report::table::Table;
use crate::report::tables;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Result, Warnings};
use rtps_circuit::params::FreeInputs;
use rtps_circuit::project::Project;
use rtps_plot::Figure;

/// Options of [`Circuit::fit`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FitOptions {
    /// The seed of the random starts. The same seed gives the same result, on any number of threads.
    pub seed: u64,
    /// Where to write the netlist and the plots.
    pub output: Option<Output>,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self {
            seed: 1,
            output: None,
        }
    }
}

/// The values that best explain the measurements.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The fitted parameters, in the order of the `.tune` lines.
    pub parameters: Vec<TunedParameter>,
    /// Groups of parameters that are collinear, so that one compensates for another.
    pub inseparable: Vec<Vec<String>>,
    /// The RMS of |simulated − measured| at the starting values.
    pub rms_abs_before: f64,
    /// The RMS of |simulated − measured| at the fitted values.
    pub rms_abs: f64,
    /// The RMS of the `.match` lines' weighted differences at the starting values, if there are such lines.
    pub rms_matched_before: Option<f64>,
    /// The same RMS at the fitted values.
    pub rms_matched: Option<f64>,
    /// Each set of measurements, with its errors and its delay after the fit.
    pub measurements: Vec<Measurement>,
    /// It is false if the residual is far above the data's noise floor. The uncertainties are then inflated.
    pub describes_data: bool,
    /// The netlist with the fitted values.
    pub netlist: WrittenNetlist,
    /// The results as printable tables.
    pub tables: Vec<Table>,
    /// The folder that its files were written into.
    pub folder: Option<PathBuf>,
    /// The text of each warning.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind, its source location and its hint.
    pub diagnostics: Vec<Diagnostic>,
}

impl Circuit {
    /// Moves the `.tune` parameters to match the `.measured` data. The circuit stays as it is.
    pub fn fit(&self, options: &FitOptions, control: &Control) -> Result<Fit> {
        let project = self.project_for(control);
        let fitter = Fitter::new(&project)?;
        let space = &fitter.space;
        // A folder that cannot be written is found before the search, but is not kept from others during it.
        Destination::of_project(options.output.as_ref(), "fit", &project)?;
        let solution = fitter.run(options.seed)?;

        let destination = Destination::of_project(options.output.as_ref(), "fit", &project)?;
        let netlist =
            WrittenNetlist::revised(&project, space, &solution.values, "fitted", &destination)?;
        let mut all_tables = vec![tables::parameters(
            space,
            &solution.values,
            Some(&solution.uncertainties),
        )];
        let mut measurements = Vec::new();
        let fitted_project = netlist.project();
        for overlay in &fitter.residuals.overlays {
            let fitted = overlay.confront(&solution.values)?;
            if let Some(folder) = destination.for_plots() {
                plots::save(
                    &plots(
                        overlay,
                        &fitted,
                        &fitted_project,
                        &space.start(),
                        &solution.values,
                    )?,
                    folder,
                )?;
            }
            all_tables.push(tables::confrontation(&overlay.measured.sweep.name, &fitted));
            measurements.push(Measurement::confronted(
                &overlay.measured,
                Findings::default(),
                fitted,
            ));
        }
        project.warnings.extend(solution.systematic.map(warning_of));
        let mut parameters = tuned::parameters(space, &solution.values);
        for (parameter, &uncertainty) in parameters.iter_mut().zip(&solution.uncertainties) {
            parameter.uncertainty = uncertainty;
        }
        let groups = solution.inseparable.iter();
        let inseparable: Vec<Vec<String>> = groups
            .map(|group| {
                group
                    .iter()
                    .map(|&index| parameters[index].name.clone())
                    .collect()
            })
            .collect();
        warn_of_undetermined(&parameters, &inseparable, &project.warnings);
        let residuals = Residuals::new(&fitted_project, &FreeInputs::default(), &[])?;
        let after = residuals.sizes(&mut residuals.start(), &[])?;
        Ok(Fit {
            parameters,
            inseparable,
            rms_abs_before: solution.before.rms_abs,
            rms_abs: after.rms_abs,
            rms_matched_before: solution.before.rms_matched,
            rms_matched: after.rms_matched,
            netlist,
            measurements,
            describes_data: solution.systematic.is_none(),
            tables: all_tables,
            folder: destination.finish()?,
            warnings: project.warnings.rendered(),
            diagnostics: project.warnings.all(),
        })
    }
}

fn warn_of_undetermined(
    parameters: &[TunedParameter],
    inseparable: &[Vec<String>],
    warnings: &Warnings,
) {
    for group in inseparable {
        let problem = Diagnostic::new(format!(
            "the data cannot tell these parameters apart: {}",
            group.join(", ")
        ));
        warnings.push(problem.help("fix one of them, or measure over more frequencies or biases"));
    }
    for TunedParameter {
        name, uncertainty, ..
    } in parameters.iter().filter(|parameter| !parameter.is_discrete)
    {
        if uncertainty.is_none() && !inseparable.iter().any(|group| group.contains(name)) {
            warnings.push(Diagnostic::new(format!(
                "the data does not determine `{name}`"
            )));
        }
    }
}

fn warning_of(systematic: Systematic) -> Diagnostic {
    let times = systematic.times_noise;
    let size = if times < 1e3 {
        format!("{times:.0} times")
    } else {
        "far above".to_owned()
    };
    let problem = Diagnostic::new(format!(
        "the model does not describe the data: the residual is {size} the data's own noise"
    ));
    problem.help(format!(
        "the uncertainties are widened {:.1} times, and may still be too small; look at the residual for what the netlist lacks",
        systematic.inflation
    ))
}

fn plots(
    overlay: &Overlay,
    fitted: &Confrontation,
    fitted_project: &Project,
    before: &[f64],
    after: &[f64],
) -> Result<Vec<Figure>> {
    let project = overlay.simulation.project();
    let title = project.title();
    let label = &overlay.measured.label;
    let name = names::of_data_set(&overlay.measured.sweep.name, &fitted.at, project.ports());
    let unfitted = overlay.confront(before)?;
    let unfitted = Compared::new(
        &unfitted.pairs,
        &unfitted.differences,
        ["simulated before the fit", label],
    );
    let compared = Compared::new(
        &fitted.pairs,
        &fitted.differences,
        ["simulated after the fit", label],
    );
    let mut all = unfitted.overlays(&format!("{name}.before"))?;
    all.extend(compared.overlays(&format!("{name}.after"))?);
    all.extend(compared.residuals(&format!("{name}.residual"))?);
    if !project.netlist.matches.is_empty() || charts::time::disagrees(fitted) {
        let measured = overlay.set.all_on_circuit(&fitted.delay, project)?;
        all.extend(charts::time::compared(
            fitted_project,
            &measured,
            fitted,
            format!("{name}.after.tdr"),
        ));
    }
    let mut figures = overlay::figures(&all, &fitted.pairs, &title);
    if let Some(curves) = capacitance::against_bias(overlay, before, after)? {
        figures.push(Figure {
            name: format!("{name}.capacitance"),
            ..charts::capacitance::figure(curves, label, &title)
        });
    }
    Ok(figures)
}
