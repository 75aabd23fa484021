//! Wildcards in the names of files, which cmd.exe and PowerShell leave for the program to expand.

use std::path::Path;

use super::data::Data;
use rtps_base::control::Control;
use rtps_base::diagnostic::Result;
use rtps_network::formats::pattern;

impl Data {
    /// Reads each file that fits a name with `*` or `?`, in the order of their names.
    ///
    /// Any other path, and a pattern with variables in braces, gives the one result of [`Data::read`].
    pub fn read_each(path: impl AsRef<Path>, control: &Control) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let text = path.to_string_lossy();
        if path.is_file() || text.contains('{') || !text.contains(['*', '?']) {
            return Ok(vec![Self::read(path, control)?]);
        }
        let mut paths = pattern::files_of(&text, &control.inputs)?;
        paths.sort();
        paths.iter().map(|path| Self::read(path, control)).collect()
    }
}
