//! Giving each lane the lambdas of a guide, anew after every jump.

use super::Job;
use super::corrector::{Corrector, side};
use super::forms::Ratios;
use super::path_state::PathState;
use super::position::Position;
use crate::kernel::{ALL_LANES, Followed, LANES, Lanes, NO_NODE, Side, lanes_of};
use crate::lanes::scramble;
use crate::model::Problem;
use crate::tilt::{Form, Guide, Ladder, Lookup, Memo, bounded_lambda};

pub(super) struct Steering<'a> {
    problem: &'a Problem,
    guide: &'a Guide,
    lookup: &'a Lookup,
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
        self.lookup.memos().extend(self.memo.take());
    }
}

impl<'a> Steering<'a> {
    /// Paths that are `traced` are few and follow no links, so a memo would cost more than it saved.
    pub fn new(job: &Job<'a>, guide: &'a Guide, lookup: &'a Lookup, traced: bool) -> Self {
        let problem = job.problem;
        let base = &job.grid.base[..];
        let first = Position::first(problem, guide, lookup);
        let ratios = Ratios::new(problem, guide, lookup);
        let positions = std::array::from_fn(|_| first.clone());
        // A passage must see every jump to update its terms. The state of a model with a schedule
        // holds the time, and the memo hashes only whole numbers.
        let remembers = !traced
            && guide.ready_ladder().is_none()
            && guide.form != Form::Passage
            && problem.definition.schedule().is_none();
        let fresh = || Memo::new(problem.initial.len(), problem.commands());
        let memo = remembers.then(|| lookup.memos().pop().or_else(fresh)).flatten();
        let corrector = Corrector::new(guide, base, job.level);
        Steering {
            problem,
            guide,
            lookup,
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
        if self.memo.as_ref().is_some_and(Memo::pays) || self.guide.ready_ladder().is_some() {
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
        path.steered = !(released || self.lookup.neutral[bin]);
        if !path.steered {
            return self.stop_steering(lanes, lane, path, released);
        }
        self.at_base &= !(1 << lane);
        self.at_one &= !(1 << lane);
        if let Some(ladder) = self.guide.ready_ladder() {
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
        let (problem, bin) = (self.problem, path.bins[0]);
        path.steered = ladder.follows[bin];
        if !path.steered && self.held[lane].is_some_and(|held| ladder.layers(bin).contains(&held)) {
            return;
        }
        let layer =
            self.positions[lane].layer(problem, self.guide, self.lookup, &lanes.state, lane, bin);
        if self.held[lane].replace(layer) != Some(layer) {
            let ratios = &ladder.lambdas[layer * problem.commands()..][..problem.commands()];
            self.corrector.set_all(lanes, lane, &mut path.sides, ratios);
        }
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
        let problem = self.problem;
        let lookup = self.lookup;
        let position = &mut self.positions[lane % LANES];
        let mut fired = None;
        // An event may have changed the state, too.
        if self.stale >> lane & 1 == 1 || problem.is_clocked() {
            self.stale &= !(1 << lane);
            position.catch_up(problem, lookup, &lanes.state, lane);
        } else if path.last_command < problem.commands() {
            position.follow(problem, lookup, &lanes.state, lane, path.last_command);
            fired = Some(path.last_command);
        }
        let changed = self.ratios.update(position, path.bins[0], fired, &path.monitor, path.now);
        let ratios = if self.ratios.is_product() {
            &position.effects.by_command
        } else {
            &self.ratios.values
        };
        match changed.filter(|changed| lanes.are_few(changed.len())) {
            None => self.corrector.set_all(lanes, lane, &mut path.sides, ratios),
            Some(changed) => {
                for command in changed.iter().map(|&command| command as usize) {
                    path.sides[command] = side(ratios[command]);
                    lanes.set_lambda(lane, command, self.corrector.correct((), ratios, command));
                }
            }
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
