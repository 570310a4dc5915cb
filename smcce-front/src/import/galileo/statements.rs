//! The statements of a Galileo file. A mistake costs its own statement and no other.

use std::collections::HashSet;
use std::rc::Rc;

use super::lexer::Token;
use super::parts::{Attribute, Part, check_range};
use super::value;
use crate::diagnostics::{Diagnostics, File, MOST_MESSAGES, Outcome, Site, nearest};
use crate::import::build;
use crate::limits;
use crate::syntax::{Expr, Name};

const GATES: [&str; 12] =
    ["and", "or", "pand", "por", "wsp", "csp", "hsp", "spare", "seq", "mutex", "fdep", "pdep"];

#[derive(Clone)]
pub(super) enum Kind {
    Part(Box<Part>),
    And,
    Or,
    /// `of` is the number of its children, if that was written.
    Vote {
        least: usize,
        of: Option<usize>,
    },
    /// With `inclusive`, children that fail at one moment are in order.
    PriorityAnd {
        inclusive: bool,
    },
    PriorityOr {
        inclusive: bool,
    },
    Spare,
    Sequence,
    Mutex,
    /// Its first child is its trigger. It has a chance unless it is sure.
    Dependency(Option<Expr>),
}

pub(super) struct Statement {
    pub name: Name,
    pub kind: Kind,
    /// The type of a gate as it was written.
    pub word: String,
    pub children: Vec<Name>,
}

pub(super) struct Written {
    pub top: Name,
    /// Each with its default, if it has one.
    pub parameters: Vec<(Name, Option<Expr>)>,
    pub statements: Vec<Statement>,
}

struct Reader<'a> {
    file: &'a Rc<File>,
    parameters: HashSet<&'a str>,
    diagnostics: &'a mut Diagnostics,
}

pub(super) fn read(
    file: &Rc<File>,
    tokens: &[Token<'_>],
    diagnostics: &mut Diagnostics,
) -> Outcome<Written> {
    let lines = || tokens.split(|token| token.is(";")).filter(|line| !line.is_empty());
    let parameters =
        lines().filter(|line| line[0].is("param")).filter_map(|line| Some(line.get(1)?.text));
    let checkpoint = diagnostics.checkpoint();
    let mut reader = Reader { file, parameters: parameters.collect(), diagnostics };
    let (mut top, mut parameters, mut statements) = (None, Vec::new(), Vec::new());
    let mut outcome = Ok(());
    for line in lines() {
        let own = reader.check_end(line).and_then(|()| match line {
            [word, name] if word.is("toplevel") && top.is_none() => {
                reader.name(name).map(|name| top = Some(name))
            }
            [word, _] if word.is("toplevel") => {
                reader.fail(word, "a second `toplevel`; a tree has one top event")
            }
            [word, ..] if word.is("toplevel") => {
                reader.fail(word, "write the top event as `toplevel \"Name\";`")
            }
            [word, rest @ ..] if word.is("param") => {
                reader.parameter(word, rest).map(|own| parameters.push(own))
            }
            _ => reader.element(line).map(|own| statements.push(own)),
        });
        outcome = outcome.and(own);
        if statements.len() > limits::TREE_ELEMENTS {
            let message = format!(
                "the tree has more than {} elements, which is the limit",
                limits::TREE_ELEMENTS
            );
            return reader.fail(&line[0], message);
        } else if reader.diagnostics.checkpoint() > checkpoint + MOST_MESSAGES {
            break;
        }
    }
    outcome?;
    let missing = "the tree has no top event; name it with `toplevel \"Name\";`";
    let top = top.ok_or_else(|| diagnostics.error_in(file, 0..0, missing))?;
    Ok(Written { top, parameters, statements })
}

impl Reader<'_> {
    fn site(&mut self, token: &Token<'_>) -> Site {
        self.diagnostics.place(self.file, token.bytes.clone())
    }

    fn fail<T>(&mut self, token: &Token<'_>, message: impl Into<String>) -> Outcome<T> {
        Err(self.diagnostics.error_in(self.file, token.bytes.clone(), message))
    }

    /// A statement may go over several lines, but none of the later ones looks like a new statement.
    fn check_end(&mut self, line: &[Token<'_>]) -> Outcome<()> {
        let begins = |rest: &[Token<'_>]| match rest {
            [first, ..] if !first.starts_a_line => false,
            [first, ..] if first.is("toplevel") || first.is("param") => true,
            [first, _, mark, ..] if mark.is("=") && !first.is("=") => !rest[1].starts_a_line,
            [_, word, ..] => !word.is_quoted && gate(word.text).is_some(),
            _ => false,
        };
        match (2..line.len()).find(|&place| begins(&line[place..])) {
            Some(place) => self.fail(&line[place - 1], "expected `;` after this"),
            None => Ok(()),
        }
    }

    fn name(&mut self, token: &Token<'_>) -> Outcome<Name> {
        if token.is("=") || token.text.trim().is_empty() {
            return self.fail(token, "expected a name");
        }
        Ok(build::name(token.text, self.site(token)))
    }

    /// The value that some words spell, which follow an `=`.
    fn value(&mut self, mark: &Token<'_>, words: &[Token<'_>]) -> Outcome<Expr> {
        let (Some(first), Some(last)) = (words.first(), words.last()) else {
            return self.fail(mark, "expected a value after this");
        };
        let site = self.diagnostics.place(self.file, first.bytes.start..last.bytes.end);
        let text = words.iter().map(|word| word.text).collect::<Vec<_>>().join(" ");
        value::read(&text, &self.parameters, site)
            .map_err(|cause| self.diagnostics.error(site, cause))
    }

    fn parameter(&mut self, word: &Token<'_>, rest: &[Token<'_>]) -> Outcome<(Name, Option<Expr>)> {
        match rest {
            [name, ..] if !build::is_identifier(name.text) => {
                self.fail(name, "a parameter's name has only letters, digits and `_`")
            }
            [name] => Ok((self.name(name)?, None)),
            [name, mark, words @ ..] if mark.is("=") => {
                Ok((self.name(name)?, Some(self.value(mark, words)?)))
            }
            _ => self.fail(word, "write a parameter as `param x;` or `param x = 0.5;`"),
        }
    }

    fn element(&mut self, line: &[Token<'_>]) -> Outcome<Statement> {
        let name = self.name(&line[0])?;
        let (kind, children) = match &line[1..] {
            [] => return self.fail(
                &line[0],
                "expected a gate such as `and`, or a rate such as `lambda=0.001`, after this name",
            ),
            [word, mark, rest @ ..] if word.is("pdep") && mark.is("=") => {
                let (chance, children) = rest.split_at(rest.len().min(1));
                let chance = self.value(mark, chance)?;
                check_range("pdep", &chance, self.diagnostics)?;
                (Kind::Dependency(Some(chance)), children)
            }
            rest @ [_, mark, ..] if mark.is("=") => {
                let attributes = self.attributes(rest)?;
                (Kind::Part(Box::new(Part::new(&name, attributes, self.diagnostics)?)), &[][..])
            }
            [word, children @ ..] => match gate(word.text).filter(|_| !word.is_quoted) {
                Some(kind) => (kind, children),
                None => return self.fail(word, unknown_gate(word)),
            },
        };
        let children = children.iter().map(|child| self.name(child)).collect::<Outcome<_>>()?;
        let word =
            if matches!(kind, Kind::Part(_)) { String::new() } else { line[1].text.to_lowercase() };
        Ok(Statement { name, kind, word, children })
    }

    fn attributes(&mut self, mut rest: &[Token<'_>]) -> Outcome<Vec<Attribute>> {
        if let Some(word) = rest.iter().find(|word| word.is("transient")) {
            return self.fail(word, "`transient` faults are not supported");
        }
        let mut attributes = Vec::new();
        while let [key, mark, later @ ..] = rest {
            let end = later.windows(2).position(|pair| pair[1].is("=")).unwrap_or(later.len());
            let value = self.value(mark, &later[..end])?;
            attributes.push(Attribute {
                key: build::name(&key.text.to_lowercase(), self.site(key)),
                value,
            });
            rest = &later[end..];
        }
        Ok(attributes)
    }
}

fn gate(word: &str) -> Option<Kind> {
    let word = word.to_ascii_lowercase();
    let inclusive = |order: &str| match order {
        "" | "-incl" | "<=" => Some(true),
        "-excl" | "<" => Some(false),
        _ => None,
    };
    Some(match &*word {
        "and" => Kind::And,
        "or" => Kind::Or,
        "wsp" | "csp" | "hsp" | "spare" => Kind::Spare,
        "seq" => Kind::Sequence,
        "mutex" => Kind::Mutex,
        "fdep" => Kind::Dependency(None),
        _ if word.starts_with("pand") => Kind::PriorityAnd { inclusive: inclusive(&word[4..])? },
        _ if word.starts_with("por") => Kind::PriorityOr { inclusive: inclusive(&word[3..])? },
        _ if word.starts_with("vot") => Kind::Vote { least: word[3..].parse().ok()?, of: None },
        _ => {
            let (least, of) = word.split_once("of")?;
            Kind::Vote { least: least.parse().ok()?, of: Some(of.parse().ok()?) }
        }
    })
}

fn unknown_gate(token: &Token<'_>) -> String {
    let word = token.text;
    match nearest(word, GATES.into_iter()) {
        _ if token.is_quoted => {
            "expected a gate such as `and`, or a rate such as `lambda=0.001`, before this name"
                .to_owned()
        }
        _ if word.contains("insp") => {
            format!("`{word}` is an inspection, and those are not supported")
        }
        _ if word.starts_with("repairbox") || word.starts_with("rbox") || token.is("ru") => {
            format!(
                "`{word}` is a repair crew, and those are not supported; give each part its own `repair` rate"
            )
        }
        Some("pdep") => "write its chance as in `pdep=0.2`".to_owned(),
        Some(near) => format!("unknown gate `{word}`; did you mean `{near}`?"),
        None => {
            format!("unknown gate `{word}`; a gate is `{}`, `vot2` or `2of3`", GATES.join("`, `"))
        }
    }
}
