//! Linear DC networks: nodes tied by wires and sources, and conductances between the groups that those make.

use std::collections::{BTreeMap, BTreeSet};

/// Sets of nodes with known voltages between them. The root of a set is its lowest node, so ground stays a root.
pub struct Groups {
    /// Each node's parent, and its voltage above the parent.
    parents: Vec<(usize, f64)>,
}

impl Groups {
    pub fn new(nodes: usize) -> Self {
        Self { parents: (0..nodes).map(|node| (node, 0.0)).collect() }
    }

    /// A node's root, and its voltage above the root.
    pub fn root(&mut self, mut node: usize) -> (usize, f64) {
        let mut volts = 0.0;
        while self.parents[node].0 != node {
            let (parent, step) = self.parents[node];
            self.parents[node] = (self.parents[parent].0, step + self.parents[parent].1);
            volts += self.parents[node].1;
            node = self.parents[node].0;
        }
        (node, volts)
    }

    /// Holds `plus` at `volts` above `minus`. False if they are already held at another voltage.
    pub fn join(&mut self, plus: usize, minus: usize, volts: f64) -> bool {
        let ((a, above_a), (b, above_b)) = (self.root(plus), self.root(minus));
        let a_over_b = volts + above_b - above_a;
        if a != b {
            self.parents[a.max(b)] = (a.min(b), if a > b { a_over_b } else { -a_over_b });
        }
        a != b || a_over_b.abs() <= 1e-9 * (1.0 + volts.abs())
    }
}

/// Conductances between nodes, and currents into them. Node 0 is at 0 V.
pub struct Nodal {
    neighbours: Vec<BTreeMap<usize, f64>>,
    currents_a: Vec<f64>,
}

impl Nodal {
    pub fn new(nodes: usize) -> Self {
        Self { neighbours: vec![BTreeMap::new(); nodes], currents_a: vec![0.0; nodes] }
    }

    /// A branch that carries `siemens · (Va − Vb) + amperes` from `a` to `b`.
    pub fn add(&mut self, a: usize, b: usize, siemens: f64, amperes: f64) {
        if a != b {
            *self.neighbours[a].entry(b).or_default() += siemens;
            *self.neighbours[b].entry(a).or_default() += siemens;
            self.currents_a[a] -= amperes;
            self.currents_a[b] += amperes;
        }
    }

    /// By star-mesh elimination, which subtracts no conductances and so is accurate from milliohms to teraohms.
    /// The last node of an island is put at 0 V.
    pub fn voltages(mut self) -> Vec<f64> {
        let nodes = self.neighbours.len();
        let mut waiting: BTreeSet<(usize, usize)> =
            (1..nodes).map(|node| (self.neighbours[node].len(), node)).collect();
        let mut stars = Vec::with_capacity(nodes);
        while let Some((_, node)) = waiting.pop_first() {
            let star: Vec<(usize, f64)> = std::mem::take(&mut self.neighbours[node]).into_iter().collect();
            let total: f64 = star.iter().map(|arm| arm.1).sum();
            let share = |siemens: f64| if total == 0.0 { 0.0 } else { siemens / total };
            for &(other, _) in &star {
                waiting.remove(&(self.neighbours[other].len(), other));
                self.neighbours[other].remove(&node);
            }
            for (at, &(a, siemens)) in star.iter().enumerate() {
                self.currents_a[a] += share(siemens) * self.currents_a[node];
                star[..at].iter().for_each(|&(b, other)| self.add(a, b, share(siemens) * other, 0.0));
            }
            waiting.extend(star.iter().filter(|arm| arm.0 != 0).map(|arm| (self.neighbours[arm.0].len(), arm.0)));
            stars.push((node, star, share(1.0)));
        }
        let mut volts = vec![0.0; nodes];
        for (node, star, ohm) in stars.into_iter().rev() {
            volts[node] = ohm
                * (self.currents_a[node] + star.iter().map(|&(other, siemens)| siemens * volts[other]).sum::<f64>());
        }
        volts
    }
}
