//! The command line. Each command's file parses its flags, calls one job, and prints the result.
//!
//! It is a client of the library like any other, so it names only `rtps_sim`'s public items. `tests/cli_is_a_client.rs`
//! holds it to that.

// A client cannot write a `#[non_exhaustive]` struct as a literal.
#![allow(clippy::field_reassign_with_default)]

mod arguments;
mod assemble;
mod bias;
mod calibrate;
mod check;
mod commands;
mod compare;
mod console;
mod convert;
mod deembed;
mod design;
mod distortion;
mod draw;
mod elements;
mod em;
mod export;
mod fit;
mod functions;
mod import;
mod info;
mod init;
mod layout;
mod line;
mod manual;
mod measure;
mod monte_carlo;
mod optimize;
mod overview;
mod plot;
mod progress;
mod run;
mod tune;

pub use commands::{main, run_arguments};
