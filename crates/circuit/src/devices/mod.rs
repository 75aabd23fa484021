//! The built-in elements. Each file holds one kind: its pins, keys, valid range, source and equations.

mod key;
mod kind;
pub mod lumped;
pub mod nport;
pub mod planar;
pub mod semiconductor;
pub mod tline;

pub use key::{Arity, Bound, Fallback, Key, Values};
pub use kind::{Artwork, Dc, Kind, MAX_STRIPS, Notes, PART_LAYOUT_KEYS, Wiring};

pub static KINDS: &[&Kind] = &[
    &lumped::resistor::KIND,
    &lumped::inductor::KIND,
    &lumped::capacitor::KIND,
    &tline::ideal::LINE,
    &tline::ideal::OPEN_STUB,
    &tline::ideal::SHORT_STUB,
    &tline::ideal::FLOATING,
    &tline::coupled::KIND,
    &tline::coax::KIND,
    &nport::coupler::KIND,
    &nport::splitter::KIND,
    &nport::circulator::KIND,
    &nport::attenuator::KIND,
    &nport::amplifier::KIND,
    &lumped::transformer::KIND,
    &lumped::switch::KIND,
    &lumped::controlled::VCVS,
    &lumped::controlled::VCCS,
    &lumped::controlled::CCCS,
    &lumped::controlled::CCVS,
    &semiconductor::diode::KIND,
    &planar::microstrip::line::KIND,
    &planar::microstrip::open::KIND,
    &planar::microstrip::step::KIND,
    &planar::microstrip::bend::KIND,
    &planar::microstrip::tee::KIND,
    &planar::microstrip::coupled::KIND,
    &planar::microstrip::multi::KIND,
    &planar::microstrip::gap::KIND,
    &planar::microstrip::taper::KIND,
    &planar::microstrip::radial::KIND,
    &planar::microstrip::cross::KIND,
    &planar::microstrip::curve::KIND,
    &planar::microstrip::pad::KIND,
    &planar::microstrip::via::KIND,
    &planar::gcpw::KIND,
    &planar::cpw::KIND,
    &planar::stripline::KIND,
    &planar::stripline_coupled::KIND,
    &tline::launch::KIND,
    &lumped::ideal_bias::SOURCE,
    &lumped::ideal_bias::CURRENT,
    &lumped::ideal_bias::BLOCK,
    &lumped::ideal_bias::FEED,
];

pub fn find(name: &str) -> Option<&'static Kind> {
    KINDS
        .iter()
        .copied()
        .find(|kind| kind.name.eq_ignore_ascii_case(name))
}
