//! `deembed`: a measurement without its fixtures.

use super::bench::Fixtures;
use super::data::Data;
use rtps_base::control::Control;
use rtps_base::diagnostic::Result;

impl Data {
    /// De-embeds each network from the cascade of `left`, the part and `right`.
    ///
    /// Port 2 of `left` and port 1 of `right` face the part. Either fixture may be absent. [`Fixtures`] also come from a
    /// 2x-thru, or from an open and a short.
    pub fn deembed(
        self,
        left: Option<&Data>,
        right: Option<&Data>,
        control: &Control,
    ) -> Result<Self> {
        Fixtures::new(left, right)?.apply(self, control)
    }
}
