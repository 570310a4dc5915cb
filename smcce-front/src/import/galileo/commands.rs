//! The commands by which parts wear, fail and are repaired, and the events of the dependencies.

use std::collections::HashMap;

use super::failure::Failure;
use super::parts::{Life, Part};
use super::translate::Translator;
use crate::diagnostics::{Diagnostics, Outcome};
use crate::import::build::{self, all};
use crate::ir::{Timing, Trigger};
use crate::syntax::{Action, Binary, Command, Event, Expr, Pace, Role, Statement, Update};

impl Translator<'_> {
    fn add_command(
        &mut self,
        part: usize,
        does: &str,
        guard: Expr,
        updates: Vec<Update>,
        pace: Pace,
    ) {
        let action = Action::Guarded {
            text: format!("{} {does}", self.tree.name(part)),
            guard,
            updates,
            pace,
        };
        self.source.statements.push(Statement::Command(Box::new(Command {
            label: None,
            action,
            site: self.site(part),
        })));
    }

    /// A failure that happens as soon as it has a cause and is allowed.
    fn add_event(&mut self, text: String, cause: Expr, failure: &Failure) {
        let site = cause.site;
        let condition = all([cause, failure.is_possible.clone()], site);
        let timing =
            Timing::When(Trigger { at_start: true, fleeting: true, ..Trigger::plain(condition) });
        let event = Event {
            label: None,
            text,
            timing,
            updates: failure.updates(),
            concentrations: Vec::new(),
            site,
        };
        self.source.statements.push(Statement::Event(Box::new(event)));
    }

    pub fn add_part(
        &mut self,
        place: usize,
        part: &Part,
        failure: &Failure,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<()> {
        let site = self.site(place);
        let initial = match &part.life {
            Life::Constant(chance) if !self.folding.is_ordered[place] => {
                self.coin(place, "prob", chance)
            }
            _ => build::truth(false, site),
        };
        let variable = self.declare(Role::Var, &self.variable_name(place), initial, None);
        let is_a_spare = self.modules.dormant_head(place).is_some();
        let dormancy =
            if is_a_spare { self.fixed(place, "dorm", part.dormancy.as_ref()) } else { Some(true) };
        let is_cold = dormancy == Some(false);
        let guard = all(
            [failure.is_possible.clone()].into_iter().chain(is_cold.then(|| self.active(place))),
            site,
        );
        let mut ageing = |this: &mut Self, law: &str, arguments: [(&str, &Expr); 2]| {
            if dormancy.is_none() {
                return Err(
                    diagnostics.error(site, "a spare that ages must have a `dorm` of 0 or 1")
                );
            }
            let arguments =
                arguments.map(|(attribute, value)| this.setting(place, attribute, value));
            let pace = Pace::After(build::call(law, arguments.into(), site));
            this.add_command(place, "fails", guard.clone(), failure.updates(), pace);
            Ok(())
        };
        match &part.life {
            Life::Constant(chance) if self.folding.is_ordered[place] => {
                let cause = self.kept_coin(place, "prob", chance);
                if cause.literal() != Some(0.0) {
                    self.add_event(
                        format!("{} has failed from the start", self.tree.name(place)),
                        cause,
                        failure,
                    );
                }
            }
            Life::Constant(_) => {}
            Life::Weibull { shape, scale } => {
                ageing(self, "weibull", [("shape", shape), ("rate", scale)])?
            }
            Life::Lognormal { mean, deviation } => {
                ageing(self, "lognormal", [("mean", mean), ("stddev", deviation)])?
            }
            Life::Erlang { rate, phases } => {
                let mut rate = self.setting(place, "lambda", rate);
                if dormancy.is_none() {
                    let factor = self.setting(
                        place,
                        "dorm",
                        part.dormancy.as_ref().unwrap_or(&build::real(1.0, site)),
                    );
                    let factor =
                        build::choice(vec![(self.active(place), build::real(1.0, site))], factor);
                    rate = build::binary(rate, Binary::Multiply, factor, site);
                }
                self.add_phases(place, phases - 1, guard, rate, failure);
            }
        }
        if let Some(rate) = &part.repair {
            let pace = Pace::Rate(self.setting(place, "repair", rate));
            self.add_command(
                place,
                "is repaired",
                variable.clone(),
                vec![build::assign(variable, build::truth(false, site))],
                pace,
            );
        }
        Ok(())
    }

    /// The commands of a part that fails as its `last` phase ends.
    fn add_phases(
        &mut self,
        part: usize,
        last: usize,
        mut guard: Expr,
        rate: Expr,
        failure: &Failure,
    ) {
        let (site, mut updates) = (self.site(part), failure.updates());
        if last > 0 {
            let phase = self.declare(
                Role::Var,
                &self.detail_name(part, "phase"),
                build::integer(0, site),
                Some(last),
            );
            let is_early =
                build::binary(phase.clone(), Binary::Less, build::integer(last, site), site);
            let wears = Update {
                operator: Some(Binary::Add),
                ..build::assign(phase.clone(), build::integer(1, site))
            };
            self.add_command(
                part,
                "wears",
                all([guard.clone(), is_early], site),
                vec![wears],
                Pace::Rate(rate.clone()),
            );
            guard = all([guard, build::is(phase.clone(), last)], site);
            updates.push(build::assign(phase, build::integer(0, site)));
        }
        self.add_command(part, "fails", guard, updates, Pace::Rate(rate));
    }

    pub fn add_links(&mut self, failures: &HashMap<usize, Failure>) {
        let tree = self.tree;
        for link in &tree.links {
            if !self.folding.is_folded[link.dependent] {
                let cause = all(
                    [self.failed(link.trigger), self.detail(link.dependency, "acts")],
                    self.site(link.dependency),
                );
                let text =
                    format!("{} fails {}", tree.name(link.dependency), tree.name(link.dependent));
                self.add_event(text, cause, &failures[&link.dependent]);
            }
        }
    }
}
