//! From the words of the command line to the calls that they ask for.

use smcce_core::__private::Formula;

use super::calls::{Call, arguments};
use super::claims::claimed;
use super::context::Context;
use super::output::{aside, warn};
use super::sweeps;

impl Context<'_> {
    /// The words, with each property file replaced by the names of its properties that are
    /// `wanted`. If other words pick properties by name, a file adds none. With no words, all are chosen.
    pub fn chosen(&self, words: &[String], wanted: impl Fn(&Formula) -> bool) -> Vec<String> {
        let formulas = &self.definition.properties;
        let groups = self.groups();
        let group = |word: &str| groups.iter().find(|group| group.word == word);
        let is_name = |word: &String| group(word).or(group(claimed(word))).is_none();
        let usable = |formula: &&Formula| {
            let Formula { name, refusal, .. } = formula;
            refusal.as_ref().inspect(|cause| warn(format_args!("{name} is left out: {cause}")));
            refusal.is_none() && wanted(formula)
        };
        let names = |all: Vec<&Formula>| {
            all.into_iter().filter(usable).map(|f| f.name.to_owned()).collect()
        };
        let of_word = |word: &String| match group(word) {
            Some(group) if group.is_file && words.iter().any(is_name) => Vec::new(),
            Some(group) if group.is_file || group.properties.len() > 1 => {
                names(group.properties.iter().map(|&index| &formulas[index]).collect())
            }
            _ => vec![word.clone()],
        };
        if words.is_empty() {
            names(formulas.iter().collect())
        } else {
            words.iter().flat_map(of_word).collect()
        }
    }

    /// For each property that the words ask for, its calls at every point of the sweeps.
    pub fn calls(&self, words: &[String]) -> Result<Vec<Vec<Call>>, String> {
        let formulas = &self.definition.properties;
        let texts = self.chosen(words, |formula| formula.arguments.is_empty());
        let signatures: Vec<String> =
            formulas.iter().filter(|f| !f.arguments.is_empty()).map(|f| f.signature()).collect();
        match (texts.is_empty(), signatures.is_empty()) {
            (true, true) if self.is_for_file() && words.is_empty() => Err(
                "the model has no property to check; give a formula or a property file after it"
                    .into(),
            ),
            (true, true) => Err("the model has no property to check".to_owned()),
            (true, false) => Err(format!(
                "every property takes arguments; call one of `{}`",
                signatures.join("`, `")
            )),
            _ => {
                if words.is_empty() && self.is_for_file() && !signatures.is_empty() {
                    aside(format_args!(
                        "left out for want of arguments: `{}`",
                        signatures.join("`, `")
                    ));
                }
                let calls: Vec<_> =
                    texts.iter().map(|text| self.expand(text)).collect::<Result<_, _>>()?;
                self.require(calls.iter().flat_map(|calls| calls.first())).map(|()| calls)
            }
        }
    }

    /// Refuses to go on without the constants that the model and some calls need.
    pub fn require<'c>(&self, calls: impl Iterator<Item = &'c Call> + Clone) -> Result<(), String> {
        let formulas = &self.definition.properties;
        self.settings
            .require(|i| calls.clone().any(|call| formulas[call.index].parameters.contains(&i)))
    }

    /// One call for each point of the parameters, and there for each of the swept arguments.
    pub fn expand(&self, text: &str) -> Result<Vec<Call>, String> {
        let (index, rows) = arguments(&self.definition.properties, text)
            .map_err(|cause| format!("in `{text}`: {cause}"))?;
        let points = self.settings.points.len();
        if points.saturating_mul(rows.len()) > sweeps::MOST_POINTS {
            return Err(sweeps::too_many_points());
        }
        let at =
            |point| rows.iter().cloned().map(move |arguments| Call { index, arguments, point });
        Ok((0..points).flat_map(at).collect())
    }
}
