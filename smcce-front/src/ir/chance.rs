//! Delays and draws, and taking them out of the commands that the kernel fires.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::smallvec;
use smcce_description::{DelayLaw, DrawLaw};

use super::{Command, Event, Id, Model, Op, Origin, Requirement, Walker};

#[derive(Clone, Copy)]
pub struct Delay {
    pub law: DelayLaw,
    /// The second is zero for a law that takes one.
    pub arguments: [Id; 2],
    /// Whether the command has a timer for each firing that is pending.
    pub is_queued: bool,
}

pub struct Draw {
    pub law: DrawLaw,
}

/// The updates of a command that draws, with the requirements that read its draws.
#[derive(Default)]
pub struct Drawn {
    pub updates: Vec<(usize, Id)>,
    pub requirements: Vec<Requirement>,
}

/// What is left to the simulator of a model's commands.
#[derive(Default)]
pub struct Chance {
    /// By command.
    pub drawn: BTreeMap<usize, Drawn>,
    /// For each draw that is used, the command that stands for it in a tilt.
    pub tilts: BTreeMap<usize, usize>,
    /// For each command with a delay in turn, the variables that decide which of its timers run.
    pub watched: Vec<Vec<usize>>,
    /// Whether any command stops the kernel for these.
    pub interrupts: bool,
}

impl Model {
    pub fn has_delays(&self) -> bool {
        self.commands.iter().any(|command| command.delay.is_some())
    }

    /// The draws of each command and event that has any, with its name.
    fn draws_by_owner(&self) -> Vec<(String, Vec<usize>)> {
        let (graph, mut walker) = (&self.graph, Walker::default());
        let of_commands = self.commands.iter().enumerate().map(|(place, own)| {
            let required = self.requirements.iter().filter(|rule| rule.command == Some(place));
            (&own.name, &own.updates[..], required.collect::<Vec<_>>())
        });
        let of_events =
            (self.events.iter()).map(|Event { name, updates, requirements, .. }| {
                (name, &updates[..], requirements.iter().collect())
            });
        let owners = of_commands.chain(of_events).filter_map(|(name, updates, required)| {
            let required = required.iter().flat_map(|rule| [rule.broken, rule.value]);
            let roots: Vec<Id> = updates.iter().map(|update| update.1).chain(required).collect();
            let reached = walker.reach(graph, &roots, |node| node.draws).into_iter();
            let draw = |id: Id| if let Op::Draw(index) = graph[id].op { Some(index) } else { None };
            Some((name.clone(), reached.filter_map(draw).collect::<Vec<_>>()))
                .filter(|own| !own.1.is_empty())
        });
        owners.collect()
    }

    pub fn has_draws(&self) -> bool {
        !self.draws.is_empty() && !self.draws_by_owner().is_empty()
    }
}

impl Chance {
    /// Makes each command that draws, or that may start or stop a timer, add to `candidate`. One that
    /// draws then does nothing else.
    pub fn take_from(model: &mut Model, candidate_variable: usize) -> Chance {
        let mut chance = Chance::default();
        let owners = if model.draws.is_empty() { Vec::new() } else { model.draws_by_owner() };
        let Model { graph, commands, requirements, states, .. } = model;
        for rule in
            requirements.extract_if(.., |rule| graph[rule.broken].draws || graph[rule.value].draws)
        {
            rule.command.into_iter().for_each(|own| {
                chance.drawn.entry(own).or_default().requirements.push(rule.clone())
            });
        }
        let mut walker = Walker::default();
        let delayed = commands.iter().filter(|command| command.delay.is_some());
        chance.watched = delayed.map(|own| walker.reads(graph, &[own.guard, own.rate])).collect();
        let watched: BTreeSet<usize> = chance.watched.iter().flatten().copied().collect();
        let noted = (candidate_variable, graph.add(states[candidate_variable], Id::ONE));
        for (place, command) in commands.iter_mut().enumerate() {
            if chance.drawn.contains_key(&place)
                || command.updates.iter().any(|own| graph[own.1].draws)
            {
                let updates = std::mem::replace(&mut command.updates, smallvec![noted]);
                chance.drawn.entry(place).or_default().updates = updates.into_vec();
                chance.interrupts = true;
            } else if command.updates.iter().any(|own| watched.contains(&own.0)) {
                command.updates.push(noted);
                chance.interrupts = true;
            }
        }
        for (owner, draws) in owners {
            for (number, &draw) in (1..).zip(&draws) {
                let number = if draws.len() > 1 { format!(" #{number}") } else { String::new() };
                chance.tilts.insert(draw, model.commands.len());
                model.commands.push(Command {
                    name: format!("{owner} ({}{number})", model.draws[draw].law.name()),
                    guard: Id::FALSE,
                    rate: Id::ZERO,
                    delay: None,
                    updates: smallvec![],
                    mass_action: false,
                    origin: Origin::default(),
                });
            }
        }
        chance
    }
}
