//! Results as JSON. Outside programs read these keys: add to them, but never rename one.

use serde_json::{Value, json};
use smcce_core::__private::{Input, Kind};
use smcce_core::{
    CheckRecord, Decision, Distribution, Ensemble, Estimate, Event, Mass, Stage, Warning,
};

use super::output::is_captured;
use super::settings::Settings;

fn texts(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(ToString::to_string).collect()
}

fn checks(checks: &[CheckRecord]) -> Value {
    let object = |check: &CheckRecord| json!({ "name": check.name, "outcome": check.outcome.to_string(), "detail": check.detail });
    checks.iter().map(object).collect()
}

fn stages(stages: &[Stage]) -> Value {
    let object =
        |stage: &Stage| json!({ "name": stage.name, "work": stage.work, "outcome": stage.outcome });
    stages.iter().map(object).collect()
}

fn named<'i>(values: impl Iterator<Item = (&'i Input, f64)>) -> Value {
    let typed = |kind, value: f64| match kind {
        Kind::Real => json!(value),
        Kind::Integer => json!(value as i64),
        Kind::Boolean => json!(value != 0.0),
    };
    values.map(|(input, value)| (&*input.name, typed(input.kind, value))).collect()
}

pub fn parameters(settings: &Settings<'_>, point: usize) -> Value {
    named(settings.named(point))
}

/// Where the output is captured, a result also has its text, and the inputs that were given for it.
pub fn for_a_caller<'i>(
    mut object: Value,
    text: impl FnOnce() -> String,
    inputs: impl Iterator<Item = (&'i Input, f64)>,
) -> Value {
    if is_captured() {
        object["_text"] = text().into();
        object["_inputs"] = named(inputs);
    }
    object
}

/// One estimate. A figure that is not finite becomes `null`.
pub fn estimate(estimate: &Estimate, parameters: &Value, sensitivity: bool) -> Value {
    let routes = estimate.routes.iter();
    let routes =
        routes.map(|route| json!({ "last_command": route.last_command, "share": route.share }));
    let mut object = json!({
        "property": estimate.property,
        "parameters": parameters,
        "value": estimate.value,
        "infinite": estimate.value.is_infinite(),
        "probability": estimate.probability,
        "log10_probability": estimate.log10_probability,
        "interval": estimate.interval,
        "log10_interval": estimate.log10_interval,
        "bounds": estimate.bounds,
        "log10_bounds": estimate.log10_bounds,
        "proved": estimate.proved,
        "states": estimate.states,
        "confidence": estimate.confidence,
        "trusted": estimate.trusted,
        "warnings": texts(&estimate.warnings),
        "advice": estimate.advice,
        "checks": checks(&estimate.checks),
        "stages": stages(&estimate.stages),
        "method": estimate.method.to_string(),
        "paths": estimate.paths,
        "hits": estimate.hits,
        "undecided": estimate.undecided,
        "training_paths": estimate.training_paths,
        "steps": estimate.steps,
        "relative_variance": estimate.relative_variance,
        "routes": routes.collect::<Value>(),
        "seed": estimate.seed,
        "seconds": estimate.seconds,
    });
    if sensitivity {
        let found = estimate.sensitivity.iter().map(|own| {
            json!({ "parameter": own.parameter, "elasticity": own.elasticity, "interval": own.interval })
        });
        let left = estimate.not_covered.iter();
        object["sensitivity"] = found.collect();
        object["not_covered"] =
            left.map(|own| json!({ "parameter": own.parameter, "reason": own.reason })).collect();
    }
    object
}

/// The keys of `--importance`.
pub fn add_shares(object: &mut Value, estimate: &Estimate) {
    let (scenarios, parts) = (estimate.scenarios.iter(), estimate.importance.iter());
    object["scenarios"] = scenarios
        .map(|own| json!({ "parts": own.parts, "share": own.share, "interval": own.interval }))
        .collect();
    object["importance"] = parts
        .map(|own| json!({ "part": own.part, "share": own.share, "interval": own.interval }))
        .collect();
}

/// One value of a distribution.
pub fn mass(distribution: &Distribution, mass: &Mass) -> Value {
    json!({
        "value": mass.value,
        "probability": mass.probability,
        "log10_probability": mass.log10_probability,
        "interval": mass.interval,
        "log10_interval": mass.log10_interval,
        "proved": mass.proved,
        "trusted": mass.trusted,
        "confidence": distribution.confidence,
        "seed": distribution.seed,
    })
}

/// The rest of it, which only a caller that captures the output gets.
pub fn distribution(distribution: &Distribution, parameters: &Value) -> Value {
    json!({
        "property": distribution.property,
        "parameters": parameters,
        "trusted": distribution.trusted,
        "warnings": texts(&distribution.warnings),
        "stages": stages(&distribution.stages),
        "confidence": distribution.confidence,
        "seed": distribution.seed,
        "seconds": distribution.seconds,
        "_text": format!("{distribution:#}"),
    })
}

pub fn decision(property: &str, parameters: &Value, decision: &Decision) -> Value {
    json!({
        "property": property,
        "parameters": parameters,
        "hypothesis": decision.hypothesis,
        "answer": decision.answer.to_string(),
        "proved": decision.proved,
        "false_yes": decision.false_yes,
        "false_no": decision.false_no,
        "indifference": decision.indifference,
        "estimate": decision.estimate.as_ref().map(|own| estimate(own, parameters, false)),
        "warnings": texts(&decision.warnings),
        "checks": checks(&decision.checks),
        "stages": stages(&decision.stages),
        "method": decision.method.to_string(),
        "paths": decision.paths,
        "steps": decision.steps,
        "seed": decision.seed,
        "seconds": decision.seconds,
    })
}

pub fn event(event: &Event) -> Value {
    json!({ "time": event.time, "command": event.command, "state": event.state.iter().collect::<Value>() })
}

/// An ensemble at one time of its grid.
pub fn moment(ensemble: &Ensemble, index: usize) -> Value {
    let named = |values: &[f64]| ensemble.variables.iter().zip(values.to_vec()).collect::<Value>();
    json!({
        "time": ensemble.times[index],
        "mean": named(&ensemble.means[index]),
        "sd": named(&ensemble.deviations[index]),
        "paths": ensemble.paths,
    })
}
