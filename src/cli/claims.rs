//! Claims as they are typed, such as `outage(100) < 1e-6`.

use smcce_core::Hypothesis;

use super::values;

pub const FORM: &str = "write a claim as 'PROPERTY < 0.01', with one of < <= > >=";

/// The comparison that a claim ends with.
#[derive(Clone, Copy)]
pub struct Comparison {
    pub hypothesis: Hypothesis,
    pub threshold: f64,
}

/// What a claim is about: all of it, unless it ends with a comparison to a threshold.
pub fn claimed(text: &str) -> &str {
    let is_formula = text.trim_end().ends_with([']', ')', '}', ';']);
    text.rfind(['<', '>']).filter(|_| !is_formula).map_or(text, |sign| text[..sign].trim())
}

/// `PROPERTY < THRESHOLD`, or with `<=`, `>` or `>=`, or a property alone.
pub fn parse(text: &str) -> Result<(&str, Option<Comparison>), String> {
    let Some(sign) = text.rfind(['<', '>']) else {
        let refusal = format!("an estimate cannot be tested for equality; {FORM}");
        return if text.contains('=') { Err(refusal) } else { Ok((text, None)) };
    };
    let (property, comparison) = text.split_at(sign);
    if property.trim_end().ends_with(['=', '<', '>']) {
        return Err(FORM.to_owned());
    }
    let claim = match (comparison.starts_with('<'), comparison[1..].starts_with('=')) {
        (true, false) => Hypothesis::below,
        (true, true) => Hypothesis::at_most,
        (false, false) => Hypothesis::above,
        (false, true) => Hypothesis::at_least,
    };
    let threshold = comparison[1..].strip_prefix('=').unwrap_or(&comparison[1..]).trim();
    match values::real(threshold) {
        Ok(threshold) => {
            Ok((property.trim(), Some(Comparison { hypothesis: claim(threshold), threshold })))
        }
        Err(cause) => Err(format!("the threshold is wrong: {cause}")),
    }
}
