//! What cells are told apart by: the property's aggregates, and the sums of variables with one role.
//!
//! Roles come from colour refinement: two variables share one for as long as the commands around
//! them cannot be told apart. A wrong guess costs variance and nothing else.

use std::collections::BTreeMap;

use crate::lanes::scramble;
use crate::model::{Problem, Successors};
use crate::tilt::Feature;

/// More roles than this make too many cells.
pub(super) const MOST_ROLES: usize = 16;
/// A variable with at most this many values is a status, whose values are counted and not added.
const STATUS_VALUES: f64 = 5.0;
/// The states next to the initial one in which rates are compared.
const MOST_PROBES: usize = 1000;

/// What tells roles apart, besides the commands that write them.
#[derive(Clone, Copy, PartialEq)]
enum Evidence {
    Nothing,
    /// The sums that commands read. For a variable that is in one, nothing else counts.
    Pools,
    /// Which term of the property reads them.
    Terms,
    Rates,
    /// The commands that read them.
    Readers,
}

pub(crate) fn of_property(problem: &Problem) -> Vec<Feature> {
    (0..problem.formula().map_or(0, |formula| formula.aggregates.len()))
        .map(Feature::Aggregate)
        .collect()
}

/// Sets of features, from the coarsest to the finest. Each fixes the property's atoms.
pub(crate) fn ladder(problem: &Problem) -> Vec<Vec<Feature>> {
    let kinds =
        [Evidence::Pools, Evidence::Nothing, Evidence::Terms, Evidence::Rates, Evidence::Readers];
    let mut partitions: Vec<_> = kinds.map(|evidence| roles(problem, evidence)).into();
    partitions.retain(|roles| roles.len() <= MOST_ROLES);
    partitions.sort_by(|a, b| a.len().cmp(&b.len()).then(a.cmp(b)));
    partitions.dedup();
    let commands = &problem.definition.commands;
    let assigned =
        |v: usize| commands.iter().flat_map(|c| &c.writes).any(|&write| write == (v, None));
    let feature = |role: Vec<usize>| {
        let [low, high] = problem.range(role[0]);
        let status = role.len() > 1
            && high - low > 1.0
            && problem.definition.variables[role[0]].pool == 0
            && (high - low < STATUS_VALUES || assigned(role[0]));
        if status { Feature::Histogram(role) } else { Feature::Sum(role) }
    };
    let with_roles = |roles: Vec<Vec<usize>>| {
        of_property(problem).into_iter().chain(roles.into_iter().map(feature)).collect()
    };
    [Vec::new()].into_iter().chain(partitions).map(with_roles).collect()
}

/// Whether every variable that a command reads goes into some feature. Cells that ignore one may
/// seem to lose nothing until it has come a long way.
pub(super) fn cover_what_is_read(problem: &Problem, features: &[Feature]) -> bool {
    let definition = &problem.definition;
    let mut is_covered = vec![false; problem.initial.len()];
    for aggregate in problem.formula().into_iter().flat_map(|formula| &formula.aggregates) {
        let reads = aggregate.terms.clone().flat_map(|term| definition.terms.reads(term));
        reads.for_each(|variable| is_covered[variable] = true);
    }
    groups(features).flatten().for_each(|&variable| is_covered[variable] = true);
    let commands = problem.relevance.commands.iter();
    let mut reads = commands.flat_map(|&command| definition.commands[command].reads.iter());
    reads.all(|&variable| is_covered[variable] || !problem.relevance.has_variable(variable))
}

/// Whether they only add up variables that the same kinds of command write and read. What events
/// read is not known, so there must be none.
pub(crate) fn keep_roles_apart(problem: &Problem, features: &[Feature]) -> bool {
    let roles = roles(problem, Evidence::Readers);
    let has_one_role = |group: &Vec<usize>| {
        roles.iter().any(|role| group.iter().all(|variable| role.binary_search(variable).is_ok()))
    };
    let grouped: usize = groups(features).map(Vec::len).sum();
    problem.definition.schedule().is_none_or(|schedule| schedule.events.is_empty())
        && roles.len() <= MOST_ROLES
        && grouped == problem.relevance.variables.len()
        && groups(features).all(has_one_role)
}

/// The sets of variables that some features add up or count.
pub(super) fn groups(features: &[Feature]) -> impl Iterator<Item = &Vec<usize>> {
    features.iter().filter_map(|feature| match feature {
        Feature::Sum(group) | Feature::Histogram(group) => Some(group),
        _ => None,
    })
}

fn mix(a: u64, b: u64) -> u64 {
    scramble(scramble(a) ^ b)
}

/// The relevant variables by role.
fn roles(problem: &Problem, evidence: Evidence) -> Vec<Vec<usize>> {
    let definition = &problem.definition;
    let relevant = &problem.relevance;
    let mut colours = vec![0_u64; problem.initial.len()];
    for (aggregate, index) in
        problem.formula().into_iter().flat_map(|formula| &formula.aggregates).zip(0..)
    {
        for term in aggregate.terms.clone() {
            let apart = evidence == Evidence::Terms && aggregate.histogram;
            let colour = mix(index, if apart { term as u64 } else { 0 });
            definition.terms.reads(term).for_each(|v| colours[v] = colours[v].wrapping_add(colour));
        }
    }
    let rates = if evidence == Evidence::Rates {
        first_rates(problem)
    } else {
        vec![0.0; problem.commands()]
    };
    let first = colours.clone();
    let mut count = usize::MAX;
    let mut round = 0;
    loop {
        let mut roles = BTreeMap::<u64, Vec<usize>>::new();
        relevant.variables.iter().for_each(|&v| roles.entry(colours[v]).or_default().push(v));
        let settled = std::mem::replace(&mut count, roles.len()) == roles.len();
        if settled || count > MOST_ROLES || round > MOST_ROLES {
            let mut roles: Vec<Vec<usize>> = roles.into_values().collect();
            roles.sort_unstable();
            return roles;
        }
        let mut next = colours.clone();
        for &index in &relevant.commands {
            let command = &definition.commands[index];
            let writes = command.writes.iter().map(|&(v, by)| (v, by.map_or(1, f64::to_bits)));
            let reads =
                command.reads.iter().filter(|_| evidence == Evidence::Readers).map(|&v| (v, 2));
            let ties = writes.chain(reads);
            // The last bits of a rate depend on how it is written.
            let own = u64::from((rates[index] as f32).to_bits());
            let colour =
                ties.clone().fold(own, |sum, (v, how)| sum.wrapping_add(mix(colours[v], how)));
            ties.for_each(|(v, how)| next[v] = next[v].wrapping_add(mix(colour, how)));
        }
        colours = next;
        round += 1;
        if evidence == Evidence::Pools {
            let pooled = definition
                .variables
                .iter()
                .zip(&mut colours)
                .zip(&first)
                .filter(|((v, _), _)| v.pool > 0);
            pooled.for_each(|((variable, colour), &first)| {
                *colour = mix(variable.pool as u64, first)
            });
        }
    }
}

/// Each command's rate at the start, or else its largest after one jump.
fn first_rates(problem: &Problem) -> Vec<f64> {
    let mut start = Successors::new(problem);
    let mut first = vec![0.0; problem.commands()];
    if start.enter(&problem.initial).is_err() {
        return first;
    }
    let enabled = start.enabled().to_vec();
    enabled.iter().for_each(|own| first[own.command] = own.rate);
    let mut found = first.clone();
    let mut next = Successors::new(problem);
    for probe in enabled.iter().take(MOST_PROBES) {
        if start.after(probe.command).is_some_and(|state| next.enter(state).is_ok()) {
            for own in next.enabled().iter().filter(|own| first[own.command] == 0.0) {
                found[own.command] = found[own.command].max(own.rate);
            }
        }
    }
    found
}
