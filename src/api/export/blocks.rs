//! The responses that have to be fitted. Connected parts that SPICE lacks are solved together, since one model of
//! them all has fewer poles than a model of each, and its error is not magnified by their resonances.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_complex::Complex64;

use super::macromodel;
use super::writer::{GROUND, Pair, Writer};
use rtps_base::diagnostic::Result;
use rtps_base::{number, text};
use rtps_circuit::elaborate::Circuit;
use rtps_macromodel::Fitted;
use rtps_network::Network;
use rtps_solver::{
    Change, Device, Devices, DisjointSets, Engine, Grid, Inquiry, Method, REFERENCE_OHM, Solution,
    Topology, Varies,
};

/// The size of a model grows with the square of its ports. Parts that have more pins together are fitted one by one.
const MOST_PINS_TOGETHER: usize = 6;

pub struct Block {
    /// The names of its parts.
    pub name: String,
    /// The start of the names of its nodes and elements.
    pub prefix: String,
    pub response: Network,
    pub connection: Connection,
}

pub enum Connection {
    Ports(Vec<[String; 2]>),
    /// The response is a transfer function between two summing nodes, divided by its peak.
    Filter {
        nodes: [String; 2],
        peak: f64,
    },
}

impl Block {
    /// Makes the block of a controlled source's transfer function.
    pub fn filter(
        name: &str,
        nodes: [String; 2],
        frequencies_hz: &[f64],
        gains: &[Complex64],
    ) -> Self {
        let peak = number::greatest(gains.iter().map(|gain| gain.norm())).max(1e-100);
        let scaled = gains.iter().map(|gain| gain / peak).collect();
        Self {
            name: name.to_owned(),
            prefix: String::new(),
            response: Network::new(frequencies_hz.to_vec(), scaled, vec![REFERENCE_OHM]),
            connection: Connection::Filter { nodes, peak },
        }
    }

    pub fn has_ports(&self) -> bool {
        matches!(self.connection, Connection::Ports(_))
    }

    pub fn write(&self, writer: &mut Writer, fitted: &Fitted) {
        let model = &fitted.model;
        let poles = text::counted(model.order(), "pole");
        writer.comment(&format!("A model with {poles} of {}", self.name));
        writer.is_passive &= fitted.is_passive;
        match &self.connection {
            Connection::Ports(ports) => {
                let ports: Vec<Pair> = ports.iter().map(|[a, b]| [&**a, &**b]).collect();
                let references_ohm = &self.response.references_ohm;
                macromodel::write_ports(writer, &self.prefix, model, &ports, references_ohm);
            }
            Connection::Filter { nodes, peak } => {
                macromodel::write_states(writer, model, &nodes[..1], &nodes[1..], |_, _| *peak);
            }
        }
    }

    /// Turns an impedance in series into a one-port between its two nodes. That has half the states, and its error
    /// cannot leak current to ground.
    fn float_if_in_series(&mut self) {
        let Connection::Ports(ports) = &mut self.connection else {
            return;
        };
        let is_in_series = |s: &[Complex64]| {
            let errors = [s[0] + s[1] - 1.0, s[0] - s[3], s[1] - s[2]];
            errors.iter().all(|error| error.norm() < 1e-10)
        };
        if ports.len() == 2 && self.response.matrices().all(is_in_series) {
            *ports = vec![[ports[0][0].clone(), ports[1][0].clone()]];
            // At twice the reference, the impedance's reflection is S11 − S21.
            self.response.s = self.response.matrices().map(|s| s[0] - s[1]).collect();
            self.response.references_ohm = vec![2.0 * REFERENCE_OHM];
        }
    }
}

/// A circuit in which some parts are still to be written.
pub struct Remainder<'a> {
    pub flat: &'a Circuit,
    pub devices: &'a [Device],
    pub node_names: &'a [String],
    pub frequencies_hz: &'a Arc<[f64]>,
}

impl Remainder<'_> {
    pub fn blocks(&self, parts: &[usize]) -> Result<Vec<Block>> {
        if parts.is_empty() {
            return Ok(Vec::new());
        }
        let flat = self.flat;
        let mut terminals = vec![0; flat.node_count];
        for &node in flat
            .parts
            .iter()
            .flat_map(|part| &part.nodes)
            .chain(&flat.ports)
        {
            terminals[node] += 1;
        }
        let topology = flat.topology();
        let mut blocks = Vec::new();
        for group in self.connected(parts) {
            let is_small = self.pins(&group, &terminals).len() <= MOST_PINS_TOGETHER;
            for members in group.chunks(if is_small { group.len() } else { 1 }) {
                let pins = self.pins(members, &terminals);
                if !pins.is_empty() {
                    blocks.push(self.block(&topology, members, &pins)?);
                }
            }
        }
        Ok(blocks)
    }

    fn nodes_of(&self, part: usize) -> impl Iterator<Item = usize> {
        let nodes = self.flat.parts[part].nodes.iter().copied();
        nodes.filter(|&node| node != rtps_solver::GROUND)
    }

    fn connected(&self, parts: &[usize]) -> Vec<Vec<usize>> {
        let first_part = self.flat.node_count;
        let mut sets = DisjointSets::new(first_part + self.flat.parts.len());
        for &part in parts {
            self.nodes_of(part)
                .for_each(|node| sets.merge(node, first_part + part));
        }
        let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &part in parts {
            groups
                .entry(sets.root(first_part + part))
                .or_default()
                .push(part);
        }
        groups.into_values().collect()
    }

    /// Returns the nodes that some parts share with the rest of the circuit.
    fn pins(&self, members: &[usize], terminals: &[usize]) -> Vec<usize> {
        let mut own: BTreeMap<usize, usize> = BTreeMap::new();
        for node in members.iter().flat_map(|&part| self.nodes_of(part)) {
            *own.entry(node).or_default() += 1;
        }
        own.retain(|&node, count| *count < terminals[node]);
        own.into_keys().collect()
    }

    fn block(&self, whole: &Topology, members: &[usize], pins: &[usize]) -> Result<Block> {
        let mut ports = vec![0; pins.len()];
        let mut parts = Vec::new();
        for (twin, &member) in members.iter().enumerate() {
            let part = &whole.parts[member];
            for (node, &number) in self.flat.parts[member].nodes.iter().zip(&part.nodes) {
                if let Ok(port) = pins.binary_search(node) {
                    ports[port] = number;
                }
            }
            parts.push(rtps_solver::Part {
                twin,
                varies: Varies::NEVER,
                ..part.clone()
            });
        }
        let topology = Topology {
            node_count: whole.node_count,
            parts,
            ports,
        };
        let devices = Members(members, self.devices);
        let frequencies_hz = Arc::clone(self.frequencies_hz);
        let (inquiry, grid) = (Inquiry::default(), Grid::default());
        let engine = Engine::new(
            topology,
            inquiry,
            grid,
            frequencies_hz,
            Method::Planned,
            &devices,
        )?;
        let mut solution = Solution::default();
        engine.solve(&mut engine.workspace(false), &devices, 0, &mut solution)?;

        let names: Vec<&str> = members
            .iter()
            .map(|&own| &*self.flat.parts[own].name)
            .collect();
        let port = |&pin: &usize| [self.node_names[pin].clone(), GROUND.to_owned()];
        let references_ohm = vec![REFERENCE_OHM; pins.len()];
        let mut block = Block {
            name: names.join(", "),
            prefix: format!("{}_", names[0]),
            response: Network::new(
                self.frequencies_hz.to_vec(),
                solution.matrices(),
                references_ohm,
            ),
            connection: Connection::Ports(pins.iter().map(port).collect()),
        };
        block.float_if_in_series();
        Ok(block)
    }
}

/// The indices of some parts, and the devices of all.
struct Members<'a>(&'a [usize], &'a [Device]);

impl Devices for Members<'_> {
    fn evaluate(&self, _: usize, parts: &[usize], devices: &mut [Device]) -> Result<()> {
        for &part in parts {
            devices[part] = self.1[self.0[part]].clone();
        }
        Ok(())
    }

    fn differentiate(&self, _: usize, _: &[usize], _: &mut Vec<Change>) -> Result<()> {
        Ok(())
    }
}
