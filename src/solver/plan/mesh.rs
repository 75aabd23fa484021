//! The other way to finish a plan, for many loops of chains: remove one node at a time, fewest neighbours first.
//!
//! A join carries a wave on every wire that crosses a block's edge, and a node has one voltage however many wires meet
//! there, so this is several times less work. It needs admittances, which a wire or a half-wave line does not have;
//! the kernel gives up on those points, and they are solved by joins.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Block, Step, StepId, Steps};
use crate::solver::Varies;

/// With fewer loops, joins are as quick.
const LEAST_LOOPS: usize = 8;
/// The list of updates has to be kept.
const MOST_UPDATES: usize = 40_000_000;

/// A symmetric matrix of admittances as a flat list of entries, and the order of work on it.
///
/// Each port is a node of its own that is never removed, tied to its place in the circuit so that what remains in the
/// end is −(I + S)/2.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mesh {
    /// A [`Step::Chain`], and the entries of its near end, its far end and the two together.
    pub branches: Vec<(StepId, [usize; 3])>,
    /// A [`Step::Load`], and the entry of its node.
    pub loads: Vec<(StepId, usize)>,
    /// For each port, the entry of its node and that between the port and the node.
    pub ports: Vec<[usize; 2]>,
    /// For each node in turn, the entries that it has: its own, and then one for each neighbour that is left.
    pub lengths: Vec<usize>,
    /// For each node in turn, the entry that each pair of its neighbours shares.
    pub updates: Vec<u32>,
    /// The entry for each row-major entry of S.
    pub result: Vec<usize>,
    /// The last one takes what goes to ground, and is never read.
    pub entries: usize,
}

/// The chains and the loads on numbered nodes, the first of which are the ports.
struct Graph {
    branches: Vec<(StepId, [Option<usize>; 2])>,
    loads: Vec<(StepId, usize)>,
    port_nodes: Vec<usize>,
    nodes: usize,
}

fn root(parents: &mut [usize], mut wire: usize) -> usize {
    while parents[wire] != wire {
        parents[wire] = parents[parents[wire]];
        wire = parents[wire];
    }
    wire
}

impl Graph {
    /// `None` if a block is anything but a chain, a junction or ground.
    fn of(steps: &Steps, blocks: &[Block]) -> Option<Self> {
        let ports = steps.topology.ports.len();
        let ground = blocks.iter().flat_map(|block| &block.wires).max()? + 1;
        let mut parents: Vec<usize> = (0..=ground).collect();
        for Block { step, wires, .. } in blocks {
            let node = match steps.steps[*step] {
                Step::TwoPort(_) => continue,
                Step::Junction { .. } => root(&mut parents, wires[0]),
                Step::Short => ground,
                _ => return None,
            };
            for &wire in wires {
                let own = root(&mut parents, wire);
                parents[own] = node;
            }
        }
        let (mut numbers, mut nodes) = (vec![None; ground], ports);
        let mut node_of = |wire: usize| {
            let number = numbers.get_mut(root(&mut parents, wire))?;
            nodes += usize::from(number.is_none());
            Some(*number.get_or_insert(nodes - 1))
        };
        let (mut branches, mut loads) = (Vec::new(), Vec::new());
        for Block { step, wires, .. } in blocks {
            match steps.steps[*step] {
                Step::TwoPort(chain) => branches.push((chain, [node_of(wires[0]), node_of(wires[1])])),
                Step::Junction { load: Some(load), .. } => loads.push((load, node_of(wires[0])?)),
                _ => {}
            }
        }
        let port_nodes = (0..ports).map(&mut node_of).collect::<Option<_>>()?;
        Some(Self { branches, loads, port_nodes, nodes })
    }

    /// Joins can reuse all that a sweep leaves alone, so they are better where little changes.
    fn is_worth_it(&self, steps: &Steps) -> bool {
        let varies = || {
            self.branches
                .iter()
                .map(|branch| branch.0)
                .chain(self.loads.iter().map(|load| load.0))
                .map(|step| steps.varies[step])
        };
        let whole: Varies = varies().collect();
        let has_loops = self.branches.len() + self.port_nodes.len() + 1 >= self.nodes + LEAST_LOOPS;
        let ends_differ = self.branches.iter().all(|(_, [near, far])| near != far);
        has_loops && ends_differ && 8 * varies().filter(|&own| own == whole).count() >= varies().count()
    }

    /// The nodes in the order of their removal, each with the neighbours that it has by then.
    fn removals(&self) -> Option<Vec<(usize, Vec<usize>)>> {
        let ports = self.port_nodes.len();
        let mut neighbours = vec![Vec::new(); self.nodes];
        let links = self.branches.iter().filter_map(|(_, [near, far])| near.zip(*far));
        for (a, b) in links.chain(self.port_nodes.iter().copied().enumerate()) {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        let tidy = |list: &mut Vec<usize>| {
            list.sort();
            list.dedup();
        };
        neighbours.iter_mut().for_each(tidy);
        let mut waiting: BinaryHeap<_> =
            (ports..self.nodes).map(|node| Reverse((neighbours[node].len(), node))).collect();
        let (mut removals, mut is_removed, mut updates) = (Vec::new(), vec![false; self.nodes], 0);
        while let Some(Reverse((degree, node))) = waiting.pop() {
            if degree != neighbours[node].len() || std::mem::replace(&mut is_removed[node], true) {
                continue;
            }
            let around = std::mem::take(&mut neighbours[node]);
            for &other in around.iter().filter(|&&other| other >= ports) {
                let list = &mut neighbours[other];
                list.extend(&around);
                list.retain(|&known| known != node && known != other);
                tidy(list);
                waiting.push(Reverse((list.len(), other)));
            }
            updates = Some(updates + degree * (degree + 1) / 2).filter(|&updates| updates <= MOST_UPDATES)?;
            removals.push((node, around));
        }
        Some(removals)
    }
}

/// `None` where joins are the better plan.
pub(super) fn plan(steps: &Steps, blocks: &[Block]) -> Option<Mesh> {
    let graph = Graph::of(steps, blocks).filter(|graph| graph.is_worth_it(steps))?;
    let (ports, mut columns) = (graph.port_nodes.len(), graph.removals()?);
    let removed = columns.len();
    columns.extend((0..ports).map(|port| (port, (port + 1..ports).collect())));
    let (mut rank, mut starts, mut entries) = (vec![0; graph.nodes], Vec::new(), 0);
    for (index, (node, around)) in columns.iter().enumerate() {
        rank[*node] = index;
        starts.push(entries);
        entries += 1 + around.len();
    }
    for (_, around) in &mut columns {
        around.iter_mut().for_each(|node| *node = rank[*node]);
        around.sort_unstable();
    }
    let entry = |a: usize, b: usize| {
        let (first, last) = (rank[a].min(rank[b]), rank[a].max(rank[b]));
        starts[first] + columns[first].1.partition_point(|&other| other <= last)
    };
    let mut updates = Vec::new();
    for (_, around) in &columns[..removed] {
        for (index, &first) in around.iter().enumerate() {
            // A neighbour's own list holds all the later ones, in the same order.
            let mut places = columns[first].1.iter().zip(starts[first] + 1..);
            updates.push(starts[first] as u32);
            for later in &around[index + 1..] {
                updates.push(places.find(|place| place.0 == later)?.1 as u32);
            }
        }
    }
    let or_ground = |a: Option<usize>, b: Option<usize>| a.zip(b).map_or(entries, |(a, b)| entry(a, b));
    let branch = |&(chain, [near, far]): &(StepId, [Option<usize>; 2])| {
        (chain, [or_ground(near, near), or_ground(far, far), or_ground(near, far)])
    };
    Some(Mesh {
        branches: graph.branches.iter().map(branch).collect(),
        loads: graph.loads.iter().map(|&(load, node)| (load, entry(node, node))).collect(),
        ports: graph
            .port_nodes
            .iter()
            .enumerate()
            .map(|(port, &node)| [entry(node, node), entry(port, node)])
            .collect(),
        lengths: columns[..removed].iter().map(|column| 1 + column.1.len()).collect(),
        result: (0..ports * ports).map(|at| entry(at / ports, at % ports)).collect(),
        updates,
        entries: entries + 1,
    })
}
