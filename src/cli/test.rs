//! The subcommand `test`.

use clap::ArgMatches;
use smcce_core::{Answer, Check, Decision, Hypothesis};

use super::arguments::{strings, value, with};
use super::calls::Call;
use super::claims::{FORM, parse};
use super::context::Context;
use super::files::Files;
use super::output::warn;
use super::progress::Bar;
use super::status::{Failure, Status};
use super::{explain, json};

pub fn run(context: &mut Context<'_>, options: &ArgMatches) -> Result<Status, Failure> {
    let claims = claims(context, options).map_err(Failure::Call)?;
    let files = Files::open(context, options)?;
    let mut status = Status::Success;
    for (done, (call, hypothesis)) in claims.iter().enumerate() {
        if context.output.closed() {
            break;
        } else if context.interrupted() && done > 0 {
            warn(format_args!("interrupted with {} claims left", claims.len() - done));
            return Ok(status.and(Status::Untrusted));
        }
        let decided = decide(context, options, &files, call, *hypothesis);
        let decided = decided.and_then(|decision| print(context, options, call, &decision, None));
        status = status.and(decided.or_else(Failure::pass_over)?);
    }
    Ok(status)
}

/// The claims on the command line, or with none those that the property files make.
fn claims(context: &Context<'_>, options: &ArgMatches) -> Result<Vec<(Call, Hypothesis)>, String> {
    let formulas = &context.definition.properties;
    let texts = context.chosen(&strings(options, "claims"), |formula| formula.claim.is_some());
    let mut claims = Vec::new();
    for text in &texts {
        let (property, written) = match formulas.iter().any(|formula| formula.name == *text) {
            true => (text.as_str(), None),
            false => parse(text).map_err(|cause| format!("in `{text}`: {cause}"))?,
        };
        for call in context.expand(property)? {
            let is_probability = formulas[call.index].is_probability();
            if is_probability && written.is_some_and(|own| !(0.0..=1.0).contains(&own.threshold)) {
                return Err(format!("in `{text}`: a threshold must be from 0 to 1"));
            }
            let hypothesis = written
                .map(|written| written.hypothesis)
                .or_else(|| context.check(&call, options).hypothesis());
            claims.push((call, hypothesis.ok_or_else(|| format!("in `{text}`: {FORM}"))?));
        }
    }
    context.require(claims.iter().map(|claim| &claim.0))?;
    if claims.is_empty() { Err(FORM.to_owned()) } else { Ok(claims) }
}

pub fn decide(
    context: &mut Context<'_>,
    options: &ArgMatches,
    files: &Files,
    call: &Call,
    hypothesis: Hypothesis,
) -> Result<Decision, Failure> {
    let either = value(options, "confidence").map(|c: f64| ((1.0 - c) * 1e15).round() / 1e15);
    let hypothesis =
        with(hypothesis, value(options, "false-yes").or(either), Hypothesis::false_yes);
    let hypothesis = with(hypothesis, value(options, "false-no").or(either), Hypothesis::false_no);
    let hypothesis = with(hypothesis, value(options, "indifference"), Hypothesis::indifference);
    let label = context.label(call);
    let check =
        with(context.check(call, options), files.start(context, call, true), Check::start_from);
    let bar = Bar::new(&label);
    let outcome = context.runner.test(&bar.watch(check), hypothesis);
    drop(bar);
    let decision = outcome.map_err(|error| Failure::Run(Some(label), error))?;
    context.seed = Some(decision.seed);
    Ok(decision)
}

/// Prints an answer, as this row of CSV if there is one.
pub fn print(
    context: &mut Context<'_>,
    options: &ArgMatches,
    call: &Call,
    decision: &Decision,
    row: Option<String>,
) -> Result<Status, Failure> {
    let is_text = row.is_none() && !context.output.json;
    let text = row.unwrap_or_else(|| {
        if context.output.json {
            let parameters = json::parameters(&context.settings, call.point);
            let object = json::decision(&context.name(call), &parameters, decision);
            return json::for_a_caller(object, || decision.to_string(), context.settings.given_at(call.point)).to_string();
        }
        let Decision { method, paths, seconds, seed, .. } = decision;
        let basis = decision.estimate.as_ref().map_or(String::new(), |e| format!("\n  {e:#}"));
        let point = context.settings.label(call.point);
        let point = if point.is_empty() { point } else { format!("{}: ", point.trim()) };
        format!("{point}{decision}{basis}\n  method {method}, {paths} paths, {seconds:.2} s, seed {seed}")
    });
    context.output.result(text)?;
    let label = context.label(call);
    if options.get_flag("explain") {
        explain::print(&mut context.output, is_text, &label, &decision.stages, &decision.checks)?;
    }
    decision.warnings.iter().for_each(|warning| warn(format_args!("{label}: {warning}")));
    let advice = decision.estimate.iter().flat_map(|estimate| &estimate.advice);
    advice.for_each(|advice| warn(format_args!("{label}: {advice}")));
    Ok(Status::of(decision.answer != Answer::Undecided))
}
