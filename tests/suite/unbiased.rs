//! Any fixed positive tilt or guide gives an unbiased estimate.
//!
//! The mean and the variance of a path's weight both have closed forms here, so the tolerance
//! owes nothing to the code under test. A second moment under the tilt is the mean, under the
//! model, of the likelihood ratio on the event.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use smcce::__private::{
    Branch, Diagram, Factor, Feature, Forecast, Form, Guide, Ladder, Proposal, Tilt, key,
    sample_under,
};
use smcce::{Estimate, Property};

use crate::models::Race;
use crate::statistics::{assert_within, fixed_tilt, poisson_below};

const PATHS: u64 = 100_000;

fn sample(race: &Race, property: Property<Race>, lambdas: [f64; 2], seed: u64) -> Estimate {
    let check = race.check(property).cross_entropy(fixed_tilt(&lambdas));
    check.paths(PATHS).seed(seed).run().unwrap()
}

#[track_caller]
fn assert_unbiased(estimate: &Estimate, mean: f64, second_moment: f64) {
    let standard_error = ((second_moment - mean * mean) / PATHS as f64).sqrt();
    assert!(standard_error < 0.2 * mean, "the case is too noisy to show a bias");
    assert_within(estimate.probability, mean, standard_error);
}

/// The sum of p^k q^j over the orders in which a kth left step follows j < m right ones.
fn negative_binomial(p: f64, q: f64, k: i64, m: i64) -> f64 {
    let (mut term, mut sum) = (p.powi(k as i32), 0.0);
    for j in 0..m {
        sum += term;
        term *= q * (k + j) as f64 / (j + 1) as f64;
    }
    sum
}

/// The integral of s^(k-1) exp(c s) / (k-1)! over s from 0 to t, by the midpoint rule.
fn gamma_integral(k: i64, c: f64, t: f64) -> f64 {
    let (pieces, factorial) = (1000, (1..k).product::<i64>() as f64);
    let width = t / f64::from(pieces);
    let height = |s: f64| s.powi(k as i32 - 1) * (c * s).exp() / factorial;
    (0..pieces).map(|i| height((f64::from(i) + 0.5) * width) * width).sum()
}

/// How fast the mean likelihood ratio grows with time, apart from the firings of `left`.
fn growth(race: &Race, [left, right]: [f64; 2]) -> f64 {
    race.a * (left - 1.0) + race.b * (right + 1.0 / right - 2.0)
}

fn races() -> impl Strategy<Value = Race> {
    (0.5..1.5, 0.5..1.5).prop_map(|(a, b)| Race { a, b })
}

/// From a half to double, evenly in the logarithm.
fn tilts() -> impl Strategy<Value = [f64; 2]> {
    [-1.0..1.0, -1.0..1.0].prop_map(|powers: [f64; 2]| powers.map(f64::exp2))
}

/// A guide of any form whose levels are noise, over the cells that the counts begin in.
fn guides() -> impl Strategy<Value = Proposal> {
    const CELLS: usize = 200;
    let forms = [Form::Cells, Form::Product, Form::Sum, Form::Passage];
    let levels = proptest::collection::vec(-300..300, 2 * 3 * CELLS);
    (proptest::sample::select(forms.to_vec()), levels, [tilts(), tilts()]).prop_map(
        |(form, levels, corrections)| {
            let race = Race::default();
            let counts =
                if form == Form::Cells { vec![vec![0, 1]] } else { vec![vec![0], vec![1]] };
            let factor = |(variables, levels): (Vec<usize>, &[i32])| {
                let features: Vec<Feature> =
                    variables.into_iter().map(|v| Feature::Sum(vec![v])).collect();
                let states = (0..CELLS as u32)
                    .map(|n| ([f64::from(n % 5), f64::from(n / 5 % 8)], 2 + n / 40));
                let check = race.check(Race::wins(1, 1));
                let keys = states.map(|(state, automaton)| {
                    key(&check, &features, &state, (form == Form::Cells).then_some(automaton))
                        .unwrap()
                });
                Factor { keys: keys.collect(), features, levels: levels.to_vec() }
            };
            let factors = counts.into_iter().zip(levels.chunks(3 * CELLS)).map(factor).collect();
            Guide {
                form,
                cuts: vec![0.4, 1.0],
                factors,
                floor: 1e-3,
                corrections: corrections.into(),
            }
            .into()
        },
    )
}

/// A ladder whose levels are noise. It has its lambdas ready or not, and follows the jumps of some bins.
fn ladders() -> impl Strategy<Value = Proposal> {
    let products = guides().prop_filter_map("it is a product", |plain| {
        plain.guide.filter(|guide| guide.form == Form::Product)
    });
    let lambdas = proptest::option::of(proptest::collection::vec(0.7..1.4, 2 * 6));
    (products, lambdas, any::<[bool; 3]>()).prop_map(|(product, lambdas, follows)| {
        let mut guide = Guide::clone(&product);
        for factor in &mut guide.factors {
            factor.levels.extend(factor.levels.clone().into_iter().rev());
        }
        let (ends, lambdas) = (vec![2, 3, 6], lambdas.unwrap_or_default());
        guide.form = Form::Ladder(Arc::new(Ladder { ends, lambdas, follows: follows.into() }));
        guide.into()
    })
}

/// A diagram over the two counts whose forecasts are noise, with or without flows.
fn diagrams() -> impl Strategy<Value = Proposal> {
    const COUNTS: usize = 6;
    const HORIZONS: usize = 3;
    let noise = || proptest::collection::vec(0.2..0.4, HORIZONS * COUNTS);
    ([noise(), noise()], any::<bool>(), [tilts(), tilts()]).prop_map(
        |(noise, entries, corrections)| {
            let check = Race::default().check(Race::wins(1, 1));
            let factor = |variable: usize| {
                let features = vec![Feature::Sum(vec![variable])];
                let keys =
                    (0..COUNTS).map(|n| key(&check, &features, &[n as f64; 2], None).unwrap());
                Factor { keys: keys.collect(), features, levels: Vec::new() }
            };
            let forecast = |noise: Vec<f64>| Forecast {
                outcomes: 2,
                chances: noise.iter().flat_map(|&p| [1.0 - p, p]).collect(),
                flows: noise.iter().filter(|_| entries).flat_map(|&flow| [-flow, flow]).collect(),
            };
            let both = [(1, [0, 1]), (0, [0, 2])];
            let diagram = Diagram {
                branches: both
                    .map(|(factor, children)| Branch { factor, children: children.into() })
                    .into(),
                forecasts: noise.map(forecast).into(),
                horizons: HORIZONS,
                lengths: if entries { vec![0.5, 0.6, 0.4] } else { Vec::new() },
            };
            let form = Form::Diagram(Arc::new(diagram));
            let factors = vec![factor(0), factor(1)];
            Guide {
                form,
                cuts: vec![0.4, 1.0],
                factors,
                floor: 1e-3,
                corrections: corrections.into(),
            }
            .into()
        },
    )
}

/// A guide of noise, with lambdas that multiply the guide's, in a neutral bin too, until a release.
fn forced_guides() -> impl Strategy<Value = Proposal> {
    (guides(), tilts(), 2..8_u64).prop_map(|(plain, base, release)| {
        let mut guide = Guide::clone(&plain.guide.unwrap());
        guide.factors.iter_mut().for_each(|factor| factor.levels[..factor.keys.len()].fill(0));
        let tilt = Tilt { base: base.map(f64::sqrt).into(), tables: Vec::new() };
        Proposal { tilt: Some(tilt), release: Some(release), ..guide.into() }
    })
}

/// The guide halves the rate that would end the stretch, but only in the second half of its age.
/// Every hit then has the same weight, so the variance shows for how long that bin was followed.
#[test]
fn a_guide_follows_the_age_of_a_stretch() {
    let (deadline, duration) = (1.0, 2.0);
    let check =
        Race { a: 1.0, b: 1.0 }.check(Race::pauses(deadline, duration)).paths(PATHS).seed(1);
    let features = vec![Feature::Sum(vec![0])];
    let keys = [1.0, 2.0].map(|left| key(&check, &features, &[left, 0.0], None).unwrap());
    let offset = 2.0 * (deadline + duration);
    let guide = Guide {
        form: Form::Product,
        cuts: vec![offset, offset + duration / 2.0],
        factors: vec![Factor { features, keys: keys.into(), levels: vec![0, 0, 0, 0, 0, -1024] }],
        floor: 1e-3,
        corrections: vec![[1.0; 2]; 2],
    };
    let [mean, _, variance] = sample_under(&check, &guide.into()).unwrap();
    let begins = 1.0 - f64::exp(-deadline);
    let exact = begins * f64::exp(-duration);
    let share_of_hits = begins * f64::exp(-0.75 * duration);
    let error = ((1.0 / share_of_hits - 1.0) / PATHS as f64).sqrt();
    assert_within(mean, exact, error * exact);
    assert_within(1.0 / (1.0 + variance), share_of_hits, error * share_of_hits);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 32,
        ..ProptestConfig::default()
    })]

    #[test]
    fn without_a_deadline(
        race in races(), tilt in tilts(), scale in -20..20, k in 1..4_i64, m in 1..6_i64, seed: u64,
    ) {
        // On the embedded chain only the proportions of the lambdas count.
        let estimate = sample(&race, Race::wins(k, m), tilt.map(|x| x * 10_f64.powi(scale)), seed);
        let p = race.a / (race.a + race.b);
        let tilted = tilt[0] * race.a / (tilt[0] * race.a + tilt[1] * race.b);
        let second = negative_binomial(p * p / tilted, (1.0 - p).powi(2) / (1.0 - tilted), k, m);
        assert_unbiased(&estimate, negative_binomial(p, 1.0 - p, k, m), second);
    }

    #[test]
    fn with_a_deadline(
        race in races(), tilt in tilts(), k in 1..4_i64, t in 1.0..2.0, seed: u64,
    ) {
        let estimate = sample(&race, Race::in_time(k, t), tilt, seed);
        let integral = gamma_integral(k, growth(&race, tilt) - race.a, t);
        let second = (race.a / tilt[0]).powi(k as i32) * integral;
        assert_unbiased(&estimate, 1.0 - poisson_below(race.a * t, k), second);
    }

    /// The stretch from the last jump to the deadline has a likelihood ratio too.
    #[test]
    fn when_the_clock_decides(
        race in races(), tilt in tilts(), k in 1..4_i64, t in 1.0..2.0, seed: u64,
    ) {
        let estimate = sample(&race, Race::too_late(k, t), tilt, seed);
        let (mean, thinned) = (race.a * t, race.a * t / tilt[0]);
        let second = (growth(&race, tilt) * t + thinned - mean).exp() * poisson_below(thinned, k);
        assert_unbiased(&estimate, poisson_below(mean, k), second);
    }

    /// The variance has no closed form here, so the paths give it, and it must be small.
    #[test]
    fn under_any_guide(
        race in races(), proposal in prop_oneof![4 => guides(), 3 => ladders(), 2 => diagrams(), 2 => forced_guides()],
        k in 2..4_i64, t in 1.0..2.0, seed: u64,
    ) {
        let (p, late) = (race.a / (race.a + race.b), poisson_below(race.a * t, k));
        for (property, exact) in [
            (Race::wins(k, 4), negative_binomial(p, 1.0 - p, k, 4)),
            (Race::in_time(k, t), 1.0 - late),
            (Race::too_late(k, t), late),
        ] {
            let check = race.check(property).paths(PATHS / 2).seed(seed);
            let [mean, error, variance] = sample_under(&check, &proposal).unwrap();
            prop_assert!(error < 0.1, "the case is too noisy to show a bias");
            prop_assert!((variance / (1.0 / mean - 1.0) - 1.0).abs() > 1e-4, "nothing was tilted");
            assert_within(mean, exact, error * mean);
        }
    }
}
