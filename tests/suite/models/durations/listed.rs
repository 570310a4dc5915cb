//! Problems of storage, queueing and gene expression in which the law of a delay or of an amount matters.
//!
//! Their values come from embedded chains, convolutions, the renewal equation and closed forms.

use super::Problem;

fn array(repair: &str) -> String {
    format!(
        "var k = 0 in 0..=20; fail: k < 20 -> k += 1 @ (20 - k) * 2e-6; mend: k > 0 -> k -= 1 after {repair};"
    )
}

fn buffer(service: &str) -> String {
    format!(
        "var q = 0 in 0..=25; come: q < 25 -> q += 1 @ 0.6; serve: q > 0 -> q -= 1 after {service};"
    )
}

fn standby(lives: usize, life: &str) -> String {
    format!("var left = {lives} in 0..={lives}; wear: left > 0 -> left -= 1 after {life};")
}

fn parts(count: usize, life: &str, repair: &str) -> String {
    format!(
        "var d[{count}] = false; let down = count(i in 0..{count}, d[i]);
         for i in 0..{count} {{ fail: !d[i] -> d[i] = true after {life}; mend: d[i] -> d[i] = false after {repair}; }}"
    )
}

pub fn listed() -> Vec<Problem> {
    const AGEING: &str = "weibull(2, 2000 + 100 * i)";
    let species = |items: &str| format!("species P = 0; {items}");
    let rows = [
        ("array, fixed", array("fixed(24)"), "time_to(k == 4)", 2.331484e14),
        ("array, lognormal", array("lognormal(3, 0.6)"), "time_to(k == 4)", 7.884546e13),
        ("array, exponential", array("exponential(1 / 24)"), "time_to(k == 4)", 3.895049e13),
        ("buffer, fixed", buffer("fixed(1)"), "long_run(q == 25)", 3.898937e-11),
        ("buffer, uniform", buffer("uniform(0.5, 1.5)"), "long_run(q == 25)", 1.633576e-10),
        ("buffer, Weibull", buffer("weibull(0.8, 0.9)"), "long_run(q == 25)", 2.636025e-5),
        ("standby, ageing", standby(4, "weibull(1.5, 1000)"), "F[<= 100](left == 0)", 4.2742e-9),
        (
            "standby, early failures",
            standby(5, "weibull(0.7, 1e5)"),
            "F[<= 100](left == 0)",
            1.668e-12,
        ),
        (
            "wear, at a time",
            parts(24, AGEING, "fixed(10 + 5 * (i % 3))"),
            "F[3000, 3000](down >= 7)",
            4.774e-11,
        ),
        (
            "wear, long run",
            parts(24, AGEING, "lognormal(2, 0.5)"),
            "long_run(down >= 6)",
            1.204651e-10,
        ),
        (
            "stripe",
            parts(20, "weibull(1.12, 461386)", "fixed(72)"),
            "F[<= 87600](down >= 4)",
            6.42e-9,
        ),
        (
            "transcript",
            species("0 -> P @ 5 after fixed(2); P -> 0 @ 1;"),
            "F[2.5, 2.5](P >= 15)",
            3.117456e-9,
        ),
        (
            "division",
            species("0 -> P @ 20; every 1: P = binomial(P, 0.5);"),
            "F[10.5, 10.5](P <= 5)",
            2.294662e-8,
        ),
        (
            "bursts",
            species("0 -> geometric(4) P @ 2; P -> 0 @ 1;"),
            "long_run(P >= 120)",
            5.871356e-11,
        ),
    ];
    let problem = |(name, text, question, exact): (&str, String, &str, f64)| {
        // Half of the last digit that is known.
        let digits = format!("{exact:e}").find('e').unwrap_or(8) as i32 - 1;
        Problem {
            name: name.to_owned(),
            margin: 5.0 * 0.1_f64.powi(digits),
            ..Problem::new(text, question.to_owned(), exact)
        }
    };
    rows.map(problem).into()
}
