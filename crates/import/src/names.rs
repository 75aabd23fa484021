//! Names of ours for a design's names. The others allow more characters, and most tell capitals from small letters.

use foldhash::{HashMap, HashSet};

/// The names of one namespace, such as the nodes of one subcircuit. Different originals never get the same name.
#[derive(Clone, Default)]
pub struct Names {
    given: HashMap<String, String>,
    /// In lower case, as a netlist compares them.
    taken: HashSet<String>,
    /// The last number that was put after each name, so that many equal names take no quadratic time.
    numbers: HashMap<String, usize>,
    /// Whether a name must start with a letter, as all but nodes must.
    needs_letter: bool,
}

impl Names {
    pub fn of_nodes() -> Self {
        Self::default().without(["0", "gnd"])
    }

    /// The names of elements, parameters, models or results.
    pub fn of_identifiers() -> Self {
        Self {
            needs_letter: true,
            ..Self::default()
        }
    }

    /// Keeps some names from being given.
    pub fn without<S: AsRef<str>>(mut self, reserved: impl IntoIterator<Item = S>) -> Self {
        let lower = reserved
            .into_iter()
            .map(|name| name.as_ref().to_lowercase());
        self.taken.extend(lower);
        self
    }

    /// Returns our name for an original, which is the same each time.
    pub fn of(&mut self, original: &str) -> String {
        if let Some(name) = self.given.get(original) {
            return name.clone();
        }
        let name = self.fresh(original);
        self.given.insert(original.to_owned(), name.clone());
        name
    }

    pub fn get(&self, original: &str) -> Option<&str> {
        self.given.get(original).map(String::as_str)
    }

    pub fn is_taken(&self, name: &str) -> bool {
        self.taken.contains(&name.to_lowercase())
    }

    /// Returns a name that is like `wanted`, and that nothing else has or will get.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let plain = |own: char| if own.is_alphanumeric() { own } else { '_' };
        let mut stem: String = wanted.chars().map(plain).collect();
        let starts_well = stem.starts_with(|first: char| first.is_alphabetic() || first == '_');
        if stem.is_empty() || self.needs_letter && !starts_well {
            stem.insert(0, '_');
        }
        let mut name = stem.clone();
        while !self.taken.insert(name.to_lowercase()) {
            let number = self.numbers.entry(stem.to_lowercase()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}");
        }
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_apart_what_a_netlist_would_merge() {
        let mut names = Names::of_identifiers().without(["pi"]);
        let ours = ["w", "W", "w", "a-b", "a.b", "2x", "Pi", "W_2"].map(|name| names.of(name));
        assert_eq!(
            ours,
            ["w", "W_2", "w", "a_b", "a_b_2", "_2x", "Pi_2", "W_2_2"]
        );
        assert_eq!(Names::of_nodes().of("GND"), "GND_2");
    }
}
