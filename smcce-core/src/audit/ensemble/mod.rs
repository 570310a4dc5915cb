//! A weighted ensemble (Huber and Kim, 1996), stepped as in the filter of Fearnhead and Clifford (2003).
//!
//! Each state of the ensemble takes *every* enabled command, with its true probability. The results
//! are sorted into bins and each bin is thinned by resampling, which keeps the estimate unbiased.
//! So it sees a step of 1e-10 at once, and goes away from the goal as readily as toward it.

mod branching;
mod race;

use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use super::bins::Bins;
use super::luck::{Luck, Replay};
use super::moves::Move;
use crate::lanes::Stream;
use crate::model::{Problem, Successors, Timers};
use crate::numeric::Wide;
use crate::simulate::{ImportanceFunction, Monitor, Now};
use crate::tilt::Keys;

/// The work of a branch, and of a state besides its rates.
pub(super) const BRANCH_WORK: f64 = 35.0;
pub(super) const PARTICLE_WORK: f64 = 30.0;
/// That of one timer in finding when the next jump comes.
pub(super) const RACE_WORK: f64 = 30.0;
/// The times that bins of weight and of time are doubled, before those of the place are.
const LEVELS: u32 = 4;

/// What is known of a state besides its variables.
#[derive(Clone)]
struct Particle<'a> {
    key: u64,
    monitor: Monitor<'a>,
    now: Now,
    /// Their random delays are never drawn, since each jump is taken by its hazard.
    timers: Timers,
    weight: Wide,
}

/// The states after some jumps. The next but one takes its memory over.
#[derive(Default)]
struct Generation<'a> {
    particles: Vec<Particle<'a>>,
    /// The variables of each in turn.
    states: Vec<f64>,
}

struct Branch {
    parent: usize,
    what: Move,
    luck: Luck,
    key: u64,
    now: Now,
    /// It leaves the monitor as it is, and may yet turn out to have a fault.
    quiet: bool,
}

pub(super) struct Ensemble<'a> {
    problem: &'a Problem,
    keys: &'a Keys,
    importance: &'a ImportanceFunction,
    first_key: u64,
    random: Xoshiro256PlusPlus,
    current: Generation<'a>,
    spare: Generation<'a>,
    branches: Vec<Branch>,
    bins: Bins,
    kept: Vec<(u32, Wide)>,
    /// By key and aims: the valuation and the distance.
    looks: FxHashMap<(u64, u64), (u32, f64)>,
    /// The latest aims, and the bins of their distance that a unit of it spans.
    fineness: Option<(u64, f64)>,
    /// Weights are in units of the expected probability.
    pub hits: Vec<f64>,
    coarseness: u32,
    pub work: f64,
}

/// Room for the rates of a state, and for one that it leads to.
struct Room<'a> {
    successors: Successors<'a>,
    next: Vec<f64>,
    monitor: Monitor<'a>,
    timers: Timers,
}

impl<'a> Ensemble<'a> {
    pub fn new(
        problem: &'a Problem,
        keys: &'a Keys,
        importance: &'a ImportanceFunction,
        stream: Stream,
        run: u64,
        ln_unit: f64,
    ) -> Self {
        let (state, random) =
            (problem.origin[..problem.initial.len()].to_vec(), stream.generator_of(run));
        let now = Now { valuation: problem.valuation(&state), ..Now::default() };
        let (key, monitor) = (keys.key(problem, 0, &state), Monitor::new(problem, now));
        let particles = vec![Particle {
            key,
            monitor,
            now,
            timers: Timers::new(problem),
            weight: Wide::exp(-ln_unit),
        }];
        let hits = vec![0.0; problem.commands() + 1];
        Ensemble {
            problem,
            keys,
            importance,
            first_key: key,
            random,
            current: Generation { particles, states: state },
            spare: Generation::default(),
            branches: Vec::new(),
            bins: Bins::default(),
            kept: Vec::new(),
            fineness: None,
            looks: FxHashMap::default(),
            hits,
            coarseness: 0,
            work: 0.0,
        }
    }

    pub fn is_over(&self) -> bool {
        self.current.particles.is_empty()
    }

    /// Takes one jump, and keeps about `size` states.
    pub fn generation(&mut self, size: f64) {
        let (problem, parents) = (self.problem, std::mem::take(&mut self.current));
        let Some(first) = parents.particles.first() else { return };
        let (variables, monitor) = (problem.initial.len(), first.monitor.clone());
        let mut room = Room {
            successors: Successors::new(problem),
            next: vec![0.0; variables],
            monitor,
            timers: first.timers.clone(),
        };
        let state = |parent: usize| &parents.states[parent * variables..][..variables];
        for (parent, particle) in parents.particles.iter().enumerate() {
            self.branch(
                parent,
                particle,
                state(parent),
                &mut room,
                size / parents.particles.len() as f64,
            );
        }
        let timers = problem.delays().len() as f64;
        self.work += (BRANCH_WORK + timers) * self.branches.len() as f64
            + RACE_WORK * timers * parents.particles.len() as f64
            + (PARTICLE_WORK + problem.scalar_cost()) * parents.particles.len() as f64;
        let bins = self.bins.len() as f64;
        // The next generation's bins are coarser if these were too many, and finer if few.
        self.coarseness = (self.coarseness + u32::from(bins > size / 2.0))
            .saturating_sub((bins < size / 8.0).into())
            .min(5 * LEVELS);
        self.bins.thin((size / bins).max(1.0), &mut self.random, &mut self.kept);

        let mut children = std::mem::take(&mut self.spare);
        children.particles.resize_with(self.kept.len(), || first.clone());
        children.states.resize(self.kept.len() * variables, 0.0);
        let mut born = 0;
        for &(branch, weight) in &self.kept {
            let Branch { parent, what, luck, key, now, quiet } = self.branches[branch as usize];
            let child = &mut children.particles[born];
            let own = &mut children.states[born * variables..][..variables];
            own.copy_from_slice(state(parent));
            child.monitor.restart(&parents.particles[parent].monitor);
            (child.key, child.now, child.weight) = (key, now, weight);
            child.timers.clone_from(&parents.particles[parent].timers);
            let moved = what.apply(
                problem,
                own,
                &mut child.timers,
                (&child.monitor, &mut { now }),
                &mut Replay::new(luck, 0),
            );
            if !quiet {
                what.tell(&mut child.monitor, now, moved == Some(true));
                child.monitor.move_origin(&mut child.now);
            }
            born += usize::from(moved.is_some());
        }
        children.particles.truncate(born);
        self.branches.clear();
        (self.current, self.spare) = (children, parents);
    }
}
