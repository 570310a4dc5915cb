//! Many paths, looked at on a grid of times, for whatever collects their states.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use super::Events;
use crate::execute::{Executor, Halt, Meter, Summary};
use crate::kernel::LANES;
use crate::model::{Error, Problem};
use crate::simulate::{Pause, Trajectories};

/// Sees every path once at each time of a grid.
pub(super) trait Collector: Summary {
    fn see(&mut self, path: u64, time: usize, values: &[f64]);
    /// A formula has ended a path at this time.
    fn stopped(&mut self, _path: u64, _time: f64) {}
    fn merge(&mut self, other: Self) -> Result<(), Error>;
}

/// How a block runs its paths.
pub(super) enum Runner {
    Together(Box<Trajectories>),
    /// A property has to watch each jump.
    OneByOne(Box<Events>),
}

pub(super) struct Many<'a> {
    pub problem: &'a Problem,
    pub executor: &'a Executor<'a>,
    pub runner: &'a (dyn Fn() -> Result<Runner, Error> + Sync),
    pub times: &'a [f64],
    pub meter: Meter,
}

impl Many<'_> {
    /// `empty` gives the collector for some paths. Also gives the paths, which an interrupt may have left fewer than asked, and their steps.
    pub fn collect<C: Collector>(
        self,
        paths: u64,
        empty: impl Fn(Range<u64>) -> C + Sync,
    ) -> Result<(C, [u64; 2]), Error> {
        let Many { problem, executor, runner, times, mut meter } = self;
        meter.plan(0, paths as f64);
        let size = (paths / 32).clamp(1, 256).next_multiple_of(LANES as u64);
        let mut all = empty(0..0);
        let mut totals = [0; 2];
        let mut failure = None;
        let outcome = executor.fold(
            paths.div_ceil(size),
            |block, give_up| {
                let numbers = block * size..paths.min((block + 1).saturating_mul(size));
                let count = numbers.end - numbers.start;
                let mut collector = empty(numbers.clone());
                let steps = runner().and_then(|runner| match runner {
                    Runner::Together(trajectories) => {
                        together(problem, *trajectories, numbers, times, &mut collector, give_up)
                    }
                    Runner::OneByOne(events) => {
                        one_by_one(*events, numbers, times, &mut collector, give_up)
                    }
                });
                match steps {
                    Ok(Some(steps)) => Ok(Ok((collector, count, steps))),
                    Err(Error::StepLimit { max_steps, time }) => Ok(Err((max_steps, time))),
                    Err(Error::Fault(fault)) => Err(fault.into()),
                    Ok(None) | Err(_) => Err(Halt::Stopped),
                }
            },
            |block| {
                failure = match block {
                    Ok((collector, paths, steps)) => {
                        totals = [totals[0] + paths, totals[1] + steps];
                        meter.add(paths, steps);
                        all.merge(collector).err()
                    }
                    Err((max_steps, time)) => Some(Error::StepLimit { max_steps, time }),
                };
                if failure.is_some() { Break(()) } else { Continue(()) }
            },
        );
        match (outcome, failure) {
            (Err(Halt::Fault(fault)), _) => Err(Error::Fault(*fault)),
            (_, Some(error)) => Err(error),
            _ => Ok((all, totals)),
        }
    }
}

/// Gives the steps, unless the block gave up.
fn together(
    problem: &Problem,
    mut trajectories: Trajectories,
    mut numbers: Range<u64>,
    times: &[f64],
    collector: &mut impl Collector,
    give_up: &dyn Fn() -> bool,
) -> Result<Option<u64>, Error> {
    let mut values = Vec::new();
    let mut steps = 0;
    let mut next = [0; LANES];
    let mut pauses = [None; LANES];
    let mut running: [Option<u64>; LANES] = std::array::from_fn(|_| numbers.next());
    for (lane, &number) in running.iter().enumerate() {
        trajectories.start(problem, lane, number);
        trajectories.aim(problem, lane, times[0], false);
    }
    let mut passes = 0_u64;
    while !trajectories.is_idle() {
        passes += 1;
        if passes.is_multiple_of(8) && give_up() {
            return Ok(None);
        }
        trajectories.advance(problem, &mut pauses)?;
        for (lane, pause) in pauses.iter().enumerate().filter(|(_, pause)| pause.is_some()) {
            let end = if *pause == Some(Pause::Absorbed) { times.len() } else { next[lane] + 1 };
            for (index, &time) in times.iter().enumerate().take(end).skip(next[lane]) {
                problem.outputs(trajectories.state(lane, time), &mut values);
                collector.see(running[lane].unwrap_or(0), index, &values);
            }
            next[lane] = end % times.len();
            if end == times.len() {
                steps += trajectories.steps(lane);
                running[lane] = numbers.next();
                trajectories.start(problem, lane, running[lane]);
            }
            trajectories.aim(problem, lane, times[next[lane]], false);
        }
    }
    Ok(Some(steps))
}

/// The same for paths that a property ends. Each keeps the state that it ended in.
fn one_by_one(
    mut events: Events,
    numbers: Range<u64>,
    times: &[f64],
    collector: &mut impl Collector,
    give_up: &dyn Fn() -> bool,
) -> Result<Option<u64>, Error> {
    let mut steps = 0;
    for number in numbers {
        events.restart(number);
        for (index, &time) in times.iter().enumerate() {
            events.run_until(time, give_up)?;
            if events.interrupted() {
                return Ok(None);
            }
            collector.see(number, index, events.values());
        }
        events.stopping_time().into_iter().for_each(|time| collector.stopped(number, time));
        steps += events.steps();
    }
    Ok(Some(steps))
}
