//! A random question about a random model, and its exact answer.

use std::collections::HashMap;

use super::super::oracle::{Big, Budget, Chain, Progress, point_mass};
use super::super::random::Draw;
use super::model::{MOMENT, Model};
use super::term::{Place, State, Term, Terms};

pub struct Question {
    pub text: String,
    pub exact: f64,
    /// Whether it is a formula that every path decides within a time.
    pub is_timed_formula: bool,
    /// Whether it is a quantity that every path has within a time.
    pub is_timed_quantity: bool,
}

/// What a path earns.
#[derive(Clone, Copy)]
enum Reward<'a> {
    Of(&'a Term),
    Firings,
}

/// The reachable states.
struct Space<'a> {
    model: &'a Model,
    states: Vec<State>,
    numbers: HashMap<State, usize>,
    budget: Budget,
}

impl Question {
    pub fn draw(draw: &mut Draw, model: &Model) -> Question {
        let time =
            if model.discrete { draw.int(0..=6) as f64 } else { draw.one_of(&[0.25, 1.0, 3.0]) };
        let kind = draw.int(0..=if model.is_clocked() { 5 } else { 11 });
        let terms = &mut Terms { draw, loops: 0 };
        let (goal, safe, amount) = (terms.condition(2), terms.condition(1), terms.amount(1));
        let (c, p, e) = (&goal.text, &safe.text, &amount.text);
        let (never, one) = (Term::new("", |_| 0.0), Term::new("", |_| 1.0));
        let missed = goal.clone().map("", |holds| 1.0 - holds);
        let decided = goal.clone().join(safe.clone(), "", |goal, safe| goal.max(1.0 - safe));

        let space = Space::explore(model);
        let mean =
            |stop: &Term, of: &Term| space.mean(&space.after(time, stop, Reward::Of(of)), of);
        let total = |reward| space.after(time, &never, reward).earned.to_f64();
        let fate = |stop: &Term, of: &Term| {
            let chain = space.chain(stop, Reward::Of(of), false);
            chain.fate(&point_mass(0, chain.len()).law, &space.budget).expect("it has no limit")
        };
        let until = |of: &Term| {
            let fate = fate(&goal, of);
            let is_sure = fate.ends.iter().all(|end| space.holds(&goal, end.state));
            if is_sure { fate.earned.to_f64() } else { f64::INFINITY }
        };
        let (text, exact) = match kind {
            0 => (format!("F[<= {time}]({c})"), mean(&goal, &goal)),
            1 => (format!("G[<= {time}]({c})"), mean(&missed, &goal)),
            2 => (format!("{p} U[<= {time}] {c}"), mean(&decided, &goal)),
            3 => (format!("mean[{time}]({e})"), mean(&never, &amount)),
            4 => (format!("total[<= {time}]({e})"), total(Reward::Of(&amount))),
            5 => (format!("total[<= {time}](2 * fired(first))"), 2.0 * total(Reward::Firings)),
            6 => {
                let ends = fate(&decided, &never).ends;
                let hits = ends.iter().filter(|end| space.holds(&goal, end.state));
                (format!("{p} U {c}"), hits.map(|end| end.chance).sum::<Big>().to_f64())
            }
            7 => (format!("G(F({c}))"), fate(&never, &goal).chance_of_earning_for_ever().to_f64()),
            8 => (format!("X({c})"), space.next(&goal)),
            9 => (format!("long_run({e})"), fate(&never, &amount).long_run().to_f64()),
            10 => (format!("time_to({c})"), until(&one)),
            _ => (format!("total[until {c}]({e})"), until(&amount)),
        };
        Question {
            text,
            exact,
            is_timed_formula: kind <= 2,
            is_timed_quantity: (3..=5).contains(&kind),
        }
    }
}

impl<'a> Space<'a> {
    fn explore(model: &'a Model) -> Space<'a> {
        let (mut states, mut numbers) = (vec![model.initial], HashMap::from([(model.initial, 0)]));
        let mut done = 0;
        while let Some(&state) = states.get(done) {
            let jumps = model.jumps(state, false).into_iter().map(|jump| jump.next);
            for next in jumps.chain([model.after_moment(state)]) {
                numbers.entry(next).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
            }
            done += 1;
        }
        Space { model, states, numbers, budget: Budget::new(f64::INFINITY) }
    }

    fn holds(&self, condition: &Term, state: usize) -> bool {
        condition.holds(Place::at(self.states[state]))
    }

    /// Where `stop` holds, a path stays and earns nothing.
    fn chain(&self, stop: &Term, reward: Reward<'_>, is_late: bool) -> Chain {
        let mut chain = Chain { jumps: Vec::new(), rewards: Vec::new() };
        for (number, &state) in self.states.iter().enumerate() {
            let moves = !self.holds(stop, number);
            let jumps = if moves { self.model.jumps(state, is_late) } else { Vec::new() };
            let unit =
                if self.model.discrete { jumps.iter().map(|own| own.rate).sum() } else { 1.0 };
            let earned: f64 = match reward {
                Reward::Of(term) => f64::from(moves) * term.at(Place::at(state)),
                Reward::Firings => {
                    jumps.iter().filter(|own| own.is_first).map(|own| own.rate / unit).sum()
                }
            };
            chain.rewards.push(earned.into());
            let row = jumps.iter().map(|own| ((own.rate / unit).into(), self.numbers[&own.next]));
            chain.jumps.push(row.collect());
        }
        chain
    }

    fn after(&self, time: f64, stop: &Term, reward: Reward<'_>) -> Progress {
        let pass = |now, length, is_late| {
            let chain = self.chain(stop, reward, is_late);
            let later = match self.model.discrete {
                true => chain.after_steps(now, length, &self.budget),
                false => chain.after_time(now, length, &self.budget),
            };
            later.expect("the budget has no limit")
        };
        let start = point_mass(0, self.states.len());
        if !self.model.is_clocked() || time < MOMENT {
            return pass(start, time, false);
        }
        let before = pass(start, MOMENT, false);
        let mut law = vec![Big::ZERO; self.states.len()];
        for (number, &state) in self.states.iter().enumerate() {
            let next =
                if self.holds(stop, number) { state } else { self.model.after_moment(state) };
            law[self.numbers[&next]] += before.law[number];
        }
        pass(Progress { law, ..before }, time - MOMENT, true)
    }

    fn mean(&self, progress: &Progress, term: &Term) -> f64 {
        let values = self.states.iter().map(|&state| term.at(Place::at(state)).into());
        progress.mean(&values.collect::<Vec<Big>>()).to_f64()
    }

    /// The chance that a condition holds after one step.
    fn next(&self, condition: &Term) -> f64 {
        let jumps = self.model.jumps(self.model.initial, false);
        if jumps.is_empty() {
            return condition.at(Place::at(self.model.initial));
        }
        let hits: f64 = jumps.iter().map(|own| own.rate * condition.at(Place::at(own.next))).sum();
        hits / jumps.iter().map(|own| own.rate).sum::<f64>()
    }
}
