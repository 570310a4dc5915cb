//! Takes the time out of a model's commands, so that the kernel need know nothing of it.
//!
//! The model gains hidden variables and commands. The `Schedule` of `smcce_core` explains them.

use std::collections::{BTreeSet, HashMap};

use smallvec::smallvec;

use super::chance::Chance;
use super::enclosure::{Ends, ZeroTimesInfinity};
use super::{Command, Event, Graph, Id, Model, Op, Timing, Type, Variable, Walker};
use crate::diagnostics::Site;

/// The hidden variables that every schedule has, as `smcce_core` orders them.
const COMMON: [(&str, Type); 5] = [
    ("time", Type::Real),
    ("candidate", Type::Integer),
    ("window", Type::Real),
    ("end", Type::Real),
    ("due", Type::Real),
];

pub struct Schedule {
    /// The first hidden variable.
    pub hidden: usize,
    pub clocked: bool,
    pub may_tie: bool,
    /// For each event; see [`groups`].
    pub groups: Vec<usize>,
    /// An event that a command can set off reads the time, other than in its condition.
    pub events_read_time: bool,
    /// Guards and rates only add and multiply what reads the time alone.
    pub is_separable: bool,
    /// The largest subexpressions that read the time and not the state: each one's value at the start
    /// of a span of time, and its bounds over the span. Variables 0 and 1 stand for the span's ends.
    pub terms: Vec<(Id, Ends)>,
    /// The command that each hidden one thins.
    pub thinned: Vec<usize>,
    /// For each event, whether its condition holds over the window for sure, and whether it may.
    pub conditions: Vec<Ends>,
    /// The condition that an event may be due or a thinned firing is pending, so the kernel must stop.
    pub unsettled: Id,
    /// Where anything may yet change the state, at whatever later time.
    pub restless: Id,
    pub chance: Chance,
}

impl Model {
    fn hide(&mut self, name: &str, ty: Type) -> Id {
        let initial = self.graph.literal(0.0, ty);
        let state = Op::Variable(self.states.len());
        let name = format!("({name})");
        let id = self.graph.input(state, ty);
        self.variables.push(Variable { name, initial, range: [None; 2], site: Site::default() });
        self.states.push(id);
        id
    }

    /// What is only evaluated at one moment, and so may read the time as a variable.
    fn momentary(&mut self) -> Vec<&mut Id> {
        let mut ids: Vec<&mut Id> =
            self.outputs.iter_mut().map(|output| &mut output.value).collect();
        ids.extend(
            self.properties.iter_mut().flat_map(|p| &mut p.quantity).map(|q| &mut q.weighted),
        );
        ids.extend(
            self.commands
                .iter_mut()
                .flat_map(|own| &mut own.delay)
                .flat_map(|own| &mut own.arguments),
        );
        for Event { timing, updates, concentrations, requirements, .. } in &mut self.events {
            ids.extend(concentrations.iter_mut().flat_map(|own| [&mut own.value, &mut own.size]));
            ids.extend(updates.iter_mut().map(|update| &mut update.1));
            ids.extend(requirements.iter_mut().flat_map(|r| [&mut r.broken, &mut r.value]));
            if let Timing::When(trigger) = timing {
                ids.extend(&mut trigger.priority);
            }
        }
        ids
    }
}

impl Schedule {
    /// The variables that say whether each event's condition held when it was last looked at.
    pub fn latches(&self) -> impl Iterator<Item = usize> {
        (self.hidden + COMMON.len()..).take(self.conditions.len())
    }

    /// A model without events, delays or draws that never reads the time has none, and stays as it is.
    pub fn of(model: &mut Model) -> Option<Schedule> {
        let momentary: Vec<Id> = model.momentary().into_iter().map(|id| *id).collect();
        let hidden = model.variables.len();
        let clocked = model.is_clocked();
        let groups = groups(model);
        let may_tie = may_tie(model, &groups);
        let events_read_time = events_read_time(model);
        let is_separable = is_separable(model);
        if !clocked
            && model.events.is_empty()
            && !model.has_delays()
            && !model.has_draws()
            && !momentary.iter().any(|&id| model.graph[id].reads_time)
        {
            return None;
        }
        let [now, candidate, ..] = COMMON.map(|(name, ty)| model.hide(name, ty));
        let latches: Vec<Id> =
            (0..model.events.len()).map(|_| model.hide("held", Type::Boolean)).collect();
        let restless = restless(model, now, &latches);
        let stamped: Vec<Id> =
            momentary.into_iter().map(|id| model.graph.at_time(id, now)).collect();
        model.momentary().into_iter().zip(stamped).for_each(|(place, id)| *place = id);
        let chance = Chance::take_from(model, hidden + 1);

        let triggers =
            model.events.iter().map(|event| event.trigger().map_or(Id::FALSE, |t| t.condition));
        let triggers: Vec<Id> = triggers.collect();
        let mut roots = triggers.clone();
        roots.extend(model.commands.iter().flat_map(|command| [command.guard, command.rate]));
        roots.extend(model.requirements.iter().flat_map(|r| [r.broken, r.value]));
        let terms = time_terms(&model.graph, &roots);
        let bounded = |term: &Id| {
            let ty =
                if model.graph[*term].ty == Type::Boolean { Type::Boolean } else { Type::Real };
            let [low, high] = ["low", "high"].map(|name| model.hide(name, ty));
            // A window ends where a condition on the time changes.
            (*term, [low, if ty == Type::Boolean { low } else { high }])
        };
        let varying: HashMap<Id, Ends> = terms.iter().map(bounded).collect();
        let ends = model.graph.enclose(&roots, &varying, ZeroTimesInfinity::IsNan);
        for requirement in &mut model.requirements {
            (requirement.broken, requirement.value) =
                (ends[&requirement.broken][0], ends[&requirement.value][0]);
        }
        let thinned = thin(model, &ends, hidden + 1, candidate);

        let graph = &mut model.graph;
        let conditions: Vec<Ends> = triggers.iter().map(|id| ends[id]).collect();
        let mut unsettled = if thinned.is_empty() && !chance.interrupts {
            Id::FALSE
        } else {
            graph.less(Id::ZERO, candidate)
        };
        for (&[surely, possibly], latch) in
            conditions.iter().zip(latches).filter(|c| c.0[1] != Id::FALSE)
        {
            let may_fail = graph.not(surely);
            let turns = graph.select(latch, may_fail, possibly);
            unsettled = graph.or(unsettled, turns);
        }
        let terms = over_a_span(graph, &terms);
        Some(Schedule {
            hidden,
            clocked,
            may_tie,
            groups,
            events_read_time,
            is_separable,
            terms,
            thinned,
            conditions,
            unsettled,
            restless,
            chance,
        })
    }
}

/// The condition that some command or event may still change the state, now or later.
fn restless(model: &mut Model, now: Id, latches: &[Id]) -> Id {
    let Model { graph, states, commands, events, .. } = model;
    let mut any = Id::FALSE;
    let changes = |graph: &mut Graph, updates: &[(usize, Id)]| {
        updates.iter().fold(Id::FALSE, |any, &(variable, value)| {
            let same =
                if graph[value].draws { Id::FALSE } else { graph.equal(states[variable], value) };
            let differs = graph.not(same);
            graph.or(any, differs)
        })
    };
    for command in commands.iter() {
        // A negative rate counts too, so that its fault is met.
        let zero = graph.equal(command.rate, Id::ZERO);
        let moves = changes(graph, &command.updates);
        let runs = graph.not(zero);
        let matters = graph.and(command.guard, moves);
        let own = graph.and(runs, matters);
        any = graph.or(any, own);
    }
    for (event, &latch) in events.iter().zip(latches) {
        let (comes, matters) = match event.timing {
            Timing::At(time) => (graph.less(now, time), changes(graph, &event.updates)),
            Timing::Every(_) => (Id::TRUE, changes(graph, &event.updates)),
            Timing::When(trigger) => {
                let fails = graph.not(trigger.condition);
                (graph.select(latch, fails, trigger.condition), changes(graph, &event.updates))
            }
        };
        let own = graph.and(comes, matters);
        any = graph.or(any, own);
    }
    let later = HashMap::from([(graph.time(), [now, graph.real(f64::INFINITY)])]);
    graph.enclose(&[any], &later, ZeroTimesInfinity::IsZero)[&any][1]
}

fn time_terms(graph: &Graph, roots: &[Id]) -> Vec<Id> {
    let mut reached =
        Walker::default().reach(graph, roots, |node| node.reads_time && node.reads_state);
    reached.retain(|&id| graph[id].reads_time && !graph[id].reads_state);
    reached
}

fn over_a_span(graph: &mut Graph, terms: &[Id]) -> Vec<(Id, Ends)> {
    // Nodes are interned by operation and type. No variable of the model is a `Number`, so these
    // are new nodes, which do not inherit the range of variable 0 or 1.
    let span = [0, 1].map(|end| graph.input(Op::Variable(end), Type::Number));
    let varying = HashMap::from([(graph.time(), span)]);
    let ends = graph.enclose(terms, &varying, ZeroTimesInfinity::IsZero);
    terms.iter().map(|&term| (graph.at_time(term, span[0]), ends[&term])).collect()
}

/// Thinning (Lewis and Shedler). A command that reads the time keeps its least rate over the window.
/// A hidden one fires at the rest of its greatest rate, and writes its number to `candidate`.
fn thin(
    model: &mut Model,
    ends: &HashMap<Id, Ends>,
    candidate_variable: usize,
    candidate: Id,
) -> Vec<usize> {
    let graph = &mut model.graph;
    let mut thinned = Vec::new();
    let mut hidden = Vec::new();
    for (index, command) in model.commands.iter_mut().enumerate() {
        let ([surely, possibly], [low, high]) = (ends[&command.guard], ends[&command.rate]);
        command.mass_action &= !graph[command.rate].reads_time;
        command.guard = surely;
        command.rate = low;
        if surely == possibly && low == high {
            continue;
        }
        if low != high {
            // It is only negative, which is a fault, if the true rate is.
            let least = graph.max(low, Id::ZERO);
            command.rate = graph.min(least, high);
        }
        let taken = graph.select(surely, command.rate, Id::ZERO);
        let number = graph.integer(hidden.len() as f64 + 1.0);
        let rest = graph.subtract(high, taken);
        hidden.push(Command {
            name: format!("{} (thinned)", command.name),
            guard: possibly,
            rate: graph.max(Id::ZERO, rest),
            delay: None,
            updates: smallvec![(candidate_variable, graph.add(candidate, number))],
            mass_action: false,
            origin: command.origin,
        });
        thinned.push(index);
    }
    model.commands.extend(hidden);
    thinned
}

fn events_read_time(model: &Model) -> bool {
    model.events.iter().any(|event| {
        let Some(trigger) = event.trigger() else { return false };
        let values = event.updates.iter().map(|update| update.1);
        let required = event.requirements.iter().map(|requirement| requirement.broken);
        values.chain(required).chain(trigger.priority).any(|id| model.graph[id].reads_time)
    })
}

fn is_separable(model: &Model) -> bool {
    let graph = &model.graph;
    let roots: Vec<Id> = model.commands.iter().flat_map(|own| [own.guard, own.rate]).collect();
    let is_mixed = |id: Id| graph[id].reads_time && graph[id].reads_state;
    let reached = Walker::default().reach(graph, &roots, |node| node.reads_time);
    reached.into_iter().filter(|&id| is_mixed(id)).all(|id| match graph[id].op {
        Op::Add | Op::Subtract | Op::Multiply | Op::Negate => true,
        Op::If | Op::AddWhere | Op::And | Op::Or | Op::Not => true,
        Op::Divide => !is_mixed(graph[id].operands[1]),
        _ => false,
    })
}

/// For each event, the first of those that it is tied to by what they read and write. The order of two
/// events can only matter within such a group.
fn groups(model: &Model) -> Vec<usize> {
    let mut walker = Walker::default();
    let mut users = vec![Vec::new(); model.variables.len()];
    let mut is_written = vec![false; model.variables.len()];
    for (place, event) in model.events.iter().enumerate() {
        let written = event.updates.iter().map(|update| update.0);
        written.clone().for_each(|variable| is_written[variable] = true);
        written
            .chain(walker.reads(&model.graph, &event.roots()))
            .for_each(|own| users[own].push(place));
    }
    let mut groups: Vec<usize> = (0..model.events.len()).collect();
    for (users, _) in users.iter().zip(is_written).filter(|own| own.1) {
        let joined: BTreeSet<usize> = users.iter().map(|&event| groups[event]).collect();
        if let Some(&first) = joined.first().filter(|_| joined.len() > 1) {
            groups.iter_mut().filter(|own| joined.contains(own)).for_each(|own| *own = first);
        }
    }
    groups
}

/// Whether two events of a group may have one priority. Chance then decides their order.
fn may_tie(model: &Model, groups: &[usize]) -> bool {
    let ranked =
        model.events.iter().zip(groups).filter_map(|(event, group)| {
            Some((model.graph.value(event.trigger()?.priority?), group))
        });
    let ranked: Vec<_> = ranked.collect();
    ranked.iter().enumerate().any(|(place, (rank, group))| {
        ranked[..place].iter().any(|(other, its_group)| {
            group == its_group && rank.zip(*other).is_none_or(|(a, b)| a == b)
        })
    })
}
