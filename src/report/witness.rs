//! How it happens: the stretch of a witness that matters, its steps, and a typical path to compare.

use std::collections::BTreeMap;

use smcce_core::__private::{Formula, simulation};
use smcce_core::{Estimate, Event, Witness};

use super::Report;
use super::html::{charts, code, note, rounded, table};
use super::trace::{self, Shown};

const MOST_STEPS: usize = 12;
/// A last stretch is shown alone if it takes less than this share of the witness's time.
const BRIEF: f64 = 0.25;
/// The margin on either side of that stretch, as a share of its length.
const MARGIN: f64 = 0.08;
/// A typical path gets four times the steps of the witness, within these limits.
const FEWEST_TYPICAL_STEPS: usize = 5000;
const MOST_TYPICAL_STEPS: usize = 1_000_000;

pub fn section(report: &Report, formula: &Formula, estimate: &Estimate) -> String {
    let Some(witness) = estimate.witnesses.first().filter(|witness| witness.steps() > 0) else {
        let path = typical(report, estimate, None);
        let variables = Shown::of(report, &path, &watched(report, formula));
        return charts(&trace::chart("A typical path", "time", &path, &variables));
    };
    let whole = trace::thinned(witness.events());
    let watched = watched(report, formula);
    let end = whole.last().map_or(0.0, |event| event.time);
    let first = onset(witness, &watched);
    let mut stretch = trace::thinned(witness.events().skip(first));
    let start = stretch.get(1).map_or(0.0, |event| event.time);
    // Where little else has happened, the whole of it says more.
    let zoomed = start < end
        && end - start < BRIEF * end
        && (witness.steps() > MOST_STEPS || report.definition.tree.is_none());
    let variables = Shown::of(report, if zoomed { &stretch } else { &whole }, &watched);
    let main = if zoomed {
        stretch
            .iter_mut()
            .for_each(|event| event.time = (event.time - start).max(-MARGIN * (end - start)));
        let across = format!("time since {}", rounded(start, 5));
        trace::chart(
            "A witness: its last stretch",
            &across,
            &extended_to(stretch, (1.0 + MARGIN) * (end - start)),
            &variables,
        )
    } else {
        trace::chart(
            "A witness",
            "time",
            &extended_to(whole.clone(), (1.0 + MARGIN / 2.0) * end),
            &variables,
        )
    };
    let steps = steps(witness, if zoomed { first } else { 0 }, if zoomed { start } else { 0.0 });
    let mut beside = if zoomed {
        trace::chart("The whole witness", "time", &whole, &variables)
    } else {
        String::new()
    };
    beside += &trace::chart(
        "A typical path, to compare",
        "time",
        &typical(report, estimate, Some((end, witness))),
        &variables,
    );
    note(
        "A witness is a path that satisfies the property, drawn in the way that such paths really come about.",
    ) + &charts(&(main + &steps + &beside))
}

/// The places, among what a path shows, of the variables that the property reads.
fn watched(report: &Report, formula: &Formula) -> Vec<usize> {
    let definition = &report.definition;
    if definition.tree.is_some() {
        return (0..definition.outputs.len()).collect();
    }
    let read = formula
        .atoms
        .iter()
        .flatten()
        .chain(formula.quantity.iter().flat_map(|own| &own.variables));
    let names: Vec<&str> = read.map(|&variable| &*definition.variables[variable].name).collect();
    definition
        .output_names()
        .enumerate()
        .filter(|(_, name)| names.contains(name))
        .map(|(place, _)| place)
        .collect()
}

/// Where the final excursion begins: the last event at which the watched variables are at least
/// their median distance, over time, from their final values.
fn onset(witness: &Witness, watched: &[usize]) -> usize {
    let Some(last) = witness.events().last() else { return 0 };
    // Floats that are not negative sort as their bits do, so the bits can key a map.
    let gap = |event: &Event| {
        let gaps =
            watched.iter().map(|&i| (event.state.values()[i] - last.state.values()[i]).abs());
        gaps.fold(0.0, |sum: f64, gap| sum + gap).to_bits()
    };
    let mut stays = BTreeMap::<u64, f64>::new();
    for (event, next) in witness.events().zip(witness.events().skip(1)) {
        *stays.entry(gap(&event)).or_default() += next.time - event.time;
    }
    let mut left = last.time / 2.0;
    let median = stays.iter().find(|(_, stay)| {
        left -= *stay;
        left <= 0.0
    });
    let median = median.map_or(0, |(&gap, _)| gap);
    witness
        .events()
        .enumerate()
        .filter(|(_, event)| gap(event) >= median)
        .last()
        .map_or(0, |(index, _)| index)
}

/// A path whose last state is drawn on to this time.
fn extended_to(mut path: Vec<Event>, until: f64) -> Vec<Event> {
    path.extend(path.last().cloned().map(|mut rest| {
        rest.time = until;
        rest
    }));
    path
}

/// A path of the model itself, for as long as a witness lasts.
fn typical(report: &Report, estimate: &Estimate, beside: Option<(f64, &Witness)>) -> Vec<Event> {
    let beside = beside.filter(|(end, _)| *end > 0.0);
    let most = beside
        .map_or(0, |(_, witness)| 4 * witness.steps())
        .clamp(FEWEST_TYPICAL_STEPS, MOST_TYPICAL_STEPS);
    let parameters =
        (0..report.parameters.len()).map(|index| report.value(estimate, index)).collect();
    let until = beside.map_or(f64::INFINITY, |(end, _)| end);
    let events = simulation(&report.definition, parameters, until).seed(estimate.seed).events();
    let mut steps = 0;
    let events = events.into_iter().flatten().map_while(Result::ok).take(most);
    let path = trace::thinned(events.inspect(|_| steps += 1));
    if beside.is_some() && steps < most { extended_to(path, until) } else { path }
}

/// The last steps after the event `first`, with their times counted from `start`.
fn steps(witness: &Witness, first: usize, start: f64) -> String {
    let skipped = witness.steps().saturating_sub(MOST_STEPS).max(first);
    let events: Vec<_> = witness.events().skip(skipped).collect();
    let rows = events.windows(2).zip(skipped + 1..).map(|(pair, step)| {
        let changed =
            pair[1].state.iter().zip(pair[0].state.values()).filter(|(new, old)| new.1 != **old);
        let changes: Vec<String> =
            changed.map(|((name, value), _)| format!("{name} = {}", rounded(value, 15))).collect();
        [
            step.to_string(),
            rounded(pair[1].time - start, 4),
            code(pair[1].command.unwrap_or("")),
            code(changes.join(", ")),
        ]
    });
    let title = if skipped > 0 { "Its last steps" } else { "Its steps" };
    format!(
        "<figure><figcaption>{title}</figcaption>{}</figure>\n",
        table(["Step", "Time", "Command", "Changes"], rows)
    )
}
