//! A path as a chart, thinned to what the eye can see.

use smcce_core::Event;

use super::chart::{Chart, MOST_SERIES};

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

/// The variables that move most along a path, after the `watched` ones.
pub fn most_variable(path: &[Event], watched: &[usize]) -> Vec<usize> {
    let Some(first) = path.first().map(|event| event.state.values()) else { return Vec::new() };
    let reach = |i: usize| {
        path.iter().map(|event| (event.state.values()[i] - first[i]).abs()).fold(0.0, f64::max)
    };
    let mut variables: Vec<(f64, usize)> = (0..first.len()).map(|i| (reach(i), i)).collect();
    variables.sort_by(|a, b| b.0.total_cmp(&a.0));
    variables.retain(|&(reach, _)| reach > 0.0 || first.len() <= MOST_SERIES);
    variables.sort_by_cached_key(|(_, variable)| !watched.contains(variable));
    let mut variables: Vec<usize> = variables.iter().take(MOST_SERIES).map(|v| v.1).collect();
    variables.sort_by_key(|variable| (!watched.contains(variable), *variable));
    variables
}

/// Each variable keeps its value until the next event.
pub fn chart(title: &str, across: &str, path: &[Event], variables: &[usize]) -> String {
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
