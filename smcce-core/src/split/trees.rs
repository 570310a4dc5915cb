//! One task of splitting: some independent trees, grown depth first in the lanes.
//!
//! The rule is RESTART (Villén-Altamirano, 1991), with prolonged retrials. A path on level `l` has the
//! weight `2^-l`. On each level that it gains it gets one copy, which is *born* there, and a copy is
//! dropped when it falls below the level of its birth. The one that is left takes over its weight.
//! A level only depends on the path's own past, and a copy goes on just as its original does, so every
//! weighted sum has the mean that it has on one plain path.

use rustc_hash::FxHashMap;

use super::coordinate::{Coordinate, GOAL, Score};
use super::ladder::{Ladder, Survey, weight};
use super::yields::{PERIODS, Sum, Yield};
use crate::execute::{Done, Halt};
use crate::kernel::{ALL_LANES, LANES, lanes_of};
use crate::lanes::Words;
use crate::simulate::{Branches, Checkpoint, Ending, Job};

/// A path keeps its level until it is more than this many below it. Otherwise one that wavers at a
/// threshold would be copied and dropped again and again.
const HYSTERESIS: usize = 1;
/// The most levels that are gained at one look, which make about 4,000 copies.
const LONGEST_LEAP: usize = 12;
/// The work between two asks whether to stop.
const POLL_WORK: f64 = 1e6;
/// The low bits of a path's number count the paths of its task.
const TASK_SHIFT: u32 = 36;

/// How paths are split.
#[derive(Debug)]
pub(super) struct Scheme {
    pub coordinate: Coordinate,
    pub ladder: Ladder,
    /// The steps between two looks at a path.
    pub look_steps: u64,
    /// The times at which the periods after the first begin.
    pub periods: [f64; PERIODS - 1],
    pub rare: Sum,
}

impl Scheme {
    /// Halves the warm-up, and the window that follows it.
    pub fn set_periods(&mut self, warm_up: f64, window: f64) {
        self.periods = [warm_up / 2.0, warm_up, warm_up + window / 2.0];
    }
}

/// What a task is to do.
#[derive(Clone, Copy, Debug)]
pub(super) struct Task<'t> {
    pub number: u64,
    pub trees: u64,
    /// Each tree then grows from one path that has come this far, with the weight of its level.
    pub start: Option<&'t Checkpoint>,
    pub surveys: bool,
    /// One look in so many is kept as a site.
    pub site_period: Option<u64>,
    pub most_work: f64,
}

/// A path at a look.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Site {
    pub checkpoint: Checkpoint,
    pub level: usize,
}

/// What a task has found.
#[derive(Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Harvest {
    pub trees: u64,
    /// Of the trees that yielded anything.
    pub yields: Vec<Yield>,
    pub survey: Survey,
    pub sites: Vec<Site>,
    /// That of the task's start.
    pub first_level: usize,
    pub looks: u64,
    /// The work ran out before the trees were complete.
    pub has_overrun: bool,
    /// A path of a quantity came to a state that lasts for ever.
    pub is_stuck: bool,
}

/// What is known of a path besides its state.
#[derive(Clone, Copy, Debug, Default)]
struct Branch {
    tree: usize,
    level: usize,
    birth: usize,
    /// The level of its score, and its clock, at the last look.
    reached: usize,
    clock: f64,
    /// When it was last on the lowest level. It is not split before that.
    grounded_at: Option<f64>,
}

/// The copies of one path that wait for a lane.
#[derive(Debug)]
struct Copies {
    checkpoint: Checkpoint,
    original: Branch,
    /// The level that it came from.
    from: usize,
    /// The first is born on the next level, the next two on the one after, and so on.
    left: u32,
}

struct Grower<'a> {
    job: Job<'a>,
    scheme: &'a Scheme,
    task: Task<'a>,
    lanes: Branches<'a>,
    branches: [Branch; LANES],
    waiting: Vec<Copies>,
    /// The paths that have got a generator.
    paths: u64,
    histogram: FxHashMap<Score, f64>,
    /// By tree.
    records: Vec<Score>,
    harvest: Harvest,
}

/// Grows the trees of a task.
pub(super) fn grow<'a>(
    job: Job<'a>,
    scheme: &'a Scheme,
    task: Task<'a>,
    give_up: &dyn Fn() -> bool,
) -> Result<Done<Harvest>, Halt> {
    let mut grower = Grower {
        job,
        scheme,
        task,
        lanes: Branches::new(job),
        branches: [Branch::default(); LANES],
        waiting: Vec::new(),
        paths: 0,
        histogram: FxHashMap::default(),
        records: Vec::new(),
        harvest: Harvest { trees: task.trees, ..Harvest::default() },
    };
    let initial = Checkpoint::start(job.problem, &job.problem.initial);
    let root = task.start.unwrap_or(&initial);
    if task.start.is_some() {
        grower.harvest.first_level = grower.level_of(root);
    }
    let look_work = scheme.coordinate.look_work(job.problem);
    let (mut rounds, mut next_poll) = (0.0, 0.0);
    let work = loop {
        grower.fill(root);
        let (live, work) = (grower.lanes.live(), grower.lanes.work() + rounds * look_work);
        if live == 0 || work > task.most_work {
            grower.harvest.has_overrun = live != 0;
            break work;
        } else if work >= next_poll {
            if give_up() {
                return Err(Halt::Stopped);
            }
            next_poll = work + POLL_WORK;
        }
        grower.keep_sites(live);
        grower.lanes.run(scheme.look_steps)?;
        lanes_of(live).try_for_each(|lane| grower.collect(lane))?;
        grower.look();
        rounds += 1.0;
    };
    let Grower { mut harvest, histogram, records, lanes, .. } = grower;
    harvest.yields.retain(|own| *own != Yield::default());
    if task.surveys {
        harvest.survey.close(histogram, &records);
    }
    Ok(Done { found: harvest, paths: task.trees, steps: lanes.steps(), work })
}

impl Grower<'_> {
    fn fresh_words(&mut self) -> Words {
        self.paths += 1;
        self.job.stream.path((self.task.number << TASK_SHIFT) + self.paths)
    }

    fn level_of(&mut self, checkpoint: &Checkpoint) -> usize {
        self.lanes.place(0, checkpoint, self.job.stream.path(0));
        let scores =
            self.scheme.coordinate.scores(self.job.problem, self.job.level, &mut self.lanes);
        self.lanes.vacate(0);
        self.scheme.ladder.level(scores[0], 0)
    }

    /// Gives the idle lanes the latest copies, and then new trees.
    fn fill(&mut self, root: &Checkpoint) {
        for lane in lanes_of(ALL_LANES & !self.lanes.live()) {
            let words = self.fresh_words();
            if let Some(copies) = self.waiting.last_mut() {
                let birth = copies.from + 1 + copies.left.ilog2() as usize;
                self.branches[lane] = Branch { birth, ..copies.original };
                self.lanes.place(lane, &copies.checkpoint, words);
                copies.left -= 1;
                if copies.left == 0 {
                    self.waiting.pop();
                }
            } else if (self.records.len() as u64) < self.task.trees {
                self.lanes.place(lane, root, words);
                let (level, clock) = (self.harvest.first_level, self.lanes.clock(lane));
                // Half of the paths on a level were born there, a quarter on the one below, and so on.
                let birth = level.saturating_sub(self.fresh_words()[0].trailing_zeros() as usize);
                // The initial state of a quantity may be far from the common ones.
                let waits = self.job.problem.has_reward && self.task.start.is_none();
                let (tree, grounded_at) = (self.records.len(), (!waits).then_some(clock));
                self.branches[lane] =
                    Branch { tree, level, birth, reached: level, clock, grounded_at };
                self.records.push(Score::MAX);
                self.harvest.yields.push(Yield::default());
            } else {
                return;
            }
        }
    }

    fn keep_sites(&mut self, live: u32) {
        let Some(period) = self.task.site_period else {
            return self.harvest.looks += u64::from(live.count_ones());
        };
        for lane in lanes_of(live) {
            self.harvest.looks += 1;
            // A hash, so that no rhythm of the paths decides which are kept.
            if self.job.stream.path(!(self.task.number << TASK_SHIFT) - self.harvest.looks)[0]
                < u64::MAX / period
            {
                let (checkpoint, level) = (self.lanes.checkpoint(lane), self.branches[lane].level);
                self.harvest.sites.push(Site { checkpoint, level });
            }
        }
    }

    /// Adds what a path has done since the last look to the period in which that look was.
    #[inline]
    fn collect(&mut self, lane: usize) -> Result<(), Halt> {
        let branch = &mut self.branches[lane];
        let (own, weight) = (&mut self.harvest.yields[branch.tree], weight(branch.level));
        let period = self.scheme.periods.iter().filter(|&&start| branch.clock >= start).count();
        let mut has_yielded = false;
        let clock = self.lanes.clock(lane);
        if self.job.problem.has_reward {
            let gain = self.lanes.take_gain(lane)?;
            own.add(Sum::Time, period, weight * (clock - branch.clock));
            own.add(Sum::Earned, period, weight * gain);
            has_yielded = gain != 0.0 && self.scheme.rare == Sum::Earned;
        }
        branch.clock = clock;
        match self.lanes.ending(lane) {
            Some(Ending::Hit) => {
                own.add(Sum::Hits, period, weight);
                self.records[branch.tree] = GOAL;
                has_yielded = true;
            }
            Some(Ending::Undecided) => own.undecided += weight,
            Some(Ending::Stuck) => self.harvest.is_stuck = true,
            Some(Ending::Miss) | None => {}
        }
        if has_yielded && period > 0 {
            self.harvest.survey.yielding += weight;
        }
        Ok(())
    }

    /// Moves every path to its new level, which may drop it or give it copies.
    fn look(&mut self) {
        let Scheme { coordinate, ladder, .. } = self.scheme;
        let scores = coordinate.scores(self.job.problem, self.job.level, &mut self.lanes);
        for lane in lanes_of(self.lanes.live()) {
            let reached = ladder.level(scores[lane], self.branches[lane].reached);
            if self.task.surveys {
                self.survey(lane, scores[lane], reached);
            }
            let branch = &mut self.branches[lane];
            branch.reached = reached;
            if reached == 0 {
                branch.level = 0;
                branch.grounded_at = Some(branch.clock);
            } else if reached <= branch.level {
                branch.level = branch.level.min(reached + HYSTERESIS);
            } else if branch.grounded_at.is_some() {
                let from = branch.level;
                branch.level = reached.min(from + LONGEST_LEAP);
                let (original, left) = (*branch, (1 << (branch.level - from)) - 1);
                let checkpoint = self.lanes.checkpoint(lane);
                self.waiting.push(Copies { checkpoint, original, from, left });
            }
            if branch.level < branch.birth {
                self.lanes.vacate(lane);
            }
        }
    }

    fn survey(&mut self, lane: usize, score: Score, reached: usize) {
        let (branch, survey) = (self.branches[lane], &mut self.harvest.survey);
        if branch.clock < self.scheme.periods[0] {
            return;
        }
        *self.histogram.entry(score).or_default() += weight(branch.level);
        self.records[branch.tree] = self.records[branch.tree].min(score);
        let top = self.scheme.ladder.top();
        if (1..top).contains(&branch.reached) {
            survey.moves.add(reached.abs_diff(branch.reached).pow(2) as f64);
        }
        if let Some(time) = branch.grounded_at.filter(|_| reached == top && branch.reached < top) {
            survey.ascents.add(branch.clock - time);
        }
    }
}
