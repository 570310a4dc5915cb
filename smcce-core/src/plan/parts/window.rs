//! Recognising `F[a, b] goal` and its negation, by what their monitor does.

use crate::model::{ACCEPT, Clock, Event, Problem, REJECT};

/// The question whether a condition holds at some time within a window.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    pub opens: f64,
    pub closes: f64,
    /// Whether the events of its last moment are within it.
    pub has_its_end: bool,
    /// The truth value of the formula's only atom that is looked for.
    pub goal: bool,
    /// Whether the formula holds just where that is not found.
    pub is_negated: bool,
}

impl Window {
    pub fn of(problem: &Problem) -> Option<Window> {
        let formula = problem.formula()?;
        let ([timer], [_], [opening, closing]) =
            (&formula.timers[..], &formula.atoms[..], &problem.windows.times[..])
        else {
            return None;
        };
        if timer.clock != Clock::Time || timer.hold.is_some() || !opening.opens || closing.at <= 0.0
        {
            return None;
        }
        let automaton = &formula.automaton;
        let after = |state, event, atom: bool| {
            automaton.follow(automaton.diagram(1, state, event), atom.into())
        };
        let always = |state, event, next| {
            [false, true].iter().all(|&atom| after(state, event, atom) == next)
        };

        let is_open_at_once = opening.at < 0.0;
        let waiting = match is_open_at_once {
            true => automaton.start,
            false => after(automaton.start, Event::Enter, false),
        };
        let open = after(waiting, Event::OpenBefore(0), false);
        let goal = after(open, Event::Enter, false) == open;
        let found = after(open, Event::Enter, goal);
        let is_negated = found == REJECT;
        let missed = if is_negated { ACCEPT } else { REJECT };
        let decides = |state| {
            after(state, Event::Forever, goal) == found
                && after(state, Event::Forever, !goal) == missed
        };
        let looks = (found == ACCEPT || found == REJECT)
            && always(waiting, Event::OpenBefore(0), open)
            && after(open, Event::Enter, !goal) == open
            && after(open, Event::Close(0), !goal) == missed
            && decides(open);
        let waits = || {
            always(automaton.start, Event::Enter, waiting)
                && always(waiting, Event::Enter, waiting)
                && after(waiting, Event::OpenDuring(0), goal) == found
                && after(waiting, Event::OpenDuring(0), !goal) == open
                && decides(waiting)
        };
        (looks && (is_open_at_once || waits())).then_some(Window {
            opens: opening.at.max(0.0),
            closes: closing.at,
            has_its_end: !closing.early,
            goal,
            is_negated,
        })
    }
}
