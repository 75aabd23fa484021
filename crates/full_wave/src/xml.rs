//! A model as openEMS reads it. The file holds only numbers and fixed names, and no text of the user's.

use crate::metal::Node;
use crate::model::Model;
use crate::ports::{Block, Probe};

/// Boxes grow by this much, so that rounding cannot leave out an edge that lies on their faces.
const HAIR_M: f64 = 5e-8;
/// A run that nobody watches ends when the energy has fallen to this fraction of its peak.
const END_ENERGY: f64 = 1e-9;

/// The names of a port's probes, which are also those of their files. Ports are counted from 0.
pub fn voltage_name(port: usize, row: usize) -> String {
    format!("v{}_{}", port + 1, row + 1)
}

pub fn current_name(port: usize) -> String {
    format!("i{}", port + 1)
}

fn millimetres(length_m: f64) -> String {
    format!("{:.6}", length_m * 1e3)
}

/// Grows a box along all axes but one.
fn grown([mut low, mut high]: Block, except: usize) -> Block {
    for axis in (0..3).filter(|&axis| axis != except) {
        low[axis] -= HAIR_M;
        high[axis] += HAIR_M;
    }
    [low, high]
}

struct Writer<'a> {
    model: &'a Model,
    /// The board's axis for each of the solver's. openEMS is half as fast again if its z has the most lines, so the
    /// axes are rotated.
    axes: [usize; 3],
    properties: String,
}

impl Writer<'_> {
    fn direction(&self, axis: usize) -> usize {
        (axis + 3 - self.axes[0]) % 3
    }

    fn vector(&self, components: [f64; 3]) -> String {
        self.axes
            .map(|axis| format!("{:.6e}", components[axis]))
            .join(",")
    }

    /// Adds a property, whose start tag holds `attributes`. Of the boxes that overlap, the higher priority counts.
    fn property(
        &mut self,
        tag: &str,
        attributes: &str,
        content: &str,
        priority: u8,
        blocks: &[Block],
    ) {
        if blocks.is_empty() {
            return;
        }
        self.properties += &format!("<{tag} {attributes}>{content}<Primitives>\n");
        for block in blocks {
            let [low, high] = block.map(|corner| {
                let [x, y, z] = self.axes.map(|axis| millimetres(corner[axis]));
                format!(r#"X="{x}" Y="{y}" Z="{z}""#)
            });
            self.properties +=
                &format!("  <Box Priority=\"{priority}\"><P1 {low}/><P2 {high}/></Box>\n");
        }
        self.properties += &format!("</Primitives></{tag}>\n");
    }

    fn layers(&mut self) {
        let Model {
            mesh, materials, ..
        } = self.model;
        let [x, y, z] = mesh.axes.each_ref().map(|axis| &axis.0);
        let slab = |low_m, high_m| {
            [
                [x[0], y[0], low_m],
                [x[x.len() - 1], y[y.len() - 1], high_m],
            ]
        };
        let (er, kappa) = (materials.er, materials.conductivity_s_per_m);
        let substrate = format!(r#"<Property Epsilon="{er}" Kappa="{kappa:.6e}"/>"#);
        self.property(
            "Material",
            r#"Name="substrate""#,
            &substrate,
            1,
            &[slab(0.0, z[mesh.top])],
        );

        let layer_m = mesh.axes[2].cell_m(mesh.top);
        let stretch = materials.stretch(layer_m);
        let [epsilon, mu] =
            [[stretch, stretch, 1.0], [1.0, 1.0, 1.0 / stretch]].map(|own| self.vector(own));
        let air = format!(r#"<Property Epsilon="{epsilon}" Mue="{mu}"/>"#);
        let block = slab(z[mesh.top], z[mesh.top] + 0.4 * layer_m);
        self.property(
            "Material",
            r#"Name="thickness" Isotropy="0""#,
            &air,
            0,
            &[block],
        );
    }

    fn copper(&mut self) {
        let Model {
            mesh,
            metal,
            materials,
            ..
        } = self.model;
        let top_m = mesh.axes[2].0[mesh.top];
        let corner = |node: Node, z_m| [mesh.point(node).x, mesh.point(node).y, z_m];
        let runs = metal.runs(0).chain(metal.runs(1));
        let runs: Vec<Block> = runs
            .map(|ends| grown(ends.map(|end| corner(end, top_m)), 2))
            .collect();
        match &materials.sheet {
            Some(sheet) => {
                let (sigma, thickness_m) = (sheet.conductivity_s_per_m, sheet.thickness_m);
                let attributes = format!(
                    r#"Name="copper" Conductivity="{sigma:.6e}" Thickness="{thickness_m:.6e}""#
                );
                self.property("ConductingSheet", &attributes, "", 10, &runs);
            }
            None => self.property("Metal", r#"Name="copper""#, "", 10, &runs),
        }
        let wires = metal
            .vias
            .iter()
            .map(|&node| grown([corner(node, 0.0), corner(node, top_m)], 2));
        self.property(
            "Metal",
            r#"Name="vias""#,
            "",
            10,
            &wires.collect::<Vec<_>>(),
        );
    }

    fn probe(&mut self, name: &str, is_current: bool, probe: &Probe) {
        let (kind, weight, normal) = (
            u8::from(is_current),
            probe.weight,
            self.direction(probe.axis),
        );
        let attributes =
            format!(r#"Name="{name}" Type="{kind}" Weight="{weight:.9}" NormDir="{normal}""#);
        self.property("ProbeBox", &attributes, "", 0, &[probe.block]);
    }

    fn ports(&mut self, driven: usize) {
        let Model { mesh, ports, .. } = self.model;
        for (index, port) in ports.iter().enumerate() {
            let (block, axis) = (port.resistor.block(mesh), port.resistor.axis);
            let (number, direction, ohm) = (index + 1, self.direction(axis), port.resistance_ohm);
            let attributes =
                format!(r#"Name="port{number}" Direction="{direction}" Caps="0" R="{ohm:.3}""#);
            self.property("LumpedElement", &attributes, "", 5, &[block]);
            if index == driven {
                let field = self.vector(std::array::from_fn(|own| {
                    -port.resistor.sign * f64::from(own == axis) + 0.0
                }));
                let attributes = format!(r#"Name="source{number}" Type="0" Excite="{field}""#);
                self.property("Excitation", &attributes, "", 5, &[grown(block, axis)]);
            }
            for (row, probe) in port.voltage.iter().enumerate() {
                self.probe(&voltage_name(index, row), false, probe);
            }
            self.probe(&current_name(index), true, &port.current);
        }
    }
}

/// The model in which one port is driven.
pub struct ModelFile {
    pub text: String,
    pub checksum: u32,
}

impl ModelFile {
    /// The port is counted from 0.
    pub fn new(model: &Model, driven: usize) -> Self {
        let checksum = crc32fast::hash(text(model, driven, "").as_bytes());
        let text = text(model, driven, &seal_name(checksum));
        Self { text, checksum }
    }
}

/// Returns the name of a probe that only this model has. Its file shows that the signals beside it are this model's.
pub fn seal_name(checksum: u32) -> String {
    format!("v_of_{checksum:08x}")
}

fn text(model: &Model, driven: usize, seal: &str) -> String {
    let [columns, rows, _] = model.shape();
    let mut writer = Writer {
        model,
        axes: if columns >= rows {
            [1, 2, 0]
        } else {
            [2, 0, 1]
        },
        properties: String::new(),
    };
    writer.layers();
    writer.copper();
    writer.ports(driven);
    writer.probe(seal, false, &model.ports[driven].voltage[0]);

    let (mut boundaries, mut lines) = (String::new(), String::new());
    for (name, axis) in ["x", "y", "z"].into_iter().zip(writer.axes) {
        let lower = if axis == 2 { "PEC" } else { "MUR" };
        boundaries += &format!(r#" {name}min="{lower}" {name}max="MUR""#);
        let all: Vec<String> = model.mesh.axes[axis]
            .0
            .iter()
            .copied()
            .map(millimetres)
            .collect();
        lines += &format!(
            "<{0}Lines>{1}</{0}Lines>\n",
            name.to_uppercase(),
            all.join(",")
        );
    }
    // The solver's own time step may be a little shorter than the Courant limit of a uniform mesh.
    let steps = (1.25 * model.longest_s() / model.mesh.time_step_s()).ceil() as i32;
    let (highest_hz, sampled_hz) = (model.span_hz.1, model.pulse.bandwidth_hz());
    let (formula, properties) = (model.pulse.formula(), writer.properties);
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<openEMS>
<FDTD NumberOfTimesteps="{steps}" endCriteria="{END_ENERGY:e}" f_max="{highest_hz:.6e}" OverSampling="2">
<Excitation Type="10" f0="{sampled_hz:.6e}" Function="{formula}"/>
<BoundaryCond{boundaries}/>
</FDTD>
<ContinuousStructure CoordSystem="0">
<Properties>
{properties}</Properties>
<RectilinearGrid DeltaUnit="0.001" CoordSystem="0">
{lines}</RectilinearGrid>
</ContinuousStructure>
</openEMS>
"#
    )
}
