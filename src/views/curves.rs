//! One state against frequency, as it is drawn.

use num_complex::Complex64;

use crate::analysis::figures::{GREATEST_RETURN_LOSS_DB, Sampling, StateFigures};
use crate::base::diagnostic::{Result, Warnings};
use crate::base::number;
use crate::network::interpolate::Interpolation;
use crate::network::{Entry, Network, common_span_hz};
use crate::project::Band;

pub struct Curves {
    pub frequencies_hz: Vec<f64>,
    /// Δφ, or the phase itself where there is only one state. It may jump by whole turns where it is steepest between two bands.
    pub phase_deg: Vec<f64>,
    pub insertion_loss_db: Vec<f64>,
    pub return_loss_db: Vec<f64>,
    pub s11: Vec<Complex64>,
}

impl Curves {
    /// Near each band, Δφ takes the turn that `figures` gives for that band's centre.
    pub fn new(
        network: &Network,
        first: Option<&Network>,
        bands: &[Band],
        figures: &[StateFigures],
    ) -> Self {
        let entry = Entry::response(network.ports());
        let s11: Vec<Complex64> = network.trace(Entry::S11).collect();
        let response: Vec<Complex64> = network.trace(entry).collect();
        let shift: Vec<Complex64> = match first {
            Some(first) => response
                .iter()
                .zip(first.trace(entry))
                .map(|(own, first)| own * first.conj())
                .collect(),
            None => response.clone(),
        };
        let frequencies_hz = network.frequencies_hz.clone();
        let loss_db = |values: &[Complex64]| {
            values
                .iter()
                .map(|&value| (-number::magnitude_db(value)).min(GREATEST_RETURN_LOSS_DB))
                .collect()
        };
        Self {
            phase_deg: anchored_phase_deg(
                shift,
                &frequencies_hz,
                bands,
                if first.is_some() { figures } else { &[] },
            ),
            insertion_loss_db: loss_db(&response),
            return_loss_db: loss_db(&s11),
            frequencies_hz,
            s11,
        }
    }

    /// A measured state at those of `frequencies_hz` that it and the first state cover.
    pub fn of_measurement(
        networks: &[Network],
        state: usize,
        frequencies_hz: &[f64],
        bands: &[Band],
        figures: &[StateFigures],
    ) -> Result<Option<Self>> {
        let span_hz = common_span_hz([&networks[0], &networks[state]]);
        let covered: Vec<f64> = frequencies_hz
            .iter()
            .copied()
            .filter(|&hz| number::within(hz, span_hz))
            .collect();
        if covered.is_empty() {
            return Ok(None);
        }
        let at = |state: usize| {
            networks[state].resampled(&covered, Interpolation::default(), &Warnings::default())
        };
        let first = (networks.len() > 1).then(|| at(0)).transpose()?;
        Ok(Some(Self::new(&at(state)?, first.as_ref(), bands, figures)))
    }
}

fn anchored_phase_deg(
    values: Vec<Complex64>,
    frequencies_hz: &[f64],
    bands: &[Band],
    figures: &[StateFigures],
) -> Vec<f64> {
    let mut phases_deg = number::continuous_phase_deg(values);
    let anchor = |(band, figures): (&Band, &StateFigures)| {
        (
            number::nearest(frequencies_hz, band.centre_hz),
            figures.phase_deg,
        )
    };
    let mut anchors: Vec<(usize, f64)> = bands.iter().zip(figures).map(anchor).collect();
    anchors.sort_by_key(|anchor| anchor.0);
    let mut last_centre = None;
    for (centre, wanted_deg) in anchors {
        let step = |point: &usize| (phases_deg[*point] - phases_deg[point - 1]).abs();
        let steepest = |last: usize| {
            (last + 1..=centre)
                .max_by(|a, b| step(a).total_cmp(&step(b)))
                .unwrap_or(centre)
        };
        let from = last_centre.replace(centre).map_or(0, steepest);
        let turns_deg = number::unwrapped_deg(phases_deg[centre], wanted_deg) - phases_deg[centre];
        for deg in phases_deg[from..].iter_mut() {
            *deg += turns_deg;
        }
    }
    phases_deg
}

/// The frequencies worth showing: the bands with a margin, within what is known.
pub fn display_span_hz(bands: &[Band], known_hz: (f64, f64)) -> (f64, f64) {
    let (low, high) = number::extent(
        bands
            .iter()
            .flat_map(|band| [band.edges_hz().0, band.edges_hz().1]),
    );
    if bands.is_empty() || low == high {
        return known_hz;
    }
    let widest = bands.iter().map(|band| band.width_hz).fold(0.0, f64::max);
    let margin = widest.max(0.1 * (high - low));
    (
        (low - margin).max(known_hz.0.min(low)),
        (high + margin).min(known_hz.1.max(high)),
    )
}

/// `count` steps over a span, in equal ratios if `like_hz` is so there, and each band's centre and edges.
pub fn display_frequencies_hz(
    bands: &[Band],
    (low, high): (f64, f64),
    like_hz: &[f64],
    count: usize,
) -> Vec<f64> {
    let is_geometric = number::is_geometric(like_hz) && low > 0.0 && high >= 100.0 * low;
    let steps = if is_geometric {
        number::geometric_steps
    } else {
        number::linear_steps
    }(low, high, count);
    Sampling::new(&number::sorted_distinct(steps), bands, 1).frequencies_hz
}
