//! What a modeller should know about a result.

use std::fmt;

/// Something to know about a result. Its text says what happened and what to try.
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
    },
    /// The step limit cut paths off. The interval spans both their outcomes.
    #[non_exhaustive]
    Undecided {
        /// How many.
        paths: u64,
        /// The limit.
        max_steps: u64,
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
    },
    /// One path makes up much of the estimate.
    #[non_exhaustive]
    DominantWeight {
        /// Its share.
        share: f64,
    },
    /// The largest weights suggest far larger ones that were not seen.
    #[non_exhaustive]
    HeavyTail {
        /// The Pareto index of the tail.
        index: f64,
    },
    /// A second opinion found another probability.
    #[non_exhaustive]
    Disagreement {
        /// That probability over this one.
        ratio: f64,
    },
    /// The tilt takes only some of the ways to the goal, and nothing could weigh the others.
    TooManyRoutes,
    /// The estimate lay outside the bounds that the explored states prove.
    Refuted,
}

const ADVICE: &str =
    "allow more paths or more states (--max-states), or give the property a `distance`";

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Warning::DecidedAtStart => {
                f.write_str("the initial state already decides the property")
            }
            Warning::NoHits { nearest } => {
                f.write_str("no path hit, so only the upper bound means anything")?;
                match nearest {
                    Some(distance) if *distance >= 0.0 => {
                        write!(f, "; the best came within a distance of {distance} of the goal")?;
                    }
                    Some(lasted) => write!(f, "; the best lasted for {}", -lasted)?,
                    None => return f.write_str("; the method auto finds rarer events"),
                }
                f.write_str("; check that it can be reached, or give the property a `distance`")
            }
            Warning::Undecided { paths, max_steps } => write!(
                f,
                "{paths} paths were still undecided after {max_steps} steps, and the interval \
                 spans both their outcomes; give the property a time bound or a step bound, as in \
                 `F[<= t]`, or raise the step limit (--max-steps)"
            ),
            Warning::NearThreshold => f.write_str(
                "the probability is too near the threshold to tell; try a smaller indifference",
            ),
            Warning::Interrupted => f.write_str(
                "the time limit or an interrupt stopped the run, so the target was missed",
            ),
            Warning::TargetMissed => f.write_str(
                "the target was missed: reaching it would take too many paths with this method",
            ),
            Warning::FewEffectivePaths { effective } => {
                write!(f, "the weights are worth only {effective:.0} effective paths; {ADVICE}")
            }
            Warning::DominantWeight { share } => {
                write!(f, "one path makes up {:.1}% of the estimate; {ADVICE}", 100.0 * share)
            }
            Warning::Disagreement { ratio } => write!(
                f,
                "a second opinion found {ratio:.4} times this probability, so the tilt may \
                 miss some ways to the goal; {ADVICE}"
            ),
            Warning::TooManyRoutes => f.write_str(
                "the tilt takes only some of the ways to the goal and nothing could weigh the others, so \
                 the estimate may be low; check the alternatives as properties of their own",
            ),
            Warning::Refuted => write!(
                f,
                "the estimate lay outside the bounds that the explored states prove, so the tilt \
                 misses some ways to the goal; {ADVICE}"
            ),
            Warning::HeavyTail { index } => write!(
                f,
                "the weights have a heavy tail (Pareto index {index:.2}), so the estimate may be \
                 low; {ADVICE}"
            ),
        }
    }
}
