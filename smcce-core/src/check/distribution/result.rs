//! A distribution as users get it.

use std::fmt;

use crate::estimate::show_probability;
use crate::verdict::Warning;
use crate::work::Stage;

/// The probability of each value of a number. Look at `trusted` before the rest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distribution {
    /// The property as it is called.
    pub property: String,
    /// The model's parameters, with Booleans as 0 and 1.
    pub parameters: Vec<(String, f64)>,
    /// The values in order. Those below [`Check::down_to`](crate::Check::down_to) may be left out.
    pub masses: Vec<Mass>,
    /// The confidence level of each interval by itself.
    pub confidence: f64,
    /// Whether the run came to its end, and each of the masses is trusted.
    pub trusted: bool,
    /// What to know about the result.
    pub warnings: Vec<Warning>,
    /// What the run did, in order.
    pub stages: Vec<Stage>,
    /// The most states that were explored at once.
    pub states: u64,
    /// All the paths, those of training included.
    pub paths: u64,
    /// The seed, which repeats the run bit for bit.
    pub seed: u64,
    /// The time that the run took.
    pub seconds: f64,
}

/// One value of a [`Distribution`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mass {
    /// The value.
    pub value: f64,
    /// Its probability. Below about 1e-308 it underflows: use `log10_probability`.
    pub probability: f64,
    /// The decimal logarithm of that.
    pub log10_probability: f64,
    /// Its confidence interval, or its bounds.
    pub interval: [f64; 2],
    /// The decimal logarithms of those ends.
    pub log10_interval: [f64; 2],
    /// Whether the interval is certain, and within the precision that was asked for.
    pub proved: bool,
    /// Whether it has passed its checks, and is within that precision.
    pub trusted: bool,
}

impl Mass {
    /// The probability and the ends of its interval, to the digits that those support.
    #[doc(hidden)]
    pub fn __figures(&self) -> [String; 3] {
        show_probability(self.log10_probability, self.log10_interval)
    }
}

/// A table with a row for each value, and then a line for each warning. `{:#}` omits those.
impl fmt::Display for Distribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:>10}  {:14}  interval", "value", "probability")?;
        for mass in &self.masses {
            let [probability, low, high] = mass.__figures();
            let verdict = match (mass.proved, mass.trusted) {
                (true, _) => "proved",
                (_, true) => "",
                _ => "NOT TRUSTED",
            };
            let value = smcce_description::Kind::Real.show(mass.value);
            let row = format!(
                "{value:>10}  {probability:14}  {:32}  {verdict}",
                format!("[{low}, {high}]")
            );
            write!(f, "\n{}", row.trim_end())?;
        }
        let warnings = if f.alternate() { &[] } else { &self.warnings[..] };
        warnings.iter().try_for_each(|warning| write!(f, "\n  {warning}"))
    }
}
