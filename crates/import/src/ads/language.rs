//! The scale factors, the names and the functions of ADS's variables and measurement equations.

use crate::common::language::{Language, SOURCE_MU, STABILITY_MEASURE, Suffix};

pub static LANGUAGE: Language = Language {
    suffix,
    scales_anything: true,
    constants: &[
        ("pi", "pi"),
        ("e", "exp(1)"),
        ("j", "1j"),
        ("freq", "freq"),
        ("omega", "2*pi*freq"),
        ("c0", "299792458"),
        ("e0", "8.8541878128e-12"),
        ("u0", "1.25663706212e-6"),
        ("ln10", "ln(10)"),
        ("boltzmann", "1.380649e-23"),
        ("qelectron", "1.602176634e-19"),
        ("yes", "1"),
        ("no", "0"),
    ],
    results: &[
        ("NFmin", "nf_min"),
        ("Sopt", "gamma_opt"),
        ("Rn", "rn"),
        ("stab_fact(S)", "stab_k"),
        ("mu(S)", "stab_mu"),
        ("mu_prime(S)", SOURCE_MU),
        ("stab_meas(S)", STABILITY_MEASURE),
        ("max_gain(S)", "max_gain"),
    ],
    functions: &[
        ("log/1", "log10(a)"),
        ("sqr/1", "a^2"),
        ("complex/2", "a + 1j*b"),
        ("cmplx/2", "a + 1j*b"),
        ("dbpolar/2", "10^(a/20)*exp(1j*b*pi/180)"),
        ("dbmtow/1", "10^(a/10)/1000"),
        ("phasedeg/1", "phase(a)"),
        ("phaserad/1", "phase(a)*pi/180"),
        ("rad/1", "a*pi/180"),
        ("deg/1", "a*180/pi"),
        ("int/1", "if(a < 0, -floor(-a), floor(a))"),
        ("sgn/1", "(a > 0) - (a < 0)"),
        ("unwrap/1", "unwrap(a)"),
        ("mean/1", "mean(a)"),
        ("vswr/1", "vswr(a)"),
        ("zin/1", "50*(1 + a)/(1 - a)"),
        ("zin/2", "(conj(b) + b*a)/(1 - a)"),
        ("yin/1", "(1 - a)/(1 + a)/50"),
        ("yin/2", "(1 - a)/(conj(b) + b*a)"),
        ("zopt/2", "(conj(b) + b*a)/(1 - a)"),
    ],
};

/// To ADS, `dB` and `deg` only say what a number is.
fn suffix(word: &str) -> Option<Suffix> {
    match word {
        "dB" | "deg" | "_" => Some(Suffix::power(0, None)),
        _ => Suffix::length(word).or_else(|| Suffix::prefixed(word, &[("K", 3)])),
    }
}
