//! Runs a block of paths: a lane whose path ends gets the next at once, and every path is finished.

use super::cells::LambdaCache;
use super::flight::{Alerts, Flight};
use super::glance::Moves;
use super::steering::Steering;
use super::timekeeper::{Happening, Timekeeper};
use super::{Job, Observer, PathView, Score, Verdict};
use crate::kernel::{Bounds, LANES, Lanes, Mode, Row, lanes_of};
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
    pub(super) first_alerts: Alerts,
    /// The lanes whose flights differ from `first` in more than their automaton and their cell.
    pub(super) attended: u32,
    pub(super) started: usize,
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
            attended: u32::MAX,
            started: 0,
            iteration: 0,
            next_due: u64::MAX,
            moves: simple.then(|| Moves::new(problem)).flatten(),
            cache: LambdaCache::new(grid),
            crossed: Vec::new(),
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
        self.start(&mut paths);
        let mut next_look = self.iteration + PATIENCE;
        while self.lanes.live != 0 {
            if self.iteration >= next_look {
                if stop() {
                    return Ok(false);
                }
                next_look = self.iteration + PATIENCE;
            }
            let [jumped, others] = self.advance();
            self.visits += u64::from((jumped | others).count_ones());
            let [mut ended, left] = self.glance(jumped);
            for lane in lanes_of(others | left) {
                if let Some(verdict) = self.attend(lane)? {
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
        self.observer.close(self.job.level);
        Ok(true)
    }

    /// Runs the kernel. Gives the lanes that need attention for a plain jump, and for anything else.
    #[inline(always)]
    fn advance(&mut self) -> [u32; 2] {
        let mut due = self.due_next();
        if self.next_due <= self.iteration + 1 {
            lanes_of(due).for_each(|lane| self.lanes.quiet[lane] = -1.0);
            let later = lanes_of(self.lanes.live & !due).map(|lane| self.flights[lane].due);
            self.next_due = later.min().unwrap_or(u64::MAX);
        }
        let budget = if due == 0 { (self.next_due - self.iteration - 1).min(PATIENCE) } else { 1 };
        let Problem { definition, constants, .. } = self.job.problem;
        let mut linked = self.steering.as_mut().filter(|_| self.moves.is_some() && !O::GATHERS);
        linked.iter_mut().for_each(|steering| steering.lend_links(&mut self.lanes));
        self.iteration +=
            definition.kernel.advance(self.job.level, constants, &mut self.lanes, budget);
        // Counted as visits, so that no budget depends on what a memo holds.
        self.visits += linked.map_or(0, |own| own.recall(&mut self.lanes, &mut self.flights));
        if self.steering.is_some() {
            // A guide looks one jump ahead.
            due |= self.due_next();
        }
        let signals = self.lanes.signals;
        let others = signals.irregular() | due;
        [signals.attention & !others, signals.attention & others]
    }

    /// The lanes that must be seen after the next step.
    #[inline(always)]
    fn due_next(&self) -> u32 {
        let next = self.iteration + 1;
        let lanes = lanes_of(if self.next_due <= next { self.lanes.live } else { 0 });
        lanes.fold(0, |due, lane| due | u32::from(self.flights[lane].due <= next) << lane)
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
        flight.due = flight.born.saturating_add(alerts.steps);
        self.next_due = self.next_due.min(flight.due);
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
