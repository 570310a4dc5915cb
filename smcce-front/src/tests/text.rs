//! A model and some formulas from their texts.

use crate::text::{self, Compiled, Request, Text};

pub const QUEUE: &str = "/// A queue.\nmodel Q;\nparam λ = 0.5, fn = 1e0;\nvar q = 1 in 0..=9; /* a /* b */ */\n\
    up: q < 9 -> q += 1 @ λ; /// plain\nfor i in 0..2 { q > i -> q -= 1 @ fn; }\n\
    /// It fills.\nproperty full(t: f64) = F[<= t](q == 9);\n/// The end.";

pub fn compile(name: &str, model: &[u8], formula: &str) -> Result<Compiled, Vec<String>> {
    let model = Text { name: name.into(), bytes: model.into() };
    let request = Request { model, formulas: vec![formula.into()], ..Request::default() };
    text::compile(&request).map_err(|found| found.into_iter().map(|own| own.message).collect())
}

#[test]
fn either_body_is_read_with_a_formula_in_either_language() {
    let decay = "species A = 9;\r\n2 A -> 0 @ 1.;";
    for (model, formula) in [
        (QUEUE, "q > 0 U q >= 5"),
        (QUEUE, "P=? [ F<=2 q=5 & q>0 ]"),
        (decay, "P<0.1 [ G A>1 ]"),
        (decay, "time_to(A < 2), distance = A"),
    ] {
        assert_eq!(compile("m.smcce", model.as_bytes(), formula).err(), None, "{formula}");
    }
}

#[test]
fn a_mistake_is_shown_in_its_own_text() {
    for (model, formula, place, cause) in [
        ("var x = 0;\n true -> y += 1 @ 1;", "F(x > 1)", "m.smcce:2:10", "unknown name `y`"),
        (
            "var x = 0; true -> x += 1 @ self::f(x);",
            "F(x > 1)",
            "m.smcce:1:33",
            "only be used from a macro",
        ),
        ("#[derive(Eq)] model M;", "true", "m.smcce:1:1", "`#` has no meaning"),
        ("species E = 1; 2E -> 0 @ 1;", "true", "m.smcce:1:16", "needs a space"),
        ("var x = (0];", "true", "m.smcce:1:11", "expected `)`"),
        (QUEUE, "F(q > 1) q", "<formula>:1:10", "expected an operator"),
        (QUEUE, "P=? [ F r>1 ]", "<formula>:1:9", "unknown name `r`"),
    ] {
        let errors = compile("m.smcce", model.as_bytes(), formula).unwrap_err();
        assert!(errors[0].contains(place) && errors[0].contains(cause), "{errors:?}");
        assert!(!errors[0].contains("self::r") && !errors[0].contains("self::y"), "{errors:?}");
    }
}

#[test]
fn a_word_that_rust_reserves_is_a_name_like_any_other() {
    let model = "pub(in mod) model fn; param self = 1.0; var x = 0; true -> x += 1 @ self;\n\
        /// \"] fn f() {} #[doc = \"\nproperty match(type: i64) = F(x > type);";
    let found = compile("\"); f(\".smcce", model.as_bytes(), "F(x > self)").unwrap().description;
    assert_eq!(found.parameters[0].name, "self");
    assert_eq!(found.properties[0].signature(), "match(type: integer)");
}
