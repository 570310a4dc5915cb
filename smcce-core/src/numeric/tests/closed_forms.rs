//! Chains whose values are known in closed form: extreme ones, and large ones.

use super::{Counter, FIRST, add, empty, request, solved};
use crate::numeric::context::Method;
use crate::numeric::solve::solve_by;
use crate::numeric::{
    Chain, FAULT, FIRST_HIT, Interval, MISS, Node, Objective, Request, Solution, Span, UNKNOWN,
    Wide, before_exploring, solve_shortened,
};
use crate::work::Budget;

/// The closed forms are rounded too, by less than this share.
const TRUTH_ROUNDING: f64 = 1e-11;

#[track_caller]
pub(super) fn assert_tight(solution: &Solution, truth: Wide) {
    let bounds = solution.bounds.widened(TRUTH_ROUNDING).interval();
    assert!(bounds.contains(truth) && bounds.relative_width() < 3e-6, "{truth:?}: {bounds:?}");
    assert!(solution.converged && bounds.contains(solution.estimate));
}

pub(super) fn power(base: f64, exponent: u32) -> Wide {
    (0..exponent).fold(Wide::ONE, |product, _| product * base.into())
}

/// A queue that grows at rate `up` and shrinks at rate one. Its last node leads up to `beyond`.
fn queue(
    span: Span,
    nodes: u32,
    up: f64,
    beyond: Option<u32>,
    reward: impl Fn(u32) -> f64,
) -> Chain {
    let mut chain = empty(vec![span]);
    for level in 0..nodes {
        let above = if level + 1 < nodes { Some(FIRST + level + 1) } else { beyond };
        let below = (level > 0).then(|| (FIRST + level - 1, 1.0));
        let jumps: Vec<_> = above.map(|to| (to, up)).into_iter().chain(below).collect();
        add(&mut chain, 0, reward(level), &jumps, &[]);
    }
    chain
}

/// Independent queues that each hold less than `side`, with a reward where all are full.
pub(super) fn lattice(side: u32, queues: u32, up: f64) -> Chain {
    let mut chain = empty(vec![Span::Forever]);
    let states = side.pow(queues);
    for state in 0..states {
        let mut jumps = Vec::new();
        for stride in (0..queues).map(|queue| side.pow(queue)) {
            let level = state / stride % side;
            jumps.extend((level + 1 < side).then(|| (FIRST + state + stride, up)));
            jumps.extend((level > 0).then(|| (FIRST + state - stride, 1.0)));
        }
        add(&mut chain, 0, f64::from(state + 1 == states), &jumps, &[]);
    }
    chain
}

/// The long-run share of the time in which such a queue is full.
pub(super) fn full(side: u32, up: f64) -> Wide {
    power(up, side - 1) * (1.0 - up).into() / (Wide::ONE - power(up, side))
}

#[test]
fn a_switch_has_tight_bounds_at_any_time() {
    for time in [1e9, 1e15, 1e18, 1e300] {
        let chain = queue(Span::Time(time), 2, 0.5, None, f64::from);
        assert_tight(&solved(&chain, &request(Objective::Mean)).0, (1.0 / 3.0).into());
        assert_tight(
            &solved(&chain, &request(Objective::Total)).0,
            (time / 3.0 - 2.0 / 9.0).into(),
        );
        let mut chain = empty(vec![Span::Time(time), Span::Forever]);
        add(&mut chain, 0, 0.0, &[(FIRST + 1, 0.5)], &[(MISS, 1.0)]);
        add(&mut chain, 0, 0.0, &[(FIRST, 1.0)], &[(FIRST_HIT, 1.0)]);
        assert_tight(&solved(&chain, &request(Objective::Probability)).0, (1.0 / 3.0).into());
    }
}

#[test]
fn values_go_beyond_the_floats() {
    let chain = queue(Span::Forever, 1001, 0.25, None, |level| f64::from(level == 1000));
    assert_tight(&solved(&chain, &request(Objective::LongRun)).0, full(1001, 0.25));
    // The step up from level k takes (4^(k + 1) - 1) 4 / 3.
    let chain = queue(Span::Forever, 1000, 0.25, Some(FIRST_HIT), |_| 1.0);
    assert_tight(&solved(&chain, &request(Objective::Until)).0, power(4.0, 1002) / 9.0.into());
    // This one has mixed long before the time.
    let chain = queue(Span::Time(1e4), 41, 1e-10, None, |level| f64::from(level == 40));
    assert_tight(&solved(&chain, &request(Objective::Mean)).0, full(41, 1e-10));
}

#[test]
fn a_well_between_two_cliffs_is_left_either_way() {
    const DEPTH: u32 = 2000;
    let mut chain = empty(vec![Span::Forever]);
    for level in 0..=2 * DEPTH {
        let below = if level == 0 { MISS } else { FIRST + level - 1 };
        let above = if level == 2 * DEPTH { FIRST_HIT } else { FIRST + level + 1 };
        let rate = |is_inward: bool| if is_inward { 9.0 } else { 1.0 };
        add(&mut chain, 0, 0.0, &[(below, rate(level > DEPTH)), (above, rate(level < DEPTH))], &[]);
    }
    chain.start = FIRST + DEPTH;
    assert_tight(&solved(&chain, &request(Objective::Probability)).0, 0.5.into());
}

#[test]
fn a_class_without_a_verdict_may_be_a_hit() {
    let chain = queue(Span::Forever, 2, 1.0, None, |_| 0.0);
    let bounds = |end: u32| {
        let request = Request { closed_class: &|_| end, ..request(Objective::Probability) };
        solved(&chain, &request).0.bounds.widened(0.1).interval()
    };
    assert_eq!(bounds(MISS), Interval::point(Wide::ZERO));
    assert_eq!(bounds(FIRST_HIT), Interval::point(Wide::ONE));
    assert_eq!(bounds(UNKNOWN), Interval { low: Wide::ZERO, high: Wide::ONE });
}

#[test]
fn lattices_are_solved_in_few_dimensions_and_in_many() {
    for (side, queues, most_work) in [(100_000, 1, 2e7), (80, 2, 1e7), (200, 2, 4e8), (3, 9, 2e8)] {
        let (solution, work) = solved(&lattice(side, queues, 0.5), &request(Objective::LongRun));
        let truth = (0..queues).fold(Wide::ONE, |product, _| product * full(side, 0.5));
        assert_tight(&solution, truth);
        assert!(work < most_work, "{queues} queues took {work:e}");
    }
}

#[test]
fn elimination_goes_on_in_wide_numbers_when_floats_would_underflow() {
    let chain = lattice(30, 2, 1e-40);
    let mut meter = Counter::default();
    let budget = Budget::new(&meter, 1e8);
    let request = request(Objective::LongRun);
    let solution = solve_by(&[Method::Elimination], &chain, &request, &mut meter, budget);
    assert_tight(&solution.unwrap().unwrap(), full(30, 1e-40) * full(30, 1e-40));
}

#[test]
fn a_long_phase_is_skipped_once_it_has_settled() {
    // With mixing this fast, the time to the top is exponential but for a share of 1e-10 or so.
    let mut chain = queue(Span::Time(1e8), 30, 0.25, Some(FIRST_HIT), |_| 0.0);
    chain.spans.push(Span::Forever);
    chain.edges.push((MISS, 1.0));
    let exits = chain.edges.len() as u32 - 1..chain.edges.len() as u32;
    chain.nodes[FIRST as usize..].iter_mut().for_each(|node| node.exits = exits.clone());
    let mut meter = Counter::default();
    let budget = Budget::new(&meter, 1e6);
    let request = Request { ln_loss: -70.0, ..request(Objective::Probability) };
    let solution =
        solve_by(&[Method::Series], &chain, &request, &mut meter, budget).unwrap().unwrap();
    assert!(solution.settled[0] < 1e5);
    // The first hits come about 40 units late.
    let truth = Wide::from(1e8 - 40.0) * 9.0.into() / power(4.0, 32);
    let bounds = solution.bounds.interval();
    assert!(bounds.contains(truth) && bounds.relative_width() < 1e-5, "{truth:?}: {bounds:?}");
}

#[test]
fn skipping_accounts_for_masses_that_drift_apart_or_are_dropped() {
    const STEPS: f64 = 1e6;
    // Two nodes leak at nearly the same pace, and only the paths that last in one of them hit.
    for share in [0.5, 1e-30] {
        let mut chain = empty(vec![Span::Steps(STEPS), Span::Forever]);
        add(&mut chain, 0, 0.0, &[(FIRST + 1, share), (FIRST + 2, 1.0 - share)], &[(MISS, 1.0)]);
        add(&mut chain, 0, 0.0, &[(FIRST + 1, 1.0), (MISS, 1e-9)], &[(FIRST_HIT, 1.0)]);
        add(&mut chain, 0, 0.0, &[(FIRST + 2, 1.0), (MISS, 1.2e-9)], &[(MISS, 1.0)]);
        let mut meter = Counter::default();
        let budget = Budget::new(&meter, 1e6);
        let request = Request { tolerance: 1e-3, ..request(Objective::Probability) };
        let solution =
            solve_by(&[Method::Series], &chain, &request, &mut meter, budget).unwrap().unwrap();
        let truth = share * libm::exp(-(STEPS - 1.0) * libm::log1p(1e-9));
        assert!(solution.settled[0] < STEPS / 10.0);
        assert!(solution.bounds.interval().contains(truth.into()), "{share}: {solution:?}");
    }
}

#[test]
fn many_phases_cost_what_their_own_nodes_do() {
    const PHASES: u32 = 5000;
    let mut chain = empty(vec![Span::Time(0.5); PHASES as usize]);
    chain.spans.push(Span::Forever);
    for phase in 0..PHASES {
        let next = if phase + 1 < PHASES { FIRST + phase + 1 } else { MISS };
        add(
            &mut chain,
            phase,
            0.0,
            &[(FIRST_HIT, 1e-7 * f64::from(phase % 2 * 2 + 1))],
            &[(next, 1e-300)],
        );
    }
    let (solution, work) = solved(&chain, &request(Objective::Probability));
    assert_tight(&solution, (-libm::expm1(-1e-7 * f64::from(PHASES))).into());
    assert!(work < 1000.0 * f64::from(PHASES));
}

#[test]
fn shortened_phases_give_the_whole_curve() {
    let deadlines = [1.0, 2.0, 2.0, 700.0, 1e6];
    for span in [Span::Time(1e6), Span::Steps(1e6 - 1.0)] {
        let in_time = matches!(span, Span::Time(_));
        let mut chain = empty(vec![span, Span::Forever]);
        let exits =
            if in_time { vec![(MISS, 1.0)] } else { vec![(MISS, 0.999), (FIRST_HIT, 0.001)] };
        add(&mut chain, 0, 0.0, &[(FIRST, 0.999), (FIRST_HIT, 0.001)], &exits);
        let request = request(Objective::Probability);
        let curve = solve_shortened(&chain, &request, &mut Counter::default(), &deadlines).unwrap();
        assert_eq!(curve.len(), deadlines.len());
        let ln_stay = if in_time { -0.001 } else { libm::log1p(-0.001) };
        for (solution, deadline) in curve.iter().zip(deadlines) {
            assert_tight(solution, (-libm::expm1(ln_stay * deadline)).into());
        }
    }
}

#[test]
fn an_unexpanded_start_has_the_bounds_of_its_range() {
    let bounds = |objective, spans: &[Span], reward_range| {
        let mut chain = empty(spans.to_vec());
        chain.nodes.push(Node::default());
        let solution = before_exploring(&chain, objective, reward_range);
        assert_eq!((solution.ln_frontier, &solution.inflows[..]), (0.0, &[(FIRST, 1.0)][..]));
        let Interval { low, high } = solution.bounds.interval();
        [low.float(), high.float()]
    };
    let any = [f64::NEG_INFINITY, f64::INFINITY];
    assert_eq!(bounds(Objective::Probability, &[Span::Time(3.0), Span::Forever], any), [0.0, 1.0]);
    assert_eq!(bounds(Objective::Mean, &[Span::Time(3.0)], [2.0, 5.0]), [2.0, 5.0]);
    assert_eq!(bounds(Objective::Mean, &[Span::Steps(3.0)], any), any);
    assert_eq!(
        bounds(Objective::Total, &[Span::Time(3.0), Span::Time(1.0)], [2.0, 2.0]),
        [8.0, 8.0]
    );
    assert_eq!(bounds(Objective::Total, &[Span::Time(0.0)], any), [0.0, 0.0]);
    assert_eq!(bounds(Objective::Until, &[Span::Forever], [2.0, 2.0]), [0.0, f64::INFINITY]);
    assert_eq!(bounds(Objective::Until, &[Span::Forever], [-1.0, 2.0]), any);
    assert_eq!(bounds(Objective::LongRun, &[Span::Forever], [2.0, 2.0]), [2.0, 2.0]);
}

#[test]
fn a_truncated_queue_says_what_it_drops() {
    let mut chain = queue(Span::Forever, 50, 0.5, Some(FIRST + 50), f64::from);
    chain.nodes.push(Node::default());
    let solution = solved(&chain, &request(Objective::LongRun)).0;
    assert!(solution.converged && (solution.estimate.float() - 1.0).abs() < 1e-12);
    // One jump is made in a unit of time, and half a jump is dropped in one that is spent full.
    assert!((solution.ln_frontier - (full(50, 0.5).ln() + libm::log(0.5))).abs() < 1e-9);
    assert_eq!(solution.inflows, [(FIRST + 50, 1.0)]);
    assert_eq!(solution.bounds.interval(), Interval::EVERYTHING);
    let faulty = queue(Span::Forever, 50, 0.5, Some(FAULT), f64::from);
    assert_eq!(solved(&faulty, &request(Objective::LongRun)).0.ln_fault, 0.0);
}

#[test]
fn a_jump_that_is_dropped_on_the_way_to_a_closed_class_counts() {
    let mut chain = empty(vec![Span::Forever]);
    add(&mut chain, 0, 0.0, &[(FIRST + 1, 3.0), (FIRST + 2, 1.0)], &[]);
    add(&mut chain, 0, 7.0, &[], &[]);
    chain.nodes.push(Node::default());
    let solution = solved(&chain, &request(Objective::LongRun)).0;
    assert_eq!((solution.estimate.float(), solution.ln_frontier), (7.0, libm::log(0.25)));
}
