//! Exploring the parts and solving them in turns, until the bounds meet or going on is no use.

use super::calendar::Calendar;
use super::circuit::Circuit;
use super::division::Division;
use super::states::{Classes, PartExplorer, last_command};
use super::{Apart, FAULTY, Refusal, TOO_MUCH_WORK, unfold};
use crate::budgets::{DEFAULT_STATES, SPARE_PARTS_WORK};
use crate::explore::Question;
use crate::model::Problem;
use crate::numeric::product::{Combined, PartChain, Product, Query};
use crate::numeric::{Interval, Objective, Wide};
use crate::plan::exploration::{COMMON, FAULT_SHARE, LIKELY_FAULT, with_margin};
use crate::verdict::Target;
use crate::work::{Budget, WorkMeter};

/// The states of each part in the first round, and the factor by which a round adds to them.
const FIRST_STATES: usize = 128;
const GROWTH: usize = 4;
/// One part gets no more than the limit on states over this. Larger ones are left to other methods.
const PART_SHARE: u64 = 32;
/// Past these states and the spare work, a round must leave no more than that share of the probability
/// that the last one left unexplored.
const STALLED_STATES: usize = 2048;
const LEAST_FALL: f64 = 0.25;
/// The logarithm of the probability that a stage may lose, at first and at the least.
const LN_FIRST_LOSS: f64 = -70.0;
const LN_LEAST_LOSS: f64 = -1e4;
/// A later round keeps that logarithm this far below that of the value.
const LN_LOSS_MARGIN: f64 = 40.0;
/// While no lower bound is known, each round multiplies it by this.
const LOSS_GROWTH: f64 = 4.0;
/// Bounds that are tight enough are tightened further, to this width, while that is cheap.
const FINEST_ERROR: f64 = 1e-6;

const TOO_WIDE: Refusal = Refusal::Because("the bounds are not within the precision");
const TOO_MANY_STATES: Refusal = Refusal::Because("they have too many states");

pub(super) struct Rounds<'a> {
    pub problem: &'a Problem,
    pub question: Question,
    pub division: &'a Division,
    pub target: Target,
    /// The most states of all the parts together.
    pub max_states: u64,
    pub budget: Budget,
}

/// The parts as far as one round has explored them.
struct Explored {
    product: Product,
    /// For each part.
    classes: Vec<Classes>,
    states: u64,
    is_cut_off: bool,
}

impl Rounds<'_> {
    /// Bounds that are within the precision.
    pub fn solve(&self, meter: &mut dyn WorkMeter) -> Result<Apart, Refusal> {
        let mut best = None;
        let outcome = self.go_on(meter, &mut best);
        best.ok_or(outcome.err().unwrap_or(TOO_WIDE))
    }

    /// Keeps the last bounds that were within the precision, whatever ends it.
    fn go_on(&self, meter: &mut dyn WorkMeter, best: &mut Option<Apart>) -> Result<(), Refusal> {
        let Question { objective, reward_range: range, .. } = self.question;
        let error = self.target.error_or_usual(Wide::ONE);
        let mut query = Query { objective, range, error, ln_loss: LN_FIRST_LOSS };
        let (started, mut most_states) = (meter.spent(), FIRST_STATES);
        let mut last_outside = Wide::ONE;
        loop {
            let (round_started, mut is_cut_off) = (meter.spent(), true);
            if let Some(explored) = self.explore(most_states, meter)? {
                let combined = explored.product.solve(query, meter, self.budget)?;
                let Combined { bounds, estimate, outside, fault, last_laws } =
                    combined.ok_or(TOO_MUCH_WORK)?;
                let interval = bounds.interval();
                if self.matters(fault, interval.low) {
                    *best = None;
                    return Err(FAULTY);
                }
                if self.target.is_tight(with_margin(self.target, bounds)) {
                    let Explored { product, states, .. } = &explored;
                    let (parts, kinds) = (product.kind_of_part.len(), product.kinds.len());
                    let routes = self.routes(&explored, &last_laws, interval).unwrap_or_default();
                    *best = Some(Apart { bounds, estimate, routes, states: *states, parts, kinds });
                    let is_cheap = meter.spent() - started < SPARE_PARTS_WORK;
                    if interval.relative_width() <= FINEST_ERROR || !is_cheap {
                        return Ok(());
                    }
                }
                let has_stalled = explored.is_cut_off && outside > last_outside * LEAST_FALL.into();
                if has_stalled
                    && most_states >= STALLED_STATES
                    && meter.spent() - started > SPARE_PARTS_WORK
                {
                    return Err(TOO_MANY_STATES);
                }
                last_outside = outside;
                let ln_loss = next_loss(query, interval, explored.is_cut_off);
                if !explored.is_cut_off && ln_loss > query.ln_loss - 1.0 {
                    return Ok(());
                }
                query.ln_loss = ln_loss;
                is_cut_off = explored.is_cut_off;
            }
            if is_cut_off && most_states as u64 >= self.max_states.max(DEFAULT_STATES) / PART_SHARE
            {
                return Err(TOO_MANY_STATES);
            }
            if GROWTH as f64 * (meter.spent() - round_started) > self.budget.left(meter) {
                return Err(TOO_MUCH_WORK);
            }
            most_states = most_states.saturating_mul(GROWTH);
        }
    }

    /// The share of each last command among the hits, and then that of the hits that no jump ended.
    ///
    /// Where any part can meet the goal, a path in which several do is counted for each. That changes a
    /// share by less than the probability of the goal, so a common one has no routes.
    fn routes(&self, explored: &Explored, laws: &[Vec<Wide>], value: Interval) -> Option<Vec<f64>> {
        let (division, commands) = (self.division, self.problem.commands());
        let window = division.window.filter(|_| !value.high.is_zero())?;
        let mut routes = vec![Wide::ZERO; commands + 1];
        if window.opens == window.closes || window.is_negated {
            routes[commands] = Wide::ONE;
        } else if division.must_last || value.high > COMMON.into() {
            return None;
        } else {
            for place in (0..division.parts.len()).filter(|&own| division.views[own].goal.is_some())
            {
                let law = &laws[explored.product.kind_of_part[place]];
                // Its goal is its only leaf.
                for (class, &chance) in
                    explored.classes[place].iter().zip(law).filter(|own| own.0[0] > 0.0)
                {
                    let command =
                        last_command(class).map(|own| division.parts[place].commands[own]);
                    routes[command.unwrap_or(commands)] += chance;
                }
            }
        }
        let total = routes.iter().fold(Wide::ZERO, |total, &own| total + own);
        Some(routes.into_iter().map(|own| (own / total).float()).collect())
    }

    /// Whether a fault is as likely as one that exploring would report. A path may be over before one
    /// part gets to its fault, so it is left to the other strategies to say.
    fn matters(&self, fault: Wide, least: Wide) -> bool {
        let is_rival = self.question.is_probability()
            && !least.is_zero()
            && fault > least * FAULT_SHARE.into();
        is_rival || fault > LIKELY_FAULT.into()
    }

    /// There is no result once a part is cut off, unless that still leaves bounds.
    fn explore(
        &self,
        most_states: usize,
        meter: &mut dyn WorkMeter,
    ) -> Result<Option<Explored>, Refusal> {
        let Rounds { problem, division, budget, .. } = *self;
        let horizon = match division.window {
            Some(window) => window.closes,
            None if self.question.has_horizon() => self.question.horizon,
            None => f64::INFINITY,
        };
        let mut explorer = PartExplorer::new(problem, division);
        let (mut product, mut classes, mut states) = (Product::default(), Vec::new(), 0);
        for place in 0..division.parts.len() {
            let room = usize::try_from(self.max_states - states).unwrap_or(usize::MAX);
            if room == 0 {
                return Err(TOO_MANY_STATES);
            }
            let calendar = Calendar::new(problem, division, place, horizon, meter, budget)?;
            let (chain, own) =
                explorer.explore(place, calendar, most_states.min(room), meter, budget)?;
            if room < most_states && chain.is_cut_off() {
                return Err(TOO_MANY_STATES);
            } else if !self.question.is_bounded_by_a_part() && chain.is_cut_off() {
                return Ok(None);
            }
            states += chain.class_of_state.len() as u64;
            meter.spend(product.kinds.len() as f64)?;
            product.add_part(if chain.classes == 1 && chain.is_closed() {
                PartChain::idle(horizon)
            } else {
                chain
            });
            classes.push(own);
        }
        for term in &division.terms {
            let circuit = Circuit::new(division, term.node);
            product.terms.push(unfold::diagram(&circuit, term.factor, &classes, meter, budget)?);
        }
        let moves = |part: usize| product.kinds[product.kind_of_part[part]].moves();
        for goal in product.terms.iter().filter(|_| division.must_last) {
            if !goal.never_falls(moves, meter, budget)? {
                return Err(Refusal::Because("the goal needs several at once, and may pass"));
            }
        }
        for goal in
            product.terms.iter_mut().filter(|_| division.window.is_some_and(|own| own.is_negated))
        {
            goal.values.iter_mut().for_each(|value| *value = 1.0 - *value);
        }
        let is_cut_off = product.kinds.iter().any(PartChain::is_cut_off);
        Ok(Some(Explored { product, classes, states, is_cut_off }))
    }
}

/// What the next round's series may lose, after one that has found these bounds.
fn next_loss(last: Query, interval: Interval, is_cut_off: bool) -> f64 {
    let ln_wanted = match interval.contains(Wide::ZERO) {
        _ if last.objective == Objective::LongRun => last.ln_loss,
        // What is missing is more likely to be among the states to come.
        true if is_cut_off => last.ln_loss - LN_LOSS_MARGIN,
        true => LOSS_GROWTH * last.ln_loss,
        false => interval.low.abs().min(interval.high.abs()).ln() - LN_LOSS_MARGIN,
    };
    ln_wanted.clamp(LN_LEAST_LOSS, last.ln_loss)
}
