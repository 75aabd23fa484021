//! The fields of an import.

use super::record::records;
use super::reported::Problem;
use super::values::list;
use crate::api::import::Import;

records! {
    /// Another simulator's design, as a netlist. `format` is "qucs-schematic", "qucs-netlist", "ads" or "spice".
    class Import(Result) for import: Import {
        both format = import.format.name();
        json netlist = &import.netlist.name;
        python netlist = &import.netlist.text;
        both parts = import.parts;
        both ports = import.ports;
        both left_out = list(import.left_out.iter().map(Problem));
        python _text = import.to_string();
    }
}
