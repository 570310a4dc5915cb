//! Events, the terms that read the time, and what must hold for them to be worked out.

use smcce_description::{self as out, Requirements, Rule};

use super::tapes::Tapes;
use crate::ir::{Event, Graph, Id, Model, Requirement, Schedule, Timing, Type};

/// `reads` has the variables that each of the modeller's commands reads.
pub fn schedule(
    model: &mut Model,
    schedule: &Schedule,
    reads: &[Vec<usize>],
    tapes: &mut Tapes,
) -> out::Schedule {
    let Model { graph, events, commands, .. } = model;
    let footprints = commands.iter().zip(reads).map(|(command, reads)| {
        command.updates.iter().map(|update| update.0).chain(reads.iter().copied()).collect()
    });
    let terms = &schedule.terms;
    let values: Vec<Id> = terms.iter().flat_map(|term| [term.0; 2]).collect();
    let ends: Vec<Id> = terms.iter().flat_map(|term| term.1).collect();
    out::Schedule {
        hidden: schedule.hidden,
        clocked: schedule.clocked,
        may_tie: schedule.may_tie,
        events_read_time: schedule.events_read_time,
        is_separable: schedule.is_separable,
        thinned: schedule.thinned.clone(),
        footprints: footprints.collect(),
        switches: terms.iter().map(|term| graph[term.0].ty == Type::Boolean).collect(),
        values: tapes.routine(graph, &values),
        enclose: tapes.routine(graph, &ends),
        conditions: tapes.routine(graph, schedule.conditions.as_flattened()),
        restless: tapes.routine(graph, &[schedule.restless]),
        events: (events.iter().zip(&schedule.groups))
            .map(|(event, &group)| rule(graph, event, group, tapes))
            .collect(),
    }
}

fn rule(graph: &mut Graph, event: &Event, group: usize, tapes: &mut Tapes) -> Rule {
    let timing = match event.timing {
        Timing::At(time) => out::Timing::At(tapes.slot(time)),
        Timing::Every(period) => out::Timing::Every(tapes.slot(period)),
        Timing::When(trigger) => out::Timing::When {
            at_start: trigger.at_start,
            fleeting: trigger.fleeting,
            early_values: trigger.early_values,
        },
    };
    let priority = event.trigger().and_then(|trigger| trigger.priority);
    let (writes, mut values): (Vec<usize>, Vec<Id>) = event.updates.iter().copied().unzip();
    let mut sizes = vec![Id::ONE; writes.len()];
    for (place, variable) in writes.iter().enumerate() {
        if let Some(own) = event.concentrations.iter().find(|own| own.variable == *variable) {
            (values[place], sizes[place]) = (own.value, own.size);
        }
    }
    Rule {
        name: event.name.clone(),
        timing,
        priority: priority.map(|priority| tapes.routine(graph, &[priority])),
        group,
        writes,
        sizes: (!event.concentrations.is_empty()).then(|| tapes.routine(graph, &sizes)),
        values: tapes.routine(graph, &values),
        requirements: requirements(graph, &event.requirements, tapes),
    }
}

pub fn requirements(graph: &mut Graph, rules: &[Requirement], tapes: &mut Tapes) -> Requirements {
    let (mut first, mut value) = (Id::ZERO, Id::ZERO);
    for (place, rule) in rules.iter().enumerate().rev() {
        let number = graph.integer((place + 1) as f64);
        first = graph.select(rule.broken, number, first);
        value = graph.select(rule.broken, rule.value, value);
    }
    let rules =
        rules.iter().map(|own| out::Requirement { command: own.command, what: own.what.clone() });
    Requirements { rules: rules.collect(), first_broken: tapes.routine(graph, &[first, value]) }
}
