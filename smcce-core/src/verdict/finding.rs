//! The one result type: a value with its interval, and the evidence for it.

use super::{Checks, Criterion, Target, Warning};
use crate::lanes::Stream;
use crate::numeric::{Bounds, Interval, Wide, mapped};
use crate::stats::normal_quantile;
use crate::tilt::Proposal;

/// The standard errors by which an estimate may miss a bound, or fall short of another, by chance.
const CHANCE: f64 = 3.3;
/// The same where a false alarm is the greater fear, as when many comparisons are made.
pub(crate) const WIDE_CHANCE: f64 = 4.5;

/// What a value rests on, which decides the checks that it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    /// There is no estimate.
    Nothing,
    /// Its interval is the certain bounds.
    Bounds,
    /// The solution of the likeliest states alone.
    Truncation,
    /// The solution of a chain of cells.
    Cells,
    /// A state that can be reached lasts for ever short of the goal, so a total is infinite.
    DeadEnd,
    /// The share of plain paths that hit.
    PlainPaths,
    /// The mean weight of tilted paths.
    WeightedPaths,
    /// What paths earn within a finite time.
    Payoffs,
    /// What they earn in cycles, until a goal, or once they have settled.
    LongPayoffs,
    /// The mean yield of independent trees of split paths.
    SplitPaths,
    /// Its rate once they have settled, for a long run or a total until a goal.
    LongSplitPaths,
    /// Other results, not all of which are bounds.
    Arithmetic,
}

impl Basis {
    /// Whether more digits take more paths, and not only a finer solution.
    pub(crate) fn is_sampled(self) -> bool {
        !matches!(self, Basis::Bounds | Basis::Truncation | Basis::Cells | Basis::DeadEnd)
    }
}

/// The paths behind a value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PathCounts {
    pub paths: u64,
    pub hits: u64,
    pub undecided: u64,
    /// Of one path.
    pub relative_variance: f64,
    /// With this they can be replayed.
    pub stream: Option<Stream>,
}

/// The paths that a sampled quantity was put together from.
#[derive(Clone, Debug)]
pub(crate) enum Course {
    /// What they earn between two times, over a length of time.
    Window { window: [f64; 2], length: f64 },
    /// What they earn all the way to the goal.
    ToTheGoal,
    /// Cycles from this state back to it.
    Cycles(Vec<f64>),
    /// A constant reward, over the rate at which they meet the goal between two times.
    Hazard { early: f64, late: f64, reward: f64 },
}

/// One of the results that some arithmetic combines.
#[derive(Clone, Debug)]
pub(crate) struct Operand {
    /// Before any arithmetic on it alone, and its value after that.
    pub unmapped: Finding,
    pub value: Wide,
    pub work: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub basis: Basis,
    pub value: Wide,
    pub interval: Interval,
    pub standard_error: Wide,
    pub counts: PathCounts,
    /// The share of each last command, and then of the hits that no jump ended.
    pub routes: Vec<f64>,
    /// What its paths were sampled under.
    pub proposal: Proposal,
    pub checks: Checks,
    /// What is worth knowing, but does not speak against it.
    pub notes: Vec<Warning>,
    pub operands: Vec<Operand>,
    /// There is none if anything else went into the value.
    pub course: Option<Course>,
}

impl Finding {
    pub(crate) fn new(basis: Basis, value: Wide, interval: Interval) -> Finding {
        Finding {
            basis,
            value,
            interval,
            standard_error: Wide::NAN,
            counts: PathCounts {
                paths: 0,
                hits: 0,
                undecided: 0,
                relative_variance: f64::NAN,
                stream: None,
            },
            routes: Vec::new(),
            proposal: Proposal::default(),
            checks: Checks::default(),
            notes: Vec::new(),
            operands: Vec::new(),
            course: None,
        }
    }

    pub(crate) fn nothing() -> Finding {
        Finding::new(Basis::Nothing, Wide::NAN, Interval::EVERYTHING)
    }

    /// A value with a normal interval.
    pub(crate) fn normal(basis: Basis, value: Wide, standard_error: Wide, confidence: f64) -> Self {
        let reach = standard_error * normal_quantile(confidence).into();
        let interval = Interval { low: value - reach, high: value + reach };
        Finding { standard_error, ..Finding::new(basis, value, interval) }
    }

    /// One path that can happen and never ends makes a total infinite, whatever the rest do. `found`
    /// says which far state shows that there is one.
    pub(crate) fn of_dead_end(found: &str) -> Finding {
        let mut finding =
            Finding::new(Basis::DeadEnd, Wide::INFINITY, Interval::point(Wide::INFINITY));
        finding.standard_error = Wide::ZERO;
        finding.checks.pass(Criterion::FarStates, found);
        finding
    }

    /// The answer that bounds give, with the best guess between them.
    pub(crate) fn of_bounds(bounds: Bounds, guess: Wide, confidence: f64) -> Finding {
        let interval = bounds.interval();
        let middle = (interval.low + interval.high) * 0.5.into();
        let value = interval.clamp(if guess.is_nan() { middle } else { guess });
        let mut finding = Finding::new(Basis::Bounds, value, interval);
        finding.standard_error = interval.width() / normal_quantile(confidence).into();
        finding.checks.pass(Criterion::Bounds, "they are the interval");
        finding
    }

    /// It is not finite for an estimate of zero, unless that has no error.
    pub(crate) fn relative_standard_error(&self) -> f64 {
        match self.standard_error.is_zero() && self.interval.width().is_zero() {
            true => 0.0,
            false => (self.standard_error / self.value.abs()).float(),
        }
    }

    pub(crate) fn was_interrupted(&self) -> bool {
        self.notes.contains(&Warning::Interrupted)
    }

    pub(crate) fn note(&mut self, warning: Warning) {
        if !self.notes.contains(&warning) {
            self.notes.push(warning);
        }
    }

    /// What speaks against it, and then the notes; one of each kind.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let mut warnings: Vec<Warning> = Vec::new();
        for warning in self.checks.warnings().chain(&self.notes) {
            let kind = std::mem::discriminant(warning);
            if warnings.iter().all(|known| std::mem::discriminant(known) != kind) {
                warnings.push(warning.clone());
            }
        }
        warnings
    }

    /// Fails an estimate that certain bounds refute. An interval that misses them only as chance
    /// now and then makes it do is stretched into them.
    pub(crate) fn check_against_bounds(&mut self, bounds: Bounds) {
        let certain = bounds.interval();
        if matches!(self.basis, Basis::Nothing | Basis::Bounds) || self.value.is_nan() {
            return;
        }
        let Interval { low, high } = self.interval;
        if high < certain.low || low > certain.high {
            let gap = certain.clamp(self.value) - self.value;
            let reach = self.interval.width() * 0.5.into();
            if !(..=CHANCE).contains(&(gap.abs() / self.standard_error).float()) {
                return self.checks.fail(Criterion::Bounds, Warning::Refuted);
            } else if gap > Wide::ZERO {
                self.interval.high = certain.high.min(certain.low + reach);
            } else {
                self.interval.low = certain.low.max(certain.high - reach);
            }
        }
        // Bounds further off than this would let a lost route pass.
        if certain.width() <= self.value.abs() * 0.5.into() {
            self.checks.pass(Criterion::Bounds, "they are near, and hold the estimate");
        } else {
            self.checks.skip(Criterion::Bounds, "they hold the estimate, but are too wide to tell");
        }
    }

    /// Compares it with an independent finding. One that is not trusted is apt to be low, so it
    /// only counts where it is the higher.
    pub(crate) fn check_against(&mut self, criterion: Criterion, other: &Finding, trusted: bool) {
        let ratio = (other.value / self.value).float();
        let noise = self.relative_standard_error().hypot(other.relative_standard_error());
        let gap = (other.value / self.value).ln();
        let opposite = ratio < 0.0 && trusted && noise < 1.0 / CHANCE;
        if gap > CHANCE * noise || (trusted && gap < -WIDE_CHANCE * noise) || opposite {
            self.checks.fail(criterion, Warning::disagreement(ratio));
        } else if trusted && !gap.is_nan() {
            self.checks.pass(criterion, format!("it found {ratio:.3} times as much"));
        } else {
            self.checks.skip(criterion, "the other estimate is in doubt, and found no more");
        }
    }

    /// Widens an interval that is narrower than was asked for, where its narrowness rests on weights
    /// that may have a long tail.
    pub(crate) fn claim_only(&mut self, target: Target) {
        let Some(error) = target.relative_error(self.value) else { return };
        let reach = self.value.abs() * error.into();
        self.interval.low = self.interval.low.min(self.value - reach);
        self.interval.high = self.interval.high.max(self.value + reach);
        self.standard_error =
            self.standard_error.max(reach / normal_quantile(target.confidence).into());
    }

    /// Keeps the value and the interval within the bounds. An interval that is not trusted gives
    /// way to them, but for that of plain paths, which holds whatever else is in doubt.
    pub(crate) fn confine(&mut self, bounds: Bounds, trusted: bool) {
        let certain = bounds.interval();
        let Interval { low, high } = self.interval;
        let holds = trusted || self.basis == Basis::PlainPaths;
        self.interval = match holds && low <= certain.high && high >= certain.low {
            true => Interval { low: certain.clamp(low), high: certain.clamp(high) },
            false => certain,
        };
        self.value = certain.clamp(self.value);
    }

    /// The finding for `(a x + b) / (c x + d)`.
    pub(crate) fn mapped(mut self, map: [f64; 4]) -> Finding {
        let [a, b, c, d] = map.map(Wide::from);
        let below = c * self.value + d;
        self.standard_error = self.standard_error * ((a * d - b * c) / (below * below)).abs();
        self.value = mapped(self.value, map);
        self.interval = self.interval.mapped(map);
        self
    }
}
