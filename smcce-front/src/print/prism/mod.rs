//! A model and its properties in the PRISM language.

mod language;
mod query;

use super::expr::{Binding, Language, Names, Printer, command_roots};
use crate::ir::{Command, Facts, Id, Model, Op, Property, Type, Walker};
use language::{LARGEST_INT, Prism, claim, type_name};
pub use query::formula_roots;
use query::{Query, query, query_roots, rewarded};

pub struct Export {
    /// The declaration of each constant whose value is only known at run time.
    pub constants: Vec<(String, Id)>,
    /// What follows those constants, or why there is no such model.
    pub model: Result<String, String>,
    pub properties: String,
}

pub fn export(model: &Model, discrete: bool) -> Export {
    let graph = &model.graph;
    let calls = |roots: &[Id]| {
        Walker::default()
            .reach(graph, roots, |_| true)
            .iter()
            .any(|&id| matches!(graph[id].op, Op::Call(_) | Op::Curve(_) | Op::Time))
    };
    let mut roots = command_roots(model);
    roots.extend(
        model.variables.iter().flat_map(|v| v.range.into_iter().flatten().chain([v.initial])),
    );
    let starts_large = |id: Id| graph.value(id).is_some_and(|value| value.abs() > LARGEST_INT);
    let is_bad = |rate: f64| !(0.0..f64::INFINITY).contains(&rate);
    let delayed = model.commands.iter().find_map(|own| Some((&own.name, own.delay?.law.name())));
    let by_chance = match (delayed, model.draws.last().filter(|_| model.has_draws())) {
        (Some((name, law)), _) => {
            Some(format!("the PRISM language has no delays, and `{name}` fires `after {law}(...)`"))
        }
        (None, Some(draw)) => {
            Some(format!("the PRISM language has no draws such as `{}(...)`", draw.law.name()))
        }
        (None, None) => None,
    };
    let refusal = if by_chance.is_some() {
        by_chance.as_deref()
    } else if model.is_clocked() || !model.events.is_empty() {
        Some("the PRISM language has neither events nor a clock")
    } else if calls(&roots) {
        Some("the model calls a function that the PRISM language does not have")
    } else if model.commands.iter().any(|command| graph.value(command.rate).is_some_and(is_bad)) {
        Some("a rate is negative or not finite, which Storm refuses even where no path meets it")
    } else {
        let large = model.variables.iter().any(|variable| starts_large(variable.initial));
        large.then_some("a variable starts past 2^31, the end of PRISM's integers")
    };
    if let Some(cause) = refusal {
        return Export {
            constants: Vec::new(),
            model: Err(cause.to_owned()),
            properties: String::new(),
        };
    }
    // Rewards belong to the model's file, which does not have a property's arguments.
    let reads_arguments = |reward: Id| {
        let reached = Walker::default().reach(graph, &[reward], |_| true);
        reached.into_iter().any(|id| matches!(graph[id].op, Op::Argument { .. }))
    };
    let expressible = |p: &Property| {
        p.refusal.is_none()
            && p.combination.is_none()
            && !calls(&query_roots(p))
            && !rewarded(p).is_some_and(reads_arguments)
    };
    let in_model = roots.len();
    roots.extend(model.asked().iter().filter(|p| expressible(p)).flat_map(query_roots));

    let mut language = Prism::new(model, &roots);
    let mut constants = Vec::new();
    let mut properties = String::new();
    for (index, variable) in model.variables.iter().enumerate() {
        let name = language.fresh(&variable.name);
        language.leaves.insert(Op::Variable(index), name);
    }
    let mut inputs = Walker::default().reach(graph, &roots, |_| true);
    inputs.sort_unstable();
    for id in inputs {
        let name = language.fresh(&match graph[id].op {
            Op::Parameter(index) => model.parameters[index].name.clone(),
            Op::Constant(index) => {
                model.externals[index].callee.name().rsplit("::").next().unwrap_or("").to_owned()
            }
            Op::Argument { property, index } => {
                format!(
                    "{}_{}",
                    model.properties[property].name,
                    model.properties[property].arguments[index].name
                )
            }
            _ => continue,
        });
        let ty = if language.is_wide(id) { Type::Real } else { graph[id].ty };
        let declaration = format!("const {} {name}", type_name(ty));
        match graph[id].op {
            Op::Argument { .. } => properties += &format!("{declaration};\n"),
            _ => constants.push((declaration, id)),
        }
        language.leaves.insert(graph[id].op, name);
    }
    let mut printer = Printer::new(model, language, &roots[..in_model]);
    let mut text = module(model, &mut printer, discrete);
    let mut names = Names::default();
    let mut structures = Names::default();
    for property in model.asked() {
        let name = &property.name;
        let mut structure = None;
        let mut write = || {
            if let Some(reward) = rewarded(property) {
                let value = printer.spelt_out(reward)?;
                let name = claim(&mut structures, name);
                text += &format!("\nrewards \"{name}\"\n    true : {value};\nendrewards\n");
                structure = Some(name);
            }
            query(graph, &mut printer, property, structure.as_deref(), discrete)
        };
        properties += &match expressible(property).then(&mut write).flatten() {
            None => format!("// PRISM cannot express {name}.\n"),
            Some(Query { text, value: None }) => {
                format!("\"{}\": {text};\n", claim(&mut names, name))
            }
            Some(Query { text, value: Some(value) }) => {
                let other = claim(&mut names, &format!("for_{name}"));
                format!("// {name} is {value}, where x is this.\n\"{other}\": {text};\n")
            }
        };
    }
    Export { constants, model: Ok(text), properties }
}

fn module(model: &Model, printer: &mut Printer<'_, Prism>, discrete: bool) -> String {
    let mut formulas = printer.definitions.clone();
    let mut body: Vec<String> =
        (0..model.variables.len()).map(|index| variable(model, printer, index)).collect();
    // PRISM checks an update's range even in a branch whose weight is zero.
    let updates = |command: &Command, weight: Option<&str>, printer: &Printer<'_, Prism>| {
        let each = command.updates.iter().map(|&(variable, value)| {
            let name = printer.language.leaf(Op::Variable(variable));
            let value = printer.language.narrowed(value, printer.text(value).0);
            match weight {
                Some(weight) => format!("({name}' = ({weight} > 0 ? ({value}) : {name}))"),
                None => format!("({name}' = {value})"),
            }
        });
        each.reduce(|all, next| all + " & " + &next).unwrap_or("true".to_owned())
    };
    let may_be_zero = |command: &Command| {
        let rate = Facts::given(&model.graph, command.guard).range(command.rate);
        rate.low <= 0.0
    };
    let parts = |command: &Command, printer: &Printer<'_, Prism>| {
        (printer.text(command.guard).at(Binding::Or), printer.text(command.rate).at(Binding::Sum))
    };
    let mut enabled = Vec::new();
    if discrete && !model.commands.is_empty() {
        // PRISM chooses uniformly among commands, so weights must be the branches of a single one.
        let total = printer.language.fresh("total_weight");
        let mut weights = Vec::new();
        let mut branches = Vec::new();
        for command in &model.commands {
            let weight = printer.language.fresh("weight");
            let (guard, rate) = parts(command, printer);
            formulas.push((weight.clone(), format!("({guard}) ? {rate} : 0")));
            let conditional =
                (command.guard != Id::TRUE || may_be_zero(command)).then_some(weight.as_str());
            branches
                .push(format!("{weight} / {total} : {}", updates(command, conditional, printer)));
            weights.push(weight);
        }
        body.push(format!("[] {total} > 0 -> {};", branches.join("\n        + ")));
        enabled.push(format!("{total} > 0"));
        formulas.push((total, weights.join(" + ")));
    } else {
        body.extend(model.commands.iter().map(|command| {
            let (mut guard, rate) = parts(command, printer);
            // PRISM refuses a command that is enabled at a rate of zero.
            if may_be_zero(command) {
                guard = format!("{} & {rate} > 0", printer.text(command.guard).at(Binding::And));
            }
            enabled.push(guard.clone());
            format!("[] {guard} -> {rate} : {};", updates(command, None, printer))
        }));
    }
    // Storm gives no reward in a deadlock, though PRISM does. Both do in a state that loops.
    let has_rewards = model.asked().iter().any(|property| rewarded(property).is_some());
    if has_rewards && enabled.iter().all(|guard| guard != "true") {
        let stuck = enabled
            .iter()
            .map(|guard| format!("!({guard})"))
            .reduce(|all, next| all + " & " + &next);
        body.push(format!("[] {} -> 1 : true;", stuck.unwrap_or("true".to_owned())));
    }
    let formulas: String =
        formulas.iter().map(|(name, value)| format!("formula {name} = {value};\n")).collect();
    format!(
        "{formulas}\nmodule {}\n    {}\nendmodule\n",
        printer.language.fresh("chain"),
        body.join("\n    ")
    )
}

fn variable(model: &Model, printer: &Printer<'_, Prism>, index: usize) -> String {
    let variable = &model.variables[index];
    let text = |id: Id| printer.language.narrowed(id, printer.text(id).0);
    let fits = |id: Id| !(printer.language.is_wide(id) && model.graph[id].operands.is_empty());
    let ty = match variable.range {
        [Some(low), Some(high)] if fits(low) && fits(high) => {
            format!("[{}..{}]", text(low), text(high))
        }
        _ => type_name(model.graph[variable.initial].ty).to_owned(),
    };
    format!(
        "{} : {ty} init {};",
        printer.language.leaf(Op::Variable(index)),
        text(variable.initial)
    )
}
