//! Cutting time into phases: at the deadlines of a question, and wherever the clock changes the model.

use super::Question;
use crate::model::{Clock, FEW_MOMENTS, MOST_MOMENTS, Problem, Schedule};
use crate::numeric::{Objective, Span};

/// Its first window is at least this share of the time.
const FIRST_WINDOW: f64 = 1e-9;

/// A stretch of time in which no event is due.
#[derive(Clone, Debug)]
pub(crate) struct Period {
    pub start: f64,
    /// The least and the greatest value of each term that reads the time.
    terms: Vec<f64>,
    /// Whether none of them varies.
    pub is_flat: bool,
}

impl Period {
    /// Puts a state into this period.
    pub(crate) fn stamp(&self, schedule: &Schedule, state: &mut [f64]) {
        state[schedule.now()] = self.start;
        state[schedule.terms()..].copy_from_slice(&self.terms);
    }
}

#[derive(Debug)]
pub(super) struct Phases {
    /// Where each phase with an end has it: in time, or else in jumps.
    ends: Vec<f64>,
    pub in_time: bool,
    /// One for each of those, if the chain follows the clock.
    periods: Vec<Period>,
    /// Whether a phase that lasts for ever comes last.
    open_ended: bool,
}

impl Phases {
    /// Those of the question alone.
    pub fn new(problem: &Problem, question: &Question) -> Phases {
        let windows = &problem.windows;
        let mut phases =
            Phases { ends: Vec::new(), in_time: true, periods: Vec::new(), open_ended: true };
        if question.has_horizon() {
            phases.ends.push(question.horizon);
            phases.in_time = !problem.definition.discrete;
            phases.open_ended = false;
        } else if question.is_probability() {
            phases.in_time = windows.times.iter().any(|moment| moment.at > 0.0);
            let moments = if phases.in_time { &windows.times } else { &windows.steps };
            phases.ends.extend(moments.iter().map(|moment| moment.at).filter(|&at| at > 0.0));
            phases.ends.dedup();
        }
        phases
    }

    /// The same, cut at the moments of the model's schedule too, up to the last deadline. There are
    /// none if too many moments come before it. A formula with no deadline gets the first moments.
    pub fn following_the_clock(
        problem: &Problem,
        question: &Question,
        exact: bool,
    ) -> Option<Phases> {
        let schedule = problem.definition.schedule()?;
        let mut phases = Phases::new(problem, question);
        let has_no_deadline = question.is_probability() && phases.ends.is_empty();
        if has_no_deadline {
            phases.in_time = !problem.definition.discrete;
            phases.ends.extend(problem.first_jumps_of_the_clock().last());
        }
        let last = *phases.ends.last().filter(|&&last| phases.in_time && last > 0.0)?;
        let windows = &problem.windows;
        let counts_steps = !windows.steps.is_empty()
            || windows.stretches.iter().any(|stretch| stretch.clock == Clock::Steps);
        if counts_steps || problem.reward_reads_time {
            return None;
        }

        let (sharp, mut smooth): (Vec<_>, Vec<_>) =
            problem.moments_until(MOST_MOMENTS, last).partition(|m| m.1);
        if sharp.len() + smooth.len() >= MOST_MOMENTS {
            return None;
        }
        // Next to a pole at the start, windows are too short to matter or to solve.
        smooth.retain(|moment| exact || moment.0 > FIRST_WINDOW * last);
        let stride = if exact { 1 } else { smooth.len().div_ceil(FEW_MOMENTS).max(1) };
        let cuts = sharp.iter().chain(smooth.iter().step_by(stride)).map(|moment| moment.0);
        phases.ends.extend(cuts.filter(|&time| time < last));
        phases.ends.sort_by(f64::total_cmp);
        phases.ends.dedup();
        // A mean sees the events of its very time, in one more phase that has no length.
        if question.objective == Objective::Mean {
            phases.ends.push(last);
        }

        let mut window = 0;
        for (phase, &end) in phases.ends.iter().enumerate() {
            let start = phases.beginning(phase);
            while problem.window(window)?.0 <= start {
                window += 1;
            }
            let (window_end, terms) = problem.window(window)?;
            let is_flat = end <= window_end && terms.chunks(2).all(|ends| ends[0] == ends[1]);
            let terms = match exact || is_flat {
                true => terms.to_vec(),
                false => mean_terms(problem, schedule, start, end),
            };
            phases.periods.push(Period { start, terms, is_flat });
        }
        // From then on mean rates and no events are good enough for a guide.
        if has_no_deadline && !exact {
            let terms = mean_terms(problem, schedule, 0.0, last);
            phases.periods.push(Period { start: last, terms, is_flat: false });
        }
        Some(phases)
    }

    pub fn beginning(&self, phase: usize) -> f64 {
        phase.checked_sub(1).map_or(0.0, |earlier| self.ends[earlier])
    }

    pub fn follow_the_clock(&self) -> bool {
        !self.periods.is_empty()
    }

    /// There is none past the last deadline, if there is one.
    pub fn period(&self, phase: usize) -> Option<&Period> {
        self.periods.get(phase)
    }

    /// Whether the clock is followed for a while, and rates are then taken at their means for ever.
    pub fn leave_the_clock(&self) -> bool {
        self.periods.len() > self.ends.len()
    }

    /// Whether the rates are constant within every phase.
    pub fn are_flat(&self) -> bool {
        self.periods.iter().all(|period| period.is_flat)
    }

    pub fn spans(&self) -> Vec<Span> {
        let span = |(phase, end): (usize, &f64)| match end - self.beginning(phase) {
            length if self.in_time => Span::Time(length),
            // Its exits are the last of its jumps.
            length if self.open_ended => Span::Steps(length - 1.0),
            length => Span::Steps(length),
        };
        let last = self.open_ended.then_some(Span::Forever);
        self.ends.iter().enumerate().map(span).chain(last).collect()
    }
}

/// The mean of each term over a stretch of time, as both of its ends.
fn mean_terms(problem: &Problem, schedule: &Schedule, start: f64, end: f64) -> Vec<f64> {
    let mut state = problem.initial.clone();
    let mut means = vec![0.0; state.len() - schedule.terms()];
    let samples = problem.times_across(end - start).count() as f64;
    for later in problem.times_across(end - start) {
        problem.stamp(schedule, &mut state, start + later);
        for (mean, value) in means.iter_mut().zip(&state[schedule.terms()..]) {
            *mean += value / samples;
        }
    }
    means
}
