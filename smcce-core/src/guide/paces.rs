//! Rates for delays that change with the time that remains, for a goal that counts only at a deadline.
//!
//! What matters there is whether a delay that starts now is over by then. A rate that is the delay's hazard
//! at the age of the time that remains gives just that chance. A constant one would have a guide bring on
//! failures whose fixed repairs are sure to end too soon.

use crate::model::Problem;
use crate::simulate::{Timing, deadline_aims};
use crate::stats::Duration;

/// The most that a rate is multiplied by. A fixed delay then ends within a thirtieth of its length.
const FASTEST: f64 = 30.0;

#[derive(Clone, Copy, Debug)]
struct Paced {
    command: usize,
    law: Duration,
    rate: f64,
}

#[derive(Debug, Default)]
pub(super) struct Paces {
    delays: Vec<Paced>,
    /// What each command's rate is multiplied by, and the greatest of those. None if no command has one.
    pub factors: Vec<f64>,
    pub greatest: f64,
}

impl Paces {
    /// A timer that runs from the start is not young at the deadline, and keeps its constant rate.
    pub fn new(problem: &Problem) -> Paces {
        let mut paces = Paces { greatest: 1.0, ..Paces::default() };
        if let Some((deadline, _, Timing::AtTheDeadline)) = deadline_aims(problem) {
            let later = problem.constant_delays().filter(|own| !own.runs_at_first);
            paces.delays.extend(later.map(|own| Paced {
                command: own.command,
                law: own.law,
                rate: own.law.matching_rate(deadline),
            }));
            paces.factors = vec![1.0; if paces.delays.is_empty() { 0 } else { problem.commands() }];
            paces.set(0.0);
        }
        paces
    }

    pub fn set(&mut self, remaining: f64) {
        self.greatest = 1.0;
        for &Paced { command, law, rate } in &self.delays {
            let factor = match law {
                Duration::Fixed(length) if remaining >= length => FASTEST,
                _ => (law.hazard(remaining) / rate).min(FASTEST),
            };
            self.factors[command] = factor;
            self.greatest = self.greatest.max(factor);
        }
    }
}
