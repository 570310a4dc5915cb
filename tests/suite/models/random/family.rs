//! What a family of models provides: two macro models, and the same chain for the solver.

use smcce::Check;

use super::super::solver::Jumps;
use super::draw::Draw;
use super::question::{Form, Question};

/// The three conditions that every family names, and every property is built from.
#[derive(Clone, Copy)]
pub struct Labels {
    /// The main rare condition.
    pub goal: bool,
    /// Another, on other variables.
    pub alarm: bool,
    /// It holds until the system falls idle or dies out.
    pub busy: bool,
}

/// A plain model's parameters, read as a chain over `N` integers.
pub trait Family<const N: usize> {
    const NAME: &str;
    /// Whether it is a DTMC.
    const DISCRETE: bool = false;

    /// Whether the form makes sense here. Only a model that ends gives `Form::Sequence` a doubt.
    fn suits(form: Form) -> bool {
        form != Form::Sequence
    }

    fn draw(draw: &mut Draw, form: Form) -> Self;

    /// Roughly the time in which the model forgets its state. Horizons are multiples of it.
    fn time_scale(&self) -> f64;

    fn initial(&self) -> [i64; N];

    fn jumps(&self, state: [i64; N]) -> Jumps<N>;

    fn labels(&self, state: [i64; N]) -> Labels;
}

/// A plain model that has a coloured twin.
pub trait Twins {
    fn ask(&self, question: Question, coloured: bool) -> Check;
}

/// One model with every form of property. Its items must define `goal`, `alarm` and `busy`.
macro_rules! model {
    ($model:ident $(: $kind:ident)?; $($items:tt)*) => {
        $crate::back_end::guarded! {
            pub model $model $(: $kind)?;
            $($items)*

            property by(t: f64) = F[<= t](goal);
            property during(s: f64, t: f64) = F[s, t](goal);
            property until = busy U goal;
            property cycle = X(!init U goal);
            property until_by(t: f64) = busy U[<= t] goal;
            property stays(t: f64) = G[<= t](busy);
            property by_step(steps_allowed: u64) = F[steps <= steps_allowed](goal);
            property both(s: f64, t: f64) = F[s, t](goal && alarm);
            property either(t: f64) = F[<= t](goal || alarm);
            property each(s: f64, t: f64) = F[<= s](alarm) && F[<= t](goal);
            property nested = busy U (alarm && (busy U goal));
            property sequence = F(alarm && F(goal));
        }

        impl $model {
            fn question(&self, question: $crate::models::random::Question) -> smcce::Check {
                use $crate::models::random::{Form, Question};
                let Question { form, early, late, steps } = question;
                let property = match form {
                    Form::By => Self::by(late),
                    Form::At | Form::Window => Self::during(early, late),
                    Form::Until => Self::until(),
                    Form::Cycle => Self::cycle(),
                    Form::UntilBy => Self::until_by(late),
                    Form::Stays => Self::stays(late),
                    Form::Steps => Self::by_step(steps),
                    Form::Both => Self::both(early, late),
                    Form::Either => Self::either(late),
                    Form::Each => Self::each(early, late),
                    Form::Nested => Self::nested(),
                    Form::Sequence => Self::sequence(),
                };
                self.check(property)
            }
        }
    };
}

/// Two models with the same parameters and `shared` items.
///
/// The coloured one splits counts into colours that behave alike. It takes one step for each of
/// the plain one's, so step bounds agree. `init` agrees only if the split counts start at zero.
macro_rules! twins {
    (
        $plain:ident, $coloured:ident $(: $kind:ident)?;
        param $($name:ident = $default:tt),*;
        shared { $($shared:tt)* }
        plain { $($plain_items:tt)* }
        coloured { $($coloured_items:tt)* }
    ) => {
        super::family::model! {
            $plain $(: $kind)?; param $($name = $default),*; $($plain_items)* $($shared)*
        }
        super::family::model! {
            $coloured $(: $kind)?; param $($name = $default),*; $($coloured_items)* $($shared)*
        }

        impl super::Twins for $plain {
            fn ask(&self, question: super::Question, coloured: bool) -> smcce::Check {
                let twin = $coloured { $($name: self.$name),* };
                if coloured { twin.question(question) } else { self.question(question) }
            }
        }
    };
}

pub(super) use {model, twins};
