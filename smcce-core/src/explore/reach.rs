//! How far out each variable seems able to go.
//!
//! A guard or a conserved sum may hold a count back where no range does. So a count only reaches a
//! value if, put there, a few jumps take it further and use nothing up: such jumps can be repeated,
//! as in the construction of Karp and Miller (1969).

use rustc_hash::FxHashSet;

use super::far::LEAST_COUNT_VALUES;
use crate::budgets::TRIFLING_WORK;
use crate::model::{Problem, Successors};

/// The distances from the start that are tried. The last is past any threshold.
pub(super) const REACHES: [f64; 4] = [1e2, 3e3, 1e6, 1e12];
/// The states among which those jumps are sought.
const MOST_STATES: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub variable: usize,
    /// Its least and greatest value in the states that are known.
    pub least: f64,
    pub most: f64,
    /// Whether it has many values there. One with a few is a status, however far apart they are.
    is_wide: bool,
    /// Which of those states has it farthest from the start.
    pub extreme: usize,
    /// For each of the reaches, the farthest value within it, if it can go beyond those that are known.
    pub farthest: Option<[f64; REACHES.len()]>,
}

impl Span {
    /// Those of the variables that matter, and the work that it took. The initial state is known first.
    pub fn of_variables(problem: &Problem, known: &[Vec<f64>]) -> (Vec<Span>, f64) {
        let span = |&variable: &usize| {
            let start = known[0][variable];
            let mut span = Span {
                variable,
                least: start,
                most: start,
                is_wide: false,
                extreme: 0,
                farthest: None,
            };
            let mut values = Vec::new();
            for (place, value) in known.iter().map(|own| own[variable]).enumerate() {
                span.least = span.least.min(value);
                span.most = span.most.max(value);
                if (value - start).abs() > (known[span.extreme][variable] - start).abs() {
                    span.extreme = place;
                }
                if !span.is_wide && !values.contains(&value) {
                    values.push(value);
                    span.is_wide = values.len() as f64 > LEAST_COUNT_VALUES;
                }
            }
            span
        };
        let known_spans: Vec<Span> = problem.relevance.variables.iter().map(span).collect();
        let successors = Successors::new(problem);
        let mut pump = Pump { problem, spans: &known_spans, successors, work: 0.0 };
        let extended =
            |span: &Span| Span { farthest: pump.farthest(span, &known[span.extreme]), ..*span };
        let spans = known_spans.iter().map(extended).collect();
        (spans, pump.work)
    }

    pub fn is_a_count(&self) -> bool {
        self.is_wide || self.farthest.is_some()
    }

    pub fn is_near(&self, value: f64) -> bool {
        (self.least - LEAST_COUNT_VALUES..self.most + LEAST_COUNT_VALUES).contains(&value)
    }
}

struct Pump<'a> {
    problem: &'a Problem,
    spans: &'a [Span],
    successors: Successors<'a>,
    work: f64,
}

impl Pump<'_> {
    fn farthest(&mut self, span: &Span, extreme: &[f64]) -> Option<[f64; REACHES.len()]> {
        let (variable, end) = (span.variable, extreme[span.variable]);
        let ([low, high], start) = (self.problem.range(variable), self.problem.initial[variable]);
        if end == start || high - low < LEAST_COUNT_VALUES {
            return None;
        }
        let (side, mut farthest) = ((end - start).signum(), None);
        let values = REACHES.map(|reach| (start + side * reach).clamp(low, high));
        for (place, &value) in values.iter().enumerate().filter(|own| side * (own.1 - end) > 0.0) {
            let mut state = extreme.to_vec();
            state[variable] = value - side;
            if self.work > TRIFLING_WORK || !self.goes_further(span, state, side) {
                break;
            }
            farthest = Some(std::array::from_fn(|own| values[own.min(place)]));
        }
        farthest
    }

    /// A search of width one for a state in which the variable is further to one side, and no other is further to the other.
    fn goes_further(&mut self, span: &Span, first: Vec<f64>, side: f64) -> bool {
        let mut states = vec![first];
        let mut seen = FxHashSet::<(usize, u64)>::default();
        for next in 0..MOST_STATES {
            let Some(state) = states.get(next) else { break };
            self.work += self.problem.scalar_cost();
            // One that is unsound enables nothing.
            _ = self.successors.enter(state);
            for index in 0..self.successors.enabled().len() {
                let command = self.successors.enabled()[index].command;
                self.work += self.problem.scalar_cost();
                let Some(after) = self.successors.after(command) else { continue };
                let change = |own: &Span| after[own.variable] - states[0][own.variable];
                let is_used_up = |own: &Span| side * change(own) < 0.0;
                if side * change(span) > 0.0 && !self.spans.iter().any(is_used_up) {
                    return true;
                }
                let is_new =
                    |own: &&Span| seen.insert((own.variable, (change(own) + 0.0).to_bits()));
                if self.spans.iter().filter(is_new).count() > 0 {
                    states.push(after.to_vec());
                }
            }
        }
        false
    }
}
