//! The chances that guides steer by, against closed forms and the oracle.

use super::oracle::truth;
use super::random::{Draw, Horizon};
use super::{Counter, FIRST, add, empty};
use crate::numeric::{Chain, FIRST_HIT, Hints, MISS, Objective, Span, chances};
use crate::work::Budget;

/// The beginning of a bin, and the chance from each node in it.
type Bin = (f64, Vec<(u32, f64)>);

fn bins(chain: &Chain, ln_probability: f64, settled: &[f64]) -> Vec<Bin> {
    let mut bins = Vec::new();
    let mut meter = Counter::default();
    let budget = Budget::new(&meter, 1e6);
    let hints = Hints { ln_probability, settled, reflecting: false };
    chances(chain, hints, &mut meter, budget, &mut |beginning, own| {
        bins.push((beginning, own.map(|(node, ln)| (node, libm::exp(ln))).collect()));
    })
    .unwrap();
    bins
}

/// Phases of one unit of time, in which a hit comes at this rate.
fn periods(phases: u32, rate: f64, exits_decide: bool) -> Chain {
    let mut chain = empty(vec![Span::Time(1.0); phases as usize]);
    chain.spans.push(Span::Forever);
    for phase in 0..phases {
        let node = FIRST + 2 * phase;
        let next = if phase + 1 < phases { node + 2 } else { MISS };
        let exits = [(next, 1.0), (if exits_decide { MISS } else { next }, 1e-12)];
        add(&mut chain, phase, 0.0, &[(node + 1, 100.0), (FIRST_HIT, rate)], &exits);
        add(&mut chain, phase, 0.0, &[(node, 100.0), (FIRST_HIT, rate)], &exits);
    }
    chain
}

#[test]
fn bins_follow_the_time_that_remains_and_are_thinned_to_fit() {
    for (phases, exits_decide, counts) in [
        (1, true, 30..35),
        (200, false, 220..250),
        (200, true, 600..1002),
        (1500, true, 1501..1502),
    ] {
        let bins = bins(&periods(phases, 1e-6, exits_decide), -10.0, &[]);
        assert!(counts.contains(&bins.len()), "{phases} phases have {} bins", bins.len());
        assert_eq!(bins.last().unwrap().0, 0.0);
        for pair in bins.windows(2) {
            let remaining = f64::from(phases) - pair[0].0.midpoint(pair[1].0);
            let chance = -libm::expm1(-1e-6 * remaining);
            assert!(
                pair[1].0 < pair[0].0 && (pair[1].1[0].1 / chance - 1.0).abs() < 1e-3,
                "{pair:?}"
            );
        }
    }
}

#[test]
fn a_long_phase_neither_hangs_nor_drifts() {
    // The small ring is squared. The large one is extrapolated, with or without a hint.
    for (nodes, settled) in [(2, f64::INFINITY), (1000, 100.0), (1000, f64::INFINITY)] {
        let mut chain = empty(vec![Span::Time(1e25), Span::Forever]);
        for node in 0..nodes {
            let jumps = [(FIRST + (node + 1) % nodes, 1.0), (FIRST_HIT, 1e-30)];
            add(&mut chain, 0, 0.0, &jumps, &[(MISS, 1.0)]);
        }
        let bins = bins(&chain, -12.0, &[settled]);
        let [.., later, first] = &bins[..] else { panic!("too few bins") };
        let chance = 1e-30 * (1e25 - first.0.midpoint(later.0));
        assert!((first.1[0].1 / chance - 1.0).abs() < 0.01, "{nodes} nodes: {:?}", first.1[0]);
    }
}

#[test]
fn without_time_the_first_bin_has_the_chances_after_the_first_jump() {
    let mut compared = 0;
    for seed in 0..2000 {
        let mut chain =
            Draw::new(seed).chain(Objective::Probability, seed % 2 == 0, Horizon::Short);
        // So all closed classes have the same verdict, whatever the rule.
        chain.nodes.iter_mut().for_each(|node| node.lasting = MISS);
        let mut rest = chain.clone();
        match chain.spans[0] {
            Span::Forever => {}
            Span::Steps(steps) if steps > 0.0 => rest.spans[0] = Span::Steps(steps - 1.0),
            _ => continue,
        }
        if let Span::Steps(_) = rest.spans[0] {
            compared += 1;
        }
        let (_, first) = bins(&chain, -600.0, &[]).pop().unwrap();
        for (node, chance) in first {
            rest.start = node;
            let truth = truth(&rest, Objective::Probability).value.float();
            assert!(
                (chance - truth).abs() <= 1e-6 * truth + 1e-300,
                "seed {seed}: {chance} for {truth}"
            );
        }
    }
    assert!(compared > 100);
}
