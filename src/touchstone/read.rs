//! Reading Touchstone 1.x, 2.0 and 2.1.

use std::borrow::Cow;
use std::path::Path;

use num_complex::Complex64;
use rayon::prelude::*;

use super::content::Content;
use super::header::{Header, Triangle};
use super::lexer::{self, Line};
use super::options::{Options, is_reference};
use super::punctuation;
use super::raw::{Raw, References};
use super::rows::Rows;
use super::source::Source;
use crate::base::diagnostic::{Diagnostic, Result, Warnings};
use crate::base::{files, number};
use crate::network::waves::Waves;
use crate::network::{Network, NoisePoint};

const WAVE_NUMBERS: usize = 1 << 19;

pub fn parse(path: &Path, mut content: Content, warnings: &Warnings) -> Result<Network> {
    let failed = |error| files::failure("read", path, &error);
    let mut lexed = lexer::lex(&content).map_err(failed)?;
    let as_saved = Source { path, content: &content };
    if lexed.lines.iter().any(|&line| line.count == 0 && punctuation::is_foreign(&as_saved.raw(line))) {
        drop(lexed);
        content = Content::Held(punctuation::made_plain(path, &content.whole().map_err(failed)?, warnings)?);
        lexed = lexer::lex(&content).map_err(failed)?;
    }
    let source = Source { path, content: &content };
    let mut header = Header::read(source, lexed.lines, warnings)?;
    let rows = Rows::find(source, &header, warnings)?;
    let options = header.options.clone().unwrap_or_else(|| {
        warnings.push(Diagnostic::in_file(path, "there is no option line, so `# GHz S MA R 50` is assumed"));
        Options::default()
    });
    if header.version_2 && rows.ports == 2 && header.by_rows.is_none() && header.triangle == Triangle::Full {
        warnings.push(Diagnostic::in_file(path, "there is no [Two-Port Data Order], so 21_12 is assumed"));
    }
    let references = references(source, &header, &options, &rows, warnings)?;
    header.network_lines = Vec::new();

    let ports = rows.ports;
    let (frequencies, pairs) = gather(lexed.numbers, header.network_numbers.start, &rows, &places(ports, &header));
    let raw = Raw { options: &options, ports, frequencies, pairs, references, normalised: !header.version_2 };
    let network = raw.into_network(&|row, message| source.at(rows.starts[row], message), warnings)?;
    let noise = rows.noise_lines.iter().map(|&line| noise_point(source, line, &options, header.version_2, &network));
    Ok(Network { noise: noise.collect::<Result<_>>()?, comments: header.comments, ..network.named(path) })
}

/// The frequency and the matrix of each row, from the numbers that start at `first`.
fn gather(
    mut pieces: Vec<Vec<f64>>,
    first: usize,
    rows: &Rows,
    places: &[(usize, usize)],
) -> (Vec<f64>, Vec<Complex64>) {
    let (count, entries, width) = (rows.starts.len(), rows.ports * rows.ports, 1 + 2 * places.len() + rows.surplus);
    let ends: Vec<usize> = pieces
        .iter()
        .scan(0, |end, piece| {
            *end += piece.len();
            Some(*end)
        })
        .collect();
    let piece_at = |position: usize| ends.partition_point(|&end| end <= position);
    let (mut frequencies, mut pairs) = (vec![0.0; count], Vec::with_capacity(count * entries));
    // In waves, so that the numbers of one can be freed before the matrices of the next are made.
    let wave_rows = WAVE_NUMBERS.div_ceil(width);
    for (wave, frequencies) in frequencies.chunks_mut(wave_rows).enumerate() {
        let fill = |(row, (frequency, matrix)): (usize, (&mut f64, &mut [Complex64]))| {
            let position = first + (wave * wave_rows + row) * width;
            let piece = piece_at(position);
            let own = &pieces[piece][position + pieces[piece].len() - ends[piece]..];
            let straddling = || own.iter().chain(pieces[piece + 1..].iter().flatten()).take(width).copied().collect();
            let numbers: Cow<[f64]> = own.get(..width).map_or_else(|| Cow::Owned(straddling()), Cow::Borrowed);
            *frequency = numbers[0];
            for (&(place, mirror), &[re, im]) in places.iter().zip(numbers[1..].as_chunks().0) {
                (matrix[place], matrix[mirror]) = (Complex64::new(re, im), Complex64::new(re, im));
            }
        };
        let (start, added) = (pairs.len(), frequencies.len() * entries);
        if pieces.len() > 1 {
            pairs.par_extend(rayon::iter::repeat_n(Complex64::ZERO, added));
            frequencies.par_iter_mut().zip(pairs[start..].par_chunks_mut(entries)).enumerate().for_each(fill);
        } else {
            pairs.resize(start + added, Complex64::ZERO);
            frequencies.iter_mut().zip(pairs[start..].chunks_mut(entries)).enumerate().for_each(fill);
        }
        pieces[..piece_at(first + (wave + 1) * wave_rows * width)].fill(Vec::new());
    }
    (frequencies, pairs)
}

/// Where each pair of numbers goes in the row-major matrix: twice, for a triangle.
fn places(ports: usize, header: &Header) -> Vec<(usize, usize)> {
    let by_columns = ports == 2 && header.by_rows != Some(true);
    let place = |(row, column): (usize, usize)| {
        let (direct, mirror) = (row * ports + column, column * ports + row);
        match header.triangle {
            Triangle::Full => Some(if by_columns { (mirror, mirror) } else { (direct, direct) }),
            Triangle::Lower => (column <= row).then_some((direct, mirror)),
            Triangle::Upper => (column >= row).then_some((direct, mirror)),
        }
    };
    (0..ports * ports).map(|entry| (entry / ports, entry % ports)).filter_map(place).collect()
}

fn references(source: Source, header: &Header, options: &Options, rows: &Rows, to: &Warnings) -> Result<References> {
    let ports = rows.ports;
    let stated = header.references(source, options, ports)?;
    let says = |words: &str| header.comments.iter().any(|comment| comment.to_lowercase().contains(words));
    let Some(&(_, first)) = header.port_impedances.first() else { return Ok(References::Fixed(stated)) };
    if header.port_impedances.len() != rows.starts.len() {
        let (found, count) = (header.port_impedances.len(), rows.starts.len());
        return Err(source.at(first, format!("port impedances are given for {found} of {count} frequencies")).into());
    }
    let mut each = Vec::with_capacity(ports * rows.starts.len());
    for (numbers, line) in &header.port_impedances {
        // Terminal data lists a whole matrix, whose diagonal is the references.
        let step = if numbers.len() == 2 * ports * ports { ports + 1 } else { 1 };
        let values: Vec<_> =
            numbers.as_chunks().0.iter().step_by(step).map(|&[re, im]| Complex64::new(re, im)).collect();
        // A port below cut-off has no resistance, but travelling waves are still defined.
        if values.len() != ports || !values.iter().all(|ohm| ohm.re >= 0.0 && is_reference(ohm.norm().into())) {
            return Err(source.at(*line, format!("{ports} port impedances are needed, none of them zero")).into());
        }
        each.extend(values);
    }
    let first_ohm = &each[..ports];
    if each.chunks(ports).all(|ohm| ohm == first_ohm) && first_ohm.iter().all(|ohm| ohm.im == 0.0) {
        return Ok(References::Fixed(first_ohm.to_vec()));
    }
    let waves = if says("power definition") { Waves::Power } else { Waves::Travelling };
    let to_ohm: Vec<f64> = stated.iter().map(|ohm| ohm.re).collect();
    let message = format!("the data is renormalised from these port impedances to {} Ω", number::exact(to_ohm[0]));
    to.push(source.at(first, message));
    Ok(References::PerFrequency { each, waves, to_ohm })
}

/// Noise is referred to the option line's resistance, whatever `[Reference]` says.
fn noise_point(source: Source, line: Line, options: &Options, in_ohms: bool, network: &Network) -> Result<NoisePoint> {
    let (numbers, reference_ohm) = (source.numbers(line), options.references_ohm[0].re);
    if numbers.iter().any(|number| !number.is_finite()) || numbers[0] < 0.0 || !(0.0..=1.0).contains(&numbers[2]) {
        return Err(source.at(line, "this is not valid noise data").into());
    }
    let point = NoisePoint {
        frequency_hz: number::shift_decimal(numbers[0], options.unit_exponent),
        least_figure_db: numbers[1],
        best_source_magnitude: numbers[2],
        best_source_deg: numbers[3],
        resistance_ohm: numbers[4] * if in_ohms { 1.0 } else { reference_ohm },
    };
    Ok(point.renormalised(reference_ohm, network.references_ohm[0]))
}
