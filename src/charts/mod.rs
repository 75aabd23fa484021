//! Charts: one specification, drawn as SVG and PNG or handed to the browser.
//!
//! ```text
//! ChartSpec ─┐                      ┌─▶ Figure ──▶ SVG, PNG
//! States ────┼─ Sampler ─▶ Chart ───┤
//! Sources ───┘                      └─▶ LiveCharts ──▶ JSON
//! ```
//!
//! A [`spec`] is queries plus style. The [`sampler`] evaluates it in the chosen [`states`], on the frequencies of
//! [`grid`], and gives a [`chart`]. Both [`figure`] and [`live`] take their colours from the [`palette`] and their
//! ranges from [`scale`], so the charts of one page agree with each other and with its tables.
//!
//! [`goals`] finds a chart for each goal. [`directive`] makes charts of `.plot` lines, with their [`keys`] and
//! [`circles`], [`network`] of S-parameter data, and [`overlay`] of two sets of data and their residual. [`time`] draws TDRs.
//! [`distortion`], [`histogram`] and [`capacitance`] draw what their jobs have already computed.

pub mod capacitance;
pub mod chart;
mod circles;
pub mod directive;
pub mod distortion;
mod figure;
pub mod goals;
mod grid;
pub mod histogram;
mod keys;
pub mod live;
pub mod network;
pub mod overlay;
pub mod palette;
pub mod sampler;
pub mod scale;
mod smith;
pub mod sources;
pub mod spec;
pub mod states;
pub mod time;
