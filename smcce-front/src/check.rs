//! The checks that need no syntax, and so serve every front end.

use std::collections::{HashMap, HashSet};

use crate::diagnostics::Diagnostics;
use crate::ir::{Command, Event, Facts, Id, Model, Op, Origin, Trigger, Type, Variable, Walker};
use crate::limits::{self, LARGEST_COUNT};

/// Reports what is wrong or suspect, and gives the variables that each command reads.
pub fn check(model: &Model, diagnostics: &mut Diagnostics) -> Vec<Vec<usize>> {
    for variable in &model.variables {
        if let Some(message) = variable_fault(model, variable) {
            diagnostics.error(variable.site, message);
        }
    }
    commands(model, diagnostics);
    unbounded(model, diagnostics);
    races(model, diagnostics);
    reads(model, diagnostics)
}

fn variable_fault(model: &Model, variable: &Variable) -> Option<String> {
    let name = &variable.name;
    if model.graph[variable.initial].ty == Type::Real {
        return None;
    }
    let [low, high] = variable.range.map(|end| end.and_then(|id| model.graph.value(id)));
    if let (Some(low), Some(high)) = (low, high)
        && low > high
    {
        return Some(format!("the range of `{name}`, {low}..={high}, is empty"));
    }
    let initial = model.graph.value(variable.initial)?;
    let outside = match (low, high) {
        (Some(low), _) if initial < low => format!("its least value is {low}"),
        (_, Some(high)) if initial > high => format!("its greatest value is {high}"),
        _ if initial.abs() <= LARGEST_COUNT => return None,
        _ => "integers must be below 2^53".to_owned(),
    };
    Some(format!("`{name}` starts at {initial}, outside its range: {outside}"))
}

fn commands(model: &Model, diagnostics: &mut Diagnostics) {
    // A loop may have iterations that do nothing, so a command gets a warning only if all of them do.
    let mut useful: HashMap<Origin, (bool, bool)> = HashMap::new();
    for command in &model.commands {
        let facts = Facts::given(&model.graph, command.guard);
        let (fires, changes) = useful.entry(command.origin).or_default();
        if facts.impossible() {
            continue;
        }
        *fires = true;
        *changes |= command
            .updates
            .iter()
            .any(|&(variable, value)| may_change(model, &facts, variable, value));
        // A file may hold a bad rate that no path enables, so that is left to a fault at run time.
        let may_be_idle = diagnostics.is_in_file(command.origin.rate) && command.guard != Id::TRUE;
        if let Some(message) = rate_fault(model, &facts, command).filter(|_| !may_be_idle) {
            diagnostics.error(command.origin.rate, message);
        }
    }
    for command in model.commands.iter().filter(|command| !command.name.starts_with('_')) {
        match (useful.remove(&command.origin), command.origin.updates) {
            (Some((false, _)), _) => {
                let message = format!("the guard of `{}` is never true", command.name);
                diagnostics.suspect(command.origin.guard, message);
            }
            (Some((true, false)), Some(site)) => {
                let hint = "if that is meant, write `skip` or start its name with `_`";
                diagnostics.suspect(site, format!("`{}` changes nothing; {hint}", command.name));
            }
            _ => {}
        }
    }
}

/// Thinning needs bounds over a span of time, and those of a Rust function are not known.
fn unbounded(model: &Model, diagnostics: &mut Diagnostics) {
    let graph = &model.graph;
    let mut walker = Walker::default();
    let commands = model.commands.iter();
    let roots = commands.flat_map(|c| [(c.guard, c.origin.guard), (c.rate, c.origin.rate)]);
    let triggers =
        model.events.iter().filter_map(|event| Some((event.trigger()?.condition, event.site)));
    let opaque = |&id: &Id| {
        matches!(graph[id].op, Op::Call(_))
            && graph[id].operands[1..].iter().any(|&x| graph[x].reads_time)
    };
    for (root, site) in roots.chain(triggers).filter(|root| graph[root.0].reads_time) {
        if walker.reach(graph, &[root], |node| node.reads_time).iter().any(opaque) {
            let message = "this passes the time to a function whose bounds are not known; write it \
                           with `exp`, `ln`, `pow`, `sin`, `cos` and arithmetic";
            diagnostics.error(site, message);
        }
    }
}

/// Warns where the order of two events of one moment decides more than their text shows.
fn races(model: &Model, diagnostics: &mut Diagnostics) {
    let (graph, mut walker) = (&model.graph, Walker::default());
    let condition = |event: &Event| event.trigger().map_or(Id::TRUE, |own| own.condition);
    let watched: Vec<Vec<usize>> =
        model.events.iter().map(|own| walker.reads(graph, &[condition(own)])).collect();
    let sets_any = |event: &Event, variables: &[usize]| {
        event.updates.iter().any(|own| variables.contains(&own.0))
    };
    // The events of a loop share their site, and get one warning.
    let mut warned = HashSet::new();
    for (place, later) in model.events.iter().enumerate() {
        let is_exempt = later.name.starts_with('_') || warned.contains(&later.site);
        let Some(trigger) = later.trigger().filter(|_| !is_exempt) else {
            continue;
        };
        let mut earlier = model.events[..place].iter().zip(&watched);
        if diagnostics.is_in_file(later.site) {
            let written: Vec<usize> = later.updates.iter().map(|own| own.0).collect();
            let is_unordered = |own: Trigger<Id>| {
                own.condition == trigger.condition && own.priority.zip(trigger.priority).is_none()
            };
            if let Some((first, _)) = earlier
                .find(|(own, _)| own.trigger().is_some_and(is_unordered) && sets_any(own, &written))
            {
                let (first, second) = (&first.name, &later.name);
                let message = format!(
                    "`{first}` and `{second}` set one value at one moment, and SBML leaves their order open unless both \
                     have a priority; one that has goes first, and otherwise the first in the file"
                );
                diagnostics.warn(later.site, message);
            }
            continue;
        }
        let may_coincide = |own: &Event, reads: &[usize]| {
            let by_the_clock = own.trigger().is_none() || graph[condition(own)].reads_time;
            let shares = reads.iter().any(|read| watched[place].contains(read));
            (shares || (by_the_clock && graph[trigger.condition].reads_time))
                && !Facts::given(graph, trigger.condition).and(condition(own), true).impossible()
        };
        if let Some((first, _)) =
            earlier.find(|(own, reads)| sets_any(own, &watched[place]) && may_coincide(own, reads))
        {
            let (first, second) = (&first.name, &later.name);
            let message = format!(
                "`{second}` can be set off at the same moment as `{first}`, and then happens even if `{first}` has made \
                 its condition false; put the condition into its updates too, or start its name with `_` if that is meant"
            );
            warned.insert(later.site);
            diagnostics.warn(later.site, message);
        }
    }
}

fn may_change(model: &Model, facts: &Facts, variable: usize, value: Id) -> bool {
    let old = facts.range(model.states[variable]);
    let new = facts.range(value);
    !(old == new && old.low == old.high)
}

fn rate_fault(model: &Model, facts: &Facts, command: &Command) -> Option<String> {
    let name = &command.name;
    match model.graph.value(command.rate) {
        Some(rate) if rate < 0.0 => Some(format!("a rate cannot be negative, but this is {rate}")),
        Some(rate) if !rate.is_finite() => {
            Some(format!("a rate must be finite, but this is {rate}"))
        }
        _ if facts.range(command.rate).high < 0.0 => {
            Some(format!("the rate of `{name}` is negative wherever it is enabled"))
        }
        _ => None,
    }
}

fn reads(model: &Model, diagnostics: &mut Diagnostics) -> Vec<Vec<usize>> {
    let mut walker = Walker::default();
    let mut reads = Vec::new();
    for command in &model.commands {
        reads.push(walker.reads(&model.graph, &command.inputs(&model.graph)));
        if walker.visited > limits::DEPENDENCIES {
            let limit = limits::DEPENDENCIES;
            let message = format!(
                "the commands depend on more than {limit} terms in all, which is the limit"
            );
            diagnostics.error(command.origin.rate, message);
            break;
        }
    }
    reads
}
