//! What a modeller should know about a result.

use std::fmt;

use super::Situation;

/// Something to know about a result. Its text says what happened, and often what to try; see also
/// [`Estimate::advice`](crate::Estimate::advice).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The initial state decides the property, so the result is exact.
    DecidedAtStart,
    /// No path satisfied the property, so only the upper bound means anything.
    #[non_exhaustive]
    NoHits {
        /// The least distance to the goal that any path reached, if paths were scored.
        nearest: Option<f64>,
        #[doc(hidden)]
        situation: Situation,
    },
    /// The step limit cut paths off. The interval spans both their outcomes.
    #[non_exhaustive]
    Undecided {
        /// How many.
        paths: u64,
        /// The limit.
        max_steps: u64,
        #[doc(hidden)]
        situation: Situation,
    },
    /// The time limit or an interrupt ended the run before it reached its target.
    Interrupted,
    /// The target was out of reach, and the run ended short of it.
    TargetMissed,
    /// A test could not tell the probability from its threshold.
    NearThreshold,
    /// The weights are so uneven that few paths count.
    #[non_exhaustive]
    FewEffectivePaths {
        /// The effective sample size.
        effective: f64,
        #[doc(hidden)]
        situation: Situation,
    },
    /// One path makes up much of the estimate.
    #[non_exhaustive]
    DominantWeight {
        /// Its share.
        share: f64,
        #[doc(hidden)]
        situation: Situation,
    },
    /// The largest weights suggest far larger ones that were not seen.
    #[non_exhaustive]
    HeavyTail {
        /// The Pareto index of the tail.
        index: f64,
        #[doc(hidden)]
        situation: Situation,
    },
    /// A second opinion found another value.
    #[non_exhaustive]
    Disagreement {
        /// That value over this one.
        ratio: f64,
        #[doc(hidden)]
        situation: Situation,
    },
    /// The tilt takes only some of the ways to the goal, and nothing could weigh the others.
    TooManyRoutes,
    /// The estimate lay outside the bounds that the explored states prove.
    Refuted,
    /// A term of a reward was zero on every path, though it need not be.
    NothingEarned,
    /// The model was not seen to settle down, so its long run is unknown.
    #[non_exhaustive]
    Unsettled {
        /// Whether its state kept drifting. Otherwise it kept depending on where it began.
        drifting: bool,
    },
    /// Some paths did not meet the goal of a total, which may thus be infinite.
    GoalNotMet,
    /// The value is too large for a float, or is no number.
    OutOfRange,
    /// A command seldom or never fired where it has a large effect, which the estimate leaves out.
    #[non_exhaustive]
    RareCommand {
        /// Its name.
        command: String,
    },
    /// No check that could have shown the estimate to be wrong saw enough to tell.
    Unchecked,
    /// Splitting could not bring paths to the goal.
    NoAscent,
    /// Some state is far nearer the goal than the coordinate of splitting says.
    BlindCoordinate,
    /// Splitting was asked for, on a model with a clock or with events that may tie, or on a
    /// "holds for d".
    NotSplittable,
    /// The long run of a model with `at` or `every` was not solved on its states, and paths give none.
    ClockedLongRun,
    /// The importance of the parts was asked for, and could not be found.
    #[non_exhaustive]
    NoImportance {
        /// Why.
        reason: &'static str,
    },
    /// A distribution lacks the values in a range, which were not shown to be negligible.
    #[non_exhaustive]
    ValuesMissing {
        /// Its ends, which may be infinite.
        range: [f64; 2],
    },
    /// Some values of a distribution did not get the precision that was asked for, or failed a check.
    #[non_exhaustive]
    ValuesInDoubt {
        /// How many.
        count: usize,
    },
}

impl Warning {
    /// What happened, without the advice.
    pub(crate) fn cause(&self) -> String {
        self.to_string().split(';').next().unwrap_or_default().to_owned()
    }

    pub(crate) fn disagreement(ratio: f64) -> Warning {
        Warning::Disagreement { ratio, situation: Situation::default() }
    }

    pub(crate) fn no_hits(nearest: Option<f64>) -> Warning {
        Warning::NoHits { nearest, situation: Situation::default() }
    }

    pub(crate) fn undecided(paths: u64, max_steps: u64) -> Warning {
        Warning::Undecided { paths, max_steps, situation: Situation::default() }
    }

    /// What else to try in a situation, where its own text cannot say.
    pub(crate) fn advice(&self, situation: Situation) -> Option<String> {
        match self {
            Warning::Unsettled { drifting: false }
            | Warning::GoalNotMet
            | Warning::RareCommand { .. }
            | Warning::ClockedLongRun => situation.for_states().map(str::to_owned),
            Warning::TooManyRoutes
            | Warning::Refuted
            | Warning::NothingEarned
            | Warning::Unchecked
            | Warning::NoAscent
            | Warning::BlindCoordinate => Some(situation.remedies()),
            _ => None,
        }
    }

    /// Whether it only says that too little was seen, as any run does that is stopped early.
    pub(crate) fn comes_of_haste(&self) -> bool {
        matches!(
            self,
            Warning::NothingEarned
                | Warning::GoalNotMet
                | Warning::Unsettled { .. }
                | Warning::Unchecked
                | Warning::NoAscent
        )
    }

    pub(crate) fn place_in(&mut self, actual: Situation) {
        if let Warning::NoHits { situation, .. }
        | Warning::Undecided { situation, .. }
        | Warning::FewEffectivePaths { situation, .. }
        | Warning::DominantWeight { situation, .. }
        | Warning::HeavyTail { situation, .. }
        | Warning::Disagreement { situation, .. } = self
        {
            *situation = actual;
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Warning::DecidedAtStart => {
                f.write_str("the initial state already decides the property")
            }
            Warning::NoHits { nearest, situation } => {
                f.write_str("no path hit, so only the upper bound means anything")?;
                match nearest {
                    Some(distance) if *distance >= 0.0 => {
                        write!(f, "; the best came within a distance of {distance} of the goal")?;
                    }
                    Some(lasted) => write!(f, "; the best lasted for {}", -lasted)?,
                    None => {}
                }
                let check = if situation.was_cut_short { "" } else { "check that the goal can be reached, or " };
                write!(f, "; {check}{}", situation.remedies())
            }
            Warning::Undecided { paths, max_steps, situation } => write!(
                f,
                "{paths} paths were still undecided after {max_steps} steps, and the interval \
                 spans both their outcomes; {}",
                situation.for_long_paths()
            ),
            Warning::NoImportance { reason } => write!(f, "the parts have no shares, as {reason}"),
            Warning::ValuesMissing { range: [low, high] } => {
                let range = match (low.is_finite(), high.is_finite()) {
                    (true, true) => format!("the values from {low} to {high}"),
                    (true, false) => format!("the values from {low} up"),
                    (false, true) => format!("the values from {high} down"),
                    (false, false) => "the values".to_owned(),
                };
                write!(f, "nothing sure was found of {range}, so they may be missing; if they cannot occur, give the variables ranges that say so")
            }
            Warning::ValuesInDoubt { count } => write!(
                f,
                "{count} of the values are not trusted: they failed a check, or are short of the precision"
            ),
            Warning::NearThreshold => f.write_str(
                "the value is too near the threshold to tell; try a smaller indifference",
            ),
            Warning::Interrupted => f.write_str(
                "the time limit or an interrupt stopped the run, so the target was missed; allow more time",
            ),
            Warning::TargetMissed => f.write_str(
                "the target was missed: reaching it would take too many paths, or more digits than a float has; \
                 ask for less precision, or for an absolute error if the value is near zero",
            ),
            Warning::FewEffectivePaths { effective, situation } => write!(
                f,
                "the weights are worth only {effective:.0} effective paths; {}",
                situation.remedies()
            ),
            Warning::DominantWeight { share, situation } => write!(
                f,
                "one path makes up {:.1}% of the estimate; {}",
                100.0 * share,
                situation.remedies()
            ),
            Warning::Disagreement { ratio, situation } => write!(
                f,
                "a second opinion found {} times this value, so the paths may miss something rare \
                 that matters; {}",
                if (0.01..1e4).contains(ratio) { format!("{ratio:.4}") } else { format!("{ratio:.1e}") },
                situation.remedies()
            ),
            Warning::NothingEarned => f.write_str(
                "the reward, or a term of it, was zero on every path, which does not make its mean zero; \
                 check that it can be earned",
            ),
            Warning::Unsettled { drifting: true } => f.write_str(
                "the state keeps drifting, as in a queue that grows without end, so there may be no long \
                 run; bound its variables, or ask for `mean[t]`",
            ),
            Warning::Unsettled { drifting: false } => f.write_str(
                "paths from some reachable states never came to behave as those from the start do: there are \
                 several closed classes, or a switch that flips too seldom to be seen; ask for `mean[t]`",
            ),
            Warning::GoalNotMet => f.write_str(
                "paths from some reachable states did not meet the goal in the steps that they had, so they \
                 do not show how long it takes; ask for its chance by a deadline, or for `total[<= t]`",
            ),
            Warning::OutOfRange => f.write_str(
                "the value is no number, as after a division by zero or infinity less infinity; or it is beyond 1e308, the largest \
                 float, where `log10_bounds` has it and a larger unit may bring it within range",
            ),
            Warning::RareCommand { command } => write!(
                f,
                "the command `{command}` seldom or never fired where it has a large effect, which \
                 the estimate leaves out; ask about what follows it as a \
                 property of its own"
            ),
            Warning::Unchecked => f.write_str(
                "no independent check saw enough to confirm the estimate",
            ),
            Warning::NoAscent => f.write_str(
                "splitting could not bring paths to the goal, as its coordinate leads no further; check that \
                 the goal can be reached",
            ),
            Warning::BlindCoordinate => f.write_str(
                "some reachable state is far nearer the goal than the coordinate of splitting says, so the \
                 estimate may be low",
            ),
            Warning::ClockedLongRun => f.write_str(
                "the long run of a model with `at` or `every` is only found from its states, and those were \
                 not solved; ask for `total[<= t](...) / t` with a large `t`",
            ),
            Warning::NotSplittable => f.write_str(
                "splitting cannot check its result where rates, events or rewards read the time, where events \
                 may tie, or where a condition must hold for a while; use the method auto",
            ),
            Warning::TooManyRoutes => f.write_str(
                "the tilt takes only some of the ways to the goal and nothing could weigh the others, so \
                 the estimate may be low",
            ),
            Warning::Refuted => f.write_str(
                "the estimate lay outside the bounds that the explored states prove, so its paths \
                 miss some ways to the goal",
            ),
            Warning::HeavyTail { index, situation } => write!(
                f,
                "the weights have a heavy tail (Pareto index {index:.2}), so the estimate may be \
                 low; {}",
                situation.remedies()
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::verdict::{Bound, Method};

    fn advice(mut warning: Warning, method: Method, bounded: bool) -> String {
        let bound = if bounded { Bound::Given } else { Bound::Lacking };
        warning.place_in(Situation { method, bound, ..Situation::default() });
        warning.to_string()
    }

    #[test]
    fn advice_is_never_what_was_already_done() {
        let situation = Situation::default();
        for warning in [
            Warning::NoHits { nearest: None, situation },
            Warning::FewEffectivePaths { effective: 3.0, situation },
            Warning::DominantWeight { share: 0.5, situation },
            Warning::HeavyTail { index: 1.0, situation },
            Warning::Disagreement { ratio: 2.0, situation },
        ] {
            assert!(!advice(warning.clone(), Method::Auto, true).contains("method auto"));
            assert!(advice(warning, Method::CrossEntropy, true).contains("method auto"));
        }
        let undecided = Warning::Undecided { paths: 1, max_steps: 9, situation };
        assert!(advice(undecided.clone(), Method::Auto, true).contains("shorten"));
        assert!(advice(undecided, Method::Auto, false).contains("give the property a time bound"));
    }
}
