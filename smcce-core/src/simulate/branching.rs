//! Plain paths that can be copied and dropped between steps, for splitting.

use super::importance::Aim;
use super::origin::Origin;
use super::{ImportanceFunction, Job, Monitor, MonitorState, Now, Observer, PathView};
use super::{Simulator, Verdict};
use crate::kernel::{LANES, Row, lanes_of};
use crate::lanes::Words;
use crate::model::{Fault, Problem};

/// The kernel's count of iterations starts here, so that a path may have taken more steps than it.
const FIRST_ITERATION: u64 = 1 << 62;
/// The work of attending to a path, and of moving one into or out of a lane, beyond its variables.
const VISIT_WORK: f64 = 15.0;

/// All that the future of a path depends on.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Checkpoint {
    pub state: Vec<f64>,
    progress: MonitorState,
    since: Vec<f64>,
    origin: Origin,
    now: Now,
}

impl Checkpoint {
    /// A path that begins in this state.
    pub(crate) fn start(problem: &Problem, state: &[f64]) -> Checkpoint {
        let now = Now { valuation: problem.valuation(state), ..Now::default() };
        Checkpoint::of(state.to_vec(), &Monitor::new(problem, now), now)
    }

    /// The same path once it has jumped into a state, with no time spent.
    pub(crate) fn after_jump(&self, problem: &Problem, state: &[f64]) -> Checkpoint {
        let mut monitor = Monitor::resume(problem, self.progress, self.since.clone());
        monitor.origin = self.origin;
        let now =
            Now { valuation: problem.valuation(state), steps: self.now.steps + 1, ..self.now };
        monitor.enter(now);
        Checkpoint::of(state.to_vec(), &monitor, now)
    }

    /// How the path has ended, if it has.
    pub(crate) fn ending(&self, problem: &Problem) -> Option<Ending> {
        let verdict = Monitor::resume(problem, self.progress, Vec::new()).verdict();
        Ending::of(problem, verdict, self.now.valuation)
    }

    fn of(state: Vec<f64>, monitor: &Monitor<'_>, now: Now) -> Checkpoint {
        let Monitor { progress, origin, .. } = *monitor;
        Checkpoint { state, progress, since: monitor.since.clone(), origin, now }
    }
}

/// Why a path is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Ending {
    /// It satisfies the formula, or has met the goal of a quantity.
    Hit,
    /// It cannot satisfy the formula, or has come to the end of a quantity's window.
    Miss,
    /// The step limit cut it off.
    Undecided,
    /// For a quantity: its state lasts for ever.
    Stuck,
}

impl Ending {
    fn of(problem: &Problem, verdict: Option<Verdict>, valuation: u32) -> Option<Ending> {
        match verdict {
            _ if problem.has_reward && problem.meets_goal(valuation) => Some(Ending::Hit),
            Some(Verdict::Hit) if !problem.has_reward => Some(Ending::Hit),
            Some(Verdict::Hit | Verdict::Miss) => Some(Ending::Miss),
            Some(Verdict::Undecided) => Some(Ending::Undecided),
            None => None,
        }
    }
}

/// What takes a path to the next stage of its formula.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Heading {
    /// Closing the distance to these aims.
    Toward(u64),
    /// Lasting, which it has done for this long.
    Lasting(f64),
}

/// The caller looks at the lanes itself.
struct Unobserved;

impl Observer for Unobserved {
    fn finish(&mut self, _: &PathView<'_>, _: Verdict) {}
}

/// Lanes whose paths the caller puts in and takes out.
///
/// For a quantity the problem is a part whose window is one moment. Paths earn all the way to it.
pub(crate) struct Branches<'a> {
    simulator: Simulator<'a, Unobserved>,
    /// How each idle lane's last path ended, and in which state.
    endings: [Option<Ending>; LANES],
    last_states: [Vec<f64>; LANES],
    moves: u64,
}

impl<'a> Branches<'a> {
    /// Idle lanes. The job's grid must be the plain one.
    pub(crate) fn new(job: Job<'a>) -> Branches<'a> {
        let mut simulator = Simulator::new(job, Unobserved, 0..0);
        simulator.lanes.mode.earning = job.problem.has_reward;
        simulator.moves = None;
        simulator.iteration = FIRST_ITERATION;
        // The sparse form only follows the changes to a lane that has once begun in the initial state.
        let (lanes, problem) = (&mut *simulator.lanes, job.problem);
        for lane in 0..LANES {
            lanes.launch(lane, job.stream.path(0));
            lanes.clear(lane, &problem.origin);
        }
        problem.definition.kernel.advance(job.level, &problem.constants, lanes, 0);
        (0..LANES).for_each(|lane| lanes.vacate(lane));
        Branches {
            simulator,
            endings: [None; LANES],
            last_states: std::array::from_fn(|_| job.problem.initial.clone()),
            moves: 0,
        }
    }

    /// The lanes that hold a path, a bit each.
    #[inline]
    pub(crate) fn live(&self) -> u32 {
        self.simulator.lanes.live
    }

    /// Lets a path that has not ended go on in a lane, with this generator.
    pub(crate) fn place(&mut self, lane: usize, from: &Checkpoint, words: Words) {
        let own = &mut self.simulator;
        own.lanes.launch(lane, words);
        own.lanes.write_state(lane, &from.state);
        own.lanes.time[lane] = from.now.time;
        own.lanes.gain[lane] = 0.0;
        own.lanes.valuation[lane] = from.now.valuation.into();
        own.lanes.roster.born[lane] = own.iteration - from.now.steps;
        let path = &mut own.paths[lane];
        path.now = from.now;
        path.stuck = false;
        path.monitor.progress = from.progress;
        path.monitor.origin = from.origin;
        path.monitor.since.clone_from(&from.since);
        if let Some(keeper) = &mut own.timekeeper {
            keeper.remember(&own.lanes, lane);
        }
        own.arm(lane, own.paths[lane].alerts(&own.job, own.every_jump));
        self.endings[lane] = None;
        self.moves += 1;
    }

    /// Drops a path. The lane is left in the initial state, whose rates are safe to evaluate.
    pub(crate) fn vacate(&mut self, lane: usize) {
        let own = &mut self.simulator;
        own.lanes.vacate(lane);
        own.lanes.write_state(lane, &own.job.problem.initial);
    }

    pub(crate) fn checkpoint(&mut self, lane: usize) -> Checkpoint {
        self.moves += 1;
        let state = self.state(lane).to_vec();
        let path = &self.simulator.paths[lane];
        Checkpoint::of(state, &path.monitor, path.now)
    }

    /// Gives every path this many turns, unless it ends. A turn is a jump or an alarm of its own,
    /// so where it is left depends on no other path.
    pub(crate) fn run(&mut self, turns: u64) -> Result<(), Fault> {
        let end = self.simulator.iteration + turns;
        while self.simulator.iteration < end && self.live() != 0 {
            let [jumped, others] = self.simulator.advance(end - self.simulator.iteration);
            for lane in lanes_of(jumped | others) {
                self.attend(lane)?;
            }
        }
        let own = &mut self.simulator;
        for lane in lanes_of(own.lanes.live) {
            own.paths[lane].now.time = own.lanes.time[lane];
            own.paths[lane].now.steps = own.iteration - own.lanes.roster.born[lane];
        }
        Ok(())
    }

    fn attend(&mut self, lane: usize) -> Result<(), Fault> {
        let own = &mut self.simulator;
        let verdict = own.attend(lane)?;
        let (problem, path) = (own.job.problem, &own.paths[lane]);
        self.endings[lane] = match Ending::of(problem, verdict, path.now.valuation) {
            Some(Ending::Miss) if problem.has_reward && path.stuck => Some(Ending::Stuck),
            ending => ending,
        };
        if self.endings[lane].is_some() {
            own.lanes.read_state(lane, &mut self.last_states[lane]);
            self.vacate(lane);
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn ending(&self, lane: usize) -> Option<Ending> {
        self.endings[lane]
    }

    /// That of a lane's path, or the one in which it ended.
    #[inline]
    pub(crate) fn state(&mut self, lane: usize) -> &[f64] {
        if self.endings[lane].is_none() {
            self.simulator.lanes.read_state(lane, &mut self.last_states[lane]);
        }
        &self.last_states[lane]
    }

    /// A row for each variable.
    #[inline]
    pub(crate) fn rows(&self) -> &[Row] {
        self.simulator.lanes.state_rows()
    }

    /// The time since a path began, or its steps where time is not drawn.
    #[inline]
    pub(crate) fn clock(&self, lane: usize) -> f64 {
        self.simulator.paths[lane].clock(self.simulator.lanes.mode.timed)
    }

    /// What a path has earned since this was last asked.
    #[inline]
    pub(crate) fn take_gain(&mut self, lane: usize) -> Result<f64, Fault> {
        let gain = std::mem::take(&mut self.simulator.lanes.gain[lane]);
        let problem = self.simulator.job.problem;
        match gain.is_finite() {
            true => Ok(gain),
            false => Err(problem.bad_reward(self.state(lane), gain, "so far is")),
        }
    }

    /// The stage of its formula that a path is in, where less is nearer, and what ends that stage.
    #[inline]
    pub(crate) fn heading(&self, lane: usize, importance: &ImportanceFunction) -> (u32, Heading) {
        let (problem, path) = (self.simulator.job.problem, &self.simulator.paths[lane]);
        let (stage, aim) = importance.aim(problem, &path.monitor);
        let heading = match aim {
            Aim::Reach(aims) => Heading::Toward(aims),
            Aim::Endure(clock, since) => match importance.aims(problem, &path.monitor) {
                0 => Heading::Lasting(path.now.on(clock) - since),
                at_the_deadline => Heading::Toward(at_the_deadline),
            },
        };
        (stage, heading)
    }

    /// The jumps of all the paths so far.
    pub(crate) fn steps(&self) -> u64 {
        self.simulator.blocks.latest.counts.steps
    }

    /// All the work so far. An idle lane costs as much as a live one.
    pub(crate) fn work(&self) -> f64 {
        let own = &self.simulator;
        let problem = own.job.problem;
        let turns = (own.iteration - FIRST_ITERATION) as f64 * LANES as f64;
        turns * problem.definition.kernel.step_cost
            + own.blocks.latest.counts.visits as f64 * VISIT_WORK
            + self.moves as f64 * (VISIT_WORK + 0.5 * problem.initial.len() as f64)
    }
}
