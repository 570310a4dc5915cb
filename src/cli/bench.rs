//! The subcommand `bench`.

use std::time::{Duration, Instant};

use clap::ArgMatches;
use serde_json::json;
use smcce_core::__private::unoptimised;
use smcce_core::{Error, Method, VectorLevel};

use super::arguments::{strings, value};
use super::calls::Call;
use super::context::Context;
use super::output::aside;
use super::status::{Failure, Status};

/// Without a property, paths end at the time by which one path had made this many steps.
const PATH_STEPS: usize = 10_000;
/// A property that is never decided must not hold the measurement up.
const MOST_STEPS: u64 = 1_000_000;

pub fn run(context: &mut Context<'_>, options: &ArgMatches) -> Result<Status, Failure> {
    let formulas = &context.definition.properties;
    let texts = strings(options, "properties");
    context.settings.only("bench").map_err(Failure::Call)?;
    let plain =
        formulas.iter().any(|formula| formula.arguments.is_empty() && formula.refusal.is_none());
    let calls = match texts.is_empty() && !plain {
        true => context.settings.require(|_| false).map(|()| Vec::new()),
        false => context.calls(&texts),
    };
    let call = calls.map_err(Failure::Call)?.into_iter().flatten().next();
    let name = call.as_ref().map(|call| context.name(call));
    let threads = context.threads();
    let measured =
        measure(context, options, call.as_ref()).map_err(|error| Failure::Run(name.clone(), error));
    let ([paths, steps], seconds) = measured?;
    let level = VectorLevel::best();
    let [path_rate, step_rate] = [paths, steps].map(|count| count as f64 / seconds);
    let text = match context.output.json {
        true => json!({
            "property": name,
            "steps_per_second": step_rate,
            "paths_per_second": path_rate,
            "vector_level": level.to_string(),
            "threads": threads,
            "steps": steps,
            "paths": paths,
            "seconds": seconds,
        })
        .to_string(),
        false => format!(
            "{}: {step_rate:.2e} steps a second, {path_rate:.2e} paths a second ({level}, threads: {threads})",
            name.as_deref().unwrap_or(&context.definition.name)
        ),
    };
    unoptimised(f64::INFINITY).inspect(|advice| aside(format_args!("note: {advice}")));
    context.output.result(text)?;
    Ok(Status::Success)
}

/// Runs ever larger batches until the time is spent, and gives the last one's paths, steps and seconds.
fn measure(
    context: &Context<'_>,
    options: &ArgMatches,
    call: Option<&Call>,
) -> Result<([u64; 2], f64), Error> {
    let mut until = 0.0;
    if call.is_none() {
        for event in context.simulation(f64::INFINITY, options).events()?.take(PATH_STEPS) {
            until = event?.time;
        }
    }
    let wanted = value(options, "max-time").unwrap_or(Duration::from_secs(1)).as_secs_f64();
    let mut paths = 16 * context.threads() as u64;
    loop {
        let started = Instant::now();
        let counts = match call {
            Some(call) => {
                let check =
                    context.check(call, options).method(Method::MonteCarlo).max_time(Duration::MAX);
                check
                    .max_steps(MOST_STEPS)
                    .paths(paths)
                    .run()
                    .map(|found| [found.paths, found.steps])
            }
            None => {
                let simulation = context
                    .simulation(until, options)
                    .every(until.max(1e-300))
                    .max_time(Duration::MAX);
                simulation.ensemble(paths).map(|found| [found.paths, found.steps])
            }
        }?;
        let seconds = started.elapsed().as_secs_f64();
        if seconds > wanted / 2.0 || counts[0] < paths || counts[1] == 0 {
            return Ok((counts, seconds));
        }
        paths = (paths as f64 * (0.8 * wanted / seconds).min(16.0)) as u64;
    }
}
