//! What the tables of a tilt look at, and in which bins.

use std::collections::{BTreeSet, VecDeque};

use crate::model::Problem;
use crate::tilt::{Axis, Source, Tilt};

/// The most variables that have a table at once, whatever the size of the model.
const MOST_VARIABLES: usize = 10;
/// The most bins over the middle of a variable's range, and the most timed events that cut the clock.
const MOST_BINS: f64 = 24.0;

/// The choice of axes, which changes from round to round: a variable whose table did nothing makes
/// room for the next one.
#[derive(Clone, Debug)]
pub(crate) struct Features {
    /// The variables and distances that have no table now, the next to try first.
    waiting: VecDeque<usize>,
    tried: Vec<usize>,
    room: usize,
    middle_bins: f64,
}

impl Features {
    pub(crate) fn new(problem: &Problem) -> Features {
        let mut waiting: Vec<usize> = (problem.initial.len()..problem.origin.len()).collect();
        waiting.extend(variables_by_relevance(problem));
        Features {
            waiting: waiting.into(),
            tried: Vec::new(),
            room: MOST_VARIABLES,
            middle_bins: MOST_BINS,
        }
    }

    /// The axes for the next fit, given the last one's tilt and the values that the paths span.
    pub(crate) fn axes(&mut self, problem: &Problem, last: &Tilt, spans: &[[f64; 2]]) -> Vec<Axis> {
        let varies = |&variable: &usize| spans[variable][0] < spans[variable][1];
        let used = |&variable: &usize| {
            varies(&variable)
                && last
                    .tables
                    .iter()
                    .any(|t| t.axis.source.row(problem.initial.len()) == Some(variable))
        };
        let (mut kept, idle): (Vec<usize>, Vec<usize>) = self.tried.iter().copied().partition(used);
        self.waiting.extend(idle);
        self.waiting.extend(kept.drain(self.room.min(kept.len())..));
        for _ in 0..self.waiting.len() {
            match self.waiting.pop_front() {
                Some(variable) if kept.len() == self.room => {
                    self.waiting.push_front(variable);
                    break;
                }
                Some(variable) if varies(&variable) => kept.push(variable),
                other => self.waiting.extend(other),
            }
        }
        self.tried = kept;
        self.current(problem, spans)
    }

    /// Fewer or coarser axes than the last, which had too many cells.
    pub(crate) fn coarser(&mut self, problem: &Problem, spans: &[[f64; 2]]) -> Vec<Axis> {
        if self.middle_bins > MOST_BINS / 2.0 {
            self.middle_bins /= 2.0;
        } else if self.tried.is_empty() {
            return Vec::new();
        } else {
            self.room = self.tried.len() * 3 / 4;
            self.tried
                .drain(self.room..)
                .rev()
                .for_each(|variable| self.waiting.push_front(variable));
        }
        self.current(problem, spans)
    }

    fn current(&self, problem: &Problem, spans: &[[f64; 2]]) -> Vec<Axis> {
        let variables = self.tried.iter().map(|&variable| Axis {
            source: Source::of_row(variable, problem.initial.len()),
            cuts: variable_cuts(spans[variable], self.middle_bins),
        });
        variables.chain(clock_axis(problem)).chain(monitor_axis(problem)).collect()
    }
}

/// Single values at both ends, where a boundary or the goal may be, then doubling widths.
fn variable_cuts([least, most]: [f64; 2], middle_bins: f64) -> Vec<f64> {
    let mut width = 1.0;
    while (most - least) / width > middle_bins {
        width *= 2.0;
    }
    let middle = ((least / width).floor() as i64..=(most / width) as i64).map(|i| i as f64 * width);
    let doubling = std::iter::successors(Some(4.0), |offset| Some(offset * 2.0));
    let offsets = [1.0, 2.0, 3.0].into_iter().chain(doubling.take_while(|&offset| offset <= width));
    let ends = offsets.flat_map(|offset| [least + offset, most + 1.0 - offset]);
    sorted(middle.chain(ends).filter(|&cut| least < cut && cut <= most).collect())
}

fn sorted(mut cuts: Vec<f64>) -> Vec<f64> {
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    cuts
}

/// Even bins, and ever finer ones toward each deadline. They never change, because a path draws
/// afresh at each cut in time, and must draw the same when it is replayed.
pub(crate) fn clock_axis(problem: &Problem) -> Option<Axis> {
    let deadlines = problem.windows.deadlines();
    let last = *deadlines.last()?;
    let mut cuts: Vec<f64> = (1..10).map(|i| last * f64::from(i) / 12.0).collect();
    for &deadline in deadlines.iter().rev().take(3) {
        let left = std::iter::successors(Some(deadline / 6.0), |left| Some(left * 0.6)).take(14);
        cuts.extend(left.map(|left| deadline - left).chain([deadline]));
    }
    // What starts later than this cannot end in time.
    cuts.extend(
        problem.constant_delays().take(MOST_BINS as usize).map(|own| last - own.law.age_at(0.0)),
    );
    cuts.extend(problem.appointments(MOST_BINS as usize));
    if !problem.timed() {
        cuts.iter_mut().for_each(|cut| *cut = cut.floor());
    }
    cuts.retain(|&cut| cut > 0.0 && cut < last);
    Some(Axis { source: Source::Clock, cuts: sorted(cuts) }).filter(|axis| !axis.cuts.is_empty())
}

fn monitor_axis(problem: &Problem) -> Option<Axis> {
    let formula = problem.formula()?;
    let states = formula.automaton.states(formula.timers.len());
    let cuts: Vec<f64> = (3..states.min(64)).map(|state| state as f64).collect();
    (!cuts.is_empty()).then_some(Axis { source: Source::Monitor, cuts })
}

/// The variables that the property reads, then those that the commands writing these touch, and so
/// on. One that always moves in proportion to an earlier one is left out.
fn variables_by_relevance(problem: &Problem) -> Vec<usize> {
    let commands = &problem.definition.commands;
    let count = problem.initial.len();
    let mut writers = vec![Vec::new(); count];
    for (index, command) in commands.iter().enumerate() {
        command.writes.iter().for_each(|&(variable, by)| writers[variable].push((index, by)));
    }
    let atoms = problem.formula().map_or(&[][..], |formula| &formula.atoms);
    let mut atoms = atoms.to_vec();
    atoms.sort_by_key(|reads| reads.len());
    let mut queue: VecDeque<usize> = atoms.into_iter().flatten().collect();
    let mut met = vec![false; count];
    let mut patterns = BTreeSet::new();
    let mut order = Vec::new();
    let shown = problem.definition.model_variables().len();
    let mut rest = 0..count;
    let events = problem.definition.schedule().map_or(&[][..], |schedule| &schedule.events);
    events
        .iter()
        .flat_map(|rule| &rule.effect.writes)
        .for_each(|&variable| writers[variable].push((usize::MAX, None)));
    while let Some(variable) = queue.pop_front().or_else(|| rest.next()) {
        if variable >= shown || std::mem::replace(&mut met[variable], true) {
            continue;
        }
        for writer in writers[variable].iter().filter_map(|&(writer, _)| commands.get(writer)) {
            queue.extend(&writer.reads);
            queue.extend(writer.writes.iter().map(|write| write.0));
        }
        let Some(&(_, first)) = writers[variable].first() else { continue };
        let pattern =
            writers[variable].iter().map(|&(writer, by)| Some((writer, (by? / first?).to_bits())));
        if pattern.collect::<Option<Vec<_>>>().is_none_or(|pattern| patterns.insert(pattern)) {
            order.push(variable);
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_are_single_at_the_ends_and_few_over_any_range() {
        assert_eq!(variable_cuts([0.0, 3.0], 24.0), [1.0, 2.0, 3.0]);
        let cuts = variable_cuts([0.0, 470.0], 24.0);
        assert_eq!(cuts[..5], [1.0, 2.0, 3.0, 4.0, 8.0]);
        assert_eq!(cuts[cuts.len() - 3..], [468.0, 469.0, 470.0]);
        assert!(variable_cuts([-9e15, 9e15], 24.0).len() < 255);
    }
}
