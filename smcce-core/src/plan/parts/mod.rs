//! Parts of a model that nothing couples, solved apart.
//!
//! Their laws multiply, so a chain for each takes the place of one for them all. The bounds are as
//! certain as those of exploring.

mod calendar;
mod circuit;
mod confirm;
mod coupling;
mod division;
mod expressions;
mod rounds;
mod states;
mod unfold;
mod window;

pub(super) use confirm::CONFIRM;

use super::Strategy;
use super::proof::{EXPLORE, adopt};
use super::run::Run;
use crate::budgets::{DEFAULT_STATES, PARTS_WORK, scale_for};
use crate::execute::{Halt, Sampler};
use crate::explore::Question;
use crate::model::{MOST_MOMENTS, Problem};
use crate::numeric::{Bounds, Wide};
use crate::verdict::{Basis, Target};
use crate::work::{Budget, Stage, Stopped};
use division::Division;
use rounds::Rounds;

/// Exploring leaves out the unlikely states of a part, so it is taken to need no more than this many.
const LIKELY_STATES: f64 = 64.0;
/// The name of the stage, and how its outcome begins if it has no bounds.
const NAME: &str = "parts";
const REFUSED: &str = "not solved apart";

/// What the parts of a model have shown.
#[derive(Clone, Debug)]
pub(crate) struct Apart {
    pub bounds: Bounds,
    pub estimate: Wide,
    /// As those of a finding. Empty if they are not known.
    pub routes: Vec<f64>,
    /// Those of all the parts, added up.
    pub states: u64,
    parts: usize,
    /// How many of them differ.
    kinds: usize,
}

/// Why they have shown nothing.
#[derive(Clone, Copy, Debug)]
enum Refusal {
    Stopped,
    Because(&'static str),
}

const TOO_MUCH_WORK: Refusal = Refusal::Because("they take too much work");
const FAULTY: Refusal = Refusal::Because("one of them may have a fault");

impl From<Stopped> for Refusal {
    fn from(_: Stopped) -> Refusal {
        Refusal::Stopped
    }
}

/// Before exploring, where the whole chain is sure not to fit.
pub(super) const APART: Strategy =
    Strategy { name: NAME, applies: |run| is_too_large(run) == Some(true), attempt };

/// Otherwise exploring goes first, since it also finds the routes to the goal and a guide.
pub(super) const APART_AFTER_ALL: Strategy =
    Strategy { name: NAME, applies: |run| is_too_large(run) == Some(false), attempt };

/// Whether the product of the parts is too large to explore, if there are parts and a proof is wanted.
fn is_too_large(run: &Run<'_, '_>) -> Option<bool> {
    let is_proved = run.finding.basis == Basis::Bounds && run.is_answered();
    if is_proved || run.request.max_states == 0 || run.request.target.counts_paths() {
        return None;
    }
    let (problem, question) = (run.sampler.problem, run.exploration.question());
    let division = Division::all(problem, question).into_iter().next()?;
    let values = |&variable: &usize| {
        let [low, high] = problem.range(variable);
        high - low + 1.0
    };
    let sizes = division.parts.iter().map(|part| part.variables.iter().map(values).product());
    let states: f64 = sizes.map(|size: f64| size.min(LIKELY_STATES)).product();
    let horizon = division.window.map_or(question.horizon, |window| window.closes);
    let phases = 1 + problem.moments_until(MOST_MOMENTS, horizon).filter(|own| own.1).count();
    Some(states * phases as f64 > DEFAULT_STATES as f64)
}

fn attempt(run: &mut Run<'_, '_>) -> Result<String, Halt> {
    let (question, request) = (run.exploration.question(), run.request);
    match solve(run.sampler, question, request.target, request.max_states) {
        Ok(apart @ Apart { parts, kinds, states, .. }) => {
            run.exploration.take_over(&apart);
            Ok(format!("{parts} parts, {kinds} unlike, with {states} states: {}", adopt(run)))
        }
        Err(Refusal::Because(reason)) => Ok(format!("{REFUSED}: {reason}")),
        Err(Refusal::Stopped) => Err(Halt::Stopped),
    }
}

fn solve(
    sampler: &mut Sampler<'_>,
    question: Question,
    target: Target,
    max_states: u64,
) -> Result<Apart, Refusal> {
    let problem: &Problem = sampler.problem;
    let budget = Budget::new(sampler, scale_for(max_states) * PARTS_WORK);
    let mut outcome = Err(Refusal::Because("there are none"));
    for division in &Division::all(problem, question) {
        outcome = Rounds { problem, question, division, target, max_states, budget }.solve(sampler);
        if !matches!(outcome, Err(Refusal::Because(_))) {
            break;
        }
    }
    outcome
}

/// Bounds within the precision for the sampler's problem, if its parts give any.
pub(crate) fn solve_apart(
    sampler: &mut Sampler<'_>,
    question: Question,
    target: Target,
    max_states: u64,
) -> Result<Option<Apart>, Stopped> {
    match solve(sampler, question, target, max_states) {
        Ok(apart) => Ok(Some(apart)),
        Err(Refusal::Because(_)) => Ok(None),
        Err(Refusal::Stopped) => Err(Stopped),
    }
}

/// Whether the last bounds among some stages came from parts.
pub(crate) fn was_solved_apart(stages: &[Stage]) -> bool {
    let last = stages.iter().rfind(|stage| [NAME, EXPLORE.name].contains(&stage.name));
    last.is_some_and(|stage| stage.name == NAME && !stage.outcome.starts_with(REFUSED))
}
