//! The reachable states of a family's model, and its chain under the clock.

use std::collections::HashMap;

use super::super::oracle::{Big, Budget, Chain, Fate, Progress, Schedule, point_mass};
use super::super::solver::when;
use super::family::{Command, Family, Jump, Labels, Time};

/// The multiplications that take as long as laying out one state of a chain.
const LAYOUT_COST: f64 = 60.0;

/// The states in breadth-first order from the initial one.
pub struct Space {
    pub labels: Vec<Labels>,
    /// Each jump with the number of its next state. In discrete time its rate is its chance.
    jumps: Vec<Vec<(Jump, usize)>>,
    after_event: Vec<usize>,
    discrete: bool,
    pub schedule: Option<Schedule>,
}

impl Space {
    pub fn explore<M: Family>(model: &M) -> Space {
        let discrete = M::TIME == Time::Discrete;
        let mut states = vec![model.initial()];
        let mut numbers = HashMap::from([(model.initial(), 0)]);
        let (mut rows, mut after_event) = (Vec::new(), Vec::new());
        while let Some(&state) = states.get(rows.len()) {
            let mut number = |next| {
                *numbers.entry(next).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                })
            };
            let jumps = model.jumps(state);
            let unit: f64 = if discrete { jumps.iter().map(|jump| jump.rate).sum() } else { 1.0 };
            let enabled = jumps.into_iter().filter(|jump| jump.rate > 0.0);
            let row =
                enabled.map(|jump| (Jump { rate: jump.rate / unit, ..jump }, number(jump.next)));
            rows.push(row.collect());
            after_event.push(number(model.after_event(state)));
        }
        let labels = states.into_iter().map(|state| model.labels(state)).collect();
        Space { labels, jumps: rows, after_event, discrete, schedule: model.schedule() }
    }

    pub fn start(&self) -> Progress {
        point_mass(0, self.labels.len())
    }
}

/// What a path earns. It is never negative.
#[derive(Clone, Copy)]
pub enum Term<'a> {
    State(&'a dyn Fn(Labels) -> f64),
    Firings(Command),
}

/// The paths of a space, which earn a term until they are `stopped`, and then stay for good.
#[derive(Clone, Copy)]
pub struct Paths<'a> {
    pub space: &'a Space,
    pub term: Term<'a>,
    pub stopped: fn(Labels) -> bool,
    /// Those of the pieces of a smooth pace.
    pub halvings: u32,
    pub budget: &'a Budget,
}

impl Paths<'_> {
    /// The chain while the pace is constant.
    pub fn chain(&self, pace: f64) -> Chain {
        let mut chain = Chain { jumps: Vec::new(), rewards: Vec::new() };
        for (&labels, row) in self.space.labels.iter().zip(&self.space.jumps) {
            let rate = |jump: &Jump| if jump.paced { pace * jump.rate } else { jump.rate };
            let moves = !(self.stopped)(labels);
            let enabled = row.iter().filter(|(jump, _)| moves && rate(jump) > 0.0);
            let reward = match self.term {
                Term::State(value) => when(moves, value(labels)),
                Term::Firings(command) => {
                    let counted = enabled.clone().filter(|(jump, _)| jump.command == command);
                    counted.map(|(jump, _)| rate(jump)).sum()
                }
            };
            chain.rewards.push(reward.into());
            chain.jumps.push(enabled.map(|(jump, next)| (rate(jump).into(), *next)).collect());
        }
        chain
    }

    /// Goes on from one time to a later one, whose event counts.
    pub fn advance(&self, mut now: Progress, from: f64, to: f64) -> Option<Progress> {
        let Some(schedule) = &self.space.schedule else {
            return match self.space.discrete {
                true => self.chain(1.0).after_steps(now, to - from, self.budget),
                false => self.chain(1.0).after_time(now, to - from, self.budget),
            };
        };
        for piece in schedule.pieces(from, to, self.halvings) {
            self.budget.spend(LAYOUT_COST * now.law.len() as f64)?;
            now = self.chain(piece.pace).after_time(now, piece.length, self.budget)?;
            if piece.ends_with_event {
                now.law = self.after_event(&now.law);
            }
        }
        Some(now)
    }

    fn after_event(&self, law: &[Big]) -> Vec<Big> {
        let mut after = vec![Big::ZERO; law.len()];
        for (state, &mass) in law.iter().enumerate() {
            let stays = (self.stopped)(self.space.labels[state]);
            after[if stays { state } else { self.space.after_event[state] }] += mass;
        }
        after
    }

    /// What becomes of a path in unlimited time.
    pub fn fate(&self) -> Option<Fate> {
        let start = self.space.start();
        match &self.space.schedule {
            None => self.chain(1.0).fate(&start.law, self.budget),
            Some(Schedule { period: Some(period), .. }) => {
                self.chain_of_periods(*period)?.fate(&start.law, self.budget)
            }
            Some(schedule) => {
                let then = self.advance(start, 0.0, schedule.end())?;
                let last_pace = (schedule.pace)(2.0 * schedule.end());
                let fate = self.chain(last_pace).fate(&then.law, self.budget)?;
                Some(Fate { earned: then.earned + fate.earned, ..fate })
            }
        }
    }

    /// The chain that makes one jump for each period, and earns as much between two.
    fn chain_of_periods(&self, period: f64) -> Option<Chain> {
        let count = self.space.labels.len();
        let mut chain = Chain { jumps: Vec::new(), rewards: Vec::new() };
        for state in 0..count {
            let Progress { law, earned } = self.advance(point_mass(state, count), 0.0, period)?;
            chain.jumps.push(law.into_iter().zip(0..).filter(|jump| !jump.0.is_zero()).collect());
            chain.rewards.push(earned);
        }
        Some(chain)
    }
}
