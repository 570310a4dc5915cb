//! Rates that vary smoothly with time, taken at their means over ever shorter pieces of it.

use super::Strategy;
use super::aggregate::{CLAIM, offer_solution};
use super::run::Run;
use crate::budgets::{AVERAGED_WORK, Effort};
use crate::execute::Halt;
use crate::explore::{Aim, FarStates, Resolution, Search, States};
use crate::model::{FEW_MOMENTS, MOST_MOMENTS, Problem};
use crate::numeric::{Interval, Objective, Wide};
use crate::verdict::{Basis, Criterion, Finding};

/// The most pieces of a window.
const MOST_PIECES: usize = 256;
/// The states that are looked at for one that may last for ever.
const MOST_SUSPECTS: usize = 10_000;
/// The binary exponents of two times so late that a hazard's decline between them is its last.
const LATE_TIMES: [i32; 2] = [900, 1000];
/// A hazard has a finite integral if its share in a doubling of the time falls so far between those.
const DECLINE: f64 = 1e-3;
/// A rate under this is all that outward rounding has left of zero.
const NO_RATE: f64 = 1e-305;

pub(super) const AVERAGED: Strategy = Strategy {
    name: "mean rates",
    applies: |run| {
        let schedule = run.sampler.problem.definition.schedule();
        !run.is_answered()
            && run.request.max_states > 0
            && schedule.is_some_and(|own| own.clocked && own.switches.contains(&false))
    },
    attempt: |run| {
        let question = run.exploration.question();
        let far = (!question.is_probability()).then(|| run.far()).transpose()?;
        let mut averager = Averager { ends_at: run.sampler.work + AVERAGED_WORK, run, far };
        let mut windows = FEW_MOMENTS;
        while windows < MOST_MOMENTS {
            if let Some(said) = averager.refine(windows)? {
                return Ok(said);
            }
            // More windows only help where the clock was cut off.
            windows *= if question.has_horizon() { MOST_MOMENTS } else { 4 };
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
    /// Halves the pieces until two halvings in a row have left the value alone, and offers it.
    fn refine(&mut self, windows: usize) -> Result<Option<String>, Halt> {
        let (problem, question) = (self.run.sampler.problem, self.run.exploration.question());
        let mut values: Vec<Wide> = Vec::new();
        for pieces in (0..=MOST_PIECES.ilog2()).map(|halvings| 1 << halvings) {
            let (room, resolution) = (self.run.exploration.room(), Resolution { windows, pieces });
            let search =
                Search::averaged(problem, question, States::new(problem), room, resolution);
            let Some(mut search) = search else { break };
            let value = self.solve(&mut search)?;
            let is_endless = pieces == 1
                && question.objective == Objective::Until
                && (search.explorer.expanded_states().take(MOST_SUSPECTS))
                    .any(|state| may_last_for_ever(problem, state));
            if is_endless {
                return Ok(Some(self.run.offer(infinite())));
            }
            let Some(value) = value else { break };
            let allowed = value.abs() * (CLAIM * self.error(value) / 4.0).into();
            // An error that is in proportion to the pieces' length is as large as the last change.
            if let [.., earlier, last] = values[..]
                && (value - last).abs() <= allowed
                && (last - earlier).abs() <= allowed * 4.0.into()
            {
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
        let total: f64 = rates.iter().map(|rate| rate.abs()).sum();
        if total < NO_RATE { 0.0 } else { total * (to - from) }
    };
    let doubling = |exponent: i32| [exponent, exponent + 1].map(|own| libm::ldexp(1.0, own));
    let [late, later] = LATE_TIMES.map(doubling).map(|[from, to]| hazard(from, to));
    later <= DECLINE * late
        && hazard(0.0, 1.0).is_finite()
        && (0..=LATE_TIMES[1]).map(doubling).all(|[from, to]| hazard(from, to).is_finite())
}

/// One path that can happen and never ends makes a total infinite, whatever the rest do.
fn infinite() -> Finding {
    let mut finding = Finding::new(Basis::DeadEnd, Wide::INFINITY, Interval::point(Wide::INFINITY));
    finding.standard_error = Wide::ZERO;
    let found = "the rate of leaving one that can be reached dies away, so it may last for ever";
    finding.checks.pass(Criterion::FarStates, found);
    finding
}
