//! One cluster's own chain, with the rates averaged over what the other clusters were seen to do.

use std::ops::{Range, RangeInclusive};

use rustc_hash::FxHashMap;

use super::Clusters;
use crate::model::{Problem, Successors};
use crate::tilt::Keys;

/// The stretches of time that have averages of their own. Each is twice as long as the next.
pub(super) const EPOCHS: usize = 8;
/// The snapshots of an epoch that rates are averaged over.
const CONTEXTS: usize = 8;
/// A variable is followed this far past the values that paths took, and as far again as they span.
const MARGIN: f64 = 12.0;
/// Past this many states, jumps to new ones are taken to stay where they are.
const MOST_STATES: usize = 2000;

/// For each epoch from the last to the first, the states that some paths were in.
#[derive(Clone, Debug)]
pub(crate) struct Snapshots(pub Vec<Vec<Vec<f64>>>);

impl Snapshots {
    /// When they are taken.
    pub(crate) fn times(deadline: f64) -> impl DoubleEndedIterator<Item = f64> + ExactSizeIterator {
        (0..EPOCHS).map(move |epoch| {
            deadline * (1.0 - 1.5 * f64::from(1 << epoch) / f64::from(1 << EPOCHS))
        })
    }
}

/// What one command does in one state of a cluster.
#[derive(Debug)]
pub(super) struct Entry {
    pub from: usize,
    pub to: usize,
    /// Its place among the cluster's commands.
    pub command: usize,
    pub rates: [f64; EPOCHS],
}

#[derive(Debug, Default)]
pub(super) struct Cluster {
    /// The values of its variables in each state, and their key.
    pub states: Vec<Vec<f64>>,
    pub keys: Vec<u64>,
    /// What each state adds to the distance, beside the initial one.
    pub distances: Vec<f64>,
    /// With the other clusters as they began: whether the goal is met, and the atoms.
    pub at_goal: Vec<bool>,
    pub valuations: Vec<u32>,
    /// How often paths were in each, by epoch.
    pub shares: Vec<[f64; EPOCHS]>,
    pub entries: Vec<Entry>,
}

/// How far the states of a cluster are followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reach {
    /// A little past those of the snapshots.
    NearPaths,
    /// All the way to the goal, and no further.
    Goal,
}

/// A state of the other clusters, with its share in the averages of some epochs.
struct Context<'s> {
    state: &'s [f64],
    epochs: Range<usize>,
    share: f64,
}

impl Snapshots {
    /// The values of a variable that are near to those that paths took.
    fn window(&self, problem: &Problem, variable: usize) -> RangeInclusive<f64> {
        let seen = || self.0.iter().flatten().map(|state| state[variable]);
        let least = seen().fold(problem.initial[variable], f64::min);
        let most = seen().fold(problem.initial[variable], f64::max);
        2.0 * least - most - MARGIN..=2.0 * most - least + MARGIN
    }

    fn contexts(&self) -> Vec<Context<'_>> {
        let of_epochs = self.0.iter().enumerate().flat_map(|(epoch, states)| {
            let share = 1.0 / states.len().min(CONTEXTS) as f64;
            let taken = states.iter().take(CONTEXTS);
            taken.map(move |state| Context { state, epochs: epoch..epoch + 1, share })
        });
        of_epochs.collect()
    }
}

impl Cluster {
    /// The states of the cluster at `index`, and the work of finding them. `aims` are those of the
    /// distance.
    pub fn explore(
        problem: &Problem,
        layout: &Clusters,
        keys: &Keys,
        index: usize,
        aims: u64,
        reach: Reach,
        snapshots: &Snapshots,
    ) -> (Cluster, f64) {
        let variables = &layout.variables[index];
        let commands = &layout.commands[index];
        let windows: Vec<_> = variables.iter().map(|&v| snapshots.window(problem, v)).collect();
        let in_reach = |state: &[f64]| {
            reach == Reach::Goal
                || variables.iter().zip(&windows).all(|(&v, own)| own.contains(&state[v]))
        };
        let mut reads =
            commands.iter().flat_map(|&command| &problem.definition.commands[command].reads);
        // Where the commands read no other cluster, there is nothing to average over.
        let contexts = match reads.all(|v| variables.contains(v)) {
            true => vec![Context { state: &problem.initial, epochs: 0..EPOCHS, share: 1.0 }],
            false => snapshots.contexts(),
        };
        let own = |state: &[f64]| variables.iter().map(|&v| state[v]).collect::<Vec<f64>>();
        let mut cluster = Cluster {
            states: vec![own(&problem.initial)],
            keys: vec![keys.key(problem, index, &problem.initial)],
            ..Cluster::default()
        };
        let mut rows = FxHashMap::from_iter([(cluster.keys[0], 0)]);
        // For each state, the one from which it was found and the place of that command.
        let mut parents = vec![(0, 0)];
        // For each command, what it last added to the distance short of the goal.
        let mut slopes = vec![0.0; commands.len() + 1];
        let mut successors = Successors::new(problem);
        let mut state = problem.initial.clone();
        let gap = problem.distance(&problem.initial, aims);
        while let Some(values) = cluster.states.get(cluster.distances.len()).cloned() {
            let from = cluster.distances.len();
            let place_in = |state: &mut Vec<f64>, context: &[f64]| {
                state.copy_from_slice(context);
                variables.iter().zip(&values).for_each(|(&v, &value)| state[v] = value);
            };
            place_in(&mut state, &problem.initial);
            let distance = problem.distance(&state, aims);
            cluster.at_goal.push(distance == 0.0);
            cluster.valuations.push(problem.valuation(&state));
            // Past the goal the distance goes on falling as it did, which keeps the factor exponential.
            let (parent, by) = parents[from];
            let distances = &mut cluster.distances;
            let beyond = distances
                .get(parent)
                .filter(|&&before| distance == 0.0 && before <= -gap && slopes[by] < 0.0);
            distances.push(beyond.map_or(distance - gap, |before| before + slopes[by]));
            if from > 0 && distances[parent] > -gap {
                slopes[by] = distances[from] - distances[parent];
            }
            if reach == Reach::Goal && distance == 0.0 {
                continue;
            }
            for context in &contexts {
                place_in(&mut state, context.state);
                // Paths report a fault if they meet it. Such a mix of states may not even occur.
                if successors.enter(&state).is_err() {
                    continue;
                }
                for position in 0..successors.enabled().len() {
                    let enabled = successors.enabled()[position];
                    let Ok(place) = commands.binary_search(&enabled.command) else { continue };
                    let mut to = from;
                    if let Some(next) = successors.after(enabled.command) {
                        let key = keys.key(problem, index, next);
                        if in_reach(next) && rows.len() < MOST_STATES && !rows.contains_key(&key) {
                            rows.insert(key, cluster.keys.len());
                            cluster.keys.push(key);
                            cluster.states.push(own(next));
                            parents.push((from, place));
                        }
                        to = rows.get(&key).copied().unwrap_or(from);
                    }
                    let rates = &mut cluster.entry(from, to, place).rates[context.epochs.clone()];
                    rates.iter_mut().for_each(|rate| *rate += context.share * enabled.rate);
                }
            }
        }
        // A command that no snapshot enables is averaged over the states nearest to the start.
        let prior = |row: usize| [1e-3 / (1.0 + row as f64).powi(4); EPOCHS];
        cluster.shares = (0..rows.len()).map(prior).collect();
        for (epoch, states) in snapshots.0.iter().enumerate() {
            let found =
                states.iter().filter_map(|state| rows.get(&keys.key(problem, index, state)));
            found.for_each(|&row| cluster.shares[row][epoch] += 1.0 / states.len() as f64);
        }
        let work = (rows.len() * contexts.len()) as f64
            * (problem.scalar_cost() + 10.0 * commands.len() as f64);
        (cluster, work)
    }

    /// An entry of the state that is being explored, which is added if it is new.
    fn entry(&mut self, from: usize, to: usize, command: usize) -> &mut Entry {
        let mut own =
            self.entries.iter().enumerate().rev().take_while(|(_, entry)| entry.from == from);
        let known = own.find(|(_, entry)| entry.to == to && entry.command == command);
        let place = known.map_or(self.entries.len(), |(place, _)| place);
        if place == self.entries.len() {
            self.entries.push(Entry { from, to, command, rates: [0.0; EPOCHS] });
        }
        &mut self.entries[place]
    }
}
