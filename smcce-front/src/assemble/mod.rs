//! From a checked model to its description, which both back ends start from. Nothing here can fail.

mod commands;
mod dense;
mod formula;
mod schedule;
mod shapes;
mod sparse;
mod tapes;

use std::collections::BTreeSet;

use smcce_description::{Description, Export, Form, Input, Structure, Variable};

use crate::analysis::readings::Readings;
use crate::analysis::{aggregates, gates, parameters, rates, update};
use crate::ir::{HIDDEN, Id, Model, Schedule, Type};
use crate::monitor::Monitor;
use crate::print;
use crate::syntax::Header;
pub use sparse::Layout;
use tapes::Tapes;

/// `reads` has the variables that each command reads. Without a layout, the model's size decides.
pub fn assemble(
    header: &Header,
    mut model: Model,
    reads: &[Vec<usize>],
    monitors: &[Monitor],
    layout: Option<Layout>,
) -> Description {
    let (tapes, model) = (&mut Tapes::new(&model.externals), &mut model);
    // These are made before the schedule adds hidden variables and commands.
    let (uses, factors) = parameters::uses(model);
    let listing = print::listing(model);
    let export = export(model, header.discrete, tapes);

    let schedule = Schedule::of(model);
    let thinned = schedule.as_ref().map_or(&[][..], |schedule| &schedule.thinned);
    let rates = rates::plan(model);
    let unsettled = schedule.as_ref().map_or(Id::FALSE, |own| own.unsettled);
    let readings = Readings::new(model, monitors, unsettled);
    let form = match layout.unwrap_or_else(|| sparse::cheaper_layout(model, &rates)) {
        Layout::Dense => Form::Dense(dense::dense(model, &rates, &readings, tapes)),
        Layout::Sparse => Form::Sparse(sparse::sparse(model, &rates, &readings, tapes)),
    };
    // The commands that stand for draws read nothing.
    let mut reads = reads.to_vec();
    reads.resize(model.commands.len() - thinned.len(), Vec::new());
    let reads = &reads[..];
    let all_reads = reads.iter().chain(thinned.iter().map(|&original| &reads[original]));
    let commands = commands::commands(model, all_reads, schedule.as_ref(), tapes);
    let factors = factor_slots(factors, reads.len(), thinned, tapes);
    let schedule = schedule.as_ref().map(|own| schedule::schedule(model, own, reads, tapes));
    let (mut properties, terms) = formula::formulas(model, monitors, tapes);
    let parts = properties.split_off(model.asked().len());
    let structure = structure(model, monitors, tapes);
    let variables = variables(model, tapes);
    let requirements = schedule::requirements(&mut model.graph, &rates.requirements, tapes);
    let signs: BTreeSet<usize> = rates.signs.iter().flatten().map(|&id| tapes.slot(id)).collect();
    let readings = formula::readings(&model.graph, &readings, tapes);
    let outputs: Vec<Id> = model.outputs.iter().map(|output| output.value).collect();
    let compute_outputs = tapes.routine(&model.graph, &outputs);
    // Last, since all of the above add to the constants.
    let (compute_constants, most_arguments) = tapes.finish(&model.graph, model.parameters.len());

    let parameters = model.parameters.iter().map(|parameter| Input {
        name: parameter.name.clone(),
        doc: parameter.doc.text.clone(),
        kind: parameter.ty.kind(),
    });
    Description {
        name: header.name.text.clone(),
        doc: header.doc.clone(),
        discrete: header.discrete,
        parameters: parameters.collect(),
        declared_parameters: model.parameters.partition_point(|own| own.is_declared),
        unsettable: std::mem::take(&mut model.unsettable),
        defaults: model.parameters.iter().map(|parameter| parameter.default).collect(),
        shown: variables.partition_point(|own| !own.name.starts_with(HIDDEN)),
        variables,
        commands,
        properties,
        parts,
        listing,
        export,
        outputs: model.outputs.iter().map(|output| output.name.clone()).collect(),
        compute_outputs,
        tree: model.tree.take(),
        compute_constants,
        most_arguments,
        signs: signs.into_iter().collect(),
        uses,
        factors,
        requirements,
        schedule,
        terms,
        structure,
        readings,
        form,
        routines: std::mem::take(&mut tapes.routines),
    }
}

/// The hidden commands, which come after the `shown` ones, have the factors of those that they thin.
fn factor_slots(
    mut factors: Vec<(usize, Id)>,
    shown: usize,
    thinned: &[usize],
    tapes: &mut Tapes,
) -> Vec<(usize, usize)> {
    for (hidden, original) in (shown..).zip(thinned) {
        let place = factors.binary_search_by_key(original, |factor| factor.0);
        factors.extend(place.map(|place| (hidden, factors[place].1)));
    }
    factors.into_iter().map(|(command, factor)| (command, tapes.slot(factor))).collect()
}

fn export(model: &Model, discrete: bool, tapes: &mut Tapes) -> Export {
    let print::Export { constants, model, properties } = print::export(model, discrete);
    let constants = constants.into_iter().map(|(declaration, id)| (declaration, tapes.slot(id)));
    Export { constants: constants.collect(), model, properties }
}

fn structure(model: &mut Model, monitors: &[Monitor], tapes: &mut Tapes) -> Structure {
    let gates::Trees { gates, roots, terms } = gates::trees(&mut model.graph, monitors);
    Structure { gates, roots, terms: shapes::terms(&model.graph, &terms, |_| 0.0, tapes) }
}

fn variables(model: &mut Model, tapes: &mut Tapes) -> Vec<Variable> {
    let pools = aggregates::pools(model);
    let graph = &mut model.graph;
    let describe = model.variables.iter().zip(pools).map(|(variable, pool)| {
        let ty = graph[variable.initial].ty;
        let range = match ty {
            Type::Boolean => [Id::ZERO, Id::ONE],
            Type::Real => [f64::NEG_INFINITY, f64::INFINITY].map(|end| graph.real(end)),
            Type::Integer | Type::Number => update::ends(graph, variable.range),
        };
        Variable {
            name: variable.name.clone(),
            boolean: ty == Type::Boolean,
            real: ty == Type::Real,
            initial: tapes.slot(variable.initial),
            range: range.map(|id| tapes.slot(id)),
            pool,
        }
    });
    describe.collect()
}
