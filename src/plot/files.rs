//! A plot's two files.

use rayon::prelude::*;

use super::figure::Figure;
use super::{layout, raster, svg};
use crate::base::diagnostic::Result;
use crate::output::Folder;

/// Writes each figure as `plots/<name>.svg` and `.png`, and returns the SVG texts.
pub fn save(figures: &[Figure], folder: &Folder) -> Result<Vec<String>> {
    figures
        .par_iter()
        .with_max_len(1)
        .map(|figure| save_one(figure, folder))
        .collect()
}

fn save_one(figure: &Figure, folder: &Folder) -> Result<String> {
    let scene = layout::draw(figure)?;
    let text = svg::write(&scene, &figure.title);
    folder.write(&format!("plots/{}.svg", figure.name), text.as_bytes())?;
    folder.write(&format!("plots/{}.png", figure.name), &raster::png(&scene)?)?;
    Ok(text)
}
