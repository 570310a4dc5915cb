//! Property files. A query that is wrong or not supported stays as a property that refuses to run.

use std::collections::{HashMap, HashSet};

use super::lexer::{Token, stray};
use super::model::{constant, definition};
use super::parser::Parser;
use super::query::{query, unsupported};
use super::rewards::Rewards;
use crate::import::build;
use crate::syntax::{Expr, ExprKind, Property, Role, Source};

const DEFINITIONS: [&str; 3] = ["const", "formula", "label"];
/// Queries that name each other could otherwise double in length with each line.
const MOST_TOKENS: usize = crate::limits::WORK / 4;

/// The tokens of each query that has a name.
type Queries<'a> = HashMap<&'a str, Vec<Token<'a>>>;

pub fn read(parser: &mut Parser<'_>, source: &mut Source, rewards: &[Rewards]) {
    let named = parser.rest.windows(2).filter(|pair| pair[0].is_string() && pair[1].text == ":");
    let named: HashSet<&str> = named.map(|pair| pair[0].text).collect();
    let mut earlier = Queries::new();
    while !parser.rest.is_empty() {
        if DEFINITIONS.contains(&parser.peek(0)) {
            define(parser, source);
        } else if !parser.eat(";") {
            let property = property(parser, source, &named, &mut earlier, rewards);
            source.properties.push(property);
        }
    }
}

/// Each is worked out only when a query needs it, so a mistake in one costs only those queries.
fn define(parser: &mut Parser<'_>, source: &mut Source) {
    let start = parser.rest;
    let checkpoint = parser.diagnostics.checkpoint();
    let known = source.declarations.len();
    if parser.peek(0) != "const" {
        definition(parser, source).ok();
    } else if let Ok(Some(undefined)) = constant(parser, source, Role::Let)
        && source.declarations.iter().all(|other| other.name.text != undefined.name.text)
    {
        let missing = Expr::new(ExprKind::Missing(undefined.complaint()), undefined.name.site);
        source.declarations.push(build::declaration(
            Role::Let,
            undefined.name,
            None,
            missing,
            None,
        ));
    }
    if let Some((site, cause)) = parser.diagnostics.retract(checkpoint) {
        parser.diagnostics.warn(site, format!("this definition is left out: {cause}"));
        source.declarations.truncate(known);
        parser.rest = &start[1..];
        while !parser.rest.is_empty() && !parser.eat(";") && !starts_item(parser.rest) {
            parser.advance();
        }
    }
}

fn property<'a>(
    parser: &mut Parser<'a>,
    source: &Source,
    named: &HashSet<&str>,
    earlier: &mut Queries<'a>,
    rewards: &[Rewards],
) -> Property {
    let first = parser.rest[0];
    let taken = |name: &str| source.properties.iter().any(|p| p.name.text == name);
    let mut name = format!("p{}", source.properties.len() + 1);
    let name_site = parser.site(first);
    let has_name = first.is_string() && parser.peek(1) == ":";
    if has_name {
        name = first.text.trim_matches('"').replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        name.insert_str(0, if build::is_identifier(&name) { "" } else { "p" });
        (0..2).for_each(|_| _ = parser.advance());
    }
    if taken(&name) || !has_name {
        while taken(&name) || named.contains(format!("\"{name}\"").as_str()) {
            name.push('_');
        }
        if has_name {
            parser.diagnostics.warn(
                name_site,
                format!("an earlier query has this name, so this one is called `{name}`"),
            );
        }
    }
    let tokens = extent(parser);
    let site = tokens.first().map_or(name_site, |token| parser.since(token.start));
    let mut property = Property {
        doc: comment_before(&parser.file.text[..first.start]),
        name: build::name(&name, name_site),
        arguments: Vec::new(),
        text: one_line(tokens),
        formula: Ok(Expr::new(ExprKind::Truth(false), site)),
        distance: None,
        claim: None,
        refusal: None,
    };
    let checkpoint = parser.diagnostics.checkpoint();
    let tokens = &spelt_out(tokens, earlier)[..];
    let fault = tokens.iter().find_map(|&token| Some((token, stray(token.text)?)));
    if tokens.is_empty() {
        parser.diagnostics.error(site, "this name has no query after it");
    } else if tokens.len() > MOST_TOKENS {
        let message = format!("with the queries that it names, this has over {MOST_TOKENS} tokens");
        parser.diagnostics.error(site, message);
    } else if let Some((token, cause)) = fault.or_else(|| {
        unsupported(tokens, named).map(|(token, what)| (token, format!("{what} not supported")))
    }) {
        let site = parser.site(token);
        parser.diagnostics.error(site, cause);
    } else if let Ok((claim, formula)) = query(&mut parser.over(tokens), rewards) {
        property.claim = claim;
        property.formula = Ok(formula);
        earlier.extend(has_name.then(|| (first.text, tokens.to_vec())));
    }
    let error = parser.diagnostics.retract(checkpoint);
    property.refusal = error.map(|(site, cause)| parser.diagnostics.set_aside(site, &name, &cause));
    property
}

/// A query's tokens, with those of each earlier one that it names in the place of the name.
fn spelt_out<'a>(tokens: &[Token<'a>], earlier: &Queries<'a>) -> Vec<Token<'a>> {
    let (mut all, mut depth) = (Vec::new(), 0_usize);
    for &token in tokens {
        depth += usize::from(matches!(token.text, "[" | "{"));
        depth = depth.saturating_sub(matches!(token.text, "]" | "}").into());
        match earlier.get(token.text).filter(|_| depth == 0 && all.len() <= MOST_TOKENS) {
            Some(query) => {
                let bracket = |text| Token { text, ..token };
                all.extend([bracket("(")].iter().chain(query).chain([&bracket(")")]));
            }
            None => all.push(token),
        }
    }
    all
}

/// Whether a line begins here with what can only be a new query or definition.
fn starts_item(tokens: &[Token<'_>]) -> bool {
    let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
    let asks = matches!((text(1), text(2)), ("=", "?") | ("{", _));
    let claims =
        matches!(text(0), "P" | "S" | "R" | "T" | "LRA") && text(1).starts_with(['<', '>']);
    tokens.first().is_some_and(|first| {
        first.starts_line
            && (asks
                || claims
                || DEFINITIONS.contains(&first.text)
                || first.is_string() && text(1) == ":")
    })
}

/// Takes the tokens of one query. The `;` is optional, so the next query may end it too.
fn extent<'a>(parser: &mut Parser<'a>) -> &'a [Token<'a>] {
    let start = parser.rest;
    let mut depth = 0_usize;
    let mut last = None::<Token<'a>>;
    let operand = |token: &Token<'_>| token.is_word() || token.is_number() || token.is_string();
    // Where it ends if its brackets never close.
    let mut fallback = None;
    while let Some(token) = parser.rest.first().filter(|token| token.text != ";") {
        let opens = operand(token) || matches!(token.text, "(" | "!");
        let follows_query = last.is_some_and(|last| {
            last.text == "]" || token.starts_line && (operand(&last) || last.text == ")")
        });
        let new_item = last.is_some() && starts_item(parser.rest);
        let after_operator = last.is_some_and(|last| "+-*/&|=><".contains(last.text));
        if depth == 0 && (opens && follows_query || new_item && !after_operator) {
            break;
        }
        fallback = fallback.or(new_item.then_some(parser.taken(start).len()));
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        last = parser.advance();
    }
    if let Some(length) = fallback.filter(|_| depth > 0) {
        parser.rest = start;
        (0..length).for_each(|_| _ = parser.advance());
    }
    parser.taken(start)
}

/// The tokens on one line, without comments.
fn one_line(tokens: &[Token<'_>]) -> String {
    let spaced = tokens
        .windows(2)
        .flat_map(|pair| [if pair[0].end < pair[1].start { " " } else { "" }, pair[1].text]);
    tokens.first().map(|token| token.text).into_iter().chain(spaced).collect()
}

/// The comment lines that `before` ends with.
fn comment_before(before: &str) -> String {
    let Some(lines) = before.trim_end_matches([' ', '\t']).strip_suffix('\n') else {
        return String::new();
    };
    let mut lines: Vec<&str> = lines
        .rsplit('\n')
        .map_while(|line| line.trim().strip_prefix("//"))
        .map(str::trim)
        .collect();
    lines.reverse();
    lines.join("\n")
}
