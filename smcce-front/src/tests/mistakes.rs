use super::{compile, sound};
use crate::syntax::Dialect::{self, Guarded, Reactions};

/// Each case gives exactly these messages, which are separated by ` | `.
#[track_caller]
fn assert_messages(dialect: Dialect, prelude: &str, cases: &[(&str, &str)]) {
    for (items, expected) in cases {
        let (_, messages) = compile(dialect, &format!("{prelude} {items}"));
        let expected: Vec<_> = expected.split(" | ").collect();
        let agree = messages.iter().zip(&expected).all(|(message, part)| message.contains(part));
        let shown = &items[..items.len().min(200)];
        assert!(agree && messages.len() == expected.len(), "{shown}\ngave {messages:#?}");
    }
}

#[test]
fn each_mistake_has_its_message() {
    let prelude = "param rate = 1.0; const T = [1, 2]; var x = 0 in 0..=3; x < 3 -> x += 1 @ rate;";
    assert_messages(
        Guarded,
        prelude,
        &[
            ("true -> x = 0 @ rtae;", "did you mean `rate`"),
            ("var rate = 1;", "first declared | declared twice"),
            ("a: true -> x = 0 @ 1; a: true -> x = 1 @ 1;", "first declared | declared twice"),
            ("let a = b; let b = a + 1;", "depends on itself"),
            ("x -> x = 0 @ 1;", "expected a condition"),
            ("true -> x = 0 @ x > 1;", "expected a number"),
            ("true -> x = x / 3 @ 1;", "must be an integer"),
            ("x = 1 -> x = 0 @ 1;", "write `==`"),
            ("true -> x = 0 @ x ^ 2; true -> x = 0 @ x ** 2;", "pow( | pow("),
            ("true -> x = 0;", "`true -> x = 0 @ rate;`"),
            ("true -> x = 0 @ 1 - 2;", "cannot be negative"),
            ("true -> x = 0 @ x / (1 - 1);", "division by zero"),
            ("var y = 5 in 0..5;", "outside its range"),
            ("for i in 0..9 { true -> x = T[i] @ 1; }", "index 2 is out of bounds"),
            ("true -> x = 0, x += 1 @ 1;", "assigned twice"),
            ("true -> rate = 2 @ 1;", "is a parameter"),
            ("true -> x = floor(time) % 2 @ 1;", "update cannot read the time"),
            ("true -> x = 0 @ self::f(time);", "bounds are not known"),
            ("property p = F(time > 1);", "a formula bounds instead"),
            ("when time > 1: x = 0; property p = long_run(x);", "no `long_run`"),
            ("true -> x = 0 after weibul(1, 2);", "`weibull`"),
            ("true -> x = 0 after weibull(2);", "write `weibull(shape, scale)`"),
            ("true -> x = 0 after gamma(0, 2);", "`shape`"),
            ("true -> x = 0 after uniform(2, 1);", "`high`"),
            ("true -> x = binomial(3, 1.5) @ 1;", "`p`"),
            ("poisson(1) > 0 -> x = 0 @ 1;", "`poisson` draws"),
            ("true -> x = 0 @ geometric(2);", "`geometric` draws"),
            ("at x: x = 0;", "a time cannot read the state"),
            ("every 0: x = 0;", "must be above zero"),
            ("when x: x = 0;", "expected a condition"),
            ("when x > 1 x = 0;", "`:` and the updates"),
            ("at 1: x = 0 @ 2;", "an event has no rate"),
            ("property p = F[2, 1](x > 0);", "window is empty"),
            ("property p = F[<= x](x > 0);", "cannot read the state"),
            ("property p = G(F[1, 2](x > 0) U x > 1);", "memory"),
            ("deadlock -> x = 0 @ 1;", "only a property"),
            ("F(x > 0) -> x = 0 @ 1;", "only go in a property"),
            ("param type = 1;", "r#type"),
            ("for i in 0..0 { true -> x = nothing @ 1; }", "unknown name"),
        ],
    );
    assert_messages(
        Reactions,
        "species A = 1, B = 0;",
        &[
            ("A <-> B @ 1;", "two rates"),
            ("1.5 A -> B @ 1; 0 A -> B @ 1; -1 A -> B @ 1;", "positive | positive | positive"),
            ("2A -> B @ 1;", "with a space"),
            ("A -> B @ -2;", "negative"),
            ("species C = -1;", "outside its range"),
        ],
    );
}

#[test]
fn errors_come_all_at_once_and_none_follow_on() {
    let cases = [
        ("var x = , y = 0; x > 0 -> y += one @ two;", "an expression | `one` | `two`"),
        ("var x = 0 true -> x += 1 @ 1; true -> y = 0 @ 1;", "expected `;` | `y`"),
        ("params k = 1.0; var x = 0; true -> x += 1 @ k;", "did you mean `param`"),
    ];
    assert_messages(Guarded, "", &cases);
}

#[test]
fn what_is_suspect_is_a_warning() {
    let cases = [
        ("param k = 1.0, _spare = 2; var y = 0;", "parameter `k` | variable `y`"),
        ("x > 3 -> x = 0 @ 1; x > 1 && x < 2 -> x = 0 @ 1;", "never true | never true"),
        ("true -> x = x @ 1; x == 2 -> x = 2 @ 1;", "changes nothing | changes nothing"),
    ];
    assert_messages(Guarded, "var x = 0 in 0..=3; x < 3 -> x += 1 @ 1;", &cases);
    sound(Guarded, "var x[3] = 0; for i in 0..3 { i > 0 && x[i - 1] > 0 -> x[i] += 1 @ 1 / i; }");
    sound(Guarded, "true -> skip @ 1;");
    sound(Reactions, "species A = 0; 0 -> A @ 1;");
}

#[test]
fn limits_are_refusals() {
    let brackets = format!("let e = {}1{};", "(".repeat(500), ")".repeat(500));
    let signs = format!("let e = {}1;", "- ".repeat(5000));
    let chain: String = (0..2000).map(|i| format!("let e{i} = e{} + 1;", i + 1)).collect();
    let chain = chain + "let e2000 = 0;";
    let cases = [
        ("for i in 0..1000000000 { true -> x += 1 @ 1; }", "the limit is"),
        ("for i in 0..99999 { for j in 0..99999 { true -> x += 1 @ 1; } }", "commands"),
        ("let e = sum(i in 0..99999, sum(j in 0..99999, x * i + j));", "terms"),
        ("var y[1000][1000] = 0;", "variables"),
        (&brackets, "nested"),
        (&signs, "nested"),
        (&chain, "nested"),
    ];
    assert_messages(Guarded, "var x = 0;", &cases);
    let long = format!("var x = 0; true -> x += 1 @ x {};", "+ x * 2 ".repeat(20_000));
    assert_eq!(sound(Guarded, &long).commands.len(), 1);
}

#[test]
fn no_damage_to_a_model_is_a_panic() {
    let words: Vec<_> = "root ; pub model M : dtmc ; param k = 1.0 , n = 3 ; const T = [1,2] ; \
        var x [2] = 0 in 0 ..= n , b = true ; let s = sum (i%in%0..2,x[i]) > 1 ; \
        for i in 0 .. 2 {a:b->x[x[i]]+=T[i]@k;} ! s && b -> b = false , x [0] *= 2 @ self :: f (k) / n ; \
        property p (t:f64) = b U [<=t] X (init) , distance = x [1] ;"
        .split_whitespace()
        .collect();
    for position in 2..words.len() {
        for replacement in words.iter().chain(&["", "()", "[]", "{}", "0", "#"]) {
            let mut damaged = words.clone();
            damaged[position] = replacement;
            let tokens = damaged.join(" ").replace('%', " ").parse().unwrap();
            let expansion = crate::rust::compile(tokens, Guarded, None);
            assert!(expansion.model.is_some() || !expansion.messages.is_empty());
        }
    }
}

#[test]
fn a_quantity_is_checked_like_a_formula() {
    assert_messages(
        Guarded,
        "var x = 0; grow: true -> x += 1 @ 1;",
        &[
            ("property p = long_run(fired(gorw));", "did you mean `grow`"),
            ("property p = mean[1](fired(grow));", "only goes in the reward of `total`"),
            ("property p = total[<= 1](fired(grow) * fired(grow));", "may only be added up"),
            ("property p = mean[x](x);", "cannot read the state"),
            ("property p = total[<= -1](x);", "zero or more"),
            ("property p = time_to(x);", "expected a condition"),
            ("property p = F(long_run(x) > 1);", "can only be a whole property"),
        ],
    );
}
