//! Pieces of HTML. Everything that a modeller wrote goes through [`text`].

use std::fmt::Display;

use smcce_core::__private::Kind;

pub fn text(raw: impl Display) -> String {
    let escapes = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    escapes.iter().fold(raw.to_string(), |text, (from, to)| text.replace(*from, to))
}

pub fn code(raw: impl Display) -> String {
    format!("<code>{}</code>", text(raw))
}

/// A number with this many digits after its first.
pub fn rounded(value: f64, decimals: usize) -> String {
    Kind::Real.show(format!("{value:.decimals$e}").parse().unwrap_or(value))
}

/// A paragraph in grey; nothing if there is no text.
pub fn note(raw: &str) -> String {
    if raw.is_empty() { String::new() } else { format!("<p class=\"note\">{}</p>\n", text(raw)) }
}

/// The cells are HTML already.
pub fn table<const N: usize>(head: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: String =
        rows.map(|row| format!("<tr><td>{}</td></tr>\n", row.join("</td><td>"))).collect();
    let head = head.join("</th><th>");
    format!("<div class=\"scroll\"><table>\n<tr><th>{head}</th></tr>\n{rows}</table></div>\n")
}

/// Figures side by side where there is room; nothing if there are none.
pub fn charts(figures: &str) -> String {
    if figures.is_empty() {
        String::new()
    } else {
        format!("<div class=\"charts\">\n{figures}</div>\n")
    }
}

/// A line of a doc comment, in which what stands between backticks is code.
pub fn inline(raw: &str) -> String {
    let parts: Vec<&str> = raw.split('`').collect();
    let shown = |(index, part): (usize, &&str)| match index % 2 {
        0 => text(part),
        _ if index + 1 == parts.len() => format!("`{}", text(part)),
        _ => code(part),
    };
    parts.iter().enumerate().map(shown).collect()
}

/// A doc comment: paragraphs, and blocks of code between fences.
pub fn doc(raw: &str) -> String {
    let lines: Vec<&str> = raw.lines().collect();
    let blocks = lines.split(|line| line.trim_start().starts_with("```")).enumerate();
    let block = |(index, lines): (usize, &[&str])| match index % 2 {
        0 => {
            let paragraphs =
                lines.split(|line| line.trim().is_empty()).filter(|lines| !lines.is_empty());
            paragraphs
                .map(|lines| format!("<p class=\"note\">{}</p>\n", inline(&lines.join(" "))))
                .collect()
        }
        _ => format!("<pre>{}</pre>\n", code(lines.join("\n"))),
    };
    blocks.map(block).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn code_in_a_doc_comment_is_code_and_still_text() {
        let page = super::doc("If `a < b`, one ` stays.\n\n```text\n<i>\n```");
        let expected = "<p class=\"note\">If <code>a &lt; b</code>, one ` stays.</p>\n<pre><code>&lt;i&gt;</code></pre>\n";
        assert_eq!(page, expected);
    }
}
