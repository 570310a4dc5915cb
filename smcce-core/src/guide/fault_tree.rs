//! A guide for a goal that is a tree of gates over independent components, under a deadline.
//!
//! Each component is solved alone, and the goal's own structure combines their chances; see
//! [`Diagram`]. A product of one factor a component cannot say that a failure matters only beside
//! certain others, so under one the weights of such a goal have a long tail.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::components::{Component, Transitions, independent_sets};
use super::decisions::Decisions;
use crate::execute::{Budget, Halt, Sampler};
use crate::model::{Problem, Successors};
use crate::simulate::{Timing, deadline_aims};
use crate::tilt::{
    Branch, Diagram, ENDS, Factor, Feature, Forecast, Form, GUIDE_TOLERANCE, Guide, Keys,
    LEAST_GUIDED_LAMBDA, MET, MISSED,
};

/// How the clock is cut into bins, which grow geometrically back from the deadline.
#[derive(Clone, Copy)]
struct Resolution {
    /// The bins for each doubling of the time that remains.
    per_doubling: usize,
    /// The last bin is at most this share of the deadline, and of the shortest mean stay in a state.
    last_bin: f64,
}

/// A goal that counts only at the deadline has all its lambdas change fast just before it.
const FINE: Resolution = Resolution { per_doubling: 2, last_bin: 1.0 / 64.0 };
/// Any other sums over the bins, which is smooth, and costs each step in proportion to them.
const COARSE: Resolution = Resolution { per_doubling: 1, last_bin: 1.0 / 8.0 };
/// Every jump of a path costs a few operations for each edge of the diagram.
const MOST_EDGES: usize = 4096;
/// The work of finding one child of a node, which takes a few look-ups in hash tables.
const CHILD_WORK: f64 = 20.0;

/// There is none unless the property has that form, and the diagram and its chains are small.
pub(crate) fn from_fault_tree(
    sampler: &mut Sampler<'_>,
    budget: Budget,
) -> Result<Option<Guide>, Halt> {
    let problem = sampler.problem;
    let structure = &problem.definition.structure;
    let Some((deadline, aims, timing)) = deadline_aims(problem) else { return Ok(None) };
    // The aims have two bits an atom, for its being true and its being false.
    let aim = aims.trailing_zeros() as usize;
    let Some(&Some(gate)) = structure.roots[problem.property].get(aim / 2) else { return Ok(None) };
    if !aims.is_power_of_two() || problem.definition.schedule().is_some() {
        return Ok(None);
    }
    let sets = independent_sets(problem, &structure.terms_under(gate));
    // A component takes two edges or more. This also bounds the recursion that builds them.
    if !(2..=MOST_EDGES / 2).contains(&sets.len()) {
        return Ok(None);
    }
    let mut successors = Successors::new(problem);
    let mut components = Vec::new();
    for variables in sets {
        match Component::explore(problem, &mut successors, variables) {
            Some(component) if !budget.is_spent(sampler) => {
                sampler.spend(component.states.len() as f64 * problem.scalar_cost())?;
                components.push(component);
            }
            _ => return Ok(None),
        }
    }

    let mut decisions = Decisions::new(problem, &components);
    let root = decisions.gate(gate);
    let root = if aim % 2 == 1 { root.and_then(|root| decisions.not(root)) } else { root };
    let goal = root.and_then(|root| Goal::new(&mut decisions, root, &components, timing));
    sampler.spend(CHILD_WORK * decisions.spent as f64)?;
    let Some(goal) = goal else { return Ok(None) };

    let fastest = goal.parts.iter().map(|part| part.component.fastest()).fold(0.0, f64::max);
    let Resolution { per_doubling, last_bin } = goal.resolution();
    let doublings = libm::log2((deadline * fastest).max(1.0) / last_bin).ceil();
    let squaring: usize = goal.parts.iter().map(|part| part.component.states.len().pow(3)).sum();
    // A unit of work is worth several multiplications of a matrix.
    let work = doublings * (per_doubling * squaring) as f64 / 4.0;
    if work > budget.left(sampler) || doublings > f64::MANTISSA_DIGITS.into() {
        return Ok(None);
    }
    sampler.spend(work)?;
    Ok(Some(goal.guide(problem, deadline, doublings as usize * per_doubling + 1)))
}

/// A component that the goal depends on. States that no decision tells apart share an outcome.
struct Part<'c> {
    component: &'c Component,
    /// The first state of each outcome, and the outcome of each state.
    firsts: Vec<usize>,
    outcomes: Vec<usize>,
    /// For each state and outcome, the net flow into it by the state's jumps toward the goal.
    /// There are none if the goal counts only at the deadline.
    flows: Vec<f64>,
}

impl<'c> Part<'c> {
    /// `branches` holds the children of each decision on the component.
    fn new(component: &'c Component, branches: &[Vec<u32>]) -> Part<'c> {
        let mut firsts: Vec<usize> = Vec::new();
        let outcomes = (0..component.states.len()).map(|state| {
            let alike = |&first: &usize| branches.iter().all(|own| own[first] == own[state]);
            firsts.iter().position(alike).unwrap_or_else(|| {
                firsts.push(state);
                firsts.len() - 1
            })
        });
        let outcomes = outcomes.collect();
        Part { component, firsts, outcomes, flows: Vec::new() }
    }

    /// Fails if a jump may lead both into the goal and out of it, as its entries would then cancel.
    fn find_flows(&mut self, decisions: &mut Decisions<'_>, branches: &[Vec<u32>]) -> Option<()> {
        let mut never_leaves = |from: usize, to: usize| {
            branches
                .iter()
                .try_fold(true, |all, own| Some(all && decisions.implies(own[from], own[to])?))
        };
        let width = self.firsts.len();
        self.flows = vec![0.0; self.outcomes.len() * width];
        for jump in &self.component.jumps {
            let from = self.outcomes[jump.from];
            let to = self.outcomes[jump.to];
            if from == to {
                continue;
            } else if never_leaves(jump.from, jump.to)? {
                self.flows[jump.from * width + to] += jump.rate;
                self.flows[jump.from * width + from] -= jump.rate;
            } else if !never_leaves(jump.to, jump.from)? {
                return None;
            }
        }
        Some(())
    }

    /// For the present and for some times ahead, which double every `per_doubling`.
    fn forecast(&self, times: &[f64], per_doubling: usize) -> Forecast {
        let outcomes = self.firsts.len();
        let indicators = |&own: &usize| (0..outcomes).map(move |outcome| f64::from(outcome == own));
        let present: Vec<f64> = self.outcomes.iter().flat_map(indicators).collect();
        let mut forecast =
            Forecast { outcomes, chances: present.clone(), flows: self.flows.clone() };
        let mut matrices: Vec<Transitions> = Vec::new();
        for (index, &time) in times.iter().enumerate() {
            match matrices.get_mut(index % per_doubling) {
                Some(matrix) => matrix.square(),
                None => matrices.push(self.component.transitions(time)),
            }
            let matrix = &matrices[index % per_doubling];
            forecast.chances.extend(matrix.means(&present));
            if !self.flows.is_empty() {
                forecast.flows.extend(matrix.means(&self.flows));
            }
        }
        forecast
    }

    fn factor(&self, problem: &Problem) -> Factor {
        let singly = self.component.variables.iter().map(|&variable| Feature::Sum(vec![variable]));
        let features: Vec<Feature> = singly.collect();
        let hasher = Keys::of_features(problem, &features);
        let keys = self.component.map_states(problem, hasher);
        Factor { features, keys, levels: Vec::new() }
    }
}

/// The goal's diagram, over the outcomes of its parts.
struct Goal<'c> {
    branches: Vec<Branch>,
    parts: Vec<Part<'c>>,
    timing: Timing,
}

impl<'c> Goal<'c> {
    fn new(
        decisions: &mut Decisions<'_>,
        root: u32,
        components: &'c [Component],
        timing: Timing,
    ) -> Option<Goal<'c>> {
        let nodes = decisions.beneath(root);
        let mut by_component = vec![Vec::new(); components.len()];
        for branch in nodes.iter().map(|&node| decisions.branch(node)) {
            by_component[branch.factor].push(branch.children.clone());
        }
        let mut parts = Vec::new();
        let mut factors = Vec::new();
        for (component, branches) in components.iter().zip(&by_component) {
            factors.push(parts.len());
            if !branches.is_empty() {
                let mut part = Part::new(component, branches);
                if timing == Timing::ByTheDeadline {
                    part.find_flows(decisions, branches)?;
                }
                parts.push(part);
            }
        }
        let renumbered = nodes.iter().copied().zip(ENDS as u32..);
        let numbers: FxHashMap<u32, u32> =
            renumbered.chain([(MISSED, MISSED), (MET, MET)]).collect();
        let branches = nodes.iter().map(|&node| {
            let branch = decisions.branch(node);
            let factor = factors[branch.factor];
            let children =
                parts[factor].firsts.iter().map(|&state| numbers[&branch.children[state]]);
            Branch { factor, children: children.collect() }
        });
        let branches: Vec<Branch> = branches.collect();
        let edges: usize = branches.iter().map(|branch| branch.children.len()).sum();
        (1..=MOST_EDGES).contains(&edges).then_some(Goal { branches, parts, timing })
    }

    fn resolution(&self) -> Resolution {
        if self.timing == Timing::AtTheDeadline { FINE } else { COARSE }
    }

    fn guide(self, problem: &Problem, deadline: f64, bins: usize) -> Guide {
        let per_doubling = self.resolution().per_doubling;
        // The time that remains at the start of each bin and in its middle, from the last bin back.
        let remaining =
            |bin: f64| deadline * libm::exp2((bin - (bins - 1) as f64) / per_doubling as f64);
        let starts: Vec<f64> = (0..bins).map(|bin| remaining(bin as f64)).collect();
        let middles: Vec<f64> = (0..bins).map(|bin| remaining(bin as f64 - 0.5)).collect();
        let forecasts =
            self.parts.iter().map(|part| part.forecast(&middles, per_doubling)).collect();
        let mut diagram =
            Diagram { branches: self.branches, forecasts, horizons: bins + 1, lengths: Vec::new() };
        drop_settled_horizons(&mut diagram);
        let mut cuts = &starts[..bins - 1];
        if self.timing == Timing::ByTheDeadline {
            let ends = std::iter::once(&0.0).chain(&starts);
            diagram.lengths = starts.iter().zip(ends).map(|(start, end)| start - end).collect();
        } else {
            cuts = &starts[..diagram.horizons - 2];
        }
        Guide {
            form: Form::Diagram(Arc::new(diagram)),
            cuts: cuts.iter().rev().map(|remaining| deadline - remaining).collect(),
            factors: self.parts.iter().map(|part| part.factor(problem)).collect(),
            floor: LEAST_GUIDED_LAMBDA,
            corrections: vec![[1.0; 2]; problem.commands()],
        }
    }
}

/// Keeps the farthest horizon in the place of all those that are near to it.
fn drop_settled_horizons(diagram: &mut Diagram) {
    let horizons = diagram.horizons;
    let is_settled = |horizon: usize| {
        diagram.forecasts.iter().all(|forecast| {
            let places = forecast.at(horizon, horizons).zip(forecast.at(horizons - 1, horizons));
            [&forecast.chances, &forecast.flows].into_iter().filter(|table| !table.is_empty()).all(
                |table| {
                    places.clone().all(|(own, far)| {
                        (table[own] - table[far]).abs() <= GUIDE_TOLERANCE * table[far].abs()
                    })
                },
            )
        })
    };
    let dropped = (1..horizons - 1).rev().take_while(|&horizon| is_settled(horizon)).count();
    for forecast in &mut diagram.forecasts {
        let places = forecast.at(horizons - 1 - dropped, horizons).start
            ..forecast.at(horizons - 1, horizons).start;
        forecast.chances.drain(places.clone());
        if !forecast.flows.is_empty() {
            forecast.flows.drain(places);
        }
    }
    diagram.horizons -= dropped;
}
