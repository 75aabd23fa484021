//! Where the matrices of a sweep's states come from.

use num_complex::Complex64;

use crate::base::diagnostic::Result;
use crate::network::Network;
use crate::params::Sweep;
use crate::simulation::{Simulation, SolverState};

#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// For a sweep that the tape does not read.
    Unused,
    Circuit(&'a Simulation<'a>),
    /// One network for each state, all at the same frequencies.
    Networks(&'a Sweep, &'a [Network]),
}

impl<'a> Source<'a> {
    pub fn sweep(self) -> &'a Sweep {
        match self {
            Self::Unused => unreachable!("a sweep that is read has a source"),
            Self::Circuit(simulation) => simulation.sweep(),
            Self::Networks(sweep, _) => sweep,
        }
    }

    pub fn frequencies_hz(self) -> &'a [f64] {
        match self {
            Self::Unused => &[],
            Self::Circuit(simulation) => simulation.frequencies_hz(),
            Self::Networks(_, networks) => &networks[0].frequencies_hz,
        }
    }

    pub fn start(self, threaded: bool) -> Option<SolverState> {
        if let Self::Circuit(simulation) = self {
            Some(simulation.start(threaded))
        } else {
            None
        }
    }

    /// Complex multiplications for one state, roughly.
    pub fn state_cost(self) -> usize {
        if let Self::Circuit(simulation) = self {
            simulation.state_cost()
        } else {
            0
        }
    }

    /// The row-major matrix at each frequency in turn. `solver` must come from [`Self::start`].
    pub fn matrices<'s>(
        self,
        solver: &'s mut Option<SolverState>,
        state: usize,
    ) -> Result<&'s [Complex64]>
    where
        'a: 's,
    {
        match (self, solver) {
            (Self::Circuit(simulation), Some(solver)) => {
                simulation.solve(solver, state)?;
                Ok(&solver.s)
            }
            (Self::Networks(_, networks), _) => Ok(&networks[state].s),
            _ => unreachable!("a sweep that is read has a source"),
        }
    }
}
