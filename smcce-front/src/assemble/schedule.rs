//! Events, the terms that read the time, and what must hold for them to be worked out.

use smcce_description::{self as out, Effect, Requirements, Rule};

use super::tapes::Tapes;
use crate::ir::{Concentration, Event, Graph, Id, Model, Requirement, Schedule, Timing, Type};

/// `reads` has the variables that each of the modeller's commands reads.
pub fn schedule(
    model: &mut Model,
    schedule: &Schedule,
    reads: &[Vec<usize>],
    tapes: &mut Tapes,
) -> out::Schedule {
    let events = std::mem::take(&mut model.events);
    let rules = events.iter().zip(&schedule.groups);
    let rules = rules.map(|(event, &group)| rule(model, schedule, event, group, tapes)).collect();
    model.events = events;
    let delays = delays(model, tapes);
    let shown = model.commands.len() - schedule.thinned.len();
    let Model { graph, commands, starts_at_random, .. } = model;
    let footprints = commands.iter().zip(reads).map(|(command, reads)| {
        let written = command.updates.iter().map(|update| update.0);
        written.filter(|&own| own < schedule.hidden).chain(reads.iter().copied()).collect()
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
        events: rules,
        starts_at_random: *starts_at_random,
        delays,
        draws: shown - schedule.chance.tilts.len()..shown,
    }
}

fn delays(model: &mut Model, tapes: &mut Tapes) -> Vec<out::Delay> {
    let Model { graph, commands, .. } = model;
    let delayed =
        commands.iter().enumerate().filter_map(|(place, own)| Some((place, own, own.delay?)));
    let describe = delayed.map(|(command, own, delay)| {
        let [first, second] = delay.arguments;
        let timers = graph.select(own.guard, own.rate, Id::ZERO);
        out::Delay {
            command,
            law: delay.law,
            is_queued: delay.is_queued,
            is_constant: graph.is_fixed(first) && graph.is_fixed(second),
            inputs: tapes.routine(graph, &[timers, first, second]),
        }
    });
    describe.collect()
}

fn rule(
    model: &mut Model,
    schedule: &Schedule,
    event: &Event,
    group: usize,
    tapes: &mut Tapes,
) -> Rule {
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
    let Event { updates, concentrations, requirements, .. } = event;
    Rule {
        name: event.name.clone(),
        timing,
        priority: priority.map(|priority| tapes.routine(&model.graph, &[priority])),
        group,
        effect: effect(model, schedule, updates, concentrations, requirements, tapes),
    }
}

pub fn effect(
    model: &mut Model,
    schedule: &Schedule,
    updates: &[(usize, Id)],
    concentrations: &[Concentration],
    rules: &[Requirement],
    tapes: &mut Tapes,
) -> Effect {
    let (writes, mut roots): (Vec<usize>, Vec<Id>) = updates.iter().copied().unzip();
    let mut sizes = vec![Id::ONE; writes.len()];
    for (place, variable) in writes.iter().enumerate() {
        if let Some(own) = concentrations.iter().find(|own| own.variable == *variable) {
            (roots[place], sizes[place]) = (own.value, own.size);
        }
    }
    roots.extend(rules.iter().flat_map(|rule| [rule.broken, rule.value]));
    let graph = &mut model.graph;
    let draws = graph.with_stored_draws(&mut roots, model.variables.len()).into_iter();
    let draws = draws.map(|(draw, mut arguments)| {
        arguments.resize(2, Id::ZERO);
        let arguments = tapes.routine(graph, &arguments);
        out::Draw { law: model.draws[draw].law, arguments, command: schedule.chance.tilts[&draw] }
    });
    let draws = draws.collect();
    let (values, required) = roots.split_at(writes.len());
    let stored = |(rule, ids): (&Requirement, &[Id])| Requirement {
        broken: ids[0],
        value: ids[1],
        ..rule.clone()
    };
    let rules: Vec<Requirement> = rules.iter().zip(required.chunks(2)).map(stored).collect();
    Effect {
        draws,
        writes,
        sizes: (!concentrations.is_empty()).then(|| tapes.routine(graph, &sizes)),
        values: tapes.routine(graph, values),
        requirements: requirements(graph, &rules, tapes),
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
