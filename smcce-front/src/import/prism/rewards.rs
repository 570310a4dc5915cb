//! Reward structures, as the expressions that a macro would write in their place.

use crate::diagnostics::Site;
use crate::import::build;
use crate::syntax::{Binary, Builtin, Expr, ExprKind, Name};

pub struct Rewards {
    /// With its quotes.
    pub name: Option<String>,
    of_states: Vec<Expr>,
    of_transitions: Vec<Expr>,
    site: Site,
}

impl Rewards {
    pub fn new(name: Option<String>, site: Site) -> Rewards {
        Rewards { name, of_states: Vec::new(), of_transitions: Vec::new(), site }
    }

    /// Adds an item, which is earned in states or, with an `action`, by transitions.
    pub fn add(&mut self, action: Option<Name>, guard: Expr, value: Expr, site: Site) {
        let (items, value) = match action {
            None => (&mut self.of_states, value),
            Some(label) => {
                let label_site = label.site;
                let firings = Expr::new(ExprKind::Fired(label, Vec::new(), None), label_site);
                (&mut self.of_transitions, build::binary(value, Binary::Multiply, firings, site))
            }
        };
        items.push(Expr::new(ExprKind::If(vec![(guard, value)], build::real(0.0, site)), site));
    }

    /// The whole reward. The reward at an instant leaves out that of transitions.
    pub fn sum(&self, at_an_instant: bool) -> Expr {
        let transitions = self.of_transitions.iter().filter(|_| !at_an_instant);
        let items = self.of_states.iter().chain(transitions);
        let terms: Vec<_> = items.map(|item| (Binary::Add, item.clone())).collect();
        let zero = build::real(0.0, self.site);
        if terms.is_empty() { zero } else { Expr::new(ExprKind::Chain(zero, terms), self.site) }
    }
}

/// The structure that a query names.
pub enum Chosen<'a> {
    One(&'a Rewards),
    /// By its number among these, which may be open until the model is run.
    ByNumber(Expr, &'a [Rewards]),
}

impl Chosen<'_> {
    /// See [`Rewards::sum`].
    pub fn sum(&self, at_an_instant: bool) -> Expr {
        let (number, all) = match self {
            Chosen::One(rewards) => return rewards.sum(at_an_instant),
            Chosen::ByNumber(number, all) => (number, all),
        };
        let site = number.site;
        let limit = build::real(all.len() as f64, site);
        let checked =
            Expr::new(ExprKind::Builtin(Builtin::Ordinal, vec![number.clone(), limit]), site);
        let branch = |(place, rewards): (u32, &Rewards)| {
            let is_it = build::binary(
                checked.clone(),
                Binary::Equal,
                build::real(place.into(), site),
                site,
            );
            (is_it, rewards.sum(at_an_instant))
        };
        Expr::new(ExprKind::If((1..).zip(*all).map(branch).collect(), build::real(0.0, site)), site)
    }
}
