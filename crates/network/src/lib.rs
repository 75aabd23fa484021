//! S-parameter data: renormalisation, interpolation, de-embedding, noise and passivity. Only [`formats`] knows of
//! files.

pub mod assemble;
pub mod conversions;
mod data;
pub mod deembed;
mod entry;
pub mod family;
pub mod formats;
pub mod interp;
pub mod noise;
mod part_code;
pub mod passivity;
pub mod port_extension;
mod port_names;
mod properties;
mod resample;
pub mod spans;

pub use data::{Network, NoisePoint, Provenance, SIMULATED_BY, common_span_hz};
pub use entry::{Entry, port_list, port_text};
pub use part_code::PartCode;
