use super::{assert_proved, assert_refused};

/// Three stages, and then a state that loops, or two that take turns.
const STAGES: &str = r#"ctmc
const int last = 3;
const int which;
const double k = 4 / 2;
const double twice = 2 * k;
module stages
  x : [0..last + 2];
  [step] x < last - 1 -> k : (x' = x + 1);
  [step] x = last - 1 -> k / 2 : (x' = last) + k / 2 : (x' = last + 1);
  [] x = last -> 1 : true;
  [] x = last + 1 -> twice : (x' = last + 2);
  [] x = last + 2 -> 1 : (x' = last + 1);
endmodule
rewards "waiting" x < last : 1; endrewards
rewards "steps" [step] true : 5; endrewards
rewards "turning" x = last + 2 : 1; endrewards
rewards "resting" x = last : 1; endrewards
rewards "debt" x = 1 : -1; endrewards
"#;

fn stages() -> smcce::LoadedModel {
    smcce::parse(STAGES).unwrap().with("which", 2.0).unwrap()
}

#[test]
fn a_total_over_all_time_ends_where_nothing_more_is_earned() {
    assert_proved(&stages(), "R=? [ C ]", 1.5);
    assert_proved(&stages(), r#"R{"steps"}=? [ C ]"#, 15.0);
    assert_proved(&stages(), r#"R{"turning"}=? [ C ]"#, f64::INFINITY);
    assert_proved(&stages(), r#"R{"resting"}=? [ C ]"#, f64::INFINITY);
    assert_refused(stages().check(r#"R{"debt"}=? [ C ]"#).unwrap().run(), "must not be negative");
}

#[test]
fn a_total_over_all_time_is_sampled_too() {
    let walk = "dtmc module m x : [0..9]; [] x < 9 -> 0.5 : (x' = x + 1) + 0.5 : true; endmodule
                rewards x < 9 : 1; endrewards";
    let check = smcce::parse(walk).unwrap().check("R=? [ C ]").unwrap();
    let estimate = check.max_states(0).seed(1).run().unwrap();
    let error = (estimate.value / 18.0 - 1.0).abs();
    assert!(estimate.trusted && error < 4.5 * estimate.relative_standard_error, "{estimate}");
}

#[test]
fn a_structure_is_chosen_by_any_constant_expression() {
    assert_proved(&stages(), "R{which}=? [ F x>=3 ]", 15.0);
    assert_proved(&stages().with("which", 1.0).unwrap(), "R{which}=? [ F x>=3 ]", 1.5);
    assert_proved(&stages(), "R{1+1}=? [ F x>=3 ]", 15.0);
    assert_refused(stages().check("R{last+3}=? [ S ]"), "from 1 to 5, but this is 6");
    let beyond = stages().with("which", 9.0).unwrap();
    assert_refused(beyond.check("R{which}=? [ S ]").unwrap().run(), "from 1 to 5");
}

#[test]
fn brackets_and_the_operators_of_storm() {
    for question in ["R=? [ (F x>=3) ]", "R=? [ ((F (x>=3))) ]", "T=? [ F x>=3 ]", "R=? [ (C) ]"] {
        assert_proved(&stages(), question, 1.5);
    }
    assert_proved(&stages(), "LRA=? [ x=5 ]", 0.5 * 0.8);
    assert_proved(&stages(), r#"R{"turning"}=? [ LRA ]"#, 0.5 * 0.8);
    assert_refused(stages().check("R=? [ (F x=1) & (F x=2) ]"), "co-safe");
    assert_refused(stages().check("R=? [ F (x=1 & F x=2) ]"), "co-safe");
}

#[test]
fn results_are_combined_and_earlier_queries_named() {
    assert_proved(&stages(), "R{2}=? [ C ] / R{1}=? [ C ] - P=? [ F x=4 ]", 9.5);
    let path = std::env::temp_dir().join(format!("smcce-named-{}.csl", std::process::id()));
    let queries = r#""a": P=? [ F x=4 ]; "b": 1 + T=? [ F x>=3 ]; "c": "a" / ("a" + "b");"#;
    std::fs::write(&path, queries).unwrap();
    let model = smcce::LoadOptions::new().properties(&path).parse(STAGES).unwrap();
    std::fs::remove_file(path).unwrap();
    assert_proved(&model.with("which", 1.0).unwrap(), "c", 0.5 / 3.0);
}

#[test]
fn a_constant_with_a_value_can_be_set() {
    assert_proved(&stages().with("last", 8.0).unwrap(), "R=? [ C ]", 4.0);
    assert_proved(&stages().with("k", 6.0).unwrap(), "R=? [ C ]", 0.5);
    assert_proved(&stages().with("twice", 1.0).unwrap(), "S=? [ x=5 ]", 0.25);
    assert_refused(stages().with("last", 2.5), "integer");
    assert_refused(stages().with("x", 1.0), "is a variable");
    let own = smcce::parse("const N = 2; var x[N] = 0; true -> x[0] += 1 @ 1;").unwrap();
    assert_refused(own.with("N", 3.0), "make it a `param`");
}

#[test]
fn a_set_of_one_initial_state_is_the_start() {
    let model = |start: &str| {
        smcce::parse(&format!(
            "ctmc const int N; module m x : [0..9]; y : [0..4]; on : bool;
             [] x > 0 -> 1 : (x' = x - 1); [] y > 0 & on -> 1 : (y' = y - 1); endmodule init {start} endinit"
        ))
    };
    let with_three = |start| model(start).unwrap().with("N", 3.0).unwrap();
    assert_proved(&with_three("x = N & 2 = y & on"), "T=? [ F x=0 ]", 3.0);
    assert_proved(&with_three("x + y = 13 & !on"), "T=? [ F x=0 ]", 9.0);
    assert_proved(&with_three("x * x = 4 & y > 3 & on = (x = 2)"), "T=? [ F y=0 ]", 4.0);
    assert_refused(model("x = 1 & on"), "several states");
    assert_refused(model("x + y = 14 & on"), "no state");
    assert_refused(model("x >= N & y = 0 & on"), "cannot be told");
}
