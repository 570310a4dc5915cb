//! Counts of firings in a reward, which stand for the mean rates of their commands.

use std::collections::HashMap;

use super::Lowerer;
use crate::diagnostics::{Outcome, Site, nearest};
use crate::ir::{Id, Model, Op, Type, Walker};
use crate::syntax::{Expr, Name};

impl<'a> Lowerer<'a> {
    /// `fired(label[indices].direction)`
    pub(super) fn fired(
        &mut self,
        label: &Name,
        indices: &'a [Expr],
        direction: Option<&Name>,
        site: Site,
    ) -> Outcome<Id> {
        // Whether it is allowed depends on where a `let` is used.
        self.builder.scoped += 1;
        if self.firings.is_none() {
            return self.fail(site, "`fired` only goes in the reward of `total` or `long_run`");
        }
        let Some(family) = self.families.get(&label.text).cloned() else {
            let hint = match nearest(&label.text, self.families.keys().map(String::as_str)) {
                Some(near) => format!("; did you mean `{near}`?"),
                None if self
                    .builder
                    .model
                    .events
                    .iter()
                    .any(|event| event.name.starts_with(&label.text)) =>
                {
                    "; count an event in a variable, and ask for its `mean[t]`".to_owned()
                }
                None if self.diagnostics.is_in_file(site) => String::new(),
                None => format!("; label one, as in `{}: ...`", label.text),
            };
            return self.fail(label.site, format!("no command is called `{}`{hint}", label.text));
        };
        let mut start = if indices.is_empty() { String::new() } else { label.text.clone() };
        for index in indices {
            start += &format!("[{}]", self.known_integer(index, "the index of a command")?);
        }
        let end = direction.map_or(String::new(), |name| format!(".{}", name.text));
        let Model { graph, commands, .. } = &mut self.builder.model;
        let named = |&k: &usize| {
            let name = commands[k].name.split(" (drew ").next().unwrap_or_default();
            name.starts_with(&start) && name.ends_with(&end)
        };
        let chosen: Vec<usize> = family.into_iter().filter(named).collect();
        if let Some(delayed) = chosen.iter().map(|&k| &commands[k]).find(|own| own.delay.is_some())
        {
            let message = format!(
                "`{}` has a delay, so its firings have no rate; count them in a variable, and ask for its `mean[t]`",
                delayed.name
            );
            return self.fail(site, message);
        }
        let mut rate_of = |chosen: &mut dyn Iterator<Item = usize>| {
            chosen.fold(Id::ZERO, |sum, k| {
                let rate = graph.select(commands[k].guard, commands[k].rate, Id::ZERO);
                graph.add(sum, rate)
            })
        };
        let mut rate = rate_of(&mut chosen.iter().copied());
        if self.discrete {
            let total = rate_of(&mut (0..commands.len()));
            let least = graph.real(f64::MIN_POSITIVE);
            let total = graph.max(total, least);
            rate = graph.divide(rate, total);
        }
        if chosen.is_empty() && start.len() + end.len() > 0 && !self.builder.is_dead() {
            let name = if start.is_empty() { &label.text } else { &start };
            return self.fail(site, format!("no command is called `{name}{end}`"));
        }
        let rates = self.firings.get_or_insert_default();
        rates.push(rate);
        let index = rates.len() - 1;
        Ok(self.graph().input(Op::Fired(index), Type::Real))
    }

    /// Lowers a product or a choice. One that only scales counts of firings is evaluated just where
    /// their commands are enabled, so an index or a call in it is no fault elsewhere.
    pub(super) fn where_enabled(
        &mut self,
        lower: impl Fn(&mut Self) -> Outcome<Id>,
    ) -> Outcome<Id> {
        let counts = |this: &Self| this.firings.as_ref().map_or(0, Vec::len);
        let counts_before = counts(self);
        let requirements = self.builder.model.requirements.len();
        let id = lower(self)?;
        let model = &self.builder.model;
        let may_fail = model.requirements.len() > requirements
            || model.externals.iter().any(|external| external.arity.is_some());
        if counts(self) == counts_before || !may_fail {
            return Ok(id);
        }
        // Which commands it counts is only known now that it has been lowered.
        let needed = self.where_needed(id);
        if needed == Id::TRUE {
            return Ok(id);
        }
        self.builder.model.requirements.truncate(requirements);
        self.under(needed, lower)
    }

    /// A condition outside which a reward is zero, because no command that it counts is enabled.
    fn where_needed(&mut self, reward: Id) -> Id {
        let rates = self.firings.as_deref().unwrap_or_default();
        let graph = &mut self.builder.model.graph;
        let mut needed = HashMap::<Id, Id>::new();
        for id in Walker::default().reach(graph, &[reward], |_| true) {
            let condition = match (graph[id].op, &graph[id].operands[..]) {
                (Op::Fired(index), _) => graph.less(Id::ZERO, rates[index]),
                (Op::Add | Op::Subtract, &[a, b]) | (Op::If, &[_, a, b]) => {
                    graph.or(needed[&a], needed[&b])
                }
                (Op::Multiply, &[a, b]) => {
                    // A literal zero drops out of a sum, but zero times a fault is still a fault.
                    let of_factor = |x| if graph.is_fixed(x) { Id::TRUE } else { needed[&x] };
                    let (a, b) = (of_factor(a), of_factor(b));
                    graph.and(a, b)
                }
                (Op::Negate | Op::Divide, &[a, ..]) if !graph.is_fixed(a) => needed[&a],
                _ => Id::truth(graph.value(id) != Some(0.0)),
            };
            needed.insert(id, condition);
        }
        needed[&reward]
    }
}
