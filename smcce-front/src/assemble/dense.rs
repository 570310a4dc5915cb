//! The dense form of a model, which works out every rate at every step.

use smcce_description::{Dense, Update, Write};

use super::tapes::Tapes;
use crate::analysis::rates::Rates;
use crate::analysis::readings::Readings;
use crate::analysis::update;
use crate::ir::{Id, Model};

pub fn dense(model: &mut Model, rates: &Rates, readings: &Readings, tapes: &mut Tapes) -> Dense {
    let graph = &mut model.graph;
    let violated = rates.requirements.iter().fold(Id::FALSE, |any, own| graph.or(any, own.broken));
    let plan = update::plan(model);
    let broken = model.requirements.iter().map(|requirement| requirement.broken);
    let read = readings.roots().into_iter().chain(rates.values.iter().copied()).chain(broken);
    let graph = &model.graph;
    Dense {
        rates: tapes.tape(graph, &[&rates.values[..], &[rates.looping, violated]].concat()),
        signs_proved: rates.signs.is_some(),
        update: tapes.tape(graph, &[&plan.next[..], &[plan.escaped]].concat()),
        ranges_proved: plan.escaped == Id::FALSE,
        in_place: plan.in_place(graph),
        unread: plan.unread(graph, read.chain([rates.looping]).collect()),
        listed: if update::are_listed(model) { listed(model, tapes) } else { Vec::new() },
    }
}

fn listed(model: &mut Model, tapes: &mut Tapes) -> Vec<Vec<Write>> {
    let Model { graph, commands, variables, .. } = model;
    let mut write = |&(variable, value): &(usize, Id)| Write {
        variable: variable as u32,
        value: match graph.increment(variable, value) {
            Some(increment) => Update::Add(increment),
            None => Update::Set(tapes.slot(value) as u32),
        },
        range: update::ends(graph, variables[variable].range).map(|end| tapes.slot(end) as u32),
    };
    commands.iter().map(|command| command.updates.iter().map(&mut write).collect()).collect()
}
