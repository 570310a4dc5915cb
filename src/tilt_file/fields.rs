//! Reading the values of a JSON object, with errors that name the key.

use serde_json::Value;

pub(super) fn field<'v, T>(
    object: &'v Value,
    key: &str,
    read: impl FnOnce(&'v Value) -> Option<T>,
) -> Result<T, String> {
    let value = object.get(key).ok_or_else(|| format!("`{key}` is missing"))?;
    read(value).ok_or_else(|| format!("`{key}` holds the wrong kind of value"))
}

pub(super) fn list<T>(value: &Value, read: impl Fn(&Value) -> Option<T>) -> Option<Vec<T>> {
    value.as_array()?.iter().map(read).collect()
}

pub(super) fn numbers(value: &Value) -> Option<Vec<f64>> {
    list(value, Value::as_f64)
}

pub(super) fn text(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned)
}

/// Very many values are kept as one string, with spaces between them.
pub(super) fn words<T>(text: &Value, read: impl Fn(&str) -> Option<T>) -> Option<Vec<T>> {
    text.as_str()?.split_whitespace().map(read).collect()
}

pub(super) fn count(value: &Value) -> Option<usize> {
    value.as_u64()?.try_into().ok()
}

pub(super) fn line(value: &Value) -> Option<Vec<f64>> {
    words(value, |word| word.parse().ok().filter(|number: &f64| number.is_finite()))
}

pub(super) fn write_line(numbers: &[f64]) -> String {
    numbers.iter().map(|x| format!("{x:e}")).collect::<Vec<_>>().join(" ")
}
