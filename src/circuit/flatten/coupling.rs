//! SPICE's K lines: inductors that are coupled, directly or through others, become one part.

use super::{Flattener, Instance};
use crate::base::diagnostic::Result;
use crate::circuit::flat::{Model, Operand, Part};
use crate::elements::inductor;
use crate::netlist::{Element, Word};

impl<'a> Flattener<'a> {
    /// The instance's own parts start at `first_part`.
    pub(super) fn couple(&mut self, instance: &Instance, couplings: &[&'a Element], first_part: usize) -> Result<()> {
        let mut links = Vec::new();
        for element in couplings {
            let find = |name: &Word| {
                let path = Word { text: [instance.prefix.as_str(), &name.text].concat(), span: name.span };
                let is_it = |part: &Part| {
                    path.is(&part.name) && matches!(part.model, Model::Builtin(kind) if kind.is(&inductor::KIND))
                };
                let missing =
                    || self.project.at(name.span, format!("`{}` is not an inductor beside this coupling", name.text));
                (first_part..self.parts.len()).find(|&part| is_it(&self.parts[part])).ok_or_else(missing)
            };
            let inductors =
                element.words[..element.words.len() - 1].iter().map(find).collect::<Result<Vec<usize>, _>>()?;
            let (Some(Ok(k)), true) = (&element.short_value, inductors.len() >= 2 && element.settings.is_empty())
            else {
                return Err(self.project.at(element.name.span, "a coupling is written K1 L1 L2 0.9").into());
            };
            let operand = (Operand::Value(self.compiler.value(instance.scope, k, inductor::COUPLING.unit)?), k.span);
            for (at, &a) in inductors.iter().enumerate() {
                if inductors[..at].contains(&a) {
                    return Err(self.project.at(element.name.span, "an inductor cannot be coupled to itself").into());
                }
                links.extend(inductors[..at].iter().map(|&b| (a, b, operand, *element)));
            }
        }
        let mut taken = Vec::new();
        while let Some(&(first, _, _, element)) = links.first() {
            let (mut group, mut pairs, mut strengths) = (vec![first], Vec::new(), Vec::new());
            while let Some(at) = links.iter().position(|link| group.contains(&link.0) || group.contains(&link.1)) {
                let (a, b, operand, _) = links.remove(at);
                let [a, b] = [a, b].map(|part| {
                    group.iter().position(|&known| known == part).unwrap_or_else(|| {
                        group.push(part);
                        group.len() - 1
                    })
                });
                pairs.push((a, b));
                strengths.push(operand);
            }
            let members = || group.iter().map(|&part| &self.parts[part]);
            let part = Part {
                name: [instance.prefix.as_str(), &element.name.text].concat(),
                span: element.name.span,
                nodes: members().flat_map(|part| part.nodes.iter().copied()).collect(),
                operands: members().flat_map(|part| part.operands.iter().copied()).chain(strengths).collect(),
                model: Model::CoupledInductors(pairs),
            };
            self.parts.push(part);
            taken.extend(group);
        }
        taken.sort_unstable();
        taken.into_iter().rev().for_each(|part| _ = self.parts.remove(part));
        Ok(())
    }
}
