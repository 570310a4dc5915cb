//! The interpreter beside compiled code, and models as random text.

use std::time::Duration;

use smcce::{Check, Estimate};

use crate::choice::Choice;
use crate::models::texts::{Outcome, judge_text};
use crate::models::{self, Case};
use crate::record::median;
use crate::target::Target;

/// A run that takes longer is cut off at no fixed point, and so is left out.
const LONGEST: Duration = Duration::from_secs(2);
/// Nearly all the texts are proved within milliseconds. The rest are judged on what they have by then.
const TEXT_PATIENCE: Duration = Duration::from_millis(200);
/// Enough random problems to meet every family and its twin.
const INSTANCES: u64 = 120;

/// Every problem with a fixed model, with and without exploring, and some random ones. The two back
/// ends take turns.
pub fn interpreted(choice: &Choice) -> Vec<Target> {
    let fixed = [
        models::catalogue(),
        models::trials(),
        models::small(),
        models::coloured(),
        models::large(),
        models::rare_quantities(),
        models::common_quantities(),
        models::scheduled(),
    ];
    let pitfalls = models::pitfalls().into_iter().map(|pitfall| pitfall.case);
    let random = (1..=INSTANCES).map(crate::families::random);
    let cases = fixed.into_iter().flatten().chain(pitfalls).chain(random);
    let (mut ratios, mut unlike, mut left_out) = (Vec::new(), 0, 0);
    let mut seconds = [0.0; 2];
    for Case { name, check, .. } in cases.filter(|case| case.name.contains(&choice.filter)) {
        for check in [check.clone(), check.max_states(0)] {
            let run = |check: &Check| {
                let estimate = check.clone().seed(1).max_time(LONGEST).run().ok();
                estimate.filter(|own| own.seconds < LONGEST.as_secs_f64())
            };
            let Some(pair) = run(&check).and_then(|own| Some([own, run(&check.__interpreted())?]))
            else {
                left_out += 1;
                continue;
            };
            ratios.push(pair[1].seconds / pair[0].seconds);
            seconds = [0, 1].map(|side| seconds[side] + pair[side].seconds);
            let [compiled, interpreted] = pair.map(bits);
            if compiled != interpreted {
                println!("UNLIKE: {name}");
                unlike += 1;
            }
        }
    }
    if ratios.is_empty() {
        return Vec::new();
    }
    vec![
        Target::at_most("results whose bits differ", unlike.into(), 0.0),
        Target::free("results compared", ratios.len() as f64),
        Target::free("results left out", left_out.into()),
        Target::at_most("median time, interpreted over compiled", median(ratios), 1.5),
        Target::free("total time, interpreted over compiled", seconds[1] / seconds[0]),
    ]
}

fn bits(mut estimate: Estimate) -> String {
    estimate.seconds = 0.0;
    format!("{estimate:?}")
}

/// Each seed is a model and a question.
pub fn texts(choice: &Choice) -> Vec<Target> {
    if !choice.filter.is_empty() {
        return Vec::new();
    }
    let [mut proved, mut trusted, mut untrusted, mut wrong] = [0.0; 4];
    for seed in choice.seeds_or(10_000) {
        match judge_text(seed, TEXT_PATIENCE) {
            Outcome::Proved => proved += 1.0,
            Outcome::Trusted => trusted += 1.0,
            Outcome::Untrusted => {
                println!("UNTRUSTED: seed {seed}");
                untrusted += 1.0;
            }
            Outcome::Wrong(what) => {
                println!("WRONG: {what}\n");
                wrong += 1.0;
            }
        }
    }
    vec![
        Target::at_most("texts that were refused, or answered wrongly", wrong, 0.0),
        Target::free("proved results", proved),
        Target::free("trusted results that are not proved", trusted),
        Target::free("untrusted results", untrusted),
    ]
}
