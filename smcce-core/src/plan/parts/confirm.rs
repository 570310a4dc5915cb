//! Plain paths try what the parts have proved against the simulator, and supply its witnesses.
//!
//! Parts leave no guide. So the paths can only show that a rare event is not common.

use crate::budgets::{FEW_PATHS, PILOT_PATHS};
use crate::plan::Strategy;
use crate::plan::exploration::COMMON;
use crate::plan::proof::{confirming_paths, find_paths_that_hit};
use crate::tilt::Grid;
use crate::verdict::{Criterion, Warning};

/// The chance that the paths refute a true proof is below twice this.
const FALSE_ALARM: f64 = 1e-10;
/// With fewer hits expected, the paths could hardly show the value to be too large.
const LEAST_HITS: f64 = 25.0;

pub(in crate::plan) const CONFIRM: Strategy = Strategy {
    name: "confirm",
    applies: |run| run.rewarded.is_none() && run.exploration.is_of_parts,
    attempt: |run| {
        let (interval, criterion) = (run.finding.interval, Criterion::ConfirmingPaths);
        run.finding.checks.skip(criterion, "too few of them would hit to tell");
        let paths = if interval.high < COMMON.into() { FEW_PATHS } else { PILOT_PATHS };
        let tally = confirming_paths(run, &Grid::default(), paths)?;
        let (paths, hits) = (tally.paths, tally.hits.count);
        let finding = &mut run.finding;
        let said = format!("{hits} of {paths} paths hit");
        let share = hits as f64 / paths as f64;
        let nearest = interval.clamp(share.into()).float();
        if tally.undecided.count > 0 || paths == 0 {
            finding.checks.skip(criterion, "they did not finish");
        } else if paths as f64 * divergence(share, nearest) > -libm::log(FALSE_ALARM) {
            finding.checks.fail(criterion, Warning::Refuted);
        } else if paths as f64 * nearest >= LEAST_HITS {
            finding.checks.pass(criterion, said.clone());
        }
        if hits == 0 && !interval.high.is_zero() {
            find_paths_that_hit(run)?;
        }
        Ok(said)
    },
};

/// That of Kullback and Leibler. By Chernoff's bound, `n` paths that hit with a chance give a share
/// this far to one side of it with a probability of at most `exp(-n divergence)`.
fn divergence(share: f64, chance: f64) -> f64 {
    let term = |seen: f64, due: f64| if seen == 0.0 { 0.0 } else { seen * libm::log(seen / due) };
    term(share, chance) + term(1.0 - share, 1.0 - chance)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_divergence_gives_the_chance_of_no_hits_and_of_no_misses() {
        assert!((libm::exp(-10.0 * divergence(0.0, 0.5)) * 1024.0 - 1.0).abs() < 1e-12);
        assert!((libm::exp(-3.0 * divergence(1.0, 0.1)) * 1000.0 - 1.0).abs() < 1e-12);
        assert_eq!((divergence(0.0, 0.0), divergence(0.1, 0.0)), (0.0, f64::INFINITY));
    }
}
