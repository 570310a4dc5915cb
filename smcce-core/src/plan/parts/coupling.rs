//! Which variables are coupled: those that one command, one event or one requirement reads or writes.
//!
//! It goes by what is written in the model, and never by what paths were seen to do. Variables that
//! cannot affect the question are left out, and so are those that nothing writes. An event at a fixed
//! time tells no part anything of another, so each of its updates counts alone.

use std::ops::Range;

use rustc_hash::FxHashSet;
use smcce_description::{Effect, Instruction, Operation, Requirements, Routine, Source};

use super::expressions::{Expressions, Id, Node};
use crate::model::{Problem, Schedule, Timing};

/// Variables that nothing couples to any others.
#[derive(Clone, Debug, Default)]
pub(super) struct Part {
    pub variables: Vec<usize>,
    /// Both in order.
    pub commands: Vec<usize>,
    pub events: Vec<usize>,
    /// The commands that stand for the draws of its initial values.
    pub draws: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Coupling {
    /// For each variable, whether it matters and is written. The clock's own variables are.
    pub changes: Vec<bool>,
    /// A forest with a tree for each part. What is in no part has no parent.
    parents: Vec<Option<usize>>,
    /// For each command, one of its variables.
    of_commands: Vec<Option<usize>>,
    /// For each event, one from each part that it may touch.
    of_events: Vec<Vec<usize>>,
    /// The command of each draw of an initial value, with a variable that gets it.
    of_draws: Vec<(usize, usize)>,
    /// Whether what some event does depends on its time.
    pub events_read_time: bool,
}

impl Coupling {
    /// There is none for a model that cannot be taken apart.
    pub fn new(problem: &Problem) -> Option<Coupling> {
        let (definition, relevance) = (&problem.definition, &problem.relevance);
        // In discrete time, the commands of all the parts compete for each step.
        if definition.discrete {
            return None;
        }
        let mut coupling = Coupling::uncoupled(problem);
        for (index, command) in definition.commands.iter().enumerate() {
            let variable = match definition.schedule() {
                _ if !relevance.has_command(index) => None,
                Some(own) => {
                    coupling.join(own.footprints.get(index).into_iter().flatten().copied())
                }
                None => {
                    let written = command.writes.iter().map(|write| write.0);
                    coupling.join(written.chain(command.reads.iter().copied()))
                }
            };
            coupling.of_commands.push(variable);
        }
        if !coupling.falls_apart() {
            return None;
        }
        if let Some(schedule) = definition.schedule() {
            coupling.add_events(problem, schedule)?;
        }
        let mut own = Expressions::default();
        let breaches = coupling.breaches(problem, &problem.definition.requirements, &mut own);
        coupling.join_each(&own, &breaches);
        coupling.falls_apart().then_some(coupling)
    }

    fn uncoupled(problem: &Problem) -> Coupling {
        let definition = &problem.definition;
        let mut changes = vec![false; definition.variables.len()];
        let written = definition.commands.iter().flat_map(|command| &command.writes);
        written.for_each(|write| changes[write.0] = true);
        if let Some(schedule) = definition.schedule() {
            for (latch, rule) in (schedule.latches()..).zip(&schedule.events) {
                rule.effect.writes.iter().for_each(|&variable| changes[variable] = true);
                changes[latch] = matches!(rule.timing, Timing::When { .. });
            }
        }
        let mut parents = vec![None; changes.len()];
        for (variable, changes) in changes.iter_mut().enumerate() {
            *changes &= problem.relevance.has_variable(variable);
            parents[variable] = changes.then_some(variable);
        }
        if let Some(schedule) = definition.schedule() {
            changes[schedule.hidden..schedule.latches()].fill(true);
            changes[schedule.terms()..].fill(true);
        }
        let (of_commands, of_events, of_draws) = Default::default();
        Coupling { changes, parents, of_commands, of_events, of_draws, events_read_time: false }
    }

    /// It fails where events need more than a part's own state and the times that they are due.
    fn add_events(&mut self, problem: &Problem, schedule: &Schedule) -> Option<()> {
        if schedule.events_read_time || schedule.events.iter().any(|rule| rule.priority.is_some()) {
            return None;
        }
        let mut conditions = Expressions::default();
        let roots = conditions.add(problem, schedule.conditions, &self.changes);
        if self.reads_the_clock(&conditions, &roots) {
            return None;
        }
        let watched = self.join_each(&conditions, &roots);
        for (event, rule) in schedule.events.iter().enumerate() {
            if event == 0 && schedule.starts_at_random {
                self.add_initial_values(problem, &rule.effect);
                self.of_events.push(Vec::new());
                continue;
            }
            let mut own = Expressions::default();
            let mut roots = own.add(problem, rule.effect.values, &self.changes);
            roots.extend(self.breaches(problem, &rule.effect.requirements, &mut own));
            self.events_read_time |= self.reads_the_clock(&own, &roots);
            let mut touched = self.join_each(&own, &roots);
            for (read, &written) in touched.iter_mut().zip(&rule.effect.writes) {
                *read = self.join(read.iter().copied().chain([written]));
            }
            if matches!(rule.timing, Timing::When { .. }) {
                let all = touched.iter().chain(&watched[2 * event..][..2]).flatten().copied();
                touched = vec![self.join(all.chain([schedule.latches() + event]))];
            }
            self.of_events.push(touched.into_iter().flatten().collect());
        }
        Some(())
    }

    /// Couples the variables whose initial values share a draw. Those read nothing but draws, which
    /// their tapes have as further variables.
    fn add_initial_values(&mut self, problem: &Problem, effect: &Effect) {
        let draws_read = |routine: Routine, outputs: Range<usize>| {
            let tape = problem.definition.tape(routine);
            let (mut pending, mut draws) = (tape.outputs[outputs].to_vec(), Vec::new());
            let mut seen = FxHashSet::default();
            while let Some(place) = pending.pop() {
                match &tape.instructions[place as usize] {
                    _ if !seen.insert(place) => {}
                    Instruction::Read { source: Source::Variable(own), .. } => {
                        draws.extend(own.checked_sub(problem.initial.len()))
                    }
                    instruction => pending.extend(instruction.operands()),
                }
            }
            draws
        };
        let mut owners = vec![None; effect.draws.len()];
        for (place, &variable) in effect.writes.iter().enumerate() {
            let mut pending = if self.changes[variable] {
                draws_read(effect.values, place..place + 1)
            } else {
                continue;
            };
            while let Some(draw) = pending.pop() {
                match owners[draw] {
                    Some(owner) => _ = self.join([owner, variable].into_iter()),
                    None => {
                        owners[draw] = Some(variable);
                        self.of_draws.push((effect.draws[draw].command, variable));
                        pending.extend(draws_read(effect.draws[draw].arguments, 0..2));
                    }
                }
            }
        }
    }

    /// The conditions under which some requirements are broken. Their routine is a chain of choices.
    fn breaches(
        &self,
        problem: &Problem,
        requirements: &Requirements,
        own: &mut Expressions,
    ) -> Vec<Id> {
        let mut rest = own.add(problem, requirements.first_broken, &self.changes)[0];
        let mut conditions = Vec::new();
        while let Node::Apply(Operation::If, [condition, yes, no]) = own.nodes[rest]
            && (own.value(yes).is_some() || own.value(no).is_some())
        {
            conditions.push(condition);
            rest = if own.value(yes).is_some() { no } else { yes };
        }
        conditions.push(rest);
        conditions
    }

    /// Whether some of these read a variable of the clock, which is in no part.
    pub fn reads_the_clock(&self, expressions: &Expressions, roots: &[Id]) -> bool {
        expressions.nodes.iter().zip(expressions.beneath(roots)).any(|(node, is_read)| {
            is_read && matches!(*node, Node::Variable(own) if self.parents[own].is_none())
        })
    }

    /// Couples all that each root reads, and gives one of those variables for each.
    pub fn join_each(&mut self, expressions: &Expressions, roots: &[Id]) -> Vec<Option<usize>> {
        let mut variables: Vec<Option<usize>> = Vec::new();
        for (node, is_read) in expressions.nodes.iter().zip(expressions.beneath(roots)) {
            variables.push(match *node {
                _ if !is_read => None,
                Node::Variable(own) => self.root(own),
                _ => self.join(node.operands().iter().filter_map(|&operand| variables[operand])),
            });
        }
        roots.iter().map(|&root| variables[root]).collect()
    }

    /// Couples some variables, and gives one of them unless none is in a part.
    fn join(&mut self, variables: impl Iterator<Item = usize>) -> Option<usize> {
        let mut least = None;
        for variable in variables {
            let Some(root) = self.root(variable) else { continue };
            let other = *least.get_or_insert(root);
            self.parents[root.max(other)] = Some(root.min(other));
            least = Some(root.min(other));
        }
        least
    }

    /// The first variable of a variable's part.
    fn root(&mut self, mut variable: usize) -> Option<usize> {
        loop {
            let parent = self.parents[variable]?;
            if parent == variable {
                return Some(variable);
            }
            self.parents[variable] = self.parents[parent];
            variable = parent;
        }
    }

    pub fn falls_apart(&self) -> bool {
        let mut roots =
            self.parents.iter().enumerate().filter(|&(own, &parent)| parent == Some(own));
        roots.nth(1).is_some()
    }

    /// The parts, and the place among them of each variable's.
    pub fn parts(&self) -> (Vec<Part>, Vec<Option<usize>>) {
        let (mut parts, mut places) = (Vec::<Part>::new(), Vec::<Option<usize>>::new());
        for (variable, &parent) in self.parents.iter().enumerate() {
            // A parent never comes after its child.
            let place = match parent {
                Some(own) if own == variable => {
                    parts.push(Part::default());
                    Some(parts.len() - 1)
                }
                _ => parent.and_then(|own| places[own]),
            };
            place.inspect(|&own| parts[own].variables.push(variable));
            places.push(place);
        }
        for (command, variable) in self.of_commands.iter().enumerate() {
            variable.and_then(|own| places[own]).inspect(|&own| parts[own].commands.push(command));
        }
        for (event, variables) in self.of_events.iter().enumerate() {
            for place in variables.iter().filter_map(|&own| places[own]) {
                let events = &mut parts[place].events;
                events.extend((events.last() != Some(&event)).then_some(event));
            }
        }
        for &(draw, variable) in &self.of_draws {
            places[variable].inspect(|&own| parts[own].draws.push(draw));
        }
        (parts, places)
    }
}
