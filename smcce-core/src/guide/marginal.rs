//! One cluster's own chain, with the rates averaged over what the other clusters were seen to do.

use rustc_hash::FxHashMap;

use super::Clusters;
use crate::model::Problem;
use crate::tilt::Keys;

/// The stretches of time that have averages of their own. Each is twice as long as the next.
pub(super) const EPOCHS: usize = 8;
/// The snapshots of an epoch that rates are averaged over.
const CONTEXTS: usize = 8;
/// A variable is followed this far past the values that paths took, and as far again as they span.
const MARGIN: f64 = 12.0;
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

#[derive(Debug)]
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

impl Cluster {
    /// The states of one cluster, and the work of finding them. They reach a little past those of
    /// the snapshots, or else all the way `to_goal` and no further.
    pub fn explore(
        problem: &Problem,
        (layout, all_keys): (&Clusters, &Keys),
        index: usize,
        (aims, to_goal): (u64, bool),
        snapshots: &Snapshots,
    ) -> (Cluster, f64) {
        let (variables, commands) = (&layout.variables[index], &layout.commands[index]);
        let window = |&v: &usize| {
            let seen = || snapshots.0.iter().flatten().map(|state| state[v]);
            let (least, most) = (
                seen().fold(problem.initial[v], f64::min),
                seen().fold(problem.initial[v], f64::max),
            );
            2.0 * least - most - MARGIN..=2.0 * most - least + MARGIN
        };
        let windows: Vec<_> = variables.iter().map(window).collect();
        let mut reads =
            commands.iter().flat_map(|&command| problem.definition.commands[command].reads);
        // Where the commands read no other cluster, there is nothing to average over.
        let contexts: Vec<(&Vec<f64>, std::ops::Range<usize>, f64)> = match reads
            .all(|v| variables.contains(v))
        {
            true => vec![(&problem.initial, 0..EPOCHS, 1.0)],
            false => (snapshots.0.iter().enumerate())
                .flat_map(|(epoch, states)| {
                    let share = 1.0 / states.len().min(CONTEXTS) as f64;
                    states.iter().take(CONTEXTS).map(move |state| (state, epoch..epoch + 1, share))
                })
                .collect(),
        };
        let own = |state: &[f64]| variables.iter().map(|&v| state[v]).collect::<Vec<f64>>();
        let (mut states, mut keys) =
            (vec![own(&problem.initial)], vec![all_keys.key(problem, index, &problem.initial)]);
        let (mut rows, mut entries, mut distances) =
            (FxHashMap::from_iter([(keys[0], 0)]), Vec::new(), Vec::<f64>::new());
        let (mut rates, mut state, mut next) =
            (vec![0.0; problem.commands()], problem.initial.clone(), problem.initial.clone());
        let (mut parents, mut slopes) = (vec![(0, 0)], vec![0.0; commands.len() + 1]);
        let (mut at_goal, mut valuations) = (Vec::new(), Vec::new());
        let gap = problem.distance(&problem.initial, aims);
        while let Some(values) = states.get(distances.len()).cloned() {
            let (from, first) = (distances.len(), entries.len());
            let enter = |state: &mut Vec<f64>, context: &[f64]| {
                state.copy_from_slice(context);
                variables.iter().zip(&values).for_each(|(&v, &value)| state[v] = value);
            };
            enter(&mut state, &problem.initial);
            let (distance, (parent, by)) = (problem.distance(&state, aims), parents[from]);
            at_goal.push(distance == 0.0);
            valuations.push(problem.valuation(&state));
            // Past the goal the distance goes on falling as it did, which keeps the factor exponential.
            let beyond = distances
                .get(parent)
                .filter(|&&before| distance == 0.0 && before <= -gap && slopes[by] < 0.0);
            distances.push(beyond.map_or(distance - gap, |before| before + slopes[by]));
            if from > 0 && distances[parent] > -gap {
                slopes[by] = distances[from] - distances[parent];
            }
            for (context, epochs, share) in
                contexts.iter().filter(|_| !(to_goal && distance == 0.0))
            {
                enter(&mut state, context);
                next.copy_from_slice(&state);
                problem.rates(&state, &mut rates);
                for (place, &command) in commands.iter().enumerate() {
                    if !(f64::MIN_POSITIVE..f64::INFINITY).contains(&rates[command]) {
                        continue;
                    }
                    let inside = problem.fire(&mut next, command)
                        && (to_goal
                            || variables
                                .iter()
                                .zip(&windows)
                                .all(|(&v, window)| window.contains(&next[v])));
                    let key = all_keys.key(problem, index, &next);
                    if inside && keys.len() < MOST_STATES && !rows.contains_key(&key) {
                        rows.insert(key, keys.len());
                        keys.push(key);
                        states.push(own(&next));
                        parents.push((from, place));
                    }
                    problem.undo(&mut next, command, &state);
                    let to = rows.get(&key).copied().unwrap_or(from);
                    let known = entries[first..]
                        .iter()
                        .position(|e: &Entry| (e.to, e.command) == (to, place));
                    let entry = first + known.unwrap_or(entries.len() - first);
                    entries.extend(known.is_none().then_some(Entry {
                        from,
                        to,
                        command: place,
                        rates: [0.0; EPOCHS],
                    }));
                    entries[entry].rates[epochs.clone()]
                        .iter_mut()
                        .for_each(|rate| *rate += share * rates[command]);
                }
            }
        }
        // A command that no snapshot enables is averaged over the states nearest to the start.
        let mut shares: Vec<_> =
            (0..keys.len()).map(|row| [1e-3 / (1.0 + row as f64).powi(4); EPOCHS]).collect();
        for (epoch, states) in snapshots.0.iter().enumerate() {
            let found =
                states.iter().filter_map(|state| rows.get(&all_keys.key(problem, index, state)));
            found.for_each(|&row| shares[row][epoch] += 1.0 / states.len() as f64);
        }
        let work = (keys.len() * contexts.len()) as f64
            * (problem.scalar_cost() + 10.0 * commands.len() as f64);
        (Cluster { states, keys, distances, at_goal, valuations, shares, entries }, work)
    }
}
