//! Random formulas on random paths.

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::super::{Edge, Monitor, Subformula, Temporal, Window, compile};
use super::Store;
use super::paths::{MAX_BOUND, Path, state_after};

const BITS: usize = 3;
const FORMULAS: usize = 500;
const PATHS: usize = 20;

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0.random_range(0..limit)
    }

    fn flip(&mut self) -> bool {
        self.0.random()
    }

    fn signed(&mut self, p: Temporal) -> Temporal {
        if self.flip() { Temporal::not(p) } else { p }
    }

    fn boolean(&mut self, depth: usize, leaf: &dyn Fn(&mut Self) -> Temporal) -> Temporal {
        let p = match if depth == 0 { 0 } else { self.below(4) } {
            0 | 1 => leaf(self),
            2 => Temporal::and(self.boolean(depth - 1, leaf), self.boolean(depth - 1, leaf)),
            _ => Temporal::or(self.boolean(depth - 1, leaf), self.boolean(depth - 1, leaf)),
        };
        self.signed(p)
    }

    fn condition(&mut self) -> Temporal {
        self.boolean(1, &|dice| match dice.below(16) {
            0 => Temporal::Const(true),
            _ => Temporal::Atom(dice.below(BITS)),
        })
    }

    fn operator(&mut self, window: Option<Window>, depth: usize) -> Temporal {
        let p = self.untimed(depth);
        let q = self.untimed(depth);
        match self.below(6) {
            0 => Temporal::eventually(window, p),
            1 => Temporal::always(window, p),
            2 => Temporal::weak_until(p, window, q),
            3 => Temporal::release(p, window, q),
            4 if window.is_none() => Temporal::next(p),
            _ => Temporal::until(p, window, q),
        }
    }

    fn untimed(&mut self, depth: usize) -> Temporal {
        if depth == 0 || self.below(4) == 0 {
            return self.condition();
        }
        self.boolean(1, &|dice| dice.operator(None, depth - 1))
    }

    fn edge(&mut self) -> Option<Edge> {
        let edge = Edge { bound: self.below(MAX_BOUND + 1), strict: self.flip() };
        (self.below(3) > 0).then_some(edge)
    }

    fn window(&mut self, steps: bool) -> Option<Window> {
        Some(Window { steps, from: self.edge(), to: self.edge(), site: 0 })
    }

    fn bounded(&mut self) -> Temporal {
        let steps = self.flip();
        let depth = self.below(2);
        let window = self.window(steps);
        self.operator(window, depth)
    }

    /// `F[w](..)` over a few stretches, spelt with `F` and `&&` or with `G` and `=>`.
    fn held(&mut self) -> Temporal {
        let steps = self.flip();
        let to = Some(Edge { bound: 1 + self.below(2), strict: self.flip() });
        let duration = Some(Window { steps, from: None, to, site: 0 });
        let [p, q, r, s] = [(); 4].map(|()| self.condition());
        let window = self.window(steps);
        let stretch = Temporal::always(duration, q);
        let answer = Temporal::eventually(duration, r);
        match self.below(5) {
            0 => Temporal::eventually(window, stretch),
            1 => Temporal::eventually(window, Temporal::and(p, Temporal::or(s, stretch))),
            2 => Temporal::eventually(window, Temporal::and(stretch, Temporal::not(answer))),
            3 => Temporal::always(window, Temporal::implies(p, answer)),
            _ => Temporal::always(window, Temporal::and(answer, Temporal::implies(stretch, p))),
        }
    }

    fn path(&mut self) -> Path {
        let length = 1 + self.below(5);
        let visits = (0..length).map(|_| (self.below(1 << BITS) as u32, 1 + self.below(2)));
        let visits = visits.collect();
        Path { visits, cycle_from: if self.flip() { length - 1 } else { self.below(length) } }
    }
}

/// A path that settles must get the right verdict, and a cycling one must not get the wrong one.
fn agree(seed: u64, formula: impl Fn(&mut Dice) -> Temporal) {
    let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(seed));
    let mut early = [0; 2];
    for _ in 0..FORMULAS {
        let formula = formula(&mut dice);
        let mut store = Store::default();
        let monitor = compile(&formula, &mut store).expect("the formula has a monitor");
        for _ in 0..PATHS {
            let path = dice.path();
            let verdict = path.verdict(&monitor, dice.below(4), &store);
            if verdict.is_some() || path.settles() {
                let truth = path.satisfies(&formula, 0, &store);
                assert_eq!(verdict, Some(truth), "{formula:?} on {path:?}");
                early[usize::from(truth)] += usize::from(!path.settles());
            }
        }
    }
    assert!(early.iter().all(|&count| count > FORMULAS), "too few early verdicts: {early:?}");
}

#[test]
fn untimed_formulas_agree_with_the_semantics() {
    agree(1, |dice| dice.untimed(2));
}

/// A monitor's syntax as a formula over the conditions behind its bits.
fn formula_of(monitor: &Monitor, index: usize) -> Temporal {
    let operand = |index| formula_of(monitor, index);
    match monitor.syntax[index] {
        Subformula::Constant(value) => Temporal::Const(value),
        Subformula::Atom(bit) => Temporal::Atom(monitor.atoms[bit]),
        Subformula::Not(p) => Temporal::not(operand(p)),
        Subformula::And(p, q) => Temporal::and(operand(p), operand(q)),
        Subformula::Or(p, q) => Temporal::or(operand(p), operand(q)),
        Subformula::Next(p) => Temporal::next(operand(p)),
        Subformula::Until(p, q) => Temporal::until(operand(p), None, operand(q)),
    }
}

#[test]
fn the_syntax_and_the_states_tell_the_truth_on_paths_that_never_settle() {
    let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(7));
    for round in 0..FORMULAS {
        let formula = dice.untimed(1 + round % 2);
        let mut store = Store::default();
        let monitor = compile(&formula, &mut store).expect("the formula has a monitor");
        let syntax = formula_of(&monitor, monitor.syntax.len() - 1);
        for _ in 0..4 {
            // Prefixes that lead to one state must have one verdict on the same continuation.
            let rest = dice.path();
            let mut verdicts = HashMap::new();
            for _ in 0..6 {
                let prefix = dice.path().visits;
                let state = state_after(&monitor, &prefix, &store);
                let cycle_from = prefix.len() + rest.cycle_from;
                let path = Path { visits: [prefix, rest.visits.clone()].concat(), cycle_from };
                let truth = path.satisfies(&formula, 0, &store);
                assert_eq!(path.satisfies(&syntax, 0, &store), truth, "{formula:?} on {path:?}");
                assert_eq!(*verdicts.entry(state).or_insert(truth), truth, "{formula:?}");
            }
        }
    }
}

#[test]
fn deep_untimed_formulas_agree_with_the_semantics() {
    agree(2, |dice| {
        (0..4).fold(dice.condition(), |p, _| match dice.below(4) {
            0 => Temporal::next(p),
            1 => Temporal::until(dice.condition(), None, dice.signed(p)),
            2 => Temporal::weak_until(dice.signed(p), None, dice.condition()),
            _ => Temporal::and(dice.untimed(1), dice.signed(p)),
        })
    });
}

#[test]
fn windows_agree_with_the_semantics() {
    agree(3, |dice| dice.boolean(1, &Dice::bounded));
}

#[test]
fn holds_agree_with_the_semantics() {
    agree(4, |dice| dice.boolean(1, &Dice::held));
}

#[test]
fn mixtures_agree_with_the_semantics() {
    agree(5, |dice| {
        dice.boolean(2, &|dice| match dice.below(4) {
            0 => dice.held(),
            1 => dice.untimed(1),
            _ => dice.bounded(),
        })
    });
}

#[test]
fn weak_until_is_until_or_always() {
    let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(6));
    let store = Store::default();
    for _ in 0..FORMULAS {
        let p = dice.untimed(1);
        let q = dice.untimed(1);
        let path = dice.path();
        let steps = dice.flip();
        let window = Some(Window { steps, from: None, to: dice.edge(), site: 0 });
        let weak = Temporal::weak_until(p.clone(), window, q.clone());
        let spelt =
            Temporal::or(Temporal::until(p.clone(), window, q), Temporal::always(window, p));
        let [weak, spelt] = [weak, spelt].map(|formula| path.satisfies(&formula, 0, &store));
        assert_eq!(weak, spelt, "on {path:?}");
    }
}
