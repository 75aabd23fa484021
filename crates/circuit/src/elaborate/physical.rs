//! The physical view of a circuit: its printed elements and soldered parts, at the parameters' nominal values.
//!
//! It differs from the flat circuit in that a packaged subcircuit stays one part, and no data is read.

use super::builder::{Builder, Instance};
use crate::devices::planar::substrate::Substrate;
use crate::devices::{Artwork, Kind, Values};
use crate::netlist::layout_keys::{FOOTPRINT, OFF_BOARD, PACKAGE, PADS, SIDE};
use crate::netlist::{Device, Element, Setting, Span, Word};
use crate::params::{Compiler, FreeInputs, Sweep};
use crate::parts::Operand;
use crate::parts::keys::{KeyResolver, choice};
use crate::project::Project;
use rtps_base::diagnostic::{Diagnostic, Result};
use rtps_base::dual::Dual;
use rtps_base::outline::{Outline, PartClass, Side};
use rtps_base::unit::Unit;
use rtps_base::{files, limits, number};

#[derive(Default)]
pub struct PhysicalCircuit<'a> {
    pub elements: Vec<PhysicalElement<'a>>,
    /// The hierarchical name of each node. Node 0 is ground.
    pub node_names: Vec<String>,
    /// The node of each port, and then each node at which an element that is off the board is connected.
    pub ports: Vec<usize>,
    /// The substrate of the printed elements, if there are any.
    pub substrate: Option<Substrate>,
}

pub struct PhysicalElement<'a> {
    pub name: String,
    pub span: Span,
    pub nodes: Vec<usize>,
    /// A part's value or model, or a printed element's dimensions in millimetres.
    pub value: String,
    /// The side that the element's line asks for, before any mirroring.
    pub side: Option<Side>,
    /// Whether an odd number of the instances around it are mirrored.
    pub is_mirrored: bool,
    pub form: PhysicalForm<'a>,
}

pub enum PhysicalForm<'a> {
    Printed(Outline),
    Part(Packaging<'a>),
    /// A DC source, which is off the board.
    Supply,
    /// A connector's model, which stands between a port and the board.
    Connector,
}

pub struct Packaging<'a> {
    pub class: PartClass,
    pub package: Option<&'a Setting>,
    pub footprint: Option<&'a Setting>,
    pub pads: Option<&'a Setting>,
    /// Whether the last node is the `ref` of data.
    pub has_common_node: bool,
}

/// The settings that apply to an element, nearest first: those of its `.use`, its own line and its model.
pub(super) struct Layers<'a> {
    pub replacement: Option<&'a [Setting]>,
    settings: Vec<&'a Setting>,
}

pub(super) struct Walk<'a> {
    pub builder: Builder<'a>,
    circuit: PhysicalCircuit<'a>,
    off_board_nodes: Vec<usize>,
}

pub fn physical(project: &Project) -> Result<PhysicalCircuit<'_>> {
    let mut walk = Walk::new(project, None);
    let mut top = Instance::default();
    walk.circuit.node_names.push("0".to_owned());
    walk.expand(&mut top, false);
    for port in &project.netlist.ports {
        let node = walk.node(&mut top, &port.node);
        walk.circuit.ports.push(node);
    }
    walk.move_ports_past_connectors();
    let PhysicalCircuit {
        elements, ports, ..
    } = &mut walk.circuit;
    for &node in &walk.off_board_nodes {
        if node != 0
            && !ports.contains(&node)
            && elements.iter().any(|own| own.nodes.contains(&node))
        {
            ports.push(node);
        }
    }
    walk.builder.errors.finish().map(|()| walk.circuit)
}

impl<'a> Layers<'a> {
    fn get(&self, key: &str) -> Option<&'a Setting> {
        self.settings.iter().copied().find(|own| own.key.is(key))
    }

    fn common_node(&self) -> Option<&'a Setting> {
        self.get("file").and(self.get("ref"))
    }

    /// Whether it is connected as a port is, such as an antenna at the end of a cable.
    pub fn is_off_board(&self) -> bool {
        self.get(PACKAGE)
            .and_then(Setting::text)
            .is_some_and(|name| name.eq_ignore_ascii_case(OFF_BOARD))
    }

    pub fn is_packaged(&self) -> bool {
        self.get(PACKAGE).or(self.get(FOOTPRINT)).is_some()
    }

    fn part(&self, class: PartClass) -> PhysicalForm<'a> {
        let mut nearest = self.settings.iter().copied();
        let nearest = nearest.find(|own| own.key.is(PACKAGE) || own.key.is(FOOTPRINT));
        PhysicalForm::Part(Packaging {
            class,
            package: nearest.filter(|own| own.key.is(PACKAGE)),
            footprint: nearest.filter(|own| own.key.is(FOOTPRINT)),
            pads: self.get(PADS),
            has_common_node: self.common_node().is_some(),
        })
    }
}

impl<'a> Walk<'a> {
    pub fn new(project: &'a Project, sweep: Option<&'a Sweep>) -> Self {
        let compiler = Compiler::new(&project.netlist, sweep, &FreeInputs::default());
        let mut builder = Builder::new(project, compiler, None);
        let ports = project.netlist.ports.iter();
        for minus in ports.filter_map(|port| port.floating_node()) {
            let message =
                "a port between two nodes cannot be put on a board, whose connectors are grounded";
            let help = "give each node a port of its own, and join the two with .pair";
            builder
                .errors
                .push(project.at(minus.span, message).help(help));
        }
        Self {
            builder,
            circuit: PhysicalCircuit::default(),
            off_board_nodes: Vec::new(),
        }
    }

    fn node(&mut self, instance: &mut Instance, name: &Word) -> usize {
        let node = self.builder.node_called(instance, name, None);
        if node == self.circuit.node_names.len() {
            self.circuit.node_names.push(instance.path_of(name).into());
        }
        node
    }

    fn expand(&mut self, instance: &mut Instance, is_mirrored: bool) {
        for error in self.builder.compiler.resolve_all(instance.scope) {
            self.builder.errors.push(error);
        }
        for element in &self.builder.project.netlist.bodies[instance.body].elements {
            if self.builder.errors.is_full() || self.builder.placed > limits::BOARD_ELEMENTS {
                return;
            }
            let placed = self.place(instance, element, is_mirrored);
            self.builder.errors.keep(placed);
        }
    }

    pub fn layers(&mut self, instance: &Instance, element: &'a Element) -> Layers<'a> {
        let path = instance.path_of(&element.name);
        let replacement = self.builder.replacement_for(&path, element);
        let mut settings: Vec<&Setting> = replacement.into_iter().flatten().collect();
        match &element.device {
            Device::Subcircuit { body, .. } => {
                let definition = &self.builder.project.netlist.bodies[*body];
                let own = element.settings.iter();
                settings.extend(own.filter(|own| !definition.has_parameter(&own.key)));
            }
            Device::Builtin {
                model: Some(name), ..
            } => {
                let model = self.builder.compiler.model(instance.scope, &name.text);
                settings.extend(&element.settings);
                settings.extend(model.iter().flat_map(|(model, _)| &model.settings));
            }
            _ => settings.extend(&element.settings),
        }
        Layers {
            replacement,
            settings,
        }
    }

    fn place(
        &mut self,
        instance: &mut Instance,
        element: &'a Element,
        is_mirrored: bool,
    ) -> Result<()> {
        let project = self.builder.project;
        let layers = self.layers(instance, element);
        let side = layers
            .get(SIDE)
            .map(|side| choice(&project.netlist, SIDE, &["left", "right"], &side.value))
            .transpose()?
            .map(|index| [Side::Left, Side::Right][index]);
        let mut nodes: Vec<usize> = (element.nodes.iter())
            .map(|node| self.node(instance, node))
            .collect();
        if layers.is_off_board() {
            self.off_board_nodes.extend(nodes);
            return Ok(());
        }
        let name = instance.path_of(&element.name).to_string();
        let model = element.device.definition_name();
        let file = layers.get("file").and_then(Setting::text);
        let mut value = match (file, model) {
            (Some(file), _) => files::stem(file.as_ref()),
            (None, model) => model.map_or(String::new(), |model| model.text.to_string()),
        };
        let form = match element.device {
            Device::Builtin { kind, .. } => {
                self.builtin(instance, element, kind, &layers, &mut value)?
            }
            Device::Subcircuit { body, .. } if !self.is_one_part(body, &layers) => {
                let definition = &project.netlist.bodies[body];
                let given = self.builder.given(instance, element, definition)?;
                let scope = self.builder.compiler.enter(body, &name, given)?;
                let pins = definition.pins.iter().map(Word::short_key);
                let mut inner = Instance {
                    scope,
                    body,
                    prefix: format!("{name}."),
                    nodes: pins.zip(nodes).collect(),
                    is_replaced: false,
                };
                self.expand(&mut inner, is_mirrored != (side == Some(Side::Right)));
                self.builder.compiler.leave();
                return Ok(());
            }
            Device::Subcircuit { .. } | Device::Touchstone => layers.part(PartClass::Block),
            _ => {
                let help = "put it in a subcircuit, and give the instance package= or footprint=";
                return Err(self.has_no_shape(element, "it").help(help).into());
            }
        };
        if let Some(common) = layers.common_node() {
            let written = project.netlist.sources.text(common.value.span);
            let common = Word::at(common.text().unwrap_or(written), common.value.span);
            nodes.push(self.node(instance, &common));
        }
        self.builder.placed += 1;
        if self.builder.placed > limits::BOARD_ELEMENTS {
            let limit = limits::BOARD_ELEMENTS;
            let message = format!("the board is past the limit of {limit} elements");
            return Err(project.at(element.name.span, message).past_limit().into());
        }
        self.circuit.elements.push(PhysicalElement {
            name,
            span: element.name.span,
            nodes,
            value,
            side,
            is_mirrored,
            form,
        });
        Ok(())
    }

    /// A subcircuit is one part if it has a package, if a maker wrote it, or if data replaces a lumped model.
    pub fn is_one_part(&self, body: usize, layers: &Layers) -> bool {
        let definition = &self.builder.project.netlist.bodies[body];
        let is_printed = |element: &Element| matches!(element.device, Device::Builtin { kind, .. } if kind.is_on_substrate());
        layers.is_packaged()
            || definition.follows_spice
            || layers.replacement.is_some() && !definition.elements.iter().any(is_printed)
    }

    fn builtin(
        &mut self,
        instance: &Instance,
        element: &'a Element,
        kind: &'static Kind,
        layers: &Layers<'a>,
        value: &mut String,
    ) -> Result<PhysicalForm<'a>> {
        let project = self.builder.project;
        let is_replaced = layers.replacement.is_some();
        let mut keys = KeyResolver {
            netlist: &project.netlist,
            compiler: &mut self.builder.compiler,
            scope: instance.scope,
            path: &instance.path_of(&element.name),
        };
        let help = match kind.artwork {
            Artwork::Supply => return Ok(PhysicalForm::Supply),
            Artwork::Printed(outline) if !layers.is_packaged() => {
                let operands = keys.resolve(element, kind, false)?.operands;
                let values = self.constants(&operands)?;
                *value = dimensions(kind, &values);
                self.check_substrate(element, Substrate::of(Values(&values)))?;
                return outline(Values(&values))
                    .map(PhysicalForm::Printed)
                    .map_err(|fault| project.at(element.name.span, fault).into());
            }
            Artwork::Part(class) if class != PartClass::Block => {
                let operands = keys.resolve(element, kind, is_replaced)?.operands;
                let main = operands.first().filter(|_| kind.name.len() == 1);
                if let Some(number) = main.and_then(|(operand, _)| operand.constant()) {
                    *value = kind.keys[0].unit.show(number, 4);
                } else if value.is_empty() {
                    *value = kind.name.to_owned();
                }
                return Ok(layers.part(class));
            }
            _ if layers.is_packaged() => {
                if value.is_empty() {
                    *value = kind.name.to_owned();
                }
                return Ok(layers.part(PartClass::Block));
            }
            Artwork::Connector => return Ok(PhysicalForm::Connector),
            Artwork::Missing(help) => help,
            _ => "give it footprint=\"part.kicad_mod\" or package=, or build it of microstrip",
        };
        let subject = format!("a `{}`", kind.name);
        Err(self.has_no_shape(element, &subject).help(help).into())
    }

    fn has_no_shape(&self, element: &Element, subject: &str) -> Diagnostic {
        let name = &element.name;
        let message = format!("`{}` cannot be laid out: {subject} has no shape", name.text);
        self.builder.project.at(name.span, message)
    }

    fn constants(&self, operands: &[(Operand, Span)]) -> Result<Vec<Option<Dual>>> {
        let each = operands.iter().map(|&(operand, span)| match operand {
            Operand::Absent => Ok(None),
            _ => operand
                .constant()
                .map(|value| Some(value.into()))
                .ok_or_else(|| {
                    let message = "a value that changes with frequency cannot be laid out";
                    self.builder.project.at(span, message).into()
                }),
        });
        each.collect()
    }

    fn check_substrate(&mut self, element: &Element, own: Substrate) -> Result<()> {
        let first = *self.circuit.substrate.get_or_insert(own);
        if number::same(first.height_m.value, own.height_m.value)
            && number::same(first.er.value, own.er.value)
        {
            return Ok(());
        }
        let message = format!(
            "`{}` is on another substrate than the elements before it",
            element.name.text
        );
        let problem = self.builder.project.at(element.name.span, message);
        Err(problem.help("a board has one `er` and one `h`").into())
    }

    fn move_ports_past_connectors(&mut self) {
        let PhysicalCircuit {
            elements, ports, ..
        } = &mut self.circuit;
        for connector in elements.extract_if(.., |own| matches!(own.form, PhysicalForm::Connector))
        {
            match ports.iter_mut().find(|port| connector.nodes.contains(port)) {
                Some(port) if !connector.nodes.contains(&0) => {
                    *port = connector.nodes[usize::from(connector.nodes[0] == *port)];
                }
                _ => {
                    let message = format!("`{}` is a connector, but not at a port", connector.name);
                    let problem = self.builder.project.at(connector.span, message);
                    self.builder.errors.push(problem);
                }
            }
        }
    }
}

/// Lists an element's own lengths in millimetres, as in `w=3 l=20`.
fn dimensions(kind: &Kind, values: &[Option<Dual>]) -> String {
    let lengths = (kind.keys.iter().zip(values)).filter(|(key, _)| key.unit == Unit::Metre);
    let each = lengths.filter_map(|(key, value)| {
        let millimetres = number::short((*value)?.value * 1e3, 4);
        Some((key.name, millimetres))
    });
    let each: Vec<(&str, String)> = each.collect();
    let lists = each.chunk_by(|a, b| a.0 == b.0).map(|list| {
        let is_uniform = list.iter().all(|own| own.1 == list[0].1);
        let shown = if is_uniform { &list[..1] } else { list };
        let numbers: Vec<&str> = shown.iter().map(|own| own.1.as_str()).collect();
        format!("{}={}", list[0].0, numbers.join(","))
    });
    lists.collect::<Vec<_>>().join(" ")
}

/// Whether any element that the circuit uses is printed on a substrate.
pub fn has_printed_elements(project: &Project) -> bool {
    let bodies = project.hierarchy.used_bodies();
    let mut elements = bodies.flat_map(|body| &project.netlist.bodies[body].elements);
    elements.any(
        |element| matches!(element.device, Device::Builtin { kind, .. } if kind.is_on_substrate()),
    )
}
