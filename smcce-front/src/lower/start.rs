//! PRISM's `init ... endinit`, where just one state satisfies it.

use std::collections::BTreeMap;

use super::Lowerer;
use crate::diagnostics::{Outcome, Site};
use crate::ir::{Facts, Id, Op, Type, Walker};
use crate::syntax::Expr;

/// The evaluations of one term in one state that a search for the state may take.
const MOST_WORK: f64 = 2e8;
/// The states that are tried at once.
const BATCH: usize = 256;
const ADVICE: &str =
    "smcce takes one initial state; give each variable its value, as in `x=0 & y=1`";

/// The values that a variable is searched over.
struct Candidates {
    variable: usize,
    least: f64,
    count: f64,
}

impl<'a> Lowerer<'a> {
    /// Gives the variables the initial values that a condition leaves them.
    pub(super) fn start(&mut self, expr: &'a Expr) -> Outcome<()> {
        let condition = self.condition(expr)?;
        let (mut values, mut rest, mut pending) = (BTreeMap::new(), Id::TRUE, vec![condition]);
        while let Some(part) = pending.pop() {
            match self.assignment(part) {
                _ if self.graph()[part].op == Op::And => {
                    pending.extend(&self.graph()[part].operands)
                }
                Some((variable, value)) if *values.entry(variable).or_insert(value) == value => {}
                _ => rest = self.graph().and(rest, part),
            }
        }
        let found = self.search(rest, &values, expr.site)?;
        for (variable, value) in values.into_iter().chain(found) {
            self.builder.model.variables[variable].initial = value;
        }
        Ok(())
    }

    /// The variable and its value, if a condition only says what that is.
    fn assignment(&mut self, condition: Id) -> Option<(usize, Id)> {
        let graph = self.graph();
        let variable = |id: Id| if let Op::Variable(own) = graph[id].op { Some(own) } else { None };
        let equation = |own: Id, value: Id| {
            let fits = graph.is_integer(value) || graph[value].ty == Type::Boolean;
            Some((variable(own)?, value)).filter(|_| fits && graph.is_fixed(value))
        };
        match (graph[condition].op, &graph[condition].operands[..]) {
            (Op::Not, &[inner]) => Some((variable(inner)?, Id::FALSE)),
            (Op::Equal, &[a, b]) => equation(a, b).or(equation(b, a)),
            _ => Some((variable(condition)?, Id::TRUE)),
        }
    }

    /// The one way to give the other variables values under which the `rest` holds.
    fn search(
        &mut self,
        rest: Id,
        known: &BTreeMap<usize, Id>,
        site: Site,
    ) -> Outcome<Vec<(usize, Id)>> {
        let model = &self.builder.model;
        let (graph, facts) = (&model.graph, Facts::given(&model.graph, rest));
        let others = (0..model.variables.len()).filter(|own| !known.contains_key(own));
        let candidates = others.map(|variable| {
            let range = facts.range(model.states[variable]);
            Candidates {
                variable,
                least: range.low.ceil(),
                count: range.high.floor() - range.low.ceil() + 1.0,
            }
        });
        let candidates: Vec<Candidates> = candidates.collect();
        let states: f64 = candidates.iter().map(|own| own.count.max(0.0)).product();
        let terms = Walker::default().reach(graph, &[rest], |_| true);
        let is_open = |op| match op {
            Op::Variable(own) => known.get(&own).is_some_and(|&value| graph.value(value).is_none()),
            other => matches!(other, Op::Parameter(_)),
        };
        let has_open_range = |own: &Candidates| {
            model.variables[own.variable]
                .range
                .iter()
                .flatten()
                .any(|&end| graph.value(end).is_none())
        };
        let is_closed = !terms.iter().any(|&id| is_open(graph[id].op))
            && !candidates.iter().any(has_open_range);
        let value = |state: f64, place: usize| {
            let stride: f64 = candidates[..place].iter().map(|own| own.count).product();
            candidates[place].least + (state / stride).floor() % candidates[place].count
        };
        let (mut solutions, mut tried) = (Vec::new(), 0.0);
        let most =
            if is_closed { MOST_WORK / (terms.len() * (1 + candidates.len())) as f64 } else { 0.0 };
        while tried < states.min(most) && solutions.len() < 2 {
            let holds: [f64; BATCH] = graph.evaluate(rest, |op| {
                let Op::Variable(variable) = op else { return [f64::NAN; BATCH] };
                match candidates.iter().position(|own| own.variable == variable) {
                    Some(place) => {
                        std::array::from_fn(|offset| value(tried + offset as f64, place))
                    }
                    None => [graph.value(known[&variable]).unwrap_or(f64::NAN); BATCH],
                }
            })[&rest];
            let batch = (0..BATCH)
                .filter(|&offset| holds[offset] == 1.0)
                .map(|offset| tried + offset as f64);
            solutions.extend(batch.filter(|&state| state < states));
            tried += BATCH as f64;
        }
        let state = match solutions[..] {
            [_, _, ..] => {
                return self.fail(
                    site,
                    format!("several states satisfy this `init ... endinit`; {ADVICE}"),
                );
            }
            _ if tried < states => {
                return self.fail(
                    site,
                    format!(
                        "it cannot be told which states satisfy this `init ... endinit`; {ADVICE}"
                    ),
                );
            }
            [] => return self.fail(site, "no state satisfies this `init ... endinit`"),
            [state] => state,
        };
        let values: Vec<f64> = (0..candidates.len()).map(|place| value(state, place)).collect();
        let literal = |(own, value): (&Candidates, f64)| match self
            .is_boolean(self.builder.model.states[own.variable])
        {
            true => (own.variable, Id::truth(value != 0.0)),
            false => (own.variable, self.graph().integer(value)),
        };
        Ok(candidates.iter().zip(values).map(literal).collect())
    }
}
