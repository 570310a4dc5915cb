//! Numbers and Booleans as they are typed. Each refusal gives its cause.

use std::time::Duration;

use smcce_core::__private::Kind;

/// From 2^53 on, an `f64` no longer tells neighbouring integers apart.
const INEXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// A value of the given type, with Booleans as 0 and 1.
pub fn typed(kind: Kind, text: &str) -> Result<f64, String> {
    match (kind, text.trim()) {
        (Kind::Real, text) => real(text),
        (Kind::Integer, text) => integer(text),
        (Kind::Boolean, "true") => Ok(1.0),
        (Kind::Boolean, "false") => Ok(0.0),
        (Kind::Boolean, text) => Err(format!("`{text}` is neither `true` nor `false`")),
    }
}

/// What a comma among digits was probably meant for.
#[derive(Debug, PartialEq, Eq)]
pub enum Comma {
    Thousands,
    Decimal,
    List,
}

impl Comma {
    /// `fractions` tells whether a fraction could stand here.
    pub fn in_text(text: &str, fractions: bool) -> Comma {
        let groups: Vec<&str> = text.trim().trim_start_matches('-').split(',').collect();
        let digits = |group: &&str| group.bytes().all(|byte| byte.is_ascii_digit());
        let leads = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
        match groups[..] {
            [_, ref later @ ..]
                if leads
                    && later.iter().all(|group| group.len() == 3)
                    && groups.iter().all(digits) =>
            {
                Comma::Thousands
            }
            [whole, rest]
                if fractions
                    && digits(&whole)
                    && !rest.contains(['.', ' '])
                    && (whole == "0" || whole.len() == 1 && rest.len() == 1) =>
            {
                Comma::Decimal
            }
            _ => Comma::List,
        }
    }
}

fn comma_advice(text: &str, fractions: bool) -> String {
    let text = text.trim();
    match Comma::in_text(text, fractions) {
        Comma::Thousands => format!("`{text}` has a comma; write it as {}", text.replace(',', "")),
        Comma::Decimal => format!(
            "`{text}` has a comma; write decimals with a point, as in {}",
            text.replace(',', ".")
        ),
        Comma::List if fractions && text.matches(',').count() == 1 && !text.contains('.') => {
            format!("`{text}` has a comma; write decimals with a point, and a sweep as [{text}]")
        }
        Comma::List => {
            format!(
                "`{text}` has a comma, but only one value goes here; a sweep is written [{text}]"
            )
        }
    }
}

/// A finite number. As in Rust, `_` may group its digits.
pub fn real(text: &str) -> Result<f64, String> {
    let plain = text.trim().replace('_', "");
    let mantissa = plain.split(['e', 'E']).next().unwrap_or_default();
    let has_magnitude = mantissa.contains(|c| matches!(c, '1'..='9'));
    match plain.parse::<f64>() {
        Ok(x) if x.is_infinite() && has_magnitude => {
            Err(format!("`{text}` is too large for a 64-bit float"))
        }
        Ok(x) if x == 0.0 && has_magnitude => {
            Err(format!("`{text}` is too small for a 64-bit float, which would make it 0"))
        }
        Ok(x) if x.is_finite() => Ok(x),
        Ok(_) => Err(format!("`{text}` is not a finite number")),
        Err(_) if plain.is_empty() => Err("a number is missing".to_owned()),
        Err(_) if plain.contains(',') => Err(comma_advice(text, true)),
        Err(_) => Err(format!("`{text}` is not a number")),
    }
}

/// A whole number, which may be written as `1e6`.
fn integer(text: &str) -> Result<f64, String> {
    if text.contains(',') {
        return Err(comma_advice(text, false));
    }
    match real(text)? {
        x if x.fract() != 0.0 => Err(format!("`{text}` is not a whole number")),
        x if x.abs() >= INEXACT => Err(format!("`{text}` is too large: integers end at 2^53")),
        x => Ok(x),
    }
}

/// A whole number from 1 up.
pub fn count(text: &str) -> Result<u64, String> {
    match integer(text)? {
        x if x >= 1.0 => Ok(x as u64),
        _ => Err("it must be at least 1".to_owned()),
    }
}

/// A whole number of 0 or more.
pub fn count_or_zero(text: &str) -> Result<u64, String> {
    match integer(text)? {
        x if x >= 0.0 => Ok(x as u64),
        _ => Err("it must be 0 or more".to_owned()),
    }
}

/// A number above 0.
pub fn positive(text: &str) -> Result<f64, String> {
    match real(text)? {
        x if x > 0.0 => Ok(x),
        _ => Err("it must be above 0".to_owned()),
    }
}

/// A number above 0, or `declared`.
#[cfg(feature = "program")]
pub fn molecules(text: &str) -> Result<String, String> {
    if text == "declared" { Ok(text.to_owned()) } else { positive(text).map(|x| format!("{x:e}")) }
}

/// A number from 0 up.
pub fn not_negative(text: &str) -> Result<f64, String> {
    match real(text)? {
        x if x >= 0.0 => Ok(x),
        _ => Err("it must be 0 or more".to_owned()),
    }
}

/// A number strictly between 0 and 1.
pub fn fraction(text: &str) -> Result<f64, String> {
    const RULE: &str = "it must be between 0 and 1";
    let digits = text.trim().trim_end_matches('%');
    match real(digits)? {
        x if x > 0.0 && x < 100.0 && (x >= 1.0 || digits != text.trim()) => {
            // Dividing would show 99.9% as 0.9990000000000001.
            let share: f64 = format!("{x}e-2").parse().unwrap_or(x / 100.0);
            Err(format!("{RULE}: write {x}% as {share}"))
        }
        x if x > 0.0 && x < 1.0 => Ok(x),
        _ => Err(RULE.to_owned()),
    }
}

/// A length of time above 0.
pub fn seconds(text: &str) -> Result<Duration, String> {
    Duration::try_from_secs_f64(positive(text)?).map_err(|_| format!("`{text}` is too long a time"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_by_their_type() {
        assert_eq!(typed(Kind::Real, " -2.5e-3 "), Ok(-0.0025));
        assert_eq!(typed(Kind::Real, "0e5"), Ok(0.0));
        assert_eq!(typed(Kind::Integer, "1_000"), Ok(1000.0));
        assert_eq!(typed(Kind::Integer, "9007199254740991"), Ok(INEXACT - 1.0));
        assert_eq!(typed(Kind::Boolean, "true"), Ok(1.0));
        assert_eq!(count("1e6"), Ok(1_000_000));
        assert_eq!(seconds("0.25"), Ok(Duration::from_millis(250)));
    }

    #[test]
    fn each_refusal_gives_its_cause() {
        for (kind, text, cause) in [
            (Kind::Real, "0,5", "comma"),
            (Kind::Real, "1e400", "too large"),
            (Kind::Real, "1e-400", "too small"),
            (Kind::Real, "inf", "not a finite number"),
            (Kind::Real, "NaN", "not a finite number"),
            (Kind::Real, "", "missing"),
            (Kind::Real, "ten", "not a number"),
            (Kind::Integer, "2.5", "not a whole number"),
            (Kind::Integer, "9007199254740993", "2^53"),
            (Kind::Boolean, "1", "neither"),
        ] {
            let message = typed(kind, text).unwrap_err();
            assert!(message.contains(cause), "{text}: {message}");
        }
        assert!(seconds("1e300").unwrap_err().contains("too long"));
    }
}
