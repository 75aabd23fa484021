//! Netlists and their results for users of the library.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{fmt, mem};

use ndarray::{Array2, Array4, ArrayView1, ArrayView2, ArrayView4};
use num_complex::Complex64;

use super::Network;
use crate::analysis::sweep::SweepRun;
use crate::base::diagnostic::{Error, Warnings};
use crate::base::progress::Progress;
use crate::base::sync::locked;
use crate::base::{limits, text};
use crate::circuit::{Project, Simulation, Sweep};
use crate::netlist::{Addition, Netlist};
use crate::solver::Method;

/// A netlist, ready to solve. Each data file is read once, when it is first needed.
///
/// ```
/// let circuit = rtps_sim::Circuit::load("netlists/dual_band_ideal.net")?;
/// let sweep = circuit.solve_sweep("low_band")?;
/// assert_eq!(sweep.s().dim(), (17, 201, 2, 2));
/// assert!((sweep.bands()[0].psr_deg - 105.476).abs() < 1e-3);
/// # Ok::<(), rtps_sim::Error>(())
/// ```
pub struct Circuit {
    project: Project,
}

/// Every state of one sweep.
#[derive(Clone, Debug)]
pub struct SweepResult {
    parameters: Vec<String>,
    values: Array2<f64>,
    frequencies_hz: Vec<f64>,
    s: Array4<Complex64>,
    bands: Vec<BandFigures>,
    warnings: Vec<String>,
}

/// The figures of one sweep in one band. The response is S21, or S11 for a one-port.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BandFigures {
    /// The band's name.
    pub name: String,
    /// The range of the phase shift over the states, at the band's centre.
    pub psr_deg: f64,
    /// Half the spread of the phase shift across the band, in the worst state.
    pub pd_deg: f64,
    /// The greatest loss of the response.
    pub il_db: f64,
    /// The least return loss at port 1, at most 200 dB; none for a one-port.
    pub rl_db: Option<f64>,
}

impl Circuit {
    /// Reads a netlist and the files that it includes.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Project::load(path.as_ref(), &[], Arc::default()).map(|project| Self { project })
    }

    /// Reads a netlist from text. Paths in it are relative to the current folder.
    pub fn parse(netlist: &str) -> Result<Self, Error> {
        let netlist = Netlist::parse(Path::new("netlist"), text::decode(netlist.into()))?;
        Project::new(netlist, Arc::default()).map(|project| Self { project })
    }

    /// Sets a top-level `.param`, as `--set` does. After an error the circuit is as it was.
    pub fn set(&mut self, parameter: &str, value: f64) -> Result<(), Error> {
        let mut netlist = self.project.netlist.clone();
        netlist.set(self.project.param_named(parameter)?.clone(), value)?;
        self.project.revised(netlist).map(|project| self.project = project)
    }

    /// Replaces elements by data, as `--use` does: `"H1=hybrid.s4p"` or `"H1 file=hybrid.s4p ports=1,4,3,2"`.
    pub fn use_data(&mut self, replacement: &str) -> Result<(), Error> {
        let mut netlist = self.project.netlist.clone();
        netlist.add(&Addition::Use(replacement.to_owned()))?;
        let project = self.project.revised(netlist)?;
        Simulation::new(&project, project.sweeps[0].clone(), &project.frequencies_hz, Method::Planned)?;
        self.project = project;
        Ok(())
    }

    /// The value of a top-level `.param`.
    pub fn parameter(&self, name: &str) -> Result<f64, Error> {
        self.project.nominal(name)
    }

    /// The names of the sweeps; `nominal` alone if the netlist has no `.sweep`.
    pub fn sweeps(&self) -> Vec<&str> {
        self.project.sweeps.iter().map(|sweep| sweep.name.as_str()).collect()
    }

    /// A project with warnings of its own, so that each result has only those that concern it.
    fn for_one_solve(&self) -> Result<Project, Error> {
        self.project.revised(self.project.netlist.clone())
    }

    /// Solves with every parameter at its `.param` or [`set`](Self::set) value.
    pub fn solve(&self) -> Result<Network, Error> {
        let project = self.for_one_solve()?;
        let simulation = Simulation::new(&project, Sweep::nominal(), &project.frequencies_hz, Method::Planned)?;
        let network = simulation.network(&mut simulation.start(true), 0)?;
        Ok(Network::wrap(network, &project.warnings))
    }

    /// Solves every state of a sweep. Fails at once if the result would pass 4 GB.
    pub fn solve_sweep(&self, name: &str) -> Result<SweepResult, Error> {
        let project = self.for_one_solve()?;
        let sweep = &project.sweeps[project.sweep_index(name)?];
        let shape = (sweep.states(), project.frequencies_hz.len(), project.ports(), project.ports());
        let state_entries = shape.1 * shape.2 * shape.3;
        if state_entries.saturating_mul(shape.0) > limits::SWEEP_ENTRIES {
            return Err(Error::new(format!("the sweep is past the limit of {} values in all", limits::SWEEP_ENTRIES)));
        }
        let all = Mutex::new(vec![Complex64::ZERO; shape.0 * state_entries]);
        let keep = |state: usize, network: crate::network::Network| {
            locked(&all)[state * state_entries..][..state_entries].copy_from_slice(&network.s);
            Ok(())
        };
        let figures =
            SweepRun::new(&project, sweep, Method::Planned)?.run(Some(&keep), &Progress::hidden(), |_, _| {})?;
        let s = Array4::from_shape_vec(shape, mem::take(&mut locked(&all)))
            .map_err(|error| Error::new(error.to_string()))?;
        let public = |found: crate::analysis::figures::BandFigures| BandFigures {
            name: found.name,
            psr_deg: found.psr_deg,
            pd_deg: found.pd_deg,
            il_db: found.il_db,
            rl_db: found.rl_db,
        };
        Ok(SweepResult {
            parameters: sweep.names(),
            values: Array2::from_shape_fn((shape.0, sweep.params.len()), |(state, param)| sweep.value(state, param)),
            frequencies_hz: project.frequencies_hz.clone(),
            s,
            bands: figures.into_iter().map(public).collect(),
            warnings: Warnings::rendered(&project.warnings),
        })
    }
}

impl fmt::Debug for Circuit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Circuit").field("path", &self.project.path()).finish_non_exhaustive()
    }
}

impl SweepResult {
    /// The names of the swept parameters.
    pub fn parameters(&self) -> &[String] {
        &self.parameters
    }

    /// Indexed by state and parameter. In a grid, the last parameter moves fastest.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// The netlist's frequencies.
    pub fn frequencies_hz(&self) -> ArrayView1<'_, f64> {
        ArrayView1::from(&self.frequencies_hz)
    }

    /// Indexed by state, frequency, row and column, all from 0.
    pub fn s(&self) -> ArrayView4<'_, Complex64> {
        self.s.view()
    }

    /// The figures in each `.band`.
    pub fn bands(&self) -> &[BandFigures] {
        &self.bands
    }

    /// What was assumed or looked doubtful, as text for people.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
