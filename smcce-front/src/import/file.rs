//! From bytes to text, however the file was saved.

use std::rc::Rc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostics::{Diagnostics, File, Outcome, Site};
use crate::limits;

/// A file from its bytes, or from why it has none. `name` is what messages call it.
pub fn decoded(
    name: &str,
    site: Site,
    bytes: Result<&[u8], &String>,
    diagnostics: &mut Diagnostics,
) -> Outcome<Rc<File>> {
    match bytes.map_err(String::clone).and_then(decode) {
        Ok(text) => Ok(Rc::new(File { name: name.to_owned(), text, site, foreign: true })),
        Err(cause) => Err(diagnostics.error(site, format!("cannot read `{name}`: {cause}"))),
    }
}

/// The syntax of both formats is ASCII, so a wrong guess among the one-byte encodings could only
/// garble a comment or a name that is not an identifier.
fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", limits::FILE_BYTES >> 20));
    }
    let encoding = match bytes {
        _ if Encoding::for_bom(bytes).is_some() => UTF_8,
        [0, 1..=255, ..] => UTF_16BE,
        [1..=255, 0, ..] => UTF_16LE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    // A byte-order mark overrides the encoding that is asked for.
    let text = encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n");
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.trim().is_empty() {
        return Err("the file is empty".to_owned());
    }
    if text.contains('\0') {
        return Err(
            "it is not text in UTF-8, UTF-16 or a one-byte encoding; is it compressed?".to_owned()
        );
    }
    Ok(text.to_owned())
}
