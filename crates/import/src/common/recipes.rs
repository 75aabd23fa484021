//! The pieces of recipes that both simulators need.

use super::site::{Recipe, Site};
use rtps_base::diagnostic::Result;

/// A line's loss and electrical length hold at its `f`, so with this one they are the same at every frequency.
pub const AT_EVERY_FREQUENCY: &str = "f=max(freq,1Hz)";

/// Kinds that have no equivalent: their names, what they are, and what to use.
pub type Refusal = (&'static str, &'static str, &'static str);

pub const USE_DATA: &str = "put its S-parameters in its place, as a Touchstone file";
pub const USE_BIASED_DATA: &str =
    "put its S-parameters at this bias in its place, as a Touchstone file";

pub const fn recipe(
    kinds: &'static str,
    nodes: usize,
    keys: &'static str,
    write: fn(&mut Site) -> Result<()>,
) -> Recipe {
    Recipe {
        kinds,
        nodes: Some(nodes),
        keys,
        write,
    }
}

/// Writes an `L` or a `C` whose `Q` holds at the frequency of the key `at`, and follows one of our laws from there.
pub fn with_q(site: &mut Site, kind: &str, at: &str, law: &str, other_keys: &str) -> Result<()> {
    let loss = match law {
        _ if site.is_zero("Q") => String::new(),
        "constant" => "q=Q qlaw:constant".to_owned(),
        _ => format!("q=Q f={at} qlaw:{law}"),
    };
    let key = kind.to_lowercase();
    site.write(&format!("1 2 {kind} {key}={kind} {loss} {other_keys}"))
}

/// Writes a current source, whose direct current `current` flows through it from the first of `pins` to the second.
pub fn current_source(site: &mut Site, pins: &str, current: &str) -> Result<()> {
    match site.is_zero(current) {
        true => site.leave_out("current source"),
        false => site.write(&format!("{pins} dc_current i={current}")),
    }
}

/// Notes a resistor's temperature, which matters to its noise.
pub fn note_temperature(site: &mut Site) {
    let given = site.part.value("Temp").cloned();
    site.sheet.noise_temperatures.extend(given);
}

/// Returns our `interp` for data that is interpolated by splines or by straight lines, in polar form or not.
pub fn interpolation(is_spline: bool, is_polar: bool) -> &'static str {
    match (is_spline, is_polar) {
        (false, false) => "interp:linear",
        (false, true) => "interp:polar",
        (true, false) => "interp:spline",
        (true, true) => "interp:polar_spline",
    }
}
