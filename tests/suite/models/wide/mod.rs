//! Random problems of the kinds that go wrong, with exact answers.
//!
//! They have quantities, timers and clocks, rare causes with large effects, and variables that only
//! keep count. No answer is left out for its size, and no path for its length: only the oracle's
//! work limits an instance. Each family is slow to build, so all but two are in the benchmark,
//! which also builds every coloured twin.

mod answer;
pub mod family;
pub mod kiln;
mod question;
mod space;
pub mod workshop;

pub use kiln::Kiln;
pub use question::{Form, Question, Reward};
pub use workshop::Workshop;

use super::Case;
use super::random::Draw;
use family::{Ask, Family, Twin};

/// A form may be too much work in some family, so it is dropped after this many draws.
const DRAWS_A_FORM: usize = 20;

/// A plain instance of one of the two families that the tests have. Every fourth has a clock.
pub fn wide_sample(seed: u64) -> Case {
    match seed % 4 {
        0 => instance::<Kiln>(seed, None),
        _ => instance::<Workshop>(seed, None),
    }
}

/// This family's instance of a seed, with default settings. Every third seed goes to the twin.
pub fn instance<M: Family + Ask>(seed: u64, twin: Option<Twin<M>>) -> Case {
    let mut draw = Draw::new(seed);
    let twin = twin.filter(|_| seed.is_multiple_of(3));
    let forms: Vec<Form> = Form::ALL.into_iter().filter(|form| form.suits(M::TIME)).collect();
    loop {
        let form = draw.one_of(&forms);
        for _ in 0..DRAWS_A_FORM {
            let model = M::draw(&mut draw, form);
            let mut question = Question::draw(&mut draw, form, &model);
            if let Some(exact) = question.answer(&model, &mut draw) {
                let colouring = if twin.is_some() { "coloured" } else { "plain" };
                let name = format!("{}, {form}, seed {seed}, {colouring}", M::NAME);
                return exact.into_case(name, twin.unwrap_or(M::ask)(&model, question));
            }
        }
    }
}
