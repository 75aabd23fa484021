//! Families of files named by a pattern such as `bias/Vr-{vr}V.s2p`.

use std::path::{Component, Path, PathBuf};

use rayon::prelude::*;

use super::detect::read_file;
use crate::PartCode;
use crate::family::{Family, Member};
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result, Warnings};
use rtps_base::inputs::Inputs;
use rtps_base::{files, limits, number, text};

/// The files of a family tend to share their quirks, so only the first few are reported.
pub const WARNED_FILES: usize = 2;
/// Matching a name takes a time that grows as its length to this power.
const MAX_WILDCARDS: usize = 4;

enum Piece {
    Text(String),
    /// A variable's index, and the notation of its value.
    Number(usize, Notation),
    /// A `*`, which stands for any text.
    Any,
    /// A `?`, which stands for one character.
    One,
}

#[derive(Clone, Copy)]
enum Notation {
    /// A decimal number, with the power of ten of the unit that follows it, as in `{c}pF`.
    Decimal(i32),
    Code(PartCode),
}

/// The variables that a pattern names in braces.
#[derive(Default)]
struct Variables {
    names: Vec<String>,
    codes: Vec<Option<PartCode>>,
}

/// A path, and the values that its name gives to the variables so far.
pub struct Match {
    pub path: PathBuf,
    pub values: Vec<f64>,
}

/// The files of a family, not yet read. A plain file has no variables.
pub struct Listing {
    pub variables: Vec<String>,
    codes: Vec<Option<PartCode>>,
    pub files: Vec<Match>,
}

impl Listing {
    pub fn of_files(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        let plain = |path| Match {
            path,
            values: Vec::new(),
        };
        Self {
            variables: Vec::new(),
            codes: Vec::new(),
            files: paths.into_iter().map(plain).collect(),
        }
    }
}

/// Reads a file, or all that match a pattern. The pattern is relative to `folder`, whose own braces are plain text.
pub fn read_family(
    folder: &Path,
    pattern: &str,
    inputs: &Inputs,
    warnings: &Warnings,
) -> Result<Family> {
    let whole = files::resolve(folder, pattern);
    let listing = list_family(folder, pattern, inputs, warnings)?;
    if listing.variables.is_empty() {
        return read_file(&whole, inputs, warnings);
    }
    let family = read_members(whole, listing.variables, &listing.files, inputs, warnings);
    Ok(Family {
        codes: listing.codes,
        ..family.map_err(|error| error.or_kind(ErrorKind::Data))?
    })
}

/// Lists the files that [`read_family`] would read.
pub fn list_family(
    folder: &Path,
    pattern: &str,
    inputs: &Inputs,
    warnings: &Warnings,
) -> Result<Listing> {
    let whole = files::resolve(folder, pattern);
    let (variables, mut found) = matches(folder, pattern, inputs)?;
    let Variables {
        names: variables,
        codes,
    } = variables;
    if variables.is_empty() || whole.is_file() {
        return Ok(Listing::of_files([whole]));
    }
    if let Some(name) = variables.iter().find(|name| name.contains(':')) {
        let problem = Diagnostic::in_file(&whole, format!("`{{{name}}}` names no kind of code"));
        return Err(problem
            .help("write {l:Lcode} for inductors, or {c:Ccode} for capacitors")
            .into());
    }
    found.retain(|one| one.path.is_file());
    if found.is_empty() || variables.len() > limits::SWEEP_AXES {
        return Err(no_match(&whole).into());
    }
    if pattern.contains('*') {
        // Makers list one value in several tolerances, with the same data.
        let mut seen = std::collections::HashSet::new();
        let is_kit = codes.iter().any(Option::is_some);
        found.retain(|one| {
            !is_kit || seen.insert(Vec::from_iter(one.values.iter().map(|own| own.to_bits())))
        });
    } else {
        report_strays(&whole, &found, warnings);
    }
    Ok(Listing {
        variables,
        codes,
        files: found,
    })
}

/// The power of ten of the unit that follows a variable in a pattern, such as -12 for `c` in `{c}pF.s2p`.
pub fn exponent_of(variable: &str, pattern: &str) -> i32 {
    let (pattern, place) = (
        pattern.to_lowercase(),
        format!("{{{}}}", variable.to_lowercase()),
    );
    let after = pattern.split_once(&place);
    after.map_or(0, |(_, after)| unit_exponent(after))
}

/// Lists the files that a pattern names, whether by variables or by `*` and `?`.
pub fn files_of(pattern: &str, inputs: &Inputs) -> Result<Vec<PathBuf>> {
    let (_, found) = matches(Path::new(""), pattern, inputs)?;
    let paths: Vec<PathBuf> = found
        .into_iter()
        .map(|one| one.path)
        .filter(|path| path.is_file())
        .collect();
    if paths.is_empty() {
        return Err(no_match(Path::new(pattern)).into());
    }
    Ok(paths)
}

fn matches(folder: &Path, pattern: &str, inputs: &Inputs) -> Result<(Variables, Vec<Match>)> {
    if pattern.matches('*').count() > MAX_WILDCARDS {
        let message = format!("a pattern may hold at most {MAX_WILDCARDS} of `*`");
        return Err(Diagnostic::in_file(Path::new(pattern), message)
            .past_limit()
            .into());
    }
    let mut variables = Variables::default();
    let mut found = vec![Match {
        path: folder.to_owned(),
        values: Vec::new(),
    }];
    for component in files::resolve(Path::new(""), pattern).components() {
        let pieces = pieces(&component.as_os_str().to_string_lossy(), &mut variables);
        // The prefix of a Windows path may hold a `?`.
        if pieces.len() > 1 && matches!(component, Component::Normal(_)) {
            found = matches_inside(&found, &pieces, inputs)?;
        } else {
            for one in &mut found {
                one.path.push(component);
            }
        }
    }
    Ok((variables, found))
}

/// The names inside these folders that fit one component of the pattern.
fn matches_inside(folders: &[Match], pieces: &[Piece], inputs: &Inputs) -> Result<Vec<Match>> {
    let mut found = Vec::new();
    for folder in folders {
        inputs.note_folder(&folder.path);
        for name in files::names_in(&folder.path) {
            let path = folder.path.join(&name);
            let mut readings = Vec::new();
            match_name(
                pieces,
                &name.to_lowercase(),
                folder.values.clone(),
                &mut readings,
            );
            if readings.len() > 1 {
                let problem = Diagnostic::in_file(&path, "its name fits the pattern in two ways");
                return Err(problem
                    .help("put a letter between the numbers in the files' names")
                    .into());
            }
            found.extend(readings.pop().map(|values| Match { path, values }));
        }
    }
    Ok(found)
}

fn no_match(pattern: &Path) -> Diagnostic {
    let mut beside = files::names_in(files::folder_of(pattern));
    beside.truncate(5);
    let help = (!beside.is_empty()).then(|| format!("the folder holds {}", beside.join(", ")));
    Diagnostic::in_file(pattern, "no file matches this pattern")
        .of_kind(ErrorKind::File)
        .maybe_help(help)
}

fn read_members(
    whole: PathBuf,
    mut variables: Vec<String>,
    found: &[Match],
    inputs: &Inputs,
    warnings: &Warnings,
) -> Result<Family> {
    let own_warnings: Vec<Warnings> = found.iter().map(|_| Warnings::default()).collect();
    let to_read = found.par_iter().zip(&own_warnings);
    let results: Vec<_> = to_read
        .map(|(one, own)| read_file(&one.path, inputs, own))
        .collect();
    let mut members = Vec::new();
    let mut inner_variables = None;
    let mut warned_files = 0;
    for ((Match { path, values }, own), inner) in found.iter().zip(own_warnings).zip(results) {
        warned_files += usize::from(!own.all().is_empty());
        if warned_files <= WARNED_FILES {
            warnings.extend(own.all());
        }
        let inner = inner?;
        if *inner_variables.get_or_insert_with(|| inner.variables.clone()) != inner.variables {
            return Err(Diagnostic::in_file(
                path,
                "its variables differ from those of the other files",
            )
            .into());
        }
        for member in inner.members {
            members.push(Member {
                values: [&values[..], &member.values].concat(),
                ..member
            });
        }
    }
    if warned_files > WARNED_FILES {
        let more = text::counted(warned_files - WARNED_FILES, "more file");
        warnings.push(Diagnostic::in_file(
            &whole,
            format!("{more} gave warnings, which `info` shows"),
        ));
    }
    variables.extend(inner_variables.unwrap_or_default());
    Family::new(whole, variables, members)
}

/// Warns of files that have the pattern's start and end, but no number that it can read between them.
fn report_strays(whole: &Path, found: &[Match], warnings: &Warnings) {
    let pattern = files::name(whole).to_lowercase();
    let (Some((start, _)), Some((_, end))) = (pattern.split_once('{'), pattern.rsplit_once('}'))
    else {
        return;
    };
    let folder = files::folder_of(whole);
    let matched: std::collections::HashSet<String> =
        found.iter().map(|one| files::name(&one.path)).collect();
    for name in files::names_in(folder)
        .into_iter()
        .filter(|name| !matched.contains(name))
    {
        let lower = name.to_lowercase();
        let middle = lower
            .strip_prefix(start)
            .and_then(|rest| rest.strip_suffix(end));
        if middle.is_some_and(|middle| middle.starts_with(|c: char| c.is_ascii_digit())) {
            warnings.push(Diagnostic::in_file(
                &folder.join(name),
                "it does not quite fit the pattern, and is left out",
            ));
        }
    }
}

fn pieces(mut component: &str, variables: &mut Variables) -> Vec<Piece> {
    let mut pieces = Vec::new();
    while let Some((before, rest)) = component.split_once('{')
        && let Some((inside, after)) = rest.split_once('}')
    {
        let coded = inside
            .split_once(':')
            .and_then(|(name, code)| Some((name, PartCode::named(code.trim())?)));
        let name = coded.map_or(inside, |(name, _)| name).trim();
        let code = coded.map(|(_, code)| code);
        let known = variables
            .names
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name));
        let variable = known.unwrap_or(variables.names.len());
        if known.is_none() {
            variables.names.push(name.to_owned());
            variables.codes.push(code);
        }
        pieces.extend(text_pieces(before));
        pieces.push(Piece::Number(
            variable,
            code.map_or(Notation::Decimal(unit_exponent(after)), Notation::Code),
        ));
        component = after;
    }
    pieces.extend(text_pieces(component));
    pieces
}

fn text_pieces(mut text: &str) -> Vec<Piece> {
    let mut pieces = Vec::new();
    while let Some(place) = text.find(['*', '?']) {
        let is_any = text[place..].starts_with('*');
        pieces.push(Piece::Text(text[..place].to_lowercase()));
        pieces.push(if is_any { Piece::Any } else { Piece::One });
        text = &text[place + 1..];
    }
    pieces.push(Piece::Text(text.to_lowercase()));
    pieces
}

impl Notation {
    fn read(self, text: &str) -> Option<f64> {
        match self {
            Self::Decimal(exponent) => Some(number::shift_decimal(number_in_name(text)?, exponent)),
            Self::Code(code) => code.value(text),
        }
    }
}

fn unit_exponent(after: &str) -> i32 {
    let unit = after
        .split(|c: char| !c.is_alphabetic())
        .next()
        .unwrap_or_default();
    match unit.to_lowercase().as_str() {
        "ff" => -15,
        "pf" | "ph" => -12,
        "nf" | "nh" => -9,
        "uf" | "uh" | "um" | "ua" | "µf" | "µh" | "µm" | "µa" => -6,
        "mv" | "ma" | "mm" => -3,
        "khz" | "kohm" => 3,
        "mhz" => 6,
        "ghz" => 9,
        _ => 0,
    }
}

/// Adds to `readings` the values of each way in which `name` fits; it stops at two.
fn match_name(pieces: &[Piece], name: &str, values: Vec<f64>, readings: &mut Vec<Vec<f64>>) {
    match pieces.split_first() {
        _ if readings.len() > 1 => {}
        None => readings.extend((name.is_empty() && !readings.contains(&values)).then_some(values)),
        Some((Piece::Text(text), rest)) => {
            if let Some(name) = name.strip_prefix(text.as_str()) {
                match_name(rest, name, values, readings);
            }
        }
        Some((Piece::One, rest)) => {
            let mut characters = name.chars();
            if characters.next().is_some() {
                match_name(rest, characters.as_str(), values, readings);
            }
        }
        Some((Piece::Any, rest)) => {
            for start in (0..=name.len()).filter(|&start| name.is_char_boundary(start)) {
                // The shortest text that fits counts, so that a number after it keeps all its digits.
                let earlier = readings.len();
                match_name(rest, &name[start..], values.clone(), readings);
                if readings.len() > earlier {
                    break;
                }
            }
        }
        Some((&Piece::Number(variable, notation), rest)) => {
            for end in (1..=name.len().min(32)).filter(|&end| name.is_char_boundary(end)) {
                let Some(value) = notation.read(&name[..end]) else {
                    continue;
                };
                let mut values = values.clone();
                if variable == values.len() {
                    values.push(value);
                }
                if values[variable] != value {
                    continue;
                }
                match_name(rest, &name[end..], values.clone(), readings);
                // `0V5.s2p` has moved the V of `{v}V.s2p` into the number.
                if let [Piece::Text(text), later @ ..] = rest
                    && name[..end].contains('v')
                    && let Some(name) = text
                        .strip_prefix('v')
                        .and_then(|text| name[end..].strip_prefix(text))
                {
                    match_name(later, name, values, readings);
                }
            }
        }
    }
}

/// Parses `0.5`, `0,5`, `0_5`, `0p5` or `0v5`, with `-`, `m`, `n` or `neg` for minus.
fn number_in_name(text: &str) -> Option<f64> {
    let negative = ["-", "neg", "minus", "m", "n"]
        .iter()
        .find_map(|sign| text.strip_prefix(sign));
    let digits = negative.unwrap_or_else(|| text.strip_prefix('+').unwrap_or(text));
    let shaped = digits.starts_with(|c: char| c.is_ascii_digit())
        && digits.ends_with(|c: char| c.is_ascii_digit());
    let value = digits
        .replace([',', '_', 'p', 'v'], ".")
        .parse::<f64>()
        .ok()
        .filter(|value| shaped && value.is_finite())?;
    Some(if negative.is_some() {
        0.0 - value
    } else {
        value
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn readings(pattern: &str, name: &str) -> Vec<Vec<f64>> {
        let mut readings = Vec::new();
        match_name(
            &pieces(pattern, &mut Variables::default()),
            &name.to_lowercase(),
            Vec::new(),
            &mut readings,
        );
        readings
    }

    #[test]
    fn reads_numbers_as_people_put_them_in_names() {
        for name in [
            "Vr-0.5V.s2p",
            "Vr-0_5V.s2p",
            "vr-0p5v.S2P",
            "Vr-0V5.s2p",
            "Vr-00,50V.s2p",
        ] {
            assert_eq!(readings("Vr-{vr}V.s2p", name), [[0.5]], "{name}");
        }
        assert_eq!(readings("g{v}.s2p", "gm1p5.s2p"), [[-1.5]]);
        assert_eq!(readings("c_{c}pF.s2p", "c_2p2pF.s2p"), [[2.2e-12]]);
        assert!(readings("V{v}.s2p", "V1_old.s2p").is_empty());
        assert_eq!(readings("LQ{l:Lcode}*02.s2p", "LQ3N6B02.s2p"), [[3.6e-9]]);
        assert_eq!(readings("*_{v}V.s2p", "board_a_12V.s2p"), [[12.0]]);
        assert_eq!(readings("{a}_{b}.s2p", "1_5_2.s2p").len(), 2);
    }
}
