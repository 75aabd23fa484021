//! What the microstrip elements' tables have in common.

use super::substrate::Substrate;
use crate::base::unit::Unit;
use crate::elements::key::Key;
use crate::elements::kind::{Kind, Wiring};

pub const ON_SUBSTRATE: Kind = Kind {
    substrate_keys: Substrate::KEYS,
    wiring: Wiring::ReciprocalBlock,
    ..Kind::TWO_TERMINAL
};
pub const WIDTH: Key = Key::new("w", Unit::Metre, "width").positive();
pub const LENGTH: Key = Key::new("l", Unit::Metre, "length")
    .not_negative()
    .also(&["len"]);
