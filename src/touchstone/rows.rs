//! Which lines of numbers make up each frequency, and the checks that keep a damaged file from being misread.

use super::header::{Header, Triangle};
use super::lexer::Line;
use super::source::Source;
use crate::base::diagnostic::{Diagnostic, Result, Warnings};
use crate::base::{limits, text};

const NOISE_COLUMNS: u32 = 5;

pub struct Rows {
    pub ports: usize,
    /// The first line of each frequency.
    pub starts: Vec<Line>,
    /// Numbers after each frequency's matrix that are not used.
    pub surplus: usize,
    pub noise_lines: Vec<Line>,
}

fn width(ports: usize, triangle: Triangle) -> usize {
    1 + if triangle == Triangle::Full { 2 * ports * ports } else { ports * (ports + 1) }
}

/// The port count that the layout suggests: only the first line of a frequency has an odd count.
fn apparent_ports(lines: &[Line]) -> Option<usize> {
    let rest = lines[1..].iter().take_while(|line| line.count % 2 == 0);
    let count = lines[0].count as usize + rest.map(|line| line.count as usize).sum::<usize>();
    Some((count / 2).isqrt()).filter(|&ports| ports > 0 && width(ports, Triangle::Full) == count)
}

impl Rows {
    pub fn find(source: Source, header: &Header, warnings: &Warnings) -> Result<Self> {
        let lines = &header.network_lines[..];
        let whole_file = |message: &str| Diagnostic::in_file(source.path, message);
        if lines.is_empty() {
            return Err(whole_file("the file is empty: it holds no data").into());
        }
        let ports = match header.ports.map(|stated| stated.0).or_else(|| super::ports_in_name(source.path)) {
            Some(ports) => ports,
            None => apparent_ports(lines)
                .ok_or_else(|| whole_file("its number of ports is not clear").help("name it .s2p, .s4p and so on"))?,
        };
        if !(1..=limits::PORTS).contains(&ports) {
            return Err(whole_file(&format!("the number of ports must be 1 to {}", limits::PORTS)).into());
        }
        let width = width(ports, header.triangle);
        let mut rows = Self { ports, starts: Vec::new(), surplus: 0, noise_lines: header.noise_lines.clone() };
        let uniform = lines.iter().all(|line| line.count == lines[0].count).then_some(lines[0].count as usize);
        if let Some(columns) = uniform.filter(|&columns| ports == 1 && columns > width) {
            rows.surplus = columns - width;
            warnings
                .push(source.at(lines[0], format!("a one-port has 3 columns, not {columns}; the rest are ignored")));
        }
        let misfit = |line: Line, cause: String| {
            let problem = source.at(line, cause);
            match apparent_ports(lines).filter(|&apparent| apparent != ports && header.triangle == Triangle::Full) {
                Some(apparent) => problem.help(format!("the first row is that of a {apparent}-port (.s{apparent}p)")),
                None => problem,
            }
        };
        let ascending = || lines.iter().take(30).map(|&line| source.numbers(line)[0]).is_sorted_by(|a, b| a < b);
        if uniform.is_some_and(|columns| columns < width && columns % 2 == 1) && lines.len() > 1 && ascending() {
            let cause = format!("each line has {} numbers, but a {ports}-port needs {width}", lines[0].count);
            return Err(misfit(lines[0], cause).into());
        }

        let noise_from =
            if ports == 2 && header.noise_lines.is_empty() { noise_start(source, lines) } else { lines.len() };
        rows.noise_lines.extend(&lines[noise_from..]);
        let (needed, mut filled) = (width + rows.surplus, 0);
        for (index, &line) in lines[..noise_from].iter().enumerate() {
            if filled == 0 {
                rows.starts.push(line);
            }
            let count = line.count as usize;
            if filled + count > needed {
                let (at, found) =
                    if filled == 0 { (line, count) } else { (suspect(lines, &rows.starts, index), filled) };
                let found = text::counted(found, "number");
                return Err(misfit(at, format!("this frequency has {found}, but a {ports}-port needs {width}")).into());
            }
            filled = (filled + count) % needed;
        }
        let last = lines[noise_from.max(1) - 1];
        if filled > 0 || rows.starts.is_empty() {
            let cause = format!("the data is cut short: the last frequency has {filled} of its {width} numbers");
            return Err(misfit(last, cause).into());
        }
        check_last_number(source, lines)?;
        rows.check_counts(source, header)?;
        Ok(rows)
    }

    fn check_counts(&self, source: Source, header: &Header) -> Result<()> {
        for (stated, found) in [(header.frequencies, &self.starts), (header.noise_frequencies, &self.noise_lines)] {
            if let Some((count, line)) = stated.filter(|stated| stated.0 != found.len()) {
                let cause = if found.len() < count { "; the file may be truncated" } else { "" };
                return Err(source
                    .at(line, format!("{count} are promised, but there are {}{cause}", found.len()))
                    .into());
            }
        }
        match self.noise_lines.iter().find(|line| line.count != NOISE_COLUMNS || self.ports != 2) {
            Some(&line) => Err(source.at(line, "noise data has five numbers on a line, and needs a two-port").into()),
            None => Ok(()),
        }
    }
}

/// The line at fault in a frequency that overflows at `lines[end]`: the first that differs from the first frequency's.
fn suspect(lines: &[Line], starts: &[Line], end: usize) -> Line {
    let start = starts[starts.len() - 1];
    let Some(from) = lines[..end].iter().rposition(|line| *line == start) else { return start };
    lines[from..=end].iter().zip(lines).find(|(line, model)| line.count != model.count).map_or(start, |found| *found.0)
}

/// Version 1 marks noise only by its shape: five numbers a line at the end, starting again at a lower frequency.
fn noise_start(source: Source, lines: &[Line]) -> usize {
    let start = lines.len() - lines.iter().rev().take_while(|line| line.count == NOISE_COLUMNS).count();
    let plausible = |&line: &Line| {
        matches!(source.numbers(line)[..], [_, figure_db, source, _, resistance]
            if figure_db >= 0.0 && (0.0..=1.0).contains(&source) && resistance >= 0.0)
    };
    let numbers_before: usize = lines[..start].iter().map(|line| line.count as usize).sum();
    if start == 0 || start == lines.len() || !numbers_before.is_multiple_of(9) || !lines[start..].iter().all(plausible)
    {
        return lines.len();
    }
    let mut taken = 0;
    let last_row = lines[..start].iter().rev().find(|line| {
        taken += line.count;
        taken >= 9
    });
    let frequency = |line: Line| source.numbers(line)[0];
    let restarts =
        last_row.is_some_and(|&row| frequency(lines[start]) <= frequency(row) && frequency(row) >= frequency(lines[0]));
    if restarts || lines.len() - start > 1 { start } else { lines.len() }
}

/// In a file of fixed-width numbers, a shorter last one with no line end after it was cut off.
fn check_last_number(source: Source, lines: &[Line]) -> Result<()> {
    let [.., before, last] = lines[..] else { return Ok(()) };
    let text = source.text(last);
    if !source.is_unfinished(last) || text.ends_with(char::is_whitespace) || text.contains('!') {
        return Ok(());
    }
    let decimals = |word: &str| word.split_once('.').map_or(0, |parts| parts.1.len());
    let earlier = source.text(before);
    let words = earlier.split_whitespace().skip(1).chain(text.split_whitespace().skip(1));
    match words.map(decimals).collect::<Vec<_>>()[..] {
        [usual, ref others @ .., own]
            if usual >= 4 && own < usual && others.len() >= 2 && others.iter().all(|&n| n == usual) =>
        {
            Err(source.at(last, "the file is truncated in the middle of its last number").into())
        }
        _ => Ok(()),
    }
}
