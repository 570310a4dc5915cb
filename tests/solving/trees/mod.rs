//! Fault trees in the Galileo format.

mod direct;
mod random;

use smcce::LoadedModel;
use statrs::distribution::{Binomial, DiscreteCDF};

use crate::delays::assert_near;
use crate::files::{assert_proved, assert_refused};

/// A tree with the top `T`, and the parts `A`, `B` and `C` at the rates 1, 2 and 3.
fn with_parts(gates: &str) -> Result<LoadedModel, smcce::Error> {
    smcce::parse(&format!("toplevel T;\n{gates}\nA lambda=1; B lambda=2; C lambda=3;"))
}

/// The chance that something with this rate comes within one unit of time.
fn comes(rate: f64) -> f64 {
    -(-rate).exp_m1()
}

/// The same for two things in turn.
fn both_come(first: f64, second: f64) -> f64 {
    (second * comes(first) - first * comes(second)) / (second - first)
}

#[test]
fn each_gate_has_its_closed_form() {
    let [a, b, c] = [1.0, 2.0, 3.0].map(comes);
    for (gates, exact) in [
        ("T and A B;", a * b),
        ("T or A B;", comes(3.0)),
        ("T 2of3 A B C;", a * b + a * c + b * c - 2.0 * a * b * c),
        ("T vot3 A B C;", a * b * c),
        ("T pand A B;", both_come(3.0, 2.0) / 3.0),
        ("T por A B;", comes(3.0) / 3.0),
        ("T pand<= A G; G or A B;", comes(3.0) / 3.0),
        ("T pand< G A; G or A B;", both_come(3.0, 1.0) * 2.0 / 3.0),
        ("T csp A S; S lambda=4 dorm=0;", both_come(1.0, 4.0)),
        ("T hsp A S; S lambda=4 dorm=1;", a * comes(4.0)),
        (
            "T wsp A S; S lambda=4 dorm=0.5;",
            (both_come(3.0, 4.0) + 2.0 * both_come(3.0, 1.0)) / 3.0,
        ),
        ("T or G S; G csp A S; S lambda=4 dorm=0;", comes(4.0)),
        ("T and A B; Q seq A B;", both_come(1.0, 2.0)),
        ("T or A; M mutex A B;", comes(3.0) / 3.0),
        ("T or A; D fdep B A;", comes(3.0)),
        ("T or A; D pdep=0.25 B A;", 0.75 * a + 0.25 * comes(3.0)),
        ("T and A P; P prob=0.125;", a / 8.0),
        ("T or E; E lambda=2 phases=2;", 1.0 - 3.0 * (-2.0_f64).exp()),
    ] {
        assert_proved(&with_parts(gates).unwrap(), "unreliability(1)", exact);
    }
}

#[test]
fn a_shared_spare_serves_the_gate_that_needs_it_first() {
    let tree = with_parts("T or L R; L csp A S; R csp B S; S lambda=4 dorm=0;").unwrap();
    // After the first failure, the next of the two parts in use is the last.
    assert_proved(&tree, "mttf", 1.0 / 3.0 + (1.0 / 6.0 + 2.0 / 5.0) / 3.0);
    assert_proved(&tree, r#"F("L" && !"S" && !"R")"#, 2.0 / 3.0 / 5.0);
}

#[test]
fn parts_are_repaired_and_age() {
    let repaired =
        smcce::parse("toplevel T; T and A B; A lambda=1e-3 repair=1; B lambda=2e-3 repair=0.5;")
            .unwrap();
    assert_proved(&repaired, "unavailability", 1e-3 / 1.001 * 2e-3 / 0.502);
    let ageing = smcce::parse("toplevel T; T and A B; A shape=2 rate=100; B lambda=1e-3;").unwrap();
    let estimate = ageing.check("unreliability(1)").unwrap().seed(1).run().unwrap();
    assert_near(&estimate, comes(1e-4) * comes(1e-3));
}

#[test]
fn rates_and_parameters_are_set() {
    let tree = with_parts("param x; T and A X; X lambda=2*x;").unwrap();
    assert_refused(tree.check("mttf"), "`x` has no value");
    let tree = tree.with("x", 0.25).unwrap().with("A.lambda", 5.0).unwrap();
    assert_proved(&tree, "unreliability(1)", comes(5.0) * comes(0.5));
}

#[test]
fn a_race_goes_in_the_order_of_the_file_with_a_warning() {
    let [first, last] = ["X Y", "Y X"].map(|order| {
        with_parts(&format!("T pand X Y; D fdep A {order}; X lambda=0; Y lambda=0;")).unwrap()
    });
    assert_proved(&first, "unreliability(1)", comes(1.0));
    assert_proved(&last, "unreliability(1)", 0.0);
    assert!(first.warnings().iter().any(|own| own.contains("their order may change the result")));
    for gates in [
        "T wsp A M; M or B X; X lambda=1 dorm=0; D fdep C A B;",
        "T or U; L wsp A B; R wsp A C; U wsp L S; V wsp R S; S lambda=1;",
    ] {
        assert!(
            with_parts(gates).unwrap().warnings().iter().any(|own| own.contains("their order")),
            "{gates}"
        );
    }
    assert_eq!(with_parts("T and A B; D fdep C A B;").unwrap().warnings(), [""; 0]);
}

#[test]
fn what_has_no_meaning_is_refused_on_its_line() {
    let deep = (0..101).map(|i| format!("G{i} or G{};", i + 1)).collect::<String>();
    for (gates, cause) in [
        ("T or G; G and T A;", "cycle"),
        ("T or A Z;", "unknown name `Z`"),
        ("T or A B; T and A B;", "declared twice"),
        ("T wsp L R; L and A B; R and B C;", "overlap"),
        ("T pand A R; R lambda=1 repair=2;", "`repair` under the `pand`"),
        ("T 4of3 A B C;", "from 1 to 3"),
        ("T or X; X lambda=-1;", "must"),
        ("T or X; X lambda=1,5;", "decimals with a point"),
        ("T or X; X lambda=1 cov=0.9;", "`cov`"),
        ("T or A; I 2insp4 A;", "inspection"),
        ("T or G; G or A; D fdep B G;", "only parts can be dependent"),
        (&format!("T or G0; {deep} G101 or A;"), "limit"),
    ] {
        let Err(smcce::Error::Mistakes(found)) = with_parts(gates) else {
            panic!("{gates} was read")
        };
        let is_named =
            |own: &smcce::Mistake| own.line == Some(2) && own.to_string().contains(cause);
        assert!(found.iter().any(is_named), "{gates} gave {found:#?}");
    }
}

#[test]
fn a_tree_is_read_as_editors_save_it() {
    let plain = "// Two pumps\ntoplevel \"Zufluß\";\n\"Zufluß\" and \"A 1\" B;\n\"A 1\" lambda=1;\nB lambda=2e0 dorm=0;\n";
    let wide = |text: &str| {
        [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
    };
    let saved: [Vec<u8>; 7] = [
        plain.replace('\n', "\r\n").into(),
        plain.replace('\n', "\r").into(),
        format!("\u{FEFF}{plain}").into(),
        plain.replace(" and ", "\tAND\u{A0}").replace('=', " = ").into(),
        plain.replace("\"A 1\"", "“A 1”").into(),
        plain.chars().map(|own| own as u8).collect(),
        wide(plain),
    ];
    for (number, bytes) in saved.iter().enumerate() {
        let path = format!("{}/saved-{number}.dft", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(&path, bytes).unwrap();
        assert_proved(&smcce::load(&path).unwrap(), "F[<= 1](\"Zufluß\")", comes(1.0) * comes(2.0));
    }
}

#[test]
fn five_hundred_random_trees_agree_with_a_direct_simulator() {
    const TREES: u64 = 500;
    const PATHS: u32 = 10_000;
    /// For each tail of each tree, so that right answers fail the test once in 10,000 times.
    const LEAST_TAIL: f64 = 1e-7;
    let (mut squares, mut informative) = (0.0, 0.0);
    for seed in 0..TREES {
        let tree = random::Tree::draw(seed);
        let text = tree.text();
        let model = smcce::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let estimate =
            model.check("unreliability(1)").unwrap().relative_error(1e-4).seed(1).run().unwrap();
        let hits = direct::failures(&tree, 1.0, PATHS, seed);
        let law = Binomial::new(estimate.value.min(1.0), PATHS.into()).unwrap();
        let above = if hits == 0 { 1.0 } else { law.sf(u64::from(hits) - 1) };
        let tail = law.cdf(hits.into()).min(above);
        assert!(estimate.proved && tail > LEAST_TAIL, "{hits} of {PATHS} for {estimate}\n{text}");

        let mean = estimate.value * f64::from(PATHS);
        let variance = mean * (1.0 - estimate.value);
        if variance > 20.0 {
            squares += (f64::from(hits) - mean).powi(2) / variance;
            informative += 1.0;
        }
    }
    // Small errors in many trees would show in the sum, which has a chi-squared law.
    assert!(informative > 300.0, "{informative}");
    assert!(
        squares < informative + 4.5 * f64::sqrt(2.0 * informative),
        "{squares} for {informative}"
    );
}
