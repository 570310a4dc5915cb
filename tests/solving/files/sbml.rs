//! The values are those of SBML Level 3, Version 2, section 4.12.

use smcce::{LoadOptions, LoadedModel};

use super::{assert_proved, assert_refused};

const TIME: &str = r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>"#;

/// MathML from prefix notation, as in `(times 2 cell)`.
fn math(text: &str) -> String {
    let spaced = text.replace(')', " ) ");
    let words = spaced.split_whitespace().map(|word| match word {
        ")" => "</apply>".to_owned(),
        "time" => TIME.to_owned(),
        _ if word.starts_with('(') => format!("<apply><{}/>", &word[1..]),
        _ if word.parse::<f64>().is_ok() => format!("<cn>{word}</cn>"),
        _ => format!("<ci>{word}</ci>"),
    });
    format!("<math>{}</math>", words.collect::<String>())
}

struct Event<'a> {
    trigger: &'a str,
    priority: Option<u32>,
    sets: &'a [(&'a str, &'a str)],
}

/// A cell of size 3 with 6 of `A`, which one reaction takes `order` at a time.
fn file(order: u32, law: &str, events: &[Event<'_>]) -> String {
    let event = |(number, Event { trigger, priority, sets }): (usize, &Event<'_>)| {
        let priority = priority.map_or(String::new(), |own| {
            format!("<priority>{}</priority>", math(&own.to_string()))
        });
        let sets = sets.iter().map(|(id, value)| {
            format!(r#"<eventAssignment variable="{id}">{}</eventAssignment>"#, math(value))
        });
        format!(
            r#"<event id="e{number}" useValuesFromTriggerTime="true"><trigger initialValue="false" persistent="true">{}</trigger>
               {priority}<listOfEventAssignments>{}</listOfEventAssignments></event>"#,
            math(trigger),
            sets.collect::<String>()
        )
    };
    format!(
        r#"<sbml level="3" version="2"><model substanceUnits="item" extentUnits="item">
        <listOfCompartments><compartment id="cell" size="3"/></listOfCompartments>
        <listOfSpecies><species id="A" compartment="cell" initialConcentration="2" hasOnlySubstanceUnits="false"/></listOfSpecies>
        <listOfParameters><parameter id="a" value="0"/><parameter id="b" value="0"/><parameter id="c" value="0"/></listOfParameters>
        <listOfReactions><reaction id="take"><listOfReactants><speciesReference species="A" stoichiometry="{order}"/></listOfReactants>
        <kineticLaw>{}<listOfLocalParameters><localParameter id="k" value="1"/></listOfLocalParameters></kineticLaw></reaction></listOfReactions>
        <listOfEvents>{}</listOfEvents></model></sbml>"#,
        math(law),
        events.iter().enumerate().map(event).collect::<String>()
    )
}

/// Nothing but its events changes it.
fn still(events: &[Event<'_>]) -> LoadedModel {
    smcce::parse(&file(1, "0", events)).unwrap()
}

const AT_ONE: &str = "(geq time 1)";

#[test]
fn a_concentration_is_set_in_the_size_just_before_its_event() {
    let both =
        Event { trigger: AT_ONE, priority: None, sets: &[("cell", "(times 2 cell)"), ("A", "10")] };
    assert_proved(&still(&[both]), "mean[2](A)", 30.0);

    // The formula reads the size of the moment that set it off, and the assignment that of its own.
    let grow = Event { trigger: AT_ONE, priority: Some(2), sets: &[("cell", "6")] };
    let feed = Event { trigger: AT_ONE, priority: Some(1), sets: &[("A", "(plus A cell)")] };
    assert_proved(&still(&[grow, feed]), "mean[2](A)", (2.0 + 3.0) * 6.0);
}

#[test]
fn chance_decides_a_tie_that_only_a_third_event_sees() {
    let model = still(&[
        Event { trigger: AT_ONE, priority: Some(1), sets: &[("a", "1")] },
        Event { trigger: AT_ONE, priority: Some(1), sets: &[("b", "1")] },
        Event { trigger: "(gt a b)", priority: Some(2), sets: &[("c", "1")] },
    ]);
    let estimate = model.check("F[<= 2](c == 1)").unwrap().seed(1).run().unwrap();
    let error = (estimate.value / 0.5 - 1.0).abs();
    assert!(estimate.trusted && error < 4.5 * estimate.relative_standard_error, "{estimate}");
}

#[test]
fn a_tie_at_the_start_is_a_fault_only_if_its_order_matters() {
    let first = |sets| Event { trigger: "(geq time 0)", priority: Some(1), sets };
    let harmless = still(&[first(&[("a", "1"), ("c", "5")]), first(&[("b", "2"), ("c", "5")])]);
    assert_proved(&harmless, "mean[1](a + b + c)", 8.0);
    let harmful = still(&[first(&[("c", "1")]), first(&[("c", "2")])]);
    assert_refused(harmful.check("mean[0](c)").unwrap().run(), "`e0` and `e1` have one priority");
}

#[test]
fn nothing_is_rounded_or_ordered_in_silence() {
    let dose = |sets| still(&[Event { trigger: AT_ONE, priority: None, sets }]);
    assert!(dose(&[("A", "(plus A 0.1)")]).warnings()[0].contains("rounded"));
    assert!(dose(&[("A", "(plus A 2)")]).warnings().is_empty());
    let unordered = still(&[("c", "1"), ("c", "2")].each_ref().map(|own| Event {
        trigger: AT_ONE,
        priority: None,
        sets: std::slice::from_ref(own),
    }));
    assert!(unordered.warnings()[0].contains("order open"));
    assert!(still(&[]).with("A", 0.5).unwrap().warnings()[0].contains("rounded"));
}

#[test]
fn a_square_in_a_law_is_read_as_was_said() {
    let text = file(2, "(times A A cell cell)", &[]);
    let time = |counts: [f64; 3]| counts.iter().map(|rate| 1.0 / rate).sum();
    let unsaid = smcce::parse(&text).unwrap();
    assert!(unsaid.warnings()[0].contains("--powers falling"));
    assert_proved(&unsaid, "time_to(A == 0)", time([36.0, 16.0, 4.0]));
    for (are_falling, rates) in [(false, [36.0, 16.0, 4.0]), (true, [30.0, 12.0, 2.0])] {
        let said = LoadOptions::new().falling_powers(are_falling).parse(&text).unwrap();
        assert!(said.warnings().is_empty());
        assert_proved(&said, "time_to(A == 0)", time(rates));
    }
    // One of the first order has no pairs to count.
    let single =
        LoadOptions::new().falling_powers(true).parse(&file(2, "(times A cell)", &[])).unwrap();
    assert_proved(&single, "time_to(A == 0)", time([6.0, 4.0, 2.0]));
    // A law that counts pairs already is left alone.
    let pairs = file(2, "(times A cell (minus (times A cell) 1))", &[]);
    let model = LoadOptions::new().falling_powers(true).parse(&pairs).unwrap();
    assert_proved(&model, "time_to(A == 0)", time([30.0, 12.0, 2.0]));
}

#[test]
fn a_law_may_be_negative_where_the_reactants_lack() {
    let model =
        smcce::parse(&file(3, "(times A cell (minus (times A A cell cell) 8))", &[])).unwrap();
    assert_proved(&model, "time_to(A == 0)", 1.0 / (6.0 * 28.0) + 1.0 / 3.0);
}

#[test]
fn amounts_sizes_and_local_parameters_can_be_set() {
    let model = smcce::parse(&file(1, "(times k A cell)", &[])).unwrap();
    let left = |amount: f64, rate: f64| amount * (-rate).exp();
    assert_proved(&model, "total[until A == 0](A)", 6.0);
    assert_proved(&model.with("A", 5.0).unwrap(), "total[until A == 0](A)", 15.0);
    assert_proved(&model.with("cell", 10.0).unwrap(), "total[until A == 0](A)", 20.0);
    assert_proved(&model.with("take.k", 2.0).unwrap(), "mean[1](A)", left(6.0, 2.0));
    let estimate = model.check("mean[1](A)").unwrap().sensitivity(true).run().unwrap();
    let found = estimate.sensitivity.iter().find(|own| own.parameter == "take.k").unwrap();
    assert!((found.elasticity + 1.0).abs() < 1e-3, "{found:?}");
}

#[test]
fn a_delayed_event_uses_the_values_of_the_moment_that_it_names() {
    let copy = Event { trigger: AT_ONE, priority: None, sets: &[("a", "b")] };
    let change = Event { trigger: "(geq time 2)", priority: None, sets: &[("b", "7")] };
    let delay = format!("<delay>{}</delay><listOfEventAssignments>", math("2"));
    let text = file(1, "0", &[copy, change]).replacen("<listOfEventAssignments>", &delay, 1);
    let text = text.replace(r#"id="b" value="0""#, r#"id="b" value="5""#);
    let values = |text: &str| {
        let simulation =
            smcce::parse(text).unwrap().show("a").unwrap().simulate(4.0).unwrap().every(0.8);
        simulation.events().unwrap().map(|own| own.unwrap().state["a"]).collect::<Vec<_>>()
    };
    assert_eq!(values(&text), [0.0, 0.0, 0.0, 0.0, 5.0, 5.0]);
    assert_eq!(
        values(&text.replacen(r#"Time="true""#, r#"Time="false""#, 1)),
        [0.0, 0.0, 0.0, 0.0, 7.0, 7.0]
    );

    // One that does not persist is called off as its trigger turns false.
    let brief = text.replacen(&math(AT_ONE), &math("(and (geq time 1) (lt time 2.5))"), 1);
    assert_eq!(values(&brief)[5], 5.0);
    assert_eq!(values(&brief.replacen(r#"persistent="true""#, r#"persistent="false""#, 1))[5], 0.0);
}
