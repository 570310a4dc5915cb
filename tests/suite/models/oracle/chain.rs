//! A chain with a reward, and where it ends up.

use std::collections::{BTreeMap, BTreeSet};

use super::{Big, Budget};

/// The multiplications that take as long as one change to a sparse row.
const SPARSE_COST: f64 = 15.0;

/// A continuous-time chain. A state without jumps lasts for ever.
pub struct Chain {
    /// Each state's jumps, as the rate and the next state. Every rate is positive.
    pub jumps: Vec<Vec<(Big, usize)>>,
    /// What each state earns in a unit of time, which is not negative.
    pub rewards: Vec<Big>,
}

/// What becomes of a path in unlimited time.
pub struct Fate {
    /// The closed classes that it may end in.
    pub ends: Vec<End>,
    /// What it earns on the way, if each end is a single state.
    pub earned: Big,
}

pub struct End {
    pub chance: Big,
    /// One state of the class.
    pub state: usize,
    /// The long-run average of the reward in the class.
    pub average: Big,
}

/// A state's equation, with the excursions through eliminated states folded in.
#[derive(Clone)]
struct Row {
    /// To other states only.
    rates: BTreeMap<usize, Big>,
    /// The reward and the time, with those of the excursions, for each unit of time in the state.
    reward: Big,
    time: Big,
}

impl Chain {
    pub fn len(&self) -> usize {
        self.jumps.len()
    }

    /// The fate of a path that starts with this law.
    ///
    /// States are eliminated after Grassmann, Taksar and Heyman, so nothing is subtracted. One
    /// that then leads to no other is the last of a closed class, and is kept.
    pub fn fate(&self, start: &[Big], budget: &Budget) -> Option<Fate> {
        let mut rows: Vec<Row> = (0..self.len()).map(|state| self.row(state)).collect();
        // The start is one more state, to which nothing leads.
        let rates = start.iter().copied().enumerate().filter(|(_, mass)| !mass.is_zero());
        rows.push(Row { rates: rates.collect(), reward: Big::ZERO, time: Big::ZERO });
        let mut sources = vec![BTreeSet::new(); self.len()];
        for (state, row) in rows.iter().enumerate() {
            for &next in row.rates.keys() {
                sources[next].insert(state);
            }
        }

        for state in (0..self.len()).rev() {
            let row = rows[state].clone();
            let total: Big = row.rates.values().copied().sum();
            if total.is_zero() {
                continue;
            }
            budget.spend(SPARSE_COST * (sources[state].len() * (row.rates.len() + 1)) as f64)?;
            for &next in row.rates.keys() {
                sources[next].remove(&state);
            }
            for source in std::mem::take(&mut sources[state]) {
                let into = &mut rows[source];
                let share = into.rates.remove(&state).expect("a source leads here") / total;
                into.reward += share * row.reward;
                into.time += share * row.time;
                for (&next, &rate) in row.rates.iter().filter(|(next, _)| **next != source) {
                    *into.rates.entry(next).or_insert(Big::ZERO) += share * rate;
                    sources[next].insert(source);
                }
            }
        }

        let start = &rows[self.len()];
        let end = |(&state, &chance): (&usize, &Big)| End {
            chance,
            state,
            average: rows[state].reward / rows[state].time,
        };
        Some(Fate { ends: start.rates.iter().map(end).collect(), earned: start.reward })
    }

    fn row(&self, state: usize) -> Row {
        let mut rates = BTreeMap::new();
        for &(rate, next) in self.jumps[state].iter().filter(|jump| jump.1 != state) {
            *rates.entry(next).or_insert(Big::ZERO) += rate;
        }
        Row { rates, reward: self.rewards[state], time: Big::ONE }
    }
}

impl Fate {
    pub fn long_run(&self) -> Big {
        self.ends.iter().map(|end| end.chance * end.average).sum()
    }

    /// The chance of a class in which the reward is not always zero.
    pub fn chance_of_earning_for_ever(&self) -> Big {
        self.ends.iter().filter(|end| !end.average.is_zero()).map(|end| end.chance).sum()
    }
}
