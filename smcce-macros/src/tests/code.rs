//! What the generated code leaves out.

use crate::driver;
use crate::syntax::Dialect::{self, Guarded, Reactions};

fn expand(dialect: Dialect, items: &str) -> String {
    let code = driver::expand(format!("root; model M; {items}").parse().unwrap(), dialect);
    let code = code.to_string().replace(' ', "");
    assert!(!code.contains("compile_error"), "{code}");
    code
}

/// How often `text` occurs in a method of `Code`.
fn count(code: &str, method: &str, text: &str) -> usize {
    let body = code.split(&format!("fn{method}<")).nth(1).unwrap();
    body.split("#[inline").next().unwrap().matches(text).count()
}

#[test]
fn mass_action_is_products_alone() {
    let code =
        expand(Reactions, "param k = 1.0, v = 2.0; species A = 9, B = 9; A + 2 B -> 0 @ k / v;");
    assert_eq!(count(&code, "rates", "select") + count(&code, "rates", "only_where"), 0);
    assert_eq!(count(&code, "rates", "*"), 3);
    assert_eq!(count(&code, "update", "at_most"), 0);
    assert!(code.contains("bool=true;"), "signs are proved");
}

#[test]
fn a_guard_stays_where_the_rate_does_not_vanish() {
    for (command, masks) in [
        ("x > 0 -> x -= 1 @ k * x", 0),
        ("x < n -> x += 1 @ (n - x) * k", 0),
        ("x > 1 -> x -= 1 @ k * x", 1),
        ("x > 0 -> x -= 1 @ x * ln(x)", 1),
        ("x > 0 -> x -= 1 @ x * (1 / k)", 1),
    ] {
        let code =
            expand(Guarded, &format!("param k = 1.0, n = 3; var x = 0 in 0..=n; {command};"));
        assert_eq!(count(&code, "rates", "only_where"), masks, "{command}");
    }
}

#[test]
fn a_range_is_checked_unless_proved() {
    for (command, checks) in [
        ("x < n -> x += 1 @ 1", 0),
        ("x + 2 <= n -> x += 2 @ 1", 0),
        ("true -> x -= 1 @ x", 0),
        ("x < n -> x += 2 @ 1", 1),
        ("x > 0 -> x -= 2 @ 1", 1),
        ("true -> y *= 2 @ 1", 2),
    ] {
        let code = expand(Guarded, &format!("param n = 3; var x = 0 in 0..=n, y = 1; {command};"));
        assert_eq!(count(&code, "update", "at_most"), checks, "{command}");
    }
}

#[test]
fn a_sign_is_claimed_only_if_proved() {
    for (rate, proved) in [("hill(x, k, k, n)", true), ("n - x", false), ("k * (x - 1)", false)] {
        let items = format!("param k = 1.0, n = 3; var x = 0 in 0..; true -> x += 1 @ {rate};");
        assert!(expand(Guarded, &items).contains(&format!("bool={proved};")), "{rate}");
    }
}
