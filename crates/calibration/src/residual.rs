//! What is left between a corrected standard and its definition.

use crate::conditioning::Conditioning;

/// The difference between a corrected standard and its definition, as the magnitude of a complex S-parameter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Residual {
    /// The standard, or the check.
    pub name: String,
    /// The root mean square over the frequencies that are well conditioned.
    pub rms: f64,
    /// The greatest at any of those frequencies.
    pub worst: f64,
    /// The frequency of the greatest.
    pub worst_hz: f64,
    /// Whether the method has more equations than unknowns here. If not, the residual is zero whatever was connected.
    pub is_redundant: bool,
}

impl Residual {
    /// Summarises the differences at each frequency. Returns `None` if none of them is well conditioned.
    pub(crate) fn of(
        name: &str,
        is_redundant: bool,
        frequencies_hz: &[f64],
        conditioning: &Conditioning,
        difference: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        let points = (0..frequencies_hz.len()).filter(|&point| conditioning.is_sound(point));
        let each = points.map(|point| (difference(point), frequencies_hz[point]));
        let sizes = Vec::from_iter(each.filter(|(size, _)| size.is_finite()));
        let &(worst, worst_hz) = sizes.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        let squares: f64 = sizes.iter().map(|(size, _)| size * size).sum();
        Some(Self {
            name: name.to_owned(),
            rms: (squares / sizes.len() as f64).sqrt(),
            worst,
            worst_hz,
            is_redundant,
        })
    }
}
