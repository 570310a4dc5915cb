//! What the monitors of particular formulas look like.

use super::super::{ACCEPT, Atoms, Edge, Hold, REJECT, Temporal as T, Timer, Window, compile};
use super::{Store, always, eventually, live_states, monitor, refusal, within};

const P: T = T::Atom(0);
const Q: T = T::Atom(1);

#[test]
fn a_fixed_verdict_is_given_before_the_path_starts() {
    let valid = [
        T::or(T::next(P), T::next(T::not(P))),
        T::or(eventually(P), always(T::not(P))),
        T::implies(T::until(P, None, Q), eventually(Q)),
        T::implies(eventually(always(P)), always(eventually(P))),
        T::implies(eventually(T::and(P, Q)), eventually(P)),
        T::implies(always(P), T::next(T::next(P))),
        T::implies(T::eventually(within(1), P), eventually(P)),
    ];
    for formula in valid {
        assert_eq!(monitor(&formula).start, ACCEPT, "{formula:?}");
        assert_eq!(monitor(&T::not(formula)).start, REJECT);
    }
}

#[test]
fn a_negation_folded_into_an_atom_is_seen_through() {
    let mut store = Store::default();
    let formula = T::and(always(T::Atom(store.not(0))), eventually(P));
    assert_eq!(compile(&formula, &mut store).map(|monitor| monitor.start), Ok(REJECT));
}

#[test]
fn a_formula_that_only_unsettled_paths_satisfy_stays_undecided() {
    let formula = T::and(always(eventually(P)), always(eventually(T::not(P))));
    let monitor = monitor(&formula);
    assert_eq!((monitor.start, live_states(&monitor)), (2, 1));
    // No move reads the atom, but without it a path that keeps changing would seem to be at rest.
    assert_eq!(monitor.atoms, [0]);
    let timed = T::and(formula, T::eventually(within(1), Q));
    assert!(super::monitor(&timed).atoms.contains(&0));
}

#[test]
fn states_that_differ_only_on_unsettled_paths_stay_apart() {
    let recurs = T::and(Q, always(eventually(P)));
    let persists = T::and(T::not(Q), eventually(always(P)));
    let monitor = monitor(&T::or(recurs, persists));
    assert_eq!((monitor.atoms.len(), live_states(&monitor)), (2, 3));
}

#[test]
fn an_atom_that_cannot_matter_is_dropped() {
    let formula = T::and(eventually(P), T::or(eventually(P), always(Q)));
    assert_eq!(monitor(&formula).atoms, [0]);
}

#[test]
fn common_formulas_have_few_states() {
    let cases = [
        (eventually(P), 1),
        (T::eventually(within(1), P), 1),
        (always(eventually(P)), 1),
        (T::weak_until(P, None, T::and(Q, T::Atom(2))), 1),
        (T::next(T::until(T::not(P), None, Q)), 2),
        (always(T::implies(P, eventually(Q))), 2),
    ];
    for (formula, states) in cases {
        assert_eq!(live_states(&monitor(&formula)), states, "{formula:?}");
    }
}

#[test]
fn like_operators_share_one_atom() {
    for window in [None, within(1)] {
        let any = T::Or((0..100).map(|i| T::eventually(window, T::Atom(i))).collect());
        let all = T::And((0..100).map(|i| T::always(window, T::Atom(i))).collect());
        for monitor in [monitor(&any), monitor(&all)] {
            assert_eq!((monitor.atoms.len(), live_states(&monitor)), (1, 1));
            assert_eq!(monitor.timers.len(), usize::from(window.is_some()));
        }
    }
}

#[test]
fn answered_within_is_a_hold_of_the_missing_answer() {
    let mut store = Store::default();
    let formula = T::always(within(9), T::implies(P, T::eventually(within(2), Q)));
    let monitor = compile(&formula, &mut store).expect("the formula has a monitor");
    let [to, duration] = [9, 2].map(|bound| Edge { bound, strict: false });
    let hold = Some(Hold { trigger: 0, keep: 1, steps: false, duration });
    assert_eq!(monitor.timers, [Timer { steps: false, from: None, to: Some(to), hold }]);
    assert_eq!(monitor.atoms, [0, store.not(1)]);
}

#[test]
fn other_inner_bounds_are_refused_at_their_window() {
    let (soon, stretch) = (|| T::eventually(within(7), P), || T::always(within(7), P));
    let late = within(7).map(|window| Window { from: window.to, ..window });
    let formulas = [
        T::next(soon()),
        eventually(soon()),
        always(stretch()),
        T::until(Q, within(1), stretch()),
        T::until(stretch(), None, Q),
        T::weak_until(Q, within(1), stretch()),
        always(eventually(stretch())),
        eventually(T::and(eventually(Q), stretch())),
        eventually(T::and(T::always(within(1), Q), stretch())),
        eventually(T::always(within(7), T::next(P))),
        eventually(T::always(late, P)),
    ];
    for formula in formulas {
        let error = refusal(&formula);
        assert_eq!(error.site, Some(7), "{formula:?}");
        assert!(error.message.contains("needs unbounded memory"));
    }
}
