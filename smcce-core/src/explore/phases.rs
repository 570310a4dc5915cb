//! Cutting time into phases: at the deadlines of a question, and wherever the clock changes the model.

use super::Question;
use super::ending::{Ending, are_constant};
use crate::model::{Clock, FEW_MOMENTS, MOST_MOMENTS, Problem, Schedule};
use crate::numeric::{Objective, Span};

/// Its first window is at least this share of the time.
const FIRST_WINDOW: f64 = 1e-9;

/// The most times at which anything jumps that a chain of states follows: a test each day for a century.
const MOST_SHARP_MOMENTS: usize = 40_000;
/// Where the two-point rule of Gauss looks at a span, on either side of its middle.
const GAUSS_POINT: f64 = 0.288_675_134_594_812_9;

/// How closely a chain with mean rates follows those that vary smoothly.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resolution {
    /// The windows of time that are followed, if there is no deadline.
    pub windows: usize,
    /// The pieces that each is cut into. Without any, each rate is at its least over a window.
    pub pieces: Option<usize>,
}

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
    /// The phase that follows the last one with an end, if the clock repeats.
    returns_to: Option<u32>,
}

impl Phases {
    /// Those of the question alone.
    pub fn new(problem: &Problem, question: &Question) -> Phases {
        let windows = &problem.windows;
        let (ends, periods) = (Vec::new(), Vec::new());
        let mut phases =
            Phases { ends, in_time: true, periods, open_ended: true, returns_to: None };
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
    /// none if too many moments come before it. With no deadline, an exact chain follows the clock
    /// for ever if it can, and a formula otherwise gets the first moments.
    pub fn following_the_clock(
        problem: &Problem,
        question: &Question,
        exact: bool,
    ) -> Option<Phases> {
        let schedule = problem.definition.schedule()?;
        let ending = exact.then(|| Ending::exact(problem, question)).flatten();
        if let Some(phases) = ending.and_then(|own| Phases::for_ever(problem, question, own)) {
            return Some(phases);
        }
        let mut phases = Phases::new(problem, question);
        let has_no_deadline = question.is_probability() && phases.ends.is_empty();
        if has_no_deadline {
            phases.in_time = !problem.definition.discrete;
            phases.ends.extend(problem.first_jumps_of_the_clock().last());
        }
        let is_undrawn = problem.is_undrawn(&problem.initial);
        let last =
            phases.ends.last().copied().filter(|&last| last > 0.0).or(is_undrawn.then_some(0.0));
        let last = last.filter(|_| phases.in_time)?;
        phases.cut_until(problem, question, last, exact)?;
        // From then on mean rates and no events are good enough for a guide.
        if has_no_deadline && !exact {
            let terms = mean_terms(problem, schedule, 0.0, last);
            phases.periods.push(Period { start: last, terms, is_flat: false });
        }
        Some(phases)
    }

    /// Those of an exact chain, but with each term that varies at its mean over each piece of a window.
    pub fn averaged(
        problem: &Problem,
        question: &Question,
        resolution: Resolution,
    ) -> Option<Phases> {
        let schedule = problem.definition.schedule().filter(|own| !own.events_read_time)?;
        let coarse = match Ending::cut_off(problem, question, resolution.windows) {
            Some(ending) => Phases::for_ever(problem, question, ending)?,
            None => Phases::following_the_clock(problem, question, true)?,
        };
        let has_pieces = |(period, &end): (&Period, &f64)| !period.is_flat && end > period.start;
        if coarse.returns_to.is_some() || !coarse.periods.iter().zip(&coarse.ends).any(has_pieces) {
            return None;
        }
        let Some(pieces) = resolution.pieces else { return Some(coarse) };
        if !schedule.is_separable {
            return None;
        }
        let mut fine = Phases { ends: Vec::new(), periods: Vec::new(), ..coarse };
        for (period, &end) in coarse.periods.iter().zip(&coarse.ends) {
            if !has_pieces((period, &end)) {
                fine.periods.push(period.clone());
                fine.ends.push(end);
                continue;
            }
            let length = (end - period.start) / pieces as f64;
            for later in (0..pieces).rev() {
                let start = fine.beginning(fine.ends.len());
                let end = (end - later as f64 * length).max(start);
                let times =
                    [-GAUSS_POINT, GAUSS_POINT].map(|at| start + (0.5 + at) * (end - start));
                let terms = terms_over(problem, schedule, &times);
                fine.periods.push(Period { start, terms, is_flat: true });
                fine.ends.push(end);
            }
        }
        fine.periods.extend(coarse.periods.get(coarse.ends.len()).cloned());
        Some(fine)
    }

    fn for_ever(problem: &Problem, question: &Question, ending: Ending) -> Option<Phases> {
        let Ending { last, repeats_from, terms } = ending;
        let mut phases = Phases { in_time: true, ..Phases::new(problem, question) };
        phases.ends.extend(repeats_from.into_iter().chain([last]).filter(|&time| time > 0.0));
        phases.cut_until(problem, question, last, true)?;
        match repeats_from {
            Some(time) => {
                phases.returns_to = Some(phases.ends.partition_point(|&end| end <= time) as u32)
            }
            None => {
                phases.periods.push(Period { start: last, is_flat: are_constant(&terms), terms })
            }
        }
        Some(phases)
    }

    /// Cuts the phases at the moments of the schedule before `last`, and gives each its period.
    fn cut_until(
        &mut self,
        problem: &Problem,
        question: &Question,
        last: f64,
        exact: bool,
    ) -> Option<()> {
        let (schedule, windows) = (problem.definition.schedule()?, &problem.windows);
        let counts_steps = !windows.steps.is_empty()
            || windows.stretches.iter().any(|stretch| stretch.clock == Clock::Steps);
        if counts_steps || problem.reward_reads_time {
            return None;
        }

        let most = if exact { MOST_SHARP_MOMENTS } else { MOST_MOMENTS };
        let (mut sharp, mut smooth) = (Vec::new(), Vec::new());
        for (time, is_sharp) in problem.moments_until(most, last) {
            if is_sharp {
                sharp.push(time)
            } else {
                smooth.push(time)
            }
            if smooth.len() >= MOST_MOMENTS || sharp.len() + smooth.len() >= most {
                return None;
            }
        }
        // Next to a pole at the start, windows are too short to matter or to solve.
        smooth.retain(|&time| exact || time > FIRST_WINDOW * last);
        let stride = if exact { 1 } else { smooth.len().div_ceil(FEW_MOMENTS).max(1) };
        let cuts = sharp.into_iter().chain(smooth.into_iter().step_by(stride));
        self.ends.extend(cuts.filter(|&time| time < last));
        // Initial values are drawn at the end of a first phase that has no length.
        self.ends.extend(problem.is_undrawn(&problem.initial).then_some(0.0));
        self.ends.sort_by(f64::total_cmp);
        self.ends.dedup();
        // A mean sees the events of its very time, in one more phase that has no length.
        if question.objective == Objective::Mean {
            self.ends.push(last);
        }

        let mut window = 0;
        for (phase, &end) in self.ends.iter().enumerate() {
            let start = self.beginning(phase);
            while problem.window(window)?.0 <= start {
                window += 1;
            }
            let (window_end, terms) = problem.window(window)?;
            let is_flat = end <= window_end && are_constant(terms);
            let terms = match exact || is_flat {
                true => terms.to_vec(),
                false => mean_terms(problem, schedule, start, end),
            };
            self.periods.push(Period { start, terms, is_flat });
        }
        Some(())
    }

    /// The phase that the end of this one leads to.
    pub fn after(&self, phase: u32) -> u32 {
        self.returns_to.filter(|_| phase as usize + 1 == self.ends.len()).unwrap_or(phase + 1)
    }

    /// Those that come round again.
    pub fn cycle(&self) -> std::ops::Range<usize> {
        self.returns_to.map_or(0..0, |first| first as usize..self.ends.len())
    }

    pub fn repeat(&self) -> bool {
        self.returns_to.is_some()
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
    let times: Vec<f64> = problem.times_across(end - start).map(|later| start + later).collect();
    terms_over(problem, schedule, &times)
}

/// The mean of each term at some times.
fn terms_over(problem: &Problem, schedule: &Schedule, times: &[f64]) -> Vec<f64> {
    let mut state = problem.initial.clone();
    let mut means = vec![0.0; state.len() - schedule.terms()];
    for &time in times {
        problem.stamp(schedule, &mut state, time);
        for (mean, value) in means.iter_mut().zip(&state[schedule.terms()..]) {
            *mean += value / times.len() as f64;
        }
    }
    means
}
