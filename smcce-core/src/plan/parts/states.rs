//! Exploring the states of one part, breadth first, while all the others stay as they start.
//!
//! It takes every state under every regime and occasion of its calendar, so it may meet states and
//! faults that no path does. Those get no probability.

use rustc_hash::FxHashMap;

use super::calendar::{Calendar, Occasion, Regime};
use super::coupling::Part;
use super::division::{Division, View};
use super::expressions::{Node, apply, largest_size};
use super::{Refusal, TOO_MUCH_WORK};
use crate::model::{Branch, Enabled, Follower, Problem, Successors};
use crate::numeric::product::{FIRST_STATE, PartChain};
use crate::numeric::{FAULT, UNKNOWN};
use crate::stats::Amount;
use crate::work::{Budget, WorkMeter};

/// The work of numbering a state, and that of looking at one event of the model.
const NUMBERING_WORK: f64 = 30.0;
const EVENT_WORK: f64 = 2.0;

/// For each class of a part, the values of its leaves and then its [`last_command`].
pub(super) type Classes = Vec<Vec<f64>>;

/// For a class that has met its goal by a command, the place of that among the part's.
pub(super) fn last_command(class: &[f64]) -> Option<usize> {
    (*class.last()? as usize).checked_sub(1)
}

/// Lists of numbers, by the order in which they were first met.
#[derive(Default)]
pub(super) struct Numbering {
    pub lists: Vec<Vec<f64>>,
    numbers: FxHashMap<Vec<u64>, u32>,
}

impl Numbering {
    pub fn number(&mut self, list: impl Iterator<Item = f64>) -> u32 {
        *self.numbers.entry(list.map(f64::to_bits).collect()).or_insert_with_key(|bits| {
            self.lists.push(bits.iter().copied().map(f64::from_bits).collect());
            self.lists.len() as u32 - 1
        })
    }
}

/// Lets only some of the events happen when their time comes.
struct Only<'e>(&'e [usize]);

impl Follower for Only<'_> {
    fn awaits(&self, event: usize) -> bool {
        self.0.binary_search(&event).is_ok()
    }
}

/// Leaves the draws of one part to another follower. The rest have their likeliest values.
struct OwnDraws<'f> {
    draws: &'f [usize],
    follower: &'f mut dyn Follower,
}

impl Follower for OwnDraws<'_> {
    fn draw(&mut self, command: usize, law: Amount) -> f64 {
        if self.draws.contains(&command) { self.follower.draw(command, law) } else { law.mode() }
    }
}

/// Room that the parts of one division use in turn.
pub(super) struct PartExplorer<'a> {
    problem: &'a Problem,
    division: &'a Division,
    successors: Successors<'a>,
    /// Two of the whole model: the one at hand, and one that it leads to.
    state: Vec<f64>,
    next: Vec<f64>,
    /// Those of the division's expressions.
    values: Vec<f64>,
    /// The states of the part. Last in each is one more than the place of the command that has
    /// frozen it, or else zero.
    met: Numbering,
    work: f64,
}

impl<'a> PartExplorer<'a> {
    pub fn new(problem: &'a Problem, division: &'a Division) -> Self {
        let expressions = &division.expressions;
        PartExplorer {
            problem,
            division,
            successors: Successors::new(problem),
            state: problem.initial.clone(),
            next: problem.initial.clone(),
            values: (0..expressions.nodes.len())
                .map(|id| expressions.value(id).unwrap_or(0.0))
                .collect(),
            met: Numbering::default(),
            work: 0.0,
        }
    }

    /// The chain of one part's first states.
    pub fn explore(
        &mut self,
        place: usize,
        calendar: Calendar<'_>,
        most_states: usize,
        meter: &mut dyn WorkMeter,
        budget: Budget,
    ) -> Result<(PartChain, Classes), Refusal> {
        let (part, view) = (&self.division.parts[place], &self.division.views[place]);
        self.met = Numbering::default();
        let mut chain = PartChain {
            start: self.start(part),
            class_of_state: Vec::new(),
            classes: 0,
            generators: vec![Vec::new(); calendar.regimes.len()],
            resets: vec![Vec::new(); calendar.occasions.len()],
            stages: calendar.stages,
        };
        let (mut classes, mut is_sound) = (Numbering::default(), Vec::new());
        while is_sound.len() < self.met.lists.len().min(most_states) {
            let own = FIRST_STATE + is_sound.len() as u32;
            let kept = &self.met.lists[is_sound.len()];
            let route = kept[part.variables.len()];
            for (&variable, &value) in part.variables.iter().zip(kept) {
                self.state[variable] = value;
                self.next[variable] = value;
            }
            self.evaluate_next(view);
            let leaves = view.leaves.iter().map(|&id| self.values[id]);
            chain.class_of_state.push(classes.number(leaves.chain([route])));
            let has_met_goal = view.goal.is_some_and(|goal| self.values[goal] > 0.0);
            let mut has_rates = true;
            for (generator, regime) in chain.generators.iter_mut().zip(&calendar.regimes) {
                let row = if has_met_goal && regime.freezes {
                    Some(Vec::new())
                } else {
                    self.jumps(place, regime)
                };
                has_rates &= row.is_some();
                generator.push(row.into_iter().flatten().filter(|jump| jump.0 != own).collect());
            }
            for (reset, occasion) in chain.resets.iter_mut().zip(&calendar.occasions) {
                reset.push(if has_met_goal && occasion.freezes {
                    own
                } else {
                    self.after(part, occasion)
                });
            }
            is_sound.push(has_rates);
            meter.spend(std::mem::take(&mut self.work))?;
            if budget.is_spent(meter) {
                return Err(TOO_MUCH_WORK);
            }
        }
        if is_sound.first() != Some(&true) {
            return Err(super::FAULTY);
        }
        let jumps = chain.generators.iter_mut().flatten().flatten().map(|jump| &mut jump.0);
        let jumps = jumps.chain(chain.start.iter_mut().map(|first| &mut first.0));
        for to in jumps.chain(chain.resets.iter_mut().flatten()).filter(|to| **to >= FIRST_STATE) {
            match is_sound.get((*to - FIRST_STATE) as usize) {
                Some(true) => {}
                Some(false) => *to = FAULT,
                None => *to = UNKNOWN,
            }
        }
        chain.classes = classes.lists.len();
        Ok((chain, classes.lists))
    }

    /// The nodes that a part starts at, each with its chance. The whole model is left in one such state.
    fn start(&mut self, part: &Part) -> Vec<(u32, f64)> {
        let problem = self.problem;
        self.next.copy_from_slice(&problem.initial);
        let mut start = Vec::new();
        if let Some(schedule) = problem.definition.schedule().filter(|own| own.starts_at_random) {
            let (branches, tries) = problem.branches(true, |follower| {
                let (mut state, follower) =
                    (problem.initial.clone(), &mut OwnDraws { draws: &part.draws, follower });
                problem.run_events_at(schedule, &mut state, 0.0, follower).map(|_| state)
            });
            self.work += (self.firing_work() + problem.scalar_cost()) * tries as f64;
            for Branch { chance, outcome } in branches {
                let node = outcome.map_or(UNKNOWN, |own| {
                    own.map_or(FAULT, |state| {
                        self.next = state;
                        self.next_node(part, None)
                    })
                });
                start.push((node, chance));
            }
        } else {
            start.push((self.next_node(part, None), 1.0));
        }
        self.state.copy_from_slice(&self.next);
        start
    }

    fn evaluate_next(&mut self, view: &View) {
        for &id in &view.nodes {
            self.values[id] = match self.division.expressions.nodes[id] {
                Node::Variable(variable) => self.next[variable],
                Node::Apply(operation, operands) => {
                    apply(operation, operands.map(|own| self.values[own]))
                }
                Node::Constant(_) | Node::Opaque(_) => self.values[id],
            };
        }
        self.work += NUMBERING_WORK + view.nodes.len() as f64;
    }

    /// There are none if the state is not sound.
    fn jumps(&mut self, place: usize, regime: &Regime<'_>) -> Option<Vec<(u32, f64)>> {
        let problem = self.problem;
        let (part, view) = (&self.division.parts[place], &self.division.views[place]);
        if let Some(schedule) = problem.definition.schedule().filter(|own| own.clocked) {
            self.state[schedule.now()] = regime.start;
            self.state[schedule.terms()..].copy_from_slice(regime.terms);
        }
        self.work += problem.scalar_cost();
        self.successors.enter(&self.state).ok()?;
        let mut jumps = Vec::new();
        for index in 0..self.successors.enabled().len() {
            let Enabled { command, rate } = self.successors.enabled()[index];
            // A hidden command stands for the part of a rate that depends on the very moment.
            if command >= problem.definition.shown_commands().len() {
                return None;
            }
            let Ok(own) = part.commands.binary_search(&command) else { continue };
            self.work += self.firing_work();
            let Some(next) = self.successors.after(command) else {
                jumps.push((FAULT, rate));
                continue;
            };
            part.variables.iter().for_each(|&variable| self.next[variable] = next[variable]);
            let freezes = view.goal.filter(|_| regime.freezes).is_some_and(|goal| {
                self.evaluate_next(view);
                self.values[goal] > 0.0
            });
            jumps.push((self.next_node(part, freezes.then_some(own)), rate));
        }
        Some(jumps)
    }

    /// Where the events of an occasion take the state.
    fn after(&mut self, part: &Part, occasion: &Occasion) -> u32 {
        self.work += self.firing_work() * (1 + occasion.events.len()) as f64;
        self.next.copy_from_slice(&self.state);
        let outcome = self.problem.definition.schedule().map_or(Ok(false), |schedule| {
            let follower = &mut Only(&occasion.events);
            self.problem.run_events_at(schedule, &mut self.next, occasion.time, follower)
        });
        outcome.map_or(FAULT, |_| self.next_node(part, None))
    }

    /// The node of the part in the next state, in which one of its commands may have frozen it.
    fn next_node(&mut self, part: &Part, last_command: Option<usize>) -> u32 {
        if part.variables.iter().any(|&own| self.next[own].abs() > largest_size(self.problem, own))
        {
            return UNKNOWN;
        }
        let route = last_command.map_or(0.0, |place| (place + 1) as f64);
        let values = part.variables.iter().map(|&variable| self.next[variable]);
        FIRST_STATE + self.met.number(values.chain([route]))
    }

    fn firing_work(&self) -> f64 {
        let events = self.problem.definition.schedule().map_or(0, |own| own.events.len());
        NUMBERING_WORK + EVENT_WORK * events as f64
    }
}
