//! Files as people save them.

use super::{analyse, prism, sbml};
use crate::driver::Checked;
use crate::syntax::Dialect;

pub const PUMPS: &str = include_str!("../../../examples/models/pumps.sm");
pub const GENE: &str = include_str!("../../../examples/models/gene.xml");

fn code(imported: (Checked, Vec<String>)) -> Vec<u8> {
    let (analysis, messages) = imported;
    assert_eq!(messages, [""; 0]);
    super::description(analysis).to_bytes()
}

/// The same text, saved in other ways. It may hold characters up to U+00FF.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace("  ", "\t").trim_end().into(),
        format!("\n{text}").into(),
        marked.into(),
    ]
}

#[test]
fn every_saving_of_a_prism_file_gives_the_same_code() {
    let text = PUMPS.replace("const int N;", "const int N = 3; // café");
    let import = |bytes: &[u8]| code(prism::import(bytes, b"P=? [ F \"dry\" ]"));
    savings(&text).iter().for_each(|bytes| assert_eq!(import(bytes), import(text.as_bytes())));
}

#[test]
fn every_saving_of_an_sbml_file_gives_the_same_code() {
    let text = GENE.replace("of one gene", "du gène");
    let annotation = r#"<listOfSpecies><annotation><x:species xmlns:x="urn:x" id="9"/></annotation><!-- <a> -->"#;
    let prefixed = text.replace("<list", "<s:list").replace("</list", "</s:list");
    let prefixed = prefixed
        .replace("<sbml ", r#"<sbml xmlns:s="http://www.sbml.org/sbml/level3/version2/core" "#);
    let others = [text.replace("<listOfSpecies>", annotation).into(), prefixed.into()];
    for bytes in savings(&text).into_iter().chain(others) {
        assert_eq!(code(sbml::import(&bytes)), code(sbml::import(text.as_bytes())));
    }
}

#[test]
fn a_file_that_cannot_be_read_gets_its_cause_and_nothing_else() {
    let huge = vec![b' '; crate::limits::FILE_BYTES + 1];
    for (path, bytes, cause) in [
        ("x", &b""[..], "not found"),
        ("m", b" \n", "empty"),
        ("m", b"PK\x03\x04\0\0", "not text"),
        ("m", &huge, "limit"),
    ] {
        let (_, messages) = analyse(
            Dialect::Sbml,
            r#"model M from "m"; property p = F(A > 1);"#,
            &mut [(path, bytes)],
        );
        assert!(messages.len() == 1 && messages[0].contains(cause), "{messages:?}");
    }
}
