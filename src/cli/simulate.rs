//! The subcommand `simulate`.

use std::fmt::Write;
use std::io;

use clap::ArgMatches;
use serde_json::json;
use smcce_core::__private::{Kind, stop_at};
use smcce_core::{Error, Event, Simulation};

use super::arguments::value;
use super::context::Context;
use super::output::{aside, warn};
use super::progress::Bar;
use super::status::{Failure, Status};
use super::{json, names, sheet};

const STOPPED: &str = "the time limit or an interrupt stopped the run";
const STOPS_AT_ONCE: &str = "the initial state decides the formula of `--stop`; to run until a condition holds, write `F(condition)`";

pub fn run(context: &mut Context<'_>, options: &ArgMatches) -> Result<Status, Failure> {
    let simulation = prepare(context, options).map_err(Failure::Call)?;
    match (value::<String>(options, "histogram"), value(options, "paths")) {
        (Some(variable), paths) => histogram(context, simulation, &variable, paths.unwrap_or(1)),
        (_, paths) if paths.is_none_or(|paths| paths == 1) || is_for_each(options) => {
            match context.runner.is_root() {
                true => one_by_one(context, &simulation, options, paths.unwrap_or(1)),
                false => Ok(Status::Success),
            }
        }
        _ if options.get_flag("commands") => {
            Err(Failure::Call("`--commands` is for one path, or for `--each`".into()))
        }
        _ if !options.contains_id("until") => {
            Err(Failure::Call("means over time need `--until`".into()))
        }
        (_, paths) => many(context, simulation, paths.unwrap_or(1)),
    }
}

fn is_for_each(options: &ArgMatches) -> bool {
    options.get_flag("each") || options.get_flag("last")
}

fn prepare(context: &Context<'_>, options: &ArgMatches) -> Result<Simulation, String> {
    context.settings.only("simulate")?;
    let simulation = context.simulation(value(options, "until").unwrap_or(f64::INFINITY), options);
    let stop = value::<String>(options, "stop").map(|text| context.expand(&text)).transpose()?;
    context.require(stop.iter().flatten())?;
    match stop.as_deref() {
        None => Ok(simulation),
        Some([call]) => {
            let simulation = stop_at(simulation, call.index, call.arguments.clone());
            if simulation.events().is_ok_and(|events| events.stopping_time().is_some()) {
                warn(STOPS_AT_ONCE);
            }
            Ok(simulation)
        }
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
    let names =
        sheet::distinct(&[first, last].concat(), names.map(|name| sheet::text(&name).into_owned()));
    sheet::record(
        first.iter().copied().chain(names.iter().map(String::as_str)).chain(last.iter().copied()),
    )
}

/// The columns beside the time and the state.
#[derive(Clone, Copy)]
struct Columns {
    /// The path's number.
    path: bool,
    command: bool,
    /// Whether the formula of `--stop` has ended the path.
    stopped: bool,
}

fn one_by_one(
    context: &mut Context<'_>,
    simulation: &Simulation,
    options: &ArgMatches,
    paths: u64,
) -> Result<Status, Failure> {
    let (each, only_last) = (is_for_each(options), options.get_flag("last"));
    let columns = Columns {
        path: each,
        command: options.get_flag("commands"),
        stopped: each && options.contains_id("stop"),
    };
    let mut events = simulation.events().map_err(failed)?;
    report_seed(context, events.seed());
    if !context.output.json {
        let first: Vec<&str> = columns.path.then_some("path").into_iter().chain(["time"]).collect();
        let last: Vec<&str> = columns
            .command
            .then_some("command")
            .into_iter()
            .chain(columns.stopped.then_some("stopped"))
            .collect();
        context.output.line(head(
            &first,
            context.definition.output_names().map(str::to_owned),
            &last,
        ))?;
    }
    let (mut row, mut held) = (String::new(), None::<Event>);
    for path in 0..paths {
        // With these options, a row is only printed once it is known whether it is the last.
        let holds_back = only_last || columns.stopped;
        while !context.output.closed()
            && let Some(event) = events.advance()
        {
            let event = event.map_err(failed)?;
            let due = if holds_back { held.as_ref().filter(|_| !only_last) } else { Some(event) };
            due.map_or(Ok(()), |own| {
                print(context, columns, Row { path, event: own, is_stopped: false }, &mut row)
            })?;
            match &mut held {
                Some(held) => held.clone_from(event),
                None => held = holds_back.then(|| event.clone()),
            }
        }
        if let Some(event) = &mut held.take() {
            let stopping_time = events.stopping_time();
            // A deadline stops a path between two events, and gets a row of its own.
            if let Some(time) = stopping_time.filter(|&time| time > event.time) {
                if !only_last {
                    print(context, columns, Row { path, event, is_stopped: false }, &mut row)?;
                }
                (event.time, event.command) = (time, None);
            }
            let is_stopped = stopping_time.is_some();
            print(context, columns, Row { path, event, is_stopped }, &mut row)?;
        }
        if events.interrupted() {
            warn(format_args!(
                "{STOPPED}, so {} ends early",
                if each { format!("path {path}") } else { "this path".to_owned() }
            ));
        }
        if events.interrupted() || context.output.closed() {
            break;
        }
        events.next_path();
    }
    Ok(Status::Success)
}

#[derive(Clone, Copy)]
struct Row<'e> {
    path: u64,
    event: &'e Event,
    is_stopped: bool,
}

/// `text` is scratch.
fn print(
    context: &mut Context<'_>,
    columns: Columns,
    Row { path, event, is_stopped }: Row<'_>,
    text: &mut String,
) -> io::Result<()> {
    if context.output.json {
        let mut object = json::event(event);
        if columns.path {
            object["path"] = path.into();
        }
        if columns.stopped {
            object["stopped"] = is_stopped.into();
        }
        return context.output.line(object);
    }
    let values = event.state.values().iter().copied();
    match columns.path {
        true => write_row(text, path as f64, [event.time].into_iter().chain(values)),
        false => write_row(text, event.time, values),
    }
    if columns.command {
        text.push(',');
        text.extend(event.command.map(|name| sheet::record([sheet::text(name)])));
    }
    if columns.stopped {
        text.push_str(if is_stopped { ",true" } else { ",false" });
    }
    context.output.line(text)
}

/// The paths that these options ask for, for a caller that wants them as arrays.
#[cfg(feature = "program")]
pub fn traces(context: &Context<'_>, options: &ArgMatches) -> Result<smcce_core::Traces, Failure> {
    let simulation = prepare(context, options).map_err(Failure::Call)?;
    let paths = value(options, "paths");
    let mut traces = simulation.traces(paths.unwrap_or(1)).map_err(failed)?;
    if paths.is_none() && !options.contains_id("every") {
        // One path alone is shown at each of its events.
        traces.times.clear();
        traces.values.clear();
        for event in simulation.seed(traces.seed).events().map_err(failed)? {
            let event = event.map_err(failed)?;
            traces.times.push(event.time);
            traces.values.extend(event.state.values());
        }
    }
    status(traces.stopping_times.len() as u64, paths.unwrap_or(1));
    Ok(traces)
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
