//! Bounds on a probability: what reaches a hit, and what may still do so.

use super::chain::{Chain, FIRST_HIT, MISS, Span, UNKNOWN};
use super::classes::Classes;
use super::components::absorb_by_components;
use super::context::Context;
use super::flow::{Flow, timed_phase};
use super::interval::{Bounds, Interval};
use super::leaks::Leaks;
use super::number::{ROUNDING, sum};
use super::phase::Layout;
use super::propagate::Carrier;
use super::request::{CONVERGED_TOLERANCES, Request, Solution};
use super::uniformise::Uniformised;
use super::wide::Wide;
use crate::work::Stopped;

const ANY_PROBABILITY: Interval = Interval { low: Wide::ZERO, high: Wide::ONE };

/// A chain with what its graph shows.
pub(super) struct Reachability<'c> {
    layout: Layout<'c>,
    /// Those of the last phase.
    classes: Classes,
    /// The end of the paths that stay in each closed class.
    verdicts: Vec<u32>,
    /// The probability, if paths can end in only one way.
    certain: Option<Wide>,
}

impl<'c> Reachability<'c> {
    pub fn new(
        chain: &'c Chain,
        request: &Request<'_>,
        context: &mut Context<'_>,
    ) -> Result<Self, Stopped> {
        let mut layout = Layout::new(chain);
        let classes = Classes::new(&mut layout, context, |_| true)?;
        let verdict = |class: &Vec<u32>| {
            let end = match class[..] {
                [only] => chain.nodes[only as usize].lasting,
                _ => (request.closed_class)(class),
            };
            if end < chain.ends { end } else { UNKNOWN }
        };
        let verdicts: Vec<u32> = classes.closed.iter().map(verdict).collect();
        let mut outcomes = layout.stops.iter().chain(&verdicts);
        let certain = if outcomes.clone().all(|&node| node == MISS) {
            Some(Wide::ZERO)
        } else {
            outcomes.all(|&node| chain.is_hit(node)).then_some(Wide::ONE)
        };
        Ok(Reachability { layout, classes, verdicts, certain })
    }

    /// There is no result if the budget runs out.
    pub fn solve(&mut self, context: &mut Context<'_>) -> Result<Option<Solution>, Stopped> {
        // A certain hit is solved all the same, for its routes.
        if self.certain != Some(Wide::ZERO) {
            let solution = self.finish(Flow::new(self.layout.chain), context, 0)?;
            if solution.is_some() {
                return Ok(solution);
            }
        }
        Ok(self.certain.map(|value| self.without_flow(Interval::point(value))))
    }

    /// The solutions if the first phase ended at each of these deadlines, which increase and are
    /// within its own. One pass through that phase serves them all.
    pub fn solve_shortened(
        &mut self,
        context: &mut Context<'_>,
        deadlines: &[f64],
    ) -> Result<Vec<Solution>, Stopped> {
        let span = self.layout.chain.spans[0];
        let phase = timed_phase(&mut self.layout, context, 0)?;
        let has_jumps = phase.live > 0 && span.length() > 0.0 && span != Span::Forever;
        let matrix = has_jumps.then(|| Uniformised::new(&phase, span, &[]));
        let mut carrier = matrix.as_ref().map(|matrix| Carrier::new(matrix, context));
        let mut flow = Flow::new(self.layout.chain);
        let mut vector = flow.take(&phase);
        // On a clock of jumps, the exit is the last of them.
        let exit = f64::from(matches!(span, Span::Steps(_)));
        let mut passed = 0.0;
        let mut solutions = Vec::new();
        for length in deadlines.iter().map(|deadline| deadline - exit) {
            // A deadline that the phase cannot be cut to gets no bounds.
            if span == Span::Forever || !(passed..=span.length()).contains(&length) {
                solutions.push(self.without_flow(ANY_PROBABILITY));
                continue;
            }
            if let Some(carrier) = &mut carrier {
                let Some(passage) = carrier.carry(context, &mut vector, length - passed)? else {
                    break;
                };
                flow.errors.add(passage.errors);
            }
            passed = length;
            let mut rest = flow.clone();
            rest.leave(self.layout.chain, &phase, &vector);
            let Some(solution) = self.finish(rest, context, 1)? else { break };
            solutions.push(solution);
        }
        solutions.resize_with(deadlines.len(), || self.without_flow(ANY_PROBABILITY));
        Ok(solutions)
    }

    /// Goes through the phases from this one on.
    fn finish(
        &mut self,
        mut flow: Flow,
        context: &mut Context<'_>,
        first: usize,
    ) -> Result<Option<Solution>, Stopped> {
        let chain = self.layout.chain;
        for index in first..chain.spans.len() - 1 {
            if flow.cross(&mut self.layout, context, index, &[])?.is_none() {
                return Ok(None);
            }
        }
        let phase = &self.classes.transient;
        let mut vector = flow.take(phase);
        let mut matters: Vec<bool> = (0..chain.nodes.len() as u32)
            .map(|node| chain.is_hit(node) || chain.on_frontier(node))
            .collect();
        for (class, &verdict) in self.classes.closed.iter().zip(&self.verdicts) {
            class.iter().for_each(|&node| matters[node as usize] = chain.is_hit(verdict));
        }
        let Some(errors) = absorb_by_components(&self.classes, context, &mut vector, &|node| {
            matters[node as usize]
        })?
        else {
            return Ok(None);
        };
        flow.errors.add(errors);
        flow.leave(self.layout.chain, phase, &vector);
        for (class, &verdict) in self.classes.closed.iter().zip(&self.verdicts) {
            let mass =
                sum(class.iter().map(|&node| std::mem::take(&mut flow.masses[node as usize])));
            flow.masses[verdict as usize] += mass;
        }
        flow.errors.ln_factor += ROUNDING * chain.nodes.len() as f64;
        Ok(Some(self.solution(flow, context.tolerance)))
    }

    fn solution(&self, flow: Flow, tolerance: f64) -> Solution {
        let chain = self.layout.chain;
        let Flow { masses, errors, settled } = flow;
        let mut leaks = Leaks::default();
        for node in (0..masses.len() as u32).filter(|&node| node != MISS && !chain.is_hit(node)) {
            leaks.add(chain, node, masses[node as usize]);
        }
        let hits = &masses[FIRST_HIT as usize..chain.ends as usize];
        let hit = sum(hits.iter().copied());
        let miss = masses[MISS as usize];
        let open = leaks.total();
        // Where nothing was lost, a mass is zero only if no path leads there.
        let never_misses = (miss + open + errors.absolute()).is_zero();
        let interval = match self.certain.or(never_misses.then_some(Wide::ONE)) {
            Some(value) => Interval::point(value),
            None => Interval {
                low: errors.enclose(hit, Wide::ONE).low,
                high: errors.enclose(hit + open, Wide::ONE).high,
            },
        };
        let bounds = Bounds::new(interval, ANY_PROBABILITY);
        let share = |part: Wide, all: Wide| if part.is_zero() { part } else { part / all };
        let estimate = bounds.interval().clamp(share(hit, hit + miss));
        let converged = errors.relative_to(hit, Wide::ONE) <= CONVERGED_TOLERANCES * tolerance;
        let routes = hits.iter().map(|&mass| share(mass, hit).float()).collect();
        Solution { routes, settled, ..leaks.solution(chain, bounds, estimate, converged) }
    }

    fn without_flow(&self, interval: Interval) -> Solution {
        let chain = self.layout.chain;
        let bounds = Bounds::new(interval, ANY_PROBABILITY);
        let routes = vec![0.0; (chain.ends - FIRST_HIT) as usize];
        Solution { routes, ..Leaks::default().solution(chain, bounds, interval.low, false) }
    }
}
