//! The XML document, and what in it would change the answer if it were ignored.

use std::rc::Rc;

use roxmltree::{Document, Error, Node, ParsingOptions};

use super::{Reader, attribute, child, items, tag};
use crate::diagnostics::{Diagnostics, File, Outcome};
use crate::limits;

/// The parts of a model that are read or that cannot change its dynamics.
const KNOWN: [&str; 14] = [
    "notes",
    "annotation",
    "listOfFunctionDefinitions",
    "listOfUnitDefinitions",
    "listOfCompartmentTypes",
    "listOfSpeciesTypes",
    "listOfCompartments",
    "listOfSpecies",
    "listOfParameters",
    "listOfInitialAssignments",
    "listOfRules",
    "listOfConstraints",
    "listOfReactions",
    "listOfEvents",
];

/// XML allows nothing before its declaration, but a blank line there misleads nobody. The declaration
/// says nothing that is needed, so it is blanked out.
pub fn without_declaration(file: &File) -> Rc<File> {
    let start = file.text.len() - file.text.trim_start().len();
    let mut text = file.text.clone();
    if let Some(end) = text.find("?>").filter(|_| start > 0 && text[start..].starts_with("<?xml "))
    {
        text.replace_range(start..end + 2, &file.text[start..end + 2].replace(|c| c != '\n', " "));
    }
    Rc::new(File { name: file.name.clone(), text, ..*file })
}

pub fn parse<'a>(file: &'a Rc<File>, diagnostics: &mut Diagnostics) -> Outcome<Document<'a>> {
    let text = &file.text[..];
    if let Some((at, cause)) = past_limits(text) {
        return Err(diagnostics.error_in(file, at..at + 1, cause));
    }
    let options = ParsingOptions {
        allow_dtd: true,
        nodes_limit: 4 * limits::WORK as u32,
        ..Default::default()
    };
    Document::parse_with_options(text, options).map_err(|error| {
        let (row, column) = (error.pos().row as usize, error.pos().col as usize);
        let line: usize = text.split_inclusive('\n').take(row - 1).map(str::len).sum();
        let at = line + text[line..].chars().take(column - 1).map(char::len_utf8).sum::<usize>();
        let end = text.trim_end().len();
        match error {
            Error::UnclosedRootNode | Error::UnexpectedEndOfStream => diagnostics.error_in(
                file,
                end..end,
                "the file ends inside an element; is it cut off?",
            ),
            error => {
                diagnostics.error_in(file, at..at, format!("this is not well-formed XML: {error}"))
            }
        }
    })
}

/// The XML parser recurses on elements and copies entities, so both are measured before it runs.
fn past_limits(text: &str) -> Option<(usize, String)> {
    if let (Some(first), Some(last)) = (text.find("<!ENTITY"), text.rfind("<!ENTITY")) {
        let end = last + text[last..].find("]>").unwrap_or(text.len() - last);
        // The parser allows 255 references beneath each one in the document.
        let nested = if text[first..end].contains('&') { 256 } else { 1 };
        if text.matches('&').count().saturating_mul((end - first) * nested) > 4 * limits::FILE_BYTES
        {
            return Some((
                first,
                format!(
                    "these entities could expand past the limit of {} MiB",
                    limits::FILE_BYTES >> 18
                ),
            ));
        }
    }
    let mut depth = 0_usize;
    let mut at = 0;
    while let Some(offset) = text[at..].find('<') {
        at += offset;
        let rest = &text[at..];
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")]
            .into_iter()
            .find(|pair| rest.starts_with(pair.0));
        if let Some((_, close)) = skipped {
            at += rest.find(close)?.max(1);
            continue;
        }
        let mut quote = None;
        let end = rest[1..].find(|c| {
            if matches!(c, '"' | '\'') && quote.is_none_or(|open| open == c) {
                quote = quote.xor(Some(c));
            }
            c == '<' || (c == '>' && quote.is_none())
        })?;
        match rest.as_bytes()[1] {
            b'/' => depth = depth.saturating_sub(1),
            b'!' => {}
            _ => depth += usize::from(!rest[..end + 2].ends_with("/>")),
        }
        if depth > limits::ELEMENTS {
            return Some((
                at,
                format!(
                    "elements are nested more than {} deep, which is the limit",
                    limits::ELEMENTS
                ),
            ));
        }
        at += 1;
    }
    None
}

impl<'a> Reader<'a> {
    /// Goes from the root element to the model.
    pub(super) fn enter_model(&mut self) -> Outcome<()> {
        let sbml = self.model;
        if tag(sbml) != "sbml" {
            return Err(
                self.error(sbml, format!("this is not SBML: the root element is `{}`", tag(sbml)))
            );
        }
        self.level = match self.required(sbml, "level")? {
            "2" => 2,
            "3" => 3,
            other => {
                return Err(self.error(
                    sbml,
                    format!("SBML Level {other} is not supported, only Levels 2 and 3"),
                ));
            }
        };
        self.model =
            child(sbml, "model").ok_or_else(|| self.error(sbml, "the file has no `model`"))?;
        self.refuse_packages(sbml)
    }

    /// Editors declare a package as required whether or not the model uses it.
    fn refuse_packages(&mut self, sbml: Node<'a, 'a>) -> Outcome<()> {
        let required = sbml
            .attributes()
            .filter(|a| a.name() == "required" && matches!(a.value().trim(), "true" | "1"));
        for uri in required.filter_map(|required| required.namespace()) {
            let name = uri.rsplit('/').nth(1).unwrap_or(uri);
            let uses = |node: &Node<'a, 'a>| {
                let own = node.tag_name().namespace() == Some(uri);
                let used = match name {
                    // Ports, definitions and replacements do nothing until a submodel is made of them.
                    "comp" => own && tag(*node) == "submodel",
                    _ if own => !tag(*node).starts_with("listOf"),
                    _ => node.attributes().any(|a| a.namespace() == Some(uri)),
                };
                used && !node.ancestors().any(|outer| tag(outer) == "annotation")
            };
            if let Some(user) = self.model.descendants().find(uses) {
                let message =
                    format!("this needs the package `{name}`, which is not supported ({uri})");
                return Err(self.error(user, message));
            }
        }
        Ok(())
    }

    pub(super) fn refuse_unsupported(&mut self) -> Outcome<()> {
        let model = self.model;
        let mut refusals: Vec<(Node<'_, '_>, String)> = Vec::new();
        let own = model.children().filter(|part| {
            part.is_element() && part.tag_name().namespace() == model.tag_name().namespace()
        });
        refusals.extend(
            own.filter(|part| !KNOWN.contains(&tag(*part)))
                .map(|part| (part, format!("`{}` is", tag(part)))),
        );
        refusals.extend(items(model, "listOfRules").filter_map(|rule| match tag(rule) {
            "assignmentRule" => None,
            "rateRule" => Some((rule, "rate rules are".to_owned())),
            "algebraicRule" => Some((rule, "algebraic rules are".to_owned())),
            other => Some((rule, format!("`{other}` is"))),
        }));
        let converted = items(model, "listOfSpecies")
            .chain([model])
            .filter(|node| attribute(*node, "conversionFactor").is_some());
        refusals.extend(converted.map(|node| (node, "conversion factors are".to_owned())));
        for reaction in items(model, "listOfReactions") {
            refusals.extend(
                self.flag(reaction, "fast", false)?
                    .then(|| (reaction, "fast reactions are".to_owned())),
            );
        }
        if let Some(constraint) = items(model, "listOfConstraints").next() {
            let site = self.site(constraint);
            self.diagnostics
                .warn(site, "constraints do not change the dynamics, and are not checked");
        }
        refusals
            .into_iter()
            .map(|(node, what)| self.error(node, format!("{what} not supported")))
            .last()
            .map_or(Ok(()), Err)
    }
}
