//! Properties as they are called: `outage`, `d_peak(470)`, or a sweep `d_peak(460:5:485)`.

use smcce_core::__private::{Formula, Kind};

use super::values::Comma;
use super::{names, sweeps};

/// One property, by its index in the model, with values for its arguments.
#[derive(Clone, Debug)]
pub struct Call {
    pub index: usize,
    pub arguments: Vec<f64>,
    /// Which of the points of the parameters it is for.
    pub point: usize,
}

/// A property's index, and each combination of its arguments.
pub fn arguments(formulas: &[Formula], text: &str) -> Result<(usize, Vec<Vec<f64>>), String> {
    // A formula on the command line is its own name.
    let is_name = formulas.iter().any(|formula| formula.name == text);
    let (name, given) = if is_name { (text, Vec::new()) } else { split(text)? };
    let index = names::find("property", name, formulas.iter().map(|formula| &*formula.name))?;
    let formula = &formulas[index];
    if let Some(cause) = &formula.refusal {
        return Err(cause.to_owned());
    } else if given.len() != formula.arguments.len() {
        return Err(wrong_count(formula, &given));
    }
    let lists =
        formula.arguments.iter().zip(given).map(|(input, text)| sweeps::points(input.kind, text));
    Ok((index, sweeps::crossed(&lists.collect::<Result<Vec<_>, _>>()?)?))
}

fn wrong_count(formula: &Formula, given: &[&str]) -> String {
    let wanted = match formula.arguments.len() {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        n => format!("{n} arguments"),
    };
    let hint = match &formula.arguments[..] {
        [input] if given.len() > 1 => {
            match Comma::in_text(&given.join(","), input.kind == Kind::Real) {
                Comma::Thousands => "; write large numbers without commas",
                Comma::Decimal => "; decimals take a point, as in 0.5",
                Comma::List => {
                    "; for several values, write a list [A,B,C] or a sweep FIRST:STEP:LAST"
                }
            }
        }
        _ => "",
    };
    format!("`{}` takes {wanted}, not {}{hint}", formula.signature(), given.len())
}

/// The name, and the text of each argument.
fn split(text: &str) -> Result<(&str, Vec<&str>), String> {
    let Some((name, rest)) = text.split_once('(') else {
        return Ok((text.trim(), Vec::new()));
    };
    let inside = rest.trim_end().strip_suffix(')').ok_or("a call must end with `)`")?.trim();
    let mut in_list = false;
    let parts = inside.split(|c| {
        in_list = (in_list || c == '[') && c != ']';
        c == ',' && !in_list
    });
    Ok((name.trim(), parts.filter(|_| !inside.is_empty()).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_splits_into_its_name_and_arguments() {
        assert_eq!(split("outage"), Ok(("outage", vec![])));
        assert_eq!(split("outage( )"), Ok(("outage", vec![])));
        assert_eq!(split(" p ([1,5],2:1:3) "), Ok(("p", vec!["[1,5]", "2:1:3"])));
        assert!(split("p(1").is_err());
    }
}
