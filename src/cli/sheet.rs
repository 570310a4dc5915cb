//! Results as CSV, which a spreadsheet opens without running any of it.

use std::borrow::Cow;

use clap::ArgMatches;
use smcce_core::__private::{Input, Kind, show_estimate};
use smcce_core::{Answer, Decision, Estimate, Method, Warning};

use super::calls::Call;
use super::context::Context;

const FIGURES: [&str; 13] = [
    "value",
    "low",
    "high",
    "confidence",
    "trusted",
    "proved",
    "lower_bound",
    "upper_bound",
    "method",
    "paths",
    "seed",
    "seconds",
    "warnings",
];

/// A cell of text. A spreadsheet would take some first characters for the start of a formula.
pub fn text(raw: &str) -> Cow<'_, str> {
    match raw.trim_start().starts_with(['=', '+', '-', '@']) || raw.starts_with(['\t', '\r']) {
        true => format!("'{raw}").into(),
        false => raw.into(),
    }
}

/// One record, without its line break.
pub fn record<T: AsRef<str>>(cells: impl IntoIterator<Item = T>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Memory cannot refuse a write.
    let _ = writer.write_record(cells.into_iter().map(|cell| cell.as_ref().to_owned()));
    let bytes = writer.into_inner().unwrap_or_default();
    String::from_utf8_lossy(bytes.strip_suffix(b"\n").unwrap_or(&bytes)).into_owned()
}

/// The user's names as columns beside our own. Each gets as many `_` as make it the only one.
pub fn distinct(own: &[&str], names: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut columns: Vec<String> = names.into_iter().collect();
    for index in 0..columns.len() {
        let mut name = columns[index].clone();
        if own.contains(&&*name) || columns[..index].contains(&name) {
            while own.contains(&&*name) || columns.contains(&name) {
                name.push('_');
            }
        }
        columns[index] = name;
    }
    columns
}

/// The columns of `check --csv` that depend on the call.
pub struct Sheet<'t> {
    arguments: Vec<&'t str>,
    claims: bool,
    elasticities: Vec<&'t str>,
    /// The parts that have a column for their share.
    parts: Vec<&'t str>,
}

impl<'t> Sheet<'t> {
    pub fn new<'c>(
        context: &Context<'t>,
        calls: impl Iterator<Item = &'c Call>,
        options: &ArgMatches,
    ) -> Self {
        let mut arguments = Vec::new();
        let mut claims = false;
        for formula in calls.map(|call| &context.definition.properties[call.index]) {
            claims |= formula.claim.is_some();
            for Input { name, .. } in &formula.arguments {
                arguments.extend((!arguments.contains(&&**name)).then_some(&**name));
            }
        }
        let parameters = context.settings.named(0).filter(|_| options.get_flag("sensitivity"));
        let parts: Vec<&str> = match &context.definition.tree {
            _ if !options.get_flag("importance") => Vec::new(),
            Some(tree) => tree
                .elements
                .iter()
                .filter(|own| own.variable.is_some())
                .map(|own| &*own.name)
                .collect(),
            None => context.definition.shown_variables().iter().map(|own| &*own.name).collect(),
        };
        Sheet {
            arguments,
            claims,
            parts,
            elasticities: parameters.map(|(input, _)| &*input.name).collect(),
        }
    }

    pub fn head(&self, context: &Context<'_>) -> String {
        let given = context.settings.given.iter().map(|&i| &*context.definition.parameters[i].name);
        let inputs: Vec<String> = given
            .chain(self.arguments.iter().copied())
            .map(|name| text(name).into_owned())
            .collect();
        let elasticities = self.elasticities.iter().map(|name| format!("elasticity_{name}"));
        let elasticities =
            elasticities.chain(self.parts.iter().map(|name| format!("importance_{name}")));
        let own = [&["property", "answer"], &FIGURES[..]].concat();
        let mut inputs = distinct(&own, inputs.into_iter().chain(elasticities));
        let elasticities =
            inputs.split_off(inputs.len() - self.elasticities.len() - self.parts.len());
        let figures = self.claims.then_some("answer").into_iter().chain(FIGURES);
        let inputs = inputs.iter().map(String::as_str);
        record(
            ["property"]
                .into_iter()
                .chain(inputs)
                .chain(figures)
                .chain(elasticities.iter().map(String::as_str)),
        )
    }

    pub fn estimate(&self, context: &Context<'_>, call: &Call, estimate: &Estimate) -> String {
        let run = run_cells(
            estimate.method,
            estimate.paths,
            estimate.seed,
            estimate.seconds,
            &estimate.warnings,
        );
        let elasticities = self.elasticities.iter().map(|name| {
            let found = estimate.sensitivity.iter().find(|own| own.parameter == *name);
            found.map_or(String::new(), |own| number(own.elasticity))
        });
        let shares = self.parts.iter().map(|name| {
            estimate
                .importance
                .iter()
                .find(|own| own.part == *name)
                .map_or(String::new(), |own| number(own.share))
        });
        let answer = self.claims.then(String::new);
        record(
            self.question(context, call)
                .chain(answer)
                .chain(value_cells(estimate))
                .chain(run)
                .chain(elasticities)
                .chain(shares),
        )
    }

    pub fn decision(&self, context: &Context<'_>, call: &Call, decision: &Decision) -> String {
        let mut value = decision.estimate.as_ref().map(value_cells).unwrap_or_default();
        let decided = decision.answer != Answer::Undecided;
        let [.., trusted, proved, _, _] = &mut value;
        *trusted = decided.to_string();
        *proved = decision.proved.to_string();
        let run = run_cells(
            decision.method,
            decision.paths,
            decision.seed,
            decision.seconds,
            &decision.warnings,
        );
        let blanks = self.elasticities.iter().chain(&self.parts).map(|_| String::new());
        record(
            self.question(context, call)
                .chain([decision.answer.to_string()])
                .chain(value)
                .chain(run)
                .chain(blanks),
        )
    }

    fn question(&self, context: &Context<'_>, call: &Call) -> impl Iterator<Item = String> {
        let definition = context.definition;
        let settings = &context.settings;
        let given = settings
            .given
            .iter()
            .map(move |&i| definition.parameters[i].kind.show(settings.points[call.point][i]));
        let arguments = self.arguments.iter().map(|name| {
            let mut own = definition.properties[call.index].arguments.iter().zip(&call.arguments);
            own.find(|(input, _)| input.name == *name)
                .map_or(String::new(), |(input, &x)| input.kind.show(x))
        });
        [text(&context.name(call)).into_owned()].into_iter().chain(given).chain(arguments)
    }
}

pub fn number(value: f64) -> String {
    if value.is_nan() { String::new() } else { Kind::Real.show(value) }
}

/// The columns of `FIGURES` from `value` to `upper_bound`.
fn value_cells(estimate: &Estimate) -> [String; 8] {
    // A value that no `f64` holds is written out from logarithms.
    let has_logarithm = estimate.log10_probability.is_finite()
        || estimate.log10_interval.iter().all(|end| end.is_finite());
    let underflows = has_logarithm && estimate.value.abs() < f64::MIN_POSITIVE;
    let [value, low, high] = match underflows {
        true => show_estimate(estimate),
        false => [estimate.value, estimate.interval[0], estimate.interval[1]].map(number),
    };
    let [trusted, proved] = [estimate.trusted, estimate.proved].map(|flag| flag.to_string());
    let [least, most] = estimate.bounds.map(number);
    [value, low, high, number(estimate.confidence), trusted, proved, least, most]
}

/// The columns of `FIGURES` from `method` on.
fn run_cells(
    method: Method,
    paths: u64,
    seed: u64,
    seconds: f64,
    warnings: &[Warning],
) -> [String; 5] {
    let warnings: Vec<String> = warnings.iter().map(ToString::to_string).collect();
    let warnings = text(&warnings.join(". ")).into_owned();
    [method.to_string(), paths.to_string(), seed.to_string(), format!("{seconds:.3}"), warnings]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_columns_have_one_name() {
        let columns = distinct(&["time"], ["A", "time", "time_", "A"].map(str::to_owned));
        assert_eq!(columns, ["A", "time__", "time_", "A_"]);
    }

    #[test]
    fn text_stays_text() {
        assert_eq!(
            record([text("=1+1"), text("a, \"b\""), text("-x\ny")]),
            "'=1+1,\"a, \"\"b\"\"\",\"'-x\ny\""
        );
    }
}
