//! Hints for misspelt names.

/// "did you mean ...?" for a near miss, and otherwise the valid names.
pub fn hint<S: AsRef<str>>(written: &str, valid: impl IntoIterator<Item = S>) -> String {
    const LISTED: usize = 24;
    let mut valid: Vec<String> = valid.into_iter().map(|name| name.as_ref().to_owned()).collect();
    valid.sort();
    valid.dedup();
    let written: String = written.to_lowercase().chars().take(80).collect();
    let allowed_edits = written.chars().count().div_ceil(3);
    let comparable = valid.iter().filter(|name| name.len() <= 4 * written.len() + 4);
    let scored = comparable.map(|name| {
        let lower = name.to_lowercase();
        (strsim::osa_distance(&written, &lower), !lower.starts_with(|first| written.starts_with(first)), name)
    });
    let mut near: Vec<_> = scored.filter(|(edits, ..)| *edits <= allowed_edits).collect();
    near.sort();
    match near.first() {
        Some(&(edits, differs, _)) => {
            let ties = near.iter().take_while(|other| (other.0, other.1) == (edits, differs)).take(3);
            format!("did you mean {}?", ties.map(|tie| format!("`{}`", tie.2)).collect::<Vec<_>>().join(" or "))
        }
        None if valid.is_empty() => "none is defined".to_owned(),
        None if valid.len() > LISTED => format!("the choices include {}", valid[..LISTED].join(", ")),
        None => format!("the choices are {}", valid.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::hint;

    #[test]
    fn names_the_nearest_or_lists_all() {
        assert_eq!(hint("tlnie", ["coupler", "tline"]), "did you mean `tline`?");
        assert_eq!(hint("wilkinson", ["tline", "coupler"]), "the choices are coupler, tline");
    }
}
