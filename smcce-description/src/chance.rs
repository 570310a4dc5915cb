//! The laws of delays and of random amounts.

use crate::Routine;

/// The law of the time in `after`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DelayLaw {
    /// `fixed(d)`
    Fixed,
    /// `uniform(low, high)`
    Uniform,
    /// `exponential(rate)`
    Exponential,
    /// `weibull(shape, scale)`
    Weibull,
    /// `gamma(shape, scale)`
    Gamma,
    /// `lognormal(mu, sigma)`, of the logarithm.
    LogNormal,
}

variants!(DelayLaw: Fixed, Uniform, Exponential, Weibull, Gamma, LogNormal);

/// The law of a whole number that an update draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DrawLaw {
    /// `bernoulli(p)`
    Bernoulli,
    /// `binomial(n, p)`
    Binomial,
    /// `poisson(mean)`
    Poisson,
    /// `geometric(mean)`, from zero.
    Geometric,
}

variants!(DrawLaw: Bernoulli, Binomial, Poisson, Geometric);

/// The values that an argument of a law may have. All are finite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// Any.
    Finite,
    /// Zero or more.
    NotNegative,
    /// Above zero.
    Positive,
    /// From zero to one.
    Probability,
}

impl Domain {
    /// The least and the greatest of them.
    pub fn ends(self) -> [f64; 2] {
        match self {
            Domain::Finite => [f64::MIN, f64::MAX],
            Domain::NotNegative => [0.0, f64::MAX],
            Domain::Positive => [f64::MIN_POSITIVE, f64::MAX],
            Domain::Probability => [0.0, 1.0],
        }
    }

    /// Whether this is one of them.
    #[inline]
    pub fn holds(self, value: f64) -> bool {
        let [low, high] = self.ends();
        (low..=high).contains(&value)
    }

    /// The start of a sentence that a wrong value of a law's argument completes.
    pub fn complaint(self, law: &str, argument: &str) -> String {
        let rule = match self {
            Domain::Finite => "finite",
            Domain::NotNegative => "finite and not negative",
            Domain::Positive => "finite and positive",
            Domain::Probability => "from 0 to 1",
        };
        format!("the `{argument}` of `{law}` must be {rule}, but is")
    }
}

impl DelayLaw {
    /// All of them.
    pub const ALL: [DelayLaw; 6] = [
        DelayLaw::Fixed,
        DelayLaw::Uniform,
        DelayLaw::Exponential,
        DelayLaw::Weibull,
        DelayLaw::Gamma,
        DelayLaw::LogNormal,
    ];

    /// As it is written.
    pub fn name(self) -> &'static str {
        ["fixed", "uniform", "exponential", "weibull", "gamma", "lognormal"][self as usize]
    }

    /// The name and the domain of each argument.
    pub fn arguments(self) -> &'static [(&'static str, Domain)] {
        use Domain::{Finite, NotNegative, Positive};
        match self {
            DelayLaw::Fixed => &[("d", NotNegative)],
            DelayLaw::Uniform => &[("low", NotNegative), ("high", NotNegative)],
            DelayLaw::Exponential => &[("rate", Positive)],
            DelayLaw::Weibull | DelayLaw::Gamma => &[("shape", Positive), ("scale", Positive)],
            DelayLaw::LogNormal => &[("mu", Finite), ("sigma", Positive)],
        }
    }

    /// The place of the first argument that is wrong, and the start of a sentence that its value
    /// completes. One that is not known is taken to be right.
    #[inline]
    pub fn fault(self, values: [Option<f64>; 2]) -> Option<(usize, String)> {
        for (place, (&(argument, domain), value)) in self.arguments().iter().zip(values).enumerate()
        {
            if value.is_some_and(|value| !domain.holds(value)) {
                return Some((place, domain.complaint(self.name(), argument)));
            }
        }
        match (self, values) {
            (DelayLaw::Uniform, [Some(low), Some(high)]) if high < low => Some((
                1,
                format!("the `high` of `uniform` must be at least its `low`, {low}, but is"),
            )),
            _ => None,
        }
    }
}

impl DrawLaw {
    /// All of them.
    pub const ALL: [DrawLaw; 4] =
        [DrawLaw::Bernoulli, DrawLaw::Binomial, DrawLaw::Poisson, DrawLaw::Geometric];

    /// As it is written.
    pub fn name(self) -> &'static str {
        ["bernoulli", "binomial", "poisson", "geometric"][self as usize]
    }

    /// The name and the domain of each argument.
    pub fn arguments(self) -> &'static [(&'static str, Domain)] {
        match self {
            DrawLaw::Bernoulli => &[("p", Domain::Probability)],
            DrawLaw::Binomial => &[("n", Domain::NotNegative), ("p", Domain::Probability)],
            DrawLaw::Poisson | DrawLaw::Geometric => &[("mean", Domain::NotNegative)],
        }
    }
}

record! {
    /// What makes a command fire in place of a rate. The kernel leaves such a command out, and its
    /// rate there is the number of its timers.
    #[derive(Copy)]
    pub struct Delay {
        /// The command.
        pub command: usize,
        /// The law of a timer.
        pub law: DelayLaw,
        /// Whether it ends the firings of a delayed reaction, each of which has a timer of its own.
        pub is_queued: bool,
        /// Whether its arguments are the same in every state.
        pub is_constant: bool,
        /// The number of timers that run in a state, and then two arguments.
        pub inputs: Routine,
    }
}

record! {
    /// A random amount.
    #[derive(Copy)]
    pub struct Draw {
        /// Its law.
        pub law: DrawLaw,
        /// Two of them.
        pub arguments: Routine,
        /// A command that never fires, whose lambda tilts this draw.
        pub command: usize,
    }
}
