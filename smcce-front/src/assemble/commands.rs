//! The commands: their names, and the variables that each reads and writes.

use std::collections::BTreeSet;

use smcce_description::Command;

use super::schedule::effect;
use super::tapes::Tapes;
use crate::ir::{Id, Model, Schedule, Walker};

/// `reads` has the variables that each command reads itself, without the events that it sets off.
pub fn commands<'r>(
    model: &mut Model,
    reads: impl Iterator<Item = &'r Vec<usize>>,
    schedule: Option<&Schedule>,
    tapes: &mut Tapes,
) -> Vec<Command> {
    let write =
        |&(variable, value): &(usize, Id)| (variable, model.graph.increment(variable, value));
    let mut walker = Walker::default();
    let mut sources = |updates: &[(usize, Id)]| {
        let inputs = updates.iter().flat_map(|&(own, id)| model.graph.inputs_of_update(own, id));
        walker.reads(&model.graph, &inputs.collect::<Vec<_>>())
    };
    let shown = model.commands.len() - schedule.map_or(0, |own| own.thinned.len());
    let hidden = schedule.map_or(usize::MAX, |own| own.hidden);
    let commands = model.commands.iter().zip(reads).enumerate().map(|(place, (command, reads))| {
        let drawn = schedule.and_then(|own| own.chance.drawn.get(&place));
        let mut updates = drawn.map_or(command.updates.to_vec(), |own| own.updates.clone());
        // That it stops the kernel is no change of the state.
        updates.retain(|update| update.0 < hidden || place >= shown);
        Command {
            name: command.name.clone(),
            reads: reads.clone(),
            sources: sources(&updates),
            writes: updates.iter().map(write).collect(),
            effect: None,
            stirs: Vec::new(),
        }
    });
    let mut commands: Vec<Command> = commands.collect();
    let Some(schedule) = schedule else { return commands };
    add_events(model, schedule, &mut commands);
    for (&place, drawn) in &schedule.chance.drawn {
        commands[place].effect =
            Some(effect(model, schedule, &drawn.updates, &[], &drawn.requirements, tapes));
    }
    let mut watchers = vec![Vec::new(); model.variables.len()];
    for (delay, watched) in schedule.chance.watched.iter().enumerate() {
        watched.iter().for_each(|&variable| watchers[variable].push(delay));
    }
    let mut delays = 0..;
    for (command, written) in commands.iter_mut().zip(&model.commands) {
        let own = written.delay.and_then(|_| delays.next());
        let stirred = command.writes.iter().flat_map(|write| &watchers[write.0]).copied();
        command.stirs = stirred.chain(own).collect::<BTreeSet<usize>>().into_iter().collect();
    }
    commands
}

/// Adds what the events that a command may set off read and write.
fn add_events(model: &Model, schedule: &Schedule, commands: &mut [Command]) {
    let mut walker = Walker::default();
    let triggered = model.events.iter().filter(|e| e.trigger().is_some());
    let conditions: Vec<Id> =
        model.events.iter().filter_map(|e| Some(e.trigger()?.condition)).collect();
    let watched = walker.reads(&model.graph, &conditions);
    let inputs: Vec<Id> = triggered.clone().flat_map(|event| event.inputs(&model.graph)).collect();
    let reads: Vec<usize> =
        walker.reads(&model.graph, &inputs).into_iter().chain(schedule.latches()).collect();
    let updated = triggered.flat_map(|event| event.updates.iter().map(|update| update.0));
    let writes: BTreeSet<usize> = updated.chain(schedule.latches()).collect();
    for command in commands {
        if command.writes.iter().any(|write| watched.binary_search(&write.0).is_ok()) {
            command.writes.retain(|write| !writes.contains(&write.0));
            command.writes.extend(writes.iter().map(|&variable| (variable, None)));
            command.writes.sort_by_key(|write| write.0);
            let all: BTreeSet<usize> = command.reads.iter().chain(&reads).copied().collect();
            command.reads = all.into_iter().collect();
            command.sources.clone_from(&command.reads);
        }
    }
}
