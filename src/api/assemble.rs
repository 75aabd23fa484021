//! `assemble`: an N-port from two-port measurements of its pairs.

use super::data::Data;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Error, Result};
use rtps_base::inputs::Inputs;
use rtps_base::limits;
use rtps_network::assemble::{self, Pair};
use rtps_network::family::Family;
use rtps_network::{Network, port_text};

/// Options of [`Data::assemble`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AssembleOptions {
    /// The part's number of ports, if it has more than the pairs name.
    pub ports: Option<usize>,
    /// Whether a pair that was not measured becomes zero, rather than an error.
    pub allow_missing: bool,
    /// Renumberings of all the ports, counted from 0, that leave the part as it is. They fill the pairs that were not
    /// measured: with `[0, 2, 1]`, S31 is S21.
    pub symmetries: Vec<Vec<usize>>,
}

impl Data {
    /// Builds an N-port. Each measurement is a two-port, with the part's ports (counted from 0) that were on the
    /// analyser's ports 1 and 2.
    pub fn assemble(
        measurements: &[([usize; 2], Data)],
        options: &AssembleOptions,
        control: &Control,
    ) -> Result<Self> {
        control.check()?;
        let warnings = control.warnings();
        let mut inputs = Inputs::default();
        let mut pairs = Vec::new();
        let mut comments = vec!["Assembled by rtps-sim".to_owned()];
        for &(ports @ [first, second], ref data) in measurements {
            if first == second || first.max(second) >= limits::PORTS {
                return Err(Error::new(format!(
                    "a pair needs two different ports, of at most {}",
                    limits::PORTS
                )));
            }
            warnings.extend(data.warnings().iter().cloned());
            inputs = inputs.with(&data.inputs);
            let network = data.only_network()?.clone();
            let (name, mark) = (data.name(), network.provenance().mark());
            comments.push(format!(
                "Ports {} and {}: {name}{mark}",
                first + 1,
                second + 1
            ));
            pairs.push(Pair { ports, network });
        }
        let Some(highest) = pairs.iter().flat_map(|pair| pair.ports).max() else {
            return Err(Error::new("there is no measurement to assemble"));
        };
        let symmetries = &options.symmetries;
        let stated = options.ports.or(symmetries.first().map(Vec::len));
        let ports = stated.unwrap_or(0).clamp(highest + 1, limits::PORTS);
        let whole =
            assemble::assemble(&pairs, ports, symmetries, options.allow_missing, &warnings)?;
        for symmetry in symmetries {
            comments.push(format!("Filled by the symmetry {}", port_text(symmetry)));
        }
        let family = Family::single(Network { comments, ..whole });
        Ok(Self::new(family, inputs, &warnings))
    }
}
