//! How near a path came to satisfying its property, worked out from the monitor.

use std::collections::{HashMap, VecDeque};

use super::monitor::{Monitor, Now};
use crate::model::{ACCEPT, Automaton, Clock, Event, LEAF, Problem, REJECT};

/// A path's best progress. Less is nearer: the stage counts first, and then the distance.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Score {
    pub stage: u32,
    /// Minus the time endured, in a stage that only time can end.
    pub distance: f64,
}

impl Score {
    pub(crate) const GOAL: Score = Score { stage: 0, distance: f64::NEG_INFINITY };
    pub(crate) const WORST: Score = Score { stage: u32::MAX, distance: f64::INFINITY };

    pub(crate) fn order(&self, other: &Score) -> std::cmp::Ordering {
        self.stage.cmp(&other.stage).then(self.distance.total_cmp(&other.distance))
    }
}

/// What a path must do to get to its next stage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Aim {
    /// Give some atoms a value; see `Code::distance`.
    Reach(u64),
    /// Last as long as possible from this moment.
    Endure(Clock, f64),
}

/// For each state of a monitor, the moves that part it from acceptance and the next of them.
#[derive(Debug)]
pub(crate) struct ImportanceFunction {
    ranks: Vec<u32>,
    aims: Vec<Option<u64>>,
    own_distance: bool,
    /// What must hold when the first window opens.
    at_deadline: Option<u64>,
}

impl ImportanceFunction {
    pub(crate) fn new(problem: &Problem) -> ImportanceFunction {
        let Some(formula) = problem.formula() else {
            return ImportanceFunction {
                ranks: Vec::new(),
                aims: Vec::new(),
                own_distance: false,
                at_deadline: None,
            };
        };
        let automaton = &formula.automaton;
        let timers = formula.timers.len();
        let ranks = ranks(automaton, 2 + 3 * timers);
        let aims = (0..ranks.len() as u32).map(|state| {
            let toward = |event, wanted: &dyn Fn(u32) -> bool| {
                let diagram = automaton.diagram(timers, state, event);
                literals(automaton, diagram, wanted, &mut HashMap::new())
            };
            let nearer = |next: u32| ranks[next as usize] < ranks[state as usize];
            let can_fail = toward(Event::Enter, &|next| next == REJECT).is_some();
            let at_rest = || toward(Event::Forever, &nearer).filter(|_| timers == 0 && !can_fail);
            let found = toward(Event::Enter, &nearer).or_else(at_rest);
            found.map(|[needed, enough]| if needed == 0 { enough } else { needed })
        });
        ImportanceFunction {
            aims: aims.collect(),
            ranks,
            own_distance: formula.has_distance,
            at_deadline: opening_aims(problem),
        }
    }

    /// The aims of the distance that an undecided path has to close, if any.
    pub(crate) fn aims(&self, problem: &Problem, monitor: &Monitor<'_>) -> u64 {
        let at_deadline = || self.at_deadline.filter(|_| monitor.progress.opened == 0);
        match self.aim(problem, monitor).1 {
            Aim::Reach(aims) => aims,
            Aim::Endure(..) => at_deadline().unwrap_or(0),
        }
    }

    /// The score of a path that is in this state as its first window opens, and has missed there.
    pub(super) fn at_the_deadline(&self, problem: &Problem, state: &[f64]) -> Option<Score> {
        self.at_deadline.map(|aims| Score { stage: 1, distance: problem.distance(state, aims) })
    }

    /// The stage of a path that is still undecided, and what ends that stage.
    pub(super) fn aim(&self, problem: &Problem, monitor: &Monitor<'_>) -> (u32, Aim) {
        let progress = monitor.progress;
        let state = progress.state as usize;
        let Some(formula) = problem.formula() else { return (1, Aim::Reach(0)) };
        // What comes before a window opens counts for little beside what happens inside it.
        let waiting = formula.timers.len() as u32 - progress.opened.count_ones();
        let stage = waiting << 20 | self.ranks[state] << 1;
        if let Some(aims) = self.aims[state] {
            return (stage, Aim::Reach(aims));
        }
        for (stretch, &since) in problem.windows.stretches.iter().zip(&monitor.since) {
            let event = Event::OpenDuring(stretch.timer);
            let diagram = formula.automaton.diagram(formula.timers.len(), progress.state, event);
            let helps =
                self.ranks[formula.automaton.follow(diagram, 0) as usize] < self.ranks[state];
            if helps && progress.holding >> stretch.timer & 1 == 1 {
                return (stage, Aim::Endure(stretch.clock, since));
            } else if helps && (progress.opened & !progress.settled) >> stretch.timer & 1 == 1 {
                let atoms = (0..32).filter(|atom| stretch.trigger >> atom & 1 == 1);
                return (stage | 1, Aim::Reach(atoms.map(|atom| 1 << (2 * atom)).sum()));
            }
        }
        let clock = if problem.timed() { Clock::Time } else { Clock::Steps };
        (
            stage,
            if self.own_distance && waiting == 0 { Aim::Reach(0) } else { Aim::Endure(clock, 0.0) },
        )
    }
}

/// The aims that lead to acceptance as the first window opens, if nothing can before.
fn opening_aims(problem: &Problem) -> Option<u64> {
    let formula = problem.formula()?;
    let valuation = problem.valuation(&problem.initial);
    let automaton = &formula.automaton;
    let timers = formula.timers.len();
    let state = Monitor::new(problem, Now { valuation, ..Now::default() }).progress.state;
    let timer =
        problem.windows.times.iter().find(|moment| moment.at > 0.0).filter(|m| m.opens)?.timer;
    let toward = |event, wanted: &dyn Fn(u32) -> bool| {
        literals(automaton, automaton.diagram(timers, state, event), wanted, &mut HashMap::new())
    };
    if toward(Event::Enter, &|next| next != state && next != REJECT).is_some() {
        return None;
    }
    let accepts = |next| automaton.diagram(timers, next, Event::Close(timer)) == LEAF | ACCEPT;
    let [needed, enough] = toward(Event::OpenDuring(timer), &accepts)?;
    Some(if needed == 0 { enough } else { needed }).filter(|&aims| aims != 0)
}

/// When some conditions have to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timing {
    AtTheDeadline,
    /// At any moment up to it.
    ByTheDeadline,
}

/// The deadline and the aims, if the property only asks for some conditions to be met in time.
pub(crate) fn deadline_aims(problem: &Problem) -> Option<(f64, u64, Timing)> {
    let formula = problem.formula()?;
    let times = &problem.windows.times;
    let last =
        times.last().filter(|last| last.at > 0.0 && !last.opens && formula.timers.len() == 1)?;
    if !problem.windows.stretches.is_empty() {
        return None;
    }
    if times[0].at == last.at {
        return Some((last.at, opening_aims(problem)?, Timing::AtTheDeadline));
    } else if times[0].at > 0.0 {
        return None;
    }
    let automaton = &formula.automaton;
    let valuation = problem.valuation(&problem.initial);
    let state = Monitor::new(problem, Now { valuation, ..Now::default() }).progress.state;
    let toward = |wanted: &dyn Fn(u32) -> bool| {
        literals(automaton, automaton.diagram(1, state, Event::Enter), wanted, &mut HashMap::new())
    };
    let simple = toward(&|next| ![state, ACCEPT, REJECT].contains(&next)).is_none();
    let [needed, enough] = toward(&|next| next == ACCEPT).filter(|_| simple)?;
    Some((last.at, if needed == 0 { enough } else { needed }, Timing::ByTheDeadline))
}

/// The fewest events that take each state to acceptance.
fn ranks(automaton: &Automaton, columns: usize) -> Vec<u32> {
    const UNREACHED: u32 = 1 << 18;
    let states = automaton.rows.len() / columns;
    // Diagram nodes are numbered after the states, and passing through one is free.
    let vertex =
        |to: u32| if to & LEAF == 0 { states + to as usize } else { (to & !LEAF) as usize };
    let mut sources = vec![Vec::new(); states + automaton.nodes.len()];
    for (index, &diagram) in automaton.rows.iter().enumerate() {
        // The end of a path is the last resort: it would put most states one move from the goal.
        let cost = if index % columns == 1 { 16 } else { 1 };
        sources[vertex(diagram)].push((index / columns, cost));
    }
    for (index, &[_, if_false, if_true]) in automaton.nodes.iter().enumerate() {
        sources[vertex(if_false)].push((states + index, 0));
        sources[vertex(if_true)].push((states + index, 0));
    }
    let mut ranks = vec![UNREACHED; sources.len()];
    ranks[ACCEPT as usize] = 0;
    let mut queue = VecDeque::from([ACCEPT as usize]);
    while let Some(reached) = queue.pop_front() {
        for &(source, cost) in &sources[reached] {
            if ranks[reached] + cost < ranks[source] {
                ranks[source] = ranks[reached] + cost;
                queue.push_back(source);
            }
        }
    }
    ranks.truncate(states);
    ranks
}

/// The literals that every way to a wanted state needs, and those of one short way.
fn literals(
    automaton: &Automaton,
    diagram: u32,
    wanted: &dyn Fn(u32) -> bool,
    known: &mut HashMap<u32, Option<[u64; 2]>>,
) -> Option<[u64; 2]> {
    if diagram & LEAF != 0 {
        return wanted(diagram & !LEAF).then_some([0, 0]);
    }
    if let Some(&found) = known.get(&diagram) {
        return found;
    }
    let [atom, if_false, if_true] = automaton.nodes[diagram as usize];
    let mut side = |next, literal: u64| {
        literals(automaton, next, wanted, known).map(|sets| sets.map(|set| set | literal))
    };
    let found = match (side(if_true, 1 << (2 * atom)), side(if_false, 2 << (2 * atom))) {
        (Some(a), Some(b)) => {
            Some([a[0] & b[0], if a[1].count_ones() <= b[1].count_ones() { a[1] } else { b[1] }])
        }
        (a, b) => a.or(b),
    };
    known.insert(diagram, found);
    found
}
