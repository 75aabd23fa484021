//! One state against frequency, as it is drawn.

use num_complex::Complex64;

use super::figures::{GREATEST_RETURN_LOSS_DB, StateFigures, response_entry};
use crate::base::diagnostic::{Result, Warnings};
use crate::base::number;
use crate::circuit::Band;
use crate::network::Network;
use crate::network::interpolate::Interpolation;

pub struct Curves {
    pub frequencies_hz: Vec<f64>,
    /// Δφ, or the phase itself where there is only one state. It may jump by whole turns midway between two bands.
    pub phase_deg: Vec<f64>,
    pub insertion_loss_db: Vec<f64>,
    pub return_loss_db: Vec<f64>,
    pub s11: Vec<Complex64>,
}

impl Curves {
    /// Near each band, Δφ takes the turn that `figures` gives for that band's centre.
    pub fn new(network: &Network, first: Option<&Network>, bands: &[Band], figures: &[StateFigures]) -> Self {
        let row = response_entry(network.ports()) / network.ports();
        let (s11, response): (Vec<_>, Vec<_>) = (network.trace(0, 0).collect(), network.trace(row, 0).collect());
        let shift: Vec<Complex64> = match first {
            Some(first) => response.iter().zip(first.trace(row, 0)).map(|(own, first)| own * first.conj()).collect(),
            None => response.clone(),
        };
        let frequencies_hz = network.frequencies_hz.clone();
        let continuous = number::continuous_phase_deg(shift, 0);
        let turns_deg = |(band, figures): (&Band, &StateFigures)| {
            let at_centre = continuous[number::nearest(&frequencies_hz, band.centre_hz)];
            (band.centre_hz, number::unwrapped_deg(at_centre, figures.phase_deg) - at_centre)
        };
        let offsets: Vec<(f64, f64)> = bands.iter().zip(figures).map(turns_deg).collect();
        let offset_deg = |hz: f64| {
            offsets.iter().min_by(|a, b| (a.0 - hz).abs().total_cmp(&(b.0 - hz).abs())).map_or(0.0, |nearest| nearest.1)
        };
        let loss_db = |values: &[Complex64]| {
            values.iter().map(|&value| (-number::magnitude_db(value)).min(GREATEST_RETURN_LOSS_DB)).collect()
        };
        Self {
            phase_deg: continuous.iter().zip(&frequencies_hz).map(|(deg, &hz)| deg + offset_deg(hz)).collect(),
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
        let span_hz = crate::network::common_span_hz([&networks[0], &networks[state]]);
        let covered: Vec<f64> = frequencies_hz.iter().copied().filter(|&hz| number::within(hz, span_hz)).collect();
        if covered.is_empty() {
            return Ok(None);
        }
        let at = |state: usize| networks[state].resampled(&covered, Interpolation::default(), &Warnings::default());
        let first = (networks.len() > 1).then(|| at(0)).transpose()?;
        Ok(Some(Self::new(&at(state)?, first.as_ref(), bands, figures)))
    }
}

/// The frequencies worth showing: the bands with a margin, within what is known.
pub fn display_span_hz(bands: &[Band], known_hz: (f64, f64)) -> (f64, f64) {
    let (low, high) = number::extent(bands.iter().flat_map(|band| [band.edges_hz().0, band.edges_hz().1]));
    if bands.is_empty() || low == high {
        return known_hz;
    }
    let widest = bands.iter().map(|band| band.width_hz).fold(0.0, f64::max);
    let margin = widest.max(0.1 * (high - low));
    ((low - margin).max(known_hz.0.min(low)), (high + margin).min(known_hz.1.max(high)))
}

/// `count` equal steps over a span, and each band's centre and edges.
pub fn display_frequencies_hz(bands: &[Band], (low, high): (f64, f64), count: usize) -> Vec<f64> {
    super::figures::Sampling::new(&number::sorted_distinct(number::linear_steps(low, high, count)), bands, 1)
        .frequencies_hz
}
