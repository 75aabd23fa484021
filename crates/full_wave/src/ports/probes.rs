//! Resistors and probes on the mesh.

use crate::mesh::Mesh;

pub const Z: usize = 2;

/// A box, by its lowest and its highest corner.
pub type Block = [[f64; 3]; 2];

/// An integral of the field that openEMS records. The weight multiplies it.
pub struct Probe {
    pub block: Block,
    /// The direction of a voltage's path, or of the current through a loop.
    pub axis: usize,
    pub weight: f64,
}

/// Parallel rows of the mesh's edges, which lead from a port's minus to its plus terminal.
#[derive(Clone, Copy)]
pub struct Sheet {
    /// The lowest and the highest node.
    pub corners: [[usize; 3]; 2],
    pub axis: usize,
    /// It is 1 if the plus terminal is at the higher end, and otherwise -1.
    pub sign: f64,
}

impl Sheet {
    /// Makes the sheet from the ground plane up to a row of nodes.
    pub fn upright(mesh: &Mesh, [first, last]: [[usize; 2]; 2]) -> Self {
        Self {
            corners: [[first[0], first[1], 0], [last[0], last[1], mesh.top]],
            axis: Z,
            sign: 1.0,
        }
    }

    pub fn block(&self, mesh: &Mesh) -> Block {
        (self.corners).map(|node| std::array::from_fn(|axis| mesh.axes[axis].0[node[axis]]))
    }

    pub fn length_m(&self, mesh: &Mesh) -> f64 {
        let [low, high] = self.block(mesh);
        high[self.axis] - low[self.axis]
    }

    /// Returns each row of edges, with the area of its dual cell. openEMS shares out a resistor's current by those.
    pub fn rows(&self, mesh: &Mesh) -> Vec<(Self, f64)> {
        let [low, high] = self.corners;
        let [first, second] = [1, 2].map(|turn| (self.axis + turn) % 3);
        let mut rows = Vec::new();
        for i in low[first]..=high[first] {
            for j in low[second]..=high[second] {
                let mut row = *self;
                for corner in &mut row.corners {
                    (corner[first], corner[second]) = (i, j);
                }
                rows.push((
                    row,
                    mesh.axes[first].dual_cell_m(i) * mesh.axes[second].dual_cell_m(j),
                ));
            }
        }
        rows
    }

    pub fn area_m2(&self, mesh: &Mesh) -> f64 {
        self.rows(mesh).iter().map(|(_, area_m2)| area_m2).sum()
    }

    /// Returns the probes whose sum is the mean voltage of the rows.
    pub fn voltage(&self, mesh: &Mesh) -> Vec<Probe> {
        let whole_m2 = self.area_m2(mesh);
        let each = self.rows(mesh).into_iter().map(|(row, area_m2)| Probe {
            block: row.block(mesh),
            axis: self.axis,
            weight: -self.sign * area_m2 / whole_m2,
        });
        each.collect()
    }

    /// Returns the loop around the sheet's middle, for the current towards its plus terminal.
    pub fn current(&self, mesh: &Mesh) -> Probe {
        let [low, high] = self.corners;
        // openEMS widens a loop to the next dual lines. One that lay on them would gain a row by rounding.
        let corner = |node: [usize; 3], before: usize| {
            std::array::from_fn(|axis| {
                let lines = &mesh.axes[axis];
                match axis == self.axis {
                    true => lines.middle_m((low[axis] + high[axis] - 1) / 2),
                    false => 0.9 * lines.middle_m(node[axis] - before) + 0.1 * lines.0[node[axis]],
                }
            })
        };
        Probe {
            block: [corner(low, 1), corner(high, 0)],
            axis: self.axis,
            weight: self.sign,
        }
    }
}
