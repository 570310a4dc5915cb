//! Bounds on the probability that some stretch of a condition lasts for a time `d`.
//!
//! A stretch that begins at `x` lasts with a chance `u(x)`. Let each beginning leave a mark with that
//! chance, by the toss of a coin. A path then has as many marks as lasting stretches in the mean, `A`.
//! If no more than `M` of either follow any one in the mean, the chance of a first is between
//! `A / (1 + M)` and `A` for both. That of a mark is a chain's, and so bounds the other.

use super::chain::{Chain, FAULT, FIRST_HIT, MISS, Node, Span, UNKNOWN};
use super::interval::{Bounds, Interval};
use super::number::ROUNDING;
use super::request::{Request, Solution};
use super::solve::solve;
use super::wide::Wide;
use crate::work::{Budget, Stopped, WorkMeter};

/// With a larger chance that one lasting stretch is followed by another, bounds are of no use.
const MOST_REPEATS: f64 = 0.2;
/// The work of beginning one more solution, for each node and edge.
const RESTART_WORK: f64 = 2.0;

/// The stretches of a chain that is whole, in which none ever matures by itself.
pub(crate) struct Stretches {
    pub duration: f64,
    /// For each node.
    pub is_under_way: Vec<bool>,
    /// The edges by which they begin. Each is followed by one to a hit, which is free for a mark.
    pub entries: Vec<usize>,
    /// Whether they must begin before the last phase.
    pub has_deadline: bool,
}

/// There is no result if lasting stretches come in bursts, if the formula can be met in other ways
/// too, or if the budget runs out.
pub(crate) fn solve_lasting(
    chain: &Chain,
    stretches: &Stretches,
    request: &Request<'_>,
    meter: &mut dyn WorkMeter,
    budget: Budget,
) -> Result<Option<Solution>, Stopped> {
    if !stretches.are_the_only_way(chain) {
        return Ok(None);
    }
    let is_under_way = |node: u32| stretches.is_under_way[node as usize];
    // A stretch that never ends had its mark when it began.
    let closed_class =
        &|class: &[u32]| if is_under_way(class[0]) { MISS } else { (request.closed_class)(class) };
    let request = Request { closed_class, ..*request };
    let mut solve_from = |chain: &mut Chain, start: u32| {
        chain.start = start;
        meter.spend(RESTART_WORK * (chain.nodes.len() + chain.edges.len()) as f64)?;
        if budget.is_spent(meter) { Ok(None) } else { solve(chain, &request, meter, budget) }
    };

    let mut inside = stretches.inside(chain);
    let mut chances = vec![None; chain.nodes.len()];
    let beginnings = stretches.entries.iter().map(|&edge| chain.edges[edge].0);
    for node in beginnings.chain(Some(chain.start).filter(|&start| is_under_way(start))) {
        if chances[node as usize].is_none() {
            let Some(solution) = solve_from(&mut inside, node)? else { return Ok(None) };
            chances[node as usize] = Some(solution.bounds.interval());
        }
    }
    let chance = |node: u32| chances[node as usize].unwrap_or(Interval::point(Wide::ZERO));
    let mut fewest = stretches.marked(chain, |node| below(chance(node).low));
    let mut most = stretches.marked(chain, |node| above(chance(node).high));
    if fewest.edges.iter().chain(&most.edges).any(|edge| edge.1 < f64::MIN_POSITIVE) {
        return Ok(None);
    }
    let Some(lower) = solve_from(&mut fewest, chain.start)? else { return Ok(None) };
    let Some(upper) = solve_from(&mut most, chain.start)? else { return Ok(None) };
    let (first, later) = (chance(chain.start), [&lower, &upper].map(|own| own.bounds.interval()));
    let either = |first: Wide, later: Wide| later + first * (Wide::ONE - later);
    let marked =
        Interval { low: either(first.low, later[0].low), high: either(first.high, later[1].high) };

    // What is certain or impossible depends only on which stretches can last.
    let is_certain = first.low == Wide::ONE || later[0].low == Wide::ONE;
    let mut interval = Interval::point(f64::from(is_certain).into());
    if !is_certain && marked.high > Wide::ZERO {
        let mut repeats = Wide::ZERO;
        for node in (chain.ends..chain.nodes.len() as u32).filter(|&node| is_under_way(node)) {
            let solution = solve_from(&mut most, node)?;
            repeats = repeats.max(solution.map_or(Wide::ONE, |own| own.bounds.interval().high));
            if repeats > MOST_REPEATS.into() {
                return Ok(None);
            }
        }
        // It is `1 / (1 + M)`.
        let single = Wide::ONE - repeats;
        interval = Interval { low: marked.low * single, high: marked.high / single }
            .widened(ROUNDING * (chain.edges.len() + 8) as f64);
    }
    let bounds = Bounds::new(interval, Interval { low: Wide::ZERO, high: Wide::ONE });
    let estimate = bounds.interval().clamp(either(first.low, lower.estimate));
    Ok(Some(Solution { bounds, estimate, converged: false, ..upper }))
}

/// A float that is no more than a chance.
fn below(chance: Wide) -> f64 {
    match chance.float() {
        1.0 => 1.0,
        float if float < f64::MIN_POSITIVE => 0.0,
        float => float.next_down(),
    }
}

/// A float that is no less.
fn above(chance: Wide) -> f64 {
    if chance.is_zero() { 0.0 } else { chance.float().next_up().clamp(f64::MIN_POSITIVE, 1.0) }
}

impl Stretches {
    /// Whether every path is followed to its end, and hits only by a stretch that lasts.
    fn are_the_only_way(&self, chain: &Chain) -> bool {
        let is_decided = |node: u32| node != FAULT && node != UNKNOWN;
        let is_mark = |edge: usize| edge > 0 && self.entries.binary_search(&(edge - 1)).is_ok();
        let is_plain = |(node, &is_under_way): (&Node, &bool)| {
            let is_last = node.phase as usize + 1 == chain.spans.len();
            let mut edges = node.jumps.clone().chain(node.exits.clone()).map(|edge| edge as usize);
            let leads_on = |edge: usize| {
                let to = chain.edges[edge].0;
                is_decided(to) && (!chain.is_hit(to) || is_mark(edge) || node.jumps.is_empty())
            };
            is_decided(node.lasting)
                && (is_under_way || !(is_last && self.has_deadline))
                && edges.all(leads_on)
        };
        let mut nodes = chain.nodes.iter().zip(&self.is_under_way).skip(chain.ends as usize);
        chain.start >= chain.ends && nodes.all(is_plain)
    }

    /// The chain in which a path hits if it stays within a stretch for the duration.
    fn inside(&self, chain: &Chain) -> Chain {
        let spans = vec![Span::Time(self.duration), Span::Forever];
        let nodes = vec![Node::default(); chain.nodes.len()];
        let mut inside = Chain { spans, nodes, edges: Vec::new(), ..*chain };
        for (id, node) in chain.nodes.iter().enumerate().filter(|node| self.is_under_way[node.0]) {
            let first = inside.edges.len() as u32;
            let target = |to: u32| if self.is_under_way[to as usize] { to } else { MISS };
            inside
                .edges
                .extend(chain.edges(&node.jumps).iter().map(|&(to, rate)| (target(to), rate)));
            let exit = inside.edges.len() as u32;
            inside.edges.push((FIRST_HIT, 1.0));
            let (jumps, exits) = (first..exit, exit..exit + 1);
            inside.nodes[id] =
                Node { expanded: true, jumps, exits, lasting: FIRST_HIT, ..Node::default() };
        }
        inside
    }

    /// The chain in which a path hits at its first mark.
    fn marked(&self, chain: &Chain, chance: impl Fn(u32) -> f64) -> Chain {
        let mut marked = chain.clone();
        for &edge in &self.entries {
            let ((to, weight), hit) = (chain.edges[edge], chain.edges[edge + 1].0);
            let [unmarked, mark] = match chance(to) {
                0.0 => [(to, weight / 2.0); 2],
                1.0 => [(hit, weight / 2.0); 2],
                chance => [(to, weight * (1.0 - chance)), (hit, weight * chance)],
            };
            marked.edges[edge..edge + 2].copy_from_slice(&[unmarked, mark]);
        }
        for (node, _) in marked.nodes.iter_mut().zip(&self.is_under_way).filter(|node| *node.1) {
            node.lasting = MISS;
            if node.jumps.is_empty() {
                node.exits = 0..0;
            }
        }
        marked
    }
}
