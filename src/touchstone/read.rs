//! Reading Touchstone 1.x, 2.0 and 2.1.

use std::path::Path;

use num_complex::Complex64;

use super::header::{Header, Triangle};
use super::lexer::{self, Line, Source};
use super::options::{Options, is_reference};
use super::raw::{Raw, References};
use super::rows::Rows;
use crate::base::diagnostic::{Diagnostic, Result, Warnings};
use crate::base::{number, text};
use crate::network::waves::Waves;
use crate::network::{Network, NoisePoint};

pub fn parse(path: &Path, mut bytes: Vec<u8>, warnings: &Warnings) -> Result<Network> {
    let mut lexed = lexer::lex(&bytes);
    let as_saved = Source { path, bytes: &bytes };
    if lexed.lines.iter().any(|&line| line.count == 0 && has_foreign_punctuation(as_saved.raw(line))) {
        drop(lexed);
        bytes = with_plain_punctuation(path, &bytes, warnings)?;
        lexed = lexer::lex(&bytes);
    }
    let source = Source { path, bytes: &bytes };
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

    let (ports, places) = (rows.ports, places(rows.ports, &header));
    let mut numbers = lexed.numbers.into_iter().flatten().skip(header.network_numbers.start);
    let mut next = || numbers.next().unwrap_or(f64::NAN);
    let mut frequencies = Vec::with_capacity(rows.starts.len());
    let mut pairs = Vec::with_capacity(rows.starts.len() * ports * ports);
    for _ in &rows.starts {
        frequencies.push(next());
        let start = pairs.len();
        pairs.resize(start + ports * ports, Complex64::ZERO);
        for &(place, mirror) in &places {
            let pair = Complex64::new(next(), next());
            (pairs[start + place], pairs[start + mirror]) = (pair, pair);
        }
        (0..rows.surplus).for_each(|_| _ = next());
    }
    let raw = Raw { options: &options, ports, frequencies, pairs, references, normalised: !header.version_2 };
    let network = raw.into_network(&|row, message| source.at(rows.starts[row], message), warnings)?;
    let noise = rows.noise_lines.iter().map(|&line| noise_point(source, line, &options, header.version_2, &network));
    Ok(Network { noise: noise.collect::<Result<_>>()?, comments: header.comments, ..network.named(path) })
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

fn before_comment(line: &[u8]) -> &[u8] {
    &line[..memchr::memchr(b'!', line).unwrap_or(line.len())]
}

fn has_foreign_punctuation(line: &[u8]) -> bool {
    let content = before_comment(line);
    let separators = !content.starts_with(b"#") && !content.starts_with(b"[");
    !content.is_ascii() || separators && content.iter().any(|byte| b",;\"".contains(byte))
}

/// Rewrites what spreadsheets and other locales do to a file, line for line.
fn with_plain_punctuation(path: &Path, bytes: &[u8], warnings: &Warnings) -> Result<Vec<u8>> {
    let lines = || text::lines(bytes).map(|line| text::plain_punctuation(&text::decode_line(line)).replace('"', ""));
    let is_data = |line: &str| line.trim_start().starts_with(|c: char| c.is_ascii_digit() || "+-.,;".contains(c));
    let data = |line: &str| if is_data(line) { line.find('!').unwrap_or(line.len()) } else { 0 };
    let has_decimal_comma = |content: &str| {
        let words: Vec<&str> = content.split([' ', '\t', ';']).filter(|word| !word.is_empty()).collect();
        let decimal = |word: &&str| !word.ends_with(',') && lexer::parse_number(&word.replace(',', ".")).is_some();
        words.len() > 1 && words.iter().filter(|word| word.contains(',')).any(decimal)
    };
    let first_comma = lines().position(|line| has_decimal_comma(&line[..data(&line)]));
    if let Some(index) = first_comma {
        if lines().any(|line| line[..data(&line)].contains('.')) {
            return Err(Diagnostic::new("the numbers have both decimal points and commas")
                .at_line(path, index + 1)
                .into());
        }
        warnings.push(Diagnostic::new("commas are read as decimal points").at_line(path, index + 1));
    }
    let mut plain = String::with_capacity(bytes.len());
    for line in lines() {
        let (content, rest) = line.split_at(data(&line));
        plain.push_str(&content.replace(',', if first_comma.is_some() { "." } else { " " }).replace(';', " "));
        plain.push_str(rest.trim_end_matches([',', ';']));
        plain.push('\n');
    }
    Ok(plain.into_bytes())
}
