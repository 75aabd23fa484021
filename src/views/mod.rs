//! Which states and frequencies are drawn, and the values there.
//!
//! A phase shifter gets a [`view`] of its [`curves`], and any other circuit the ones [`suited`] to it. The [`explorer`]
//! has either for the report's sliders. All are solved afresh, at the frequencies of [`display`]. [`bench`] brings in
//! the measurements.

pub mod bench;
pub mod curves;
pub mod display;
pub mod explorer;
pub mod suited;
pub mod view;
