//! What `optimize` and `fit` share: the netlist with its new values, and the table of them.

use crate::base::diagnostic::Result;

use crate::circuit::Project;
use crate::design::revised::RevisedNetlist;
use crate::design::space::Space;
use crate::report::folder::Folder;
use crate::report::table::Table;

/// Writes `<name>.<suffix>.net`.
pub fn write_netlist(
    project: &Project,
    space: &Space,
    values: &[f64],
    suffix: &str,
    folder: &Folder,
) -> Result<RevisedNetlist> {
    let revised = RevisedNetlist::new(project, space, values, suffix, &folder.path)?;
    for (name, text) in &revised.files {
        folder.write(name, text.as_bytes())?;
    }
    Ok(revised)
}

/// `extra` is the heading and the cells of one more column.
pub fn table(space: &Space, values: &[f64], extra: Option<(&str, Vec<String>)>) -> Table {
    let headings: Vec<&str> =
        ["Parameter", "Before", "After"].into_iter().chain(extra.as_ref().map(|extra| extra.0)).chain([""]).collect();
    let mut table = Table::new("Parameters", &headings, 1..headings.len() - 1);
    for (index, (variable, &value)) in space.0.iter().zip(values).enumerate() {
        let cells = [variable.name.clone(), variable.unit.show(variable.start, 6), variable.unit.show(value, 6)];
        let remark = variable.is_at_bound(value).then(|| "at its bound".to_owned());
        table.row(cells.into_iter().chain(extra.as_ref().map(|extra| extra.1[index].clone())).chain(remark));
    }
    table
}
