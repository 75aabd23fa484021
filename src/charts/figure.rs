//! A chart as a static figure: its panels, its traces and its legend.

use super::chart::{Abscissa, Chart, Row, Series, limit_points, limit_stroke};
use super::circles;
use super::keys;
use super::palette::{self, Palette};
use super::scale::{self, Scale, x_extent};
use super::smith;
use super::states::StateLabel;
use crate::measure::charts::Limit;
use crate::measure::plot_keys::Labelled;
use rtps_base::unit::Unit;
use rtps_plot::{Axis, Colour, Figure, INK, LegendEntry, Marker, Panel, Point, Stroke, Trace};

const GAP: Point = (f64::NAN, f64::NAN);

/// Colours tell the states apart if any series has several, and otherwise the series.
struct FigureBuilder<'a> {
    chart: &'a Chart,
    palette: &'a mut Palette,
    /// This is empty if the colours are those of the series.
    states: Vec<&'a StateLabel>,
    has_simulation: bool,
}

impl Chart {
    pub fn figure(&self, title: &str, palette: &mut Palette) -> Figure {
        let mut states: Vec<&StateLabel> = Vec::new();
        for state in self
            .series
            .iter()
            .flat_map(Series::rows)
            .filter_map(|row| row.state.as_deref())
        {
            if states.iter().all(|known| known.key != state.key) {
                states.push(state);
            }
        }
        if self
            .series
            .iter()
            .all(|own| own.simulated.len().max(own.measured.len()) < 2)
        {
            states.clear();
        }
        palette.add_states(&states.iter().map(|state| &*state.key).collect::<Vec<_>>());
        let mut builder = FigureBuilder {
            chart: self,
            palette,
            states,
            has_simulation: self.series.iter().any(|own| !own.simulated.is_empty()),
        };
        let mut panels = Vec::new();
        for group in self.panels() {
            if builder.states.is_empty() || group.len() == 1 {
                panels.push(builder.panel(&group, &group[0].trace.quantity));
                continue;
            }
            // The legend has the states, so the axes must tell the series apart.
            for series in group {
                let trace = &series.trace;
                let name = match self.keys.is_some() || trace.label == trace.expression {
                    true => trace.label.clone(),
                    false => format!("{} {}", trace.quantity, trace.label),
                };
                let mut panel = builder.panel(&[series], &name);
                // A user's title of the y axis is the same on each panel.
                if self.keys.as_ref().is_some_and(|own| own.y_label.is_some()) {
                    panel.caption.clone_from(&trace.label);
                }
                panels.push(panel);
            }
        }
        for (panel, letter) in panels
            .iter_mut()
            .zip('a'..)
            .filter(|_| self.style.has_captions)
        {
            panel.caption = format!("({letter}) {}", panel.caption);
        }
        let subtitle = self.subtitle.iter().filter(|part| !part.is_empty());
        let mut figure = Figure {
            name: self.name.clone(),
            title: title.to_owned(),
            subtitle: subtitle.cloned().collect::<Vec<_>>().join(" · "),
            panels,
            legend: builder.legend(),
            notes: self.notes.clone(),
            remark: self.remark.clone(),
            is_requested: self.keys.is_some(),
        };
        if let Some(keys) = &self.keys {
            keys::set_title(&mut figure, keys);
        }
        figure
    }
}

impl FigureBuilder<'_> {
    fn colour(&mut self, series: &Series, row: &Row) -> Colour {
        match &row.state {
            _ if self.states.is_empty() => self.palette.trace(&series.trace),
            Some(state) => self.palette.state(&state.key),
            None => INK,
        }
    }

    /// Returns the strokes of the simulated and the measured rows.
    fn strokes(&self, series: &Series) -> [Stroke; 2] {
        let own = series.trace.stroke;
        match series.abscissa {
            _ if circles::is_circle(series) && !self.has_simulation => [own; 2],
            Abscissa::Parameter {
                is_discrete: true, ..
            } => [Stroke::Dots; 2],
            Abscissa::Parameter { .. } => [own, Stroke::Dots],
            Abscissa::Frequency(_) | Abscissa::Time if self.has_simulation => [own, Stroke::Dashed],
            Abscissa::Frequency(_) | Abscissa::Time => [own; 2],
        }
    }

    /// Names a row apart from the others of its panel. `source` is 0 for the simulation, and 1 for the measurements.
    fn label(&self, series: &Series, row: &Row, source: usize) -> String {
        let state = row.state.as_ref().filter(|_| !self.states.is_empty());
        let has_both = !series.simulated.is_empty() && !series.measured.is_empty();
        // An impedance is drawn as its reflection coefficient.
        let is_mapped = series.unit == Unit::Ohm && !row.imaginary.is_empty();
        let parts = [
            is_mapped.then_some("Γ of"),
            (state.is_none() || !row.imaginary.is_empty()).then_some(&*series.trace.label),
            state.map(|own| &*own.legend),
            has_both.then_some(&*self.chart.source_labels[source]),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    /// Makes a trace of each row. `stroke` overrides the series' own.
    fn traces(
        &mut self,
        group: &[&Series],
        stroke: Option<Stroke>,
        points: impl Fn(&Series, &Row) -> Vec<Point>,
    ) -> Vec<Trace> {
        let mut traces = Vec::new();
        for series in group {
            let sources = [&series.simulated, &series.measured].into_iter();
            for (source, (rows, own)) in sources.zip(self.strokes(series)).enumerate() {
                for row in rows {
                    let colour = self.colour(series, row);
                    let is_locus = matches!(series.abscissa, Abscissa::Frequency(_))
                        && !row.imaginary.is_empty();
                    traces.push(Trace {
                        label: self.label(series, row, source),
                        parameter: is_locus.then(|| ("Frequency (Hz)".to_owned(), row.x.clone())),
                        ..Trace::new(points(series, row), colour, stroke.unwrap_or(own))
                    });
                }
            }
        }
        traces
    }

    fn panel(&mut self, group: &[&Series], name: &str) -> Panel {
        let (chart, first) = (self.chart, group[0]);
        if first.is_complex() {
            return self.smith_panel(group);
        }
        let mut traces = self.traces(group, None, |series, row| match series.scale() {
            Scale::Phase if matches!(series.abscissa, Abscissa::Frequency(_)) => {
                broken_at_jumps(row.points())
            }
            _ => row.points().collect(),
        });
        let mut shaded = Vec::new();
        let x = match &first.abscissa {
            Abscissa::Frequency(axis) => {
                shaded.extend(
                    chart
                        .bands
                        .iter()
                        .map(|band| (band.edges_hz(), band.name.clone())),
                );
                let (low, high) = x_extent(&traces);
                let whole_hz = (low.min(axis.span_hz.0), high.max(axis.span_hz.1));
                Axis::frequency(chart.crop_hz(first).unwrap_or(whole_hz), axis.is_log)
            }
            Abscissa::Time => Axis::exact("Time", Unit::Second, x_extent(&traces)),
            Abscissa::Parameter {
                name,
                unit: Unit::Ratio,
                is_discrete: true,
            } if scale::finite_points(&traces).all(|(x, _)| x.fract() == 0.0) => {
                Axis::counting(name, x_extent(&traces))
            }
            Abscissa::Parameter {
                name,
                unit,
                is_discrete: true,
            } => Axis::around(name, *unit, x_extent(&traces), 0.0),
            Abscissa::Parameter { name, unit, .. } => Axis::exact(name, *unit, x_extent(&traces)),
        };
        for series in group {
            traces.extend(series.limits.iter().map(|limit| Trace {
                label: format!("{} {}", series.trace.label, limit.label),
                ..Trace::limit(
                    limit_points(limit, (x.low, x.high)),
                    limit.is_upper,
                    palette::limit(limit.is_met),
                    limit_stroke(limit),
                )
            }));
        }
        let y = chart.value_range(group, chart.style.zooms_to_bands);
        let mut panel = Panel {
            caption: if chart.style.has_captions { name } else { "" }.to_owned(),
            note: scale::off_scale_note(first.unit, y.extent, y.range),
            x,
            y: Axis::exact(name, first.unit, y.range),
            traces,
            shaded,
            markers: self.markers(group),
            ..Panel::default()
        };
        if let Some(keys) = &chart.keys {
            keys::set_axes(&mut panel, keys);
        }
        panel
    }

    fn markers(&mut self, group: &[&Series]) -> Vec<Marker> {
        let mut markers = Vec::new();
        for series in group {
            let colour = self.colour(series, &Row::default());
            markers.extend(series.markers.iter().map(|marker| Marker {
                at: marker.at,
                text: marker.text.clone(),
                colour,
            }));
        }
        markers
    }

    fn smith_panel(&mut self, group: &[&Series]) -> Panel {
        let chart = self.chart;
        let mut traces = self.traces(group, None, |_, row| smith::locus(chart, row));
        traces.extend(self.traces(group, Some(Stroke::Dots), |_, row| {
            smith::band_centres(chart, row)
        }));
        // Where the legend has the states, nothing else names an expression.
        let is_unnamed = |series: &&&Series| {
            let trace = &series.trace;
            !self.states.is_empty() && (chart.keys.is_some() || trace.label == trace.expression)
        };
        let labels: Vec<&str> = group
            .iter()
            .filter(is_unnamed)
            .map(|series| &*series.trace.label)
            .collect();
        Panel {
            caption: labels.join(", "),
            ..smith::panel(chart, group, traces, self.markers(group))
        }
    }

    fn legend(&mut self) -> Vec<LegendEntry> {
        let chart = self.chart;
        let drawn = chart.panels().concat();
        let Some(first) = drawn.first() else {
            return vec![LegendEntry::heading("no data")];
        };
        let mut legend = Vec::new();
        let keys = chart.keys.as_ref().filter(|keys| !keys.labels.is_empty());
        let labelled = keys.map(|keys| keys.labelled).filter(|_| drawn.len() == 1);
        // The labels of a lone series' sources stand for the series itself.
        let is_by_source = labelled == Some(Labelled::Sources) && self.states.is_empty();
        if is_by_source {
            let colour = self.palette.trace(&first.trace);
            let sources = chart.source_labels.iter().zip(self.strokes(first));
            let shown = sources.take(1 + usize::from(!first.measured.is_empty()));
            legend.extend(shown.map(|(label, stroke)| LegendEntry::new(label, colour, stroke)));
        } else if labelled == Some(Labelled::Expressions) && !self.states.is_empty() {
            legend.push(LegendEntry::heading(&first.trace.label));
        }
        if !self.states.is_empty() && !chart.states_heading.is_empty() {
            legend.push(LegendEntry::heading(&chart.states_heading));
        }
        for state in &self.states {
            legend.push(LegendEntry::new(
                &state.legend,
                self.palette.state(&state.key),
                Stroke::Solid,
            ));
        }
        for series in drawn
            .iter()
            .filter(|_| self.states.is_empty() && !is_by_source)
        {
            let colour = self.palette.trace(&series.trace);
            // "S11" after "S11 = S22" says nothing new.
            let is_listed = |entry: &LegendEntry| {
                entry.text.starts_with(&series.trace.label)
                    && entry.sample.is_some_and(|(own, _)| own == colour)
            };
            if !legend.iter().any(is_listed) {
                let stroke = self.strokes(series)[usize::from(!self.has_simulation)];
                legend.push(LegendEntry::new(&series.trace.label, colour, stroke));
            }
        }
        for series in &drawn {
            // Among several traces, a limit must say whose it is.
            let is_rival = |other: &&Series| other.trace.expression != series.trace.expression;
            let is_named = matches!(series.abscissa, Abscissa::Frequency(_) | Abscissa::Time)
                && drawn.iter().any(is_rival);
            let (low, high) = chart
                .crop_hz(series)
                .unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
            let is_shown = |limit: &&Limit| {
                limit
                    .span()
                    .is_none_or(|(from, to)| from <= high && to >= low)
            };
            for limit in series.limits.iter().filter(is_shown) {
                let label = match is_named {
                    true => format!("{} {}", series.trace.label, limit.label),
                    false => limit.label.clone(),
                };
                if legend.iter().all(|entry| entry.text != label) {
                    let colour = palette::limit(limit.is_met);
                    legend.push(LegendEntry::new(label, colour, limit_stroke(limit)));
                }
            }
        }
        let [simulated, measured] = &chart.source_labels;
        let has_measurements = drawn.iter().any(|series| !series.measured.is_empty());
        if !measured.is_empty() && has_measurements && !is_by_source {
            legend.push(LegendEntry::heading(""));
            if self.has_simulation {
                let [solid, other] = self.strokes(first);
                legend.push(LegendEntry::new(simulated, INK, solid));
                legend.push(LegendEntry::new(measured, INK, other));
            } else {
                legend.push(LegendEntry::heading(measured));
            }
        }
        legend
    }
}

/// Breaks a line of phase where it wraps, rather than drawing the jump.
fn broken_at_jumps(points: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut broken: Vec<Point> = Vec::new();
    for (x, deg) in points {
        if broken
            .last()
            .is_some_and(|(_, last_deg)| (deg - last_deg).abs() > 180.0)
        {
            broken.push(GAP);
        }
        broken.push((x, deg));
    }
    broken
}
