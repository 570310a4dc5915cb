//! The answer to a check.

use std::fmt;

use super::digits::show_probability;
use super::{show_confidence, show_value};
use crate::paths::Witness;
use crate::tilt::LearntTilt;
use crate::train::Round;
use crate::verdict::{CheckOutcome, CheckRecord, Criterion, Method, Warning};
use crate::work::Stage;

/// A probability or a quantity with its interval, and how it was found. Look at `trusted` before the rest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The property as it is called, such as `overflow(25)`.
    pub property: String,
    /// The model's parameters, with Booleans as 0 and 1.
    pub parameters: Vec<(String, f64)>,
    /// The estimate. It is infinite for a total whose goal may never come, and NaN if there is none.
    pub value: f64,
    /// The same if it is a probability, and otherwise NaN. Below about 1e-308 it underflows: use
    /// `log10_probability`.
    pub probability: f64,
    /// Its decimal logarithm; minus infinity without hits.
    pub log10_probability: f64,
    /// The value's confidence interval, rounded outward. Where weights cannot be trusted, it is the bounds.
    pub interval: [f64; 2],
    /// The decimal logarithms of its ends.
    pub log10_interval: [f64; 2],
    /// Two numbers between which the value lies for certain; for a probability, 0 and 1 at worst.
    pub bounds: [f64; 2],
    /// Their decimal logarithms.
    pub log10_bounds: [f64; 2],
    /// Whether the bounds are within the precision that was asked for. They are then the interval.
    pub proved: bool,
    /// The states that were explored for the bounds.
    pub states: u64,
    /// The interval's confidence level.
    pub confidence: f64,
    /// Whether the interval has passed the `checks` that it needs. If not, `warnings` says why.
    pub trusted: bool,
    /// What to know about the result.
    pub warnings: Vec<Warning>,
    /// What else may help, if it is not trusted and the warnings do not say.
    pub advice: Option<String>,
    /// Each check that applies to the way in which it was found.
    pub checks: Vec<CheckRecord>,
    /// What the run did, in order.
    pub stages: Vec<Stage>,
    /// The method that was used: `MonteCarlo` where `Auto` left the answer to plain paths.
    pub method: Method,
    /// The paths of the estimate.
    pub paths: u64,
    /// Those that satisfied the property.
    pub hits: u64,
    /// Those that the step limit cut off.
    pub undecided: u64,
    /// The paths of pilots and of training.
    pub training_paths: u64,
    /// Every step of the run.
    pub steps: u64,
    /// The variance of one path over the square of the probability; not finite without hits.
    pub relative_variance: f64,
    /// The standard error over the estimate; not finite without hits.
    pub relative_standard_error: f64,
    /// The seed, which repeats the run bit for bit.
    pub seed: u64,
    /// The time that the run took.
    pub seconds: f64,
    /// The names of the commands, in the order of every list of lambdas.
    pub commands: Vec<String>,
    /// The final lambda of each command, before any table's factor; empty for plain Monte Carlo.
    pub lambdas: Vec<f64>,
    /// The rounds of training, in order.
    pub rounds: Vec<Round>,
    /// How the hits of a weighted estimate end, the likeliest way first.
    pub routes: Vec<Route>,
    /// Typical paths that satisfy the property, if [`Check::witnesses`](crate::Check::witnesses) asked for some.
    pub witnesses: Vec<Witness>,
    /// The tilt of a weighted estimate, for [`Check::start_from`](crate::Check::start_from).
    pub tilt: Option<LearntTilt>,
    /// How the value moves with each parameter, the strongest first, if
    /// [`Check::sensitivity`](crate::Check::sensitivity) asked for that.
    pub sensitivity: Vec<Sensitivity>,
    /// The parameters that are then left out.
    pub not_covered: Vec<Uncovered>,
    /// Up to twenty of the commonest, in that order, if [`Check::importance`](crate::Check::importance)
    /// asked for them.
    pub scenarios: Vec<Scenario>,
    /// Then also that of each part, the largest first.
    pub importance: Vec<Importance>,
}

/// The parts that are down when a property comes true, or while a reward is earned.
///
/// Those of a fault tree are down once they have failed. In any other model each variable that can
/// affect the property is a part, and is down while it differs from its initial value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// Their names. No other part is down.
    pub parts: Vec<String>,
    /// Its share of the hits, or of the reward.
    pub share: f64,
    /// Bounds on that share, or its interval at the estimate's confidence.
    pub interval: [f64; 2],
}

/// How much of a value comes with one part down: the sum over the [`Scenario`]s that have it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Importance {
    /// Its name.
    pub part: String,
    /// Its share of the hits, or of the reward.
    pub share: f64,
    /// Bounds on that share, or its interval at the estimate's confidence.
    pub interval: [f64; 2],
}

/// How a value moves with one parameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity {
    /// Its name.
    pub parameter: String,
    /// `d ln value / d ln parameter`: at 2, one percent more of it gives two percent more.
    pub elasticity: f64,
    /// The elasticity's interval, at the estimate's confidence.
    pub interval: [f64; 2],
}

/// A parameter that has no [`Sensitivity`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Uncovered {
    /// Its name.
    pub parameter: String,
    /// Why, as in "it enters a guard".
    pub reason: String,
}

/// The value and the ends of its interval, to the digits that those support.
pub fn show_estimate(estimate: &Estimate) -> [String; 3] {
    let [low, high] = estimate.log10_interval;
    if !estimate.probability.is_nan() {
        show_probability(estimate.log10_probability, [low, high])
    } else if low.is_finite() && high < f64::MIN_POSITIVE.log10() {
        // Only the logarithms are left of so small a quantity.
        show_probability(low.midpoint(high), [low, high])
    } else {
        show_value(estimate.value, estimate.interval)
    }
}

/// Whether anything supports its value, so that it is worth showing. An estimate that is not trusted
/// needs an interval of its own, or even weights and no check against it.
pub fn has_a_figure(estimate: &Estimate) -> bool {
    let outcomes = || estimate.checks.iter().map(|check| (check.name, check.outcome));
    let lacks_only_an_opinion = outcomes()
        .any(|own| own == (Criterion::Weights.name(), CheckOutcome::Passed))
        && outcomes().all(|(_, outcome)| outcome != CheckOutcome::Failed);
    !estimate.value.is_nan()
        && (estimate.trusted || estimate.interval != estimate.bounds || lacks_only_an_opinion)
}

/// The hits that end in one way. No hit belongs to two routes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// The command whose jump decided them; none if the clock did, or a state that lasts for ever.
    pub last_command: Option<String>,
    /// Their share of the probability.
    pub share: f64,
}

impl Estimate {
    /// How many plain Monte Carlo paths one path of this estimate is worth.
    pub fn variance_reduction(&self) -> f64 {
        (1.0 - self.probability) / self.relative_variance * libm::exp10(-self.log10_probability)
    }

    /// The value to two digits, and its bounds rounded outward to two.
    fn roughly(&self) -> [String; 3] {
        [0, 1, 2].map(|place| match self.probability.is_nan() {
            true => {
                let x = [self.value, self.bounds[0], self.bounds[1]][place];
                let [near, below, _] = show_value(x, [x, f64::INFINITY]);
                [near, below, show_value(x, [f64::NEG_INFINITY, x])[2].clone()][place].clone()
            }
            false => {
                let x = [self.log10_probability, self.log10_bounds[0], self.log10_bounds[1]][place];
                show_probability(x, [x; 2])[place].clone()
            }
        })
    }
}

/// One line, and then one for each warning if the result is not trusted. `{:#}` omits those.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [estimate, low, high] = show_estimate(self);
        let level = show_confidence(self.confidence);
        let name = &self.property;
        if self.proved && low == high {
            write!(f, "{name} = {estimate}, proved")?;
        } else if self.proved {
            write!(f, "{name} = {estimate}, proved to be in [{low}, {high}]")?;
        } else if self.trusted && self.interval == self.bounds && self.paths == 0 {
            write!(f, "{name} = {estimate}, and is in [{low}, {high}] for certain")?;
        } else if self.trusted && low == high {
            write!(f, "{name} = {estimate}")?;
        } else if self.log10_bounds[0].is_finite() && self.bounds[0] == f64::MAX {
            let [least, most] = self.log10_bounds;
            let [_, low, high] =
                show_probability(least, [least, if most.is_finite() { most } else { least }]);
            let high = if most.is_finite() { &high } else { "infinity" };
            write!(f, "{name} is too large for a float, and is in [{low}, {high}] for certain")?;
        } else if !self.trusted && self.interval == self.bounds {
            let [value, low, high] = self.roughly();
            match !has_a_figure(self) {
                true => write!(f, "{name} has no estimate")?,
                false => write!(f, "{name} may be about {value}")?,
            }
            if !matches!((&*low, &*high), ("0" | "-infinity", "1" | "infinity")) {
                write!(f, ", and is in [{low}, {high}] for certain")?;
            }
        } else if self.hits == 0 && self.paths > 0 && self.value == 0.0 && self.interval[1] > 0.0 {
            write!(f, "{name} <= {high} with {level} confidence, as no path hit")?;
        } else {
            write!(f, "{name} = {estimate}, {level} interval [{low}, {high}]")?;
        }
        if !self.trusted {
            f.write_str(", NOT TRUSTED")?;
            if !f.alternate() {
                self.warnings.iter().try_for_each(|warning| write!(f, "\n  {warning}"))?;
                self.advice.iter().try_for_each(|advice| write!(f, "\n  {advice}"))?;
            }
        }
        let advice = unoptimised(self.seconds).filter(|_| !f.alternate());
        advice.map_or(Ok(()), |advice| write!(f, "\n  {advice}"))
    }
}

/// What to tell someone who has waited this long, if the reason is a debug build.
pub fn unoptimised(seconds: f64) -> Option<&'static str> {
    let advice = "this is a debug build, which is many times slower; build with `--release`";
    (cfg!(debug_assertions) && seconds > 2.0).then_some(advice)
}
