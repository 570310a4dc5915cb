//! Independent parts, solved apart.

mod closed_forms;
mod coupled;
mod uses;

use smcce::{Check, Estimate};

fn check(model: &str, property: &str) -> Check {
    let model = smcce::parse(model).unwrap_or_else(|error| panic!("{error}"));
    model.check(property).unwrap_or_else(|error| panic!("{error}")).seed(1).threads(1)
}

/// What the stage of the parts came to, if there was one.
fn outcome(estimate: &Estimate) -> Option<&str> {
    estimate.stages.iter().find(|stage| stage.name == "parts").map(|stage| &*stage.outcome)
}

fn is_proved_apart(estimate: &Estimate) -> bool {
    estimate.proved && outcome(estimate).is_some_and(|own| own.ends_with(": proved"))
}

/// `exact` may be off by a few roundings.
#[track_caller]
fn assert_proved_apart(estimate: &Estimate, exact: f64) {
    assert!(is_proved_apart(estimate), "{estimate}\n{:#?}", estimate.stages);
    let ([low, high], slack) = (estimate.bounds, 1e-10 * exact.abs());
    assert!(low <= exact + slack && exact - slack <= high, "{exact:e} is not in {low:e}..{high:e}");
}

/// The chance that a part which fails and is mended at these rates is down at a time.
fn down_at(fail: f64, mend: f64, time: f64) -> f64 {
    -fail / (fail + mend) * (-(fail + mend) * time).exp_m1()
}

/// The chance that at least some of these independent events happen.
fn at_least(count: usize, chances: impl IntoIterator<Item = f64>) -> f64 {
    let mut law = vec![1.0];
    for chance in chances {
        let with = |own: usize| own.checked_sub(1).map_or(0.0, |less| law[less] * chance);
        let without = |own: usize| law.get(own).map_or(0.0, |same| same * (1.0 - chance));
        law = (0..=law.len()).map(|own| with(own) + without(own)).collect();
    }
    law[count..].iter().sum()
}
