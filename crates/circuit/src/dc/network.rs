//! Collects the parts that carry DC, and splits them into pieces: the subnetworks that are connected apart from ground.

use super::supernodes::Supernodes;
use crate::devices::Dc;
use crate::netlist::Span;
use crate::params::program::Program;
use crate::parts::{Model, Operand, Part};
use crate::project::Project;
use rtps_base::diagnostic::Result;
use rtps_base::limits;
use rtps_solver::{GROUND, Varies};

/// A part, or one wire of it, on two nodes.
pub struct BiasElement {
    pub part: Part,
    /// Its DC model. `Wires` stands for one wire between its two nodes, whatever the list.
    pub dc: Dc,
}

/// Where a reverse voltage is read.
#[derive(Clone, Copy)]
pub enum Branch {
    /// It is read across the junction that was added last, inside its series resistance.
    Last,
    Terminals,
}

/// A part whose reverse voltage comes from the DC solution.
pub struct BiasProbe {
    pub name: String,
    pub span: Span,
    /// The nodes of the anode and the cathode.
    pub nodes: [usize; 2],
    /// The element of the piece whose junction it reads.
    pub junction: Option<usize>,
    pub piece: usize,
}

/// A connected subnetwork. Its nodes are renumbered, with ground as 0.
#[derive(Default)]
pub struct Piece {
    pub node_count: usize,
    pub elements: Vec<BiasElement>,
    pub loads: Vec<Load>,
    pub varies: Varies,
    /// Whether any source in the circuit may be other than zero. A controlled source may follow another piece.
    pub is_driven: bool,
}

/// A port, as a resistor between its two nodes.
pub struct Load {
    /// The port's number, counted from 1.
    pub port: usize,
    pub nodes: [usize; 2],
    pub ohm: f64,
}

#[derive(Default)]
pub struct BiasNetwork {
    pub pieces: Vec<Piece>,
    pub probes: Vec<BiasProbe>,
}

#[derive(Default)]
pub struct BiasBuilder {
    elements: Vec<BiasElement>,
    probes: Vec<BiasProbe>,
    /// Whether the netlist has any part that could need a DC solution.
    is_needed: bool,
}

impl BiasElement {
    fn may_drive(&self) -> bool {
        match (self.dc, &self.part.model) {
            (Dc::Source(_) | Dc::Current(_), _) => self.part.operands[0].0.constant() != Some(0.0),
            (_, Model::Controlled(source)) => source.has_offset,
            _ => false,
        }
    }
}

impl BiasNetwork {
    pub fn varies(&self, probe: usize) -> Varies {
        self.pieces[self.probes[probe].piece].varies
    }
}

impl BiasBuilder {
    pub fn new(project: &Project) -> Self {
        Self {
            is_needed: project.may_need_bias(),
            ..Self::default()
        }
    }

    pub fn add(&mut self, part: &Part, dc: Dc) {
        if !self.is_needed {
            return;
        }
        match dc {
            Dc::Open => {}
            Dc::Wires(pairs) => {
                for &(a, b) in pairs.iter().filter(|(_, b)| *b < part.nodes.len()) {
                    self.add_between([part.nodes[a], part.nodes[b]], part, dc);
                }
            }
            Dc::CurrentControlled => {
                self.add_between(ends(part), part, Dc::Controlled);
                self.add(part, Dc::Wires(&[(2, 3)]));
            }
            Dc::Grounded => self.add_between([part.nodes[0], GROUND], part, Dc::Wires(&[])),
            Dc::Resistance(_) | Dc::Source(_) | Dc::Current(_) | Dc::Junction | Dc::Controlled => {
                self.add_between(ends(part), part, dc)
            }
        }
    }

    fn add_between(&mut self, nodes: [usize; 2], part: &Part, dc: Dc) {
        let operands = if matches!(dc, Dc::Wires(_)) {
            Vec::new()
        } else {
            part.operands.clone()
        };
        self.elements.push(BiasElement {
            part: Part {
                nodes: nodes[..].into(),
                operands,
                ..part.clone()
            },
            dc,
        });
    }

    pub fn probe(&mut self, part: &Part, branch: Branch) -> Operand {
        let junction = self
            .elements
            .len()
            .checked_sub(1)
            .filter(|_| matches!(branch, Branch::Last));
        self.probes.push(BiasProbe {
            name: part.name.to_string(),
            span: part.span,
            nodes: ends(part),
            junction,
            piece: 0,
        });
        Operand::Probe(self.probes.len() - 1)
    }

    pub fn finish(
        self,
        node_count: usize,
        loads: Vec<Load>,
        program: &Program,
        project: &Project,
    ) -> Result<BiasNetwork> {
        let Self {
            elements,
            mut probes,
            ..
        } = self;
        if probes.is_empty() {
            return Ok(BiasNetwork::default());
        }
        let is_driven = elements.iter().any(BiasElement::may_drive);
        let Partition {
            mut pieces,
            piece_of,
            local,
        } = Partition::new(node_count, &elements, &loads, &mut probes);
        let mut indices = vec![0; elements.len()];
        for (mut element, index) in elements.into_iter().zip(&mut indices) {
            let [a, b] = ends(&element.part);
            let Some(piece) = piece_of[a.max(b)].map(|piece| &mut pieces[piece]) else {
                continue;
            };
            element.part.nodes = [local[a], local[b]].into();
            piece.varies |= element.part.varies(program, |_| Varies::NEVER);
            piece.is_driven = is_driven;
            *index = piece.elements.len();
            piece.elements.push(element);
        }
        for load in loads {
            if let Some(piece) = piece_of[load.nodes[0].max(load.nodes[1])] {
                pieces[piece].loads.push(Load {
                    nodes: load.nodes.map(|node| local[node]),
                    ..load
                });
            }
        }
        for probe in &mut probes {
            probe.nodes = probe.nodes.map(|node| local[node]);
            probe.junction = probe.junction.map(|element| indices[element]);
            if pieces[probe.piece].node_count > limits::DC_NODES {
                let message = format!(
                    "its bias network is past the limit of {} nodes",
                    limits::DC_NODES
                );
                return Err(project.at(probe.span, message).past_limit().into());
            }
        }
        Ok(BiasNetwork { pieces, probes })
    }
}

fn ends(part: &Part) -> [usize; 2] {
    [part.nodes[0], part.nodes[1]]
}

/// The pieces that have a probe, still empty, and where each of the circuit's nodes lies in them.
struct Partition {
    pieces: Vec<Piece>,
    piece_of: Vec<Option<usize>>,
    local: Vec<usize>,
}

impl Partition {
    /// Finds the connected components, and assigns each probe to its piece.
    fn new(
        node_count: usize,
        elements: &[BiasElement],
        loads: &[Load],
        probes: &mut [BiasProbe],
    ) -> Self {
        let mut groups = Supernodes::new(node_count);
        let pairs = elements
            .iter()
            .map(|element| ends(&element.part))
            .chain(loads.iter().map(|load| load.nodes))
            .chain(probes.iter().map(|probe| probe.nodes));
        for nodes in pairs.filter(|nodes| !nodes.contains(&GROUND)) {
            groups.connect(nodes);
        }
        let mut pieces = Vec::new();
        let mut piece_of = vec![None; node_count];
        for probe in probes {
            let root = groups.find(probe.nodes[0].max(probe.nodes[1])).root;
            probe.piece = *piece_of[root].get_or_insert_with(|| {
                pieces.push(Piece {
                    node_count: 1,
                    ..Piece::default()
                });
                pieces.len() - 1
            });
        }
        let mut local = vec![GROUND; node_count];
        for node in 1..node_count {
            piece_of[node] = piece_of[groups.find(node).root];
            if let Some(piece) = piece_of[node] {
                local[node] = pieces[piece].node_count;
                pieces[piece].node_count += 1;
            }
        }
        Self {
            pieces,
            piece_of,
            local,
        }
    }
}
