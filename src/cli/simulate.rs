//! The subcommand `simulate`.

use std::fmt::Write;

use clap::ArgMatches;
use serde_json::json;
use smcce_core::__private::{Kind, stop_at};
use smcce_core::{Error, Simulation};

use super::arguments::value;
use super::context::Context;
use super::output::{aside, warn};
use super::progress::Bar;
use super::status::{Failure, Status};
use super::{json, names, sheet};

const STOPPED: &str = "the time limit or an interrupt stopped the run";

pub fn run(context: &mut Context<'_>, options: &ArgMatches) -> Result<Status, Failure> {
    let simulation = prepare(context, options).map_err(Failure::Call)?;
    match (value::<String>(options, "histogram"), value(options, "paths")) {
        (Some(variable), paths) => histogram(context, simulation, &variable, paths.unwrap_or(1)),
        (_, None | Some(1)) if !context.runner.is_root() => Ok(Status::Success),
        (_, None | Some(1)) => one(context, &simulation, options.get_flag("commands")),
        _ if options.get_flag("commands") => {
            Err(Failure::Call("`--commands` is for one path".into()))
        }
        _ if !options.contains_id("until") => {
            Err(Failure::Call("means over time need `--until`".into()))
        }
        (_, Some(paths)) => many(context, simulation, paths),
    }
}

fn prepare(context: &Context<'_>, options: &ArgMatches) -> Result<Simulation, String> {
    context.settings.only("simulate")?;
    let simulation = context.simulation(value(options, "until").unwrap_or(f64::INFINITY), options);
    let stop = value::<String>(options, "stop").map(|text| context.expand(&text)).transpose()?;
    context.require(stop.iter().flatten())?;
    match stop.as_deref() {
        None => Ok(simulation),
        Some([call]) => Ok(stop_at(simulation, call.index, call.arguments.clone())),
        Some(_) => Err("`--stop` takes one call of a property, not a sweep".to_owned()),
    }
}

fn failed(error: Error) -> Failure {
    Failure::Run(None, error)
}

fn report_seed(context: &Context<'_>, seed: u64) {
    if context.seed.is_none() {
        aside(format_args!("seed {seed}"));
    }
}

fn write_row(row: &mut String, first: f64, values: impl Iterator<Item = f64>) {
    row.clear();
    for value in std::iter::once(first).chain(values) {
        // Counts are most of the output, and print much faster as integers.
        let _ = match value as i64 {
            count if count as f64 == value => write!(row, "{count},"),
            _ => write!(row, "{},", Kind::Real.show(value)),
        };
    }
    row.pop();
}

/// Our own columns go first and last.
fn head(first: &[&str], names: impl Iterator<Item = String>, last: &[&str]) -> String {
    let names = sheet::distinct(&[first, last].concat(), names);
    sheet::record(
        first.iter().copied().chain(names.iter().map(String::as_str)).chain(last.iter().copied()),
    )
}

fn one(
    context: &mut Context<'_>,
    simulation: &Simulation,
    commands: bool,
) -> Result<Status, Failure> {
    let mut events = simulation.events().map_err(failed)?;
    report_seed(context, events.seed());
    if !context.output.json {
        let names = context.definition.output_names().map(str::to_owned);
        context.output.line(head(&["time"], names, if commands { &["command"] } else { &[] }))?;
    }
    let mut row = String::new();
    while !context.output.closed()
        && let Some(event) = events.advance()
    {
        let event = event.map_err(failed)?;
        if context.output.json {
            context.output.line(json::event(event))?;
        } else {
            write_row(&mut row, event.time, event.state.values().iter().copied());
            if commands {
                row.push(',');
                row.extend(event.command.map(|name| sheet::record([sheet::text(name)])));
            }
            context.output.line(&row)?;
        }
    }
    if events.interrupted() {
        warn(format_args!("{STOPPED}, so this path ends early"));
    }
    Ok(Status::Success)
}

fn many(context: &mut Context<'_>, simulation: Simulation, paths: u64) -> Result<Status, Failure> {
    let bar = Bar::new("simulate");
    let outcome = context.runner.ensemble(&simulation.on_progress(bar.listener()), paths);
    drop(bar);
    let ensemble = outcome.map_err(failed)?;
    report_seed(context, ensemble.seed);
    if !context.output.json {
        let names = ensemble
            .variables
            .iter()
            .flat_map(|name| ["mean", "sd"].map(|what| format!("{name}-{what}")));
        context.output.line(head(&["time"], names, &[]))?;
    }
    let mut row = String::new();
    for (index, &time) in ensemble.times.iter().enumerate().filter(|_| ensemble.paths > 0) {
        if context.output.json {
            context.output.line(json::moment(&ensemble, index))?;
        } else {
            let pairs = ensemble.means[index].iter().zip(&ensemble.deviations[index]);
            write_row(&mut row, time, pairs.flat_map(|(&mean, &deviation)| [mean, deviation]));
            context.output.line(&row)?;
        }
    }
    Ok(status(ensemble.paths, paths))
}

fn histogram(
    context: &mut Context<'_>,
    simulation: Simulation,
    variable: &str,
    paths: u64,
) -> Result<Status, Failure> {
    names::find("variable", variable, context.definition.output_names()).map_err(Failure::Call)?;
    let bar = Bar::new("simulate");
    let outcome =
        context.runner.histogram(&simulation.on_progress(bar.listener()), variable, paths);
    drop(bar);
    let histogram = outcome.map_err(failed)?;
    report_seed(context, histogram.seed);
    if !context.output.json {
        context.output.line(head(
            &[],
            [variable.to_owned()].into_iter(),
            &["count", "probability"],
        ))?;
    }
    let mut row = String::new();
    for &(value, count) in &histogram.counts {
        let probability = count as f64 / histogram.paths as f64;
        if context.output.json {
            context
                .output
                .line(json!({ "value": value, "count": count, "probability": probability }))?;
        } else {
            write_row(&mut row, value, [count as f64, probability].into_iter());
            context.output.line(&row)?;
        }
    }
    Ok(status(histogram.paths, paths))
}

fn status(paths: u64, wanted: u64) -> Status {
    if paths < wanted {
        warn(format_args!("{STOPPED}, so these figures come from {paths} paths"));
    }
    Status::of(paths > 0)
}
