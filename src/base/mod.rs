//! What every stage needs: diagnostics, text decoding, number formatting, limits and small dense matrices.

pub mod diagnostic;
pub mod draft;
pub mod files;
pub mod inputs;
pub mod limits;
pub mod matrix;
pub mod number;
pub mod pool;
pub mod progress;
pub mod suggest;
pub mod sync;
pub mod text;
pub mod unit;
