//! Giving each lane the lambdas of a guide, anew after every jump.

use super::cell_ratios::Watch;
use super::corrector::{Corrector, Target};
use super::forms::Ratios;
use super::path_state::PathState;
use super::position::{Guidance, Position};
use super::{Job, Observer};
use crate::kernel::{ALL_LANES, Followed, LANES, Lanes, NO_NODE, Side, lanes_of};
use crate::lanes::{Twin, Vector, VectorLevel, at_level, scramble};
use crate::tilt::{Form, Guide, Ladder, Lookup, Memo, bounded_lambda};

pub(super) struct Steering<'a> {
    guidance: Guidance<'a>,
    level: VectorLevel,
    first: Position,
    positions: [Position; LANES],
    /// The lanes whose positions have missed some jumps, a bit each.
    stale: u32,
    /// The lambdas where the guide is neutral, if they are not all one.
    base: Option<&'a [f64]>,
    /// The lanes that have those lambdas, and the lanes whose lambdas are all one.
    at_base: u32,
    at_one: u32,
    /// Under a ladder that has its lambdas ready: the layer that each lane has them from.
    held: [Option<usize>; LANES],
    ratios: Ratios<'a>,
    corrector: Corrector,
    memo: Option<Memo>,
}

impl Drop for Steering<'_> {
    fn drop(&mut self) {
        self.guidance.lookup.memos().extend(self.memo.take());
    }
}

impl<'a> Steering<'a> {
    /// For the paths of an observer.
    pub fn new<O: Observer>(job: &Job<'a>, guide: &'a Guide, lookup: &'a Lookup) -> Self {
        let problem = job.problem;
        let guidance = Guidance { problem, guide, lookup };
        let base = &job.grid.base[..];
        let first = Position::first(guidance);
        let ratios = Ratios::new(guidance);
        let positions = std::array::from_fn(|_| first.clone());
        // Traced paths are few and follow no links. A passage must see every jump to update its
        // terms. The state of a model with a schedule holds the time, and the memo hashes only
        // whole numbers.
        let remembers = !O::TRACES
            && guide.ready_ladder().is_none()
            && guide.form != Form::Passage
            && problem.definition.schedule().is_none();
        let fresh = || Memo::new(problem.initial.len(), problem.commands());
        let memo = remembers.then(|| lookup.memos().pop().or_else(fresh)).flatten();
        let corrector =
            Corrector::new(guide, base, O::GATHERS || memo.as_ref().is_some_and(Memo::pays));
        Steering {
            guidance,
            level: job.level,
            first,
            positions,
            stale: 0,
            base: base.iter().any(|&lambda| lambda != 1.0).then_some(base),
            at_base: 0,
            at_one: 0,
            held: [None; LANES],
            ratios,
            corrector,
            memo,
        }
    }

    pub fn restart(&mut self, lane: usize) {
        self.held[lane] = None;
        if self.memo.as_ref().is_some_and(Memo::pays) {
            self.stale |= 1 << lane;
        } else {
            self.stale &= !(1 << lane);
            self.positions[lane].restart(&self.first);
        }
    }

    /// More has happened to a lane than one command.
    pub fn lose_track(&mut self, lane: usize) {
        self.stale |= 1 << lane;
    }

    /// Lets the kernel follow the memo's links. It does not move the lanes' automata meanwhile.
    #[inline(always)]
    pub fn lend_links(&mut self, lanes: &mut Lanes, elders: u32) {
        // Following links gives lambdas of one to every lane that is in no node.
        let harmless = self.at_base & lanes.live == 0;
        self.at_base &= lanes.live;
        if let Some(memo) = self.memo.as_mut().filter(|memo| harmless && memo.pays()) {
            lanes.links.elders = elders;
            std::mem::swap(&mut memo.entries, &mut lanes.links.entries);
        }
    }

    /// Ends that, and brings the automata of the lanes that need attention up to the state before
    /// their last step. Gives the links that were followed.
    #[inline(always)]
    pub fn recall(&mut self, lanes: &mut Lanes) -> Followed {
        let (Some(memo), links) = (&mut self.memo, &mut lanes.links) else {
            return Followed::default();
        };
        if !links.entries.is_empty() {
            std::mem::swap(&mut memo.entries, &mut links.entries);
        }
        for lane in lanes_of(lanes.signals.attention).filter(|&lane| links.nodes[lane] != NO_NODE) {
            lanes.stage[lane] = memo.stage(links.nodes[lane]).into();
        }
        if std::mem::take(&mut links.written) {
            self.stale = ALL_LANES;
        }
        memo.count_hits(links.followed.latest + links.followed.earlier);
        std::mem::take(&mut links.followed)
    }

    /// Writes the lambdas of a path that has started, jumped or entered a bin of the clock.
    /// Where the guide is neutral, or the path is `released`, its jumps need not be followed.
    /// With `links`, its last command alone has brought it here from where it was.
    #[inline]
    pub fn steer(
        &mut self,
        lanes: &mut Lanes,
        lane: usize,
        path: &mut PathState<'_>,
        released: bool,
        links: bool,
    ) {
        let lane = lane % LANES;
        let bin = path.bins[0];
        let last = std::mem::replace(&mut lanes.links.nodes[lane], NO_NODE);
        path.steered = !(released || self.guidance.lookup.neutral[bin]);
        if !path.steered {
            return self.stop_steering(lanes, lane, path, released);
        }
        self.at_base &= !(1 << lane);
        self.at_one &= !(1 << lane);
        if let Some(ladder) = self.guidance.guide.ready_ladder() {
            return self.hold(lanes, lane, path, ladder);
        }
        let Some(memo) = self.memo.as_mut().filter(|memo| memo.pays()) else {
            return self.work_out(lanes, lane, path);
        };
        let context = path.monitor.context(path.now).wrapping_add(scramble(!(bin as u64)));
        let key = memo.key(&lanes.state, lane, context);
        let mut node = memo.find(key);
        if node == NO_NODE {
            self.work_out(lanes, lane, path);
        } else {
            self.stale |= 1 << lane;
            write(lanes, lane, path, &mut self.corrector.lambdas, memo.lambdas(node));
        }
        let Some(memo) = &mut self.memo else { return };
        if node == NO_NODE {
            let lambdas = lanes.lambdas.iter().map(|row| row[lane]).zip(path.sides.iter().copied());
            node = memo.add(key, path.monitor.progress.state, lambdas);
        }
        if links && last != NO_NODE {
            memo.link(last, path.last_command, node);
        }
        lanes.links.nodes[lane] = node;
    }

    /// Gives a lane the lambdas of a ladder that has them ready. In a bin where jumps are not followed
    /// no visit changes them, or a replay that stops at every jump would take another path.
    fn hold(&mut self, lanes: &mut Lanes, lane: usize, path: &mut PathState<'_>, ladder: &Ladder) {
        at_level!(self.level, |token: V, _W| self.hold_at::<V>(token, lanes, lane, path, ladder));
    }

    #[inline(always)]
    fn hold_at<V: Vector>(
        &mut self,
        token: V::Token,
        lanes: &mut Lanes,
        lane: usize,
        path: &mut PathState<'_>,
        ladder: &Ladder,
    ) {
        let (guidance, lane, bin) = (self.guidance, lane % LANES, path.bins[0]);
        let problem = guidance.problem;
        let was_stale = self.take_stale(lane);
        path.steered = ladder.follows[bin];
        self.stale |= u32::from(!path.steered) << lane;
        if !path.steered && self.held[lane].is_some_and(|held| ladder.layers(bin).contains(&held)) {
            return;
        }
        let position = &mut self.positions[lane];
        if was_stale || problem.definition.schedule().is_some() {
            position.read_all_rows(guidance, &lanes.state, lane);
        } else if let Some(fired) = problem.definition.commands.get(path.last_command) {
            let written = fired.writes.iter().map(|write| write.0);
            position.read_rows(guidance, &lanes.state, lane, written);
        }
        let layer = position.strengths.best(guidance, bin, &position.rows);
        if self.held[lane].replace(layer) != Some(layer) {
            let ratios = &ladder.lambdas[layer * problem.commands()..][..problem.commands()];
            let target = Target { lanes, lane, sides: &mut path.sides };
            self.corrector.set_all::<V>(token, target, ratios);
        }
    }

    /// Whether a lane's position has missed something, for a caller that will make up for it.
    #[inline(always)]
    fn take_stale(&mut self, lane: usize) -> bool {
        let was_stale = self.stale >> lane & 1 == 1;
        self.stale &= !(1 << lane);
        // An event may have changed the state, too.
        was_stale || self.guidance.problem.is_clocked()
    }

    /// Gives a lane the lambdas that hold without the guide, unless it has them.
    fn stop_steering(
        &mut self,
        lanes: &mut Lanes,
        lane: usize,
        path: &mut PathState<'_>,
        released: bool,
    ) {
        let bit = 1 << lane;
        self.stale |= bit;
        self.held[lane] = None;
        let room = &mut self.corrector.lambdas;
        match self.base.filter(|_| !released) {
            Some(base) if self.at_base & bit == 0 => {
                self.at_base |= bit;
                self.at_one &= !bit;
                write(lanes, lane, path, room, base.iter().map(|&own| (bounded_lambda(own), None)));
            }
            None if self.at_one & bit == 0 => {
                self.at_one |= bit;
                self.at_base &= !bit;
                write(lanes, lane, path, room, std::iter::repeat((1.0, None)));
            }
            _ => {}
        }
    }

    fn work_out(&mut self, lanes: &mut Lanes, lane: usize, path: &mut PathState<'_>) {
        at_level!(self.level, |token: V, _W| self.work_out_at::<V>(token, lanes, lane, path));
    }

    #[inline(always)]
    fn work_out_at<V: Vector>(
        &mut self,
        token: V::Token,
        lanes: &mut Lanes,
        lane: usize,
        path: &mut PathState<'_>,
    ) {
        let was_stale = self.take_stale(lane);
        let position = &mut self.positions[lane % LANES];
        let mut fired = None;
        if was_stale {
            position.catch_up(self.guidance, &lanes.state, lane);
        } else if path.last_command < self.guidance.problem.commands() {
            position.follow(self.guidance, &lanes.state, lane, path.last_command);
            fired = Some(path.last_command);
        }
        let watch = Watch { monitor: &path.monitor, now: path.now };
        let changed = self.ratios.update(position, path.bins[0], fired, watch);
        let ratios = if self.ratios.is_product() {
            &position.effects.by_command
        } else {
            &self.ratios.values
        };
        let changed = changed.filter(|changed| lanes.are_few(changed.len()));
        let target = Target { lanes, lane, sides: &mut path.sides };
        match changed {
            None => self.corrector.set_all::<V>(token, target, ratios),
            Some(changed) => self.corrector.set_some(target, ratios, changed),
        }
    }
}

/// Gives a lane some lambdas that are known already, by way of `room` for them.
#[inline(always)]
fn write(
    lanes: &mut Lanes,
    lane: usize,
    path: &mut PathState<'_>,
    room: &mut [f64],
    lambdas: impl Iterator<Item = (f64, Side)>,
) {
    for ((own, side), lambda) in room.iter_mut().zip(&mut path.sides).zip(lambdas) {
        (*own, *side) = lambda;
    }
    lanes.set_lambdas(lane, room);
}
