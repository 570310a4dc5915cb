//! A question with no deadline on a chain with a clock, as one on a chain without.
//!
//! The timed phases are crossed once from the start, and where they come round again, once from each
//! node that a round can begin at. Each crossing becomes one jump of an embedded chain, with its
//! chances for rates and what it earns for a reward. Every value of a chain is a ratio of sums of
//! products with one weight from each node (the Markov chain tree theorem), so relative errors in
//! those weights only add up.

use super::chain::{Chain, MISS, Node, Span};
use super::classes::Classes;
use super::context::Context;
use super::flow::Flow;
use super::horizon::cross_and_earn;
use super::interval::{Bounds, Interval};
use super::leaks::Leaks;
use super::number::{ROUNDING, sum};
use super::phase::Layout;
use super::request::{CONVERGED_TOLERANCES, Objective, Request, Solution};
use super::rewards::{Parts, declared_range, range_of, range_of_a_total};
use super::solve::solve_within;
use super::wide::Wide;
use crate::work::Stopped;

/// The logarithm of what a crossing may lose: as little as floats allow.
const LN_LOSS: f64 = -500.0;
/// A chance or a reward is known if what was lost is no more than this share of it.
const LOST_SHARE: f64 = 1e-12;
/// What was lost cannot matter to a value whose logarithm is within this of zero.
const LN_ORDINARY: f64 = 300.0;
/// A weight's error counts above the line of a ratio, below it, and in a reward.
const ERROR_FACTOR: f64 = 3.0;

/// Whether a chain has timed phases that no other solver would get to the end of.
pub(super) fn is_needed(chain: &Chain, objective: Objective) -> bool {
    match objective {
        Objective::Probability => first_repeated(chain).is_some(),
        Objective::Until | Objective::LongRun => chain.spans.len() > 1,
        Objective::Mean | Objective::Total => false,
    }
}

/// The phase that the last timed one leads back to, once some node has got so far.
fn first_repeated(chain: &Chain) -> Option<usize> {
    let last = chain.spans.len().checked_sub(2)?;
    let exits = chain.nodes.iter().filter(|node| node.phase as usize == last);
    let targets =
        exits.flat_map(|node| chain.edges(&node.exits)).filter(|exit| exit.0 >= chain.ends);
    targets.map(|exit| chain.nodes[exit.0 as usize].phase as usize).find(|&phase| phase <= last)
}

struct Embedding<'c> {
    layout: Layout<'c>,
    /// Its nodes have the numbers of the chain's, and no rewards.
    embedded: Chain,
    /// For each node, what it earns in a unit of the embedded chain's time.
    rewards: Vec<Parts>,
    /// The length of a round that a long run is a mean over; else one.
    unit: Wide,
    /// The logarithm of the factor by which any value may be off, if `is_certain`.
    ln_error: f64,
    is_certain: bool,
    /// The edges whose weights are too small to be known, each with the node that it leaves.
    faint_edges: Vec<(usize, u32)>,
}

/// There is no result if the budget runs out.
pub(super) fn solve(
    chain: &Chain,
    request: &Request<'_>,
    context: &mut Context<'_>,
) -> Result<Option<Solution>, Stopped> {
    let (tolerance, ln_loss) = (context.tolerance, context.ln_loss);
    let embedding = Embedding::new(chain, request, context)?;
    (context.tolerance, context.ln_loss, context.phases) = (tolerance, ln_loss, 1.0);
    let Some(mut embedding) = embedding else { return Ok(None) };
    let closed_class = &|class: &[u32]| (request.closed_class)(&all_from(chain, class[0]));
    let inner = Request { closed_class, reward_range: [0.0, f64::INFINITY], ..*request };

    let Some(mut solution) = embedding.solve_for(|own| own.gain, &inner, context)? else {
        return Ok(None);
    };
    let mut interval = embedding.enclose(&solution, request.objective);
    if embedding.rewards.iter().any(|own| !own.loss.is_zero()) && interval.low != Wide::INFINITY {
        let Some(loss) = embedding.solve_for(|own| own.loss, &inner, context)? else {
            return Ok(None);
        };
        let Interval { low, high } = embedding.enclose(&loss, request.objective);
        interval =
            Interval { low: interval.low - high, high: interval.high - low }.widened(ROUNDING);
        solution.estimate = solution.estimate - loss.estimate;
        solution.converged &= loss.converged;
        solution.is_bounded &= loss.is_bounded;
    }

    let limits = match request.objective {
        Objective::Until => range_of_a_total(request.reward_range),
        _ => declared_range(request.reward_range),
    };
    let is_whole = !embedding.layout.stops.iter().any(|&node| Leaks::is_undecided(chain, node));
    let is_by_the_graph = match request.objective {
        Objective::Probability => interval.low == interval.high,
        _ => interval.low == Wide::INFINITY,
    };
    let holds = embedding.is_certain && (is_whole || request.objective == Objective::Probability);
    let is_ordinary = embedding.is_certain
        || (solution.estimate.abs().ln().abs() <= LN_ORDINARY
            && embedding.does_without_faint_edges(request.objective, context)?);
    Ok(Some(Solution {
        bounds: Bounds::new(if holds || is_by_the_graph { interval } else { limits }, limits),
        converged: solution.converged
            && is_ordinary
            && embedding.ln_error <= CONVERGED_TOLERANCES * tolerance,
        is_bounded: solution.is_bounded && embedding.is_certain,
        settled: vec![f64::INFINITY; chain.spans.len()],
        ln_visits: Vec::new(),
        ..solution
    }))
}

impl<'c> Embedding<'c> {
    fn new(
        chain: &'c Chain,
        request: &Request<'_>,
        context: &mut Context<'_>,
    ) -> Result<Option<Self>, Stopped> {
        let (layout, last) = (Layout::new(chain), chain.spans.len() - 1);
        let repeated = first_repeated(chain);
        let crossings = repeated.map_or(0, |phase| layout.members[phase].len()) + 1;
        context.tolerance = (context.tolerance / ERROR_FACTOR / crossings as f64).max(ROUNDING);
        context.ln_loss = LN_LOSS;
        let unit = match repeated.filter(|_| request.objective == Objective::LongRun) {
            Some(phase) => {
                sum(chain.spans[phase..last].iter().map(|span| Wide::from(span.length())))
            }
            None => Wide::ONE,
        };
        let mut embedded = Chain { spans: vec![Span::Forever], ..chain.clone() };
        // A node that is not live keeps what tells why. The others are only met in the last phase.
        embedded.nodes.iter_mut().for_each(|node| (node.phase, node.exits) = (0, 0..0));
        let rewards = (0..chain.nodes.len() as u32).map(|id| Parts::of_node(chain, id)).collect();
        let ln_error = ROUNDING * (chain.spans.len() + 4) as f64;
        let mut embedding = Embedding {
            layout,
            embedded,
            rewards,
            unit,
            ln_error,
            is_certain: true,
            faint_edges: Vec::new(),
        };

        let mut is_met = vec![false; chain.nodes.len()];
        let mut pending = vec![chain.start];
        while let Some(node) = pending.pop() {
            let is_timed =
                chain.is_live(node) && (chain.nodes[node as usize].phase as usize) < last;
            if is_timed && !std::mem::replace(&mut is_met[node as usize], true) {
                let Some(targets) = embedding.cross_from(node, context)? else { return Ok(None) };
                if targets == [node] && request.objective == Objective::Probability {
                    embedding.embedded.nodes[node as usize].lasting =
                        (request.closed_class)(&all_from(chain, node));
                }
                pending.extend(targets);
            }
        }
        Ok(Some(embedding))
    }

    /// Gives a node its jumps and its reward in the embedded chain, and tells where they lead.
    fn cross_from(
        &mut self,
        start: u32,
        context: &mut Context<'_>,
    ) -> Result<Option<Vec<u32>>, Stopped> {
        let chain = self.layout.chain;
        let phases = chain.nodes[start as usize].phase as usize..chain.spans.len() - 1;
        let (mut flow, mut earned) = (Flow::new(chain), Parts::default());
        flow.masses.swap(chain.start as usize, start as usize);
        for index in phases.clone() {
            if cross_and_earn(&mut flow, &mut self.layout, context, index, &mut earned)?.is_none() {
                return Ok(None);
            }
        }
        context.spend((chain.nodes.len() + chain.edges.len()) as f64)?;

        // Whatever can happen has a weight, and it must outweigh what was lost.
        let Course { passed, targets } = Course::from(chain, start);
        let least = flow.errors.absolute() / LOST_SHARE.into();
        let is_known = |amount: Wide, most: Wide| {
            most.is_zero() || (amount >= least * most && amount.float().is_normal())
        };
        let duration = sum(chain.spans[phases].iter().map(|span| Wide::from(span.length())));
        let most = Parts::largest(range_of(chain, &passed)).times(duration / self.unit);
        let reward = earned.times(Wide::ONE / self.unit);
        self.is_certain &= is_known(reward.gain, most.gain) && is_known(reward.loss, most.loss);
        self.rewards[start as usize] = reward;
        let first = self.embedded.edges.len() as u32;
        for &target in &targets {
            let mass = flow.masses[target as usize];
            if !is_known(mass, Wide::ONE) {
                self.is_certain = false;
                self.faint_edges.push((self.embedded.edges.len(), start));
            }
            self.embedded.edges.push((target, mass.float().max(f64::MIN_POSITIVE)));
        }
        let jumps = first..self.embedded.edges.len() as u32;
        self.embedded.nodes[start as usize] =
            Node { expanded: true, jumps, lasting: MISS, ..Node::default() };
        let ln_rounding = 2.0 * ROUNDING * (chain.nodes.len() + chain.spans.len()) as f64;
        self.ln_error += ERROR_FACTOR * (flow.errors.ln_factor + ln_rounding + 2.0 * LOST_SHARE);
        Ok(Some(targets))
    }

    /// The solution for one part of the rewards.
    fn solve_for(
        &mut self,
        part: fn(&Parts) -> Wide,
        request: &Request<'_>,
        context: &mut Context<'_>,
    ) -> Result<Option<Solution>, Stopped> {
        for (node, reward) in self.embedded.nodes.iter_mut().zip(&self.rewards) {
            node.reward = part(reward).float().min(f64::MAX);
        }
        solve_within(&self.embedded, request, context)
    }

    /// Whether all paths end, or come to one closed class, by edges whose weights are known. Otherwise
    /// the value may be a ratio of those that are not.
    fn does_without_faint_edges(
        &self,
        objective: Objective,
        context: &mut Context<'_>,
    ) -> Result<bool, Stopped> {
        let mut reached = Layout::new(&self.embedded).members.concat();
        reached.sort_unstable();
        let mut pruned = self.embedded.clone();
        self.faint_edges.iter().for_each(|&(edge, from)| pruned.edges[edge].0 = from);
        let mut layout = Layout::of(&pruned, |node| reached.binary_search(&node).is_ok());
        let is_kept = |to: u32| !Leaks::is_undecided(&pruned, to);
        let closed = Classes::new(&mut layout, context, is_kept)?.closed;
        Ok(closed.len() == usize::from(objective == Objective::LongRun))
    }

    /// Adds the errors of the crossings to the bounds of a solution.
    fn enclose(&self, solution: &Solution, objective: Objective) -> Interval {
        let interval = solution.bounds.interval();
        if objective == Objective::Probability && interval.low == interval.high {
            return interval;
        }
        let factor = Wide::exp(self.ln_error);
        Interval { low: interval.low / factor, high: interval.high * factor }
    }
}

/// Where one crossing of the timed phases can go.
struct Course {
    /// The live nodes on its way, and the nodes that it can end at.
    passed: Vec<u32>,
    targets: Vec<u32>,
}

impl Course {
    fn from(chain: &Chain, start: u32) -> Course {
        let mut is_passed = vec![false; chain.nodes.len()];
        is_passed[start as usize] = true;
        let (mut course, mut next) = (Course { passed: vec![start], targets: Vec::new() }, 0);
        while let Some(&id) = course.passed.get(next) {
            let node = &chain.nodes[id as usize];
            let has_length = chain.spans[node.phase as usize].length() > 0.0;
            let jumps = chain.edges(&node.jumps).iter().filter(|_| has_length);
            let is_last = node.phase as usize + 2 == chain.spans.len();
            let exits = chain.exits(id).map(|exit| (exit.0, is_last));
            for (to, ends_the_round) in jumps.map(|jump| (jump.0, false)).chain(exits) {
                if ends_the_round || !chain.is_live(to) {
                    course.targets.push(to);
                } else if !std::mem::replace(&mut is_passed[to as usize], true) {
                    course.passed.push(to);
                }
            }
            next += 1;
        }
        course.targets.sort_unstable();
        course.targets.dedup();
        course
    }
}

/// All the nodes that paths from a live one can get to, in whatever phase.
fn all_from(chain: &Chain, start: u32) -> Vec<u32> {
    let mut reached = Layout::from_node(chain, start).members.concat();
    reached.sort_unstable();
    reached
}
