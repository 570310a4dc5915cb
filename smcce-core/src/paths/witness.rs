//! Typical paths among those that satisfy a property.

use std::fmt;
use std::ops::ControlFlow::Continue;
use std::sync::Arc;

use rand::{Rng, RngExt};

use super::Event;
use crate::execute::{Halt, Sampler};
use crate::lanes::{Stream, next_unit};
use crate::model::{Follower, Log, Problem, Schedule, Successors};
use crate::simulate::{Observer, PathView, Verdict};
use crate::tilt::{Grid, Proposal};

/// A path that satisfies the property, up to the moment that decided it.
///
/// Witnesses are drawn in proportion to their weights, so they are typical of how the event
/// happens in the model itself.
#[derive(Clone)]
pub struct Witness {
    problem: Arc<Problem>,
    trail: Trail,
}

#[derive(Clone, Default, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Trail {
    /// The time and the cause of each jump.
    jumps: Vec<(f64, usize)>,
    /// With a schedule, their states too, which the causes alone do not give.
    log: Log,
}

impl Witness {
    /// The initial state, and then every jump.
    pub fn events(&self) -> impl Iterator<Item = Event> + '_ {
        let problem = &*self.problem;
        let opening = &self.problem.opening;
        let mut state = opening.get(0).map_or(&problem.initial[..], |first| first.1).to_vec();
        let mut event = Event::at_start(problem, &state);
        let mut logged = opening.iter().skip(1).chain(self.trail.log.iter());
        let jumps = opening
            .causes
            .iter()
            .skip(1)
            .map(|&cause| (0.0, cause))
            .chain(self.trail.jumps.iter().copied());
        std::iter::once(event.clone()).chain(jumps.map(move |(time, cause)| {
            follow(problem, &mut state, time, cause, logged.next());
            event.state.read(problem, &state);
            event.time = time;
            event.command = Some(problem.definition.lasting_names().causes[cause]);
            event.clone()
        }))
    }

    /// The number of its jumps.
    pub fn steps(&self) -> usize {
        self.trail.jumps.len() + self.problem.opening.causes.len().saturating_sub(1)
    }

    /// Gives the jumps of the embedded chain their times, on which the verdict did not depend.
    fn draw_times(&mut self, random: &mut impl Rng) {
        let problem = &*self.problem;
        let mut successors = Successors::new(problem);
        let mut state = problem.initial.clone();
        let mut now = 0.0;
        let mut logged = self.trail.log.iter();
        for (time, cause) in &mut self.trail.jumps {
            if *cause < problem.commands() && successors.enter(&state).is_ok() {
                let held = -libm::log(1.0 - random.random::<f64>()) / successors.total();
                now += if problem.definition.discrete { 1.0 } else { held };
            }
            *time = now;
            follow(problem, &mut state, now, *cause, logged.next());
        }
    }
}

fn follow(
    problem: &Problem,
    state: &mut [f64],
    time: f64,
    cause: usize,
    logged: Option<(usize, &[f64])>,
) {
    match logged.zip(problem.definition.schedule()) {
        Some(((_, next), schedule)) => {
            state.copy_from_slice(next);
            state[schedule.now()] = time;
        }
        None => _ = problem.fire(state, cause),
    }
}

impl PartialEq for Witness {
    fn eq(&self, other: &Witness) -> bool {
        self.trail == other.trail && self.problem.initial == other.problem.initial
    }
}

impl fmt::Debug for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Witness").field("steps", &self.steps()).finish_non_exhaustive()
    }
}

/// Each hit's number with its log-weight plus Gumbel noise: the largest are a weighted sample.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Lottery {
    stream: Stream,
    tickets: Vec<(f64, u64)>,
}

impl Observer for Lottery {
    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        if verdict == Verdict::Hit {
            let uniform = 2.0 - next_unit(&mut self.stream.path(!path.number()));
            self.tickets.push((path.ln_weight() - libm::log(-libm::log(uniform)), path.number()));
        }
    }
}

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Tracer {
    trails: Vec<Trail>,
    /// The variable that holds the time, if there is a schedule.
    clock: Option<usize>,
}

impl Observer for Tracer {
    const TRACES: bool = true;

    fn jump(&mut self, path: &PathView<'_>) {
        self.trails[path.slot()]
            .jumps
            .extend(self.clock.is_none().then(|| (path.time(), path.last_command())));
    }

    fn happened(&mut self, path: &PathView<'_>, log: &Log) {
        let trail = &mut self.trails[path.slot()];
        for (cause, state) in log.iter() {
            trail.jumps.extend(self.clock.map(|clock| (state[clock], cause)));
            trail.log.see(cause, state);
        }
    }

    fn finish(&mut self, _: &PathView<'_>, _: Verdict) {}
}

/// Draws up to `count` witnesses from this many fresh paths.
pub(crate) fn witnesses(
    sampler: &mut Sampler<'_>,
    problem: &Arc<Problem>,
    proposal: &Proposal,
    count: usize,
    paths: u64,
) -> Result<Vec<Witness>, Halt> {
    let grid = Grid::new(proposal);
    let job = sampler.job(&grid);
    let mut tickets = Vec::new();
    let lottery = |places: std::ops::Range<u64>| Lottery {
        stream: job.stream,
        tickets: Vec::with_capacity(places.count()),
    };
    sampler.run(job, 0..paths, lottery, |block| {
        tickets.extend(block.tickets);
        tickets.sort_by(|a: &(f64, u64), b| b.0.total_cmp(&a.0));
        tickets.truncate(count);
        Continue(())
    })?;
    let mut witnesses = Vec::new();
    let tracer = |places: std::ops::Range<u64>| Tracer {
        trails: vec![Trail::default(); places.count()],
        clock: problem.definition.schedule().map(Schedule::now),
    };
    sampler.run_listed(
        job,
        0..tickets.len() as u64,
        |place| tickets[place as usize].1,
        tracer,
        |block| {
            witnesses.extend(
                block.trails.into_iter().map(|trail| Witness { problem: problem.clone(), trail }),
            );
            Continue(())
        },
    )?;
    if !problem.timed() {
        let mut random = job.stream.generator();
        witnesses.iter_mut().for_each(|witness| witness.draw_times(&mut random));
    }
    Ok(witnesses)
}
