//! The order of work for a topology: a flat list of steps, each using only earlier ones.

mod chains;
mod joins;
mod mesh;

use foldhash::HashMap;

use super::{Topology, Varies};
use crate::base::diagnostic::Result;

pub use mesh::Mesh;

pub type StepId = usize;

/// One two-port of a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Link {
    /// An impedance in series, or a line, by its part.
    Through(usize),
    /// An impedance or a line with its far end on ground, in shunt.
    Grounded(usize),
    /// The result of a [`Step::Load`], in shunt.
    Shunt(StepId),
    /// The result of a [`Step::Chain`].
    Cascade(StepId),
}

/// Links are listed from the far end to the near end, which is port 1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// A one-port with its far end open. Gives a voltage and a current in proportion, so it may be open or short.
    Load(Vec<Link>),
    /// Gives A, B, C, D and a common divisor.
    Chain(Vec<Link>),
    /// The S-matrix of a [`Step::Chain`].
    TwoPort(StepId),
    /// The S-matrix of a node with some arms and perhaps a [`Step::Load`]; or of a grounded terminal.
    Junction {
        arms: usize,
        load: Option<StepId>,
    },
    Short,
    /// The S-matrix of a part.
    Block {
        part: usize,
        ports: usize,
    },
    Join(Box<Join>),
    /// The S-matrix of the whole network, in place of joins.
    Mesh(Box<Mesh>),
}

/// Connects `inner` ports of two blocks in pairs. The result has the first block's `outer` ports, then the second's.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Join {
    pub sides: [Side; 2],
    pub reciprocal: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Side {
    pub step: StepId,
    pub outer: Vec<usize>,
    pub inner: Vec<usize>,
}

pub struct Plan {
    pub steps: Vec<Step>,
    pub varies: Vec<Varies>,
    /// The step whose result is the whole network.
    pub root: StepId,
    /// The entry of the root's result for each row-major entry of the network's S-matrix.
    pub entry_order: Vec<usize>,
}

impl Link {
    fn step(self) -> Option<StepId> {
        match self {
            Link::Shunt(step) | Link::Cascade(step) => Some(step),
            Link::Through(_) | Link::Grounded(_) => None,
        }
    }

    fn part(self) -> Option<usize> {
        match self {
            Link::Through(part) | Link::Grounded(part) => Some(part),
            Link::Shunt(_) | Link::Cascade(_) => None,
        }
    }
}

impl Side {
    pub fn ports(&self) -> usize {
        self.outer.len() + self.inner.len()
    }
}

impl Join {
    pub fn ports(&self) -> usize {
        self.sides[0].outer.len() + self.sides[1].outer.len()
    }
}

impl Step {
    /// The steps whose results this one reads.
    pub fn operands(&self) -> impl Iterator<Item = StepId> {
        let direct = match self {
            Step::TwoPort(chain) => [Some(*chain), None],
            Step::Junction { load, .. } => [*load, None],
            Step::Join(join) => [Some(join.sides[0].step), Some(join.sides[1].step)],
            _ => [None, None],
        };
        let (branches, loads) =
            if let Step::Mesh(mesh) = self { (&mesh.branches[..], &mesh.loads[..]) } else { (&[][..], &[][..]) };
        let of_mesh = branches.iter().map(|branch| branch.0).chain(loads.iter().map(|load| load.0));
        direct.into_iter().flatten().chain(self.links().iter().filter_map(|link| link.step())).chain(of_mesh)
    }

    /// The parts whose devices this step reads.
    pub fn parts(&self) -> impl Iterator<Item = usize> {
        let block = if let Step::Block { part, .. } = self { Some(*part) } else { None };
        block.into_iter().chain(self.links().iter().filter_map(|link| link.part()))
    }

    fn links(&self) -> &[Link] {
        if let Step::Load(links) | Step::Chain(links) = self { links } else { &[] }
    }

    /// The complex numbers in its result.
    pub fn entries(&self) -> usize {
        match self {
            Step::Load(_) => 2,
            Step::Chain(_) => 5,
            Step::TwoPort(_) => 4,
            Step::Short => 1,
            Step::Junction { arms: ports, .. } | Step::Block { ports, .. } => ports * ports,
            Step::Join(join) => join.ports().pow(2),
            Step::Mesh(mesh) => mesh.result.len(),
        }
    }

    /// Roughly its complex multiplications for one frequency.
    pub fn cost(&self) -> usize {
        10 + match self {
            Step::Load(links) | Step::Chain(links) => 8 * links.len(),
            Step::Block { ports, .. } => 40 * ports * ports,
            Step::Join(join) => {
                let (inner, outer) = (join.sides[0].inner.len(), join.ports());
                inner * inner * (4 * inner / 3 + 2 * outer) + (inner + 1) * outer * outer / 2
            }
            Step::Mesh(mesh) => mesh.updates.len() + 4 * mesh.entries,
            _ => self.entries(),
        }
    }
}

/// Collects steps, sharing those that are equal.
struct Steps<'a> {
    topology: &'a Topology,
    steps: Vec<Step>,
    varies: Vec<Varies>,
    known: HashMap<Step, StepId>,
}

impl Steps<'_> {
    fn add(&mut self, step: Step) -> StepId {
        if let Some(&known) = self.known.get(&step) {
            return known;
        }
        self.known.insert(step.clone(), self.steps.len());
        self.push(step)
    }

    fn push(&mut self, step: Step) -> StepId {
        let parts = step.parts().map(|part| self.topology.parts[part].varies);
        let varies = parts.chain(step.operands().map(|operand| self.varies[operand])).collect();
        self.varies.push(varies);
        self.steps.push(step);
        self.steps.len() - 1
    }
}

/// An S-matrix that is yet to be joined. Each port is on a wire that leads to one other port, or out of the network.
struct Block {
    step: StepId,
    wires: Vec<usize>,
    reciprocal: bool,
}

impl Plan {
    pub fn new(topology: &Topology) -> Result<Self> {
        Self::finished_by(topology, mesh::plan)
    }

    pub fn of_joins(topology: &Topology) -> Result<Self> {
        Self::finished_by(topology, |_, _| None)
    }

    fn finished_by(topology: &Topology, mesh: fn(&Steps, &[Block]) -> Option<Mesh>) -> Result<Self> {
        let mut steps = Steps { topology, steps: Vec::new(), varies: Vec::new(), known: HashMap::default() };
        let blocks = chains::blocks(&mut steps);
        let mut port_order: Vec<usize> = (0..topology.ports.len()).collect();
        let root = if let Some(mesh) = mesh(&steps, &blocks) {
            steps.push(Step::Mesh(Box::new(mesh)))
        } else {
            let whole = joins::join_all(&mut steps, blocks)?;
            // Wire k leads out to port k.
            port_order.sort_by_key(|&port| whole.wires[port]);
            whole.step
        };
        let in_row = |row: usize| port_order.iter().map(move |column| row * topology.ports.len() + column);
        let entry_order = port_order.iter().copied().flat_map(in_row).collect();
        Ok(Self { steps: steps.steps, varies: steps.varies, root, entry_order })
    }

    pub fn is_mesh(&self) -> bool {
        matches!(self.steps[self.root], Step::Mesh(_))
    }

    /// The steps that the root needs, depth first, so that a result is used soon after it is made.
    pub fn order(&self) -> Vec<StepId> {
        let mut order = Vec::with_capacity(self.steps.len());
        let mut opened = vec![false; self.steps.len()];
        let mut pending = vec![(self.root, false)];
        while let Some((step, operands_done)) = pending.pop() {
            if operands_done {
                order.push(step);
            } else if !std::mem::replace(&mut opened[step], true) {
                pending.push((step, true));
                pending.extend(self.steps[step].operands().map(|operand| (operand, false)));
            }
        }
        order
    }
}
