//! Commands with branches, and those of several modules that fire together.

use std::ops::Range;

use super::command::Assigned;
use super::{Lowerer, all};
use crate::diagnostics::Outcome;
use crate::ir::{Command, Facts, Id, Origin};
use crate::limits;
use crate::syntax::{Branch, Choice};

/// How far probabilities may be from summing to one, as in PRISM.
const ROUNDING: f64 = 1e-5;

/// One branch of one module's command.
struct ModuleBranch {
    command: Command,
    /// The requirements that it brought, whose command is not known until the parts are joined.
    requirements: Range<usize>,
}

impl<'a> Lowerer<'a> {
    /// One command for each way to take a branch from every party, with the rates multiplied.
    ///
    /// In a DTMC every such combination of commands then weighs one, so the choice is uniform.
    pub(super) fn synchronise(
        &mut self,
        parties: &'a [Vec<Choice>],
        discrete: bool,
    ) -> Outcome<()> {
        let guards = all(parties
            .iter()
            .map(|party| all(party.iter().map(|choice| self.condition(&choice.guard)))))?;
        let ready: Vec<Id> =
            guards.iter().map(|guards| self.connected(false, guards.clone())).collect();
        let ready = self.connected(true, ready);
        let parties_parts = all(parties.iter().zip(guards).map(|(party, guards)| {
            let parts = party.iter().zip(guards).map(|(choice, guard)| {
                let live = if parties.len() > 1 { self.graph().and(guard, ready) } else { guard };
                self.under(live, |this| this.branches(choice, guard, discrete))
            });
            Ok(all(parts)?.into_iter().flatten().collect::<Vec<ModuleBranch>>())
        }))?;

        let first = &parties[0][0];
        let mut joint: Vec<(Id, Vec<&ModuleBranch>)> = vec![(Id::TRUE, Vec::new())];
        for parts in &parties_parts {
            let mut longer = Vec::new();
            for ((guard, chosen), part) in
                joint.iter().flat_map(|so_far| parts.iter().map(move |part| (so_far, part)))
            {
                self.spend(4 + chosen.len() / 4, first.guard.site)?;
                let guard = self.graph().and(*guard, part.command.guard);
                if !Facts::given(self.graph(), guard).impossible() {
                    longer.push((guard, [&chosen[..], &[part]].concat()));
                }
                if longer.len() + self.builder.model.commands.len() > limits::COMMANDS {
                    return self.refuse(first.guard.site, limits::COMMANDS, "commands");
                }
            }
            joint = longer;
        }
        let before = self.builder.model.commands.len();
        joint.into_iter().try_for_each(|(guard, parts)| self.join(first, guard, &parts))?;
        let family = self.families.entry(first.action.clone().unwrap_or_default()).or_default();
        family.extend(before..self.builder.model.commands.len());
        Ok(())
    }

    fn branches(
        &mut self,
        choice: &'a Choice,
        guard: Id,
        discrete: bool,
    ) -> Outcome<Vec<ModuleBranch>> {
        let before = self.builder.model.requirements.len();
        let rates = all(choice.branches.iter().map(|branch| self.number(&branch.weight)))?;
        if discrete {
            let graph = self.graph();
            let sum = rates.iter().fold(Id::ZERO, |sum, &rate| graph.add(sum, rate));
            let excess = graph.subtract(sum, Id::ONE);
            let most = graph.real(ROUNDING);
            let excess = graph.abs(excess);
            let holds = graph.at_most(excess, most);
            self.builder.require(
                holds,
                sum,
                format!("the probabilities of `{}` must sum to 1, but sum to", choice.name),
            );
        }
        let part = |((branch, rate), number): ((&'a Branch, Id), usize)| {
            let first = if number == 1 { before } else { self.builder.model.requirements.len() };
            let positive = self.graph().less(Id::ZERO, rate);
            let mut assigned = Assigned::new();
            self.under(positive, |this| {
                all(branch.updates.iter().map(|update| this.update(update, &mut assigned)))
            })?;
            let command = Command {
                name: if choice.branches.len() > 1 {
                    format!("{}.{number}", choice.name)
                } else {
                    choice.name.clone()
                },
                guard,
                rate,
                delay: None,
                updates: assigned
                    .into_iter()
                    .map(|(variable, (_, value))| (variable, value))
                    .collect(),
                mass_action: false,
                origin: Origin {
                    guard: choice.guard.site,
                    updates: None,
                    rate: branch.weight.site,
                },
            };
            Ok(ModuleBranch { command, requirements: first..self.builder.model.requirements.len() })
        };
        all(choice.branches.iter().zip(rates).zip(1..).map(part))
    }

    fn join(&mut self, first: &Choice, guard: Id, parts: &[&ModuleBranch]) -> Outcome<()> {
        let names: Vec<&str> = parts.iter().map(|part| part.command.name.as_str()).collect();
        let name = first.action.as_ref().map_or(String::new(), |action| format!("[{action}] "))
            + &names.join(" & ");
        let origin = parts[0].command.origin;
        let mut command = Command {
            name,
            guard,
            rate: Id::ONE,
            delay: None,
            updates: Default::default(),
            mass_action: false,
            origin,
        };
        let model = &mut self.builder.model;
        for ModuleBranch { command: part, requirements } in parts {
            command.rate = model.graph.multiply(command.rate, part.rate);
            command.updates.extend(part.updates.iter().copied());
            for requirement in &mut model.requirements[requirements.clone()] {
                requirement.command.get_or_insert(model.commands.len());
            }
        }
        command.updates.sort_unstable();
        if let Some(pair) = command.updates.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let message = format!(
                "two modules assign `{}` in `{}`",
                model.variables[pair[0].0].name, command.name
            );
            return self.fail(origin.guard, message);
        }
        self.builder.command(command);
        Ok(())
    }
}
