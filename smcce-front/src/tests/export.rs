//! Exports keep to those rules of PRISM that are stricter than ours.

use super::{analyse, prism};
use crate::print::export;
use crate::syntax::Dialect;

/// The model and its properties, which our own importer must take too.
#[track_caller]
fn exported(discrete: bool, items: &str) -> String {
    let kind = if discrete { "dtmc" } else { "ctmc" };
    let (analysis, _) = analyse(Dialect::Guarded, &format!("model M: {kind}; {items}"), &mut []);
    assert!(!analysis.diagnostics.failed(), "{items}");
    let export = export(&analysis.model, discrete);
    let model = format!("{kind}\n{}", export.model.unwrap());
    let (again, messages) = prism::import(
        model.as_bytes(),
        format!("P=? [ F true ]\n{}", export.properties).as_bytes(),
    );
    assert!(!again.diagnostics.failed(), "{model}{messages:?}");
    model + &export.properties
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in:\n{text}"));
}

#[test]
fn a_command_is_never_enabled_at_a_rate_of_zero() {
    let items = "var n = 1 in 0..=4; n < 4 -> n += 1 @ 3.0; true -> n -= 1 @ 0.5 * n;";
    assert_has(&exported(false, items), &["[] n < 4 -> 3.0", "[] true & n * 0.5 > 0 ->"]);
    assert_has(&exported(true, items), &["(n' = (weight_2 > 0 ? (n - 1) : n))"]);
}

#[test]
fn no_name_is_a_keyword() {
    let text = exported(
        false,
        "var rate = 0; true -> rate += 1 @ 1; property label = F(rate > 1); property label_ = F(rate > 2);",
    );
    assert_has(&text, &["rate_ : int", "\"label_\":", "\"label__2\":"]);
}

#[test]
fn the_bounds_of_a_dtmc_are_integers() {
    let text = exported(
        true,
        "var n = 0; true -> n += 1 @ 1; property a = F[<= 7.0](n > 3); property b = F[< 2.5](n > 1);
         property c = F[1.5, 4.5](n > 1); property d(t: f64) = F[<= t](n > 1);",
    );
    assert_has(&text, &["F<=(7) ", "F<(3) ", "F[2, 4] ", "F<=(floor(d_t)) "]);
}

#[test]
fn no_integer_overflows_32_bits() {
    let text = exported(
        false,
        "var n = 70000 in 0..=70000, m = 0 in 0..=9; n > 1 -> n -= 2 @ n * (n - 1) / 3;
         m * m < 5000000000 -> m = n * n % 10 @ 1;",
    );
    assert_has(&text, &["1.0 * n * (n - 1) / 3", "m * m < 5000000000.0", "(m' = floor("]);
}

#[test]
fn a_real_power_stays_real() {
    let text = exported(
        false,
        "var b = 2 in 1..=3, e = -1 in -2..=2; b == 2 -> b = 3, e = 0 @ pow(b, e);",
    );
    assert_has(&text, &["pow(1.0 * b, e)"]);
    let (again, _) = prism::import(text.as_bytes(), b"P=? [ F true ]");
    assert!(again.model.requirements.is_empty());
}

#[test]
fn a_bounded_always_is_written_as_storm_reads_it() {
    let items = "var n = 0; true -> n += 1 @ 1; property low = G[<= 2](n < 9);
        property later = G[1, 2](n < 9);";
    let parts = ["(n < 9) U[2, 2] (n < 9)", "\"for_later\": P=? [ F[1, 2] (!(n < 9)) ]"];
    assert_has(&exported(false, items), &parts);
    assert_has(&exported(true, items), &["P=? [ !(F<=(2) (!(n < 9))) ]"]);
}

#[test]
fn a_deadlock_loops_where_it_may_earn() {
    let model = "var n = 0 in 0..=1; n < 1 -> n += 1 @ 3.0;";
    assert_has(
        &exported(false, &format!("{model} property p = long_run(2 * n);")),
        &["[] !(n < 1) -> 1 : true;"],
    );
    assert!(!exported(false, &format!("{model} property p = F(n == 1);")).contains("1 : true"));
}
