//! The methods for large chains, against closed forms and on any number of threads.

use super::closed_forms::{assert_tight, full, lattice, power};
use super::{FIRST, add, empty, request, solved};
use crate::numeric::{Chain, FIRST_HIT, MISS, Objective, Span, Wide, solve};
use crate::team::Team;
use crate::work::{Budget, Stopped, WorkMeter};

#[test]
fn a_row_of_components_is_solved_one_by_one() {
    // Each is a fair game that is won from its first node with one chance in one more than its nodes.
    let sizes = [1, 2, 40, 128, 129, 700, 3].repeat(20);
    let mut chain = empty(vec![Span::Forever]);
    let last = FIRST + sizes.iter().sum::<u32>() - 1;
    for &size in &sizes {
        for level in 0..size {
            let node = chain.nodes.len() as u32;
            let below = if level == 0 { MISS } else { node - 1 };
            let above = if node == last { FIRST_HIT } else { node + 1 };
            add(&mut chain, 0, 0.0, &[(below, 1.0), (above, 1.0)], &[]);
        }
    }
    let truth = sizes.iter().fold(Wide::ONE, |chance, &size| chance / f64::from(size + 1).into());
    let (solution, work) = solved(&chain, &request(Objective::Probability));
    assert_tight(&solution, truth);
    assert!(work < 300.0 * chain.nodes.len() as f64, "{work:e}");
}

/// Parts that fail and are mended. All failed is a hit, and none failed may end in a miss.
fn parts(count: u32, fail: f64, miss: f64) -> Chain {
    let mut chain = empty(vec![Span::Forever]);
    let all = (1 << count) - 1;
    for failed in 0..all {
        let flip = |part: u32| match failed ^ (1 << part) {
            next if next == all => (FIRST_HIT, fail),
            next => (FIRST + next, if next > failed { fail } else { 1.0 }),
        };
        let jumps: Vec<_> =
            (0..count).map(flip).chain((failed == 0).then_some((MISS, miss))).collect();
        add(&mut chain, 0, 0.0, &jumps, &[]);
    }
    chain
}

#[test]
fn a_chain_in_many_dimensions_that_is_seldom_left_is_aggregated() {
    const PARTS: u32 = 13;
    for (fail, miss) in [(0.5, 1e-2), (0.2, 1e-7)] {
        // The count is a birth-death chain, whose resistances add up.
        let (mut resistance, mut to_the_goal) = (1.0, 0.0);
        for failed in (0..PARTS).map(f64::from) {
            resistance *= failed.max(1.0) / ((f64::from(PARTS) - failed) * fail);
            to_the_goal += resistance;
        }
        let (solution, work) = solved(&parts(PARTS, fail, miss), &request(Objective::Probability));
        assert_tight(&solution, (1.0 / (1.0 + miss * to_the_goal)).into());
        assert!(work < 3e8, "{work:e}");
    }
}

#[test]
fn shares_far_below_the_floats_do_not_keep_a_large_chain_from_its_bounds() {
    let (side, up) = (12, 1e-9);
    let mut chain = lattice(side, 4, up);
    // The rarest states have 1e-396. First one that is rare counts, and then those do.
    let rarest = (0..4).fold(Wide::ONE, |product, _| product * full(side, up));
    let with_three = std::mem::replace(&mut chain.nodes[FIRST as usize + 3].reward, 1.0);
    let (solution, work) = solved(&chain, &request(Objective::LongRun));
    assert_tight(&solution, power(up, 3) * power(1.0 - up, 4));
    assert!(work < 1e8, "{work:e}");
    chain.nodes[FIRST as usize + 3].reward = with_three;
    assert_tight(&solved(&chain, &request(Objective::LongRun)).0, rarest);
}

struct Threads {
    count: usize,
    work: f64,
}

impl WorkMeter for Threads {
    fn spent(&self) -> f64 {
        self.work
    }

    fn spend(&mut self, work: f64) -> Result<(), Stopped> {
        self.work += work;
        Ok(())
    }

    fn team(&self) -> Team {
        Team { requested: Some(self.count), count: self.count }
    }
}

#[test]
fn threads_change_no_bit_of_a_dissection_an_aggregation_or_a_series() {
    let timed = Chain { spans: vec![Span::Time(20.0)], ..lattice(25, 3, 0.9) };
    let cases = [
        (lattice(150, 2, 0.9), Objective::LongRun),
        (lattice(6, 5, 0.9), Objective::LongRun),
        (timed, Objective::Total),
    ];
    for (chain, objective) in cases {
        let [alone, shared] = [1, 3].map(|count| {
            let mut meter = Threads { count, work: 0.0 };
            let budget = Budget::new(&meter, 4e9);
            let solution = solve(&chain, &request(objective), &mut meter, budget).unwrap().unwrap();
            assert!(solution.converged);
            (solution.bounds.interval(), meter.work)
        });
        assert_eq!(alone, shared);
    }
}
