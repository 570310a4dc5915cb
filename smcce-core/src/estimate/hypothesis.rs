//! Claims about a probability, and Wald's sequential test of them.

use std::fmt;

use super::{Count, Estimate};
use crate::budgets::PATIENCE;
use crate::execute::Sampler;
use crate::model::{Error, Fault, Kind};
use crate::numeric::{Interval, Wide};
use crate::verdict::{CheckRecord, Method, Warning};
use crate::work::Stage;

/// A claim that a probability or a quantity is on one side of a threshold, with the errors that a test may make.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Hypothesis {
    pub(crate) above: bool,
    pub(crate) strict: bool,
    pub(crate) threshold: f64,
    pub(crate) false_yes: f64,
    pub(crate) false_no: f64,
    pub(crate) indifference: f64,
}

/// What a test says of its hypothesis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Answer {
    /// It holds.
    Yes,
    /// It does not hold.
    No,
    /// The paths do not tell.
    Undecided,
}

/// The outcome of a hypothesis test.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// The claim, such as `outage < 1e-6`.
    pub hypothesis: String,
    /// The answer.
    pub answer: Answer,
    /// Whether certain bounds gave it, so that it cannot be wrong.
    pub proved: bool,
    /// The most that the chance of a wrong yes can be.
    pub false_yes: f64,
    /// The most that the chance of a wrong no can be.
    pub false_no: f64,
    /// In Wald's test, the probabilities between which either answer may come.
    pub indifference: Option<[f64; 2]>,
    /// For a rare event, the estimate that the answer rests on.
    pub estimate: Option<Estimate>,
    /// `MonteCarlo` for Wald's test, else the method of the estimate.
    pub method: Method,
    /// What to know about the answer.
    pub warnings: Vec<Warning>,
    /// Each check that applies to the way in which the answer was found.
    pub checks: Vec<CheckRecord>,
    /// What the test did, in order.
    pub stages: Vec<Stage>,
    /// Every path of the test.
    pub paths: u64,
    /// Every step of the test.
    pub steps: u64,
    /// The seed, which repeats the test bit for bit.
    pub seed: u64,
    /// The time that the test took.
    pub seconds: f64,
}

impl Hypothesis {
    pub(crate) fn new(above: bool, strict: bool, threshold: f64) -> Hypothesis {
        Hypothesis { above, strict, threshold, false_yes: 0.01, false_no: 0.01, indifference: 0.05 }
    }

    /// `probability < threshold`
    pub fn below(threshold: f64) -> Hypothesis {
        Hypothesis::new(false, true, threshold)
    }

    /// `probability <= threshold`
    pub fn at_most(threshold: f64) -> Hypothesis {
        Hypothesis::new(false, false, threshold)
    }

    /// `probability > threshold`
    pub fn above(threshold: f64) -> Hypothesis {
        Hypothesis::new(true, true, threshold)
    }

    /// `probability >= threshold`
    pub fn at_least(threshold: f64) -> Hypothesis {
        Hypothesis::new(true, false, threshold)
    }

    /// Bounds the chance of a yes when the claim is false. The default is 0.01.
    pub fn false_yes(self, chance: f64) -> Self {
        Self { false_yes: chance, ..self }
    }

    /// Bounds the chance of a no when the claim is true. The default is 0.01.
    pub fn false_no(self, chance: f64) -> Self {
        Self { false_no: chance, ..self }
    }

    /// Sets how near the threshold is too near to tell, as a fraction of the threshold or of one
    /// minus it, whichever is less. The default is 0.05.
    pub fn indifference(self, fraction: f64) -> Self {
        Self { indifference: fraction, ..self }
    }

    pub(crate) fn validate(&self, is_probability: bool) -> Result<(), Error> {
        let (most, allowed) =
            if is_probability { (1.0, "from 0 to 1") } else { (f64::MAX, "finite") };
        if !(if is_probability { 0.0 } else { -most }..=most).contains(&self.threshold) {
            let cause = format!("the threshold must be {allowed}, not {}", self.threshold);
            return Err(Error::Setting(cause));
        }
        let settings = [
            ("chance of a wrong yes", self.false_yes, 0.5),
            ("chance of a wrong no", self.false_no, 0.5),
            ("indifference", self.indifference, 1.0),
        ];
        match settings.into_iter().find(|&(_, value, most)| !(value > 0.0 && value < most)) {
            Some((what, value, most)) => Err(Error::Setting(format!(
                "the {what} must be above 0 and below {most}, not {value}"
            ))),
            None => Ok(()),
        }
    }

    /// The answer if the value is known to be in this range.
    pub(crate) fn within(&self, range: Interval) -> Answer {
        let threshold = Wide::from(self.threshold);
        let holds =
            |x: Wide| if x == threshold { !self.strict } else { (x > threshold) == self.above };
        match [range.low, range.high].map(holds) {
            [true, true] => Answer::Yes,
            [false, false] => Answer::No,
            _ => Answer::Undecided,
        }
    }

    /// The chances of wrongly finding the probability below the threshold, and above it.
    pub(crate) fn errors(&self) -> [f64; 2] {
        if self.above { [self.false_no, self.false_yes] } else { [self.false_yes, self.false_no] }
    }

    pub(crate) fn region(&self) -> [f64; 2] {
        let room = self.threshold.min(1.0 - self.threshold);
        // At 0 and 1 the region is one-sided, and as wide as at 0.02.
        let reach = self.indifference * if room > 0.0 { room } else { 0.02 };
        [(self.threshold - reach).max(0.0), (self.threshold + reach).min(1.0)]
    }

    /// Wald's test between the two ends of the region. An undecided path counts against whichever
    /// answer is given.
    pub(crate) fn wald(&self, sampler: &mut Sampler<'_>) -> Result<(Answer, Count), Fault> {
        let [low, high] = self.region();
        let (hit, miss) = (libm::log(high / low), libm::log1p(-high) - libm::log1p(-low));
        let [ln_below, ln_above] = self.errors().map(libm::log);
        let evidence = |hits: u64, paths: u64| {
            let term = |count: u64, each: f64| if count == 0 { 0.0 } else { count as f64 * each };
            term(hits, hit) + term(paths - hits, miss)
        };
        let (mut side, max_steps) = (None, sampler.max_steps);
        let most = (1000.0 * PATIENCE / (sampler.step_cost() * 100.0)) as u64;
        let count = Count::until(sampler, most, |count| {
            let least = evidence(count.hits, count.paths);
            let most = evidence(count.hits + count.undecided, count.paths);
            side = (least >= -ln_above).then_some(true).or((most <= ln_below).then_some(false));
            side.is_some()
                || (most >= -ln_above && least <= ln_below)
                || count.undecided.saturating_mul(max_steps) as f64 > PATIENCE
        })?;
        let answer = side.map_or(Answer::Undecided, |above| {
            if above == self.above { Answer::Yes } else { Answer::No }
        });
        Ok((answer, count))
    }
}

/// The comparison and the threshold, such as `< 1e-6`.
impl fmt::Display for Hypothesis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, equal) =
            (if self.above { ">" } else { "<" }, if self.strict { "" } else { "=" });
        write!(f, "{sign}{equal} {}", Kind::Real.show(self.threshold))
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Answer::Yes => "yes",
            Answer::No => "no",
            Answer::Undecided => "undecided",
        })
    }
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.hypothesis, self.answer)?;
        let chance = if self.answer == Answer::Yes { self.false_yes } else { self.false_no };
        if self.proved {
            f.write_str(", proved")?;
        } else if self.answer != Answer::Undecided {
            write!(f, ", wrong with a chance of at most {chance}")?;
            if let Some(region) = self.indifference {
                let [low, high] =
                    region.map(|end| Kind::Real.show(format!("{end:.11e}").parse().unwrap_or(end)));
                write!(f, " unless the probability is between {low} and {high}")?;
            }
        }
        Ok(())
    }
}
