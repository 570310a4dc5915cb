//! One cluster's chain in one epoch, laid out for the many steps of its backward equation.

use super::marginal::Cluster;

/// What a command does in one state.
#[derive(Clone, Copy, Debug)]
struct Transition {
    from: u32,
    to: u32,
    rate: f64,
    /// The rate times the share of the paths that are in the state.
    flow: f64,
}

#[derive(Debug)]
pub(super) struct Flows {
    /// By command, so that successive ones add to different states and the processor overlaps them.
    transitions: Vec<Vec<Transition>>,
    /// Each command's mean rate.
    pub rates: Vec<f64>,
    /// Each state's total rate.
    totals: Vec<f64>,
}

impl Flows {
    pub fn new(cluster: &Cluster, commands: usize, epoch: usize) -> Flows {
        let mut flows = Flows {
            transitions: vec![Vec::new(); commands],
            rates: vec![f64::MIN_POSITIVE; commands],
            totals: vec![0.0; cluster.keys.len()],
        };
        for entry in cluster.entries.iter().filter(|entry| entry.rates[epoch] > 0.0) {
            let from = entry.from as u32;
            let to = entry.to as u32;
            let rate = entry.rates[epoch];
            let flow = cluster.shares[entry.from][epoch] * rate;
            flows.transitions[entry.command].push(Transition { from, to, rate, flow });
            flows.rates[entry.command] += flow;
            flows.totals[entry.from] += rate;
        }
        flows
    }

    /// The largest total rate of any state.
    pub fn fastest(&self) -> f64 {
        self.totals.iter().copied().fold(0.0, f64::max)
    }

    /// The mean, over a command's firings, of some function of what they multiply a factor by.
    /// It is one for a command that never fires.
    #[inline]
    pub fn mean(&self, command: usize, factor: &[f64], inverse: &[f64], of: fn(f64) -> f64) -> f64 {
        let term =
            |own: &Transition| own.flow * of(factor[own.to as usize] * inverse[own.from as usize]);
        let (pairs, odd) = self.transitions[command].as_chunks();
        let sums = pairs.iter().fold([0.0; 2], |[a, b], [x, y]| [a + term(x), b + term(y)]);
        let sum = sums[0] + sums[1] + odd.iter().map(term).sum::<f64>();
        (f64::MIN_POSITIVE + sum) / self.rates[command]
    }

    /// One step of Euler's method, in which the other clusters multiply each command's rate.
    pub fn step(
        &self,
        length: f64,
        others: impl Iterator<Item = f64>,
        factor: &[f64],
        next: &mut Vec<f64>,
    ) {
        next.clear();
        next.extend(factor.iter().zip(&self.totals).map(|(x, total)| x * (1.0 - length * total)));
        let next = &mut next[..];
        for (transitions, others) in self.transitions.iter().zip(others) {
            let scale = length * others;
            for own in transitions {
                next[own.from as usize] += scale * own.rate * factor[own.to as usize];
            }
        }
    }

    /// Completes such a step where each command's own rate is multiplied too, so that states are left at that pace.
    pub fn quicken(
        &self,
        length: f64,
        paces: impl Iterator<Item = f64>,
        factor: &[f64],
        next: &mut [f64],
    ) {
        for (transitions, pace) in self.transitions.iter().zip(paces) {
            for own in transitions {
                next[own.from as usize] -=
                    length * (pace - 1.0) * own.rate * factor[own.from as usize];
            }
        }
    }
}
