//! The checks that a result has been through.

use super::{CheckOutcome, CheckRecord, Warning};

/// What a result can be checked for. `docs/method.md` describes each under its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Criterion {
    /// It lies within certain bounds that are near enough to tell.
    Bounds,
    /// Paths agree with a proof.
    ConfirmingPaths,
    /// A chain that was cut off no longer moves, and next to nothing meets its frontier.
    Convergence,
    /// All the states of a cell that were compared had the same flows.
    Lumping,
    /// Paths that the step limit cut off do not matter, and some path hit if one had to.
    DecidedPaths,
    /// The weights are even enough for a normal interval.
    Weights,
    /// No other tilt found more probability.
    RivalTilts,
    /// It agrees with the solution of a chain that lost nothing.
    Cells,
    /// A weighted ensemble, which uses no tilt, found no more.
    Ensemble,
    /// Tables left out no command that could reach the goal alone.
    Routes,
    /// The commands that the tilt starves add nothing when they are forced.
    RareCommands,
    /// An independent run of `auto` agrees.
    SecondRun,
    /// Splitting, which uses no tilt, agrees.
    Splitting,
    /// No far state is much nearer the goal than the coordinate of splitting says.
    Coordinate,
    /// The rate that split paths show no longer changes with time.
    WarmUp,
    /// Every part of a quantity is trusted.
    Parts,
    /// What seldom fires has no large effect on a reward, or that effect was added.
    RareCauses,
    /// Paths from far states behave as those from the start do.
    FarStates,
    /// The value can be held in a float.
    Range,
}

impl Criterion {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Criterion::Bounds => "bounds",
            Criterion::ConfirmingPaths => "confirming paths",
            Criterion::Convergence => "convergence",
            Criterion::Lumping => "lumping",
            Criterion::DecidedPaths => "decided paths",
            Criterion::Weights => "weights",
            Criterion::RivalTilts => "rival tilts",
            Criterion::Cells => "solved chain",
            Criterion::Ensemble => "ensemble",
            Criterion::Routes => "routes",
            Criterion::RareCommands => "rare commands",
            Criterion::SecondRun => "second run",
            Criterion::Splitting => "splitting",
            Criterion::Coordinate => "coordinate",
            Criterion::WarmUp => "warm-up",
            Criterion::Parts => "parts",
            Criterion::RareCauses => "rare causes",
            Criterion::FarStates => "far states",
            Criterion::Range => "range",
        }
    }
}

#[derive(Clone, Debug)]
enum Outcome {
    Passed(String),
    Skipped(String),
    Failed(Vec<Warning>),
}

/// One outcome for each criterion that applies. A failure stands, whatever is recorded later, and
/// a pass stands against a skip.
#[derive(Clone, Debug, Default)]
pub(crate) struct Checks(Vec<(Criterion, Outcome)>);

impl Checks {
    /// Records a check that could have failed, and did not.
    pub(crate) fn pass(&mut self, criterion: Criterion, found: impl Into<String>) {
        self.record(criterion, Outcome::Passed(found.into()));
    }

    /// Records one that did not run, or saw too little to tell.
    pub(crate) fn skip(&mut self, criterion: Criterion, why: impl Into<String>) {
        self.record(criterion, Outcome::Skipped(why.into()));
    }

    pub(crate) fn fail(&mut self, criterion: Criterion, warning: Warning) {
        self.record(criterion, Outcome::Failed(vec![warning]));
    }

    /// Takes over the checks of a part of a quantity. Its bounds and its solved chain say nothing
    /// for the whole, unless they fail it.
    pub(crate) fn extend_with_part(&mut self, part: &Checks) {
        for (criterion, outcome) in &part.0 {
            let is_own = matches!(criterion, Criterion::Bounds | Criterion::Cells);
            if !is_own || matches!(outcome, Outcome::Failed(_)) {
                self.record(*criterion, outcome.clone());
            }
        }
    }

    fn record(&mut self, criterion: Criterion, outcome: Outcome) {
        let Some((_, known)) = self.0.iter_mut().find(|(own, _)| *own == criterion) else {
            return self.0.push((criterion, outcome));
        };
        match (&mut *known, outcome) {
            (Outcome::Failed(earlier), Outcome::Failed(later)) => earlier.extend(later),
            (Outcome::Failed(_), _) | (Outcome::Passed(_), Outcome::Skipped(_)) => {}
            (_, outcome) => *known = outcome,
        }
    }

    pub(crate) fn passed(&self, criterion: Criterion) -> bool {
        self.0
            .iter()
            .any(|(own, outcome)| *own == criterion && matches!(outcome, Outcome::Passed(_)))
    }

    pub(crate) fn any_failed(&self) -> bool {
        self.warnings().next().is_some()
    }

    /// Those of the checks that failed.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = &Warning> {
        self.0.iter().flat_map(|(_, outcome)| match outcome {
            Outcome::Failed(warnings) => &warnings[..],
            _ => &[],
        })
    }

    /// For the user. `show` words a warning.
    pub(crate) fn records(&self, show: impl Fn(&Warning) -> String) -> Vec<CheckRecord> {
        let record = |(criterion, outcome): &(Criterion, Outcome)| {
            let (outcome, detail) = match outcome {
                Outcome::Passed(found) => (CheckOutcome::Passed, found.clone()),
                Outcome::Skipped(why) => (CheckOutcome::Skipped, why.clone()),
                Outcome::Failed(warnings) => (CheckOutcome::Failed, show(&warnings[0])),
            };
            CheckRecord { name: criterion.name(), outcome, detail }
        };
        self.0.iter().map(record).collect()
    }
}
