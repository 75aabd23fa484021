//! `deembed`: a measurement without its fixtures.

use std::path::PathBuf;

use rtps_sim::{Data, Error, Fixtures};

use super::arguments::FormatArg;
use super::console::{Console, Outcome};

#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("fixtures").required(true).multiple(true).args(["left", "right", "thru", "open", "short"]),
    after_help = "The fixtures are --left and --right, or the halves of a --thru, or the pads of an --open and a --short.\n\n\
        Example:\n  rtps-sim deembed board.s2p part.s2p --left launch_in.s2p --right launch_out.s2p"
)]
pub struct Args {
    /// The measurement, or a pattern
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write; a pattern for a family
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The fixture before the part; its port 2 faces the part
    #[arg(long, value_name = "FILE")]
    left: Option<PathBuf>,
    /// The fixture after the part; its port 1 faces the part
    #[arg(long, value_name = "FILE")]
    right: Option<PathBuf>,
    /// A 2x-thru: both fixtures back to back, which is split as in IEEE 370
    #[arg(long, value_name = "FILE", conflicts_with_all = ["left", "right", "open", "short"])]
    thru: Option<PathBuf>,
    /// Also write the halves of the 2x-thru, as --left and --right take them
    #[arg(
        long,
        value_name = "LEFT,RIGHT",
        value_delimiter = ',',
        requires = "thru"
    )]
    halves: Vec<PathBuf>,
    /// The pads without the part, whose shunt admittances are taken off
    #[arg(long, value_name = "FILE", conflicts_with_all = ["left", "right"])]
    open: Option<PathBuf>,
    /// The pads with the part shorted to ground, whose series impedances are taken off next
    #[arg(long, value_name = "FILE", conflicts_with_all = ["left", "right"])]
    short: Option<PathBuf>,
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    format: FormatArg,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Outcome {
        let control = &console.control;
        let halves = match &self.halves[..] {
            [] => None,
            [left, right] => Some([left.as_path(), right]),
            _ => return Err(Error::new("--halves takes two names, as LEFT,RIGHT")),
        };
        let read = |path: &Option<PathBuf>| {
            path.as_ref()
                .map(|path| Data::read(path, control))
                .transpose()
        };
        let fixtures = match (read(&self.thru)?, read(&self.open)?, read(&self.short)?) {
            (Some(thru), _, _) => Fixtures::from_thru(&thru, control)?,
            (None, None, None) => {
                Fixtures::new(read(&self.left)?.as_ref(), read(&self.right)?.as_ref())?
            }
            (None, open, short) => Fixtures::from_pads(open.as_ref(), short.as_ref(), control)?,
        };
        let format = self.format.into();
        console.print(&fixtures.apply_to_files(
            &self.input,
            &self.output,
            halves,
            format,
            control,
        )?)
    }
}
