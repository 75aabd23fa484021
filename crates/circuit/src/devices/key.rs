//! An element's keys, and the struct through which its equations read them by name.

use rtps_base::dual::Dual;
use rtps_base::unit::Unit;

#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    /// Other simulators' names for it.
    pub aliases: &'static [&'static str],
    pub unit: Unit,
    /// If this list is not empty, the key takes one of its words, and the value is that word's index.
    pub words: &'static [&'static str],
    pub fallback: Fallback,
    pub bound: Bound,
    /// The magnitude from which a value is probably in the wrong unit, and the unit that was probably meant.
    pub doubtful: Option<(f64, &'static str)>,
    /// Whether the model jumps, or has an infinite derivative, as the value leaves zero.
    pub is_abrupt_at_zero: bool,
    pub help: &'static str,
    pub arity: Arity,
}

/// How many values a key takes. A list fills consecutive keys of the table, which all have its name.
#[derive(Clone, Copy, PartialEq)]
pub enum Arity {
    One,
    /// The key starts a list with a value for each strip.
    EachStrip,
    /// The key starts a list with a value for each gap between two strips.
    EachGap,
    /// The key holds a later value of a list.
    Continued,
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
    ZeroOrOne,
}

/// The value of each key, in the order of the table, with defaults filled in.
#[derive(Clone, Copy)]
pub struct Values<'a>(pub &'a [Option<Dual>]);

/// The reason why an element cannot be built from some values.
pub type Fault = String;

/// The reference impedance of an ideal matched part.
pub const MATCHED_TO: Key = Key::new(
    "z0",
    Unit::Ohm,
    "reference impedance, to which it is matched",
)
.or(50.0)
.positive();

impl Key {
    pub const fn new(name: &'static str, unit: Unit, help: &'static str) -> Self {
        let doubtful = None;
        Self {
            name,
            aliases: &[],
            unit,
            words: &[],
            fallback: Fallback::Required,
            bound: Bound::Any,
            doubtful,
            is_abrupt_at_zero: false,
            help,
            arity: Arity::One,
        }
    }

    pub const fn with_arity(self, arity: Arity) -> Self {
        Self { arity, ..self }
    }

    pub const fn doubtful_from(self, size: f64, likely_unit: &'static str) -> Self {
        Self {
            doubtful: Some((size, likely_unit)),
            ..self
        }
    }

    pub const fn abrupt_at_zero(self) -> Self {
        Self {
            is_abrupt_at_zero: true,
            ..self
        }
    }

    pub const fn optional(self) -> Self {
        Self {
            fallback: Fallback::Optional,
            ..self
        }
    }

    pub const fn or(self, default: f64) -> Self {
        Self {
            fallback: Fallback::Default(default),
            ..self
        }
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

    /// Makes a key that takes one of some words. The first word is the default.
    pub const fn choice(
        name: &'static str,
        words: &'static [&'static str],
        help: &'static str,
    ) -> Self {
        Self {
            words,
            ..Self::new(name, Unit::Ratio, help).or(0.0)
        }
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
            || self
                .aliases
                .iter()
                .any(|alias| alias.eq_ignore_ascii_case(name))
    }

    pub fn check(&self, value: f64) -> Result<(), Fault> {
        let rule = match self.bound {
            Bound::ZeroOrOne if value != 0.0 && value != 1.0 => "0 or 1".to_owned(),
            Bound::Positive if value <= 0.0 => "positive".to_owned(),
            Bound::AtLeast(least) if value < least => format!("at least {least}"),
            Bound::Between(least, most) if !(least..=most).contains(&value) => {
                format!("from {least} to {most}")
            }
            _ if value.abs() > 1e30 || value.is_nan() => "of a usable size".to_owned(),
            _ => return Ok(()),
        };
        Err(format!(
            "`{}` must be {rule}, not {}",
            self.name,
            self.unit.show(value, 6)
        ))
    }
}

/// The type of a field that holds a key's value.
pub trait Field {
    const MAY_BE_ABSENT: bool;

    fn from_value(value: Option<Dual>) -> Self;
}

impl Field for Dual {
    const MAY_BE_ABSENT: bool = false;

    /// A required key is absent only from an element that data replaces.
    fn from_value(value: Option<Dual>) -> Self {
        value.unwrap_or_default()
    }
}

impl Field for Option<Dual> {
    const MAY_BE_ABSENT: bool = true;

    fn from_value(value: Option<Dual>) -> Self {
        value
    }
}

/// Defines a struct with a field for each key, its table `KEYS`, and `read`, which fills it from [`Values`].
///
/// The field of an optional key must be an `Option<Dual>`, and any other a `Dual`. The compiler checks that.
macro_rules! keys {
    ($visibility:vis struct $name:ident { $($field:ident: $type:ty = $key:expr,)+ }) => {
        #[derive(Clone, Copy)]
        $visibility struct $name {
            $(pub $field: $type,)+
        }

        impl $name {
            pub const KEYS: &'static [$crate::devices::key::Key] = &[$($key),+];

            pub fn read(values: $crate::devices::key::Values) -> Self {
                use $crate::devices::key::{Fallback, Field};
                $(const { assert!(matches!($key.fallback, Fallback::Optional) == <$type>::MAY_BE_ABSENT) };)+
                let mut values = values.0.iter().copied();
                Self { $($field: Field::from_value(values.next().flatten()),)+ }
            }
        }
    };
}
pub(super) use keys;
