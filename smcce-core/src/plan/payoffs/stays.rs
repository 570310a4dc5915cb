//! The opposite of a rare cause: a state with a large reward, which a path is all but sure to leave in time.

use super::earned::Sampled;
use super::exposure::Exposure;
use crate::model::{Problem, Successors};
use crate::numeric::Wide;
use crate::stats::Duration;

/// A sample speaks for what it is expected to meet this often.
const MET: f64 = 5.0;

/// That a path comes to some state, and is still there at the time of a mean.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stay {
    chance: Wide,
    reward: f64,
}

impl Stay {
    /// Those in the initial state, and just after the firings of a survey. Timers are taken to be new.
    pub fn until<'e>(
        time: f64,
        problem: &Problem,
        exposures: impl Iterator<Item = &'e Exposure>,
    ) -> Vec<Stay> {
        let mut successors = Successors::new(problem);
        let mut stay = |state: &[f64], arrives: f64, wait: f64| {
            successors.enter(state).ok()?;
            let is_delayed = |command| problem.delays().iter().any(|own| own.command == command);
            let rates = successors.enabled().iter().filter(|own| !is_delayed(own.command));
            let hazards = problem.durations_in(state).map(|(_, law)| match law {
                Duration::Fixed(length) if length <= wait => f64::INFINITY,
                _ => law.cumulative_hazard(wait),
            });
            let exposure = rates.map(|own| own.rate * wait).chain(hazards).sum::<f64>();
            let reward = problem.reward(state).ok()?.abs();
            exposure
                .is_finite()
                .then(|| Stay { chance: Wide::exp(-exposure) * arrives.into(), reward })
        };
        let mut stays = Vec::from_iter(stay(&problem.initial, 1.0, time));
        for Exposure { firings, sites } in exposures {
            let arrives = firings.min(1.0) / sites.len() as f64;
            stays.extend(
                sites
                    .iter()
                    .filter_map(|site| stay(&site.after, arrives, (time - site.time).max(0.0))),
            );
        }
        stays
    }

    /// Whether it adds more than a standard error to a mean whose plain paths would not show it.
    pub fn is_missed_by(&self, sampled: &Sampled) -> bool {
        sampled.chance.is_none()
            && self.chance * (sampled.paths as f64).into() < MET.into()
            && self.chance * (Wide::from(self.reward) - sampled.amount.value.abs())
                > sampled
                    .amount
                    .error
                    .max(sampled.amount.value.abs() / (sampled.paths as f64).into())
    }
}
