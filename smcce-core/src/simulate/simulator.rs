//! Runs a block of paths: a lane whose path ends gets the next at once, and every path is finished.

use std::ops::Range;

use super::fast_path::moves;
use super::lambdas::LambdaCache;
use super::path_state::{Alerts, PathState};
use super::steering::Steering;
use super::timekeeper::Timekeeper;
use super::underway::Underway;
use super::{Job, Observer, Verdict};
use crate::kernel::{
    ALL_LANES, Bounds, LANES, Lanes, Mode, Move, Moves, POLL_INTERVAL, Queue, lanes_of,
};
use crate::lanes::{Twin, Vector, VectorLevel, at_level};
use crate::model::{Fault, Payoff, Problem};

/// How long a simulator goes on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Until {
    /// A lane is idle, as every path has started.
    Vacancy,
    /// The paths of the earlier block have finished.
    EarlierEnd,
    /// Every path has.
    End,
}

pub(crate) struct Simulator<'a, O> {
    pub(super) job: Job<'a>,
    pub(super) blocks: Underway<O>,
    /// The paths that have yet to start.
    pub(super) queue: Queue,
    pub(super) lanes: Box<Lanes>,
    pub(super) paths: [PathState<'a>; LANES],
    /// What every path starts as.
    pub(super) first: PathState<'a>,
    pub(super) first_alerts: Alerts,
    /// The lanes whose flights differ from `first` in more than their automaton and their cell.
    pub(super) attended: u32,
    pub(super) iteration: u64,
    /// No live lane is due before this iteration.
    pub(super) next_due: u64,
    /// Present if a jump that is not due can only move the automaton.
    pub(super) moves: Option<Moves>,
    pub(super) cache: LambdaCache,
    /// Room for the lambdas that a change of cell touches.
    pub(super) crossed: Vec<u32>,
    pub(super) steering: Option<Steering<'a>>,
    pub(super) timekeeper: Option<Timekeeper>,
    /// Whether every jump needs a visit.
    pub(super) every_jump: bool,
    /// Room for one state and one set of rates.
    pub(super) state: Vec<f64>,
    pub(super) rates: Vec<f64>,
}

impl<'a, O: Observer> Simulator<'a, O> {
    /// For the paths at these places.
    pub(crate) fn new(job: Job<'a>, observer: O, places: Range<u64>) -> Self {
        let problem = job.problem;
        let grid = job.grid;
        let kept = problem.kept_in_the_kernel();
        let mode = Mode {
            property: problem.property,
            timed: problem.timed(),
            weighted: grid.weighted,
            tabled: grid.axes.iter().any(|axis| axis.source.row(0).is_some()),
            gather: O::GATHERS,
            score: job.importance.is_some(),
            span: O::SPANS,
            careful: problem.needs_care(job.max_steps),
            sliced: !kept.is_empty(),
            sensing: O::SENSES,
            earning: O::EARNS && !problem.reward_reads_time,
            discrete: problem.definition.discrete,
            timers: false,
        };
        let mut lanes = Box::new(Lanes::new(&problem.origin, problem.commands(), mode));
        lanes.kept = kept;
        let rows = grid.axes.iter().map(|axis| axis.source.row(problem.initial.len()));
        let bounds = |(axis, row): (usize, Option<usize>)| {
            Some(Bounds { axis, row: row?, ..Bounds::default() })
        };
        lanes.bounds = rows.enumerate().filter_map(bounds).collect();
        let distances = (problem.initial.len()..).zip(problem.distances.iter().copied());
        let watched = |row| O::SPANS || lanes.bounds.iter().any(|bounds| bounds.row == row);
        lanes.distances = distances.filter(|&(row, _)| watched(row)).collect();
        let mut first = PathState::first(&job);
        let goes_on = O::EARNS && problem.payoff != Payoff::Instant;
        if goes_on && first.monitor.verdict() == Some(Verdict::Hit) {
            first.earning = true;
            first.away = !problem.regenerates(first.now.valuation);
        }
        let steering =
            grid.guided(problem).map(|(guide, lookup)| Steering::new::<O>(&job, guide, lookup));
        let timekeeper = Timekeeper::new(problem).map(|mut keeper| {
            keeper.logged = if O::TRACES { u32::MAX } else { 0 };
            keeper
        });
        lanes.lean =
            !(O::SEES_STATES || lanes.mode.tabled) && steering.is_none() && timekeeper.is_none();
        lanes.anonymous = !(O::SEES_COMMANDS || lanes.mode.weighted) && timekeeper.is_none();
        let weighs_jumps = lanes.mode.weighted && !problem.definition.thinned().is_empty();
        let weighs_timers = (lanes.mode.weighted || O::GATHERS) && problem.has_delays();
        let every_jump =
            O::TRACES || weighs_jumps || weighs_timers || (O::EARNS && problem.reward_reads_time);
        let Mode { weighted, tabled, gather, score, span, .. } = lanes.mode;
        if let Some(keeper) = &timekeeper
            && !(every_jump || weighted || tabled || gather || score || span)
        {
            keeper.offer_timers(problem, &mut lanes);
        }
        let simple = !(O::TRACES || O::EARNS)
            && timekeeper.is_none()
            && job.importance.is_none()
            && problem.windows.stretches.is_empty();
        let first_alerts = first.alerts(&job, every_jump);
        let start =
            Move { stage: first.monitor.progress.state, quiet: first_alerts.quiet, hit: None };
        let mut simulator = Simulator {
            job,
            blocks: Underway::new(observer, &places),
            queue: Queue::new(places),
            lanes,
            paths: std::array::from_fn(|_| first.clone()),
            first_alerts,
            timekeeper,
            every_jump,
            first,
            attended: u32::MAX,
            iteration: 0,
            next_due: u64::MAX,
            moves: simple.then(|| moves(problem, start)).flatten(),
            cache: LambdaCache::new(grid),
            crossed: Vec::new(),
            steering,
            state: problem.initial.clone(),
            rates: vec![0.0; problem.commands()],
        };
        (0..LANES).for_each(|lane| simulator.load_lambdas(lane));
        simulator
    }

    /// Keeps even the variables that nothing reads, so that a fault shows its whole state.
    pub(crate) fn keep_whole_states(&mut self) {
        self.lanes.lean = false;
    }

    /// Runs paths, where `number` gives that of each place. False if `stop` cut them short.
    pub(crate) fn run(
        &mut self,
        until: Until,
        number: &impl Fn(u64) -> u64,
        stop: &dyn Fn() -> bool,
    ) -> Result<bool, Fault> {
        self.start(number);
        at_level!(self.job.level, |token: _V, W| self.run_at::<W>(token, until, number, stop))
    }

    #[inline(always)]
    fn run_at<W: Vector>(
        &mut self,
        token: W::Token,
        until: Until,
        number: &impl Fn(u64) -> u64,
        stop: &dyn Fn() -> bool,
    ) -> Result<bool, Fault> {
        let mut next_look = self.iteration + POLL_INTERVAL;
        while match until {
            Until::Vacancy if O::OVERLAPS => self.lanes.live == ALL_LANES,
            Until::EarlierEnd if O::OVERLAPS => self.blocks.elders != 0,
            _ => self.lanes.live != 0,
        } {
            if self.iteration >= next_look {
                if stop() {
                    return Ok(false);
                }
                next_look = self.iteration + POLL_INTERVAL;
            }
            let [jumped, others] = self.advance(POLL_INTERVAL);
            let [mut ended, left] = self.fast_path::<W>(token, jumped);
            for lane in lanes_of(others | left) {
                if let Some(verdict) = self.attend(lane)? {
                    self.finish(lane, verdict);
                    ended |= 1 << lane;
                }
            }
            if ended != 0 {
                self.refill::<W>(token, ended, number);
            }
        }
        Ok(true)
    }

    /// Runs the kernel for at most some iterations. Gives the lanes that need attention for a plain
    /// jump, and for anything else.
    #[inline(always)]
    pub(super) fn advance(&mut self, most: u64) -> [u32; 2] {
        let mut due = self.due_next();
        if self.next_due <= self.iteration + 1 {
            lanes_of(due).for_each(|lane| self.lanes.quiet[lane] = -1.0);
            let later = lanes_of(self.lanes.live & !due).map(|lane| self.due(lane));
            self.next_due = later.min().unwrap_or(u64::MAX);
        }
        let budget = if due == 0 { (self.next_due - self.iteration - 1).min(most) } else { 1 };
        let Problem { definition, constants, .. } = self.job.problem;
        let mut linked = self.steering.as_mut().filter(|_| self.moves.is_some() && !O::GATHERS);
        linked
            .iter_mut()
            .for_each(|steering| steering.lend_links(&mut self.lanes, self.blocks.elders));
        let done = definition.kernel.advance(self.job.level, constants, &mut self.lanes, budget);
        self.iteration += done;
        let followed = linked.map(|own| own.recall(&mut self.lanes)).unwrap_or_default();
        self.blocks.charge(done, self.lanes.live, self.lanes.signals.attention, followed);
        if self.steering.is_some() {
            // A guide looks one jump ahead.
            due |= self.due_next();
        }
        let signals = self.lanes.signals;
        let others = signals.irregular() | due;
        [signals.attention & !others, signals.attention & others]
    }

    /// The iteration at which a lane must be seen.
    #[inline(always)]
    pub(super) fn due(&self, lane: usize) -> u64 {
        self.lanes.roster.born[lane].saturating_add(self.paths[lane % LANES].due)
    }

    /// The lanes that must be seen after the next step.
    #[inline(always)]
    fn due_next(&self) -> u32 {
        let next = self.iteration + 1;
        let lanes = lanes_of(if self.next_due <= next { self.lanes.live } else { 0 });
        lanes.fold(0, |due, lane| due | u32::from(self.due(lane) <= next) << lane)
    }
}
