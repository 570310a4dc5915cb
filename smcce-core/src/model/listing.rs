//! A model as it was understood, in the language of `guarded!`.

use smcce_description::Variable;

use super::{Definition, Kind};
use crate::kernel::LARGEST_COUNT;

impl Definition {
    /// `ctmc` or `dtmc`.
    pub fn chain(&self) -> &'static str {
        if self.discrete { "dtmc" } else { "ctmc" }
    }

    /// Its declarations with these parameters, its commands and its properties.
    pub fn describe(&self, parameters: &[f64]) -> String {
        let constants = &self.constants(parameters, usize::MAX, &[]);
        let item = |doc: &str, line: String| {
            doc.lines().map(|doc| format!("/// {doc}\n")).collect::<String>() + &line + ";\n"
        };
        let header = item(&self.doc, format!("model {}: {}", self.name, self.chain()));
        let parameters = self.parameters.iter().zip(parameters);
        // A species shows its own initial amount.
        let is_a_variable = |name: &str| self.variables.iter().any(|own| own.name == name);
        let parameters =
            parameters.filter(|(input, _)| !is_a_variable(&input.name)).map(|(input, &value)| {
                let shown = if input.kind == Kind::Real {
                    format!("{value:?}")
                } else {
                    input.kind.show(value)
                };
                item(&input.doc, format!("param {} = {shown}", input.name))
            });
        let variables = self.shown_variables().iter().map(|variable| {
            let kind = if variable.boolean { Kind::Boolean } else { Kind::Integer };
            let range = match declared_range(variable, constants) {
                [None, None] => String::new(),
                [low, high] => {
                    let low = low.map_or(String::new(), |low| low.to_string());
                    format!(" in {low}..{}", high.map_or(String::new(), |high| format!("={high}")))
                }
            };
            item(
                "",
                format!(
                    "var {} = {}{range}",
                    variable.name,
                    kind.show(constants[variable.initial])
                ),
            )
        });
        let properties = self.properties.iter();
        let properties =
            properties.map(|p| item(&p.doc, format!("property {} = {}", p.signature(), p.text)));
        let gates = self.tree.iter().flat_map(|tree| {
            tree.elements.iter().filter(|own| !own.gate.is_empty()).map(|own| {
                let children: String = own
                    .children
                    .iter()
                    .map(|&child| format!(" \"{}\"", tree.elements[child].name))
                    .collect();
                format!("// \"{}\" {}{children};\n", own.name, own.gate)
            })
        });
        let parts: [String; 3] = [
            std::iter::once(header).chain(parameters).chain(variables).collect(),
            gates.chain([self.listing.to_owned()]).collect(),
            properties.collect(),
        ];
        parts.join("\n")
    }
}

/// The declared ends of an integer's range.
pub fn declared_range(variable: &Variable, constants: &[f64]) -> [Option<f64>; 2] {
    variable.range.map(|slot| {
        Some(constants[slot]).filter(|end| end.abs() < LARGEST_COUNT && !variable.boolean)
    })
}
