//! A function of independent chains: its expectation, from the law of each chain alone.
//!
//! The states of a part fall into *classes* that the function cannot tell apart. A decision diagram
//! over the classes adds up products of their probabilities, so nothing cancels however rare the
//! event is.

mod chance;
mod course;
mod diagram;
mod part;
mod slice;
mod total;

pub(crate) use diagram::{Diagram, Layer};
pub(crate) use part::{FIRST_STATE, PartChain, Stage};

use super::context::Context;
use super::interval::{Bounds, Interval};
use super::number::{ROUNDING, sum};
use super::request::Objective;
use super::rewards::declared_range;
use super::wide::Wide;
use crate::work::{Budget, Stopped, WorkMeter};
use chance::{Chance, Law, signed_plus};

/// The tolerance of a whole solution is at most this, so that its digits are worth showing.
const MOST_TOLERANCE: f64 = 1e-5;
/// That of one stage is not divided below this. Most stages use far less than they may, and to insist
/// would call for set-chains.
const LEAST_STAGE_TOLERANCE: f64 = 1e-9;
/// More than the roundings in the factor of one term of a reward.
const FACTOR_ROUNDINGS: usize = 64;

/// Independent parts, and a sum of functions of them.
#[derive(Debug, Default)]
pub(crate) struct Product {
    /// The chains, of which like parts share one.
    pub kinds: Vec<PartChain>,
    pub kind_of_part: Vec<usize>,
    pub terms: Vec<Diagram>,
}

/// What is asked of a product.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Query {
    /// A probability is taken as a mean is: at the end of the last stage.
    pub objective: Objective,
    /// It holds the sum in any state, explored or not.
    pub range: [f64; 2],
    /// The relative width that the bounds should have at most.
    pub error: f64,
    /// The logarithm of the probability that one stage of one part may lose.
    pub ln_loss: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Combined {
    pub bounds: Bounds,
    pub estimate: Wide,
    /// About the probability that some part leaves its explored states, and that it does so by a fault.
    pub outside: Wide,
    pub fault: Wide,
    /// For each kind of part, about the probability of each class at the end. A total has none.
    pub last_laws: Vec<Vec<Wide>>,
}

/// The expectations of the positive part of a sum, and of its negative part.
#[derive(Clone, Copy, Debug)]
struct Earned {
    gain: Interval,
    loss: Interval,
}

/// What the paths earn while their parts keep to explored states, and what becomes of the others.
#[derive(Clone, Copy, Debug)]
struct Outcome {
    earned: Earned,
    /// No less than the probability that some part does not.
    outside: Wide,
    fault: Wide,
}

impl Earned {
    const NOTHING: Earned = Earned { gain: chance::ZERO, loss: chance::ZERO };

    fn plus(self, other: Earned) -> Earned {
        Earned {
            gain: signed_plus(self.gain, other.gain),
            loss: signed_plus(self.loss, other.loss),
        }
    }

    fn times(self, factor: Interval) -> Earned {
        let scale = |own| chance::times(own, factor).widened(2.0 * ROUNDING);
        Earned { gain: scale(self.gain), loss: scale(self.loss) }
    }

    fn net(self) -> Interval {
        let (low, high) = (self.gain.low - self.loss.high, self.gain.high - self.loss.low);
        Interval { low, high }.widened(2.0 * ROUNDING)
    }

    fn width(self) -> Wide {
        self.gain.width() + self.loss.width()
    }
}

impl Product {
    /// Adds a part, whose chain is kept only if no other has the very same.
    pub(crate) fn add_part(&mut self, chain: PartChain) {
        let known = self.kinds.iter().position(|other| *other == chain);
        self.kind_of_part.push(known.unwrap_or(self.kinds.len()));
        if known.is_none() {
            self.kinds.push(chain);
        }
    }

    /// There is no result if the budget runs out, or for a long run of a part that is not closed.
    pub(crate) fn solve(
        &self,
        query: Query,
        meter: &mut dyn WorkMeter,
        budget: Budget,
    ) -> Result<Option<Combined>, Stopped> {
        let Some(first) = self.kinds.first() else { return Ok(None) };
        let whole = (query.error / 100.0).min(MOST_TOLERANCE);
        let stages = sum(self.kind_of_part.iter().map(|&own| self.kinds[own].stages.len() as f64));
        let tolerance = (whole / stages).max(LEAST_STAGE_TOLERANCE.min(whole));
        let chain = first.chain(0, |_| 0.0);
        let context = &mut Context::new(&chain, meter, budget, tolerance, query.ln_loss);

        if query.objective == Objective::Total {
            let outcome = total::integral(self, query, context)?;
            return Ok(outcome.map(|outcome| outcome.combined(query, first.horizon())));
        }
        let mut laws = Vec::new();
        for kind in &self.kinds {
            let law = match query.objective {
                Objective::LongRun => kind.limit_law(context)?,
                _ => course::last_law(kind, context)?,
            };
            let Some(law) = law else { return Ok(None) };
            laws.push(law);
        }
        let least = |law: &Law| law.chances.iter().map(|chance| chance.mean.low).collect();
        let last_laws = laws.iter().map(least).collect();
        Ok(Some(Combined { last_laws, ..self.outcome(&laws, context)?.combined(query, 1.0) }))
    }

    /// `laws` has one for each kind.
    fn outcome(&self, laws: &[Law], context: &mut Context<'_>) -> Result<Outcome, Stopped> {
        let chances = |part: usize| -> &[Chance] { &laws[self.kind_of_part[part]].chances };
        let mut earned = Earned::NOTHING;
        for term in &self.terms {
            let gain = term.expectation(&chances, 1.0, context)?;
            let loss = term.expectation(&chances, -1.0, context)?;
            earned = earned.plus(Earned { gain, loss });
        }
        let factors = Interval::point(Wide::ONE).widened(ROUNDING * FACTOR_ROUNDINGS as f64);
        let of_parts = || self.kind_of_part.iter().map(|&kind| &laws[kind]);
        let rounding = 1.0 + ROUNDING * self.kind_of_part.len() as f64;
        Ok(Outcome {
            earned: earned.times(factors),
            outside: (sum(of_parts().map(|law| law.outside)) * rounding.into()).min(Wide::ONE),
            fault: sum(of_parts().map(|law| law.fault)),
        })
    }
}

impl Outcome {
    fn combined(self, query: Query, duration: f64) -> Combined {
        let range = declared_range(query.range);
        let over = |chance: Wide| {
            let time = chance * duration.into();
            let ends = Interval { low: range.low.times(time), high: range.high.times(time) };
            ends.widened(2.0 * ROUNDING)
        };
        let beyond = over(self.outside);
        let beyond = Interval::hull([beyond.low, beyond.high, Wide::ZERO]);
        // A term knows only of the parts that it reads, and the others may have left too.
        let inside = Interval { low: Wide::ONE - self.outside, high: Wide::ONE };
        let known = self.earned.times(inside).net();
        let interval = signed_plus(known, beyond);
        let limits = if query.objective == Objective::Total { over(Wide::ONE) } else { range };
        let bounds = Bounds::new(interval, limits);
        let Interval { low, high } = self.earned.net();
        let estimate = bounds.interval().clamp((low + high) * 0.5.into());
        let Outcome { outside, fault, .. } = self;
        Combined { bounds, estimate, outside, fault, last_laws: Vec::new() }
    }
}
