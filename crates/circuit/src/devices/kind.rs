//! The table that defines an element. Parsing, checking, error messages and the manual all come from it.

use super::key::{Arity, Fallback, Fault, Key, Values};
use rtps_base::dual::Dual;
use rtps_base::outline::{Outline, PartClass};
use rtps_base::unit::Unit;
use rtps_solver::DualDevice;

/// The cross-section of this many strips takes about a tenth of a second, and the time grows with the cube.
pub const MAX_STRIPS: usize = 24;

pub struct Kind {
    pub name: &'static str,
    pub summary: &'static str,
    /// The paper and the valid range, for a model that is not exact.
    pub source: &'static str,
    pub pins: &'static [&'static str],
    pub keys: &'static [Key],
    /// SPICE keys that are accepted and ignored, since they have no effect on a small signal at the nominal
    /// temperature.
    pub ignored_keys: &'static [&'static str],
    /// The keys of the substrate model that `sub=` names. Their values follow those of `keys`.
    pub substrate_keys: &'static [Key],
    pub wiring: Wiring,
    pub dc: Dc,
    pub build: Build,
    pub artwork: Artwork,
}

/// The keys of a soldered part that only the layout reads. Any other element takes only the first.
pub const PART_LAYOUT_KEYS: [&str; 4] = ["side", "package", "footprint", "pads"];

pub type Build = fn(Values, &mut Notes) -> Result<DualDevice, Fault>;

/// What an element becomes on a board.
#[derive(Clone, Copy)]
pub enum Artwork {
    /// Copper with this outline.
    Printed(fn(Values) -> Result<Outline, Fault>),
    /// A soldered part. A block has no default package.
    Part(PartClass),
    /// Solder pads for the wires from a supply.
    Supply,
    /// Nothing, since it is off the board at a port.
    Connector,
    /// It cannot be laid out. The text says what to use instead.
    Missing(&'static str),
}

/// How an element's pins connect to the solver's part.
#[derive(Clone, Copy, PartialEq)]
pub enum Wiring {
    /// An impedance or a line between the two pins.
    Link,
    /// A link, unless its last key chooses a word other than the default. It is then a reciprocal block.
    LinkByDefault,
    /// A line from the pin to an open internal node.
    LinkToOpen,
    LinkToGround,
    /// A symmetric S-matrix with a port on each pin. The solver computes only half of it.
    ReciprocalBlock,
    /// Any S-matrix with a port on each pin.
    Block,
    /// The MNA stamp of a controlled source.
    Stamp,
}

/// An element's DC model, for the bias network.
#[derive(Clone, Copy)]
pub enum Dc {
    Open,
    /// Short circuits between these pairs of pins.
    Wires(&'static [(usize, usize)]),
    Grounded,
    Resistance(fn(Values) -> Result<Dual, Fault>),
    /// A voltage source. The function gives its voltage.
    Source(fn(Values) -> Dual),
    /// A current source. The function gives the current through it.
    Current(fn(Values) -> Dual),
    Junction,
    /// A controlled source, whose own model gives its DC behaviour.
    Controlled,
    /// A controlled source whose last two pins are the short circuit in which it senses a current.
    CurrentControlled,
}

/// Collects a model's warnings that it is used outside its valid range.
pub struct Notes {
    pub highest_hz: f64,
    /// This is `None` when warnings are not wanted, so that a model can skip its checks.
    pub warnings: Option<Vec<Note>>,
}

pub struct Note {
    /// Each part gets at most one warning on a topic.
    pub topic: &'static str,
    pub text: String,
}

impl Kind {
    /// The defaults from which most kinds are defined.
    pub const TWO_TERMINAL: Self = Self {
        name: "",
        summary: "",
        source: "",
        pins: &["a", "b"],
        keys: &[],
        ignored_keys: &[],
        substrate_keys: &[],
        wiring: Wiring::Link,
        dc: Dc::Wires(&[(0, 1)]),
        build: |_, _| Ok(DualDevice::resistor(Dual::ZERO)),
        artwork: Artwork::Part(PartClass::Block),
    };

    /// Returns the keys that it takes for the layout alone.
    pub fn layout_keys(&self) -> &'static [&'static str] {
        match self.artwork {
            Artwork::Part(_) => &PART_LAYOUT_KEYS,
            _ => &PART_LAYOUT_KEYS[..1],
        }
    }

    pub fn all_keys(&self) -> impl Iterator<Item = &'static Key> + use<> {
        self.keys.iter().chain(self.substrate_keys)
    }

    /// Returns its own keys as a user sees them, with each list once.
    pub fn listed_keys(&self) -> impl Iterator<Item = &'static Key> + use<> {
        self.keys.iter().filter(|key| key.arity != Arity::Continued)
    }

    /// Whether it has any number of strips, with two pins for each.
    pub fn has_strips(&self) -> bool {
        self.keys.iter().any(|key| key.arity == Arity::EachStrip)
    }

    pub fn is_controlled_source(&self) -> bool {
        self.wiring == Wiring::Stamp
    }

    pub fn is_on_substrate(&self) -> bool {
        !self.substrate_keys.is_empty()
    }

    pub fn key(&self, name: &str) -> Option<(usize, &'static Key)> {
        self.all_keys()
            .enumerate()
            .find(|(_, key)| key.is_called(name))
    }

    /// Returns the value of each key: the one given by name, or else the one in `base`, or else the default.
    pub fn values(
        &self,
        given: &[(String, f64)],
        base: &[Option<Dual>],
    ) -> Result<Vec<Option<Dual>>, Fault> {
        if let Some((unknown, _)) = given.iter().find(|(name, _)| self.key(name).is_none()) {
            return Err(format!("the {} has no key `{unknown}`", self.name));
        }
        let mut values = Vec::new();
        for (index, key) in self.keys.iter().enumerate() {
            let named = given
                .iter()
                .rfind(|(name, _)| key.is_called(name))
                .map(|&(_, value)| Dual::fixed(value));
            let value = named.or(base.get(index).copied().flatten());
            values.push(match (value, key.fallback) {
                (Some(value), _) => key.check(value.value).map(|()| Some(value))?,
                (None, Fallback::Default(value)) => Some(value.into()),
                (None, Fallback::Optional) => None,
                (None, Fallback::Required) => {
                    return Err(format!(
                        "the {} needs --{}: its {}",
                        self.name, key.name, key.help
                    ));
                }
            });
        }
        Ok(values)
    }

    pub fn is(&self, other: &Kind) -> bool {
        self.name == other.name
    }
}

impl Notes {
    pub fn silent() -> Self {
        Self {
            highest_hz: 0.0,
            warnings: None,
        }
    }

    pub fn warn(&mut self, topic: &'static str, text: impl FnOnce() -> String) {
        if let Some(warnings) = &mut self.warnings {
            warnings.push(Note {
                topic,
                text: text(),
            });
        }
    }

    pub fn expect_within(
        &mut self,
        what: &'static str,
        Dual { value, .. }: Dual,
        (least, most): (f64, f64),
    ) {
        if !(least..=most).contains(&value) {
            self.warn(what, || {
                let value = Unit::Ratio.show(value, 3);
                let range = if most.is_finite() {
                    format!("{least} to {most}")
                } else {
                    format!("{least} or more")
                };
                format!("{what} is {value}, outside the model's range of {range}")
            });
        }
    }
}
