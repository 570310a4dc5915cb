//! The variables in small clusters, each of which gets a factor of its own.

use rand::{Rng, RngExt};

use super::marginal::{Cluster, Reach, Snapshots};
use crate::model::{Problem, Successors};
use crate::tilt::{Feature, Keys};

/// The most states of one cluster.
pub(super) const MOST_STATES: f64 = 600.0;
/// The values that a variable without a small range counts for.
const UNBOUNDED_VALUES: f64 = 100.0;
/// A variable that has been seen to take no more values than this is taken to have no others.
const FEW_VALUES: f64 = 3.0;
/// The jumps, for each command, of a walk that ignores the rates.
const WALK_STEPS: usize = 30;

#[derive(Debug)]
pub(crate) struct Clusters {
    pub(super) variables: Vec<Vec<usize>>,
    /// For each cluster, the commands that read or write it.
    pub(super) commands: Vec<Vec<usize>>,
}

impl Clusters {
    /// The sizes of the variables are guesses, so a cluster that turns out too large is formed again.
    pub(crate) fn new(problem: &Problem, snapshots: &Snapshots, random: &mut impl Rng) -> Clusters {
        let mut spans = Spans::of_walk(problem, random);
        for state in snapshots.0.iter().flatten() {
            spans.widen(state.iter().copied().enumerate());
        }
        loop {
            let sizes = spans.sizes(problem);
            let layout = Clusters::join(problem, sizes.clone());
            let keys = Keys::new(problem, layout.features().iter().map(Vec::as_slice));
            let guessed = |&v: &usize| {
                let [low, high] = problem.range(v);
                sizes[v] <= FEW_VALUES.min(high - low)
            };
            for (index, variables) in layout.variables.iter().enumerate() {
                if variables.len() > 1 && variables.iter().any(guessed) {
                    let (cluster, _) = Cluster::explore(
                        problem,
                        &layout,
                        &keys,
                        index,
                        0,
                        Reach::NearPaths,
                        snapshots,
                    );
                    if cluster.states.len() as f64 > MOST_STATES {
                        for values in cluster.states {
                            spans.widen(variables.iter().copied().zip(values));
                        }
                    }
                }
            }
            if spans.sizes(problem) == sizes {
                return layout;
            }
        }
    }

    /// Variables that a command or a term of the property ties together are joined while they fit,
    /// the smallest ties first.
    fn join(problem: &Problem, mut sizes: Vec<f64>) -> Clusters {
        let definition = &problem.definition;
        let relevant = &problem.relevance;
        let touched = |&command: &usize| {
            let command = &definition.commands[command];
            let mut all: Vec<usize> =
                command.writes.iter().map(|w| w.0).chain(command.reads.iter().copied()).collect();
            all.retain(|variable| relevant.variables.binary_search(variable).is_ok());
            all.sort_unstable();
            all.dedup();
            all
        };
        let by_command: Vec<Vec<usize>> = relevant.commands.iter().map(touched).collect();
        let aggregates = problem.formula().into_iter().flat_map(|formula| &formula.aggregates);
        let terms = aggregates.flat_map(|aggregate| aggregate.terms.clone());
        let mut ties: Vec<Vec<usize>> =
            terms.map(|term| definition.terms.reads(term).collect()).collect();
        ties.extend(by_command.iter().cloned());
        ties.sort_by_key(Vec::len);
        let mut owners: Vec<usize> = (0..problem.initial.len()).collect();
        for tie in ties.iter().filter(|tie| tie.len() > 1) {
            let mut joined: Vec<usize> = tie.iter().map(|&variable| owners[variable]).collect();
            joined.sort_unstable();
            joined.dedup();
            let size: f64 = joined.iter().map(|&owner| sizes[owner]).product();
            if size <= MOST_STATES && joined.len() > 1 {
                owners
                    .iter_mut()
                    .filter(|owner| joined.contains(owner))
                    .for_each(|owner| *owner = joined[0]);
                sizes[joined[0]] = size;
            }
        }
        let mut variables = vec![Vec::new(); owners.len()];
        let mut commands = vec![Vec::new(); owners.len()];
        relevant.variables.iter().for_each(|&variable| variables[owners[variable]].push(variable));
        for (&command, touched) in relevant.commands.iter().zip(&by_command) {
            touched.iter().for_each(|&variable| commands[owners[variable]].push(command));
        }
        commands.iter_mut().for_each(Vec::dedup);
        let used =
            variables.into_iter().zip(commands).filter(|(variables, _)| !variables.is_empty());
        let (variables, commands) = used.unzip();
        Clusters { variables, commands }
    }

    /// For each, the features that tell its states apart.
    pub(super) fn features(&self) -> Vec<Vec<Feature>> {
        let singly =
            |variables: &Vec<usize>| variables.iter().map(|&v| Feature::Sum(vec![v])).collect();
        self.variables.iter().map(singly).collect()
    }

    pub(super) fn len(&self) -> usize {
        self.variables.len()
    }
}

/// The least and the most that each variable has been seen to be.
struct Spans(Vec<[f64; 2]>);

impl Spans {
    fn of_walk(problem: &Problem, random: &mut impl Rng) -> Spans {
        let mut successors = Successors::new(problem);
        let mut state = problem.initial.clone();
        let mut spans = Spans(state.iter().map(|&value| [value; 2]).collect());
        for _ in 0..(WALK_STEPS * problem.commands()).clamp(1000, 10_000) {
            // A state with a fault enables nothing, and the walk starts again.
            let enabled = successors.enter(&state).map_or(&[][..], |()| successors.enabled());
            let place = random.random_range(0..enabled.len().max(1) as u64) as usize;
            let command = enabled.get(place).map(|enabled| enabled.command);
            match command.and_then(|command| Some((command, successors.after(command)?))) {
                Some((command, next)) => {
                    state.copy_from_slice(next);
                    let writes = &problem.definition.commands[command].writes;
                    spans.widen(writes.iter().map(|&(variable, _)| (variable, state[variable])));
                }
                None => state.copy_from_slice(&problem.initial),
            }
        }
        spans
    }

    fn widen(&mut self, values: impl Iterator<Item = (usize, f64)>) {
        for (variable, value) in values {
            let [least, most] = self.0[variable];
            self.0[variable] = [least.min(value), most.max(value)];
        }
    }

    /// About how many values each variable takes.
    fn sizes(&self, problem: &Problem) -> Vec<f64> {
        let size = |(variable, [least, most]): (usize, &[f64; 2])| {
            let [low, high] = problem.range(variable);
            let seen = most - least + 1.0;
            let guess = if seen <= FEW_VALUES { seen.max(2.0) } else { UNBOUNDED_VALUES };
            guess.min(high - low + 1.0)
        };
        self.0.iter().enumerate().map(size).collect()
    }
}
