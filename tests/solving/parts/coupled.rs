//! Small models of several parts, some of them coupled, against the proof of their whole chain.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256StarStar;
use smcce::{Error, FaultKind};

use super::{check, is_proved_apart, outcome};

/// What may be added to five independent parts. `P` and `Q` stand for two of those.
const COUPLINGS: [&str; 9] = [
    "",
    "x[P] < 2 -> x[P] += 1 @ 0.7 * x[Q];",
    "x[P] < 2 && x[Q] == 1 -> x[P] += 1 @ 0.9;",
    "x[P] == 0 -> x[P] = x[Q] @ 0.8;",
    "true -> x[P] = 2, x[Q] = 2 @ 0.1;",
    "x[P] < 2 -> x[P] += 1 @ 0.5 * x[if x[P] == 0 { Q } else { P }];",
    "when x[Q] == 2: x[P] = 2;",
    "when x[P] + x[Q] == 2: x[P] = 2;",
    "every 0.75: x[P] = max(x[P], x[Q]);",
];
/// What couples nothing, but makes one part or all of them harder.
const EXTRAS: [&str; 8] = [
    "",
    "",
    "when x[P] == 1: x[P] = 2; when x[Q] == 1: x[Q] = 2;",
    "every 0.5: x[P] = 0; every 0.8: x[Q] = min(x[Q], 1);",
    "at 1: x[P] = min(x[P] + 1, 2); at 2: x[Q] = 2 - x[Q];",
    "every 0.6: x[P] = 0, x[Q] = 2 - x[Q];",
    "every 1: x[P] = if time > 1.5 { 0 } else { 1 };",
    "for i in 0..5 { x[i] == 0 -> x[i] = 1 @ if time >= 0.7 && time < 1.2 { 1.5 } else { 0 }; }",
];
const CONDITIONS: [&str; 8] = [
    "any(i in 0..5, x[i] == 2)",
    "count(i in 0..5, x[i] > 0) >= 4",
    "sum(i in 0..5, (i + 1) * x[i]) > 17",
    "x[0] + x[1] >= 3 || x[2] * x[3] == 2 || x[4] == 2",
    "(x[0] > 0 || x[1] > 0) && (x[0] > 1 || x[2] > 0) && (x[3] > 0 || x[1] > 1 || x[4] == 2)",
    "0.1 * x[0] + 0.2 * x[1] + 0.3 * x[2] + 0.7 * x[3] - 0.1 * x[4] >= 0.6",
    "x[0] + x[1] < x[2] + x[3] - x[4]",
    "max(x[0], x[1], x[2]) == 2 && sum(i in 0..5, x[i]) % 2 == 1",
];
/// `C` stands for a condition.
const QUESTIONS: [&str; 11] = [
    "F[2, 2](C)",
    "F[<= 2](C)",
    "F[< 2](C)",
    "F[1, 2](C)",
    "G[<= 1.5](!(C))",
    "G[0.5, 2](!(C))",
    "total[<= 2.5](C)",
    "total[<= 2](if C { 3 + x[0] } else { -0.25 * x[4] })",
    "mean[2](x[0] * x[1] / 4 + sqrt(x[2] + x[3]) + (if C { 2 } else { 0 }))",
    "long_run(C)",
    "x[1] < 2 U[<= 2] (C)",
];

/// The text of a model, in which `TOP` stands for the greatest value that its variables may have.
fn draw(random: &mut Xoshiro256StarStar) -> String {
    let mut pick = |list: &[&'static str]| list[random.random_range(0..list.len())];
    let (coupling, extra) = (pick(&COUPLINGS), pick(&EXTRAS));
    let question = pick(&QUESTIONS).replace('C', pick(&CONDITIONS));
    let mut lines = vec![coupling, extra];
    // What depends on the clock has no long run.
    if question.starts_with("long_run") {
        lines.retain(|line| ["every", "at ", "time"].iter().all(|word| !line.contains(word)));
    }
    let first = random.random_range(0..5);
    let second = (first + random.random_range(1..5)) % 5;
    let mut text =
        lines.concat().replace('P', &first.to_string()).replace('Q', &second.to_string());
    let is_mended = random.random_bool(0.6);
    for part in 0..5 {
        let [fail, mend] = [0.05..0.6, 0.2..3.0].map(|range| random.random_range::<f64, _>(range));
        text += &format!("x[{part}] < 2 -> x[{part}] += 1 @ {fail};");
        if is_mended {
            text += &format!("x[{part}] > 0 -> x[{part}] -= 1 @ {mend};");
        }
    }
    format!("var x[i in 0..5] = 0 in 0..=TOP; {text} property asked = {question};")
}

#[test]
fn the_parts_agree_with_the_whole_chain() {
    const MODELS: usize = 200;
    let mut random = Xoshiro256StarStar::seed_from_u64(1);
    let mut apart = 0;
    for _ in 0..MODELS {
        let text = draw(&mut random);
        let run =
            |top| check(&text.replace("TOP", top), "asked").relative_error(1e-3).run().unwrap();
        // With ranges that no path fills, the whole chain seems too large to try first.
        let (whole, wide) = (run("2"), run("99"));
        assert!(outcome(&whole).is_none() && whole.trusted, "{text}\n{:#?}", whole.stages);
        let ([low, high], [least, most]) = (whole.bounds, wide.bounds);
        assert!(wide.trusted && least <= high && low <= most, "{text}\n{whole}\n{wide}");
        apart += usize::from(is_proved_apart(&wide));
    }
    // Five questions of the eleven can be taken apart whatever the condition, and five more for some.
    assert!(apart > MODELS / 3, "{apart}");
}

/// Six parts, with something more.
fn six(more: &str) -> String {
    format!(
        "const COST = [1, 2, 3, 4];
        var x[i in 0..6] = 0 in 0..=99;
        for i in 0..6 {{ x[i] < 2 -> x[i] += 1 @ 0.5; }}
        {more}
        property asked = F[2, 2](count(i in 0..6, x[i] > 0) >= 5);"
    )
}

#[test]
fn no_fault_is_hidden() {
    for (more, kind) in [
        ("x[3] == 2 -> x[3] += 200 @ 1e-3;", FaultKind::Range),
        ("at 1: x[3] = 60 * x[3];", FaultKind::Range),
        ("x[3] > 0 -> x[3] = 0 @ 1.5 - x[3];", FaultKind::Rate),
        // Neither part meets these while the other is as it starts.
        ("x[3] > 0 -> x[3] = 0 @ 3.5 - x[3] - x[4];", FaultKind::Rate),
        ("x[3] > 0 -> x[3] = 0 @ COST[x[3] + x[4]];", FaultKind::Requirement),
    ] {
        let result = check(&six(more), "asked").run();
        assert!(
            matches!(&result, Err(Error::Fault(fault)) if fault.kind == kind),
            "{more}: {result:?}"
        );
    }
}

#[test]
fn a_requirement_of_the_property_couples_what_it_reads() {
    let model = six("property costly = F[2, 2](COST[x[0] + x[1]] + sum(i in 2..6, x[i]) >= 9);");
    assert!(matches!(check(&model, "costly").run(), Err(Error::Fault(_))));
    assert!(outcome(&check(&model, "asked").run().unwrap()).unwrap().starts_with("6 parts"));
}

#[test]
fn a_count_that_nothing_reads_couples_nothing() {
    let model = six("var spent = 0; for i in 0..6 { x[i] > 0 -> x[i] = 0, spent += 1 @ 1; }");
    assert!(is_proved_apart(&check(&model, "asked").run().unwrap()));
}

#[test]
fn an_event_at_a_fixed_time_couples_only_what_one_update_reads() {
    for (update, parts) in [("0", "6 parts"), ("x[2]", "5 parts")] {
        let model = six(&format!("every 1.5: x[0] = 0, x[1] = {update};"));
        assert!(outcome(&check(&model, "asked").run().unwrap()).unwrap().starts_with(parts));
    }
}

/// One part moves at each step, so two steps cannot move five.
#[test]
fn discrete_time_has_no_parts() {
    let estimate = check(&format!("model Steps: dtmc; {}", six("")), "asked").run().unwrap();
    assert!(outcome(&estimate).is_none() && estimate.bounds == [0.0; 2], "{estimate}");
}
