//! A path as a chart, thinned to what the eye can see.

use smcce_core::Event;

use super::chart::{Chart, MOST_SERIES};
use super::{Report, timeline};

const MOST_POINTS: usize = 600;

/// The events of a path at an even stride, and its last one.
pub fn thinned(events: impl Iterator<Item = Event>) -> Vec<Event> {
    let mut kept = Vec::new();
    let mut stride = 1;
    let mut last = None;
    for (index, event) in events.enumerate() {
        if index % stride != 0 {
            last = Some(event);
            continue;
        }
        kept.push(event);
        last = None;
        if kept.len() > MOST_POINTS {
            kept = kept.into_iter().step_by(2).collect();
            stride *= 2;
        }
    }
    kept.extend(last);
    kept
}

/// The places, among what a path shows, of the variables that are drawn.
pub struct Shown {
    counts: Vec<usize>,
    booleans: Vec<usize>,
}

impl Shown {
    /// Those that move most along a path, after the `watched` ones.
    pub fn of(report: &Report, path: &[Event], watched: &[usize]) -> Shown {
        let definition = &report.definition;
        // The parts of a fault tree are Booleans, and so is its top event.
        let is_boolean = |&place: &usize| {
            definition.tree.is_some()
                || (definition.outputs.is_empty() && definition.variables[place].boolean)
        };
        let mut moving: Vec<usize> = (0..definition.output_names().count()).collect();
        moving.retain(|&own| reach(path, own) > 0.0);
        moving.sort_by(|&a, &b| reach(path, b).total_cmp(&reach(path, a)));
        moving.sort_by_cached_key(|own| !watched.contains(own));
        let (mut booleans, mut counts): (Vec<usize>, Vec<usize>) =
            moving.into_iter().partition(is_boolean);
        for (variables, most) in [(&mut counts, MOST_SERIES), (&mut booleans, timeline::MOST_ROWS)]
        {
            variables.truncate(most);
            variables.sort_by_key(|own| (!watched.contains(own), *own));
        }
        Shown { counts, booleans }
    }
}

/// How far a variable gets from its first value.
fn reach(path: &[Event], variable: usize) -> f64 {
    let values = || path.iter().map(|event| event.state.values()[variable]);
    let first = values().next().unwrap_or(0.0);
    values().map(|value| (value - first).abs()).fold(0.0, f64::max)
}

/// A chart of the counts and a timeline of the Booleans, unless none of those moves.
pub fn chart(title: &str, across: &str, path: &[Event], shown: &Shown) -> String {
    let [counts, booleans] = [&shown.counts, &shown.booleans].map(|own| {
        if own.iter().any(|&variable| reach(path, variable) > 0.0) { &own[..] } else { &[] }
    });
    stairs(title, across, path, counts) + &timeline::figure(title, across, path, booleans)
}

/// Each variable keeps its value until the next event.
fn stairs(title: &str, across: &str, path: &[Event], variables: &[usize]) -> String {
    let series = variables.iter().filter_map(|&variable| {
        let (name, _) = path.first()?.state.iter().nth(variable)?;
        let ends = path.iter().skip(1).chain(path.last());
        let stairs = path.iter().zip(ends).flat_map(|(event, next)| {
            [event.time, next.time].map(|time| (time, event.state.values()[variable]))
        });
        Some((name.to_owned(), stairs.collect()))
    });
    let (title, across) = (title.to_owned(), across.to_owned());
    Chart { title, across, series: series.collect(), ..Chart::default() }.figure()
}
