//! Classifies a circuit from a few of its states: reciprocal, active, tunable in phase.

use num_complex::Complex64;

use rtps_analysis::query::{StateReader, Subject};
use rtps_base::diagnostic::Result;
use rtps_base::linalg::matrix::Matrix;
use rtps_base::number;
use rtps_circuit::params::Sweep;
use rtps_circuit::project::Band;
use rtps_network::Entry;

/// A smaller phase change across the sweep is ignored.
const NOTABLE_SHIFT_DEG: f64 = 0.5;
/// A band that loses more than this is no pass band.
const PASS_BAND_LOSS_DB: f64 = 10.0;
/// A discrete sweep has all its states sampled, up to this many.
const MAX_DISCRETE_STATES: usize = 256;
/// The number of frequencies that are sampled.
const POINTS: usize = 64;

#[derive(Clone)]
pub struct Character {
    pub ports: usize,
    /// The mean |S|² of each entry in the bands, in the state where it is greatest.
    powers: Vec<f64>,
    /// The S-matrix of the first state, at the centre of the first band.
    typical: Vec<Complex64>,
    pub is_reciprocal: bool,
    /// Whether some path differs from its reverse, however weak both are.
    is_directional: bool,
    /// Whether it has gain, or an active part that shows at its ports.
    pub is_active: bool,
    pub moves_phase: bool,
    /// The response at the centre of each band. It is empty if there is no band.
    pub band_responses: Vec<SampledResponse>,
    /// Whether the sweep is discrete, and every state of it was sampled.
    pub has_all_states: bool,
    /// The band with the lowest loss.
    pub pass_band: Option<usize>,
}

/// The response at one frequency in each sampled state.
#[derive(Clone, Default)]
pub struct SampledResponse(Vec<Complex64>);

impl SampledResponse {
    /// The phase relative to the first state, within ±180°.
    pub fn shifts_deg(&self) -> impl ExactSizeIterator<Item = f64> {
        self.0
            .iter()
            .map(|value| number::angle(value * self.0[0].conj()).to_degrees())
    }

    /// The lowest and the highest level.
    pub fn levels_db(&self) -> (f64, f64) {
        number::extent(self.0.iter().map(|&value| number::magnitude_db(value)))
    }

    pub fn moves_by(&self, least_deg: f64) -> bool {
        self.levels_db().0 > -100.0 && self.shifts_deg().any(|deg| deg.abs() >= least_deg)
    }
}

/// The indices of the frequencies within the bands.
fn points_in(bands: &[Band], all_hz: &[f64]) -> Vec<usize> {
    let mut is_in = vec![false; all_hz.len()];
    for edges_hz in bands.iter().map(Band::edges_hz) {
        let is_within = |&hz: &f64| number::within(hz, edges_hz);
        let start = all_hz.partition_point(|hz| *hz < edges_hz.0 && !is_within(hz));
        let count = all_hz[start..].partition_point(is_within);
        is_in[start..][..count].fill(true);
    }
    (0..all_hz.len()).filter(|&point| is_in[point]).collect()
}

/// Chooses a few states along each axis, or every state of a small discrete sweep. The first state comes last,
/// so that it is still in the solver when the sweep begins.
fn probed_states(sweep: &Sweep) -> Vec<usize> {
    let mut states = vec![0, sweep.states() - 1];
    if sweep.is_discrete && sweep.states() <= MAX_DISCRETE_STATES {
        states.extend(0..sweep.states());
    }
    for axis in 0..sweep.grid.axes() {
        let positions = number::spread(sweep.grid.length(axis), 4);
        states.extend(
            positions
                .into_iter()
                .map(|position| position * sweep.grid.stride(axis)),
        );
    }
    states.sort_unstable_by(|a, b| b.cmp(a));
    states.dedup();
    states
}

impl Character {
    pub fn probe(mut source: StateReader, subject: &Subject) -> Result<Self> {
        let (ports, bands) = (subject.ports(), subject.bands);
        let all_hz = source.frequencies_hz();
        // The source also has the frequencies that results ask for, which must not change the summary.
        let in_bands = match bands {
            [] => number::runs_among(all_hz, subject.grid_hz)
                .into_iter()
                .flatten()
                .collect(),
            _ => points_in(bands, all_hz),
        };
        let points: Vec<usize> = number::spread(in_bands.len(), POINTS)
            .into_iter()
            .map(|place| in_bands[place])
            .collect();
        let centres: Vec<usize> = match bands {
            [] => vec![in_bands[in_bands.len() / 2]],
            _ => bands
                .iter()
                .map(|band| number::nearest(all_hz, band.centre_hz))
                .collect(),
        };
        let mut character = Self::blank(ports);
        let mut responses = vec![SampledResponse::default(); centres.len()];
        for state in probed_states(source.sweep()) {
            let values = source.state(state)?;
            let matrices: Vec<Matrix> = points
                .iter()
                .map(|&point| values.matrix(ports, point))
                .collect();
            character.observe(matrices.iter().map(|matrix| &matrix.entries[..]));
            character.typical = values.matrix(ports, centres[0]).entries;
            for (response, &centre) in responses.iter_mut().zip(&centres) {
                response
                    .0
                    .insert(0, values.value(Entry::response(ports).index(ports), centre));
            }
        }
        // A maker's model of a passive part may hold controlled sources, but it stays reciprocal.
        if ports == 2 && character.is_directional && source.has_active_part() {
            (character.is_active, character.is_reciprocal) = (true, false);
        }
        character.observe_responses(responses, source.sweep(), !bands.is_empty());
        Ok(character)
    }

    fn blank(ports: usize) -> Self {
        Self {
            ports,
            powers: vec![0.0; ports * ports],
            typical: Vec::new(),
            is_reciprocal: true,
            is_directional: false,
            is_active: false,
            moves_phase: false,
            band_responses: Vec::new(),
            has_all_states: false,
            pass_band: None,
        }
    }

    /// The thresholds leave room for the noise of a measurement.
    fn observe<'m>(&mut self, matrices: impl ExactSizeIterator<Item = &'m [Complex64]> + Clone) {
        let count = matrices.len() as f64;
        for entry in Entry::all(self.ports) {
            let own = entry.index(self.ports);
            let mirrored = entry.transposed().index(self.ports);
            let mean_power = matrices.clone().map(|s| s[own].norm_sqr()).sum::<f64>() / count;
            self.powers[own] = self.powers[own].max(mean_power);
            self.is_active |= matrices.clone().any(|s| s[own].norm_sqr() > 1.2);
            let difference = matrices.clone().map(|s| (s[own] - s[mirrored]).norm_sqr());
            let asymmetry = difference.sum::<f64>() / count;
            self.is_directional |= asymmetry > 0.05 * mean_power && mean_power > 1e-20;
            self.is_reciprocal &= matrices
                .clone()
                .all(|s| (s[own] - s[mirrored]).norm_sqr() < 0.02);
        }
    }

    fn observe_responses(
        &mut self,
        responses: Vec<SampledResponse>,
        sweep: &Sweep,
        has_bands: bool,
    ) {
        self.moves_phase = responses
            .iter()
            .any(|response| response.moves_by(NOTABLE_SHIFT_DEG));
        self.has_all_states = sweep.is_discrete && responses[0].0.len() == sweep.states();
        if has_bands {
            let peaks_db = responses.iter().map(|response| response.levels_db().1);
            let best = peaks_db.enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
            let passing = best.filter(|&(_, peak_db)| peak_db > -PASS_BAND_LOSS_DB);
            self.pass_band = passing.map(|(band, _)| band);
            self.band_responses = responses;
        }
    }

    pub fn power(&self, entry: Entry) -> f64 {
        self.powers[entry.index(self.ports)]
    }

    /// The multiple of 90° that is nearest to the phase of `a` less that of `b`.
    pub fn nominal_difference_deg(&self, a: Entry, b: Entry) -> f64 {
        let [a, b] = [a, b].map(|entry| self.typical[entry.index(self.ports)]);
        let quarters = (number::angle(a * b.conj()).to_degrees() / 90.0).round();
        if quarters == -2.0 {
            180.0
        } else {
            90.0 * quarters + 0.0
        }
    }
}
