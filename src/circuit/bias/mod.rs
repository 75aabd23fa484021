//! The bias network: the DC voltages of the diodes that have no `vr`.
//!
//! Ground, capacitors and `dc_block`s split it into pieces. Only a piece with such a diode is solved, and its voltage
//! depends only on that piece's values, so a sweep of one source leaves the diodes of another alone.

mod nodal;
mod solve;

use super::Project;
use super::classify::Class;
use super::flat::{Operand, Part};
use super::program::Program;
use crate::base::diagnostic::Result;
use crate::base::limits;
use crate::elements::Dc;
use crate::netlist::Span;
use crate::solver::{GROUND, Varies};
use nodal::Groups;
pub use solve::{OperatingPoint, solve};

/// A part, or one wire of it, on two nodes.
pub struct BiasElement {
    pub part: Part,
    /// Any wire is `Wires`, whatever its list.
    pub dc: Dc,
}

/// Where a reverse voltage is read.
#[derive(Clone, Copy)]
pub enum Branch {
    /// Across the junction that was added last, inside its series resistance.
    Last,
    Terminals,
}

pub struct Probe {
    pub name: String,
    pub span: Span,
    /// Anode and cathode.
    pub nodes: [usize; 2],
    /// The element of the piece whose junction it reads.
    pub junction: Option<usize>,
    pub piece: usize,
}

/// Its nodes are numbered afresh, with ground as 0.
#[derive(Default)]
pub struct Piece {
    pub node_count: usize,
    pub elements: Vec<BiasElement>,
    /// The number, the node and the ohms of each port that ends here.
    pub loads: Vec<(usize, usize, f64)>,
    pub varies: Varies,
}

#[derive(Default)]
pub struct BiasNetwork {
    pub pieces: Vec<Piece>,
    pub probes: Vec<Probe>,
}

#[derive(Default)]
pub struct BiasBuilder {
    elements: Vec<BiasElement>,
    probes: Vec<Probe>,
    /// Whether the netlist has anything that could need the elements.
    is_needed: bool,
}

impl BiasNetwork {
    pub fn varies(&self, probe: usize) -> Varies {
        self.pieces[self.probes[probe].piece].varies
    }
}

impl BiasBuilder {
    pub fn new(project: &Project) -> Self {
        let asks_for_bias = |class: &Class| match class {
            Class::Builtin { kind, .. } => matches!(kind.dc, Dc::Junction),
            other => matches!(other, Class::Touchstone),
        };
        let is_needed = !project.netlist.uses.is_empty() || project.classes.iter().flatten().any(asks_for_bias);
        Self { is_needed, ..Self::default() }
    }

    pub fn add(&mut self, part: &Part, dc: Dc) {
        if !self.is_needed {
            return;
        }
        let mut between = |nodes: [usize; 2], dc: Dc| {
            let operands = if matches!(dc, Dc::Wires(_)) { Vec::new() } else { part.operands.clone() };
            self.elements.push(BiasElement { part: Part { nodes: nodes.to_vec(), operands, ..part.clone() }, dc });
        };
        match dc {
            Dc::Open => {}
            Dc::Wires(pairs) => pairs.iter().for_each(|&(a, b)| between([part.nodes[a], part.nodes[b]], dc)),
            Dc::Grounded => between([part.nodes[0], GROUND], Dc::Wires(&[])),
            Dc::Resistance(_) | Dc::Source | Dc::Junction => between([part.nodes[0], part.nodes[1]], dc),
        }
    }

    pub fn probe(&mut self, part: &Part, branch: Branch) -> Operand {
        let junction = self.elements.len().checked_sub(1).filter(|_| matches!(branch, Branch::Last));
        self.probes.push(Probe {
            name: part.name.clone(),
            span: part.span,
            nodes: [part.nodes[0], part.nodes[1]],
            junction,
            piece: 0,
        });
        Operand::Probe(self.probes.len() - 1)
    }

    /// `loads` are the node and the ohms of each port.
    pub fn finish(
        self,
        node_count: usize,
        loads: Vec<(usize, f64)>,
        program: &Program,
        project: &Project,
    ) -> Result<BiasNetwork> {
        let Self { elements, mut probes, .. } = self;
        if probes.is_empty() {
            return Ok(BiasNetwork::default());
        }
        let mut groups = Groups::new(node_count);
        let pairs = elements.iter().map(|element| [element.part.nodes[0], element.part.nodes[1]]);
        for [a, b] in pairs.chain(probes.iter().map(|probe| probe.nodes)).filter(|nodes| !nodes.contains(&GROUND)) {
            groups.join(a, b, 0.0);
        }
        let (mut pieces, mut piece_of, mut local) =
            (Vec::<Piece>::new(), vec![None; node_count], vec![GROUND; node_count]);
        for probe in &mut probes {
            probe.piece = *piece_of[groups.root(probe.nodes[0].max(probe.nodes[1])).0].get_or_insert_with(|| {
                pieces.push(Piece { node_count: 1, ..Piece::default() });
                pieces.len() - 1
            });
        }
        for node in 1..node_count {
            if let Some(piece) = piece_of[groups.root(node).0] {
                local[node] = pieces[piece].node_count;
                pieces[piece].node_count += 1;
            }
        }
        let mut places = vec![0; elements.len()];
        for (mut element, place) in elements.into_iter().zip(&mut places) {
            let Some(piece) = piece_of[groups.root(element.part.nodes[0].max(element.part.nodes[1])).0] else {
                continue;
            };
            element.part.nodes.iter_mut().for_each(|node| *node = local[*node]);
            pieces[piece].varies |= element.part.varies(program, &BiasNetwork::default());
            *place = pieces[piece].elements.len();
            pieces[piece].elements.push(element);
        }
        for (port, (node, ohm)) in loads.into_iter().enumerate() {
            if let Some(piece) = piece_of[groups.root(node).0] {
                pieces[piece].loads.push((port + 1, local[node], ohm));
            }
        }
        for probe in &mut probes {
            (probe.nodes, probe.junction) =
                (probe.nodes.map(|node| local[node]), probe.junction.map(|element| places[element]));
            if pieces[probe.piece].node_count > limits::DC_NODES {
                return Err(project
                    .at(probe.span, format!("its bias network is past the limit of {} nodes", limits::DC_NODES))
                    .into());
            }
        }
        Ok(BiasNetwork { pieces, probes })
    }
}
