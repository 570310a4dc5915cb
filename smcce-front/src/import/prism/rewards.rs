//! Reward structures, as the expressions that a macro would write in their place.

use crate::diagnostics::Site;
use crate::import::build;
use crate::syntax::{Binary, Expr, ExprKind, Name};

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
