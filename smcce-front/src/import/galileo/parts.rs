//! The attributes of a part, which the field calls a basic event.

use crate::diagnostics::{Diagnostics, Outcome, nearest};
use crate::syntax::{Expr, Name};

const ATTRIBUTES: [&str; 12] = [
    "lambda", "dorm", "prob", "phases", "shape", "rate", "mean", "stddev", "repair", "cov", "res",
    "repl",
];
/// Each is a state, and a step of every path.
const MOST_PHASES: f64 = 10_000.0;

pub(super) struct Attribute {
    pub key: Name,
    pub value: Expr,
}

/// How long a part lasts.
#[derive(Clone)]
pub(super) enum Life {
    /// It has failed from the start with this chance, and otherwise never does.
    Constant(Expr),
    /// So many phases in a row, each of which ends at this rate.
    Erlang {
        rate: Expr,
        phases: usize,
    },
    Weibull {
        shape: Expr,
        scale: Expr,
    },
    /// The mean and the standard deviation of its logarithm.
    Lognormal {
        mean: Expr,
        deviation: Expr,
    },
}

#[derive(Clone)]
pub(super) struct Part {
    pub life: Life,
    /// The factor on its rate while it is a spare that is not in use.
    pub dormancy: Option<Expr>,
    pub repair: Option<Expr>,
}

impl Part {
    pub fn new(
        name: &Name,
        mut attributes: Vec<Attribute>,
        diagnostics: &mut Diagnostics,
    ) -> Outcome<Part> {
        let has_a_chance = attributes.iter().any(|own| own.key.text == "prob");
        for (place, Attribute { key, value }) in attributes.iter().enumerate() {
            let (word, literal) = (&*key.text, value.literal());
            let refusal = match word {
                _ if attributes[..place].iter().any(|own| own.key.text == word) => format!("`{word}` is given twice"),
                "interval" => "`interval` belongs to inspections, and those are not supported".to_owned(),
                "cov" if literal != Some(1.0) => "a coverage `cov` other than 1 is not supported; write the failure that is not covered as a `pdep`".to_owned(),
                "repl" if literal != Some(1.0) => "a replication `repl` other than 1 is not supported; give each copy a name of its own".to_owned(),
                "res" if literal != Some(0.0) && has_a_chance => {
                    diagnostics.warn(key.site, "the restoration `res` is left out, as `prob` is the whole chance that this part has failed");
                    continue;
                }
                "res" if literal != Some(0.0) => "a restoration `res` other than 0 is not supported".to_owned(),
                _ if ATTRIBUTES.contains(&word) => {
                    check_range(word, value, diagnostics)?;
                    continue;
                }
                _ => match nearest(word, ATTRIBUTES.into_iter()) {
                    Some(near) => format!("unknown attribute `{word}`; did you mean `{near}`?"),
                    None => format!("the attribute `{word}` is not supported; a part has `{}`", ATTRIBUTES[..9].join("`, `")),
                },
            };
            return Err(diagnostics.error(key.site, refusal));
        }
        let mut take = |word: &str| {
            let place = attributes.iter().position(|own| own.key.text == word)?;
            Some(attributes.swap_remove(place).value)
        };
        let life = match ["lambda", "phases", "prob", "shape", "rate", "mean", "stddev"]
            .map(&mut take)
        {
            [Some(rate), phases, None, None, None, None, None] => Life::Erlang {
                rate,
                phases: phases.and_then(|own| own.literal()).unwrap_or(1.0) as usize,
            },
            [None, None, Some(chance), None, None, None, None] => Life::Constant(chance),
            [None, None, None, Some(shape), Some(scale), None, None] => {
                Life::Weibull { shape, scale }
            }
            [None, None, None, None, None, Some(mean), Some(deviation)] => {
                Life::Lognormal { mean, deviation }
            }
            _ => {
                let message = "a part needs just one of: `lambda`, which may have `phases`; `prob`; `shape` with `rate`; `mean` with `stddev`";
                return Err(diagnostics.error(name.site, message));
            }
        };
        let repair = take("repair").filter(|rate| rate.literal() != Some(0.0));
        Ok(Part { life, dormancy: take("dorm"), repair })
    }
}

/// A value that reads a parameter is left to a fault at run time.
pub(super) fn check_range(word: &str, value: &Expr, diagnostics: &mut Diagnostics) -> Outcome<()> {
    let rule = match (word, value.literal()) {
        ("phases", own)
            if own.is_none_or(|own| own.fract() != 0.0 || !(1.0..=MOST_PHASES).contains(&own)) =>
        {
            format!("be a whole number from 1 to {MOST_PHASES}")
        }
        ("prob" | "pdep" | "dorm", Some(own)) if !(0.0..=1.0).contains(&own) => {
            "be from 0 to 1".to_owned()
        }
        ("lambda" | "repair", Some(own)) if own < 0.0 => "not be negative".to_owned(),
        ("shape" | "rate" | "stddev", Some(own)) if own <= 0.0 => "be positive".to_owned(),
        _ => return Ok(()),
    };
    Err(diagnostics.error(value.site, format!("`{word}` must {rule}")))
}
