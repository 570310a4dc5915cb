//! Types survive folding, and integers are checked only where they could lose digits.

use super::{compile, sound};
use crate::ir::Type;
use crate::syntax::Dialect;

#[test]
fn folding_never_changes_a_type() {
    for real in [
        "1.0 * x",
        "x + 0.0",
        "x - 0.0",
        "x / 1",
        "pow(x, 1.0)",
        "pow(x, 0.0)",
        "if true { x } else { 0.5 }",
    ] {
        let model =
            sound(Dialect::Guarded, &format!("var x = 1; let y = {real}; true -> x += 1 @ y;"));
        assert_eq!(model.graph[model.named[0].value].ty, Type::Real, "{real}");
    }
}

#[test]
fn a_real_that_must_be_whole_may_stand_for_an_integer() {
    let model = sound(Dialect::Reactions, "species A = 1e3, B = 2.5e6; A -> B @ 1;");
    assert_eq!(model.graph.value(model.variables[1].initial), Some(2_500_000.0));
    sound(Dialect::Guarded, "var x = 1; x < 9 -> x = 1.0 * x + 1 @ 1;");
    let (_, messages) = compile(Dialect::Reactions, "species A = 1.5e0; A -> 0 @ 1;");
    assert!(messages[0].contains("must be an integer"), "{messages:?}");
}

#[test]
fn only_what_could_lose_digits_is_checked() {
    let variables =
        "var x = 1 in 0.., y = 1 in 0.., s = 0 in 0..=1000; true -> x += 1, y += s, s = 0 @ 1;";
    for (command, checks) in [
        ("x * y * y > 5 -> x += 1 @ x * x * y", 0),
        ("x + y + s > x -> x -= y @ x - y + 0.5", 0),
        ("true -> x = s * s * s % 7 - s * s @ 1", 0),
        ("x < 1000 -> s = x * x * x % 7 @ 1", 0),
        ("true -> s = x * x * x % 7 @ 1", 1),
        ("x * x > y * y -> x += 1 @ 1", 1),
        ("true -> x += 1 @ x * y - y * y", 1),
        ("true -> x = floor(x * y / 3) @ 1", 1),
    ] {
        let model = sound(Dialect::Guarded, &format!("{variables} {command};"));
        assert_eq!(model.requirements.len(), checks, "{command}");
    }
}

#[test]
fn a_mistake_from_another_language_gets_its_own_advice() {
    for (items, advice) in [
        ("property p = F<=5 x;", "`F[<= 5](x > 0)`"),
        ("property p = S(x > 0);", "long-run"),
        ("true -> x += 1 @ 2 * t;", "unless it is the time"),
    ] {
        let (_, messages) =
            compile(Dialect::Guarded, &format!("var x = 0; true -> x += 1 @ 1; {items}"));
        assert!(messages.iter().any(|message| message.contains(advice)), "{messages:?}");
    }
}
