//! The verdicts on graphs, against the meaning of a formula on long random paths.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Subformula::{And, Atom, Constant, Next, Not, Or, Until};
use super::{Graph, LARGEST_GRAPH, Subformula, almost_sure_verdict};

const ATOMS: usize = 2;
/// With two successors a node, a walk this long takes each way of seven steps about eight times.
const WALK_STEPS: usize = 4096;

/// `G F p && G F !p`
const BOTH_RECUR: [Subformula; 12] = [
    Constant(true),
    Atom(0),
    Until(0, 1),
    Not(2),
    Until(0, 3),
    Not(4),
    Not(1),
    Until(0, 6),
    Not(7),
    Until(0, 8),
    Not(9),
    And(5, 10),
];

fn random_formula(random: &mut Xoshiro256PlusPlus) -> Vec<Subformula> {
    let mut syntax = vec![Constant(true), Atom(0), Atom(1)];
    for _ in 0..random.random_range(1..=8) {
        let last = syntax.len() - 1;
        let other = random.random_range(0..=last);
        syntax.push(match random.random_range(0..9) {
            0 | 1 => Not(last),
            2 => And(other, last),
            3 => Or(last, other),
            4 | 5 => Next(last),
            6 => Until(0, last),
            7 => Until(other, last),
            _ => Until(last, other),
        });
    }
    syntax
}

/// A ring, so that it is strongly connected, with some chords and self-loops.
fn random_class(random: &mut Xoshiro256PlusPlus) -> Vec<Vec<u32>> {
    let nodes = random.random_range(2..=4);
    let successors = (0..nodes).map(|node| {
        let chord = random.random_bool(0.8).then(|| random.random_range(0..nodes));
        chord.into_iter().chain([(node + 1) % nodes]).collect()
    });
    successors.collect()
}

/// A long random walk that comes back to its start. Repeated for ever, it has every short stretch
/// of the class over and over, as almost every path has.
fn random_cycle(successors: &[Vec<u32>], random: &mut Xoshiro256PlusPlus) -> Vec<usize> {
    let mut cycle = Vec::new();
    let mut node = 0;
    while cycle.len() < WALK_STEPS || node != 0 {
        cycle.push(node);
        node = successors[node][random.random_range(0..successors[node].len())] as usize;
    }
    cycle
}

/// The truth of each subformula at each position of a word that repeats for ever.
fn truth_on_cycle(syntax: &[Subformula], word: &[u32]) -> Vec<Vec<bool>> {
    let length = word.len();
    let mut truth: Vec<Vec<bool>> = Vec::new();
    for &subformula in syntax {
        let mut column = vec![false; length];
        // Two laps backward reach the least fixed point of an until.
        for at in (0..length).chain(0..length).rev() {
            let after = if at + 1 == length { 0 } else { at + 1 };
            column[at] = match subformula {
                Constant(value) => value,
                Atom(bit) => word[at] >> bit & 1 == 1,
                Not(p) => !truth[p][at],
                And(p, q) => truth[p][at] && truth[q][at],
                Or(p, q) => truth[p][at] || truth[q][at],
                Next(p) => truth[p][after],
                Until(p, q) => truth[q][at] || (truth[p][at] && column[after]),
            };
        }
        truth.push(column);
    }
    truth
}

/// The definition of a subformula's truth on a prefix, followed by a path with the truth `rest`.
fn satisfies(syntax: &[Subformula], index: usize, prefix: &[u32], rest: &[bool]) -> bool {
    let Some(valuation) = prefix.first() else { return rest[index] };
    let holds = |operand: usize, at: usize| satisfies(syntax, operand, &prefix[at..], rest);
    match syntax[index] {
        Constant(value) => value,
        Atom(bit) => valuation >> bit & 1 == 1,
        Not(p) => !holds(p, 0),
        And(p, q) => holds(p, 0) && holds(q, 0),
        Or(p, q) => holds(p, 0) || holds(q, 0),
        Next(p) => holds(p, 1),
        Until(p, q) => match (0..prefix.len()).find(|&at| holds(q, at) || !holds(p, at)) {
            Some(at) => holds(q, at),
            None => rest[index],
        },
    }
}

#[test]
fn verdicts_are_those_of_long_random_paths() {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let mut verdicts = Vec::new();
    for _ in 0..3000 {
        let syntax = random_formula(random);
        let successors = random_class(random);
        let entry = random.random_range(0..successors.len());
        let prefix_length = if random.random() { 0 } else { random.random_range(1..=3) };
        let mut draw = |count| -> Vec<u32> {
            (0..count).map(|_| random.random_range(0..1 << ATOMS)).collect()
        };
        let valuations = draw(successors.len());
        let prefix = draw(prefix_length);

        // Each visit to the entry starts one sample of the paths from there.
        let cycle = random_cycle(&successors, random);
        let word: Vec<u32> = cycle.iter().map(|&node| valuations[node]).collect();
        let truth = truth_on_cycle(&syntax, &word);
        let mut samples = (0..cycle.len()).filter(|&at| cycle[at] == entry).map(|at| {
            let rest: Vec<bool> = truth.iter().map(|column| column[at]).collect();
            satisfies(&syntax, syntax.len() - 1, &prefix, &rest)
        });
        let first = samples.next().expect("the walk visits every node");
        let expected = samples.all(|sample| sample == first).then_some(first);

        let class = Graph::new(&valuations, &successors, entry);
        let verdict = almost_sure_verdict(&syntax, &prefix, class, LARGEST_GRAPH);
        assert_eq!(
            verdict, expected,
            "{syntax:?} after {prefix:?}, from {entry} of {successors:?} with {valuations:?}"
        );
        verdicts.push(verdict);
    }
    for kind in [Some(true), Some(false), None] {
        let count = verdicts.iter().filter(|&&verdict| verdict == kind).count();
        assert!(count >= 100, "only {count} cases give {kind:?}");
    }
}

#[test]
fn one_node_of_a_large_ring_makes_an_atom_recur() {
    const NODES: u32 = 100_000;
    let ring: Vec<Vec<u32>> = (0..NODES).map(|node| vec![node, (node + 1) % NODES]).collect();
    let mut valuations = vec![0; NODES as usize];
    let verdict = |valuations: &[u32], limit| {
        almost_sure_verdict(&BOTH_RECUR, &[1, 0], Graph::new(valuations, &ring, 0), limit)
    };
    assert_eq!(verdict(&valuations, LARGEST_GRAPH), Some(false));
    valuations[77_777] = 1;
    assert_eq!(verdict(&valuations, LARGEST_GRAPH), Some(true));
    assert_eq!(verdict(&valuations, NODES as usize), None);
}

#[test]
fn a_node_without_successors_lasts_for_ever() {
    let verdict = |syntax| almost_sure_verdict(syntax, &[0], Graph::new(&[1], &[vec![]], 0), 100);
    assert_eq!(verdict(&[Atom(0), Next(0), Next(1)]), Some(true));
    assert_eq!(verdict(&BOTH_RECUR), Some(false));
    assert_eq!(verdict(&[]), None);
}
