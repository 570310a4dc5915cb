//! The mean of a reward at a time, and its total up to one, by carrying the start forward.

use super::chain::Chain;
use super::context::Context;
use super::flow::{Crossing, Flow};
use super::interval::{Bounds, Interval};
use super::leaks::Leaks;
use super::number::{ROUNDING, sum};
use super::phase::Layout;
use super::request::{CONVERGED_TOLERANCES, Objective, Request, Solution};
use super::rewards::{Parts, declared_range, range_of};
use super::uniformise::Accumulator;
use super::wide::Wide;
use crate::work::Stopped;

/// The logarithm of the loss is not lowered past this: a smaller value only gets an upper bound.
const LN_LEAST_LOSS: f64 = -1e4;
/// While nothing at all has been earned, each try multiplies that logarithm by this.
const LOSS_GROWTH: f64 = 4.0;
/// A further try aims this far below the logarithm of the loss that would just do.
const LN_LOSS_MARGIN: f64 = 5.0;

/// A mean or a total, with what the graph and the range of the reward show.
struct Horizon<'c> {
    layout: Layout<'c>,
    is_total: bool,
    /// The time over which the reward is added up, which is one for a mean.
    duration: Wide,
    /// The rewards of the states that are not explored, if a path can get to one.
    beyond: Option<Interval>,
    /// The most of each part that a path can earn on explored nodes.
    most: Parts,
    limits: Interval,
}

/// One pass through all the phases.
struct Pass {
    flow: Flow,
    earned: Parts,
    /// No less than the expected part of the duration that is spent off the explored nodes.
    outside: Wide,
}

/// There is no result if the budget runs out.
pub(super) fn solve(
    chain: &Chain,
    request: &Request<'_>,
    context: &mut Context<'_>,
) -> Result<Option<Solution>, Stopped> {
    let mut horizon = Horizon::new(chain, request);
    if horizon.limits.low == horizon.limits.high && horizon.layout.stops.is_empty() {
        let bounds = Bounds::new(horizon.limits, horizon.limits);
        return Ok(Some(Leaks::default().solution(chain, bounds, Wide::NAN, true)));
    }
    let mut solution = None;
    while let Some(pass) = horizon.pass(context)? {
        // The loss must be small beside the value, unless the frontier outweighs both.
        let share = (pass.earned.size() / horizon.most.size()).max(pass.outside / horizon.duration);
        let ln_needed = share.ln() + libm::log(context.tolerance);
        let ln_lost = pass.flow.errors.absolute().ln();
        solution = Some(horizon.solution(pass, context.tolerance));
        if ln_lost <= ln_needed || horizon.most.size().is_zero() || context.ln_loss <= LN_LEAST_LOSS
        {
            break;
        }
        let ln_last = context.ln_loss.min(ln_lost);
        let ln_next = (ln_needed - (ln_lost - ln_last)).max(LOSS_GROWTH * ln_last).min(ln_last);
        context.ln_loss = (ln_next - LN_LOSS_MARGIN).max(LN_LEAST_LOSS);
    }
    Ok(solution)
}

/// Takes a flow through a timed phase, and adds the integral of the reward over it to `earned`.
pub(super) fn cross_and_earn(
    flow: &mut Flow,
    layout: &mut Layout<'_>,
    context: &mut Context<'_>,
    index: usize,
    earned: &mut Parts,
) -> Result<Option<Crossing>, Stopped> {
    let (chain, members) = (layout.chain, &layout.members[index]);
    let largest = Parts::largest(range_of(chain, members));
    let accumulator = |part: fn(Parts) -> Wide| {
        let shares = members.iter().map(|&node| part(Parts::of_node(chain, node)) / part(largest));
        (!part(largest).is_zero()).then(|| Accumulator { shares: shares.collect() })
    };
    let both = [accumulator(|parts| parts.gain), accumulator(|parts| parts.loss)];
    let accumulators: Vec<Accumulator> = both.into_iter().flatten().collect();
    let Some(crossing) = flow.cross(layout, context, index, &accumulators)? else {
        return Ok(None);
    };
    // With one accumulator, the other part has no reward to multiply it by.
    if let (Some(&gain), Some(&loss)) = (crossing.integrals.first(), crossing.integrals.last()) {
        earned.gain += gain * largest.gain;
        earned.loss += loss * largest.loss;
    }
    Ok(Some(crossing))
}

impl<'c> Horizon<'c> {
    fn new(chain: &'c Chain, request: &Request<'_>) -> Self {
        let layout = Layout::new(chain);
        let is_total = request.objective == Objective::Total;
        let phases = chain.spans.len();
        let lengths = chain.spans.iter().map(|span| Wide::from(span.length()));
        let duration = if is_total { sum(lengths) } else { Wide::ONE };
        let counts = |&index: &usize| match is_total {
            true => chain.spans[index].length() > 0.0,
            false => index + 1 == phases,
        };
        let explored =
            range_of(chain, (0..phases).filter(counts).flat_map(|index| &layout.members[index]));
        let beyond = (!layout.stops.is_empty()).then(|| declared_range(request.reward_range));
        let rewards = beyond.unwrap_or(explored);
        let mut limits =
            Interval { low: rewards.low.times(duration), high: rewards.high.times(duration) };
        if is_total && rewards.low != rewards.high {
            limits = limits.widened(ROUNDING * (phases + 1) as f64);
        }
        let most = Parts::largest(explored).times(duration);
        Horizon { layout, is_total, duration, beyond, most, limits }
    }

    fn pass(&mut self, context: &mut Context<'_>) -> Result<Option<Pass>, Stopped> {
        let chain = self.layout.chain;
        let mut flow = Flow::new(chain);
        let mut earned = Parts::default();
        let mut stopped = Wide::from(f64::from(!chain.is_live(chain.start)));
        let mut outside = Wide::ZERO;
        for (index, span) in chain.spans.iter().enumerate() {
            let crossing = match self.is_total {
                true => cross_and_earn(&mut flow, &mut self.layout, context, index, &mut earned)?,
                false => flow.cross(&mut self.layout, context, index, &[])?,
            };
            let Some(crossing) = crossing else { return Ok(None) };
            stopped += crossing.stopped;
            outside += stopped * span.length().into();
        }
        if !self.is_total {
            outside = stopped;
            for &node in self.layout.members.last().into_iter().flatten() {
                earned.add(flow.masses[node as usize], Parts::of_node(chain, node));
            }
        }
        flow.errors.ln_factor += 2.0 * ROUNDING * (chain.nodes.len() + chain.spans.len()) as f64;
        Ok(Some(Pass { flow, earned, outside }))
    }

    fn solution(&self, pass: Pass, tolerance: f64) -> Solution {
        let chain = self.layout.chain;
        let Pass { flow, earned, outside } = pass;
        let mut interval = earned.enclose(&flow.errors, self.most);
        if let Some(rewards) = self.beyond {
            let outside = flow.errors.enclose(outside, self.duration);
            // For a total, a path may have left at the very end of a phase.
            let least = if self.is_total { Wide::ZERO } else { outside.low };
            let over = |reward: Wide| [reward.times(least), reward.times(outside.high)];
            let added =
                Interval::hull([over(rewards.low), over(rewards.high)].into_iter().flatten());
            interval = Interval { low: interval.low + added.low, high: interval.high + added.high };
        }
        let mut leaks = Leaks::default();
        self.layout
            .stops
            .iter()
            .for_each(|&node| leaks.add(chain, node, flow.masses[node as usize]));
        let error = flow.errors.relative_to(earned.size(), self.most.size());
        let converged = chain.is_live(chain.start) && error <= CONVERGED_TOLERANCES * tolerance;
        let bounds = Bounds::new(interval, self.limits);
        Solution { settled: flow.settled, ..leaks.solution(chain, bounds, earned.net(), converged) }
    }
}
