//! From the yields of some trees to a value, and what they themselves say against it.

use super::Sought;
use super::forest::Forest;
use super::yields::{Smooth, Sum, WARM_UP, WINDOW, Yields};
use crate::estimate::finding_of;
use crate::explore::FarStates;
use crate::model::{Problem, Quantity};
use crate::numeric::Wide;
use crate::verdict::{Basis, Checks, Criterion, Finding, Target, Warning};

/// The standard errors by which two periods may differ by chance.
const DRIFT: f64 = 4.0;
/// A reward that is this many times the largest that was seen could matter though no tree earned it.
const OUTSIZED: f64 = 100.0;

/// The weights that are checked are the trees' whole yields, as those are independent.
pub(super) fn finding_of_forest(
    forest: &Forest,
    sought: Sought<'_>,
    target: Target,
    max_steps: u64,
) -> Finding {
    let yields = &forest.yields;
    let mut finding = finding_of(&yields.tally, target.confidence, max_steps);
    finding.basis = Basis::SplitPaths;
    finding.routes.clear();
    if forest.has_overrun {
        finding.checks.fail(Criterion::Coordinate, Warning::BlindCoordinate);
    }
    if !sought.is_quantity() {
        return finding;
    }
    let Finding { mut counts, mut checks, .. } = finding;
    if counts.undecided > 0 {
        // A path that was cut off might have earned any amount.
        checks.fail(Criterion::DecidedPaths, Warning::undecided(counts.undecided, max_steps));
    }
    let value = if sought.is_long_run() { yields.rate(WINDOW) } else { total_until_hit(yields) };
    let relative_error = yields.error(value, value.value);
    counts.relative_variance = relative_error * relative_error * yields.trees();
    let (value, error) = (Wide::from(value.value), Wide::from(value.value.abs() * relative_error));
    let normal = Finding::normal(Basis::LongSplitPaths, value, error, target.confidence);
    Finding { counts, checks, ..if counts.hits > 0 { normal } else { Finding::nothing() } }
}

/// Once paths have settled, the goal comes at a constant rate. So those that outlast the warm-up earn
/// as much for each hit as the window shows.
fn total_until_hit(yields: &Yields) -> Smooth {
    let survivors = Smooth::constant(1.0) - yields.mean(Sum::Hits, WARM_UP);
    let per_hit = yields.mean(Sum::Earned, WINDOW) / yields.mean(Sum::Hits, WINDOW);
    yields.mean(Sum::Earned, WARM_UP) + survivors * per_hit
}

/// Whether the rate of the rare sum differs between the halves of the window, or between the window
/// and the second half of the warm-up. The error of a period that yields too little is too small, so
/// this errs toward a longer warm-up.
pub(super) fn is_drifting(yields: &Yields) -> bool {
    let window = yields.rate(WINDOW);
    let middle = WINDOW.start + 1;
    let halves = yields.rate(WINDOW.start..middle) - yields.rate(middle..WINDOW.end);
    let early = yields.rate(WARM_UP.end - 1..WARM_UP.end) - window;
    // A short period's own error is too small when it has missed the large yields, so the window's counts too.
    let usual = yields.error(window, window.value);
    let differs = |gap: Smooth, times: f64| {
        (gap.value / window.value).abs()
            > DRIFT * yields.error(gap, window.value).max(times * usual)
    };
    // Were the periods independent, these gaps would have twice and three times the window's error.
    differs(halves, 2.0) || differs(early, 3.0)
}

/// The thresholds lead to where anything is earned, and not to where the reward is far larger.
pub(super) fn check_rewards(
    problem: &Problem,
    quantity: &Quantity,
    forest: &Forest,
    far: &FarStates,
    checks: &mut Checks,
) {
    let size = |state: &[f64]| problem.reward(state).map_or(0.0, f64::abs);
    let seen = forest.sites.iter().map(|site| size(&site.checkpoint.state)).fold(0.0, f64::max);
    let bound = |ends: &[usize; 2]| {
        ends.iter().map(|&end| problem.constants[end].abs()).fold(0.0, f64::max)
    };
    let bounds = || quantity.terms.iter().map(bound).filter(|own| own.is_normal());
    // A reward that is earned for an instant may be at no site.
    let usual = if seen > 0.0 { seen } else { bounds().fold(f64::INFINITY, f64::min) };
    if let Some(leap) = far.leaps.iter().find(|leap| size(&leap.after) > OUTSIZED * usual) {
        let command = problem.definition.cause(leap.command).to_owned();
        checks.fail(Criterion::RareCauses, Warning::RareCommand { command });
    } else if quantity.terms.len() > 1 && bounds().any(|own| own > OUTSIZED * usual) {
        checks.fail(Criterion::RareCauses, Warning::NothingEarned);
    } else if usual.is_finite() {
        checks.pass(Criterion::RareCauses, "no reward is far larger than those that were earned");
    } else {
        checks.skip(Criterion::RareCauses, "too little was seen of the reward");
    }
}
