//! A guide that is a sum, for a goal that any one of several clusters can reach by itself.

use super::Clusters;
use super::marginal::{Cluster, EPOCHS, Reach, Snapshots};
use super::table::tabulate;
use crate::budgets::Effort;
use crate::execute::{Halt, Sampler};
use crate::explore::{Aim, Destination, Expansion, Jump, Period, Question, Room, Search, Space};
use crate::model::Problem;
use crate::numeric::Wide;
use crate::tilt::{Factor, Form, GUIDE_TOLERANCE, Guide, Keys, LEAST_GUIDED_LAMBDA};

/// One cluster as a chain, with the others at their averages over most of the time.
struct Alone(Cluster);

impl Space for Alone {
    fn valuation(&self, place: u32) -> u32 {
        self.0.valuations[place as usize]
    }

    fn jumps(&mut self, place: u32, _: Option<&Period>, jumps: &mut Vec<Jump>) -> Expansion {
        let first = self.0.entries.partition_point(|entry| entry.from < place as usize);
        for entry in self.0.entries[first..].iter().take_while(|entry| entry.from == place as usize)
        {
            let rate = entry.rates[EPOCHS - 3..].iter().sum::<f64>() / 3.0;
            jumps.extend((rate > 0.0).then_some(Jump {
                command: 0,
                to: Destination::Place(entry.to as u32),
                rate,
            }));
        }
        Expansion { work: jumps.len() as f64, unsound: None }
    }

    fn bytes(&self) -> usize {
        0
    }
}

/// The clusters that the property reads, if there are several and none of its terms joins two.
fn alternatives(problem: &Problem, layout: &Clusters) -> Option<Vec<usize>> {
    let mut owners = vec![usize::MAX; problem.initial.len()];
    for (cluster, variables) in layout.variables.iter().enumerate() {
        variables.iter().for_each(|&variable| owners[variable] = cluster);
    }
    let mut found = Vec::new();
    for aggregate in &problem.formula()?.aggregates {
        let terms: Vec<usize> = aggregate.terms.clone().collect();
        for together in terms.chunks(if aggregate.histogram { 1 } else { terms.len() }) {
            let mut read = together
                .iter()
                .flat_map(|&term| problem.definition.terms.reads(term))
                .map(|v| owners[v]);
            let first = read.next()?;
            found.push(
                Some(first)
                    .filter(|&first| first != usize::MAX && read.all(|owner| owner == first))?,
            );
        }
    }
    found.sort_unstable();
    found.dedup();
    (found.len() > 1).then_some(found)
}

/// There is none unless every cluster that the property reads can reach the goal alone.
pub(crate) fn sum_of_alternatives(
    sampler: &mut Sampler<'_>,
    effort: Effort,
    layout: &Clusters,
    aims: u64,
    snapshots: &Snapshots,
) -> Result<Option<Guide>, Halt> {
    let problem = sampler.problem;
    let Some(chosen) = alternatives(problem, layout) else { return Ok(None) };
    let features = layout.features();
    let mut guides = Vec::new();
    let keys = Keys::new(problem, features.iter().map(Vec::as_slice));
    for index in chosen {
        let (cluster, work) =
            Cluster::explore(problem, layout, &keys, index, aims, Reach::Goal, snapshots);
        sampler.spend(work)?;
        let room = Room { nodes: usize::MAX, bytes: usize::MAX };
        let mut search = Search::new(problem, Question::PROBABILITY, Alone(cluster), room);
        let is_met = |search: &Search<'_, Alone>| search.relative_width() <= GUIDE_TOLERANCE;
        search.pursue(
            sampler,
            effort,
            &Aim { error: GUIDE_TOLERANCE, is_met: &is_met, guess: Wide::ZERO },
        )?;
        if search.solution.bounds.interval().low.is_zero() {
            return Ok(None);
        }
        let own = &search.explorer.space.0;
        let mut guide = tabulate(
            sampler,
            &search,
            features[index].clone(),
            |place, _| own.keys[place as usize],
            LEAST_GUIDED_LAMBDA,
        )?;
        // The chain ends at the goal, so those states have no row yet.
        let factor = &mut guide.factors[0];
        let bins = guide.cuts.len() + 1;
        let goals: Vec<u64> =
            own.keys.iter().zip(&own.at_goal).filter(|row| *row.1).map(|row| *row.0).collect();
        let rows = factor.levels.chunks(factor.levels.len() / bins);
        factor.levels =
            rows.flat_map(|row| row.iter().copied().chain(goals.iter().map(|_| 0))).collect();
        factor.keys.extend(goals);
        guides.push(guide);
    }
    // All the factors take the bins of the one that has most.
    let cuts = guides
        .iter()
        .map(|guide| &guide.cuts)
        .max_by_key(|cuts| cuts.len())
        .cloned()
        .unwrap_or_default();
    let middles = (0..=cuts.len()).map(|bin| match (bin.checked_sub(1), cuts.get(bin)) {
        (Some(before), Some(end)) => cuts[before].midpoint(*end),
        (Some(before), None) => cuts[before],
        (None, _) => 0.0,
    });
    let rebinned = |guide: &Guide| {
        let factor = &guide.factors[0];
        let bins = middles.clone().map(|middle| guide.cuts.partition_point(|&cut| cut <= middle));
        let rows =
            bins.flat_map(|bin| &factor.levels[bin * factor.keys.len()..][..factor.keys.len()]);
        Factor {
            features: factor.features.clone(),
            keys: factor.keys.clone(),
            levels: rows.copied().collect(),
        }
    };
    let factors = guides.iter().map(rebinned).collect();
    let corrections = vec![[1.0; 2]; problem.commands()];
    Ok(Some(Guide { form: Form::Sum, cuts, factors, floor: LEAST_GUIDED_LAMBDA, corrections }))
}
