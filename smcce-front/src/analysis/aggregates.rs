//! A property's conditions as sums of small terms, by which a guide sorts states into cells.
//!
//! The values of the aggregates fix every atom, and a command changes only a few of their terms.

use std::collections::{BTreeSet, HashMap};

use super::distance::distances;
use crate::ir::{Graph, Id, Level, Model, Op, Walker};

/// From this many alternatives on, a cell counts how many are at each distance, not which.
const MANY: usize = 4;
/// With fewer variables than this, no term reads enough of them to be costly.
const WIDE: usize = 8;
/// The most expressions that are taken apart for one property. Shared ones count at each use.
const FUEL: usize = 50_000;

/// Terms whose sum matters, or with `histogram` how many of them have each value.
#[derive(PartialEq)]
pub struct Aggregate {
    pub histogram: bool,
    pub terms: Vec<Id>,
}

struct Splitter<'a> {
    graph: &'a mut Graph,
    found: Vec<Aggregate>,
    fuel: usize,
}

impl Splitter<'_> {
    fn spend(&mut self) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1)?;
        Some(())
    }

    fn keep(&mut self, histogram: bool, terms: Vec<Id>) {
        let aggregate = Aggregate { histogram, terms };
        if !aggregate.terms.is_empty() && !self.found.contains(&aggregate) {
            self.found.push(aggregate);
        }
    }

    fn condition(&mut self, root: Id) -> Option<()> {
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            self.spend()?;
            match (self.graph[id].op, &self.graph[id].operands[..]) {
                _ if self.graph.is_fixed(id) => {}
                (Op::Not, &[a]) => pending.push(a),
                (op @ (Op::And | Op::Or), _) => {
                    let mut parts = self.parts(op, id)?;
                    pending.extend(self.take_wide(&mut parts));
                    let equality = |&part: &Id| self.graph[part].op == Op::Equal;
                    if parts.len() < MANY {
                        pending.extend(parts);
                    } else if op == Op::And && parts.iter().all(equality) {
                        // As in `init`: the distances to one state add up.
                        let known = distances(self.graph, &parts);
                        self.keep(false, parts.iter().map(|part| known[part][0]).collect());
                    } else {
                        self.histogram(&parts);
                    }
                }
                (Op::Less | Op::AtMost | Op::Equal, &[a, b]) => {
                    let minus = self.graph.integer(-1.0);
                    self.sum(vec![(minus, b), (Id::ONE, a)])?;
                }
                _ => {
                    let number = self.graph.as_number(id);
                    self.keep(false, vec![number]);
                }
            }
        }
        Some(())
    }

    /// The operands of a nest of `op` that read the state.
    fn parts(&mut self, op: Op, root: Id) -> Option<Vec<Id>> {
        let mut parts = BTreeSet::new();
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            self.spend()?;
            if self.graph[id].op == op {
                pending.extend(&self.graph[id].operands);
            } else if !self.graph.is_fixed(id) {
                parts.insert(id);
            }
        }
        Some(parts.into_iter().collect())
    }

    /// Takes the few parts out of many that read most of their variables, such as a long sum. As
    /// terms of a histogram, every command would have to work them out afresh after every jump.
    fn take_wide(&self, parts: &mut Vec<Id>) -> Vec<Id> {
        let mut walker = Walker::default();
        let all = if parts.len() > MANY { walker.reads(self.graph, parts).len() } else { 0 };
        let is_wide = |part: &Id| {
            all >= WIDE
                && walker.visited < FUEL
                && 2 * walker.reads(self.graph, &[*part]).len() > all
        };
        let mut wide: Vec<Id> = parts.iter().copied().filter(is_wide).collect();
        if wide.len() >= MANY {
            wide.clear();
        }
        parts.retain(|part| !wide.contains(part));
        wide
    }

    /// A histogram of signed distances: to being true if a condition fails, and negated to being false
    /// if it holds.
    fn histogram(&mut self, conditions: &[Id]) {
        let known = distances(self.graph, conditions);
        let signed = conditions.iter().map(|id| self.graph.subtract(known[id][0], known[id][1]));
        let terms = signed.collect();
        self.keep(true, terms);
    }

    /// `pending` holds numbers, each after the fixed factor that multiplies it.
    fn sum(&mut self, mut pending: Vec<(Id, Id)>) -> Option<()> {
        let mut terms = Vec::new();
        let mut counted = Vec::new();
        while let Some((factor, id)) = pending.pop() {
            self.spend()?;
            let graph = &mut *self.graph;
            match (graph[id].op, &graph[id].operands[..]) {
                _ if graph.is_fixed(id) => {}
                (Op::Add, &[a, b]) => pending.extend([(factor, b), (factor, a)]),
                (Op::Subtract, &[a, b]) => pending.extend([(graph.negate(factor), b), (factor, a)]),
                (Op::Negate, &[a]) => pending.push((graph.negate(factor), a)),
                (Op::Multiply, &[a, b]) if graph.is_fixed(a) || graph.is_fixed(b) => {
                    let (fixed, varying) = if graph.is_fixed(a) { (a, b) } else { (b, a) };
                    pending.push((graph.multiply(factor, fixed), varying));
                }
                (Op::Divide, &[a, b]) if graph.is_fixed(b) => {
                    pending.push((graph.divide(factor, b), a));
                }
                (op, operands) => {
                    if let (Op::If, &[condition, yes, no]) = (op, operands)
                        && graph.is_fixed(yes)
                        && graph.is_fixed(no)
                    {
                        counted.push(condition);
                    }
                    terms.push(graph.multiply(id, factor));
                }
            }
        }
        self.keep(false, terms);
        // A count of conditions does not show how near each is to holding, so their distances are added.
        self.histogram(&counted);
        Some(())
    }
}

/// The aggregates of some atoms and of the modeller's distance. If taking them apart is too much
/// work, each variable that they read is an aggregate of its own.
pub fn split(model: &mut Model, atoms: &[Id], distance: Option<Id>) -> Vec<Aggregate> {
    let mut splitter = Splitter { graph: &mut model.graph, found: Vec::new(), fuel: FUEL };
    let done = atoms.iter().try_for_each(|&atom| splitter.condition(atom)).and_then(|()| {
        distance.map_or(Some(()), |distance| splitter.sum(vec![(Id::ONE, distance)]))
    });
    let mut found = splitter.found;
    let mut walker = Walker::default();
    let small = found.iter().flat_map(|aggregate| &aggregate.terms).all(|&term| {
        walker.reads(&model.graph, &[term]);
        walker.visited < 4 * FUEL
    });
    if done.is_none() || !small {
        let read = walker.reads(&model.graph, atoms);
        let single = |variable: usize| {
            let terms = vec![model.graph.as_number(model.states[variable])];
            Aggregate { histogram: false, terms }
        };
        found = read.into_iter().map(single).collect();
    }
    found
}

/// A number for each variable, which is the same for those that are in the same sums that commands
/// read. It is zero for one that is in none.
pub fn pools(model: &Model) -> Vec<usize> {
    let graph = &model.graph;
    let mut pools = vec![0; model.variables.len()];
    let roots: Vec<Id> =
        model.commands.iter().flat_map(|command| [command.guard, command.rate]).collect();
    let reached = Walker::default().reach(graph, &roots, |node| node.level == Level::State);
    let users = reached.iter().filter(|&&id| graph[id].op != Op::Add);
    let operands = users.flat_map(|&id| &graph[id].operands).chain(&roots).copied();
    let sums: BTreeSet<Id> = operands.filter(|&id| graph[id].op == Op::Add).collect();
    let mut walker = Walker::default();
    let mut count = 0;
    for sum in sums {
        let added = walker.reach(graph, &[sum], |node| node.op == Op::Add).into_iter();
        let variable = |id: Id| match (graph[id].op, &graph[id].operands[..]) {
            // A Boolean is counted as a number.
            (Op::If, &[condition, ..]) => graph[condition].op,
            (op, _) => op,
        };
        let members: Vec<usize> = added
            .filter_map(|id| if let Op::Variable(v) = variable(id) { Some(v) } else { None })
            .collect();
        let mut split = HashMap::new();
        for &member in members.iter().filter(|_| members.len() > 1 && walker.visited < 4 * FUEL) {
            pools[member] = *split.entry(pools[member]).or_insert_with(|| {
                count += 1;
                count
            });
        }
    }
    pools
}
