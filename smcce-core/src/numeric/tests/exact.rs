//! The solvers against exact arithmetic, on random chains.
//!
//! `SMCCE_SOLVER_CASES` sets the number of chains, and `SMCCE_SOLVER_SEED` the first one's seed.

use std::collections::BTreeMap;

use super::oracle::{Truth, closed_class, truth};
use super::random::{Draw, ENDS, Horizon};
use super::{Counter, request};
use crate::numeric::context::Method;
use crate::numeric::solve::{solve_by, solve_shortened};
use crate::numeric::{Chain, FIRST_HIT, MISS, Objective, Request, Solution, Span, Wide};
use crate::work::Budget;

const CASES: u64 = 5000;
const CURVES: u64 = 300;
/// The shares of the chains with a deadline whose oracle is dear, and very dear.
const LONG_SHARE: f64 = 0.2;
const EXTREME_SHARE: f64 = 0.003;
/// Bounds count as tight if their width is within this many tolerances of the truth's size.
const TIGHT_TOLERANCES: f64 = 30.0;

struct Case {
    seed: u64,
    objective: Objective,
    whole: Chain,
    reward_range: [f64; 2],
    tolerance: f64,
    ln_loss: f64,
}

#[derive(Debug, Default)]
struct Tally {
    solved: u64,
    out_of_budget: u64,
    tight: u64,
    points: u64,
}

impl Case {
    fn new(seed: u64, draw: &mut Draw) -> Case {
        use Objective::*;
        let objective = draw.one_of(&[
            Probability,
            Probability,
            Probability,
            Mean,
            Total,
            Until,
            Until,
            LongRun,
            LongRun,
        ]);
        let is_timed =
            matches!(objective, Mean | Total) || (objective == Probability && draw.chance(0.35));
        let horizon = match draw.chance(LONG_SHARE) {
            true if draw.chance(EXTREME_SHARE / LONG_SHARE) => Horizon::Extreme,
            true => Horizon::Long,
            false => Horizon::Short,
        };
        let whole = draw.chain(objective, is_timed, horizon);
        let rewards = whole.nodes[ENDS as usize..].iter().map(|node| node.reward);
        let low = rewards.clone().fold(f64::INFINITY, f64::min);
        let high = rewards.fold(f64::NEG_INFINITY, f64::max);
        let reward_range = [
            draw.one_of(&[low, low, f64::NEG_INFINITY]),
            draw.one_of(&[high, high, f64::INFINITY]),
        ];
        let tolerance = draw.one_of(&[1e-3, 1e-7, 1e-10]);
        let ln_loss = draw.one_of(&[-12.0, -50.0, -50.0, -400.0, -900.0]);
        Case { seed, objective, whole, reward_range, tolerance, ln_loss }
    }

    fn solve(&self, chain: &Chain, methods: &[Method]) -> Option<Solution> {
        let request = Request {
            objective: self.objective,
            reward_range: self.reward_range,
            tolerance: self.tolerance,
            ln_loss: self.ln_loss,
            ln_guess: &[],
            ends_when_idle: false,
            closed_class: &|class| closed_class(chain, class),
        };
        // On a stiff chain these two would use up any budget.
        let work = match methods {
            [Method::Sweeps, ..] => 2e4,
            [Method::Series, ..] => 3e5,
            _ => 1e8,
        };
        let mut meter = Counter::default();
        let budget = Budget::new(&meter, work);
        solve_by(methods, chain, &request, &mut meter, budget).unwrap()
    }

    fn is_near(&self, estimate: Wide, truth: Truth) -> bool {
        let allowed = truth.size * (TIGHT_TOLERANCES * self.tolerance).into();
        estimate == truth.value || (estimate - truth.value).abs() <= allowed
    }

    /// Solves the whole chain or a part of it, and holds the bounds against the truth of the whole.
    fn check(
        &self,
        chain: &Chain,
        methods: &[Method],
        truth: Truth,
        tally: &mut Tally,
    ) -> Option<Solution> {
        let Some(solution) = self.solve(chain, methods) else {
            tally.out_of_budget += 1;
            return None;
        };
        let bounds = solution.bounds.interval();
        let is_point = bounds.low == bounds.high;
        let holds = match self.objective {
            Objective::Probability if is_point => truth.is_certain && bounds.contains(truth.value),
            // A constant reward times a time is rounded.
            Objective::Total if is_point => {
                (bounds.low - truth.value).abs() <= truth.size * 1e-15.into()
            }
            _ => bounds.contains(truth.value),
        };
        assert!(holds, "seed {} by {methods:?}: {truth:?}\n{solution:?}\n{chain:?}", self.seed);
        let measures = [solution.ln_frontier, solution.ln_fault, solution.ln_unknown];
        assert!(measures.iter().all(|&ln| ln <= 0.0), "seed {}: {solution:?}", self.seed);
        tally.solved += 1;
        tally.points += u64::from(is_point);
        tally.tight +=
            u64::from(self.is_near(bounds.low, truth) && self.is_near(bounds.high, truth));
        Some(solution)
    }

    fn check_estimate(&self, solution: &Solution, truth: Truth) {
        let is_right = !solution.converged || self.is_near(solution.estimate, truth);
        assert!(is_right, "seed {}: {truth:?}\n{solution:?}", self.seed);
    }

    /// What a part says besides its bounds: the value of the truncated chain, and what it leaks.
    fn check_truncation(&self, part: &Chain, solution: &Solution) {
        let bounds = solution.bounds.interval();
        if bounds.low == bounds.high || !part.is_live(part.start) {
            return;
        }
        match self.objective {
            Objective::Probability => {}
            Objective::Mean | Objective::Total => {
                self.check_estimate(solution, truth(part, self.objective))
            }
            Objective::Until | Objective::LongRun => {
                let truth = truth(&reflected(part), self.objective);
                assert_eq!(
                    solution.estimate.is_nan(),
                    !truth.value.is_finite(),
                    "seed {}",
                    self.seed
                );
                self.check_estimate(solution, truth);
            }
        }
        if self.objective == Objective::Until && solution.converged {
            let chance = truth(&aimed_at_frontier(part), Objective::Probability).value;
            let is_right = chance.ln() == solution.ln_frontier
                || (chance.ln() - solution.ln_frontier).abs() < 0.01;
            assert!(is_right, "seed {}: {chance:?}\n{solution:?}", self.seed);
        }
        let shares: f64 = solution.inflows.iter().map(|inflow| inflow.1).sum();
        let expected = f64::from(solution.ln_frontier > f64::NEG_INFINITY);
        assert!((shares - expected).abs() < 1e-9, "seed {}: {solution:?}", self.seed);
    }
}

/// The same chain, in which a jump out of the explored nodes leaves its node where it is.
fn reflected(part: &Chain) -> Chain {
    let mut chain = part.clone();
    for (node, id) in part.nodes.iter().zip(0..) {
        for edge in &mut chain.edges[node.jumps.start as usize..node.jumps.end as usize] {
            if !part.is_live(edge.0) && !part.is_hit(edge.0) {
                edge.0 = id;
            }
        }
    }
    chain
}

/// The same chain, in which meeting the frontier is the only hit.
fn aimed_at_frontier(part: &Chain) -> Chain {
    let mut chain = part.clone();
    for edge in chain.edges.iter_mut().filter(|edge| !part.is_live(edge.0)) {
        edge.0 = if part.on_frontier(edge.0) { FIRST_HIT } else { MISS };
    }
    chain
}

/// The solutions for earlier deadlines, which are found in one pass.
#[test]
fn no_bound_of_a_curve_excludes_the_truth() {
    let mut tight = 0;
    for seed in 0..CURVES {
        let mut draw = Draw::new(seed);
        let horizon = if draw.chance(LONG_SHARE) { Horizon::Long } else { Horizon::Short };
        let mut chain = draw.chain(Objective::Probability, true, horizon);
        let length = chain.spans[0].length();
        let spans = [0.0, 0.1, 0.7, 1.0].map(|share| match chain.discrete {
            true => Span::Steps((share * length).floor()),
            false => Span::Time(share * length),
        });
        let deadlines = spans.map(|span| span.length() + f64::from(chain.discrete));
        // Past this, a float cannot tell a number of jumps from the next.
        if chain.discrete && length > 1e15 {
            continue;
        }
        let request = Request {
            ln_guess: &[],
            ends_when_idle: false,
            closed_class: &|class| closed_class(&chain, class),
            ..request(Objective::Probability)
        };
        let curve = solve_shortened(&chain, &request, &mut Counter::default(), &deadlines).unwrap();
        for (span, solution) in spans.into_iter().zip(curve) {
            chain.spans[0] = span;
            let truth = truth(&chain, Objective::Probability);
            let bounds = solution.bounds.interval();
            assert!(bounds.contains(truth.value), "seed {seed} at {span:?}: {truth:?}\n{bounds:?}");
            tight += u64::from(bounds.relative_width() < 1e-5);
        }
    }
    assert!(tight > 3 * CURVES);
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

#[test]
fn no_bound_excludes_the_truth() {
    let first = setting("SMCCE_SOLVER_SEED", 0);
    let cases = setting("SMCCE_SOLVER_CASES", CASES);
    let mut wholes: BTreeMap<String, Tally> = BTreeMap::new();
    let mut parts = Tally::default();
    let mut settled = 0;
    for seed in first..first + cases {
        let mut draw = Draw::new(seed);
        let case = Case::new(seed, &mut draw);
        let truth = truth(&case.whole, case.objective);
        let choices: &[&[Method]] = match case.whole.spans[0] {
            Span::Forever => &[
                &[],
                &[Method::Elimination],
                &[Method::Sweeps],
                &[Method::Dissection],
                &[Method::Aggregation],
            ],
            _ => &[&[], &[Method::Series], &[Method::Squaring], &[Method::SetChains]],
        };
        for &methods in choices {
            let tally = wholes.entry(format!("{:?} by {methods:?}", case.objective)).or_default();
            if let Some(solution) = case.check(&case.whole, methods, truth, tally) {
                case.check_estimate(&solution, truth);
                settled += u64::from(solution.settled.iter().any(|length| length.is_finite()));
            }
        }
        let part = draw.part(&case.whole);
        let methods = draw.one_of(choices);
        // The oracle is dear, so only some truncations get one of their own.
        if let Some(solution) = case.check(&part, methods, truth, &mut parts)
            && draw.chance(0.25)
        {
            case.check_truncation(&part, &solution);
        }
    }
    wholes.iter().for_each(|(name, tally)| println!("{name}: {tally:?}"));
    println!("parts: {parts:?}\nsettled early: {settled}");
    if cases >= CASES {
        assert!(settled > cases / 500);
        for (name, tally) in &wholes {
            // Points come from the graph, so they say nothing of the method.
            let tried = tally.solved + tally.out_of_budget - tally.points;
            let least_share = if name.ends_with("[]") { 0.85 } else { 0.6 };
            assert!(tried > cases / 200, "{name}");
            assert!((tally.tight - tally.points) as f64 > least_share * tried as f64, "{name}");
        }
    }
}
