//! Results for people and for scripts: tables, CSV, plots, the HTML report, and the folder that holds them.

pub mod charts;
pub mod elements;
pub mod figures;
mod file_list;
pub mod folder;
pub mod html;
pub mod names;
pub mod plot;
pub mod table;
