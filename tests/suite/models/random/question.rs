//! The forms of property, and their exact probabilities.

use super::super::solver::{Space, when};
use super::draw::Draw;
use super::family::{Family, Labels};

/// A larger chain would be too much work.
const MOST_STATES: usize = 20_000;
/// Multiplications for one solution, which then takes a fraction of a second.
const MOST_WORK: f64 = 1e8;

/// A formula over a family's `Labels`. Each is spelt out in the `model!` macro.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    By,
    At,
    Window,
    Until,
    Cycle,
    UntilBy,
    Stays,
    Steps,
    Both,
    Either,
    Each,
    Nested,
    Sequence,
}

impl Form {
    pub const ALL: [Form; 13] = {
        use Form::*;
        [By, At, Window, Until, Cycle, UntilBy, Stays, Steps, Both, Either, Each, Nested, Sequence]
    };

    pub fn name(self) -> &'static str {
        match self {
            Form::By => "deadline",
            Form::At => "instant",
            Form::Window => "window",
            Form::Until => "until",
            Form::Cycle => "cycle",
            Form::UntilBy => "bounded until",
            Form::Stays => "always",
            Form::Steps => "step bound",
            Form::Both => "conjunction",
            Form::Either => "disjunction",
            Form::Each => "two formulas",
            Form::Nested => "nested until",
            Form::Sequence => "sequence",
        }
    }

    /// Whether the formula is false at once unless the model starts busy.
    pub fn starts_busy(self) -> bool {
        matches!(self, Form::Until | Form::UntilBy | Form::Stays | Form::Nested)
    }
}

/// A form with its bounds, of which it reads those it needs.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    pub form: Form,
    pub early: f64,
    pub late: f64,
    pub steps: u64,
}

/// A state's labels, and whether the alarm and the goal have held so far.
#[derive(Clone, Copy)]
struct Seen {
    now: Labels,
    alarm: bool,
    goal: bool,
}

impl Question {
    pub fn draw<M: Family<N>, const N: usize>(draw: &mut Draw, form: Form, model: &M) -> Question {
        let late = model.time_scale() * draw.scale(0.5, 300.0);
        let share = match form {
            Form::At => 1.0,
            Form::Both => draw.one_of(&[0.0, 0.0, 1.0]),
            _ => draw.scale(0.2, 0.95),
        };
        let [early, late] = [share * late, late].map(|t| if M::DISCRETE { t.ceil() } else { t });
        Question { form, early, late, steps: draw.scale(10.0, 3000.0) as u64 }
    }

    /// The exact probability, unless it is too much work or paths take more than `most_steps`.
    pub fn solve<M: Family<N>, const N: usize>(self, model: &M, most_steps: f64) -> Option<f64> {
        let Question { form, early, late, steps } = self;
        // Only two formulas side by side need a memory in the state.
        let enter = |state, [alarm, goal]: [bool; 2]| {
            let now = model.labels(state);
            (state, [alarm || now.alarm, goal || now.goal].map(|seen| seen && form == Form::Each))
        };
        let jumps = |(state, seen)| {
            model.jumps(state).into_iter().map(|(rate, next)| (rate, enter(next, seen))).collect()
        };
        let space = Space::explore(enter(model.initial(), [false; 2]), MOST_STATES, jumps)?;
        let seen = space.map(|(s, [alarm, goal])| Seen { now: model.labels(s), alarm, goal });
        let set = |holds: fn(Labels) -> bool| seen.iter().map(|s| holds(s.now)).collect::<Vec<_>>();
        let (goal, nowhere) = (set(|is| is.goal), set(|_| false));
        let goal_or_idle = set(|is| is.goal || !is.busy);

        let affordable = |steps: f64| {
            (steps <= most_steps && steps * space.jump_count() as f64 <= MOST_WORK).then_some(())
        };
        let wait = |values, stopped: &[bool], time: f64| {
            if M::DISCRETE {
                affordable(late).map(|()| space.after_steps(values, stopped, time as u64))
            } else {
                affordable(space.fastest() * late).map(|()| space.after_time(values, stopped, time))
            }
        };
        let window = |target: &[bool], from: f64| {
            wait(wait(indicator(target), target, late - from)?, &nowhere, from)
        };
        let reach = |values: &[f64], stopped: &[bool]| {
            let short = space.elimination_work() as f64 <= MOST_WORK
                && space.mean_steps(stopped).iter().all(|&steps| steps <= most_steps);
            short.then(|| space.when_stopped(values, stopped))
        };
        // If the goal is missed from the first alarm, it is missed from every later one.
        let alarm_then_goal = |first_stop: &[bool], second_stop: &[bool]| {
            let second = reach(&indicator(&goal), second_stop)?;
            reach(&only(second, &set(|is| is.alarm)), first_stop)
        };

        let values = match form {
            Form::By => window(&goal, 0.0)?,
            Form::At | Form::Window => window(&goal, early)?,
            Form::Both => window(&set(|is| is.goal && is.alarm), early)?,
            Form::Either => window(&set(|is| is.goal || is.alarm), 0.0)?,
            Form::Until => reach(&indicator(&goal), &goal_or_idle)?,
            Form::UntilBy => wait(indicator(&goal), &goal_or_idle, late)?,
            Form::Stays => wait(indicator(&set(|is| is.busy)), &set(|is| !is.busy), late)?,
            Form::Steps => {
                affordable(steps as f64)?;
                space.after_steps(indicator(&goal), &goal, steps)
            }
            Form::Cycle => {
                let mut stopped = goal.clone();
                stopped[0] = true;
                space.after_steps(reach(&indicator(&goal), &stopped)?, &nowhere, 1)
            }
            Form::Each => {
                let (alarmed, done): (Vec<_>, Vec<_>) =
                    seen.iter().map(|seen| (seen.alarm, seen.goal)).unzip();
                let rest = wait(indicator(&done), &done, late - early)?;
                wait(only(rest, &alarmed), &nowhere, early)?
            }
            Form::Nested => alarm_then_goal(&set(|is| is.alarm || !is.busy), &goal_or_idle)?,
            Form::Sequence => alarm_then_goal(&set(|is| is.alarm), &goal)?,
        };
        Some(values[0])
    }
}

fn indicator(set: &[bool]) -> Vec<f64> {
    only(vec![1.0; set.len()], set)
}

/// The values inside the set, and zero outside it.
fn only(values: Vec<f64>, set: &[bool]) -> Vec<f64> {
    values.into_iter().zip(set).map(|(value, &inside)| when(inside, value)).collect()
}
