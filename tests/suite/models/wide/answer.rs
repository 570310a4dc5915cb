//! The exact value of a question.

use smcce::Check;

use super::super::Case;
use super::super::oracle::{Big, Budget, Progress, extrapolate};
use super::super::random::Draw;
use super::super::solver::when;
use super::family::{Command, Family, Labels};
use super::question::{Form, Question, Reward};
use super::space::{Paths, Space, Term};

/// The multiplications for one answer, which then takes about a tenth of a second.
const MOST_WORK: f64 = 3e7;
/// The oracle's error in each term of a difference, with a tenfold reserve.
const TERM_ERROR: f64 = 1e-7;
/// Past so many decades, a logarithm in an `f64` no longer gives its value to seven digits.
const MOST_DECADES: f64 = 1e7;
/// A fine leaves room below the largest float for the time by which it is multiplied.
const LARGEST_FINE: f64 = 1e250;

pub enum Exact {
    /// A sum of two terms, which may cancel.
    Sum(Big, Big),
    Infinite,
}

impl Exact {
    pub fn into_case(self, name: String, check: Check) -> Case {
        let Exact::Sum(first, second) = self else { return Case::new(name, check, f64::INFINITY) };
        let sum = first + second;
        let cancelled = first.abs() + second.abs() - sum.abs();
        let margin = (cancelled * Big::from(TERM_ERROR)).to_f64().max(0.0);
        Case { negative: sum.is_negative(), margin, ..Case::from_log10(name, check, sum.log10()) }
    }
}

impl Question {
    /// The exact value, unless it is too much work. It also draws the `fine`.
    pub fn answer<M: Family>(&mut self, model: &M, draw: &mut Draw) -> Option<Exact> {
        let (space, budget) = (Space::explore(model), Budget::new(MOST_WORK));
        let question = *self;
        let paths =
            |term| Paths { space: &space, term, stopped: |_| false, halvings: 0, budget: &budget };
        let solve = |term| question.limit(paths(term));

        let time = Term::State(&|_| 1.0);
        let goal = Term::State(&|is| when(is.goal, 1.0));
        let alarm = Term::State(&|is| when(is.alarm, 1.0));
        let load = Term::State(&|is| is.load as f64);
        let ratio = |is: Labels| (is.load as f64 - question.par) / (is.load as f64 + 1.0);
        let (above, below) = (|is| ratio(is).max(0.0), |is| (-ratio(is)).max(0.0));

        if let Some(stopped) = self.form.end() {
            let ends = Paths { stopped, ..paths(time) }.fate()?.ends;
            if ends.iter().any(|end| !stopped(space.labels[end.state])) {
                self.fine = draw.scale(1.0, 1e6);
                return Some(Exact::Infinite);
            }
        }
        let mut fined = |common, rare| {
            let (common, rare) = (solve(common)?, solve(rare)?);
            self.fine = draw_fine(draw, common, rare);
            Some(Exact::Sum(common, rare * Big::from(self.fine)))
        };
        let alone = |term| Some(Exact::Sum(solve(term)?, Big::ZERO));
        match question.form.reward() {
            Reward::Alarm if question.form == Form::Responds => {
                Some(Exact::Sum(Big::ONE, Big::ZERO - solve(alarm)?))
            }
            Reward::Time => alone(time),
            Reward::Goal => alone(goal),
            Reward::Alarm => alone(alarm),
            Reward::Load => alone(load),
            Reward::Firings => alone(Term::Firings(Command::Unusual)),
            Reward::Fined => fined(load, goal),
            Reward::Profit => fined(Term::Firings(Command::Usual), Term::Firings(Command::Unusual)),
            Reward::Ratio => {
                let (above, below) = (solve(Term::State(&above))?, solve(Term::State(&below))?);
                Some(Exact::Sum(above, Big::ZERO - below))
            }
        }
    }

    /// The value of one term, as the pieces of a smooth pace get short.
    fn limit(&self, paths: Paths<'_>) -> Option<Big> {
        let mut value = self.solve(paths)?;
        if paths.space.schedule.as_ref().is_some_and(|schedule| schedule.smooth_over.is_some()) {
            value = extrapolate(value, |halvings| self.solve(Paths { halvings, ..paths }))?;
        }
        (value.is_zero() || value.log10().abs() < MOST_DECADES).then_some(value)
    }

    fn solve(&self, paths: Paths<'_>) -> Option<Big> {
        let Question { early, late, length, .. } = *self;
        let start = paths.space.start();
        let until = |stopped| Paths { stopped, ..paths };
        let mean = |then: Progress| then.mean(&paths.chain(1.0).rewards);
        Some(match self.form {
            Form::Deadline => mean(until(|is| is.goal).advance(start, 0.0, late)?),
            Form::Window => {
                let opened = paths.advance(start, 0.0, early)?;
                mean(until(|is| is.goal).advance(opened, early, late)?)
            }
            Form::Until => {
                let ends = until(|is| is.goal || is.load == 0).fate()?.ends;
                let at_goal = ends.iter().filter(|end| paths.space.labels[end.state].goal);
                at_goal.map(|end| end.chance).sum()
            }
            Form::Recurrence => paths.fate()?.chance_of_earning_for_ever(),
            Form::Holds | Form::Responds => {
                let inside: Vec<bool> = paths.space.labels.iter().map(|is| is.alarm).collect();
                paths.chain(1.0).holds_for(&inside, length, late, paths.budget)?
            }
            Form::Mean(_) => mean(paths.advance(start, 0.0, late)?),
            Form::Total(_) => paths.advance(start, 0.0, late)?.earned,
            Form::UntilGoal(_) | Form::UntilIdle(_) => until(self.form.end()?).fate()?.earned,
            Form::LongRun(_) => paths.fate()?.long_run(),
        })
    }
}

impl Form {
    /// What a quantity earns, or the condition that a formula is about.
    fn reward(self) -> Reward {
        match self {
            Form::Deadline | Form::Window | Form::Until => Reward::Goal,
            Form::Recurrence | Form::Holds | Form::Responds => Reward::Alarm,
            Form::Mean(reward)
            | Form::Total(reward)
            | Form::UntilGoal(reward)
            | Form::UntilIdle(reward)
            | Form::LongRun(reward) => reward,
        }
    }

    /// The condition that ends a total.
    fn end(self) -> Option<fn(Labels) -> bool> {
        match self {
            Form::UntilGoal(_) => Some(|is| is.goal),
            Form::UntilIdle(_) => Some(|is| is.load == 0),
            _ => None,
        }
    }
}

/// A factor of either sign that gives the rare term about the size of the common one.
fn draw_fine(draw: &mut Draw, common: Big, rare: Big) -> f64 {
    let balance = if rare.is_zero() { LARGEST_FINE } else { (common / rare).to_f64() };
    let size = (balance * draw.scale(0.1, 30.0)).clamp(1.0, LARGEST_FINE);
    if draw.chance(0.4) { -size } else { size }
}
