//! Runs the stages that may find mistakes, in order.

use crate::diagnostics::Diagnostics;
use crate::ir::{self, Model};
use crate::monitor::{self, Monitor, Temporal};
use crate::syntax::{Header, Source};
use crate::{check, lower};

/// A model that is ready to be assembled. It is only whole if no error was reported.
pub struct Checked {
    pub header: Option<Header>,
    pub model: Model,
    /// The variables that each command reads.
    pub reads: Vec<Vec<usize>>,
    pub monitors: Vec<Monitor>,
    pub diagnostics: Diagnostics,
}

/// The stages from a whole syntax tree on.
pub fn conclude(source: Source, mut diagnostics: Diagnostics) -> Checked {
    let mut model = lower::lower(&source, &mut diagnostics);
    let reads = check::check(&model, &mut diagnostics);
    let monitors = monitors(&mut model, &mut diagnostics);
    Checked { header: source.header, model, reads, monitors, diagnostics }
}

/// One monitor for each property, unless an error is reported.
fn monitors(model: &mut Model, diagnostics: &mut Diagnostics) -> Vec<Monitor> {
    let mut monitors = Vec::new();
    for property in &mut model.properties {
        let compiled = monitor::compile(&property.formula, &mut model.graph).or_else(|error| {
            let site = error
                .site
                .and_then(|site| model.windows.get(site))
                .map_or(property.site, |&site| site);
            if diagnostics.is_in_file(site) {
                property.refusal =
                    Some(diagnostics.set_aside(site, &property.name, &error.message));
            } else {
                diagnostics.error(site, error.message);
            }
            monitor::compile(&Temporal::Const(false), &mut model.graph)
        });
        monitors.extend(compiled.map(|mut monitor| {
            monitor.atoms.extend(property.stops.iter().flatten().map(|stop| stop.0));
            if property.stops.is_some()
                || property.quantity.is_some()
                || property.combination.is_some()
            {
                monitor.syntax.clear();
            }
            monitor
        }));
    }
    for place in 0..model.properties.len() {
        let ir::Property { owner, refusal, .. } = &model.properties[place];
        if let (&Some(owner), Some(refusal)) = (owner, refusal.clone()) {
            model.properties[owner].refusal = Some(refusal);
        }
    }
    monitors
}
