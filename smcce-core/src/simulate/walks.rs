//! Short walks that ignore the rates, to learn how fast each command is when it is enabled.

use rand::{Rng, RngExt};

use super::ImportanceFunction;
use super::monitor::{Monitor, Now};
use crate::lanes::Stream;
use crate::model::{Enabled, Problem, Successors};

const WALKS: usize = 24;
const STEPS: u64 = 150;
/// Leaving commands out pays once all of them together are this many times as fast as the rest.
const BYSTANDING: f64 = 10.0;

/// The geometric mean of each command's positive rates; none for one that was never enabled.
pub(crate) fn typical_rates(problem: &Problem, random: &mut impl Rng) -> Vec<Option<f64>> {
    let mut successors = Successors::unsliced(problem);
    let (mut ln_sums, mut counts) = (vec![0.0; problem.commands()], vec![0.0; problem.commands()]);
    for _ in 0..WALKS {
        let mut state = problem.initial.clone();
        let mut monitor =
            Monitor::new(problem, Now { valuation: problem.valuation(&state), ..Now::default() });
        for steps in 1..=STEPS {
            if successors.enter(&state).is_err() {
                break;
            }
            for &Enabled { command, rate } in successors.enabled() {
                ln_sums[command] += libm::log(rate);
                counts[command] += 1.0;
            }
            let command = successors.choose(|_| 1.0, random.random());
            let Some(next) = command.and_then(|command| successors.after(command)) else { break };
            state.copy_from_slice(next);
            monitor.enter(Now { valuation: problem.valuation(&state), time: 0.0, steps });
            if monitor.verdict().is_some() {
                break;
            }
        }
    }
    let mean = |(ln_sum, count): (f64, f64)| (count > 0.0).then(|| libm::exp(ln_sum / count));
    ln_sums.into_iter().zip(counts).map(mean).collect()
}

/// What [`Problem::kept`] is to be: commands that cannot affect the property are left out if they
/// would take most of the steps. Otherwise paths keep them, so that witnesses are whole.
pub(crate) fn without_bystanders(problem: &Problem) -> Vec<f64> {
    let relevant = &problem.relevance.commands;
    if relevant.len() == problem.commands() {
        return Vec::new();
    }
    let rates = typical_rates(problem, &mut Stream::new(0, 0).generator());
    let needed: f64 = relevant.iter().filter_map(|&command| rates[command]).sum();
    if rates.iter().flatten().sum::<f64>() > BYSTANDING * needed {
        problem.relevance.kept()
    } else {
        Vec::new()
    }
}

/// The commands that would change an atom if they alone were fired again and again from the start.
/// Each is a way to a goal, for all that the structure of the model shows.
pub(crate) fn decisive_commands(problem: &Problem) -> Vec<usize> {
    let (importance, valuation) =
        (ImportanceFunction::new(problem), problem.valuation(&problem.initial));
    let aims =
        importance.aims(problem, &Monitor::new(problem, Now { valuation, ..Now::default() }));
    let gap = problem.distance(&problem.initial, aims);
    let decides = |&command: &usize| {
        let (mut state, mut least) = (problem.initial.clone(), gap);
        let writes = &problem.definition.commands[command].writes;
        for repeats in std::iter::successors(Some(1.0), |n: &f64| Some((n * 1.1).ceil())).take(150)
        {
            for &(variable, by) in writes {
                let [low, high] = problem.range(variable);
                state[variable] =
                    (problem.initial[variable] + repeats * by.unwrap_or(0.0)).clamp(low, high);
            }
            least = least.min(problem.distance(&state, aims));
        }
        gap > 0.0 && least <= 0.0
    };
    let factors = problem.definition.factors.iter();
    let off: Vec<usize> =
        factors.filter(|own| problem.constants[own.1] == 0.0).map(|own| own.0).collect();
    (0..problem.commands())
        .filter(|&command| problem.relevance.watched[command] && !off.contains(&command))
        .filter(decides)
        .collect()
}
