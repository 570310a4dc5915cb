//! The model's parameters and properties: looked up by name, and listed for `--help`.

use smcce_core::__private::Definition;

/// The index of `name` among `known`, which are the model's things of one kind (`what`).
pub fn find<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Result<usize, String> {
    let known: Vec<&str> = known.into_iter().collect();
    if let Some(index) = known.iter().position(|&candidate| candidate == name) {
        return Ok(index);
    }
    let hint = match nearest(name, &known) {
        Some(near) => format!("did you mean `{near}`?"),
        None if known.is_empty() => "the model has none".to_owned(),
        None => format!("the model has `{}`", known.join("`, `")),
    };
    Err(format!("there is no {what} `{name}`; {hint}"))
}

/// The closest name, if it is close enough to be a slip of the fingers.
fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name = name.to_lowercase();
    let slips = (name.chars().count() / 3).max(1);
    known
        .iter()
        .map(|&candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= slips)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// The parameters with their defaults, then the properties, each with its doc comment.
pub fn listing(definition: &Definition, defaults: &[f64]) -> String {
    let parameters = (definition.parameters.iter().zip(defaults))
        .map(|(input, &value)| (format!("{}={}", input.name, input.kind.show(value)), &*input.doc));
    let properties = definition.properties.iter().map(|formula| {
        (formula.signature(), if formula.doc.is_empty() { &*formula.text } else { &*formula.doc })
    });
    let sections =
        [section("Parameters", parameters.collect()), section("Properties", properties.collect())];
    sections.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}

fn section(title: &str, rows: Vec<(String, &str)>) -> Option<String> {
    let width = rows.iter().map(|(name, _)| name.chars().count()).max()?;
    let mut lines = vec![format!("{title}:")];
    for (name, doc) in rows {
        let doc = doc.split_whitespace().collect::<Vec<_>>().join(" ");
        lines.push(format!("  {name:width$}  {doc}").trim_end().to_owned());
    }
    Some(lines.join("\n"))
}

#[cfg(test)]
mod tests {
    use super::find;

    #[test]
    fn a_slip_gets_the_nearest_name_and_a_stranger_gets_them_all() {
        let look = |name| find("property", name, ["c_peak", "d_peak"]);
        assert_eq!(look("d_peak"), Ok(1));
        assert!(look("D_paek").unwrap_err().ends_with("did you mean `d_peak`?"));
        assert!(look("outage").unwrap_err().ends_with("the model has `c_peak`, `d_peak`"));
        assert!(find("parameter", "k", []).unwrap_err().ends_with("the model has none"));
    }
}
