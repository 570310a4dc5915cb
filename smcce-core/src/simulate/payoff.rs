//! What a path earns. Until it hits it has earned nothing, so a tilt that leads there serves a
//! rare reward as it does a rare event.

use super::{Observer, PathView, Simulator, Tally, Verdict};
use crate::model::{Fault, Payoff};

/// Tallies each hit's weight times the size of its payoff.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Payoffs(pub Tally);

impl Observer for Payoffs {
    const EARNS: bool = true;

    #[inline]
    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        let (Payoffs(tally), gain) = (self, path.gain());
        let verdict = if verdict == Verdict::Hit && gain == 0.0 { Verdict::Miss } else { verdict };
        let ln_size = libm::log(gain.abs());
        tally.add_scaled(path, verdict, ln_size);
        tally.stuck += u64::from(path.is_stuck());
        if verdict == Verdict::Hit && gain < 0.0 {
            tally.negative.add(path.ln_weight() + ln_size);
        }
    }
}

impl<O: Observer> Simulator<'_, O> {
    /// Follows a path that has hit, now or earlier, and tells whether its payoff is complete.
    pub(super) fn has_earned_all(&mut self, lane: usize) -> Result<bool, Fault> {
        let (problem, lanes, path) = (self.job.problem, &mut *self.lanes, &mut self.paths[lane]);
        let done = problem.meets_goal(path.now.valuation);
        let regenerates = problem.regenerates(path.now.valuation);
        if !std::mem::replace(&mut path.earning, true) {
            lanes.gain[lane] = 0.0;
        }
        path.away |= !regenerates;
        // For how long the state that it is in has yet to be counted.
        let rest = match problem.payoff {
            Payoff::Instant => 1.0,
            Payoff::Window([from, to]) if path.stuck || path.monitor.has_closed() => {
                match (lanes.mode.timed, path.stuck) {
                    (true, false) => 0.0,
                    (timed, _) => to + f64::from(!timed) - path.clock(timed).max(from),
                }
            }
            Payoff::Cycle if done || path.stuck || (regenerates && path.away) => 0.0,
            _ => return Ok(false),
        };
        if rest > 0.0 {
            lanes.gain[lane] += rest * problem.reward(lanes.read_state(lane, &mut self.state))?;
        }
        if !lanes.gain[lane].is_finite() {
            let state = lanes.read_state(lane, &mut self.state);
            return Err(problem.bad_reward(state, lanes.gain[lane], "so far is"));
        }
        Ok(true)
    }
}
