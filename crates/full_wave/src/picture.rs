//! A top view of what the solver sees: the mesh, the copper and the vias on it, and the ports.

use crate::metal::Node;
use crate::model::Model;
use crate::ports::Z;
use rtps_base::outline::{Point, point};
use rtps_layout::board::millimetres;
use rtps_layout::geometry::Bounds;
use rtps_plot::{Align, Colour, INK, Scene, Shape};

const MESH: Colour = [0xD4; 3];
const COPPER: Colour = [0xC8, 0x78, 0x20];
const PORT: Colour = [0x00, 0x55, 0xA0];
const LARGEST_PX: Point = point(1400.0, 900.0);
const LEAST_WIDTH_PX: f64 = 620.0;
/// The room to the left of the board and above it.
const CORNER_PX: Point = point(24.0, 56.0);
const TEXT_PX: f32 = 11.0;

/// Draws the part of the mesh around the copper.
pub fn scene(model: &Model, title: &str) -> Scene {
    let Model { mesh, metal, .. } = model;
    let runs: Vec<[Node; 2]> = metal.runs(0).chain(metal.runs(1)).collect();
    let ends: Vec<Point> = runs
        .iter()
        .flatten()
        .map(|&node| mesh.point(node))
        .collect();
    let view = Bounds::of(&ends).grown(3.0 * model.materials.substrate.height_m.value);
    let (Bounds { low, high }, size) = (view, view.size());
    let px_per_m = (LARGEST_PX.x / size.x).min(LARGEST_PX.y / size.y);
    let pixel = |at: Point| {
        let own = CORNER_PX + point(at.x - low.x, high.y - at.y) * px_per_m;
        (own.x as f32, own.y as f32)
    };

    let mut scene = Scene::default();
    let [x, y, _] = &mesh.axes;
    let upright = x.0[x.between(low.x, high.x)]
        .iter()
        .map(|&x| [point(x, low.y), point(x, high.y)]);
    let level = y.0[y.between(low.y, high.y)]
        .iter()
        .map(|&y| [point(low.x, y), point(high.x, y)]);
    for ends in upright.chain(level) {
        scene.line(ends.map(pixel).into(), 0.5, MESH);
    }
    for ends in runs {
        scene.line(ends.map(|node| pixel(mesh.point(node))).into(), 1.4, COPPER);
    }
    for &node in &metal.vias {
        scene.dot(pixel(mesh.point(node)), 1.8, INK);
    }
    for (number, port) in (1..).zip(&model.ports) {
        let corners = port.resistor.corners.map(|[i, j, _]| mesh.point([i, j]));
        let block = Bounds::of(&corners).grown(1.2 / px_per_m);
        scene.add(
            Shape::Area(block.polygon().into_iter().map(pixel).collect()),
            PORT,
        );
        // The number of a part's first terminal stands for both, since they would hide each other.
        if port.resistor.axis != Z {
            continue;
        }
        let (right, middle) = pixel(point(block.high.x, block.centre().y));
        scene.text(
            format!("{number}"),
            (right + 2.0, middle + 4.0),
            TEXT_PX,
            Align::Start,
            PORT,
        );
    }

    let [width, height] = [size.x, size.y].map(|own_m| millimetres((own_m * 1e4).round() / 1e4));
    let name = model.density.name;
    let legend = format!(
        "The {name} mesh, over {width} × {height} mm. Copper is orange, vias are black, and ports are blue."
    );
    let left = CORNER_PX.x as f32;
    scene.text(title.to_owned(), (left, 24.0), 15.0, Align::Start, INK);
    scene.text(legend, (left, 43.0), TEXT_PX, Align::Start, INK);
    let whole_px = CORNER_PX + size * px_per_m + point(24.0, 24.0);
    scene.size_px = (
        whole_px.x.max(LEAST_WIDTH_PX).ceil() as f32,
        whole_px.y.ceil() as f32,
    );
    scene
}
