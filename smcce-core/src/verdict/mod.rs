//! From evidence to a verdict. Nothing else says that a result is proved or trusted.
//!
//! A result starts out with no trust. It earns it by passing the checks that its [`Basis`] calls
//! for, and any failed check takes it away.

mod advice;
mod checks;
mod finding;
mod method;
mod record;
mod target;
mod warning;

pub(crate) use advice::{Bound, Situation};
pub(crate) use checks::{Checks, Criterion};
pub(crate) use finding::{Basis, Course, Finding, Operand, PathCounts, WIDE_CHANCE};
pub use method::Method;
pub use record::{CheckOutcome, CheckRecord};
pub(crate) use target::{Precision, Target};
pub use warning::Warning;

use crate::numeric::Bounds;

/// How far a result can be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Trust {
    proved: bool,
    trusted: bool,
}

/// The checks that do not share the blind spots of a tilt's paths.
const SECOND_OPINIONS: [Criterion; 6] = [
    Criterion::Bounds,
    Criterion::Cells,
    Criterion::Ensemble,
    Criterion::RareCommands,
    Criterion::SecondRun,
    Criterion::Splitting,
];

/// What split paths must pass, and what their rate over a long time must too.
const OF_TREES: [Criterion; 3] =
    [Criterion::Weights, Criterion::Coordinate, Criterion::RareCommands];
const OF_LONG_TREES: [Criterion; 3] =
    [Criterion::WarmUp, Criterion::FarStates, Criterion::RareCauses];

impl Trust {
    /// The verdict on a finding. `are_enough` says whether bounds answer what was asked: for an
    /// estimate, whether they are within its precision.
    pub(crate) fn of(
        finding: &Finding,
        bounds: Bounds,
        are_enough: impl Fn(Bounds) -> bool,
    ) -> Trust {
        let passed = |criterion| finding.checks.passed(criterion);
        let earned = match finding.basis {
            Basis::Nothing => false,
            Basis::Bounds => finding.interval == bounds.interval(),
            Basis::Truncation => passed(Criterion::Convergence),
            Basis::Cells => passed(Criterion::Lumping) && passed(Criterion::Convergence),
            Basis::DeadEnd => passed(Criterion::FarStates),
            // Their interval is exact whatever they did not meet.
            Basis::PlainPaths => passed(Criterion::DecidedPaths),
            Basis::WeightedPaths => {
                passed(Criterion::Weights) && SECOND_OPINIONS.into_iter().any(passed)
            }
            Basis::Payoffs => passed(Criterion::Parts) && passed(Criterion::RareCauses),
            Basis::LongPayoffs => [Criterion::Parts, Criterion::RareCauses, Criterion::FarStates]
                .into_iter()
                .all(passed),
            Basis::Arithmetic => passed(Criterion::Parts),
            Basis::SplitPaths => OF_TREES.into_iter().all(passed),
            Basis::LongSplitPaths => OF_TREES.into_iter().chain(OF_LONG_TREES).all(passed),
        };
        let trusted = earned && !finding.value.is_nan() && !finding.checks.any_failed();
        Trust { proved: trusted && finding.basis == Basis::Bounds && are_enough(bounds), trusted }
    }

    pub(crate) fn proved(self) -> bool {
        self.proved
    }

    pub(crate) fn trusted(self) -> bool {
        self.trusted
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::{Interval, Wide};

    const BASES: [Basis; 12] = [
        Basis::Arithmetic,
        Basis::Nothing,
        Basis::Bounds,
        Basis::Truncation,
        Basis::Cells,
        Basis::DeadEnd,
        Basis::PlainPaths,
        Basis::WeightedPaths,
        Basis::Payoffs,
        Basis::LongPayoffs,
        Basis::SplitPaths,
        Basis::LongSplitPaths,
    ];

    fn judge(basis: Basis, record: impl Fn(&mut Checks)) -> Trust {
        let mut finding = Finding::new(basis, Wide::ONE, Interval::point(Wide::ONE));
        record(&mut finding.checks);
        Trust::of(&finding, Bounds::unknown(), |_| true)
    }

    #[test]
    fn nothing_is_trusted_by_default() {
        for basis in BASES {
            assert_eq!(judge(basis, |_| {}), Trust { proved: false, trusted: false }, "{basis:?}");
        }
    }

    #[test]
    fn weights_need_a_second_opinion_that_could_tell() {
        let weights = |checks: &mut Checks| checks.pass(Criterion::Weights, "");
        let blind = |checks: &mut Checks| {
            weights(checks);
            checks.skip(Criterion::Ensemble, "");
        };
        assert!(!judge(Basis::WeightedPaths, blind).trusted());
        let confirmed = |checks: &mut Checks| {
            weights(checks);
            checks.pass(Criterion::Ensemble, "");
        };
        assert_eq!(judge(Basis::WeightedPaths, confirmed), Trust { proved: false, trusted: true });
        let refuted = |checks: &mut Checks| {
            confirmed(checks);
            checks.fail(Criterion::Bounds, Warning::Refuted);
        };
        assert!(!judge(Basis::WeightedPaths, refuted).trusted());
    }
}
