//! SBML Levels 2 and 3, read as a network of counts.

mod delays;
mod document;
mod events;
mod math;
mod operators;
mod quantities;
mod reactions;
mod settings;
mod symbols;
mod units;

use std::rc::Rc;

use roxmltree::Node;

use crate::diagnostics::{Diagnostics, File, Outcome, Reported, Site};
use crate::syntax::{Fraction, Source};
use settings::Settings;
use symbols::Symbols;

struct Reader<'a> {
    file: &'a Rc<File>,
    diagnostics: &'a mut Diagnostics,
    model: Node<'a, 'a>,
    level: u8,
    symbols: Symbols<'a>,
    settings: Settings<'a>,
    /// The symbols whose initial values were asked for, in order.
    initials: Vec<&'a str>,
    /// The MathML elements converted so far, and those now under way.
    terms: usize,
    depth: usize,
    /// The molecules in one unit of the file's amounts, and what is done if they are not whole.
    molecules: f64,
    fraction: Fraction,
}

pub fn import(source: &mut Source, file: &Rc<File>, diagnostics: &mut Diagnostics) -> Outcome<()> {
    let file = &document::without_declaration(file);
    let document = document::parse(file, diagnostics)?;
    let model = document.root_element();
    let symbols = Symbols::default();
    let initials = Vec::new();
    let mut reader = Reader {
        file,
        diagnostics,
        model,
        level: 0,
        symbols,
        settings: Settings::default(),
        initials,
        terms: 0,
        depth: 0,
        molecules: 1.0,
        fraction: Fraction::Rounded(0.0),
    };
    reader.enter_model()?;
    reader.refuse_unsupported()?;
    reader.index()?;
    reader.settle_units(source.molecules)?;
    reader.settings.given = source.given.clone();
    reader.settings.structural = reader.read_by_stoichiometry();
    source.is_sbml = true;
    let (quantities, reactions) = (reader.quantities(source), reader.reactions(source));
    let outcome =
        quantities.and(reactions).and(reader.events(source)).and(reader.initial_values(source));
    source.declarations.append(&mut reader.settings.declarations);
    source.compiled_in = reader.settings.compiled_in;
    outcome
}

impl<'a> Reader<'a> {
    /// The opening of an element: its `<` and its name.
    fn site(&mut self, node: Node<'_, '_>) -> Site {
        let start = node.range().start;
        let length = self.file.text[start..].find([' ', '\n', '\t', '>', '/']).unwrap_or(0);
        self.diagnostics.place(self.file, start..start + length)
    }

    fn error(&mut self, node: Node<'_, '_>, message: impl Into<String>) -> Reported {
        let site = self.site(node);
        self.diagnostics.error(site, message)
    }

    fn required(&mut self, node: Node<'a, 'a>, name: &str) -> Outcome<&'a str> {
        attribute(node, name)
            .ok_or_else(|| self.error(node, format!("this `{}` has no `{name}`", tag(node))))
    }

    fn number(&mut self, node: Node<'a, 'a>, name: &str) -> Outcome<Option<f64>> {
        let parse = |text: &str| {
            text.parse()
                .map_err(|_| self.error(node, format!("its `{name}`, `{text}`, is not a number")))
        };
        attribute(node, name).map(parse).transpose()
    }

    fn flag(&mut self, node: Node<'a, 'a>, name: &str, default: bool) -> Outcome<bool> {
        match attribute(node, name) {
            None => Ok(default),
            Some("true" | "1") => Ok(true),
            Some("false" | "0") => Ok(false),
            Some(text) => {
                Err(self.error(node, format!("its `{name}`, `{text}`, is neither true nor false")))
            }
        }
    }
}

/// An element's name, without any prefix.
fn tag<'a>(node: Node<'a, 'a>) -> &'a str {
    node.tag_name().name()
}

/// An attribute of SBML's own, which may carry its element's prefix.
fn attribute<'a>(node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
    let own =
        |namespace: Option<&str>| namespace.is_none() || namespace == node.tag_name().namespace();
    node.attributes()
        .find(|found| found.name() == name && own(found.namespace()))
        .map(|found| found.value().trim())
}

fn child<'a>(node: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    node.children().find(|child| tag(*child) == name)
}

/// The items of every list of this name, without notes and annotations.
fn items<'a>(node: Node<'a, 'a>, list: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    let namespace = node.tag_name().namespace();
    let lists = node
        .children()
        .filter(move |child| tag(*child) == list && child.tag_name().namespace() == namespace);
    lists
        .flat_map(|list| list.children())
        .filter(|item| item.is_element() && !matches!(tag(*item), "notes" | "annotation"))
}
