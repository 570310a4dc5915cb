//! The items of a model, and recovery between them.

use super::token::Delimiter::{Brace, Bracket, Parenthesis};

use super::parser::Parser;
use super::{Binder, Body, Declaration, Header, Range, Role, Source, Statement};
use crate::diagnostics::{Outcome, Site, nearest};
use crate::ir::Type;

const KEYWORDS: [&str; 8] = ["model", "param", "const", "species", "var", "let", "for", "property"];
const INTEGERS: [&str; 12] =
    ["i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128", "usize"];

/// The primitive type with this name.
pub fn primitive(name: &str) -> Option<(&'static str, Type)> {
    let others = [("f64", Type::Real), ("f32", Type::Real), ("bool", Type::Boolean)];
    INTEGERS.map(|name| (name, Type::Integer)).into_iter().chain(others).find(|&(n, _)| n == name)
}

#[derive(Default)]
struct Attributes {
    doc: String,
    others: Vec<Site>,
    first_other: Option<Site>,
}

impl<'a> Parser<'a> {
    pub fn source(mut self) -> Source {
        let mut source = Source::default();
        let start = self.here();
        let mut headed = false;
        while !self.rest.is_empty() {
            let attributes = self.attributes();
            if self.peek(0) == "pub" && KEYWORDS[1..].contains(&self.peek(1)) {
                self.error("only `model` takes a visibility");
                self.advance();
            }
            let keyword = self.keyword();
            if matches!(keyword, "pub" | "model") {
                headed = true;
                let parsed = self.header(attributes, &mut source);
                self.end_item(parsed);
                continue;
            }
            let doc = self.only_doc(attributes);
            let parsed = match keyword {
                "param" => self.declarations(Role::Param, &doc, &mut source),
                "const" => self.declarations(Role::Const, &doc, &mut source),
                "species" => self.declarations(Role::Species, &doc, &mut source),
                "var" => self.declarations(Role::Var, &doc, &mut source),
                "let" => self.declarations(Role::Let, &doc, &mut source),
                "property" => self.property(doc, &mut source),
                _ if (self.peek(0), self.peek(1)) == ("properties", "from") => {
                    self.property_file(&mut source)
                }
                _ if (self.peek(0), self.peek(1)) == ("molecules", "=") => {
                    self.molecules(&mut source)
                }
                _ if (self.peek(0), self.peek(1)) == ("powers", "=") => self.powers(&mut source),
                _ if self.is_word(0) && self.is_word(1) && !self.looks_like_command() => {
                    self.unknown_item(&doc, &mut source)
                }
                _ => {
                    self.statement(&mut source.statements);
                    continue;
                }
            };
            self.end_item(parsed);
        }
        if !headed && !self.diagnostics.standalone {
            self.diagnostics.error(start, "a model starts with its name: `pub model Name;`");
        }
        source.own_declarations = source.declarations.len();
        source
    }

    /// The keyword that comes next. With no name after it, the same word is a name itself.
    fn keyword(&self) -> &'a str {
        let word = self.peek(0);
        if word == "pub" || (KEYWORDS.contains(&word) && self.is_word(1)) { word } else { "" }
    }

    fn looks_like_command(&self) -> bool {
        self.peek(0) == "for" || self.looks_like_event() || self.item_has(&["->", "<->", "@"])
    }

    fn end_item(&mut self, parsed: Outcome<()>) {
        if parsed.is_ok() && !self.eat(";") {
            let next_item = !self.keyword().is_empty() || self.peek(0) == "#";
            if next_item || self.rest.is_empty() || self.item_has(&["->", "<->"]) {
                self.diagnostics.error(self.last, "expected `;` after this");
                return;
            }
            self.expected("an operator or `;`");
        } else if parsed.is_ok() {
            return;
        }
        self.skip_to(&[";"]);
        self.advance();
    }

    fn attributes(&mut self) -> Attributes {
        let mut attributes = Attributes::default();
        let mut lines = Vec::new();
        while let ("#", Some(inner)) = (self.peek(0), self.group(1, Bracket)) {
            let line = match inner {
                [name, _, value] if name.text == "doc" => value.string(),
                _ => None,
            };
            if let Some(line) = line {
                lines.push(line.strip_prefix(' ').unwrap_or(line).to_owned());
            } else {
                attributes.first_other.get_or_insert(self.rest[0].site.to(self.rest[1].site));
                attributes.others.extend(self.rest[..2].iter().map(|token| token.site));
            }
            self.advance();
            self.advance();
        }
        Attributes { doc: lines.join("\n"), ..attributes }
    }

    fn only_doc(&mut self, attributes: Attributes) -> String {
        if let Some(site) = attributes.first_other {
            self.diagnostics.error(site, "only `model` takes attributes other than doc comments");
        }
        attributes.doc
    }

    fn header(&mut self, attributes: Attributes, source: &mut Source) -> Outcome<()> {
        let start = self.rest;
        if self.eat("pub") && self.group(0, Parenthesis).is_some() {
            self.advance();
        }
        let taken = &start[..start.len() - self.rest.len()];
        let visibility = taken.iter().map(|token| token.site).collect();
        self.expect("model", "`model`")?;
        let name = self.rust_name()?;
        if source.header.is_some() {
            let message = "a second `model`; each needs a call of the macro to itself";
            return Err(self.diagnostics.error(name.site, message));
        }
        let typed = self.eat(":");
        let discrete = typed && self.eat("dtmc");
        let Attributes { doc, others: attributes, .. } = attributes;
        source.header = Some(Header { doc, attributes, visibility, name, discrete });
        if self.dialect.imports() {
            if typed {
                return Err(self
                    .diagnostics
                    .error(self.last, "the file says what type of model it is"));
            }
            source.model_file = Some(self.file_path()?);
        }
        if typed && !discrete { self.expect("ctmc", "`ctmc` or `dtmc`") } else { Ok(()) }
    }

    /// Reports the first word, and still declares the names so that their uses are not errors.
    fn unknown_item(&mut self, doc: &str, source: &mut Source) -> Outcome<()> {
        let word = self.peek(0);
        let starts = KEYWORDS.into_iter().find(|keyword| word.starts_with(keyword));
        let guess = starts.or_else(|| nearest(word, KEYWORDS.into_iter()));
        let reported = match guess {
            Some(keyword) => {
                self.error(format!("unknown item `{word}`; did you mean `{keyword}`?"))
            }
            None => self.expected(&format!("a command or one of `{}`", KEYWORDS.join("`, `"))),
        };
        match guess {
            Some("property") => self.property(doc.to_owned(), source),
            Some("param") => self.declarations(Role::Param, doc, source),
            Some("const") => self.declarations(Role::Const, doc, source),
            Some("species") => self.declarations(Role::Species, doc, source),
            Some("var") => self.declarations(Role::Var, doc, source),
            _ => {
                while self.peek(0) != ";" && self.advance().is_some() {
                    if self.is_word(0) {
                        let name = self.name()?;
                        let doc = String::new();
                        let body = Err(reported);
                        source.declarations.push(Declaration {
                            doc,
                            role: Role::Let,
                            name,
                            body,
                            guess: Type::Real,
                        });
                    }
                    self.skip_to(&[",", ";"]);
                }
                Err(reported)
            }
        }
    }

    fn declarations(&mut self, role: Role, shared: &str, source: &mut Source) -> Outcome<()> {
        self.advance();
        loop {
            let attributes = self.attributes();
            let own = self.only_doc(attributes);
            let doc = if own.is_empty() { shared.to_owned() } else { own };
            let name = self.name()?;
            let guess = self.guess_type();
            let body = if role == Role::Param { self.check_rust_name(&name) } else { Ok(()) };
            let body = body.and_then(|()| self.body(role, &name.text));
            if body.is_err() {
                self.skip_to(&[",", ";"]);
            }
            source.declarations.push(Declaration { doc, role, name, body, guess });
            if !self.eat(",") || self.peek(0) == ";" {
                return Ok(());
            }
        }
    }

    fn guess_type(&self) -> Type {
        let texts = self.rest.iter().map(|token| token.text.as_str());
        let hints = texts.take_while(|text| !matches!(*text, "," | ";")).map(|text| match text {
            "true" | "false" => Some(Type::Boolean),
            _ if text.parse::<u64>().is_ok() => Some(Type::Integer),
            _ if text == "/" || text.parse::<f64>().is_ok() => Some(Type::Real),
            _ => primitive(text).map(|(_, ty)| ty),
        });
        hints.flatten().max().unwrap_or(Type::Real)
    }

    fn body(&mut self, role: Role, name: &str) -> Outcome<Body> {
        let mut dimensions = Vec::new();
        while self.group(0, Bracket).is_some() {
            if role == Role::Let {
                return Err(self.error(format!("a {} cannot be an array", role.noun())));
            }
            dimensions.extend(self.list(Bracket, Self::dimension)?);
        }
        let mut ty = None;
        if role == Role::Param && self.eat(":") {
            if !matches!(self.peek(0), "f64" | "i64" | "bool") {
                return Err(self.expected("`f64`, `i64` or `bool`"));
            }
            ty = self.advance().and_then(|token| primitive(&token.text)).map(|(_, ty)| ty);
        }
        self.expect("=", &format!("`=` and a value, as in `{name} = 0`"))?;
        let value = self.expr()?;
        if self.peek(0) == "in" && !matches!(role, Role::Var | Role::Species) {
            return Err(self.error(format!("a {} has no range", role.noun())));
        }
        let range = self.eat("in").then(|| self.range()).transpose()?;
        Ok(Body { dimensions, ty, value, range })
    }

    fn dimension(&mut self) -> Outcome<Binder> {
        if self.peek(1) == "in" {
            return self.binder();
        }
        let length = self.expr()?;
        let range = Range { site: length.site, from: None, to: Some(length), inclusive: false };
        Ok(Binder { name: None, range })
    }

    fn statement(&mut self, statements: &mut Vec<Statement>) {
        let parsed = match self.keyword() {
            "" if self.eat(";") => return,
            "" if self.looks_like_event() => {
                self.event().map(|event| statements.push(Statement::Event(event)))
            }
            "" => self.command().map(|command| statements.push(Statement::Command(command))),
            "for" => return statements.extend(self.repetition().ok()),
            "let" => self.local(statements),
            other => Err(self.error(format!("`{other}` cannot go inside a loop"))),
        };
        self.end_item(parsed);
    }

    fn repetition(&mut self) -> Outcome<Statement> {
        self.advance();
        let binder = self.binder();
        while binder.is_err() && self.group(0, Brace).is_none() && self.advance().is_some() {}
        let body = self.inside(Brace, |parser| {
            let mut body = Vec::new();
            while !parser.rest.is_empty() {
                let attributes = parser.attributes();
                parser.only_doc(attributes);
                parser.statement(&mut body);
            }
            Ok(body)
        });
        if let Err(reported) = body {
            self.end_item(Err(reported));
        }
        Ok(Statement::For(Box::new(binder?), body?))
    }

    fn local(&mut self, statements: &mut Vec<Statement>) -> Outcome<()> {
        self.advance();
        let name = self.name()?;
        let value = self.body(Role::Let, &name.text).map(|body| body.value);
        let parsed = value.as_ref().map(drop).map_err(|&reported| reported);
        statements.push(Statement::Let(name, value));
        parsed
    }
}
