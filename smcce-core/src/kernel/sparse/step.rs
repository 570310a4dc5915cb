//! One sparse step, which has the same meaning and gives the same signals as a dense one.

use std::sync::Arc;

use crate::kernel::ledger::Ledger;
use crate::kernel::mode::Mode;
use crate::kernel::plan::Plan;
use crate::kernel::row::{among, lanes_of};
use crate::kernel::rows::{Lanes, bounded};
use crate::kernel::step::{Setting, Step, StepForm};
use crate::lanes::{Twin, Vector, VectorLevel, at_level};

pub(in crate::kernel) fn advance(
    plan: &Arc<Plan>,
    level: VectorLevel,
    constants: &[f64],
    lanes: &mut Lanes,
    budget: u64,
) -> u64 {
    let mut ledger = lanes.ledger.take().unwrap_or_else(|| {
        let reads_distance = lanes.mode.score || !lanes.distances.is_empty();
        Box::new(Ledger::new(
            plan,
            constants,
            lanes.mode,
            &lanes.state,
            &lanes.kept,
            reads_distance,
        ))
    });
    let mode = lanes.mode;
    let width = lanes.width();
    lanes.lend(Setting { constants, mode, width }, |step| ledger.refresh(step));
    let run = if mode.is_plain() { run::<true> } else { run::<false> };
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
            |step| step.run::<V, W, _>(token, ledger, budget),
        )
    })
}

impl StepForm for Ledger {
    #[inline(always)]
    fn step<V: Vector, W: Vector<Token = V::Token>>(
        &mut self,
        token: V::Token,
        step: &mut Step<'_>,
    ) -> u32 {
        let live = step.lanes.live;
        let vectors = step.width.div_ceil(W::WIDTH);
        let weighted = step.mode.weighted;
        for vector in 0..vectors {
            let mut draws = Some(step.targets());
            if weighted {
                self.tilted.survey::<W>(token, vector * W::WIDTH, draws.take());
            }
            self.rates.survey::<W>(token, vector * W::WIDTH, draws);
        }
        let sampled = if weighted { &self.tilted } else { &self.rates };
        sampled.choose(live, &mut step.lanes.command);
        let zero = W::splat(token, 0.0);
        let mut positive = 0;
        let mut fired = 0;
        for first in (0..vectors).map(|vector| vector * W::WIDTH) {
            positive |= W::bitmask(zero.less(self.rates.total.get(token, first))) << first;
        }
        let sound = live & positive & !self.faulty;
        let [sound, inside] = self.prepare(step.constants, &step.lanes.command, sound);
        for vector in 0..vectors {
            let first = vector * W::WIDTH;
            let sound = among::<W>(token, sound, first);
            fired |= W::bitmask(self.hold::<W>(token, step, first, sound)) << first;
        }
        if fired & inside != live {
            self.hold_back(step, fired, inside);
        }
        let fired = fired & inside;
        let mut calm = 0;
        for lane in lanes_of(if step.mode.weighted | step.mode.gather { fired } else { 0 }) {
            step.weigh_jump(lane, step.lanes.command[lane] as usize);
        }
        if step.mode.span {
            for change in &self.changes {
                let (lane, row) = change.place();
                widen(step, lane, row, change.value);
            }
        }
        let seen = self.apply(step);
        for lane in lanes_of(fired) {
            calm |= u32::from(self.look(step, lane, seen >> lane & 1 == 1)) << lane;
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
    /// Drops the changes of the lanes that do not jump, and signals those that would leave a range.
    #[inline(never)]
    fn hold_back(&mut self, step: &mut Step<'_>, fired: u32, inside: u32) {
        for lane in lanes_of(fired & !inside) {
            let writes = self.plan.form.writes[step.lanes.command[lane] as usize].iter();
            let own = self.changes.iter().filter(|change| change.place().0 == lane);
            step.lanes.refuse(lane, step.state, writes.zip(own.map(|change| change.value)));
        }
        self.changes.retain(|change| (fired & inside) >> change.place().0 & 1 == 1);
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
        let tilted = if step.mode.weighted { self.tilted.total.get(token, first) } else { total };
        let stay = step.hold::<V>(token, first, total, tilted, sound);
        if step.mode.gather {
            let exposure: V = self.exposure.get(token, first);
            self.exposure.set(first, exposure.add_where(stay.ready, stay.exposure));
        }
        let target: V = step.targets().get(token, first);
        target.equals(target)
    }

    /// Whether the property, the tables and the score can all ignore the new state. `seen` says
    /// that a value which the property reads has changed.
    #[inline(always)]
    pub(super) fn look(&self, step: &mut Step<'_>, lane: usize, seen: bool) -> bool {
        let mode = step.mode;
        let constants = step.constants;
        let (routines, readings) = (&*self.plan.routines, self.readings);
        let values = &self.values[lane];
        let distance = |aims| routines.value(readings.distance, constants, values, aims);
        if seen {
            step.lanes.valuation[lane] = routines.value(readings.valuation, constants, values, 0);
            if mode.earning {
                step.lanes.reward[lane] = routines.value(readings.reward, constants, values, 0);
            }
            for index in 0..step.lanes.distances.len() {
                let (row, aims) = step.lanes.distances[index];
                step.state[row][lane] = bounded::<f64>((), distance(aims));
                if mode.span {
                    widen(step, lane, row, step.state[row][lane]);
                }
            }
        }
        let lanes = &mut *step.lanes;
        let state = &*step.state;
        if mode.score && (seen || lanes.nearest[lane] == f64::INFINITY) {
            lanes.nearest[lane] = lanes.nearest[lane].min(distance(lanes.aims[lane]));
        }
        lanes.valuation[lane] == lanes.quiet[lane]
            && !(mode.score && lanes.nearest[lane] <= lanes.cut[lane])
            && (!mode.tabled
                || lanes.bounds.iter().all(|bounds| bounds.hold(state[bounds.row][lane], lane)))
    }
}

/// Takes a value into the span of its row.
#[inline(always)]
fn widen(step: &mut Step<'_>, lane: usize, row: usize, value: f64) {
    let [least, most] = &mut step.lanes.spans[row];
    least[lane] = least[lane].min(value);
    most[lane] = most[lane].max(value);
}
