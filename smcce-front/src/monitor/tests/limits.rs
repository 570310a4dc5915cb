//! Large formulas: those within the limits compile, and the others are refused by name.

use super::super::{MAX_ATOMS, MAX_DEPTH, MAX_OPERATORS, MAX_TIMERS, Temporal as T};
use super::{VARIABLES, always, eventually, live_states, monitor, refusal, within};

fn nest(depth: usize, wrap: impl Fn(usize, T) -> T) -> T {
    (1..=depth).fold(T::Atom(0), |inner, level| wrap(level, inner))
}

fn assert_refused(formula: &T, words: &str) {
    let error = refusal(formula);
    assert!(error.message.contains(words), "{}", error.message);
    assert_eq!(error.site, None);
}

#[test]
fn deep_formulas_compile() {
    assert_eq!(live_states(&monitor(&nest(256, |_, p| T::next(p)))), 257);
    let alternating = nest(256, |i, p| if i % 2 == 0 { always(p) } else { eventually(p) });
    // Its tableau is given up, so equal states are not all known to be equal.
    assert!(live_states(&monitor(&alternating)) <= 3);
    let both = T::and(nest(256, |_, p| T::next(p)), nest(256, |_, p| T::next(T::not(p))));
    assert_eq!(live_states(&monitor(&both)), 257);
}

#[test]
fn long_sequences_take_one_state_a_stage() {
    let stages = MAX_ATOMS - 1;
    let visits = nest(stages, |i, rest| eventually(T::and(T::Atom(i), T::next(rest))));
    assert_eq!(live_states(&monitor(&visits)), stages + 1);
    let phases = nest(stages, |i, rest| T::until(T::Atom(i), None, rest));
    assert_eq!(live_states(&monitor(&phases)), stages);
}

#[test]
fn wide_formulas_compile() {
    let any = (0..VARIABLES).map(|i| eventually(T::Atom(i))).fold(T::Const(false), T::or);
    assert_eq!(monitor(&any).atoms.len(), 1);
    let all = T::And((0..8).map(|i| eventually(T::Atom(i))).collect());
    assert_eq!(live_states(&monitor(&all)), 255);
}

#[test]
fn too_many_of_anything_is_refused() {
    let goals = |count| (0..count).map(|i| eventually(T::Atom(i)));
    assert_refused(&T::And(goals(MAX_ATOMS + 1).collect()), "32 separate conditions");
    let deadlines = (0..=MAX_TIMERS).map(|i| T::eventually(within(i), T::Atom(0)));
    assert_refused(&T::Or(deadlines.collect()), "16 bounded operators");
    let stretches = (0..100).map(|i| T::always(within(i), T::Atom(0)));
    assert_refused(&eventually(T::Or(stretches.collect())), "16 bounded operators");
    assert_refused(&nest(MAX_OPERATORS + 1, |_, p| T::next(p)), "temporal operators");
    assert_refused(
        &nest(MAX_DEPTH, |i, p| T::until(T::Atom(i % 2), None, p)),
        "temporal operators",
    );
    assert_refused(&nest(MAX_DEPTH + 1, |_, p| T::next(p)), "levels of nesting");
}

#[test]
fn the_deepest_condition_is_one_atom() {
    let join = |i, p| if i % 2 == 0 { T::And(vec![T::Atom(i), p]) } else { T::or(T::Atom(i), p) };
    assert_eq!(monitor(&eventually(nest(MAX_DEPTH - 1, join))).atoms.len(), 1);
}

#[test]
fn a_long_memory_is_refused() {
    let delayed = always(T::implies(T::Atom(1), nest(20, |_, p| T::next(p))));
    assert_refused(&delayed, "4096 monitor states");
}

#[test]
fn an_explosion_is_refused() {
    let goals = (0..MAX_ATOMS).map(|i| eventually(T::Atom(i)));
    assert_refused(&T::And(goals.collect()), "more work than the limit");
}

#[test]
fn nested_weak_untils_stay_small() {
    let left = nest(256, |i, p| T::weak_until(p, None, T::Atom(i)));
    let right = nest(256, |i, p| T::weak_until(T::Atom(i), None, p));
    let bounded = nest(256, |i, p| T::weak_until(p, within(i), T::Atom(i)));
    for formula in [left, right, bounded] {
        assert!(formula.parts().count() < 10 * 256);
    }
}
