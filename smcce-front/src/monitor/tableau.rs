//! Which obligations can hold together on an infinite path.
//!
//! The tableau's states are the truth values of all obligations at one position. Those from which
//! a fair run starts are the values that some path has. Paths that never settle count too, which
//! is what keeps `G F p && G F !p` alive.

use super::bdd::{Bdd, Bdds, FALSE, Substitution, TRUE, Work};
use super::obligations::{Obligation, Obligations, level};

struct Tableau {
    /// Relates the obligations at a position to those at the next.
    step: Bdd,
    /// Sets that a run visits infinitely often, so that no until is put off for ever.
    fair: Vec<Bdd>,
    /// Moves a function one position on.
    later: Substitution,
}

/// The values that the obligations can take together: exactly those, if no window is involved
/// and the atoms are independent, and otherwise some more.
pub fn feasible(obligations: &Obligations, bdds: &mut Bdds) -> Work {
    let mut tableau = Tableau::of(&obligations.list, bdds)?;
    let mut alive = obligations.invariant;
    loop {
        let before = alive;
        for index in 0..tableau.fair.len() {
            let goal = bdds.and(alive, tableau.fair[index])?;
            alive = tableau.reaching(goal, alive, bdds)?;
        }
        let continues = tableau.predecessors(alive, bdds)?;
        alive = bdds.and(alive, continues)?;
        if alive == before {
            return Ok(alive);
        }
    }
}

impl Tableau {
    fn of(obligations: &[Obligation], bdds: &mut Bdds) -> Work<Self> {
        let mut tableau = Self { step: TRUE, fair: Vec::new(), later: Substitution::new() };
        for index in 0..obligations.len() {
            tableau.later.set(level(index), bdds.variable(level(index) + 1));
        }
        // From the bottom up, so that each rule lands on top of the diagram built so far.
        for (index, &obligation) in obligations.iter().enumerate().rev() {
            let now = bdds.variable(level(index));
            let later = bdds.variable(level(index) + 1);
            let unfolded = match obligation {
                Obligation::Next(p) => bdds.substitute(p, &mut tableau.later)?,
                Obligation::Until { left, right } | Obligation::Open { left, right, .. } => {
                    tableau.fair.push(bdds.choose(now, right, TRUE)?);
                    let deferred = bdds.and(left, later)?;
                    bdds.or(right, deferred)?
                }
                Obligation::Atom { .. } | Obligation::Waiting { .. } | Obligation::Hold { .. } => {
                    continue;
                }
            };
            // A window may close at any moment, so its being false says nothing of the path.
            let is_window = matches!(obligation, Obligation::Open { .. });
            let otherwise = if is_window { TRUE } else { bdds.not(unfolded)? };
            let rule = bdds.choose(now, unfolded, otherwise)?;
            tableau.step = bdds.and(tableau.step, rule)?;
        }
        Ok(tableau)
    }

    fn predecessors(&mut self, set: Bdd, bdds: &mut Bdds) -> Work {
        let later = bdds.substitute(set, &mut self.later)?;
        bdds.and_exists_odd(self.step, later)
    }

    /// The states from which a run reaches `goal` without leaving `within`.
    fn reaching(&mut self, goal: Bdd, within: Bdd, bdds: &mut Bdds) -> Work {
        let mut before = FALSE;
        let mut reached = goal;
        while reached != before && reached != within {
            before = reached;
            let earlier = self.predecessors(reached, bdds)?;
            reached = bdds.choose(earlier, within, reached)?;
        }
        Ok(reached)
    }
}
