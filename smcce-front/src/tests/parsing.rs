use super::sound;
use crate::monitor::Temporal;
use crate::syntax::Dialect::{Guarded, Reactions};

fn fold(expr: &str) -> f64 {
    let model = sound(Guarded, &format!("const A = [[1, 2], [3, 4]]; let e = {expr};"));
    model.graph.value(model.named[0].value).unwrap_or_else(|| panic!("`{expr}` is not folded"))
}

/// Whether two formulas over the same names lower alike.
fn alike(first: &str, second: &str) -> bool {
    let names =
        "var _a = true, _b = true, _c = true, X = 0, F[2] = 0, U = 0; let e = X + F[0] + U;";
    let model = sound(Guarded, &format!("{names} property p = {first}; property q = {second};"));
    model.properties[0].formula == model.properties[1].formula
}

#[test]
fn constants_fold_with_rusts_precedence() {
    for (expr, value) in [
        ("1 + 2 * 3 - 4", 3.0),
        ("10 - 3 - 2", 5.0),
        ("7 / 2", 3.5),
        ("-7 % 3", -1.0),
        ("pow(2, 10) + pow(4, 0.5) + pow(2, -1)", 1026.5),
        ("min(3, 1, 2) + max(3, 5) + abs(-2) + floor(1.5) + ceil(1.5)", 11.0),
        ("hill(2, 10, 2, 3) + mm(1, 8, 3)", 7.0),
        ("sum(i in 1..=4, i * i) + count(i in 0..9, i % 2 == 0) + sum(i in 0..0, i)", 35.0),
        ("if 1 > 2 { 1 / 0 } else if true || false && false { A[1][0] } else { A[9, 9] }", 3.0),
        ("false => false => false", 1.0),
        ("all(i in 0..2, any(j in 0..2, A[i, j] % 2 == 0))", 1.0),
        ("0x10 + 1_000 + 2f64 + 1e1", 1028.0),
    ] {
        assert_eq!(fold(expr), value, "{expr}");
    }
}

#[test]
fn binary_temporal_operators_bind_loosest() {
    assert!(alike("!_a U _b && _c", "(!_a) U (_b && _c)"));
    assert!(alike("_a => _b U _c", "(_a => _b) U _c"));
    assert!(alike("_a U _b W _c", "_a U (_b W _c)"));
    assert!(!alike("_a U _b W _c", "(_a U _b) W _c"));
    assert!(alike("any(i in 0..2, F(F[i] > 0))", "F(F[0] > 0) || F(F[1] > 0)"));
}

#[test]
fn position_tells_an_operator_from_a_name() {
    assert!(alike("U > X U F[1] > U", "(U > X) U ((F[1]) > U)"));
    let model = sound(Guarded, "var X = 0; property p = X(X > 0);");
    assert!(matches!(model.properties[0].formula, Temporal::Next(_)));
}

#[test]
fn every_bound_parses() {
    for (bound, steps, from, to) in [
        ("<= 1", false, None, Some(false)),
        ("< 1", false, None, Some(true)),
        ("> 1", false, Some(true), None),
        ("1, 2", false, Some(false), Some(false)),
        ("steps >= 1", true, Some(false), None),
        ("steps 1, 2", true, Some(false), Some(false)),
    ] {
        let model = sound(Guarded, &format!("var x = 0; property p = F[{bound}](x > 0);"));
        let Temporal::Until { window: Some(window), .. } = model.properties[0].formula else {
            panic!("{bound}")
        };
        let strict = [window.from, window.to].map(|edge| edge.map(|edge| edge.strict));
        assert_eq!((window.steps, strict), (steps, [from, to]), "{bound}");
    }
}

#[test]
fn commands_have_distinct_names() {
    let model = sound(
        Reactions,
        "species A[2] = 1, B = 0;
         B+B->0 @ 1; B + B -> 0 @ 2; 2 B <-> 0 @ (1, propensity(2));
         for i in 0..1 { bind: A[i] <-> B @ (1, 2); A[i + 1] -> 0 @ 1; }",
    );
    let names: Vec<_> = model.commands.iter().map(|command| command.name.as_str()).collect();
    let unlabelled = ["B + B -> 0", "B + B -> 0 #2", "2 B -> 0", "0 -> 2 B"];
    let looped = ["bind[0].forward", "bind[0].back", "A[i + 1] -> 0 (i = 0)"];
    assert_eq!(names, [&unlabelled[..], &looped].concat());
}

#[test]
fn a_formula_keeps_its_text() {
    let text = "!init U[<= 2 * t] (x[0] - -1 >= min(t, 3) && X(x[1] > self::N))";
    let items = format!("var x[2] = 0; property p(t: f64) = {};", text.replace(' ', "  "));
    assert_eq!(sound(Guarded, &items).properties[0].text, text);
}

#[test]
fn two_spellings_of_a_dimer_agree() {
    let model = sound(Reactions, "param k = 1.0; species B = 9; 2 B -> 0 @ k; B + B -> 0 @ k;");
    let [first, second] = &model.commands[..] else { panic!("two commands were written") };
    assert_eq!(
        (first.guard, first.rate, &first.updates),
        (second.guard, second.rate, &second.updates)
    );
}
