//! Exact probabilities of small chains, which shares no code with smcce.
//!
//! Probabilities are only added and multiplied, so a tiny one keeps its digits.

use std::collections::HashMap;
use std::hash::Hash;
use std::ops::Range;

/// Far below any answer, and far above the subnormal numbers, which are slow.
const NEGLIGIBLE: f64 = 1e-200;

/// A chain's jumps out of a state, each with its rate. Those of rate zero are ignored.
pub type Jumps<const N: usize> = Vec<(f64, [i64; N])>;

/// A rate where its guard holds.
pub fn when(guard: bool, rate: f64) -> f64 {
    if guard { rate } else { 0.0 }
}

/// A count past which a Poisson law's tail is `NEGLIGIBLE`.
fn poisson_end(mean: f64) -> u32 {
    (mean + 31.0 * mean.sqrt() + 200.0) as u32
}

/// The reachable states of a chain, in breadth-first order from the initial one.
///
/// Its methods take a value for each state, and give the mean value that a path from each state
/// ends on. A path stays for good in a state that is `stopped` or has no jumps.
pub struct Space<S> {
    states: Vec<S>,
    jumps: Vec<Vec<(f64, usize)>>,
    totals: Vec<f64>,
}

impl<S: Copy + Eq + Hash> Space<S> {
    /// The whole of a chain that is known to be small.
    pub fn of(initial: S, jumps_from: impl Fn(S) -> Vec<(f64, S)>) -> Self {
        Space::explore(initial, usize::MAX, jumps_from).expect("there is no limit")
    }

    /// Gives up past `most_states`.
    pub fn explore(
        initial: S,
        most_states: usize,
        jumps_from: impl Fn(S) -> Vec<(f64, S)>,
    ) -> Option<Self> {
        let (mut states, mut numbers) = (vec![initial], HashMap::from([(initial, 0)]));
        let mut jumps: Vec<Vec<(f64, usize)>> = Vec::new();
        while let Some(&state) = states.get(jumps.len()) {
            let enabled = jumps_from(state).into_iter().filter(|jump| jump.0 > 0.0);
            let numbered = enabled.map(|(rate, next)| {
                let number = *numbers.entry(next).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                (rate, number)
            });
            jumps.push(numbered.collect());
            if states.len() > most_states {
                return None;
            }
        }
        let totals = jumps.iter().map(|row| row.iter().map(|jump| jump.0).sum()).collect();
        Some(Space { states, jumps, totals })
    }

    pub fn map<T>(&self, label: impl Fn(S) -> T) -> Vec<T> {
        self.states.iter().map(|&state| label(state)).collect()
    }

    /// One where the condition holds, and zero elsewhere.
    pub fn indicator(&self, condition: impl Fn(S) -> bool) -> Vec<f64> {
        self.map(|state| when(condition(state), 1.0))
    }

    pub fn jump_count(&self) -> usize {
        self.jumps.iter().map(Vec::len).sum()
    }

    /// The largest total rate of a state.
    pub fn fastest(&self) -> f64 {
        self.totals.iter().copied().fold(0.0, f64::max)
    }

    /// One step, in which a state's rates are shares of `clock(state)`, and the rest stays put.
    fn step(&self, values: &[f64], stopped: &[bool], clock: impl Fn(usize) -> f64) -> Vec<f64> {
        let value = |state: usize| {
            if stopped[state] || self.jumps[state].is_empty() {
                return values[state];
            }
            let flow: f64 = self.jumps[state].iter().map(|&(rate, next)| rate * values[next]).sum();
            let value = (flow + (clock(state) - self.totals[state]) * values[state]) / clock(state);
            when(value > NEGLIGIBLE, value)
        };
        (0..values.len()).map(value).collect()
    }

    /// Paths end after this many jumps.
    pub fn after_steps(&self, values: Vec<f64>, stopped: &[bool], steps: u64) -> Vec<f64> {
        (0..steps).fold(values, |values, _| self.step(&values, stopped, |s| self.totals[s]))
    }

    /// Paths end at this time. It is solved by uniformisation.
    pub fn after_time(&self, mut values: Vec<f64>, stopped: &[bool], time: f64) -> Vec<f64> {
        let fastest = self.fastest();
        let mean = fastest * time;
        if mean == 0.0 {
            return values;
        }
        let (mut ln_poisson, mut sums) = (-mean, vec![0.0; values.len()]);
        for jumps in 1..poisson_end(mean) {
            let weight = ln_poisson.exp();
            if weight > NEGLIGIBLE {
                sums.iter_mut().zip(&values).for_each(|(sum, value)| *sum += weight * value);
            }
            ln_poisson += (mean / f64::from(jumps)).ln();
            values = self.step(&values, stopped, |_| fastest);
        }
        sums
    }

    /// For each state, the sum over its jumps of the rate times the value that it leads to.
    pub fn flows(&self, values: &[f64]) -> Vec<f64> {
        let flow = |row: &Vec<(f64, usize)>| row.iter().map(|&(rate, to)| rate * values[to]).sum();
        self.jumps.iter().map(flow).collect()
    }

    /// The mean integral of a reward up to this time.
    pub fn earned_by(&self, mut rewards: Vec<f64>, time: f64) -> Vec<f64> {
        let fastest = self.fastest();
        let mean = fastest * time;
        let nowhere = vec![false; rewards.len()];
        // Given n jumps, the path spends a share of 1 / (n + 1) of the time after each.
        let mut visited = vec![0.0; rewards.len()];
        let mut sums = visited.clone();
        let mut ln_poisson = -mean;
        for stays in 1..poisson_end(mean) {
            visited.iter_mut().zip(&rewards).for_each(|(sum, reward)| *sum += reward);
            let weight = ln_poisson.exp() * time / f64::from(stays);
            sums.iter_mut().zip(&visited).for_each(|(sum, visited)| *sum += weight * visited);
            ln_poisson += (mean / f64::from(stays)).ln();
            rewards = self.step(&rewards, &nowhere, |_| fastest);
        }
        sums
    }

    /// The mean integral of a reward until a path is stopped, which it must be in the end.
    pub fn earned_until(&self, rewards: &[f64], stopped: &[bool]) -> Vec<f64> {
        self.eliminate(rewards.iter().zip(stopped).map(|(&r, &s)| when(!s, r)).collect(), stopped)
    }

    /// The long-run average of a reward, if every state leads back to the initial one.
    pub fn long_run(&self, rewards: &[f64]) -> f64 {
        let initial: Vec<bool> = (0..rewards.len()).map(|state| state == 0).collect();
        let in_a_cycle =
            |rewards: &[f64]| rewards[0] + self.flows(&self.earned_until(rewards, &initial))[0];
        in_a_cycle(rewards) / in_a_cycle(&vec![1.0; rewards.len()])
    }

    /// Paths end where they are stopped, and are worth nothing if they never are.
    pub fn when_stopped(&self, values: &[f64], stopped: &[bool]) -> Vec<f64> {
        self.eliminate(values.iter().zip(stopped).map(|(&v, &s)| when(s, v)).collect(), stopped)
    }

    /// The mean number of jumps before a path stays for good; huge if it may never.
    pub fn mean_steps(&self, stopped: &[bool]) -> Vec<f64> {
        let gains = self.totals.iter().zip(stopped).map(|(&total, &stop)| when(!stop, total));
        self.eliminate(gains.collect(), stopped)
    }

    /// About how many multiplications `when_stopped` or `mean_steps` takes.
    pub fn elimination_work(&self) -> usize {
        let bands = self.bands().into_iter().enumerate();
        bands.map(|(state, band)| (state + 1 - band.start) * (band.end - state)).sum()
    }

    /// For each state, the states that it may come to jump to as later ones are eliminated.
    fn bands(&self) -> Vec<Range<usize>> {
        let targets = |state: usize| self.jumps[state].iter().map(|jump| jump.1).chain([state]);
        let count = self.states.len();
        let (mut bands, mut start, mut end) = (vec![0..0; count], count, 0);
        for (rising, falling) in (0..count).zip((0..count).rev()) {
            end = targets(rising).fold(end, |end, next| end.max(next + 1));
            start = targets(falling).fold(start, usize::min);
            (bands[rising].end, bands[falling].start) = (end, start);
        }
        bands
    }

    /// Solves `total(s) v(s) = gain(s) + sum of rate v(next)`, with `v = gain` where stopped.
    ///
    /// This is Gaussian elimination after Grassmann, Taksar and Heyman: a pivot is the sum of the
    /// rates that leave its state, so nothing is subtracted.
    fn eliminate(&self, mut gains: Vec<f64>, stopped: &[bool]) -> Vec<f64> {
        let bands = self.bands();
        let mut rows: Vec<Vec<f64>> = bands.iter().map(|band| vec![0.0; band.len()]).collect();
        for state in (0..rows.len()).filter(|&state| !stopped[state]) {
            for &(rate, next) in &self.jumps[state] {
                rows[state][next - bands[state].start] += rate;
            }
        }
        let mut exits: Vec<f64> = stopped.iter().map(|&stop| when(stop, 1.0)).collect();
        for last in (0..rows.len()).rev() {
            let (earlier, later) = rows.split_at_mut(last);
            let (row, start) = (&mut later[0], bands[last].start);
            row.truncate(last - start);
            let pivot = exits[last] + row.iter().sum::<f64>();
            // A state that nothing leaves is an exit, at a rate too small to matter.
            exits[last] = if pivot > 0.0 { exits[last] / pivot } else { 1.0 };
            let pivot = pivot.max(NEGLIGIBLE);
            gains[last] /= pivot;
            row.iter_mut().for_each(|rate| *rate /= pivot);
            for state in (0..last).rev().take_while(|&state| bands[state].contains(&last)) {
                let rate = earlier[state][last - bands[state].start];
                if rate > 0.0 {
                    let shared = earlier[state][start - bands[state].start..].iter_mut();
                    shared.zip(&*row).for_each(|(sum, share)| *sum += rate * share);
                    exits[state] += rate * exits[last];
                    gains[state] += rate * gains[last];
                }
            }
        }
        for (state, row) in rows.iter().enumerate() {
            let known = row.iter().zip(&gains[bands[state].start..]);
            gains[state] += known.map(|(share, value)| share * value).sum::<f64>();
        }
        gains
    }
}

/// A chain that ends at its goals. A state without jumps is a miss unless it is a goal.
pub struct Chain<const N: usize> {
    space: Space<[i64; N]>,
    goal: Vec<bool>,
}

impl<const N: usize> Chain<N> {
    pub fn explore(
        initial: [i64; N],
        is_goal: impl Fn([i64; N]) -> bool,
        jumps_from: impl Fn([i64; N]) -> Jumps<N>,
    ) -> Self {
        let jumps = |state| if is_goal(state) { Vec::new() } else { jumps_from(state) };
        let space = Space::of(initial, jumps);
        Chain { goal: space.map(is_goal), space }
    }

    fn at_goal(&self) -> Vec<f64> {
        self.goal.iter().map(|&goal| when(goal, 1.0)).collect()
    }

    /// The probability of ever reaching a goal.
    pub fn ever(&self) -> f64 {
        self.space.when_stopped(&self.at_goal(), &self.goal)[0]
    }

    /// The probability of reaching a goal by this time.
    pub fn by(&self, time: f64) -> f64 {
        self.space.after_time(self.at_goal(), &self.goal, time)[0]
    }

    /// The probability of reaching none, which one minus the other would give to few digits.
    pub fn not_by(&self, time: f64) -> f64 {
        let elsewhere = self.goal.iter().map(|&goal| when(!goal, 1.0)).collect();
        self.space.after_time(elsewhere, &self.goal, time)[0]
    }
}
