//! What an explored chain says of groups of its states: where the hits come, or the reward is earned.

use super::closed::Judge;
use super::search::{FIRST_NODES, ROUGH_TOLERANCE};
use super::truncation::LEAK;
use super::{Room, Search, States};
use crate::numeric::{
    Bounds, Chain, FIRST_HIT, Law, Node, Objective, Request, UNKNOWN, Wide, law, solve,
};
use crate::stats::ln_add;
use crate::work::{Budget, Stopped, WorkMeter};

/// The relative error that a solver's iteration may leave in a share.
const TOLERANCE: f64 = 1e-7;
/// The logarithm of what a series may lose, over the least probability that matters.
const LN_LOSS: f64 = -20.0;
/// The same as a probability, in a chain that is complete: about the least that a float holds.
const LN_LEAST_LOSS: f64 = -720.0;
/// A chain is worth growing while its frontier is no more than this share of it.
const NARROW: f64 = 0.25;
/// Each phase has nodes of its own, so any chain may take the work of this many of them.
const MOST_PAID_PHASES: usize = 32;

/// How the value of a question is shared among groups of states.
#[derive(Clone, Debug)]
pub(crate) struct Shares {
    pub shares: Vec<f64>,
    /// The share of the value that may belong anywhere.
    pub doubt: f64,
}

/// How far a chain is to be grown for a whole distribution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    /// The least probability that is wanted, and its relative error.
    pub least: f64,
    pub error: f64,
    /// The work that any chain may take, and that of one which is getting somewhere.
    pub first_work: f64,
    pub most_work: f64,
}

impl Search<'_, States<'_>> {
    /// The shares of the hits, by the group of the state that each comes in. Groups count from zero.
    pub(crate) fn shares_of_hits(
        &self,
        meter: &mut impl WorkMeter,
        budget: Budget,
        mut group_of: impl FnMut(&[f64]) -> u32,
    ) -> Result<Option<Shares>, Stopped> {
        let (explorer, old) = (&self.explorer, &self.explorer.chain);
        let (mut state, mut count) = (explorer.problem.initial.clone(), 0);
        // The first hit is for those that have no one state.
        let mut hit_at = |place: u32| {
            explorer.space.read(place, &mut state);
            let group = group_of(&state);
            count = count.max(group + 1);
            FIRST_HIT + 1 + group
        };
        let by_edges: Vec<(u32, u32)> =
            explorer.hits.iter().map(|&(edge, place)| (edge, hit_at(place))).collect();
        let staying = (old.ends..old.nodes.len() as u32).filter(|&node| {
            let own = &old.nodes[node as usize];
            own.expanded && old.is_hit(own.lasting)
        });
        let by_staying: Vec<(u32, u32)> =
            staying.map(|node| (node, hit_at(explorer.label(node).0))).collect();
        let at_the_start = old.is_hit(old.start).then(|| hit_at(0));

        let ends = FIRST_HIT + 1 + count;
        let renumber =
            |node: u32| if node < old.ends { node.min(FIRST_HIT) } else { node - old.ends + ends };
        let inner = old.nodes[old.ends as usize..]
            .iter()
            .map(|own| Node { lasting: renumber(own.lasting), ..own.clone() });
        let mut chain = Chain {
            spans: old.spans.clone(),
            discrete: old.discrete,
            ends,
            start: at_the_start.unwrap_or(renumber(old.start)),
            nodes: std::iter::repeat_n(Node::default(), ends as usize).chain(inner).collect(),
            edges: old.edges.iter().map(|&(to, weight)| (renumber(to), weight)).collect(),
        };
        for (node, hit) in by_staying {
            let own = &mut chain.nodes[renumber(node) as usize];
            own.lasting = hit;
            let exits = chain.edges[own.exits.start as usize..own.exits.end as usize].iter_mut();
            exits.filter(|exit| exit.0 == FIRST_HIT).for_each(|exit| exit.0 = hit);
        }
        by_edges.into_iter().for_each(|(edge, hit)| chain.edges[edge as usize].0 = hit);
        meter.spend((chain.edges.len() + explorer.hits.len() * state.len()) as f64)?;

        let judge = Judge::new(explorer);
        let closed_class = &|class: &[u32]| match explorer.question.is_probability() {
            true => renumber(
                judge.end(&class.iter().map(|node| node - ends + old.ends).collect::<Vec<_>>()),
            ),
            false => UNKNOWN,
        };
        let ln_least =
            if explorer.question.is_probability() { self.least_size().ln() } else { 0.0 };
        let request =
            Request { closed_class, ..self.request(Objective::Probability, ln_least + LN_LOSS) };
        let Some(solution) = solve(&chain, &request, meter, budget)? else { return Ok(None) };
        let Some((&stateless, shares)) = solution.routes.split_first() else { return Ok(None) };
        let doubt = solution.bounds.interval().relative_width() + stateless + TOLERANCE;
        Ok((shares.iter().sum::<f64>() > 0.5).then(|| Shares { shares: shares.to_vec(), doubt }))
    }

    /// The same for a reward, unless that is negative somewhere. The doubt leaves out the frontier.
    pub(crate) fn shares_of_reward(
        self,
        meter: &mut impl WorkMeter,
        budget: Budget,
        mut group_of: impl FnMut(&[f64]) -> u32,
    ) -> Result<Option<Shares>, Stopped> {
        if self.explorer.chain.nodes.iter().any(|node| node.reward < 0.0) {
            return Ok(None);
        }
        let ln_loss = self.ln_share(self.solution.estimate) + LN_LOSS;
        let found = self.law(meter, budget, ln_loss, |state, reward| {
            (reward > 0.0).then(|| (group_of(state), reward))
        })?;
        Ok(found.filter(|law| law.converged).map(|Law { estimates, .. }| {
            let total = estimates.iter().fold(Wide::ZERO, |total, &own| total + own);
            Shares {
                shares: estimates.into_iter().map(|own| (own / total).float()).collect(),
                doubt: 10.0 * TOLERANCE,
            }
        }))
    }

    /// Grows the chain until what it leaves out cannot matter, and gives the law of the reward itself:
    /// `group_of` numbers its values. Also gives the least probability that the frontier has not harmed,
    /// which is zero if there is none.
    pub(crate) fn law_of_reward(
        mut self,
        meter: &mut impl WorkMeter,
        reach: Reach,
        mut group_of: impl FnMut(f64) -> u32,
    ) -> Result<Option<(Law, Wide)>, Stopped> {
        let recurs = self.explorer.question.recurs();
        // Bounds need only a small leak, and they get six digits. A truncation needs a far smaller one.
        let ln_margin =
            libm::log(if recurs { LEAK * reach.error } else { reach.error.min(1e-6) / 2.0 });
        let ln_wanted = libm::log(reach.least) + ln_margin;
        let (started, budget) = (meter.spent(), Budget::new(meter, reach.most_work));
        let (mut nodes, mut ln_leak) = (FIRST_NODES, None);
        let timed_phases =
            self.explorer.chain.spans.iter().filter(|own| own.length() > 0.0).count();
        let first_work = reach.first_work * timed_phases.clamp(1, MOST_PAID_PHASES) as f64;
        while self.room.nodes > 0 {
            let (explorer, room) =
                (&mut self.explorer, Room { nodes: nodes.min(self.room.nodes), ..self.room });
            explorer.grow(meter, budget, room)?;
            if recurs {
                explorer.open_pockets(meter, self.room)?;
            }
            let Some(solution) =
                explorer.solve(meter, budget, ROUGH_TOLERANCE / 10.0, ln_wanted + LN_LOSS)?
            else {
                break;
            };
            explorer.rank(&solution.inflows, &solution.ln_visits);
            explorer.ln_visits = solution.ln_visits;
            let ln_own =
                ln_add(solution.ln_frontier, ln_add(solution.ln_unknown, solution.ln_fault));
            let is_falling =
                ln_leak.replace(ln_own).is_some_and(|last: f64| ln_own < 1.1 * last - 1.0);
            let is_narrow = explorer.frontier_size() as f64 <= NARROW * explorer.expanded as f64;
            let spent = meter.spent() - started;
            let is_worth_it =
                (spent < first_work || is_falling || is_narrow) && 4.0 * spent < reach.most_work;
            if solution.ln_frontier <= ln_wanted || explorer.expanded < nodes || !is_worth_it {
                break;
            }
            nodes = 2 * explorer.expanded;
        }
        let Some(ln_leak) = ln_leak.filter(|&own| own < libm::log(reach.error)) else {
            return Ok(None);
        };
        let is_closed = self.explorer.frontier_size() == 0 && ln_leak == f64::NEG_INFINITY;
        let (ln_loss, leaves_moves_out) =
            (if is_closed { LN_LEAST_LOSS } else { 0.0 }, self.leaves_outcomes_out());
        self.explorer.question.reward_range = [0.0, 1.0];
        let budget = Budget::new(meter, reach.most_work);
        let found = self.law(meter, budget, ln_loss.min(ln_wanted + LN_LOSS), |_, reward| {
            Some((group_of(reward), 1.0))
        })?;
        Ok(found.map(|mut law| {
            if leaves_moves_out {
                law.bounds.fill(Bounds::of_a_probability());
            }
            (
                law,
                if is_closed {
                    Wide::ZERO
                } else {
                    Wide::exp((ln_leak - ln_margin).max(libm::log(reach.least)))
                },
            )
        }))
    }

    /// `sort` gives the group of a state with its reward, and the reward that it is to have instead.
    fn law(
        mut self,
        meter: &mut impl WorkMeter,
        budget: Budget,
        ln_loss: f64,
        mut sort: impl FnMut(&[f64], f64) -> Option<(u32, f64)>,
    ) -> Result<Option<Law>, Stopped> {
        let request = self.request(self.explorer.question.objective, ln_loss);
        let explorer = &mut self.explorer;
        let (mut state, mut groups, mut count) = (explorer.problem.initial.clone(), Vec::new(), 0);
        let last_phase = explorer.chain.spans.len() as u32 - 1;
        for (node, label) in explorer.chain.nodes.iter_mut().zip(&explorer.labels) {
            let counts =
                node.expanded && (request.objective != Objective::Mean || node.phase == last_phase);
            let sorted = counts.then(|| {
                explorer.space.read(label.place, &mut state);
                sort(&state, node.reward)
            });
            let (group, reward) = sorted.flatten().unwrap_or((0, 0.0));
            count = count.max(if reward > 0.0 { group as usize + 1 } else { 0 });
            node.reward = reward;
            groups.push(group);
        }
        meter.spend((groups.len() * state.len()) as f64)?;
        law(&explorer.chain, &groups, count, &request, meter, budget)
    }

    fn request(&self, objective: Objective, ln_loss: f64) -> Request<'static> {
        Request {
            objective,
            reward_range: self.explorer.question.reward_range,
            tolerance: TOLERANCE / 10.0,
            ln_loss,
            ln_guess: &[],
            ends_when_idle: false,
            closed_class: &|_| UNKNOWN,
        }
    }
}
