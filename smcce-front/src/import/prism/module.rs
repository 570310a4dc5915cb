//! Modules: their variables and commands, their renaming, and which commands fire together.

use std::collections::HashMap;

use super::lexer::Token;
use super::parser::Parser;
use crate::diagnostics::Outcome;
use crate::import::build;
use crate::ir::Type;
use crate::limits;
use crate::syntax::{Branch, Choice, Declaration, Expr, ExprKind, Range, Role, Source, Update};

/// The tokens of each formula, which a renamed module expands before it renames.
pub type Formulas<'a> = HashMap<&'a str, &'a [Token<'a>]>;

/// A module whose body is not parsed yet, since a renaming may come before what it copies.
pub struct Module<'a> {
    name: Token<'a>,
    /// Up to and including `endmodule`; for a renaming, none.
    body: &'a [Token<'a>],
    base: Option<Token<'a>>,
    renames: HashMap<&'a str, &'a str>,
}

impl<'a> Module<'a> {
    pub fn outline(parser: &mut Parser<'a>) -> Outcome<Module<'a>> {
        parser.advance();
        let mut module =
            Module { name: parser.word()?, body: &[], base: None, renames: HashMap::new() };
        if parser.eat("=") {
            module.base = Some(parser.word()?);
            parser.expect("[")?;
            while module.renames.is_empty() || parser.eat(",") {
                let old = parser.word()?;
                let new = parser.expect("=").and_then(|()| parser.word())?;
                if module.renames.insert(old.text, new.text).is_some() {
                    let site = parser.site(old);
                    return Err(parser
                        .diagnostics
                        .error(site, format!("`{}` is renamed twice", old.text)));
                }
            }
            parser.expect("]")?;
            return parser.expect("endmodule").map(|()| module);
        }
        let start = parser.rest;
        while !matches!(parser.peek(0), "" | "module" | "endmodule") {
            parser.advance();
        }
        parser.expect("endmodule")?;
        Ok(Module { body: parser.taken(start), ..module })
    }

    /// Appends tokens with their formulas expanded and their names replaced. Returns false if that
    /// nests too deep, or takes more than `room` tokens.
    fn rename(
        &self,
        tokens: &[Token<'a>],
        formulas: &Formulas<'a>,
        depth: usize,
        into: &mut Vec<Token<'a>>,
        room: usize,
    ) -> bool {
        let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
        tokens.iter().enumerate().all(|(at, &token)| {
            let is_action = (text(at.wrapping_sub(1)), text(at + 1)) == ("[", "]");
            let stays = is_action || self.renames.contains_key(token.text);
            if let Some(formula) = formulas.get(token.text).filter(|_| !stays) {
                into.push(Token { text: "(", ..token });
                let fits = depth < limits::NESTING
                    && self.rename(formula, formulas, depth + 1, into, room);
                into.push(Token { text: ")", ..token });
                return fits;
            }
            into.push(Token { text: self.renames.get(token.text).unwrap_or(&token.text), ..token });
            into.len() <= room
        })
    }
}

/// The tokens of every module's body. A renaming may copy another renaming, in any order.
fn bodies<'a>(
    parser: &mut Parser<'a>,
    modules: &[Module<'a>],
    formulas: &Formulas<'a>,
) -> Outcome<HashMap<&'a str, Vec<Token<'a>>>> {
    let mut fail = |module: &Module<'a>, cause: &str| {
        let site = parser.site(module.name);
        Err(parser.diagnostics.error(site, format!("the module `{}` {cause}", module.name.text)))
    };
    let mut by_name = HashMap::new();
    let mut bodies = HashMap::new();
    let mut room = limits::WORK;
    for module in modules {
        if by_name.insert(module.name.text, module).is_some() {
            return fail(module, "is declared twice");
        }
        bodies.extend(module.base.is_none().then(|| (module.name.text, module.body.to_vec())));
    }
    for module in modules {
        let mut waiting = Vec::new();
        let mut next = module;
        while let Some(base) = next.base.filter(|_| !bodies.contains_key(next.name.text)) {
            waiting.push((next, base.text));
            next = match by_name.get(base.text) {
                _ if waiting.len() > modules.len() => return fail(next, "is a renaming of itself"),
                Some(base) => base,
                None => {
                    return fail(
                        next,
                        &format!("renames `{}`, which is not in this file", base.text),
                    );
                }
            };
        }
        for (module, base) in waiting.into_iter().rev() {
            let mut renamed = Vec::new();
            if !module.rename(&bodies[base], formulas, 0, &mut renamed, room) {
                let limit = limits::WORK;
                return fail(
                    module,
                    &format!(
                        "expands past the limit of {limit} tokens, or uses a formula that depends on itself"
                    ),
                );
            }
            room -= renamed.len().min(room);
            bodies.insert(module.name.text, renamed);
        }
    }
    Ok(bodies)
}

/// Declares the modules' variables. Gives, for each action, the commands of each module that has it.
pub fn compose<'a>(
    parser: &mut Parser<'a>,
    modules: &[Module<'a>],
    formulas: &Formulas<'a>,
    source: &mut Source,
) -> Outcome<Vec<Vec<Vec<Choice>>>> {
    let mut actions = Vec::<Vec<Vec<Choice>>>::new();
    let mut places = HashMap::new();
    let bodies = bodies(parser, modules, formulas)?;
    let mut owners = HashMap::new();
    for module in modules {
        let name = module.name.text;
        let site = parser.site(module.name);
        let base = module.base;
        let mut body = parser.over(&bodies[name]);
        let mut parties = HashMap::new();
        let mut number = 0;
        while !body.eat("endmodule") {
            if body.peek(0) != "[" {
                let start = body.rest;
                let variable = body.variable()?;
                if source.start.is_some() && body.taken(start).iter().any(|own| own.text == "init")
                {
                    let message =
                        "with `init ... endinit`, no variable may have an `init` of its own";
                    return Err(body.diagnostics.error(variable.name.site, message));
                }
                if let Some(owner) =
                    owners.insert(variable.name.text.clone(), name).filter(|_| base.is_some())
                {
                    let message = format!(
                        "`{}` belongs to `{owner}`, so `{name}` must rename it",
                        variable.name.text
                    );
                    return Err(body.diagnostics.error(site, message));
                }
                source.declarations.push(variable);
                continue;
            }
            number += 1;
            let action = body.action()?.map(str::to_owned);
            let choice = body.choice_named(action.clone(), format!("{name}.{number}"))?;
            let Some(action) = action else {
                actions.push(vec![vec![choice]]);
                continue;
            };
            let place = *places.entry(action).or_insert(actions.len());
            actions.resize_with(actions.len().max(place + 1), Vec::new);
            let party = *parties.entry(place).or_insert(actions[place].len());
            actions[place].resize_with(party + 1, Vec::new);
            actions[place][party].push(choice);
        }
    }
    Ok(actions)
}

impl<'a> Parser<'a> {
    /// `x : [0..9] init 1;`, `b : bool;` or `n : int;`
    pub fn variable(&mut self) -> Outcome<Declaration> {
        if self.peek(0) == "invariant" || self.peek(2) == "clock" {
            return Err(self
                .error("clocks and invariants belong to timed automata, which are not supported"));
        }
        let name = self.name()?;
        self.expect(":")?;
        let start = self.start();
        let (ty, least, range) = if self.eat("bool") {
            (Type::Boolean, Expr::new(ExprKind::Truth(false), name.site), None)
        } else if self.eat("int") {
            (Type::Integer, Expr::new(ExprKind::Number(0.0, Type::Integer), name.site), None)
        } else {
            let from = self.expect("[").and_then(|()| self.expr())?;
            let to = self.expect("..").and_then(|()| self.expr())?;
            self.expect("]")?;
            let range = Range {
                from: Some(from.clone()),
                to: Some(to),
                inclusive: true,
                site: self.since(start),
            };
            (Type::Integer, from, Some(range))
        };
        let initial = if self.eat("init") { self.expr()? } else { least };
        self.expect(";").map(|()| build::declaration(Role::Var, name, Some(ty), initial, range))
    }

    /// `[]` or `[name]`
    pub fn action(&mut self) -> Outcome<Option<&'a str>> {
        self.expect("[")?;
        let action = if self.peek(0) == "]" { None } else { Some(self.word()?.text) };
        self.expect("]").map(|()| action)
    }

    fn choice_named(&mut self, action: Option<String>, name: String) -> Outcome<Choice> {
        let guard = self.expr()?;
        let mut branches = Vec::new();
        self.expect("->")?;
        while branches.is_empty() || self.eat("+") {
            let start = self.start();
            let bare = (self.peek(0), self.peek(2)) == ("(", "'")
                || (self.peek(0), self.peek(1)) == ("true", ";");
            let weight = if bare {
                None
            } else {
                Some(self.expr().and_then(|weight| self.expect(":").map(|()| weight))?)
            };
            let mut updates = Vec::new();
            let idle = self.eat("true");
            while !idle && (updates.is_empty() || self.eat("&")) {
                let target = self.expect("(").and_then(|()| self.name())?;
                let value =
                    self.expect("'").and_then(|()| self.expect("=")).and_then(|()| self.expr())?;
                self.expect(")")?;
                updates.push(Update {
                    loops: Vec::new(),
                    target: build::reference(&target.text, target.site),
                    operator: None,
                    value,
                });
            }
            branches.push(Branch {
                weight: weight.unwrap_or_else(|| build::real(1.0, self.since(start))),
                updates,
            });
        }
        self.expect(";").map(|()| Choice { action, name, guard, branches })
    }
}
