//! Rates that vary smoothly with time, taken at their means over ever shorter pieces of it.

use rustc_hash::FxHashSet;

use super::Strategy;
use super::aggregate::{CLAIM, offer_solution};
use super::run::Run;
use crate::budgets::{AVERAGED_WORK, EXPLORE_FIRST, Effort};
use crate::execute::Halt;
use crate::explore::{Aim, Ending, FarStates, Resolution, Search, States};
use crate::model::{FEW_MOMENTS, MOST_MOMENTS, Problem};
use crate::numeric::{Objective, Wide};
use crate::verdict::{Basis, Finding};

/// The most pieces of a window.
const MOST_PIECES: usize = 256;
/// The factor by which each try follows the clock through more windows.
const WINDOWS_GROWTH: usize = 4;
/// The states that are looked at for one that may last for ever.
const MOST_SUSPECTS: usize = 1000;
/// The binary exponent of the last time at which a hazard is looked at.
const LATEST: i32 = 1000;
/// A hazard has died away if the last doubling of the time adds less than this to its integral, and
/// no larger a share of the most that any does.
const FADED: f64 = 1e-6;

pub(super) const AVERAGED: Strategy = Strategy {
    name: "mean rates",
    applies: |run| {
        let schedule = run.sampler.problem.definition.schedule();
        !run.is_answered()
            && run.request.max_states > 0
            && !run.sampler.problem.has_delays()
            && schedule.is_some_and(|own| own.clocked && own.switches.contains(&false))
    },
    attempt: |run| {
        let question = run.exploration.question();
        let far = (!question.is_probability()).then(|| run.far()).transpose()?;
        let mut averager = Averager { ends_at: run.sampler.work + AVERAGED_WORK, run, far };
        if question.objective == Objective::Until && averager.may_never_end()? {
            let found =
                "the rate of leaving one that can be reached dies away, so it may last for ever";
            return Ok(averager.run.offer(Finding::of_dead_end(found)));
        }
        let mut windows = FEW_MOMENTS;
        while windows < MOST_MOMENTS {
            if let Some(said) = averager.refine(windows)? {
                return Ok(said);
            }
            // More windows only help where the clock was cut off.
            if Ending::cut_off(averager.run.sampler.problem, &question, windows).is_none() {
                break;
            }
            windows *= WINDOWS_GROWTH;
        }
        Ok("no chain with mean rates converged".to_owned())
    },
};

struct Averager<'v, 'r, 'a> {
    run: &'v mut Run<'r, 'a>,
    /// Those of a quantity.
    far: Option<FarStates>,
    /// The sampler's work at which it gives up.
    ends_at: f64,
}

impl<'a> Averager<'_, '_, 'a> {
    fn search(&self, resolution: Resolution) -> Option<Search<'a, States<'a>>> {
        let (problem, exploration) = (self.run.sampler.problem, &self.run.exploration);
        let (question, room) = (exploration.question(), exploration.room());
        Search::averaged(problem, question, States::new(problem), room, resolution)
    }

    /// Whether a state that the least rates lead to may last for ever.
    fn may_never_end(&mut self) -> Result<bool, Halt> {
        let problem = self.run.sampler.problem;
        let search = self.search(Resolution { windows: FEW_MOMENTS, pieces: None });
        let Some(mut search) = search else { return Ok(false) };
        search.exhaust(self.run.sampler, EXPLORE_FIRST.any)?;
        let mut seen = FxHashSet::<Vec<u64>>::default();
        let is_new = |state: &Vec<f64>| seen.insert(state.iter().map(|x| x.to_bits()).collect());
        for state in search.explorer.expanded_states().filter(is_new).take(MOST_SUSPECTS) {
            self.run.sampler.spend(f64::from(LATEST) * problem.scalar_cost())?;
            if may_last_for_ever(problem, state) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Halves the pieces until two halvings in a row have left the value alone, and offers it.
    fn refine(&mut self, windows: usize) -> Result<Option<String>, Halt> {
        let mut values: Vec<Wide> = Vec::new();
        for pieces in (0..=MOST_PIECES.ilog2()).map(|halvings| 1 << halvings) {
            let search = self.search(Resolution { windows, pieces: Some(pieces) });
            let Some(mut search) = search else { break };
            let Some(value) = self.solve(&mut search)? else { break };
            let allowed = value.abs() * (CLAIM * self.error(value) / 4.0).into();
            // An error that is in proportion to the pieces' length is as large as the last change.
            if let [.., earlier, last] = values[..]
                && (value - last).abs() <= allowed
                && (last - earlier).abs() <= allowed * 4.0.into()
            {
                // Past the windows each rate is at its least, and what comes of that must not matter.
                if self.run.exploration.question().objective == Objective::Until {
                    let error = CLAIM * CLAIM * self.error(value);
                    let rest = search.estimate_without_the_unknown(self.run.sampler, error)?;
                    if !rest.is_some_and(|rest| (value - rest).abs() <= allowed) {
                        break;
                    }
                }
                let said = offer_solution(self.run, Basis::Truncation, value);
                return Ok(Some(format!("{pieces} pieces to a window: {said}")));
            }
            values.push(value);
        }
        Ok(None)
    }

    fn error(&self, value: Wide) -> f64 {
        self.run.request.target.error_or_usual(value)
    }

    /// The value of one such chain, if it is finite and not zero, and can be found.
    fn solve(&mut self, search: &mut Search<'a, States<'a>>) -> Result<Option<Wide>, Halt> {
        let (error, far) = (self.error(Wide::ONE), self.far.as_ref());
        let is_met = |search: &Search<'a, States<'a>>| {
            search.relative_width() <= CLAIM * CLAIM * error
                || far.is_some_and(|far| search.has_converged(error, far))
        };
        let left = self.ends_at - self.run.sampler.work;
        let effort = Effort { any: left / 10.0, narrow: left, promising: left };
        let aim = Aim { error: CLAIM * CLAIM * error, is_met: &is_met, guess: Wide::ZERO };
        search.pursue(self.run.sampler, effort, &aim)?;
        let value = search.solution.bounds.interval().clamp(search.solution.estimate);
        Ok((is_met(search) && value.is_finite() && !value.is_zero()).then_some(value))
    }
}

/// Whether the rate of leaving a state has a finite integral over all time, so that a path may stay.
fn may_last_for_ever(problem: &Problem, mut state: Vec<f64>) -> bool {
    let Some(schedule) = problem.definition.schedule().filter(|own| own.events.is_empty()) else {
        return false;
    };
    let mut rates = vec![0.0; problem.commands()];
    // No less than its integral from one time to another.
    let mut hazard = |from: f64, to: f64| {
        state[schedule.now()] = from;
        problem.cut_short(schedule, &mut state, to);
        problem.rates(&state, &mut rates);
        rates.iter().map(|rate| rate.abs()).sum::<f64>() * (to - from)
    };
    let ends = (0..=LATEST).map(|exponent| libm::ldexp(1.0, exponent));
    let mut shares: Vec<f64> =
        ends.map(|end| hazard(if end > 1.0 { end / 2.0 } else { 0.0 }, end)).collect();
    // A rate also reads as zero once its arithmetic overflows, so it must have faded before that.
    shares.truncate(shares.iter().rposition(|&share| share != 0.0).map_or(0, |last| last + 1));
    let most = shares.iter().copied().fold(0.0, f64::max);
    shares.iter().all(|share| share.is_finite())
        && matches!(shares[..], [.., before, last] if last <= before && last <= FADED * most.min(1.0))
}
