//! Random amounts in updates and in initial values.

use smcce_description::{Domain, DrawLaw};

use super::Lowerer;
use crate::diagnostics::{Outcome, Site};
use crate::ir::{self, Id, Op, Timing, Type, Walker};
use crate::limits;
use crate::syntax::{Command, Expr};

/// A command with up to this many `bernoulli`s and no other draw becomes one command for each of
/// their outcomes, which every method can follow.
const MOST_COINS: usize = 3;

/// What tells the draws of one firing apart. A `let` that draws has one value wherever it is used.
#[derive(PartialEq)]
struct Place {
    site: Site,
    indices: Vec<Id>,
}

struct Made {
    place: Place,
    law: DrawLaw,
    value: Id,
}

#[derive(Default)]
pub(super) struct Draws {
    pub are_allowed: bool,
    /// How often any has been read.
    pub uses: usize,
    /// Those of the command or the event that is being lowered, or of all the initial values.
    made: Vec<Made>,
    /// For a command that is lowered for one outcome of its coins: a bit for each, and their chances.
    outcome: Option<usize>,
    chances: Vec<Id>,
    /// The initial values that are drawn, and where the first is.
    initial: Vec<(usize, Id)>,
    first_site: Option<Site>,
}

impl Draws {
    /// What is lowered next has draws of its own.
    pub fn begin(&mut self) {
        self.made.clear();
        self.chances.clear();
    }

    /// Whether a number is the value of a `bernoulli`, which may stand for a condition.
    pub fn is_a_coin(&self, id: Id) -> bool {
        self.made.iter().any(|own| own.law == DrawLaw::Bernoulli && own.value == id)
    }
}

/// The message for a call of a law with too few arguments or too many.
pub(super) fn wrong_number(law: &str, arguments: &[(&str, Domain)]) -> String {
    let names: Vec<&str> = arguments.iter().map(|argument| argument.0).collect();
    format!("wrong number of arguments; write `{law}({})`", names.join(", "))
}

impl<'a> Lowerer<'a> {
    /// Lowers something in which draws are allowed.
    pub(super) fn drawing<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let were_allowed = std::mem::replace(&mut self.draws.are_allowed, true);
        let lowered = lower(self);
        self.draws.are_allowed = were_allowed;
        lowered
    }

    pub(super) fn draw(&mut self, law: DrawLaw, written: &'a [Expr], site: Site) -> Outcome<Id> {
        // Whether it is allowed depends on where a `let` is used.
        self.builder.scoped += 1;
        self.draws.uses += 1;
        if !self.draws.are_allowed {
            let message = format!(
                "`{}` draws, so it can only go in an update, an initial value or the coefficient of a product",
                law.name()
            );
            return self.fail(site, message);
        } else if written.len() != law.arguments().len() {
            return self.fail(site, wrong_number(law.name(), law.arguments()));
        }
        let mut arguments = self.numbers(written)?;
        if law == DrawLaw::Binomial {
            arguments[0] = self.whole(arguments[0], written[0].site, "the `n` of `binomial`")?;
        }
        for ((&id, expr), &(name, domain)) in arguments.iter().zip(written).zip(law.arguments()) {
            self.require_within(id, domain, domain.complaint(law.name(), name), expr.site)?;
        }
        let place =
            Place { site, indices: self.locals.iter().filter_map(|local| local.index()).collect() };
        if let Some(made) = self.draws.made.iter().find(|own| own.place == place) {
            return Ok(made.value);
        }
        let value = match self.draws.outcome {
            Some(outcome) => self.coin(arguments[0], outcome >> self.draws.made.len() & 1 == 1),
            None if self.builder.model.draws.len() >= limits::DRAWS => {
                return self.refuse(site, limits::DRAWS, "draws");
            }
            None => {
                let model = &mut self.builder.model;
                model.draws.push(ir::Draw { law });
                model.graph.node(Op::Draw(model.draws.len() - 1), &arguments, Type::Integer)
            }
        };
        self.draws.made.push(Made { place, law, value });
        Ok(value)
    }

    fn require_within(
        &mut self,
        id: Id,
        domain: Domain,
        complaint: String,
        site: Site,
    ) -> Outcome<()> {
        match self.graph().value(id) {
            Some(value) if !domain.holds(value) && !self.builder.is_dead() => {
                self.fail(site, format!("{complaint} {value}"))
            }
            _ => {
                let graph = self.graph();
                let [low, high] = domain.ends().map(|end| graph.real(end));
                let (above, below) = (graph.at_most(low, id), graph.at_most(id, high));
                let holds = graph.and(above, below);
                self.builder.require(holds, id, complaint);
                Ok(())
            }
        }
    }

    /// The value of a `bernoulli` whose outcome is given. A wrong chance is left to its requirement.
    fn coin(&mut self, mut chance: Id, comes_up: bool) -> Id {
        let graph = self.graph();
        let range = graph[chance].range;
        if range.nan || range.low < 0.0 || range.high > 1.0 {
            let least = graph.max(chance, Id::ZERO);
            chance = graph.min(least, Id::ONE);
        }
        let own = if comes_up { chance } else { graph.subtract(Id::ONE, chance) };
        self.draws.chances.push(own);
        if comes_up { Id::ONE } else { Id::ZERO }
    }

    /// Adds a command, or one for each outcome of its coins.
    pub(super) fn add_outcomes(
        &mut self,
        source: &Command,
        lower: impl Fn(&mut Self) -> Outcome<ir::Command>,
    ) -> Outcome<()> {
        let model = &self.builder.model;
        let (requirements, draws) = (model.requirements.len(), model.draws.len());
        let whole = self.lowered_command(&lower)?;
        let coins = self.draws.made.len();
        let are_all_coins = self.draws.made.iter().all(|own| own.law == DrawLaw::Bernoulli);
        if whole.delay.is_some() || !are_all_coins || !(1..=MOST_COINS).contains(&coins) {
            return self.keep_command(source, whole);
        }
        self.builder.model.requirements.truncate(requirements);
        self.builder.model.draws.truncate(draws);
        for outcome in (0..1 << coins).rev() {
            self.draws.outcome = Some(outcome);
            let command = self.lowered_command(&lower);
            self.draws.outcome = None;
            let mut command = command?;
            for chance in std::mem::take(&mut self.draws.chances) {
                command.rate = self.graph().multiply(command.rate, chance);
            }
            let values: Vec<String> =
                (0..coins).map(|coin| (outcome >> coin & 1).to_string()).collect();
            command.name += &format!(" (drew {})", values.join(", "));
            self.keep_command(source, ir::Command { mass_action: false, ..command })?;
        }
        Ok(())
    }

    /// Notes an initial value that is drawn, for the next variable.
    pub(super) fn draw_at_the_start(&mut self, value: Id, site: Site) -> Outcome<()> {
        let model = &self.builder.model;
        if model.graph[value].reads_time
            || !Walker::default().reads(&model.graph, &[value]).is_empty()
        {
            return self.fail(
                site,
                "an initial value cannot read the state or the time, only parameters and constants",
            );
        } else if self.discrete {
            return self.fail(site, "a DTMC has one initial state; let its first step draw this");
        }
        self.draws.initial.push((model.variables.len(), value));
        self.draws.first_site.get_or_insert(site);
        Ok(())
    }

    /// Makes the initial values that are drawn the first event.
    pub(super) fn add_random_start(&mut self) {
        let Some(site) = self.draws.first_site else { return };
        let name = self.builder.unique("initial values".to_owned());
        let model = &mut self.builder.model;
        let draws = |rule: &mut ir::Requirement| {
            model.graph[rule.broken].draws || model.graph[rule.value].draws
        };
        let requirements = model.requirements.extract_if(.., draws).collect();
        model.starts_at_random = true;
        model.events.push(ir::Event {
            name,
            timing: Timing::At(Id::ZERO),
            updates: std::mem::take(&mut self.draws.initial),
            concentrations: Vec::new(),
            requirements,
            site,
        });
    }
}
