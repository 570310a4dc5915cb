//! Ordinary models, drawn at random from five families, with exact answers.

mod draw;
mod epidemic;
mod family;
mod genes;
mod protocol;
mod question;
mod queues;
mod repairable;

use std::ops::Range;

use super::Case;
pub use draw::Draw;
use family::{Family, Twins};
use question::{Form, Question};

/// The answers of most instances, and of the rest.
const RARE: Range<f64> = 1e-40..1e-4;
const COMMON: Range<f64> = 1e-4..0.9;
/// One instance in ten is common, so that the choice of plain Monte Carlo is tried too.
const COMMON_SHARE: f64 = 0.1;
/// An ordinary instance has no longer paths.
const ORDINARY_STEPS: f64 = 20_000.0;
/// The solver's own range: it drops what is under 1e-200, which must not reach an answer's digits.
const SOLVABLE: Range<f64> = 1e-170..f64::INFINITY;
const SOLVABLE_STEPS: f64 = 1e170;
/// A form may have no answer in range in some family, so it is dropped after this many draws.
const DRAWS_A_FORM: usize = 60;

/// The instance of this seed, with default settings. Every third seed is coloured.
pub fn random(seed: u64) -> Case {
    let common = Draw::new(!seed).chance(COMMON_SHARE);
    random_within(seed, if common { COMMON } else { RARE })
}

/// An instance of this seed's family and colouring, whose answer is in this range.
pub fn random_within(seed: u64, answers: Range<f64>) -> Case {
    of_any_family(seed, Filter { answers, most_steps: ORDINARY_STEPS })
}

/// An instance with any answer, and paths of any length, that the solver can handle.
pub fn unfiltered(seed: u64) -> Case {
    of_any_family(seed, Filter { answers: SOLVABLE, most_steps: SOLVABLE_STEPS })
}

/// The instances that are kept.
struct Filter {
    answers: Range<f64>,
    most_steps: f64,
}

fn of_any_family(seed: u64, filter: Filter) -> Case {
    match seed % 5 {
        0 => instance::<repairable::Repairable, 4>(seed, filter),
        1 => instance::<queues::Queues, 4>(seed, filter),
        2 => instance::<genes::Genes, 3>(seed, filter),
        3 => instance::<epidemic::Epidemic, 3>(seed, filter),
        _ => instance::<protocol::Protocol, 4>(seed, filter),
    }
}

fn instance<M: Family<N> + Twins, const N: usize>(seed: u64, filter: Filter) -> Case {
    let (mut draw, coloured) = (Draw::new(seed), seed.is_multiple_of(3));
    let forms: Vec<Form> = Form::ALL.into_iter().filter(|&form| M::suits(form)).collect();
    loop {
        let form = draw.one_of(&forms);
        for _ in 0..DRAWS_A_FORM {
            let model = M::draw(&mut draw, form);
            let question = Question::draw(&mut draw, form, &model);
            let exact = question.solve(&model, filter.most_steps);
            if let Some(exact) = exact.filter(|exact| filter.answers.contains(exact)) {
                let colouring = if coloured { "coloured" } else { "plain" };
                let name = format!("{}, {}, seed {seed}, {colouring}", M::NAME, form.name());
                return Case::new(name, model.ask(question, coloured), exact);
            }
        }
    }
}
