//! The answer to a check.

use std::fmt;

use super::{Warning, show_confidence, show_probability};
use crate::paths::Witness;
use crate::tilt::LearntTilt;
use crate::train::Round;

/// How a probability is estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Proves the answer from the states if it can. Otherwise plain Monte Carlo if the event is
    /// common, and a tilt that needs no tuning if it is rare.
    #[default]
    Auto,
    /// Plain Monte Carlo, with an exact interval.
    MonteCarlo,
    /// The paper's algorithm, with one lambda a command; see [`CrossEntropy`](crate::CrossEntropy).
    CrossEntropy,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Method::Auto => "auto",
            Method::MonteCarlo => "mc",
            Method::CrossEntropy => "ce",
        })
    }
}

/// A probability with its interval, and how it was found. Look at `trusted` before the rest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The property as it is called, such as `overflow(25)`.
    pub property: String,
    /// The estimate. Below about 1e-308 it underflows: use `log10_probability`.
    pub probability: f64,
    /// Its decimal logarithm; minus infinity without hits.
    pub log10_probability: f64,
    /// The confidence interval, rounded outward. Where weights cannot be trusted, it is the bounds.
    pub interval: [f64; 2],
    /// The decimal logarithms of its ends.
    pub log10_interval: [f64; 2],
    /// Two numbers between which the probability lies for certain; 0 and 1 if nothing is known.
    pub bounds: [f64; 2],
    /// Their decimal logarithms.
    pub log10_bounds: [f64; 2],
    /// Whether the bounds are within the precision that was asked for. They are then the interval.
    pub proved: bool,
    /// The states that were explored for the bounds.
    pub states: u64,
    /// The interval's confidence level.
    pub confidence: f64,
    /// Whether the interval can be believed. If not, `warnings` says why.
    pub trusted: bool,
    /// What to know about the result.
    pub warnings: Vec<Warning>,
    /// The method that was used: `MonteCarlo` where `Auto` found the event common, proved or not.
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
}

/// One line, and then one for each warning if the result is not trusted. `{:#}` omits those.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [estimate, low, high] = show_probability(self.log10_probability, self.log10_interval);
        let level = show_confidence(self.confidence);
        let name = &self.property;
        if self.proved && low == high {
            write!(f, "{name} = {estimate}, proved")?;
        } else if self.proved {
            write!(f, "{name} = {estimate}, proved to be in [{low}, {high}]")?;
        } else if !self.trusted && self.log10_interval == self.log10_bounds {
            let end = |log10: f64, side: usize| show_rough(log10)[side].clone();
            match self.hits {
                0 => write!(f, "{name} has no estimate")?,
                _ => write!(f, "{name} may be about {}", end(self.log10_probability, 0))?,
            }
            if self.log10_bounds != [f64::NEG_INFINITY, 0.0] {
                let [low, high] = self.log10_bounds;
                write!(f, ", and is in [{}, {}] for certain", end(low, 1), end(high, 2))?;
            }
        } else if self.hits == 0 && self.interval[1] > 0.0 {
            write!(f, "{name} <= {high} with {level} confidence, as no path hit")?;
        } else {
            write!(f, "{name} = {estimate}, {level} interval [{low}, {high}]")?;
        }
        if !self.trusted {
            f.write_str(", NOT TRUSTED")?;
            if !f.alternate() {
                self.warnings.iter().try_for_each(|warning| write!(f, "\n  {warning}"))?;
            }
        }
        let advice = unoptimised(self.seconds).filter(|_| !f.alternate());
        advice.map_or(Ok(()), |advice| write!(f, "\n  {advice}"))
    }
}

/// A probability to two digits: the nearest, rounded down, and rounded up.
fn show_rough(log10: f64) -> [String; 3] {
    show_probability(log10, [log10; 2])
}

/// What to tell someone who has waited this long, if the reason is a debug build.
pub fn unoptimised(seconds: f64) -> Option<&'static str> {
    let advice = "this is a debug build, which is many times slower; build with `--release`";
    (cfg!(debug_assertions) && seconds > 2.0).then_some(advice)
}
