//! Takes the printed elements out of a netlist, and gives each terminal of a part a node of its own.
//!
//! The hierarchy stays, so that names such as `X1.D1` and the parameters of subcircuits keep their meaning. Each
//! subcircuit gets a pin for every terminal inside it.

use std::collections::{HashMap, HashSet};

use rtps_base::diagnostic::{Error, Result};
use rtps_circuit::elaborate::physical::{PhysicalCircuit, PhysicalForm};
use rtps_circuit::netlist::{Device, Element, Span, Word};
use rtps_circuit::project::Project;
use rtps_layout::Board;

const GROUND: &str = "0";

/// What becomes of a netlist. Statements are known by the span of their names.
#[derive(Default)]
pub struct Rewiring {
    /// The new nodes of each element, or `None` if it is removed.
    pub elements: HashMap<Span, Option<Vec<String>>>,
    /// The new pins of each subcircuit. One that has none is removed.
    pub subcircuits: HashMap<Span, Vec<String>>,
    /// The top-level node of each port of the solution: the board's ports, and then its terminals.
    pub port_nodes: Vec<String>,
}

/// What a node of an element that stays is connected to.
#[derive(Clone)]
enum End {
    /// A terminal of the board, by its index.
    Terminal(usize),
    /// A node of the original circuit, by its path. Ports, sources and bias wires meet there.
    Node(String),
}

/// One node of an element that stays.
struct Connection {
    element: Span,
    end: End,
    /// The node that it had in its body. The first connection to a node keeps that name.
    node: Option<String>,
    /// The name that it takes otherwise.
    other_name: String,
    /// Whether it is the `ref=` of data, which is not among the element's nodes and so must keep its name.
    is_reference: bool,
}

/// The node names of one body.
#[derive(Default)]
struct Names(HashSet<String>);

impl Names {
    fn take(&mut self, name: &str) -> bool {
        !Word::at(name, Span::default()).is_ground() && self.0.insert(name.to_lowercase())
    }

    fn like(&mut self, wanted: &str) -> String {
        let wanted = wanted.replace('.', "_");
        let numbered = (2..).map(|number| format!("{wanted}_{number}"));
        let mut all = std::iter::once(wanted.clone()).chain(numbered);
        all.find(|name| self.take(name)).unwrap_or_default()
    }

    fn of(&mut self, connection: &Connection) -> String {
        match &connection.node {
            Some(node) if connection.is_reference || self.take(node) => node.clone(),
            _ => self.like(&connection.other_name),
        }
    }

    fn with_references(connections: &[Connection]) -> Self {
        let references = connections.iter().filter(|own| own.is_reference);
        Self(
            references
                .filter_map(|own| Some(own.node.as_ref()?.to_lowercase()))
                .collect(),
        )
    }
}

struct Walk<'a> {
    project: &'a Project,
    circuit: &'a PhysicalCircuit<'a>,
    /// The index of each element of the board, by its path.
    elements: HashMap<&'a str, usize>,
    /// The path of each instance that holds some of them.
    instances: HashSet<&'a str>,
    /// The index of each terminal of the board, by its element and its pin.
    terminals: HashMap<(usize, usize), usize>,
    /// The subcircuits that stay as they are, since they are parts.
    whole_bodies: Vec<usize>,
    rewiring: Rewiring,
}

/// The top level or an instance of a subcircuit.
#[derive(Default)]
struct Scope {
    body: usize,
    prefix: String,
    /// The path of the node on each pin, by the pin's key.
    pins: HashMap<String, String>,
}

impl Scope {
    fn path_of(&self, node: &Word) -> String {
        match self.pins.get(&node.key()) {
            Some(outer) => outer.clone(),
            None if node.is_ground() => GROUND.to_owned(),
            None => format!("{}{}", self.prefix, node.text),
        }
    }
}

impl Walk<'_> {
    fn differs(&self, name: Span) -> Error {
        let message = "this is copper in one instance and a part in another, so full-wave data cannot stand in for it";
        let problem = self.project.at(name, message);
        problem
            .help("give the two instances a subcircuit each")
            .into()
    }

    /// Notes an element's new nodes, which must be the same in every instance of its body.
    fn rewire(&mut self, element: Span, nodes: Option<Vec<String>>) -> Result<()> {
        match self.rewiring.elements.insert(element, nodes.clone()) {
            Some(earlier) if earlier != nodes => Err(self.differs(element)),
            _ => Ok(()),
        }
    }

    fn rewire_all(&mut self, connections: &[Connection], names: &[String]) -> Result<()> {
        let named: Vec<_> = connections
            .iter()
            .zip(names)
            .filter(|(own, _)| !own.is_reference)
            .collect();
        for of_element in named.chunk_by(|a, b| a.0.element == b.0.element) {
            let nodes = of_element.iter().map(|&(_, name)| name.clone());
            self.rewire(of_element[0].0.element, Some(nodes.collect()))?;
        }
        Ok(())
    }

    /// Lists the connections of the elements that stay in a body.
    fn connections(&mut self, scope: &Scope) -> Result<Vec<Connection>> {
        let project = self.project;
        let mut found = Vec::new();
        for element in &project.netlist.bodies[scope.body].elements {
            let path = format!("{}{}", scope.prefix, element.name.text);
            let index = self.elements.get(&*path).copied();
            let own = match (
                index.map(|index| &self.circuit.elements[index].form),
                &element.device,
            ) {
                (Some(PhysicalForm::Printed(_)), _) => Vec::new(),
                (None, &Device::Subcircuit { body, .. }) if self.instances.contains(&*path) => {
                    self.of_instance(scope, element, body, path)?
                }
                _ => self.of_part(scope, element, index),
            };
            if own.is_empty() {
                self.rewire(element.name.span, None)?;
            }
            found.extend(own);
        }
        Ok(found)
    }

    /// `index` is its place among the board's elements, unless it is off the board.
    fn of_part(
        &mut self,
        scope: &Scope,
        element: &Element,
        index: Option<usize>,
    ) -> Vec<Connection> {
        if let Device::Subcircuit { body, .. } = element.device {
            self.whole_bodies.push(body);
        }
        let body = &self.project.netlist.bodies[scope.body];
        let reference =
            index.and_then(|index| self.circuit.elements[index].nodes.get(element.nodes.len()));
        let reference = reference.filter(|&&node| node != 0).and_then(|&node| {
            let mut all = body
                .elements
                .iter()
                .flat_map(|own| &own.nodes)
                .chain(&body.pins);
            let path = self.circuit.node_names[node].to_lowercase();
            all.find(|own| scope.path_of(own).to_lowercase() == path)
        });
        let each = element
            .nodes
            .iter()
            .chain(reference)
            .enumerate()
            .map(|(pin, node)| {
                let terminal = index.and_then(|index| self.terminals.get(&(index, pin)));
                let side = if node.is_ground() { "gnd" } else { &node.text };
                Connection {
                    element: element.name.span,
                    end: terminal
                        .map_or_else(|| End::Node(scope.path_of(node)), |&own| End::Terminal(own)),
                    node: Some(node.text.to_string()),
                    other_name: format!("{}_{side}", element.name.text),
                    is_reference: pin == element.nodes.len(),
                }
            });
        each.collect()
    }

    fn of_instance(
        &mut self,
        outer: &Scope,
        element: &Element,
        body: usize,
        path: String,
    ) -> Result<Vec<Connection>> {
        let definition = &self.project.netlist.bodies[body];
        let pins = || definition.pins.iter().zip(&element.nodes);
        let inner = self.connections(&Scope {
            body,
            prefix: path + ".",
            pins: pins()
                .map(|(pin, node)| (pin.key(), outer.path_of(node)))
                .collect(),
        })?;
        let mut names = Names::with_references(&inner);
        let names: Vec<String> = inner.iter().map(|own| names.of(own)).collect();
        self.rewire_all(&inner, &names)?;

        let mut new_pins: Vec<String> = Vec::new();
        let mut connections = Vec::new();
        for (own, name) in inner.into_iter().zip(names) {
            if new_pins.contains(&name) {
                continue;
            }
            let on_pin = pins().find(|(pin, _)| own.node.as_ref().is_some_and(|node| pin.is(node)));
            connections.push(Connection {
                element: element.name.span,
                end: own.end,
                node: on_pin.map(|(_, node)| node.text.to_string()),
                other_name: format!("{}_{name}", element.name.text),
                is_reference: false,
            });
            new_pins.push(name);
        }
        let name = definition
            .name
            .as_ref()
            .map(|own| own.span)
            .unwrap_or_default();
        match self.rewiring.subcircuits.insert(name, new_pins.clone()) {
            Some(earlier) if earlier != new_pins => Err(self.differs(name)),
            _ => Ok(connections),
        }
    }

    /// Refuses a subcircuit that is rewired, and also lies whole inside some part.
    fn check_whole_bodies(&mut self) -> Result<()> {
        let mut seen = HashSet::new();
        while let Some(index) = self.whole_bodies.pop() {
            let body = &self.project.netlist.bodies[index];
            if let Some(name) = body
                .name
                .as_ref()
                .filter(|own| self.rewiring.subcircuits.contains_key(&own.span))
            {
                return Err(self.differs(name.span));
            } else if seen.insert(index) {
                self.whole_bodies
                    .extend(body.elements.iter().filter_map(|own| match own.device {
                        Device::Subcircuit { body, .. } => Some(body),
                        _ => None,
                    }));
            }
        }
        Ok(())
    }

    fn top_level(mut self, board: &Board) -> Result<Rewiring> {
        let connections = self.connections(&Scope::default())?;
        let mut names = Names::with_references(&connections);

        // The nodes at which something off the board is connected keep their names.
        let of_ports = self
            .circuit
            .ports
            .iter()
            .map(|&node| &self.circuit.node_names[node]);
        let wire_of = |terminal: usize| {
            let terminal = board.terminals[terminal];
            terminal
                .pin
                .is_none()
                .then(|| &board.elements[terminal.element].name)
        };
        let of_elements = connections.iter().filter_map(|own| match &own.end {
            End::Node(path) => Some(path),
            End::Terminal(_) => None,
        });
        let all = of_ports
            .clone()
            .chain((0..board.terminals.len()).filter_map(wire_of))
            .chain(of_elements);
        let (top_level, nested): (Vec<_>, Vec<_>) = all.partition(|path| !path.contains('.'));
        let mut shared: HashMap<String, String> = HashMap::new();
        for path in top_level.into_iter().chain(nested) {
            let is_port = self
                .project
                .netlist
                .ports
                .iter()
                .any(|port| port.node.is(path));
            shared.entry(path.to_lowercase()).or_insert_with(|| {
                match path.contains('.') && !is_port {
                    true => names.like(path),
                    false => {
                        names.take(path);
                        path.clone()
                    }
                }
            });
        }
        let shared = |path: &String| shared[&path.to_lowercase()].clone();

        let mut of_terminals: Vec<Option<String>> = (0..board.terminals.len())
            .map(|own| wire_of(own).map(shared))
            .collect();
        let each = connections.iter().map(|own| match &own.end {
            End::Node(path) => shared(path),
            End::Terminal(terminal) => of_terminals[*terminal].insert(names.of(own)).clone(),
        });
        let nodes: Vec<String> = each.collect();
        let of_terminals = of_terminals
            .into_iter()
            .map(|own| own.unwrap_or_else(|| names.like("pad")));
        self.rewiring.port_nodes = of_ports.map(shared).chain(of_terminals).collect();
        self.rewire_all(&connections, &nodes)?;
        self.check_whole_bodies()?;
        Ok(self.rewiring)
    }
}

impl Rewiring {
    /// `board` is the layout of `circuit`, which is the physical view of `project`.
    pub fn of(project: &Project, circuit: &PhysicalCircuit, board: &Board) -> Result<Self> {
        let paths = circuit.elements.iter().map(|own| own.name.as_str());
        let terminals = board.terminals.iter().enumerate();
        let walk = Walk {
            project,
            circuit,
            elements: paths.clone().zip(0..).collect(),
            instances: paths
                .flat_map(|path| path.match_indices('.').map(|(end, _)| &path[..end]))
                .collect(),
            terminals: terminals
                .filter_map(|(index, own)| Some(((own.element, own.pin?), index)))
                .collect(),
            whole_bodies: Vec::new(),
            rewiring: Self::default(),
        };
        walk.top_level(board)
    }
}
