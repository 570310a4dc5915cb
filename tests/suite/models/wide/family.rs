//! What a family of models provides: two macro models, and the same chain for the oracle.

use smcce::Check;

use super::super::oracle::Schedule;
use super::super::random::Draw;
use super::question::{Form, Question};

/// A count, and a mode that seldom changes.
pub type State = [i64; 2];

#[derive(Clone, Copy, PartialEq)]
pub enum Time {
    Continuous,
    Discrete,
    /// Continuous, with a `Schedule`.
    Clocked,
}

/// What every family names, and every property is built from.
#[derive(Clone, Copy)]
pub struct Labels {
    /// The rare condition.
    pub goal: bool,
    /// A less rare one, whose stretches are timed.
    pub alarm: bool,
    /// The count.
    pub load: i64,
}

/// The two labels of commands whose firings are counted.
#[derive(Clone, Copy, PartialEq)]
pub enum Command {
    Usual,
    Unusual,
    Other,
}

pub struct Jump {
    pub command: Command,
    /// It is ignored if this is zero.
    pub rate: f64,
    pub next: State,
    /// Whether the schedule's pace multiplies the rate.
    pub paced: bool,
}

impl Command {
    pub fn jump(self, rate: f64, next: State) -> Jump {
        Jump { command: self, rate, next, paced: false }
    }

    pub fn paced_jump(self, rate: f64, next: State) -> Jump {
        Jump { command: self, rate, next, paced: true }
    }
}

/// A plain model's parameters, read as a chain.
pub trait Family {
    const NAME: &str;
    const TIME: Time = Time::Continuous;

    fn draw(draw: &mut Draw, form: Form) -> Self;

    /// Roughly the time in which the count forgets its value. Horizons are multiples of it.
    fn time_scale(&self) -> f64;

    fn initial(&self) -> State;

    fn jumps(&self, state: State) -> Vec<Jump>;

    fn labels(&self, state: State) -> Labels;

    fn schedule(&self) -> Option<Schedule> {
        None
    }

    /// The state that the schedule's event leads to.
    fn after_event(&self, state: State) -> State {
        state
    }
}

/// A model that has a property for each form that suits it.
pub trait Ask {
    fn ask(&self, question: Question) -> Check;
}

/// Asks a question of a plain model's coloured twin.
pub type Twin<M> = fn(&M, Question) -> Check;

/// One model with a property for each `Form` that suits its `Time`.
///
/// Its items must define `goal`, `alarm` and `load`, and the commands `usual` and `unusual`.
macro_rules! model {
    (Clocked $model:ident; $($items:tt)*) => {
        $crate::models::wide::family::model! { @common $model; $($items)* }

        impl $crate::models::wide::family::Ask for $model {
            fn ask(&self, question: $crate::models::wide::Question) -> smcce::Check {
                self.common_question(question)
            }
        }
    };
    (Discrete $model:ident; $($items:tt)*) => {
        $crate::models::wide::family::model! { @clockless $model: dtmc; $($items)* }
    };
    (Continuous $model:ident; $($items:tt)*) => {
        $crate::models::wide::family::model! { @clockless $model; $($items)* }
    };
    (@clockless $model:ident $(: $kind:ident)?; $($items:tt)*) => {
        $crate::models::wide::family::model! {
            @common $model $(: $kind)?;
            $($items)*

            property recurs = G(F(alarm));
            property holds(t: f64, d: f64) = F[<= t](G[<= d](alarm));
            property responds(t: f64, d: f64) = G[<= t](alarm => F[<= d](!alarm));
            property usual_goal = long_run(goal);
            property usual_load = long_run(load);
            property usual_fined(fine: f64) = long_run(load + fine * goal);
            property usual_ratio(par: f64) = long_run((load - par) / (load + 1));
            property usual_firings = long_run(fired(unusual));
            property usual_profit(fine: f64) = long_run(fired(usual) + fine * fired(unusual));
        }

        impl $crate::models::wide::family::Ask for $model {
            fn ask(&self, question: $crate::models::wide::Question) -> smcce::Check {
                use $crate::models::wide::{Form, Question, Reward};
                let Question { late, length, fine, par, .. } = question;
                self.check(match question.form {
                    Form::Recurrence => Self::recurs(),
                    Form::Holds => Self::holds(late, length),
                    Form::Responds => Self::responds(late, length),
                    Form::LongRun(Reward::Goal) => Self::usual_goal(),
                    Form::LongRun(Reward::Load) => Self::usual_load(),
                    Form::LongRun(Reward::Fined) => Self::usual_fined(fine),
                    Form::LongRun(Reward::Ratio) => Self::usual_ratio(par),
                    Form::LongRun(Reward::Firings) => Self::usual_firings(),
                    Form::LongRun(Reward::Profit) => Self::usual_profit(fine),
                    _ => return self.common_question(question),
                })
            }
        }
    };
    (@common $model:ident $(: $kind:ident)?; $($items:tt)*) => {
        $crate::back_end::guarded! {
            pub model $model $(: $kind)?;
            $($items)*

            property during(s: f64, t: f64) = F[s, t](goal);
            property by(t: f64) = F[<= t](goal);
            property until = load > 0 U goal;
            property mean_goal(t: f64) = mean[t](goal);
            property mean_load(t: f64) = mean[t](load);
            property mean_fined(t: f64, fine: f64) = mean[t](load + fine * goal);
            property total_goal(t: f64) = total[<= t](goal);
            property total_ratio(t: f64, par: f64) = total[<= t]((load - par) / (load + 1));
            property total_profit(t: f64, fine: f64) =
                total[<= t](fired(usual) + fine * fired(unusual));
            property time_to_goal = time_to(goal);
            property alarm_until = total[until goal](alarm);
            property load_until_idle = total[until load == 0](load);
            property profit_until_idle(fine: f64) =
                total[until load == 0](fired(usual) + fine * fired(unusual));
        }

        impl $model {
            fn common_question(&self, question: $crate::models::wide::Question) -> smcce::Check {
                use $crate::models::wide::{Form, Question, Reward};
                let Question { early, late, fine, par, .. } = question;
                self.check(match question.form {
                    Form::Deadline => Self::by(late),
                    Form::Window => Self::during(early, late),
                    Form::Until => Self::until(),
                    Form::Mean(Reward::Goal) => Self::mean_goal(late),
                    Form::Mean(Reward::Load) => Self::mean_load(late),
                    Form::Mean(Reward::Fined) => Self::mean_fined(late, fine),
                    Form::Total(Reward::Goal) => Self::total_goal(late),
                    Form::Total(Reward::Ratio) => Self::total_ratio(late, par),
                    Form::Total(Reward::Profit) => Self::total_profit(late, fine),
                    Form::UntilGoal(Reward::Time) => Self::time_to_goal(),
                    Form::UntilGoal(Reward::Alarm) => Self::alarm_until(),
                    Form::UntilIdle(Reward::Load) => Self::load_until_idle(),
                    Form::UntilIdle(Reward::Profit) => Self::profit_until_idle(fine),
                    form => unreachable!("no property is the form \"{form}\""),
                })
            }
        }
    };
}

/// A plain model with this kind of `Time`, and a macro that builds its `Twin`.
///
/// The twin has the same parameters and `shared` items. It splits the count into colours that behave
/// alike, so it has far more states. It is slow to build, so only the benchmark calls that macro.
macro_rules! twins {
    (
        $plain:ident, $twin:ident!: $time:ident;
        param $($name:ident = $default:tt),*;
        shared { $($shared:tt)* }
        plain { $($plain_items:tt)* }
        coloured { $($coloured_items:tt)* }
    ) => {
        $crate::models::wide::family::model! {
            $time $plain; param $($name = $default),*; $($plain_items)* $($shared)*
        }

        #[allow(unused_macros, reason = "the tests build no twin")]
        macro_rules! $twin {
            () => {{
                $crate::models::wide::family::model! {
                    $time Coloured; param $($name = $default),*; $($coloured_items)* $($shared)*
                }
                |plain: &$plain, question| {
                    let twin = Coloured { $($name: plain.$name),* };
                    $crate::models::wide::family::Ask::ask(&twin, question)
                }
            }};
        }
        pub(crate) use $twin;
    };
}

pub(crate) use {model, twins};
