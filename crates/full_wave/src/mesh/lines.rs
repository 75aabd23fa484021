//! The lines along one axis.
//!
//! The features of a board compete: two edges far apart on the board may lie a hair apart on one axis, and a line for
//! each would make the time step tiny. So each possible cell gets a cost, for its size and for how far it displaces the
//! edges inside it, and dynamic programming finds the cheapest row of cells.

use rtps_base::diagnostic::{Diagnostic, Result};

/// A cell may be this much smaller or larger than the size that is wanted at its place.
const SIZES: std::ops::RangeInclusive<f64> = 0.66..=1.3;
/// No cell is smaller than this fraction of the smallest that is wanted, since the smallest sets the time step.
const SMALLEST: f64 = 0.85;
/// The least number of possible lines in the length of a cell.
const CHOICES_PER_CELL: f64 = 16.0;
/// The cost of an edge that is displaced by a whole cell, where a cell of e times the wanted size costs 1.
const DISPLACEMENT_COST: f64 = 60.0;
/// Features that are nearer than this are at one place.
const SAME_M: f64 = 1e-6;
const MOST_LINES: usize = 50_000;

#[derive(Clone, Copy, Debug)]
pub struct Feature {
    pub at_m: f64,
    /// The size of the cells around it.
    pub cell_m: f64,
    pub wish: Wish,
    /// How much its place matters, where an edge of two substrate heights has 1.
    pub weight: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum Wish {
    /// The edge of a thin sheet, with the sign of the direction that leads off the metal.
    SheetEdge(f64),
    /// The face of a square post, likewise.
    PostFace(f64),
    Line,
    /// Only the size of the cells, from here to another place.
    CellsUpTo(f64),
}

pub struct Grading {
    pub largest_m: f64,
    /// The ratio of neighbouring cells.
    pub growth: f64,
    /// The thickness of the cells above and below the copper.
    pub layer_m: f64,
}

impl Feature {
    pub fn cells_between(low_m: f64, high_m: f64, cell_m: f64) -> Self {
        Self {
            at_m: low_m,
            cell_m,
            wish: Wish::CellsUpTo(high_m),
            weight: 0.0,
        }
    }

    fn end_m(&self) -> f64 {
        match self.wish {
            Wish::CellsUpTo(end_m) => end_m,
            _ => self.at_m,
        }
    }

    /// Returns how far from its place the feature acts if it lies between these two lines.
    fn displacement_m(&self, [low_m, high_m]: [f64; 2], layer_m: f64) -> f64 {
        let past_metal = |outward: f64, reach_m: f64| {
            let last_line_m = if outward > 0.0 { low_m } else { high_m };
            last_line_m + outward * reach_m - self.at_m
        };
        match self.wish {
            // On a Yee grid a sheet reaches a quarter of the cell's diagonal past its last line: 0.35 of a square cell.
            Wish::SheetEdge(outward) => past_metal(outward, (high_m - low_m).hypot(layer_m) / 4.0),
            Wish::PostFace(outward) => past_metal(outward, 0.172 * (high_m - low_m)),
            Wish::Line => (self.at_m - low_m).min(high_m - self.at_m),
            Wish::CellsUpTo(_) => 0.0,
        }
    }
}

/// Refuses an axis of too many cells.
pub fn check_count(cells: f64) -> Result<()> {
    if cells <= MOST_LINES as f64 {
        return Ok(());
    }
    let problem = Diagnostic::new(format!(
        "the mesh is past the limit of {MOST_LINES} lines along one axis"
    ));
    Err(problem
        .past_limit()
        .help("the board is very many wavelengths long; check the units of .freq")
        .into())
}

/// A place where a line may be.
struct Choice {
    at_m: f64,
    /// The number of cells of the wanted size that fit before it.
    cells: f64,
}

/// Returns the possible lines. None lies on a feature, and a symmetric board gets symmetric ones.
fn choices(features: &[Feature], span_m: [f64; 2], grading: &Grading) -> Result<Vec<Choice>> {
    let ends = features.iter().flat_map(|own| [own.at_m, own.end_m()]);
    let mut knots_m: Vec<f64> = ends.chain(span_m).collect();
    knots_m.sort_by(f64::total_cmp);
    knots_m.dedup_by(|later, earlier| *later - *earlier < SAME_M);
    let knot_of = |at_m: f64| knots_m.partition_point(|&own| own <= at_m) - 1;

    let mut at_knots_m = vec![grading.largest_m; knots_m.len()];
    let mut after_knots_m = at_knots_m.clone();
    for feature in features {
        let (first, last) = (knot_of(feature.at_m), knot_of(feature.end_m()));
        let sizes = (at_knots_m[first..=last].iter_mut()).chain(&mut after_knots_m[first..last]);
        sizes.for_each(|size_m| *size_m = size_m.min(feature.cell_m));
    }
    let slope = grading.growth.ln();
    let forward = (1..knots_m.len()).map(|knot| (knot - 1, knot));
    for (from, to) in forward.clone().chain(forward.rev().map(|(a, b)| (b, a))) {
        let grown_m = at_knots_m[from] + slope * (knots_m[to] - knots_m[from]).abs();
        at_knots_m[to] = at_knots_m[to].min(grown_m);
    }

    let (mut found, mut cells) = (Vec::new(), 0.0);
    for (knot, &[start_m, end_m]) in knots_m.array_windows().enumerate() {
        let mut pending = vec![[start_m, end_m]];
        while let Some([low_m, high_m]) = pending.pop() {
            let at_m = (low_m + high_m) / 2.0;
            let wanted_m = after_knots_m[knot]
                .min(at_knots_m[knot] + slope * (at_m - start_m))
                .min(at_knots_m[knot + 1] + slope * (end_m - at_m));
            let share = (high_m - low_m) / wanted_m;
            if share * CHOICES_PER_CELL > 1.0 {
                pending.extend([[at_m, high_m], [low_m, at_m]]);
                continue;
            }
            found.push(Choice {
                at_m,
                cells: cells + share / 2.0,
            });
            cells += share;
            check_count(cells)?;
        }
    }
    Ok(found)
}

/// Returns lines across a span that is several cells long, and holds all the features.
pub fn through(features: &[Feature], span_m: [f64; 2], grading: &Grading) -> Result<Vec<f64>> {
    let choices = choices(features, span_m, grading)?;
    let sizes_m = features.iter().map(|own| own.cell_m);
    let smallest_m = SMALLEST * sizes_m.fold(grading.largest_m, f64::min);
    let mut placed: Vec<&Feature> = features.iter().filter(|own| own.weight > 0.0).collect();
    placed.sort_by(|a, b| a.at_m.total_cmp(&b.at_m));
    let features_before: Vec<usize> = (choices.iter())
        .map(|choice| placed.partition_point(|own| own.at_m < choice.at_m))
        .collect();

    // The least cost of the cells up to each choice, and the line before it.
    let mut best = vec![(f64::INFINITY, 0); choices.len()];
    best[0].0 = 0.0;
    for (index, high) in choices.iter().enumerate() {
        for (before, low) in choices[..index].iter().enumerate().rev() {
            let size = high.cells - low.cells;
            if size > *SIZES.end() {
                break;
            } else if size < *SIZES.start() || high.at_m - low.at_m < smallest_m {
                continue;
            }
            let inside = &placed[features_before[before]..features_before[index]];
            let displacements = inside.iter().map(|own| {
                let displacement_m = own.displacement_m([low.at_m, high.at_m], grading.layer_m);
                own.weight * (displacement_m / own.cell_m).powi(2)
            });
            let cost =
                best[before].0 + size.ln().powi(2) + DISPLACEMENT_COST * displacements.sum::<f64>();
            if cost < best[index].0 {
                best[index] = (cost, before);
            }
        }
    }
    let back = std::iter::successors(Some(choices.len() - 1), |&own| {
        (own > 0).then(|| best[own].1)
    });
    let mut lines_m: Vec<f64> = back.map(|index| choices[index].at_m).collect();
    lines_m.reverse();
    Ok(lines_m)
}
