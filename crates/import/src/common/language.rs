//! What a simulator's formulas may hold, and how we write each of those things.

use rtps_base::number;
use rtps_base::unit::Unit;

/// The meaning of the letters after a value.
#[derive(Clone, Copy)]
pub enum Suffix {
    /// The value is multiplied by `factor` × 10^`exponent`.
    Scale {
        factor: f64,
        exponent: i32,
        unit: Option<Unit>,
    },
    /// The value is a level, which stands for a power ratio times 10^`exponent`.
    Level { exponent: i32 },
}

impl Suffix {
    pub const fn power(exponent: i32, unit: Option<Unit>) -> Self {
        Self::Scale {
            factor: 1.0,
            exponent,
            unit,
        }
    }

    /// Reads the lengths that have no prefix. Whole factors keep a decimal number exact.
    pub fn length(word: &str) -> Option<Self> {
        let (factor, exponent) = match word {
            "mil" | "mils" => (254.0, -7),
            "in" => (254.0, -4),
            "ft" => (3048.0, -4),
            "yd" => (9144.0, -4),
            "cm" => (1.0, -2),
            _ => return None,
        };
        Some(Self::Scale {
            factor,
            exponent,
            unit: Some(Unit::Metre),
        })
    }

    /// Reads a unit, a prefix, or a prefix and a unit. A lone `m` is milli in both simulators.
    pub fn prefixed(word: &str, prefixes: &[(&str, i32)]) -> Option<Self> {
        let with_prefix = SI_PREFIXES
            .iter()
            .chain(prefixes)
            .find_map(|(prefix, exponent)| {
                Some(Self::power(
                    *exponent,
                    unit_named(word.strip_prefix(prefix)?)?,
                ))
            });
        with_prefix.or_else(|| Some(Self::power(0, unit_named(word)?)))
    }

    pub fn applied(self, value: f64) -> (f64, Option<Unit>) {
        match self {
            Self::Scale {
                factor: 1.0,
                exponent,
                unit,
            } => (number::shift_decimal(value, exponent), unit),
            Self::Scale {
                factor,
                exponent,
                unit,
            } => {
                let product = number::rounded(value * factor, 15);
                (number::shift_decimal(product, exponent), unit)
            }
            Self::Level { exponent } => {
                let ratio = 10f64.powf(value / 10.0);
                (number::shift_decimal(ratio, exponent), None)
            }
        }
    }
}

const SI_PREFIXES: [(&str, i32); 12] = [
    ("T", 12),
    ("G", 9),
    ("M", 6),
    ("k", 3),
    ("m", -3),
    ("u", -6),
    ("µ", -6),
    ("μ", -6),
    ("n", -9),
    ("p", -12),
    ("f", -15),
    ("a", -18),
];

/// Returns `Some(None)` for no unit, and for one that our language lacks.
fn unit_named(word: &str) -> Option<Option<Unit>> {
    Some(Some(match word {
        "Hz" | "hz" | "HZ" => Unit::Hertz,
        "Ohm" | "Ohms" | "ohm" | "ohms" | "Ω" => Unit::Ohm,
        "H" | "h" => Unit::Henry,
        "F" | "f" => Unit::Farad,
        "s" | "sec" => Unit::Second,
        "m" | "meter" | "meters" | "metre" | "metres" => Unit::Metre,
        "V" => Unit::Volt,
        "" | "S" | "A" | "W" => return Some(None),
        _ => return None,
    }))
}

pub struct Language {
    pub suffix: fn(&str) -> Option<Suffix>,
    /// Whether a name or a bracket may have a suffix, as a number may.
    pub scales_anything: bool,
    /// Each built-in name that a parameter may use, and our expression for it.
    pub constants: &'static [(&'static str, &'static str)],
    /// Each name that only an analysis gives, and our expression for it.
    pub results: &'static [(&'static str, &'static str)],
    /// Each function, as `name/arguments`, and our expression for it, in which the arguments are `a`, `b` and `c`.
    pub functions: &'static [(&'static str, &'static str)],
}

/// The functions that mean the same in every language, with the operators that ours lacks.
pub const FUNCTIONS: &[(&str, &str)] = &[
    ("!=/2", "1 - (a == b)"),
    ("&&/2", "if(a, 1 - (b == 0), 0)"),
    ("||/2", "if(a, 1, 1 - (b == 0))"),
    ("!/1", "a == 0"),
    ("sqrt/1", "sqrt(a)"),
    ("exp/1", "exp(a)"),
    ("ln/1", "ln(a)"),
    ("log10/1", "log10(a)"),
    ("pow/2", "a^b"),
    ("abs/1", "abs(a)"),
    ("mag/1", "mag(a)"),
    ("real/1", "real(a)"),
    ("imag/1", "imag(a)"),
    ("conj/1", "conj(a)"),
    ("dB/1", "db(a)"),
    ("db/1", "db(a)"),
    ("phase/1", "phase(a)"),
    ("polar/2", "a*exp(1j*b*pi/180)"),
    ("min/1", "min(a)"),
    ("max/1", "max(a)"),
    ("min/2", "min(a, b)"),
    ("max/2", "max(a, b)"),
    ("floor/1", "floor(a)"),
    ("ceil/1", "-floor(-a)"),
    ("round/1", "round(a)"),
    ("sin/1", "sin(a)"),
    ("cos/1", "cos(a)"),
    ("tan/1", "tan(a)"),
    ("cot/1", "1/tan(a)"),
    ("sinh/1", "(exp(a) - exp(-a))/2"),
    ("cosh/1", "(exp(a) + exp(-a))/2"),
    ("tanh/1", "1 - 2/(exp(2*a) + 1)"),
    ("atan/1", "atan(a)"),
    ("asin/1", "2*atan(a/(1 + sqrt(1 - a^2)))"),
    ("acos/1", "pi/2 - 2*atan(a/(1 + sqrt(1 - a^2)))"),
];

/// Edwards and Sinsky's μ′. These spell out each entry, since a design may have a parameter called `S12`.
pub const SOURCE_MU: &str =
    "(1 - mag(s(2,2))^2)/(mag(s(1,1) - stab_delta*conj(s(2,2))) + mag(s(1,2)*s(2,1)))";
/// Bodway's B1.
pub const STABILITY_MEASURE: &str = "1 + mag(s(1,1))^2 - mag(s(2,2))^2 - mag(stab_delta)^2";

pub fn look_up(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    let found = table.iter().find(|(own, _)| *own == name);
    found.map(|(_, ours)| *ours)
}
