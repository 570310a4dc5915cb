//! The subcommand `simulate`.

use std::fmt::Write;

use clap::ArgMatches;
use smcce_core::__private::Kind;
use smcce_core::{Error, Simulation};

use super::arguments::value;
use super::context::Context;
use super::json;
use super::output::{aside, warn};
use super::progress::Bar;
use super::status::{Failure, Status};

const STOPPED: &str = "the time limit or an interrupt stopped the run";

pub fn run(context: &mut Context<'_>, options: &ArgMatches) -> Result<Status, Failure> {
    let simulation = context.simulation(value(options, "until").unwrap_or(0.0), options);
    match value(options, "paths") {
        None | Some(1) if !context.team.leads() => Ok(Status::Success),
        None | Some(1) => one(context, &simulation),
        Some(paths) => many(context, simulation, paths),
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

/// Names are identifiers, with indices at most, and the rest are numbers: no field needs quotes.
fn write_row(row: &mut String, time: f64, values: impl Iterator<Item = f64>) {
    row.clear();
    for value in std::iter::once(time).chain(values) {
        // Counts are most of the output, and print much faster as integers.
        let _ = match value as i64 {
            count if count as f64 == value => write!(row, "{count},"),
            _ => write!(row, "{},", Kind::Real.show(value)),
        };
    }
    row.pop();
}

/// A variable that is itself called `time` gets as many `_` as make its column's name its own.
fn head(columns: impl Iterator<Item = String>) -> String {
    let columns: Vec<String> = std::iter::once("time".to_owned()).chain(columns).collect();
    let mut other = "time_".to_owned();
    while columns.contains(&other) {
        other.push('_');
    }
    let named = columns[1..].iter().map(|column| if column == "time" { &other } else { column });
    named.fold("time".to_owned(), |head, column| head + "," + column)
}

fn one(context: &mut Context<'_>, simulation: &Simulation) -> Result<Status, Failure> {
    let mut events = simulation.events().map_err(failed)?;
    report_seed(context, events.seed());
    if !context.output.json {
        context.output.line(head(context.definition.output_names().map(str::to_owned)))?;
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
    let outcome = context.team.ensemble(&simulation.on_progress(bar.listener()), paths);
    drop(bar);
    let ensemble = outcome.map_err(failed)?;
    report_seed(context, ensemble.seed);
    if !context.output.json {
        context
            .output
            .line(head(ensemble.variables.iter().map(|name| format!("{name}-mean,{name}-sd"))))?;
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
    if ensemble.paths < paths {
        warn(format_args!("{STOPPED}, so these figures come from {} paths", ensemble.paths));
    }
    Ok(if ensemble.paths == 0 { Status::Untrusted } else { Status::Success })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_columns_have_one_name() {
        let columns = ["A", "time", "time_"].map(str::to_owned);
        assert_eq!(head(columns.into_iter()), "time,A,time__,time_");
    }
}
