//! Problems that tempt a checker into a false proof or a confident wrong number.

mod clocked;
mod hidden;
mod parts;
mod rounding;
mod unseen;

pub use clocked::{Courier, Fleet};
pub use hidden::{Audition, Failover, Ferry, Ledger, Orchard, Spark};
pub use parts::{Grid, Station};
pub use rounding::{Ballot, Hangar, Lamp, Ridge, Silo};

use super::Case;

/// A case whose result may never be trusted and wrong.
pub struct Pitfall {
    pub case: Case,
    /// Whether, with default settings, an untrusted result is a failure too.
    pub must_be_trusted: bool,
}

impl Pitfall {
    fn to_answer(case: Case) -> Pitfall {
        Pitfall { case, must_be_trusted: true }
    }

    fn to_answer_or_doubt(case: Case) -> Pitfall {
        Pitfall { case, must_be_trusted: false }
    }
}

/// Every pitfall, with default settings. A name starts with that of its model.
pub fn pitfalls() -> Vec<Pitfall> {
    let groups = [
        rounding::pitfalls(),
        hidden::pitfalls(),
        parts::pitfalls(),
        clocked::pitfalls(),
        unseen::pitfalls(),
    ];
    groups.into_iter().flatten().collect()
}

/// For each number of parts, the sum over such sets of the product of each part's weight: its
/// first if it is left out, and its second if it is in. For chances, this is the law of the count.
fn weights_by_count(parts: impl Iterator<Item = [f64; 2]>) -> Vec<f64> {
    parts.fold(vec![1.0], |weights, [left_out, included]| {
        let mut next = vec![0.0; weights.len() + 1];
        for (count, weight) in weights.into_iter().enumerate() {
            next[count] += weight * left_out;
            next[count + 1] += weight * included;
        }
        next
    })
}

/// The chance that at least `least` of some independent events happen.
fn at_least(least: i64, chances: impl Iterator<Item = f64>) -> f64 {
    let law = weights_by_count(chances.map(|chance| [1.0 - chance, chance]));
    law[least as usize..].iter().sum()
}
