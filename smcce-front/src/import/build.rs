//! Short ways to make the nodes of the syntax tree that a file stands for.

use crate::diagnostics::Site;
use crate::ir::Type;
use crate::syntax::{Binary, Body, Declaration, Expr, ExprKind, Name, Range, Role, Source, Update};

pub fn is_identifier(text: &str) -> bool {
    let mut characters = text.chars();
    characters.next().is_some_and(|c| c.is_ascii_alphabetic() || c == '_')
        && characters.all(|c| c.is_ascii_alphanumeric() || c == '_')
}

pub fn name(text: &str, site: Site) -> Name {
    Name { text: text.to_owned(), is_keyword: false, site }
}

pub fn reference(text: &str, site: Site) -> Expr {
    Expr::new(ExprKind::Name(name(text, site)), site)
}

pub fn real(value: f64, site: Site) -> Expr {
    Expr::new(ExprKind::Number(value, Type::Real), site)
}

pub fn call(function: &str, arguments: Vec<Expr>, site: Site) -> Expr {
    Expr::new(ExprKind::Call(name(function, site), arguments), site)
}

pub fn binary(a: Expr, operator: Binary, b: Expr, site: Site) -> Expr {
    Expr::new(ExprKind::Chain(a, vec![(operator, b)]), site)
}

pub fn declaration(
    role: Role,
    name: Name,
    ty: Option<Type>,
    value: Expr,
    range: Option<Range>,
) -> Declaration {
    let body = Ok(Body { dimensions: Vec::new(), ty, value, range });
    Declaration { doc: String::new(), role, name, body, guess: Type::Real }
}

/// If the macro has a `param` of this name, gives it the file's type and says so.
pub fn bind_parameter(source: &mut Source, name: &str, ty: Type) -> bool {
    let mut own = source.declarations.iter_mut().take(source.own_declarations);
    let Some(parameter) = own.find(|own| own.role == Role::Param && own.name.text == name) else {
        return false;
    };
    parameter.guess = ty;
    if let Ok(body) = &mut parameter.body {
        body.ty = Some(ty);
    }
    source.bound.push(name.to_owned());
    true
}

/// Declares a parameter that must be given a value at run time, unless the name has a meaning.
pub fn declare_undefined(source: &mut Source, name: Name, ty: Type, in_model: bool) {
    let is_repeat = source.declarations.iter().any(|other| other.name.text == name.text);
    if in_model || !is_repeat {
        let stand_in = match ty {
            Type::Boolean => ExprKind::Truth(true),
            _ => ExprKind::Number(1.0, ty),
        };
        let value = Expr::new(stand_in, name.site);
        source.bound.push(name.text.clone());
        source.undefined.push((name.text.clone(), in_model));
        source.declarations.push(declaration(Role::Param, name, Some(ty), value, None));
    }
}

/// The same for a name that only a formula uses.
pub fn declare_if_free(source: &mut Source, text: &str, site: Site) {
    declare_undefined(source, name(text, site), Type::Real, false);
}

/// A literal of a type.
pub fn literal(value: f64, ty: Type, site: Site) -> Expr {
    match ty {
        Type::Boolean => Expr::new(ExprKind::Truth(value != 0.0), site),
        _ => Expr::new(ExprKind::Number(value, ty), site),
    }
}

pub fn integer(value: usize, site: Site) -> Expr {
    literal(value as f64, Type::Integer, site)
}

pub fn truth(value: bool, site: Site) -> Expr {
    Expr::new(ExprKind::Truth(value), site)
}

pub fn not(condition: Expr) -> Expr {
    let site = condition.site;
    Expr::new(ExprKind::Not(condition), site)
}

/// The condition that a number has a value.
pub fn is(number: Expr, value: usize) -> Expr {
    let site = number.site;
    binary(number, Binary::Equal, integer(value, site), site)
}

/// Some operands with an operator between them, or `empty` if there are none.
pub fn chain(operator: Binary, operands: impl IntoIterator<Item = Expr>, empty: Expr) -> Expr {
    let mut operands = operands.into_iter();
    let Some(first) = operands.next() else { return empty };
    let rest: Vec<_> = operands.map(|own| (operator, own)).collect();
    if rest.is_empty() { first } else { Expr::new(ExprKind::Chain(first, rest), empty.site) }
}

pub fn all(conditions: impl IntoIterator<Item = Expr>, site: Site) -> Expr {
    chain(Binary::And, conditions, truth(true, site))
}

pub fn any(conditions: impl IntoIterator<Item = Expr>, site: Site) -> Expr {
    chain(Binary::Or, conditions, truth(false, site))
}

/// The value of the first case whose condition holds.
pub fn choice(cases: Vec<(Expr, Expr)>, otherwise: Expr) -> Expr {
    let site = otherwise.site;
    if cases.is_empty() { otherwise } else { Expr::new(ExprKind::If(cases, otherwise), site) }
}

pub fn assign(target: Expr, value: Expr) -> Update {
    Update { loops: Vec::new(), target, operator: None, value }
}
