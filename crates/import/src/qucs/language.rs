//! The units, the names and the functions of Qucs's equations.

use crate::common::language::{Language, SOURCE_MU, STABILITY_MEASURE, Suffix};

pub static LANGUAGE: Language = Language {
    suffix,
    scales_anything: false,
    constants: &[
        ("pi", "pi"),
        ("e", "exp(1)"),
        ("kB", "1.380649e-23"),
        ("q", "1.602176634e-19"),
        ("j", "1j"),
        ("i", "1j"),
    ],
    results: &[
        ("frequency", "freq"),
        ("F", "10^(nf/10)"),
        ("Fmin", "10^(nf_min/10)"),
        ("Sopt", "gamma_opt"),
        ("Rn", "rn"),
        ("Rollet(S)", "stab_k"),
        ("StabFactor(S)", "stab_k"),
        ("Mu(S)", "stab_mu"),
        ("Mu2(S)", SOURCE_MU),
        ("StabMeasure(S)", STABILITY_MEASURE),
    ],
    functions: &[
        ("sqr/1", "a^2"),
        ("norm/1", "mag(a)^2"),
        ("log2/1", "ln(a)/ln(2)"),
        ("arg/1", "phase(a)*pi/180"),
        ("angle/1", "phase(a)*pi/180"),
        ("unwrap/1", "unwrap(a*180/pi)*pi/180"),
        // These three are ngspice's, in Qucs-S.
        ("v/1", "a"),
        ("ph/1", "phase(a)*pi/180"),
        ("cph/1", "unwrap(phase(a))*pi/180"),
        ("deg2rad/1", "a*pi/180"),
        ("rad2deg/1", "a*180/pi"),
        ("arctan/1", "atan(a)"),
        ("arcsin/1", "2*atan(a/(1 + sqrt(1 - a^2)))"),
        ("arccos/1", "pi/2 - 2*atan(a/(1 + sqrt(1 - a^2)))"),
        ("hypot/2", "sqrt(mag(a)^2 + mag(b)^2)"),
        ("sign/1", "(a > 0) - (a < 0)"),
        ("avg/1", "mean(a)"),
        ("rms/1", "rms(a)"),
        ("dbm2w/1", "10^(a/10)/1000"),
        ("w2dbm/1", "10*log10(1000*a)"),
        ("rtoswr/1", "vswr(a)"),
        ("rtoz/1", "50*(1 + a)/(1 - a)"),
        ("rtoz/2", "b*(1 + a)/(1 - a)"),
        ("rtoy/1", "(1 - a)/(1 + a)/50"),
        ("rtoy/2", "(1 - a)/(1 + a)/b"),
        ("ztor/1", "(a - 50)/(a + 50)"),
        ("ztor/2", "(a - b)/(a + b)"),
    ],
};

/// A lone `K` is not read: it is kelvin to Qucsator, and kilo to the SPICEs that Qucs-S also drives.
fn suffix(word: &str) -> Option<Suffix> {
    match word {
        "dB" => Some(Suffix::Level { exponent: 0 }),
        "K" => None,
        "dBm" => Some(Suffix::Level { exponent: -3 }),
        _ => Suffix::length(word).or_else(|| {
            Suffix::prefixed(
                word,
                &[("K", 3), ("Meg", 6), ("meg", 6), ("P", 15), ("E", 18)],
            )
        }),
    }
}
