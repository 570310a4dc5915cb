//! The short ways to a guide's lambdas give the same as firing each command and hashing its cell.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use smcce::__private::{Factor, Feature, Form, Guide, Ladder, key, sample_under};
use smcce::Check;

use crate::statistics::assert_within;

crate::back_end::guarded! {
    /// Updates that add, that set, that write two variables, and that read another than they write.
    pub model Tangle;
    var a = 0 in 0..=3, b = 0 in 0..=6, c = 0 in -1..=1;

    a < 3 -> a += 1 @ 1;
    a > 0 -> a = 0 @ 0.5;
    a > 0 && a + b <= 6 -> b += a @ 0.7;
    b > 0 -> b -= 1, c = if c == 1 { -1 } else { c + 1 } @ 1;
    c != 0 -> a = min(b, 3), c = 0 @ 0.3;

    property high = F[3, 3](b >= 4);
}

const COMMANDS: usize = 5;
/// The values of each variable that the guide knows. Paths also come to `b == 6`.
const KNOWN: [&[i32]; 3] = [&[0, 1, 2, 3], &[0, 2, 1, 3, 4, 5], &[0, 1, -1]];
/// The layers that the three bins of a ladder end at. One bin has more than a vector holds.
const ENDS: [usize; 3] = [2, 3, 22];

/// One whose levels are noise, with a factor for each variable.
fn guide(check: &Check, form: &Form, feature: fn(Vec<usize>) -> Feature) -> Guide {
    let layers = if matches!(form, Form::Ladder(_)) { ENDS[2] } else { ENDS.len() };
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let factor = |variable: usize| {
        let values = KNOWN[variable];
        let features = vec![feature(vec![variable])];
        let key_of = |&value: &i32| key(check, &features, &[value.into(); 3], None).unwrap();
        let keys = values.iter().map(key_of).collect();
        let levels = (0..layers * values.len()).map(|_| random.random_range(-300..300)).collect();
        Factor { keys, features, levels }
    };
    Guide {
        form: form.clone(),
        cuts: vec![1.0, 2.0],
        factors: (0..KNOWN.len()).map(factor).collect(),
        floor: 1e-3,
        corrections: vec![[1.0; 2]; COMMANDS],
    }
}

/// A histogram of one variable tells the same states apart as its sum, but gets none of the short ways.
#[test]
fn learnt_rows_are_those_that_firing_finds() {
    let check = Tangle::default().check(Tangle::high()).seed(1);
    let exact = check.clone().run().unwrap();
    assert!(exact.proved, "{exact}");
    let check = check.paths(20_000);
    let ladder = |lambdas: Vec<f64>| {
        let follows = vec![true, false, true];
        Form::Ladder(Arc::new(Ladder { ends: ENDS.into(), lambdas, follows }))
    };
    let ready = (0..ENDS[2] * COMMANDS).map(|place| 0.8 + 0.06 * (place % 7) as f64).collect();
    for form in [Form::Product, Form::Sum, Form::Passage, ladder(Vec::new()), ladder(ready)] {
        let [short, long] = [Feature::Sum, Feature::Histogram]
            .map(|feature| sample_under(&check, &guide(&check, &form, feature).into()).unwrap());
        assert_eq!(short, long, "{form:?}");
        let [mean, relative_error, _] = short;
        assert_within(mean, exact.probability, relative_error * mean);
    }
}
