//! Measurements of a whole circuit, put in the order of a sweep, and their figures.

use super::figures::{BandFigures, Sampling, StateFigures, Tally};
use super::sweep::summarise;
use crate::base::diagnostic::{Result, Warnings};
use crate::base::number;
use crate::network::family::{Family, Member};
use crate::network::interpolate::Interpolation;
use crate::network::{Network, Provenance, common_span_hz};
use crate::params::{Sweep, Swept};
use crate::project::Band;

pub struct Measured {
    /// What legends call it.
    pub label: String,
    pub sweep: Sweep,
    /// One for each state.
    pub networks: Vec<Network>,
}

pub struct MeasuredFigures {
    pub bands: Vec<BandFigures>,
    /// For each state, its figures in each band.
    pub states: Vec<Vec<StateFigures>>,
}

/// A measurement, with its place along each axis of a sweep and its value of each parameter.
pub struct Placed {
    pub positions: Vec<f64>,
    pub values: Vec<f64>,
    pub network: Network,
}

impl Measured {
    /// A family by itself, each variable an axis.
    pub fn of_family(name: &str, family: &Family) -> Result<Self> {
        let params = family
            .variables
            .iter()
            .enumerate()
            .map(|(axis, name)| Swept::new(name, axis, vec![0.0]))
            .collect();
        let place = |member: &Member| {
            let network = member
                .network
                .clone()
                .at_references(&family.first().references_ohm)?;
            Ok(Placed {
                positions: member.values.clone(),
                values: member.values.clone(),
                network,
            })
        };
        Ok(Self::arrange(
            &Sweep::new(name, params),
            family.members.iter().map(place).collect::<Result<_>>()?,
            None,
        ))
    }

    /// The states form a grid as those of `like` do if every point of it was measured, and otherwise one line.
    pub fn arrange(like: &Sweep, mut placed: Vec<Placed>, label: Option<&str>) -> Self {
        placed.sort_by(|a, b| {
            a.positions
                .partial_cmp(&b.positions)
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        let distinct = |axis: usize| {
            number::sorted_distinct(placed.iter().map(|one| one.positions[axis]).collect())
        };
        let axes: Vec<Vec<f64>> = (0..like.grid.axes()).map(distinct).collect();
        let is_grid = axes
            .iter()
            .try_fold(1usize, |states, axis| states.checked_mul(axis.len()))
            == Some(placed.len());
        let mut sweep = like.through(
            &placed
                .iter()
                .map(|one| one.values.clone())
                .collect::<Vec<_>>(),
        );
        if is_grid {
            for (swept, model) in sweep.params.iter_mut().zip(&like.params) {
                let stride = axes[model.axis + 1..].iter().map(Vec::len).product();
                swept.values = swept
                    .values
                    .iter()
                    .copied()
                    .step_by(stride)
                    .take(axes[model.axis].len())
                    .collect();
                swept.axis = model.axis;
            }
            sweep = Sweep::new(&like.name, sweep.params);
        }
        let networks: Vec<Network> = placed.into_iter().map(|one| one.network).collect();
        let provenance = networks
            .iter()
            .map(Network::provenance)
            .max()
            .unwrap_or(Provenance::Unstated);
        let label = match (label, provenance.word()) {
            (Some(label), _) => provenance.marked(label),
            (None, Some(word)) => format!("{word} data"),
            (None, None) => "measured".to_owned(),
        };
        Self {
            label,
            sweep,
            networks,
        }
    }

    /// The frequencies that every state covers.
    pub fn span_hz(&self) -> (f64, f64) {
        common_span_hz(&self.networks)
    }

    /// The sampling of the bands, and each state at its frequencies.
    pub fn in_bands(
        &self,
        bands: &[Band],
        warnings: &Warnings,
    ) -> Result<(Sampling, Vec<Network>)> {
        let sampling = Sampling::in_bands(
            &self.networks[0].frequencies_hz,
            bands,
            self.networks[0].ports(),
        );
        let resample = |network: &Network| {
            network.resampled(&sampling.frequencies_hz, Interpolation::default(), warnings)
        };
        let networks = self.networks.iter().map(resample).collect::<Result<_>>()?;
        Ok((sampling, networks))
    }

    pub fn figures(&self, bands: &[Band], warnings: &Warnings) -> Result<MeasuredFigures> {
        if bands.is_empty() {
            return Ok(MeasuredFigures {
                bands: Vec::new(),
                states: vec![Vec::new(); self.networks.len()],
            });
        }
        let (sampling, networks) = self.in_bands(bands, warnings)?;
        let grid = &self.sweep.grid;
        let mut states = Vec::new();
        let mut tallies = vec![Tally::new(grid); bands.len()];
        for (state, network) in networks.iter().enumerate() {
            let found = tallies
                .iter_mut()
                .zip(sampling.all_bands(&network.s, &networks[0].s));
            states.push(
                found
                    .map(|(tally, figures)| tally.add(grid, state, figures))
                    .collect(),
            );
        }
        Ok(MeasuredFigures {
            bands: summarise(&tallies, &self.sweep, bands, warnings),
            states,
        })
    }
}
