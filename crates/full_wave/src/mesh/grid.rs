//! The three axes of a mesh.

use super::density::Density;
use super::features;
use super::lines::{self, Feature, Grading};
use rtps_base::diagnostic::Result;
use rtps_base::number;
use rtps_base::outline::{Point, point};
use rtps_circuit::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_layout::Board;
use rtps_layout::geometry::Bounds;
use rtps_layout::overlay::Region;

/// Mur's boundaries cost a quarter of what a perfectly matched layer does, but they absorb near fields too. From this
/// many substrate heights away they add about 0.01 dB to a line.
const AIR_IN_HEIGHTS: f64 = 32.0;
/// The air is kept within these multiples of the shortest wavelength, as long as it is 10 to 80 heights.
const AIR_IN_WAVELENGTHS: [f64; 2] = [0.25, 1.0];
/// Only what is radiated crosses the cells far from the copper, so they may be larger by this factor.
const FAR_CELL: f64 = 2.2;

/// The positions of the lines, in ascending order.
pub struct Axis(pub Vec<f64>);

pub struct Mesh {
    /// The axes x, y and z.
    pub axes: [Axis; 3],
    /// The line along z on which the copper lies.
    pub top: usize,
}

impl Axis {
    pub fn nearest(&self, at_m: f64) -> usize {
        number::nearest(&self.0, at_m)
    }

    /// Returns the size of the cell after a line.
    pub fn cell_m(&self, line: usize) -> f64 {
        self.0[line + 1] - self.0[line]
    }

    /// Returns the middle of the cell after a line, where the dual grid has its line.
    pub fn middle_m(&self, line: usize) -> f64 {
        (self.0[line] + self.0[line + 1]) / 2.0
    }

    /// Returns the size of the dual cell around a line.
    pub fn dual_cell_m(&self, line: usize) -> f64 {
        self.middle_m(line) - self.middle_m(line - 1)
    }

    /// Returns the lines from one place to another.
    pub fn between(&self, low_m: f64, high_m: f64) -> std::ops::Range<usize> {
        self.0.partition_point(|&own| own < low_m)..self.0.partition_point(|&own| own <= high_m)
    }

    fn smallest_cell_m(&self) -> f64 {
        let cells_m = self.0.array_windows().map(|[low, high]| high - low);
        cells_m.fold(f64::INFINITY, f64::min)
    }
}

/// Returns cells that grow from the first to the largest, until they fill a length.
fn graded_m(first_m: f64, growth: f64, largest_m: f64, length_m: f64) -> Vec<f64> {
    let (mut cells_m, mut next_m, mut left_m) = (Vec::new(), first_m, 0.97 * length_m);
    while left_m > 0.0 {
        cells_m.push(next_m);
        left_m -= next_m;
        next_m = (next_m * growth).min(largest_m);
    }
    cells_m
}

impl Mesh {
    pub fn new(
        board: &Board,
        regions: &[Region],
        density: &Density,
        highest_hz: f64,
    ) -> Result<Self> {
        let height_m = board.stackup.height_m;
        let wavelength_m = LIGHT_M_PER_S / highest_hz;
        let [least_m, most_m] = AIR_IN_WAVELENGTHS.map(|share| share * wavelength_m);
        let air_m = (AIR_IN_HEIGHTS * height_m)
            .clamp(least_m, most_m)
            .clamp(10.0 * height_m, 80.0 * height_m);
        let resolved_m = wavelength_m / density.cells_per_wavelength;
        let in_air_m = (FAR_CELL * resolved_m).min(air_m / 4.0);
        let in_board_m = (resolved_m / board.stackup.er.sqrt()).min(in_air_m);
        let edge_cell_m = (height_m / density.cells_per_height).min(in_board_m);
        lines::check_count(height_m / edge_cell_m + air_m / in_air_m)?;
        let mut features = features::of_board(board, regions, density, edge_cell_m)?;

        // The layers next to the copper are about as thin as the smallest cells beside it.
        let sizes_m = features.iter().flatten().map(|own| 1.2 * own.cell_m);
        let thinnest_m = sizes_m.fold(edge_cell_m, f64::min);
        let below_m = graded_m(thinnest_m, density.growth, edge_cell_m, height_m);
        let scale = height_m / below_m.iter().sum::<f64>();
        let layer_m = scale * thinnest_m;
        let above_m = graded_m(layer_m, density.growth, in_air_m, air_m);
        let mut z_m = vec![0.0];
        for cell_m in below_m.iter().rev().map(|own| own * scale).chain(above_m) {
            z_m.push(z_m[z_m.len() - 1] + cell_m);
        }

        let grading = Grading {
            largest_m: in_air_m,
            growth: density.growth,
            layer_m,
        };
        let Bounds { low, high } = Bounds::of(regions.iter().flat_map(|own| &own.boundary));
        let mut lines_along = |axis: usize, low_m: f64, high_m: f64| {
            features[axis].push(Feature::cells_between(low_m, high_m, in_board_m));
            lines::through(&features[axis], [low_m - air_m, high_m + air_m], &grading)
        };
        let (x_m, y_m) = (
            lines_along(0, low.x, high.x)?,
            lines_along(1, low.y, high.y)?,
        );
        Ok(Self {
            axes: [x_m, y_m, z_m].map(Axis),
            top: below_m.len(),
        })
    }

    /// Returns the number of lines along each axis.
    pub fn shape(&self) -> [usize; 3] {
        self.axes.each_ref().map(|axis| axis.0.len())
    }

    /// Counts the cells as openEMS does, which has one at each node.
    pub fn cells(&self) -> usize {
        self.shape().iter().product()
    }

    /// Returns the position of a node of the copper's plane.
    pub fn point(&self, [i, j]: [usize; 2]) -> Point {
        point(self.axes[0].0[i], self.axes[1].0[j])
    }

    /// An upright row of edges acts as a wire whose radius is exp(−γ)/4 of its cell's diagonal, with Euler's γ. That
    /// follows from the Green's function of the lattice.
    pub fn wire_radius_m(&self, [i, j]: [usize; 2]) -> f64 {
        0.1404
            * self.axes[0]
                .dual_cell_m(i)
                .hypot(self.axes[1].dual_cell_m(j))
    }

    /// Returns the Courant limit. openEMS finds a time step of its own, which is seldom much longer.
    pub fn time_step_s(&self) -> f64 {
        let squares = self.axes.iter().map(|axis| axis.smallest_cell_m().powi(-2));
        1.0 / (LIGHT_M_PER_S * squares.sum::<f64>().sqrt())
    }
}
