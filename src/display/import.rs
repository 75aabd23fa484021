//! An import as text.

use super::wrote;
use crate::api::import::Import;
use rtps_base::text::counted;

display! {
    Import => import,
}

fn import(import: &Import) -> String {
    if import.folder.is_none() {
        return import.netlist.text.clone();
    }
    let (parts, ports) = (counted(import.parts, "part"), counted(import.ports, "port"));
    format!("The {} has {parts} and {ports}.", import.format)
        + &wrote(&import.folder, &import.netlist.name)
}
