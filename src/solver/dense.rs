//! The whole circuit as one system of node voltages and terminal currents. Slow, plain and independent of the plan.

use num_complex::Complex64;

use super::device::{Device, GROUND, Topology};
use super::packet::REFERENCE_OHM;
use crate::base::matrix::Matrix;

const ZERO_PIVOT: f64 = 1e-14;

pub fn unknowns(topology: &Topology) -> usize {
    topology.node_count
        + topology
            .parts
            .iter()
            .map(|part| part.nodes.len())
            .sum::<usize>()
}

/// The S-matrix, or `None` if the circuit has none. Currents are scaled by the reference impedance.
pub fn solve(topology: &Topology, devices: &[Device], frequency_hz: f64) -> Option<Matrix> {
    let size = unknowns(topology);
    let mut system = Matrix::zeros(size, size);
    let mut first = topology.node_count;
    for part in &topology.parts {
        let (on_voltage, on_current) =
            equations(&devices[part.twin], part.nodes.len(), frequency_hz);
        for (row, &row_node) in part.nodes.iter().enumerate() {
            system[(row_node, first + row)] += 1.0;
            for (pin, &node) in part.nodes.iter().enumerate() {
                system[(first + row, node)] += on_voltage[(row, pin)];
                system[(first + row, first + pin)] += on_current[(row, pin)];
            }
        }
        first += part.nodes.len();
    }
    // Each port is a matched source: an incident wave of 1 drives a current of 2 into its node.
    let mut sources = Matrix::zeros(size, topology.ports.len());
    for (port, &node) in topology
        .ports
        .iter()
        .enumerate()
        .filter(|(_, node)| **node != GROUND)
    {
        system[(node, node)] += 1.0;
        sources[(node, port)] += 2.0;
    }
    for column in 0..size {
        system[(GROUND, column)] = f64::from(column == GROUND).into();
    }
    let voltages = system.solve_deficient(sources, ZERO_PIVOT)?;
    let ports: Vec<usize> = (0..topology.ports.len()).collect();
    Some(&voltages.select(&topology.ports, &ports) - &Matrix::identity(ports.len()))
}

/// P and Q of P·v + Q·i = 0, with the currents flowing into the device.
fn equations(device: &Device, terminals: usize, frequency_hz: f64) -> (Matrix, Matrix) {
    let zero = Complex64::ZERO;
    let one = Complex64::ONE;
    match device {
        Device::Impedance(impedance) => {
            let (numerator, denominator) = impedance.at(frequency_hz);
            let scale = numerator.norm().max(denominator.norm() * REFERENCE_OHM);
            let across = denominator * REFERENCE_OHM / scale;
            let along = numerator / scale;
            (
                Matrix::square(2, &[across, -across, zero, zero]),
                Matrix::square(2, &[-along, zero, one, one]),
            )
        }
        Device::Line(line) => {
            // The wave that leaves one end is the wave that entered the other, delayed.
            let wave = line.transmission(frequency_hz);
            let z = one * (line.z0_ohm / REFERENCE_OHM);
            (
                Matrix::square(2, &[one, -wave, -wave, one]),
                Matrix::square(2, &[-z, -z * wave, -z * wave, -z]),
            )
        }
        Device::Guide(_) | Device::Block(_) => {
            let mut scattering = Matrix::zeros(terminals, terminals);
            let identity = Matrix::identity(terminals);
            device.scattering(frequency_hz, &mut scattering.entries);
            (&scattering - &identity, &scattering + &identity)
        }
    }
}
