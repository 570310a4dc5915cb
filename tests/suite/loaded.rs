//! Models that are read at run time, and the interpreter that runs them.

use std::time::Duration;

use smcce::prelude::*;
use smcce::{Check, Error, LoadOptions, Method, VectorLevel};

use crate::models::texts::{Outcome, judge_text};
use crate::models::{Case, scheduled, small};
use crate::reproducible::bits;

/// Declares a model, and a constant with its body as text.
macro_rules! both {
    ($text:ident, $($body:tt)*) => {
        guarded! { $($body)* }
        const $text: &str = stringify!($($body)*);
    };
}

both! {
    CLINIC,
    model Clinic;
    param arrive = 0.4, beds = 6, open = true;
    var waiting = 1, busy[i in 0..3] = false;

    arrival: open && waiting < 40 -> waiting += 1 @ arrive * (1 + 0.1 * sin(waiting));
    for i in 0..3 {
        admit: waiting > 0 && !busy[i] -> waiting -= 1, busy[i] = true @ pow(waiting, 0.5);
        leave: busy[i] -> busy[i] = false @ exp(-0.3 * i);
    }

    property full(t: f64) = F[<= t](waiting >= beds);
    property usual = long_run(waiting);
}

both! {
    WORKSHOP,
    model Workshop;
    param life[2] = 30.0;
    var jobs = poisson(1), down[2] = false;

    jobs < 30 -> jobs += geometric(0.5) @ 0.5;
    jobs > 0 && !down[0] -> jobs -= 1 after uniform(0.5, 1.5);
    for i in 0..2 {
        !down[i] -> down[i] = true after weibull(1.5, life[i]);
        down[i] -> down[i] = false after fixed(0.25);
    }

    property stops = F[<= 10](down[0] && down[1]);
    property backlog = mean[5](jobs);
}

/// As the same bits must be on every vector unit, each gets its turn.
#[track_caller]
pub fn assert_same_bits(compiled: &Check, interpreted: &Check) {
    let run = |check: Check| check.seed(3).run().map(bits);
    let expected = run(compiled.clone());
    for level in VectorLevel::available() {
        assert_eq!(run(interpreted.clone().vector_level(level)), expected, "{level}");
    }
}

#[test]
fn a_text_gives_the_bits_of_the_same_model_in_a_macro() {
    let compiled = Clinic { arrive: 0.3, beds: 7, ..Clinic::default() };
    let loaded =
        smcce::parse(CLINIC).unwrap().with("arrive", 0.3).unwrap().with("beds", 7.0).unwrap();
    for (property, call) in [(Clinic::full(5.0), "full(5)"), (Clinic::usual(), "usual")] {
        let (compiled, loaded) = (compiled.check(property), loaded.check(call).unwrap());
        assert_same_bits(&compiled, &loaded);
        assert_same_bits(&compiled.max_states(0), &loaded.max_states(0));
    }
    let path = |simulation: smcce::Simulation| -> Vec<_> {
        simulation.seed(1).events().unwrap().map(|event| format!("{event:?}")).collect()
    };
    assert_eq!(path(loaded.simulate(50.0).unwrap()), path(compiled.simulate(50.0)));
    let stopped = loaded.simulate_with_stop(50.0, "F(waiting == 0)").unwrap();
    assert!(path(stopped).len() < path(compiled.simulate(50.0)).len());
    assert_eq!(loaded.describe().unwrap(), compiled.describe());
    assert_eq!(loaded.to_prism(), compiled.to_prism());
}

#[test]
fn delays_and_draws_give_the_same_bits_too() {
    let loaded = smcce::parse(WORKSHOP).unwrap();
    for (property, call) in [(Workshop::stops(), "stops"), (Workshop::backlog(), "backlog")] {
        let compiled = Workshop::default().check(property).relative_error(0.2);
        assert_same_bits(&compiled, &loaded.check(call).unwrap().relative_error(0.2));
    }
}

#[test]
fn the_compiled_models_give_the_same_bits_when_interpreted() {
    for Case { check, .. } in small().into_iter().chain(scheduled()) {
        let check = check.max_states(0).relative_error(0.2).max_steps(2000).seed(3);
        let run = |check: Check| check.run().map(bits);
        assert_eq!(run(check.__interpreted()), run(check));
    }
}

#[test]
fn files_are_loaded_with_their_properties_and_units() {
    let options = LoadOptions::new().properties("examples/models/pumps.csl");
    let pumps = options.load("examples/models/pumps.sm").unwrap();
    let undefined = pumps.check("outage").unwrap_err().to_string();
    assert!(undefined.contains("`N` has no value"), "{undefined}");
    let pumps = pumps.with("N", 4.0).unwrap().with("T", 100.0).unwrap();
    let [named, prism, own] = ["outage", r#"P=? [ F<=100 "dry" ]"#, "F[<= 100](dry)"]
        .map(|question| pumps.check(question).unwrap().run().unwrap());
    assert!(named.proved && named.value > 0.0);
    assert_eq!([prism.value, own.value], [named.value; 2]);

    let amount = |options: LoadOptions| {
        let gene = options.load("examples/models/gene.xml").unwrap();
        gene.simulate(0.0).unwrap().events().unwrap().next().unwrap().unwrap().state["Gene"]
    };
    assert_eq!(amount(LoadOptions::new().molecules(10.0)), 10.0 * amount(LoadOptions::new()));
}

#[test]
fn a_mistake_has_its_line_and_its_column() {
    let place = |error: Error| {
        let Error::Mistakes(mistakes) = error else { panic!("{error}") };
        mistakes.iter().map(|own| [own.line, own.column]).collect::<Vec<_>>()
    };
    let broken = smcce::parse("var é = 0;\ntrue -> é += z @ 1;\n\ntrue -> w = 1 @ 1;").unwrap_err();
    assert!(broken.to_string().contains("unknown name `z`"), "{broken}");
    assert_eq!(place(broken), [[Some(2), Some(14)], [Some(4), Some(9)]]);
    let clinic = smcce::parse(CLINIC).unwrap();
    assert_eq!(place(clinic.check("F(waitng > 1)").unwrap_err()), [[Some(1), Some(3)]]);
    assert_eq!(place(smcce::load("no/such/file.sm").unwrap_err()), [[None; 2]]);
}

#[test]
fn a_wrong_call_or_value_is_named() {
    let clinic = smcce::parse(CLINIC).unwrap();
    for (error, cause) in [
        (clinic.check("ful(1)").err(), "`full(t: real)`, `usual`"),
        (clinic.check("full").err(), "was given 0 arguments"),
        (clinic.check("full(soon)").err(), "`t` cannot be `soon`"),
        (clinic.with("bed", 1.0).err(), "`arrive`, `beds`, `open`"),
        (clinic.with("beds", 1.5).err(), "cannot be 1.5"),
        (clinic.with("open", 2.0).err(), "cannot be 2"),
        (LoadOptions::new().molecules(-1.0).parse(CLINIC).err(), "positive"),
    ] {
        assert!(error.as_ref().is_some_and(|own| own.to_string().contains(cause)), "{error:?}");
    }
}

#[test]
fn the_deepest_model_needs_little_of_the_callers_stack() {
    let lets = (1..390).map(|i| format!("let a{i} = a{};\n", i - 1)).rev().collect::<String>();
    let text = format!("var x = 0;\n{lets}let a0 = x;\nx < 3 -> x += 1 @ 1 + a389;");
    let small = std::thread::Builder::new().stack_size(64 << 10);
    let parsed = small.spawn(move || smcce::parse(&text).map(drop)).unwrap().join().unwrap();
    assert_eq!(parsed, Ok(()));
}

/// The accuracy benchmark runs ten thousand.
#[test]
fn random_texts_are_answered_rightly() {
    let mut proved = 0;
    for seed in 0..300 {
        match judge_text(seed, Duration::from_secs(1)) {
            Outcome::Wrong(what) => panic!("{what}"),
            outcome => proved += u32::from(matches!(outcome, Outcome::Proved)),
        }
    }
    assert!(proved >= 270, "only {proved} of these small models were proved");
}

#[test]
fn a_constant_rate_is_not_lost_with_a_command_that_the_question_leaves_out() {
    // With 40 idle commands the step takes its listed form.
    for idle in [1, 40] {
        let text = format!(
            "species N[i in 0..{idle}] = 0, X = 0;
             for i in 0..{idle} {{ 0 -> N[i] @ 2.0; }}
             0 -> X @ 1.0; X -> 0 @ 2.0;"
        );
        let check = smcce::parse(&text).unwrap().check("mean[5](X)").unwrap();
        let mean = check.method(Method::MonteCarlo).paths(20_000).seed(1).run().unwrap();
        // A Poisson count, whose variance is its mean.
        let exact = 0.5 * (1.0 - (-10.0_f64).exp());
        assert!((mean.value - exact).abs() < 5.0 * (exact / 20_000.0).sqrt(), "{mean}");
    }
}

#[test]
fn comments_change_nothing() {
    let plain = smcce::parse("var x = 0; for i in 0..2 { x < 3 -> x += 1 @ 1; }").unwrap();
    let many = "/// a line\n".repeat(50_000);
    for text in [
        "var x = 0; for i in 0..2 { x < 3 -> x += 1 @ 1;\n/// the end\n}".to_owned(),
        "var x = 0; for i in 0..2 { x < 3 -> x += 1 @ 1; }\n/// the end\n/* really */".to_owned(),
        "// no endmodule\nvar x = 0; /* endmodule */ for i in 0..2 { x < 3 -> x += 1 @ 1; }".into(),
        format!("var x = 0; for i in 0..2 {{ x < 3 -> x += 1 @ 1; }}\n{many}"),
    ] {
        assert_eq!(smcce::parse(&text).unwrap().describe(), plain.describe());
    }
}

#[test]
fn a_word_is_a_property_if_there_is_one_and_else_a_formula() {
    let text = "var up = true; up -> up = false @ 1; property any(t: f64) = F[<= t](!up);";
    let model = smcce::parse(text).unwrap();
    let value = |question| model.check(question).unwrap().run().unwrap().value;
    assert_eq!([value("up"), value("deadlock"), value("any(0)")], [1.0, 0.0, 0.0]);
}
