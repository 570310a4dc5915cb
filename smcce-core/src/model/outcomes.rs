//! Every way in which the draws of one jump can turn out, each with its chance.

use super::{Follower, Problem};
use crate::stats::{Amount, Outcomes};

/// The most ways that are listed for one jump.
const MOST_BRANCHES: usize = 4096;
/// The decimal digits of the least chance that is listed. A law with a last value is listed in full
/// where a float can hold that, so that its chain is complete.
const BOUNDED_DIGITS: f64 = 250.0;
const UNBOUNDED_DIGITS: f64 = 60.0;
/// While the ways are too many, those digits are halved, this often at most.
const MOST_HALVINGS: i32 = 4;

/// One such way.
#[derive(Clone, Debug)]
pub(crate) struct Branch<T> {
    pub chance: f64,
    /// None for all the ways that are too unlikely, or too many, to be listed.
    pub outcome: Option<T>,
}

/// The outcomes of one draw, and which of them is being followed.
struct Fork {
    outcomes: Outcomes,
    chosen: usize,
}

/// It makes the choices that it has, and the first one past those.
struct Script<'p> {
    problem: &'p Problem,
    /// The share of the digits that are listed.
    depth: f64,
    forks: Vec<Fork>,
    made: usize,
    chance: f64,
    unlisted: f64,
    has_too_many: bool,
    checks_all: bool,
}

impl Follower for Script<'_> {
    fn draw(&mut self, _: usize, law: Amount) -> f64 {
        if self.made == self.forks.len() {
            let digits =
                self.depth * if law.is_bounded() { BOUNDED_DIGITS } else { UNBOUNDED_DIGITS };
            let Some(outcomes) = law.outcomes(libm::exp10(-digits) / self.chance, MOST_BRANCHES)
            else {
                self.has_too_many = true;
                return law.mode();
            };
            if outcomes.rest > 0.0 {
                self.unlisted += (self.chance * outcomes.rest).max(f64::MIN_POSITIVE);
            }
            self.forks.push(Fork { outcomes, chosen: 0 });
        }
        let Fork { outcomes, chosen } = &self.forks[self.made];
        let (value, chance) = outcomes.values[*chosen];
        self.made += 1;
        self.chance *= chance;
        value
    }

    fn checks(&self, variable: usize) -> bool {
        self.checks_all || self.problem.relevance.has_variable(variable)
    }
}

impl Problem {
    /// Runs something that may draw, once for each way in which it can turn out. Gives those ways,
    /// and the number of runs that it took. `checks_all` is false where variables are sliced away.
    pub(crate) fn branches<T>(
        &self,
        checks_all: bool,
        mut run: impl FnMut(&mut dyn Follower) -> T,
    ) -> (Vec<Branch<T>>, usize) {
        let mut runs = 0;
        for halvings in 0..=MOST_HALVINGS {
            let depth = 0.5_f64.powi(halvings);
            let mut script = Script {
                problem: self,
                depth,
                forks: Vec::new(),
                made: 0,
                chance: 1.0,
                unlisted: 0.0,
                has_too_many: false,
                checks_all,
            };
            let mut branches = Vec::new();
            while !script.has_too_many && branches.len() < MOST_BRANCHES {
                (script.made, script.chance) = (0, 1.0);
                let outcome = Some(run(&mut script));
                branches.push(Branch { chance: script.chance, outcome });
                while script
                    .forks
                    .pop_if(|fork| fork.chosen + 1 == fork.outcomes.values.len())
                    .is_some()
                {}
                match script.forks.last_mut() {
                    _ if script.has_too_many => {}
                    Some(fork) => fork.chosen += 1,
                    None => {
                        runs += branches.len();
                        branches.extend(
                            (script.unlisted > 0.0)
                                .then_some(Branch { chance: script.unlisted, outcome: None }),
                        );
                        return (branches, runs);
                    }
                }
            }
            runs += MOST_BRANCHES;
        }
        (vec![Branch { chance: 1.0, outcome: None }], runs)
    }
}
