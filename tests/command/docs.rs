//! The calls of the command that the manual shows.

use std::fs;

use crate::Folder;

/// The language and the text of each block of code on a page.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// The words of a line, as a shell reads those that have only single quotes.
fn words(line: &str) -> Vec<&str> {
    let pieces = line.split('\'').enumerate().flat_map(|(place, piece)| match place % 2 {
        0 => piece.split_whitespace().collect(),
        _ => vec![piece],
    });
    pieces.take_while(|&word| word != "#" && word != ">").collect()
}

/// What stands between a macro's braces.
fn body(program: &str) -> Option<&str> {
    program.split_once("! {\n")?.1.split("\n}\n").next()
}

#[test]
fn every_call_in_the_manual_succeeds() {
    let folder = Folder::with("docs", &[]);
    for entry in fs::read_dir("examples/models").unwrap() {
        let path = entry.unwrap().path();
        folder.write(path.to_str().unwrap(), &fs::read_to_string(&path).unwrap());
    }
    let pages = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|own| own == "md"));
    let mut calls = 0;
    for path in pages.chain(["README.md".into()]) {
        let page = fs::read_to_string(&path).unwrap();
        // A file that a call names is the last model or table before it.
        let (mut model, mut table) = ("", "");
        for (language, text) in blocks(&page) {
            match language {
                "text" => model = text,
                "csv" => table = text,
                "rust" | "rust,no_run" => model = body(text).unwrap_or(model),
                _ => {}
            }
            let lines = text.lines().map(|line| line.trim_start_matches("$ "));
            for line in lines.filter(|line| line.starts_with("smcce ")) {
                let words = words(line);
                if !words[2].starts_with("examples/") {
                    folder.write(words[2], model);
                }
                if let Some(pair) = words.windows(2).find(|pair| pair[0] == "--points") {
                    folder.write(pair[1], table);
                }
                let seed = ["--seed", "1"].into_iter().filter(|_| !words.contains(&"--seed"));
                let output = folder.command(&words[1..]).args(seed).output().unwrap();
                let said = String::from_utf8_lossy(&output.stderr);
                assert!(output.status.success(), "{}: {line}\n{said}", path.display());
                calls += 1;
            }
        }
    }
    assert!(calls > 25, "{calls}");
}
