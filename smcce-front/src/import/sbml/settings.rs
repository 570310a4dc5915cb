//! The file's own values as ones that can be set.

use std::collections::HashSet;

use roxmltree::Node;

use super::{Reader, attribute, tag};
use crate::diagnostics::{Outcome, Site};
use crate::import::build;
use crate::ir::Type;
use crate::syntax::{AS_SET, Declaration, Expr, Given, Role};

#[derive(Default)]
pub(super) struct Settings<'a> {
    pub given: Given,
    /// The ids that a stoichiometry depends on, which must be known when the model is compiled.
    pub structural: HashSet<&'a str>,
    pub declarations: Vec<Declaration>,
    pub compiled_in: Vec<String>,
    declared: HashSet<String>,
}

impl<'a> Reader<'a> {
    /// The value that an attribute gives a symbol.
    pub(super) fn settable(
        &mut self,
        id: &'a str,
        element: Node<'a, 'a>,
        name: &str,
    ) -> Outcome<Expr> {
        let written = self.given(element, name)?;
        let Settings { given, structural, .. } = &self.settings;
        let is_wanted = match tag(element) {
            _ if structural.contains(id) => false,
            "species" => true,
            _ if self.symbols.in_events.contains(id) => true,
            // Laws are faster if a size is known. A parameter with a value is one already.
            "compartment" => given.all,
            _ => false,
        };
        let is_parameter = tag(element) == "parameter" && !is_wanted && !structural.contains(id);
        Ok(match written.literal() {
            Some(_) if is_parameter => written,
            Some(value) if is_wanted => self.setting(id, value, name, written.site),
            value if given.names(id) => self.setting(id, value.unwrap_or(1.0), name, written.site),
            _ => written,
        })
    }

    /// That of a law's local parameter, which is called as in `reaction.k`.
    pub(super) fn local(&mut self, local: Node<'a, 'a>) -> Outcome<Expr> {
        let written = self.given(local, "value")?;
        let reaction = local.ancestors().find(|node| tag(*node) == "reaction");
        let [reaction, id] = [reaction, Some(local)].map(|node| attribute(node?, "id"));
        let name = format!("{}.{}", reaction.unwrap_or(""), id.unwrap_or(""));
        let value = written.literal().or(self.settings.given.names(&name).then_some(1.0));
        Ok(match value.filter(|_| id.is_some_and(build::is_identifier)) {
            Some(value) => self.setting(&name, value, "value", written.site),
            None => written,
        })
    }

    /// Declares a setting, unless that was done, and gives its value. `what` is its attribute.
    pub(super) fn setting(&mut self, name: &str, default: f64, what: &str, site: Site) -> Expr {
        let settings = &mut self.settings;
        let (hidden, is_structural) =
            (format!("{name}{AS_SET}"), settings.structural.contains(name));
        if settings.declared.insert(name.to_owned()) {
            let (name, value) = (build::name(&hidden, site), build::real(default, site));
            let declaration =
                build::declaration(Role::Setting, name, Some(Type::Real), value, None);
            settings.declarations.push(Declaration { doc: format!("Its {what}."), ..declaration });
        }
        if !is_structural {
            return build::reference(&hidden, site);
        }
        settings.compiled_in.push(name.to_owned());
        build::real(settings.given.value(name).unwrap_or(default), site)
    }
}
