//! Chooses the states and the frequencies that plots and the report show, and solves them.

pub mod curves;
pub mod explorer;
pub mod view;
