//! The plots of a sweep: phase shift and losses against frequency, phase against bias, and the Smith chart.

use super::points::{all_points, broken_at_jumps, joined, x_extent, y_extent};
use super::smith;
use crate::base::number;
use crate::base::unit::Unit;
use crate::output::names;
use crate::plot::{Axis, Figure, INK, LegendEntry, Panel, Point, Stroke, Trace, colour};
use crate::project::Band;
use crate::views::curves::Curves;
use crate::views::view::{Control, View};

/// Past this, a return loss is a null or rounding, and would squeeze the rest of its plot.
const SHOWN_RETURN_LOSS_DB: f64 = 60.0;

pub fn shading(bands: &[Band]) -> Vec<((f64, f64), String)> {
    bands
        .iter()
        .map(|band| (band.edges_hz(), band.name.clone()))
        .collect()
}

fn traces(view: &View, points: impl Fn(&Curves) -> Vec<Point>) -> Vec<Trace> {
    let mut traces = Vec::new();
    for (index, shown) in view.traces.iter().enumerate() {
        let measured_stroke = if shown.simulated.is_some() {
            Stroke::Dashed
        } else {
            Stroke::Solid
        };
        for (curves, stroke) in [
            (&shown.simulated, Stroke::Solid),
            (&shown.measured, measured_stroke),
        ] {
            traces.extend(curves.as_ref().map(|curves| Trace {
                points: points(curves),
                colour: colour(index, view.traces.len()),
                stroke,
            }));
        }
    }
    traces
}

fn is_in_band(view: &View, hz: f64) -> bool {
    view.bands.iter().all(|band| band.width_hz == 0.0)
        || view
            .bands
            .iter()
            .any(|band| number::within(hz, band.edges_hz()))
}

/// The range of y follows what lies in the bands, since between them the curves swing widely.
fn panel(view: &View, traces: Vec<Trace>, y: impl Fn((f64, f64)) -> Axis) -> Panel {
    let simulated = view.traces[0].simulated.as_ref();
    let x = simulated.map_or_else(
        || Axis::exact("Frequency", Unit::Hertz, view.span_hz),
        |curves| Axis::frequency(&curves.frequencies_hz),
    );
    let in_bands = all_points(&traces).filter(|point| is_in_band(view, point.0));
    let y = y(number::extent(in_bands.map(|point| point.1)));
    Panel {
        x,
        y,
        traces,
        shaded: shading(&view.bands),
        ..Panel::default()
    }
}

/// Each with its file's suffix and its name.
fn frequency_panels(view: &View) -> Vec<(&'static str, &'static str, Panel)> {
    let phase_name = if view.traces.len() > 1 {
        "Phase shift"
    } else {
        "Phase"
    };
    let phase = traces(view, |curves| {
        broken_at_jumps(joined(
            &curves.frequencies_hz,
            curves.phase_deg.iter().copied(),
        ))
    });
    let phase = panel(view, phase, |(low, high)| {
        Axis::around(
            phase_name,
            Unit::Degree,
            (low - 0.04 * (high - low), high + 0.08 * (high - low)),
            2.0,
        )
    });
    let loss_name = if view.ports > 1 {
        "Insertion loss"
    } else {
        "Reflection loss"
    };
    let loss = traces(view, |curves| {
        joined(
            &curves.frequencies_hz,
            curves.insertion_loss_db.iter().copied(),
        )
    });
    let loss = panel(view, loss, |(low, high)| {
        let high = high.min(low + 100.0);
        let floor = if low > -1e-9 && low < 0.5 * high.max(0.1) {
            0.0
        } else {
            low - 0.3 * (high - low).max(0.1)
        };
        Axis::exact(
            loss_name,
            Unit::Decibel,
            (floor, high + 0.3 * (high - floor).max(0.1)),
        )
    });
    let mut panels = vec![
        ("phase_shift", phase_name, phase),
        ("insertion_loss", loss_name, loss),
    ];
    if view.ports > 1 {
        let returned = traces(view, |curves| {
            joined(
                &curves.frequencies_hz,
                curves.return_loss_db.iter().copied(),
            )
        });
        let is_off_scale = y_extent(&returned).0 > SHOWN_RETURN_LOSS_DB;
        let top = |high: f64| {
            ((high + 5.0) / 10.0)
                .ceil()
                .clamp(1.0, SHOWN_RETURN_LOSS_DB / 10.0)
                * 10.0
        };
        let mut returned = panel(view, returned, |(low, high)| {
            Axis::exact(
                "Return loss",
                Unit::Decibel,
                (low.floor().min(0.0), top(high)),
            )
        });
        let middle = ((returned.x.low + returned.x.high) / 2.0, 35.0);
        returned.labels.extend(is_off_scale.then(|| {
            (
                middle,
                format!("above {SHOWN_RETURN_LOSS_DB} dB throughout"),
            )
        }));
        panels.push(("return_loss", "Return loss", returned));
    }
    panels
}

fn source_legend(view: &View, measured_stroke: Stroke) -> Vec<LegendEntry> {
    match (
        &view.measured_label,
        view.traces.iter().any(|shown| shown.simulated.is_some()),
    ) {
        (None, _) => Vec::new(),
        (Some(label), false) => vec![LegendEntry::heading(""), LegendEntry::heading(label)],
        (Some(label), true) => {
            vec![
                LegendEntry::heading(""),
                LegendEntry::new("simulated", INK, Stroke::Solid),
                LegendEntry::new(label, INK, measured_stroke),
            ]
        }
    }
}

fn bias_legend(view: &View) -> Vec<LegendEntry> {
    let heading = view.lead.map(|band| {
        LegendEntry::heading(format!(
            "Bias (shift at {})",
            number::with_prefix(view.bands[band].centre_hz, "Hz", 4)
        ))
    });
    let entries = view
        .traces
        .iter()
        .enumerate()
        .filter(|(_, shown)| !shown.bias.is_empty())
        .map(|(index, shown)| {
            let phase = shown
                .phase_deg
                .map(|deg| format!(" ({}°)", number::fixed(deg, 0).replace('-', "−")));
            LegendEntry::new(
                shown.bias.clone() + &phase.unwrap_or_default(),
                colour(index, view.traces.len()),
                Stroke::Solid,
            )
        });
    heading
        .into_iter()
        .chain(entries)
        .chain(source_legend(view, Stroke::Dashed))
        .collect()
}

fn control_panel(control: &Control) -> Panel {
    let mut traces = Vec::new();
    for (bands, stroke) in [
        (&control.simulated, Stroke::Solid),
        (&control.measured, Stroke::Dots),
    ] {
        let trace = |(band, points): (usize, &Vec<Point>)| Trace {
            points: points.clone(),
            colour: colour(band, bands.len()),
            stroke,
        };
        traces.extend(bands.iter().enumerate().map(trace));
    }
    let x = Axis::exact(&control.name, control.unit, x_extent(&traces));
    let y = Axis::around("Phase shift", Unit::Degree, y_extent(&traces), 2.0);
    Panel {
        x,
        y,
        traces,
        ..Panel::default()
    }
}

pub fn subtitle(sweep: &str, subject: &str, remark: &str) -> String {
    let sweep = format!("Sweep {sweep}");
    [&sweep, subject, remark]
        .into_iter()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(" · ")
}

/// The first has all the panels against frequency.
pub fn figures(view: &View, title: &str, remark: &str) -> Vec<Figure> {
    let figure = |suffix: &str, subject: &str, panels, legend| Figure {
        name: [names::for_path(&view.sweep).as_str(), suffix]
            .join(".")
            .trim_end_matches('.')
            .to_owned(),
        title: title.to_owned(),
        subtitle: subtitle(&view.sweep, subject, remark),
        panels,
        legend,
    };
    let panels = frequency_panels(view);
    let lettered = panels
        .iter()
        .zip('a'..)
        .map(|((_, name, panel), letter)| Panel {
            caption: format!("({letter}) {name}"),
            ..panel.clone()
        });
    let mut figures = vec![figure("", "", lettered.collect(), bias_legend(view))];
    figures.extend(
        panels
            .into_iter()
            .map(|(suffix, _, panel)| figure(suffix, "", vec![panel], bias_legend(view))),
    );
    if !view.controls.is_empty() {
        let stroke = if view.controls[0].simulated.is_empty() {
            Stroke::Dots
        } else {
            Stroke::Solid
        };
        let entry = |(index, band): (usize, &Band)| {
            LegendEntry::new(
                format!(
                    "{}, {}",
                    band.name,
                    number::with_prefix(band.centre_hz, "Hz", 4)
                ),
                colour(index, view.bands.len()),
                stroke,
            )
        };
        let legend = view
            .bands
            .iter()
            .enumerate()
            .map(entry)
            .chain(source_legend(view, Stroke::Dots))
            .collect();
        figures.push(figure(
            "phase_vs_bias",
            "",
            view.controls.iter().map(control_panel).collect(),
            legend,
        ));
    }
    let in_bands = |curves: &Curves| {
        let kept = |(&hz, &s11)| {
            if is_in_band(view, hz) {
                s11
            } else {
                num_complex::Complex64::new(f64::NAN, 0.0)
            }
        };
        smith::points(curves.frequencies_hz.iter().zip(&curves.s11).map(kept))
    };
    let centres = |curves: &Curves| {
        let covered = view.bands.iter().filter(|band| {
            number::within(
                band.centre_hz,
                number::extent(curves.frequencies_hz.iter().copied()),
            )
        });
        smith::points(
            covered.map(|band| curves.s11[number::nearest(&curves.frequencies_hz, band.centre_hz)]),
        )
    };
    let marks = traces(view, centres).into_iter().map(|trace| Trace {
        stroke: Stroke::Dots,
        ..trace
    });
    let subject = if view.bands.is_empty() {
        "S11"
    } else {
        "S11 in the bands, with dots at their centres"
    };
    figures.push(figure(
        "smith",
        subject,
        vec![smith::panel(
            traces(view, in_bands).into_iter().chain(marks).collect(),
        )],
        bias_legend(view),
    ));
    figures
}
