//! What the tapes leave out.

use smcce_description::Operation::{self, AtMost, If, Multiply};
use smcce_description::{Dense, Description, Form, Instruction, Tape};

use super::{analyse, description};
use crate::syntax::Dialect::{self, Guarded, Reactions};

fn expand(dialect: Dialect, items: &str) -> Dense {
    let (checked, messages) = analyse(dialect, &format!("model M; {items}"), &mut []);
    assert!(!checked.diagnostics.failed(), "{messages:?}");
    let description = description(checked);
    assert_eq!(Description::from_bytes(&description.to_bytes()).as_ref(), Some(&description));
    let Form::Dense(form) = description.form else { panic!("a small model is dense") };
    form
}

fn count(tape: &Tape, wanted: Operation) -> usize {
    let is_wanted =
        |own: &&Instruction| matches!(own, Instruction::Apply(own, _) if *own == wanted);
    tape.instructions.iter().filter(is_wanted).count()
}

#[test]
fn mass_action_is_products_alone() {
    let code =
        expand(Reactions, "param k = 1.0, v = 2.0; species A = 9, B = 9; A + 2 B -> 0 @ k / v;");
    assert_eq!(count(&code.rates, If), 0);
    assert_eq!(count(&code.rates, Multiply), 3);
    assert_eq!(count(&code.update, AtMost), 0);
    assert!(code.signs_proved);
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
        assert_eq!(count(&code.rates, If), masks, "{command}");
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
        assert_eq!(count(&code.update, AtMost), checks, "{command}");
    }
}

#[test]
fn a_sign_is_claimed_only_if_proved() {
    for (rate, proved) in [("hill(x, k, k, n)", true), ("n - x", false), ("k * (x - 1)", false)] {
        let items = format!("param k = 1.0, n = 3; var x = 0 in 0..; true -> x += 1 @ {rate};");
        assert_eq!(expand(Guarded, &items).signs_proved, proved, "{rate}");
    }
}
