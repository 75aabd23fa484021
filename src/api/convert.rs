//! `convert`: data with other ports, references or gates, and as Touchstone files.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::data::Data;
use crate::measure::single_curve;
use crate::output::names;
use rtps_analysis::query::Numbers;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Error, Result, Warnings};
use rtps_base::unit::Unit;
use rtps_base::{atomic_write, files, number};
use rtps_network::formats::touchstone::write;
use rtps_network::formats::{self, Format};
use rtps_network::{Entry, Network, port_list, port_text};

/// Options of [`Data::convert`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// The ports to keep, in their new order and counted from 0; all if it is empty. The others are terminated in
    /// their references.
    pub ports: Vec<usize>,
    /// The new reference impedance of all the kept ports, or of each. If it is empty, they keep their own.
    pub references_ohm: Vec<f64>,
    /// The time gates, each as the row and column of an S-parameter, counted from 0, and its start and stop in seconds.
    /// They act last, on the new ports and references.
    pub gates: Vec<((usize, usize), (f64, f64))>,
}

/// How a Touchstone file writes a complex number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TouchstoneFormat {
    /// `RI`, which loses no digit.
    #[default]
    RealImaginary,
    /// `MA`.
    MagnitudeAngle,
    /// `DB`.
    DecibelAngle,
}

/// The Touchstone files that [`Data::write`] wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WrittenFiles {
    /// One path for each network.
    pub paths: Vec<PathBuf>,
    /// The number of ports.
    pub ports: usize,
    /// The number of frequencies in the first file.
    pub points: usize,
}

impl ConvertOptions {
    fn with_ports(&self, network: Network, warnings: &Warnings) -> Result<Network> {
        if self.ports.is_empty() {
            return Ok(network);
        }
        let had_noise = !network.noise.is_empty();
        let ports = port_list(&port_text(&self.ports), network.ports())
            .map_err(|cause| network.problem(cause))?;
        let network = network.with_ports(&ports)?;
        if had_noise && network.noise.is_empty() {
            let message = "its noise data does not hold for these ports, and is left out";
            warnings.push(network.problem(message));
        }
        Ok(network)
    }

    fn gated(&self, mut network: Network, warnings: &Warnings) -> Result<Network> {
        for (index, &((row, column), (start_s, stop_s))) in self.gates.iter().enumerate() {
            let ports = network.ports();
            if row.max(column) >= ports {
                let message = format!(
                    "there is no port {} to gate",
                    row.max(column).saturating_add(1)
                );
                return Err(network.problem(message).into());
            } else if !(start_s.is_finite() && stop_s.is_finite()) {
                return Err(Error::new(
                    "a gate needs both a start and a stop, as in s11=-1ns:3ns",
                ));
            }
            let entry = Entry::new(row, column);
            if self.gates[..index]
                .iter()
                .any(|gate| gate.0 == (row, column))
            {
                let problem = Diagnostic::new(format!("{entry} is gated twice"));
                return Err(problem
                    .help("give each S-parameter one gate, around all that it is to keep")
                    .into());
            }
            let [start, stop] = [start_s, stop_s].map(number::exact);
            let gate = format!("gate(s({}, {}), {start}, {stop})", row + 1, column + 1);
            let Numbers::Complex(values) =
                single_curve::of_network(&network, &gate, warnings)?.values
            else {
                unreachable!("a gated response is complex")
            };
            for (matrix, value) in network.s.chunks_exact_mut(ports * ports).zip(values) {
                matrix[entry.index(ports)] = value;
            }
            let [start, stop] = [start_s, stop_s].map(|own| Unit::Second.write(own));
            network
                .comments
                .push(format!("Gated by rtps-sim: {entry} from {start} to {stop}"));
        }
        Ok(network)
    }

    fn renormalised(&self, network: Network) -> Result<Network> {
        let ports = network.ports();
        match &self.references_ohm[..] {
            [] => Ok(network),
            all if !all.iter().all(|&ohm| formats::is_reference(ohm.into())) => {
                Err(Error::new("--z0 is out of range"))
            }
            &[same] => network.renormalised(&vec![same; ports]),
            each if each.len() == ports => network.renormalised(each),
            _ => Err(Error::new(format!(
                "--z0 takes one reference, or one for each of the {ports} ports"
            ))),
        }
    }
}

impl Data {
    /// Picks, reorders and renormalises the ports of each network, and gates its S-parameters.
    pub fn convert(self, options: &ConvertOptions, control: &Control) -> Result<Self> {
        let warnings = self.warnings_for(control);
        let origin = self.family.origin.clone();
        self.map_networks(&warnings, |network| {
            control.check()?;
            if network.is_one_path() {
                let message = "S12 and S22 were not measured, and stay zero";
                warnings.push(Diagnostic::in_file(&origin, message));
            }
            let network = options.renormalised(options.with_ports(network, &warnings)?)?;
            options.gated(network, &warnings)
        })
    }

    /// Writes Touchstone: version 1 for a `.sNp` name where that can hold the data, and otherwise version 2.
    ///
    /// A family needs a pattern such as `out/{v}V.s2p`. No file that the data came from is ever overwritten.
    pub fn write(
        &self,
        path: impl AsRef<Path>,
        format: TouchstoneFormat,
        control: &Control,
    ) -> Result<WrittenFiles> {
        let paths = self.member_paths(path.as_ref())?;
        let inputs = self.inputs.with(&control.inputs);
        paths.iter().try_for_each(|path| inputs.protect(path))?;
        let folders: BTreeSet<&Path> = paths.iter().map(|path| files::folder_of(path)).collect();
        folders.into_iter().for_each(atomic_write::remove_abandoned);
        for (path, network) in paths.iter().zip(self.family.networks()) {
            control.check()?;
            format.save(network, path)?;
        }
        let first = self.family.first();
        Ok(WrittenFiles {
            paths,
            ports: first.ports(),
            points: first.frequencies_hz.len(),
        })
    }

    /// Gives each network a path of its own from a pattern.
    pub(super) fn member_paths(&self, pattern: &Path) -> Result<Vec<PathBuf>> {
        let variables = self.variables();
        let members = self.family.members.iter();
        let paths: Vec<PathBuf> = members
            .map(|member| names::of_member(pattern, &self.family.origin, variables, &member.values))
            .collect();
        check_distinct(&paths, &self.family.origin, variables)?;
        Ok(paths)
    }
}

/// Fails if two networks of `source` would be written to one path.
pub(super) fn check_distinct(paths: &[PathBuf], source: &Path, variables: &[String]) -> Result<()> {
    if paths.iter().collect::<BTreeSet<_>>().len() == paths.len() {
        return Ok(());
    }
    let places = Vec::from_iter(variables.iter().map(|name| names::placeholder(name, None)));
    let help = match variables {
        [] => "put * into the name of OUT, where it stands for each file's own name".to_owned(),
        _ => format!("put {} into the name of OUT", places.join(" and ")),
    };
    let message = "it holds several networks, which need a name each";
    Err(Diagnostic::in_file(source, message).help(help).into())
}

impl TouchstoneFormat {
    pub(super) fn save(self, network: &Network, path: &Path) -> Result<()> {
        let format = match self {
            Self::RealImaginary => Format::RealImaginary,
            Self::MagnitudeAngle => Format::MagnitudeAngle,
            Self::DecibelAngle => Format::DecibelAngle,
        };
        write::save(network, path, format)
    }
}
