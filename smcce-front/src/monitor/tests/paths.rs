//! Paths, the meaning of a formula on one, and a monitor's run along one.
//!
//! Jumps and bounds fall on whole units of time and a tick is half a unit, so the ticks sample
//! every instant at which something happens and every gap between two.

use super::super::{ACCEPT, Edge, LEAF, Monitor, Temporal, Timer, Window};
use super::Store;

/// No bound in a random formula is larger.
pub const MAX_BOUND: usize = 4;

/// A lasso. One that cycles through its last state alone stays there for ever.
#[derive(Debug)]
pub struct Path {
    /// Each state, and the units of time spent in it.
    pub visits: Vec<(u32, usize)>,
    pub cycle_from: usize,
}

impl Path {
    fn visit(&self, step: usize) -> (u32, usize) {
        let period = self.visits.len() - self.cycle_from;
        let lap = step.checked_sub(self.cycle_from);
        self.visits[lap.map_or(step, |steps| self.cycle_from + steps % period)]
    }

    /// The tick at which a step is taken.
    fn entry(&self, step: usize) -> usize {
        (0..step).map(|earlier| 2 * self.visit(earlier).1).sum()
    }

    fn step_at(&self, tick: usize) -> usize {
        let mut step = 0;
        let mut end = 2 * self.visit(0).1;
        while end <= tick {
            step += 1;
            end += 2 * self.visit(step).1;
        }
        step
    }

    pub fn settles(&self) -> bool {
        self.cycle_from + 1 == self.visits.len()
    }

    /// The semantics, straight from the definitions.
    pub fn satisfies(&self, formula: &Temporal, tick: usize, store: &Store) -> bool {
        let step = self.step_at(tick);
        match formula {
            Temporal::Const(value) => *value,
            Temporal::Atom(id) => store.holds(*id, self.visit(step).0),
            Temporal::Not(p) => !self.satisfies(p, tick, store),
            Temporal::And(all) => all.iter().all(|p| self.satisfies(p, tick, store)),
            Temporal::Or(any) => any.iter().any(|p| self.satisfies(p, tick, store)),
            Temporal::Next(p) => self.satisfies(p, self.entry(step + 1), store),
            Temporal::Until { left, right, window } => {
                let window = window.filter(Window::is_bounded);
                let (from, to) = window.map_or((None, None), |window| (window.from, window.to));
                let steps = window.is_none_or(|window| window.steps);
                let horizon = step + self.visits.len() + from.map_or(0, |edge| edge.bound + 1);
                // Each later moment, and how far off it is in halves of the window's unit.
                let moments: Vec<_> = if steps {
                    (step..=horizon).map(|later| (self.entry(later), 2 * (later - step))).collect()
                } else {
                    (tick..self.entry(horizon + 1)).map(|later| (later, later - tick)).collect()
                };
                for (moment, distance) in moments {
                    let inside = from.is_none_or(|edge| distance >= first(edge, 2))
                        && to.is_none_or(|edge| distance < past(edge, 2));
                    if inside && self.satisfies(right, moment, store) {
                        return true;
                    } else if !self.satisfies(left, moment, store) {
                        break;
                    }
                }
                false
            }
        }
    }

    /// The verdict of a monitor, if it reaches one. Holds are settled after step `settle_at`.
    pub fn verdict(&self, monitor: &Monitor, settle_at: usize, store: &Store) -> Option<bool> {
        let mut run = Run { monitor, store, state: monitor.start, current: self.visit(0).0 };
        let last = match self.settles() {
            true => self.cycle_from,
            false => 3 * self.visits.len() + MAX_BOUND,
        };
        let (holds, windows): (Vec<_>, Vec<_>) =
            monitor.timers.iter().enumerate().partition(|(_, timer)| timer.hold.is_some());
        for step in 0..=last {
            let entry = self.entry(step);
            let exit = self.entry(step + 1);
            for &(index, timer) in &windows {
                let (opens, closes) = extent(timer);
                let now = if timer.steps { step } else { entry };
                if closes <= opens.max(now) {
                    run.send(4 + 3 * index);
                } else if opens == now {
                    run.send(2 + 3 * index);
                }
            }
            run.current = self.visit(step).0;
            run.send(0);
            for &(index, timer) in holds.iter().filter(|_| step == settle_at.min(last)) {
                let held = self.satisfies(&hold_formula(timer, monitor), 0, store);
                run.send(if held { 3 } else { 4 } + 3 * index);
            }
            if step == last && self.settles() {
                run.send(1);
            }
            for &(index, timer) in windows.iter().filter(|(_, timer)| !timer.steps) {
                if (entry + 1..exit).contains(&extent(timer).0) {
                    run.send(3 + 3 * index);
                }
            }
        }
        (run.state <= ACCEPT).then_some(run.state == ACCEPT)
    }
}

/// The state of a monitor without timers after some visits.
pub fn state_after(monitor: &Monitor, visits: &[(u32, usize)], store: &Store) -> u32 {
    let mut run = Run { monitor, store, state: monitor.start, current: 0 };
    for &(state, _) in visits {
        run.current = state;
        run.send(0);
    }
    run.state
}

/// The first point inside a window that starts at `edge`, with `scale` points to the unit.
fn first(edge: Edge, scale: usize) -> usize {
    scale * edge.bound + usize::from(edge.strict)
}

/// The first point past a window that ends at `edge`.
fn past(edge: Edge, scale: usize) -> usize {
    scale * edge.bound + usize::from(!edge.strict)
}

/// The steps or ticks inside a timer's window, as a half-open range.
fn extent(timer: &Timer) -> (usize, usize) {
    let scale = if timer.steps { 1 } else { 2 };
    let opens = timer.from.map_or(0, |edge| first(edge, scale));
    (opens, timer.to.map_or(usize::MAX, |edge| past(edge, scale)))
}

/// What the run time is to find out for a timer with a hold.
fn hold_formula(timer: &Timer, monitor: &Monitor) -> Temporal {
    let hold = timer.hold.expect("the timer has a hold");
    let [trigger, keep] = [hold.trigger, hold.keep].map(|bit| Temporal::Atom(monitor.atoms[bit]));
    let duration = Window { steps: hold.steps, from: None, to: Some(hold.duration), site: 0 };
    let window = Window { steps: timer.steps, from: timer.from, to: timer.to, site: 0 };
    let stretch = Temporal::always(Some(duration), keep);
    Temporal::eventually(Some(window), Temporal::and(trigger, stretch))
}

struct Run<'a> {
    monitor: &'a Monitor,
    store: &'a Store,
    state: u32,
    /// The state that the path is in.
    current: u32,
}

impl Run<'_> {
    fn send(&mut self, column: usize) {
        let Monitor { rows, nodes, atoms, .. } = self.monitor;
        let mut reference = rows[self.state as usize * self.monitor.columns() + column];
        while reference & LEAF == 0 {
            let [bit, low, high] = nodes[reference as usize];
            let holds = self.store.holds(atoms[bit as usize], self.current);
            reference = if holds { high } else { low };
        }
        self.state = reference & !LEAF;
    }
}
