//! The properties.

use std::collections::BTreeSet;

use smcce_description::{self as out, Aggregate, Automaton, Clock, Formula, Input, Step, Terms};

use super::shapes::terms;
use super::tapes::Tapes;
use crate::analysis::aggregates::split;
use crate::analysis::parameters::{read_by, timing};
use crate::analysis::readings::Readings;
use crate::ir::{Claim, Combination, Graph, Id, Measure, Model, Op, Quantity, Walker};
use crate::monitor::{Edge, Monitor, Timer};

/// Every property and every part, and the terms of their aggregates.
pub fn formulas(
    model: &mut Model,
    monitors: &[Monitor],
    tapes: &mut Tapes,
) -> (Vec<Formula>, Terms) {
    let variables: BTreeSet<Id> =
        model.states.iter().map(|&id| model.graph.as_number(id)).collect();
    let (mut formulas, mut roots) = (Vec::new(), Vec::new());
    for (index, monitor) in monitors.iter().enumerate() {
        let atoms: Vec<Id> = monitor.atoms.iter().map(|&atom| Id(atom)).collect();
        let found = split(model, &atoms, model.properties[index].distance);
        let aggregates = found.into_iter().map(|aggregate| {
            let start = roots.len();
            roots.extend(aggregate.terms);
            Aggregate { histogram: aggregate.histogram, terms: start..roots.len() }
        });
        formulas.push(formula(model, index, monitor, aggregates.collect(), tapes));
    }
    let graph = &model.graph;
    (formulas, terms(graph, &roots, |term| multiple(graph, &variables, term), tapes))
}

/// The literal that a term multiplies one of the variables by, or zero if it is anything else.
fn multiple(graph: &Graph, variables: &BTreeSet<Id>, term: Id) -> f64 {
    match (graph[term].op, &graph[term].operands[..]) {
        (Op::Multiply, &[a, b]) if variables.contains(&a) => graph.value(b).unwrap_or(0.0),
        _ => variables.contains(&term).into(),
    }
}

pub fn readings(graph: &Graph, readings: &Readings, tapes: &mut Tapes) -> Vec<out::Readings> {
    let of_property = |property: usize| out::Readings {
        valuation: tapes.routine(graph, &[readings.valuations[property]]),
        distance: tapes.routine(graph, &[readings.distances[property]]),
        reward: tapes.routine(graph, &[readings.rewards[property]]),
    };
    (0..readings.valuations.len()).map(of_property).collect()
}

fn formula(
    model: &Model,
    index: usize,
    monitor: &Monitor,
    aggregates: Vec<Aggregate>,
    tapes: &mut Tapes,
) -> Formula {
    let property = &model.properties[index];
    let mut walker = Walker::default();
    let arguments = property.arguments.iter().map(|argument| Input {
        name: argument.name.clone(),
        doc: String::new(),
        kind: argument.ty.kind(),
    });
    Formula {
        name: property.name.clone(),
        doc: property.doc.text.clone(),
        text: property.text.clone(),
        arguments: arguments.collect(),
        atoms: monitor.atoms.iter().map(|&atom| walker.reads(&model.graph, &[Id(atom)])).collect(),
        aggregates,
        has_distance: property.distance.is_some(),
        claim: property.claim.map(|Claim { above, strict, threshold }| out::Claim {
            above,
            strict,
            threshold: tapes.slot(threshold),
        }),
        refusal: property.refusal.clone(),
        quantity: property.quantity.as_ref().map(|own| quantity(own, tapes)),
        map: property.map.map(|map| map.map(|id| tapes.slot(id))),
        combination: property.combination.as_ref().map(|own| combination(own, tapes)),
        owner: property.owner,
        within: property.within,
        parameters: read_by(model, property).into_iter().collect(),
        timing: timing(model, property, monitor).into_iter().collect(),
        timers: monitor.timers.iter().map(|own| timer(own, tapes)).collect(),
        automaton: Automaton {
            start: monitor.start,
            rows: monitor.rows.clone(),
            nodes: monitor.nodes.clone(),
        },
        syntax: monitor.syntax.clone(),
    }
}

fn combination(combination: &Combination, tapes: &mut Tapes) -> out::Combination {
    let steps = combination.steps.iter().map(|&step| match step {
        Step::Constant(place) => Step::Constant(tapes.slot(combination.constants[place])),
        other => other,
    });
    out::Combination { operands: combination.operands.clone(), steps: steps.collect() }
}

fn quantity(quantity: &Quantity, tapes: &mut Tapes) -> out::Quantity {
    let measure = match quantity.measure {
        Measure::Mean(time) => out::Measure::Mean(tapes.slot(time)),
        Measure::Total(time) => out::Measure::Total(tapes.slot(time)),
        Measure::Until(_) => out::Measure::Until,
        Measure::LongRun => out::Measure::LongRun,
    };
    let mut ends = |ends: &[Id; 2]| ends.map(|end| tapes.slot(end));
    out::Quantity {
        measure,
        is_share: quantity.condition.is_some() && quantity.measure == Measure::LongRun,
        ends_when_idle: quantity.ends_when_idle,
        range: ends(&quantity.range),
        terms: quantity.terms.iter().map(ends).collect(),
        variables: quantity.variables.clone(),
        reads_time: quantity.reads_time,
        parts: quantity.parts.clone(),
    }
}

fn timer(timer: &Timer, tapes: &mut Tapes) -> out::Timer {
    let clock = |steps| if steps { Clock::Steps } else { Clock::Time };
    let mut edge = |Edge { bound, strict }| out::Edge { constant: tapes.slot(Id(bound)), strict };
    out::Timer {
        clock: clock(timer.steps),
        from: timer.from.map(&mut edge),
        to: timer.to.map(&mut edge),
        hold: timer.hold.as_ref().map(|hold| out::Hold {
            trigger: hold.trigger,
            keep: hold.keep,
            clock: clock(hold.steps),
            duration: edge(hold.duration),
        }),
    }
}
