//! One sparse step, which has the same meaning and gives the same signals as a dense one.
//!
//! Each of its stages goes through all the lanes before the next begins, so that the processor
//! overlaps one lane's waits for memory with those of the others.

use super::{Ledger, Plan};
use crate::kernel::row::{LANES, Row, lanes_of};
use crate::kernel::rows::{Lanes, Mode, bounded};
use crate::kernel::step::{Form, Setting, Step};
use crate::lanes::{Twin, Vector, VectorLevel, at_level};

pub(in crate::kernel) fn advance(
    plan: &'static Plan,
    level: VectorLevel,
    constants: &[f64],
    lanes: &mut Lanes,
    budget: u64,
) -> u64 {
    let mut ledger =
        lanes.ledger.take().unwrap_or_else(|| Box::new(Ledger::new(plan, constants, lanes)));
    let (mode, width) = (lanes.mode, lanes.width());
    lanes.lend(Setting { constants, mode, width }, |step| ledger.refresh(step));
    let plain =
        !(mode.weighted | mode.gather | mode.score | mode.span | mode.sliced | mode.earning);
    let run = if plain { run::<true> } else { run::<false> };
    let done = run(&mut ledger, level, constants, lanes, budget);
    lanes.ledger = Some(ledger);
    done
}

fn run<const PLAIN: bool>(
    ledger: &mut Ledger,
    level: VectorLevel,
    constants: &[f64],
    lanes: &mut Lanes,
    budget: u64,
) -> u64 {
    at_level!(level, |token: V, W| {
        let Mode { property, timed, .. } = lanes.mode;
        let mode = if PLAIN { Mode { property, timed, ..Mode::default() } } else { lanes.mode };
        lanes.lend(
            Setting { constants, mode, width: lanes.width() },
            #[inline(always)]
            |step| step.run::<V, W>(token, ledger, budget),
        )
    })
}

impl Form for Ledger {
    #[inline(always)]
    fn step<V: Vector, W: Vector<Token = V::Token>>(
        &mut self,
        token: V::Token,
        step: &mut Step<'_>,
    ) -> u32 {
        let (live, vectors) = (step.lanes.live, step.width.div_ceil(W::WIDTH));
        for vector in 0..vectors {
            let mut draws = Some(step.targets());
            for tree in &mut self.tilted {
                tree.survey::<W>(token, vector * W::WIDTH, draws.take());
            }
            self.rates.survey::<W>(token, vector * W::WIDTH, draws);
        }
        let sampled = if step.mode.weighted { &self.tilted[0] } else { &self.rates };
        for lane in lanes_of(live) {
            step.lanes.command[lane] = sampled.choose(lane) as u64;
        }
        let (mut sound, mut inside) = (Row::filled(0.0), 0);
        for lane in lanes_of(live & !self.faulty) {
            if self.rates.total[lane] > 0.0 {
                let (moves, allowed) = self.prepare(step, lane);
                sound[lane] = f64::from(moves);
                inside |= u32::from(allowed) << lane;
            }
        }
        let mut fired = 0;
        for vector in 0..vectors {
            let first = vector * W::WIDTH;
            let sound = W::splat(token, 0.0).less(sound.get(token, first));
            fired |= W::bitmask(self.hold::<W>(token, step, first, sound)) << first;
        }
        for lane in lanes_of(fired & !inside) {
            let writes = self.plan.writes[step.lanes.command[lane] as usize].iter();
            let values = self.written[lane].iter().copied();
            step.lanes.refuse(lane, step.state, writes.zip(values));
        }
        let mut calm = 0;
        for lane in lanes_of(fired & inside) {
            calm |= u32::from(self.fire(step, lane)) << lane;
        }
        calm
    }

    #[inline(always)]
    fn report<W: Vector>(&mut self, _: W::Token, step: &mut Step<'_>) {
        if step.mode.gather {
            lanes_of(step.lanes.signals.attention).for_each(|lane| self.settle_all(step, lane));
        }
    }
}

impl Ledger {
    /// Works out what a lane's command would write. Tells whether any command leaves its state,
    /// and whether this one keeps within the ranges.
    #[inline(always)]
    fn prepare(&mut self, step: &Step<'_>, lane: usize) -> (bool, bool) {
        let (plan, constants, values) = (self.plan, step.constants, &self.values[lane % LANES]);
        let writes = plan.writes[step.lanes.command[lane] as usize];
        let (mut moves, mut inside) = (false, true);
        for (value, write) in self.written[lane % LANES].iter_mut().zip(writes) {
            *value = plan.written(write, constants, values);
            moves |= write.value.is_ok() || *value != values[write.variable as usize];
            inside &= write.allows(constants, *value);
        }
        (moves || !plan.loops(constants, values, |command| self.rates.get(lane, command)), inside)
    }

    /// Spends the holding time, and tells where a jump ends it.
    #[inline(always)]
    fn hold<V: Vector>(
        &mut self,
        token: V::Token,
        step: &mut Step<'_>,
        first: usize,
        sound: V::Mask,
    ) -> V::Mask {
        let total: V = self.rates.total.get(token, first);
        let tilted =
            if step.mode.weighted { self.tilted[0].total.get(token, first) } else { total };
        let stay = step.hold::<V>(token, first, [total, tilted], sound);
        for tilt in 1..self.tilted.len() {
            step.weigh_stay(token, tilt, stay, self.tilted[tilt].total.get(token, first));
        }
        if step.mode.gather {
            let exposure: V = self.exposure.get(token, first);
            self.exposure.set(first, exposure.add_where(stay.ready, stay.exposure));
        }
        let target: V = step.targets().get(token, first);
        target.equals(target)
    }

    /// Makes the updates that were prepared, and tells whether the lane needs no attention.
    #[inline(always)]
    fn fire(&mut self, step: &mut Step<'_>, lane: usize) -> bool {
        let (command, lane) = (step.lanes.command[lane] as usize, lane % LANES);
        step.weigh_jump(lane, command, step.lanes.sums.len());
        let changed = self.plan.writes[command].iter().map(|write| write.variable as usize);
        let mut seen = false;
        for (&value, variable) in self.written[lane].iter().zip(changed.clone()) {
            self.values[lane][variable] = value;
            put(step, variable, lane, value);
            seen |= self.watched[variable];
        }
        self.propagate(step, changed, lane);
        self.look(step, lane, seen)
    }

    /// Whether the property, the tables and the score can all ignore the new state. `seen` says
    /// that a variable which the property reads has changed.
    #[inline(always)]
    pub(super) fn look(&self, step: &mut Step<'_>, lane: usize, seen: bool) -> bool {
        let (mode, constants, plan, values) =
            (step.mode, step.constants, self.plan, &self.values[lane]);
        let distance = |aims| (plan.distance)(mode.property, constants, values, aims);
        if seen {
            step.lanes.valuation[lane] = (plan.valuation)(mode.property, constants, values);
            if mode.earning {
                step.lanes.reward[lane] = (plan.reward)(mode.property, constants, values);
            }
            for index in 0..step.lanes.distances.len() {
                let (row, aims) = step.lanes.distances[index];
                put(step, row, lane, bounded::<f64>((), distance(aims)));
            }
        }
        let (lanes, state) = (&mut *step.lanes, &*step.state);
        if mode.score && (seen || lanes.nearest[lane] == f64::INFINITY) {
            lanes.nearest[lane] = lanes.nearest[lane].min(distance(lanes.aims[lane]));
        }
        lanes.valuation[lane] == lanes.quiet[lane]
            && !(mode.score && lanes.nearest[lane] <= lanes.cut[lane])
            && (!mode.tabled
                || lanes.bounds.iter().all(|bounds| bounds.hold(state[bounds.row][lane], lane)))
    }
}

#[inline(always)]
fn put(step: &mut Step<'_>, row: usize, lane: usize, value: f64) {
    step.state[row][lane] = value;
    if step.mode.span {
        let [least, most] = &mut step.lanes.spans[row];
        (least[lane], most[lane]) = (least[lane].min(value), most[lane].max(value));
    }
}
