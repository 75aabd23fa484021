//! The netlist of a synthesised phase shifter, in ideal lines or in microstrip.

use std::f64::consts::FRAC_PI_2;
use std::path::Path;

use super::synthesis::{BAND_NAMES, Brief, Candidate};
use crate::analysis::figures::BandFigures;
use crate::analysis::sweep::SweepRun;
use crate::base::diagnostic::{Error, Result};
use crate::base::number;
use crate::base::progress::Progress;
use crate::base::unit::Unit;
use crate::circuit::Project;
use crate::elements::microstrip::open;
use crate::elements::microstrip::strip::Strip;
use crate::elements::microstrip::substrate::{self, Substrate};
use crate::elements::{Fallback, Kind, Values, diode};
use crate::netlist::Netlist;
use crate::solver::Method;

const BIAS_STATES: usize = 17;

/// The keys that differ from their defaults.
fn settings(kind: &Kind, values: &[Option<f64>]) -> String {
    let written = kind.keys.iter().zip(values).filter_map(|(key, value)| {
        let value = value.filter(|&value| key.fallback != Fallback::Default(value))?;
        Some(format!(
            " {}={}",
            key.name,
            key.words.get(value as usize).map_or_else(|| key.unit.write(value), |word| (*word).to_owned())
        ))
    });
    written.collect()
}

/// The line and the stub of one branch.
fn lines(brief: &Brief, band: usize, chosen: &Candidate, board: Option<Substrate>) -> Result<[String; 2]> {
    let Some(board) = board else {
        let (name, other) = (BAND_NAMES[band], ["fh", "fl"][band]);
        return Ok([format!("tline z0=z_{name} e=90 f={other}"), format!("open_stub z0=zs_{name} e=90 f={other}")]);
    };
    let frequency_hz = brief.centres_hz[1 - band];
    let sized = |kind: &str, ohm: f64, shortening_m: fn(&Strip) -> f64| {
        let unfit = || Error::new(format!("no microstrip on this substrate has {ohm} Ω"));
        let strip = Strip::with_impedance(board, ohm, frequency_hz).ok_or_else(unfit)?;
        let length_m = (FRAC_PI_2 / strip.wave(frequency_hz).radians_per_m - shortening_m(&strip)).max(0.0);
        let [width, length] = [strip.width_m, length_m].map(|metres| Unit::Metre.write(number::rounded(metres, 5)));
        Ok::<_, Error>(format!("{kind} sub=board w={width} l={length} ; {ohm} ohms"))
    };
    Ok([
        sized("microstrip", chosen.line_ohm, |_| 0.0)?,
        sized("microstrip_open", chosen.stub_ohm, open::end_extension_m)?,
    ])
}

/// `board` has the keys of a substrate.
pub fn text(brief: &Brief, chosen: &[Candidate; 2], board: Option<&[Option<f64>]>) -> Result<String> {
    let [low_hz, high_hz] = brief.centres_hz;
    let hertz = |hz: f64| Unit::Hertz.write(hz);
    let mut out = vec![
        format!(".title Dual-band phase shifter for {} and {}", number::hertz(low_hz), number::hertz(high_hz)),
        "* Written by rtps-sim design. The coupler is ideal: replace it with .use H1 file=\"...\".".to_owned(),
        format!(".param fl={} fh={} vl=0 vh=0", hertz(low_hz), hertz(high_hz)),
        format!(".model varactor diode{}", settings(&diode::KIND, &brief.varactor)),
    ];
    out.extend(board.map(|keys| format!(".model board substrate{}", settings(&substrate::KIND, keys))));
    let mut load = vec![String::new(), ".subckt load in".to_owned()];
    for (band, chosen) in chosen.iter().enumerate() {
        let (name, tag, node, control) = (BAND_NAMES[band], ["Lo", "Hi"][band], ["a", "b"][band], ["vl", "vh"][band]);
        let ((unit, value), [line, stub]) = (
            brief.compensation(band, chosen.stub_ohm),
            lines(brief, band, chosen, board.map(Values).map(Substrate::of))?,
        );
        if board.is_none() {
            out.push(format!(".param z_{name}={} zs_{name}={}", chosen.line_ohm, chosen.stub_ohm));
        }
        out.push(format!(".param comp_{name}={}", unit.write(number::rounded(value, 7))));
        load.extend([
            format!("* Tunes the {name} band; open at the {} band.", BAND_NAMES[1 - band]),
            format!("T{tag} in {node} {line}"),
            format!("S{tag} {node} {stub}"),
            format!("{}{tag} {node} 0 {{comp_{name}}}", if unit == Unit::Henry { "L" } else { "C" }),
            format!("D{tag} 0 {node} varactor vr={control}"),
        ]);
    }
    // Steps of a tenth of a band, over a span of round numbers that holds both bands well.
    let step_hz = if brief.width_hz > 0.0 { brief.width_hz / 10.0 } else { high_hz / 200.0 };
    let round_hz = 10f64.powf(high_hz.log10().floor()) / 2.0;
    let start_hz = ((0.75 * (low_hz - brief.width_hz / 2.0)) / round_hz).floor() * round_hz;
    let stop_hz = ((1.15 * (high_hz + brief.width_hz / 2.0)) / round_hz).ceil() * round_hz;
    let points = (((stop_hz - start_hz) / step_hz).round() as usize).clamp(100, 2_000) + 1;
    let (width, volts) = (hertz(brief.width_hz), format!("lin(0, {}, {BIAS_STATES})", brief.most_bias_v));
    out.extend(load);
    out.push(format!(
        ".ends\n\nH1 in out thru cpl coupler\nX1 thru load\nX2 cpl load\n.port 1 in\n.port 2 out\n\n\
         .freq {} {} {points}\n.band low fl {width}\n.band high fh {width}\n\
         .sweep low_band vl={volts}\n.sweep high_band vh={volts}\n.sweep dual_band zip vl={volts} vh={volts}\n",
        hertz(start_hz),
        hertz(stop_hz)
    ));
    Ok(out.join("\n"))
}

/// The figures of the whole phase shifter that `text` describes, in each band while its own bias is swept.
pub fn score(text: &str) -> Result<Vec<BandFigures>> {
    let project = Project::new(Netlist::parse(Path::new("design.net"), text.to_owned())?, Default::default())?;
    let mut figures = Vec::new();
    for (band, sweep) in project.sweeps.iter().enumerate().take(BAND_NAMES.len()) {
        let run = SweepRun::new(&project, sweep, Method::Planned)?;
        figures.push(run.run(None, &Progress::hidden(), |_, _| {})?.swap_remove(band));
    }
    Ok(figures)
}
