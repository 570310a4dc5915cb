//! The top level of a model file: its type, constants, formulas, labels, globals and modules.

use super::lexer::Token;
use super::module::{Formulas, Module, compose};
use super::parser::Parser;
use super::rewards::Rewards;
use crate::diagnostics::{Outcome, Reported};
use crate::import::build;
use crate::ir::Type;
use crate::syntax::{Expr, ExprKind, Name, Role, Source, Statement};

/// A constant without a value, for which the macro has no `param`.
pub struct UndefinedConstant {
    pub name: Name,
    ty: Type,
}

impl UndefinedConstant {
    pub fn complaint(&self) -> String {
        let text = &self.name.text;
        let value = match self.ty {
            Type::Boolean => "true",
            Type::Integer => "1",
            Type::Number | Type::Real => "1.0",
        };
        format!(
            "the constant `{text}` has no value; give it one in the macro, as in `param {text} = {value};`"
        )
    }
}

pub fn read(
    parser: &mut Parser<'_>,
    source: &mut Source,
    rewards: &mut Vec<Rewards>,
) -> Outcome<()> {
    let mut discrete = None;
    let mut modules = Vec::new();
    let mut formulas = Formulas::new();
    let mut outcome = Ok(());
    let beginning = parser.rest;
    while !parser.rest.is_empty() {
        match parser.peek(0) {
            keyword @ ("dtmc" | "probabilistic" | "ctmc" | "stochastic") => {
                if discrete.replace(matches!(keyword, "dtmc" | "probabilistic")).is_some() {
                    return Err(parser.error("the model's type is given twice"));
                }
                parser.advance();
            }
            "const" | "rate" | "prob" => {
                if let Some(undefined) = constant(parser, source, Role::Derived)? {
                    outcome =
                        Err(parser.diagnostics.error(undefined.name.site, undefined.complaint()));
                }
            }
            "formula" | "label" => formulas.extend([definition(parser, source)?]),
            "global" => {
                parser.advance();
                source.declarations.push(parser.variable()?);
            }
            "init" => {
                let site = parser.site(parser.rest[0]);
                parser.advance();
                let condition = parser.expr()?;
                parser.expect("endinit")?;
                if source.start.replace(Expr { site, ..condition }).is_some() {
                    return Err(parser
                        .diagnostics
                        .error(site, "`init ... endinit` is given twice"));
                }
            }
            "module" => modules.push(Module::outline(parser)?),
            "rewards" => rewards.push(reward_structure(parser)?),
            other => return Err(unsupported(parser, other)),
        }
    }
    parser.rest = beginning;
    let Some(discrete) = discrete else {
        return Err(parser.error(
            "the file does not say `dtmc` or `ctmc`, so it is an MDP, and MDPs are not supported",
        ));
    };
    if modules.is_empty() {
        return Err(parser.error("the file has no module; is it cut off?"));
    }
    source.header.iter_mut().for_each(|header| header.discrete = discrete);
    let actions = compose(parser, &modules, &formulas, source)?;
    let actions = actions.into_iter().map(|parties| Statement::Synchronised { parties, discrete });
    source.statements.extend(actions);
    outcome
}

/// `rewards "name" guard : value; [action] guard : value; endrewards`
fn reward_structure(parser: &mut Parser<'_>) -> Outcome<Rewards> {
    let site = parser.site(parser.rest[0]);
    parser.advance();
    let named = parser.rest.first().is_some_and(Token::is_string) && parser.peek(1) != ":";
    let name = named.then(|| parser.advance()).flatten().map(|name| name.text.to_owned());
    let mut rewards = Rewards::new(name, site);
    while !parser.eat("endrewards") {
        let start = parser.start();
        let action = (parser.peek(0) == "[").then(|| parser.action()).transpose()?;
        let head = parser.since(start);
        let guard = parser.expr()?;
        parser.expect(":")?;
        let value = parser.expr()?;
        parser.expect(";")?;
        let label = action.map(|action| build::name(action.unwrap_or(""), head));
        rewards.add(label, guard, value, parser.since(start));
    }
    Ok(rewards)
}

fn unsupported(parser: &mut Parser<'_>, word: &str) -> Reported {
    let what = match word {
        "mdp" | "nondeterministic" | "pomdp" | "ctmdp" | "imdp" => "MDPs are",
        "pta" | "popta" => "timed automata (PTAs) are",
        "smg" | "csg" | "lts" | "idtmc" | "ma" => "models of this type are",
        "system" => "composition by `system ... endsystem` is",
        "observables" | "observable" | "player" => "observables and players are",
        _ => {
            return parser.expected("`module`, `const`, `formula`, `label`, `global` or `rewards`");
        }
    };
    parser.error(format!("{what} not supported: smcce takes a DTMC or a CTMC with one initial state, whose modules run in parallel"))
}

/// `const double k = 0.5;`, `const N;` or the older `rate k = 0.5;`.
pub fn constant(
    parser: &mut Parser<'_>,
    source: &mut Source,
    role: Role,
) -> Outcome<Option<UndefinedConstant>> {
    parser.eat("const");
    let typed = parser.rest.get(1).is_some_and(Token::is_word);
    let ty = match parser.peek(0) {
        "double" | "rate" | "prob" if typed => Type::Real,
        "bool" if typed => Type::Boolean,
        word if typed && word != "int" => return Err(parser.expected("`int`, `double` or `bool`")),
        _ => Type::Integer,
    };
    if typed {
        parser.advance();
    }
    let name = parser.name()?;
    if parser.diagnostics.standalone && parser.eat(";") {
        build::declare_undefined(source, name, ty, role == Role::Derived);
        return Ok(None);
    } else if parser.eat(";") {
        return Ok((!build::bind_parameter(source, &name.text, ty))
            .then_some(UndefinedConstant { name, ty }));
    }
    let value = parser.expect("=").and_then(|()| parser.expr())?;
    parser.expect(";")?;
    if build::bind_parameter(source, &name.text, ty) {
        return Ok(None);
    }
    // A whole number may shape the model, which runs faster if it is known.
    let is_rate = ty == Type::Real && value.literal().is_some();
    let is_plain = matches!(*value.kind, ExprKind::Number(..));
    let (role, value) = match value.literal() {
        _ if parser.diagnostics.standalone && is_rate && is_plain => (Role::Param, value),
        Some(_) if source.given.all || (is_rate && role == Role::Derived) => (Role::Setting, value),
        _ if source.given.names(&name.text) => (Role::Setting, build::literal(1.0, ty, value.site)),
        _ => (role, value),
    };
    source.declarations.push(build::declaration(role, name, Some(ty), value, None));
    Ok(None)
}

/// A formula, or a label, whose name keeps its quotes. Gives the name and the tokens of the value.
pub fn definition<'a>(
    parser: &mut Parser<'a>,
    source: &mut Source,
) -> Outcome<(&'a str, &'a [Token<'a>])> {
    let is_label = parser.advance().is_some_and(|keyword| keyword.text == "label");
    let name = match is_label && parser.rest.first().is_some_and(Token::is_string) {
        true => parser.advance(),
        false if is_label => None,
        false => Some(parser.word()?),
    };
    let name = name.ok_or_else(|| parser.expected("a name in quotes"))?;
    parser.expect("=")?;
    let start = parser.rest;
    let value = parser.expr()?;
    let tokens = parser.taken(start);
    let declared = build::name(name.text, parser.site(name));
    let ty = is_label.then_some(Type::Boolean);
    parser.expect(";")?;
    source.declarations.push(build::declaration(Role::Let, declared, ty, value, None));
    Ok((name.text, tokens))
}
