//! Finds the nodes of a schematic. Pins and wires meet only at their ends, and equal labels are one node.

use foldhash::{HashMap, HashSet};

use super::symbols::Point;
use crate::common::design::GROUND;

/// A union-find structure over the points of a sheet.
#[derive(Default)]
pub struct Nets {
    indices: HashMap<Point, usize>,
    parents: Vec<usize>,
    /// The labels in their order, each with its first point.
    labels: Vec<(String, Point)>,
    labelled: HashMap<String, Point>,
}

impl Nets {
    fn root(&mut self, point: Point) -> usize {
        let mut index = *self.indices.entry(point).or_insert(self.parents.len());
        if index == self.parents.len() {
            self.parents.push(index);
        }
        while self.parents[index] != index {
            self.parents[index] = self.parents[self.parents[index]];
            index = self.parents[index];
        }
        index
    }

    pub fn join(&mut self, first: Point, second: Point) {
        let [first, second] = [self.root(first), self.root(second)];
        self.parents[first.max(second)] = first.min(second);
    }

    pub fn label(&mut self, point: Point, label: &str) {
        match self.labelled.get(label) {
            Some(&earlier) => self.join(earlier, point),
            None => {
                self.labelled.insert(label.to_owned(), point);
                self.labels.push((label.to_owned(), point));
            }
        }
    }

    /// Names the nodes: ground first, then by the labels, then by the suggestions, and the rest by numbers.
    pub fn named(mut self, suggestions: Vec<(String, Point)>) -> impl FnMut(Point) -> String {
        let ground = self
            .labelled
            .get(GROUND)
            .map(|&point| (GROUND.to_owned(), point));
        let mut names: HashMap<usize, String> = HashMap::default();
        let mut taken = HashSet::default();
        let labels = std::mem::take(&mut self.labels);
        for (name, point) in ground.into_iter().chain(labels).chain(suggestions) {
            if taken.insert(name.clone()) {
                names.entry(self.root(point)).or_insert(name);
            }
        }
        let mut numbered = (1..)
            .map(|number: usize| format!("n{number}"))
            .filter(move |own| !taken.contains(own));
        move |point| {
            let name = names.entry(self.root(point));
            name.or_insert_with(|| numbered.next().unwrap_or_default())
                .clone()
        }
    }
}
