//! How a question is answered: a list of strategies, each tried in turn if it applies.
//!
//! Probabilities and quantities go through the same list. A strategy offers a finding with its
//! evidence; it never says whether that is trusted.

mod aggregate;
mod averaged;
mod exploration;
mod importance;
mod paper;
mod parts;
mod payoffs;
mod plain;
mod proof;
mod rarity;
mod run;
mod second_opinions;
mod splitting;

pub(crate) use exploration::{COMMON, Exploration, with_margin};
pub(crate) use parts::{solve_apart, was_solved_apart};
pub(crate) use payoffs::{Piece, Recipe};
pub(crate) use run::{Conclusion, Request};

use crate::execute::{Halt, Sampler};
use crate::explore::Question;
use crate::model::{Counted, Fault, Part, Problem, Quantity, Setting};
use crate::verdict::{Method, Warning};
use run::{Rewarded, Run};

/// One way toward an answer.
struct Strategy {
    /// Its name among a result's stages.
    name: &'static str,
    applies: fn(&Run<'_, '_>) -> bool,
    /// Says what came of it.
    attempt: fn(&mut Run<'_, '_>) -> Result<String, Halt>,
}

const AUTO: &[Strategy] = &[
    proof::AT_THE_START,
    proof::FROM_A_CURVE,
    parts::APART,
    proof::EXPLORE,
    parts::APART_AFTER_ALL,
    aggregate::CELLS,
    proof::EXPLORE_THE_RARE,
    importance::KNOWN_TILT,
    plain::PILOT,
    proof::EXPLORE_FOR_THE_PRICE,
    plain::PLAIN_PATHS,
    aggregate::CELLS_OF_A_FORMULA,
    splitting::FIRST_IMPORTANCE_SAMPLING,
    splitting::FIRST_PAYOFFS,
    splitting::SPLITTING,
    splitting::SECOND_IMPORTANCE_SAMPLING,
    splitting::SECOND_PAYOFFS,
    splitting::SECOND_SPLITTING,
    aggregate::FALL_BACK,
    averaged::AVERAGED,
    proof::EXPLORE_AGAIN,
    proof::CONFIRM,
    proof::CONFIRM_ZERO,
    parts::CONFIRM,
];

const MONTE_CARLO: &[Strategy] = &[proof::AT_THE_START, plain::PLAIN_PATHS, payoffs::PAYOFFS];

const CROSS_ENTROPY: &[Strategy] =
    &[proof::AT_THE_START, importance::KNOWN_TILT, paper::CROSS_ENTROPY, payoffs::PAYOFFS];

const SPLIT: &[Strategy] = &[proof::AT_THE_START, splitting::SPLITTING, splitting::PLAIN_PAYOFFS];

/// The probability of the sampler's problem.
pub(crate) fn probability(
    sampler: &mut Sampler<'_>,
    request: Request<'_>,
) -> Result<Conclusion, Fault> {
    answer(sampler, request, Question::PROBABILITY, None)
}

/// The value of the quantity that the sampler's problem asks for.
pub(crate) fn quantity(
    sampler: &mut Sampler<'_>,
    request: Request<'_>,
    quantity: &Quantity,
) -> Result<Conclusion, Fault> {
    let owner = sampler.problem;
    let question = Question::of(owner, quantity)?;
    let rewarded = Some(Rewarded { owner, quantity });
    sampler.on(&with_reward(owner, quantity, &question)?, |sampler| {
        answer(sampler, request, question, rewarded)
    })
}

/// The problem in which a state has the whole reward of a quantity.
pub(crate) fn with_reward(
    owner: &Problem,
    quantity: &Quantity,
    question: &Question,
) -> Result<Problem, Fault> {
    let counted = Counted::Terms((0..quantity.terms.len()).collect());
    let setting = Setting { window: [0.0, question.horizon], counted, ..Setting::default() };
    owner.part(quantity, Part::Window, &setting)
}

fn answer<'r>(
    sampler: &'r mut Sampler<'_>,
    request: Request<'r>,
    question: Question,
    rewarded: Option<Rewarded<'r>>,
) -> Result<Conclusion, Fault> {
    let strategies = match request.method {
        Method::Auto => AUTO,
        Method::MonteCarlo => MONTE_CARLO,
        Method::CrossEntropy => CROSS_ENTROPY,
        Method::Split => SPLIT,
    };
    let mut run = Run::new(sampler, request, question, rewarded);
    for strategy in strategies {
        if !(strategy.applies)(&run) {
            continue;
        }
        let outcome = match (strategy.attempt)(&mut run) {
            Ok(outcome) => outcome,
            Err(Halt::Fault(fault)) => return Err(*fault),
            Err(Halt::Stopped) => {
                // A finding that was complete before has lost nothing.
                if !run.is_answered() {
                    run.finding.note(Warning::Interrupted);
                }
                run.sampler.end_stage(strategy.name, "stopped");
                break;
            }
        };
        run.sampler.end_stage(strategy.name, outcome);
        if run.finding.was_interrupted() {
            break;
        }
    }
    Ok(run.conclude())
}
