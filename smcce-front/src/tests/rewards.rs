//! Rewards: their values, supports, requirements and ranges, in every state of small models.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{analyse, compile};
use crate::ir::{Id, Model, Op, Quantity};
use crate::syntax::Dialect;

/// `lend` needs `n > 0`, and `back` needs `n < 3`.
const LIBRARY: &str = "param zero = 0.0; const FEE = [5, 6, 7]; var n = 3 in 0..=3; \
                       lend: n > 0 -> n -= 1 @ 2; back: n < 3 -> n += 1 @ 4;";

fn long_run(prelude: &str, reward: &str) -> Model {
    let (analysis, messages) = analyse(
        Dialect::Guarded,
        &format!("model M; {prelude} property p = long_run({reward});"),
        &mut [],
    );
    assert!(!analysis.diagnostics.failed(), "{reward}: {messages:?}");
    analysis.model
}

fn quantity(model: &Model) -> &Quantity {
    model.properties[0].quantity.as_ref().expect("the property is a quantity")
}

/// The value in a state, with every parameter zero and the property being checked.
fn value(model: &Model, id: Id, state: &[f64]) -> f64 {
    let input = |op| match op {
        Op::Variable(index) => [state[index]],
        Op::Checking(_) => [1.0],
        _ => [0.0],
    };
    model.graph.evaluate(id, input)[&id][0]
}

fn in_each_state(model: &Model, id: Id) -> [f64; 4] {
    [0.0, 1.0, 2.0, 3.0].map(|n| value(model, id, &[n]))
}

fn range(model: &Model) -> [f64; 2] {
    quantity(model).range.map(|end| value(model, end, &[]))
}

/// The values of `n` at which some requirement is broken.
fn faults(model: &Model) -> Vec<usize> {
    let broken = |&n: &usize| {
        model
            .requirements
            .iter()
            .any(|requirement| in_each_state(model, requirement.broken)[n] == 1.0)
    };
    (0..4).filter(broken).collect()
}

#[test]
fn a_factor_of_a_count_is_only_used_where_its_command_is_enabled() {
    for (reward, expected) in [
        ("6 / n * fired(lend)", [0.0, 12.0, 6.0, 4.0]),
        ("fired(lend) / n * 6", [0.0, 12.0, 6.0, 4.0]),
        ("6 * fired(back) / (3 - n) + 1", [9.0, 13.0, 25.0, 1.0]),
        ("sqrt(2 - n) * sqrt(2 - n) * 0 * fired(back)", [0.0; 4]),
    ] {
        let model = long_run(LIBRARY, reward);
        assert_eq!(in_each_state(&model, quantity(&model).reward), expected, "{reward}");
    }
}

#[test]
fn a_factor_of_a_count_is_only_a_fault_where_its_command_is_enabled() {
    for (reward, expected) in [
        ("FEE[n - 1] * fired(lend)", &[][..]),
        ("fired(back) * FEE[n] + fired(lend) * (7 % n)", &[]),
        ("if 4 % n == 0 { 2 * fired(lend) } else { 0 }", &[]),
        ("FEE[n - 1] * (fired(lend) + fired(back))", &[0]),
        ("FEE[n - 1] * (fired(lend) + 1)", &[0]),
        ("FEE[n] * fired(lend)", &[3]),
        ("FEE[n - 1] + fired(lend)", &[0]),
    ] {
        assert_eq!(faults(&long_run(LIBRARY, reward)), expected, "{reward}");
    }
}

#[test]
fn a_transition_reward_of_prism_is_only_worked_out_where_it_is_enabled() {
    let model = "ctmc module m n : [0..3] init 3; [lend] n>0 -> 2 : (n'=n-1); [] n<3 -> (n'=n+1); \
                 endmodule rewards [lend] mod(6, n) = 0 : 6/n; endrewards";
    let (analysis, messages) = super::prism::import(model.as_bytes(), b"R=? [ S ];");
    assert_eq!(messages, [""; 0]);
    let model = analysis.model;
    assert_eq!(in_each_state(&model, quantity(&model).reward), [0.0, 12.0, 6.0, 4.0]);
    assert_eq!(faults(&model), [0; 0]);
}

#[test]
fn a_reward_without_terms_has_the_range_of_zero() {
    for reward in ["0", "0.0 * n", "if n == 1 { 0 } else { 0 }"] {
        let model = long_run(LIBRARY, reward);
        assert_eq!((quantity(&model).terms.len(), range(&model)), (0, [0.0; 2]), "{reward}");
    }
}

#[test]
fn ranges_are_no_wider_than_interval_arithmetic_makes_them() {
    for (reward, expected) in [
        ("3 / (n + 7)", [0.3, 3.0 / 7.0]),
        ("if n < 3 { 1 / (3 - n) } else { 0 }", [0.0, f64::INFINITY]),
        ("n * n - 1", [-1.0, 8.0]),
        ("5 / (zero + 2)", [2.5, 2.5]),
    ] {
        assert_eq!(range(&long_run(LIBRARY, reward)), expected, "{reward}");
    }
}

fn random_number(random: &mut Xoshiro256PlusPlus, depth: usize) -> String {
    if depth == 0 || random.random_range(0..5) == 0 {
        let leaves = ["x", "y", "x", "y", "(x - 1)", "(1 - x * x)", "zero", "3", "0.1"];
        return leaves[random.random_range(0..leaves.len())].to_owned();
    }
    let a = random_number(random, depth - 1);
    let b = random_number(random, depth - 1);
    match random.random_range(0..13) {
        0 => format!("({a} + {b})"),
        1 => format!("({a} - {b})"),
        2 | 3 => format!("({a} * {b})"),
        4..=6 => format!("({a} / {b})"),
        7 => format!("min({a}, {b})"),
        8 => format!("max({a}, {b})"),
        9 => format!("sqrt({a})"),
        10 => format!("ln({a})"),
        11 => format!("(-{a})"),
        _ => format!("(if {a} >= 0 {{ {b} }} else {{ 7 }})"),
    }
}

#[test]
fn ranges_and_supports_hold_in_every_state() {
    let prelude = "param zero = 0.0; var x = 0 in -1..=1, y = 0 in -1..=1; \
                   x < 1 -> x += 1 @ 1 + zero; y < 1 -> y += 1 @ 1;";
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let mut undefined_values = 0;
    for _ in 0..1500 {
        let reward = random_number(random, 3);
        let (mut model, messages) =
            compile(Dialect::Guarded, &format!("{prelude} property p = long_run({reward});"));
        if messages.iter().any(|message| message.contains("division by zero")) {
            continue;
        }
        let whole = quantity(&model).reward;
        let terms = model.graph.terms(whole, &[]).expect("it counts no firings");
        let values = terms.iter().map(|term| term.value).chain([whole]);
        let ranges = quantity(&model).terms.iter().chain([&quantity(&model).range]);
        let ranges: Vec<_> = ranges.map(|ends| ends.map(|end| value(&model, end, &[]))).collect();
        for state in [-1.0, 0.0, 1.0].iter().flat_map(|&x| [[x, -1.0], [x, 0.0], [x, 1.0]]) {
            for (id, &[low, high]) in values.clone().zip(&ranges) {
                let found = value(&model, id, &state);
                let sound =
                    if found.is_finite() { low <= found && found <= high } else { low < high };
                assert!(sound, "{reward} at {state:?} has {found}, and the range [{low}, {high}]");
                undefined_values += usize::from(found.is_nan());
            }
            for term in &terms {
                let found = value(&model, term.value, &state);
                let supported = value(&model, term.support, &state) == 1.0;
                assert!(found == 0.0 || supported, "{reward} at {state:?} has the term {found}");
            }
        }
    }
    assert!(undefined_values > 1000, "only {undefined_values} values are NaN");
}
