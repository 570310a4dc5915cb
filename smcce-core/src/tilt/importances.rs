//! Evaluating a [`Diagram`]: the chance of the goal, and what a jump of each component adds to it.
//!
//! One pass up gives the chance. One pass down gives its derivative by every outcome's chance, which
//! is Birnbaum's importance. The chance is linear in one component, so those give each jump exactly.

use std::array::from_fn;
use std::ops::Range;

use super::diagram::{Diagram, ENDS, MET};

/// The horizons that are evaluated together.
const WIDTH: usize = 4;

/// What the passes compute with.
trait Number: Copy {
    const ZERO: Self;
    const ONE: Self;
    /// `self + a b`
    fn plus_product(self, a: Self, b: Self) -> Self;
    fn minus(self, other: Self) -> Self;
}

impl Number for f64 {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;

    #[inline(always)]
    fn plus_product(self, a: f64, b: f64) -> f64 {
        self + a * b
    }

    #[inline(always)]
    fn minus(self, other: f64) -> f64 {
        self - other
    }
}

/// Chances at several horizons, with their derivatives along the flows: dual numbers.
#[derive(Clone, Copy, Debug)]
struct Dual {
    chance: [f64; WIDTH],
    flow: [f64; WIDTH],
}

impl Number for Dual {
    const ZERO: Dual = Dual { chance: [0.0; WIDTH], flow: [0.0; WIDTH] };
    const ONE: Dual = Dual { chance: [1.0; WIDTH], flow: [0.0; WIDTH] };

    #[inline(always)]
    fn plus_product(self, a: Dual, b: Dual) -> Dual {
        Dual {
            chance: from_fn(|i| self.chance[i] + a.chance[i] * b.chance[i]),
            flow: from_fn(|i| self.flow[i] + (a.flow[i] * b.chance[i] + a.chance[i] * b.flow[i])),
        }
    }

    #[inline(always)]
    fn minus(self, other: Dual) -> Dual {
        Dual {
            chance: from_fn(|i| self.chance[i] - other.chance[i]),
            flow: from_fn(|i| self.flow[i] - other.flow[i]),
        }
    }
}

/// A diagram laid out for the passes. A *layer* has the forecasts of all the factors in turn.
#[derive(Debug, Default)]
pub(crate) struct Layers {
    /// For each factor, where its cells start in a layer, and the places of its outcomes among all.
    starts: Vec<usize>,
    outcomes: Vec<Range<usize>>,
    /// Whether each has two, as a part that works or has failed does.
    is_binary: bool,
    /// A layer for each horizon, and with flows one for each [`WIDTH`] horizons after the present.
    chances: Vec<Vec<f64>>,
    duals: Vec<Vec<Dual>>,
}

impl Layers {
    pub(super) fn new(diagram: &Diagram) -> Layers {
        let mut layers = Layers::default();
        let mut size = 0;
        for forecast in &diagram.forecasts {
            let first = layers.outcomes.last().map_or(0, |earlier| earlier.end);
            layers.outcomes.push(first..first + forecast.outcomes);
            layers.starts.push(size);
            size += forecast.at(0, diagram.horizons).len();
        }
        layers.is_binary = diagram.forecasts.iter().all(|forecast| forecast.outcomes == 2);
        if diagram.counts_entries() {
            layers.duals = vec![vec![Dual::ZERO; size]; (diagram.horizons - 1).div_ceil(WIDTH)];
        }
        for horizon in 0..diagram.horizons {
            let mut chances = Vec::with_capacity(size);
            let mut flows: Vec<f64> = Vec::new();
            for forecast in &diagram.forecasts {
                let own = forecast.at(horizon, diagram.horizons);
                chances.extend(&forecast.chances[own.clone()]);
                flows.extend(forecast.flows.get(own).unwrap_or_default());
            }
            for (place, flow) in flows.into_iter().enumerate().filter(|_| horizon > 0) {
                let dual = &mut layers.duals[(horizon - 1) / WIDTH][place];
                dual.chance[(horizon - 1) % WIDTH] = chances[place];
                dual.flow[(horizon - 1) % WIDTH] = flow;
            }
            layers.chances.push(chances);
        }
        layers
    }

    /// The places of a factor's outcomes. With `BINARY`, the compiler knows how many they are.
    #[inline(always)]
    fn outcomes<const BINARY: bool>(&self, factor: usize) -> Range<usize> {
        if BINARY { 2 * factor..2 * factor + 2 } else { self.outcomes[factor].clone() }
    }

    /// Their chances in one of its rows.
    #[inline(always)]
    fn row<'l, N, const BINARY: bool>(&self, layer: &'l [N], factor: usize, row: u32) -> &'l [N] {
        let outcomes = if BINARY { 2 } else { self.outcomes[factor].len() };
        &layer[self.starts[factor] + row as usize * outcomes..][..outcomes]
    }
}

/// A command takes a factor to another row.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RowChange {
    pub command: usize,
    pub factor: usize,
    pub row: u32,
}

/// Room for the two passes over one kind of number.
struct Passes<N> {
    /// For each node, the chance of the goal from it, and the chance of reaching it from the root.
    values: Vec<N>,
    reached: Vec<N>,
    importances: Vec<N>,
}

impl<N: Number> Passes<N> {
    fn new(diagram: &Diagram) -> Self {
        let mut values = vec![N::ZERO; ENDS + diagram.branches.len()];
        values[MET as usize] = N::ONE;
        let outcomes = diagram.forecasts.iter().map(|forecast| forecast.outcomes).sum();
        Passes { reached: values.clone(), values, importances: vec![N::ZERO; outcomes] }
    }

    /// Gives the root's value, where each factor is in its row.
    #[inline(always)]
    fn run<const BINARY: bool>(
        &mut self,
        diagram: &Diagram,
        layers: &Layers,
        layer: &[N],
        rows: &[u32],
    ) -> N {
        for (branch, node) in diagram.branches.iter().zip(ENDS..) {
            let chances = layers.row::<N, BINARY>(layer, branch.factor, rows[branch.factor]);
            let mut value = N::ZERO;
            for (&chance, &child) in chances.iter().zip(&branch.children[..chances.len()]) {
                value = value.plus_product(chance, self.values[child as usize]);
            }
            self.values[node] = value;
        }
        let root = self.values.len() - 1;
        self.importances.fill(N::ZERO);
        self.reached.fill(N::ZERO);
        self.reached[root] = N::ONE;
        for (place, branch) in diagram.branches.iter().enumerate().rev() {
            let reached = self.reached[ENDS + place];
            let chances = layers.row::<N, BINARY>(layer, branch.factor, rows[branch.factor]);
            let importances = &mut self.importances[layers.outcomes::<BINARY>(branch.factor)];
            for ((&chance, &child), own) in
                chances.iter().zip(&branch.children[..chances.len()]).zip(importances)
            {
                let child = child as usize;
                *own = own.plus_product(reached, self.values[child]);
                if child >= ENDS {
                    self.reached[child] = self.reached[child].plus_product(reached, chance);
                }
            }
        }
        self.values[root]
    }

    /// After that, what a change of one row would add to the value.
    #[inline(always)]
    fn gain<const BINARY: bool>(
        &self,
        layers: &Layers,
        layer: &[N],
        rows: &[u32],
        change: RowChange,
    ) -> N {
        let before = layers.row::<N, BINARY>(layer, change.factor, rows[change.factor]);
        let after = layers.row::<N, BINARY>(layer, change.factor, change.row);
        let importances = &self.importances[layers.outcomes::<BINARY>(change.factor)];
        let mut gain = N::ZERO;
        for ((&after, &before), &importance) in after.iter().zip(before).zip(importances) {
            gain = gain.plus_product(after.minus(before), importance);
        }
        gain
    }
}

/// Works out a diagram's ratios for one state at a time.
pub(crate) struct Importances<'a> {
    diagram: &'a Diagram,
    layers: &'a Layers,
    plain: Passes<f64>,
    dual: Passes<Dual>,
    /// Room for the caller to write down what the commands do.
    pub changes: Vec<RowChange>,
}

impl<'a> Importances<'a> {
    pub fn new(diagram: &'a Diagram, layers: &'a Layers, most_changes: usize) -> Self {
        Importances {
            diagram,
            layers,
            plain: Passes::new(diagram),
            dual: Passes::new(diagram),
            changes: vec![RowChange::default(); most_changes],
        }
    }

    /// Writes each command's chance after over chance before, in a bin with this many after it.
    /// Each factor is in its row, and so many changes have been written down.
    pub fn ratios(&mut self, later_bins: usize, rows: &[u32], changes: usize, ratios: &mut [f64]) {
        match self.layers.is_binary {
            true => self.work_out::<true>(later_bins, rows, changes, ratios),
            false => self.work_out::<false>(later_bins, rows, changes, ratios),
        }
    }

    /// Its loops are over a few outcomes, and would be slower if inlined into code for wide vectors.
    #[inline(never)]
    fn work_out<const BINARY: bool>(
        &mut self,
        later_bins: usize,
        rows: &[u32],
        changes: usize,
        ratios: &mut [f64],
    ) {
        let changes = &self.changes[..changes];
        let Importances { diagram, layers, .. } = *self;
        let horizon = diagram.horizon(later_bins);
        ratios.fill(0.0);
        // Where entries are counted, a state that meets the goal now is one.
        let layer = &layers.chances[if diagram.counts_entries() { 0 } else { horizon }];
        let mut total = self.plain.run::<BINARY>(diagram, layers, layer, rows);
        for &change in changes {
            ratios[change.command] += self.plain.gain::<BINARY>(layers, layer, rows, change);
        }
        for (group, layer) in layers.duals.iter().enumerate().take(horizon.div_ceil(WIDTH)) {
            let times: [f64; WIDTH] =
                from_fn(|i| time_at(diagram, 1 + group * WIDTH + i, later_bins));
            let entries = |dual: Dual| (0..WIDTH).map(|i| times[i] * dual.flow[i]).sum::<f64>();
            total += entries(self.dual.run::<BINARY>(diagram, layers, layer, rows));
            for &change in changes {
                ratios[change.command] +=
                    entries(self.dual.gain::<BINARY>(layers, layer, rows, change));
            }
        }
        let share = 1.0 / total;
        if !(share > 0.0 && share.is_finite()) {
            return ratios.fill(1.0);
        }
        for ratio in ratios {
            *ratio = (1.0 + share * *ratio).max(f64::MIN_POSITIVE);
        }
    }
}

/// How much of the time that remains a horizon stands for, from the middle of a bin.
fn time_at(diagram: &Diagram, horizon: usize, later_bins: usize) -> f64 {
    let last = diagram.horizon(later_bins);
    if horizon < last {
        diagram.lengths[horizon - 1]
    } else if horizon == last {
        diagram.lengths[horizon - 1..later_bins].iter().sum::<f64>()
            + diagram.lengths[later_bins] / 2.0
    } else {
        0.0
    }
}
