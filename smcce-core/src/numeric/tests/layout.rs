//! Laying phases out and finding their classes, against the chain's own edges.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Counter, FIRST, add, empty};
use crate::numeric::classes::Classes;
use crate::numeric::context::Context;
use crate::numeric::phase::Layout;
use crate::numeric::{Chain, Span};
use crate::team::Team;
use crate::work::Budget;

/// Each node has up to `most_jumps`, to any node from `first_target` on.
fn scattered(random: &mut impl RngExt, nodes: u32, most_jumps: u32, first_target: u32) -> Chain {
    let mut chain = empty(vec![Span::Forever]);
    for _ in 0..nodes {
        let jumps: Vec<(u32, f64)> = (0..random.random_range(0..=most_jumps))
            .map(|_| (random.random_range(first_target..FIRST + nodes), random.random()))
            .collect();
        add(&mut chain, 0, 0.0, &jumps, &[]);
    }
    chain
}

#[test]
fn a_phase_in_pieces_has_just_the_jumps_that_are_kept() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let chain = scattered(&mut random, 30_000, 8, 0);
    let live: Vec<u32> = (FIRST..FIRST + 30_000).rev().filter(|node| node % 3 != 0).collect();
    let is_kept = |from: u32, to: u32| !(from + to).is_multiple_of(5);
    let [alone, shared] = [1, 3].map(|count| {
        let team = Team { requested: Some(count), count };
        Layout::new(&chain).phase(team, live.clone(), |from, to| is_kept(from, to).then_some(to))
    });
    assert_eq!(format!("{alone:?}"), format!("{shared:?}"));
    assert_eq!(alone.nodes[..alone.live], live);
    for (place, &from) in live.iter().enumerate() {
        let laid = alone.jumps(place).iter().map(|jump| (alone.nodes[jump.0 as usize], jump.1));
        let all = chain.edges(&chain.nodes[from as usize].jumps).iter().copied();
        assert!(laid.eq(all.filter(|jump| is_kept(from, jump.0))), "{from}");
    }
}

/// The nodes that some jumps lead to from this one, and itself, in order.
fn reached(chain: &Chain, from: u32) -> Vec<u32> {
    let mut found = vec![from];
    let mut done = 0;
    while let Some(&node) = found.get(done) {
        done += 1;
        for &(to, _) in chain.edges(&chain.nodes[node as usize].jumps) {
            if !found.contains(&to) {
                found.push(to);
            }
        }
    }
    found.sort_unstable();
    found
}

#[test]
fn a_closed_class_is_all_that_each_of_its_nodes_reaches() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut whole_chains = 0;
    for round in 0..2000 {
        let nodes = 1 + round % 7;
        // In every other chain some jumps end the path.
        let chain = scattered(&mut random, nodes, 5, FIRST - round % 2);
        let is_closed = |class: &Vec<u32>| {
            class.iter().all(|&node| node >= FIRST && reached(&chain, node) == *class)
        };
        let mut wanted: Vec<Vec<u32>> =
            (FIRST..FIRST + nodes).map(|node| reached(&chain, node)).filter(is_closed).collect();
        wanted.sort();
        wanted.dedup();

        let mut meter = Counter::default();
        let budget = Budget::new(&meter, 1e9);
        let mut context = Context::new(&chain, &mut meter, budget, 1e-7, -50.0);
        let mut found =
            Classes::new(&mut Layout::of(&chain, |_| true), &mut context, |_| true).unwrap();
        found.closed.sort();
        assert_eq!(found.closed, wanted, "{chain:?}");
        assert_eq!(found.transient.live + wanted.concat().len(), nodes as usize);
        whole_chains += u32::from(nodes > 2 && wanted.concat().len() == nodes as usize);
    }
    assert!(whole_chains > 50, "{whole_chains}");
}
