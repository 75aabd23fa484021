//! `fit`: matches the measurements.

use serde_json::json;

use super::arguments::{NetlistArgs, OutArgs};
use super::console::{Console, Status, shown};
use super::tuned;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::number;
use crate::design::capacitance;
use crate::design::fit::{Fit, Fitter};
use crate::design::space::Variable;
use crate::report::plot::{self, Figure};
use crate::report::{charts, figures, names};

/// Move the .tune parameters to match the .measured data
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim fit netlists/fit_varactor.net")]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
    /// The same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: OutArgs,
}

fn plots(fitter: &Fitter, fit: &Fit, title: &str) -> Result<Vec<Figure>> {
    let (mut figures, start) = (Vec::new(), fitter.space.start());
    for overlay in &fitter.overlays {
        let (sweep, label) = (names::for_path(&overlay.measured.sweep.name), &overlay.measured.label);
        for (moment, values) in [("before", &start), ("after", &fit.values)] {
            let simulated = format!("simulated {moment} the fit");
            let [overlaid, residual] =
                charts::network::overlay_and_residual(&overlay.pairs(values)?, [&simulated, label], title);
            figures.push(Figure { name: format!("{sweep}.{moment}"), ..overlaid });
            figures.extend((moment == "after").then(|| Figure { name: format!("{sweep}.residual"), ..residual }));
        }
        let curves = capacitance::against_bias(overlay, [&start, &fit.values])?;
        figures.extend(curves.map(|curves| Figure {
            name: format!("{sweep}.capacitance"),
            ..charts::design::capacitance(curves, label, title)
        }));
    }
    Ok(figures)
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let project = self.input.load(console)?;
        let fitter = Fitter::new(&project)?;
        let folder = console.folder(self.output.out.as_deref(), "fit", project.path())?;
        console.begin_search();
        let (fit, space) = (fitter.run(self.seed)?, &fitter.space);
        let revised = tuned::write_netlist(&project, space, &fit.values, "fitted", &folder)?;
        let netlist = revised.name();
        let rms_abs = crate::design::fit::rms_abs(&revised.project)?;
        if !self.output.no_plots {
            plot::save(&plots(&fitter, &fit, &project.title())?, &folder)?;
        }
        let path = folder.finish()?.join(netlist);

        let names = space.freedom().tuned;
        let groups: Vec<Vec<&str>> =
            fit.inseparable.iter().map(|group| group.iter().map(|&at| names[at].as_str()).collect()).collect();
        for group in &groups {
            let problem = Diagnostic::new(format!("the data cannot tell these parameters apart: {}", group.join(", ")));
            console.warnings.push(problem.help("fix one of them, or measure over more frequencies or biases"));
        }
        for (name, _) in names
            .iter()
            .zip(&fit.uncertainties)
            .filter(|(name, known)| known.is_none() && !groups.concat().contains(&name.as_str()))
        {
            console.warnings.push(Diagnostic::new(format!("the data does not determine `{name}`")));
        }
        let for_people = || {
            let cell = |(variable, known): (&Variable, &Option<f64>)| {
                known.map_or("not determined".to_owned(), |sigma| variable.unit.show(sigma, 2))
            };
            let table = tuned::table(
                space,
                &fit.values,
                Some(("±1σ", space.0.iter().zip(&fit.uncertainties).map(cell).collect())),
            );
            let [before, after] = [fit.rms_before, rms_abs].map(|rms| number::exact(number::rounded(rms, 3)));
            table.for_terminal() + &format!("RMS |ΔS| went from {before} to {after}. Wrote {}", shown(&path))
        };
        console.print(for_people, || {
            let uncertainty: serde_json::Map<_, _> =
                names.iter().cloned().zip(fit.uncertainties.iter().map(|sigma| json!(sigma))).collect();
            json!({
                "params": figures::params_json(&names, &fit.values), "uncertainty": uncertainty, "inseparable": groups,
                "rms_abs": rms_abs, "rms_abs_before": fit.rms_before, "netlist": netlist,
            })
        })?;
        Ok(Status::Done)
    }
}
