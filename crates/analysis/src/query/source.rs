//! Where the S-matrices of a sweep's states come from: a simulation, or data.

use std::ops::Range;

use num_complex::Complex64;

use crate::sparam::{NoiseQuantity, Quantity, Simulation, SolverState};
use rtps_base::diagnostic::Result;
use rtps_base::linalg::matrix::Matrix;
use rtps_base::number;
use rtps_circuit::devices::nport::amplifier;
use rtps_circuit::params::Sweep;
use rtps_circuit::parts::controlled::Output;
use rtps_circuit::parts::{Model, data};
use rtps_network::{Network, NoisePoint};
use rtps_solver::Reading;

/// The noise parameters of a Touchstone file: NFmin, Γopt and Rn.
pub const NOISE_PARAMETERS: [Quantity; 3] = [
    Quantity::Noise(NoiseQuantity::FMin),
    Quantity::Noise(NoiseQuantity::GammaOpt),
    Quantity::Noise(NoiseQuantity::Resistance),
];

#[derive(Clone, Copy)]
pub enum StateSource<'a> {
    Circuit(&'a Simulation<'a>),
    /// One network for each state, all at the same frequencies.
    Networks(&'a Sweep, &'a [Network]),
}

impl<'a> StateSource<'a> {
    pub fn sweep(self) -> &'a Sweep {
        match self {
            Self::Circuit(simulation) => simulation.sweep(),
            Self::Networks(sweep, _) => sweep,
        }
    }

    pub fn frequencies_hz(self) -> &'a [f64] {
        match self {
            Self::Circuit(simulation) => simulation.frequencies_hz(),
            Self::Networks(_, networks) => &networks[0].frequencies_hz,
        }
    }

    pub fn simulation(self) -> Option<&'a Simulation<'a>> {
        match self {
            Self::Circuit(simulation) => Some(simulation),
            Self::Networks(..) => None,
        }
    }

    /// One thread's solver state. Data needs none.
    pub fn start(self, threaded: bool) -> Option<SolverState> {
        Some(self.simulation()?.start(threaded))
    }

    /// Roughly the complex multiplications that one state takes.
    pub fn state_cost(self) -> usize {
        self.simulation().map_or(0, Simulation::state_cost)
    }

    /// The index of a reading among the values of a state.
    pub fn index_of(self, reading: Reading) -> usize {
        let simulation = self.simulation().expect("only a circuit has readings");
        simulation.index_of(reading)
    }

    /// A probed quantity at every frequency, if the simulation was planned with it.
    pub fn probe<'s>(self, state: StateValues<'s>, quantity: Quantity) -> Option<&'s [Complex64]> {
        let StateValues::Solved(solver) = state else {
            return None;
        };
        Some(&solver.inside[self.simulation()?.place_of(quantity)?])
    }

    /// `solver` must come from [`Self::start`].
    pub fn state<'s>(
        self,
        solver: &'s mut Option<SolverState>,
        state: usize,
    ) -> Result<StateValues<'s>>
    where
        'a: 's,
    {
        match self {
            Self::Circuit(simulation) => {
                let solver = solver.as_mut().expect("a circuit has a solver state");
                simulation.solve(solver, state)?;
                Ok(StateValues::Solved(solver))
            }
            Self::Networks(_, networks) => Ok(StateValues::Given(&networks[state])),
        }
    }

    /// A simulated state at the netlist's own frequencies, without those that only results asked for.
    /// A two-port gets noise parameters if the simulation was planned with them.
    pub fn network_on_grid(self, state: StateValues) -> Network {
        let (Self::Circuit(simulation), StateValues::Solved(solver)) = (self, state) else {
            unreachable!("only a circuit's states are saved")
        };
        let project = simulation.project();
        let grid_hz = &project.frequencies_hz;
        let solved_hz = simulation.frequencies_hz();
        let points = grid_hz.iter().map(|&hz| number::nearest(solved_hz, hz));
        let s = if solved_hz.len() == grid_hz.len() {
            solver.solution.matrices()
        } else {
            let entries = project.ports().pow(2);
            let mut s = Vec::with_capacity(grid_hz.len() * entries);
            for point in points.clone() {
                s.extend((0..entries).map(|index| solver.solution.value(index, point)));
            }
            s
        };
        let mut network = Network::new(grid_hz.clone(), s, project.references_ohm.clone());
        if let [Some(f_min), Some(gamma_opt), Some(rn)] =
            NOISE_PARAMETERS.map(|quantity| self.probe(state, quantity))
            && project.ports() == 2
        {
            let noise = grid_hz.iter().zip(points).filter_map(|(&hz, point)| {
                NoisePoint::of(hz, f_min[point].re, gamma_opt[point], rn[point].re)
            });
            network.noise = noise.collect();
        }
        network
    }
}

/// Solves or fetches single states of a sweep, outside any run.
pub struct StateReader<'r> {
    pub(super) source: StateSource<'r>,
    pub(super) solver: &'r mut Option<SolverState>,
}

impl<'r> StateReader<'r> {
    pub fn sweep(&self) -> &'r Sweep {
        self.source.sweep()
    }

    pub fn frequencies_hz(&self) -> &'r [f64] {
        self.source.frequencies_hz()
    }

    /// Whether there is an amplifier, a controlled source, or data that has gain or a noise block.
    pub fn has_active_part(&self) -> bool {
        let is_active = |network: &Network| !network.noise.is_empty() || data::has_gain(network);
        match self.source {
            StateSource::Networks(_, networks) => networks.iter().any(is_active),
            StateSource::Circuit(simulation) => {
                simulation
                    .circuit
                    .parts()
                    .iter()
                    .any(|part| match &part.model {
                        Model::Builtin(kind) => {
                            kind.is(&amplifier::KIND) || kind.is_controlled_source()
                        }
                        Model::Controlled(source) => source.output != Output::Admittance,
                        Model::Data(data) => data.family.networks().any(is_active),
                        _ => false,
                    })
            }
        }
    }

    pub fn state(&mut self, state: usize) -> Result<StateValues<'_>> {
        self.source.state(self.solver, state)
    }
}

/// The values of one state. At each frequency they are the entries of the row-major S-matrix, and then any readings.
#[derive(Clone, Copy)]
pub enum StateValues<'s> {
    Solved(&'s SolverState),
    Given(&'s Network),
}

impl StateValues<'_> {
    pub fn value(self, index: usize, point: usize) -> Complex64 {
        match self {
            Self::Solved(solver) => solver.solution.value(index, point),
            Self::Given(network) => network.s[point * network.ports().pow(2) + index],
        }
    }

    /// The S-matrix at one frequency.
    pub fn matrix(self, ports: usize, point: usize) -> Matrix {
        Matrix::from_fn(ports, ports, |row, column| {
            self.value(row * ports + column, point)
        })
    }

    /// Appends one value at a run of frequencies.
    pub(super) fn gather(self, index: usize, points: Range<usize>, out: &mut Vec<Complex64>) {
        match self {
            Self::Solved(solver) => solver.solution.gather(index, points, out),
            Self::Given(_) => out.extend(points.map(|point| self.value(index, point))),
        }
    }
}
