//! Small models as random text, over the whole grammar, each with the exact answer to a question.
//!
//! Every piece of text is drawn together with its meaning, which shares no code with smcce.

mod model;
mod question;
mod term;

use std::time::Duration;

use smcce::Method;

use super::Case;
use super::random::Draw;
use model::Model;
use question::Question;

/// So high that one interval in ten million misses.
const CONFIDENCE: f64 = 1.0 - 1e-7;
const PLAIN_PATHS: u64 = 1000;

/// What became of one text.
pub enum Outcome {
    Proved,
    Trusted,
    Untrusted,
    /// The text and what is wrong with its answer.
    Wrong(String),
}

/// Draws a model and a question, and judges the answer. A value within a time must also be met by
/// plain paths, which the vector interpreter runs.
pub fn judge_text(seed: u64, patience: Duration) -> Outcome {
    let draw = &mut Draw::new(seed);
    let model = Model::draw(draw);
    let question = Question::draw(draw, &model);
    let (text, asked) = match draw.chance(0.5) {
        true => (format!("{}property p = {};", model.text, question.text), "p"),
        false => (model.text.clone(), &*question.text),
    };
    let wrong = |what: String| Outcome::Wrong(format!("seed {seed}: {what}\n{text}\n{asked}"));
    let case = match smcce::parse(&text).and_then(|loaded| loaded.check(asked)) {
        Ok(check) => Case::new("", check.seed(seed).threads(1), question.exact).with_margin(1e-12),
        Err(error) => return wrong(error.to_string()),
    };
    let estimate = match case.check.clone().max_time(patience).run() {
        Ok(estimate) => estimate,
        Err(error) => return wrong(error.to_string()),
    };
    if !case.is_in_bounds(&estimate) || (estimate.trusted && !case.is_right(&estimate)) {
        return wrong(format!("{estimate:#}, but it is {}", question.exact));
    }
    if question.is_timed_formula || question.is_timed_quantity {
        let plain = case.check.clone().method(Method::MonteCarlo).paths(PLAIN_PATHS);
        match plain.confidence(CONFIDENCE).run() {
            Ok(plain) if case.is_in_interval(&plain) => {}
            Ok(plain) if question.is_timed_quantity && !plain.trusted => {}
            Ok(plain) => return wrong(format!("paths give {plain}, but it is {}", question.exact)),
            Err(error) => return wrong(error.to_string()),
        }
    }
    match (estimate.proved, estimate.trusted) {
        (true, _) => Outcome::Proved,
        (_, true) => Outcome::Trusted,
        _ => Outcome::Untrusted,
    }
}
