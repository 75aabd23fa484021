//! A chart with its values, before it is drawn in any medium.

use std::sync::Arc;

use super::grid::FrequencyAxis;
use super::scale::{Scale, including};
use super::spec::{Style, TraceSpec};
use super::states::StateLabel;
use crate::measure::charts::Limit;
use crate::measure::plot_keys::PlotKeys;
use crate::measure::verdict::NULL_DB;
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::project::Band;
use rtps_plot::Stroke;

#[derive(Clone, Default)]
pub struct Chart {
    pub name: String,
    /// The parts of the subtitle. Empty ones are skipped.
    pub subtitle: Vec<String>,
    pub style: Style,
    pub series: Vec<Series>,
    pub bands: Vec<Band>,
    /// The legend's words for the simulated and the measured rows.
    pub source_labels: [String; 2],
    /// The heading of a legend that lists states.
    pub states_heading: String,
    /// Sentences that say what the chart leaves out.
    pub notes: Vec<String>,
    /// A caveat that every style shows, such as that the data is synthetic.
    pub remark: String,
    /// The options of the `.plot` that asked for it, if one did.
    pub keys: Option<PlotKeys>,
}

/// One trace in each state that is shown.
#[derive(Clone)]
pub struct Series {
    pub trace: TraceSpec,
    pub unit: Unit,
    pub abscissa: Abscissa,
    pub simulated: Vec<Row>,
    pub measured: Vec<Row>,
    /// The limits of the goals on this very quantity.
    pub limits: Vec<Limit>,
    pub markers: Vec<Marker>,
}

/// A labelled point of a series.
#[derive(Clone)]
pub struct Marker {
    /// On a Smith chart, these are the real and the imaginary part.
    pub at: (f64, f64),
    pub text: String,
}

#[derive(Clone, PartialEq)]
pub enum Abscissa {
    Frequency(FrequencyAxis),
    Time,
    /// A swept parameter, or the number of the state.
    Parameter {
        name: String,
        unit: Unit,
        is_discrete: bool,
    },
}

/// One line. A value that is not finite breaks it.
#[derive(Clone, Default)]
pub struct Row {
    /// A line that runs through the states, or is the same in all of them, has none.
    pub state: Option<Arc<StateLabel>>,
    /// The rows that were sampled together in one state share these.
    pub x: Arc<Vec<f64>>,
    pub y: Vec<f64>,
    /// The imaginary parts, which are empty for a real trace.
    pub imaginary: Vec<f64>,
}

impl Row {
    pub fn of_points(points: impl Iterator<Item = (f64, f64)>) -> Self {
        let (x, y): (Vec<f64>, _) = points.unzip();
        Self {
            x: x.into(),
            y,
            ..Self::default()
        }
    }

    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.x.iter().copied().zip(self.y.iter().copied())
    }
}

impl Series {
    pub fn new(trace: TraceSpec, unit: Unit, abscissa: Abscissa) -> Self {
        Self {
            trace,
            unit,
            abscissa,
            simulated: Vec::new(),
            measured: Vec::new(),
            limits: Vec::new(),
            markers: Vec::new(),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.simulated.iter().chain(&self.measured)
    }

    pub fn is_complex(&self) -> bool {
        self.rows().any(|row| !row.imaginary.is_empty())
    }

    pub fn scale(&self) -> Scale {
        self.trace.scale.unwrap_or(Scale::of_unit(self.unit))
    }

    pub fn is_null(&self) -> bool {
        self.rows()
            .flat_map(|row| &row.y)
            .all(|&level_db| level_db < -NULL_DB)
    }

    fn coincides_with(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|series| series.rows().flat_map(|row| &row.y));
        let are_alike = self.trace.quantity == other.trace.quantity && self.unit == Unit::Decibel;
        are_alike
            && self.rows().count() == other.rows().count()
            && own
                .zip(others)
                .all(|(a, b)| (a - b).abs() < 1e-6 || a.max(*b) < -NULL_DB)
    }
}

/// A limit that has no positions of its own runs along the whole span.
pub fn limit_points(limit: &Limit, span: (f64, f64)) -> Vec<(f64, f64)> {
    let whole = <[f64; 2]>::from(span);
    let xs = limit.positions.as_deref().unwrap_or(&whole).iter();
    xs.copied()
        .zip(limit.values.iter().copied().cycle())
        .collect()
}

pub fn limit_stroke(limit: &Limit) -> Stroke {
    if limit.is_met {
        Stroke::Limit
    } else {
        Stroke::MissedLimit
    }
}

/// The range of a panel's y axis, and the extent of its values, which may reach further.
pub struct ValueRange {
    pub range: (f64, f64),
    pub extent: (f64, f64),
}

/// Clamps the values of a goal's own panel to the neighbourhood of its limits, so that a VSWR of 60 far from the band
/// does not hide one of 1.6 in it. Returns the extent of the limits and of the values that they judge.
fn focus_on_limits(series: &Series, values: &mut [f64], limits: (f64, f64)) -> (f64, f64) {
    let spans: Vec<_> = series.limits.iter().map(Limit::span).collect();
    let is_judged = |&(x, y): &(f64, f64)| {
        let is_null = series.unit == Unit::Decibel && y.abs() >= NULL_DB;
        y.is_finite()
            && !is_null
            && spans
                .iter()
                .any(|span| span.is_none_or(|span| number::within(x, span)))
    };
    let judged = series
        .rows()
        .flat_map(Row::points)
        .filter(is_judged)
        .map(|(_, y)| y);
    let (low, high) = number::extent(judged.chain([limits.0, limits.1]).filter(|y| y.is_finite()));
    let room = 3.0 * (high - low).max(0.25 * high.abs());
    if room > 0.0 {
        values
            .iter_mut()
            .for_each(|value| *value = value.clamp(low - room, high + room));
    }
    (low, high)
}

impl Chart {
    /// Makes one series of levels that would hide one another, as S11 and S22 of a symmetric circuit do.
    pub fn merge_coincident(&mut self) {
        for series in std::mem::take(&mut self.series) {
            match self
                .series
                .iter_mut()
                .find(|earlier| earlier.coincides_with(&series))
            {
                Some(earlier) => {
                    earlier.trace.label += &format!(" = {}", series.trace.label);
                    earlier.limits.extend(series.limits);
                }
                None => self.series.push(series),
            }
        }
    }

    /// Groups the series that have values by their axes.
    pub fn panels(&self) -> Vec<Vec<&Series>> {
        let mut panels: Vec<Vec<&Series>> = Vec::new();
        for series in self.series.iter().filter(|own| own.rows().next().is_some()) {
            let shares_axes = |first: &Series| {
                let are_against_frequency = [first, series]
                    .iter()
                    .all(|own| matches!(own.abscissa, Abscissa::Frequency(_)));
                match [first, series].map(Series::is_complex) {
                    [false, false] => {
                        first.trace.quantity == series.trace.quantity
                            && first.unit == series.unit
                            && (are_against_frequency || first.abscissa == series.abscissa)
                    }
                    [one, other] => one && other,
                }
            };
            match panels.iter_mut().find(|panel| shares_axes(panel[0])) {
                Some(panel) => panel.push(series),
                None => panels.push(vec![series]),
            }
        }
        panels
    }

    pub fn has_wide_band(&self) -> bool {
        self.bands.iter().any(|band| band.width_hz > 0.0)
    }

    pub fn is_in_band(&self, hz: f64) -> bool {
        self.bands
            .iter()
            .any(|band| number::within(hz, band.edges_hz()))
    }

    /// Returns the frequencies to which a series is cropped, if it is.
    pub fn crop_hz(&self, series: &Series) -> Option<(f64, f64)> {
        let chosen = self.keys.as_ref().and_then(|keys| keys.x);
        chosen.or_else(|| Some(self.bands[series.trace.band?].edges_hz()))
    }

    /// Fits a y axis to a panel's values, or only to those in the bands.
    pub fn value_range(&self, panel: &[&Series], is_in_bands: bool) -> ValueRange {
        let first = panel[0];
        let has_bands = self.has_wide_band() && matches!(first.abscissa, Abscissa::Frequency(_));
        let mut values = Vec::new();
        let mut required = Vec::new();
        let mut extent = number::extent([]);
        for series in panel {
            let crop_hz = self.crop_hz(series);
            let is_shown = |x: f64| crop_hz.is_none_or(|span_hz| number::within(x, span_hz));
            for limit in &series.limits {
                let points = limit_points(limit, crop_hz.unwrap_or_default()).into_iter();
                required.extend(points.filter(|&(x, _)| is_shown(x)).map(|(_, y)| y));
            }
            for (x, y) in series.rows().flat_map(Row::points) {
                if y.is_finite() && is_shown(x) {
                    extent = including(extent, y);
                }
                let is_in_band = has_bands && self.is_in_band(x);
                if y.is_finite() && is_shown(x) && (is_in_band || !(has_bands && is_in_bands)) {
                    values.push(y);
                    // A resonance inside a band is no outlier.
                    required.extend((is_in_band && first.unit == Unit::Second).then_some(y));
                }
            }
        }
        let required = number::extent(required.into_iter().filter(|value| value.is_finite()));
        let required = match first.trace.goal {
            Some(_) => focus_on_limits(first, &mut values, required),
            None => required,
        };
        ValueRange {
            extent,
            range: first.scale().range(first.unit, &mut values, required),
        }
    }
}
