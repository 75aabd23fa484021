//! The nonlinear equations of one piece of the bias network, and Newton's method on them.
//!
//! Derivatives go through the same iteration. Near the solution a Newton step no longer depends on where it starts, so
//! the last one gives the derivatives of the operating point itself.

use super::companion::BiasedDiode;
use super::nodal::{Nodal, Norton};
use super::supernodes::Supernodes;
use rtps_base::dual::Dual;

const MAX_ITERATIONS: usize = 200;

pub struct Equations {
    /// The nodes that wires and voltage sources tie together.
    supernodes: Supernodes,
    /// The nodes of each tie, and the derivative of its resistance, which is zero.
    ties: Vec<([usize; 2], f64)>,
    /// The nodes that have a DC path between them, not counting the diodes.
    pub paths: Supernodes,
    /// The resistors and the current sources.
    resistors: Vec<Norton>,
    pub diodes: Vec<BiasedDiode>,
}

impl Equations {
    pub fn new(node_count: usize) -> Self {
        Self {
            supernodes: Supernodes::new(node_count),
            ties: Vec::new(),
            paths: Supernodes::new(node_count),
            resistors: Vec::new(),
            diodes: Vec::new(),
        }
    }

    pub fn add_conductance(&mut self, nodes: [usize; 2], siemens: Dual) {
        if siemens.value != 0.0 {
            self.paths.connect(nodes);
        }
        if !siemens.is_zero() {
            self.resistors.push(Norton::conductance(nodes, siemens));
        }
    }

    pub fn add_current(&mut self, nodes: [usize; 2], amperes: Dual) {
        self.resistors.push(Norton {
            amperes,
            ..Norton::conductance(nodes, Dual::ZERO)
        });
    }

    /// Adds a voltage source or a wire, whose resistance is zero but may have a derivative.
    ///
    /// Returns false if it closes a loop that shorts a source.
    #[must_use]
    pub fn add_tie(&mut self, nodes: [usize; 2], volts: Dual, ohm_derivative: f64) -> bool {
        self.paths.connect(nodes);
        self.ties.push((nodes, ohm_derivative));
        self.supernodes.join(nodes, volts)
    }

    /// Returns the resistors, and the companion model of each diode.
    fn branches(&self) -> impl Iterator<Item = Norton> {
        let companions = self.diodes.iter().map(|diode| diode.companion);
        self.resistors.iter().copied().chain(companions)
    }

    fn nodal(&mut self) -> Nodal {
        let offsets = self.supernodes.offsets();
        Nodal::new(&offsets, self.branches().map(|branch| branch.nodes))
    }

    /// Returns the voltage of each node and leaves the diodes at the operating point, unless it does not converge.
    pub fn solve(&mut self) -> Option<Vec<Dual>> {
        let mut nodal = self.nodal();
        let node_v = self.iterate(&nodal)?;
        if self.ties.iter().all(|&(_, derivative)| derivative == 0.0) {
            return Some(node_v);
        }
        for (offset_v, drop) in nodal.offsets_v.iter_mut().zip(self.tie_drops(&node_v)) {
            offset_v.derivative += drop.value;
        }
        self.iterate(&nodal)
    }

    fn iterate(&mut self, nodal: &Nodal) -> Option<Vec<Dual>> {
        for _ in 0..MAX_ITERATIONS {
            let node_v = nodal.solve(self.branches());
            let mut has_converged = node_v.iter().all(|volts| volts.value.is_finite());
            for diode in &mut self.diodes {
                has_converged &= diode.newton_step(&node_v);
            }
            if has_converged {
                return Some(node_v);
            }
        }
        None
    }

    /// Returns the derivative of each node's offset in its supernode, where a tie's resistance is leaving zero.
    ///
    /// To first order, the currents at the operating point divide among those ties as among resistors of their
    /// derivatives.
    fn tie_drops(&self, node_v: &[Dual]) -> Vec<Dual> {
        let mut ideal_ties = Supernodes::new(node_v.len());
        let mut branches = Vec::new();
        for &(nodes, derivative) in &self.ties {
            if derivative == 0.0 {
                ideal_ties.connect(nodes);
            } else {
                branches.push(Norton::conductance(nodes, derivative.recip().into()));
            }
        }
        branches.extend(self.branches().map(|branch| Norton {
            siemens: Dual::ZERO,
            amperes: branch.current_a(node_v).value.into(),
            ..branch
        }));
        let pattern = branches.iter().map(|branch| branch.nodes);
        Nodal::new(&ideal_ties.offsets(), pattern).solve(branches.into_iter())
    }

    /// Returns the small-signal resistance matrix between the junctions, by columns, with the diodes as they are
    /// linearised: how far a current of 1 A added to one junction's own lowers the forward voltage of each.
    pub fn junction_resistances(&mut self) -> Vec<Vec<f64>> {
        let mut nodal = self.nodal();
        // The sources are off.
        nodal.offsets_v.fill(Dual::ZERO);
        let column = |driven: &BiasedDiode| {
            let branch_of = |diode: &BiasedDiode| {
                let share = 1.0 - diode.companion.siemens * diode.junction.series_ohm;
                Norton {
                    amperes: share * f64::from(diode.element == driven.element),
                    ..diode.companion
                }
            };
            let diodes = self.diodes.iter();
            let node_v = nodal.solve(
                self.resistors
                    .iter()
                    .copied()
                    .chain(diodes.clone().map(branch_of)),
            );
            diodes
                .map(|diode| -diode.junction_v(branch_of(diode), &node_v).value)
                .collect()
        };
        self.diodes.iter().map(column).collect()
    }
}
