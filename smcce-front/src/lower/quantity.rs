//! Quantities: a reward, and the formulas that lead paths to where it is earned.
//!
//! Those formulas are *parts*, hidden properties that read hidden arguments. The `Quantity` of
//! `smcce_core` lists both.

use std::collections::{BTreeSet, HashMap};

use super::Lowerer;
use crate::diagnostics::{Outcome, Site};
use crate::ir::{
    Combination, Graph, Id, Measure, Model, Quantity, Term, Type, Walker, ZeroTimesInfinity,
};
use crate::monitor::{Edge, Temporal};
use crate::syntax::Expr;

/// A hidden property of a quantity.
pub(super) struct Part {
    pub formula: Temporal,
    /// Where the quantity's goal is met.
    pub done: Id,
    /// The regeneration state, where a cycle ends.
    pub home: Id,
}

/// What a question is lowered to.
pub(super) enum Lowered {
    /// The mean of a condition is a probability like any other.
    Formula(Temporal),
    Quantity(Quantity, Vec<Part>),
    /// Arithmetic on the results of some others, each with what is done to it first.
    Combination(Combination, Vec<(Lowered, Option<[Id; 4]>)>),
    /// The mean of a number, and the chance that it is between two more arguments.
    Distribution(Box<Lowered>, Box<Lowered>),
}

impl<'a> Lowerer<'a> {
    /// `shown` is the number of the property's own arguments. With `opposite`, a condition is negated.
    pub(super) fn quantity(
        &mut self,
        measure: &'a Measure<Expr>,
        reward: &'a Expr,
        shown: usize,
        opposite: bool,
    ) -> Outcome<Lowered> {
        let measure = match measure {
            Measure::Mean(time) => self.horizon(time).map(Measure::Mean),
            Measure::Total(time) => self.horizon(time).map(Measure::Total),
            Measure::Until(goal) => {
                self.condition(goal).and_then(|id| self.timeless(id, goal.site)).map(Measure::Until)
            }
            Measure::LongRun => Ok(Measure::LongRun),
        };
        self.measured(measure, reward, shown, opposite)
    }

    /// A total over all time. It ends in a state that lasts and earns nothing; the solver also ends it
    /// in a closed class of such states.
    pub(super) fn endless_total(&mut self, reward: &'a Expr, shown: usize) -> Outcome<Lowered> {
        self.firings = Some(Vec::new());
        let written = self.reward(reward);
        let rates = self.firings.take().unwrap_or_default();
        let number = written.map(|id| self.graph().as_number(id))?;
        let terms = self.graph().terms(number, &rates).unwrap_or_default();
        let at_rest = self.builder.at_rest();
        let graph = self.graph();
        let rate = terms.iter().fold(Id::ZERO, |sum, term| graph.add(sum, term.value));
        let (is_zero, is_negative) = (graph.equal(rate, Id::ZERO), graph.less(rate, Id::ZERO));
        let (goal, is_sound) = (graph.and(at_rest, is_zero), graph.not(is_negative));
        let rule = "a reward over all time must not be negative, but is";
        self.builder.require(is_sound, rate, rule.to_owned());
        let mut lowered = self.measured(Ok(Measure::Until(goal)), reward, shown, false)?;
        if let Lowered::Quantity(quantity, _) = &mut lowered {
            quantity.ends_when_idle = true;
        }
        Ok(lowered)
    }

    fn measured(
        &mut self,
        measure: Outcome<Measure<Id>>,
        reward: &'a Expr,
        shown: usize,
        opposite: bool,
    ) -> Outcome<Lowered> {
        self.firings = (!matches!(measure, Ok(Measure::Mean(_)))).then(Vec::new);
        let written = self.reward(reward);
        let rates = self.firings.take().unwrap_or_default();
        let (measure, written) = (measure?, written?);
        let written = if opposite { self.graph().not(written) } else { written };
        let reads_time = rates.iter().chain([&written]).any(|&id| self.graph()[id].reads_time);
        if measure == Measure::LongRun && (reads_time || self.builder.model.reads_time()) {
            let message = "what reads the time need not settle down, so it has no `long_run`; \
                           ask for `total[<= t](...) / t` with a large `t`";
            return self.fail(reward.site, message);
        }
        let condition = (self.is_boolean(written) && !reads_time).then_some(written);
        if let (Measure::Mean(time), Some(condition)) = (measure, condition) {
            let moment = Some(Edge { bound: time.0, strict: false });
            let window = self.builder.window(false, moment, moment, reward.site);
            let atom = self.builder.atom(condition);
            return Ok(Lowered::Formula(Temporal::eventually(Some(window), atom)));
        }
        let number = self.graph().as_number(written);
        let terms = match self.keeps_reward_whole && rates.is_empty() {
            true => Some(vec![self.graph().only_term(number)]),
            false => self.graph().terms(number, &rates),
        };
        let Some(terms) = terms else {
            let message = "a count of firings may only be added up, or scaled by what has none, \
                           as in `50 * fired(mend) + 2 * down`";
            return self.fail(reward.site, message);
        };
        let graph = self.graph();
        let sum = terms.iter().fold(Id::ZERO, |sum, term| graph.add(sum, term.value));
        let whole = if rates.is_empty() { number } else { sum };
        let done = goal(measure);
        let variables = affecting(&self.builder.model, &[whole, done], self.discrete);
        let (weighted, parts) = self.parts(measure, &terms, &variables, shown, reward.site);
        let values: Vec<Id> = terms.iter().map(|term| term.value).chain([whole]).collect();
        let mut terms = ranges(&mut self.builder.model, &values);
        let range = terms.pop().unwrap_or([whole; 2]);
        let reward = whole;
        let quantity = Quantity {
            measure,
            ends_when_idle: false,
            reward,
            condition,
            weighted,
            terms,
            range,
            variables,
            reads_time,
            parts: 0..0,
        };
        Ok(Lowered::Quantity(quantity, parts))
    }

    /// Whether the result is the probability of a condition.
    pub(super) fn is_share(&mut self, measure: &Measure<Expr>, reward: &'a Expr) -> bool {
        let checkpoint = self.diagnostics.checkpoint();
        let id = self.under(Id::FALSE, |this| this.reward(reward));
        self.diagnostics.retract(checkpoint);
        self.forget_failures();
        matches!(measure, Measure::Mean(_) | Measure::LongRun)
            && id.is_ok_and(|id| self.is_boolean(id))
    }

    fn reward(&mut self, expr: &'a Expr) -> Outcome<Id> {
        self.in_reward = true;
        let id = self.scalar(expr);
        self.in_reward = false;
        id
    }

    fn horizon(&mut self, time: &'a Expr) -> Outcome<Id> {
        let id = self.number(time).and_then(|id| self.fixed(id, time.site, "a time"))?;
        match self.graph().value(id) {
            Some(value) if !(0.0..f64::INFINITY).contains(&value) => {
                self.fail(time.site, format!("a time must be zero or more, but this is {value}"))
            }
            _ if self.discrete => Ok(self.graph().floor(id)),
            _ => Ok(id),
        }
    }

    /// The weighted sum of the terms, and the parts.
    fn parts(
        &mut self,
        measure: Measure<Id>,
        terms: &[Term],
        variables: &[usize],
        shown: usize,
        site: Site,
    ) -> (Id, Vec<Part>) {
        let done = goal(measure);
        let mut hidden = shown..;
        let mut argument =
            |this: &mut Self, ty| this.builder.argument(hidden.next().unwrap_or(0), ty);
        let [from, to] =
            [(); 2].map(|()| Some(Edge { bound: argument(self, Type::Real).0, strict: false }));
        let mut home = argument(self, Type::Boolean);
        let (mut weighted, mut earning) = (Id::ZERO, Id::FALSE);
        for term in [Term { value: Id::ONE, support: Id::TRUE }].iter().chain(terms) {
            let counts = argument(self, Type::Boolean);
            let graph = self.graph();
            let ever = HashMap::from([all_time(graph)]);
            let support =
                graph.enclose(&[term.support], &ever, ZeroTimesInfinity::IsZero)[&term.support][1];
            let value = graph.select(counts, term.value, Id::ZERO);
            let support = graph.and(counts, support);
            weighted = graph.add(weighted, value);
            earning = graph.or(earning, support);
        }
        for &variable in variables {
            let value = argument(self, Type::Integer);
            let state = self.builder.model.states[variable];
            let graph = self.graph();
            let state = graph.as_number(state);
            let same = graph.equal(state, value);
            home = graph.and(home, same);
        }
        let window = self.builder.window(false, from, to, site);
        let earns = Temporal::eventually(Some(window), self.builder.atom(earning));
        let mut parts = vec![Part { formula: earns, done, home: Id::FALSE }];
        if matches!(measure, Measure::LongRun | Measure::Until(_)) {
            let going = self.graph().not(done);
            let earning = self.graph().and(earning, going);
            parts.push(Part { formula: self.in_a_cycle(earning, done, home), done, home });
        }
        if matches!(measure, Measure::Until(_)) {
            parts.push(Part { formula: self.in_a_cycle(done, Id::FALSE, home), done, home });
            let deadline = self.builder.window(false, None, to, site);
            let ends = Temporal::eventually(Some(deadline), self.builder.atom(done));
            parts.push(Part { formula: ends, done, home: Id::FALSE });
        }
        (weighted, parts)
    }

    /// The formula that `goal` holds within one regenerative cycle: before `done` holds, and before
    /// the path has left `home` and come back.
    fn in_a_cycle(&mut self, goal: Id, done: Id, home: Id) -> Temporal {
        let graph: &mut Graph = self.graph();
        let (away, going) = (graph.not(home), graph.not(done));
        let going = graph.and(away, going);
        let [goal, home, away, going] = [goal, home, away, going].map(|id| self.builder.atom(id));
        let excursion = Temporal::and(away, Temporal::until(going, None, goal.clone()));
        Temporal::or(goal, Temporal::until(home, None, excursion))
    }
}

/// The condition that ends a measure; false if none does.
fn goal(measure: Measure<Id>) -> Id {
    if let Measure::Until(goal) = measure { goal } else { Id::FALSE }
}

/// The variables from which some chain of dependencies leads to `roots`. In a DTMC every command
/// takes a step, so all that they read is among them. So is all that events read.
fn affecting(model: &Model, roots: &[Id], discrete: bool) -> Vec<usize> {
    let graph = &model.graph;
    let mut walker = Walker::default();
    let mut writers = vec![Vec::new(); model.variables.len()];
    for (index, command) in model.commands.iter().enumerate() {
        command.updates.iter().for_each(|update| writers[update.0].push(index));
    }
    let inputs = model.events.iter().flat_map(|event| event.inputs(graph));
    let mut pending = walker.reads(graph, &inputs.chain(roots.iter().copied()).collect::<Vec<_>>());
    let mut commands: Vec<usize> = (0..model.commands.len()).filter(|_| discrete).collect();
    let mut found = BTreeSet::new();
    let mut kept = vec![false; model.commands.len()];
    while !(pending.is_empty() && commands.is_empty()) {
        commands.extend(pending.drain(..).filter(|&v| found.insert(v)).flat_map(|v| &writers[v]));
        let fresh = commands.drain(..).filter(|&k| !std::mem::replace(&mut kept[k], true));
        let read = fresh.flat_map(|k| model.commands[k].inputs(graph));
        pending = walker.reads(graph, &read.collect::<Vec<_>>());
    }
    found.into_iter().collect()
}

fn all_time(graph: &mut Graph) -> (Id, [Id; 2]) {
    (graph.time(), [0.0, f64::INFINITY].map(|end| graph.real(end)))
}

/// The ends of some numbers over every valid state.
fn ranges(model: &mut Model, roots: &[Id]) -> Vec<[Id; 2]> {
    let Model { graph, variables, states, .. } = model;
    let mut ends = HashMap::from([all_time(graph)]);
    for (variable, &state) in variables.iter().zip(&*states) {
        let known = [graph[state].range.low, graph[state].range.high].map(|x| graph.integer(x));
        ends.insert(
            state,
            match graph[state].ty {
                Type::Boolean => [Id::FALSE, Id::TRUE],
                _ => [0, 1].map(|end| variable.range[end].unwrap_or(known[end])),
            },
        );
    }
    graph.ranges(roots, &ends)
}
