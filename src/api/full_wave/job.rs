//! The whole of `em`.

use std::path::PathBuf;

use super::comparison;
use super::netlist::JoinedNetlist;
use super::options::FullWaveOptions;
use super::plan::{FullWaveEstimate, Plan, solver_folder};
use crate::api::circuit::Circuit;
use crate::api::network::Network;
use crate::api::output::Destination;
use crate::api::tuned::WrittenNetlist;
use crate::output::plots;
use crate::report::table::Table;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use rtps_base::{files, number, text};
use rtps_circuit::project::Project;
use rtps_full_wave::{Model, Runs, Solution, Solver, picture};
use rtps_layout::board::PartKind;
use rtps_network::SIMULATED_BY;

const MESH_PICTURE: &str = "plots/mesh";

/// A board's full-wave solution. If the models were only prepared, it has nothing that comes from solving them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FullWave {
    /// The size of the model, and what was left to solve when the job began.
    pub estimate: FullWaveEstimate,
    /// What each port of the solution is: the circuit's own, and then the terminals of its parts.
    pub ports: Vec<String>,
    /// The number of parts that are joined to the copper.
    pub parts: usize,
    /// The paths of the models that were still to be solved when the job began.
    pub models: Vec<PathBuf>,
    /// Whether the result of every run stopped changing before its last time step. It says nothing of the mesh.
    pub converged: bool,
    /// The greatest |Sij − Sji|, before the solution was made reciprocal.
    pub reciprocity_error: Option<f64>,
    /// The greatest singular value, before the solution was made passive. It is 1 if the solution was passive.
    pub greatest_gain: Option<f64>,
    /// The S-parameters of the copper.
    pub network: Option<Network>,
    /// The netlist that joins the parts to those, with the original's sweeps, results and goals.
    pub netlist: Option<WrittenNetlist>,
    /// The closed forms beside the full-wave results and any measurements, for people.
    pub tables: Vec<Table>,
    /// The output folder.
    pub folder: Option<PathBuf>,
    /// The files that were written there: the Touchstone file, the netlist, the charts and the picture of the mesh.
    pub files: Vec<String>,
    /// What was assumed or looked doubtful.
    pub diagnostics: Vec<Diagnostic>,
}

/// Warns of each check that the solution fails, and returns the warnings' text.
fn judge(project: &Project, solution: &Solution) -> Vec<String> {
    let mut doubts = Vec::new();
    if !solution.unsettled.is_empty() {
        let ports: Vec<String> = solution
            .unsettled
            .iter()
            .map(|port| (port + 1).to_string())
            .collect();
        let message = format!(
            "the solution has not converged: driven at port {}, the board still rang at the last time step, and S still moved by {}",
            ports.join(", "),
            number::short(solution.residual, 2)
        );
        doubts.push((
            message,
            "a resonance has a very high Q; give the substrate its losses, `tand` and `t`",
        ));
    }
    let finer = "try a finer --mesh, and keep .freq below the board's higher modes";
    if !solution.is_reciprocal() {
        let error = number::short(solution.reciprocity_error, 2);
        doubts.push((format!("the solution is not reciprocal: Sij and Sji differ by up to {error}, and the file has their mean"), finer));
    }
    if !solution.is_passive() {
        let gain_db = number::fixed(20.0 * solution.greatest_gain.log10(), 2);
        doubts.push((
            format!("the solution is not passive: it has up to {gain_db} dB of gain"),
            finer,
        ));
    }
    for (message, help) in &doubts {
        let warning = Diagnostic::in_file(project.path(), message).of_kind(ErrorKind::Result);
        project.warnings.push(warning.help(*help));
    }
    doubts
        .into_iter()
        .map(|(message, _)| format!("Warning: {message}"))
        .collect()
}

/// Draws the mesh if plots are wanted, and returns the files' names.
fn draw_mesh(project: &Project, model: &Model, destination: &Destination) -> Result<Vec<String>> {
    let Some(folder) = destination.for_plots() else {
        return Ok(Vec::new());
    };
    let title = text::abridged_to(&text::printable(&project.title()), 70);
    plots::save_scene(&picture::scene(model, &title), &title, MESH_PICTURE, folder)?;
    Ok(plots::picture_names(MESH_PICTURE, folder))
}

impl FullWave {
    /// Writes the solution and its netlist, and compares them with the closed forms.
    fn deliver(
        &mut self,
        project: &Project,
        model: &Model,
        mut solution: Solution,
        netlist: JoinedNetlist,
        options: &FullWaveOptions,
    ) -> Result<()> {
        let (name, mesh) = (files::name(project.path()), options.mesh.name());
        let origin = format!(
            "{SIMULATED_BY} with openEMS from {name}, on the {mesh} mesh; not a measurement"
        );
        let ports = (1..)
            .zip(&self.ports)
            .map(|(number, own)| format!("Port {number} is {own}"));
        let doubts = judge(project, &solution);
        solution.network.comments = [project.title(), origin]
            .into_iter()
            .chain(doubts)
            .chain(ports)
            .collect();

        let destination = Destination::of_project(options.output.as_ref(), "em", project)?;
        let data_name = netlist.data_name();
        let written = netlist.write(&solution.network, &destination)?;
        let joined = written.circuit.project_for(&project.control);
        let (tables, charts) = comparison::compare([project, &joined], mesh, &destination)?;
        let pictures = draw_mesh(project, model, &destination)?;
        if destination.folder().is_some() {
            self.files = [data_name, written.name.clone()]
                .into_iter()
                .chain(charts)
                .chain(pictures)
                .collect();
        }
        self.folder = destination.finish()?;
        self.tables = tables;
        self.converged = solution.unsettled.is_empty();
        self.reciprocity_error = Some(solution.reciprocity_error);
        self.greatest_gain = Some(solution.greatest_gain);
        self.network = Some(Network::wrap(solution.network, &Default::default()));
        self.netlist = Some(written);
        self.diagnostics = joined.warnings.all();
        Ok(())
    }
}

impl Circuit {
    /// Lays out the board, solves its copper with openEMS, and joins the parts to the result. Runs that are already in
    /// the output folder are not done again. As many solvers run at once as the thread pool has threads.
    ///
    /// ```no_run
    /// let circuit = rtps_sim::Circuit::load("netlists/interdigital.net")?;
    /// let solved = circuit.full_wave(&Default::default(), &Default::default())?;
    /// let network = solved.netlist.unwrap().circuit.solve()?;
    /// # Ok::<(), rtps_sim::Error>(())
    /// ```
    pub fn full_wave(&self, options: &FullWaveOptions, control: &Control) -> Result<FullWave> {
        if options.prepare && options.output.is_none() {
            return Err(Error::new("preparing the models needs an output folder"));
        }
        let project = self.project_for(control);
        let plan = Plan::new(self, &project, options.mesh)?;
        let netlist = JoinedNetlist::new(self, &project, &plan)?;

        let scratch;
        let folder = match solver_folder(&project, options) {
            Some(folder) => folder,
            None => {
                scratch = tempfile::tempdir()
                    .map_err(|error| files::failure("write", &std::env::temp_dir(), &error))?;
                scratch.path().to_owned()
            }
        };
        let mut runs = Runs::open(&plan.model, &folder);
        let mut result = FullWave {
            estimate: plan.estimate(&runs, options.mesh),
            ports: netlist
                .joined
                .port_names
                .iter()
                .map(|own| text::printable(own))
                .collect(),
            models: options
                .output
                .as_ref()
                .map(|_| runs.model_paths())
                .unwrap_or_default(),
            parts: plan
                .board
                .parts
                .iter()
                .filter(|own| own.kind == PartKind::Component)
                .count(),
            converged: false,
            reciprocity_error: None,
            greatest_gain: None,
            network: None,
            netlist: None,
            tables: Vec::new(),
            folder: folder.parent().map(PathBuf::from),
            files: Vec::new(),
            diagnostics: Vec::new(),
        };
        for folder in runs.unusable_folders() {
            let message = "these signals are incomplete, damaged or of another model, so this port is still to be solved";
            project
                .warnings
                .push(Diagnostic::in_file(folder, message).of_kind(ErrorKind::Data));
        }
        if options.prepare {
            runs.prepare()?;
            // The folder is not finished, which would remove the results of an earlier solution.
            let destination = Destination::of_project(options.output.as_ref(), "em", &project)?;
            result.files = draw_mesh(&project, &plan.model, &destination)?;
        } else {
            if result.estimate.runs_left > 0 {
                if !options.force {
                    result.estimate.check_limits(&project)?;
                }
                let solver = Solver::find(options.openems.as_deref())?;
                runs.solve(&solver, rayon::current_num_threads(), control)?;
            }
            let solution = runs.solution(plan.frequencies_hz.clone(), control)?;
            result.deliver(&project, &plan.model, solution, netlist, options)?;
        }
        result.diagnostics.splice(..0, project.warnings.all());
        Ok(result)
    }
}
