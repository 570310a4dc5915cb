//! Runs a block of paths: a lane whose path ends gets the next at once, and every path is finished.

use super::cells::LambdaCache;
use super::flight::{Alerts, Flight};
use super::steering::Steering;
use super::timekeeper::{Happening, Timekeeper};
use super::watch::{Moves, Now};
use super::{Job, Observer, PathView, Score, Verdict};
use crate::kernel::{Bounds, LANES, Lanes, Mode, Row, lanes_of};
use crate::lanes::next_unit;
use crate::model::{Fault, Problem};

/// The iterations of the kernel between two looks at whether to stop.
const PATIENCE: u64 = 2048;

pub(crate) struct Walker<'a, O> {
    pub(super) job: Job<'a>,
    pub observer: O,
    /// The jumps of all finished paths.
    pub steps: u64,
    /// The times that a path needed attention.
    pub visits: u64,
    pub(super) lanes: Box<Lanes>,
    pub(super) flights: [Flight<'a>; LANES],
    /// What every path starts as.
    pub(super) first: Flight<'a>,
    first_alerts: Alerts,
    started: usize,
    iteration: u64,
    /// No live lane is due before this iteration.
    next_due: u64,
    /// Present if a jump that is not due can only move the automaton.
    moves: Option<Moves>,
    pub(super) cache: LambdaCache,
    pub(super) steering: Option<Steering<'a>>,
    pub(super) timekeeper: Option<Timekeeper>,
    /// Whether every jump needs a visit.
    every_jump: bool,
    /// Room for one state and one set of rates.
    pub(super) state: Vec<f64>,
    pub(super) rates: Vec<f64>,
}

impl<'a, O: Observer> Walker<'a, O> {
    pub(crate) fn new(job: Job<'a>, observer: O) -> Self {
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
        let steering =
            grid.guided(problem).map(|(guide, lookup)| Steering::new(problem, guide, lookup));
        let timekeeper = Timekeeper::new(problem).map(|mut keeper| {
            keeper.logged = if O::TRACES { u32::MAX } else { 0 };
            keeper
        });
        let weighs_jumps = lanes.mode.weighted && !problem.definition.thinned().is_empty();
        let every_jump = O::TRACES || weighs_jumps || (O::EARNS && problem.reward_reads_time);
        let simple = !(O::TRACES || O::EARNS)
            && timekeeper.is_none()
            && job.gauge.is_none()
            && problem.windows.stretches.is_empty();
        let mut walker = Walker {
            job,
            observer,
            steps: 0,
            visits: 0,
            lanes,
            flights: std::array::from_fn(|_| first.clone()),
            first_alerts: first.alerts(&job, every_jump),
            timekeeper,
            every_jump,
            first,
            started: 0,
            iteration: 0,
            next_due: u64::MAX,
            moves: simple.then(|| Moves::new(problem)).flatten(),
            cache: LambdaCache::new(grid),
            steering,
            state: problem.initial.clone(),
            rates: vec![0.0; problem.commands()],
        };
        (0..LANES).for_each(|lane| walker.load_lambdas(lane));
        walker
    }

    /// Runs the paths with these numbers. False if `stop` cut them short.
    pub(crate) fn run(
        &mut self,
        mut paths: impl Iterator<Item = u64>,
        stop: &dyn Fn() -> bool,
    ) -> Result<bool, Fault> {
        self.refill((1 << LANES) - 1, &mut paths);
        let mut next_look = self.iteration + PATIENCE;
        while self.lanes.live != 0 {
            if self.iteration >= next_look {
                if stop() {
                    return Ok(false);
                }
                next_look = self.iteration + PATIENCE;
            }
            let mut ended = 0;
            for lane in lanes_of(self.advance()) {
                self.visits += 1;
                if let Some(verdict) = self.visit(lane)? {
                    self.finish(lane, verdict);
                    ended |= 1 << lane;
                }
            }
            if ended != 0 {
                self.refill(ended, &mut paths);
            }
        }
        if O::SPANS {
            for (variable, [least, most]) in self.lanes.spans.iter().enumerate() {
                let least = least.values().iter().copied().fold(f64::INFINITY, f64::min);
                let most = most.values().iter().copied().fold(f64::NEG_INFINITY, f64::max);
                self.observer.span(variable, [least, most]);
            }
        }
        Ok(true)
    }

    /// Runs the kernel, and gives the lanes that need attention.
    #[inline]
    fn advance(&mut self) -> u32 {
        if self.next_due <= self.iteration + 1 {
            self.next_due = u64::MAX;
            for (lane, flight) in self.flights.iter().enumerate() {
                if flight.due <= self.iteration + 1 {
                    self.lanes.quiet[lane] = -1.0;
                } else {
                    self.next_due = self.next_due.min(flight.due);
                }
            }
        }
        let budget = (self.next_due - self.iteration - 1).min(PATIENCE);
        let Problem { definition, constants, .. } = self.job.problem;
        self.iteration +=
            definition.kernel.advance(self.job.level, constants, &mut self.lanes, budget);
        self.lanes.signals.attention
    }

    /// Brings one lane's path up to date, and gives its verdict if it has ended.
    ///
    /// Most visits are for a plain jump that moved only a cell or the automaton. They skip the rest.
    #[inline(always)]
    fn visit(&mut self, lane: usize) -> Result<Option<Verdict>, Fault> {
        let (lanes, flight) = (&mut *self.lanes, &mut self.flights[lane % LANES]);
        if lanes.signals.irregular() >> lane & 1 == 1 || flight.due <= self.iteration {
            return self.attend(lane);
        }
        let valuation = lanes.valuation[lane];
        if valuation == lanes.quiet[lane]
            && !(lanes.mode.score && lanes.nearest[lane] <= lanes.cut[lane])
        {
            self.follow_rows(lane, false);
            return Ok(None);
        }
        let Some(moves) = &self.moves else { return self.attend(lane) };
        let rests = flight.watch.take(moves, valuation as u32);
        if let Some(verdict) = flight.watch.verdict() {
            (flight.now.steps, flight.last_command) =
                (self.iteration - flight.born, lanes.command[lane] as usize);
            return Ok(Some(verdict));
        }
        lanes.quiet[lane] = if rests && !flight.steered { valuation } else { -1.0 };
        if flight.steered {
            let (time, steps) = (lanes.time[lane], self.iteration - flight.born);
            flight.now = Now { valuation: valuation as u32, time, steps };
            flight.last_command = lanes.command[lane] as usize;
            self.leave_cell(lane);
            self.follow_guide(lane);
        } else if self.steering.is_none() && !self.job.grid.axes.is_empty() {
            self.follow_cell(lane);
        }
        Ok(None)
    }

    #[inline(never)]
    fn attend(&mut self, lane: usize) -> Result<Option<Verdict>, Fault> {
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
        let (job, lanes, flight) = (&self.job, &mut *self.lanes, &mut self.flights[lane]);
        let moved = matches!(happening, Happening::Command(_) | Happening::Events);
        flight.born += u64::from(!moved);
        flight.now.steps = self.iteration - flight.born;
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
                self.observer.leave_cell(&PathView { flight, lanes, grid: job.grid, lane });
                lanes.sums.iter_mut().flatten().for_each(|row| row[lane] = 0.0);
            }
            self.observer.jump(&PathView { flight, lanes, grid: job.grid, lane });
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
    fn arm(&mut self, lane: usize, alerts: Alerts) {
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
        flight.due = flight.born.saturating_add(alerts.steps);
        self.next_due = self.next_due.min(flight.due);
    }

    #[inline(always)]
    fn finish(&mut self, lane: usize, verdict: Verdict) {
        let (flight, grid) = (&self.flights[lane % LANES], self.job.grid);
        self.steps += flight.now.steps;
        self.observer.finish(&PathView { flight, lanes: &self.lanes, grid, lane }, verdict);
        self.leave_cell(lane);
    }

    /// Starts the next paths in some lanes, or leaves them idle in the initial state.
    #[inline]
    fn refill(&mut self, ended: u32, paths: &mut impl Iterator<Item = u64>) {
        let grid = self.job.grid;
        let (mixed, decided) =
            (grid.tilts() > 1, self.first.watch.verdict().filter(|_| !self.first.earning));
        self.lanes.clear(ended, &self.job.problem.origin);
        for lane in lanes_of(ended) {
            for number in &mut *paths {
                let flight = &mut self.flights[lane % LANES];
                let was_released = flight.is_released(grid);
                flight.restart(&self.first);
                (flight.slot, flight.number, flight.born) = (self.started, number, self.iteration);
                self.started += 1;
                if let Some(verdict) = decided {
                    flight.best = if verdict == Verdict::Hit { Score::GOAL } else { Score::WORST };
                    self.finish(lane, verdict);
                    continue;
                }
                let mut words = self.job.stream.path(number);
                if mixed {
                    flight.tilt = grid.choose(next_unit(&mut words) - 1.0);
                }
                self.lanes.launch(lane, words);
                if let Some(keeper) = &mut self.timekeeper {
                    keeper.remember(&self.lanes, lane);
                }
                if O::EARNS {
                    self.lanes.gain[lane] = 0.0;
                }
                if self.steering.is_some() {
                    self.start_steering(lane);
                    self.arm(lane, self.flights[lane].alerts(&self.job, self.every_jump));
                    break;
                } else if was_released || mixed || !grid.axes.is_empty() {
                    self.enter_first_cell(lane);
                }
                self.arm(lane, self.first_alerts);
                break;
            }
        }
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
