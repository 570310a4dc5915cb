//! What the dense forms look at after a jump: the property, the bins of the tables, and the score.

use super::Code;
use super::row::Strip;
use super::rows::bounded;
use super::step::Step;
use crate::lanes::Vector;

impl Step<'_> {
    /// Where the new state needs no attention. It must be in the lanes already.
    #[inline(always)]
    pub fn watch<V: Vector, C: Code<N, K>, const N: usize, const K: usize>(
        &mut self,
        token: V::Token,
        first: usize,
        valuation: V,
    ) -> V::Mask {
        let (mode, constants, lanes) = (self.mode, self.constants, &mut *self.lanes);
        lanes.valuation.set(first, valuation);
        let mut calm = valuation.equals(lanes.quiet.get(token, first));
        if !(mode.tabled | mode.score | mode.span) {
            return calm;
        }
        for &(row, aims) in &lanes.distances {
            let (state, aims) =
                (Strip { rows: &self.state[..N], token, first }, V::splat_bits(token, aims));
            let distance: V = C::distance(token, mode.property, constants, &state, aims);
            self.state[row].set(first, bounded(token, distance));
        }
        for bounds in &lanes.bounds {
            let value: V = self.state[bounds.row].get(token, first);
            calm = calm
                & bounds.low.get::<V>(token, first).at_most(value)
                & value.less(bounds.high.get(token, first));
        }
        if mode.score {
            let (state, aims) =
                (Strip { rows: &self.state[..N], token, first }, lanes.aims.get::<V>(token, first));
            let distance: V = C::distance(token, mode.property, constants, &state, aims);
            lanes.nearest.set(first, distance.lesser(lanes.nearest.get(token, first)));
            calm = calm & !distance.at_most(lanes.cut.get(token, first));
        }
        if mode.span {
            for i in 0..self.state.len() {
                let (value, [least, most]) =
                    (self.state[i].get::<V>(token, first), &mut lanes.spans[i]);
                least.set(first, value.lesser(least.get(token, first)));
                most.set(first, value.greater(most.get(token, first)));
            }
        }
        calm
    }
}
