//! The subcommand `distribution`.

use clap::ArgMatches;
use smcce_core::{Check, Distribution, Mass};

use super::arguments::{value, with};
use super::check::with_precision;
use super::context::Context;
use super::files::Files;
use super::output::{aside, is_captured, warn};
use super::progress::Bar;
use super::status::{Failure, Status};
use super::{explain, json, sheet};

/// The property that is asked for: an expression at its time, or else a call.
pub fn property(options: &ArgMatches) -> String {
    let number: String = value(options, "number").unwrap_or_default();
    match value::<f64>(options, "at") {
        Some(time) => format!("distribution[{time:?}]({number})"),
        None if value(options, "long-run") == Some(true) => format!("distribution({number})"),
        None => number,
    }
}

pub fn run(context: &mut Context<'_>, options: &ArgMatches) -> Result<Status, Failure> {
    if options.get_flag("csv") && context.output.json {
        return Err(Failure::Call("give `--csv` or `--json`, not both".into()));
    }
    context.settings.only("distribution").map_err(Failure::Call)?;
    let (text, properties) = (property(options), &context.definition.properties);
    let is_one = properties.iter().any(|own| own.within.is_some() && own.is_called(text.trim()));
    if context.is_for_file() && !is_one {
        return Err(Failure::Call(format!(
            "say when to look at `{text}`, with `--at T` or `--long-run`"
        )));
    }
    let calls = context.expand(&text).map_err(Failure::Call)?;
    context.require(calls.iter()).map_err(Failure::Call)?;
    let [call] = &calls[..] else {
        return Err(Failure::Call(
            "`distribution` takes one call of a property, not a sweep".into(),
        ));
    };
    let mut files = Files::open(context, options)?;
    let check = with(
        with_precision(context.check(call, options), options),
        value(options, "down-to"),
        Check::down_to,
    );
    let bar = Bar::new("distribution");
    let outcome = context.runner.distribution(&bar.watch(check));
    drop(bar);
    let distribution = outcome.map_err(|error| Failure::Run(None, error))?;
    print(context, options, &distribution)?;
    context.seed = Some(distribution.seed);
    distribution.warnings.iter().for_each(warn);
    let status = Status::of(distribution.trusted);
    files.keep_distribution(distribution);
    files.save(context).map(|()| status)
}

fn print(
    context: &mut Context<'_>,
    options: &ArgMatches,
    distribution: &Distribution,
) -> Result<(), Failure> {
    let Distribution { property, masses, states, paths, seconds, seed, stages, .. } = distribution;
    let (output, is_csv) = (&mut context.output, options.get_flag("csv"));
    if output.json {
        masses.iter().try_for_each(|mass| output.line(json::mass(distribution, mass)))?;
        if is_captured() {
            output
                .line(json::distribution(distribution, &json::parameters(&context.settings, 0)))?;
        }
    } else if is_csv {
        output.line("value,probability,low,high,trusted,proved")?;
        masses.iter().try_for_each(|mass| output.line(row(mass)))?;
        if context.seed.is_none() && *paths > 0 {
            aside(format_args!("seed {seed}"));
        }
    } else {
        output.line(format_args!(
            "{distribution:#}\n  {states} states, {paths} paths, {seconds:.2} s, seed {seed}"
        ))?;
    }
    if options.get_flag("explain") {
        let is_text = !output.json && !is_csv;
        explain::print(output, is_text, property, stages, &[])?;
    }
    Ok(output.flush()?)
}

fn row(mass: &Mass) -> String {
    // A probability that no `f64` holds is written out from logarithms.
    let figures = match mass.probability < f64::MIN_POSITIVE {
        true => mass.__figures(),
        false => [mass.probability, mass.interval[0], mass.interval[1]].map(sheet::number),
    };
    format!("{},{},{},{}", sheet::number(mass.value), figures.join(","), mass.trusted, mass.proved)
}
