//! The public calls.
