//! One rule at a time, from the files in `cases/`.
//!
//! A case starts at a line `//= ok`, or `//= Error: part of the message`, and continues the text before the first case.

use std::fs;

use crate::support::verdict;

#[test]
fn each_case_gets_its_verdict() {
    let (mut count, mut wrong) = (0, Vec::new());
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap() {
        let path = file.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        let mut parts = text.split("//= ");
        let shared = parts.next().unwrap();
        let mut line = shared.lines().count() + 1;
        for case in parts {
            let (expected, body) = case.split_once('\n').unwrap();
            let (error, message) = expected.split_once(": ").unwrap_or((expected, ""));
            let found = verdict(&format!("{shared}{body}"));
            if !found.starts_with(error) || !found.contains(message) {
                wrong.push(format!("{}:{line}: {found}", path.display()));
            }
            (count, line) = (count + 1, line + case.lines().count());
        }
    }
    assert!(count > 0 && wrong.is_empty(), "{}", wrong.join("\n"));
}
