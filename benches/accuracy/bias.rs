//! Runs of 1e10 steps, which would show a fault in the step's random numbers or its arithmetic.

use smcce::prelude::*;
use smcce::{CrossEntropy, Start};

use crate::models::{Case, Queue};

const STEPS: f64 = 1e10;

reactions! {
    /// Two counts that are independent only if a step's command is independent of its time.
    pub model Pair;
    species A = 0, B = 0;

    0 -> A @ 0.3;
    0 -> B @ 0.7;

    property apart(t: f64, a: i64, b: i64) = F[t, t](A > a && B <= b);
}

/// The chance that a Poisson count is at most its mean, which must be whole.
fn at_most_its_mean(mean: f64) -> f64 {
    // Each mass is taken over that of the mean, and they fall off on both sides of it.
    let side = |ratio: &dyn Fn(f64) -> f64| -> f64 {
        let masses = (0..).map(f64::from).scan(1.0, |mass, step| {
            *mass *= ratio(step);
            Some(*mass)
        });
        masses.take_while(|&mass| mass > 1e-20).sum()
    };
    let (below, above) = (side(&|k| (mean - k) / mean), side(&|k| mean / (mean + k + 1.0)));
    (below + 1.0) / (below + 1.0 + above)
}

pub fn cases() -> Vec<Case> {
    let pair = |name: &str, steps: f64| {
        let [a, b] = [0.3, 0.7].map(|rate: f64| (rate * steps).round());
        let check = Pair::default().check(Pair::apart(steps, a as i64, b as i64));
        let exact = (1.0 - at_most_its_mean(a)) * at_most_its_mean(b);
        Case::new(name, check.method(Method::MonteCarlo).paths((STEPS / steps) as u64), exact)
    };
    // Near the best tilt, under which a path takes about 35 steps.
    let tilt = CrossEntropy::default().start(Start::Lambdas(vec![2.2, 0.45])).rounds(0);
    let queue = Queue::default();
    let ruin = queue.check(Queue::overflow(25)).cross_entropy(tilt).paths((STEPS / 35.0) as u64);
    vec![
        pair("paths of ten steps", 10.0),
        pair("paths of a million steps", 1e6),
        Case::new("weighted paths", ruin, queue.exact(25)),
    ]
}
