//! The cheapest expressions for the rates, and what can be proved about them.

use std::collections::HashSet;

use super::balance::balanced;
use crate::ir::{Command, Facts, Graph, Id, Model, Op, Requirement, Variable};
use crate::limits;

/// The terms of one rate that are looked at to prove its sign.
const SIGN_FUEL: usize = 256;

/// A difference that is below zero by less than this share of its terms is so by rounding alone.
const RESIDUE: f64 = 1e-13;
/// How far below a factor such differences are looked for.
const RESIDUE_DEPTH: usize = 6;

pub struct Rates {
    /// Each is zero where its guard is false.
    pub values: Vec<Id>,
    /// Constants such that, if none is negative, no rate is. `None` if that cannot be proved.
    pub signs: Option<Vec<Id>>,
    pub looping: Id,
    /// The model's requirements, without those that ranges and guards show to hold.
    pub requirements: Vec<Requirement>,
}

pub fn plan(model: &mut Model) -> Rates {
    let Model { graph, variables, states, commands, requirements, .. } = model;
    let mut values = Vec::new();
    let mut signs = Some(Vec::new());
    for command in commands.iter() {
        let rate = without_residue(graph, command);
        let rate = regroup(graph, rate, 2);
        let facts = Facts::given(graph, command.guard);
        if facts.impossible() {
            values.push(Id::ZERO);
            continue;
        }
        signs = signs.and_then(|mut assumed| {
            let mut proof = SignProof { graph, assumed: &mut assumed, fuel: SIGN_FUEL };
            proof.holds(rate, &facts).then_some(assumed)
        });
        let mask = mask(graph, variables, command);
        values.push(graph.select(mask, rate, Id::ZERO));
    }
    let values = balanced(graph, &values);
    let mut seen = HashSet::new();
    let possible = requirements
        .iter()
        .filter(|r| seen.insert(*r) && !Facts::given(graph, r.broken).impossible());
    let requirements = possible.cloned().collect();
    Rates { looping: looping(graph, states, commands, &values), values, signs, requirements }
}

/// The rate, in which a factor that is negative only by rounding is zero.
fn without_residue(graph: &mut Graph, command: &Command) -> Id {
    let mut factors = graph.flatten(Op::Multiply, command.rate);
    let mut changed = false;
    for factor in &mut factors {
        if !graph.is_integer(*factor)
            && Facts::given(graph, command.guard).range(*factor).low < 0.0
            && let Some(size) = size_of_terms(graph, *factor, RESIDUE_DEPTH)
        {
            let share = graph.real(-RESIDUE);
            let least = graph.multiply(size, share);
            let raised = graph.max(Id::ZERO, *factor);
            let truly = graph.less(*factor, least);
            *factor = graph.select(truly, *factor, raised);
            changed = true;
        }
    }
    if changed {
        factors.into_iter().fold(Id::ONE, |all, x| graph.multiply(all, x))
    } else {
        command.rate
    }
}

/// The size that an expression would have if its terms did not cancel. `None` if no real terms can.
fn size_of_terms(graph: &mut Graph, id: Id, depth: usize) -> Option<Id> {
    let op = graph[id].op;
    let operands = graph[id].operands.clone();
    let ([.., a, b], 1..) = (&operands[..], depth) else { return None };
    let negates =
        |x: Id| graph[x].op == Op::Negate || graph.value(x).is_some_and(|value| value < 0.0);
    let cancels = op == Op::Subtract || (op == Op::Add && (negates(*a) || negates(*b)));
    if graph.is_integer(id)
        || !matches!(op, Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::If)
    {
        return None;
    }
    let first = size_of_terms(graph, *a, depth - 1);
    let second = if op == Op::Divide { None } else { size_of_terms(graph, *b, depth - 1) };
    if !cancels && first.or(second).is_none() {
        return None;
    }
    let [a, b] = [(first, *a), (second, *b)].map(|(size, x)| size.unwrap_or_else(|| graph.abs(x)));
    Some(match op {
        Op::Multiply => graph.multiply(a, b),
        Op::Divide => graph.divide(a, b),
        Op::If => graph.select(operands[0], a, b),
        _ => graph.add(a, b),
    })
}

/// Gathers the factors that do not read the state into one, in the first `depth` levels of a sum or
/// a quotient too. It changes the last bits, so it is done to rates and never inside a condition.
fn regroup(graph: &mut Graph, id: Id, depth: usize) -> Id {
    let mut fixed = Id::ONE;
    let mut varying = Id::ONE;
    for factor in graph.flatten(Op::Multiply, id) {
        if graph.is_fixed(factor) {
            fixed = graph.multiply(fixed, factor);
            continue;
        }
        let factor = match (graph[factor].op, &graph[factor].operands[..]) {
            (op @ (Op::Add | Op::Divide), &[a, b]) if depth > 0 => {
                let (a, b) = (regroup(graph, a, depth - 1), regroup(graph, b, depth - 1));
                if op == Op::Add { graph.add(a, b) } else { graph.divide(a, b) }
            }
            _ => factor,
        };
        varying = graph.multiply(varying, factor);
    }
    graph.multiply(varying, fixed)
}

/// The guard, less the parts whose failure makes a factor of the rate zero anyway.
fn mask(graph: &mut Graph, variables: &[Variable], command: &Command) -> Id {
    let factors = graph.flatten(Op::Multiply, command.rate);
    // Zero times infinity is not zero.
    if !factors.iter().all(|&id| graph[id].tame || command.mass_action && graph.is_fixed(id)) {
        return command.guard;
    }
    let mut parts = graph.flatten(Op::And, command.guard);
    let before = parts.len();
    parts.retain(|&mut part| !vanishes_unless(graph, variables, &factors, part));
    if parts.len() == before {
        return command.guard;
    }
    parts.into_iter().fold(Id::TRUE, |all, part| graph.and(all, part))
}

/// Whether one of the factors is zero wherever `condition` is false.
fn vanishes_unless(graph: &Graph, variables: &[Variable], factors: &[Id], condition: Id) -> bool {
    let comparison =
        if graph[condition].op == Op::Not { graph[condition].operands[0] } else { condition };
    let (Op::Less | Op::AtMost | Op::Equal, &[a, b]) =
        (graph[comparison].op, &graph[comparison].operands[..])
    else {
        return false;
    };
    let subtracts = |x: Id, y: Id| {
        factors.iter().any(|&id| graph[id].op == Op::Subtract && graph[id].operands[..] == [x, y])
    };
    if let (Op::Less, Op::Variable(variable)) = (graph[condition].op, graph[a].op)
        && variables[variable].range[1] == Some(b)
        && subtracts(b, a)
    {
        return true;
    }
    let facts = Facts::given(graph, Id::TRUE).and(condition, false);
    let is_root = |x: Id, value: f64| {
        factors.iter().any(|&id| match (graph[id].op, &graph[id].operands[..]) {
            (Op::Subtract, &[from, taken]) if taken == x => graph.value(from) == Some(value),
            _ => graph.offset(id) == (x, -value),
        })
    };
    facts.impossible()
        || [a, b].into_iter().any(|x| {
            let range = facts.range(x);
            let few =
                graph.is_integer(x) && !range.nan && range.high - range.low < limits::ORDER as f64;
            few && (0..=(range.high - range.low) as usize).all(|i| is_root(x, range.low + i as f64))
        })
}

struct SignProof<'a> {
    graph: &'a Graph,
    assumed: &'a mut Vec<Id>,
    fuel: usize,
}

impl SignProof<'_> {
    /// Whether `id` cannot be negative, given that the constants in `assumed` are not.
    fn holds(&mut self, id: Id, facts: &Facts) -> bool {
        if facts.range(id).low >= 0.0 {
            return true;
        }
        if self.fuel == 0 || self.graph.value(id).is_some() {
            return false;
        }
        self.fuel -= 1;
        if self.graph.is_fixed(id) {
            self.assumed.push(id);
            return true;
        }
        match (self.graph[id].op, &self.graph[id].operands[..]) {
            (Op::Add | Op::Multiply | Op::Divide | Op::Min, &[a, b]) => {
                self.holds(a, facts) && self.holds(b, facts)
            }
            (Op::Max, &[a, b]) => self.holds(b, facts) && self.holds(a, facts),
            (Op::Floor | Op::Ceil | Op::Pow | Op::Remainder, &[a, ..]) => self.holds(a, facts),
            (Op::If, &[condition, yes, no]) => [(yes, true), (no, false)]
                .into_iter()
                .all(|(id, truth)| self.holds(id, &facts.clone().and(condition, truth))),
            _ => false,
        }
    }
}

/// Where every enabled command leaves the state as it is; false if each always changes it.
fn looping(graph: &mut Graph, states: &[Id], commands: &[Command], rates: &[Id]) -> Id {
    let idle: Vec<Id> = commands.iter().map(|command| idle(graph, states, command)).collect();
    if idle.iter().all(|&idle| idle == Id::FALSE) {
        return Id::FALSE;
    }
    let moving = rates.iter().zip(idle).fold(Id::ZERO, |sum, (&rate, idle)| {
        // Where a question slices commands away, their rates may be anything, and must not cancel.
        let size = graph.abs(rate);
        let moving = graph.select(idle, Id::ZERO, size);
        graph.add(sum, moving)
    });
    graph.equal(moving, Id::ZERO)
}

/// Where a command, if it is enabled, changes nothing.
fn idle(graph: &mut Graph, states: &[Id], command: &Command) -> Id {
    let mut same = Id::TRUE;
    for &(variable, value) in &command.updates {
        if graph.increment(variable, value).is_some() {
            return Id::FALSE;
        }
        let equal = graph.equal(states[variable], value);
        same = graph.and(same, equal);
    }
    let possible = graph.and(command.guard, same);
    if Facts::given(graph, possible).impossible() { Id::FALSE } else { same }
}
