//! The static description of the commands: their names, and the variables that each reads and writes.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::block::float;
use super::packed::{Packer, is_large};
use super::tokens::{indices, option};
use crate::ir::{Id, Model, Schedule, Walker};

/// What a command reads and writes, as in the `Command` of `smcce_core`.
struct Footprint {
    reads: Vec<usize>,
    writes: Vec<(usize, Option<f64>)>,
}

/// `reads` has the variables that each command reads itself, without the events that it sets off.
pub fn code<'r>(
    model: &Model,
    reads: impl Iterator<Item = &'r Vec<usize>>,
    schedule: Option<&Schedule>,
) -> TokenStream {
    let footprints = model.commands.iter().zip(reads).map(|(command, reads)| Footprint {
        reads: reads.clone(),
        writes: command
            .updates
            .iter()
            .map(|&(v, value)| (v, model.graph.increment(v, value)))
            .collect(),
    });
    let mut footprints: Vec<Footprint> = footprints.collect();
    schedule.inspect(|schedule| add_events(model, schedule, &mut footprints));
    let commands: Vec<_> = model.commands.iter().zip(&footprints).collect();
    if is_large(&model.commands) {
        let mut packer = Packer::default();
        packer.list(&commands, |packer, (command, Footprint { reads, writes })| {
            packer.text(&command.name);
            packer.list(reads, |packer, &variable| packer.index(variable));
            packer.list(writes, |packer, &(variable, increment)| {
                packer.index(variable);
                packer.increment(increment);
            });
        });
        return packer.rows(&quote!(__smcce::Command));
    }
    let commands = commands.into_iter().map(|(command, Footprint { reads, writes })| {
        let name = &command.name;
        let reads = indices(reads.iter().copied());
        let writes = writes.iter().map(|&(variable, increment)| {
            let increment = option(increment.map(float));
            quote!((#variable, #increment))
        });
        quote!(__smcce::Command { name: #name, reads: #reads, writes: &[#(#writes),*] })
    });
    quote!(__smcce::Rows::Plain(&[#(#commands),*]))
}

/// Adds what the events that a command may set off read and write.
fn add_events(model: &Model, schedule: &Schedule, footprints: &mut [Footprint]) {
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
    for footprint in footprints {
        if footprint.writes.iter().any(|write| watched.binary_search(&write.0).is_ok()) {
            footprint.writes.retain(|write| !writes.contains(&write.0));
            footprint.writes.extend(writes.iter().map(|&variable| (variable, None)));
            footprint.writes.sort_by_key(|write| write.0);
            let all: BTreeSet<usize> = footprint.reads.iter().chain(&reads).copied().collect();
            footprint.reads = all.into_iter().collect();
        }
    }
}
