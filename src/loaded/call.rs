//! A property by its name, with its arguments, as in `overflow(25)`.

use smcce_core::__private::{Formula, Kind};

/// The words that make a formula, and not a property's call, of what follows them in brackets.
const OPERATORS: [&str; 9] =
    ["F", "G", "X", "time_to", "long_run", "distribution", "any", "all", "filter"];

pub(super) struct Call<'a> {
    pub name: &'a str,
    /// What is between the brackets.
    arguments: &'a str,
}

impl Call<'_> {
    /// The call that some text is, if it has the shape of one.
    pub fn of(text: &str) -> Option<Call<'_>> {
        let (name, rest) = text.trim().split_once('(').unwrap_or((text.trim(), ")"));
        let (name, arguments) = (name.trim(), rest.strip_suffix(')')?);
        let is_name = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        (is_name && !arguments.contains(['(', ')'])).then_some(Call { name, arguments })
    }

    /// Whether it is a formula, unless the model has a property of this name.
    pub fn is_operator(&self) -> bool {
        OPERATORS.contains(&self.name)
    }

    /// Its arguments as a property takes them, with Booleans as 0 and 1.
    pub fn values(&self, property: &Formula) -> Result<Vec<f64>, String> {
        let words = self.arguments.split_terminator(',').map(str::trim);
        let words: Vec<&str> = words.filter(|_| !self.arguments.trim().is_empty()).collect();
        let wrong = |what: String| format!("{what}; the property is `{}`", property.signature());
        if words.len() != property.arguments.len() {
            return Err(wrong(format!("`{}` was given {} arguments", self.name, words.len())));
        }
        let values = words.iter().zip(&property.arguments).map(|(word, input)| {
            let value = match input.kind {
                Kind::Boolean => word.parse::<bool>().ok().map(f64::from),
                Kind::Integer | Kind::Real => {
                    word.parse().ok().filter(|&own| fits(input.kind, own))
                }
            };
            value.ok_or_else(|| wrong(format!("`{}` cannot be `{word}`", input.name)))
        });
        values.collect()
    }
}

/// Whether a number is a value of a type.
pub(super) fn fits(kind: Kind, value: f64) -> bool {
    match kind {
        Kind::Boolean => value == 0.0 || value == 1.0,
        Kind::Integer => value.fract() == 0.0,
        Kind::Real => !value.is_nan(),
    }
}

/// Whether some text is a name, with or without arguments, and so no formula.
#[cfg(feature = "program")]
pub fn is_call(text: &str) -> bool {
    Call::of(text).is_some_and(|call| !call.is_operator())
}

#[cfg(test)]
mod tests {
    use super::Call;

    #[test]
    fn a_call_is_told_from_a_formula_and_from_a_file() {
        for word in ["outage", " p1 ", "p()", "p(1:x2:8, [1,2])", "p(ten)"] {
            assert!(Call::of(word).is_some(), "{word}");
        }
        for word in ["F(done)", "time_to(x > 1)", "abs(x) > abs(y)", "a U b", "a.csl", "./p", ""] {
            assert!(Call::of(word).is_none_or(|call| call.is_operator()), "{word}");
        }
    }
}
