//! The way in to the solvers that give bounds.

use super::chain::{Chain, UNKNOWN};
use super::context::{Context, Method};
use super::interval::Bounds;
use super::leaks::Leaks;
use super::probability::Reachability;
use super::request::{Objective, Request, Solution};
use super::wide::Wide;
use super::{embedded, horizon, unbounded};
use crate::work::{Budget, Stopped, WorkMeter};

/// There is no result if the budget runs out. A chain whose start is not expanded needs none.
pub(crate) fn solve(
    chain: &Chain,
    request: &Request<'_>,
    meter: &mut dyn WorkMeter,
    budget: Budget,
) -> Result<Option<Solution>, Stopped> {
    solve_by(&[], chain, request, meter, budget)
}

/// What the question alone shows, for a chain whose start is not expanded.
pub(crate) fn before_exploring(
    chain: &Chain,
    objective: Objective,
    reward_range: [f64; 2],
) -> Solution {
    /// It takes too little work to count.
    struct Free;

    impl WorkMeter for Free {
        fn spent(&self) -> f64 {
            0.0
        }

        fn spend(&mut self, _: f64) -> Result<(), Stopped> {
            Ok(())
        }
    }

    let closed_class = &|_: &[u32]| UNKNOWN;
    let request = Request {
        objective,
        reward_range,
        tolerance: 0.0,
        ln_loss: 0.0,
        ln_guess: &[],
        ends_when_idle: false,
        closed_class,
    };
    let solution = solve(chain, &request, &mut Free, Budget::new(&Free, f64::INFINITY));
    let nothing = || Leaks::default().solution(chain, Bounds::unknown(), Wide::NAN, false);
    solution.ok().flatten().unwrap_or_else(nothing)
}

/// The same as [`solve`], with these methods wherever they apply.
pub(super) fn solve_by(
    methods: &[Method],
    chain: &Chain,
    request: &Request<'_>,
    meter: &mut dyn WorkMeter,
    budget: Budget,
) -> Result<Option<Solution>, Stopped> {
    let mut context = Context::new(chain, meter, budget, request.tolerance, request.ln_loss);
    context.forced = methods;
    context.ln_guess = request.ln_guess;
    solve_within(chain, request, &mut context)
}

/// The same as a part of another solution.
pub(super) fn solve_within(
    chain: &Chain,
    request: &Request<'_>,
    context: &mut Context<'_>,
) -> Result<Option<Solution>, Stopped> {
    match request.objective {
        objective if embedded::is_needed(chain, objective) => {
            embedded::solve(chain, request, context)
        }
        Objective::Probability => Reachability::new(chain, request, context)?.solve(context),
        Objective::Mean | Objective::Total => horizon::solve(chain, request, context),
        Objective::Until => unbounded::until(chain, request, context),
        Objective::LongRun => unbounded::long_run(chain, request, context),
    }
}

/// The probabilities if the first phase ended at each of these deadlines, which increase and are
/// within its own. On a clock of jumps, a deadline counts the exit.
pub(crate) fn solve_shortened(
    chain: &Chain,
    request: &Request<'_>,
    meter: &mut dyn WorkMeter,
    deadlines: &[f64],
) -> Result<Vec<Solution>, Stopped> {
    let budget = Budget::new(meter, f64::INFINITY);
    let mut context = Context::new(chain, meter, budget, request.tolerance, request.ln_loss);
    Reachability::new(chain, request, &mut context)?.solve_shortened(&mut context, deadlines)
}
