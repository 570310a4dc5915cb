//! Runs a block of paths: a lane whose path ends gets the next at once, and every path is finished.

use std::ops::Range;

use super::cells::LambdaCache;
use super::flight::{Alerts, Flight};
use super::glance::moves;
use super::steering::Steering;
use super::timekeeper::{Happening, Timekeeper};
use super::{Block, Job, Observer, PathView, Score, Verdict};
use crate::kernel::{ALL_LANES, Bounds, LANES, Lanes, Mode, Move, Moves, Queue, Row, lanes_of};
use crate::model::{Fault, Problem};

/// The iterations of the kernel between two looks at whether to stop.
const PATIENCE: u64 = 2048;

/// How long a walker goes on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Until {
    /// A lane is idle, as every path has started.
    Vacancy,
    /// The paths of the earlier block have finished.
    EarlierEnd,
    /// Every path has.
    End,
}

pub(crate) struct Walker<'a, O> {
    pub(super) job: Job<'a>,
    pub(super) block: Block<O>,
    /// Its paths that have yet to start.
    pub(super) queue: Queue,
    /// The block that it overlaps, and the lanes that hold the paths of that.
    pub(super) earlier: Option<Block<O>>,
    pub(super) elders: u32,
    pub(super) lanes: Box<Lanes>,
    pub(super) flights: [Flight<'a>; LANES],
    /// What every path starts as.
    pub(super) first: Flight<'a>,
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
    every_jump: bool,
    /// Room for one state and one set of rates.
    pub(super) state: Vec<f64>,
    pub(super) rates: Vec<f64>,
}

impl<'a, O: Observer> Walker<'a, O> {
    /// For the paths at these places.
    pub(crate) fn new(job: Job<'a>, observer: O, places: Range<u64>) -> Self {
        let (problem, grid) = (job.problem, job.grid);
        let mut lanes = Box::new(Lanes::new(&problem.origin, problem.commands(), grid.tilts()));
        lanes.mode = Mode {
            property: problem.property,
            timed: problem.timed(),
            weighted: grid.tilts() > 0,
            mixed: grid.tilts() > 1,
            tabled: grid.axes.iter().any(|axis| axis.source.row(0).is_some()),
            gather: O::GATHERS,
            score: job.gauge.is_some(),
            span: O::SPANS,
            careful: problem.needs_care(job.max_steps),
            sliced: !problem.kept.is_empty(),
            sensing: O::SENSES,
            earning: O::EARNS && !problem.reward_reads_time,
            discrete: problem.definition.discrete,
        };
        lanes.kept.clone_from(&problem.kept);
        let rows = grid.axes.iter().map(|axis| axis.source.row(problem.initial.len()));
        let bounds = |(axis, row): (usize, Option<usize>)| {
            Some(Bounds { axis, row: row?, ..Bounds::default() })
        };
        lanes.bounds = rows.enumerate().filter_map(bounds).collect();
        let distances = (problem.initial.len()..).zip(problem.distances.iter().copied());
        let watched = |row| O::SPANS || lanes.bounds.iter().any(|bounds| bounds.row == row);
        lanes.distances = distances.filter(|&(row, _)| watched(row)).collect();
        let mut first = Flight::first(&job);
        if O::EARNS && first.watch.verdict() == Some(Verdict::Hit) {
            (first.earning, first.away) = (true, !problem.stops(first.now.valuation)[1]);
        }
        let steering = grid
            .guided(problem)
            .map(|(guide, lookup)| Steering::new(problem, guide, lookup, job.level));
        let timekeeper = Timekeeper::new(problem).map(|mut keeper| {
            keeper.logged = if O::TRACES { u32::MAX } else { 0 };
            keeper
        });
        lanes.lean =
            !(O::SEES_STATES || lanes.mode.tabled) && steering.is_none() && timekeeper.is_none();
        let weighs_jumps = lanes.mode.weighted && !problem.definition.thinned().is_empty();
        let every_jump = O::TRACES || weighs_jumps || (O::EARNS && problem.reward_reads_time);
        let simple = !(O::TRACES || O::EARNS)
            && timekeeper.is_none()
            && job.gauge.is_none()
            && problem.windows.stretches.is_empty();
        let first_alerts = first.alerts(&job, every_jump);
        let start =
            Move { stage: first.watch.progress.state, quiet: first_alerts.quiet, hit: None };
        let mut walker = Walker {
            job,
            block: Block::new(observer, &places),
            queue: Queue::new(places),
            earlier: None,
            elders: 0,
            lanes,
            flights: std::array::from_fn(|_| first.clone()),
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
        (0..LANES).for_each(|lane| walker.load_lambdas(lane));
        walker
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
        let mut next_look = self.iteration + PATIENCE;
        while match until {
            Until::Vacancy if O::OVERLAPS => self.lanes.live == ALL_LANES,
            Until::EarlierEnd if O::OVERLAPS => self.elders != 0,
            _ => self.lanes.live != 0,
        } {
            if self.iteration >= next_look {
                if stop() {
                    return Ok(false);
                }
                next_look = self.iteration + PATIENCE;
            }
            let [jumped, others] = self.advance();
            let [mut ended, left] = self.glance(jumped);
            for lane in lanes_of(others | left) {
                if let Some(verdict) = self.attend(lane)? {
                    self.finish(lane, verdict);
                    ended |= 1 << lane;
                }
            }
            if ended != 0 {
                self.refill(ended, number);
            }
        }
        Ok(true)
    }

    /// Runs the kernel. Gives the lanes that need attention for a plain jump, and for anything else.
    #[inline(always)]
    fn advance(&mut self) -> [u32; 2] {
        let mut due = self.due_next();
        if self.next_due <= self.iteration + 1 {
            lanes_of(due).for_each(|lane| self.lanes.quiet[lane] = -1.0);
            let later = lanes_of(self.lanes.live & !due).map(|lane| self.due(lane));
            self.next_due = later.min().unwrap_or(u64::MAX);
        }
        let budget = if due == 0 { (self.next_due - self.iteration - 1).min(PATIENCE) } else { 1 };
        let Problem { definition, constants, .. } = self.job.problem;
        let mut linked = self.steering.as_mut().filter(|_| self.moves.is_some() && !O::GATHERS);
        linked.iter_mut().for_each(|steering| steering.lend_links(&mut self.lanes));
        let done = definition.kernel.advance(self.job.level, constants, &mut self.lanes, budget);
        self.iteration += done;
        // Counted as visits, so that no budget depends on what a memo holds.
        self.block.counts.visits += linked.map_or(0, |own| own.recall(&mut self.lanes));
        self.count(done);
        if self.steering.is_some() {
            // A guide looks one jump ahead.
            due |= self.due_next();
        }
        let signals = self.lanes.signals;
        let others = signals.irregular() | due;
        [signals.attention & !others, signals.attention & others]
    }

    /// Charges each block with its lanes' share of some iterations, and of the visits after them.
    #[inline(always)]
    fn count(&mut self, iterations: u64) {
        let (live, visited) = (self.lanes.live, self.lanes.signals.attention);
        let charge = |block: &mut Block<O>, own: u32| {
            block.counts.steps += iterations * u64::from((live & own).count_ones());
            block.counts.visits += u64::from((visited & own).count_ones());
        };
        charge(&mut self.block, !self.elders);
        if let Some(earlier) = self.earlier.as_mut().filter(|_| O::OVERLAPS) {
            charge(earlier, self.elders);
        }
    }

    /// The block of the path in a lane.
    #[inline(always)]
    fn block_of(&mut self, lane: usize) -> &mut Block<O> {
        let elder = O::OVERLAPS && self.elders >> lane & 1 == 1;
        self.earlier.as_mut().filter(|_| elder).unwrap_or(&mut self.block)
    }

    /// The iteration at which a lane must be seen.
    #[inline(always)]
    fn due(&self, lane: usize) -> u64 {
        self.lanes.roster.born[lane].saturating_add(self.flights[lane % LANES].due)
    }

    /// The lanes that must be seen after the next step.
    #[inline(always)]
    fn due_next(&self) -> u32 {
        let next = self.iteration + 1;
        let lanes = lanes_of(if self.next_due <= next { self.lanes.live } else { 0 });
        lanes.fold(0, |due, lane| due | u32::from(self.due(lane) <= next) << lane)
    }

    /// Brings one lane's path up to date, and gives its verdict if it has ended.
    #[inline(never)]
    fn attend(&mut self, lane: usize) -> Result<Option<Verdict>, Fault> {
        self.attended |= 1 << lane;
        let (signals, among) = (self.lanes.signals, |set: u32| set >> lane & 1 == 1);
        if among(signals.refused) {
            let time = self.flights[lane].watch.origin.absolute(self.lanes.time[lane]);
            return Err(refusal(self.job.problem, &self.lanes, lane, time));
        }
        if among(signals.late) {
            // Holding times have no memory, so the path goes on from the alarm with a new draw.
            self.lanes.time[lane] = self.lanes.alarm[lane];
        }
        let happening = self.keep_time(lane, [signals.stuck, signals.late].map(among))?;
        let moved = matches!(happening, Happening::Command(_) | Happening::Events);
        self.block_of(lane).counts.steps -= u64::from(!moved);
        let (job, lanes, flight) = (&self.job, &mut *self.lanes, &mut self.flights[lane]);
        lanes.roster.born[lane] += u64::from(!moved);
        flight.now.steps = self.iteration - lanes.roster.born[lane];
        if self.moves.is_some() {
            flight.watch.progress.state = lanes.stage[lane] as u32;
        }
        flight.now.time = lanes.time[lane];
        flight.now.valuation = lanes.valuation[lane] as u32;
        if job.gauge.is_some() {
            flight.record(lanes.nearest[lane]);
        }
        (flight.last_command, flight.stuck) = (self.rates.len(), happening == Happening::Forever);
        match happening {
            Happening::Command(command) => {
                flight.last_command = command;
                flight.watch.enter(flight.now);
            }
            Happening::Events => flight.watch.meet(flight.now),
            Happening::Nothing | Happening::Waiting => flight.watch.wake(flight.now),
            Happening::Impossible => return Ok(Some(Verdict::Miss)),
            Happening::Forever => {}
        }
        if O::TRACES && moved {
            if O::SENSES {
                self.block.observer.leave_cell(&PathView { flight, lanes, grid: job.grid, lane });
                lanes.sums.iter_mut().flatten().for_each(|row| row[lane] = 0.0);
            }
            self.block.observer.jump(&PathView { flight, lanes, grid: job.grid, lane });
        }
        let mut verdict = match flight.stuck {
            true => Some(flight.watch.stay_for_ever(flight.now)),
            false => flight.watch.verdict(),
        };
        flight.watch.move_origin(&mut flight.now);
        lanes.time[lane] = flight.now.time;
        if job.gauge.is_some() {
            match verdict {
                None => flight.take_aim(job, || lanes.read_state(lane, &mut self.state)),
                Some(Verdict::Hit) => flight.best = Score::GOAL,
                Some(_) => {}
            }
            verdict = if flight.best <= job.cut { Some(Verdict::Hit) } else { verdict };
        }
        if O::EARNS && verdict == Some(Verdict::Hit) && !self.has_earned_all(lane)? {
            verdict = None;
        }
        if verdict.is_none() && self.flights[lane].now.steps >= self.job.max_steps {
            verdict = Some(Verdict::Undecided);
        }
        if verdict.is_none() {
            if self.steering.is_some() {
                self.steer(lane)
            } else {
                self.follow_cell(lane)
            }
            self.arm(lane, self.flights[lane].alerts(&self.job, self.every_jump));
        }
        Ok(verdict)
    }

    /// Tells the kernel when a path next needs attention.
    #[inline(always)]
    pub(super) fn arm(&mut self, lane: usize, alerts: Alerts) {
        let (lanes, flight) = (&mut *self.lanes, &mut self.flights[lane % LANES]);
        (lanes.quiet[lane], lanes.alarm[lane]) = (alerts.quiet, alerts.time);
        if self.timekeeper.is_some() {
            let next = self.job.problem.next_moment(|variable| lanes.state[variable][lane]);
            lanes.alarm[lane] =
                alerts.time.min(flight.watch.origin.until(next).max(flight.now.time));
        }
        if lanes.mode.score {
            (lanes.nearest[lane], lanes.aims[lane], lanes.cut[lane]) =
                (f64::INFINITY, alerts.aims, alerts.cut);
        }
        (flight.due, lanes.stage[lane]) = (alerts.steps, flight.watch.progress.state.into());
        self.next_due = self.next_due.min(self.due(lane));
    }
}

/// The fault of a lane whose update the kernel refused.
pub(super) fn refusal(problem: &Problem, lanes: &Lanes, lane: usize, time: f64) -> Fault {
    let column = |rows: &[Row]| {
        rows[..problem.initial.len()].iter().map(|row| row[lane]).collect::<Vec<_>>()
    };
    let mut state = column(&lanes.state);
    problem.definition.schedule.inspect(|schedule| state[schedule.now()] = time);
    problem.refusal(lanes.command[lane] as usize, &state, &column(&lanes.refused))
}
