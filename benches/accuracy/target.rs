//! A measured figure, and the limit that it must keep.

use std::fmt;

pub struct Target {
    name: &'static str,
    figure: f64,
    limit: Limit,
}

enum Limit {
    AtLeast(f64),
    AtMost(f64),
    None,
}

impl Target {
    pub fn at_least(name: &'static str, figure: f64, limit: f64) -> Target {
        Target { name, figure, limit: Limit::AtLeast(limit) }
    }

    pub fn at_most(name: &'static str, figure: f64, limit: f64) -> Target {
        Target { name, figure, limit: Limit::AtMost(limit) }
    }

    /// A figure that is only shown.
    pub fn free(name: &'static str, figure: f64) -> Target {
        Target { name, figure, limit: Limit::None }
    }

    pub fn is_met(&self) -> bool {
        match self.limit {
            Limit::AtLeast(limit) => self.figure >= limit,
            Limit::AtMost(limit) => self.figure <= limit,
            Limit::None => true,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = if self.is_met() { "within" } else { "MISSES" };
        write!(f, "{}: {}", self.name, (self.figure * 1000.0).round() / 1000.0)?;
        match self.limit {
            Limit::AtLeast(limit) => write!(f, " ({verdict} {limit}..)"),
            Limit::AtMost(limit) => write!(f, " ({verdict} ..={limit})"),
            Limit::None => Ok(()),
        }
    }
}
