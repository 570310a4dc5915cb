//! One self-contained HTML page about some estimates.

mod answers;
mod chart;
mod distribution;
mod evidence;
mod html;
mod sections;
mod shares;
mod sweeps;
mod timeline;
mod trace;
mod training;
mod tree;
mod witness;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

use smcce_core::__private::{Definition, Formula};
use smcce_core::{Decision, Distribution, Estimate, Model};

pub(crate) use answers::saw_no_hits;
pub(crate) use shares::show_share;

/// A page with the answers, their warnings, and figures of how they were found.
///
/// It has inline SVG, no scripts and no links to anywhere. `Display` gives its HTML.
///
/// ```no_run
/// # smcce::reactions! { model M; species A = 9; A <-> 0 @ (1, 9); property gone = F[<= 9](A == 0); }
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let model = M::default();
/// let estimate = model.check(M::gone()).witnesses(1).run()?;
/// smcce::Report::new(&model).estimate(estimate).save("gone.html")?;
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Report {
    definition: Arc<Definition>,
    parameters: Vec<f64>,
    estimates: Vec<Estimate>,
    distributions: Vec<Distribution>,
    /// The parameters in which they differ.
    swept: BTreeSet<usize>,
    /// Each with the call that it is about.
    pub(crate) decisions: Vec<(String, Decision)>,
    /// The parameters that are not listed: they have no value, or are values of a file that were not set.
    pub(crate) unset: Vec<usize>,
    pub(crate) command_line: Option<String>,
    /// The compiler's warnings about the model's file.
    pub(crate) doubts: Vec<String>,
}

impl Report {
    /// An empty report on a model with these parameters.
    pub fn new<M: Model>(model: &M) -> Report {
        Report::of(M::definition(), model.to_parameters())
    }

    pub(crate) fn of(definition: &Arc<Definition>, parameters: Vec<f64>) -> Report {
        Report {
            definition: definition.clone(),
            parameters,
            estimates: Default::default(),
            distributions: Default::default(),
            swept: Default::default(),
            decisions: Default::default(),
            unset: (definition.declared_parameters..definition.parameters.len()).collect(),
            command_line: None,
            doubts: Vec::new(),
        }
    }

    /// Adds an estimate. Several of one property make a sweep, of which one witness is drawn.
    pub fn estimate(mut self, estimate: Estimate) -> Report {
        let first = self.estimates.first().unwrap_or(&estimate);
        let pairs = first.parameters.iter().zip(&estimate.parameters).enumerate();
        self.swept.extend(pairs.filter(|(_, (a, b))| a != b).map(|(index, _)| index));
        self.estimates.push(estimate);
        self
    }

    /// Adds a distribution, which is plotted on a logarithmic axis.
    pub fn distribution(mut self, distribution: Distribution) -> Report {
        self.distributions.push(distribution);
        self
    }

    /// Writes the page. An earlier file stays whole until the new one is complete.
    ///
    /// # Errors
    ///
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        crate::atomic_file::write(path.as_ref(), self.to_string().as_bytes())
    }

    fn formula(&self, estimate: &Estimate) -> Option<&Formula> {
        let called = self
            .definition
            .properties
            .iter()
            .filter(|formula| formula.is_called(&estimate.property));
        called.max_by_key(|formula| formula.name.len())
    }

    fn estimates_of(&self, formula: &Formula) -> impl Iterator<Item = &Estimate> {
        self.estimates.iter().filter(move |estimate| {
            self.formula(estimate).is_some_and(|own| std::ptr::eq(own, formula))
        })
    }

    fn value(&self, estimate: &Estimate, parameter: usize) -> f64 {
        estimate.parameters.get(parameter).map_or(self.parameters[parameter], |own| own.1)
    }

    /// Those that a parameter has, in order.
    fn values(&self, parameter: usize) -> Vec<f64> {
        let own = self.estimates.is_empty().then_some(self.parameters[parameter]);
        distinct(self.estimates.iter().map(|estimate| self.value(estimate, parameter)).chain(own))
    }

    /// An estimate's call, and its values of the parameters that are swept.
    fn label(&self, estimate: &Estimate) -> String {
        let inputs = self.definition.parameters.iter().enumerate();
        let swept = inputs.filter(|(i, _)| self.swept.contains(i));
        let swept: Vec<String> = swept
            .map(|(i, input)| {
                format!("{}={}", input.name, input.kind.show(self.value(estimate, i)))
            })
            .collect();
        let joint = if swept.is_empty() { "" } else { " with " };
        format!("{}{joint}{}", estimate.property, swept.join(", "))
    }
}

fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let title = html::text(&self.definition.name);
        let style = include_str!("style.css");
        writeln!(
            f,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}: smcce report</title>\n<style>\n{style}</style>\n</head>\n\
             <body>\n<main>\n{}</main>\n</body>\n</html>",
            sections::body(self)
        )
    }
}
