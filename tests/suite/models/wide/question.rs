//! The forms of property. Each is spelt out in the `model!` macro.

use std::fmt;

use super::super::random::Draw;
use super::family::{Family, Time};

/// Horizons, in a family's time scale: the ordinary ones, and those far past mixing.
const SHORTEST: f64 = 0.3;
const LONG: f64 = 300.0;
const LONGEST: f64 = 1e9;
const LONG_SHARE: f64 = 0.2;
/// The oracle goes through each period of a clock, so it could not afford many more.
const MOST_PERIODS: f64 = 60.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reward {
    Time,
    Goal,
    Alarm,
    Load,
    /// `load + fine * goal`
    Fined,
    /// `(load - par) / (load + 1)`, which has both signs.
    Ratio,
    /// `fired(unusual)`
    Firings,
    /// `fired(usual) + fine * fired(unusual)`
    Profit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Deadline,
    Window,
    Until,
    Recurrence,
    Holds,
    Responds,
    Mean(Reward),
    Total(Reward),
    UntilGoal(Reward),
    UntilIdle(Reward),
    LongRun(Reward),
}

impl Form {
    /// `Holds` is there three times, so that timers are about a sixth of their families' instances.
    pub const ALL: [Form; 24] = [
        Form::Deadline,
        Form::Window,
        Form::Until,
        Form::Recurrence,
        Form::Holds,
        Form::Holds,
        Form::Holds,
        Form::Responds,
        Form::Mean(Reward::Goal),
        Form::Mean(Reward::Load),
        Form::Mean(Reward::Fined),
        Form::Total(Reward::Goal),
        Form::Total(Reward::Ratio),
        Form::Total(Reward::Profit),
        Form::UntilGoal(Reward::Time),
        Form::UntilGoal(Reward::Alarm),
        Form::UntilIdle(Reward::Load),
        Form::UntilIdle(Reward::Profit),
        Form::LongRun(Reward::Goal),
        Form::LongRun(Reward::Load),
        Form::LongRun(Reward::Fined),
        Form::LongRun(Reward::Ratio),
        Form::LongRun(Reward::Firings),
        Form::LongRun(Reward::Profit),
    ];

    /// A clock allows no long run, and the oracle times stretches only under constant rates.
    pub fn suits(self, time: Time) -> bool {
        match self {
            Form::Holds | Form::Responds => time == Time::Continuous,
            Form::Recurrence | Form::LongRun(_) => time != Time::Clocked,
            _ => true,
        }
    }

    /// Whether the question is over at once unless the model starts with a load.
    pub fn starts_busy(self) -> bool {
        matches!(self, Form::Until | Form::UntilIdle(_))
    }
}

impl fmt::Display for Reward {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Reward::Time => "time",
            Reward::Goal | Reward::Alarm => "condition",
            Reward::Load => "count",
            Reward::Fined => "fine",
            Reward::Ratio => "ratio",
            Reward::Firings => "firings",
            Reward::Profit => "profit",
        })
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Form::Deadline => f.write_str("deadline"),
            Form::Window => f.write_str("window"),
            Form::Until => f.write_str("until"),
            Form::Recurrence => f.write_str("recurrence"),
            Form::Holds => f.write_str("timed stretch"),
            Form::Responds => f.write_str("timed response"),
            Form::Mean(reward) => write!(f, "mean {reward}"),
            Form::Total(reward) => write!(f, "total {reward}"),
            Form::UntilGoal(reward) => write!(f, "{reward} until the goal"),
            Form::UntilIdle(reward) => write!(f, "{reward} until idle"),
            Form::LongRun(reward) => write!(f, "long-run {reward}"),
        }
    }
}

/// A form with its arguments, of which it reads those it needs.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    pub form: Form,
    pub early: f64,
    pub late: f64,
    /// That of a stretch.
    pub length: f64,
    /// The factor of a rare term. It is set with the answer, so that the term matters.
    pub fine: f64,
    pub par: f64,
}

impl Question {
    pub fn draw<M: Family>(draw: &mut Draw, form: Form, model: &M) -> Question {
        let horizon = match M::TIME {
            Time::Clocked => draw.scale(SHORTEST, MOST_PERIODS),
            _ if draw.chance(LONG_SHARE) => draw.scale(LONG, LONGEST),
            _ => draw.scale(SHORTEST, LONG),
        };
        let share = if draw.chance(0.5) { 1.0 } else { draw.scale(0.2, 0.95) };
        // A clock's time scale is that of its event, so these horizons fall on one.
        let on_event = M::TIME == Time::Clocked && draw.chance(0.3);
        let time = |multiple: f64| match M::TIME {
            Time::Discrete => (multiple * model.time_scale()).ceil(),
            _ if on_event => multiple.ceil() * model.time_scale(),
            _ => multiple * model.time_scale(),
        };
        Question {
            form,
            early: time(share * horizon),
            late: time(horizon),
            length: time(draw.scale(0.2, 40.0)),
            fine: 0.0,
            par: draw.scale(0.05, 20.0),
        }
    }
}
