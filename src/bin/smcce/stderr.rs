//! Messages to the user.

use std::io::{self, Write};

/// A line on standard error. If that fails, there is nowhere left to say so.
pub fn say(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}
