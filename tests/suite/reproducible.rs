//! A seed fixes every bit, whatever the threads and the vector unit.

use smcce::prelude::*;
use smcce::{Check, CrossEntropy, Estimate, VectorLevel};

use crate::models::{Chemical, Dimers, Production, Quorum30, Repair, Server, Stream, Switch, Walk};
use crate::statistics::{assert_agrees, assert_close, fixed_tilt};

/// Everything but the time taken. `Debug` prints each float in enough digits to restore it.
pub fn bits(mut estimate: Estimate) -> String {
    estimate.seconds = 0.0;
    format!("{estimate:?}")
}

fn assert_reproducible(check: Check) {
    let run = |check: Check| bits(check.run().unwrap());
    let expected = run(check.clone().seed(7).threads(1));
    for level in VectorLevel::available() {
        for threads in [1, 2, 7] {
            let found = run(check.clone().seed(7).threads(threads).vector_level(level));
            assert_eq!(found, expected, "{level} on {threads} threads");
        }
    }
    assert_eq!(run(check.__interpreted().seed(7)), expected, "interpreted");
    let other = check.clone().seed(8).run().unwrap();
    assert_ne!(other.steps, check.seed(7).run().unwrap().steps, "the seed has no effect");
}

#[test]
fn plain_monte_carlo() {
    let check = Chemical::small().check(Chemical::d_peak(50));
    assert_reproducible(check.method(Method::MonteCarlo).paths(20_011));
}

#[test]
fn plain_monte_carlo_with_time_to_a_relative_error() {
    let check = Dimers::default().check(Dimers::burst(6, 3.0));
    assert_reproducible(check.method(Method::MonteCarlo).relative_error(0.02));
}

#[test]
fn tables() {
    let check = Chemical { n: 400, ..Chemical::default() }.check(Chemical::d_peak(200));
    assert_reproducible(check.max_states(0).relative_error(0.1));
}

smcce::__private::guarded! {
    [dense] smcce;
    /// Its form is given, so it has every copy of the step loop that a release build has.
    pub model Copied;
    var q = 1, r = 0;
    true -> q += 1 @ 0.3;
    q > 0 -> q -= 1, r += 1 @ 0.7;
    r > 0 -> r -= 1 @ 0.9;
    property fills = q + r > 0 U q + r >= 9;
    property fills_soon = F[<= 9](q + r >= 9);
}

guarded! {
    /// Its timers are kept in the lanes.
    pub model Serviced;
    var jobs = 0, down = false;
    true -> jobs += 1 after gamma(2, 0.5);
    jobs > 0 && !down -> jobs -= 1 after uniform(0.2, 0.8);
    !down -> down = true after weibull(1.5, 5);
    down -> down = false after fixed(0.5);
    jobs > 2 -> jobs -= 1 @ 0.1;
    property backlog = F[2, 20](jobs >= 4);
}

guarded! {
    /// The same in the listed form.
    pub model Fleet;
    var up[17] = true, down = 0;
    for i in 0..17 {
        up[i] -> up[i] = false, down += 1 after weibull(0.8, 9);
        !up[i] -> up[i] = true, down -= 1 @ 2;
    }
    property short = F[<= 9](down >= 5);
}

#[test]
fn timers() {
    let fleet = Fleet::default().check(Fleet::short());
    for check in [Serviced::default().check(Serviced::backlog()), fleet] {
        assert_reproducible(check.method(Method::MonteCarlo).paths(1001));
    }
}

#[test]
fn each_copy_of_the_loop_agrees_with_the_scalar_one() {
    for property in [Copied::fills(), Copied::fills_soon()] {
        let check = Copied::default().check(property).max_states(0).paths(3000);
        for method in [Method::MonteCarlo, Method::CrossEntropy, Method::Auto] {
            assert_reproducible(check.clone().method(method));
        }
    }
    let path = |level| {
        let simulation = Copied::default().simulate(500.0).every(50.0).vector_level(level);
        simulation.seed(1).events().unwrap().collect::<Vec<_>>()
    };
    assert_eq!(path(VectorLevel::Scalar), path(VectorLevel::best()));
}

#[test]
fn a_rate_that_reads_the_time() {
    assert_reproducible(Stream { wave: 1.0, ..Stream::default() }.check(Stream::many(2.0, 14)));
}

#[test]
fn a_proof() {
    assert_reproducible(Switch::default().check(Switch::both(4)));
}

#[test]
fn a_large_model_and_its_audit() {
    assert_reproducible(
        Quorum30::default().check(Quorum30::tree()).max_states(0).relative_error(0.2),
    );
}

#[test]
fn a_rare_quantity_and_elasticities() {
    assert_reproducible(Server::default().check(Server::climbs(40)).max_states(0));
    assert_reproducible(Repair::default().check(Repair::outage()).max_states(0).sensitivity(true));
}

#[test]
fn training_on_short_paths() {
    assert_reproducible(Repair::default().check(Repair::outage()).max_states(0));
}

#[test]
fn training_under_a_deadline() {
    let check = Production::default().check(Production::surge(70));
    assert_reproducible(check.method(Method::CrossEntropy).paths(10_000));
}

#[test]
fn training_in_discrete_time() {
    assert_reproducible(Walk::default().check(Walk::climbs(20)).paths(10_000));
}

#[test]
fn the_published_recipe() {
    let check = Chemical::small().check(Chemical::d_peak(60));
    assert_reproducible(check.cross_entropy(CrossEntropy::published()).paths(5000));
}

#[test]
fn a_drawn_seed_is_reported_and_repeats_the_run() {
    let check = Repair::default().check(Repair::outage()).paths(5000);
    let (first, second) = (check.clone().run().unwrap(), check.clone().run().unwrap());
    assert_ne!(first.seed, second.seed);
    assert_eq!(bits(check.seed(first.seed).run().unwrap()), bits(first));
}

guarded! {
    /// A path ends after one step or after `LONG`, so blocks leave lanes to one another.
    pub model Uneven;
    const LONG = 3000;
    var x = 0, lost = false;
    x == 0 && !lost -> lost = true @ 3;
    !lost -> x += 1 @ 1;
    property lasts = !lost U x >= LONG;
}

#[test]
fn blocks_that_share_the_lanes_keep_their_own_counts() {
    let check = Uneven::default().check(Uneven::lasts()).method(Method::MonteCarlo);
    let estimate = check.clone().paths(4001).seed(1).run().unwrap();
    assert_eq!(estimate.steps, 3000 * estimate.hits + (4001 - estimate.hits));
    assert_agrees(&estimate, 0.25);
    let cut = check.clone().max_steps(100).paths(4001).seed(1).run().unwrap();
    assert_eq!((cut.hits, cut.undecided), (0, estimate.hits));
    assert_eq!(cut.steps, 100 * cut.undecided + (4001 - cut.undecided));
    // It stops within a block, so a step that was charged to the wrong one would show.
    assert_reproducible(check.relative_error(0.1));
}

#[test]
fn so_do_blocks_of_weighted_paths() {
    let fixed = fixed_tilt(&[0.5, 1.0]);
    let check = Uneven::default().check(Uneven::lasts()).cross_entropy(fixed).paths(4001);
    let estimate = check.clone().seed(1).run().unwrap();
    assert_eq!(estimate.steps, 3000 * estimate.hits + (4001 - estimate.hits));
    // The first step goes on with a chance of 1/4, and under the tilt with one of 2/5.
    assert_close(estimate.probability, 0.625 * estimate.hits as f64 / 4001.0, 1e-9);
    assert_reproducible(check.clone().max_steps(100));
    assert_reproducible(check);
}

#[test]
fn a_guide_whose_states_come_again() {
    let check = Chemical::small().check(Chemical::d_peak(66)).max_states(0);
    assert_reproducible(check.paths(20_000));
}
