//! Reactions and their laws.

use roxmltree::Node;

use super::math::{Frame, Moment};
use super::{Reader, attribute, child, items, tag};
use crate::diagnostics::Outcome;
use crate::import::build;
use crate::syntax::{Action, Builtin, Command, Expr, ExprKind, Law, Role, Side, Source, Statement};

impl<'a> Reader<'a> {
    pub(super) fn reactions(&mut self, source: &mut Source) -> Outcome<()> {
        let outcomes =
            items(self.model, "listOfReactions").map(|reaction| self.reaction(source, reaction));
        outcomes.collect::<Vec<_>>().into_iter().collect()
    }

    fn reaction(&mut self, source: &mut Source, reaction: Node<'a, 'a>) -> Outcome<()> {
        let id = self.required(reaction, "id")?;
        let site = self.site(reaction);
        let (left, right) =
            (self.side(reaction, "listOfReactants")?, self.side(reaction, "listOfProducts")?);
        let law = self.law(reaction, Moment::Always)?;
        source.declarations.push(build::declaration(
            Role::Let,
            build::name(id, site),
            None,
            law.clone(),
            None,
        ));
        let law = self.in_molecules(law);
        // Level 2 takes a reaction to be reversible unless it says otherwise.
        let action = match self.flag(reaction, "reversible", true)? {
            true => Action::Reversible { left, right, net: law },
            false => Action::Reaction {
                delay: None,
                left,
                right,
                forward: Law { value: law, mass_action: false },
                back: None,
            },
        };
        source.statements.push(Statement::Command(Box::new(Command {
            label: Some(build::name(id, site)),
            action,
            site,
        })));
        Ok(())
    }

    pub(super) fn law(&mut self, reaction: Node<'a, 'a>, moment: Moment) -> Outcome<Expr> {
        let law = child(reaction, "kineticLaw")
            .ok_or_else(|| self.error(reaction, "this reaction has no kinetic law"))?;
        let mut frame = Frame::at(moment);
        for local in items(law, "listOfParameters").chain(items(law, "listOfLocalParameters")) {
            frame.names.push((self.required(local, "id")?, local));
            self.local(local)?;
        }
        self.math(law, &frame)
    }

    /// The species that one side changes, which leaves out those on the boundary.
    fn side(&mut self, reaction: Node<'a, 'a>, list: &'static str) -> Outcome<Side> {
        let mut terms = Vec::new();
        for reference in items(reaction, list) {
            let id = self.required(reference, "species")?;
            let site = self.site(reference);
            let species = self.element(reference, id)?;
            if tag(species) != "species" {
                return Err(self.error(reference, format!("`{id}` is not a species")));
            }
            if self.is_on_boundary(species)? {
                continue;
            }
            if self.symbols.rules.contains_key(id) {
                return Err(self.error(
                    reference,
                    format!("a rule sets `{id}`, so a reaction cannot change it"),
                ));
            }
            let count = match attribute(reference, "id") {
                Some(own) => build::reference(own, site),
                None => self.written_stoichiometry(reference)?,
            };
            if !matches!(*count.kind, ExprKind::Number(0.0, _)) {
                terms.push((
                    Some(Expr::new(ExprKind::Builtin(Builtin::Count, vec![count]), site)),
                    build::reference(id, site),
                ));
            }
        }
        Ok(Side { text: String::new(), terms, site: self.site(reaction) })
    }

    pub(super) fn written_stoichiometry(&mut self, reference: Node<'a, 'a>) -> Outcome<Expr> {
        match child(reference, "stoichiometryMath") {
            Some(math) => self.math(math, &Frame::at(Moment::Always)),
            None if self.level == 2 && attribute(reference, "stoichiometry").is_none() => {
                Ok(build::real(1.0, self.site(reference)))
            }
            None => self.given(reference, "stoichiometry"),
        }
    }
}
