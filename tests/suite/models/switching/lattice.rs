//! Mean times and long runs of a chain on a box of counts, by the banded elimination of Grassmann,
//! Taksar and Heyman. It never subtracts, so it keeps its digits however metastable the chain is.

use std::collections::VecDeque;

/// Up to three counts. The band is narrowest if the first has the widest range.
pub type Counts = [i64; 3];

/// A change of the counts, at a rate that depends on them. It is off where it would leave the box.
pub struct Move {
    change: Counts,
    rate: Box<dyn Fn([f64; 3]) -> f64>,
}

impl Move {
    pub fn new(change: Counts, rate: impl Fn([f64; 3]) -> f64 + 'static) -> Move {
        Move { change, rate: Box::new(rate) }
    }
}

/// What is asked about a set of states.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    /// The mean time to enter it.
    TimeTo,
    /// Its share of the long run. Every state must lead to that of zero counts.
    Share,
}

/// The chain on the counts from zero to their caps.
pub struct Lattice<'a> {
    pub moves: &'a [Move],
    pub caps: Counts,
}

/// A state of the chain as it is seen only in the states that are not yet eliminated.
struct Row {
    /// The rates to the states from a band below to a band above. That to itself is never read.
    rates: Vec<f64>,
    to_goal: f64,
    /// The time that passes for each unit spent here, with the excursions to eliminated states.
    time: f64,
    /// The part of that time which is spent in the set.
    time_in_set: f64,
}

impl Lattice<'_> {
    /// The multiplications of one solution.
    pub fn work(&self) -> f64 {
        self.states() as f64 * (self.band() as f64).powi(2)
    }

    pub fn solve(&self, start: Counts, measure: Measure, set: &dyn Fn(Counts) -> bool) -> f64 {
        let band = self.band();
        let mut rows = (0..self.states()).rev().map(|state| self.row(state, measure, set));
        // Eliminating the highest state changes only the band below it, so no other row is kept.
        let mut window: VecDeque<Row> = rows.by_ref().take(band).collect();
        // Where a path first meets the states that are left. It is padded by a band below zero.
        let mut entry = vec![0.0; band + self.states()];
        entry[band + self.index(start) as usize] = 1.0;
        let mut elapsed = 0.0;

        for state in (1..self.states()).rev() {
            window.extend(rows.next());
            let pivot = window.pop_front().expect("each state has a row");
            let down = &pivot.rates[..band];
            let leaving = pivot.to_goal + down.iter().sum::<f64>();
            for (below, row) in (1..).zip(&mut window) {
                let stay = row.rates[band + below] / leaving;
                if stay > 0.0 {
                    add_scaled(&mut row.rates[below..], stay, down);
                    row.to_goal += stay * pivot.to_goal;
                    row.time += stay * pivot.time;
                    row.time_in_set += stay * pivot.time_in_set;
                }
            }
            let stay = entry[band + state] / leaving;
            add_scaled(&mut entry[state..], stay, down);
            elapsed += stay * pivot.time;
        }

        let last = &window[0];
        match measure {
            Measure::TimeTo => elapsed + entry[band] * last.time / last.to_goal,
            Measure::Share => last.time_in_set / last.time,
        }
    }

    fn row(&self, state: usize, measure: Measure, set: &dyn Fn(Counts) -> bool) -> Row {
        let band = self.band();
        let counts = self.counts(state);
        let mut rates = vec![0.0; 2 * band + 1];
        if measure == Measure::TimeTo && set(counts) {
            return Row { rates, to_goal: 1.0, time: 0.0, time_in_set: 0.0 };
        }
        for Move { change, rate } in self.moves {
            if (0..3).all(|i| (0..=self.caps[i]).contains(&(counts[i] + change[i]))) {
                let place = band as i64 + self.index(*change);
                rates[place as usize] += rate(counts.map(|count| count as f64));
            }
        }
        Row { rates, to_goal: 0.0, time: 1.0, time_in_set: f64::from(set(counts)) }
    }

    fn states(&self) -> usize {
        self.index(self.caps) as usize + 1
    }

    /// The furthest that a move changes a state's index.
    fn band(&self) -> usize {
        let reaches = self.moves.iter().map(|own| self.index(own.change).unsigned_abs());
        reaches.max().expect("a chain has moves") as usize
    }

    fn index(&self, [x, y, z]: Counts) -> i64 {
        (x * (self.caps[1] + 1) + y) * (self.caps[2] + 1) + z
    }

    fn counts(&self, state: usize) -> Counts {
        let state = state as i64;
        let [_, ys, zs] = self.caps.map(|cap| cap + 1);
        [state / zs / ys, state / zs % ys, state % zs]
    }
}

/// Adds a multiple of `terms` to the start of `sums`.
pub fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}
