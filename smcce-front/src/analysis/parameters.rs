//! Where each parameter enters the model, which decides how its sensitivity is found.

use std::collections::{BTreeSet, HashSet};

use smcce_description::Use;

use crate::ir::{Command, Event, Graph, Id, Level, Measure, Model, Op, Property, Type, Walker};
use crate::monitor::Monitor;
use crate::print::formula_roots;

/// The parameters under some roots, but not under the nodes in `except`.
fn beneath(graph: &Graph, roots: &[Id], except: &HashSet<Id>) -> BTreeSet<usize> {
    let parameter = |op| if let Op::Parameter(index) = op { Some(index) } else { None };
    leaves(graph, roots, except).into_iter().filter_map(parameter).collect()
}

/// The operations under some roots that have no operands.
fn leaves(graph: &Graph, roots: &[Id], except: &HashSet<Id>) -> Vec<Op> {
    let mut seen = except.clone();
    let mut pending = roots.to_vec();
    let mut found = Vec::new();
    while let Some(id) = pending.pop() {
        if graph[id].level >= Level::Parameter && seen.insert(id) {
            pending.extend(&graph[id].operands);
            found.extend(graph[id].operands.is_empty().then_some(graph[id].op));
        }
    }
    found
}

/// The parameters that a property itself reads. That `deadlock` and `fired` read rates does not count.
pub fn read_by(model: &Model, property: &Property) -> BTreeSet<usize> {
    let rates = model.commands.iter().map(|command| command.rate);
    let rates = rates.filter(|&rate| !model.graph[rate].operands.is_empty()).collect();
    let end = property.quantity.iter().filter_map(|quantity| match quantity.measure {
        // That goal is not the modeller's.
        _ if quantity.ends_when_idle => None,
        Measure::Mean(end) | Measure::Total(end) | Measure::Until(end) => Some(end),
        Measure::LongRun => None,
    });
    let condition = property.quantity.iter().filter_map(|quantity| quantity.condition);
    let roots = formula_roots(property).chain(end).chain(condition);
    let roots =
        roots.chain(property.combination.iter().flat_map(|own| own.constants.iter().copied()));
    let roots: Vec<Id> = roots.chain(property.map.into_iter().flatten()).collect();
    let operands =
        property.combination.iter().flat_map(|own| &model.properties[own.operands.clone()]);
    let mut read = beneath(&model.graph, &roots, &rates);
    read.extend(operands.flat_map(|operand| read_by(model, operand)));
    read
}

/// The `timing` of a `Formula`.
pub fn timing(model: &Model, property: &Property, monitor: &Monitor) -> BTreeSet<usize> {
    let inputs = |roots: Vec<Id>| -> BTreeSet<usize> {
        let place = |op| match op {
            Op::Parameter(index) => Some(index),
            Op::Argument { index, .. } => Some(model.parameters.len() + index),
            _ => None,
        };
        leaves(&model.graph, &roots, &HashSet::new()).into_iter().filter_map(place).collect()
    };
    let edges = monitor.timers.iter().flat_map(|timer| [timer.from, timer.to]).flatten();
    let in_bounds = inputs(edges.map(|edge| Id(edge.bound)).collect());
    if in_bounds.is_empty() {
        return in_bounds;
    }
    let commands = model.commands.iter().flat_map(|command| {
        let updates = command.updates.iter().map(|update| update.1);
        updates.chain([command.guard, command.rate]).chain(command.delay_arguments())
    });
    let variables =
        model.variables.iter().flat_map(|v| v.range.into_iter().flatten().chain([v.initial]));
    let own = monitor.atoms.iter().map(|&atom| Id(atom)).chain(property.distance);
    let events = model.events.iter().flat_map(Event::roots);
    &in_bounds - &inputs(commands.chain(variables).chain(events).chain(own).collect())
}

/// A rate's factor that does not read the state, and the others.
fn factors(graph: &mut Graph, rate: Id, varying: &mut Vec<Id>) -> Id {
    let mut fixed = Id::ONE;
    let mut pending = vec![(rate, false)];
    while let Some((id, divides)) = pending.pop() {
        match (graph[id].op, &graph[id].operands[..]) {
            _ if graph[id].level < Level::Parameter => {}
            _ if graph.is_fixed(id) && divides => fixed = graph.divide(fixed, id),
            _ if graph.is_fixed(id) => fixed = graph.multiply(fixed, id),
            // A power is written as repeated squares, whose walk as a tree would take exponential time.
            (Op::Multiply, &[a, b]) if a != b => pending.extend([(a, divides), (b, divides)]),
            (Op::Divide, &[a, b]) => pending.extend([(a, divides), (b, !divides)]),
            _ => varying.push(id),
        }
    }
    fixed
}

/// Where each parameter enters, and the commands whose rate has a factor that only parameters vary.
pub fn uses(model: &mut Model) -> (Vec<Use>, Vec<(usize, Id)>) {
    let Model { graph, commands, variables, parameters, events, .. } = model;
    let mut varying = Vec::new();
    let mut timed = Vec::new();
    let mut scaled = Vec::new();
    for (index, command) in commands.iter().enumerate().filter(|_| !parameters.is_empty()) {
        let reads_time = graph[command.rate].reads_time || graph[command.guard].reads_time;
        let fixed =
            factors(graph, command.rate, if reads_time { &mut timed } else { &mut varying });
        scaled.extend((fixed != Id::ONE).then_some((index, fixed)));
    }
    let rates: Vec<Id> = commands.iter().map(|command| command.rate).collect();
    let in_rates = Walker::default().reach(graph, &rates, |_| true);
    let with = |wanted: fn(Op) -> bool| -> Vec<Id> {
        in_rates.iter().copied().filter(|&id| wanted(graph[id].op)).collect()
    };
    let under = |roots: Vec<Id>| beneath(graph, &roots, &HashSet::new());
    let declared = variables.iter().flat_map(|v| v.range.into_iter().flatten().chain([v.initial]));
    let mut bends = under(with(|op| matches!(op, Op::Min | Op::Max | Op::Abs)));
    // With integer operands some state is exactly at the kink, where there is no derivative.
    bends.retain(|&index| parameters[index].ty == Type::Integer);
    let steps = with(|op| {
        matches!(op, Op::Less | Op::AtMost | Op::Equal | Op::Floor | Op::Ceil | Op::Remainder)
    });
    let structural = [
        (under(commands.iter().map(|command| command.guard).collect()), "it enters a guard"),
        (under(declared.collect()), "it enters an initial value or a range"),
        (
            under(commands.iter().flat_map(|c| c.updates.iter().map(|update| update.1)).collect()),
            "it enters an update",
        ),
        (under(commands.iter().flat_map(Command::delay_arguments).collect()), "it enters a delay"),
        (under(events.iter().flat_map(Event::roots).collect()), "it enters an event"),
        (under(timed), "it shapes a rate that reads the time"),
        (under(steps), "it enters a condition or a rounding within a rate"),
        (bends, "it is a count at which a rate bends"),
    ];
    let shaping = under(varying);
    let uses = parameters.iter().enumerate().map(|(index, parameter)| {
        let reason = structural.iter().find(|found| found.0.contains(&index)).map(|found| found.1);
        match reason.or((parameter.ty == Type::Boolean).then_some("it is not a number")) {
            Some(reason) => Use::Structural(reason.to_owned()),
            None if shaping.contains(&index) => Use::Shaping,
            None => Use::Scaling,
        }
    });
    (uses.collect(), scaled)
}
