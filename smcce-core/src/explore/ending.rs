//! What the clock does in the end, for a question with no deadline: it falls silent, or it repeats.

use super::Question;
use crate::model::{MOST_MOMENTS, Problem, Schedule, Timing};
use crate::numeric::Objective;

/// The multiples of the longest period among which one of all the periods is sought.
const MOST_MULTIPLES: usize = 1000;
/// Periods of up to nine decimals have their common multiples at exactly the same times.
const DECIMALS: f64 = 1e9;

pub(crate) struct Ending {
    /// The time up to which the clock is followed.
    pub last: f64,
    /// The earlier time that `last` is just like, if events go on for ever.
    pub repeats_from: Option<f64>,
    /// The ends of each term from then on.
    pub terms: Vec<f64>,
}

impl Ending {
    /// That of a model whose terms only step, and not for ever, where the question waits for it.
    pub fn exact(problem: &Problem, question: &Question) -> Option<Ending> {
        let schedule = schedule_if_endless(problem, question)?;
        // A term that varies may only seem to come to rest, once its arithmetic overflows.
        let windows = (0..MOST_MOMENTS).map_while(|index| problem.window(index));
        let mut changed = 0.0;
        let (_, terms) = windows.take_while(|window| are_constant(window.1)).find(|window| {
            changed = if window.0.is_finite() { window.0 } else { changed };
            !window.0.is_finite()
        })?;
        let terms = terms.to_vec();
        let last = last_appointment(problem, schedule).max(changed);
        let mut periodic: Vec<(f64, Timing)> = periodic_events(problem, schedule).collect();
        periodic.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some(&(longest, timing)) = periodic.last() else {
            return Some(Ending { last, repeats_from: None, terms });
        };
        let is_decimal = |own: &(f64, Timing)| (own.0 * DECIMALS).round() / DECIMALS == own.0;
        let keep_in_step = periodic[0].0 == longest || periodic.iter().all(is_decimal);
        if problem.events_read_time() || !keep_in_step {
            return None;
        }
        let after = |timing: Timing, time: f64| timing.after(&problem.constants, time);
        let are_all_due = |&time: &f64| {
            time == 0.0 || periodic.iter().all(|own| after(own.1, time.next_down()) == time)
        };
        let first = if last == 0.0 { 0.0 } else { after(timing, last.next_down()) };
        let multiples = std::iter::successors(Some(first), |&time| Some(after(timing, time)));
        let mut common = multiples.take(2 * MOST_MULTIPLES).filter(are_all_due);
        let (repeats_from, last) = (common.next(), common.next()?);
        last.is_finite().then_some(Ending { last, repeats_from, terms })
    }

    /// The clock is followed for some windows, and each term is only known by its range after them.
    pub fn cut_off(problem: &Problem, question: &Question, windows: usize) -> Option<Ending> {
        let schedule = schedule_if_endless(problem, question)?;
        if periodic_events(problem, schedule).next().is_some() {
            return None;
        }
        let ends = (0..windows).map_while(|index| problem.window(index)).map(|window| window.0);
        let last = ends.take_while(|end| end.is_finite()).fold(0.0, f64::max);
        let last = last.max(last_appointment(problem, schedule));
        let mut state = problem.initial.clone();
        state[schedule.now()] = last;
        problem.cut_short(schedule, &mut state, f64::INFINITY);
        Some(Ending { last, repeats_from: None, terms: state[schedule.terms()..].to_vec() })
    }
}

/// Whether each term's two ends are the same.
pub(super) fn are_constant(terms: &[f64]) -> bool {
    terms.chunks(2).all(|ends| ends[0] == ends[1])
}

fn schedule_if_endless<'p>(problem: &'p Problem, question: &Question) -> Option<&'p Schedule> {
    let is_endless = match question.objective {
        Objective::Probability => problem.windows.times.iter().all(|moment| moment.opens),
        Objective::Until | Objective::LongRun => true,
        Objective::Mean | Objective::Total => false,
    };
    problem.definition.schedule().filter(|_| is_endless && !problem.definition.discrete)
}

/// The last time at which an event that comes once is due, or a window of the formula opens.
fn last_appointment(problem: &Problem, schedule: &Schedule) -> f64 {
    let once = schedule.events.iter().filter_map(|rule| match rule.timing {
        Timing::At(slot) => Some(problem.constants[slot]),
        _ => None,
    });
    let openings = problem.windows.times.iter().map(|moment| moment.at);
    once.chain(openings).filter(|time| time.is_finite()).fold(0.0, f64::max)
}

/// The period and the timing of each event that comes again and again.
fn periodic_events(problem: &Problem, schedule: &Schedule) -> impl Iterator<Item = (f64, Timing)> {
    let periodic = schedule.events.iter().filter_map(|rule| match rule.timing {
        Timing::Every(slot) => Some((problem.constants[slot], rule.timing)),
        _ => None,
    });
    periodic.filter(|own| own.0.is_finite())
}
