//! SBML: what it means, and what is refused.

use super::analyse;
use crate::driver::Checked;
use crate::ir::{Id, Model, Op};
use crate::print::listing;
use crate::syntax::Dialect;

pub fn import(file: &[u8]) -> (Checked, Vec<String>) {
    analyse(Dialect::Sbml, r#"model M from "m.xml";"#, &mut [("m.xml", file)])
}

const ITEMS: &str = r#"<listOfUnitDefinitions><unitDefinition id="substance"><listOfUnits><unit kind="item"/></listOfUnits></unitDefinition></listOfUnitDefinitions>"#;

/// A Level 2 model of `A -> B`, in a volume of 4, with `more` among its lists.
fn document(reversible: bool, law: &str, more: &str) -> String {
    format!(
        r#"<sbml level="2" version="4"><model>{ITEMS}
<listOfCompartments><compartment id="v" size="4"/></listOfCompartments>
<listOfSpecies><species id="A" compartment="v" initialConcentration="2"/>
<species id="B" compartment="v" initialAmount="0" hasOnlySubstanceUnits="true"/></listOfSpecies>
{more}
<listOfReactions><reaction id="r" reversible="{reversible}">
<listOfReactants><speciesReference species="A"/></listOfReactants>
<listOfProducts><speciesReference species="B"/></listOfProducts>
<kineticLaw><math>{law}</math></kineticLaw></reaction></listOfReactions></model></sbml>"#
    )
}

/// MathML from a prefix notation such as `(plus 1 A)`.
fn mathml(prefix: &str) -> String {
    let spaced = prefix.replace('(', " (").replace(')', " ) ");
    let element = |word: &str| match word.chars().next().unwrap() {
        '(' => format!("<apply><{}/>", &word[1..]),
        ')' => "</apply>".to_owned(),
        '<' => word.to_owned(),
        '0'..='9' | '-' => format!("<cn>{word}</cn>"),
        _ => format!("<ci> {word} </ci>"),
    };
    spaced.split_whitespace().map(element).collect()
}

/// Each command's rate with these amounts of `A` and `B`.
fn rates(model: &Model, amounts: [f64; 2]) -> Vec<f64> {
    model.commands.iter().map(|command| value(model, command.rate, amounts)).collect()
}

/// An expression's value with those, and with the file's own values.
fn value(model: &Model, id: Id, amounts: [f64; 2]) -> f64 {
    let input = |op| match op {
        Op::Variable(index) => [amounts[index]],
        Op::Parameter(index) => [model.parameters[index].default],
        _ => [f64::NAN],
    };
    model.graph.evaluate(id, input)[&id][0]
}

#[test]
fn a_law_that_is_never_negative_is_one_reaction() {
    for (law, rate) in [
        ("(times B (minus B 1))", 42.0),
        ("(divide (minus (power B 2) B) 2)", 21.0),
        ("(times A (minus 1 (divide B (plus B 1))))", 0.3125),
    ] {
        let (Checked { model, .. }, messages) = import(document(true, &mathml(law), "").as_bytes());
        assert_eq!((messages, rates(&model, [10.0, 7.0])), (vec![], vec![rate]), "{law}");
    }
}

#[test]
fn roots_and_logarithms_are_exact_where_they_can_be() {
    for (law, value) in [
        ("(log (times 100 B))", 3.0),
        ("(log <logbase> 3 </logbase> (plus B 233))", 5.0),
        ("(root <degree> 3 </degree> (times 100 B))", 10.0),
        ("(minus (root <degree> 5 </degree> (minus -233 B)))", 3.0),
    ] {
        let (Checked { model, .. }, _) = import(document(false, &mathml(law), "").as_bytes());
        assert_eq!(rates(&model, [0.0, 10.0]), [value], "{law}");
    }
}

#[test]
fn what_is_declared_but_plays_no_part_blocks_nothing() {
    let package = r#"<sbml xmlns:c="http://www.sbml.org/sbml/level3/version1/comp/version1" c:required="true" "#;
    let more = r#"<c:listOfPorts><c:port c:id="p" c:idRef="A"/></c:listOfPorts><listOfSpecies>
        <species id="E" compartment="v" initialAmount="0.25" hasOnlySubstanceUnits="true"/></listOfSpecies>"#;
    let text = document(false, &mathml("(times E B)"), more).replace("<sbml ", package);
    let (Checked { model, .. }, messages) = import(text.as_bytes());
    assert_eq!((messages, rates(&model, [1.0, 6.0])), (vec![], vec![1.5]));
    assert_eq!((model.variables.len(), model.outputs.len()), (2, 3));
}

#[test]
fn mathml_has_its_values() {
    let e_notation = r#"<cn type="e-notation"> 2.5 <sep/> 2 </cn>"#.to_owned();
    let cases = [
        ("(plus (plus) (times) (minus 7 2) (minus -1))", 7.0),
        ("(plus (root 9) (root <degree> 4 </degree> 16) (power 2 3))", 13.0),
        ("(plus (log 100) (log <logbase> 2 </logbase> 8) (ln <exponentiale/>))", 6.0),
        ("(plus (floor 1.5) (ceiling 1.5) (abs -3) (quotient -7 2) (rem 7 4) (max 1 5 2))", 11.0),
        (
            "(plus (lt 1 2 3) (lt 1 3 2) (xor <true/> <true/> 5) (and) (or) (not 0) (implies 1 0))",
            4.0,
        ),
        ("<piecewise><piece> 1 (eq 1 2) </piece><piece> 2 (geq 2 2) </piece></piecewise>", 2.0),
    ];
    for (law, value) in
        cases.map(|(law, value)| (mathml(law), value)).into_iter().chain([(e_notation, 250.0)])
    {
        let (Checked { model, .. }, messages) = import(document(false, &law, "").as_bytes());
        assert_eq!(messages, [""; 0], "{law}");
        let found = model.graph.value(model.commands[0].rate).unwrap();
        assert!((found - value).abs() < 1e-14, "{law}: {found}");
    }
}

#[test]
fn a_reversible_difference_is_split_with_a_warning() {
    for law in [
        "(times v (minus (times 3 A) B))",
        "(times v (plus (times 3 A) (minus B)))",
        "(minus (times v (plus (times -3 A) B)))",
        "(times v (plus (times A 3) (times B -1)))",
        "(times (minus B (times 3 A)) (minus v))",
        "(divide (minus (times 24 A) (times 8 B)) 2)",
    ] {
        let (Checked { model, .. }, warnings) = import(document(true, &mathml(law), "").as_bytes());
        assert!(warnings.len() == 1 && warnings[0].contains("split in two"), "{warnings:?}");
        assert_eq!(value(&model, model.variables[0].initial, [0.0; 2]), 8.0);
        assert_eq!(rates(&model, [10.0, 7.0]), [30.0, 28.0], "{law}");
        assert!(listing(&model).contains("r.back: B >= 1 -> A += 1, B -= 1 @"), "{law}");
    }
}

#[test]
fn a_declared_unit_that_is_not_the_item_gets_a_warning() {
    let text =
        document(false, "<cn>1</cn>", "").replace("id=\"B\"", "id=\"B\" substanceUnits=\"mole\"");
    let (analysis, warnings) = import(text.as_bytes());
    assert!(!analysis.diagnostics.failed() && warnings[0].contains("`mole`"), "{warnings:?}");
}

#[test]
fn the_molecules_in_a_unit_are_given_or_declared_and_never_guessed() {
    let items = document(false, &mathml("(times A B)"), "").replace("tion=\"2\"", "tion=\"0.3\"");
    let read = |text: &str, line: &str| {
        let items = format!(r#"model M from "m.xml"; {line}"#);
        let (Checked { model, .. }, messages) =
            analyse(Dialect::Sbml, &items, &mut [("m.xml", text.as_bytes())]);
        (
            model.variables.first().map(|own| value(&model, own.initial, [0.0; 2])),
            messages.concat(),
            model,
        )
    };
    let (count, said, _) = read(&items, "");
    assert!(count == Some(1.0) && said.contains("1.2, is rounded to 1"), "{said}");
    let (count, said, model) = read(&items, "molecules = 100;");
    assert_eq!((count, said.as_str()), (Some(120.0), ""));
    // The file's own rate, at a concentration of 2 and an amount of 3, is 6 units.
    assert!((rates(&model, [800.0, 300.0])[0] - 600.0).abs() < 1e-9);
    let zeptomoles = items.replace("\"item\"", "\"mole\" scale=\"-21\"");
    assert_eq!(read(&zeptomoles, "molecules = declared;").0, Some(723.0));
    assert!(read(&zeptomoles, "").1.contains("is 6.0221e2 molecules"));
    assert!(
        read(&items.replace("\"item\"", "\"gram\""), "molecules = declared;")
            .1
            .contains("does not say")
    );
    let unsaid = document(false, "<cn>1</cn>", "").replace(ITEMS, "");
    assert!(read(&unsaid, "").1.contains("Level 2's default"));
}

#[test]
fn what_would_change_the_answer_is_refused_at_its_place() {
    let law = |law: &str| document(false, law, "");
    let plain = document(false, "<cn>1</cn>", "");
    let with = |more| document(false, "<cn>1</cn>", more);
    let symbol =
        |name| format!(r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/{name}"/>"#);
    let package = r#"<sbml xmlns:c="http://www.sbml.org/sbml/level3/version1/comp/version1" c:required="true" "#;
    let itself = "<listOfFunctionDefinitions><functionDefinition id=\"f\"><math><lambda><apply><ci>f</ci></apply>\
                  </lambda></math></functionDefinition></listOfFunctionDefinitions>";
    let entities = format!(
        "<!DOCTYPE sbml [<!ENTITY e \"{}\">]>{}",
        "x".repeat(100_000),
        law(&"&e;".repeat(9999))
    );
    for (text, cause, line) in [
        (with("<listOfRules><rateRule/></listOfRules>"), "rate rules", 5),
        (with("<listOfRules><algebraicRule/></listOfRules>"), "algebraic rules", 5),
        (law(&format!("<apply><cosh/>{}</apply>", symbol("time"))), "bounds are not known", 9),
        (law(&format!("<apply>{}<cn>1</cn><cn>1</cn></apply>", symbol("delay"))), "delays", 9),
        (law("<ci>k</ci>"), "`k` is not declared", 9),
        (
            with("<c:listOfSubmodels><c:submodel/></c:listOfSubmodels>").replace("<sbml ", package),
            "package `comp`",
            5,
        ),
        (document(true, &mathml("(times A (minus 50 B))"), ""), "cannot be split", 6),
        (plain.replace("level=\"2\"", "level=\"1\""), "Level 1", 1),
        (plain.replace("id=\"r\"", "id=\"r\" fast=\"true\""), "fast reactions", 6),
        (
            plain.replace(ITEMS, "").replace("Concentration=\"2\"", "Concentration=\"0.3\""),
            "write `molecules = N;`",
            3,
        ),
        (plain.replace(" size=\"4\"", ""), "`v` has no `size`", 2),
        (plain.replace("species=\"A\"", "species=\"A\" stoichiometry=\"0.5\""), "must be whole", 7),
        (document(true, &mathml("(times A (minus A 1))"), ""), "cannot be split", 6),
        (document(false, "<apply><ci>f</ci></apply>", itself), "call itself", 5),
        (plain[..plain.len() - 20].to_owned(), "cut off", 9),
        (law(&"<apply>".repeat(100_000)), "nested", 9),
        (entities, "entities", 1),
    ] {
        let (analysis, messages) = import(text.as_bytes());
        assert!(analysis.diagnostics.failed() && messages.len() == 1, "{cause}: {messages:?}");
        assert!(
            messages[0].contains(cause) && messages[0].contains(&format!("m.xml:{line}:")),
            "{}",
            messages[0]
        );
    }
}
