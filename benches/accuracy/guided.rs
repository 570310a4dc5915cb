//! The time to 1% on the large problems without their states, and where it goes.

use std::time::{Duration, Instant};

use smcce::{Check, Estimate, Method};
use smcce_core::__private::steps_under;

use crate::choice::Choice;
use crate::models::{self, Case};
use crate::record::median;
use crate::target::Target;

/// How long plain paths run, for the cost of their steps.
const PLAIN_TIME: Duration = Duration::from_millis(200);
/// The guided paths that are timed.
const GUIDED_PATHS: u64 = 4096;

/// Each problem is run with the first seed, on two threads and then on one.
pub fn guided(choice: &Choice) -> Vec<Target> {
    println!(
        "| problem | seconds | on one thread | relative variance | guided step, ns | plain step, ns |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    let (mut gains, mut costs, mut seconds, mut flawed) = (Vec::new(), Vec::new(), 0.0, 0);
    for case in models::large().into_iter().filter(|case| case.name.contains(&choice.filter)) {
        let Case { name, check, .. } = &case;
        let check = check.clone().max_states(0).seed(*choice.seeds_or(1).start());
        let [two, one] =
            [2, 1].map(|threads| run(check.clone().relative_error(0.01).threads(threads)));
        let check = check.threads(1);
        let plain = run(check
            .clone()
            .method(Method::MonteCarlo)
            .paths(u64::MAX >> 16)
            .max_time(PLAIN_TIME));
        let plain_step = 1e9 * plain.seconds / plain.steps as f64;
        let guided_step = two.tilt.as_ref().map_or(plain_step, |tilt| {
            let started = Instant::now();
            let steps =
                steps_under(&check.paths(GUIDED_PATHS), tilt).expect("the tilt is the model's own");
            1e9 * started.elapsed().as_secs_f64() / steps as f64
        });
        println!(
            "| {name} | {:.2} | {:.2} | {:.2} | {guided_step:.0} | {plain_step:.0} |",
            two.seconds, one.seconds, two.relative_variance
        );
        gains.push(one.seconds / two.seconds);
        costs.push(guided_step / plain_step);
        seconds += two.seconds;
        flawed += u32::from(!(two.trusted && case.is_right(&two)));
    }
    if gains.is_empty() {
        return Vec::new();
    }
    vec![
        Target::at_most("results that are wrong or not trusted", flawed.into(), 0.0),
        Target::free("seconds on two threads", seconds),
        Target::at_least("two threads over one, at the median", median(gains), 1.75),
        Target::at_most("a guided step over a plain one, at the median", median(costs), 4.0),
    ]
}

fn run(check: Check) -> Estimate {
    check.run().expect("the large problems have no fault")
}
