//! The sparse form against the dense one.

use smcce::prelude::*;
use smcce::{Check, CrossEntropy, Error, Property, Start};

use crate::models::solver::{Chain, Space, when};
use crate::statistics::{assert_agrees, assert_close};

/// A model whose wiring is drawn from a seed. Guards, rates, assignments, an index and a shared sum
/// all read variables that their commands do not write.
macro_rules! tangle {
    ($form:tt $name:ident: $chain:ident, $seed:literal) => {
        smcce::__private::guarded! {
            $form smcce;
            model $name: $chain;
            param fault = 0;
            const PICK[i in 0..40] = (pow(($seed * 37 + 11 * i) % 101, 3) % 103) % 6;
            const TABLE = [1.0, 0.5, 2.0, 0.7, 1.1, 0.9, 3.0];
            var x[6] = 2 in 0..=6, on = true;
            let crowd = sum(i in 0..6, (i + 1) * x[i]);

            for i in 0..5 {
                let a = x[PICK[i]];
                x[i] < 6 && (a < 5 || on) -> x[i] += 1 @ 20 / (1 + crowd) + TABLE[x[PICK[5 + i]]];
                x[i] > 0 -> x[i] -= 1 @ x[i] * if crowd > 50 { 1.2 } else { hill(x[PICK[10 + i]] + 1, 1, 2, 2) };
                a > 1 -> x[5] = (x[PICK[15 + i]] + x[PICK[20 + i]]) % 7 @ 0.1;
            }
            x[PICK[30]] != x[PICK[31]] + 1 -> on = !on @ 0.4;
            true -> skip @ 0.3;
            fault == 1 && x[0] == 5 -> x[1] += 4 @ 1;
            fault == 2 && x[2] > 3 -> on = true @ 4 - x[3];
            fault == 3 -> on = false @ TABLE[x[0] + x[1]];

            property packed = F[<= 12](x[0] + x[1] + x[2] >= 16);
            property early = crowd > 25 U crowd > 85;
            property load = total[<= 12](crowd + 30 * !on);
        }
    };
}

fn assert_same_paths(dense: &impl Model, sparse: &impl Model) {
    for seed in 0..10 {
        let path = |simulation: smcce::Simulation| {
            simulation.seed(seed).events().unwrap().collect::<Vec<_>>()
        };
        let (dense, sparse) = (path(dense.simulate(200.0)), path(sparse.simulate(200.0)));
        assert_eq!(dense.len(), sparse.len());
        for pair in dense.into_iter().zip(sparse) {
            match pair {
                (Ok(a), Ok(b)) => {
                    assert_eq!((a.command, &a.state), (b.command, &b.state));
                    assert_close(a.time, b.time, 1e-9);
                }
                (a, b) => assert_eq!(a, b),
            }
        }
    }
}

/// The draws are the same, so the two forms differ only by rounding.
fn assert_same_training(dense: Check, sparse: Check, commands: usize) {
    let lambdas = (0..commands).map(|k| if k % 3 == 0 { 1.6 } else { 0.8 }).collect();
    let start = CrossEntropy::default().start(Start::Lambdas(lambdas)).rounds(1).round_paths(3000);
    let run =
        |check: &Check| check.clone().cross_entropy(start.clone()).paths(50).seed(1).run().unwrap();
    let (a, b) = (run(&dense), run(&sparse));
    assert!(a.rounds[0].hits > 0 && a.rounds[0].hits == b.rounds[0].hits);
    assert_close(a.rounds[0].probability, b.rounds[0].probability, 1e-9);
    a.lambdas.iter().zip(&b.lambdas).for_each(|(&a, &b)| assert_close(a, b, 1e-6));
}

macro_rules! compare {
    ($test:ident, $chain:ident, $seed:literal, $property:ident) => {
        #[test]
        fn $test() {
            tangle!([dense] Dense: $chain, $seed);
            tangle!([sparse] Sparse: $chain, $seed);
            for fault in 0..4 {
                assert_same_paths(&Dense { fault }, &Sparse { fault });
            }
            assert_same_training(Dense::default().check(Dense::$property()), Sparse::default().check(Sparse::$property()), 20);
            let total = |check: Check| check.method(Method::MonteCarlo).paths(500).seed(1).run().unwrap().value;
            assert_close(total(Dense::default().check(Dense::load())), total(Sparse::default().check(Sparse::load())), 1e-9);
        }
    };
}
compare!(a_random_ctmc_under_a_deadline, ctmc, 1, packed);
compare!(another_on_its_embedded_chain, ctmc, 2, early);
compare!(a_random_dtmc, dtmc, 3, early);

/// Enough commands, all with simple updates, that the dense form reads those from a list.
macro_rules! lockers {
    ($form:tt $name:ident) => {
        smcce::__private::guarded! {
            $form smcce;
            pub model $name;
            param room = 50;
            var x[14] = 1 in 0..=room, open[14] = true;
            for i in 0..14 {
                open[i] -> x[i] += 1, open[i] = false @ 1 + i / 7;
                !open[i] -> open[i] = true @ 2;
                x[i] > 0 -> x[i] -= 1, x[(i + 1) % 14] += 1 @ 0.3 * x[i];
            }
            property timed = F[<= 3](sum(i in 0..5, x[i]) >= 17);
            property untimed = x[0] > 0 U x[0] >= 4;
            property load = total[<= 3](sum(i in 0..14, x[i]));
        }
    };
}

#[test]
fn listed_updates_mean_the_same() {
    lockers!([dense] Dense);
    lockers!([sparse] Sparse);
    assert_same_paths(&Dense { room: 9 }, &Sparse { room: 9 });
    let (dense, sparse) = (Dense::default(), Sparse::default());
    assert_same_training(dense.check(Dense::timed()), sparse.check(Sparse::timed()), 42);
    assert_same_training(dense.check(Dense::untimed()), sparse.check(Sparse::untimed()), 42);
    let total = |check: Check| check.max_states(0).paths(500).seed(1).run().unwrap().value;
    assert_close(total(dense.check(Dense::load())), total(sparse.check(Sparse::load())), 1e-9);
}

/// Sums and conditions so long that the sparse form keeps them, whole or in pieces.
macro_rules! market {
    ($form:tt $name:ident) => {
        smcce::__private::guarded! {
            $form smcce;
            pub model $name;
            param coupled = 1;
            var x[20] = 0 in 0..=3;
            let stock = sum(i in 0..20, x[i]);
            for i in 0..20 {
                x[i] < 3 -> x[i] += 1 @ (0.2 + 0.01 * i) / (1 + 0.05 * coupled * stock);
                x[i] > 0 -> x[i] -= 1 @ x[i] * if coupled > 0 && any(j in 0..20, x[j] == 3) { 1.5 } else { 1 };
            }
            property crowded(n: i64) = F[<= 2](count(i in 0..20, x[i] > 0) >= n);
            let worth = sum(i in 0..20, (1 + i % 7) * x[i]);
            property stocked = F[2, 2](worth >= 70);
            // The same event, but no guide follows both a time and a number of steps.
            property stocked_in_steps = F[2, 2](worth >= 70) && F[steps <= 5](stock > 0);
        }
    };
}
market!([dense] DenseMarket);
market!([sparse] SparseMarket);

#[test]
fn sums_that_move_by_their_change_mean_the_same() {
    let (dense, sparse) = (DenseMarket::default(), SparseMarket::default());
    assert_same_paths(&dense, &sparse);
    let crowded = (dense.check(DenseMarket::crowded(7)), sparse.check(SparseMarket::crowded(7)));
    assert_same_training(crowded.0, crowded.1, 40);
    // From a start by levels, the distance decides which paths teach.
    let levels = CrossEntropy::default().rounds(1).round_paths(2000);
    let run = |check: Check| check.cross_entropy(levels.clone()).paths(50).seed(1).run().unwrap();
    let a = run(dense.check(DenseMarket::crowded(14)));
    let b = run(sparse.check(SparseMarket::crowded(14)));
    assert!(a.rounds[0].level.is_some(), "the first round had hits enough");
    a.lambdas.iter().zip(&b.lambdas).for_each(|(&a, &b)| assert_close(a, b, 1e-6));
}

/// Tables and a guide's products change a few lambdas at a time, and so a few leaves of the tree.
#[test]
fn a_tilt_that_changes_along_a_path_leaves_the_sparse_form_unbiased() {
    // Uncoupled, the parts are independent, and the law of their worth is a convolution.
    let mut law = vec![1.0];
    for part in 0..20 {
        let (rise, price) = (0.2 + 0.01 * part as f64, 1 + part % 7);
        let jumps = |x: usize| vec![(when(x < 3, rise), x + 1), (x as f64, x.saturating_sub(1))];
        let (space, mut next) =
            (Space::explore(0, 4, jumps).unwrap(), vec![0.0; law.len() + 3 * price]);
        for held in 0..=3 {
            let chance = space.after_time(space.indicator(|x| x == held), &[false; 4], 2.0)[0];
            next[held * price..].iter_mut().zip(&law).for_each(|(to, from)| *to += chance * from);
        }
        law = next;
    }
    for (property, form) in
        [(SparseMarket::stocked(), "Ladder"), (SparseMarket::stocked_in_steps(), "Table {")]
    {
        let check = SparseMarket { coupled: 0 }.check(property).max_states(0);
        // At this precision, no rival to the first tilt is worth its training.
        let estimate = check.relative_error(0.05).seed(1).run().unwrap();
        assert!(format!("{:?}", estimate.tilt).contains(form), "no {form} gave {estimate}");
        assert!(estimate.relative_standard_error < 0.03, "{estimate}");
        assert_agrees(&estimate, law[70..].iter().sum());
    }
}

guarded! {
    /// A thousand independent machines, of which the goal reads one.
    pub model Hall;
    var load[1000] = 2;
    for i in 0..1000 {
        true -> load[i] += 1 @ 1;
        load[i] > 0 -> load[i] -= 1 @ 0.5 * load[i];
    }
    property jams = F[<= 0.5](load[500] >= 10);
}

#[test]
fn auto_finds_the_one_machine_that_matters_among_a_thousand() {
    let jumps = |[load]: [i64; 1]| vec![(1.0, [load + 1]), (0.5 * load as f64, [load - 1])];
    let exact = Chain::explore([2], |[load]| load >= 10, jumps).by(0.5);
    let estimate = Hall::default().check(Hall::jams()).seed(1).run().unwrap();
    assert!(estimate.trusted, "{estimate}");
    assert_agrees(&estimate, exact);
}

smcce::__private::guarded! {
    [sparse] smcce;
    pub model Ends;
    param spin = 0.0;
    var x = 0;
    x < 2 -> x += 1 @ 1;
    true -> x = min(x, 2) @ spin;
    property rests = F(G(x == 2));
}

#[test]
fn a_state_that_lasts_for_ever_ends_the_path() -> Result<(), Error> {
    let rests: Property<Ends> = Ends::rests();
    for spin in [0.0, 2.0] {
        assert_eq!(Ends { spin }.check(rests.clone()).paths(100).run()?.hits, 100);
    }
    Ok(())
}

guarded! {
    /// Enough updates that its tables are packed: 150 ways to deal, each of which writes 31 variables.
    pub model Deal;
    var round = 0, hand[i in 0..30] = 0 in 0..=200;

    for n in 0..150 {
        deal: round < 2 -> round += 1, hand[0] = n + 0, hand[1] = n + 1, hand[2] = n + 2, hand[3] = n + 3,
            hand[4] = n + 4, hand[5] = n + 5, hand[6] = n + 6, hand[7] = n + 7,
            hand[8] = n + 8, hand[9] = n + 9, hand[10] = n + 10, hand[11] = n + 11,
            hand[12] = n + 12, hand[13] = n + 13, hand[14] = n + 14, hand[15] = n + 15,
            hand[16] = n + 16, hand[17] = n + 17, hand[18] = n + 18, hand[19] = n + 19,
            hand[20] = n + 20, hand[21] = n + 21, hand[22] = n + 22, hand[23] = n + 23,
            hand[24] = n + 24, hand[25] = n + 25, hand[26] = n + 26, hand[27] = n + 27,
            hand[28] = n + 28, hand[29] = n + 29 @ 1 + n;
    }

    property deals_last = F(round == 2 && hand[0] == 149 && hand[29] == 178);
}

#[test]
fn a_model_with_packed_tables_is_the_same_model() {
    let check = Deal::default().check(Deal::deals_last()).seed(1);
    let estimate = check.method(Method::MonteCarlo).run().unwrap();
    assert_eq!(estimate.commands[149], "deal[149]");
    crate::statistics::assert_agrees(&estimate, 150.0 / (150.0 * 151.0 / 2.0));
}
