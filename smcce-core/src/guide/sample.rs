//! The few states that stand for a cell.

use crate::lanes::scramble;

/// The states that stand for one of the likeliest cells.
pub(super) const FIRST_MEMBERS: usize = 32;

#[derive(Clone, Debug)]
pub(super) struct Member {
    /// A hash of the state.
    pub identity: u64,
    pub weight: f64,
    priority: f64,
    pub state: Vec<f64>,
}

/// A few weighted states out of many, by priority sampling (Duffield, Lund and Thorup, 2007).
#[derive(Clone, Debug, Default)]
pub(super) struct Sample {
    pub members: Vec<Member>,
    /// The highest priority that was turned away.
    threshold: f64,
}

/// A hash of some variables, which is a sum so that a jump can update it.
pub(super) fn identity(state: &[f64], variables: impl Iterator<Item = usize>) -> u64 {
    variables.fold(0, |sum, v| {
        sum.wrapping_add(scramble(scramble(v as u64) ^ (state[v] + 0.0).to_bits()))
    })
}

impl Sample {
    /// Offers a state with its [`identity`], to a sample that has room for this many. `uniform` is
    /// a random number from zero to one.
    pub(super) fn offer(
        &mut self,
        room: usize,
        identity: u64,
        state: &[f64],
        weight: f64,
        uniform: f64,
    ) {
        let priority = weight / (1.0 - uniform);
        if let Some(same) = self.members.iter_mut().find(|member| member.identity == identity) {
            same.priority *= 1.0 + weight / same.weight;
            same.weight += weight;
        } else if self.members.len() < room {
            self.members.push(Member { identity, weight, priority, state: state.to_vec() });
        } else if priority > self.threshold
            && let Some(last) =
                self.members.iter_mut().min_by(|a, b| a.priority.total_cmp(&b.priority))
        {
            self.threshold = self.threshold.max(priority.min(last.priority));
            if priority > last.priority {
                (last.identity, last.weight, last.priority) = (identity, weight, priority);
                last.state.copy_from_slice(state);
            }
        }
    }

    /// Each with the weight of those that it stands for.
    pub(super) fn into_members(mut self) -> Vec<Member> {
        self.members
            .iter_mut()
            .for_each(|member| member.weight = member.weight.max(self.threshold));
        self.members
    }
}
