//! The values of `.freq`, `.port` and `.band`.

use super::band::Band;
use super::series::Room;
use super::{series, slips};
use crate::base::diagnostic::Result;
use crate::base::unit::Unit;
use crate::base::{limits, number};
use crate::netlist;
use crate::netlist::{Expr, Netlist, Sources};
use crate::params::Compiler;
use crate::solver::REFERENCE_OHM;

pub fn frequencies_hz<'a>(netlist: &'a Netlist, compiler: &mut Compiler<'a>) -> Result<Vec<f64>> {
    let Some((written, span)) = &netlist.frequencies else {
        let problem = netlist.sources.lacks("there are no frequencies");
        return Err(problem
            .help("add a line such as .freq 1GHz 3GHz 201")
            .into());
    };
    let most = limits::FREQUENCY_POINTS;
    let room = Room {
        most,
        message: format!("this is past the limit of {most} frequencies"),
    };
    let values =
        series::expand(written, Some(Unit::Hertz), room, compiler, &netlist.sources)?.values;
    if !values
        .iter()
        .all(|hz| (0.0..=limits::FREQUENCY_HZ).contains(hz))
    {
        let span_hz = number::hertz_span((0.0, limits::FREQUENCY_HZ));
        return Err(netlist
            .sources
            .at(
                *span,
                format!("frequencies must lie within the limits of {span_hz}"),
            )
            .into());
    }
    let frequencies_hz = number::sorted_distinct(values);
    compiler
        .warnings
        .extend(slips::of_frequencies(netlist, &frequencies_hz, *span));
    Ok(frequencies_hz)
}

/// The netlist's ports must be in the order of their numbers.
pub fn references_ohm<'a>(netlist: &'a Netlist, compiler: &mut Compiler<'a>) -> Result<Vec<f64>> {
    if netlist.ports.is_empty() {
        return Err(netlist
            .sources
            .lacks("the circuit has no port")
            .help("add a line such as .port 1 in")
            .into());
    }
    let mut references_ohm = Vec::new();
    for (number, port) in (1..).zip(&netlist.ports) {
        if port.number != number {
            let message = format!("there is a port {} but no port {number}", port.number);
            return Err(netlist.sources.at(port.span, message).into());
        }
        references_ohm.push(match &port.z0 {
            Some(z0) => reference_ohm(z0, compiler, &netlist.sources)?,
            None => REFERENCE_OHM,
        });
    }
    Ok(references_ohm)
}

fn reference_ohm<'a>(z0: &'a Expr, compiler: &mut Compiler<'a>, sources: &Sources) -> Result<f64> {
    let (ohm, _) = compiler.constant(z0, Some(Unit::Ohm))?;
    if !(1e-3..=1e9).contains(&ohm) {
        return Err(sources
            .at(z0.span, "a port's z0 must be positive: from 1 mΩ to 1 GΩ")
            .into());
    }
    Ok(ohm)
}

pub fn band<'a>(
    written: &'a netlist::Band,
    compiler: &mut Compiler<'a>,
    sources: &Sources,
) -> Result<Band> {
    let (centre_hz, _) = compiler.constant(&written.centre, Some(Unit::Hertz))?;
    let (width_hz, _) = compiler.constant(&written.width, Some(Unit::Hertz))?;
    let band = Band::new(&written.name.text, centre_hz, width_hz);
    if !band.is_in_range() {
        let problem = sources.at(
            written.width.span,
            format!("this band is {}", number::hertz_span(band.edges_hz())),
        );
        return Err(problem.help("write .band NAME centre width").into());
    }
    if let Some(slip) = slips::of_band(&band, " ").filter(|_| !compiler.warnings.is_full()) {
        compiler
            .warnings
            .push(slip.or_located_as(&sources.at(written.centre.span.to(written.width.span), "")));
    }
    Ok(band)
}
