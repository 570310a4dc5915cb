//! A path's score: the derivative of the logarithm of its likelihood, by that of a parameter.
//!
//! It is the sum over the commands of `elasticity of the rate * (firings - their expectation)`, and
//! the probability's elasticity is its weighted mean over the hits. The same sum with the expectation
//! under the tilt has a mean of zero and most of the same noise, so it serves as a control.
//! Where paths earn, each stay counts with the score up to its end, and with the elasticity of what it earns.

use smcce_description::{Instruction, Source};

use crate::kernel::LANES;
use crate::model::{Payoff, Problem, Use};
use crate::simulate::{Observer, PathView, Verdict};

/// The relative change in a parameter over which rates are compared.
const NUDGE: f64 = 1e-7;
/// About the work of a visit to a path without this.
const VISIT_WORK: f64 = 40.0;

/// How the rates move with the covered parameters, which are known by their places among those.
pub(super) struct Rates<'a> {
    problem: &'a Problem,
    parameters: usize,
    /// A command, a parameter, and the elasticity of the one's rate to the other in every state.
    scaling: Vec<(usize, usize, f64)>,
    /// The other parameters, each with the constants once it is nudged.
    shaping: Vec<(usize, Vec<f64>)>,
    /// The same for the parameters that the reward reads.
    rewarding: Vec<(usize, Vec<f64>)>,
    ln_probability: f64,
    /// The hits before this time do not count.
    pub from: f64,
}

/// It is infinite if the rate rises from zero, which no path can show.
fn elasticity(rate: f64, nudged: f64) -> f64 {
    if rate == nudged { 0.0 } else { (nudged - rate) / (rate * NUDGE) }
}

impl<'a> Rates<'a> {
    /// `constants` gives the problem's under other values of its `parameters`.
    pub fn new(
        problem: &'a Problem,
        parameters: &[f64],
        covered: &[usize],
        ln_probability: f64,
        constants: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Self {
        let (definition, mut scaling, mut shaping) = (&problem.definition, Vec::new(), Vec::new());
        let (reward, mut rewarding) =
            (definition.tape(definition.readings(problem.property).reward), Vec::new());
        for (place, &parameter) in covered.iter().enumerate() {
            let mut parameters = parameters.to_vec();
            parameters[parameter] *= 1.0 + NUDGE;
            let nudged = constants(&parameters);
            let has_moved = |own: &Instruction| matches!(*own, Instruction::Read { source: Source::Constant(slot), .. } if nudged[slot] != problem.constants[slot]);
            rewarding
                .extend(reward.instructions.iter().any(has_moved).then(|| (place, nudged.clone())));
            if definition.uses[parameter] == Use::Shaping {
                shaping.push((place, nudged));
                continue;
            }
            let each = definition.factors.iter().map(|&(command, slot)| {
                (command, place, elasticity(problem.constants[slot], nudged[slot]))
            });
            scaling.extend(each.filter(|entry| entry.2 != 0.0));
        }
        Rates {
            problem,
            parameters: covered.len(),
            scaling,
            shaping,
            rewarding,
            ln_probability,
            from: 0.0,
        }
    }

    /// The largest size of a parameter's elasticity in any rate that it scales.
    pub fn largest_elasticity(&self, parameter: usize) -> f64 {
        let own = self.scaling.iter().filter(|entry| entry.1 == parameter);
        own.map(|entry| entry.2.abs()).fold(1.0, f64::max)
    }

    pub fn follow_the_state(&self) -> bool {
        !self.shaping.is_empty()
    }

    /// How many times as long paths take as their counted work says.
    pub fn slowing(&self) -> f64 {
        1.0 + self.shaping.len() as f64 * self.problem.scalar_cost() / VISIT_WORK
    }

    /// The same where they earn.
    pub fn slowing_by_payoffs(&self) -> f64 {
        self.slowing() + (self.scaling.len() + self.parameters) as f64 / VISIT_WORK
    }

    /// Adds what a stay has earned to a path's moments. `rates` is scratch.
    fn credit(&self, own: &mut Running, amount: f64, rates: &mut [f64]) {
        let (problem, definition) = (self.problem, &self.problem.definition);
        // Without time, a stay earns over the mean holding time, which is one over the total rate.
        rates.fill(0.0);
        if !problem.timed() && !definition.discrete && problem.payoff != Payoff::Instant {
            problem.rates(&own.state, rates);
            let total: f64 = rates.iter().sum();
            rates.iter_mut().filter(|_| total > 0.0).for_each(|rate| *rate /= total);
        }
        own.moments
            .iter_mut()
            .zip(&own.scores)
            .for_each(|(moment, score)| *moment += amount * score[0]);
        for &(command, parameter, elasticity) in &self.scaling {
            own.moments[parameter] +=
                amount * elasticity * (own.surplus[command][0] - rates[command]);
        }
        for ((parameter, _), row) in
            self.shaping.iter().zip(own.shapes.chunks(rates.len().max(1)).skip(1))
        {
            own.moments[*parameter] -=
                amount * row.iter().zip(&*rates).map(|(own, share)| own * share).sum::<f64>();
        }
        let reward = |constants: &[f64]| {
            definition.value(definition.readings(problem.property).reward, constants, &own.state, 0)
        };
        for (parameter, nudged) in &self.rewarding {
            own.moments[*parameter] +=
                amount * elasticity(reward(&problem.constants), reward(nudged));
        }
    }

    /// For each shaping parameter in turn, each command's elasticity in a state. The first row is scratch.
    fn shapes(&self, state: &[f64], rows: &mut [f64]) {
        let Problem { definition, constants, .. } = self.problem;
        let (rates, rows) = rows.split_at_mut(self.problem.commands());
        definition.kernel.rates(constants, state, rates);
        for ((_, nudged), row) in self.shaping.iter().zip(rows.chunks_mut(rates.len().max(1))) {
            definition.kernel.rates(nudged, state, row);
            row.iter_mut().zip(&*rates).for_each(|(own, &rate)| *own = elasticity(rate, *own));
        }
    }
}

/// Sums over paths of weight `w`, in units of the probability, score `s` and control `c`.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Sums {
    pub undecided: u64,
    /// Of `1, w, w w`.
    weights: [f64; 3],
    /// For each parameter, of `w s, w w s, w w s s, c, c c, w c, w s c`.
    scores: Vec<[f64; 7]>,
}

fn add<const N: usize>(sums: &mut [f64; N], terms: [f64; N]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

impl Sums {
    pub fn new(rates: &Rates<'_>) -> Sums {
        Sums { undecided: 0, weights: [0.0; 3], scores: vec![[0.0; 7]; rates.parameters] }
    }

    pub fn merge(&mut self, other: &Sums) {
        self.undecided += other.undecided;
        add(&mut self.weights, other.weights);
        self.scores.iter_mut().zip(&other.scores).for_each(|(own, other)| add(own, *other));
    }

    pub fn effective(&self) -> f64 {
        self.weights[1] * self.weights[1] / self.weights[2]
    }

    /// The mean weight, and its relative standard error.
    pub fn mean(&self) -> [f64; 2] {
        let paths = self.weights[0];
        [self.weights[1] / paths, (1.0 / self.effective() - 1.0 / paths).max(0.0).sqrt()]
    }

    /// With its standard error, unless some rate had no elasticity.
    /// `largest` is what one firing can add to a score.
    pub fn elasticity(&self, parameter: usize, largest: f64) -> Option<[f64; 2]> {
        let ([paths, w, ww], [ws, wws, wwss, c, cc, wc, wsc]) =
            (self.weights, self.scores[parameter]);
        let (mean, unit) = (ws / w, w / paths);
        let squares = (wwss - 2.0 * mean * wws + mean * mean * ww) / (unit * unit);
        let shared = (wsc - mean * wc) / unit;
        let slope = if cc > 0.0 { shared / cc } else { 0.0 };
        // As for a probability, a path or two of a kind that was not seen are imagined.
        let unseen =
            if ws == 0.0 && wwss == 0.0 { 0.0 } else { 2.0 * (largest + mean.abs()).powi(2) };
        let error = ((squares - slope * shared).max(0.0) + unseen).sqrt() / paths;
        (mean + cc).is_finite().then_some([mean - slope * c / paths, error])
    }
}

/// What is known of one path in flight.
#[derive(Clone)]
struct Running {
    /// For each command, its firings less their expectation: under the model, and under the tilt.
    surplus: Vec<[f64; 2]>,
    /// For each parameter, its score and its control so far.
    scores: Vec<[f64; 2]>,
    shapes: Vec<f64>,
    /// The state that it is staying in, and all that it had earned as it got there.
    state: Vec<f64>,
    earned: f64,
    /// For each parameter, the derivative of that by its logarithm, the likelihood's included.
    moments: Vec<f64>,
    ended: bool,
}

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Scorer<'r, const TRACES: bool, const EARNS: bool> {
    pub sums: Sums,
    #[cfg_attr(feature = "mpi", serde(skip))]
    rates: Option<&'r Rates<'r>>,
    /// One for each lane, and then what every path starts as.
    #[cfg_attr(feature = "mpi", serde(skip))]
    paths: Vec<Running>,
    #[cfg_attr(feature = "mpi", serde(skip))]
    scratch: Vec<f64>,
}

impl<'r, const TRACES: bool, const EARNS: bool> Scorer<'r, TRACES, EARNS> {
    pub fn new(rates: &'r Rates<'r>) -> Self {
        let (commands, state) = (rates.problem.commands(), rates.problem.initial.clone());
        let mut first = Running {
            surplus: vec![[0.0; 2]; commands],
            scores: vec![[0.0; 2]; rates.parameters],
            shapes: vec![0.0; commands * (1 + rates.shaping.len())],
            state,
            earned: 0.0,
            moments: vec![0.0; rates.parameters],
            ended: false,
        };
        rates.shapes(&first.state, &mut first.shapes);
        Scorer {
            sums: Sums::new(rates),
            rates: Some(rates),
            paths: vec![first; LANES + 1],
            scratch: vec![0.0; commands],
        }
    }
}

impl<const TRACES: bool, const EARNS: bool> Observer for Scorer<'_, TRACES, EARNS> {
    const GATHERS: bool = true;
    const SENSES: bool = true;
    const TRACES: bool = TRACES;
    const EARNS: bool = EARNS;

    fn jump(&mut self, path: &PathView<'_>) {
        let (Some(rates), own) = (self.rates, &mut self.paths[path.lane()]) else { return };
        if EARNS && path.earned() != own.earned {
            let amount = path.earned() - std::mem::replace(&mut own.earned, path.earned());
            rates.credit(own, amount, &mut self.scratch);
        }
        path.read_state(&mut own.state);
        if rates.follow_the_state() {
            rates.shapes(&own.state, &mut own.shapes);
        }
    }

    #[inline]
    fn leave_cell(&mut self, path: &PathView<'_>) {
        let (Some(rates), own) = (self.rates, &mut self.paths[path.lane()]) else { return };
        if std::mem::take(&mut own.ended) {
            return;
        }
        // Without time, the expectation under a tilt is not among the sums, and there is no control.
        let controlled = f64::from(rates.problem.timed() || path.lambdas().next().is_none());
        let (lambdas, commands) = (path.lambdas().chain(std::iter::repeat(1.0)), own.surplus.len());
        for (command, ([fired, exposure], lambda)) in path.sums().zip(lambdas).enumerate() {
            let surplus = [fired - exposure, controlled * (fired - lambda * exposure)];
            add(&mut own.surplus[command], surplus);
            for (row, (parameter, _)) in (1..).zip(&rates.shaping).filter(|_| TRACES) {
                add(
                    &mut own.scores[*parameter],
                    surplus.map(|x| x * own.shapes[row * commands + command]),
                );
            }
        }
    }

    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        self.leave_cell(path);
        let (Some(rates), Some((first, paths))) = (self.rates, self.paths.split_last_mut()) else {
            return;
        };
        let own = &mut paths[path.lane()];
        let counts = verdict == Verdict::Hit && (rates.from == 0.0 || path.time() > rates.from);
        let payoff = if EARNS { path.gain() } else { 1.0 };
        if EARNS && counts && payoff != own.earned {
            rates.credit(own, payoff - own.earned, &mut self.scratch);
        }
        for &(command, parameter, elasticity) in &rates.scaling {
            add(&mut own.scores[parameter], own.surplus[command].map(|x| x * elasticity));
        }
        let weight = if counts { libm::exp(path.ln_weight() - rates.ln_probability) } else { 0.0 };
        let w = if counts { weight * payoff } else { 0.0 };
        self.sums.undecided += u64::from(verdict == Verdict::Undecided);
        add(&mut self.sums.weights, [1.0, w, w * w]);
        for ((sums, scores), moment) in
            self.sums.scores.iter_mut().zip(&mut own.scores).zip(&mut own.moments)
        {
            let ([s, c], moment) = (std::mem::take(scores), std::mem::take(moment));
            let ws = weight * if EARNS { moment } else { s };
            add(sums, [ws, w * ws, ws * ws, c, c * c, w * c, ws * c]);
        }
        own.earned = 0.0;
        own.state.copy_from_slice(&first.state);
        own.surplus.fill([0.0; 2]);
        own.shapes.copy_from_slice(&first.shapes);
        own.ended = true;
    }
}
