//! The shares of scenarios and of parts, as ratios of sums over weighted paths.

use std::collections::BTreeMap;
use std::ops::ControlFlow::{Break, Continue};

use super::parts::{Parts, Sets, members};
use crate::execute::{Halt, Sampler};
use crate::kernel::LANES;
use crate::numeric::Wide;
use crate::plan::Piece;
use crate::simulate::{Job, Observer, PathView, Verdict};
use crate::tilt::Grid;
use crate::verdict::Finding;

/// A scenario that is first met after so many others is too rare to be listed.
const MOST_SETS: usize = 100_000;
/// No sample takes more paths than this many times the effective ones that it wants.
const MOST_PATHS: f64 = 1000.0;

/// Sums of `y`, `y y` and `y g`, where a path is worth `g` in all and `y` of that here.
pub(super) type Moments = [f64; 3];

#[derive(Clone, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Sums {
    pub paths: f64,
    pub undecided: u64,
    pub has_losses: bool,
    all: Moments,
    pub by_set: BTreeMap<Vec<u64>, Moments>,
    pub by_part: Vec<Moments>,
}

fn add(sums: &mut Moments, terms: Moments) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

impl Sums {
    pub fn new(parts: &Parts<'_>) -> Sums {
        let by_part = vec![[0.0; 3]; parts.names.len()];
        Sums {
            paths: 0.0,
            undecided: 0,
            has_losses: false,
            all: [0.0; 3],
            by_set: BTreeMap::new(),
            by_part,
        }
    }

    /// Adds other paths, each worth `scale` times as much as it was.
    pub fn merge(&mut self, other: &Sums, scale: f64) {
        let scaled = |&[y, yy, yg]: &Moments| [scale * y, scale * scale * yy, scale * scale * yg];
        self.paths += other.paths;
        self.undecided += other.undecided;
        self.has_losses |= other.has_losses;
        add(&mut self.all, scaled(&other.all));
        self.by_part
            .iter_mut()
            .zip(&other.by_part)
            .for_each(|(own, other)| add(own, scaled(other)));
        for (set, moments) in &other.by_set {
            if self.by_set.len() < MOST_SETS || self.by_set.contains_key(set) {
                add(self.by_set.entry(set.clone()).or_default(), scaled(moments));
            }
        }
    }

    pub fn effective(&self) -> f64 {
        self.all[0] * self.all[0] / self.all[1]
    }

    /// What a path is worth, and the relative standard error of that.
    pub fn mean(&self) -> (f64, f64) {
        (self.all[0] / self.paths, (1.0 / self.effective() - 1.0 / self.paths).max(0.0).sqrt())
    }

    /// With Wilson's interval for as many even paths as have its variance, and no more than are effective.
    pub fn share(&self, &[y, yy, yg]: &Moments, quantile: f64) -> (f64, [f64; 2]) {
        let [g, gg, _] = self.all;
        let share = (y / g).clamp(0.0, 1.0);
        let variance = (yy - 2.0 * share * yg + share * share * gg) / (g * g);
        let spread = share * (1.0 - share);
        let is_known = variance > f64::EPSILON && spread > f64::EPSILON;
        let paths =
            if is_known { (spread / variance).min(self.effective()) } else { self.effective() };
        let pull = quantile * quantile / paths;
        let reach = (pull * (spread + pull / 4.0)).sqrt();
        let [low, high] = [-reach, reach].map(|side| (share + pull / 2.0 + side) / (1.0 + pull));
        (share, [low.clamp(0.0, share), high.clamp(share, 1.0)])
    }
}

/// What one path in flight has earned.
#[derive(Clone, Default)]
struct Running {
    /// The state that it is staying in, and all that it had earned as it got there.
    state: Vec<f64>,
    earned: f64,
    /// The numbers of the sets that it has earned in.
    sets: Vec<usize>,
}

/// What a block needs besides its sums.
struct Room<'a> {
    parts: Parts<'a>,
    initial: &'a [f64],
    ln_unit: f64,
    from: f64,
    sets: Sets,
    /// For each set, what each lane has earned in it.
    amounts: Vec<[f64; LANES]>,
    paths: Vec<Running>,
    by_part: Vec<f64>,
}

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Sorter<'a, const EARNS: bool> {
    sums: Sums,
    #[cfg_attr(feature = "mpi", serde(skip))]
    room: Option<Room<'a>>,
}

impl Room<'_> {
    /// Credits a path's state with what it has come to have in all.
    fn credit(&mut self, lane: usize, earned: f64, sums: &mut Sums) {
        let own = &mut self.paths[lane];
        let amount = earned - std::mem::replace(&mut own.earned, earned);
        sums.has_losses |= amount < 0.0;
        if amount > 0.0 {
            let set = self.sets.number(self.parts.down(&own.state));
            self.amounts.resize(self.sets.sets.len(), [0.0; LANES]);
            own.sets.extend((self.amounts[set][lane] == 0.0).then_some(set));
            self.amounts[set][lane] += amount;
        }
    }
}

impl<const EARNS: bool> Observer for Sorter<'_, EARNS> {
    const EARNS: bool = EARNS;
    const TRACES: bool = EARNS;

    fn jump(&mut self, path: &PathView<'_>) {
        let Some(room) = &mut self.room else { return };
        room.credit(path.lane(), path.earned(), &mut self.sums);
        path.read_state(&mut room.paths[path.lane()].state);
    }

    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        let (Some(room), sums, lane) = (&mut self.room, &mut self.sums, path.lane()) else {
            return;
        };
        sums.paths += 1.0;
        sums.undecided += u64::from(verdict == Verdict::Undecided);
        let counts = verdict == Verdict::Hit && (room.from == 0.0 || path.time() > room.from);
        if counts {
            path.read_state(&mut room.paths[lane].state);
            room.credit(lane, if EARNS { path.gain() } else { 1.0 }, sums);
        }
        let own = &mut room.paths[lane];
        let weight = if counts { libm::exp(path.ln_weight() - room.ln_unit) } else { 0.0 };
        let worth = weight * std::mem::take(&mut own.earned);
        let moments = |amount: f64| [amount, amount * amount, amount * worth];
        add(&mut sums.all, moments(worth));
        for number in own.sets.drain(..) {
            let (set, amount) =
                (&room.sets.sets[number], weight * std::mem::take(&mut room.amounts[number][lane]));
            match sums.by_set.get_mut(set) {
                Some(known) => add(known, moments(amount)),
                None => drop(sums.by_set.insert(set.clone(), moments(amount))),
            }
            members(set).for_each(|part| room.by_part[part] += amount);
        }
        for (own, amount) in sums.by_part.iter_mut().zip(&mut room.by_part).filter(|_| counts) {
            add(own, moments(std::mem::take(amount)));
        }
        own.state.copy_from_slice(room.initial);
    }
}

/// How many paths are to be sorted.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// The effective ones that are enough, and the most work.
    pub wanted: f64,
    pub work: f64,
}

impl Sample {
    /// The estimate's own paths, and more like them, in units of a probability.
    pub fn of_hits(
        self,
        sampler: &mut Sampler<'_>,
        finding: &Finding,
        unit: Wide,
    ) -> Result<Sums, Halt> {
        let grid = Grid::new(&finding.proposal);
        let fresh = sampler.job(&grid);
        self.run::<false>(
            sampler,
            Job { stream: finding.counts.stream.unwrap_or(fresh.stream), ..fresh },
            unit,
            0.0,
        )
    }

    /// In units of its chance.
    pub fn of_piece(self, sampler: &mut Sampler<'_>, piece: &Piece) -> Result<Sums, Halt> {
        let grid = Grid::new(&piece.proposal);
        sampler.on(&piece.problem, |sampler| {
            let job = sampler.job(&grid);
            match piece.earns {
                true => self.run::<true>(sampler, job, piece.chance, piece.from),
                false => self.run::<false>(sampler, job, piece.chance, piece.from),
            }
        })
    }

    fn run<const EARNS: bool>(
        self,
        sampler: &mut Sampler<'_>,
        job: Job<'_>,
        unit: Wide,
        from: f64,
    ) -> Result<Sums, Halt> {
        let (parts, initial) = (Parts::new(job.problem), &job.problem.initial[..]);
        let mut sums = Sums::new(&parts);
        let sorter = |_| Sorter::<EARNS> {
            sums: Sums::new(&parts),
            room: Some(Room {
                parts: parts.clone(),
                initial,
                ln_unit: unit.ln(),
                from,
                sets: Sets::default(),
                amounts: Vec::new(),
                paths: vec![Running { state: initial.to_vec(), ..Running::default() }; LANES],
                by_part: vec![0.0; parts.names.len()],
            }),
        };
        sampler.forget_path_length();
        sampler.run(
            Job { most_work: self.work, ..job },
            0..(MOST_PATHS * self.wanted) as u64,
            sorter,
            |block| {
                sums.merge(&block.sums, 1.0);
                if sums.effective() >= self.wanted { Break(()) } else { Continue(()) }
            },
        )?;
        Ok(sums)
    }
}
