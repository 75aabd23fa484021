//! The model of a circuit's board, and what solving it will take.

use std::path::PathBuf;

use super::options::{FullWaveMesh, FullWaveOptions};
use crate::api::circuit::Circuit;
use crate::layout;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Errors, Result};
use rtps_base::number;
use rtps_circuit::project::Project;
use rtps_full_wave::{FEED_IN_HEIGHTS, Model, Runs, memory_bytes};
use rtps_layout::Board;
use rtps_layout::board::ViolationKind;

const LONGEST_S: f64 = 3600.0;
/// The data has at least this many points, so that it can be interpolated, and at most the second number.
const POINTS: std::ops::RangeInclusive<usize> = 101..=2001;
/// A span that is narrower than this fraction of its top is widened to it.
const NARROWEST_SPAN: f64 = 0.02;
/// The solver's files are in this folder of the output's.
pub const SOLVER_FOLDER: &str = "openems";

/// The size of a full-wave model, and what solving it will probably take.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FullWaveEstimate {
    /// How fine the mesh is.
    pub mesh: FullWaveMesh,
    /// The number of mesh lines along x, y and z.
    pub lines: [usize; 3],
    /// The number of cells.
    pub cells: usize,
    /// The number of ports of the solution. Each takes one run of the solver.
    pub ports: usize,
    /// The number of runs whose results are not in the output folder yet.
    pub runs_left: usize,
    /// The ports of those runs, counted from 0.
    pub(crate) ports_left: Vec<usize>,
    /// The time that those will take, to a factor of about two. A narrow resonance takes longer.
    pub seconds: f64,
    /// The memory of one run.
    pub memory_bytes: usize,
}

pub struct Plan {
    pub board: Board,
    pub model: Model,
    /// The frequencies of the data.
    pub frequencies_hz: Vec<f64>,
}

/// Returns the netlist's own frequencies if they are dense and few enough, so that nothing is interpolated.
fn frequencies_hz(project: &Project) -> Vec<f64> {
    let (lowest_hz, highest_hz) = project.span_hz();
    let lowest_hz = lowest_hz.min((1.0 - NARROWEST_SPAN) * highest_hz);
    let own_hz = &project.frequencies_hz;
    if own_hz.len() > *POINTS.end() {
        return number::linear_steps(lowest_hz, highest_hz, *POINTS.end());
    }
    let step_hz = (highest_hz - lowest_hz) / (*POINTS.start() - 1) as f64;
    let mut all_hz = number::linear_steps(lowest_hz, highest_hz, *POINTS.start());
    all_hz.retain(|&hz| {
        let distance_hz = (own_hz[number::nearest(own_hz, hz)] - hz).abs();
        distance_hz > 0.6 * step_hz || hz == lowest_hz || hz == highest_hz
    });
    number::sorted_distinct([own_hz, &all_hz[..]].concat())
}

/// Refuses copper that is not connected as the netlist is, and warns of what only a board house would refuse.
fn check_copper(project: &Project, board: &Board) -> Result<()> {
    let mut errors = Errors::default();
    for violation in &board.violations {
        let problem = Diagnostic::in_file(project.path(), board.describe(violation));
        let problem = problem.help("`rtps-sim layout` draws the board, and marks the place");
        match violation.kind {
            ViolationKind::Gap | ViolationKind::Width if violation.size_m > 1e-6 => {
                project.warnings.push(problem)
            }
            _ => errors.push(problem),
        }
    }
    let lumped = (1..)
        .zip(&board.ports)
        .filter(|(_, port)| port.feed_length_m == 0.0);
    let numbers: Vec<String> = lumped.map(|(number, _)| number.to_string()).collect();
    if !numbers.is_empty() {
        let numbers = numbers.join(", ");
        let message = format!(
            "there is no room for a feed at port {numbers}, so a less accurate lumped port is used"
        );
        let help = "a feed runs along x or y, and needs 1.5 substrate heights to any other strip; lead the ports apart";
        project
            .warnings
            .push(Diagnostic::in_file(project.path(), message).help(help));
    }
    errors.finish()
}

impl Plan {
    /// `project` is that of `circuit`. Whatever is wrong with the netlist is found here, before any solver starts.
    pub fn new(circuit: &Circuit, project: &Project, mesh: FullWaveMesh) -> Result<Self> {
        project
            .warnings
            .extend(circuit.check(&Control::new())?.diagnostics);
        let of_netlist = |error| layout::of_netlist(project, error);
        if project.span_hz().1 <= 0.0 {
            return Err(of_netlist(
                Diagnostic::new("a full-wave solution needs a frequency above 0 Hz").into(),
            ));
        }
        let (board, substrate) = layout::board_with_feeds(project, FEED_IN_HEIGHTS)?;
        check_copper(project, &board).map_err(of_netlist)?;
        let frequencies_hz = frequencies_hz(project);
        let span_hz = number::extent(frequencies_hz.iter().copied());
        Ok(Self {
            model: Model::new(&board, substrate, span_hz, mesh.density()).map_err(of_netlist)?,
            board,
            frequencies_hz,
        })
    }

    pub fn estimate(&self, runs: &Runs, mesh: FullWaveMesh) -> FullWaveEstimate {
        let estimate = runs.estimate(rayon::current_num_threads());
        FullWaveEstimate {
            mesh,
            lines: self.model.shape(),
            cells: self.model.cells(),
            ports: self.model.port_count(),
            runs_left: estimate.ports_left.len(),
            ports_left: estimate.ports_left,
            seconds: estimate.seconds,
            memory_bytes: estimate.memory_bytes as usize,
        }
    }
}

/// Returns the folder of the solver's files in the output folder.
pub fn solver_folder(project: &Project, options: &FullWaveOptions) -> Option<PathBuf> {
    let output = options.output.as_ref()?;
    Some(
        output
            .folder_for("em", project.path())
            .0
            .join(SOLVER_FOLDER),
    )
}

fn memory_text(bytes: f64) -> String {
    match bytes {
        ..1e9 => format!("{} MB", number::short(bytes / 1e6, 2)),
        _ => format!("{:.1} GB", bytes / 1e9),
    }
}

impl FullWaveEstimate {
    /// Says what the runs that are left will take, as in `about 3 min and 90 MB`.
    pub(crate) fn cost(&self) -> String {
        let time = match self.seconds {
            ..100.0 => format!("{:.0} s", self.seconds.max(1.0)),
            ..6000.0 => format!("{:.0} min", self.seconds / 60.0),
            ..360_000.0 => format!("{:.1} h", self.seconds / 3600.0),
            _ => format!("{:.0} days", self.seconds / 86_400.0),
        };
        format!("about {time} and {}", memory_text(self.memory_bytes as f64))
    }

    /// Refuses a model that is too large for this machine or too slow.
    pub(super) fn check_limits(&self, project: &Project) -> Result<()> {
        let limit = match memory_bytes().filter(|&bytes| bytes < self.memory_bytes as u64) {
            Some(bytes) => format!("this machine's {} of memory", memory_text(bytes as f64)),
            None if self.seconds > LONGEST_S => "the limit of an hour".to_owned(),
            None => return Ok(()),
        };
        let message = format!(
            "the model of {} cells would take {}, which is past {limit}",
            self.cells,
            self.cost()
        );
        let coarser = if self.mesh == FullWaveMesh::Coarse {
            ""
        } else {
            "choose a coarser --mesh, "
        };
        let help = format!(
            "{coarser}write the models for a cluster with --prepare, or insist with --force"
        );
        Err(Diagnostic::in_file(project.path(), message)
            .past_limit()
            .help(help)
            .into())
    }
}

impl Circuit {
    /// Meshes the board, and says what [`full_wave`](Self::full_wave) would take. It needs no solver and writes nothing.
    ///
    /// ```
    /// let circuit = rtps_sim::Circuit::load("netlists/interdigital.net")?;
    /// let estimate = circuit.full_wave_estimate(&Default::default(), &Default::default())?;
    /// assert!(estimate.runs_left == 2 && estimate.seconds < 3600.0);
    /// # Ok::<(), rtps_sim::Error>(())
    /// ```
    pub fn full_wave_estimate(
        &self,
        options: &FullWaveOptions,
        control: &Control,
    ) -> Result<FullWaveEstimate> {
        let project = self.project_for(control);
        let plan = Plan::new(self, &project, options.mesh)?;
        let runs = match solver_folder(&project, options) {
            Some(folder) => Runs::open(&plan.model, &folder),
            None => Runs::new(&plan.model, "".as_ref()),
        };
        Ok(plan.estimate(&runs, options.mesh))
    }
}
