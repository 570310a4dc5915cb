//! Numbers and Booleans as they are typed. Each refusal gives its cause.

use std::time::Duration;

use smcce_core::__private::{Input, Kind};

use super::names;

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

/// `NAME=VALUE`, as the index of a parameter and its value.
pub fn assignment(parameters: &[Input], text: &str) -> Result<(usize, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    let index = names::find("parameter", name.trim(), parameters.iter().map(|input| input.name))?;
    Ok((index, typed(parameters[index].kind, value)?))
}

/// A finite number. As in Rust, `_` may group its digits.
fn real(text: &str) -> Result<f64, String> {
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
        Err(_) if plain.contains(',') => {
            Err(format!("`{text}` has a comma; write decimals with a point, as in 0.5"))
        }
        Err(_) => Err(format!("`{text}` is not a number")),
    }
}

/// A whole number, which may be written as `1e6`.
fn integer(text: &str) -> Result<f64, String> {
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

/// A number from 0 up.
pub fn not_negative(text: &str) -> Result<f64, String> {
    match real(text)? {
        x if x >= 0.0 => Ok(x),
        _ => Err("it must be 0 or more".to_owned()),
    }
}

/// A number strictly between 0 and 1.
pub fn fraction(text: &str) -> Result<f64, String> {
    match real(text)? {
        x if x > 0.0 && x < 1.0 => Ok(x),
        _ => Err("it must be between 0 and 1: write 95% as 0.95".to_owned()),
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
