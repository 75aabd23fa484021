//! A part that is itself a small network of impedances and lines, as a taper or a gap is. It is solved as any circuit.

use std::sync::Arc;

use num_complex::Complex64;

use super::device::{Device, Part, Response, Shape, Stretch, Topology};
use super::engine::{Engine, Method};
use super::grid::{Grid, Varies};
use super::reading::{Devices, Inquiry, Nudge};
use super::solution::Solution;
use crate::base::diagnostic::Result;

/// Node 0 is ground, and the nodes from 1 on are its pins.
pub struct EquivalentCircuit {
    pins: usize,
    node_count: usize,
    links: Vec<([usize; 2], Device)>,
}

impl EquivalentCircuit {
    pub fn new(pins: usize) -> Self {
        Self {
            pins,
            node_count: pins + 1,
            links: Vec::new(),
        }
    }

    pub fn new_node(&mut self) -> usize {
        self.node_count += 1;
        self.node_count - 1
    }

    pub fn add(&mut self, nodes: [usize; 2], link: Device) {
        assert!(
            !matches!(link, Device::Block(_)),
            "a link is an impedance or a line"
        );
        self.links.push((nodes, link));
    }

    /// Adds a link from a node to a new one, and returns that.
    pub fn extend(&mut self, from: usize, link: Device) -> usize {
        let to = self.new_node();
        self.add([from, to], link);
        to
    }

    pub fn into_device(self) -> Device {
        Device::Block(Arc::new(self))
    }

    /// The row-major S-matrix at each frequency in turn; NaN if it has none.
    pub fn solve(&self, frequencies_hz: &[f64]) -> Vec<Complex64> {
        let unsolved = |_| vec![f64::NAN.into(); frequencies_hz.len() * self.pins * self.pins];
        self.try_solve(frequencies_hz).unwrap_or_else(unsolved)
    }

    fn try_solve(&self, frequencies_hz: &[f64]) -> Result<Vec<Complex64>> {
        let parts = self
            .links
            .iter()
            .enumerate()
            .map(|(twin, (nodes, _))| Part {
                nodes: nodes.iter().copied().collect(),
                shape: Shape::Link,
                varies: Varies::NEVER,
                twin,
            });
        let topology = Topology {
            node_count: self.node_count,
            parts: parts.collect(),
            ports: (1..=self.pins).collect(),
        };
        let engine = Engine::new(
            topology,
            Inquiry::default(),
            Grid::default(),
            frequencies_hz.into(),
            Method::Planned,
            self,
        )?;
        let mut solution = Solution::default();
        engine.solve(&mut engine.workspace(false), self, 0, &mut solution)?;
        Ok(solution.matrices())
    }
}

impl Devices for EquivalentCircuit {
    fn evaluate(&self, _: usize, parts: &[usize], devices: &mut [Device]) -> Result<()> {
        for &part in parts {
            devices[part] = self.links[part].1.clone();
        }
        Ok(())
    }

    fn nudge(&self, _: usize, _: &mut Vec<Nudge>) -> Result<()> {
        Ok(())
    }
}

impl Response for EquivalentCircuit {
    fn scattering(&self, frequency_hz: f64, matrix: &mut [Complex64]) {
        matrix.copy_from_slice(&self.solve(&[frequency_hz]));
    }

    fn over<'a>(&'a self, stretch: Stretch, room: &'a mut [Complex64]) -> &'a [Complex64] {
        room.copy_from_slice(&self.solve(stretch.frequencies_hz));
        room
    }

    fn at_all(&self, frequencies_hz: &[f64]) -> Option<Vec<Complex64>> {
        Some(self.solve(frequencies_hz))
    }
}
