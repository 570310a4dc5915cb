//! The PRISM language: what it means, and what is refused.

use super::analyse;
use crate::driver::Checked;
use crate::print::listing;
use crate::syntax::Dialect;

pub fn import(model: &[u8], properties: &[u8]) -> (Checked, Vec<String>) {
    let items = r#"model M from "m.sm"; param _spare = 1; properties from "m.csl";"#;
    analyse(Dialect::Prism, items, &mut [("m.sm", model), ("m.csl", properties)])
}

#[track_caller]
fn commands(model: &str) -> String {
    let (analysis, messages) = import(model.as_bytes(), b"P=? [ F true ]");
    assert_eq!(messages, [""; 0], "{model}");
    listing(&analysis.model)
}

#[test]
fn operators_have_prisms_precedence_and_types() {
    for (expr, value) in [
        ("2 + 3 * 4 - 6 / 4", 12.5),
        ("10 - 3 - 2", 5.0),
        ("-2 ^ 2 + 2 ^ 3 ^ 2", 516.0),
        ("! 1 = 2 ? 1 : 2", 1.0),
        ("true | false & false ? 1 : 2", 1.0),
        ("false => false => false ? 1 : 2", 1.0),
        ("false <=> false | true ? 1 : 2", 2.0),
        ("1 < 2 = true ? 1 : 2", 1.0),
        ("false ? 1 : false ? 2 : 3", 3.0),
        ("max(4) + min(0.5)", 4.5),
        ("log(1000, 10) + log(8, 4) + log(125, 5)", 7.5),
        ("mod(-7, 3) + mod(7, 3)", 3.0),
        ("5 + round(-1.5) + floor(1.9) + ceil(.1)", 6.0),
        ("func(max, 1, 2, 3) + min(1e1, 20) + log(8, 2) + pow(2.0, -1)", 16.5),
    ] {
        let found =
            commands(&format!("ctmc module m x : [0..1]; [] true -> ({expr}) : (x'=1); endmodule"));
        let rate = found.trim_end().trim_end_matches(';').rsplit(' ').next().unwrap();
        assert_eq!(rate.parse(), Ok(value), "{expr}");
    }
}

#[test]
fn synchronised_rates_multiply_and_formulas_expand_before_renaming() {
    let found = commands(
        "stochastic rate r = 2; formula room = a < 3;
         module B = A [a = b, r = s] endmodule const double s = 5;
         module A a : [0..3]; [go] room -> r : (a'=a+1) + 1 : true; endmodule",
    );
    let expected = [
        "let room = a < 3;",
        "[go] B.1.1 & A.1.1: b < 3 && room -> b += 1, a += 1 @ r * s;",
        "[go] B.1.1 & A.1.2: b < 3 && room -> b += 1 @ s;",
        "[go] B.1.2 & A.1.1: b < 3 && room -> a += 1 @ r;",
        "[go] B.1.2 & A.1.2: b < 3 && room -> skip @ 1;",
    ];
    assert_eq!(found.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn what_is_not_supported_or_not_valid_is_refused_at_its_place() {
    let module = "module m x : [0..1]; [] x=0 -> (x'=1); endmodule";
    let many = (0..30).map(|i| format!("module m{i} [a] true -> 1 : true + 2 : true; endmodule\n"));
    for (model, cause, place) in [
        (format!("mdp\n{module}"), "MDPs", "m.sm:1:1"),
        (module.to_owned(), "is an MDP", "m.sm:1:1"),
        (format!("\n  pta {module}"), "timed automata", "m.sm:2:3"),
        (format!("dtmc {module}\ninit x < 2 endinit"), "several states", "m.sm:2:1"),
        (format!("dtmc {module}\nsystem m endsystem"), "`system", "m.sm:2:1"),
        (format!("dtmc const N; {module}"), "`param N = 1;`", "m.sm:1:12"),
        (format!("dtmc const int N = 1 / 2; {module}"), "must be an integer", "m.sm:1:20"),
        (format!("dtmc const int N = x; {module}"), "cannot read the state", "m.sm:1:20"),
        (format!("dtmc {module}\nmodule n = m [y = z] endmodule"), "must rename it", "m.sm:2:8"),
        (
            format!("dtmc {module}\nmodule n = o [x=y] endmodule module o = n [y=x] endmodule"),
            "of itself",
            "m.sm:2:",
        ),
        (format!("dtmc {}", &module[..30]), "cut off", "m.sm:1:"),
        (format!("dtmc formula f = {}1; {module}", "(".repeat(9999)), "nested", "m.sm:1:"),
        (format!("ctmc {}", many.collect::<String>()), "10000 commands", "m.sm:1:"),
    ] {
        let (analysis, messages) = import(model.as_bytes(), b"P=? [ F true ]");
        assert!(analysis.diagnostics.failed() && messages.len() == 1, "{cause}: {messages:?}");
        assert!(messages[0].contains(cause) && messages[0].contains(place), "{}", messages[0]);
    }
}

#[test]
fn an_unsupported_query_is_set_aside_and_the_others_stay() {
    let properties = "const double Unread; label \"up\" = x = 1;
        E [ F \"up\" ]
        // Its comment.
        \"soon\": P=? [ x = 0 U<=(1 + 2) \"up\" ]
        R{\"r\"}=? [ C<=Unread ]; P=? [ F P>0.5 [ X \"up\" ] ]
        P>=0.9 [ (x = 0 W[1,2] x = 1) & (x = 1 R x = 0) & G>3 !\"init\" ]
        P=? [ F (x = 0 & F[1,2] \"deadlock\") ]
        P=? [ F \"up\" ] - P=? [ F=2 \"up\" ]";
    let (analysis, warnings) =
        import(b"ctmc module m x : [0..1]; [] x=0 -> (x'=1); endmodule", properties.as_bytes());
    assert!(!analysis.diagnostics.failed() && warnings.len() == 4, "{warnings:?}");
    let expected = [
        ("p1", "`E`"),
        ("soon", ""),
        ("p3", "reward"),
        ("p4", "within another"),
        ("p5", ""),
        ("p6", "unbounded"),
        ("p7", ""),
    ];
    assert_eq!(analysis.model.asked().len(), expected.len());
    for (property, (name, cause)) in analysis.model.properties.iter().zip(expected) {
        let refusal = property.refusal.as_deref().unwrap_or("");
        assert_eq!((property.name.as_str(), refusal.contains("m.csl:")), (name, !cause.is_empty()));
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert_eq!(analysis.model.properties[1].doc.text, "Its comment.");
    assert!(analysis.model.properties[4].claim.is_some_and(|claim| claim.above && !claim.strict));
}

#[test]
fn a_renaming_may_copy_a_renaming_and_leaves_formulas_out_of_actions() {
    let found = commands(
        "ctmc formula wear = 2 + u;
         module third = second [v = w] endmodule module second = first [u = v] endmodule
         module first u : [0..1]; [wear] u = 0 -> wear : (u'=1); endmodule",
    );
    assert_eq!(found.matches("[wear]").count(), 1, "{found}");
    assert!(found.contains("@ wear * ((w + 2) * (v + 2))"), "{found}");
}

#[test]
fn what_a_guard_rules_out_is_no_error() {
    commands(
        "dtmc const int K = 2; const double share = 1 / (K - 2); formula rest = mod(y, K - 2);
         module m y : [0..K]; z : [0..K];
           [] y > 1 & y < K -> share : (y'=rest) + 1 - share : true;
           [] y + z = 1 & y + z = 2 -> 1 / (K - 2) : (y'=0) + -1 : true;
         endmodule",
    );
}

#[test]
fn one_bad_query_never_stops_the_others() {
    let model = b"dtmc module m x : [0..1]; [] x=0 -> (x'=1); endmodule";
    for (bad, cause) in [
        ("P=? [ F R>2 [ F x=1 ] ]", "within another"),
        ("R=? [ F x=1 ]", "reward"),
        ("P=? [ G<0 x=1 ]", "empty"),
        ("P=? [ F[3,2] x=1 ]", "empty"),
        ("P>2 [ F x=1 ]", "threshold"),
        ("P=? [ F y=1 ]", "unknown name `y`"),
        ("P=? [ F x ]", "expected a condition"),
        ("P=? [ F x=1", "`]`"),
        ("P=? [ F (x=1 ]", "`)`"),
        ("P=? [ F x=1 ] ]", "end of the query"),
        ("P=? [ F x=# ]", "no meaning"),
        ("P=? [ F \"open ]", "never closed"),
        ("const int k; P=? [ F<=k x=1 ]", "`param k = 1;`"),
        ("const int k = 0.5; P=? [ F<=k x=1 ]", "must be an integer"),
        ("const int k = ; P=? [ F<=k x=1 ]", "unknown name `k`"),
        ("label \"l\" = y > 0; P=? [ F \"l\" ]; P=? [ G \"l\" ]", "unknown name `y`"),
    ] {
        for end in [";", ""] {
            let file = format!("P=? [ X x=1 ]{end}\n{bad}{end}\nP=? [ X x=0 ]{end}");
            let (analysis, messages) = import(model, file.as_bytes());
            assert!(!analysis.diagnostics.failed(), "{file}: {messages:?}");
            let [first, bad @ .., last] = &analysis.model.properties[..] else { panic!("{file}") };
            assert_eq!([&first.refusal, &last.refusal], [&None; 2], "{file}");
            assert!(!bad.is_empty() && last.text == "P=? [ X x=0 ]", "{file}");
            for property in bad {
                let refusal = property.refusal.as_deref().unwrap_or("");
                assert!(
                    refusal.contains(cause) && refusal.contains("m.csl:2:"),
                    "{file}: {refusal}"
                );
            }
        }
    }
}

#[test]
fn queries_may_share_a_line_or_a_name() {
    let file = b"\"a\": P=? [ F x=1 ] P<1 [ X x=1 ] \"a\": P=? [ G x=0 ]";
    let (analysis, warnings) =
        import(b"dtmc module m x : [0..1]; [] true -> true; endmodule", file);
    let names: Vec<_> =
        analysis.model.properties.iter().map(|p| (&*p.name, p.refusal.is_none())).collect();
    assert_eq!(names, [("a", true), ("p2", true), ("a_", true)]);
    assert!(warnings.len() == 1 && warnings[0].contains("called `a_`"), "{warnings:?}");
}
