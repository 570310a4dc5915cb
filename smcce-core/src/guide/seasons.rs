//! A guide for a model that depends on the clock: its states, solved backward bin by bin.
//!
//! Within a bin the rates are held at those of its middle, and events happen between bins.

use rustc_hash::FxHashMap;

use crate::execute::{Budget, Halt, Sampler};
use crate::model::{Problem, Schedule};
use crate::simulate::{Monitor, Now, Verdict};
use crate::tilt::{Factor, Feature, Form, Guide, Keys, LAMBDAS, UNKNOWN_LEVEL, level};

/// The most states, the most levels in all, and the most moments of the schedule that get a cut.
const MOST_NODES: usize = 20_000;
const MOST_LEVELS: usize = 2_000_000;
const MOST_MOMENTS: usize = 2000;
/// The bins that shrink toward sharp moments: for one at most, in all, and by what factor.
const NARROWING: [usize; 2] = [32, 600];
const SHRINK: f64 = 0.78;
const EVEN_BINS: u32 = 24;
/// Uniformisation takes steps of at most this many expected jumps, and this many more terms, so that
/// a goal that is many jumps away is still seen.
const STRIDE: f64 = 200.0;
const SPARE_TERMS: f64 = 24.0;
/// The least lambda where some states are left out.
const FLOOR: f64 = 1e-3;

/// The first nodes stand for the ends of a path.
const MISS: u32 = 0;
const HIT: u32 = 1;

#[derive(Clone, Default)]
struct Node {
    key: u64,
    state: Vec<f64>,
    automaton: u32,
    /// Where each command leads, once that is known.
    successors: Vec<Option<u32>>,
}

struct Seasons<'a> {
    problem: &'a Problem,
    schedule: &'a Schedule,
    keys: Keys,
    nodes: Vec<Node>,
    numbers: FxHashMap<u64, u32>,
    room: usize,
    complete: bool,
    /// The monitor of the bin in hand, but for its automaton's state.
    monitor: Monitor<'a>,
    rates: Vec<f64>,
}

/// The guide, and whether it has every state. There is none unless a deadline decides the property.
pub(crate) fn from_seasons(
    sampler: &mut Sampler<'_>,
    budget: Budget,
) -> Result<Option<(Guide, bool)>, Halt> {
    let problem = sampler.problem;
    let (Some(schedule), Some(cuts)) = (problem.definition.schedule, cuts(problem)) else {
        return Ok(None);
    };
    let features: Vec<Feature> =
        problem.relevance.variables.iter().map(|&v| Feature::Sum(vec![v])).collect();
    let monitor = Monitor::new(
        problem,
        Now { valuation: problem.valuation(&problem.initial), ..Now::default() },
    );
    let mut seasons = Seasons {
        problem,
        schedule,
        keys: Keys::new(problem, [&features[..]].into_iter()),
        nodes: vec![Default::default(); 2],
        numbers: FxHashMap::default(),
        room: usize::MAX,
        complete: true,
        monitor: monitor.clone(),
        rates: vec![0.0; problem.commands()],
    };
    seasons.node(problem.initial.clone(), &monitor);
    let (most, mut exits) = (MOST_NODES.min(MOST_LEVELS / cuts.len()), Vec::new());
    for bin in cuts.windows(2) {
        // Some room is always left for what later events lead to.
        seasons.room = seasons.nodes.len() + most.saturating_sub(seasons.nodes.len()) / 4;
        let mut node = 2;
        while node < seasons.nodes.len() {
            seasons.jumps(node, bin[0].midpoint(bin[1]), &mut Vec::new());
            node += 1;
        }
        seasons.room = most;
        exits.push(seasons.pass(bin[1]));
        sampler.spend(node as f64 * (60.0 + 3.0 * problem.scalar_cost()))?;
        if budget.is_spent(sampler) {
            return Ok(None);
        }
    }
    if exits.last().is_none_or(|last| last.iter().any(|&node| node > HIT)) {
        return Ok(None);
    }
    let (count, mut chances) = (seasons.nodes.len() - 2, vec![0.0, 1.0]);
    let mut levels = vec![UNKNOWN_LEVEL; count * exits.len()];
    seasons.room = 0;
    for (index, (bin, exits)) in cuts.windows(2).zip(&exits).enumerate().rev() {
        chances = exits.iter().map(|&node| chances[node as usize]).collect();
        let mut jumps = Vec::new();
        (2..chances.len())
            .for_each(|node| seasons.jumps(node, bin[0].midpoint(bin[1]), &mut jumps));
        let half = (bin[1] - bin[0]) / 2.0;
        let Some(middle) = carry(sampler, budget, &jumps, chances, half)? else { return Ok(None) };
        let row = levels[index * count..].iter_mut().zip(&middle[2..]);
        row.for_each(|(own, &chance)| *own = level(libm::log(chance)));
        let Some(start) = carry(sampler, budget, &jumps, middle, half)? else { return Ok(None) };
        chances = start;
    }
    let guide = Guide {
        form: Form::Cells,
        cuts: cuts[1..cuts.len() - 1].to_vec(),
        factors: vec![Factor {
            features,
            keys: seasons.nodes[2..].iter().map(|node| node.key).collect(),
            levels,
        }],
        floor: if seasons.complete { *LAMBDAS.start() } else { FLOOR },
        corrections: vec![[1.0; 2]; problem.commands()],
    };
    Ok(chances.get(2).is_some_and(|&chance| chance > 0.0).then_some((guide, seasons.complete)))
}

/// The ends of the bins, from zero to the last deadline.
fn cuts(problem: &Problem) -> Option<Vec<f64>> {
    let (windows, mut sharp) = (&problem.windows, problem.windows.deadlines());
    let last =
        *sharp.last().filter(|_| windows.stretches.is_empty() && windows.steps.is_empty())?;
    let mut cuts: Vec<f64> =
        (0..EVEN_BINS).map(|i| last * f64::from(i) / f64::from(EVEN_BINS)).collect();
    for (time, is_sharp) in problem.moments(MOST_MOMENTS) {
        if is_sharp { sharp.push(time) } else { cuts.push(time) }
    }
    sharp.sort_by(f64::total_cmp);
    sharp.dedup();
    let each = (NARROWING[1] / sharp.len()).min(NARROWING[0]);
    for (&before, &moment) in [0.0].iter().chain(&sharp).zip(&sharp) {
        // Fewer bins must shrink faster to get as near.
        let shrink = SHRINK.powi((NARROWING[0] / each.max(1)).min(4) as i32);
        let left =
            std::iter::successors(Some((moment - before) * shrink), |left| Some(left * shrink));
        cuts.extend(left.take(each).map(|left| moment - left).chain([moment]));
    }
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    (sharp.len() < MOST_MOMENTS).then_some(cuts)
}

impl<'a> Seasons<'a> {
    /// A state for which there is no room counts as a miss.
    fn node(&mut self, state: Vec<f64>, monitor: &Monitor<'_>) -> u32 {
        if let Some(verdict) = monitor.verdict() {
            return if verdict == Verdict::Hit { HIT } else { MISS };
        }
        let key = Keys::monitored(self.keys.key(self.problem, 0, &state), monitor.progress.label());
        if !self.numbers.contains_key(&key) && self.nodes.len() < self.room {
            self.numbers.insert(key, self.nodes.len() as u32);
            let (automaton, successors) = (monitor.progress.state, vec![None; self.rates.len()]);
            self.nodes.push(Node { key, state, automaton, successors });
        }
        self.complete &= self.numbers.contains_key(&key);
        self.numbers.get(&key).copied().unwrap_or(MISS)
    }

    fn unpack(&self, node: usize) -> (Vec<f64>, Monitor<'a>) {
        let mut monitor = self.monitor.clone();
        monitor.progress.state = self.nodes[node].automaton;
        (self.nodes[node].state.clone(), monitor)
    }

    /// Adds a node's jumps at one time: from where, to where, and how fast.
    fn jumps(&mut self, node: usize, time: f64, jumps: &mut Vec<(u32, u32, f64)>) {
        let problem = self.problem;
        problem.stamp(self.schedule, &mut self.nodes[node].state, time);
        problem.rates(&self.nodes[node].state, &mut self.rates);
        for command in 0..self.rates.len() {
            let rate = self.rates[command];
            if rate > 0.0 && rate.is_finite() {
                let to = self.nodes[node].successors[command].unwrap_or_else(|| {
                    let (mut state, mut monitor) = self.unpack(node);
                    let sound = problem.fire(&mut state, command);
                    monitor.enter(Now { valuation: problem.valuation(&state), ..Now::default() });
                    if sound { self.node(state, &monitor) } else { MISS }
                });
                self.nodes[node].successors[command] = Some(to);
                jumps.push((node as u32, to, rate));
            }
        }
    }

    /// Where each node is once a bin has ended.
    fn pass(&mut self, time: f64) -> Vec<u32> {
        let (problem, mut exits) = (self.problem, vec![MISS, HIT]);
        for node in 2..self.nodes.len() {
            let (mut state, mut monitor) = self.unpack(node);
            let happened = problem.run_events_at(self.schedule, &mut state, time, &mut ());
            let now = Now { valuation: problem.valuation(&state), time, steps: 0 };
            if happened == Ok(true) {
                monitor.meet(now)
            } else {
                monitor.wake(now)
            }
            exits.push(if happened.is_ok() { self.node(state, &monitor) } else { MISS });
        }
        self.monitor.wake(Now { time, ..Now::default() });
        exits
    }
}

/// The chances this much earlier, by uniformisation. There are none if the budget runs out.
fn carry(
    sampler: &mut Sampler<'_>,
    budget: Budget,
    jumps: &[(u32, u32, f64)],
    mut chances: Vec<f64>,
    time: f64,
) -> Result<Option<Vec<f64>>, Halt> {
    let mut totals = vec![0.0; chances.len()];
    jumps.iter().for_each(|&(from, _, rate)| totals[from as usize] += rate);
    let fastest = totals.iter().copied().fold(1e-3 / time.max(1e-100), f64::max);
    let strides = (fastest * time / STRIDE).ceil().max(1.0);
    let mean = fastest * time / strides;
    let terms = (mean + 6.0 * mean.sqrt() + SPARE_TERMS).ceil();
    let work = 0.4 * strides * terms * (jumps.len() + 2 * chances.len()) as f64;
    if work > budget.left(sampler) {
        return Ok(None);
    }
    for _ in 0..strides as u64 {
        sampler.spend(work / strides)?;
        let (mut term, mut next) = (chances.clone(), chances.clone());
        for count in 1..=terms as u32 {
            let unit = mean / f64::from(count) / fastest;
            next.iter_mut()
                .zip(term.iter().zip(&totals))
                .for_each(|(next, (own, total))| *next = own * (fastest - total));
            for &(from, to, rate) in jumps {
                next[from as usize] += rate * term.get(to as usize).unwrap_or(&0.0);
            }
            for ((own, next), sum) in term.iter_mut().zip(&next).zip(&mut chances) {
                *own = next * unit;
                *sum += *own;
            }
        }
        let share = libm::exp(-mean);
        chances.iter_mut().for_each(|chance| *chance *= share);
    }
    Ok(Some(chances))
}
