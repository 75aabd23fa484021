//! The table that defines an element. Parsing, checking, error messages and the manual all come from it.

use super::microstrip::substrate;
use crate::base::unit::Unit;
use crate::solver::{Device, Impedance};

pub struct Kind {
    pub name: &'static str,
    pub summary: &'static str,
    /// The paper and the valid range, for a model that is not exact.
    pub source: &'static str,
    pub pins: &'static [&'static str],
    pub keys: &'static [Key],
    /// Keys of SPICE's that have no effect on a small signal at the nominal temperature.
    pub ignored_keys: &'static [&'static str],
    /// Whether it takes `sub=`, and the substrate's keys after its own.
    pub on_substrate: bool,
    pub wiring: Wiring,
    pub dc: Dc,
    pub build: Build,
}

pub type Build = fn(Values, &mut Notes) -> Result<Device, Fault>;

/// How the pins join the solver's part.
#[derive(Clone, Copy, PartialEq)]
pub enum Wiring {
    /// An impedance or a line between the two pins.
    Link,
    /// A line from the pin to a node of its own.
    LinkToOpen,
    LinkToGround,
    /// A reciprocal S-matrix with a port on each pin.
    Block,
}

/// What an element is to the bias network.
#[derive(Clone, Copy)]
pub enum Dc {
    Open,
    /// Pairs of pins that are joined.
    Wires(&'static [(usize, usize)]),
    Grounded,
    Resistance(fn(Values) -> Result<f64, Fault>),
    /// The first key is the voltage.
    Source,
    Junction,
}

#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    /// Other simulators' names for it.
    pub aliases: &'static [&'static str],
    pub unit: Unit,
    /// If there are any, the value is the index of one of these.
    pub words: &'static [&'static str],
    pub fallback: Fallback,
    pub bound: Bound,
    /// From this size on a value is likely to be in the wrong unit, and this is the likely one.
    pub doubtful: Option<(f64, &'static str)>,
    pub help: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fallback {
    Required,
    Optional,
    Default(f64),
}

#[derive(Clone, Copy)]
pub enum Bound {
    Any,
    Positive,
    AtLeast(f64),
    Between(f64, f64),
}

/// The value of each key, in the order of the table, with defaults filled in.
#[derive(Clone, Copy)]
pub struct Values<'a>(pub &'a [Option<f64>]);

/// Why some values make no element.
pub type Fault = String;

/// Where a model reports that it is used outside its range.
pub struct Notes {
    pub highest_hz: f64,
    /// A topic, by which a warning is given once, and its text. `None` when nobody listens.
    pub warnings: Option<Vec<(&'static str, String)>>,
}

impl Kind {
    /// What most kinds share.
    pub const TWO_TERMINAL: Self = Self {
        name: "",
        summary: "",
        source: "",
        pins: &["a", "b"],
        keys: &[],
        ignored_keys: &[],
        on_substrate: false,
        wiring: Wiring::Link,
        dc: Dc::Wires(&[(0, 1)]),
        build: |_, _| Ok(Device::Impedance(Impedance::SHORT)),
    };

    pub fn all_keys(&self) -> impl Iterator<Item = &'static Key> + use<> {
        self.keys.iter().chain(if self.on_substrate { substrate::KEYS } else { &[] })
    }

    pub fn key(&self, name: &str) -> Option<(usize, &'static Key)> {
        self.all_keys().enumerate().find(|(_, key)| key.is_called(name))
    }

    /// One key's value by its name; zero if it is absent.
    pub fn value(&self, values: &[Option<f64>], name: &str) -> f64 {
        self.key(name).and_then(|(index, _)| values[index]).unwrap_or_default()
    }

    pub fn is(&self, other: &Kind) -> bool {
        self.name == other.name
    }
}

impl Key {
    pub const fn new(name: &'static str, unit: Unit, help: &'static str) -> Self {
        let doubtful = None;
        Self { name, aliases: &[], unit, words: &[], fallback: Fallback::Required, bound: Bound::Any, doubtful, help }
    }

    pub const fn doubtful_from(self, size: f64, likely_unit: &'static str) -> Self {
        Self { doubtful: Some((size, likely_unit)), ..self }
    }

    pub const fn optional(self) -> Self {
        Self { fallback: Fallback::Optional, ..self }
    }

    pub const fn or(self, default: f64) -> Self {
        Self { fallback: Fallback::Default(default), ..self }
    }

    pub const fn within(self, bound: Bound) -> Self {
        Self { bound, ..self }
    }

    pub const fn positive(self) -> Self {
        self.within(Bound::Positive)
    }

    pub const fn not_negative(self) -> Self {
        self.within(Bound::AtLeast(0.0))
    }

    pub const fn also(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    /// The first word is the default.
    pub const fn choice(name: &'static str, words: &'static [&'static str], help: &'static str) -> Self {
        Self { words, ..Self::new(name, Unit::Ratio, help).or(0.0) }
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name) || self.aliases.iter().any(|alias| alias.eq_ignore_ascii_case(name))
    }

    pub fn check(&self, value: f64) -> Result<(), Fault> {
        let rule = match self.bound {
            Bound::Positive if value <= 0.0 => "positive".to_owned(),
            Bound::AtLeast(least) if value < least => format!("at least {least}"),
            Bound::Between(least, most) if !(least..=most).contains(&value) => format!("from {least} to {most}"),
            _ if value.abs() > 1e30 => "of a usable size".to_owned(),
            _ => return Ok(()),
        };
        Err(format!("`{}` must be {rule}, not {}", self.name, self.unit.show(value, 6)))
    }
}

impl Values<'_> {
    /// The first keys, which may be absent.
    pub fn given<const N: usize>(self) -> [Option<f64>; N] {
        std::array::from_fn(|key| self.0[key])
    }

    /// The first keys, with zero for one that is absent.
    pub fn all<const N: usize>(self) -> [f64; N] {
        self.given().map(Option::unwrap_or_default)
    }
}

impl Notes {
    pub fn silent() -> Self {
        Self { highest_hz: 0.0, warnings: None }
    }

    pub fn warn(&mut self, topic: &'static str, text: impl FnOnce() -> String) {
        if let Some(warnings) = &mut self.warnings {
            warnings.push((topic, text()));
        }
    }

    pub fn expect_within(&mut self, what: &'static str, value: f64, (least, most): (f64, f64)) {
        if !(least..=most).contains(&value) {
            let value = Unit::Ratio.show(value, 3);
            self.warn(what, || format!("{what} is {value}, outside the model's range of {least} to {most}"));
        }
    }
}
