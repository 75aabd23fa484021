//! Ideal parts of a bias network, each a short or an open at RF.

use crate::devices::key::{Key, keys};
use crate::devices::kind::{Artwork, Dc, Kind};
use rtps_base::dual::Dual;
use rtps_base::outline::PartClass;
use rtps_base::unit::Unit;
use rtps_solver::DualDevice;

keys! {
    struct VoltageSource {
        volts: Dual = Key::new("v", Unit::Volt, "voltage").also(&["dc", "vdc"]),
    }
}

keys! {
    struct CurrentSource {
        amperes: Dual = Key::new("i", Unit::Ampere, "current"),
    }
}

pub static SOURCE: Kind = Kind {
    name: "V",
    summary: "A DC voltage source, which is a short circuit at RF. Its short form is V1 bias 0 5V",
    pins: &["plus", "minus"],
    keys: VoltageSource::KEYS,
    dc: Dc::Source(|values| VoltageSource::read(values).volts),
    artwork: Artwork::Supply,
    ..Kind::TWO_TERMINAL
};

pub static CURRENT: Kind = Kind {
    name: "dc_current",
    summary: "A DC current source, which is an open circuit at RF. As in SPICE, the current flows from plus through the source to minus",
    keys: CurrentSource::KEYS,
    dc: Dc::Current(|values| CurrentSource::read(values).amperes),
    build: FEED.build,
    ..SOURCE
};

pub static BLOCK: Kind = Kind {
    name: "dc_block",
    summary: "An ideal DC block. It is an open circuit to the bias, and a short circuit at every swept frequency",
    dc: Dc::Open,
    artwork: Artwork::Part(PartClass::Capacitor),
    ..Kind::TWO_TERMINAL
};

pub static FEED: Kind = Kind {
    name: "dc_feed",
    summary: "An ideal DC feed or RF choke. It is a short circuit to the bias, and an open circuit at every swept frequency",
    build: |_, _| Ok(DualDevice::capacitor(Dual::ZERO)),
    artwork: Artwork::Part(PartClass::Inductor),
    ..Kind::TWO_TERMINAL
};
