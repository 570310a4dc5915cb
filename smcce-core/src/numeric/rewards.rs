//! Rewards of either sign, as two parts that are never negative.

use super::chain::Chain;
use super::errors::Errors;
use super::interval::Interval;
use super::wide::Wide;

/// The expectations of what is above zero, and of what is below.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Parts {
    pub gain: Wide,
    pub loss: Wide,
}

impl Parts {
    pub fn of(reward: Wide) -> Parts {
        Parts { gain: reward.max(Wide::ZERO), loss: (-reward).max(Wide::ZERO) }
    }

    pub fn of_node(chain: &Chain, node: u32) -> Parts {
        Parts::of(chain.nodes[node as usize].reward.into())
    }

    /// The largest of each part among the rewards in a range.
    pub fn largest(range: Interval) -> Parts {
        Parts { gain: Parts::of(range.high).gain, loss: Parts::of(range.low).loss }
    }

    pub fn add(&mut self, weight: Wide, other: Parts) {
        self.gain += weight * other.gain;
        self.loss += weight * other.loss;
    }

    pub fn times(self, factor: Wide) -> Parts {
        Parts { gain: self.gain * factor, loss: self.loss * factor }
    }

    pub fn net(self) -> Wide {
        self.gain - self.loss
    }

    pub fn size(self) -> Wide {
        self.gain + self.loss
    }

    /// Holds the true net value, if no path can have more of each part than `most`.
    pub fn enclose(self, errors: &Errors, most: Parts) -> Interval {
        let gain = errors.enclose(self.gain, most.gain);
        let loss = errors.enclose(self.loss, most.loss);
        Interval { low: gain.low - loss.high, high: gain.high - loss.low }
    }
}

/// The range that was given for the reward of any state, or everything if it makes no sense.
pub(super) fn declared_range([low, high]: [f64; 2]) -> Interval {
    let is_sound = low <= high && low < f64::INFINITY && high > f64::NEG_INFINITY;
    if is_sound { Interval { low: low.into(), high: high.into() } } else { Interval::EVERYTHING }
}

/// The range of these nodes' rewards. Without nodes, its low end is above its high one.
pub(super) fn range_of<'n>(chain: &Chain, nodes: impl IntoIterator<Item = &'n u32>) -> Interval {
    Interval::hull(nodes.into_iter().map(|&node| chain.nodes[node as usize].reward.into()))
}

/// What a total until a hit is within. One that never ends is infinite, whatever it earns.
pub(super) fn range_of_a_total(reward_range: [f64; 2]) -> Interval {
    let may_lose = declared_range(reward_range).low < Wide::ZERO;
    Interval { low: if may_lose { Wide::NEG_INFINITY } else { Wide::ZERO }, high: Wide::INFINITY }
}
